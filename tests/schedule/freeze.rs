use cyclecut::{Cc, ObjectSpace, Policy, collect_thread_cycles, collect_thread_step};
use cyclecut::{collect_thread_young, count_thread_tracked, freeze_thread, set_thread_policy};
use cyclecut::{thread_stats, unfreeze_thread};

use crate::support::{Call, Node, World, finish_pass, ring};

/// The header that lies before a tracked value.
fn header(node: &Cc<Node>) -> Vec<usize> {
    let words = if usize::BITS == 64 { 4 } else { 6 };
    // On 32-bit targets the second word is unused. SAFETY: the others are initialised.
    let word = |index| unsafe {
        Cc::as_ptr(node)
            .cast::<usize>()
            .sub(words)
            .add(index)
            .read()
    };
    (0..words)
        .filter(|&index| words == 4 || index != 1)
        .map(word)
        .collect()
}

#[test]
fn no_collection_traces_or_writes_to_a_frozen_object() {
    let (start_up, later) = (World::new(), World::new());
    let frozen: Vec<_> = (0..100).map(|_| start_up.node()).collect();
    freeze_thread();
    let live = later.ring(2000);
    frozen.iter().for_each(|node| live.link(node));
    let before: Vec<_> = frozen.iter().map(header).collect();
    later.on(move |call, node| {
        if call == Call::Trace && node.id == 0 {
            assert!(
                node.edges.borrow()[1..]
                    .iter()
                    .map(header)
                    .eq(before.clone())
            );
        }
    });
    collect_thread_young();
    collect_thread_cycles();
    finish_pass(10);
    set_thread_policy(Policy::automatic());
    (0..5000).for_each(|_| drop(later.ring(1)));
    collect_thread_cycles();
    later.unhook();
    assert_eq!((start_up.traces.get(), thread_stats().frozen), (0, 100));
}

#[test]
fn frozen_objects_die_by_count_keep_their_targets_and_come_back() {
    let world = World::new();
    let (counted, cyclic) = (world.node(), world.ring(2));
    collect_thread_step(1);
    freeze_thread();
    cyclic.link(&world.ring(3));
    drop((counted, cyclic, world.ring(4)));
    assert_eq!((world.drops(), collect_thread_cycles()), (1, 4));
    let stats = thread_stats();
    assert_eq!((stats.frozen, stats.old, count_thread_tracked()), (2, 3, 5));
    unfreeze_thread();
    assert_eq!((thread_stats().frozen, collect_thread_cycles()), (0, 5));
}

#[test]
fn frozen_cycles_go_with_their_space_unless_it_leaks() {
    for leaks in [false, true] {
        let (world, space) = (World::new(), ObjectSpace::new());
        let weak = Cc::downgrade(&ring(2, || space.create(world.value())));
        space.freeze();
        if leaks {
            space.leak();
        }
        drop(space);
        assert_eq!(
            weak.upgrade().map(|node| node.edges.take()).is_some(),
            leaks
        );
        world.assert_each_dropped_once();
    }
}

#[test]
fn freezing_does_not_undo_a_leak_in_the_same_collection() {
    let world = World::new();
    let _live = world.node();
    world.on(|_, _| {
        (
            cyclecut::with_thread_object_space(ObjectSpace::leak),
            freeze_thread(),
        )
            .1
    });
    assert_eq!((collect_thread_cycles(), count_thread_tracked()), (0, 0));
    world.unhook();
}

#[test]
fn freezing_during_a_collection_waits_for_its_end() {
    let world = World::new();
    let _live = world.node();
    drop(world.ring(2));
    world.on(|_, _| freeze_thread());
    assert_eq!((collect_thread_cycles(), thread_stats().frozen), (2, 1));
    world.unhook();
}
