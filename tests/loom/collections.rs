//! Collections that meet each other, the end of their space, and user code.

use std::mem;
use std::sync::Arc;

use cyclecut::sync::Cc;
use loom::sync::Mutex;
use loom::thread;

use crate::world::{Finalized, Link, put, race, take};

#[test]
fn a_second_collection() {
    race(|world| {
        // The first collection may find this alive, and own it through garbage that it is dropping.
        let later = world.ring(1);
        put(&world.ring(1).right, Some(later.clone()));
        let collection = world.spawn_collection();
        drop(later);
        let freed = world.space.collect_cycles();
        assert_eq!(world.drops(), 2);
        assert_eq!(freed + collection.join().unwrap(), 2);
    });
}

#[test]
fn dropping_the_space_while_its_objects_die() {
    race(|world| {
        let (mine, yours) = (world.node(), world.node());
        world.ring(1);
        let space = mem::take(&mut world.space);
        let owner = thread::spawn(move || drop(yours));
        drop(space);
        mine.canary.check();
        drop(mine);
        owner.join().unwrap();
    });
}

#[test]
fn dropping_the_space_while_it_is_collected() {
    race(|world| {
        let survivor = world.node();
        world.ring(1);
        let collection = world.spawn_collection();
        drop(mem::take(&mut world.space));
        survivor.canary.check();
        drop(survivor);
        assert_eq!(collection.join().unwrap(), 1);
    });
}

#[test]
fn an_object_is_made_during_a_collection() {
    race(|world| {
        let old = world.node();
        let collection = world.spawn_collection();
        drop(old);
        let new = world.ring(1);
        assert_eq!(collection.join().unwrap(), 0);
        new.canary.check();
    });
}

/// Each destructor trades its pointer to a live node for whatever a shared mutex holds.
#[test]
fn destructors_of_a_dying_cycle_swap_pointers() {
    race(|world| {
        let shared: Arc<Link> = Arc::new(Mutex::new(None));
        let live = world.node();
        let [first, second] = [(); 2].map(|()| {
            let (mut value, shared) = (world.value(), shared.clone());
            value.on_drop = Some(Box::new(move |node| {
                let neighbour = take(&node.left).unwrap();
                assert!(Cc::try_deref(&neighbour).is_none());
                let mine = take(&node.right);
                let theirs = mem::replace(&mut *shared.lock().unwrap(), mine);
                put(&node.left, theirs);
                put(&node.right, Some(neighbour));
            }));
            put(&value.right, Some(live.clone()));
            world.space.create(value)
        });
        put(&first.left, Some(second.clone()));
        put(&second.left, Some(first));
        drop(second);

        let collection = world.spawn_collection();
        let early = take(&shared);
        early.iter().for_each(|node| node.canary.check());
        drop(early);
        assert_eq!(collection.join().unwrap(), 2);
        drop(live);
        take(&shared).iter().for_each(|node| node.canary.check());
    });
}

#[test]
fn a_finalizer_hands_its_object_to_another_thread() {
    race(|world| {
        let shared = Arc::new(Mutex::new(None));
        let outlet = shared.clone();
        let object = world.space.create(Finalized {
            me: Mutex::new(None),
            finalizer: Box::new(move |this| {
                let me = this.me.lock().unwrap().clone();
                *outlet.lock().unwrap() = me;
            }),
            canary: world.canary(),
        });
        *object.me.lock().unwrap() = Some(object.clone());
        drop(object);

        let collection = world.spawn_collection();
        let early = shared.lock().unwrap().take();
        let was_early = early.inspect(|object| object.canary.check()).is_some();
        let freed = collection.join().unwrap();
        let late = shared.lock().unwrap().take();
        assert_ne!(
            late.inspect(|object| object.canary.check()).is_some(),
            was_early
        );
        assert!(was_early || freed == 0);
    });
}
