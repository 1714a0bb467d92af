//! Young collections and steps, with work counted in calls of `trace`.

use cyclecut::{collect_thread_cycles, collect_thread_step, collect_thread_young, thread_stats};

use crate::support::{World, finish_pass, scaled};

const OLD: usize = scaled(20_000);

#[test]
fn a_young_collection_leaves_old_objects_alone() {
    let world = World::new();
    let old = world.ring(OLD);
    assert_eq!(collect_thread_young(), 0);
    world.ring(10).link(&old);
    old.link(&world.ring(5));
    assert_eq!((thread_stats().young, thread_stats().old), (15, OLD));

    world.traces.set(0);
    drop(old);
    assert_eq!(collect_thread_young(), 10);
    assert!(world.traces.get() <= 30);
    assert_eq!((thread_stats().young, thread_stats().old), (0, OLD + 5));
    assert_eq!(
        (collect_thread_young(), collect_thread_cycles()),
        (0, OLD + 5)
    );
}

/// Runs a pass, calling `between` after each step. Returns the objects freed and the most work in a step.
fn measured_pass(world: &World, budget: usize, mut between: impl FnMut()) -> (usize, usize) {
    let (mut freed, mut most) = (0, 0);
    loop {
        world.traces.set(0);
        let step = collect_thread_step(budget);
        (freed, most) = (freed + step.freed, most.max(world.traces.get()));
        if step.finished {
            return (freed, most);
        }
        between();
    }
}

#[test]
fn steps_keep_to_their_budget_over_live_objects_and_small_cycles() {
    let world = World::new();
    let _live = world.ring(OLD);
    (0..OLD / 4).for_each(|_| drop(world.ring(4)));
    let (freed, most) = measured_pass(&world, 100, || ());
    assert_eq!(freed, OLD / 4 * 4);
    assert!(most <= 110, "{most}");
}

#[test]
fn steps_keep_to_their_budget_while_edges_to_the_root_come_and_go() {
    let world = World::new();
    let root = world.ring(OLD);
    let mut frames: Vec<_> = (0..1000).map(|_| world.node()).collect();
    frames.iter().for_each(|frame| frame.link(&root));
    let (freed, most) = measured_pass(&world, 100, || drop(frames.pop()));
    assert_eq!(freed, 0);
    assert!(most <= 110, "{most}");
}

#[test]
fn a_cycle_larger_than_the_budget_is_freed() {
    let world = World::new();
    drop(world.ring(OLD));
    assert_eq!(finish_pass(7), OLD);
}

#[test]
fn garbage_that_owns_earlier_garbage_is_freed_in_one_pass_and_linear_work() {
    let world = World::new();
    let mut last = world.ring(2);
    for _ in 1..OLD / 2 {
        let next = world.ring(2);
        next.link(&last);
        last = next;
    }
    drop(last);
    assert_eq!(finish_pass(10), OLD / 2 * 2);
    assert!(world.traces.get() <= 25 * OLD);
}

#[test]
fn small_pieces_of_garbage_are_spread_over_steps_whatever_their_order() {
    let world = World::new();
    let pieces = OLD / 10;
    let nodes: Vec<_> = (0..pieces * 9).map(|_| world.ring(1)).collect();
    let scattered = |index: usize| &nodes[index * 7919 % nodes.len()];
    for index in (0..nodes.len()).filter(|index| index % 9 != 0) {
        scattered(index).link(scattered(index - 1));
    }
    drop(nodes);
    let (freed, most) = measured_pass(&world, 100, || ());
    assert_eq!(freed, pieces * 9);
    assert!(most <= 300, "{most}");
}

#[test]
fn moving_the_only_root_between_steps_loses_nothing() {
    let world = World::new();
    let mut head = world.ring(300);
    for _ in 0..2000 {
        head = head.next();
        assert_eq!(collect_thread_step(0).freed, 0);
    }
    assert_eq!(world.drops(), 0);
}

#[test]
fn a_full_collection_is_exact_at_any_point_of_a_pass() {
    for steps in 0..40 {
        let world = World::new();
        let (live, doomed) = (world.ring(scaled(1100)), world.ring(50));
        let freed: usize = (0..steps).map(|_| collect_thread_step(60).freed).sum();
        drop(doomed);
        assert_eq!((freed, collect_thread_cycles()), (0, 50));
        drop(live);
        collect_thread_cycles();
        collect_thread_cycles();
        world.assert_each_dropped_once();
    }
}

#[test]
fn stats_add_up() {
    let world = World::new();
    drop(world.ring(2));
    collect_thread_young();
    drop(world.ring(3));
    collect_thread_cycles();
    drop(world.ring(4));
    assert!(collect_thread_step(1000).finished);
    let stats = thread_stats();
    assert_eq!(
        (stats.collections, stats.freed, stats.young, stats.old),
        (3, 9, 0, 0)
    );
    assert!(stats.total_pause >= stats.longest_pause && !stats.longest_pause.is_zero());
}
