//! A `trace` that does more than report, or reports wrongly.

use std::cell::RefCell;

use cyclecut::{Cc, ObjectSpace, Trace, Tracer, collect_thread_cycles};

use crate::support::{Call, Node, World, for_each_way, panic_message, ring, scaled, stash};

#[test]
fn trace_may_clone_allocate_and_ask_to_collect() {
    for_each_way(|collect| {
        let world = World::new();
        drop(world.ring(3));
        world.on(|call, node| {
            if call == Call::Trace {
                drop((node.next(), node.world.node()));
                assert_eq!(collect_thread_cycles(), 0);
            }
        });
        assert_eq!(collect(), 3);
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_clone_that_trace_keeps_saves_its_target() {
    for_each_way(|collect| {
        let world = World::new();
        let (kept, inner) = stash();
        drop((world.ring(2), world.ring(3)));
        world.on(move |call, node| {
            if call == Call::Trace && node.id == 0 {
                inner.borrow_mut().push(node.next());
            }
        });
        assert_eq!(collect(), 3);
        world.unhook();
        assert_eq!(kept.take()[0].next().id, 0);
        assert_eq!(collect_thread_cycles(), 2);
    });
}

#[test]
fn a_weak_pointer_upgraded_in_the_nth_trace_saves_its_target() {
    for_each_way(|collect| {
        for n in 1..12 {
            let world = World::new();
            let (kept, inner) = stash();
            let weak = Cc::downgrade(&world.ring(2));
            let live = world.ring(2);
            world.on(move |call, node| {
                if call == Call::Trace && node.world.traces.get() == n {
                    inner.borrow_mut().extend(weak.upgrade());
                }
            });
            let freed = collect();
            world.unhook();
            assert_eq!(freed, 2 - 2 * kept.borrow().len());
            assert!(kept.take().iter().all(|node| node.next().id == 1));
            drop(live);
            collect_thread_cycles();
            world.assert_each_dropped_once();
        }
    });
}

#[test]
fn dropping_a_reported_edge_does_not_hide_a_root() {
    for_each_way(|collect| {
        let world = World::new();
        let live = world.ring(1);
        world.ring(1).link(&live);
        world.on(|call, node| {
            if call == Call::Trace {
                node.edges.borrow_mut().truncate(1);
            }
        });
        collect();
        assert_eq!(live.next().id, 0);
        drop(live);
        collect_thread_cycles();
        world.assert_each_dropped_once();
    });
}

#[test]
fn the_nth_trace_may_drop_the_last_owner_of_anything() {
    for_each_way(|collect| {
        for n in 1..=5 {
            let world = World::new();
            let (owners, inner) = stash();
            owners.borrow_mut().extend((0..5).map(|_| world.node()));
            owners.borrow()[3].link(&world.node());
            world.on(move |call, node| {
                if call == Call::Trace && node.world.traces.get() == n {
                    inner.take();
                }
            });
            collect();
            world.assert_each_dropped_once();
        }
    });
}

#[test]
fn trace_may_collect_another_space_that_points_into_this_one() {
    for_each_way(|collect| {
        let world = World::new();
        let live = world.ring(2);
        let other = ObjectSpace::new();
        let elsewhere = World::new();
        let foreign = ring(2, || other.create(elsewhere.value()));
        foreign.link(&live);
        let pair = (foreign, other);
        world.on(move |call, _| {
            let (foreign, other) = &pair;
            if call == Call::Trace {
                assert_eq!(other.collect_cycles(), 0);
                assert_eq!(foreign.edges.borrow()[1].id, 0);
            }
        });
        drop(live);
        assert_eq!(collect(), 0);
        world.unhook();
        assert_eq!(collect_thread_cycles(), 2);
    });
}

struct Twice(RefCell<Option<Cc<Twice>>>);

// SAFETY: it is not: this is the fault under test, and no reference is held across a collection.
unsafe impl Trace for Twice {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.0.trace(tracer);
        self.0.trace(tracer);
    }
}

#[test]
fn an_edge_reported_twice_is_named() {
    let held = Cc::new(Twice(RefCell::default()));
    held.0.replace(Some(held.clone()));
    let message = panic_message(collect_thread_cycles);
    assert!(
        message.contains("unexpected ref-count") && message.contains("Twice"),
        "{message}"
    );
    assert!(Cc::try_deref(&held).is_none());

    let unheld = Cc::new(Twice(RefCell::default()));
    unheld.0.replace(Some(unheld.clone()));
    let weak = Cc::downgrade(&unheld);
    drop(unheld);
    let message = panic_message(collect_thread_cycles);
    assert!(
        message.contains("More pointers to a") && message.contains("Twice"),
        "{message}"
    );
    weak.upgrade().unwrap().0.take();
}

/// Reports its one pointer twice while it is told to.
struct Stutter(Cc<Node>, std::cell::Cell<bool>);

// SAFETY: it is not: this is the fault under test, and every collection notices.
unsafe impl Trace for Stutter {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.0.trace(tracer);
        if self.1.get() {
            self.0.trace(tracer);
        }
    }
}

#[test]
fn excess_edges_to_a_live_object_are_named_before_anything_is_freed() {
    for stress in [true, false] {
        let world = World::new();
        let _ballast: Vec<_> = (0..scaled(1500)).map(|_| world.node()).collect();
        collect_thread_cycles();
        let faulty = Cc::new(Stutter(world.node(), true.into()));
        drop(world.ring(2));
        let message = if stress {
            cyclecut::set_thread_policy(cyclecut::Policy::stress());
            panic_message(|| Cc::new(None::<Cc<Node>>))
        } else {
            panic_message(collect_thread_cycles)
        };
        cyclecut::set_thread_policy(cyclecut::Policy::manual());
        let names = "`collector::support::Node` were reported than exist, the last by a \
                     `collector::tracing::Stutter`";
        assert!(message.contains(names), "{message}");
        assert_eq!(world.drops(), 0);
        faulty.1.set(false);
        assert_eq!(collect_thread_cycles(), 2);
    }
}

#[test]
fn a_step_names_excess_edges_in_garbage() {
    let faulty = Cc::new(Twice(RefCell::default()));
    faulty.0.replace(Some(faulty.clone()));
    let weak = Cc::downgrade(&faulty);
    drop(faulty);
    let message = panic_message(|| crate::support::finish_pass(1));
    assert!(message.contains("More pointers to a"), "{message}");
    weak.upgrade().unwrap().0.take();
}
