//! Who runs what, and who waits for whom.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex};
use std::thread;

use cyclecut::sync::Cc;

use crate::node::{Call, SIZES, World, ring};

const ROUNDS: usize = if cfg!(miri) { 2 } else { 20 };

#[test]
fn a_cycle_made_by_many_threads_is_dropped_by_the_one_that_collects() {
    let world = World::default();
    let droppers = Arc::new(Mutex::new(Vec::new()));
    ring(if cfg!(miri) { 3 } else { 40 }, || {
        let droppers = droppers.clone();
        let hook = move |_, _: &_| droppers.lock().unwrap().push(thread::current().id());
        thread::scope(|scope| scope.spawn(|| world.scripted(hook, || {})).join().unwrap())
    });
    assert_eq!(world.space.count_tracked(), world.collect());
    let mut droppers = droppers.lock().unwrap();
    droppers.dedup();
    assert_eq!(*droppers, [thread::current().id()]);
}

#[test]
fn each_of_two_collections_returns_with_its_garbage_gone() {
    for size in SIZES {
        let world = World::default();
        let collect = || {
            let freed = (0..ROUNDS).map(|_| {
                let weak = Cc::downgrade(&world.ring(size));
                let freed = world.collect();
                assert_eq!(weak.strong_count(), 0);
                freed
            });
            freed.sum::<usize>()
        };
        let freed = thread::scope(|scope| {
            let other = scope.spawn(collect);
            collect() + other.join().unwrap()
        });
        assert_eq!(
            (freed, world.drops()),
            (2 * ROUNDS * size, 2 * ROUNDS * size)
        );
    }
}

#[test]
fn destructors_that_collect_each_others_space_do_not_deadlock() {
    let worlds = [World::default(), World::default()];
    let barrier = Arc::new(Barrier::new(2));
    thread::scope(|scope| {
        for (mine, theirs) in [
            (&worlds[0], worlds[1].clone()),
            (&worlds[1], worlds[0].clone()),
        ] {
            let barrier = barrier.clone();
            let hook = move |call, _: &_| {
                if call == Call::Drop {
                    barrier.wait();
                    let freed = theirs.collect();
                    barrier.wait();
                    assert_eq!(freed, 0);
                }
            };
            let node = mine.scripted(hook, || {});
            node.link(&node);
            drop(node);
            scope.spawn(|| assert_eq!(mine.collect(), 1));
        }
    });
}

#[test]
fn a_destructor_may_lock_a_live_object() {
    let world = World::default();
    let live = world.node();
    let (registry, weak) = (live.clone(), Cc::downgrade(&live));
    let hook = move |_, _: &_| {
        registry
            .edges
            .try_lock()
            .unwrap()
            .push(weak.upgrade().unwrap())
    };
    let node = world.scripted(hook, || {});
    node.link(&node);
    drop(node);
    assert_eq!(world.collect(), 1);
    assert_eq!(live.edges.lock().unwrap().drain(..).count(), 2);
}

#[test]
fn a_collection_never_changes_what_a_sole_owner_is_told() {
    let (world, done) = (World::default(), AtomicBool::new(false));
    thread::scope(|scope| {
        let owner = scope.spawn(|| {
            let rounds = (0..500 * ROUNDS).filter(|_| {
                let mut node = world.node();
                Cc::strong_count(&node) == 1
                    && Cc::get_mut(&mut node).is_some()
                    && node.edges.lock().is_ok()
                    && Cc::try_unwrap(node).is_ok()
            });
            let granted = rounds.count();
            done.store(true, SeqCst);
            granted
        });
        while !done.load(SeqCst) && !owner.is_finished() {
            assert_eq!(world.collect(), 0);
        }
        assert_eq!(owner.join().unwrap(), 500 * ROUNDS);
    });
}
