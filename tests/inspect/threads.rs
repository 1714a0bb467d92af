//! Snapshots of shared spaces.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex};
use std::thread;

use cyclecut::inspect::{assert_no_leaks, snapshot_of, snapshot_sync};
use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Trace, Tracer};

use crate::leaks::failure;
use crate::shapes::text;
use crate::support::{panic_message, scaled};

#[derive(Trace, Default)]
struct Actor {
    left: Mutex<Vec<Cc<Actor>>>,
    between: Hook,
    right: Mutex<Vec<Cc<Actor>>>,
    name: Option<Cc<str>>,
}

#[derive(Default)]
struct Hook(Option<Box<dyn Fn() + Send + Sync>>);

// SAFETY: nothing is reported, and the hooks move no pointer themselves.
unsafe impl Trace for Hook {
    fn trace(&self, _: &mut Tracer<'_>) {
        self.0.iter().for_each(|hook| hook());
    }
}

/// An actor whose `trace` calls `hook` between its two locks, with the number of earlier calls.
fn hooked(space: &ObjectSpace, hook: impl Fn(usize) + Send + Sync + 'static) -> Cc<Actor> {
    let calls = AtomicUsize::new(0);
    space.create(Actor {
        between: Hook(Some(Box::new(move || hook(calls.fetch_add(1, SeqCst))))),
        ..Actor::default()
    })
}

fn link(from: &Cc<Actor>, to: &Cc<Actor>) {
    from.left.lock().unwrap().push(to.clone());
}

#[test]
fn every_query_works_on_a_shared_space() {
    let (space, name) = (ObjectSpace::new(), Cc::<str>::from("name"));
    let (root, global) = (space.create(Actor::default()), Cc::new(Actor::default()));
    let make = || {
        let mut named = space.create(Actor::default());
        Cc::get_mut(&mut named).unwrap().name = Some(name.clone());
        link(&root, &named);
        let dead = space.create(Actor::default());
        link(&dead, &dead);
    };
    thread::scope(|scope| _ = [scope.spawn(make), scope.spawn(make)]);
    let snapshot = snapshot_of(&space);
    assert_eq!((snapshot.census().objects(), space.count_tracked()), (5, 5));
    assert_eq!(
        (
            snapshot.referents(&root).len(),
            snapshot.referrers(&name).len()
        ),
        (2, 2)
    );
    assert_eq!(snapshot.why_alive(&name).len(), 3);
    assert_eq!(
        snapshot.unexplained()[0][..],
        [snapshot.find(&root).unwrap()]
    );
    assert_eq!((snapshot.garbage().len(), space.collect_cycles()), (2, 2));

    assert!(snapshot_sync().find(&global).is_some() && snapshot.find(&global).is_none());
}

#[test]
fn a_held_lock_and_a_loan_hide_their_edges() {
    let space = ObjectSpace::new();
    let (locked, mut lent) = (
        space.create(Actor::default()),
        space.create(Actor::default()),
    );
    link(&locked, &space.create(Actor::default()));
    link(&lent, &space.create(Actor::default()));
    let held = (locked.left.lock().unwrap(), Cc::get_mut(&mut lent).unwrap());
    let snapshot = snapshot_of(&space);
    drop(held);
    assert_eq!(snapshot.unexplained()[0].len(), 4);
    let printed = text(snapshot.unexplained());
    assert!(
        printed.contains("borrowed or locked") && printed.contains("lent by"),
        "{printed}"
    );
}

#[test]
fn a_pointer_that_moves_between_locks_makes_no_false_garbage() {
    let (space, turns) = (ObjectSpace::new(), Arc::new(Barrier::new(2)));
    let turns_of_trace = turns.clone();
    let actor = hooked(&space, move |call| {
        if call == 0 {
            turns_of_trace.wait();
            turns_of_trace.wait();
        }
    });
    link(&actor, &actor);
    let snapshot = thread::scope(|scope| {
        scope.spawn(|| {
            turns.wait();
            let moved = actor.left.lock().unwrap().pop();
            actor.right.lock().unwrap().extend(moved);
            turns.wait();
        });
        snapshot_of(&space)
    });
    // The one inside pointer was counted twice, which seemed to explain both owners.
    assert_eq!(snapshot.find(&actor).unwrap().unexplained_owners(), 0);
    assert!(snapshot.garbage().is_empty());
}

#[test]
fn a_panic_in_trace_poisons_no_lock_and_leaves_no_pin() {
    for fatal in 0..3 {
        let space = ObjectSpace::new();
        let mut live = space.create(Actor::default());
        let dead = hooked(&space, move |call| assert!(call != fatal, "in trace"));
        link(&dead, &dead);
        let weak = Cc::downgrade(&dead);
        drop(dead);
        assert_eq!(panic_message(|| snapshot_of(&space)), "in trace");
        assert!(weak.upgrade().unwrap().left.try_lock().is_ok());
        assert!(Cc::get_mut(&mut live).is_some());
        assert_eq!(space.collect_cycles(), 1);
    }
}

