//! Finalizers and destructors that use the map, and panic.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, Finalize, Policy, Trace, Tracer, Weak, WeakMap, collect_thread_cycles};

use crate::support::{Call, Node, World, for_each_way, panic_message, stash};

type Map = Rc<RefCell<WeakMap<Node, Cc<Node>>>>;

/// A key that points at itself, with a value that points at the key.
fn doomed_entry(world: &Rc<World>, map: &Map) {
    let (key, value) = (world.finalizing_node(), world.node());
    key.link(&key);
    value.link(&key);
    map.borrow_mut().insert(&key, value);
}

#[test]
fn a_revived_key_keeps_its_value() {
    for_each_way(|collect| {
        let (world, map) = (World::new(), Map::default());
        doomed_entry(&world, &map);
        let (keys, kept) = stash();
        world.on(move |call, body| {
            if call == Call::Finalize {
                kept.borrow_mut().push(body.next());
            }
        });
        assert_eq!((collect(), world.drops()), (0, 0));
        assert_eq!(map.borrow().get(&keys.borrow()[0]).unwrap().id, 1);
        keys.take();
        assert_eq!(collect_thread_cycles(), 3);
    });
}

#[test]
fn a_finalizer_may_take_the_value_out() {
    for_each_way(|collect| {
        let (world, map) = (World::new(), Map::default());
        doomed_entry(&world, &map);
        let ((values, kept), inner) = (stash(), map.clone());
        world.on(move |call, body| {
            if call == Call::Finalize {
                (kept.borrow_mut()).extend(inner.borrow_mut().remove(&body.next()));
            }
        });
        assert_eq!((collect(), world.drops()), (1, 0), "only the empty entry");
        assert_eq!(values.borrow()[0].next().id, 0);
        values.take();
        assert_eq!((collect_thread_cycles(), world.drops()), (1, 2));
        world.unhook();
    });
}

#[test]
fn an_entry_that_a_finalizer_adds_dies_with_its_key() {
    let (world, map) = (World::new(), Map::default());
    let key = world.finalizing_node();
    key.link(&key);
    drop(key);
    let inner = map.clone();
    world.on(move |call, body| {
        if call == Call::Finalize {
            inner.borrow_mut().insert(&body.next(), body.world.node());
        }
    });
    collect_thread_cycles();
    assert_eq!((map.borrow().len(), world.drops()), (0, 2));
    world.unhook();
}

#[test]
fn a_collected_key_has_no_value_and_takes_none() {
    let (world, map) = (World::new(), Map::default());
    doomed_entry(&world, &map);
    let ((found, record), inner) = (stash(), map.clone());
    world.on(move |call, body| {
        if call == Call::Drop {
            let mut map = inner.borrow_mut();
            let (key, value) = (body.next(), World::new().node());
            let before = map.contains_key(&key);
            let old = map.insert(&key, value).or_else(|| map.remove(&key));
            record.borrow_mut().push(before || old.is_some());
        }
    });
    assert_eq!(collect_thread_cycles(), 3);
    assert_eq!(*found.borrow(), [false, false]);
    assert!(map.borrow().is_empty());
    world.unhook();
}

#[test]
fn a_value_stays_put_under_its_own_finalizer() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Leaver(Cc<Node>, String);

    thread_local!(static MAP: RefCell<WeakMap<Node, Leaver>> = RefCell::default());

    impl Finalize for Leaver {
        fn finalize(&self) {
            assert!(MAP.with_borrow_mut(|map| map.remove(&self.0)).is_none());
            assert_eq!(self.1, "still here");
            self.0.world.finalized.borrow_mut().push(self.0.id);
        }
    }

    let world = World::new();
    let key = world.node();
    MAP.with_borrow_mut(|map| map.insert(&key, Leaver(key.clone(), "still here".into())));
    drop(key);
    assert_eq!(collect_thread_cycles(), 2);
    assert_eq!(*world.finalized.borrow(), [0]);
}

