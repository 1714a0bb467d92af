//! Where a map meets other spaces, other heaps, loans and the end of a thread.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use cyclecut::{
    Cc, ObjectSpace, Policy, Trace, WeakMap, collect_thread_cycles, collect_thread_step,
    collect_thread_young, count_thread_tracked, set_thread_policy, with_thread_object_space,
};

use crate::support::{Call, Node, World, finish_pass, for_each_way};

#[test]
fn a_map_may_be_its_own_key() {
    #[derive(Default, Trace)]
    struct Map(RefCell<WeakMap<Map, Cc<Map>>>);

    for_each_way(|collect| {
        let [kept, lost] = [(); 2].map(|()| {
            let map = Cc::<Map>::default();
            map.0.borrow_mut().insert(&map, map.clone());
            map
        });
        drop(lost);
        assert_eq!(collect(), 2);
        assert!(kept.0.borrow_mut().remove(&kept).is_some());
    });
}

#[test]
fn a_forgotten_map_still_gives_up_its_values() {
    let (world, mut map) = (World::new(), WeakMap::new());
    let (counted, cyclic) = (world.node(), world.node());
    map.insert(&counted, world.node());
    map.insert(&cyclic, cyclic.clone());
    std::mem::forget(map);
    drop((counted, cyclic));
    assert_eq!((world.drops(), collect_thread_cycles()), (2, 2));
    world.assert_each_dropped_once();
}

#[test]
fn a_map_in_a_lent_object_keeps_live_keys_and_loses_dead_ones() {
    for_each_way(|collect| {
        let world = World::new();
        let mut owner = Cc::new(WeakMap::new());
        let map = Cc::get_mut(&mut owner).unwrap();
        let (kept, lost) = (world.node(), world.node());
        map.insert(&kept, world.node());
        map.insert(&lost, lost.clone());
        drop(lost);
        assert_eq!((collect(), map.len()), (2, 1));
        assert_eq!(map.get(&kept).unwrap().id, 2);
    });
}

#[test]
fn young_collections_and_new_entries_may_come_between_any_two_steps() {
    for steps in 0..60 {
        let (world, mut map) = (World::new(), WeakMap::new());
        let mut add = || {
            let key = world.node();
            map.insert(&key, key.clone());
            key
        };
        let holder = world.node();
        holder.link(&add());
        drop(add());
        (0..steps).for_each(|_| _ = collect_thread_step(1));
        holder.link(&add());
        drop(add());
        collect_thread_young();
        finish_pass(1);
        assert_eq!((map.len(), world.drops()), (2, 2));
        assert!(
            holder
                .edges
                .borrow()
                .iter()
                .all(|key| map.contains_key(key))
        );
        drop(holder);
        finish_pass(1);
        world.assert_each_dropped_once();
    }
}

#[test]
fn any_callback_may_collect_another_space_that_has_entries_in_the_same_map() {
    for_each_way(|collect| {
        let (world, elsewhere, space) = (World::new(), World::new(), ObjectSpace::new());
        let mut map = WeakMap::new();
        let (near, far) = (world.node(), space.create(elsewhere.value()));
        let lost = [world.finalizing_node(), space.create(elsewhere.value())];
        for key in lost.iter().chain([&near, &far]) {
            map.insert(key, key.clone());
        }
        drop(lost);
        world.on(move |_, _| _ = space.collect_cycles());
        assert_eq!((collect(), world.drops(), elsewhere.drops()), (2, 1, 1));
        assert!(map.len() == 2 && map.contains_key(&near) && map.contains_key(&far));
        world.unhook();
    });
}

#[test]
fn a_space_may_be_leaked_from_any_callback_while_an_entry_is_held_back() {
    for leak_at in [Call::Trace, Call::Finalize, Call::Drop] {
        let (world, mut map) = (World::new(), WeakMap::new());
        let (kept, lost) = (world.node(), world.finalizing_node());
        map.insert(&kept, world.node());
        map.insert(&lost, lost.clone());
        drop(lost);
        world.on(move |call, _| {
            if call == leak_at {
                with_thread_object_space(ObjectSpace::leak);
            }
        });
        assert_eq!((collect_thread_cycles(), count_thread_tracked()), (2, 0));
        world.unhook();

        // The key is in no space now, and this entry is in the thread's.
        let mut other = WeakMap::new();
        other.insert(&kept, world.node());
        assert_eq!((finish_pass(1), collect_thread_cycles()), (0, 0));
        assert!(map.contains_key(&kept) && other.contains_key(&kept));
        drop(kept);
        world.assert_each_dropped_once();
    }
}

