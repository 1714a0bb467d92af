//! The three things a conservative collector needs that Rust's own operations cannot do.
//!
//! A scanned word may be padding, may lie under a live `&mut`, and may be being written by another
//! thread. Each of those makes a Rust read undefined, a volatile or atomic one too. A load
//! instruction has no such rules: all the compiler may assume is that it yields some integer.

#[cfg(not(any(miri, target_family = "wasm")))]
pub(super) use assembly::{conceal, load, publish};
#[cfg(all(not(miri), target_family = "wasm"))]
pub(super) use foreign::{conceal, load, publish};
#[cfg(miri)]
pub(super) use interpreted::{conceal, load, publish};

#[cfg(not(any(miri, target_family = "wasm")))]
#[allow(unexpected_cfgs, reason = "older compilers do not know `loongarch32`")]
mod assembly {
    use core::arch::asm;
    use core::ptr::NonNull;

    /// Defines `load` from the target's row: the register class of an address, and the instruction.
    macro_rules! define_load {
        ($($target:meta => $class:ident $instruction:literal,)*) => {
            #[cfg(not(any($($target),*)))]
            compile_error!(
                "`cyclecut::tiny` needs inline assembly to scan memory soundly, and has none for \
                 this target; turn off the `tiny` feature and use `cyclecut::handle`"
            );

            /// Returns the bits at `place`, whatever they are and whoever has borrowed them.
            ///
            /// # Safety
            ///
            /// `place` is aligned and lies in allocated memory.
            #[inline(always)]
            pub(in crate::tiny) unsafe fn load(place: *const usize) -> usize {
                let word: usize;
                $(
                    #[cfg($target)]
                    // SAFETY: by the caller's promise the load does not fault, and it changes
                    // nothing.
                    unsafe {
                        asm!(
                            $instruction,
                            place = in($class) place,
                            word = lateout(reg) word,
                            options(nostack, preserves_flags, readonly),
                        );
                    }
                )*
                word
            }
        };
    }

    define_load! {
        target_arch = "x86" => reg "mov {word}, [{place}]",
        all(target_arch = "x86_64", target_pointer_width = "64") => reg "mov {word}, [{place}]",
        any(target_arch = "arm", target_arch = "arm64ec") => reg "ldr {word}, [{place}]",
        all(target_arch = "aarch64", target_pointer_width = "64") => reg "ldr {word}, [{place}]",
        target_arch = "riscv32" => reg "lw {word}, 0({place})",
        target_arch = "riscv64" => reg "ld {word}, 0({place})",
        target_arch = "loongarch32" => reg "ld.w {word}, {place}, 0",
        target_arch = "loongarch64" => reg "ld.d {word}, {place}, 0",
        target_arch = "powerpc" => reg_nonzero "lwz {word}, 0({place})",
        target_arch = "powerpc64" => reg_nonzero "ld {word}, 0({place})",
        target_arch = "s390x" => reg_addr "lg {word}, 0({place})",
    }

    /// Makes the compiler carry out the writes made so far through `place`, which it could
    /// otherwise delay or drop on the grounds that nobody else may read them.
    #[inline(always)]
    pub(in crate::tiny) fn publish(place: *const u8) {
        // SAFETY: there is no instruction.
        unsafe { asm!("/* {} */", in(reg) place, options(nostack, preserves_flags, readonly)) };
    }

    /// Returns `buffer`, in such a way that the compiler cannot tell where the result points.
    ///
    /// The owner of a `[u8]` may read it once the heap is gone, padding of old objects included.
    /// Unable to match that read with the object's write, the compiler has to fetch real bytes.
    #[inline(always)]
    pub(in crate::tiny) fn conceal(buffer: NonNull<u8>) -> NonNull<u8> {
        let mut place = buffer.as_ptr();
        // SAFETY: there is no instruction, so `place` is unchanged and not null.
        unsafe {
            asm!("/* {} */", inout(reg) place, options(nostack, preserves_flags));
            NonNull::new_unchecked(place)
        }
    }
}

/// Stable Rust has no inline assembly for WebAssembly, so the load instruction is the one in the
/// target's `memcpy`. The compiler would take a call by name for a Rust copy. Through a pointer
/// that it cannot see, this is a call to unknown machine code, and as opaque as assembly.
#[cfg(all(not(miri), target_family = "wasm"))]
mod foreign {
    use core::ffi::c_void;
    use core::ptr::{self, NonNull};

    type Memcpy = unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> *mut c_void;

    unsafe extern "C" {
        fn memcpy(to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void;
    }

    /// Returns the bits at `place`, which must lie in allocated memory.
    #[inline(always)]
    unsafe fn copy_word(place: *const *mut u8) -> *mut u8 {
        static MEMCPY: Memcpy = memcpy;
        let mut word: *mut u8 = ptr::null_mut();
        // SAFETY: by the caller's promise the copy does not fault. It changes only `word`, for
        // which any bits will do.
        unsafe {
            let unknown: Memcpy = ptr::read_volatile(&raw const MEMCPY);
            unknown((&raw mut word).cast(), place.cast(), size_of_val(&word));
        }
        word
    }

    #[inline(always)]
    pub(in crate::tiny) unsafe fn load(place: *const usize) -> usize {
        // SAFETY: the caller promises an allocated word.
        unsafe { copy_word(place.cast()) }.addr()
    }

    /// Unknown code that is shown `place` may read through it.
    #[inline(always)]
    pub(in crate::tiny) fn publish(place: *const u8) {
        // SAFETY: the word is a temporary.
        unsafe { copy_word(&place.cast_mut()) };
    }

    #[inline(always)]
    pub(in crate::tiny) fn conceal(buffer: NonNull<u8>) -> NonNull<u8> {
        // SAFETY: the word is a temporary, and its copy is no more null than it is.
        unsafe { NonNull::new_unchecked(copy_word(&buffer.as_ptr())) }
    }
}

/// Miri runs no assembly. It gets Rust's read, and reports the cases that assembly is there for.
#[cfg(miri)]
mod interpreted {
    use core::ptr::NonNull;

    pub(in crate::tiny) unsafe fn load(place: *const usize) -> usize {
        // SAFETY: the caller promises an aligned, allocated word, and Miri checks the rest.
        unsafe { place.read() }
    }

    pub(in crate::tiny) fn publish(_: *const u8) {}

    pub(in crate::tiny) fn conceal(buffer: NonNull<u8>) -> NonNull<u8> {
        buffer
    }
}
