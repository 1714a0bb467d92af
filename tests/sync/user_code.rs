//! Finalizers, destructors and `trace`, and what they may get up to.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

use cyclecut::sync::{Cc, ObjectSpace, Weak};
use cyclecut::{Trace, Tracer};

use crate::node::{Call, Node, SIZES, World, panic_message, ring};

#[test]
fn finalizers_see_the_whole_cycle_and_destructors_see_it_dead() {
    let world = World::default();
    let (log, weak) = (
        Arc::new(Mutex::new(Vec::new())),
        Arc::new(OnceLock::<Weak<Node>>::new()),
    );
    let first = ring(2, || {
        let (log, weak) = (log.clone(), weak.clone());
        let hook = move |call, node: &Node| {
            assert!(weak.get().unwrap().upgrade().is_none());
            log.lock()
                .unwrap()
                .push((call, Cc::try_deref(&node.next()).is_some()));
        };
        world.scripted(hook, || {})
    });
    weak.set(Cc::downgrade(&first)).unwrap();
    drop(first);
    assert_eq!(world.collect(), 2);
    let (finalize, drop) = ((Call::Finalize, true), (Call::Drop, false));
    assert_eq!(*log.lock().unwrap(), [finalize, finalize, drop, drop]);
}

#[test]
fn a_finalizer_revives_its_cycle_once() {
    let world = World::default();
    let saved = Arc::new(Mutex::new(Vec::new()));
    let outlet = saved.clone();
    let hook = move |call, node: &Node| {
        if call == Call::Finalize {
            outlet.lock().unwrap().push(node.next());
        }
    };
    let node = world.scripted(hook, || {});
    node.link(&node);
    let weak = Cc::downgrade(&{ node });
    world.ring(2);
    assert_eq!(world.collect(), 2);
    assert!(weak.upgrade().is_some());
    saved.lock().unwrap().clear();
    assert_eq!(world.collect(), 1);
    assert!(saved.lock().unwrap().is_empty());
}

#[test]
fn a_death_by_count_finalizes_first() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let calls = log.clone();
    World::default().scripted(move |call, _| calls.lock().unwrap().push(call), || {});
    assert_eq!(*log.lock().unwrap(), [Call::Finalize, Call::Drop]);
}

#[test]
fn reading_a_dead_neighbour_panics_and_the_cycle_still_goes() {
    let world = World::default();
    let hook = |_, node: &Node| drop(node.next().next());
    ring(3, || world.scripted(hook, || {}));
    let message = panic_message(|| world.collect());
    assert!(
        message.starts_with("bug: accessing a dropped CcBox detected"),
        "{message}"
    );
    assert_eq!((world.drops(), world.space.count_tracked()), (3, 0));
}

#[test]
fn a_pointer_that_a_destructor_keeps_is_reported_and_stays_dead() {
    let world = World::default();
    let kept = Arc::new(Mutex::new(None));
    let outlet = kept.clone();
    let hook = move |call, node: &Node| {
        if call == Call::Drop {
            *outlet.lock().unwrap() = Some(node.next());
        }
    };
    let node = world.scripted(hook, || {});
    node.link(&node);
    drop(node);
    let message = panic_message(|| world.collect());
    assert!(
        message.starts_with("bug: unexpected ref-count after dropping cycles"),
        "{message}"
    );
    let mut dead = kept.lock().unwrap().take().unwrap();
    assert!(Cc::try_deref(&dead).is_none() && Cc::get_mut(&mut dead).is_none());
    assert!(Cc::downgrade(&dead).upgrade().is_none() && Cc::into_inner(dead).is_none());
    assert_eq!(world.drops(), 1);
}

#[test]
fn an_edge_that_is_reported_twice_is_a_fault() {
    struct Twice(OnceLock<Cc<Twice>>);
    // SAFETY: it is not. The one object has no other pointer, so nothing is freed under a reader.
    unsafe impl Trace for Twice {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
            self.0.trace(tracer);
        }
    }
    let space = ObjectSpace::new();
    let node = space.create(Twice(OnceLock::new()));
    assert!(node.0.set(node.clone()).is_ok());
    let weak = Cc::downgrade(&{ node });
    assert!(panic_message(|| space.collect_cycles()).contains("reports a pointer twice"));
    let mut node = weak.upgrade().unwrap();
    // SAFETY: nothing else refers to the value.
    unsafe { (*Cc::as_ptr(&node).cast_mut()).0.take() };
    drop(weak);
    assert!(Cc::get_mut(&mut node).is_some());
}

#[test]
fn a_panic_in_trace_or_a_finalizer_leaves_the_space_whole() {
    for (size, in_trace) in SIZES
        .into_iter()
        .flat_map(|size| [(size, true), (size, false)])
    {
        let world = World::default();
        let armed = Arc::new(AtomicBool::new(true));
        let fire = move |now: bool| assert!(!(now && armed.swap(false, SeqCst)), "once");
        let also = fire.clone();
        let node = world.scripted(move |_, _| fire(!in_trace), move || also(in_trace));
        node.link(&node);
        node.link(&world.ring(size));
        drop(node);
        let mut live = world.node();
        assert_eq!(panic_message(|| world.collect()), "once");
        assert!(Cc::get_mut(&mut live).is_some());
        assert_eq!((world.drops(), world.collect()), (0, size + 1));
    }
}

#[test]
fn a_nested_collection_returns_zero_and_new_objects_wait_for_the_next() {
    let world = World::default();
    let nested = Arc::new(AtomicUsize::new(0));
    let (inner, calls) = (world.clone(), nested.clone());
    let collect = move || {
        inner.ring(1);
        assert_eq!(inner.collect(), 0);
        calls.fetch_add(1, SeqCst);
    };
    let also = collect.clone();
    let node = world.scripted(move |_, _| collect(), also);
    node.link(&node);
    drop(node);
    assert_eq!(world.collect(), 1);
    // A scan and a trial on either side of the finalizer, and then the destructor.
    assert_eq!((nested.load(SeqCst), world.collect()), (6, 6));
}

#[test]
fn trace_may_drop_the_last_pointer_to_another_object() {
    for size in SIZES {
        let world = World::default();
        let victim = Mutex::new(Some(world.node()));
        let on_trace = move || {
            if let Some(victim) = victim.lock().unwrap().take() {
                assert!(Cc::into_inner(victim).is_some());
            }
        };
        let _kept = (world.scripted(|_, _| {}, on_trace), world.ring(size));
        assert_eq!((world.collect(), world.drops()), (0, 1));
    }
}

#[test]
fn trace_may_drop_the_last_pointer_to_its_own_object() {
    let world = World::default();
    let own = Arc::new(Mutex::new(None));
    let shelf = own.clone();
    // Waiting for the pin would never end.
    let on_trace = move || assert!(Cc::into_inner(shelf.lock().unwrap().take().unwrap()).is_none());
    *own.lock().unwrap() = Some(world.scripted(|_, _| {}, on_trace));
    assert_eq!((world.collect(), world.drops()), (0, 1));
    assert_eq!(world.space.count_tracked(), 0);
}
