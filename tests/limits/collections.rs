//! Collections while the allocator refuses everything.

use std::cell::RefCell;

use cyclecut::{
    Acyclic, Cc, Trace, collect_thread_cycles, collect_thread_if_due, collect_thread_step,
    collect_thread_young, count_thread_tracked,
};

use crate::allocator::starved;
use crate::creation::Witness;

/// Enough for a full collection to nominate first, and for one to fall due.
const LEN: usize = if cfg!(miri) { 20 } else { 3000 };

#[derive(Default, Trace)]
struct Node(RefCell<Vec<Cc<Node>>>, Option<Cc<Link>>, Witness);

#[derive(Acyclic)]
struct Link(Option<Cc<u8>>, Option<Cc<Link>>, Option<Cc<u8>>);

/// A hub and its spokes, which all wait to be marked at once.
fn wheel(spokes: usize) -> Cc<Node> {
    let hub = Cc::<Node>::default();
    let spoke = |_| Cc::new(Node(RefCell::new(vec![hub.clone()]), None, Witness));
    hub.0.replace((0..spokes).map(spoke).collect());
    hub
}

fn finish_pass(budget: usize) -> usize {
    let mut freed = 0;
    loop {
        let step = collect_thread_step(budget);
        freed += step.freed;
        if step.finished {
            return freed;
        }
    }
}

fn for_each_way(test: fn(collect: fn() -> usize)) {
    let ways = [
        collect_thread_cycles,
        collect_thread_young,
        || finish_pass(7),
        || finish_pass(100_000),
    ];
    for collect in ways {
        let thread = std::thread::Builder::new().stack_size(512 * 1024);
        thread.spawn(move || test(collect)).unwrap().join().unwrap();
    }
}

#[test]
fn exactly_the_garbage_is_freed() {
    for_each_way(|collect| {
        let live = wheel(LEN);
        let weak = Cc::downgrade(&wheel(LEN));
        (0..LEN / 10).for_each(|_| drop(wheel(1)));
        assert_eq!(starved(collect), LEN + 1 + LEN / 10 * 2);
        assert_eq!(
            (count_thread_tracked(), live.0.borrow().len()),
            (LEN + 1, LEN)
        );
        assert!(weak.upgrade().is_none());
    });
}

#[test]
fn a_long_list_that_garbage_owns_is_dropped_without_recursion() {
    for_each_way(|collect| {
        let item = || Some(Cc::new(0));
        let last = Cc::new(Link(None, None, None));
        let weak = Cc::downgrade(&last);
        let list = (0..10 * LEN).fold(last, |next, _| Cc::new(Link(item(), Some(next), item())));
        let owner = Cc::new(Node(RefCell::default(), Some(list), Witness));
        owner.0.borrow_mut().push(owner.clone());
        drop(owner);
        assert_eq!((starved(collect), weak.strong_count()), (1, 0));
    });
}

#[test]
fn weak_map_entries_go_with_their_keys() {
    for_each_way(|collect| {
        let (mut map, live) = (cyclecut::WeakMap::new(), wheel(1));
        map.insert(&live, live.clone());
        for key in (0..LEN / 10).map(|_| wheel(1)) {
            map.insert(&key, key.clone());
        }
        starved(collect);
        assert_eq!((map.len(), map.contains_key(&live)), (1, true));
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs a whole generation")]
fn one_that_is_due() {
    drop(wheel(LEN));
    assert_eq!(starved(collect_thread_if_due), LEN + 1);
}

#[test]
fn on_a_thread_that_has_no_space_yet() {
    for_each_way(|collect| assert_eq!(starved(|| collect() + collect_thread_if_due()), 0));
}
