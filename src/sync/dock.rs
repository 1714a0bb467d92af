//! Keeps objects still for the core's trial while other threads run.
//!
//! Invariant SNAPSHOT: from the moment a member is traced until the verdict, the dock holds every
//! lock that it looked through. So the edges that it has counted all exist at once, and none was
//! counted twice. The search for what the roots reach replays those very edges.
//!
//! Invariant UNTOUCHED: a member is condemned only if it has neither gained nor lost an owner since
//! before it was traced, and no upgrade succeeds between that check and the verdict.
//!
//! Memory may run out at any point. An object or an edge that cannot be noted is left out, which
//! keeps more alive. A lock that cannot be held breaks SNAPSHOT, so then every member is acquitted.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;
use core::ptr::NonNull;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::header::Tracked;
use super::held_locks::HeldLocks;
use super::roster::{BATCH, Roster, Shard};
use super::survey::narrow;
use super::thread::Role;
use crate::collect::{Dock, Totals};
use crate::object::{Flags, Ledger, make_room, unwind};
use crate::trace::{Event, Scope, Visitor};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Suspect,
    Rescued,
    /// No longer a member, but pinned until the locks are released.
    Acquitted,
    /// A survivor that lost its last owner during the trial. It dies by its count at the end.
    Orphaned,
    /// Unpinned or freed, and so not to be touched.
    Gone,
}

/// The notes on one object. Its header has no room for them, and other threads would see them there.
struct Seat {
    object: Tracked,
    ledger: Ledger,
    /// Its part of `SyncDock::edges`.
    edges: Range<u32>,
    /// The next seat down on the stack of those that are rescued and not yet followed.
    below: u32,
    standing: Standing,
}

/// The bottom of that stack.
const NO_SEAT: u32 = u32::MAX;

/// The empty vectors of one trial, kept to spare the next its page faults.
#[derive(Default)]
pub(super) struct Room {
    seats: Vec<Seat>,
    edges: Vec<u32>,
    locks: HeldLocks,
    /// That trial left something out for want of memory.
    pub(super) ran_out: bool,
}

impl Room {
    /// Makes room for `members` ordinary objects, and returns whether the allocator granted it all.
    pub(super) fn prepare_for(&mut self, members: usize) -> bool {
        self.seats.try_reserve(members).is_ok()
            && self.locks.try_reserve(2 * members)
            && self.edges.try_reserve(8 * members).is_ok()
    }
}

// SAFETY: it holds no guard.
unsafe impl Send for Room {}

/// A trial of more members or edges than this gives its memory back.
const MAX_ROOM: usize = 1 << 15;

pub(super) struct SyncDock<'a> {
    roster: &'a Roster,
    room: &'a mut Room,
    seats: Vec<Seat>,
    /// The seats of their targets.
    edges: Vec<u32>,
    /// The seat that was rescued last, and is not yet followed.
    top: u32,
    locks: HeldLocks,
    has_orphans: bool,
    totals: Totals,
    /// Until the first verdict, an edge to a lent object admits it.
    admitting: bool,
}

impl<'a> SyncDock<'a> {
    /// The caller has the space's turn to collect.
    pub(super) fn new(roster: &'a Roster, room: &'a mut Room) -> Self {
        let Room {
            seats,
            edges,
            locks,
            ..
        } = mem::take(room);
        Self {
            roster,
            room,
            seats,
            edges,
            top: NO_SEAT,
            locks,
            has_orphans: false,
            totals: Totals::default(),
            admitting: true,
        }
    }

    /// Admits whatever is in `slots` of one of the roster's shards now.
    pub(super) fn summon(&mut self, shard: &Shard, slots: impl Iterator<Item = usize>) {
        let mut slots = slots.peekable();
        while slots.peek().is_some() {
            shard.look_at(slots.by_ref().take(BATCH), |_, object| {
                self.admit(object);
            });
        }
    }

    /// `object` must be in this space.
    #[inline]
    fn admit(&mut self, object: Tracked) -> Option<usize> {
        let seat = self.seats.len();
        let number = narrow(seat + 1) - 1;
        if make_room(&mut self.seats).is_err() {
            self.room.ran_out = true;
            return None;
        }
        let state = object.count().try_pin(Flags::SUSPECT)?;
        object.set_seat(number);
        self.totals.note_member(state.has(Flags::FINALIZE));
        self.seats.push(Seat {
            object,
            ledger: self.totals.open_ledger(state.owners()),
            edges: 0..0,
            below: NO_SEAT,
            standing: Standing::Suspect,
        });
        Some(seat)
    }

