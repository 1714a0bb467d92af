//! The atomic count word, and every change that is made to it.
//!
//! ```text
//! | strong: 32 bits | weak: 23 bits | flags: 9 bits |
//! ```
//!
//! The owners and the pin share one weak count, which is given up once the value is gone.

// The new name of `fetch_update`, `try_update`, is missing from the oldest supported Rust.
#![allow(deprecated)]

use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::parking;
use super::primitive::{AtomicU64, fence, per_process};
use super::thread::{ReleaseLog, Role};
use crate::object::abort_with;

/// The object has a `Header`.
const TRACKED: u64 = 1;
/// A `&mut` to the value may be alive, or a thread is waiting for one.
const LENT: u64 = 1 << 1;
/// A collector is reading the value. This is no strong count.
const PINNED: u64 = 1 << 2;
/// The object has gained no owner since a collector set this: each clone and upgrade clears it.
const UNTOUCHED: u64 = 1 << 3;
/// Upgrades wait, as a trial is making up its mind.
const PENDING: u64 = 1 << 4;
/// The object was found unreachable: upgrades fail.
const CONDEMNED: u64 = 1 << 5;
/// The collector has dropped the value, or is about to.
const DEAD: u64 = 1 << 6;
/// A thread sleeps until `PINNED` or `PENDING` goes.
const PARKED: u64 = 1 << 7;
/// The object's space is ending, and wants to hear of each owner that goes.
const WATCHED: u64 = 1 << 8;
/// The same bit in an untracked object: a `Descriptor` lies before the count.
const DESCRIBED: u64 = WATCHED;
const ONE_WEAK: u64 = 1 << 9;
const ONE_STRONG: u64 = 1 << 32;

const MAX_WEAK: u32 = (ONE_STRONG / ONE_WEAK - 1) as u32;
/// Half the range, as other threads may go on cloning until the process has aborted.
const MAX_STRONG: u32 = i32::MAX as u32;

/// Most pins last for less time than it takes to park, so a waiter first looks this often.
const SPINS: u32 = if cfg!(cyclecut_loom) { 1 } else { 64 };

per_process!(static DISTURBANCES: AtomicUsize = AtomicUsize::new(0));

/// Changes whenever a thread turns out to be using an object that is on trial, in any space. It is
/// only a hint that the trial should give way.
#[inline]
pub(super) fn disturbances() -> usize {
    DISTURBANCES.load(Relaxed)
}

/// A count word at one moment.
#[derive(Clone, Copy)]
pub(super) struct State(u64);

impl State {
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
    pub(super) fn is_tracked(self) -> bool {
        self.has(TRACKED)
    }

    #[inline]
    pub(super) fn is_described(self) -> bool {
        self.has(DESCRIBED) && !self.has(TRACKED)
    }

    #[inline]
    pub(super) fn is_lent(self) -> bool {
        self.has(LENT)
    }

    #[inline]
    pub(super) fn is_condemned(self) -> bool {
        self.has(CONDEMNED)
    }

    #[inline]
    pub(super) fn is_dead(self) -> bool {
        self.has(DEAD)
    }

    #[inline]
    pub(super) fn is_dead_or_lent(self) -> bool {
        self.has(DEAD | LENT)
    }

    /// Whether it has its value, and no weak pointer.
    #[inline]
    pub(super) fn is_plain(self) -> bool {
        self.0 & (DEAD | (ONE_STRONG - ONE_WEAK)) == ONE_WEAK
    }

    /// Whether the value is out of even a sole owner's reach, and waiting would not help.
    #[inline]
    pub(super) fn is_withheld(self) -> bool {
        self.has(CONDEMNED) || (self.has(PINNED) && Role::Tracing.is_current())
    }

    /// Whether the object has gained or lost an owner since it had `owners` and was flagged.
    #[inline]
    pub(super) fn differs_from(self, owners: u32) -> bool {
        self.owners() != owners || !self.has(UNTOUCHED)
    }

    /// An owner has just gone from this state of the count word at `address`. Returns whether the
    /// caller must release the object. Under a pin that falls to the collector.
    #[inline]
    pub(super) fn ends_object(self, address: usize) -> bool {
        if self.has(WATCHED) && self.is_tracked() {
            ReleaseLog::note(address);
        }
        let is_last: bool = self.owners() == 1 && !self.has(PINNED);
        if is_last {
            fence(Acquire);
        }
        is_last
    }

    /// Whether any of `flags` is set.
    #[inline]
    fn has(self, flags: u64) -> bool {
        self.0 & flags != 0
    }

    #[inline]
    fn weak_counts(self) -> u32 {
        self.0 as u32 / ONE_WEAK as u32
    }

    #[inline]
    fn can_upgrade(self) -> bool {
        self.owners() != 0 && !self.has(CONDEMNED)
    }

