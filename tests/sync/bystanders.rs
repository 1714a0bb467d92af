//! What a collection does to the objects that it does not free, and to the threads that use them.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread;

use cyclecut::sync::{Cc, ObjectSpace, Weak};
use cyclecut::{Trace, Tracer};

use crate::node::{LONG, Node, World, panic_message, ring};

fn is_locked(node: &Node) -> bool {
    node.edges.try_lock().is_err()
}

#[test]
fn no_live_lock_is_held_while_another_object_is_traced() {
    for size in [2, LONG] {
        let world = World::default();
        let (first, last) = (world.ring(1), Arc::new(OnceLock::<Cc<Node>>::new()));
        let checks = Arc::new(AtomicUsize::new(0));
        let watcher = || {
            let (first, last, checks) = (first.clone(), last.clone(), checks.clone());
            let check = move || {
                assert!(!is_locked(&first) && !is_locked(last.get().unwrap()));
                checks.fetch_add(1, SeqCst);
            };
            world.scripted(|_, _| {}, check)
        };
        let _live = ring(size, watcher);
        ring(size, watcher);
        assert!(last.set(world.ring(1)).is_ok());
        assert_eq!(world.collect(), size);
        assert!(checks.load(SeqCst) > 2 * size);
    }
}

#[test]
fn a_sole_owner_does_not_wait_while_another_object_is_traced() {
    let world = World::default();
    let ((started, wait), (resume, paused)) = (mpsc::channel(), mpsc::channel());
    let paused = Mutex::new(paused);
    let before = world.node();
    let pause = move || {
        started.send(()).unwrap();
        paused.lock().unwrap().recv().unwrap()
    };
    let slow = world.scripted(|_, _| {}, pause);
    let (mut after, doomed) = (world.node(), world.node());
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(world.collect(), 0));
        wait.recv().unwrap();
        let granted = Cc::get_mut(&mut after).is_some() && Cc::try_unwrap(before).is_ok();
        drop(doomed);
        let drops = world.drops();
        resume.send(()).unwrap();
        assert_eq!((granted, drops), (true, 2));
    });
    drop(slow);
}

/// Counts the locks of its kind that a trial has at once.
#[derive(Trace)]
struct Knot(parking_lot::Mutex<Option<Cc<Knot>>>, crate::node::Probe);

#[test]
#[cfg_attr(miri, ignore = "needs many objects")]
fn a_trial_of_small_cycles_holds_a_bounded_number_of_locks() {
    let space = ObjectSpace::new();
    let first = Arc::new(AtomicUsize::new(0));
    let traced_under_lock = Arc::new(AtomicUsize::new(0));
    for _ in 0..40_000 {
        let (address, count) = (first.clone(), traced_under_lock.clone());
        let probe = crate::node::Probe(Box::new(move || {
            // SAFETY: no value is dropped before the last `trace` of the collection has returned.
            let first: &Knot = unsafe { &*std::ptr::with_exposed_provenance(address.load(SeqCst)) };
            count.fetch_add(first.0.is_locked().into(), SeqCst);
        }));
        let knot = space.create(Knot(Default::default(), probe));
        let _ = first.compare_exchange(0, Cc::as_ptr(&knot).expose_provenance(), SeqCst, SeqCst);
        *knot.0.lock() = Some(knot.clone());
    }
    assert_eq!(space.collect_cycles(), 40_000);
    assert!((1..=1 << 14).contains(&traced_under_lock.load(SeqCst)));
}

#[test]
fn a_long_trial_gives_way_to_an_upgrade() {
    let world = World::default();
    let weak = Arc::new(OnceLock::<Weak<Node>>::new());
    let saved = Arc::new(Mutex::new(None::<Cc<Node>>));
    let traced_under_lock = Arc::new(AtomicUsize::new(0));
    let traces = Arc::new(AtomicUsize::new(0));
    let size = LONG;
    let first = ring(size, || {
        let (weak, saved) = (weak.clone(), saved.clone());
        let (traces, count) = (traces.clone(), traced_under_lock.clone());
        let as_another_thread = move || {
            let mut saved = saved.lock().unwrap();
            // After two scans, and early in the trial.
            if traces.fetch_add(1, SeqCst) == 2 * size + 3 {
                *saved = weak.get().unwrap().upgrade();
            }
            count.fetch_add(saved.as_deref().is_some_and(is_locked).into(), SeqCst);
        };
        world.scripted(|_, _| {}, as_another_thread)
    });
    weak.set(Cc::downgrade(&{ first })).unwrap();
    assert_eq!((world.collect(), traced_under_lock.load(SeqCst)), (0, 1));
    let saved = saved.lock().unwrap().take();
    drop(saved);
    assert_eq!(world.collect(), size);
}

#[test]
fn a_fault_poisons_no_lock() {
    #[derive(Default, Trace)]
    struct Good(Mutex<Option<Cc<Good>>>);

    struct Twice(Mutex<()>, Cc<Good>);
    // SAFETY: it is not. The fault is caught before anything is freed.
    unsafe impl Trace for Twice {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
            self.1.trace(tracer);
            self.1.trace(tracer);
        }
    }

    let space = ObjectSpace::new();
    let bystanders: Vec<_> = (0..100).map(|_| space.create(Good::default())).collect();
    let faulty = space.create(Twice(Mutex::default(), space.create(Good::default())));
    assert!(panic_message(|| space.collect_cycles()).contains("reports a pointer twice"));
    assert!(!faulty.0.is_poisoned() && !faulty.1.0.is_poisoned());
    assert!(bystanders.iter().all(|good| !good.0.is_poisoned()));
    drop(faulty);
}

#[test]
fn more_threads_than_lanes_can_make_objects() {
    let (world, threads) = (World::default(), if cfg!(miri) { 3 } else { 300 });
    let barrier = std::sync::Barrier::new(threads);
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                world.ring(1);
                barrier.wait();
                world.ring(70);
            });
        }
    });
    assert_eq!(world.space.count_tracked(), 71 * threads);
    assert_eq!(world.space.collect_young(), 71 * threads);
}
