//! Threads that fill and empty slots with no lock. A segment has four here.

use loom::thread;

use crate::world::{race, race_within};

#[test]
fn slots_are_filled_again_during_a_collection() {
    race_within(2, |world| {
        let nodes = [(); 4].map(|()| world.node());
        let collection = world.spawn_collection();
        drop(nodes);
        let new = world.ring(1);
        assert_eq!(collection.join().unwrap(), 0);
        new.canary.check();
        assert_eq!(world.space.count_tracked(), 1);
    });
}

#[test]
fn another_thread_empties_a_slot_while_its_segment_is_renewed() {
    race(|world| {
        let [first, second, _third, _fourth] = [(); 4].map(|()| world.node());
        drop(first);
        let other = thread::spawn(move || drop(second));
        let _new = world.node();
        other.join().unwrap();
        assert_eq!(world.space.count_tracked(), 3);
    });
}

#[test]
fn no_object_is_lost_between_two_young_collections() {
    race_within(2, |world| {
        let _full = [(); 3].map(|()| world.node());
        let space = world.space.clone();
        let collection = thread::spawn(move || space.collect_young());
        let rings = [(); 2].map(|()| world.ring(1));
        assert_eq!(collection.join().unwrap(), 0);
        let young = world.space.stats().young;
        drop(rings);
        assert_eq!(world.space.collect_young(), young);
        assert_eq!(world.space.collect_cycles(), 2 - young);
    });
}

#[test]
fn objects_come_and_go_between_the_steps_of_a_pass() {
    race_within(2, |world| {
        let (old, ring) = (world.node(), world.ring(1));
        let space = world.space.clone();
        let pass = thread::spawn(move || while !space.collect_step(1).finished {});
        drop((old, ring));
        let new = world.ring(1);
        pass.join().unwrap();
        new.canary.check();
    });
}
