//! What a heap asks of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cyclecut::handle::Heap;

use crate::node::{counts, leaf, link, node};

thread_local!(static REQUESTS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it forwards to the system allocator. The default `realloc` goes through `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        REQUESTS.set(REQUESTS.get() + 1);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn requests(work: impl FnOnce()) -> usize {
    let before = REQUESTS.get();
    work();
    REQUESTS.get() - before
}

#[test]
fn a_warm_collection_allocates_nothing() {
    let mut heap = Heap::new();
    let mut root = leaf(&mut heap);
    for _ in 0..500 {
        let shared = link(&[leaf(&mut heap)], &[&link(&[root], &[])]);
        root = heap.alloc(node(&[root], &[&shared, &shared]));
    }
    for round in 0..4 {
        (0..300).for_each(|_| _ = leaf(&mut heap));
        let made = requests(|| assert_eq!(counts(heap.collect([root])), (1001, 300)));
        assert_eq!(made == 0, round > 0, "round {round}: {made} requests");
    }
    // Nor does it to free more than it ever has.
    assert_eq!(requests(|| assert_eq!(heap.collect([]).freed, 1001)), 0);
}

#[test]
fn a_heap_allocates_nothing_until_its_capacity_is_used_up() {
    assert_eq!(requests(|| drop(Heap::<u64>::new())), 0);
    let mut heap = Heap::with_capacity(1000);
    assert_eq!(requests(|| (0..1000).for_each(|n| _ = heap.alloc(n))), 0);
    heap.collect([]);
    assert_eq!(requests(|| (0..1000).for_each(|n| _ = heap.alloc(n))), 0);
    assert_ne!(requests(|| _ = heap.alloc(0)), 0);
}
