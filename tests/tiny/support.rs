use std::cell::Cell;

use cyclecut::tiny::Heap;

/// Aligned, so that the drawing of a heap does not depend on where its buffer lands.
#[repr(align(256))]
pub(crate) struct Buffer<const N: usize>(pub(crate) [u8; N]);

impl<const N: usize> Buffer<N> {
    pub(crate) fn new() -> Self {
        Self([0xa5; N])
    }

    pub(crate) fn heap(&mut self) -> Heap<'_> {
        Heap::from_bytes(&mut self.0)
    }
}

/// One block on every target.
#[derive(Default)]
#[repr(C, align(16))]
pub(crate) struct Pair<'heap> {
    pub(crate) left: Cell<Option<&'heap Pair<'heap>>>,
    pub(crate) right: Cell<Option<&'heap Pair<'heap>>>,
    /// Padding would hold old words, which could look like pointers.
    zeros: [u8; 16 - 2 * size_of::<usize>()],
}

pub(crate) fn pair<'heap>(heap: &mut Heap<'heap>) -> &'heap Pair<'heap> {
    heap.allocate_object().unwrap()
}

pub(crate) fn used<const BLOCK: usize>(heap: &Heap<'_, BLOCK>) -> usize {
    let stats = heap.get_stats();
    stats.total_bytes - stats.free_bytes
}

#[track_caller]
pub(crate) fn assert_drawn(heap: &Heap<'_>, drawing: &str) {
    assert_eq!(format!("{heap:?}"), format!("Heap({drawing})"));
}

/// The colour and the size of each span that `Debug` draws.
pub(crate) fn spans<const BLOCK: usize>(heap: &Heap<'_, BLOCK>) -> Vec<(String, usize)> {
    format!("{heap:?}")
        .split([' ', ')'])
        .filter_map(|word| word.strip_suffix(']')?.split_once('['))
        .map(|(colour, size)| (colour.to_owned(), size.parse().unwrap()))
        .collect()
}
