//! A large piece of garbage is dropped over several steps, and the program runs in between.

use cyclecut::{Cc, ObjectSpace, collect_thread_cycles, collect_thread_step, collect_thread_young};
use cyclecut::{count_thread_tracked, freeze_thread, with_thread_object_space};

use crate::support::{Call, World, finish_pass, panic_message, stash};

const LEN: usize = 5000;

/// Steps until some of the ring has been dropped.
fn begin_dropping(world: &World) {
    while world.drops() == 0 {
        assert!(!collect_thread_step(100).finished);
    }
    assert!(world.drops() <= 100);
}

#[test]
fn each_step_drops_or_frees_its_budget() {
    let world = World::new();
    let weak = Cc::downgrade(&world.ring(LEN));
    begin_dropping(&world);
    assert!(weak.upgrade().is_none());
    loop {
        let before = world.drops();
        let step = collect_thread_step(100);
        assert!(world.drops() - before + step.freed <= 100);
        if step.finished {
            break;
        }
    }
    assert_eq!(count_thread_tracked(), 0);
    world.assert_each_dropped_once();
}

#[test]
fn any_other_call_may_come_between() {
    let calls: [fn(); 3] = [
        || assert_eq!(collect_thread_young(), 1),
        || assert_eq!(collect_thread_cycles(), LEN + 1),
        || (collect_thread_young(), freeze_thread()).1,
    ];
    for call in calls {
        let world = World::new();
        drop(world.ring(LEN));
        begin_dropping(&world);
        drop(world.ring(1));
        call();
        finish_pass(100);
        world.assert_each_dropped_once();
    }
}

#[test]
fn a_pointer_that_a_destructor_kept_leads_no_trial_into_the_garbage() {
    let (world, (kept, inner)) = (World::new(), stash());
    drop(world.ring(LEN));
    world.on(move |call, node| {
        if call == Call::Drop && node.world.drops() == 1 {
            inner.borrow_mut().extend(node.edges.take());
        }
    });
    begin_dropping(&world);
    let holder = World::new().node();
    holder.link(&kept.borrow()[0]);
    world.traces.set(0);
    assert_eq!((collect_thread_young(), world.traces.get()), (0, 0));
    assert!(panic_message(|| finish_pass(100)).contains("still points at a collected object"));
    finish_pass(100);
    world.assert_each_dropped_once();
}

#[test]
fn leaking_the_space_leaves_the_rest() {
    let world = World::new();
    drop(world.ring(LEN));
    begin_dropping(&world);
    with_thread_object_space(ObjectSpace::leak);
    assert_eq!((count_thread_tracked(), finish_pass(100)), (0, 0));
    assert!(world.drops() <= 100);
}
