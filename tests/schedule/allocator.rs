//! With a `CountingAllocator`, the promise on memory holds for what `Trace` cannot see.

use std::collections::VecDeque;

use cyclecut::{collect_thread_cycles, collect_thread_if_due, thread_stats};

use crate::values::*;

fn hidden() -> Value {
    Value::Hidden(Box::new(text(MB)))
}

fn counted_peak(test: impl FnOnce() + Send) -> usize {
    peak_of(|| {
        IS_COUNTED.set(true);
        test();
    }) / MB
}

#[test]
fn hidden_buffers_bring_collections_on() {
    let program = || {
        (0..10_000).for_each(|_| litter(Value::Nil));
        (0..200).for_each(|_| litter(hidden()));
    };
    assert!(peak_of(program) > 100 * MB);
    assert!(counted_peak(program) <= 16);
}

#[test]
fn so_do_those_that_have_grown_old() {
    let peak = counted_peak(|| {
        let mut live = VecDeque::new();
        for _ in 0..1000 {
            live.push_front(cycle(hidden()));
            live.truncate(100);
            collect_thread_if_due();
        }
    });
    assert!(peak <= 200, "{peak}");
}

#[test]
fn old_objects_may_grow_and_die_with_no_new_object() {
    let peak = counted_peak(|| {
        let old: Vec<_> = (0..1000).map(|_| cycle(Value::Nil)).collect();
        collect_thread_cycles();
        for object in old {
            object.borrow_mut().push(hidden());
            collect_thread_if_due();
        }
    });
    assert!(peak <= 32, "{peak}");
}

#[test]
fn buffers_that_come_and_go_bring_none_on() {
    counted_peak(|| {
        let _kept = object(Value::Nil);
        for _ in 0..1000 {
            drop(std::hint::black_box(hidden()));
            collect_thread_if_due();
        }
        assert_eq!(thread_stats().collections, 0);
    });
}
