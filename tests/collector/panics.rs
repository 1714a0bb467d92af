//! A panic in the n-th callback, for every n.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cyclecut::{ObjectSpace, collect_thread_cycles};

use crate::support::{Call, World, for_each_way, panic_message, ring};

/// Unwinds without the cost and the noise of the panic hook.
fn panic_at(world: &World, kind: Call, n: usize) {
    let calls = Cell::new(0);
    world.on(move |call, _| {
        if call == kind && calls.replace(calls.get() + 1) == n {
            resume_unwind(Box::new("planned"));
        }
    });
}

fn survives_each_panic(kind: Call, collect: fn() -> usize) {
    for n in 0.. {
        let world = World::new();
        let live = ring(3, || world.finalizing_node());
        let garbage = ring(4, || world.finalizing_node());
        garbage.link(&live);
        garbage.link(&world.ring(2));
        drop(garbage);
        panic_at(&world, kind, n);
        let panicked = catch_unwind(collect).is_err();
        world.unhook();

        collect_thread_cycles();
        assert_eq!(world.drops(), 6);
        assert_eq!(live.next().next().next().id, 0);
        drop(live);
        collect_thread_cycles();
        world.assert_each_dropped_once();
        world.finalized.borrow_mut().sort_unstable();
        assert_eq!(*world.finalized.borrow(), [0, 1, 2, 3, 4, 5, 6]);
        if !panicked {
            return assert!(n >= 4);
        }
    }
}

#[test]
fn in_trace() {
    for_each_way(|collect| survives_each_panic(Call::Trace, collect));
}

#[test]
fn in_a_finalizer() {
    for_each_way(|collect| survives_each_panic(Call::Finalize, collect));
}

#[test]
fn in_drop() {
    for_each_way(|collect| survives_each_panic(Call::Drop, collect));
}

#[test]
fn in_finalizers_that_have_broken_their_cycle() {
    let world = World::new();
    drop(ring(3, || world.finalizing_node()));
    world.on(|call, node| {
        if call == Call::Finalize {
            node.edges.take();
            resume_unwind(Box::new("planned"));
        }
    });
    assert_eq!(panic_message(collect_thread_cycles), "planned");
    world.assert_each_dropped_once();
}

#[test]
fn in_a_collection_that_a_new_object_started() {
    let world = World::new();
    drop(world.ring(2));
    cyclecut::set_thread_policy(cyclecut::Policy::stress());
    panic_at(&world, Call::Drop, 0);
    assert_eq!(panic_message(|| world.node()), "planned");
    world.assert_each_dropped_once();
}

#[test]
fn at_any_depth_of_a_chain_that_dies_by_count() {
    for kind in [Call::Drop, Call::Finalize] {
        for n in 0..80 {
            let world = World::new();
            let mut head = world.finalizing_node();
            for _ in 1..80 {
                let node = world.finalizing_node();
                node.link(&head);
                head = node;
            }
            panic_at(&world, kind, n);
            assert!(catch_unwind(AssertUnwindSafe(|| drop(head))).is_err());
            world.assert_each_dropped_once();
        }
    }
}

#[test]
fn in_both_the_finalizer_and_the_drop_of_an_object_that_dies_by_count() {
    let world = World::new();
    let node = world.finalizing_node();
    world.on(|call, _| resume_unwind(Box::new(format!("{call:?}"))));
    assert_eq!(panic_message(|| drop(node)), "Finalize");
    world.assert_each_dropped_once();
}

#[test]
fn in_a_trace_that_drops_its_own_last_owner_and_then_in_the_drop() {
    for_each_way(|collect| {
        // The first call counts edges, and the second marks them.
        for turn in 1..=2 {
            let world = World::new();
            let node = world.node();
            node.link(&World::new().node());
            let owner = Cell::new(Some(node));
            world.on(move |call, node| {
                if node.world.traces.get() == turn {
                    owner.take();
                    resume_unwind(Box::new(format!("{call:?}")));
                }
            });
            assert_eq!(panic_message(collect), "Trace");
            world.assert_each_dropped_once();
            collect_thread_cycles();
        }
    });
}

#[test]
fn in_a_space_that_is_dropped_while_unwinding() {
    let world = World::new();
    let message = panic_message(|| {
        let space = ObjectSpace::new();
        drop(ring(2, || space.create(world.value())));
        panic_at(&world, Call::Drop, 0);
        panic!("first");
    });
    assert_eq!(message, "first");
    world.assert_each_dropped_once();
}

#[test]
fn at_the_end_of_a_thread() {
    let thread = std::thread::spawn(|| {
        let world = World::new();
        drop(world.ring(2));
        panic_at(&world, Call::Drop, 0);
    });
    assert!(thread.join().is_ok());
}
