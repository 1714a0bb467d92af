use std::cell::RefCell;

use cyclecut::{Cc, Trace, collect_thread_cycles, count_thread_tracked, unsize};

use crate::support::{World, for_each_way, scaled};

type List = Cc<RefCell<Vec<Box<dyn Trace>>>>;

#[test]
fn two_lists_in_each_other() {
    let (a, b) = (List::default(), List::default());
    a.borrow_mut().push(Box::new(b.clone()));
    b.borrow_mut().push(Box::new(a.clone()));
    drop((a, b));
    assert_eq!(count_thread_tracked(), 2);
    assert_eq!(collect_thread_cycles(), 2);
    assert_eq!(count_thread_tracked(), 0);
}

#[test]
fn one_pointer_keeps_a_ring_and_its_tail() {
    for_each_way(|collect| {
        let world = World::new();
        let ring = world.ring(3);
        ring.link(&world.ring(2));
        drop(world.ring(4));
        assert_eq!(collect(), 4);
        assert_eq!(ring.next().next().next().id, ring.id);
        drop(ring);
        assert_eq!(collect_thread_cycles(), 5);
        world.assert_each_dropped_once();
    });
}

#[test]
fn cycles_through_unsized_objects() {
    let list = List::default();
    let slice: Cc<[List]> = vec![list.clone(), list.clone()].into();
    let array = unsize!(Cc::new([slice]) => [Cc<[List]>]);
    let boxed = Cc::<dyn Trace>::from(Box::new(array) as Box<dyn Trace>);
    list.borrow_mut()
        .push(Box::new(Cc::pin(unsize!(Cc::new(boxed) => dyn Trace))));
    assert_eq!(collect_thread_cycles(), 0);
    drop(list);
    assert_eq!(collect_thread_cycles(), 6);
}

/// Tallies wrap at 31 and 29, and the owners here straddle both and their product.
#[test]
fn hubs_with_any_number_of_owners() {
    for outside in [0, 1, 29, 31, 62, 899] {
        for inside in [1, 30, 31, 32, scaled(2000)] {
            let world = World::new();
            let hub = world.node();
            for _ in 0..inside {
                let spoke = world.node();
                spoke.link(&hub);
                hub.link(&spoke);
            }
            let owners = vec![hub; outside];
            let expected = if outside == 0 { inside + 1 } else { 0 };
            assert_eq!(crate::support::finish_pass(10), expected);
            assert_eq!(collect_thread_cycles(), 0);
            drop(owners);
            assert_eq!(collect_thread_cycles(), inside + 1 - expected);
            world.assert_each_dropped_once();
        }
    }
}

#[test]
fn a_weak_pointer_outlives_its_collected_target() {
    let world = World::new();
    let weak = Cc::downgrade(&world.ring(2));
    assert_eq!(weak.strong_count(), 1);
    assert_eq!(collect_thread_cycles(), 2);
    assert!(weak.clone().upgrade().is_none());
    assert_eq!((weak.strong_count(), weak.weak_count()), (0, 0));
}
