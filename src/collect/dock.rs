//! What a trial needs from a heap. The phases are written once, against this.

use crate::object::{Flags, Ledger};

/// Holds the objects on trial, its members, and keeps the trial's notes on them. Dropping it gives
/// back whatever it still holds.
///
/// A member is a suspect, with a [`Ledger`], until it is rescued. Each unsafe method demands that
/// its argument is a member, or a suspect where it is called that.
///
/// # Safety
///
/// 1. User code cannot free a member, move its value or borrow it mutably.
/// 2. The edges that `trace` reports between two verdicts are distinct pointers that exist at once,
///    and `retrace` reports at least the same. It may instead make the member a suspect again, if
///    it rescues that as soon as anything could read it.
/// 3. `has_changed` and `accuse` notice any owner that a suspect has got since it was counted.
pub(crate) unsafe trait Dock {
    type Member: Copy;

    fn totals(&mut self) -> &mut Totals;

    /// The member that follows `member`; or the first, for `None`.
    fn after(&self, member: Option<Self::Member>) -> Option<Self::Member>;

    /// Takes in one more object, as the last member.
    fn admit_next(&mut self) -> Option<Self::Member>;

    /// Calls `edge` for each pointer from `member` to a suspect. It may admit the target first.
    unsafe fn trace(&mut self, member: Self::Member, edge: impl FnMut(&mut Self, Self::Member));

    /// As `trace`, for the member that `next_rescued` has just returned. It admits nothing.
    unsafe fn retrace(&mut self, member: Self::Member, edge: impl FnMut(&mut Self, Self::Member));

    unsafe fn is_suspect(&self, member: Self::Member) -> bool;

    unsafe fn ledger(&self, suspect: Self::Member) -> Ledger;

    unsafe fn set_ledger(&mut self, suspect: Self::Member, ledger: Ledger);

    /// The number of owners now. Changes are noticed from here on.
    unsafe fn recount(&mut self, suspect: Self::Member) -> u32;

    /// Whether its owners may not be those that its ledger was opened with.
    unsafe fn has_changed(&self, suspect: Self::Member) -> bool;

    /// Clears a suspect, and keeps it for `next_rescued`.
    unsafe fn rescue(&mut self, suspect: Self::Member);

    fn next_rescued(&mut self) -> Option<Self::Member>;

    /// Lets the rescued members go, and calls `suspect` with each of the others. Runs no user code.
    fn acquit_rescued(&mut self, suspect: impl FnMut(&mut Self, Self::Member));

    /// Prepares to give a suspect `flags`, and returns whether it is unchanged. It then stays so
    /// until user code runs.
    unsafe fn accuse(&mut self, suspect: Self::Member, flags: Flags) -> bool;

    /// Some accusation was wrong, so more members may be rescued.
    fn retract(&mut self);

    /// Afterwards every member has `flags`.
    ///
    /// # Safety
    ///
    /// Each has been accused, and is garbage.
    unsafe fn pronounce(&mut self, flags: Flags);

    /// Runs the finalizers of a member that is not dead, and returns whether there were any left.
    unsafe fn finalize(&self, member: Self::Member) -> bool;

    /// Drops the value of a dead member, once.
    unsafe fn drop_value(&self, member: Self::Member);

    /// Gives up a member whose value is dropped, which is not to be used again, even by `after`.
    /// Returns the name of its type if it still has an owner.
    unsafe fn dispose(&mut self, member: Self::Member) -> Option<&'static str>;

    /// Follows the last `dispose`.
    fn forget_members(&mut self);

    unsafe fn type_name(&self, member: Self::Member) -> &'static str;
}

/// Sums over the members.
#[derive(Default)]
pub(crate) struct Totals {
    pub(super) admitted: usize,
    /// The sum of the ledgers' outside owners.
    pub(super) outside: u64,
    pub(super) may_finalize: bool,
}

impl Totals {
    #[inline]
    pub(crate) fn note_member(&mut self, may_finalize: bool) {
        self.admitted += 1;
        if may_finalize {
            self.may_finalize = true;
        }
    }

    /// The ledger of a member to which no edge has been seen yet.
    #[inline]
    pub(crate) fn open_ledger(&mut self, owners: u32) -> Ledger {
        self.outside = self.outside.wrapping_add(u64::from(owners));
        Ledger {
            owners,
            outside: owners,
        }
    }
}
