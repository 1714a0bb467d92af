use cyclecut::{Cc, ExternalBytes, ObjectSpace, Policy, check_thread_memory};
use cyclecut::{freeze_thread, hold_thread_collection, set_thread_policy, thread_stats};

use crate::values::*;

const LIMIT: usize = 16 * MB;

fn limited(test: impl FnOnce() + Send) {
    in_new_space(|| {
        set_thread_policy(Policy::manual().with_memory_limit(LIMIT));
        test();
    });
}

#[test]
fn live_data_of_any_size_is_stopped_near_the_limit_and_may_go_on_once_dropped() {
    for size in [200, 10_000, 100_000] {
        limited(|| {
            let mut kept = Vec::new();
            let error = loop {
                kept.push(cycle(Value::Text(text(size))));
                if let Err(error) = check_thread_memory() {
                    break error;
                }
            };
            assert!(error.bytes > LIMIT && error.limit == LIMIT, "{error}");
            assert!(
                bytes_now() < LIMIT * 5 / 4 + 40 * size,
                "{size}: {}",
                bytes_now()
            );
            assert!(check_thread_memory().is_err());
            drop(kept);
            assert_eq!(check_thread_memory(), Ok(()));
        });
    }
}

#[test]
fn garbage_never_counts_and_work_is_linear_just_under_the_limit() {
    limited(|| {
        let _table = object(Value::List(
            nils((LIMIT - MB) / size_of::<Value>()).collect(),
        ));
        for _ in 0..20_000 {
            drop(cycle(Value::Text(text(1000))));
            assert_eq!(check_thread_memory(), Ok(()));
        }
        let slots = (LIMIT / size_of::<Value>()) as u64;
        assert!(thread_stats().work < 50 * slots, "{:?}", thread_stats());
    });
}

#[test]
fn an_old_object_that_grows_is_noticed_with_no_new_object() {
    limited(|| {
        let list = object(Value::Nil);
        let mut turns = 0;
        while check_thread_memory().is_ok() {
            list.borrow_mut().push(Value::Text(text(1000)));
            turns += 1;
            assert!(turns < 1_000_000);
        }
    });
}

#[test]
fn a_counting_allocator_shows_memory_that_no_object_owns_at_once() {
    limited(|| {
        IS_COUNTED.set(true);
        // What another thread made must not count as credit.
        drop(in_new_space(|| text(500 * MB)));
        let mut stack = Vec::new();
        while check_thread_memory().is_ok() {
            stack.push(text(MB));
            assert!(stack.len() <= 20);
        }
    });
}

#[test]
fn frozen_objects_and_external_bytes_count_and_a_hold_waits() {
    limited(|| {
        let _start_up = object(Value::Text(text(10 * MB)));
        assert_eq!(check_thread_memory(), Ok(()));
        freeze_thread();
        let (hold, _texture) = (hold_thread_collection(), ExternalBytes::new(10 * MB));
        assert_eq!(check_thread_memory(), Ok(()));
        drop(hold);
        assert!(check_thread_memory().unwrap_err().bytes >= 20 * MB);
    });
}

#[test]
fn each_space_has_its_own_limit_or_none() {
    let [small, free] = [(); 2].map(|()| ObjectSpace::new());
    small.set_policy(Policy::manual().with_memory_limit(MB));
    let _kept = [&small, &free].map(|space| space.create((text(2 * MB), None::<Cc<Value>>)));
    assert!(small.check_memory().is_err() && free.check_memory().is_ok());
    assert_eq!(free.stats().collections, 0);
}
