//! Collections during which the collector's own lists cannot grow.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cyclecut::runtime::*;

use crate::support::*;

thread_local! {
    static STARVED: Cell<bool> = const { Cell::new(false) };
    static REFUSALS: Cell<usize> = const { Cell::new(0) };
}

struct Starvable;

unsafe impl GlobalAlloc for Starvable {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if STARVED.get() && !std::thread::panicking() {
            REFUSALS.set(REFUSALS.get() + 1);
            return std::ptr::null_mut();
        }
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Starvable = Starvable;

/// Runs `work` with a global allocator that refuses, and asserts that it was asked.
fn starved(work: impl FnOnce()) {
    REFUSALS.set(0);
    STARVED.set(true);
    work();
    STARVED.set(false);
    assert_ne!(REFUSALS.get(), 0);
}

/// More than a list has room for without growing.
const WIDTH: usize = 1500;

/// Leaves a vector of `WIDTH` lists of two in `roots[1]`.
unsafe fn build_lists(heap: &mut Heap, roots: &mut [Value; 2]) {
    unsafe {
        roots[1] = heap
            .try_allocate(Shape::array(&VECTOR, WIDTH), roots)
            .unwrap()
            .into();
        for index in 0..WIDTH {
            (0..2).for_each(|number| cons(heap, roots, number).unwrap());
            heap.write_field(object(roots[1]), index, std::mem::take(&mut roots[0]));
        }
    }
}

unsafe fn assert_lists(heap: &Heap, vector: Value, length: usize) {
    (0..WIDTH).for_each(|index| unsafe { assert_countdown(object(vector).field(index), length) });
    let vector_bytes = 16 + WIDTH * size_of::<Value>();
    assert_eq!(
        heap.stats().live_bytes,
        vector_bytes + WIDTH * length * PAIR_BYTES
    );
}

#[test]
fn copying_with_a_stack_that_cannot_grow() {
    let (mut heap, mut roots) = (GenerationalGC::default(), [Value::NULL; 2]);
    unsafe {
        build_lists(&mut heap, &mut roots);
        starved(|| heap.gc_young(&mut roots));
        assert_lists(&heap, roots[1], 2);
    }
}

#[test]
fn marking_with_no_stack_at_all() {
    let mut heap = None;
    starved(|| heap = Some(MarkAndSweep::default()));
    let (mut heap, mut roots) = (heap.unwrap(), [Value::NULL; 2]);
    unsafe {
        build_lists(&mut heap, &mut roots);
        starved(|| heap.gc(&mut roots));
        assert_lists(&heap, roots[1], 2);
    }
}

#[test]
fn a_remembered_set_that_cannot_grow() {
    let (mut heap, mut roots) = (GenerationalGC::default(), [Value::NULL; 2]);
    unsafe {
        build_lists(&mut heap, &mut roots);
        heap.gc_young(&mut roots);
        // Twice, since the collection must leave every object watched again.
        for length in [3, 4] {
            starved(|| {
                for index in 0..WIDTH {
                    (0..length - 1).for_each(|number| cons(&mut heap, &mut roots, number).unwrap());
                    let head = object(object(roots[1]).field(index));
                    heap.write_field(head, 0, int(length - 1));
                    heap.write_field(head, 1, std::mem::take(&mut roots[0]));
                }
            });
            heap.gc_young(&mut roots);
            assert_lists(&heap, roots[1], length);
        }
    }
}
