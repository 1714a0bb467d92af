//! Threads that move pointers, which changes no count.

use crate::world::{Node, put, race, take};

#[test]
fn the_only_pointer_moves_out_of_a_mutex() {
    race(|world| {
        let holder = world.node();
        put(&holder.left, Some(world.ring(1)));
        holder.decoy.explain(&holder);
        let collection = world.spawn_collection();
        let moved = take(&holder.left).unwrap();
        drop(holder);
        assert_eq!(collection.join().unwrap(), 0);
        moved.canary.check();
        assert_eq!(world.drops(), 1);
    });
}

#[test]
fn the_only_pointer_moves_from_one_mutex_to_another() {
    for forward in [true, false] {
        race(move |world| {
            let (mut from, mut to) = (world.node(), world.node());
            if !forward {
                std::mem::swap(&mut from, &mut to);
            }
            put(&from.left, Some(world.node()));
            from.decoy.explain(&from);
            to.decoy.explain(&to);
            let collection = world.spawn_collection();
            put(&to.left, take(&from.left));
            assert_eq!(collection.join().unwrap(), 0);
            take(&to.left).unwrap().canary.check();
        });
    }
}

/// Seen once in each mutex, the one inside pointer would explain both owners. The thread neither
/// counts nor dereferences anything during the collection.
#[test]
fn a_plain_reference_from_before_moves_a_pointer_within_an_object() {
    race(|world| {
        let node = world.ring(1);
        let plain: &Node = &node;
        plain.decoy.explain(&node);
        let collection = world.spawn_collection();
        put(&plain.right, take(&plain.left));
        assert_eq!(collection.join().unwrap(), 0);
        plain.canary.check();
    });
}

#[test]
fn plain_references_from_before_move_pointers_between_objects() {
    race(|world| {
        let (first, second) = (world.node(), world.node());
        put(&first.left, Some(first.clone()));
        put(&first.right, Some(second.clone()));
        let (from, to): (&Node, &Node) = (&first, &second);
        from.decoy.explain(&first);
        to.decoy.explain(&second);
        let collection = world.spawn_collection();
        put(&to.left, take(&from.left));
        put(&to.right, take(&from.right));
        assert_eq!(collection.join().unwrap(), 0);
        from.canary.check();
        to.canary.check();
    });
}

/// An edge that was counted must not be hidden from the search for what the roots reach.
#[test]
fn a_lock_is_taken_between_two_phases() {
    for garbage in [0, 2] {
        race(move |world| {
            let root = world.node();
            put(&root.left, Some(world.ring(1)));
            root.decoy.explain(&root);
            if garbage != 0 {
                world.ring(garbage);
            }
            let collection = world.spawn_collection();
            let guard = root.left.lock().unwrap();
            guard.as_ref().unwrap().canary.check();
            drop(guard);
            assert_eq!(collection.join().unwrap(), garbage);
        });
    }
}

#[test]
fn a_held_lock_is_not_waited_for() {
    race(|world| {
        let root = world.ring(2);
        let guard = root.left.lock().unwrap();
        assert_eq!(world.spawn_collection().join().unwrap(), 0);
        guard.as_ref().unwrap().canary.check();
    });
}
