//! Stores and bytes that only the collector reads, which an optimiser may think nobody does.
//!
//! `.ci/checks/tiny.sh` also builds this file alone, with full optimisation.

use std::hint::black_box;
use std::mem::MaybeUninit;

use cyclecut::tiny::Heap;

fn used(heap: &Heap<'_>) -> usize {
    heap.get_stats().total_bytes - heap.get_stats().free_bytes
}

#[test]
fn a_store_that_only_the_collector_reads_is_not_dropped() {
    #[inline(never)]
    fn keep_briefly(heap: &mut Heap<'_>, slot: &mut usize, address: usize) {
        *slot = address;
        unsafe { heap.gc(&[slot]) };
        *slot = 0;
    }
    let mut buffer = [0; 256];
    let mut heap = Heap::from_bytes(&mut buffer);
    let slot = heap.allocate_object().unwrap();
    let address = heap.allocate(32).unwrap().as_ptr().addr();
    keep_briefly(&mut heap, slot, address);
    assert_eq!(used(&heap), 48);
}

#[test]
fn a_reported_store_is_not_delayed_past_the_sweep() {
    #[inline(never)]
    fn keep_briefly(heap: &mut Heap<'_>, slot: &mut usize, address: usize) {
        *slot = address;
        heap.mark_check(slot);
        unsafe { heap.sweep() };
        *slot = 0;
    }
    let mut buffer = [0; 256];
    let mut heap = Heap::from_bytes(&mut buffer);
    let slot = heap.allocate_object().unwrap();
    let address = heap.allocate(32).unwrap().as_ptr().addr();
    heap.mark(&[slot]);
    keep_briefly(&mut heap, slot, address);
    assert_eq!(used(&heap), 48);
}

#[test]
#[cfg_attr(
    debug_assertions,
    ignore = "unoptimised code copies stack bytes into the object"
)]
fn bytes_that_a_value_leaves_undefined_do_not_keep_their_old_pointers() {
    let mut buffer = [0; 256];
    let mut heap = Heap::from_bytes(&mut buffer);
    let old = heap.allocate_object::<[usize; 8]>().unwrap();
    old.fill(heap.allocate(32).unwrap().as_ptr().addr());
    unsafe { heap.retire_object(black_box(old)) };
    let new = heap
        .allocate_value(MaybeUninit::<[usize; 8]>::uninit())
        .unwrap();
    unsafe { heap.gc(&[new]) };
    assert_eq!(used(&heap), size_of_val(new));
}

#[test]
#[cfg_attr(miri, ignore = "needs assembly")]
fn padding_and_chains_of_mutable_references_are_scanned() {
    #[derive(Default)]
    #[repr(C)]
    struct Padded<'heap> {
        tag: u8,
        next: Option<&'heap mut Padded<'heap>>,
    }
    let mut buffer = [0; 256];
    let mut heap = Heap::from_bytes(&mut buffer);
    let head = heap.allocate_object::<Padded>().unwrap();
    for tag in 1..=3 {
        let next = head.next.take();
        head.next = heap.allocate_value(Padded { tag, next });
        unsafe { heap.gc(&[head]) };
    }
    while heap.allocate(1).is_some() {}
    let nodes = std::iter::successors(Some(&*head), |node| node.next.as_deref());
    assert_eq!(nodes.map(|node| node.tag).collect::<Vec<_>>(), [0, 3, 2, 1]);

    // The buffer is plain bytes again, padding and all.
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    assert_eq!(sum(&buffer), sum(black_box(&buffer)));
}