    /// The seat of the target of an edge, if that is a suspect or can become one.
    #[inline]
    fn seat_of(&mut self, target: Tracked) -> Option<usize> {
        let seat = target.seat() as usize;
        match self.seats.get(seat) {
            Some(taken) if taken.object == target => {
                (taken.standing == Standing::Suspect).then_some(seat)
            }
            _ if self.admitting
                && self.roster.find(target).is_some()
                && target.count().has(Flags::LENT) =>
            {
                // The pointer was just borrowed shared, so no `&mut` that came from it is alive.
                target.count().clear(Flags::LENT);
                self.admit(target)
            }
            _ => None,
        }
    }

    /// Releases the locks, and only then the objects that they lie in. Runs no user code.
    fn release_acquitted(&mut self, mut condemn: impl FnMut(Tracked)) {
        self.room.ran_out |= self.locks.are_lost();
        self.locks.release();
        for seat in &mut self.seats {
            match seat.standing {
                Standing::Suspect => condemn(seat.object),
                Standing::Rescued | Standing::Acquitted => {
                    seat.standing = Standing::Gone;
                    if seat.object.count().unpin() {
                        seat.standing = Standing::Orphaned;
                        self.has_orphans = true;
                    }
                }
                Standing::Orphaned | Standing::Gone => {}
            }
        }
    }

    /// Takes the suspects out of the space, many to one turn at a shard's lock.
    fn strike_off_suspects(&self) {
        let suspects = self
            .seats
            .iter()
            .filter(|seat| seat.standing == Standing::Suspect);
        let mut suspects = suspects.map(|seat| seat.object).peekable();
        while let Some(first) = suspects.peek().copied() {
            let home = first.home();
            let neighbours = core::iter::from_fn(|| suspects.next_if(|next| next.home() == home));
            let shard = self.roster.find(first).expect("a member is in the space");
            self.roster.shards()[shard].strike_off_all(neighbours.take(BATCH));
        }
    }
}

// SAFETY: a member is pinned, which keeps its value in place and unlent (PINNED). `trace` and
// `retrace` agree (SNAPSHOT), and `accuse` sees every new owner (UNTOUCHED).
unsafe impl Dock for SyncDock<'_> {
    /// An index into `seats`.
    type Member = usize;

    #[inline]
    fn totals(&mut self) -> &mut Totals {
        &mut self.totals
    }

    #[inline]
    fn after(&self, member: Option<usize>) -> Option<usize> {
        (member.map_or(0, |seat| seat + 1)..self.seats.len()).find(|&seat| {
            matches!(
                self.seats[seat].standing,
                Standing::Suspect | Standing::Rescued
            )
        })
    }

    /// All were summoned before the first was traced, so that no edge to one is missed.
    fn admit_next(&mut self) -> Option<usize> {
        None
    }

    #[inline]
    unsafe fn trace(&mut self, member: usize, edge: impl FnMut(&mut Self, usize)) {
        let (object, start) = (self.seats[member].object, narrow(self.edges.len()));
        let _role = Role::Tracing.assume();
        let mut recorder = Recorder { dock: self, edge };
        // SAFETY: a member is pinned, and not dead while it may be traced.
        let traced = catch_unwind(AssertUnwindSafe(|| unsafe {
            object.trace(&mut recorder, Scope::Tracked)
        }));
        if let Err(panic) = traced {
            // Releasing std's locks while unwinding would poison them.
            self.locks.release();
            resume_unwind(panic);
        }
        self.seats[member].edges = start..narrow(self.edges.len());
    }

    #[inline]
    unsafe fn retrace(&mut self, member: usize, mut edge: impl FnMut(&mut Self, usize)) {
        for index in self.seats[member].edges.clone() {
            let target = self.edges[index as usize] as usize;
            if self.seats[target].standing == Standing::Suspect {
                edge(self, target);
            }
        }
    }

    #[inline]
    unsafe fn is_suspect(&self, member: usize) -> bool {
        self.seats[member].standing == Standing::Suspect
    }

    #[inline]
    unsafe fn ledger(&self, suspect: usize) -> Ledger {
        self.seats[suspect].ledger
    }

    #[inline]
    unsafe fn set_ledger(&mut self, suspect: usize, ledger: Ledger) {
        self.seats[suspect].ledger = ledger;
    }

    unsafe fn recount(&mut self, suspect: usize) -> u32 {
        self.seats[suspect].object.count().suspect_again()
    }

    #[inline]
    unsafe fn has_changed(&self, suspect: usize) -> bool {
        let Seat { object, ledger, .. } = self.seats[suspect];
        self.locks.are_lost() || object.count().load().differs_from(ledger.owners)
    }

    #[inline]
    unsafe fn rescue(&mut self, suspect: usize) {
        self.seats[suspect].standing = Standing::Rescued;
        self.seats[suspect].below = mem::replace(&mut self.top, suspect as u32);
    }

    #[inline]
    fn next_rescued(&mut self) -> Option<usize> {
        let seat = self.top as usize;
        self.top = self.seats.get(seat)?.below;
        Some(seat)
    }

    #[inline]
    fn acquit_rescued(&mut self, mut suspect: impl FnMut(&mut Self, usize)) {
        for seat in 0..self.seats.len() {
            match self.seats[seat].standing {
                Standing::Suspect => suspect(self, seat),
                Standing::Rescued => self.seats[seat].standing = Standing::Acquitted,
                Standing::Acquitted | Standing::Orphaned | Standing::Gone => {}
            }
        }
    }

    /// The flags wait for `pronounce`, as other threads would act on them at once.
    #[inline]
    unsafe fn accuse(&mut self, suspect: usize, _: Flags) -> bool {
        let Seat { object, ledger, .. } = self.seats[suspect];
        !self.locks.are_lost() && object.count().hold_for_verdict(ledger.owners)
    }

    fn retract(&mut self) {}

    unsafe fn pronounce(&mut self, flags: Flags) {
        self.admitting = false;
        self.release_acquitted(|object| object.count().condemn(flags));
        if flags.has(Flags::DEAD) {
            self.strike_off_suspects();
        }
    }

    #[inline]
    unsafe fn finalize(&self, member: usize) -> bool {
        // SAFETY: a member is pinned, and the caller says that it is not dead.
        unsafe { self.seats[member].object.finalize() }
    }

    #[inline]
    unsafe fn drop_value(&self, member: usize) {
        // SAFETY: the caller's promise is the object's demand.
        unsafe { self.seats[member].object.drop_value() };
    }

    #[inline]
    unsafe fn dispose(&mut self, member: usize) -> Option<&'static str> {
        self.seats[member].standing = Standing::Gone;
        let object = self.seats[member].object;
        let still_owned = (object.count().owners() != 0).then(|| object.type_name());
        if still_owned.is_none() || object.count().unpin_dead() {
            // SAFETY: the value is dropped, `pronounce` struck the object off, and no owner is left.
            unsafe { object.release_weak() };
        }
        still_owned
    }

    unsafe fn type_name(&self, member: usize) -> &'static str {
        self.seats[member].object.type_name()
    }

    fn forget_members(&mut self) {
        if !self.has_orphans {
            self.seats.clear();
        }
    }
}

