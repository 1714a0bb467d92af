//! The global shared space, in a process of its own, where tests take turns.
#![cfg(all(feature = "sync", feature = "derive"))]
#![forbid(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard};
use std::thread;

use cyclecut::sync::{self, Cc, WeakMap};
use cyclecut::{Policy, Trace};

fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    sync::collect_cycles();
    turn
}

#[derive(Trace, Default)]
struct Knot(Mutex<Option<Cc<Knot>>>, Option<Cc<String>>);

fn abandon(name: Option<Cc<String>>) {
    let knot = Cc::new(Knot(Mutex::default(), name));
    *knot.0.lock().unwrap() = Some(knot.clone());
}

#[test]
fn each_function_acts_on_the_global_space() {
    let _turn = turn();
    abandon(None);
    assert_eq!((sync::stats().young, sync::collect_young()), (1, 1));
    abandon(None);
    assert_eq!(sync::collect_step(1000).freed, 1);
    (0..10_000).for_each(|_| abandon(None));
    assert_eq!(sync::collect_if_due(), 10_000);

    sync::set_policy(Policy::automatic());
    (0..10_000).for_each(|_| abandon(None));
    sync::set_policy(Policy::manual());
    assert!(sync::collect_cycles() < 5000);

    let (freed, _collector) = (sync::stats().freed, sync::collect_in_background());
    while sync::stats().freed == freed {
        abandon(None);
    }
}

#[test]
fn an_untracked_key_dies_though_its_value_leads_back_to_it() {
    #[derive(Trace)]
    enum Way {
        Direct(Cc<String>),
        Untracked(Cc<Vec<Cc<Mutex<Cc<String>>>>>),
        Tracked(Cc<Knot>),
    }

    let ways: [fn(Cc<String>) -> Way; 3] = [
        Way::Direct,
        |key| Way::Untracked(Cc::new(vec![Cc::new(Mutex::new(key)); 2])),
        |key| Way::Tracked(Cc::new(Knot(Mutex::default(), Some(key)))),
    ];
    let in_steps = || while !sync::collect_step(1).finished {};
    let _turn = turn();
    for collect in [|| _ = sync::collect_cycles(), in_steps] {
        for way in ways {
            let (mut map, key) = (WeakMap::new(), Cc::new(String::from("key")));
            map.insert(&key, way(key.clone()));
            abandon(Some(key.clone()));
            collect();
            assert!(map.contains_key(&key));
            abandon(Some(key.clone()));
            let weak = Cc::downgrade(&{ key });
            collect();
            assert_eq!(
                (map.len(), weak.strong_count(), sync::count_tracked()),
                (0, 0, 0)
            );
        }
    }
}

#[test]
fn a_shared_object_on_the_way_keeps_an_untracked_key() {
    let _turn = turn();
    let (mut map, key) = (WeakMap::new(), Cc::new(String::from("key")));
    let between = Cc::new(vec![key.clone()]);
    map.insert(&{ key }, between.clone());
    assert_eq!(sync::collect_cycles(), 0);
    assert!(map.contains_key(&between[0]));
    drop(between);
    assert_eq!((sync::collect_cycles(), map.len()), (1, 0));
}

#[test]
fn a_collection_never_changes_what_the_sole_owner_of_an_untracked_object_is_told() {
    type Names = Cc<Vec<Cc<String>>>;
    let _turn = turn();
    sync::collect_if_due();
    let (mut map, key) = (WeakMap::new(), Cc::new(String::new()));
    let holder = Cc::new((Knot::default(), Mutex::new(Names::default())));
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(SeqCst) {
                sync::collect_cycles();
            }
        });
        let granted = |round: &usize| {
            // Half the time the object is pinned for a node, and otherwise to be weighed.
            match round % 200 {
                0 => _ = map.insert(&key, key.clone()),
                100 => map.clear(),
                _ => {}
            }
            let mut names = holder.1.lock().unwrap();
            let granted = Cc::get_mut(&mut names).is_some();
            *names = Cc::new(vec![key.clone()]);
            granted
        };
        let rounds = if cfg!(miri) { 20 } else { 50_000 };
        let granted = (0..rounds).filter(granted).count();
        done.store(true, SeqCst);
        assert_eq!(granted, rounds);
    });
    drop((holder, map));
    assert_eq!(Cc::strong_count(&key), 1);
}
