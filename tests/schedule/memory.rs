//! The peak stays under twice the live data plus 64 MB.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use cyclecut::{Cc, Policy, Trace, collect_thread_cycles, collect_thread_if_due};
use cyclecut::{count_thread_tracked, set_thread_policy, thread_stats};

use crate::values::*;

const SLACK: usize = 64_000_000;
const OBJECT: usize = 1_000_000;

/// Ways to own a megabyte.
const OWNERS: [Named<fn() -> Value>; 13] = [
    ("string", || Value::Text(text(OBJECT))),
    ("boxed slice", || Value::Bytes(vec![0; OBJECT].into())),
    ("strings", || {
        Value::Lines((0..100).map(|_| text(OBJECT / 100)).collect())
    }),
    ("untracked", || Value::Shared(Cc::from(zeros()))),
    ("untracked twice", || {
        let inner = Cc::new(text(OBJECT));
        let outer = Cc::new(vec![inner.clone(), inner]);
        Value::List(vec![Value::Nested(outer.clone()), Value::Nested(outer)])
    }),
    ("Rc twice", || {
        let shared = Rc::new(text(OBJECT));
        Value::List(vec![Value::Counted(shared.clone()), Value::Counted(shared)])
    }),
    ("untracked chain", || {
        let end = Cc::new(Log(text(OBJECT), None));
        Value::Log((0..200).fold(end, |rest, _| Cc::new(Log(String::new(), Some(rest)))))
    }),
    ("deep boxes", || {
        let end = Syntax(text(OBJECT), None);
        Value::Syntax((0..100).fold(end, |rest, _| Syntax(String::new(), Some(Box::new(rest)))))
    }),
    ("spare capacity", || {
        Value::List(Vec::with_capacity(OBJECT / size_of::<Value>()))
    }),
    ("queue", || Value::Queue([Value::Text(text(OBJECT))].into())),
    ("hash map", || {
        Value::Map([(0, Value::Text(text(OBJECT)))].into())
    }),
    ("tree map", || {
        Value::Tree([(0, Value::Text(text(OBJECT)))].into())
    }),
    ("trait object", || Value::Boxed(Box::new(text(OBJECT)))),
];

fn zeros() -> String {
    String::from_utf8(vec![0; OBJECT]).unwrap()
}

fn large() -> Value {
    Value::Text(text(OBJECT))
}

#[track_caller]
fn assert_within(live: usize, peak: usize, what: &str) {
    assert!(peak <= 2 * live + SLACK, "{what}: {} MB", peak / MB);
}

#[test]
fn garbage_may_own_its_memory_in_any_way_and_grow_at_once() {
    for (name, owner) in OWNERS {
        let peak = peak_of(|| {
            (0..10_000).for_each(|_| litter(Value::Nil));
            (0..200).for_each(|_| litter(owner()));
        });
        assert_within(0, peak, name);
    }
}

#[test]
fn sizes_may_change_at_any_point_of_the_schedule() {
    for small in (0..7000).step_by(331) {
        let peak = peak_of(|| {
            set_thread_policy(Policy::automatic());
            (0..small).for_each(|_| drop(cycle(Value::Nil)));
            (0..200).for_each(|_| drop(cycle(large())));
        });
        assert_within(0, peak, &format!("after {small}"));
    }
}

#[test]
fn large_garbage_may_be_rare() {
    for period in [2, 20, 41, 500] {
        let peak = peak_of(|| {
            for _ in 0..150 {
                litter(large());
                (1..period).for_each(|_| drop(object(Value::Nil)));
            }
        });
        assert_within(0, peak, &format!("one in {period}"));
    }
}

#[test]
fn large_garbage_may_follow_a_large_live_heap_or_large_temporaries() {
    let mut live = 0;
    let peak = peak_of(|| {
        let _table = object(Value::List(nils(200_000).collect()));
        let _many: Vec<_> = (0..20_000)
            .map(|_| (object(Value::Nil), collect_thread_if_due()))
            .collect();
        live = bytes_now();
        for _ in 0..500 {
            let _temporary = object(large());
            collect_thread_if_due();
        }
        (0..300).for_each(|_| litter(large()));
    });
    assert_within(live, peak, "after a live heap");
}

