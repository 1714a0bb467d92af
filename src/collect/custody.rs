//! The [`Dock`] for objects that stay on one thread. It keeps its notes in their headers, and so
//! allocates nothing.
//!
//! Invariant CUSTODY: an object on its chains is pinned and on no list, so user code can neither
//! free it, move its value nor borrow it mutably. It was not lent when it was admitted.
//!
//! Invariant LEDGER: the backward link of each `SUSPECT` object holds its [`Ledger`].

use core::mem;
use core::ptr::NonNull;

use super::dock::{Dock, Totals};
use crate::object::{Age, AgeSet, Chain, Flags, Ledger, List, Membership, Roster, Tracked, unwind};
use crate::trace::Visitor;

/// The objects that a trial may admit, and what becomes of those that live.
pub(super) struct Docket<'a> {
    /// Objects are admitted from its front.
    pub(super) waiting: &'a List,
    /// Objects of these ages, which are all on lists, are also admitted when an edge reaches them.
    pub(super) ages: AgeSet,
    /// After this many, only edges admit objects.
    pub(super) limit: usize,
    pub(super) survivors: &'a List,
    pub(super) survivor_age: Age,
}

pub(super) struct Custody<'a> {
    roster: &'a Roster,
    space: Membership,
    docket: Docket<'a>,
    /// Lent objects. An edge to one shows that its `&mut` has ended, and admits it after all.
    aside: &'a List,
    members: Chain,
    /// The top of the stack of rescued members, which runs through their backward links.
    rescued: Option<Tracked>,
    /// Survivors that lost their last owner during the trial. They die by their count at its end.
    orphans: Chain,
    totals: Totals,
}

impl<'a> Custody<'a> {
    /// `aside` is an empty list to work with.
    pub(super) fn new(roster: &'a Roster, aside: &'a List, docket: Docket<'a>) -> Self {
        Self {
            roster,
            space: roster.membership(),
            docket,
            aside,
            members: Chain::default(),
            rescued: None,
            orphans: Chain::default(),
            totals: Totals::default(),
        }
    }

    /// # Safety
    ///
    /// `object` was just taken off a list of this space, and is not lent.
    #[inline]
    unsafe fn admit(&mut self, object: Tracked) {
        let ledger = self.totals.open_ledger(object.count().strong());
        object.pin();
        object.count().set(Flags::SUSPECT);
        self.totals.note_member(object.count().has(Flags::FINALIZE));
        // SAFETY: the object is now in CUSTODY.
        unsafe {
            object.set_ledger(ledger);
            self.members.push(object);
        }
    }

    #[inline]
    pub(super) fn suspects(&self, object: Tracked) -> bool {
        object.count().has(Flags::SUSPECT) && self.space.includes(object)
    }

    /// Whether `object` is a suspect. If this `ADMITS`, a waiting object becomes one first.
    ///
    /// # Safety
    ///
    /// No `&mut` to its value is alive.
    #[inline]
    pub(super) unsafe fn summon<const ADMITS: bool>(&mut self, object: Tracked) -> bool {
        if object.count().has(Flags::SUSPECT) {
            return self.suspects(object);
        }
        let is_waiting = ADMITS && self.space.includes_aged(object, self.docket.ages);
        if is_waiting {
            object.count().clear(Flags::LENT);
            // SAFETY: an object of a waiting age that is no suspect is on a list of this space.
            unsafe {
                object.unlink();
                self.admit(object);
            }
        }
        is_waiting
    }

    /// Whether edges may still admit nominees that would otherwise be left out: those beyond the
    /// limit, or those that outlived an earlier batch.
    #[cfg(feature = "std")]
    pub(super) fn is_one_of_several_batches(&self) -> bool {
        let docket = &self.docket;
        let room = docket.limit.saturating_sub(self.totals.admitted);
        let leaves_some = room <= self.roster.count_all() && !docket.waiting.is_empty();
        docket.ages.contains(docket.survivor_age) && (leaves_some || !docket.survivors.is_empty())
    }

