//! What a whole collection keeps.

use crate::support::{Buffer, Pair, assert_drawn, pair, used};

#[test]
fn a_cycle_lives_and_dies_as_one() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let [a, garbage, b] = [(); 3].map(|()| pair(&mut heap));
    a.left.set(Some(b));
    b.right.set(Some(a));
    garbage.left.set(Some(a));
    heap.mark(&[b]);
    assert_drawn(&heap, "marked: black[16] white[16] black[16] free[192]");
    unsafe { heap.sweep() };
    assert_drawn(&heap, "idle: white[16] free[16] white[16] free[192]");
    unsafe { heap.gc::<()>(&[]) };
    assert_drawn(&heap, "idle: free[240]");
}

#[test]
fn a_word_keeps_exactly_the_span_that_it_points_into() {
    for offset in (0..=2048).step_by(if cfg!(miri) { 512 } else { 1 }) {
        let mut buffer = Buffer::<4096>::new();
        let mut heap = buffer.heap();
        let word = heap.allocate_object::<usize>().unwrap();
        *word = heap.allocate(2048).unwrap().as_ptr().addr() + offset;
        unsafe { heap.gc(&[word]) };
        assert_eq!(used(&heap), if offset < 2048 { 16 + 2048 } else { 16 });
    }
}

#[test]
fn words_that_point_at_no_object_keep_nothing() {
    let mut buffer = Buffer::<256>::new();
    let start = buffer.0.as_ptr().addr();
    let mut heap = buffer.heap();
    heap.allocate(16).unwrap();
    let words = [0, start, start + 15, start + 255, start + 256, usize::MAX];
    let words = heap.allocate_value(words).unwrap();
    unsafe { heap.gc(&[words]) };
    assert_eq!(used(&heap), size_of_val(words).next_multiple_of(16));
}

#[test]
fn roots_outside_the_heap_are_scanned() {
    let mut buffer = Buffer::<256>::new();
    let mut heap = buffer.heap();
    let stack = [Some(pair(&mut heap)), None, Some(pair(&mut heap))];
    unsafe { heap.gc(&[&stack[..]]) };
    assert_eq!(used(&heap), 32);

    let bytes = heap.allocate(64).unwrap();
    let roots: [&dyn Send; 2] = [&bytes, &heap.allocate_value(1_u8).unwrap()];
    unsafe { heap.gc(&roots) };
    assert_eq!(used(&heap), 64 + 16);
}

#[test]
fn only_whole_aligned_words_of_a_root_are_read() {
    const WORD: usize = size_of::<usize>();
    for (part, kept) in [(0..2 * WORD, 32), (1..2 * WORD, 16), (1..2 * WORD - 1, 0)] {
        let mut buffer = Buffer::<256>::new();
        let mut heap = buffer.heap();
        let mut root = Buffer::<{ 2 * WORD }>::new();
        for word in root.0.chunks_mut(WORD) {
            word.copy_from_slice(&heap.allocate(1).unwrap().as_ptr().addr().to_ne_bytes());
        }
        unsafe { heap.gc(&[&root.0[part]]) };
        assert_eq!(used(&heap), kept);
    }
}

#[test]
fn stale_words_keep_nothing() {
    for reuse in [None, Some(1), Some(49)] {
        let mut buffer = Buffer::<256>::new();
        let mut heap = buffer.heap();
        let old = heap.allocate_array(64 / size_of::<usize>()).unwrap();
        old.fill(Some(pair(&mut heap)));
        let address = old.as_ptr().addr();
        unsafe { heap.retire_object(old) };
        if let Some(len) = reuse {
            assert_eq!(heap.allocate(len).unwrap().as_ptr().addr(), address);
        }
        unsafe { heap.gc(&[&[address; 4]]) };
        assert_eq!(used(&heap), reuse.unwrap_or(0).next_multiple_of(16));
    }
}

#[test]
fn a_wide_object_keeps_all_its_children() {
    let mut buffer = Buffer::<32768>::new();
    let mut heap = buffer.heap();
    let table = heap.allocate_array::<Option<&Pair>>(512).unwrap();
    for slot in table.iter_mut() {
        let [child, _garbage, grandchild] = [(); 3].map(|()| pair(&mut heap));
        child.left.set(Some(grandchild));
        *slot = Some(child);
    }
    unsafe { heap.gc(&[table]) };
    assert_eq!(used(&heap), size_of_val(table) + 512 * 32);
}
