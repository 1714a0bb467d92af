//! The [`Dock`] for a thread that has weak-map entries. Other trials pay nothing for those.
//!
//! An entry is an object that its map owns, so it is counted and reached like any other. But if its
//! key is a suspect then, it is held back: it becomes a suspect again, until its key is rescued. An
//! entry that is still held back at the end is garbage, and leaves its map when it is dropped.
//!
//! Invariant WOKEN: each way for a key to stop being a suspect rescues the entries that it held back.

use core::ptr::NonNull;

use super::custody::Custody;
use super::dependents::Dependents;
use super::dock::{Dock, Totals};
use crate::object::bonds::{EntryId, EntryProbe};
use crate::object::{Flags, Ledger, Tracked, bonds};
use crate::trace::{Event, Pointer, Scope, Visitor};

pub(super) struct WithEntries<'a> {
    /// Whether to look at untracked objects. It must not change between two looks at a member.
    wants_untracked: bool,
    /// Some member is an entry with an untracked key.
    has_untracked_key: bool,
    last_counted: Option<Tracked>,
    dependents: Dependents,
    custody: Custody<'a>,
}

impl<'a> WithEntries<'a> {
    pub(super) fn new(custody: Custody<'a>) -> Self {
        Self {
            wants_untracked: bonds::any_untracked_key(),
            has_untracked_key: false,
            last_counted: None,
            dependents: Dependents::new(),
            custody,
        }
    }

    /// Takes in the waiting entries of a key, so that a batch never parts them from it.
    fn admit_entries_of(&mut self, key: usize) {
        bonds::for_each_entry_of(key, |entry, _| {
            // SAFETY: an entry is allocated (TIED), and never lent.
            unsafe { self.custody.summon::<true>(entry) };
        });
    }

    /// Takes in the waiting entries of every key that the members lead to. A cycle of entries can run
    /// through untracked objects that no one of them owns alone, and a batch must not split it.
    fn scout(&mut self) {
        let traced = Dependents::scout(&mut Scout(self), |scout| &mut scout.0.dependents);
        // They count as work, so that the next batches cannot repeat it without end.
        self.totals().admitted += traced;
    }

    /// Calls `wake` with each suspect that the key has held back.
    fn wake_entries_of(custody: &mut Custody<'_>, key: usize, wake: fn(&mut Custody<'_>, Tracked)) {
        bonds::for_each_entry_of(key, |entry, bond| {
            if custody.suspects(entry) && bond.held_back.take() {
                wake(custody, entry);
            }
        });
    }

    fn rescue_entries_of(&mut self, key: usize) {
        // SAFETY: it is a suspect.
        Self::wake_entries_of(&mut self.custody, key, |custody, entry| unsafe {
            custody.rescue(entry);
        });
    }

    /// Holds the entry back if its key is a suspect, and returns whether it did.
    ///
    /// # Safety
    ///
    /// The entry is a rescued member that is off the stack of those.
    unsafe fn hold_back(&mut self, entry: EntryId) -> bool {
        let held = bonds::with_entry(entry, |bond| {
            let key_is_suspect = match bond.key.tracked {
                Some(key) => self.custody.suspects(key),
                None => self.dependents.is_suspect(bond.key.address),
            };
            // A second owner is a handle heap's search, which may be reading the value.
            let entry = (bond.entry.tracked).filter(|entry| entry.count().owners() == 1);
            bond.held_back.set(key_is_suspect && entry.is_some());
            entry.filter(|_| key_is_suspect)
        });
        // SAFETY: the caller says so.
        (held
            .flatten()
            .map(|entry| unsafe { self.custody.suspect_again(entry) }))
        .is_some()
    }

    /// If `trace` has changed the owners of an untracked suspect, none of those can be trusted. The
    /// entries that they held back become roots (WOKEN).
    fn doubt_dependents(&mut self) {
        let Some(keys) = self.dependents.suspects_if_changed() else {
            return;
        };
        for key in keys {
            // SAFETY: it is a suspect.
            Self::wake_entries_of(&mut self.custody, key, |custody, entry| unsafe {
                let ledger = custody.ledger(entry);
                custody.set_ledger(
                    entry,
                    Ledger {
                        outside: 1,
                        ..ledger
                    },
                );
            });
        }
        self.dependents = Dependents::new();
    }

    /// # Safety
    ///
    /// `member` is one, and has just been taken off the stack of the rescued unless this `COUNTS`.
    unsafe fn look<const COUNTS: bool>(
        &mut self,
        member: Tracked,
        edge: impl FnMut(&mut Self, Tracked),
    ) {
        if member.count().weak() != 0 {
            self.reach_key::<COUNTS>(member.value_address());
        }
        let scope = if self.wants_untracked {
            Scope::Owned
        } else {
            Scope::Tracked
        };
        // SAFETY: the object is in CUSTODY.
        unsafe { member.trace(&mut Edges::<_, COUNTS>(self, Some(edge)), scope) };
        // Edges from untracked objects to tracked ones count as coming from outside, as ever.
        let mut visitor = Edges::<fn(&mut Self, Tracked), COUNTS>(self, None);
        Dependents::trace_pending(&mut visitor, |visitor| &mut visitor.0.dependents);
    }

    fn reach_key<const COUNTS: bool>(&mut self, key: usize) {
        if COUNTS {
            self.admit_entries_of(key);
        } else {
            self.rescue_entries_of(key);
        }
    }
}

