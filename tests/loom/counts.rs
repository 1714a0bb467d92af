//! Threads that change counts.

use std::sync::{Arc, OnceLock};

use cyclecut::Trace;
use cyclecut::sync::Cc;
use loom::thread;

use crate::world::{Decoy, Finalized, put, race, race_within, take};

#[test]
fn clone_and_drop_of_the_last_outside_pointer() {
    race(|world| {
        let first = world.ring(2);
        first.decoy.explain(&first);
        let collection = world.spawn_collection();
        let second = first.clone();
        drop(first);
        second.canary.check();
        assert_eq!(world.drops(), 0);
        drop(second);
        assert!([0, 2].contains(&collection.join().unwrap()));
    });
}

#[test]
fn the_last_owner_of_a_node_in_no_cycle() {
    race(|world| {
        let node = world.node();
        let collection = world.spawn_collection();
        node.canary.check();
        drop(node);
        assert_eq!(collection.join().unwrap(), 0);
        assert_eq!(world.drops(), 1);
    });
}

/// Each count looks right at the moment that it is read, and no lock is involved.
#[test]
fn an_outside_pointer_hops_along_a_fixed_edge() {
    race(|world| {
        let inner = world.node();
        let mut outer = world.value();
        outer.fixed = Some(inner.clone());
        let outer = world.space.create(outer);
        put(&inner.left, Some(outer.clone()));
        drop(inner);
        outer.decoy.explain(&outer);

        let collection = world.spawn_collection();
        let inner = outer.fixed.clone().unwrap();
        drop(outer);
        assert_eq!(collection.join().unwrap(), 0);
        inner.canary.check();
    });
}

/// Each count can be back where it was whenever it is read, so only the flag gives the thread away.
#[test]
fn an_outside_pointer_hops_there_and_back() {
    /// No mutex, which keeps the schedules few. Loom cannot see the cell, so it is set beforehand.
    #[derive(Trace, Default)]
    struct Stone(OnceLock<Cc<Stone>>, Decoy<Stone>, Hopper);

    /// Has the outside pointer. Each hop that races is a thread that a `trace` starts, so that it
    /// takes one preemption to put it anywhere.
    #[derive(Default)]
    struct Hopper(std::sync::Mutex<Option<Pointer>>);

    enum Pointer {
        Resting(Cc<Stone>),
        Hopping(thread::JoinHandle<Cc<Stone>>),
    }

    // SAFETY: loom runs a model on one thread.
    unsafe impl Send for Pointer {}

    fn hop(from: Cc<Stone>) -> Cc<Stone> {
        from.0.get().unwrap().clone()
    }

    // SAFETY: nothing is reported, and the thread that it joins waits for nothing.
    unsafe impl Trace for Hopper {
        fn trace(&self, _: &mut cyclecut::Tracer<'_>) {
            let pointer = self.0.lock().unwrap().take();
            let from = match pointer {
                None => return,
                Some(Pointer::Resting(stone)) => stone,
                Some(Pointer::Hopping(there)) => hop(there.join().unwrap()),
            };
            let there = thread::spawn(|| hop(from));
            *self.0.lock().unwrap() = Some(Pointer::Hopping(there));
        }
    }

    race(|world| {
        let [first, second] = [(); 2].map(|()| world.space.create(Stone::default()));
        assert!(first.0.set(second.clone()).is_ok() && second.0.set(first).is_ok());
        second.1.explain(&second);
        // SAFETY: it is used only while the object lives, unless the collection fails the test.
        let hopper = unsafe { &(*Cc::as_ptr(&second)).2 };
        *hopper.0.lock().unwrap() = Some(Pointer::Resting(second));
        assert_eq!(world.space.collect_cycles(), 0);
        let pointer = hopper.0.lock().unwrap().take();
        let Some(Pointer::Hopping(there)) = pointer else {
            panic!("the stone was not traced")
        };
        assert!(Cc::try_deref(&there.join().unwrap()).is_some());
    });
}

#[test]
fn a_clone_takes_the_place_of_a_pointer_that_was_counted() {
    race(|world| {
        let node = world.ring(1);
        node.decoy.explain(&node);
        let collection = world.spawn_collection();
        put(&node.right, Some(node.clone()));
        assert_eq!(collection.join().unwrap(), 0);
        node.canary.check();
    });
}

