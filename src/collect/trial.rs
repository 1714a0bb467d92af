//! Exact trial deletion over any set of objects. Edges from outside the set count as roots.
//!
//! Invariant CUSTODY: an object on a trial's chains is pinned and on no list, so user code can
//! neither free it, move its value nor borrow it mutably. It was not lent when it was admitted.
//!
//! Invariant LEDGER: the backward link of each `SUSPECT` object holds its [`Ledger`].
//!
//! A `trace` that clones or drops a pointer changes a strong count. The ledger shows that, and the
//! object is kept.

use core::ptr::NonNull;

use super::teardown::{self, Fault};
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

pub(super) struct Verdict {
    pub(super) tried: usize,
    pub(super) freed: usize,
}

/// Frees the garbage among the objects on the docket. `aside` is an empty list to work with.
pub(super) fn run(roster: &Roster, aside: &List, docket: Docket<'_>) -> Verdict {
    let mut trial = Trial::new(roster, aside, docket);
    trial.count_inside_edges();
    let tried = trial.members.admitted;

    if trial.members.may_finalize {
        trial.sentence(Flags::CONDEMNED);
        if trial.run_finalizers() {
            trial.count_again();
        }
    }
    trial.sentence(Flags::CONDEMNED | Flags::DEAD);

    // SAFETY: what is left is pinned (CUSTODY), marked dead, and owned only by its like.
    let (freed, fault) =
        unsafe { teardown::destroy(roster, core::mem::take(&mut trial.members.chain)) };
    let fault = fault.or(trial.fault);
    drop(trial);
    if let Some(fault) = fault {
        fault.report();
    }
    Verdict { tried, freed }
}

struct Trial<'a> {
    roster: &'a Roster,
    docket: Docket<'a>,
    /// Lent objects. An edge to one shows that its `&mut` has ended, and admits it after all.
    aside: &'a List,
    members: Members,
    /// Survivors that lost their last owner during the trial. They die by their count at its end.
    orphans: Chain,
    fault: Option<Fault>,
}

impl<'a> Trial<'a> {
    fn new(roster: &'a Roster, aside: &'a List, docket: Docket<'a>) -> Self {
        let members = Members {
            chain: Chain::default(),
            space: roster.membership(),
            ages: docket.ages,
            admitted: 0,
            outside: 0,
            may_finalize: false,
        };
        Self {
            roster,
            docket,
            aside,
            members,
            orphans: Chain::default(),
            fault: None,
        }
    }

    /// Afterwards each member has been traced once, and its ledger shows its owners from outside.
    fn count_inside_edges(&mut self) {
        let mut traced = None;
        while let Some(object) = self
            .members
            .chain
            .after(traced)
            .or_else(|| self.admit_next())
        {
            object.prefetch_newer();
            // SAFETY: the object is in CUSTODY.
            unsafe { object.trace(&mut self.members) };
            traced = Some(object);
        }
        self.members.ages = AgeSet::EMPTY;
    }

    #[inline]
    fn admit_next(&mut self) -> Option<Tracked> {
        while self.members.admitted < self.docket.limit {
            let object = self.docket.waiting.pop_front()?;
            if !object.is_lent() {
                // SAFETY: the object is off its list and not lent.
                unsafe { self.members.admit(object) };
                return Some(object);
            }
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.aside.push_back(object) };
            self.docket.limit -= 1;
        }
        None
    }

    /// Counts the same members afresh, since finalizers may have made any of them reachable.
    fn count_again(&mut self) {
        self.members.outside = 0;
        for object in self.members.chain.iter() {
            // SAFETY: the object is in CUSTODY.
            unsafe { self.members.open_ledger(object) };
        }
        for object in self.members.chain.iter() {
            // SAFETY: the object is in CUSTODY.
            unsafe { object.trace(&mut self.members) };
        }
    }

    /// Afterwards the reachable members are back on a list. The rest are garbage and have `flags`.
    fn sentence(&mut self, flags: Flags) {
        // Members with no outside owner at all need no search. `sift` checks each in any case.
        if self.members.outside != 0 {
            self.rescue_reachable();
        }
        while !self.sift(flags) {
            self.members
                .chain
                .iter()
                .for_each(|object| object.count().clear(Flags::DEAD));
            self.rescue_reachable();
        }
        self.members.outside = 0;
    }

    /// Afterwards nothing that a root reaches is a suspect.
    fn rescue_reachable(&mut self) {
        let mut rescue = Rescue {
            space: self.members.space,
            stack: None,
        };
        for object in self.members.chain.iter() {
            // SAFETY: the object is a suspect, so it has a LEDGER.
            if !object.count().has(Flags::SUSPECT) || !unsafe { is_root(object) } {
                continue;
            }
            // SAFETY: as above.
            let ledger = unsafe { object.ledger() };
            if ledger.outside >= ledger.strong && ledger.strong == object.count().strong() {
                self.fault = Some(Fault::OverReported(object.type_name()));
            }
            object.count().clear(Flags::SUSPECT);
            // SAFETY: the object, and all on the stack, are in CUSTODY. Only `Rescue` writes the
            // backward link of a member that is no suspect.
            unsafe {
                object.trace(&mut rescue);
                while let Some(reached) = Tracked::pop_from(&mut rescue.stack) {
                    reached.trace(&mut rescue);
                }
            }
        }
    }

    /// Lets the rescued go and sets `flags` on the suspects. Returns false if one of those has
    /// turned out to be a root. Runs no user code, so a true answer is still true at the end.
    fn sift(&mut self, flags: Flags) -> bool {
        let mut all_garbage = true;
        let mut chain = core::mem::take(&mut self.members.chain);
        chain.retain(|object| {
            let suspect = object.count().has(Flags::SUSPECT);
            if suspect {
                // SAFETY: a suspect has a LEDGER.
                all_garbage &= !unsafe { is_root(object) };
                object.count().set(flags);
            } else {
                self.acquit(object);
            }
            suspect
        });
        self.members.chain = chain;
        all_garbage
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

    /// Returns whether any ran.
    fn run_finalizers(&self) -> bool {
        // SAFETY: the objects are in CUSTODY, and none is dead yet.
        self.members
            .chain
            .iter()
            .fold(false, |ran, object| ran | unsafe { object.finalize() })
    }
}

