//! Anonymous mappings, for [`LibcMemoryProvider`](super::LibcMemoryProvider) on Unix.
//!
//! Page faults and TLB misses are much of the cost of a growing heap. So once a heap is past its
//! first few megabytes, its blocks are cut from mappings that Linux can back with a huge page.
//! They are still unmapped one by one.

use core::alloc::Layout;
use core::ptr::{self, NonNull};

const SMALLEST_MAPPING: usize = 128 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// In a smaller heap, a partly used huge page would be a large share of its memory.
const HUGE_FROM: usize = 2 * HUGE_PAGE;

/// Whether `layout` is large enough to be worth a system call.
pub(super) fn suits(layout: Layout) -> bool {
    layout.size() >= SMALLEST_MAPPING
}

#[derive(Debug, Default)]
pub(super) struct Pages {
    /// The mapped and untouched end of the latest huge page. It is never empty.
    spare: Option<NonNull<[u8]>>,
    handed_out: usize,
}

// SAFETY: `spare` is memory that only this value knows of.
unsafe impl Send for Pages {}
// SAFETY: nothing can be done through a shared reference.
unsafe impl Sync for Pages {}

impl Pages {
    /// Maps zeroed memory.
    pub(super) fn map(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let size = layout.size().next_multiple_of(page_size());
        let is_block = size == layout.align() && size < HUGE_PAGE;
        let wants_huge = cfg!(target_os = "linux") && is_block && self.handed_out >= HUGE_FROM;
        let memory = wants_huge
            .then(|| self.cut_from_huge_page(size))
            .flatten()
            .or_else(|| map_aligned(size, layout.align()))?;
        self.handed_out += size;
        Some(memory)
    }

    /// # Safety
    ///
    /// `memory` came from `map` with this layout, and is not used again.
    pub(super) unsafe fn unmap(&mut self, memory: NonNull<u8>, layout: Layout) {
        let size = layout.size().next_multiple_of(page_size());
        self.handed_out -= size;
        // SAFETY: these are the pages that `map` handed out.
        unsafe { unmap(memory, size) };
    }

    /// Takes `size` bytes, aligned to `size`, which is a power of two.
    fn cut_from_huge_page(&mut self, size: usize) -> Option<NonNull<u8>> {
        let spare = match self.spare {
            Some(spare) => spare,
            None => map_huge_page()?,
        };
        // The spare part ends on a huge page's boundary, so its length tells its alignment.
        if spare.len() % size != 0 {
            return None;
        }
        let block = spare.cast::<u8>();
        // SAFETY: the spare part is not empty and a multiple of `size` long.
        let rest = NonNull::slice_from_raw_parts(unsafe { block.add(size) }, spare.len() - size);
        self.spare = (!rest.is_empty()).then_some(rest);
        Some(block)
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        if let Some(spare) = self.spare {
            // SAFETY: the spare pages were never handed out.
            unsafe { unmap(spare.cast(), spare.len()) };
        }
    }
}

fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions, and POSIX requires it to know this name.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

fn map_huge_page() -> Option<NonNull<[u8]>> {
    let memory = map_aligned(HUGE_PAGE, HUGE_PAGE)?;
    #[cfg(target_os = "linux")]
    // SAFETY: the range is ours, and the advice changes no content. The kernel may decline it.
    unsafe {
        libc::madvise(memory.as_ptr().cast(), HUGE_PAGE, libc::MADV_HUGEPAGE);
    }
    Some(NonNull::slice_from_raw_parts(memory, HUGE_PAGE))
}

/// Maps `size` bytes, a whole number of pages, by mapping more and trimming both ends.
fn map_aligned(size: usize, align: usize) -> Option<NonNull<u8>> {
    let slack = align.saturating_sub(page_size());
    let length = size.checked_add(slack)?;
    let protection = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
    let mapping = unsafe { libc::mmap(ptr::null_mut(), length, protection, flags, -1, 0) };
    if mapping == libc::MAP_FAILED {
        return None;
    }
    let mapping = NonNull::new(mapping.cast::<u8>())?;
    let before = mapping.addr().get().wrapping_neg() & (align - 1);
    // SAFETY: `before` is at most `slack`, so both ends are whole pages of the new mapping.
    unsafe {
        let memory = mapping.add(before);
        unmap(mapping, before);
        unmap(memory.add(size), slack - before);
        Some(memory)
    }
}

/// # Safety
///
/// The range is whole pages that this module mapped and nothing uses.
unsafe fn unmap(start: NonNull<u8>, length: usize) {
    if length > 0 {
        // SAFETY: the caller's promise. A failure leaves the pages mapped, which is only a leak.
        unsafe { libc::munmap(start.as_ptr().cast(), length) };
    }
}
