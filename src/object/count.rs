//! The count word, which every object has.
//!
//! ```text
//! | strong: 32 bits | flags: 8 bits | weak: 24 bits |
//! ```
//!
//! The strong count is a cell of its own, so that cloning and dropping are one instruction and a
//! branch, as they are for `Rc`.

use core::cell::Cell;
use core::ops::BitOr;

use crate::hint::Modify;
use crate::trace::Stamp;

/// A set of the flag bits of a count word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flags(u32);

impl Flags {
    pub(crate) const NONE: Self = Self(0);
    /// The object has a `GcHeader`.
    pub(crate) const TRACKED: Self = Self(1);
    /// The value may have finalizers, and they have not run.
    pub(crate) const FINALIZE: Self = Self(1 << 1);
    /// The object is on trial, and not yet known to be reachable.
    pub(crate) const CANDIDATE: Self = Self(1 << 2);
    /// A `&mut` to the value was handed out and may still be alive.
    pub(crate) const LENT: Self = Self(1 << 3);
    /// One of the strong counts is the collector's.
    pub(crate) const PINNED: Self = Self(1 << 4);
    /// A wide pointer to the value lies before the `GcHeader`.
    pub(crate) const WIDE: Self = Self(1 << 5);
    /// The object was found unreachable: weak pointers do not upgrade.
    pub(crate) const UNREACHABLE: Self = Self(1 << 6);
    /// The collector has dropped the value, or is about to.
    pub(crate) const DEAD: Self = Self(1 << 7);

    /// An untracked object has no use for these two, and keeps its [`Stamp`] in them.
    pub(super) const STAMP: Self = Self(Self::FINALIZE.0 | Self::CANDIDATE.0);
    /// Nor for this one, which then says that a [`Descriptor`](super::descriptor::Descriptor) lies before it.
    pub(crate) const DESCRIBED: Self = Self::WIDE;

    #[inline]
    pub(crate) fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }

    /// Whether any of `flags` is in the set.
    #[inline]
    pub(crate) fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

const ONE_WEAK: u32 = 1 << 8;
const STAMP_SHIFT: u32 = Flags::STAMP.0.trailing_zeros();
const _: () = assert!(Flags::STAMP.0 >> STAMP_SHIFT == Stamp::Odd as u32);

#[repr(C)]
pub(crate) struct Count {
    strong: Cell<u32>,
    flags_and_weak: Cell<u32>,
}

impl Count {
    /// One owner, and no weak pointers.
    #[inline]
    pub(super) fn new(flags: Flags) -> Self {
        Self {
            strong: Cell::new(1),
            flags_and_weak: Cell::new(flags.0),
        }
    }

    #[inline]
    pub(crate) fn flags(&self) -> Flags {
        Flags(self.flags_and_weak.get() % ONE_WEAK)
    }

    /// Whether any of `flags` is set.
    #[inline]
    pub(crate) fn has(&self, flags: Flags) -> bool {
        self.flags_and_weak.get() & flags.0 != 0
    }

    #[inline]
    pub(crate) fn set(&self, flags: Flags) {
        self.store_whole(self.flags_and_weak.get() | flags.0);
    }

    #[inline]
    pub(crate) fn clear(&self, flags: Flags) {
        self.store_whole(self.flags_and_weak.get() & !flags.0);
    }

    /// The compiler would store only the byte that changes, and the processor then stalls at the
    /// next load of all four.
    #[inline]
    fn store_whole(&self, flags_and_weak: u32) {
        // SAFETY: a `Cell` may be written through its pointer.
        unsafe { self.flags_and_weak.as_ptr().write_volatile(flags_and_weak) };
    }

    /// The owners, and the collector's pin if there is one.
    #[inline]
    pub(crate) fn strong(&self) -> u32 {
        self.strong.get()
    }

    /// How many `Cc`s point at the object.
    #[inline]
    pub(crate) fn owners(&self) -> u32 {
        self.strong() - u32::from(self.has(Flags::PINNED))
    }

    #[inline]
    pub(crate) fn weak(&self) -> u32 {
        self.flags_and_weak.get() / ONE_WEAK
    }

    /// Lets the optimiser fold a clone and a drop into nothing, as it does for `Rc`.
    ///
    /// # Safety
    ///
    /// The caller borrows an owner.
    #[inline]
    pub(crate) unsafe fn assume_owned(&self) {
        // SAFETY: that owner is counted.
        unsafe { core::hint::assert_unchecked(self.strong() != 0) };
    }

    #[inline]
    pub(crate) fn add_strong(&self) {
        let strong = self.strong().wrapping_add(1);
        self.strong.set(strong);
        if strong == 0 {
            // The panic handler is user code, and must not see a count of zero.
            #[cfg(not(feature = "std"))]
            self.strong.set(u32::MAX);
            overflow_in_clone();
        }
    }