    /// Makes a member a suspect again, with all of its owners explained.
    ///
    /// # Safety
    ///
    /// It was rescued, and `next_rescued` has returned it since.
    #[cfg(feature = "std")]
    pub(super) unsafe fn suspect_again(&mut self, member: Tracked) {
        member.count().set(Flags::SUSPECT);
        let owners = member.count().owners();
        // SAFETY: the object is in CUSTODY, and on no stack.
        unsafe { member.set_ledger(Ledger { owners, outside: 0 }) };
    }

    /// Returns a member, just taken off the chain, to its space. Runs no user code.
    #[inline]
    fn acquit(&mut self, object: Tracked) {
        object.count().clear(Flags::SUSPECT | Flags::CONDEMNED);
        self.roster.set_age(object, self.docket.survivor_age);
        // SAFETY: the object is in CUSTODY, with its value intact (LINKED).
        unsafe {
            if object.count().strong() == 1 {
                self.orphans.push(object);
            } else {
                self.docket.survivors.push_back(object);
                object.unpin();
            }
        }
    }
}

// SAFETY: members are in CUSTODY. Only `trace` runs between two looks at an object, and it moves no
// pointer (Steady, Still), so a new owner shows in the count.
unsafe impl Dock for Custody<'_> {
    type Member = Tracked;

    #[inline]
    fn totals(&mut self) -> &mut Totals {
        &mut self.totals
    }

    #[inline]
    fn after(&self, member: Option<Tracked>) -> Option<Tracked> {
        member.inspect(|member| member.prefetch_newer());
        self.members.after(member)
    }

    #[inline]
    fn admit_next(&mut self) -> Option<Tracked> {
        while self.totals.admitted < self.docket.limit {
            let Some(object) = self.docket.waiting.pop_front() else {
                break;
            };
            if !object.is_lent() {
                // SAFETY: the object is off its list and not lent.
                unsafe { self.admit(object) };
                return Some(object);
            }
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.aside.push_back(object) };
            self.docket.limit -= 1;
        }
        // Every member has been traced, so the set is closed.
        self.docket.limit = 0;
        self.docket.ages = AgeSet::EMPTY;
        None
    }

    #[inline]
    unsafe fn trace(&mut self, member: Tracked, edge: impl FnMut(&mut Self, Tracked)) {
        // SAFETY: the object is in CUSTODY.
        unsafe {
            member.trace(
                &mut Edges::<_, true>(self, edge),
                crate::trace::Scope::Tracked,
            )
        };
    }

    #[inline]
    unsafe fn retrace(&mut self, member: Tracked, edge: impl FnMut(&mut Self, Tracked)) {
        // SAFETY: the object is in CUSTODY.
        unsafe {
            member.trace(
                &mut Edges::<_, false>(self, edge),
                crate::trace::Scope::Tracked,
            )
        };
    }

    #[inline]
    unsafe fn is_suspect(&self, member: Tracked) -> bool {
        member.count().has(Flags::SUSPECT)
    }

    #[inline]
    unsafe fn ledger(&self, suspect: Tracked) -> Ledger {
        // SAFETY: a suspect has a LEDGER.
        unsafe { suspect.ledger() }
    }

    #[inline]
    unsafe fn set_ledger(&mut self, suspect: Tracked, ledger: Ledger) {
        // SAFETY: the object is on no list (CUSTODY).
        unsafe { suspect.set_ledger(ledger) };
    }

    #[inline]
    unsafe fn recount(&mut self, suspect: Tracked) -> u32 {
        suspect.count().owners()
    }

    #[inline]
    unsafe fn has_changed(&self, suspect: Tracked) -> bool {
        // SAFETY: a suspect has a LEDGER. One of its strong counts is the pin (CUSTODY).
        unsafe { suspect.ledger().owners != suspect.count().strong() - 1 }
    }

    #[inline]
    unsafe fn rescue(&mut self, suspect: Tracked) {
        suspect.count().clear(Flags::SUSPECT);
        // SAFETY: the object is in CUSTODY, and is stacked once, as it stops being a suspect.
        unsafe { suspect.push_on(&mut self.rescued) };
    }

    #[inline]
    fn next_rescued(&mut self) -> Option<Tracked> {
        // SAFETY: only `rescue` writes the backward link of a member that is no suspect.
        unsafe { Tracked::pop_from(&mut self.rescued) }
    }

    #[inline]
    fn acquit_rescued(&mut self, mut suspect: impl FnMut(&mut Self, Tracked)) {
        let mut members = mem::take(&mut self.members);
        members.retain(|object| {
            let stays = object.count().has(Flags::SUSPECT);
            if stays {
                suspect(self, object);
            } else {
                self.acquit(object);
            }
            stays
        });
        self.members = members;
    }

    /// Sets the flags at once, which saves a walk. Nothing can see them before `retract`.
    #[inline]
    unsafe fn accuse(&mut self, suspect: Tracked, flags: Flags) -> bool {
        suspect.count().set(flags);
        // SAFETY: it is a suspect.
        !unsafe { self.has_changed(suspect) }
    }

    fn retract(&mut self) {
        (self.members.iter()).for_each(|object| object.count().clear(Flags::DEAD));
    }

    #[inline]
    unsafe fn pronounce(&mut self, _: Flags) {}

    #[inline]
    unsafe fn finalize(&self, member: Tracked) -> bool {
        // SAFETY: the object is in CUSTODY, and the caller says that it is not dead.
        unsafe { member.finalize() }
    }

    #[inline]
    unsafe fn drop_value(&self, member: Tracked) {
        // SAFETY: the object is in CUSTODY, and a dead one lends no borrows.
        unsafe {
            #[cfg(feature = "std")]
            if member.count().weak() != 0 {
                return drop_watched(member);
            }
            member.drop_value();
        }
    }

    #[inline]
    unsafe fn dispose(&mut self, member: Tracked) -> Option<&'static str> {
        let owned = member.count().strong() != 1;
        // SAFETY: the value is dropped, and the pin is ours (CUSTODY).
        unsafe {
            if !owned && member.count().weak() == 0 {
                self.roster.strike_off(member);
                member.free();
                return None;
            }
            self.roster.detach(member);
            member.unpin_dead();
        }
        owned.then(|| member.type_name())
    }

    fn forget_members(&mut self) {
        self.members = Chain::default();
    }

    unsafe fn type_name(&self, member: Tracked) -> &'static str {
        member.type_name()
    }
}

