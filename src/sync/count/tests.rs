//! The races that the count word decides, each played out in one order. Real threads seldom hit them.

use std::sync::Barrier;
use std::thread;

use super::*;

/// A tracked object on trial, with `owners` and `weak` pointers.
fn suspect(owners: u32, weak: u32) -> Count {
    let count = Count::new(true);
    (1..owners).for_each(|_| count.add_strong());
    (0..weak).for_each(|_| count.add_weak());
    assert!(count.try_pin_untouched().is_some());
    count
}

/// Returns whether that leaves the object to the caller.
fn remove_owner(count: &Count) -> bool {
    (count.remove_strong()).is_some_and(|old| old.ends_object(count.address()))
}

#[test]
fn pointers_are_counted_by_kind() {
    for (owners, weak) in [(1, 0), (2, 0), (1, 1), (3, 2)] {
        let count = suspect(owners, weak);
        assert_eq!((count.owners(), count.weak()), (owners, weak));
        assert_eq!(count.has_one_pointer(), (owners, weak) == (1, 0));
    }
}

#[test]
fn a_new_owner_is_noticed_though_it_has_gone_again() {
    let ways: [fn(&Count); 2] = [Count::add_strong, |count| assert!(count.try_upgrade())];
    for add_owner in ways {
        let count = suspect(1, 1);
        assert!(!count.load().differs_from(1));
        add_owner(&count);
        assert!(!remove_owner(&count));
        assert!(!count.hold_for_verdict(1));
    }
}

#[test]
fn a_lost_owner_is_noticed() {
    let count = suspect(2, 0);
    assert!(!remove_owner(&count));
    assert!(!count.hold_for_verdict(2));
}

#[test]
fn an_upgrade_waits_for_the_verdict() {
    for is_garbage in [false, true] {
        let (count, start) = (suspect(1, 1), Barrier::new(2));
        assert!(count.hold_for_verdict(1));
        thread::scope(|scope| {
            let upgrade = scope.spawn(|| {
                start.wait();
                count.try_upgrade()
            });
            start.wait();
            // Any order must pass. This only makes it likely that the upgrade comes first.
            (0..1000).for_each(|_| thread::yield_now());
            if is_garbage {
                count.pronounce(Verdict::Condemn);
            } else {
                assert!(!count.unpin());
            }
            assert_eq!(upgrade.join().unwrap(), !is_garbage);
        });
    }
}

#[test]
fn a_surviving_object_keeps_no_mark_of_its_trial() {
    for is_condemned in [false, true] {
        let count = suspect(1, 1);
        assert!(count.hold_for_verdict(1));
        assert_ne!(count.load().0 & PENDING, 0);
        if is_condemned {
            count.pronounce(Verdict::Condemn);
        }
        assert!(!count.unpin());
        let untried = ONE_STRONG | (2 * ONE_WEAK) | TRACKED;
        assert_eq!(count.load().0, untried);
    }
}

#[test]
fn only_a_tracked_object_is_marked_as_lent_and_it_cannot_be_pinned() {
    for tracked in [false, true] {
        let count = Count::new(tracked);
        // A second loan must not undo the mark of the first.
        assert!(count.try_lend() && count.try_lend());
        assert_eq!(count.load().is_lent(), tracked);
        assert_eq!(count.try_pin().is_some(), !tracked);
    }
    assert!(suspect(1, 0).try_pin().is_none());
}

#[test]
fn only_the_tracing_thread_gives_up_on_a_pinned_object() {
    let (pinned, free) = (suspect(1, 0), Count::new(true));
    assert!(!pinned.load().is_withheld());
    let _tracing = Role::Tracing.assume();
    assert!(pinned.load().is_withheld() && !free.load().is_withheld());
}

/// `tests/limits` has the abort that follows.
#[test]
fn the_last_owner_that_fits_is_granted() {
    let ways: [fn(&Count); 2] = [Count::add_strong, |count| assert!(count.try_upgrade())];
    for add_owner in ways {
        let count = suspect(1, 1);
        (count.0).fetch_add(u64::from(MAX_STRONG - 1) * ONE_STRONG, Relaxed);
        add_owner(&count);
        assert_eq!(count.owners(), 1 << 31);
    }
}

#[test]
fn the_collector_releases_a_dead_object_unless_a_pointer_was_left_behind() {
    for owners in [1, 2] {
        let count = suspect(owners, 1);
        count.pronounce(Verdict::Seal);
        assert!(!remove_owner(&count));
        assert_eq!(count.unpin_as_it_is(), owners == 1);
    }
}

#[test]
fn a_sole_owner_sleeps_under_a_pin_and_comes_before_the_next() {
    let count = suspect(1, 0);
    thread::scope(|scope| {
        let owner = scope.spawn(|| count.try_lend());
        while !count.load().has(PARKED) {
            thread::yield_now();
        }
        assert!(!count.unpin());
        assert!(count.try_pin().is_none());
        assert!(owner.join().unwrap());
    });
}