    /// A thread has reached the object, which was in this state.
    #[inline]
    fn note_use(self) {
        if self.has(PINNED) && self.has(UNTOUCHED) {
            DISTURBANCES.fetch_add(1, Relaxed);
        }
    }

    /// The collector has just replaced this state.
    #[inline]
    fn wake_waiters(self) {
        if self.has(PARKED) {
            parking::wake_all();
        }
    }
}

/// What a trial does with the garbage that it finds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Weak pointers stop upgrading, and the values stay readable for finalizers.
    Condemn,
    /// The values cannot be read any more either.
    Seal,
}

#[repr(transparent)]
pub(super) struct Count(AtomicU64);

/// What the pointers do.
impl Count {
    /// One owner, and no weak pointers.
    #[inline]
    pub(super) fn new(tracked: bool) -> Self {
        let flags: u64 = if tracked { TRACKED } else { 0 };
        Self(AtomicU64::new(ONE_STRONG | ONE_WEAK | flags))
    }

    /// The same, for an untracked object with a descriptor.
    #[inline]
    pub(super) fn described() -> Self {
        Self(AtomicU64::new(ONE_STRONG | ONE_WEAK | DESCRIBED))
    }

    #[inline]
    pub(super) fn load(&self) -> State {
        State(self.0.load(Acquire))
    }

    /// As `load`, but orders nothing.
    #[inline]
    pub(super) fn peek(&self) -> State {
        State(self.0.load(Relaxed))
    }

    #[inline]
    pub(super) fn address(&self) -> usize {
        ptr::from_ref(self).addr()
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
        let state: State = self.load();
        state.owners() == 1 && state.weak() == 0
    }

    #[inline]
    pub(super) fn weak(&self) -> u32 {
        self.load().weak()
    }

    /// The numbers of strong and weak pointers, or `None` if a weak one would not upgrade.
    pub(super) fn pointers_if_live(&self) -> Option<(u32, u32)> {
        let state: State = self.load();
        state.can_upgrade().then(|| (state.owners(), state.weak()))
    }

    /// Releases, so that a collector which finds `LENT` clear sees what was written through the loan.
    #[cold]
    pub(super) fn end_loan(&self) {
        self.0.fetch_and(!LENT, Release);
    }

    /// Atomic operations are not folded, so there is nothing to tell the optimiser.
    #[inline]
    pub(super) unsafe fn assume_owned(&self) {}

    /// The caller borrows an owner.
    #[inline]
    pub(super) fn add_strong(&self) {
        let old = State(self.0.fetch_add(ONE_STRONG, Relaxed));
        if old.has(UNTOUCHED | !(u64::MAX >> 1)) {
            self.note_clone(old);
        }
    }

    #[cold]
    #[inline(never)]
    fn note_clone(&self, old: State) {
        if old.owners() > MAX_STRONG {
            overflow();
        }
        self.0.fetch_and(!UNTOUCHED, Release);
        old.note_use();
    }

    /// Returns what the count was, if the caller must go on with [`State::ends_object`].
    #[inline]
    pub(super) fn remove_strong(&self) -> Option<State> {
        let old = State(self.0.fetch_sub(ONE_STRONG, Release));
        (old.owners() == 1 || old.has(WATCHED)).then_some(old)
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
        let add = |word: u64| (State(word).weak_counts() < MAX_WEAK).then(|| word + ONE_WEAK);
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
        let add = |word: u64| {
            if State(word).owners() > MAX_STRONG {
                overflow();
            }
            (State(word).can_upgrade() && word & PENDING == 0)
                .then(|| (word + ONE_STRONG) & !UNTOUCHED)
        };
        loop {
            match self.0.fetch_update(Acquire, Acquire, add).map(State) {
                Ok(old) => {
                    old.note_use();
                    return true;
                }
                Err(word) if !State(word).can_upgrade() => return false,
                // The trial runs no user code and waits for nothing before it decides.
                Err(_) => self.wait_while(PENDING),
            }
        }
    }

    /// Marks the value as borrowed mutably, if the caller's is the only pointer of either kind.
    #[inline]
    pub(super) fn try_lend(&self) -> bool {
        self.as_sole_owner(|state: State| {
            (state.weak() == 0).then(|| state.0 | (LENT * u64::from(state.has(TRACKED))))
        })
    }

    /// Removes the caller's strong count if it is the only one. The value is then the caller's.
    #[inline]
    pub(super) fn try_take(&self) -> bool {
        self.as_sole_owner(|state: State| Some(state.0 - ONE_STRONG))
    }

    /// Removes the caller's strong count if it is not the only one. Of several threads that try
    /// this and then `try_take`, one gets the value.
    pub(super) fn try_remove_spare(&self) -> bool {
        let remove = |word: u64| (State(word).owners() > 1).then(|| word - ONE_STRONG);
        self.0.fetch_update(Release, Relaxed, remove).is_ok()
    }

