//! Buffers of every size and alignment.

use std::mem::MaybeUninit;

use cyclecut::tiny::{Heap, Memory};

use crate::support::{Buffer, assert_drawn, pair, used};

fn fill_every_small_buffer<const BLOCK: usize>() {
    let step = if cfg!(miri) { 97 } else { 1 };
    for offset in (0..33).step_by(step) {
        for len in (0..300).chain(1030..1080).step_by(step) {
            let mut buffer = Buffer::<1200>::new();
            let lent = offset..offset + len;
            let mut heap = Heap::<BLOCK>::with_block_size(Memory::new(&mut buffer.0[lent.clone()]));
            let empty = heap.get_stats();
            let waste = len - empty.total_bytes;
            assert!(
                waste < 2 * BLOCK + 24 + len / (4 * BLOCK),
                "{waste} of {len}"
            );

            let mut filled = 0;
            while let Some(mut block) = heap.allocate(BLOCK) {
                assert_eq!(block.as_ptr().addr() % BLOCK, 0);
                block.fill(0xff);
                filled += BLOCK;
            }
            assert_eq!(filled, empty.total_bytes);
            unsafe { heap.gc::<()>(&[]) };
            assert_eq!(heap.get_stats(), empty);
            assert!(heap.allocate(empty.total_bytes).is_some());

            let mut outside = buffer.0[..lent.start].iter().chain(&buffer.0[lent.end..]);
            assert!(outside.all(|&byte| byte == 0xa5));
        }
    }
}

#[test]
fn any_buffer_is_used_to_the_full_and_never_overrun() {
    fill_every_small_buffer::<8>();
    fill_every_small_buffer::<16>();
    fill_every_small_buffer::<64>();
}

#[test]
fn a_buffer_too_small_holds_nothing() {
    let mut buffer = Buffer::<20>::new();
    let mut heap = buffer.heap();
    assert_eq!(heap.get_stats().total_bytes, 0);
    assert!(heap.allocate(1).is_none());
    assert!(heap.allocate_object::<u8>().is_none());
    unsafe { heap.gc(&[&0_usize]) };
    assert_drawn(&heap, "idle:");
}

#[test]
fn a_buffer_of_256_bytes_holds_240() {
    assert_drawn(&Buffer::<256>::new().heap(), "idle: free[240]");
}

#[test]
fn the_overhead_is_under_two_percent() {
    for size in [4 << 10, 5000, 64 << 10, 1 << 20] {
        let mut buffer = vec![0; size];
        let total = Heap::from_bytes(&mut buffer).get_stats().total_bytes;
        assert!((size - total) * 50 < size, "{total} of {size}");
    }
}

#[test]
fn an_uninitialised_buffer_will_do() {
    let mut buffer = [MaybeUninit::uninit(); 256];
    let memory = Memory::from_uninit(&mut buffer);
    assert_eq!(*memory, [0; 256]);
    assert_eq!(Heap::new(memory).allocate_value(7), Some(&mut 7));
}

#[test]
#[cfg_attr(miri, ignore = "too large")]
fn large_heaps_hold_large_objects() {
    let mut buffer = vec![0; 16 << 20];
    let mut heap = Heap::from_bytes(&mut buffer);
    heap.allocate(5 << 20).unwrap();
    let table = heap.allocate_array((6 << 20) / size_of::<usize>()).unwrap();
    *table.last_mut().unwrap() = Some(pair(&mut heap));
    unsafe { heap.gc(&[&table[500_000]]) };
    assert_eq!(used(&heap), (6 << 20) + 16);
    assert!(heap.allocate(5 << 20).is_some());
}

#[test]
fn a_heap_can_live_in_another() {
    let mut buffer = Buffer::<1024>::new();
    let mut outer = buffer.heap();
    let mut inner = Heap::new(outer.allocate(256).unwrap());
    let object = pair(&mut inner);
    unsafe { outer.gc(&[object]) };
    assert_eq!((used(&outer), used(&inner)), (256, 16));
}

#[test]
fn a_heap_and_its_memory_can_go_to_another_thread() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let memory = heap.allocate(40).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!((used(&heap), memory.len()), (48, 40)));
    });
    std::thread::scope(|scope| {
        scope.spawn(|| heap.retire(memory));
    });
    assert_eq!(used(&heap), 0);
}
