//! Hints to the processor about the objects that a collection will soon come to.
#![cfg_attr(
    not(all(target_arch = "x86_64", target_feature = "sse", not(miri))),
    allow(dead_code, unused_variables, reason = "only x86-64 takes the hints")
)]

use super::tracked::{GcHeader, Tracked};

const DISTANCE: isize = 2048;
/// How many words of a value are taken for pointers.
const WORDS: usize = 4;

impl Tracked {
    /// Lists are in the order of allocation and the pool allocates upward, so a walk along a list
    /// will soon want the memory above this object.
    #[inline]
    pub(crate) fn prefetch_newer(self) {
        prefetch(self.as_raw().as_ptr().wrapping_byte_offset(DISTANCE));
    }

    #[inline]
    pub(crate) fn prefetch_older(self) {
        prefetch(self.as_raw().as_ptr().wrapping_byte_offset(-DISTANCE));
    }

    /// Starts to fetch whatever the first words of the value point at. Tracing reads each target's
    /// header as it comes to it, and so would wait for one cache miss after another.
    ///
    /// The object must be in its space.
    #[inline]
    pub(crate) fn prefetch_targets(self) {
        // SAFETY: the vtable is the object's own.
        unsafe { (self.vtable().prefetch_targets)(self) };
    }

    /// # Safety
    ///
    /// The value has so many `bytes`.
    #[inline(always)]
    pub(super) unsafe fn prefetch_words(self, bytes: usize) {
        let value: *const () = self
            .as_raw()
            .as_ptr()
            .wrapping_byte_add(size_of::<GcHeader>());
        for word in 0..(bytes / size_of::<usize>()).min(WORDS) {
            #[cfg(all(
                target_arch = "x86_64",
                target_feature = "sse",
                target_pointer_width = "64",
                not(miri)
            ))]
            // SAFETY: the word lies in the value (ALLOCATED). It may be padding or borrowed mutably,
            // so what it holds never reaches Rust code. A prefetch accesses nothing.
            unsafe {
                core::arch::asm!(
                    "mov {word}, [{word}]",
                    // A small number is no pointer, and would cost a walk of the page table.
                    "cmp {word}, 0x100000",
                    "jl 2f",
                    "prefetcht0 [{word} - 8]",
                    "2:",
                    word = inout(reg) value.cast::<usize>().add(word) => _,
                    options(readonly, nostack),
                );
            }
        }
    }
}

#[inline]
fn prefetch(address: *const ()) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    // SAFETY: a prefetch accesses nothing, whatever its address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
}
