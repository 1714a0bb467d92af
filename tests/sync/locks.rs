//! Edges behind each kind of lock.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicPtr, AtomicUsize};
use std::sync::{self, Arc, OnceLock};
use std::thread;

use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Trace, unsize};

use crate::node::{Probe, panic_message};

type Edge = Option<Cc<dyn Trace + Send + Sync>>;

macro_rules! locks {
    ($($name:ident: $lock:ty, |$it:ident| $write:expr;)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn a_cycle_through_it_is_collected() {
                let space = ObjectSpace::new();
                let $it = space.create(<$lock>::new(None));
                *$write = Some(unsize!($it.clone() => dyn Trace + Send + Sync));
                assert_eq!(space.collect_cycles(), 0);
                drop($it);
                assert_eq!(space.collect_cycles(), 1);
            }

            #[test]
            fn held_it_hides_its_edges_and_holds_nobody_up() {
                let space = ObjectSpace::new();
                let $it = space.create(<$lock>::new(None));
                let mut guard = $write;
                *guard = Some(unsize!($it.clone() => dyn Trace + Send + Sync));
                let collected = thread::scope(|scope| scope.spawn(|| space.collect_cycles()).join());
                assert_eq!((collected.unwrap(), space.collect_cycles()), (0, 0));
                assert!(guard.take().is_some());
            }

            /// The pointer would be counted once on each side of the probe.
            #[test]
            fn a_trial_holds_it_until_the_verdict() {
                let space = ObjectSpace::new();
                let (started, wait) = sync::mpsc::channel();
                let probe = Probe(Box::new(move || {
                    if started.send(()).is_ok() {
                        thread::sleep(std::time::Duration::from_millis(20));
                    }
                }));
                let node = space.create((<$lock>::new(None), probe, <$lock>::new(None)));
                let (first, _, second) = &*node;
                let $it = first;
                *$write = Some(unsize!(node.clone() => dyn Trace + Send + Sync));
                thread::scope(|scope| {
                    scope.spawn(move || {
                        wait.recv().unwrap();
                        let moved = $write.take();
                        let $it = second;
                        *$write = moved;
                    });
                    assert_eq!(space.collect_cycles(), 0);
                });
                drop(node);
                assert_eq!(space.collect_cycles(), 1);
            }
        }
    )*};
}

locks! {
    std_mutex: sync::Mutex<Edge>, |lock| lock.lock().unwrap();
    std_rw_lock: sync::RwLock<Edge>, |lock| lock.write().unwrap();
    parking_lot_mutex: parking_lot::Mutex<Edge>, |lock| lock.lock();
    parking_lot_rw_lock: parking_lot::RwLock<Edge>, |lock| lock.write();
}

#[test]
fn a_poisoned_lock_is_still_traced() {
    let space = ObjectSpace::new();
    let node = space.create((sync::Mutex::new(Edge::None), sync::RwLock::new(Edge::None)));
    panic_message(|| {
        let mut guards = (node.0.lock().unwrap(), node.1.write().unwrap());
        *guards.0 = Some(unsize!(node.clone() => dyn Trace + Send + Sync));
        *guards.1 = guards.0.clone();
        panic!("poison");
    });
    assert!(node.0.is_poisoned() && node.1.is_poisoned());
    drop(node);
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
fn a_panic_in_trace_leaves_locks_free_and_unpoisoned() {
    let space = ObjectSpace::new();
    let probe = || Probe(Box::new(|| panic!("in trace")));
    let node = space.create((sync::Mutex::new(Edge::None), sync::Mutex::new(probe())));
    assert_eq!(panic_message(|| space.collect_cycles()), "in trace");
    assert!(node.0.try_lock().is_ok() && node.1.try_lock().is_ok());

    let local = cyclecut::Cc::new(sync::Mutex::new(probe()));
    assert_eq!(panic_message(cyclecut::collect_thread_cycles), "in trace");
    assert!(local.try_lock().is_ok());
}

#[test]
fn a_cycle_through_nested_locks_and_a_once_lock() {
    let space = ObjectSpace::new();
    let inner = Box::new(parking_lot::RwLock::new(OnceLock::<Edge>::new()));
    let node = space.create(sync::Mutex::new(vec![inner]));
    let edge = Some(unsize!(node.clone() => dyn Trace + Send + Sync));
    assert!(node.lock().unwrap()[0].read().set(edge).is_ok());
    assert_eq!(space.collect_cycles(), 0);
    drop(node);
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
fn atomics_and_locks_around_plain_data_are_acyclic() {
    #[derive(Trace)]
    struct Counters(
        AtomicBool,
        AtomicI64,
        AtomicUsize,
        AtomicPtr<u8>,
        OnceLock<String>,
        Arc<sync::Mutex<u8>>,
        Arc<parking_lot::RwLock<str>>,
        sync::Condvar,
        Cc<sync::Mutex<[u8]>>,
        Cc<parking_lot::RwLock<str>>,
    );
    assert!(!Counters::is_type_tracked());
}

#[test]
fn a_cycle_through_a_lock_around_a_slice() {
    #[derive(Trace)]
    struct Slot(Option<Cc<sync::Mutex<[Slot]>>>);

    let space = ObjectSpace::new();
    let slots = unsize!(space.create(sync::Mutex::new([Slot(None)])) => sync::Mutex<[Slot]>);
    slots.lock().unwrap()[0].0 = Some(slots.clone());
    assert_eq!(space.collect_cycles(), 0);
    drop(slots);
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
fn forgotten_guards_hide_only_what_they_lock_out() {
    let space = ObjectSpace::new();
    let node = space.create((sync::RwLock::new(Edge::None), sync::Mutex::new(Edge::None)));
    *node.0.write().unwrap() = Some(unsize!(node.clone() => dyn Trace + Send + Sync));
    std::mem::forget((node.0.read().unwrap(), node.1.lock().unwrap()));
    drop(node);
    assert_eq!(space.collect_cycles(), 1);
}
