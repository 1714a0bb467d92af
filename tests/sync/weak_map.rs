//! `sync::WeakMap`. `tests/sync_global.rs` has the untracked keys, whose entries are in the global space.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;

use cyclecut::Trace;
use cyclecut::sync::{Cc, WeakMap};

use crate::node::{Call, LONG, Node, World};

type Map = WeakMap<Node, Cc<Node>>;

#[test]
fn it_works_as_a_map() {
    let (mut map, [one, two]) = (WeakMap::new(), [1, 1].map(Cc::new));
    assert_eq!(
        (map.insert(&one, "a"), map.insert(&one, "b")),
        (None, Some("a"))
    );
    assert_eq!(
        (map.get(&one), map.contains_key(&two), map.len()),
        (Some(&"b"), false, 1)
    );
    assert_eq!(format!("{map:?}"), "WeakMap { len: 1, .. }");
    assert_eq!((map.remove(&one), map.remove(&one)), (Some("b"), None));
    map.insert(&two, "c");
    map.clear();
    assert!(map.is_empty() && Cc::weak_count(&one) + Cc::weak_count(&two) == 0);
}

#[test]
fn a_key_that_dies_by_its_count_takes_its_values_from_every_map() {
    let (world, mut maps) = (World::default(), [Map::new(), Map::new()]);
    let (key, unwrapped) = (world.node(), world.node());
    for map in &mut maps {
        map.insert(&key, world.node());
        map.insert(&unwrapped, world.node());
    }
    thread::spawn(move || drop(key)).join().unwrap();
    assert_eq!((world.drops(), maps[0].len(), maps[1].len()), (3, 1, 1));
    let _value = Cc::try_unwrap(unwrapped).ok().unwrap();
    assert_eq!((world.drops(), world.space.count_tracked()), (5, 0));
}

#[test]
fn a_collected_key_takes_a_plain_value() {
    let (world, mut map, value) = (World::default(), WeakMap::new(), Arc::new(0));
    map.insert(&world.ring(2), value.clone());
    world.collect();
    assert_eq!((map.len(), Arc::strong_count(&value)), (0, 1));
}

#[test]
fn a_value_does_not_keep_its_own_key() {
    type Collect = fn(&World) -> usize;
    let in_steps: Collect = |world| {
        let mut steps = std::iter::repeat_with(|| world.space.collect_step(1));
        let before = world.space.count_tracked();
        steps.find(|step| step.finished);
        before - world.space.count_tracked()
    };
    for collect in [World::collect, in_steps] {
        let (world, mut map) = (World::default(), Map::new());
        let (key, value) = (world.node(), world.node());
        value.link(&key);
        map.insert(&key, value);
        assert_eq!(collect(&world), 0);
        assert!(Cc::ptr_eq(&map.get(&key).unwrap().next(), &key));
        drop(key);
        assert_eq!((collect(&world), map.len()), (3, 0));

        let key = world.node();
        map.insert(&key, key.clone());
        drop(key);
        assert_eq!((world.space.collect_young(), map.len()), (2, 0));
    }
}

#[test]
fn a_live_key_does_not_keep_a_dead_map() {
    #[derive(Trace, Default)]
    struct Owner(Mutex<WeakMap<Node, Cc<Owner>>>);

    let world = World::default();
    let (key, owner) = (world.node(), world.space.create(Owner::default()));
    owner.0.lock().unwrap().insert(&key, owner.clone());
    assert_eq!(world.collect(), 0);
    drop(owner);
    assert_eq!((world.collect(), Cc::weak_count(&key)), (2, 0));
}

#[test]
fn a_chain_of_entries_lives_and_dies_with_its_first_key() {
    for (len, is_ring) in [2, LONG / 2]
        .into_iter()
        .flat_map(|len| [(len, false), (len, true)])
    {
        let (world, mut map) = (World::default(), Map::new());
        let last = world.node();
        let first = (1..len).fold(last.clone(), |next, _| {
            let key = world.node();
            map.insert(&key, next);
            key
        });
        map.insert(&last, if is_ring { first.clone() } else { world.node() });
        drop(last);
        assert_eq!((world.collect(), map.len()), (0, len));
        drop(first);
        assert_eq!(
            (world.collect(), map.len()),
            (2 * len * usize::from(is_ring), 0)
        );
        assert!(world.space.stats().traced <= 20 * len as u64);
    }
}