#[test]
fn large_garbage_may_have_grown_old_first() {
    for window in [10, 100] {
        let peak = peak_of(|| {
            let _many: Vec<_> = (0..20_000).map(|_| object(Value::Nil)).collect();
            let mut live = VecDeque::new();
            for _ in 0..1000 {
                live.push_front(cycle(large()));
                live.truncate(window);
                collect_thread_if_due();
            }
        });
        assert_within(window * OBJECT, peak, &format!("a window of {window}"));
    }
}

#[test]
fn objects_may_be_filled_long_after_they_were_made() {
    let peak = peak_of(|| {
        for _ in 0..1000 {
            let list = cycle(Value::Nil);
            for _ in 0..50 {
                drop(object(Value::Nil));
                collect_thread_if_due();
            }
            list.borrow_mut().push(large());
        }
    });
    assert_within(0, peak, "filled late");
}

type History = fn() -> Vec<Object>;

/// What a program may have been doing before it makes large garbage.
const HISTORIES: [Named<History>; 4] = [
    ("small cycles", || {
        (0..100_000).for_each(|_| litter(Value::Nil));
        Vec::new()
    }),
    ("small temporaries", || {
        (0..100_000).for_each(|_| drop((object(Value::Nil), collect_thread_if_due())));
        Vec::new()
    }),
    ("wide temporaries", || {
        let mut window = VecDeque::new();
        for _ in 0..2000 {
            window.push_front(object(Value::List(nils(1000).collect())));
            window.truncate(50);
            collect_thread_if_due();
        }
        Vec::new()
    }),
    ("two tables", || {
        let table = |_| {
            let table = object(Value::List(nils(20_000).collect()));
            (0..2500).for_each(|_| litter(Value::Nil));
            table
        };
        (0..2).map(table).collect()
    }),
];

#[test]
fn what_went_before_does_not_matter() {
    let fill_late = |fill: &dyn Fn()| {
        (0..50).for_each(|_| drop((object(Value::Nil), collect_thread_if_due())));
        fill();
    };
    type Program<'a> = &'a (dyn Fn(&mut VecDeque<Object>) + Sync);
    let programs: [Named<Program>; 5] = [
        ("window", &|live| {
            live.push_front(cycle(large()));
            live.truncate(10);
            collect_thread_if_due();
        }),
        ("rare", &|_| {
            litter(large());
            (0..20).for_each(|_| litter(Value::Nil));
        }),
        ("lines", &|_| {
            litter(Value::Lines((0..250).map(|_| text(4000)).collect()))
        }),
        ("filled late", &|_| {
            let list = cycle(Value::Nil);
            fill_late(&|| list.borrow_mut().push(large()));
        }),
        ("untracked, filled late", &|_| {
            let buffer = Cc::new(std::cell::RefCell::new(String::new()));
            let _owner = cycle(Value::Boxed(Box::new(buffer.clone())));
            fill_late(&|| drop(buffer.replace(text(OBJECT))));
        }),
    ];
    for (before, history) in HISTORIES {
        for (after, program) in programs {
            let peak = peak_of(|| {
                let (_kept, mut live) = (history(), VecDeque::new());
                (0..300).for_each(|_| program(&mut live));
            });
            assert_within(2 * OBJECT, peak, &format!("{after}, after {before}"));
        }
    }
}

#[test]
fn large_values_in_a_weak_map_go_with_their_keys() {
    let peak = peak_of(|| {
        let mut map = cyclecut::WeakMap::new();
        for turn in 0..5000 {
            map.insert(
                &cycle(Value::Nil),
                text(if turn < 4800 { 0 } else { OBJECT }),
            );
            collect_thread_if_due();
        }
    });
    assert_within(0, peak, "weak map");
}

#[test]
fn safe_points_may_be_rare() {
    let peak = peak_of(|| {
        for _ in 0..20 {
            (0..45).for_each(|_| drop(cycle(large())));
            collect_thread_if_due();
        }
    });
    assert_within(0, peak, "rare safe points");
}

