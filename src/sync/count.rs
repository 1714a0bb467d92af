//! The atomic count word, and every change that is made to it.
//!
//! ```text
//! | strong: 32 bits | weak: 23 bits | pending | flags: 8 bits |
//! ```
//!
//! The flags are the core's, with two differences. A pin is only a flag, and no strong count.
//! `SUSPECT` says that the object has gained no owner since a trial set it: each clone and upgrade
//! clears it. `PENDING` holds upgrades back while a trial makes up its mind.
//!
//! The owners and the pin share one weak count, which is given up once the value is gone.

// The new name of `fetch_update`, `try_update`, is missing from the oldest supported Rust.
#![allow(deprecated)]

use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::primitive::{AtomicU64, fence, yield_now};
use super::thread::Role;
use crate::object::{Flags, abort_with};

const LENT: u64 = bits(Flags::LENT);
const PINNED: u64 = bits(Flags::PINNED);
const SUSPECT: u64 = bits(Flags::SUSPECT);
const CONDEMNED: u64 = bits(Flags::CONDEMNED);
const PENDING: u64 = 1 << 8;
const ONE_WEAK: u64 = 1 << 9;
const ONE_STRONG: u64 = 1 << 32;

const MAX_WEAK: u32 = (ONE_STRONG / ONE_WEAK - 1) as u32;
/// Half the range, as other threads may go on cloning until the process has aborted.
const MAX_STRONG: u32 = i32::MAX as u32;

const fn bits(flags: Flags) -> u64 {
    flags.bits() as u64
}

/// A count word at one moment.
#[derive(Clone, Copy)]
pub(super) struct State(u64);

impl State {
    #[inline]
    pub(super) fn flags(self) -> Flags {
        Flags::from_bits(self.0 as u8)
    }

    /// Whether any of `flags` is set.
    #[inline]
    pub(super) fn has(self, flags: Flags) -> bool {
        self.0 & bits(flags) != 0
    }

    #[inline]
    pub(super) fn owners(self) -> u32 {
        (self.0 / ONE_STRONG) as u32
    }

    /// The number of `Weak`s, while the owners still have their own weak count.
    #[inline]
    pub(super) fn weak(self) -> u32 {
        self.weak_counts() - 1
    }

    #[inline]
    fn weak_counts(self) -> u32 {
        self.0 as u32 / ONE_WEAK as u32
    }

    #[inline]
    fn can_upgrade(self) -> bool {
        self.owners() != 0 && !self.has(Flags::CONDEMNED)
    }

    /// Whether the value is out of even a sole owner's reach, and waiting would not help.
    #[inline]
    pub(super) fn is_withheld(self) -> bool {
        self.has(Flags::CONDEMNED) || (self.has(Flags::PINNED) && Role::current() == Role::Tracing)
    }

    /// Whether the object has gained or lost an owner since a trial saw that it had `owners`.
    #[inline]
    pub(super) fn differs_from(self, owners: u32) -> bool {
        self.owners() != owners || !self.has(Flags::SUSPECT)
    }
}

#[repr(transparent)]
pub(super) struct Count(AtomicU64);

/// What the pointers do.
impl Count {
    /// One owner, and no weak pointers.
    #[inline]
    pub(super) fn new(flags: Flags) -> Self {
        Self(AtomicU64::new(ONE_STRONG | ONE_WEAK | bits(flags)))
    }

    #[inline]
    pub(super) fn load(&self) -> State {
        State(self.0.load(Acquire))
    }

    /// Whether any of `flags` is set. This orders nothing.
    #[inline]
    pub(super) fn has(&self, flags: Flags) -> bool {
        State(self.0.load(Relaxed)).has(flags)
    }

    #[inline]
    pub(super) fn owners(&self) -> u32 {
        self.load().owners()
    }

    /// A shared object has none.
    pub(super) fn stamp(&self) -> Option<crate::trace::Stamp> {
        None
    }

