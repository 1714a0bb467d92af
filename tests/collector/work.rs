//! What a pass costs. A trial corrects any wrong nomination, so a fault there shows only as work:
//! more calls of `trace`, more steps, or a step that does too much.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, collect_thread_step};

use crate::support::{Call, Node, World};

const LEN: usize = 3000;
const BUDGET: usize = 100;
/// The steps that one phase takes over `LEN` objects.
const PHASE: usize = LEN / BUDGET;

/// Tallies wrap around at 31 in the first round, and at 29 in the second.
const HIDES_FROM_ONE_ROUND: usize = 31;
const HIDES_FROM_BOTH_ROUNDS: usize = 31 * 29;

#[derive(Clone, Copy, Default)]
struct Work {
    traces: usize,
    freed: usize,
}

/// Each step of a pass.
fn pass(world: &World) -> Vec<Work> {
    let mut steps = Vec::new();
    loop {
        world.traces.set(0);
        let step = collect_thread_step(BUDGET);
        steps.push(Work {
            traces: world.traces.get(),
            freed: step.freed,
        });
        if step.finished {
            return steps;
        }
    }
}

fn traces(steps: &[Work]) -> usize {
    steps.iter().map(|step| step.traces).sum()
}

fn most(steps: &[Work], of: fn(&Work) -> usize) -> usize {
    steps.iter().map(of).max().unwrap()
}

/// Makes a ring of `LEN`, and returns the node that was made at `index`.
fn ring_held_at(world: &Rc<World>, index: usize) -> Cc<Node> {
    (0..index).fold(world.ring(LEN), |node, _| node.next())
}

fn small_garbage(world: &Rc<World>, count: usize) {
    (0..count).for_each(|_| drop(world.ring(1)));
}

#[test]
fn a_root_at_either_end_cuts_the_search_short() {
    for root in [0, LEN - 1] {
        std::thread::spawn(move || {
            let world = World::new();
            let _ring = ring_held_at(&world, root);
            let steps = pass(&world);
            assert_eq!(traces(&steps), 2 * LEN);
            // Tally and mark, and a run of 256 from the wrong end that is searched and gathered.
            assert!(steps.len() <= 2 * PHASE + 6, "{}", steps.len());
        })
        .join()
        .unwrap();
    }
}

#[test]
fn objects_met_before_their_root_are_not_tried_and_are_paid_for() {
    let world = World::new();
    small_garbage(&world, 10);
    let _ring = ring_held_at(&world, LEN / 2);
    let steps = pass(&world);
    assert_eq!(traces(&steps), 2 * LEN + 2 * 10);
    // Nearly all are searched and gathered too.
    let expected = 4 * PHASE - 6..=4 * PHASE + 1;
    assert!(expected.contains(&steps.len()), "{}", steps.len());
}

#[test]
fn only_more_nominees_than_the_budget_get_a_second_round() {
    for (count, looks) in [(BUDGET - 1, 2), (BUDGET, 2), (BUDGET + 1, 3), (LEN, 3)] {
        let world = World::new();
        small_garbage(&world, count);
        assert_eq!(traces(&pass(&world)), looks * count, "{count}");
        world.assert_each_dropped_once();
    }
}

#[test]
fn a_batch_tries_its_budget_and_no_more() {
    let world = World::new();
    small_garbage(&world, LEN);
    assert_eq!(most(&pass(&world), |step| step.freed), BUDGET);
}

#[test]
fn the_second_round_finds_a_root_that_the_first_missed() {
    let world = World::new();
    let _owners = vec![world.ring(LEN); HIDES_FROM_ONE_ROUND];
    let steps = pass(&world);
    assert_eq!(traces(&steps), 3 * LEN);
    assert_eq!(most(&steps, |step| step.traces), BUDGET);
}

#[test]
fn a_trial_finds_a_root_that_both_rounds_missed_and_steps_give_its_objects_back() {
    let world = World::new();
    let _owners = vec![world.ring(LEN); HIDES_FROM_BOTH_ROUNDS];
    let steps = pass(&world);
    assert_eq!(world.drops(), 0);
    let trial = steps.iter().position(|step| step.traces >= 2 * LEN);
    assert_eq!(steps.len() - 1 - trial.unwrap(), PHASE);
}

#[test]
fn nominees_that_have_been_lent_since_use_up_a_batch() {
    const NOMINEES: usize = 5 * BUDGET;

    let world = World::new();
    let nodes = (0..NOMINEES).map(|_| vec![world.ring(1); HIDES_FROM_BOTH_ROUNDS]);
    let mut nodes: Vec<_> = nodes.collect();
    while world.traces.get() <= 2 * NOMINEES {
        assert!(!collect_thread_step(BUDGET).finished);
    }
    for owners in &mut nodes {
        owners.truncate(1);
        owners[0].edges.take();
        Cc::get_mut(&mut owners[0]).unwrap();
    }
    // Four more batches and five steps to give the nominees back, two of which may share a step.
    assert!(pass(&world).len() >= 4 + 5 - 1);
}

#[test]
fn a_full_collection_skips_nomination_after_one_that_freed_over_a_quarter() {
    for (dead, looks) in [(0, 2), (LEN / 4, 2), (LEN / 4 + 1, 1), (LEN, 1)] {
        let world = World::new();
        small_garbage(&world, dead);
        let live: Vec<_> = (dead..LEN).map(|_| world.node()).collect();
        assert_eq!(cyclecut::collect_thread_cycles(), dead);
        drop(live);

        small_garbage(&world, LEN);
        world.traces.set(0);
        assert_eq!(cyclecut::collect_thread_cycles(), LEN);
        assert_eq!(world.traces.get(), looks * LEN, "{dead}");
    }
}

#[test]
fn survivors_are_let_go_before_garbage_is_dropped() {
    let (world, bystanders) = (World::new(), World::new());
    let survivor = RefCell::new(bystanders.node());
    drop(world.ring(1));
    world.on(move |call, _| {
        assert!(call != Call::Drop || Cc::get_mut(&mut survivor.borrow_mut()).is_some());
    });
    assert_eq!(cyclecut::collect_thread_cycles(), 1);
}
