//! When a shared space collects, and what that keeps time and memory to.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Policy, Trace};

use crate::node::{Call, World, panic_message};

#[derive(Trace)]
enum Value {
    Nil,
    Owned(String),
    Shared(Cc<str>),
    Boxed(Cc<String>),
    Nested(Cc<Vec<Cc<String>>>),
    Table(Vec<Value>),
    Variable(Variable),
}

type Variable = Cc<Mutex<Vec<Value>>>;

fn abandon(space: &ObjectSpace, value: Value) {
    let variable: Variable = space.create(Mutex::default());
    let edges = [value, Value::Variable(variable.clone())];
    variable.lock().unwrap().extend(edges);
}

/// How a program has its garbage collected.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Automatic,
    SafePoints,
    Background,
}

const WAYS: [Way; 3] = [Way::Automatic, Way::SafePoints, Way::Background];

/// Runs `work` with a space and what to call at safe points.
fn with_space<R>(way: Way, work: impl FnOnce(&ObjectSpace, &(dyn Fn() + Sync)) -> R) -> R {
    let space = ObjectSpace::new();
    let _collector = (way == Way::Background).then(|| space.collect_in_background());
    if way == Way::Automatic {
        space.set_policy(Policy::automatic());
    }
    work(&space, &|| {
        _ = way == Way::SafePoints && space.collect_if_due() != 0
    })
}

fn peak_of(space: &ObjectSpace, threads: usize, rounds: usize, round: impl Fn() + Sync) -> usize {
    let work = || {
        let sample = |done: usize| {
            round();
            if done % (rounds / 1000 + 1) == 0 {
                space.count_tracked()
            } else {
                0
            }
        };
        (0..rounds).map(sample).max().unwrap()
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .max()
            .unwrap()
    })
}

#[test]
fn nothing_collects_unasked() {
    let space = ObjectSpace::new();
    (0..20_000).for_each(|_| abandon(&space, Value::Nil));
    let stats = space.stats();
    assert_eq!((stats.young, stats.old, stats.collections), (20_000, 0, 0));
    assert_eq!(space.collect_if_due(), 20_000);
    assert_eq!(space.collect_if_due(), 0);
}

#[test]
fn the_statistics_add_up() {
    let world = World::default();
    let _live = world.ring(5);
    world.ring(3);
    assert_eq!(world.space.collect_young(), 3);
    world.ring(2);
    let stats = world.space.stats();
    assert_eq!(
        (stats.young, stats.old, stats.collections, stats.freed),
        (2, 5, 1, 3)
    );
    assert!(stats.traced >= 8 && stats.work >= stats.traced && stats.bytes != 0);
    assert!(stats.longest_pause == stats.total_pause && !stats.total_pause.is_zero());
}

#[test]
fn stress_collects_before_every_object() {
    let world = World::default();
    world.ring(2);
    world.space.set_policy(Policy::stress());
    for _ in 0..100 {
        world.ring(1);
        assert_eq!(world.space.count_tracked(), 1);
    }
    assert_eq!(world.space.collect_if_due(), 1);
}

#[test]
fn the_young_threshold_is_kept_to() {
    for threshold in [1, 10, 1000] {
        let space = ObjectSpace::new();
        space.set_policy(Policy::automatic().with_young_threshold(threshold));
        let peak = peak_of(&space, 1, 3000, || abandon(&space, Value::Nil));
        assert!(
            (threshold * 9 / 10..=threshold + 20).contains(&peak),
            "{peak} for {threshold}"
        );
    }
}

#[test]
fn threads_cannot_outrun_the_collector() {
    for way in WAYS {
        let peak = with_space(way, |space, safe_point| {
            peak_of(space, 3, 60_000, || {
                abandon(space, Value::Nil);
                safe_point();
            })
        });
        assert!(peak < 60_000, "{way:?}: {peak} objects");
    }
}

#[test]
fn garbage_that_owns_much_memory_does_not_pile_up() {
    const BYTES: usize = 500_000;
    let makers: [fn(String) -> Value; 4] = [
        Value::Owned,
        |text| Value::Shared(text.into()),
        |text| {
            Value::Table(
                vec![Cc::new(text); 2]
                    .into_iter()
                    .map(Value::Boxed)
                    .collect(),
            )
        },
        |text| Value::Nested(Cc::new(vec![Cc::new(text)])),
    ];
    for way in WAYS {
        for (kind, make) in makers.into_iter().enumerate() {
            let peak = with_space(way, |space, safe_point| {
                let round = |value| {
                    abandon(space, value);
                    safe_point();
                };
                // The change of size comes when the schedule has settled.
                (0..10_000).for_each(|_| round(Value::Nil));
                space.collect_young();
                peak_of(space, 1, 400, || round(make("x".repeat(BYTES))))
            });
            assert!(
                peak * BYTES <= 64 << 20,
                "{way:?}, kind {kind}: {peak} objects"
            );
        }
    }
}