/// Gives back whatever the trial still holds: after a panic in `trace` or a finalizer, every member.
impl Drop for Custody<'_> {
    fn drop(&mut self) {
        for object in self.members.drain() {
            self.acquit(object);
        }
        while let Some(object) = self.aside.pop_front() {
            self.roster.set_age(object, self.docket.survivor_age);
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.docket.survivors.push_back(object) };
        }
        let mut orphans = self.orphans.drain();
        unwind::finish_in_drop(|| {
            for object in orphans.by_ref() {
                // SAFETY: the object is in CUSTODY, with its value intact (LINKED).
                unsafe {
                    self.docket.survivors.push_back(object);
                    object.unpin();
                }
            }
        });
    }
}

/// Passes on each edge to a suspect. If it `ADMITS`, a waiting target becomes one first.
struct Edges<'c, 'a, F, const ADMITS: bool>(&'c mut Custody<'a>, F);

impl<'a, F: FnMut(&mut Custody<'a>, Tracked), const ADMITS: bool> Visitor
    for Edges<'_, 'a, F, ADMITS>
{
    unsafe fn visit(&mut self, header: NonNull<()>) {
        let Self(custody, edge) = self;
        // SAFETY: the reported pointer keeps its target allocated. It was just borrowed shared, so
        // no `&mut` that came from it is alive.
        unsafe {
            let target = Tracked::from_raw(header);
            if custody.summon::<ADMITS>(target) {
                edge(custody, target);
            }
        }
    }
}

/// Drops the value of a dead member that may be a weak map's key, and then its entries.
///
/// # Safety
///
/// As for `Tracked::drop_value`.
#[cfg(feature = "std")]
#[inline(never)]
unsafe fn drop_watched(member: Tracked) {
    let _entries = unwind::defer(|| crate::object::bonds::evict_key(member.value_address()));
    // SAFETY: the caller says so.
    unsafe { member.drop_value() };
}