    pub(super) fn set_stamp(&self, _: crate::trace::Stamp) {}

    /// Whether the caller's is the only pointer of either kind.
    pub(super) fn has_one_pointer(&self) -> bool {
        let state = self.load();
        state.owners() == 1 && state.weak() == 0
    }

    #[inline]
    pub(super) fn weak(&self) -> u32 {
        self.load().weak()
    }

    /// The numbers of strong and weak pointers, or `None` if a weak one would not upgrade.
    pub(super) fn pointers_if_live(&self) -> Option<(u32, u32)> {
        let state = self.load();
        state.can_upgrade().then(|| (state.owners(), state.weak()))
    }

    pub(super) fn set(&self, flags: Flags) {
        self.0.fetch_or(bits(flags), Relaxed);
    }

    /// Releases, so that a collector which finds `LENT` clear sees what was written through the loan.
    #[cold]
    pub(super) fn clear(&self, flags: Flags) {
        self.0.fetch_and(!bits(flags), Release);
    }

    /// The caller borrows an owner.
    #[inline]
    pub(super) fn add_strong(&self) {
        let old = self.0.fetch_add(ONE_STRONG, Relaxed);
        if old & (SUSPECT | !(u64::MAX >> 1)) != 0 {
            self.note_clone(State(old));
        }
    }

    #[cold]
    #[inline(never)]
    fn note_clone(&self, old: State) {
        if old.owners() > MAX_STRONG {
            overflow();
        }
        self.clear(Flags::SUSPECT);
    }

    /// Returns whether the caller must release the object. Under a pin that falls to the collector.
    #[inline]
    pub(super) fn remove_strong(&self) -> bool {
        let old = State(self.0.fetch_sub(ONE_STRONG, Release));
        let last = old.owners() == 1 && !old.has(Flags::PINNED);
        if last {
            fence(Acquire);
        }
        last
    }

    /// Leaves a new object with no owner, and its weak count to the caller.
    pub(super) fn remove_first_strong(&self) {
        self.0.fetch_sub(ONE_STRONG, Relaxed);
    }

    /// Undoes `remove_first_strong` once the object has its value.
    pub(super) fn add_first_strong(&self) {
        self.0.fetch_add(ONE_STRONG, Release);
    }

    #[inline]
    pub(super) fn add_weak(&self) {
        let add = |word| (State(word).weak_counts() < MAX_WEAK).then(|| word + ONE_WEAK);
        if self.0.fetch_update(Relaxed, Relaxed, add).is_err() {
            overflow();
        }
    }

    /// Returns whether that was the last count of any kind.
    #[inline]
    pub(super) fn remove_weak(&self) -> bool {
        // The holder of the only count has nobody to tell.
        self.load().weak_counts() == 1
            || State(self.0.fetch_sub(ONE_WEAK, AcqRel)).weak_counts() == 1
    }

    /// Adds an owner for a weak pointer, unless the object is dead or dying.
    #[inline]
    pub(super) fn try_upgrade(&self) -> bool {
        let add = |word| {
            if State(word).owners() > MAX_STRONG {
                overflow();
            }
            (State(word).can_upgrade() && word & PENDING == 0)
                .then(|| (word + ONE_STRONG) & !SUSPECT)
        };
        loop {
            match self.0.fetch_update(Acquire, Relaxed, add) {
                Ok(_) => return true,
                Err(word) if !State(word).can_upgrade() => return false,
                // The trial runs no user code and waits for nothing before it decides.
                Err(_) => yield_now(),
            }
        }
    }

    /// Marks the value as borrowed mutably, if the caller's is the only pointer of either kind.
    #[inline]
    pub(super) fn try_lend(&self) -> bool {
        self.as_sole_owner(|state| {
            (state.weak() == 0).then(|| state.0 | (LENT * u64::from(state.has(Flags::TRACKED))))
        })
    }

