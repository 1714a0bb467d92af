//! What a `Drop` sees, and may do, while its cycle dies.

use cyclecut::{Cc, collect_thread_cycles, collect_thread_step, collect_thread_young};

use crate::support::{Call, World, for_each_way, panic_message, stash};

#[test]
fn reading_a_dead_neighbour_panics() {
    for_each_way(|collect| {
        let world = World::new();
        drop(world.ring(3));
        world.on(|call, node| assert!(call != Call::Drop || node.next().id < 3));
        let message = panic_message(collect);
        assert!(
            message.starts_with("bug: accessing a dropped CcBox detected\n"),
            "{message}"
        );
        assert!(message.contains("try_deref"));
        world.assert_each_dropped_once();
    });
}

#[test]
fn every_neighbour_is_dead_before_the_first_drop() {
    for_each_way(|collect| {
        let world = World::new();
        let live = world.node();
        world.ring(3).link(&live);
        world.on(|call, node| {
            if call == Call::Drop && node.id != 0 {
                let mut edges = node.edges.take();
                assert!(Cc::try_deref(&edges[0]).is_none());
                assert!(edges.get(1).is_none_or(|live| live.id == 0));
                assert!(Cc::get_mut(&mut edges[0]).is_none());
                assert!(Cc::into_inner(edges.remove(0)).is_none());
            }
        });
        assert_eq!(collect(), 3);
    });
}

#[test]
fn keeping_a_pointer_to_a_dead_neighbour_is_reported_and_harmless() {
    for_each_way(|collect| {
        let world = World::new();
        let live = world.node();
        drop(world.ring(2));
        let keeper = live.clone();
        world.on(move |call, node| {
            if call == Call::Drop {
                keeper.link(&node.next());
            }
        });
        let message = panic_message(collect);
        world.unhook();
        assert!(
            message.starts_with("bug: unexpected ref-count after dropping cycles\n"),
            "{message}"
        );
        assert!(message.contains("support::Node") && message.contains("`Drop`"));

        assert_eq!(collect_thread_cycles(), 0);
        let mut dead = live.edges.borrow_mut().pop().unwrap();
        assert!(panic_message(|| dead.id).contains("dropped CcBox"));
        assert!(Cc::get_mut(&mut dead).is_none() && Cc::downgrade(&dead).upgrade().is_none());
        assert!(Cc::try_unwrap(dead).is_err());
        live.link(&live);
        drop(live);
        assert_eq!(collect_thread_cycles(), 1);
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_drop_may_build_a_cycle_and_ask_to_collect() {
    for_each_way(|collect| {
        let world = World::new();
        drop(world.ring(2));
        world.on(|call, node| {
            if call == Call::Drop && node.id < 2 {
                drop(node.world.ring(3));
                let nested = [
                    collect_thread_cycles(),
                    collect_thread_young(),
                    collect_thread_step(99).freed,
                ];
                assert_eq!(nested, [0; 3]);
                assert!(collect_thread_step(1).finished);
            }
        });
        assert_eq!(collect(), 2);
        assert_eq!(collect(), 6);
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_drop_outside_a_collection_may_collect() {
    let world = World::new();
    let node = world.node();
    node.link(&world.ring(2));
    drop(world.ring(3));
    world.on(|call, node| {
        if call == Call::Drop && node.id == 0 {
            assert_eq!(collect_thread_cycles(), 3);
            assert_eq!(node.next().id, 1);
        }
    });
    drop(node);
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn weak_pointers_made_or_upgraded_while_the_target_dies() {
    for_each_way(|collect| {
        let world = World::new();
        let (weaks, inner) = stash();
        weaks.borrow_mut().push(Cc::downgrade(&world.ring(3)));
        world.on(move |call, node| {
            if call == Call::Drop {
                inner.borrow_mut().push(Cc::downgrade(&node.next()));
                assert!(inner.borrow().iter().all(|weak| weak.upgrade().is_none()));
            }
        });
        assert_eq!(collect(), 3);
        assert_eq!(
            weaks
                .borrow()
                .iter()
                .filter(|weak| weak.upgrade().is_none())
                .count(),
            4
        );
    });
}

#[test]
fn a_drop_may_drop_the_last_weak_pointer_to_itself() {
    let world = World::new();
    let (weaks, inner) = stash();
    let node = world.node();
    weaks.borrow_mut().push(Cc::downgrade(&node));
    world.on(move |_, node| {
        assert!(inner.borrow_mut().pop().unwrap().upgrade().is_none());
        assert_eq!(node.id, 0);
    });
    drop(node);
    assert!(weaks.borrow().is_empty());
}
