//! Handles from other heaps.

use cyclecut::handle::{Gc, Heap, Trace};

use crate::node::{Node, counts, leaf, node};

#[test]
fn a_handle_from_another_heap_reads_as_none() {
    let mut heaps: Vec<Heap<usize>> = (0..100).map(|_| Heap::new()).collect();
    let handles: Vec<_> = heaps.iter_mut().map(|heap| heap.alloc(0)).collect();
    for (owner, &handle) in handles.iter().enumerate() {
        for (reader, heap) in heaps.iter().enumerate() {
            assert_eq!(heap.contains(handle), reader == owner);
        }
    }
}

#[test]
fn handles_into_a_heap_of_the_same_type_keep_nothing_here() {
    let (mut here, mut there) = (Heap::<Node>::new(), Heap::new());
    let (garbage, foreign) = (leaf(&mut here), leaf(&mut there));
    let root = here.alloc(node(&[foreign], &[]));
    assert_eq!(counts(here.collect([root, foreign])), (1, 1));
    assert!(!here.contains(garbage) && there.contains(foreign));
}

#[test]
fn one_set_of_roots_serves_heaps_of_different_types() {
    #[derive(Trace)]
    struct Roots(Gc<String>, Gc<u32>);

    let (mut strings, mut numbers) = (Heap::new(), Heap::new());
    let [string, _] = ["kept", "lost"].map(|text| strings.alloc(text.to_owned()));
    let [_, number] = [0, 1].map(|n| numbers.alloc(n));
    let roots = Roots(string, number);
    assert_eq!(counts(strings.collect_with(|t| roots.trace(t))), (1, 1));
    assert_eq!(counts(numbers.collect_with(|t| roots.trace(t))), (1, 1));
    assert_eq!((&*strings[string], numbers[number]), ("kept", 1));
}

#[test]
fn a_new_heap_in_the_place_of_an_old_one_refuses_its_handles() {
    let mut heap = Heap::new();
    let old = heap.alloc(1);
    heap = Heap::new();
    let new = heap.alloc(2);
    assert_eq!((heap.get(old), heap.get(new)), (None, Some(&2)));
}
