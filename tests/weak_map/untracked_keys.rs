//! Keys that no space lists, such as a `Cc<String>`, are ephemeral all the same.

use std::cell::RefCell;

use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles};

use crate::support::{Call, Node, World, for_each_way, stash};

type Name = Cc<String>;

fn name() -> Name {
    Cc::new(String::from("name"))
}

/// Untracked itself.
#[derive(Trace)]
struct Label(Vec<Name>);

#[derive(Trace)]
struct Owner {
    name: Name,
    me: RefCell<Option<Cc<Owner>>>,
}

#[test]
fn a_value_that_points_at_its_key_does_not_keep_it() {
    for_each_way(|collect| {
        let (kept, lost) = (name(), name());
        let mut map = WeakMap::new();
        map.insert(&kept, vec![kept.clone(), kept.clone()]);
        map.insert(&lost, vec![lost.clone(), lost.clone()]);
        let weak = Cc::downgrade(&lost);
        drop(lost);
        assert_eq!((collect(), map.len()), (1, 1));
        assert!(weak.upgrade().is_none());
        assert_eq!(map.get(&kept).unwrap().len(), 2);
    });
}

#[test]
fn the_way_back_may_lead_through_untracked_objects() {
    for_each_way(|collect| {
        let mut map = WeakMap::new();
        let labels = [(); 2].map(|()| {
            let key = name();
            let label = Cc::new(Cc::new(Label(vec![key.clone()])));
            map.insert(&key, [label.clone(), label.clone()]);
            label
        });
        let [kept, lost] = labels;
        drop(lost);
        assert_eq!((collect(), map.len()), (1, 1));
        assert!(map.contains_key(&kept.0[0]));
    });
}

#[test]
fn a_live_object_keeps_the_key_that_it_owns() {
    for_each_way(|collect| {
        let (world, key) = (World::new(), name());
        let mut map = WeakMap::new();
        map.insert(&key, (key.clone(), world.node()));
        let holder = Cc::new((Cc::new(Label(vec![key])), None::<Cc<Node>>));
        assert_eq!((collect(), world.drops()), (0, 0));
        assert!(map.contains_key(&holder.0.0[0]));
    });
}

#[test]
fn a_cycle_that_owns_the_key_may_hang_from_the_value() {
    for_each_way(|collect| {
        let owner = Cc::new(Owner {
            name: name(),
            me: RefCell::default(),
        });
        owner.me.replace(Some(owner.clone()));
        let mut map = WeakMap::new();
        map.insert(&owner.name, owner.clone());
        drop(owner);
        assert_eq!((collect(), map.len()), (2, 0));
    });
}

#[test]
fn a_key_that_a_trace_upgrades_keeps_its_value() {
    // The first call counts the bystander's edges, and the second marks them.
    for turn in 0..2 {
        let (world, key) = (World::new(), name());
        let mut map = WeakMap::new();
        map.insert(&key, (key.clone(), World::new().node()));
        let _bystander = world.node();
        let weak = Cc::downgrade(&key);
        drop(key);
        let (keys, kept) = stash();
        world.on(move |call, body| {
            if call == Call::Trace && body.world.traces.get() == turn + 1 {
                kept.borrow_mut().extend(weak.upgrade());
            }
        });
        assert_eq!(collect_thread_cycles(), 0);
        world.unhook();
        assert!(map.contains_key(&keys.borrow()[0]));
        keys.take();
        assert_eq!(collect_thread_cycles(), 2);
    }
}

#[test]
fn a_key_that_a_finalizer_upgrades_keeps_its_value() {
    let (world, key) = (World::new(), name());
    let mut map = WeakMap::new();
    map.insert(&key, (key.clone(), world.finalizing_node()));
    let weak = Cc::downgrade(&key);
    drop(key);
    let (keys, kept) = stash();
    world.on(move |call, _| {
        if call == Call::Finalize {
            kept.borrow_mut().extend(weak.upgrade());
        }
    });
    assert_eq!(collect_thread_cycles(), 0);
    assert_eq!(map.get(&keys.borrow()[0]).unwrap().1.id, 0);
    keys.take();
    assert_eq!(collect_thread_cycles(), 2);
}
