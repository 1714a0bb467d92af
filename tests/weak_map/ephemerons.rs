//! An entry lives while both its key and its map do, whatever its value points at.

use std::cell::RefCell;

use cyclecut::{Cc, Trace, WeakMap, collect_thread_step, collect_thread_young};

use crate::support::{Node, World, finish_pass, for_each_way};

/// A map on the heap, with values that can point at it.
#[derive(Default, Trace)]
struct Shared(RefCell<WeakMap<Node, Value>>);

type Value = (Cc<Node>, Option<Cc<Shared>>);

#[test]
fn a_value_that_points_at_its_key_does_not_keep_it() {
    for_each_way(|collect| {
        let world = World::new();
        let (kept, lost) = (world.node(), world.node());
        let mut map = WeakMap::new();
        for key in [&kept, &lost] {
            let value = world.node();
            value.link(key);
            map.insert(key, value);
        }
        drop(lost);
        assert_eq!(collect(), 3, "the key, the entry and the value");
        assert_eq!((map.len(), world.drops()), (1, 2));
        assert_eq!(map.get(&kept).unwrap().next().id, kept.id);
        map.clear();
    });
}

#[test]
fn a_key_that_the_heap_holds_keeps_its_value_in_either_order() {
    for_each_way(|collect| {
        let world = World::new();
        let shared = Cc::<Shared>::default();
        let early = world.node();
        let keys = [world.node(), world.node()];
        for key in &keys {
            shared.0.borrow_mut().insert(key, (world.ring(2), None));
        }
        let late = world.node();
        early.link(&keys[0]);
        late.link(&keys[1]);
        drop(keys);
        assert_eq!((collect(), world.drops()), (0, 0));
        for holder in [early, late] {
            assert_eq!(
                shared
                    .0
                    .borrow()
                    .get(&holder.next())
                    .unwrap()
                    .0
                    .edges
                    .borrow()
                    .len(),
                1
            );
        }
        cyclecut::collect_thread_cycles();
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_live_key_does_not_keep_a_dead_map() {
    for_each_way(|collect| {
        let world = World::new();
        let key = world.node();
        let shared = Cc::<Shared>::default();
        (shared.0.borrow_mut()).insert(&key, (world.node(), Some(shared.clone())));
        drop(shared);
        assert_eq!(collect(), 3, "the map, the entry and the value");
        assert_eq!(*world.dropped.borrow(), [1]);
        assert_eq!(Cc::weak_count(&key), 0);
    });
}

#[test]
fn a_map_that_only_a_value_reaches_lives_with_that_value() {
    for_each_way(|collect| {
        let world = World::new();
        let (outer_key, inner_key) = (world.node(), world.node());
        let inner = Cc::<Shared>::default();
        (inner.0.borrow_mut()).insert(&inner_key, (outer_key.clone(), None));
        let mut outer = WeakMap::new();
        outer.insert(&outer_key, inner);
        drop(outer_key);
        assert_eq!(
            collect(),
            4,
            "the outer key, the inner map and both entries"
        );
        assert_eq!((outer.len(), world.drops()), (0, 1));
    });
}

#[test]
fn a_key_in_a_cycle_takes_plain_values_with_it() {
    for_each_way(|collect| {
        let world = World::new();
        let mut map = WeakMap::new();
        map.insert(&world.ring(2), 7);
        assert_eq!((map.len(), collect(), map.len()), (1, 2, 0));
    });
}

#[test]
fn a_borrowed_map_still_loses_dead_keys() {
    for_each_way(|collect| {
        let world = World::new();
        let shared = Cc::<Shared>::default();
        let mut map = shared.0.borrow_mut();
        let (kept, lost) = (world.node(), world.node());
        map.insert(&kept, (kept.clone(), None));
        map.insert(&lost, (lost.clone(), None));
        drop(lost);
        assert_eq!((collect(), map.len()), (2, 1));
        map.clear();
    });
}

#[test]
fn a_young_collection_keeps_the_young_value_of_an_old_key() {
    let world = World::new();
    let (key, shared) = (world.node(), Cc::<Shared>::default());
    collect_thread_young();
    shared.0.borrow_mut().insert(&key, (world.ring(2), None));
    assert_eq!((collect_thread_young(), world.drops()), (0, 0));
}

#[test]
fn a_young_collection_does_not_look_at_old_entries() {
    let world = World::new();
    let keys: Vec<_> = (0..100).map(|_| world.node()).collect();
    let mut map = WeakMap::new();
    for key in &keys {
        map.insert(key, world.value());
    }
    collect_thread_young();
    world.traces.set(0);
    let young = world.node();
    map.insert(&young, world.value());
    map.get(&young).unwrap().link(&young);
    drop(young);
    assert_eq!((collect_thread_young(), map.len()), (2, 100));
    assert_eq!(world.traces.get(), 2);
}

#[test]
fn a_key_that_is_fetched_between_steps_keeps_its_value() {
    for steps in 0..40 {
        let world = World::new();
        let mut map = WeakMap::new();
        let key = world.node();
        let value = world.node();
        value.link(&key);
        map.insert(&key, value);
        let weak = Cc::downgrade(&key);
        drop(key);
        (0..steps).for_each(|_| _ = collect_thread_step(1));
        let key = weak.upgrade();
        finish_pass(1);
        finish_pass(1);
        match key {
            Some(key) => assert_eq!(map.get(&key).unwrap().next().id, key.id),
            None => assert_eq!((map.len(), world.drops()), (0, 2)),
        }
    }
}

#[test]
fn steps_stay_short_beside_a_large_value() {
    let world = World::new();
    let mut map = WeakMap::new();
    let holder = world.node();
    let key = world.node();
    map.insert(&key, world.ring(500));
    holder.link(&key);
    drop(key);
    // The entry is the newest root, so the search comes to it before its key is marked.
    while {
        world.traces.set(0);
        !collect_thread_step(10).finished
    } {
        assert!(world.traces.get() <= 20, "{} traces", world.traces.get());
    }
    assert_eq!(world.drops(), 0);
}
