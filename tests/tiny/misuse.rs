//! Each mistake gets a panic that names it, and leaves the heap as it was.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cyclecut::tiny::{Heap, Memory};

use crate::support::{Buffer, pair};

#[track_caller]
fn assert_refused<'heap>(heap: &mut Heap<'heap>, cause: &str, call: impl FnOnce(&mut Heap<'heap>)) {
    let before = format!("{heap:?}");
    let panic = catch_unwind(AssertUnwindSafe(|| call(heap))).unwrap_err();
    let message = panic.downcast_ref::<&str>().unwrap();
    assert!(message.contains(cause), "{message}");
    assert_eq!(format!("{heap:?}"), before);
}

#[test]
fn calls_out_of_order() {
    let mut buffer = Buffer::<256>::new();
    let heap = &mut buffer.heap();
    let root = pair(heap);
    for _ in 0..2 {
        assert_refused(heap, "call `mark_start` first", |heap| {
            _ = heap.mark_round()
        });
        assert_refused(heap, "call `mark_start` first", |heap| {
            _ = heap.mark_round_bounded(1)
        });
        assert_refused(heap, "before marking;", |heap| unsafe { heap.sweep() });
        heap.mark_start(&[root]);
        assert_refused(heap, "before marking finished", |heap| unsafe {
            heap.sweep()
        });
        assert_refused(heap, "already under way", |heap| heap.mark_start(&[root]));
        assert!(heap.mark_round());
        assert_refused(heap, "already under way", |heap| heap.mark(&[root]));
        assert_refused(heap, "already under way", |heap| unsafe {
            heap.gc(&[root])
        });
        unsafe { heap.sweep() };
    }
}

#[test]
fn safe_code_cannot_retire_what_it_only_partly_owns() {
    let mut buffer = Buffer::<1024>::new();
    let heap = &mut buffer.heap();
    let (front, _back) = heap.allocate(16).unwrap().into_bytes().split_at_mut(8);
    assert_refused(heap, "`allocate` did not return", |heap| {
        heap.retire(Memory::new(front))
    });

    let mut inner = Heap::new(heap.allocate(256).unwrap());
    let from_inner = inner.allocate(240).unwrap();
    assert_refused(heap, "part of an object", |heap| heap.retire(from_inner));
    let from_outer = heap.allocate(16).unwrap();
    assert_refused(&mut inner, "outside this heap", |inner| {
        inner.retire(from_outer)
    });
}

#[test]
fn retiring_the_wrong_object() {
    let mut buffer = Buffer::<256>::new();
    let heap = &mut buffer.heap();
    let array = heap.allocate_array::<u8>(48).unwrap();
    for part in [0..16, 1..48, 16..48] {
        assert_refused(heap, "part of an object", |heap| unsafe {
            heap.retire_object(&array[part])
        });
    }
    assert_refused(heap, "outside this heap", |heap| unsafe {
        heap.retire_object(&1)
    });
}

#[test]
fn retiring_twice() {
    for marking in [false, true] {
        let mut buffer = Buffer::<256>::new();
        let heap = &mut buffer.heap();
        let object = &raw const *heap.allocate_object::<u64>().unwrap();
        if marking {
            heap.mark(&[&object]);
        }
        unsafe { heap.retire_object(object) };
        assert_refused(heap, "already free", |heap| unsafe {
            heap.retire_object(object)
        });
    }
}
