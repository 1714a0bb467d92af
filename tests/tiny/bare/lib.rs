//! The tiny heap as firmware would use it: a static library with no `std` and no allocator.
//!
//! `.ci/checks/tiny.sh` builds this, links it to `main.c`, and reports the size of its code.

#![no_std]

use core::hint::black_box;
use core::panic::PanicInfo;

use cyclecut::tiny::Heap;

#[derive(Clone, Copy)]
struct Node<'heap> {
    number: usize,
    next: Option<&'heap Node<'heap>>,
}

unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    abort()
}

/// Builds the list 1, 2, … `count` among garbage in the `len` bytes at `buffer`, and sums it.
///
/// # Safety
///
/// The bytes are initialised, and lent to this call alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sum_among_garbage(buffer: *mut u8, len: usize, count: usize) -> usize {
    // SAFETY: the caller's promise.
    let mut heap = Heap::from_bytes(unsafe { core::slice::from_raw_parts_mut(buffer, len) });
    let mut list = None;
    for number in 1..=count {
        heap.allocate(black_box(100)).unwrap();
        list = Some(&*heap.allocate_value(Node { number, next: list }).unwrap());
        // SAFETY: only `list` is used from here on.
        unsafe { heap.gc(&[&list]) };

        #[cfg(whole_api)]
        {
            heap.mark_start(&[&list]);
            let bytes = heap.allocate(black_box(40)).unwrap();
            heap.mark_check(&bytes);
            heap.mark_round();
            heap.retire(bytes);
            while !heap.mark_round_bounded(black_box(4)) {}
            // SAFETY: as above, and `list` has not changed.
            unsafe { heap.sweep() };
        }
    }
    let nodes = core::iter::successors(list, |node| node.next);
    nodes.map(|node| node.number).sum()
}