/// Implements methods of [`Dock`] by calling the custody's.
macro_rules! as_custody_does {
    ($(unsafe fn $name:ident($this:ident: $self:ty, $($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        unsafe fn $name($this: $self, $($argument: $type),*) $(-> $result)? {
            // SAFETY: both docks have the same members, and make the same demands.
            unsafe { $this.custody.$name($($argument),*) }
        }
    )*};
}

// SAFETY: as for `Custody`. `retrace` leaves out only the edges of an entry that it makes a suspect
// again, and that stays one only if its key is garbage (WOKEN), when nothing can look it up.
unsafe impl Dock for WithEntries<'_> {
    type Member = Tracked;

    fn totals(&mut self) -> &mut Totals {
        self.custody.totals()
    }

    fn after(&self, member: Option<Tracked>) -> Option<Tracked> {
        self.custody.after(member)
    }

    fn admit_next(&mut self) -> Option<Tracked> {
        if self.has_untracked_key && self.custody.is_one_of_several_batches() {
            self.scout();
        }
        (self.after(self.last_counted)).or_else(|| self.custody.admit_next())
    }

    unsafe fn trace(&mut self, member: Tracked, edge: impl FnMut(&mut Self, Tracked)) {
        self.last_counted = Some(member);
        // SAFETY: it is a member.
        unsafe { self.look::<true>(member, edge) };
    }

    unsafe fn retrace(&mut self, member: Tracked, edge: impl FnMut(&mut Self, Tracked)) {
        // SAFETY: it is a member, and comes from `next_rescued`.
        unsafe { self.look::<false>(member, edge) };
    }

    fn next_rescued(&mut self) -> Option<Tracked> {
        self.custody.next_rescued()
    }

    fn acquit_rescued(&mut self, mut suspect: impl FnMut(&mut Self, Tracked)) {
        self.doubt_dependents();
        self.custody.acquit_rescued(|_, _| {});
        let mut next = self.after(None);
        while let Some(member) = next {
            next = self.after(Some(member));
            suspect(self, member);
        }
    }

    fn retract(&mut self) {
        self.custody.retract();
    }

    unsafe fn pronounce(&mut self, flags: Flags) {
        // After the finalizers, everything is counted afresh.
        self.dependents = Dependents::new();
        self.last_counted = None;
        // SAFETY: both docks have the same members.
        unsafe { self.custody.pronounce(flags) };
    }

    fn forget_members(&mut self) {
        self.custody.forget_members();
    }

    as_custody_does! {
        unsafe fn is_suspect(self: &Self, member: Tracked) -> bool;
        unsafe fn ledger(self: &Self, suspect: Tracked) -> Ledger;
        unsafe fn has_changed(self: &Self, suspect: Tracked) -> bool;
        unsafe fn finalize(self: &Self, member: Tracked) -> bool;
        unsafe fn drop_value(self: &Self, member: Tracked);
        unsafe fn type_name(self: &Self, member: Tracked) -> &'static str;
        unsafe fn set_ledger(self: &mut Self, suspect: Tracked, ledger: Ledger);
        unsafe fn recount(self: &mut Self, suspect: Tracked) -> u32;
        unsafe fn rescue(self: &mut Self, suspect: Tracked);
        unsafe fn accuse(self: &mut Self, suspect: Tracked, flags: Flags) -> bool;
        unsafe fn dispose(self: &mut Self, member: Tracked) -> Option<&'static str>;
    }
}

/// Hears of one object's edges, while the trial `COUNTS` or while it rescues. Only a member has an `F`.
struct Edges<'d, 'a, F, const COUNTS: bool>(&'d mut WithEntries<'a>, Option<F>);

impl<'a, F: FnMut(&mut WithEntries<'a>, Tracked), const COUNTS: bool> Visitor
    for Edges<'_, 'a, F, COUNTS>
{
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated, and is borrowed shared.
        unsafe {
            let target = Tracked::from_raw(header);
            if let Self(dock, Some(edge)) = self {
                if dock.custody.summon::<COUNTS>(target) {
                    edge(dock, target);
                }
            }
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Pointer(target) => self.visit_untracked(target),
            other => EntryProbe::answer(other, |entry| self.enters(entry)),
        }
    }
}

impl<F, const COUNTS: bool> Edges<'_, '_, F, COUNTS> {
    fn visit_untracked(&mut self, target: &dyn Pointer) {
        let dependents = &mut self.0.dependents;
        let is_news = if COUNTS {
            dependents.count_edge(target)
        } else {
            dependents.rescue(target)
        };
        if is_news {
            self.0.reach_key::<COUNTS>(target.target().address);
        }
    }

    fn enters(&mut self, entry: EntryId) -> bool {
        if COUNTS {
            bonds::with_entry(entry, |bond| {
                bond.held_back.set(false);
                self.0.has_untracked_key |= bond.key.tracked.is_none();
            });
            return true;
        }
        // SAFETY: only a map points at an entry, so this is the member that `retrace` was given.
        !unsafe { self.0.hold_back(entry) }
    }
}

/// Looks through untracked objects for keys, and counts nothing.
struct Scout<'d, 'a>(&'d mut WithEntries<'a>);

impl Visitor for Scout<'_, '_> {
    fn notice(&mut self, event: Event<'_>) {
        let Event::Pointer(target) = event else {
            return;
        };
        if self.0.dependents.discover(target) {
            self.0.admit_entries_of(target.target().address);
        }
    }
}