/// Gives back whatever the dock still holds: after a panic in `trace` or a finalizer, every member.
impl Drop for SyncDock<'_> {
    fn drop(&mut self) {
        for seat in self
            .seats
            .iter_mut()
            .filter(|seat| seat.standing == Standing::Suspect)
        {
            seat.standing = Standing::Acquitted;
        }
        self.release_acquitted(|_| unreachable!("no suspect is left"));
        let orphans = (self.seats.iter()).filter(|seat| seat.standing == Standing::Orphaned);
        let mut orphans = orphans.map(|seat| seat.object);
        unwind::finish_in_drop(|| {
            for object in orphans.by_ref() {
                // SAFETY: it had no owner left when its pin was removed.
                unsafe { object.release() };
            }
        });
        let capacities = [
            self.seats.capacity(),
            self.edges.capacity(),
            self.locks.capacity(),
        ];
        if capacities.iter().all(|&capacity| capacity <= MAX_ROOM) {
            self.seats.clear();
            self.edges.clear();
            self.room.seats = mem::take(&mut self.seats);
            self.room.edges = mem::take(&mut self.edges);
            self.room.locks = mem::take(&mut self.locks);
        }
    }
}

/// Writes down each edge to a suspect, and passes it on.
struct Recorder<'d, 'a, F> {
    dock: &'d mut SyncDock<'a>,
    edge: F,
}

impl<'a, F: FnMut(&mut SyncDock<'a>, usize)> Visitor for Recorder<'_, 'a, F> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the reported pointer keeps its target allocated.
        if let Some(seat) = self.dock.seat_of(unsafe { Tracked::from_raw(header) }) {
            if make_room(&mut self.dock.edges).is_err() {
                self.dock.room.ran_out = true;
                return;
            }
            self.dock.edges.push(seat as u32);
            (self.edge)(self.dock, seat);
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        if let Event::Guard(guard) = event {
            self.dock.locks.push(guard);
        }
    }
}
