//! Collections during which the collector's own lists cannot grow.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cyclecut::runtime::*;

use crate::support::*;

thread_local! {
    static STARVED: Cell<bool> = const { Cell::new(false) };
    static REFUSALS: Cell<usize> = const { Cell::new(0) };
    static LARGEST_REQUEST: Cell<usize> = const { Cell::new(0) };
}

struct Starvable;

unsafe impl GlobalAlloc for Starvable {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if STARVED.get() && !std::thread::panicking() {
            REFUSALS.set(REFUSALS.get() + 1);
            return std::ptr::null_mut();
        }
        LARGEST_REQUEST.set(LARGEST_REQUEST.get().max(layout.size()));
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

#[test]
#[cfg_attr(miri, ignore = "a smaller heap does not reach the lists' bound")]
fn a_limit_bounds_the_lists_too() {
    const LIMIT: usize = 1 << 20;
    on_both(Options::new().max_heap_bytes(LIMIT), |heap, _| unsafe {
        LARGEST_REQUEST.set(0);
        // Every field waits on the mark stack while the one vector that they all name is scanned.
        let (mut roots, mut count) = ([Value::NULL], 0);
        while let Ok(vector) = heap.try_allocate(Shape::array(&VECTOR, 500), &mut roots) {
            vector.get_fields().as_mut().fill(roots[0]);
            (roots[0], count) = (vector.into(), count + 1);
        }
        let vector_bytes = 16 + 500 * size_of::<Value>();
        assert_eq!(heap.stats().live_bytes, count * vector_bytes);
        assert!(heap.stats().live_bytes > LIMIT * 3 / 4);

        // Every old pair joins the remembered set.
        roots[0] = Value::NULL;
        (0..20_000).for_each(|number| cons(heap, &mut roots, number).unwrap());
        heap.gc(&mut roots);
        let young = heap.try_allocate(Shape::of(&LEAF), &mut roots).unwrap();
        let pairs = |list| {
            std::iter::successors(Object::from_value(list), |pair| {
                Object::from_value(pair.field(1))
            })
        };
        pairs(roots[0]).for_each(|pair| heap.write_field(pair, 0, young.into()));
        heap.gc_young(&mut roots);
        let leaf = object(roots[0]).field(0);
        assert_eq!(object(leaf).type_info().name(), "Leaf");
        assert_eq!(
            pairs(roots[0]).filter(|pair| pair.field(0) == leaf).count(),
            20_000
        );

        assert_eq!(LARGEST_REQUEST.get(), LIMIT / 16);
    });
}
