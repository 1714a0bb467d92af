//! Young collections, and passes in steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use cyclecut::sync::Cc;

use crate::node::{Node, World, panic_message, ring};

const MANY: usize = if cfg!(miri) { 70 } else { 5000 };

fn counted(world: &World, traces: &Arc<AtomicUsize>) -> Cc<Node> {
    let traces = traces.clone();
    world.scripted(|_, _| {}, move || _ = traces.fetch_add(1, Relaxed))
}

fn finish_pass(world: &World, budget: usize, mut between: impl FnMut()) -> usize {
    let mut freed = 0;
    loop {
        let step = world.space.collect_step(budget);
        freed += step.freed;
        if step.finished {
            return freed;
        }
        between();
    }
}

#[test]
fn a_young_collection_traces_no_old_object() {
    let (world, traces) = (World::default(), Arc::default());
    let old = ring(MANY, || counted(&world, &traces));
    assert_eq!(world.space.collect_young(), 0);
    assert_eq!(traces.swap(0, Relaxed), MANY);

    world.ring(3).link(&old);
    old.link(&world.ring(2));
    thread::scope(|scope| _ = scope.spawn(|| drop(world.ring(4))));
    drop(old);
    assert_eq!((world.space.collect_young(), traces.load(Relaxed)), (7, 0));
    assert_eq!(
        (world.space.collect_young(), world.collect()),
        (0, MANY + 2)
    );
}

#[test]
fn an_object_in_the_slot_of_an_old_one_is_young() {
    let world = World::default();
    let mut old: Vec<_> = (0..MANY).map(|_| world.node()).collect();
    assert_eq!(world.collect(), 0);
    old.retain(|node| Cc::as_ptr(node).addr() % 7 == 0);
    (0..2 * MANY).for_each(|_| drop(world.ring(1)));
    assert_eq!(world.space.collect_young(), 2 * MANY);
    assert_eq!(world.space.count_tracked(), old.len());
}

#[test]
fn each_step_keeps_to_its_budget() {
    let (world, traces) = (World::default(), Arc::<AtomicUsize>::default());
    let _live = ring(MANY, || counted(&world, &traces));
    (0..MANY).for_each(|_| drop(ring(2, || counted(&world, &traces))));
    let freed = finish_pass(&world, 50, || assert!(traces.swap(0, Relaxed) <= 100));
    assert_eq!((freed, world.space.count_tracked()), (2 * MANY, MANY));
}

#[test]
fn the_program_may_do_anything_between_steps() {
    let world = World::default();
    let mut live: Vec<_> = (0..MANY).map(|_| world.ring(2)).collect();
    let weak: Vec<_> = (0..MANY).map(|_| Cc::downgrade(&world.ring(1))).collect();
    let (mut made, mut turn) = (3 * MANY, 0);
    finish_pass(&world, 20, || {
        turn = (turn + 7) % MANY;
        live[turn].edges.lock().unwrap().clear();
        live[turn] = weak[turn].upgrade().unwrap_or_else(|| {
            made += 2;
            world.ring(2)
        });
        if turn % 5 == 0 {
            world.space.collect_young();
        }
    });
    assert!(
        live.iter()
            .all(|node| Cc::try_deref(&node.next()).is_some())
    );
    drop(live);
    finish_pass(&world, usize::MAX, || unreachable!());
    assert_eq!((world.drops(), world.space.count_tracked()), (made, 0));
}

#[test]
fn a_pass_finds_a_cycle_of_lent_objects() {
    let world = World::default();
    let (mut last, holder) = (world.node(), world.node());
    last.link(&holder);
    for _ in 0..3 {
        let next = world.node();
        assert!(Cc::get_mut(&mut last).is_some());
        next.edges.lock().unwrap().push(last);
        last = next;
    }
    holder.edges.lock().unwrap().push(last);
    drop(holder);
    assert_eq!(finish_pass(&world, 1, || {}), 5);
}

#[test]
fn a_panic_abandons_the_pass_and_leaves_the_space_whole() {
    let world = World::default();
    let faulty = world.scripted(|_, _| {}, || panic!("in trace"));
    world.ring(2);
    assert_eq!(panic_message(|| finish_pass(&world, 1, || {})), "in trace");
    drop(faulty);
    assert_eq!(finish_pass(&world, 1, || {}), 2);
}
