use std::collections::VecDeque;
use std::time::Duration;

use cyclecut::{
    Policy, collect_thread_if_due, count_thread_tracked, set_thread_policy, thread_stats,
};

use crate::support::panic_message;
use crate::values::*;

#[test]
fn the_young_threshold_is_exact() {
    for threshold in [1, 7, 5000] {
        in_new_space(|| {
            set_thread_policy(Policy::manual().with_young_threshold(threshold));
            for turn in 1..=3 * threshold {
                drop(cycle(Value::Nil));
                let expected = if turn % threshold == 0 { threshold } else { 0 };
                assert_eq!(collect_thread_if_due(), expected, "{turn} of {threshold}");
            }
        });
    }
}

/// The most objects at once, and the visits, while 20,000 live ones are replaced in turn.
fn churn(policy: Policy) -> (usize, u64) {
    in_new_space(|| {
        set_thread_policy(policy.with_young_threshold(500));
        let (mut live, mut peak) = (VecDeque::new(), 0);
        for _ in 0..120_000 {
            live.push_front(cycle(Value::Nil));
            live.truncate(20_000);
            peak = peak.max(count_thread_tracked());
        }
        (peak, thread_stats().traced)
    })
}

#[test]
fn the_growth_factor_trades_memory_for_work() {
    let [tight, loose] =
        [1.2, 3.0].map(|factor| churn(Policy::automatic().with_growth_factor(factor)));
    assert!((24_000..30_000).contains(&tight.0), "{tight:?}");
    assert!((45_000..70_000).contains(&loose.0), "{loose:?}");
    assert!(loose.1 < tight.1);
}

#[test]
fn a_pause_target_that_no_machine_meets_gives_the_smallest_pauses() {
    in_new_space(|| {
        set_thread_policy(Policy::manual().with_pause_target(Duration::from_nanos(1)));
        let (mut live, mut most) = (VecDeque::new(), 0);
        for _ in 0..20_000 {
            live.push_front(cycle(Value::Nil));
            live.truncate(5000);
            let before = thread_stats().traced;
            collect_thread_if_due();
            most = most.max(thread_stats().traced - before);
        }
        assert!(
            most <= 100 && count_thread_tracked() <= 11_000,
            "{most} {:?}",
            thread_stats()
        );
    });
}

#[test]
fn a_pause_target_that_every_machine_meets_changes_nothing() {
    let relaxed = Policy::automatic().with_pause_target(Duration::from_secs(1_000_000));
    assert_eq!(churn(relaxed), churn(Policy::automatic()));
}

#[test]
fn settings_out_of_range_name_the_range() {
    assert!(panic_message(|| Policy::manual().with_young_threshold(0)).contains("at least 1"));
    for factor in [f64::NAN, 0.5, 1.0, 1e9] {
        assert!(
            panic_message(|| Policy::manual().with_growth_factor(factor)).contains("from 1.01")
        );
    }
}

#[test]
fn extreme_settings_and_weights_overflow_nothing() {
    let policy = Policy::automatic()
        .with_young_threshold(usize::MAX)
        .with_growth_factor(1000.0);
    set_thread_policy(
        policy
            .with_pause_target(Duration::MAX)
            .with_memory_limit(usize::MAX),
    );
    let _weights = [(); 4].map(|()| cyclecut::ExternalBytes::new(usize::MAX / 2 + 1));
    let _live: Vec<_> = (0..100).map(|_| cycle(Value::Nil)).collect();
    cyclecut::collect_thread_step(1);
    litter(Value::Nil);
    cyclecut::collect_thread_cycles();
    assert!(thread_stats().bytes > 1 << 30);
    set_thread_policy(Policy::manual().with_memory_limit(MB));
    assert!(cyclecut::check_thread_memory().is_err());
}

#[test]
fn the_default_young_threshold_follows_how_many_survive() {
    for (window, expected) in [(0, 128), (2, 128), (10, 640), (100, 2048), (1000, 8000)] {
        let between = in_new_space(|| {
            let (mut live, mut collections) = (VecDeque::new(), Vec::new());
            for turn in 0..40_000 {
                live.push_front(cycle(Value::Nil));
                live.truncate(window);
                if collect_thread_if_due() != 0 {
                    collections.push(turn);
                }
            }
            collections.windows(2).map(|pair| pair[1] - pair[0]).max()
        });
        assert_eq!(between, Some(expected), "{window} survivors");
    }
}