    /// Returns whether that was the last strong count.
    #[inline]
    pub(crate) fn remove_strong(&self) -> bool {
        let strong = self.strong() - 1;
        self.strong.set(strong);
        strong == 0
    }

    #[inline]
    pub(crate) fn add_weak(&self) {
        self.flags_and_weak
            .modify(|bits| bits.checked_add(ONE_WEAK).unwrap_or_else(|| overflow()));
    }

    /// Returns whether that was the last count of either kind.
    #[inline]
    pub(super) fn remove_weak(&self) -> bool {
        self.flags_and_weak.modify(|bits| bits - ONE_WEAK);
        self.weak() == 0 && self.strong() == 0
    }

    /// Whether a single `Cc` owns a live value, and the collector has no hand on it.
    #[inline]
    fn has_sole_owner(&self) -> bool {
        self.strong() == 1 && !self.has(Flags::PINNED | Flags::DEAD)
    }

    /// Whether a single `Cc`, and no `Weak`, points at a live value that the collector has no hand on.
    #[inline]
    pub(crate) fn has_one_pointer(&self) -> bool {
        self.has_sole_owner() && self.weak() == 0
    }

    /// Marks the value as borrowed mutably, if the caller's is the only pointer of either kind.
    #[inline]
    pub(crate) fn try_lend(&self) -> bool {
        self.has_one_pointer()
            .then(|| self.set(Flags::LENT))
            .is_some()
    }

    /// Removes the caller's strong count if it is the only one. The value is then the caller's.
    #[inline]
    pub(crate) fn try_take(&self) -> bool {
        self.has_sole_owner() && self.remove_strong()
    }

    /// Removes the caller's strong count if it is not the only one.
    pub(crate) fn try_remove_spare(&self) -> bool {
        self.strong() > 1 && !self.remove_strong()
    }

    /// That of an untracked object.
    #[inline]
    pub(crate) fn stamp(&self) -> Option<Stamp> {
        let stamp: Stamp = match (self.flags().0 & Flags::STAMP.0) >> STAMP_SHIFT {
            0 => Stamp::New,
            1 => Stamp::Young,
            2 => Stamp::Even,
            _ => Stamp::Odd,
        };
        (!self.has(Flags::TRACKED)).then_some(stamp)
    }

    pub(crate) fn set_stamp(&self, stamp: Stamp) {
        if !self.has(Flags::TRACKED) {
            self.store_whole(
                self.flags_and_weak.get() & !Flags::STAMP.0 | (stamp as u32) << STAMP_SHIFT,
            );
        }
    }

    /// Whether no other flags are set, and there are no weak pointers.
    #[inline]
    pub(super) fn has_at_most(&self, flags: Flags) -> bool {
        self.flags_and_weak.get() & !flags.0 == 0
    }

    /// Whether a weak pointer may become a strong one.
    #[inline]
    pub(crate) fn can_upgrade(&self) -> bool {
        self.owners() != 0 && !self.has(Flags::UNREACHABLE)
    }

    /// Adds an owner for a weak pointer, unless the object is dead or dying.
    #[inline]
    pub(crate) fn try_upgrade(&self) -> bool {
        self.can_upgrade().then(|| self.add_strong()).is_some()
    }

    /// The numbers of strong and weak pointers, or `None` if a weak one would not upgrade.
    #[inline]
    pub(crate) fn pointers_if_live(&self) -> Option<(u32, u32)> {
        self.can_upgrade().then(|| (self.owners(), self.weak()))
    }
}

/// The optimiser charges for each call that it can see, and would then not inline the `Clone` of an
/// enum with several `Cc`s in it. `Rc` has an intrinsic here.
#[inline(always)]
fn overflow_in_clone() -> ! {
    #[cfg(all(target_arch = "x86_64", target_os = "linux", not(miri)))]
    // SAFETY: the stack is aligned for a call, and this one takes nothing and never returns.
    unsafe {
        core::arch::asm!("call {:r}", in(reg) overflow as extern "C" fn() -> !, options(noreturn));
    }
    #[cfg(not(all(target_arch = "x86_64", target_os = "linux", not(miri))))]
    overflow()
}

const OVERFLOW: &str = "reference count overflow: an object can have 2^32 - 1 `Cc`s and 2^24 - 1 \
                        `Weak`s; the usual cause is `mem::forget` in a loop";

#[cfg(feature = "std")]
#[cold]
#[inline(never)]
extern "C" fn overflow() -> ! {
    abort_with(OVERFLOW);
}

/// Aborts without a panic, whose hook is user code and would see a count that has wrapped.
#[cfg(feature = "std")]
pub(crate) fn abort_with(message: &str) -> ! {
    use std::io::Write;

    let _ = writeln!(std::io::stderr(), "{message}");
    std::process::abort();
}

/// Aborts, as a panic cannot leave an `extern "C"` function.
#[cfg(not(feature = "std"))]
#[cold]
#[inline(never)]
extern "C" fn overflow() -> ! {
    panic!("{OVERFLOW}");
}