#[test]
fn every_value_is_dropped_though_each_destructor_panics() {
    for in_cycle in [false, true] {
        let world = World::new();
        let key = world.node();
        let mut maps = [WeakMap::new(), WeakMap::new()];
        for map in &mut maps {
            map.insert(&key, world.value());
        }
        if in_cycle {
            key.link(&key);
        }
        world.on(|call, body| assert!(call != Call::Drop, "drop {}", body.id));
        let message = panic_message(|| (drop(key), collect_thread_cycles()));
        assert_eq!(message, "drop 0");
        assert!(maps.iter().all(WeakMap::is_empty));
        world.assert_each_dropped_once();
    }
}

#[test]
fn clearing_drops_every_value_though_each_panics() {
    let world = World::new();
    let keys = [Cc::new(0), Cc::new(1), Cc::new(2)];
    let mut map = WeakMap::new();
    for key in &keys {
        map.insert(key, world.value());
    }
    world.on(|call, _| assert!(call != Call::Drop, "drop"));
    assert_eq!(panic_message(|| map.clear()), "drop");
    world.assert_each_dropped_once();
}

#[test]
fn a_panic_in_trace_loses_no_entry() {
    for turn in 1..=4 {
        let (world, map) = (World::new(), Map::default());
        doomed_entry(&world, &map);
        let key = world.node();
        map.borrow_mut().insert(&key, world.node());
        world.on(move |call, body| {
            assert!(
                call != Call::Trace || body.world.traces.get() != turn + 2,
                "trace"
            );
        });
        assert_eq!(panic_message(collect_thread_cycles), "trace");
        world.unhook();
        assert_eq!((map.borrow().len(), collect_thread_cycles()), (2, 3));
        assert_eq!(map.borrow().get(&key).unwrap().id, 3);
    }
}

#[test]
fn a_borrowed_value_survives_any_collection() {
    cyclecut::set_thread_policy(Policy::stress());
    let (world, mut map) = (World::new(), WeakMap::new());
    let key = world.node();
    map.insert(&key, world.value());
    let value = map.get(&key).unwrap();
    value.link(&key);
    value.link(&world.node());
    collect_thread_cycles();
    assert_eq!((value.edges.borrow().len(), world.drops()), (2, 0));
}

#[test]
fn a_thread_collects_its_entries_when_it_ends() {
    thread_local!(static MAP: RefCell<WeakMap<u8, (Cc<u8>, Flag)>> = RefCell::default());

    #[derive(Trace)]
    struct Flag(std::sync::Arc<()>);

    let flag = std::sync::Arc::new(());
    let held = Flag(flag.clone());
    let thread = std::thread::spawn(move || {
        let key = Cc::new(0);
        MAP.with_borrow_mut(|map| map.insert(&key, (key.clone(), held)));
    });
    thread.join().unwrap();
    assert_eq!(std::sync::Arc::strong_count(&flag), 1);
}

/// No object here has a finalizer, so the first verdict is the last, and marks objects dead.
#[test]
fn garbage_that_a_late_trace_upgrades_is_whole_beside_a_map() {
    #[derive(Trace)]
    struct Knot(RefCell<Option<Cc<Knot>>>);

    struct Medium(Weak<Knot>, RefCell<Vec<Option<Cc<Knot>>>>);

    // SAFETY: leaving edges out is allowed.
    unsafe impl Trace for Medium {
        fn trace(&self, _: &mut Tracer<'_>) {
            // The first call counts edges. The second comes after the knot was passed over.
            let mut calls = self.1.borrow_mut();
            let is_late = calls.len() == 1;
            calls.push(self.0.upgrade().filter(|_| is_late));
        }
    }

    let knot = Cc::new(Knot(RefCell::default()));
    knot.0.replace(Some(knot.clone()));
    let medium = Cc::new(Medium(Cc::downgrade(&knot), RefCell::default()));
    drop(knot);
    let mut map = WeakMap::new();
    map.insert(&medium, medium.clone());
    assert_eq!(collect_thread_cycles(), 0);
    let revived = medium.1.take().remove(1).unwrap();
    assert!(revived.0.take().is_some());
}