#[test]
fn a_wide_live_object_is_not_traced_again_and_again() {
    const SIZE: usize = 100_000;
    with_space(Way::SafePoints, |space, safe_point| {
        let _table = space.create(Mutex::new(
            (0..SIZE).map(|_| Value::Nil).collect::<Vec<_>>(),
        ));
        for _ in 0..SIZE {
            abandon(space, Value::Nil);
            safe_point();
        }
        let work = space.stats().work;
        assert!(work <= 40 * SIZE as u64, "{work} units of work");
    });
}

#[test]
fn old_garbage_is_found_though_all_later_objects_die_by_their_counts() {
    with_space(Way::Automatic, |space, _| {
        let root: Variable = space.create(Mutex::default());
        for _ in 0..20_000 {
            let child = space.create(Mutex::new(vec![Value::Variable(root.clone())]));
            root.lock().unwrap().push(Value::Variable(child));
        }
        drop(root);
        (0..500_000).for_each(|_| drop(space.create(Mutex::new(Vec::<Value>::new()))));
        assert_eq!(space.count_tracked(), 0);
    });
}

#[test]
fn a_background_collector_runs_every_destructor_of_a_cycle() {
    let (world, here) = (World::default(), thread::current().id());
    let elsewhere = Arc::new(AtomicUsize::new(0));
    let collector = world.space.collect_in_background();
    while elsewhere.load(Relaxed) < 1000 {
        let elsewhere = elsewhere.clone();
        let hook = move |_, _: &_| {
            _ = elsewhere.fetch_add((thread::current().id() != here).into(), Relaxed)
        };
        let node = world.scripted(hook, || {});
        node.link(&node);
    }
    drop(collector);
    let drops = world.drops();
    assert_eq!(elsewhere.load(Relaxed), 2 * drops);
    (0..10_000).for_each(|_| drop(world.ring(1)));
    assert_eq!(world.drops(), drops);
}

#[test]
fn a_background_collector_outlives_a_panic_and_passes_it_on() {
    let world = World::default();
    let collector = world.space.collect_in_background();
    let node = world.scripted(|call, _| assert!(call != Call::Drop, "in drop"), || {});
    node.link(&node);
    drop(node);
    while world.drops() < 20_000 {
        world.ring(1);
    }
    assert_eq!(panic_message(|| drop(collector)), "in drop");
}

#[test]
fn a_thread_stops_waiting_for_a_collector_that_waits_for_it() {
    let (world, lock) = (World::default(), Arc::new(Mutex::new(())));
    let (wanted, (started, wait)) = (lock.clone(), mpsc::channel());
    let hook = move |_, _: &_| {
        let _ = started.send(());
        drop(wanted.lock());
    };
    let node = world.scripted(hook, || {});
    node.link(&node);
    drop(node);
    let held = lock.lock().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(world.collect(), 1));
        wait.recv().unwrap();
        (0..50_000).for_each(|_| abandon(&world.space, Value::Nil));
        drop(held);
    });
    assert_eq!(world.space.collect_young(), 50_000);
}

#[test]
fn a_space_may_end_before_its_background_collector() {
    let mut world = World::default();
    let collector = world.space.collect_in_background();
    world.ring(3);
    drop(std::mem::take(&mut world.space));
    assert_eq!(world.drops(), 3);
    drop(collector);
}

#[test]
fn a_table_that_keeps_moving_into_new_objects_is_not_weighed_each_time() {
    const SIZE: usize = 50_000;
    with_space(Way::Automatic, |space, _| {
        let mut holder: Variable =
            space.create(Mutex::new((0..SIZE).map(|_| Value::Nil).collect()));
        for _ in 0..4 * SIZE {
            let next: Variable = space.create(Mutex::default());
            std::mem::swap(&mut *next.lock().unwrap(), &mut *holder.lock().unwrap());
            holder = next;
        }
        let work = space.stats().work;
        assert!(work <= 400 * SIZE as u64, "{work} units of work");
    });
}