/// Gives back whatever the trial still holds: after a panic in `trace` or a finalizer, every member.
impl Drop for Trial<'_> {
    fn drop(&mut self) {
        for object in self.members.chain.drain() {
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

/// Whether a suspect has an owner outside the trial, or may have got one since its ledger was opened.
///
/// # Safety
///
/// `object` has a LEDGER.
#[inline]
unsafe fn is_root(object: Tracked) -> bool {
    // SAFETY: the caller says so.
    let ledger = unsafe { object.ledger() };
    ledger.outside != 0 || ledger.strong != object.count().strong()
}

/// The objects on trial. As a visitor, it sets each edge off against its target's owners.
struct Members {
    chain: Chain,
    space: Membership,
    /// Objects of these ages are on a list, waiting to be admitted.
    ages: AgeSet,
    admitted: usize,
    /// The sum of the ledgers' outside owners.
    outside: u64,
    may_finalize: bool,
}

impl Members {
    /// # Safety
    ///
    /// `object` was just taken off a list of this space, and is not lent.
    #[inline]
    unsafe fn admit(&mut self, object: Tracked) {
        object.pin();
        object.count().set(Flags::SUSPECT);
        if object.count().has(Flags::FINALIZE) {
            self.may_finalize = true;
        }
        self.admitted += 1;
        // SAFETY: the object is now in CUSTODY.
        unsafe {
            self.open_ledger(object);
            self.chain.push(object);
        }
    }

    /// # Safety
    ///
    /// `object` is in CUSTODY.
    #[inline]
    unsafe fn open_ledger(&mut self, object: Tracked) {
        let strong = object.count().strong();
        self.outside = self.outside.wrapping_add(u64::from(strong - 1));
        // SAFETY: the object is on no list (CUSTODY).
        unsafe {
            object.set_ledger(Ledger {
                strong,
                outside: strong - 1,
            })
        };
    }
}

impl Visitor for Members {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        if target.count().has(Flags::SUSPECT) {
            if !self.space.includes(target) {
                return;
            }
        } else if self.space.includes_aged(target, self.ages) {
            // The pointer was just borrowed shared, so no `&mut` that came from it is alive.
            target.count().clear(Flags::LENT);
            // SAFETY: an object of a waiting age that is no suspect is on a list of this space.
            unsafe {
                target.unlink();
                self.admit(target);
            }
        } else {
            return;
        }
        self.outside = self.outside.wrapping_sub(1);
        // SAFETY: the target is a suspect of this trial (LEDGER, CUSTODY).
        unsafe {
            let ledger = target.ledger();
            target.set_ledger(Ledger {
                outside: ledger.outside.wrapping_sub(1),
                ..ledger
            });
        }
    }
}

/// Clears each suspect that it hears of, and stacks it to be traced in turn.
struct Rescue {
    space: Membership,
    stack: Option<Tracked>,
}

impl Visitor for Rescue {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        let target = unsafe { Tracked::from_raw(header) };
        if target.count().has(Flags::SUSPECT) && self.space.includes(target) {
            target.count().clear(Flags::SUSPECT);
            // SAFETY: the target is in CUSTODY, and is stacked once, as it stops being a suspect.
            unsafe { target.push_on(&mut self.stack) };
        }
    }
}
