//! Entries, which may die while another thread has their map.

use cyclecut::Trace;
use cyclecut::sync::{self, Cc, WeakMap};
use loom::sync::Mutex;
use loom::thread;

use crate::world::{Canary, Node, World, race, race_within};

#[derive(Trace)]
struct Value<K: 'static> {
    key: Cc<K>,
    #[trace(skip)]
    canary: Canary,
}

/// A map with one entry, whose value has the only pointer to its key.
fn doomed<K>(world: &World, key: Cc<K>) -> (WeakMap<K, Value<K>>, sync::Weak<K>)
where
    K: Trace + Send + Sync,
{
    let (mut map, canary) = (WeakMap::new(), world.canary());
    let value = Value {
        key: key.clone(),
        canary,
    };
    map.insert(&key, value);
    (map, Cc::downgrade(&key))
}

#[test]
fn an_upgrade_of_a_key_fails_or_saves_its_entry() {
    race(|world| {
        let (map, weak) = doomed(world, world.node());
        let collection = world.spawn_collection();
        let key = weak.upgrade();
        key.iter()
            .for_each(|key| map.get(key).unwrap().canary.check());
        assert_eq!(collection.join().unwrap(), 2 * usize::from(key.is_none()));
    });
}

#[test]
fn an_upgrade_of_an_untracked_key_finds_its_entry_whole_or_gone() {
    race(|world| {
        let (map, weak) = doomed(world, Cc::new(0));
        let collection = thread::spawn(sync::collect_cycles);
        let key = weak.upgrade();
        let value = key.as_ref().and_then(|key| map.get(key));
        value.inspect(|value| value.canary.check());
        assert_eq!(collection.join().unwrap(), usize::from(value.is_none()));
    });
}

#[test]
fn a_map_is_cleared_while_an_entry_is_condemned() {
    race(|world| {
        let (mut map, weak) = doomed(world, world.node());
        let collection = world.spawn_collection();
        map.clear();
        collection.join().unwrap();
        assert_eq!((world.drops(), weak.strong_count()), (2, 0));
    });
}

#[test]
fn a_key_dies_while_its_map_is_dropped() {
    race(|world| {
        let (mut map, key) = (WeakMap::new(), world.node());
        map.insert(&key, world.node());
        let other = thread::spawn(move || drop(key));
        drop(map);
        other.join().unwrap();
        assert_eq!(world.drops(), 2);
    });
}

#[test]
fn a_key_dies_while_its_map_is_collected() {
    #[derive(Trace)]
    struct Owner(Mutex<WeakMap<Node, Cc<Owner>>>);

    race_within(2, |world| {
        let (key, owner) = (world.node(), world.space.create(Owner(Mutex::default())));
        owner.0.lock().unwrap().insert(&key, owner.clone());
        drop(owner);
        let collection = world.spawn_collection();
        drop(key);
        collection.join().unwrap();
        assert_eq!(world.space.count_tracked(), 0);
    });
}

#[test]
fn a_value_is_removed_while_it_is_traced() {
    race(|world| {
        let (mut map, key) = (WeakMap::new(), world.node());
        map.insert(&key, world.ring(1));
        let collection = world.spawn_collection();
        let value = map.remove(&key).unwrap();
        assert_eq!(collection.join().unwrap(), 0);
        value.canary.check();
    });
}
