//! A heap on its own.
#![forbid(unsafe_code)]

use std::collections::{BTreeSet, HashSet};
use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Mutex;

use cyclecut::handle::{Gc, GcError, Heap};

use crate::node::{Node, counts, leaf, node};
use crate::support::{on_small_stack, panic_message, scaled};

/// Implements nothing, and is neither `Send` nor `Sync`.
struct Bare(#[expect(dead_code)] *const ());

#[test]
fn a_handle_is_eight_plain_bytes_whatever_it_names() {
    fn size_of_plain<T: Copy + Ord + Hash + Debug + Send + Sync>() -> usize {
        size_of::<T>()
    }
    assert_eq!(size_of_plain::<Gc<Bare>>(), 8);
    assert_eq!(size_of_plain::<Option<Gc<Bare>>>(), 8);
}

#[test]
fn handles_compare_by_identity() {
    let mut heap = Heap::new();
    let (a, b) = (heap.alloc(1), heap.alloc(1));
    heap.collect([b]);
    let in_the_slot_of_a = heap.alloc(1);
    let all = [a, b, in_the_slot_of_a, a];
    assert_eq!(HashSet::from(all).len(), 3);
    assert_eq!(BTreeSet::from(all).len(), 3);
    assert!(a < b && in_the_slot_of_a < b);
    assert!(format!("{b:?}").starts_with("Gc(1@"));
}

#[test]
fn only_collect_asks_anything_of_the_values() {
    let mut heap = Heap::with_capacity(8);
    let handle = heap.alloc(Bare(&()));
    assert!(heap.contains(handle) && !heap.is_empty());
    assert_eq!(
        format!("{heap:?}"),
        "Heap { live: 1, free: 7, capacity: 8 }"
    );
    assert!(Heap::<Bare>::default().is_empty());
}

#[test]
fn a_heap_can_be_a_static_that_threads_share() {
    static HEAP: Mutex<Heap<u32>> = Mutex::new(Heap::new());
    let thread = std::thread::spawn(|| HEAP.lock().unwrap().alloc(7));
    let handle = thread.join().unwrap();
    let heap = &*HEAP.lock().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(heap[handle], 7));
    });
}

#[test]
fn stale_and_repeated_roots_are_ignored() {
    let mut heap = Heap::new();
    let (stale, kept) = (leaf(&mut heap), leaf(&mut heap));
    assert_eq!(counts(heap.collect([kept, kept])), (1, 1));
    let successor = leaf(&mut heap);
    heap[kept].edges.push(stale);
    assert_eq!(counts(heap.collect([stale, kept])), (1, 1));
    assert!(!heap.contains(successor));
}

#[test]
fn a_stale_handle_stays_stale_while_its_slot_is_reused() {
    let mut heap = Heap::with_capacity(1);
    let mut stale = Vec::new();
    for n in 0..100 {
        let handle = heap.alloc(n);
        for &old in &stale {
            assert!(heap.get(old).is_none() && heap.get_mut(old).is_none());
        }
        heap.collect([]);
        stale.push(handle);
    }
    assert_eq!(heap.capacity(), 1);
}

#[test]
fn capacity_outlasts_the_values() {
    let mut heap = Heap::new();
    for _ in 0..2 {
        let last = (0..1000)
            .map(|n| heap.alloc(n))
            .fold(None, |_, new| Some(new));
        let capacity = heap.capacity();
        assert_eq!(counts(heap.collect(last)), (1, 999));
        assert_eq!(counts(heap.collect([])), (0, 1));
        assert_eq!(heap.capacity(), capacity);
        assert!(capacity < 2000);
    }
}

#[test]
fn a_long_ring_is_marked_and_freed_on_a_small_stack() {
    on_small_stack(|| {
        let (mut heap, len) = (Heap::<Node>::new(), scaled(200_000));
        let first = leaf(&mut heap);
        let last = (1..len).fold(first, |next, _| heap.alloc(node(&[next], &[])));
        heap[first].edges.push(last);
        assert_eq!(counts(heap.collect([first])), (len, 0));
        assert_eq!(counts(heap.collect([])), (0, len));
    });
}

#[test]
fn values_are_dropped_by_a_collection_or_with_the_heap() {
    let (mut heap, token) = (Heap::new(), Rc::new(()));
    let [kept, ..] = [(); 3].map(|()| heap.alloc(token.clone()));
    heap.collect([kept]);
    assert_eq!(Rc::strong_count(&token), 2);
    drop(heap);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn get2_mut_wants_two_different_live_values() {
    let mut heap = Heap::new();
    let [stale, a, b] = [0, 1, 2].map(|n| heap.alloc(n));
    heap.collect([a, b]);
    let successor = heap.alloc(3);
    let (second, first) = heap.get2_mut(b, a).unwrap();
    std::mem::swap(first, second);
    assert_eq!((heap[a], heap[b]), (2, 1));
    for (x, y) in [(a, a), (a, stale), (stale, a), (successor, stale)] {
        assert_eq!(heap.get2_mut(x, y), None);
    }
}

#[test]
fn iteration_yields_the_live_values_in_the_order_of_their_handles() {
    let mut heap = Heap::new();
    let [_, a, _, b, _] = [0, 1, 2, 3, 4].map(|n| heap.alloc(n));
    heap.collect([b, a]);
    for (_, value) in &mut heap {
        *value *= 10;
    }
    assert_eq!(heap.iter().len(), 2);
    assert_eq!(Vec::from_iter(&heap), [(a, &10), (b, &30)]);
    assert_eq!(Vec::from_iter(heap), [(a, 10), (b, 30)]);
}

#[test]
fn indexing_with_a_stale_handle_names_cause_and_remedy() {
    let mut heap = Heap::new();
    let stale = heap.alloc(0);
    heap.collect([]);
    for message in [
        panic_message(|| heap[stale]),
        panic_message(|| heap[stale] = 1),
    ] {
        assert!(message.contains("was collected") && message.contains("`get`"));
    }
}

#[test]
fn the_error_is_an_error() {
    let error: Box<dyn Error> = GcError::CapacityExhausted.into();
    assert!(error.to_string().starts_with("the heap is full"));
}
