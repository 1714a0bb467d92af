//! The map as a map, and keys that die by their counts.

use std::cell::RefCell;

use cyclecut::{Cc, ObjectSpace, Trace, WeakMap, count_thread_tracked, unsize};

use crate::support::{Node, World};

#[test]
fn keys_are_compared_by_identity() {
    let (one, other) = (Cc::new(1), Cc::new(1));
    let mut map = WeakMap::new();
    assert_eq!(map.insert(&one, "first"), None);
    assert_eq!(map.insert(&one.clone(), "second"), Some("first"));
    assert_eq!((map.get(&one), map.get(&other)), (Some(&"second"), None));
    assert!(map.contains_key(&one) && !map.contains_key(&other));
    assert_eq!(format!("{map:?}"), "WeakMap { len: 1, .. }");
    assert_eq!(
        (map.remove(&other), map.remove(&one)),
        (None, Some("second"))
    );
    assert!(map.is_empty());
    assert_eq!(Cc::weak_count(&one), 0);
}

#[test]
fn keys_may_be_unsized() {
    let text: Cc<str> = Cc::from("text");
    let mut by_text = WeakMap::new();
    by_text.insert(&text, 1);

    let object = unsize!(World::new().node() => dyn Trace);
    let mut by_object = WeakMap::new();
    by_object.insert(&object, object.clone());

    assert_eq!((by_text.get(&text), by_object.len()), (Some(&1), 1));
    drop((text, object));
    cyclecut::collect_thread_cycles();
    assert!(by_text.is_empty() && by_object.is_empty());
}

#[test]
fn a_value_is_dropped_straight_after_its_key() {
    let world = World::new();
    let key = world.node();
    let mut maps = [WeakMap::new(), WeakMap::new(), WeakMap::new()];
    for map in &mut maps {
        map.insert(&key, world.value());
    }
    drop(maps[1].remove(&key));
    drop(key);
    assert_eq!(*world.dropped.borrow(), [2, 0, 3, 1]);
    assert!(maps.iter().all(WeakMap::is_empty));
    assert_eq!(count_thread_tracked(), 0);
}

#[test]
fn a_key_leaves_many_maps_in_any_order() {
    let key = Cc::new(());
    let mut maps: Vec<_> = (0..7).map(|_| WeakMap::new()).collect();
    for (value, map) in maps.iter_mut().enumerate() {
        map.insert(&key, value);
    }
    for index in [3, 2, 6, 0] {
        assert_eq!(maps[index].remove(&key), Some(index));
    }
    maps[3].insert(&key, 3);
    assert_eq!(maps.iter().map(WeakMap::len).sum::<usize>(), 4);
    drop(key);
    assert!(maps.iter().all(WeakMap::is_empty));
}

#[test]
fn clearing_or_dropping_the_map_drops_its_values() {
    let world = World::new();
    let key = world.node();
    let mut map = WeakMap::default();
    map.insert(&key, world.value());
    map.clear();
    assert_eq!((world.drops(), map.len()), (1, 0));
    map.insert(&key, world.value());
    drop(map);
    assert_eq!((world.drops(), Cc::weak_count(&key)), (2, 0));
}

#[test]
fn a_value_may_be_the_last_owner_of_another_key_when_the_map_goes() {
    let world = World::new();
    let first = world.node();
    let mut map = WeakMap::new();
    let mut key = first.clone();
    for _ in 0..20 {
        let next = world.node();
        map.insert(&key, next.clone());
        key = next;
    }
    drop((key, map));
    assert_eq!(world.drops(), 20);
}

#[test]
fn a_key_whose_value_moves_out_is_gone() {
    let mut map = WeakMap::new();
    let (unwrapped, mut moved) = (Cc::new(1), Cc::new(2));
    map.insert(&unwrapped, ());
    map.insert(&moved, ());
    assert_eq!(Cc::try_unwrap(unwrapped).ok(), Some(1));
    assert!(Cc::get_mut(&mut moved).is_none());
    *Cc::make_mut(&mut moved) += 1;
    assert!(map.is_empty());
}

#[test]
fn a_new_object_does_not_inherit_an_entry() {
    let mut map = WeakMap::new();
    for round in 0..100 {
        let key = Cc::new(round);
        assert_eq!(map.insert(&key, round), None);
        assert_eq!(map.len(), 1);
    }
}

#[test]
fn plain_values_add_no_tracked_object() {
    let key = Cc::new(());
    let mut plain = WeakMap::new();
    plain.insert(&key, String::from("plain"));
    assert_eq!(count_thread_tracked(), 0);
    assert!(!WeakMap::<Node, String>::is_type_tracked());
    assert!(WeakMap::<String, Cc<String>>::is_type_tracked());
}

#[test]
fn an_entry_is_collected_in_its_keys_space() {
    let (world, space) = (World::new(), ObjectSpace::new());
    let mut map = WeakMap::new();
    let key = space.create(world.value());
    map.insert(&key, RefCell::new(key.clone()));
    assert_eq!((space.count_tracked(), count_thread_tracked()), (2, 0));
    assert_eq!(space.collect_cycles(), 0);
    drop(key);
    assert_eq!(space.collect_cycles(), 2);
    assert!(map.is_empty());
}

#[test]
fn entries_outlive_their_space() {
    let (world, space) = (World::new(), ObjectSpace::new());
    let mut map = WeakMap::new();
    let key = space.create(world.value());
    map.insert(&key, space.create(world.value()));
    drop(space);
    cyclecut::collect_thread_cycles();
    assert_eq!(map.get(&key).unwrap().id, 1);
    drop(key);
    world.assert_each_dropped_once();
}

#[cfg(feature = "handle")]
#[test]
fn a_handle_heap_marks_through_the_values() {
    use cyclecut::handle::{Gc, Heap};

    #[derive(Trace)]
    struct Slot(WeakMap<u8, Gc<Slot>>);

    let (mut heap, key) = (Heap::new(), Cc::new(0));
    let (leaf, mut map) = (heap.alloc(Slot(WeakMap::new())), WeakMap::new());
    map.insert(&key, leaf);
    let root = heap.alloc(Slot(map));
    assert_eq!(heap.collect([root]).freed, 0);
    drop(key);
    assert_eq!(heap.collect([root]).freed, 1);
}
