//! The model of `sync::Cc`. It has one thread, so that a program always does the same; see
//! [`heap::IS_SHARED`] for how it plays the others.

#[path = "../common/mod.rs"]
mod common;
#[path = "../counted/mod.rs"]
mod counted;
mod heap;

use common::program::{Line, decode};
use counted::graph::Debtor;
use counted::mutation::Scene;
use counted::node::ballast;
use counted::world::{CALLS, Op, World};
use heap::Space;

fn collect(world: &World) {
    let before = world.population();
    world.graph().charge(Debtor::Collection, 0);
    world.space.is_collecting.set(true);
    if let (Some(freed), events) = world.line(|| world.space.own.collect_cycles()) {
        world.graph().assert_paid(Debtor::Collection);
        assert!(events.sprung || freed == before - world.population());
    }
    world.space.is_collecting.set(false);
}

pub(crate) fn run(bytes: &[u8]) {
    let ([size, ..], lines) = decode(bytes, &CALLS, Op::decode);
    let world = World::new(Space::default());
    let ballast: Vec<_> = ballast(size)
        .map(|value| world.space.create(value))
        .collect();
    for line in lines {
        match line {
            Line::Arm(trap) => world.traps.arm(trap),
            Line::Do(Op::Heap(heap::Op::Collect)) => collect(&world),
            Line::Do(op) => _ = world.line(|| world.perform(op, Scene::default())),
        }
        let tracked = world.space.own.count_tracked();
        assert_eq!(tracked, ballast.len() + world.population());
    }
    world.let_go();
    collect(&world);
    assert_eq!(world.population(), 0);
    assert_eq!(world.space.own.count_tracked(), ballast.len());
}

#[test]
fn collections_agree_with_reachability() {
    common::property::check(400, 300, run);
}
