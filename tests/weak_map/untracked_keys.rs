//! Keys that no space lists, such as a `Cc<String>`, are ephemeral all the same.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cyclecut::{
    Acyclic, Cc, Trace, WeakMap, collect_thread_cycles, collect_thread_step, collect_thread_young,
};

use crate::support::{Call, Node, World, finish_pass, for_each_way, stash};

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
fn the_way_back_may_lead_through_a_reader() {
    for_each_way(|collect| {
        let [kept, lost] = [(); 2].map(|()| Cc::<[u8]>::from(vec![1, 2]));
        let mut map = WeakMap::new();
        for key in [&kept, &lost] {
            map.insert(key, std::io::Cursor::new(key.clone()));
        }
        drop(lost);
        assert_eq!((collect(), map.len()), (1, 1));
        assert!(map.contains_key(&kept));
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

#[test]
fn entries_that_share_the_way_back_are_collected_together() {
    for_each_way(|collect| {
        let mut map = WeakMap::new();
        let labels = [(); 10].map(|()| Cc::new(Cc::new(Label(vec![name()]))));
        for (index, label) in labels.iter().enumerate() {
            map.insert(
                &label.0[0],
                [label.clone(), labels[(index + 1) % 10].clone()],
            );
        }
        drop(labels);
        assert_eq!((collect(), map.len()), (10, 0));

        let label = Cc::new(Label(vec![name()]));
        let mut maps = [WeakMap::new(), WeakMap::new()];
        for map in &mut maps {
            map.insert(&label.0[0], label.clone());
        }
        drop(label);
        assert_eq!(collect(), 2);
    });
}

#[test]
fn values_that_share_a_live_structure_take_linear_work() {
    const LEN: usize = 200;

    #[derive(Trace)]
    struct Link(
        #[trace(tracking(ignore))] Node,
        #[trace(tracking(ignore))] Option<Cc<Link>>,
    );

    let _old = World::new().node();
    collect_thread_young();
    let (world, mut map) = (World::new(), WeakMap::new());
    let list = (0..LEN).fold(None, |next, _| Some(Cc::new(Link(world.value(), next))));
    let keys = [(); LEN].map(|()| name());
    for key in &keys {
        map.insert(key, list.clone());
    }
    assert_eq!((collect_thread_young(), world.traces.get()), (0, 0));
    assert_eq!((collect_thread_cycles(), world.traces.get()), (0, 0));
    assert_eq!((finish_pass(1), map.len()), (0, LEN));
    assert!(world.traces.get() <= 10 * LEN, "{}", world.traces.get());
}

#[test]
fn a_pointer_that_is_shared_or_hidden_counts_as_an_owner_from_outside() {
    #[derive(Acyclic)]
    struct Hideouts(Rc<Name>, Cell<Option<Name>>, RefCell<Option<Name>>);

    for_each_way(|collect| {
        for place in 0..3 {
            let (key, mut map) = (name(), WeakMap::new());
            let at = |index| (index == place).then(|| key.clone());
            let shared = Rc::new(at(0).unwrap_or_else(name));
            let hideouts = Cc::new(Hideouts(shared, at(1).into(), at(2).into()));
            map.insert(&key, hideouts.clone());
            std::mem::forget(hideouts.2.borrow_mut());
            drop((key, hideouts));
            assert_eq!((collect(), map.len()), (0, 1));
        }
    });
}

#[test]
fn a_key_that_a_destructor_keeps_has_lost_its_entry_and_takes_another() {
    let (world, key) = (World::new(), name());
    let mut map = WeakMap::new();
    map.insert(&key, (world.value(), key.clone()));
    let weak = Cc::downgrade(&key);
    drop(key);
    let (keys, kept) = stash();
    world.on(move |call, _| {
        if call == Call::Drop {
            kept.borrow_mut().extend(weak.upgrade());
        }
    });
    assert_eq!(collect_thread_cycles(), 1);
    world.unhook();
    let key = keys.take().remove(0);
    assert!(map.insert(&key, (world.value(), name())).is_none());
    assert_eq!(map.get(&key).unwrap().0.id, 1);
}

#[test]
fn steps_spread_dead_entries_over_their_budget() {
    let mut map = WeakMap::new();
    for key in (0..200).map(|_| name()) {
        map.insert(&key, Cc::new(Label(vec![key.clone()])));
    }
    while !map.is_empty() {
        assert!(collect_thread_step(10).freed <= 10);
    }
}

#[test]
fn no_step_ends_with_a_key_whose_value_is_collected() {
    let (key, mut map) = (name(), WeakMap::new());
    let owner = |me| {
        let (name, me) = (key.clone(), RefCell::new(me));
        Cc::new(Owner { name, me })
    };
    // Too large to be dropped in the pause that finds it, were it not for the key.
    let first = owner(None);
    let last = (0..5000).fold(first.clone(), |next, _| owner(Some(next)));
    first.me.replace(Some(last));
    map.insert(&key, first);
    let weak = Cc::downgrade(&key);
    drop(key);
    while let Some(key) = weak.upgrade() {
        assert!(Cc::try_deref(map.get(&key).unwrap()).is_some());
        drop(key);
        collect_thread_step(100);
    }
    assert!(map.is_empty());
}

#[test]
fn a_young_collection_does_not_look_into_an_old_untracked_value() {
    #[derive(Trace)]
    struct Watched(#[trace(tracking(ignore))] Node);

    let _old = World::new().node();
    let (world, key, mut map) = (World::new(), name(), WeakMap::new());
    map.insert(&key, Cc::new(Watched(world.value())));
    collect_thread_cycles();
    let value = map.remove(&key).unwrap();
    map.insert(&key, value);
    let before = world.traces.get();
    assert_eq!((collect_thread_young(), world.traces.get()), (0, before));
}

#[test]
fn only_an_untracked_key_makes_a_trial_look_into_untracked_objects() {
    #[derive(Trace)]
    struct Watched(#[trace(tracking(ignore))] Node);

    let world = World::new();
    let (tracked, mut by_node) = (World::new().node(), WeakMap::new());
    by_node.insert(&tracked, (Cc::new(Watched(world.value())), tracked.clone()));
    assert_eq!((collect_thread_cycles(), world.traces.get()), (0, 0));

    let (untracked, mut by_name) = (name(), WeakMap::new());
    by_name.insert(&untracked, untracked.clone());
    assert_eq!(collect_thread_cycles(), 0);
    assert!(world.traces.get() > 0);
}

/// Another thread may be using it, and it cannot own a key.
#[test]
#[cfg(feature = "sync")]
fn a_trial_does_not_look_into_a_shared_object() {
    struct Untouchable;

    // SAFETY: it reports nothing.
    unsafe impl Trace for Untouchable {
        fn trace(&self, _: &mut cyclecut::Tracer<'_>) {
            panic!("a thread's trial traced a shared object");
        }

        fn is_type_tracked() -> bool {
            false
        }
    }

    let (key, mut map) = (name(), WeakMap::new());
    map.insert(&key, (key.clone(), cyclecut::sync::Cc::new(Untouchable)));
    drop(key);
    assert_eq!(collect_thread_cycles(), 1);
}

#[test]
fn a_key_that_came_from_a_box_may_be_pointed_at_as_an_untracked_type() {
    for_each_way(|collect| {
        let [kept, lost] = [(); 2].map(|()| {
            let object: Cc<dyn Trace> = Cc::from(Box::new(String::new()) as Box<dyn Trace>);
            // SAFETY: the value is a `String`, as a downcast would find.
            unsafe { Cc::from_raw(Cc::into_raw(object).cast::<String>()) }
        });
        let mut map = WeakMap::new();
        for key in [&kept, &lost] {
            map.insert(key, (key.clone(),));
        }
        drop(lost);
        assert_eq!((collect(), map.len()), (2, 1));
        assert!(map.contains_key(&kept));
    });
}
