//! What `trace` may do to a snapshot, and snapshots from where the collector calls user code.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::inspect::{snapshot, snapshot_of};
use cyclecut::{
    Cc, ObjectSpace, Policy, Trace, Tracer, Weak, collect_thread_cycles, count_thread_tracked,
    set_thread_policy, thread_stats, with_thread_object_space,
};

use crate::shapes::{bag, text};
use crate::support::{Call, World, for_each_way, panic_message, stash};

#[test]
fn a_panic_at_any_call_of_trace_leaves_the_space_as_it_was() {
    for fatal in 1..=8 {
        let world = World::new();
        let mut live = world.node();
        drop(world.ring(3));
        world.on(move |_, body| assert!(body.world.traces.get() != fatal, "in trace"));
        assert_eq!(panic_message(snapshot), "in trace");
        world.unhook();
        assert!(Cc::get_mut(&mut live).is_some());
        assert_eq!(collect_thread_cycles(), 3);
    }
}

#[test]
fn nothing_is_collected_or_finalized_whatever_trace_asks_for() {
    let world = World::new();
    drop(crate::support::ring(3, || world.finalizing_node()));
    set_thread_policy(Policy::stress());
    let (made, keep) = stash();
    world.on(move |_, _| {
        keep.borrow_mut().push(bag::<'a'>());
        assert_eq!(collect_thread_cycles(), 0);
        assert!(!snapshot().was_taken());
    });
    let snapshot = snapshot();
    world.unhook();
    assert!(!made.borrow().is_empty());
    assert_eq!(
        (snapshot.census().objects(), snapshot.garbage().len()),
        (3, 3)
    );
    assert_eq!((world.drops(), world.finalized.borrow().len()), (0, 0));
    assert_eq!(thread_stats().collections, 0);
}

#[test]
fn objects_that_trace_drops_die_when_it_is_over() {
    let world = World::new();
    let (held, release) = stash();
    held.borrow_mut().extend((0..4).map(|_| world.node()));
    world.on(move |call, body| {
        if call == Call::Trace {
            release.take();
            assert_eq!(body.world.drops(), 0);
        }
    });
    assert_eq!(snapshot().census().objects(), 4);
    world.unhook();
    world.assert_each_dropped_once();
    assert_eq!(count_thread_tracked(), 0);
}

#[test]
fn a_cycle_that_trace_takes_hold_of_is_no_garbage() {
    let world = World::new();
    drop(world.ring(2));
    let (_held, keep) = stash();
    world.on(move |_, body| keep.borrow_mut().push(body.next()));
    assert!(snapshot().garbage().is_empty());
    world.unhook();
}

#[test]
fn trace_may_leak_the_space() {
    let world = World::new();
    let ring = world.ring(3);
    world.on(|_, _| with_thread_object_space(ObjectSpace::leak));
    assert_eq!(snapshot().census().objects(), 3);
    world.unhook();
    assert_eq!(count_thread_tracked(), 0);
    ring.edges.take();
}

#[test]
fn during_a_collection_it_is_blank_and_says_so() {
    for_each_way(|collect| {
        let world = World::new();
        drop(crate::support::ring(2, || world.finalizing_node()));
        let other = ObjectSpace::new();
        let pointer = other.create(crate::shapes::Bag::<'a'>::default());
        let (calls, note) = stash();
        world.on(move |call, _| {
            note.borrow_mut().push(call);
            let blank = snapshot();
            assert!(!blank.was_taken() && blank.write_dot(Vec::new()).is_err());
            let whole = snapshot_of(&other).census();
            assert_eq!(whole.objects(), 1);
            for answer in [
                text(&blank),
                text(blank.census()),
                text(whole.since(&blank.census())),
                text(blank.garbage()),
                text(blank.unexplained()),
                text(blank.referrers(&pointer)),
                text(blank.why_alive(&pointer)),
            ] {
                assert!(answer.starts_with("no snapshot: "), "{answer}");
            }
        });
        assert_eq!(collect(), 2);
        world.unhook();
        for call in [Call::Trace, Call::Finalize, Call::Drop] {
            assert!(calls.borrow().contains(&call));
        }
    });
}

#[test]
fn a_drop_outside_a_collection_gets_a_whole_one() {
    let world = World::new();
    let parent = world.node();
    parent.link(&world.node());
    let (counts, note) = stash();
    world.on(move |call, _| {
        if call == Call::Drop {
            let snapshot = snapshot();
            assert!(snapshot.was_taken());
            note.borrow_mut().push(snapshot.census().objects());
        }
    });
    drop(parent);
    assert_eq!(*counts.borrow(), [1, 0]);
}

#[test]
fn an_untracked_object_whose_trace_drops_its_last_owner_dies_afterwards() {
    #[derive(Trace)]
    struct Desk(RefCell<Option<Cc<Note>>>, Option<Cc<Desk>>);

    struct Note(Weak<Desk>, Rc<()>);

    // SAFETY: nothing is reported.
    unsafe impl Trace for Note {
        fn trace(&self, _: &mut Tracer<'_>) {
            *self.0.upgrade().unwrap().0.borrow_mut() = None;
            assert_eq!(Rc::strong_count(&self.1), 2);
        }

        fn is_type_tracked() -> bool {
            false
        }
    }

    let (desk, token) = (Cc::new(Desk(RefCell::default(), None)), Rc::new(()));
    let note = Note(Cc::downgrade(&desk), token.clone());
    desk.0.replace(Some(Cc::new(note)));
    assert!(snapshot().was_taken());
    assert_eq!(Rc::strong_count(&token), 1);
}
