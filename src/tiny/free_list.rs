//! The free spans, linked in order of address. No two of them touch.
//!
//! A span is named by its end, and its [`Node`] is in its last block, so taking blocks from the
//! front leaves the links alone. No span ends at 0: that name is the list's head, both before the
//! first span and after the last.

use core::alloc::Layout;
use core::iter;
use core::ops::Range;

use super::blocks::Blocks;

const HEAD: usize = 0;

/// Requests for 1, 2–3, 4–7, 8–15, 16–31 and more blocks each have their own place in the list.
const SIZE_CLASSES: usize = 6;

#[derive(Clone, Copy)]
#[repr(C)]
struct Node {
    next: u32,
    len: u32,
}

/// The smallest block that can hold a [`Node`].
pub(super) const MIN_BLOCK: usize = size_of::<Node>();

/// Invariant LINKED: `first`, each node's `next` and each of `resume` is `HEAD` or names a span on
/// the list.
pub(super) struct FreeList<'heap, const BLOCK: usize> {
    blocks: Blocks<'heap, BLOCK>,
    first: u32,
    /// The span after which each class searches. Large requests pass a small gap once, not every
    /// time, and small requests still find it.
    resume: [u32; SIZE_CLASSES],
    free_blocks: usize,
}

impl<'heap, const BLOCK: usize> FreeList<'heap, BLOCK> {
    /// Makes a list with nothing on it.
    pub(super) fn new(blocks: Blocks<'heap, BLOCK>) -> Self {
        Self {
            blocks,
            first: HEAD as u32,
            resume: [HEAD as u32; SIZE_CLASSES],
            free_blocks: 0,
        }
    }

    pub(super) fn free_blocks(&self) -> usize {
        self.free_blocks
    }

    pub(super) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = HEAD;
        iter::from_fn(move || {
            // SAFETY: `end` is `HEAD` or came from a link (LINKED).
            let span = unsafe { self.span_after(end) }?;
            end = span.end;
            Some(span)
        })
    }

    /// Removes blocks that fit `layout`, whose size is not 0. Fails only if no span has room.
    #[inline]
    pub(super) fn take(&mut self, layout: Layout) -> Option<Range<usize>> {
        let count = layout.size().div_ceil(BLOCK);
        if count > self.free_blocks {
            return None;
        }
        let class = size_class(count);
        let origin = self.resume[class] as usize;
        let mut before = origin;
        loop {
            // SAFETY: `before` is `HEAD` or came from `resume` or a link (LINKED).
            let span = unsafe { self.span_after(before) };
            if let Some(span) = span.clone() {
                let start = span.start + self.misalignment(span.start, layout.align());
                if start + count <= span.end {
                    self.resume[class] = before as u32;
                    // SAFETY: `span` follows `before`, and has the blocks.
                    unsafe { self.cut(before, span, start..start + count) };
                    return Some(start..start + count);
                }
            }
            before = span.map_or(HEAD, |span| span.end);
            if before == origin {
                return None;
            }
        }
    }

    /// Adds `freed`, merging it with the spans that it touches.
    ///
    /// # Safety
    ///
    /// `freed` is an object that nothing refers to. `hint`, where the search for its place begins,
    /// is the end of a span on the list and is less than `freed.start`.
    pub(super) unsafe fn give(&mut self, mut freed: Range<usize>, hint: Option<usize>) {
        self.free_blocks += freed.len();
        let mut before = hint.unwrap_or(HEAD);
        // SAFETY: `before` is the caller's hint or came from a link (LINKED). `freed` is now the
        // list's to write to (OWNED).
        unsafe {
            while let Some(span) = self.span_after(before) {
                if span.end < freed.start {
                    before = span.end;
                    continue;
                }
                if span.end == freed.start {
                    freed.start = span.start;
                } else if span.start == freed.end {
                    freed.end = span.end;
                } else {
                    break;
                }
                self.unlink(before, span.end);
            }
            self.link(before, freed.clone());
        }
        for resume in &mut self.resume[..=size_class(freed.len())] {
            *resume = (*resume).min(before as u32);
        }
    }

    /// Makes `spans` the whole list.
    ///
    /// # Safety
    ///
    /// They are in order, not empty and not touching, and nothing refers to their blocks.
    pub(super) unsafe fn replace(&mut self, spans: impl Iterator<Item = Range<usize>>) {
        *self = Self::new(self.blocks);
        let mut before = HEAD;
        for span in spans {
            self.free_blocks += span.len();
            let end = span.end;
            // SAFETY: `before` is `HEAD` or the span just linked, and `span` is ours (OWNED).
            unsafe { self.link(before, span) };
            before = end;
        }
    }

    /// How many blocks lie between `block` and the next address that is a multiple of `align`.
    #[inline]
    fn misalignment(&self, block: usize, align: usize) -> usize {
        if align <= BLOCK {
            return 0;
        }
        (self.blocks.pointer(block).addr().wrapping_neg() & (align - 1)) / BLOCK
    }

    /// # Safety
    ///
    /// `span` follows `before` on the list, and contains `taken`.
    #[inline]
    unsafe fn cut(&mut self, before: usize, span: Range<usize>, taken: Range<usize>) {
        self.free_blocks -= taken.len();
        // SAFETY: both spans are on the list, and what is left of `span` stays free (OWNED).
        unsafe {
            if taken.end < span.end {
                (*self.node(span.end)).len = (span.end - taken.end) as u32;
            } else {
                self.unlink(before, span.end);
            }
            if span.start < taken.start {
                self.link(before, span.start..taken.start);
            }
        }
    }

    /// # Safety
    ///
    /// `before` is `HEAD` or on the list. `span` belongs right after it, and nothing refers to it.
    unsafe fn link(&mut self, before: usize, span: Range<usize>) {
        // SAFETY: the caller's promises. A block has the size and alignment for a node.
        unsafe {
            let next = self.next_mut(before).replace(span.end as u32);
            let len = span.len() as u32;
            self.node(span.end).write(Node { next, len });
        }
    }

    /// # Safety
    ///
    /// The span `end` follows `before` on the list.
    unsafe fn unlink(&mut self, before: usize, end: usize) {
        // SAFETY: both are on the list.
        unsafe {
            let next = (*self.node(end)).next;
            self.next_mut(before).write(next);
        }
        let (before, end) = (before as u32, end as u32);
        for resume in &mut self.resume {
            *resume = if *resume == end { before } else { *resume };
        }
    }

    /// # Safety
    ///
    /// `before` is `HEAD` or on the list.
    #[inline]
    unsafe fn span_after(&self, before: usize) -> Option<Range<usize>> {
        // SAFETY: spans on the list have nodes, and `end` came from a link (LINKED).
        unsafe {
            let end = match before {
                HEAD => self.first,
                _ => (*self.node(before)).next,
            } as usize;
            (end != HEAD).then(|| end - (*self.node(end)).len as usize..end)
        }
    }

    fn next_mut(&mut self, before: usize) -> *mut u32 {
        match before {
            HEAD => &raw mut self.first,
            // `next` is the first field.
            _ => self.node(before).cast(),
        }
    }

    fn node(&self, end: usize) -> *mut Node {
        self.blocks.pointer(end - 1).cast()
    }
}

#[inline]
fn size_class(blocks: usize) -> usize {
    ((blocks | 1).ilog2() as usize).min(SIZE_CLASSES - 1)
}