#[test]
fn garbage_is_found_though_all_later_objects_die_by_their_count() {
    for (len, is_old) in [(10, false), (10, true), (10_000, true)] {
        in_new_space(|| {
            set_thread_policy(Policy::automatic());
            let root = cycle(Value::Nil);
            for _ in 0..len {
                let child = object(Value::Object(root.clone()));
                root.borrow_mut().push(Value::Object(child));
            }
            if is_old {
                collect_thread_cycles();
            }
            drop(root);
            (0..400_000).for_each(|_| drop(object(Value::Nil)));
            assert_eq!(count_thread_tracked(), 0, "{len}");
        });
    }
}

#[test]
fn an_untracked_object_counts_once_and_in_full_at_any_depth() {
    #[derive(cyclecut::Acyclic)]
    struct Link(Vec<Vec<String>>, [Option<Cc<Link>>; 2]);

    for len in [1, 3, 4, 5, 9, 70, 300] {
        let bytes = in_new_space(|| {
            collect_thread_if_due();
            let link = |rest: Option<Cc<Link>>| Link(vec![vec![text(MB)]], [rest.clone(), rest]);
            let chain = (0..len).fold(None, |rest, _| Some(Cc::new(link(rest))));
            let _owner = object(Value::Boxed(Box::new(chain)));
            collect_thread_cycles();
            thread_stats().bytes
        });
        assert_eq!(bytes / MB, len);
    }
}

#[test]
fn an_untracked_object_behind_a_shared_rc_counts_in_full() {
    in_new_space(|| {
        collect_thread_if_due();
        let shared = Rc::new(Cc::new(text(5 * MB)));
        let _owners = [(); 20].map(|()| object(Value::Boxed(Box::new(shared.clone()))));
        collect_thread_cycles();
        assert_eq!(thread_stats().bytes / MB, 5);
    });
}

#[test]
fn an_untracked_object_is_weighed_only_after_its_owner_has_been_traced() {
    #[derive(Trace)]
    #[trace(tracking(force))]
    struct Owner(Cell<Option<Cc<Leaving>>>);
    /// Its `trace` drops the owner's pointer to it.
    struct Leaving(cyclecut::Weak<Owner>, Rc<Cell<Option<usize>>>);
    // SAFETY: it reports nothing, and is not called through the cell that it writes to.
    unsafe impl Trace for Leaving {
        fn trace(&self, _: &mut cyclecut::Tracer<'_>) {
            let (owner, seen) = (self.0.upgrade().unwrap(), self.1.clone());
            owner.0.take();
            seen.set(Some(Rc::strong_count(&seen)));
        }

        fn is_type_tracked() -> bool {
            false
        }
    }

    in_new_space(|| {
        collect_thread_if_due();
        let (owner, seen) = (Cc::new(Owner(Cell::new(None))), Rc::default());
        owner.0.set(Some(Cc::new(Leaving(
            Cc::downgrade(&owner),
            Rc::clone(&seen),
        ))));
        collect_thread_cycles();
        // The third count is the value's own, so it outlived the call.
        assert_eq!((seen.get(), Rc::strong_count(&seen)), (Some(3), 1));
    });
}

#[test]
fn stats_show_the_bytes_and_the_work() {
    in_new_space(|| {
        collect_thread_if_due();
        let shared = Cc::new(Log(text(5 * MB), None));
        let kept = [(); 3].map(|()| object(Value::Log(shared.clone())));
        let table = object(Value::List(nils(1000).collect()));
        drop(cycle(large()));
        for _ in 0..3 {
            let work = thread_stats().work;
            collect_thread_cycles();
            let (stats, expected) = (thread_stats(), 5 * MB + 1000 * size_of::<Value>());
            assert!(
                (expected..expected + 2000).contains(&stats.bytes),
                "{stats:?}"
            );
            assert!((2000..5000).contains(&(stats.work - work)), "{stats:?}");
        }
        drop((kept, table));
        collect_thread_cycles();
        assert_eq!(thread_stats().bytes, 0);
    });
}