#[test]
fn a_finalizer_finds_the_entry_and_a_revived_key_keeps_it() {
    let (world, map) = (World::default(), Arc::new(Mutex::new(Map::new())));
    let saved = Arc::new(Mutex::new(None));
    let (shared, outlet) = (map.clone(), saved.clone());
    let hook = move |call, node: &Node| {
        let key = node.next();
        assert_eq!(
            shared.lock().unwrap().contains_key(&key),
            call == Call::Finalize
        );
        *outlet.lock().unwrap() = (call == Call::Finalize).then_some(key);
    };
    let key = world.scripted(hook, || {});
    key.link(&key);
    map.lock().unwrap().insert(&key, world.node());
    drop(key);
    assert_eq!(world.collect(), 0);
    let key = saved.lock().unwrap().take().unwrap();
    assert!(map.lock().unwrap().contains_key(&key));

    Cc::rearm_finalizers(&key);
    drop(key);
    assert_eq!(world.collect(), 0);
    assert!(saved.lock().unwrap().take().is_some());
    assert_eq!((world.collect(), map.lock().unwrap().len()), (3, 0));
}

#[test]
fn threads_use_a_map_while_its_entries_are_collected() {
    let world = World::default();
    let (map, done) = (
        world.space.create(Mutex::new(Map::new())),
        AtomicBool::new(false),
    );
    let rounds = if cfg!(miri) { 10 } else { 3000 };
    let work = || {
        let mut weak = cyclecut::sync::Weak::<Node>::new();
        for round in 0..rounds {
            let (key, value) = (world.node(), world.node());
            value.link(&key);
            let mut map = map.lock().unwrap();
            map.insert(&key, value);
            if let Some(old) = std::mem::replace(&mut weak, Cc::downgrade(&key)).upgrade() {
                map.get(&old)
                    .inspect(|value| assert!(Cc::ptr_eq(&value.next(), &old)));
                if round % 3 == 0 {
                    map.remove(&old);
                }
            }
            assert!(Cc::ptr_eq(&map.get(&key).unwrap().next(), &key));
            if round % 100 == 0 {
                map.clear();
            }
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(SeqCst) {
                world.collect();
            }
        });
        let results = [scope.spawn(work), scope.spawn(work)].map(|worker| worker.join());
        done.store(true, SeqCst);
        assert!(results.iter().all(Result::is_ok));
    });
    world.collect();
    assert_eq!((world.drops(), map.lock().unwrap().len()), (4 * rounds, 0));
}

#[test]
#[cfg(feature = "handle")]
fn handle_marking_passes_through_the_values() {
    let mut heap = cyclecut::handle::Heap::<Box<dyn Trace>>::new();
    let [kept, lost] = [(); 2].map(|()| heap.alloc(Box::new(())));
    let (world, mut map) = (World::default(), WeakMap::new());
    let key = world.node();
    map.insert(&key, kept);
    let root = heap.alloc(Box::new(map));
    heap.collect([root]);
    assert!(heap.contains(kept) && !heap.contains(lost));
}

#[test]
#[cfg(feature = "handle")]
fn an_entry_that_handle_marking_holds_outlives_its_map() {
    use cyclecut::handle::{self, Heap};

    struct Root(Mutex<Map>, World);

    impl handle::Trace for Root {
        fn trace(&self, tracer: &mut handle::Tracer<'_>) {
            handle::Trace::trace(&self.0, tracer);
            self.0.lock().unwrap().clear();
            assert_eq!(self.1.collect(), 0);
        }
    }

    let (world, mut map, mut heap) = (World::default(), Map::new(), Heap::new());
    let key = world.node();
    map.insert(&key, key.clone());
    drop(key);
    let root = heap.alloc(Root(Mutex::new(map), world.clone()));
    heap.collect([root]);
    assert_eq!((world.drops(), world.space.count_tracked()), (1, 0));
}

#[test]
fn a_finalizer_may_wait_for_a_thread_that_replaces_its_value() {
    let (world, map) = (World::default(), Arc::new(Mutex::new(WeakMap::new())));
    let (shared, other) = (map.clone(), world.clone());
    let hook = move |call, node: &Node| {
        if call == Call::Finalize {
            let (key, value) = (node.next(), other.node());
            let value = Cc::try_unwrap(value).ok().unwrap();
            let replace = || shared.lock().unwrap().insert(&key, value).is_none();
            assert!(thread::scope(|scope| scope.spawn(replace).join().unwrap()));
        }
    };
    let (key, value) = (world.node(), world.scripted(hook, || {}));
    value.link(&key);
    let value: Node = Cc::try_unwrap(value).ok().unwrap();
    map.lock().unwrap().insert(&key, value);
    drop(key);
    world.collect();
    assert_eq!((world.drops(), map.lock().unwrap().len()), (3, 0));
}
