//! Allocating and retiring.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::support::{Buffer, assert_drawn, pair, used};

#[test]
fn objects_take_whole_blocks_and_have_no_header() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    for len in [1, 16, 17, 64] {
        assert_eq!(*heap.allocate(len).unwrap(), vec![0; len]);
    }
    assert_drawn(
        &heap,
        "idle: white[16] white[16] white[32] white[64] free[112]",
    );
    assert!(heap.allocate(113).is_none());
    assert!(heap.allocate(112).is_some());
    assert_eq!(heap.get_stats().free_bytes, 0);
}

#[test]
fn objects_start_as_their_default() {
    struct Seven(u8);
    impl Default for Seven {
        fn default() -> Self {
            Self(7)
        }
    }
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let one = heap.allocate_object::<Seven>().unwrap();
    let many = heap.allocate_array::<Seven>(20).unwrap();
    assert_eq!(one.0, 7);
    assert_eq!(
        many.iter().map(|seven| seven.0).collect::<Vec<_>>(),
        [7; 20]
    );
}

#[test]
fn alignment_beyond_a_block_leaves_the_gap_free() {
    #[derive(Default)]
    #[repr(align(128))]
    struct Line(#[allow(dead_code)] u8);
    let mut buffer = Buffer::<512>::new();
    let mut heap = buffer.heap();
    let line = heap.allocate_array::<Line>(2).unwrap();
    assert_eq!(line.as_ptr().addr() % 128, 0);
    assert_drawn(&heap, "idle: free[112] white[256] free[128]");
    heap.allocate_object::<Line>().unwrap();
    assert!(heap.allocate_object::<Line>().is_none());
    heap.allocate(112).unwrap();
    assert_drawn(&heap, "idle: white[112] white[256] white[128]");
}

#[test]
fn sizes_that_overflow_do_not_fit() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    for len in [
        usize::MAX,
        usize::MAX - 15,
        usize::MAX / 2,
        usize::MAX / 8 + 2,
    ] {
        assert!(heap.allocate(len).is_none());
        assert!(heap.allocate_array::<u8>(len).is_none());
        assert!(heap.allocate_array::<u64>(len).is_none());
    }
    assert_eq!(used(&heap), 0);
}

#[test]
fn things_of_no_size_take_no_room() {
    let mut buffer = Buffer::<0>::new();
    let mut heap = buffer.heap();
    let bytes = heap.allocate(0).unwrap();
    let units = heap.allocate_array::<()>(9).unwrap();
    let none = heap.allocate_array::<u128>(0).unwrap();
    assert_eq!((bytes.len(), units.len(), none.len()), (0, 9, 0));
    assert!(none.as_ptr().is_aligned());
    heap.retire(bytes);
    unsafe { heap.retire_object(units) };
    assert_eq!(used(&heap), 0);
}

#[test]
fn retired_neighbours_merge_in_any_order() {
    for order in [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ] {
        let mut buffer = Buffer::<256>::new();
        let mut heap = buffer.heap();
        let mut objects = [32; 3].map(|len| heap.allocate(len));
        for (done, index) in order.into_iter().enumerate() {
            heap.retire(objects[index].take().unwrap());
            assert_eq!(used(&heap), 64 - 32 * done);
        }
        assert_drawn(&heap, "idle: free[240]");
    }
}

#[test]
fn retired_room_is_used_again_at_once() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let array = heap.allocate_array::<u32>(10).unwrap();
    let address = array.as_ptr().addr();
    array.fill(!0);
    pair(&mut heap);
    unsafe { heap.retire_object(array) };
    assert_drawn(&heap, "idle: free[48] white[16] free[176]");
    let bytes = heap.allocate(48).unwrap();
    assert_eq!((bytes.as_ptr().addr(), &*bytes), (address, &[0; 48][..]));
}

#[test]
fn a_default_that_panics_leaves_only_garbage() {
    struct Bomb(#[allow(dead_code)] u64);
    impl Default for Bomb {
        fn default() -> Self {
            panic!("no default")
        }
    }
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    assert!(
        catch_unwind(AssertUnwindSafe(|| heap
            .allocate_array::<Bomb>(4)
            .is_some()))
        .is_err()
    );
    unsafe { heap.gc::<()>(&[]) };
    assert_drawn(&heap, "idle: free[240]");
}

#[test]
fn the_alternate_drawing_has_a_line_for_each_span() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    pair(&mut heap);
    assert_eq!(
        format!("{heap:#?}"),
        "Heap(idle:\n    white[16]\n    free[224]\n)"
    );
}