#[test]
fn trace_gets_a_blank_one_and_no_deadlock() {
    let (space, blanks) = (Arc::new(ObjectSpace::new()), Arc::new(AtomicUsize::new(0)));
    let (weak, count) = (Arc::downgrade(&space), blanks.clone());
    let _actor = hooked(&space, move |_| {
        let space = weak.upgrade().unwrap();
        assert!(!snapshot_of(&space).was_taken() && space.collect_cycles() == 0);
        count.fetch_add(1, SeqCst);
    });
    assert!(snapshot_of(&space).was_taken());
    let in_snapshot = blanks.load(SeqCst);
    space.collect_cycles();
    assert!(0 < in_snapshot && in_snapshot < blanks.load(SeqCst));
}

#[test]
fn nothing_live_is_garbage_while_threads_churn() {
    let (space, done) = (ObjectSpace::new(), AtomicBool::new(false));
    let anchors = [(); 2].map(|()| space.create(Actor::default()));
    let churn = |anchor: &Cc<Actor>| {
        link(anchor, anchor);
        while !done.load(SeqCst) {
            let mut new = space.create(Actor::default());
            Cc::get_mut(&mut new).unwrap().name = Some("new".into());
            link(&new, anchor);
            for (from, to) in [(&anchor.left, &anchor.right), (&anchor.right, &anchor.left)] {
                let moved = from.lock().unwrap().pop();
                to.lock().unwrap().extend(moved);
            }
        }
    };
    let false_garbage: usize = thread::scope(|scope| {
        anchors
            .iter()
            .for_each(|anchor| _ = scope.spawn(|| churn(anchor)));
        let found = (0..scaled(2000))
            .map(|_| snapshot_of(&space).garbage().len())
            .sum();
        done.store(true, SeqCst);
        found
    });
    assert_eq!(false_garbage, 0);
    drop(anchors);
    assert_eq!((space.collect_cycles(), space.count_tracked()), (2, 0));
}

#[test]
fn the_assertion_sees_what_this_thread_shares() {
    let theirs = assert_no_leaks(|| {
        let (cycle, sent) = (Cc::new(Actor::default()), Cc::new(Actor::default()));
        link(&cycle, &cycle);
        let other = thread::spawn(move || (drop(sent), Cc::new(Actor::default())).1);
        other.join().unwrap()
    });
    let message = failure(|| link(&theirs, &Cc::new(Actor::default())));
    assert!(
        message.starts_with("leak: 1 object ") && message.contains("  -> "),
        "{message}"
    );
}

#[test]
fn no_destructor_runs_while_threads_wait_for_the_snapshot() {
    /// Untracked, and no leaf. Its `trace` lets a thread drop its last owner.
    struct Note(Arc<Barrier>, bool, Option<Hook>);

    // SAFETY: nothing is reported.
    unsafe impl Trace for Note {
        fn trace(&self, _: &mut Tracer<'_>) {
            self.0.wait();
            self.0.wait();
            assert!(!self.1, "in trace");
        }

        fn is_type_tracked() -> bool {
            false
        }
    }

    impl Drop for Note {
        fn drop(&mut self) {
            self.2.take().and_then(|hook| hook.0).unwrap()();
        }
    }

    #[derive(Trace)]
    struct Desk(Mutex<Option<Cc<Note>>>, Option<Cc<Actor>>);

    for panics in [false, true] {
        let (space, turns) = (ObjectSpace::new(), Arc::new(Barrier::new(2)));
        let other = Mutex::new(space.create(Actor::default()));
        let was_free = Arc::new(AtomicBool::new(false));
        let tell = was_free.clone();
        // Another thread would wait here, and might hold a lock that the destructor wants.
        let on_drop = move || tell.store(Cc::get_mut(&mut other.lock().unwrap()).is_some(), SeqCst);
        let note = Note(turns.clone(), panics, Some(Hook(Some(Box::new(on_drop)))));
        let desk = space.create(Desk(Mutex::new(Some(Cc::new(note))), None));
        thread::scope(|scope| {
            scope.spawn(|| {
                turns.wait();
                desk.0.lock().unwrap().take();
                turns.wait();
            });
            if panics {
                assert_eq!(panic_message(|| snapshot_of(&space)), "in trace");
            } else {
                assert!(snapshot_of(&space).was_taken());
            }
        });
        assert!(was_free.load(SeqCst));
    }
}