#[test]
fn an_upgrade_fails_or_saves_the_whole_cycle() {
    race(|world| {
        let weak = Cc::downgrade(&world.ring(2));
        let collection = world.spawn_collection();
        let saved = weak.upgrade();
        assert_eq!(
            collection.join().unwrap(),
            if saved.is_some() { 0 } else { 2 }
        );
        if let Some(node) = saved {
            node.left.lock().unwrap().as_ref().unwrap().canary.check();
        }
    });
}

#[test]
fn an_upgrade_that_is_dropped_again_may_have_left_a_clone() {
    race(|world| {
        let inner = world.node();
        let mut outer = world.value();
        outer.fixed = Some(inner.clone());
        let outer = world.space.create(outer);
        let weak = Cc::downgrade(&outer);
        put(&inner.left, Some(outer));
        drop(inner);

        let collection = world.spawn_collection();
        let saved = weak.upgrade().and_then(|outer| outer.fixed.clone());
        assert_eq!(
            collection.join().unwrap(),
            if saved.is_some() { 0 } else { 2 }
        );
    });
}

/// The trial may accuse the second before it finds that the first was upgraded.
#[test]
fn an_upgrade_of_a_reachable_node_never_fails() {
    race(|world| {
        let first = world.ring(2);
        let second = Cc::downgrade(first.left.lock().unwrap().as_ref().unwrap());
        let first = Cc::downgrade(&{ first });
        let collection = world.spawn_collection();
        let saved = second.upgrade();
        assert_eq!(first.upgrade().is_some(), saved.is_some());
        collection.join().unwrap();
    });
}

#[test]
fn a_sole_owner_is_never_refused() {
    race(|world| {
        let mut node = world.node();
        put(&node.left, Some(world.node()));
        let collection = world.spawn_collection();
        let child = Cc::get_mut(&mut node)
            .unwrap()
            .left
            .get_mut()
            .unwrap()
            .take();
        let value = Cc::try_unwrap(child.unwrap()).ok().unwrap();
        assert_eq!(collection.join().unwrap(), 0);
        value.canary.check();
        assert!(take(&node.left).is_none());
    });
}

#[test]
fn one_of_two_owners_gets_the_value() {
    race(|world| {
        let node = world.node();
        let other = node.clone();
        let other = thread::spawn(move || Cc::into_inner(other).is_some());
        assert_ne!(Cc::into_inner(node).is_some(), other.join().unwrap());
    });
}

/// The finalizer revives the object, so that its counts can be read afterwards.
#[test]
fn a_weak_pointer_made_during_the_verdict_is_counted() {
    race(|world| {
        let revived = Arc::new(std::sync::Mutex::new(None));
        let shelf = revived.clone();
        let object = world.space.create(Finalized {
            me: loom::sync::Mutex::new(None),
            finalizer: Box::new(move |this| {
                let me = this.me.lock().unwrap().take();
                *shelf.lock().unwrap() = me;
            }),
            canary: world.canary(),
        });
        *object.me.lock().unwrap() = Some(object.clone());
        let weak = Cc::downgrade(&{ object });

        let collection = world.spawn_collection();
        let _second = weak.clone();
        assert_eq!(collection.join().unwrap(), 0);
        let object = revived.lock().unwrap().take().unwrap();
        assert_eq!(Cc::weak_count(&object), 2);
    });
}

/// A batch is full at a few objects here, so this ring is rehearsed, and its trial gives way.
#[test]
fn an_upgrade_disturbs_a_long_trial() {
    race_within(2, |world| {
        let weak = Cc::downgrade(&world.ring(6));
        let collection = world.spawn_collection();
        let saved = weak.upgrade();
        let next = saved.as_ref().map(|node| take(&node.left).unwrap());
        let freed = collection.join().unwrap();
        assert_eq!(freed, if saved.is_some() { 0 } else { 6 });
        next.iter().for_each(|node| node.canary.check());
    });
}

/// Loom reports a deadlock if a wake-up is lost.
#[test]
fn a_parked_owner_is_woken() {
    race(|world| {
        let mut node = world.node();
        let space = world.space.clone();
        let collections = thread::spawn(move || space.collect_cycles() + space.collect_cycles());
        Cc::get_mut(&mut node).unwrap().fixed = None;
        assert_eq!(collections.join().unwrap(), 0);
    });
}

#[test]
fn the_last_owner_goes_during_a_trial() {
    race(|world| {
        let node = world.node();
        node.decoy.explain(&node);
        let collection = world.spawn_collection();
        node.canary.check();
        drop(node);
        assert_eq!((collection.join().unwrap(), world.drops()), (0, 1));
    });
}