    /// Removes the caller's strong count if it is the only one. The value is then the caller's.
    #[inline]
    pub(super) fn try_take(&self) -> bool {
        self.as_sole_owner(|state| Some(state.0 - ONE_STRONG))
    }

    /// Removes the caller's strong count if it is not the only one. Of several threads that try
    /// this and then `try_take`, one gets the value.
    pub(super) fn try_remove_spare(&self) -> bool {
        let remove = |word| (State(word).owners() > 1).then(|| word - ONE_STRONG);
        self.0.fetch_update(Release, Relaxed, remove).is_ok()
    }

    /// Makes `change` while the object has one owner and no pin. It waits for a pin to go, so that
    /// a collection on another thread does not change the answer.
    #[inline]
    fn as_sole_owner(&self, change: impl Fn(State) -> Option<u64>) -> bool {
        loop {
            let state = self.load();
            if state.owners() != 1 || state.is_withheld() {
                return false;
            }
            let Some(new) = change(state) else {
                return false;
            };
            if state.has(Flags::PINNED) {
                yield_now();
            } else if new == state.0 || self.replace(state, new) {
                return true;
            }
        }
    }

    #[inline]
    fn replace(&self, old: State, new: u64) -> bool {
        self.0
            .compare_exchange(old.0, new, Acquire, Relaxed)
            .is_ok()
    }
}

/// What the collector of the object's space does.
impl Count {
    /// Pins the object and sets `flags`, unless it is lent, dying or pinned already.
    #[inline]
    pub(super) fn try_pin(&self, flags: Flags) -> Option<State> {
        let pin = |word| {
            (State(word).owners() != 0 && word & (LENT | PINNED) == 0)
                .then(|| word | PINNED | bits(flags))
        };
        self.0.fetch_update(Acquire, Relaxed, pin).ok().map(State)
    }

    /// Sets `SUSPECT` on a pinned object again, and returns the number of its owners.
    pub(super) fn suspect_again(&self) -> u32 {
        State(self.0.fetch_or(SUSPECT, Acquire)).owners()
    }

    /// Returns whether the object is as it was when it had `owners`. If so, it cannot be upgraded
    /// before `condemn` or `unpin`.
    #[inline]
    pub(super) fn hold_for_verdict(&self, owners: u32) -> bool {
        let mut state = self.load();
        if state.weak() != 0 {
            state = State(self.0.fetch_or(PENDING, Acquire));
        }
        !state.differs_from(owners)
    }

    /// Sets `flags` on an object that no thread can reach.
    #[inline]
    pub(super) fn condemn(&self, flags: Flags) {
        let sentence = |word| (word | bits(flags)) & !PENDING;
        let state = self.load();
        if state.weak() == 0 {
            self.0.store(sentence(state.0), Relaxed);
        } else {
            let _always_ok = self
                .0
                .fetch_update(Relaxed, Relaxed, |word| Some(sentence(word)));
        }
    }

    /// Lets a live object go. Returns whether its last owner went meanwhile, which leaves it to the
    /// caller to release.
    #[inline]
    pub(super) fn unpin(&self) -> bool {
        self.remove_pin(PINNED | SUSPECT | PENDING | CONDEMNED)
    }

    /// As `unpin`, for an object whose value has been dropped.
    pub(super) fn unpin_dead(&self) -> bool {
        self.remove_pin(PINNED)
    }

    #[inline]
    fn remove_pin(&self, marks: u64) -> bool {
        State(self.0.fetch_and(!marks, AcqRel)).owners() == 0
    }
}

#[cold]
#[inline(never)]
extern "C" fn overflow() -> ! {
    abort_with(
        "reference count overflow: an object can have 2^31 `sync::Cc`s and 2^23 - 2 `sync::Weak`s; \
         the usual cause is `mem::forget` in a loop",
    );
}

#[cfg(all(test, not(cyclecut_loom)))]
mod tests;
