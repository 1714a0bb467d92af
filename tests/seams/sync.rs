//! `sync::Cc` around and inside the other heaps. `tests/sync/mixed.rs` has it inside a `Cc`.
#![cfg(feature = "sync")]
#![forbid(unsafe_code)]

use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Trace, collect_thread_cycles};

use crate::{OnDrop, abandon_in_a_cycle};

#[derive(Trace)]
#[trace(bound = "")]
struct Knot<T>(Mutex<Option<Cc<Knot<T>>>>, #[trace(skip)] T);

fn knot<T: Send + Sync + 'static>(space: &ObjectSpace, value: T) -> Cc<Knot<T>> {
    let knot = space.create(Knot(Mutex::new(None), value));
    *knot.0.lock().unwrap() = Some(knot.clone());
    knot
}

#[test]
fn each_cycle_collector_runs_in_a_destructor_of_the_other() {
    let (space, (sender, freed)) = (Arc::new(ObjectSpace::new()), mpsc::channel());
    let collect_both = |label: &'static str| {
        let (space, sender) = (space.clone(), sender.clone());
        OnDrop(move || {
            let counts = (label, space.collect_cycles(), collect_thread_cycles());
            sender.send(counts).unwrap();
        })
    };
    let litter = || {
        knot(&space, collect_both("shared"));
        abandon_in_a_cycle(collect_both("local"));
    };

    litter();
    assert_eq!(space.collect_cycles(), 1);
    assert!(freed.try_iter().eq([("local", 0, 0), ("shared", 0, 1)]));
    litter();
    assert_eq!(collect_thread_cycles(), 1);
    assert!(freed.try_iter().eq([("shared", 0, 0), ("local", 1, 0)]));
}

#[test]
fn a_thread_that_ends_lets_go_of_what_its_cycles_share() {
    let space = ObjectSpace::new();
    let shared = knot(&space, ());
    thread::spawn(|| abandon_in_a_cycle(shared)).join().unwrap();
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
#[cfg(feature = "rooted")]
fn a_rooted_object_holds_a_cycle_against_another_thread() {
    use cyclecut::rooted::{self as gc, GcCtx, let_root};

    #[gc::object]
    struct Holder(Cc<Knot<u8>>);

    let (space, gc) = (ObjectSpace::new(), GcCtx::new());
    let collect_elsewhere =
        || thread::scope(|scope| scope.spawn(|| space.collect_cycles()).join().unwrap());
    {
        let_root!(in gc; holder = Holder!(knot(&space, 7)));
        assert_eq!((collect_elsewhere(), holder.deref(&gc).0.1), (0, 7));
    }
    assert_eq!((gc.collect(), collect_elsewhere()), (1, 1));
}

#[cfg(feature = "handle")]
mod handles {
    use std::sync::RwLock;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use cyclecut::handle::{Gc, Heap};

    use super::*;
    use crate::support::scaled;

    #[derive(Default, Trace)]
    struct Machine {
        globals: Vec<Gc<Closure>>,
        heap: Heap<Closure>,
    }

    #[derive(Trace)]
    struct Closure(Cc<Mutex<Machine>>);

    #[test]
    fn a_heap_collects_inside_its_lock_while_another_thread_collects_cycles() {
        let (space, done) = (ObjectSpace::new(), AtomicBool::new(false));
        let shared = space.create(Mutex::new(Machine::default()));
        thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(SeqCst) {
                    assert_eq!(space.collect_cycles(), 0);
                }
            });
            let _stop = OnDrop(|| done.store(true, SeqCst));
            for round in 0..scaled(2000) {
                let Machine { globals, heap } = &mut *shared.lock().unwrap();
                *globals = vec![heap.alloc(Closure(shared.clone()))];
                let stats = heap.collect(globals.iter().copied());
                assert_eq!((stats.live, stats.freed), (1, round.min(1)));
            }
        });
        drop(shared);
        assert_eq!(space.collect_cycles(), 1);
    }

    #[test]
    fn a_writer_blocks_marking_and_a_reader_does_not() {
        let mut heap = Heap::<Box<dyn Trace>>::new();
        let [kept, _] = [(); 2].map(|()| heap.alloc(Box::new(())));
        let shared = Cc::new(RwLock::new(kept));
        let root = heap.alloc(Box::new(shared.clone()));
        let mut collect = || {
            let stats = heap.collect([root]);
            (stats.blocked, stats.freed)
        };

        let writer = shared.write().unwrap();
        assert_eq!(collect(), (true, 0));
        drop(writer);
        let reader = shared.read().unwrap();
        assert_eq!(collect(), (false, 1));
        assert!(heap.contains(*reader));
    }
}