#[test]
fn a_trace_may_drop_a_key_at_any_point() {
    for_each_way(|collect| {
        for turn in 1..=3 {
            let (world, mut map) = (World::new(), WeakMap::new());
            let (key, _bystander) = (world.node(), world.node());
            map.insert(&key, world.value());
            let key = RefCell::new(Some(key));
            world.on(move |call, body| {
                if call == Call::Trace && body.world.traces.get() == turn {
                    drop(key.take());
                }
            });
            collect();
            assert_eq!((map.len(), world.drops()), (0, 2));
        }
    });
}

#[test]
fn a_value_that_dies_inside_make_mut_may_collect() {
    set_thread_policy(Policy::stress());
    let (world, mut map) = (World::new(), WeakMap::new());
    let mut key = Cc::new(vec![world.ring(2)]);
    map.insert(&key, world.value());
    world.on(|call, body| {
        if call == Call::Drop && body.id == 2 {
            assert_eq!(collect_thread_cycles(), 0);
        }
    });
    Cc::make_mut(&mut key).push(world.node());
    assert_eq!((map.len(), &*world.dropped.borrow()), (0, &vec![2]));
    assert_eq!(key[0].next().id, 1);
}

#[test]
fn an_unwrapped_key_is_dropped_though_its_value_panics() {
    let (world, mut map) = (World::new(), WeakMap::new());
    let key = world.node();
    map.insert(&key, world.value());
    world.on(|call, body| assert!(call != Call::Drop || body.id == 0, "value"));
    assert_eq!(
        crate::support::panic_message(|| Cc::try_unwrap(key)),
        "value"
    );
    world.assert_each_dropped_once();
}

#[test]
fn a_map_works_after_its_threads_space_is_gone() {
    struct Late(
        RefCell<WeakMap<Node, Arc<()>>>,
        RefCell<Vec<(Cc<Node>, Rc<World>)>>,
    );

    impl Drop for Late {
        fn drop(&mut self) {
            let ((key, world), map) = (self.1.take().remove(0), self.0.get_mut());
            let newer = world.node();
            map.insert(&newer, map.get(&key).unwrap().clone());
            drop(key);
            assert_eq!((collect_thread_cycles(), map.len()), (0, 1));
        }
    }

    thread_local!(static LATE: Late = Late(RefCell::default(), RefCell::default()));

    let flag = Arc::new(());
    let value = flag.clone();
    // It is used before the space is, and so is destroyed after it.
    let thread = std::thread::spawn(move || {
        LATE.with(|late| {
            let world = World::new();
            let key = world.node();
            late.0.borrow_mut().insert(&key, value);
            late.1.borrow_mut().push((key, world));
        });
    });
    thread.join().unwrap();
    assert_eq!(Arc::strong_count(&flag), 1);
}

#[cfg(feature = "sync")]
#[test]
fn a_value_gives_up_its_shared_pointers() {
    use cyclecut::sync;

    for_each_way(|collect| {
        let (key, shared) = (Cc::new(0), sync::Cc::new(vec![sync::Cc::new(1)]));
        let mut map = WeakMap::new();
        map.insert(&key, (key.clone(), shared.clone()));
        drop(key);
        assert_eq!((collect(), sync::Cc::strong_count(&shared)), (1, 1));
    });
}

#[cfg(feature = "handle")]
#[test]
fn a_value_that_a_handle_heap_is_reading_outlives_the_collection_of_its_key() {
    let (world, mut heap) = (World::new(), cyclecut::handle::Heap::new());
    let (key, mut map) = (World::new().ring(1), WeakMap::new());
    map.insert(&key, world.value());
    drop(key);
    let root = heap.alloc(map);
    world.on(|call, body| {
        if call == Call::Trace && body.world.traces.get() == 1 {
            assert_eq!((collect_thread_cycles(), body.world.drops()), (1, 0));
        }
    });
    heap.collect([root]);
    assert_eq!((heap[root].len(), world.drops()), (0, 1));
}
