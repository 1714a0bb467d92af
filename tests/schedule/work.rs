//! Tracing stays within a small constant of what the program allocated, whatever the heap's shape.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use cyclecut::{Cc, Trace, Tracer, collect_thread_if_due, thread_stats};

use crate::values::*;

thread_local!(static ROWS_TRACED: Cell<usize> = const { Cell::new(0) });

/// It is walked, and reports nothing.
struct Row<const TRACKED: bool>(#[allow(dead_code)] Option<Box<u8>>);

// SAFETY: it owns no pointer, and reports none.
unsafe impl<const TRACKED: bool> Trace for Row<TRACKED> {
    fn trace(&self, _: &mut Tracer<'_>) {
        ROWS_TRACED.set(ROWS_TRACED.get() + 1);
    }

    fn is_type_tracked() -> bool {
        TRACKED
    }
}

fn rows<const TRACKED: bool>(len: usize) -> Vec<Row<TRACKED>> {
    (0..len).map(|_| Row(None)).collect()
}

fn boxed(value: impl Trace) -> Value {
    Value::Boxed(Box::new(value))
}

/// `program` makes `n` rows, and about as many objects.
#[track_caller]
fn assert_linear(what: &str, program: impl Fn(usize) + Sync) {
    for n in [6000, 60_000] {
        let (traced, work) = in_new_space(|| {
            program(n);
            // Weighing has a fixed allowance to begin with.
            let per_row = |total: usize| total.saturating_sub(1 << 20) / n;
            (
                per_row(ROWS_TRACED.get()),
                per_row(thread_stats().work as usize),
            )
        });
        assert!(
            traced <= 60 && work <= 100,
            "{what}, {n}: {traced} traces a row, {work} work"
        );
    }
}

#[test]
fn a_live_object_may_be_wide() {
    #[derive(cyclecut::Acyclic)]
    struct Chain(#[trace(skip)] (), Option<Cc<Chain>>);

    type Build = fn(usize) -> Value;
    let tables: [Named<Build>; 6] = [
        ("vector", |n| boxed(rows::<true>(n))),
        ("untracked rows", |n| boxed(rows::<false>(n))),
        ("untracked object", |n| boxed(Cc::new(rows::<false>(n)))),
        ("map", |n| {
            boxed((0..n).zip(rows::<true>(n)).collect::<HashMap<_, _>>())
        }),
        ("empty map", |n| Value::Map(HashMap::with_capacity(n))),
        ("chain", |n| {
            boxed((0..n).fold(None, |rest, _| Some(Cc::new(Chain((), rest)))))
        }),
    ];
    for (name, table) in tables {
        assert_linear(name, |n| {
            let _table = object(table(n));
            (0..n).for_each(|_| litter(Value::Nil));
        });
    }
}

#[test]
fn every_new_object_may_share_one_untracked_table() {
    assert_linear("shared", |n| {
        let table = Cc::new(rows::<false>(n));
        (0..n).for_each(|_| litter(boxed(table.clone())));
    });
}

#[test]
fn tables_may_move_from_each_new_object_to_the_next() {
    for (every, tables) in [
        (1, 1),
        (50, 1),
        (1, 2),
        (50, 3),
        (300, 1),
        (2100, 1),
        (4200, 1),
    ] {
        assert_linear("moved", |n| {
            let table = |_| cycle(boxed(rows::<true>(n / tables)));
            let mut holders: Vec<_> = (0..tables).map(table).collect();
            for turn in 0..n {
                for holder in holders.iter_mut().filter(|_| turn % every == 0) {
                    let table = std::mem::take(&mut holder.borrow_mut()[0]);
                    *holder = cycle(table);
                }
                litter(Value::Nil);
            }
        });
    }
}

#[test]
fn a_large_string_may_move_beside_a_wide_object() {
    assert_linear("moved string", |n| {
        let _table = object(boxed(rows::<true>(n)));
        let mut holder = object(Value::Text(text(4 * MB)));
        for turn in 0..n {
            if turn % 50 == 0 {
                let string = holder.borrow_mut().remove(0);
                holder = object(string);
            }
            litter(Value::Nil);
        }
    });
}

#[test]
fn each_new_object_may_own_a_longer_untracked_chain() {
    assert_linear("log", |n| {
        let state = RefCell::new((Cc::new(Log(String::new(), None)), object(Value::Nil)));
        for _ in 0..n {
            let log = Cc::new(Log(String::new(), Some(state.borrow().0.clone())));
            state.replace((log.clone(), cycle(Value::Log(log))));
            collect_thread_if_due();
        }
    });
}

#[test]
fn a_program_collects_at_the_same_points_each_time() {
    let points = || {
        let (mut kept, mut points) = (HashMap::new(), Vec::new());
        for turn in 0..30_000_usize {
            let object = cycle(Value::Text(text(turn * 7919 % 20_000)));
            kept.insert(turn * 31 % 5000, object);
            points.extend(Some((turn, collect_thread_if_due())).filter(|point| point.1 != 0));
        }
        points
    };
    let first = in_new_space(points);
    assert!(first.len() > 3);
    assert_eq!(first, in_new_space(points));
}
