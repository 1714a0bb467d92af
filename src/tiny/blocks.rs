//! Cuts the buffer into a colour map and blocks, and converts between blocks and addresses.
//!
//! ```text
//! | up to a word | colour map | spare | block 0 | block 1 | … | less than a block |
//! ```

use core::marker::PhantomData;
use core::ops::Range;
use core::ptr::{self, NonNull};
use core::slice;

use super::colour_map::{ColourMap, GROUP, Group};
use super::opaque;

const WORD: usize = size_of::<usize>();

/// Keeps the bytes of a group of blocks far from overflowing, on a 32-bit target too.
pub(super) const MAX_BLOCK: usize = 1 << 16;

/// Where the blocks are. Each is aligned to its size, and their number fits a `u32`.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'heap, const BLOCK: usize> {
    first: NonNull<u8>,
    count: usize,
    buffer: PhantomData<&'heap mut [u8]>,
}

// SAFETY: a heap touches free spans, which nothing else refers to (OWNED), and changes them only
// through `&mut Heap`. It reads objects, which may belong to other threads, by OPAQUE alone.
unsafe impl<const BLOCK: usize> Send for Blocks<'_, BLOCK> {}
// SAFETY: as above.
unsafe impl<const BLOCK: usize> Sync for Blocks<'_, BLOCK> {}

impl<'heap, const BLOCK: usize> Blocks<'heap, BLOCK> {
    /// Establishes CARVED. A buffer that is too small gives no blocks.
    pub(super) fn carve(buffer: &'heap mut [u8]) -> (Self, ColourMap<'heap>) {
        let len = buffer.len();
        let start = opaque::conceal(NonNull::from(buffer).cast());
        let address = start.addr().get();
        let lead = address.wrapping_neg() % align_of::<Group>();
        let trail = (address + len) % BLOCK;
        let count = Self::how_many_fit(len.saturating_sub(lead + trail));

        let (first, groups) = if count == 0 {
            (start, &mut [][..])
        } else {
            // SAFETY: the map and the blocks fit side by side between `lead` and `trail`, which
            // align them. The bytes are initialised, and any bits are a `Group`.
            unsafe {
                let groups = start.add(lead).cast::<Group>().as_ptr();
                (
                    start.add(len - trail - count * BLOCK),
                    slice::from_raw_parts_mut(groups, count.div_ceil(GROUP)),
                )
            }
        };
        let blocks = Self {
            first,
            count,
            buffer: PhantomData,
        };
        (blocks, ColourMap::new(groups, count))
    }

    /// The most blocks that fit in `bytes` along with their map.
    fn how_many_fit(bytes: usize) -> usize {
        let per_group = size_of::<Group>() + GROUP * BLOCK;
        let in_last_group = (bytes % per_group).saturating_sub(size_of::<Group>()) / BLOCK;
        (bytes / per_group * GROUP + in_last_group).min(u32::MAX as usize)
    }

    pub(super) fn count(self) -> usize {
        self.count
    }

    /// The block that `address` is in, if any.
    pub(super) fn containing(self, address: usize) -> Option<usize> {
        let offset = address.wrapping_sub(self.first.addr().get());
        (offset < self.count * BLOCK).then_some(offset / BLOCK)
    }

    /// Where `block` begins.
    pub(super) fn pointer(self, block: usize) -> *mut u8 {
        self.first.as_ptr().wrapping_add(block * BLOCK)
    }

    /// The words of `span`, counted from the start of block 0.
    pub(super) fn words(span: Range<usize>) -> Range<usize> {
        span.start * (BLOCK / WORD)..span.end * (BLOCK / WORD)
    }

    /// Reads `words`, counted from the start of block 0.
    pub(super) fn load(self, words: Range<usize>) -> impl Iterator<Item = usize> {
        let first = self.first.cast::<usize>().as_ptr();
        let end = words.end.min(self.count * (BLOCK / WORD));
        // SAFETY: the word is aligned and inside the blocks (CARVED).
        (words.start..end).map(move |word| unsafe { opaque::load(first.add(word)) })
    }

    /// Visits the block that `value` begins in or, if there is none, each block that it points to.
    pub(super) fn each_target<T: ?Sized>(self, value: &T, mut visit: impl FnMut(usize)) {
        let start = ptr::from_ref(value).cast::<u8>();
        opaque::publish(start);
        if let Some(block) = self.containing(start.addr()) {
            return visit(block);
        }
        let lead = start.addr().wrapping_neg() % WORD;
        for word in 0..size_of_val(value).saturating_sub(lead) / WORD {
            // SAFETY: the word is aligned and lies wholly inside `value`.
            let address = unsafe { opaque::load(start.add(lead + word * WORD).cast()) };
            if let Some(block) = self.containing(address) {
                visit(block);
            }
        }
    }
}