    /// Makes `change` while the object has one owner and no pin. It waits for a pin to go, so that
    /// a collection on another thread does not change the answer.
    #[inline]
    fn as_sole_owner(&self, change: impl Fn(State) -> Option<u64>) -> bool {
        loop {
            let state: State = self.load();
            if state.owners() != 1 || state.is_withheld() {
                return false;
            }
            let Some(new) = change(state) else {
                return false;
            };
            if state.has(PINNED) {
                self.claim_after_pin();
            } else if new == state.0 || self.replace(state, new) {
                return true;
            }
        }
    }

    /// Waits for the pin to go. `LENT` keeps the next one off, so one wait is enough however busy
    /// the collector is. If the caller then gets no loan, the flag goes as that of an old loan would.
    #[cold]
    #[inline(never)]
    fn claim_after_pin(&self) {
        State(self.0.fetch_or(LENT, Relaxed)).note_use();
        self.wait_while(PINNED);
    }

    #[cold]
    #[inline(never)]
    fn wait_while(&self, flag: u64) {
        for _ in 0..SPINS {
            if !self.peek().has(flag) {
                return;
            }
            core::hint::spin_loop();
        }
        let ask = |word: u64| (word & flag != 0).then_some(word | PARKED);
        parking::park_while(|| self.0.fetch_update(Relaxed, Relaxed, ask).is_ok());
    }

    #[inline]
    fn replace(&self, old: State, new: u64) -> bool {
        (self.0.compare_exchange(old.0, new, Acquire, Relaxed)).is_ok()
    }
}

/// What a collector does.
impl Count {
    /// Pins the object, unless it is lent, dying, dead or pinned already.
    #[inline]
    pub(super) fn try_pin(&self) -> Option<State> {
        self.try_pin_with(0)
    }

    /// As `try_pin`, and notices each new owner from now on.
    #[inline]
    pub(super) fn try_pin_untouched(&self) -> Option<State> {
        self.try_pin_with(UNTOUCHED)
    }

    #[inline]
    fn try_pin_with(&self, flags: u64) -> Option<State> {
        let pin = |word: u64| {
            (State(word).owners() != 0 && word & (LENT | PINNED | DEAD) == 0)
                .then_some(word | PINNED | flags)
        };
        self.0.fetch_update(Acquire, Relaxed, pin).ok().map(State)
    }

    /// Notices each new owner from now on.
    pub(super) fn flag_untouched(&self) -> State {
        State(self.0.fetch_or(UNTOUCHED, Acquire))
    }

    /// Gives an object that has lost its last owner under a pin one that only serves to drop it.
    pub(super) fn add_last_strong(&self) {
        self.0.fetch_add(ONE_STRONG | CONDEMNED, Relaxed);
    }

    /// Whether to tell the [`ReleaseLog`] of each owner that goes.
    pub(super) fn set_watched(&self, watched: bool) {
        if watched {
            self.0.fetch_or(WATCHED, Relaxed);
        } else {
            self.0.fetch_and(!WATCHED, Relaxed);
        }
    }

    /// Returns whether the object is as it was when it had `owners`. If so, it cannot be upgraded
    /// before `pronounce` or `unpin`.
    #[inline]
    pub(super) fn hold_for_verdict(&self, owners: u32) -> bool {
        let mut state: State = self.load();
        if state.weak() != 0 && !state.has(CONDEMNED) {
            state = State(self.0.fetch_or(PENDING, Acquire));
        }
        !state.differs_from(owners)
    }

    /// For a pinned object that no thread can reach but through a weak pointer.
    #[inline]
    pub(super) fn pronounce(&self, verdict: Verdict) {
        let flags: u64 = CONDEMNED | if verdict == Verdict::Seal { DEAD } else { 0 };
        let change = |word: u64| (word | flags) & !(PENDING | PARKED | UNTOUCHED | WATCHED);
        let state: State = self.load();
        if state.weak() == 0 {
            self.0.store(change(state.0), Relaxed);
        } else if let Ok(old) = (self.0).fetch_update(Release, Relaxed, |word| Some(change(word))) {
            State(old).wake_waiters();
        }
    }

    /// Lets a live object go. Returns whether its last owner went meanwhile, which leaves it to the
    /// caller to release.
    #[inline]
    pub(super) fn unpin(&self) -> bool {
        self.remove_pin(UNTOUCHED | PENDING | CONDEMNED)
    }

    /// As `unpin`, and leaves every other flag: the object is dead, or has only been scanned.
    #[inline]
    pub(super) fn unpin_as_it_is(&self) -> bool {
        self.remove_pin(0)
    }

    #[inline]
    fn remove_pin(&self, flags: u64) -> bool {
        let old = State(self.0.fetch_and(!(PINNED | PARKED | flags), AcqRel));
        old.wake_waiters();
        old.owners() == 0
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
