//! `sync` when memory runs out.

use std::sync::Mutex;

use cyclecut::Trace;
use cyclecut::sync::{self, Cc, ObjectSpace};

use crate::allocator::{at_each_allocation, rationed, starved};
use crate::creation::{Witness, attempt};

#[derive(Default, Trace)]
struct Node(Mutex<Vec<Cc<Node>>>, Vec<Mutex<Option<Cc<Node>>>>, Witness);

/// A hub and its spokes.
fn wheel(space: &ObjectSpace, spokes: usize) -> Cc<Node> {
    let hub = space.create(Node::default());
    let spoke = |_| space.create(Node(Mutex::new(vec![hub.clone()]), Vec::new(), Witness));
    *hub.0.lock().unwrap() = (0..spokes).map(spoke).collect();
    hub
}

const WHEELS: &[usize] = if cfg!(miri) { &[2] } else { &[10, 150] };

/// No other test here uses the global space.
#[test]
fn the_first_object_of_the_process() {
    assert!(at_each_allocation(|grants| attempt(grants, Cc::try_new, sync::count_tracked)) >= 1);
}

#[test]
fn the_first_object_in_a_space() {
    let allocations = at_each_allocation(|grants| {
        let space = ObjectSpace::new();
        attempt(
            grants,
            |value| space.try_create(value),
            || space.count_tracked(),
        )
    });
    assert_eq!(allocations, 2);
}

#[test]
#[cfg(not(miri))]
fn new_goes_to_the_handler() {
    crate::child::aborts("memory allocation of", || starved(|| Cc::new(1)));
}

#[test]
fn small_cycles_are_freed_wherever_memory_runs_out() {
    for &wheels in WHEELS {
        let allocations = at_each_allocation(|grants| {
            let space = ObjectSpace::new();
            let keep_first = |_| [wheel(&space, 4), wheel(&space, 6)][0].clone();
            let live: Vec<_> = (0..wheels).map(keep_first).collect();
            let (freed, refused) = rationed(grants, || space.collect_cycles());
            assert_eq!((freed, space.count_tracked()), (7 * wheels, 5 * wheels));
            assert!(live.iter().all(|hub| hub.0.lock().unwrap().len() == 4));
            refused
        });
        assert!(allocations >= 3);
    }
}

#[test]
fn a_large_cycle_waits_for_memory() {
    let space = ObjectSpace::new();
    drop(wheel(&space, 200));
    assert_eq!(starved(|| space.collect_cycles()), 0);
    assert_eq!(space.collect_cycles(), 201);
}

#[test]
fn no_verdict_is_given_without_every_lock() {
    let space = ObjectSpace::new();
    let locks = (0..1000).map(|_| Mutex::default()).collect();
    let node = space.create(Node(Mutex::default(), locks, Witness));
    node.0.lock().unwrap().push(node.clone());
    let weak = Cc::downgrade(&node);
    drop(node);
    assert_eq!(starved(|| space.collect_cycles()), 0);
    let node = weak.upgrade().unwrap();
    assert!(node.1.iter().all(|lock| lock.try_lock().is_ok()));
    drop(node);
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
#[cfg_attr(miri, ignore = "needs a long table")]
fn a_table_that_cannot_be_shrunk_stays_as_it_is() {
    let space = ObjectSpace::new();
    let mut peak: Vec<_> = (0..20_000).map(|_| space.create(Witness)).collect();
    peak.drain(1..19_999);
    assert_eq!(
        (starved(|| space.collect_cycles()), space.count_tracked()),
        (0, 2)
    );
}
