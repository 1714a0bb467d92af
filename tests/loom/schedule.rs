//! Threads that weigh their new objects, and the background collector.

use std::sync::Arc;

use cyclecut::Policy;
use loom::sync::{Condvar, Mutex};
use loom::thread;

use crate::world::{put, race, race_within};

/// Each new object has the one before it weighed.
const EAGER: Policy = Policy::manual().with_young_threshold(1);

#[test]
fn garbage_is_found_though_its_thread_is_weighing_it() {
    race(|world| {
        world.space.set_policy(EAGER);
        world.ring(1);
        let collection = world.spawn_collection();
        world.node().canary.check();
        assert_eq!(collection.join().unwrap(), 1);
    });
}

#[test]
fn an_object_loses_its_last_owner_while_it_is_weighed() {
    race(|world| {
        world.space.set_policy(EAGER);
        let node = world.node();
        let other = thread::spawn(move || drop(node));
        let _next = world.node();
        other.join().unwrap();
        world.space.collect_young();
        assert_eq!(world.drops(), 1);
    });
}

/// Loom reports a deadlock if the collector sleeps through the report, or through its dismissal.
#[test]
fn a_background_collector_misses_no_wake_up() {
    race_within(2, |world| {
        world.space.set_policy(EAGER);
        let dropped = Arc::new((Mutex::new(false), Condvar::new()));
        let (mut value, signal) = (world.value(), dropped.clone());
        value.on_drop = Some(Box::new(move |_| {
            *signal.0.lock().unwrap() = true;
            signal.1.notify_one();
        }));
        let node = world.space.create(value);
        put(&node.left, Some(node.clone()));
        let collector = world.space.collect_in_background();
        drop(node);
        // Starting the collector has reported the node, which may have been promoted alive.
        world.space.collect_step(1);
        let mut is_dropped = dropped.0.lock().unwrap();
        while !*is_dropped {
            is_dropped = dropped.1.wait(is_dropped).unwrap();
        }
        drop((is_dropped, collector));
    });
}

#[test]
fn two_threads_find_a_collection_due() {
    race_within(2, |world| {
        world.space.set_policy(EAGER);
        world.ring(1);
        world.node();
        let space = world.space.clone();
        let other = thread::spawn(move || space.collect_if_due());
        assert_eq!(world.space.collect_if_due() + other.join().unwrap(), 1);
    });
}
