//! Large graphs on a small stack. Anything quadratic in them would not end.

use std::cell::RefCell;
use std::io::sink;

use cyclecut::inspect::{Snapshot, snapshot};
use cyclecut::{Acyclic, Cc, Trace, WeakMap, collect_thread_cycles};

use crate::shapes::bag;
use crate::support::{on_small_stack, scaled};

const SIZE: usize = scaled(100_000);

#[derive(Trace, Default)]
struct Link(RefCell<Vec<Cc<Link>>>);

/// Its first link and its last.
fn chain() -> (Cc<Link>, Cc<Link>) {
    let last = Cc::new(Link::default());
    let first = (1..SIZE).fold(last.clone(), |next, _| Cc::new(Link(vec![next].into())));
    (first, last)
}

#[track_caller]
fn assert_short(answer: impl std::fmt::Display) {
    let printed = answer.to_string();
    assert!(
        printed.lines().count() <= 25 && printed.len() < 4000,
        "{printed}"
    );
}

fn print_and_export(snapshot: &Snapshot) {
    assert_short(snapshot);
    snapshot.write_dot(sink()).unwrap();
    snapshot.write_heapsnapshot(sink()).unwrap();
}

#[test]
fn one_long_chain_and_one_long_ring() {
    on_small_stack(|| {
        let (first, last) = chain();
        let open = snapshot();
        let path = open.why_alive(&last);
        assert_eq!(
            (path.len(), format!("{path:#}").lines().count()),
            (SIZE, SIZE + 1)
        );
        assert!(
            path.to_string()
                .contains(&format!("... {} more: ", SIZE - 11))
        );
        assert_short(path);

        last.0.borrow_mut().push(first);
        drop(last);
        let closed = snapshot();
        let lengths: Vec<usize> = closed.garbage().cycles().map(<[_]>::len).collect();
        assert_eq!(lengths, [SIZE]);
        print_and_export(&closed);
    });
}

#[test]
fn one_object_with_edges_to_and_from_all() {
    on_small_stack(|| {
        let hub = Cc::new(Link::default());
        let spokes = (0..SIZE).map(|_| Cc::new(Link(vec![hub.clone()].into())));
        hub.0.replace(spokes.collect());
        let snapshot = snapshot();
        for neighbours in [snapshot.referents(&hub), snapshot.referrers(&hub)] {
            assert_eq!(neighbours.len(), SIZE);
            assert_short(neighbours);
        }
        print_and_export(&snapshot);
    });
}

#[test]
fn one_long_chain_of_untracked_objects() {
    #[derive(Acyclic)]
    struct Cons(Option<Cc<Cons>>);

    on_small_stack(|| {
        let (root, last) = (bag::<'r'>(), Cc::new(Cons(None)));
        root.hold(&(1..SIZE).fold(last.clone(), |next, _| Cc::new(Cons(Some(next)))));
        let snapshot = snapshot();
        assert_eq!(snapshot.census().untracked()[0].objects, SIZE);
        assert_eq!(snapshot.why_alive(&last).len(), SIZE + 1);
    });
}

#[test]
fn one_long_chain_of_weak_map_entries() {
    /// `objects` is the number of tracked ones that a key and its entry make.
    fn check<K: Trace + Default>(objects: usize) {
        let (mut map, last) = (WeakMap::new(), Cc::new(K::default()));
        let first = (0..SIZE).fold(last.clone(), |next, _| {
            let key = Cc::new(K::default());
            map.insert(&key, next);
            key
        });
        map.insert(&last, first.clone());
        let alive = snapshot();
        assert!(alive.garbage().is_empty());
        let path = alive.why_alive(&last);
        assert_eq!(path.len(), 2 * SIZE + 1);
        assert_short(path);
        print_and_export(&alive);

        drop((first, last));
        let dead = snapshot();
        let lengths: Vec<usize> = dead.garbage().cycles().map(<[_]>::len).collect();
        assert_eq!(lengths, [objects * (SIZE + 1)]);
        assert_eq!(collect_thread_cycles(), lengths[0]);
    }

    on_small_stack(|| check::<Link>(2));
    on_small_stack(|| check::<u8>(1));
}
