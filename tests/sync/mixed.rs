//! Thread-local objects beside shared ones.

use std::cell::RefCell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use cyclecut::{Trace, collect_thread_cycles, sync};

use crate::node::{Node, World};

#[derive(Trace, Default)]
struct Local {
    me: RefCell<Option<cyclecut::Cc<Local>>>,
    shared: Mutex<Option<sync::Cc<Node>>>,
}

#[test]
fn each_collector_ignores_the_edges_of_the_other() {
    let world = World::default();
    let local = cyclecut::Cc::new(Local::default());
    *local.me.borrow_mut() = Some(local.clone());
    *local.shared.lock().unwrap() = Some(world.ring(2));
    drop(local);
    assert_eq!(world.collect(), 0);
    assert_eq!((collect_thread_cycles(), world.drops()), (1, 0));
    assert_eq!(world.collect(), 2);
}

#[test]
fn a_scoped_thread_works_a_lock_in_a_local_object() {
    let world = World::default();
    let local = cyclecut::Cc::new(Local::default());
    *local.me.borrow_mut() = Some(local.clone());
    let (shared, done) = (&local.shared, AtomicBool::new(false));
    let rounds = if cfg!(miri) { 5 } else { 2000 };
    thread::scope(|scope| {
        scope.spawn(|| {
            (0..rounds).for_each(|_| *shared.lock().unwrap() = Some(world.node()));
            done.store(true, SeqCst);
        });
        while !done.load(SeqCst) {
            assert_eq!((collect_thread_cycles(), world.collect()), (0, 0));
        }
    });
    assert_eq!(world.drops(), rounds - 1);
    drop(local);
    assert_eq!((collect_thread_cycles(), world.drops()), (1, rounds));
}

#[test]
fn a_local_cycle_through_a_lock_is_collected() {
    let list = cyclecut::Cc::new(Mutex::new(Vec::<Box<dyn Trace>>::new()));
    list.lock().unwrap().push(Box::new(list.clone()));
    drop(list);
    assert_eq!(collect_thread_cycles(), 1);
}

#[test]
#[cfg(feature = "handle")]
fn handle_marking_passes_through_a_shared_pointer_and_its_lock() {
    let mut heap = cyclecut::handle::Heap::<Box<dyn Trace>>::new();
    let kept = heap.alloc(Box::new(()));
    let lost = heap.alloc(Box::new(()));
    let shared = sync::Cc::new(Mutex::new(kept));
    let root = heap.alloc(Box::new(
        cyclecut::unsize!(shared.clone() => dyn Trace + Send + Sync),
    ));
    heap.collect([root]);
    assert!(heap.contains(kept) && !heap.contains(lost));

    let guard = shared.lock().unwrap();
    heap.collect([root]);
    assert!(heap.contains(*guard));
}

/// The objects are untracked, so there is no vtable to go in by.
#[test]
#[cfg(feature = "handle")]
fn handle_marking_passes_through_a_lock_around_an_unsized_value() {
    use cyclecut::handle::Heap;
    use std::sync::{Arc, RwLock};

    macro_rules! check {
        ($($lock:ident)::+) => {
            check!($($lock)::+, [_]);
            check!($($lock)::+, dyn Trace + Send);
            check!($($lock)::+, dyn Trace + Send + Sync);
        };
        ($($lock:ident)::+, $contents:ty) => {
            let mut heap = Heap::<Box<dyn Trace>>::new();
            let (kept, lost) = (heap.alloc(Box::new(())), heap.alloc(Box::new(())));
            let shared = sync::Cc::new($($lock)::+::new([Arc::new(kept)]));
            let root = heap.alloc(Box::new(cyclecut::unsize!(shared => $($lock)::+<$contents>)));
            heap.collect([root]);
            assert_eq!((heap.contains(kept), heap.contains(lost)), (true, false));
        };
    }
    check!(Mutex);
    check!(RwLock);
    check!(parking_lot::Mutex);
    check!(parking_lot::RwLock);
}
