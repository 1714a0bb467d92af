//! Trial deletion for the untracked objects that a trial's candidates own. A key can be one.
//!
//! Untracked objects form no cycles among themselves. So one becomes a candidate when other
//! candidates explain all of its owners, and its edges count only then. An object that there is no
//! memory to note down counts as held from outside.

use alloc::vec::Vec;

use crate::address_map::{self, AddressMap};
use crate::trace::{Edges, InlineBox, Pointer, Scope, Stamp, Target, Tracer, Visitor, WeakPointer};

struct Note {
    pointer: InlineBox<dyn WeakPointer>,
    /// The owners when the first edge was seen.
    owners: usize,
    /// The owners that no edge has explained yet.
    external: usize,
    is_candidate: bool,
    /// The next note on the worklist.
    below: Option<usize>,
}

pub(super) struct UntrackedObjects {
    notes: Vec<Note>,
    by_address: AddressMap<usize>,
    worklist: Option<usize>,
    /// How many notes `trace_shared` has been through.
    searched: usize,
}

/// Each method that hears of a pointer returns its target's address if that is news, and could be a key.
impl UntrackedObjects {
    pub(super) fn new() -> Self {
        Self {
            notes: Vec::new(),
            by_address: address_map::new(),
            worklist: None,
            searched: 0,
        }
    }

    /// Counts an edge from a candidate. A young collection leaves old objects alone, these too.
    pub(super) fn subtract_edge(&mut self, pointer: &dyn Pointer, is_young: bool) -> Option<usize> {
        if is_young && pointer.stamp() >= Some(Stamp::Even) {
            return None;
        }
        let (index, key): (usize, Option<usize>) = self.note_of(pointer)?;
        let note: &mut Note = &mut self.notes[index];
        note.external = note.external.wrapping_sub(1);
        if note.external == 0 {
            note.is_candidate = true;
            note.below = self.worklist.replace(index);
        } else if note.is_candidate {
            // More edges than owners, so `trace` has made one. `candidates_if_changed` must say so.
            note.owners = 0;
        }
        key
    }

    /// Takes note of the target, and counts no edge.
    pub(super) fn discover(&mut self, pointer: &dyn Pointer) -> Option<usize> {
        self.note_of(pointer)?.1
    }

    /// The index of the target's note, if it may lead to a key. A key is on its map's thread.
    fn note_of(&mut self, pointer: &dyn Pointer) -> Option<(usize, Option<usize>)> {
        let target: Target = pointer.target();
        if target.is_tracked || target.is_atomic || target.is_leaf && !target.has_weak {
            return None;
        }
        if let Some(&index) = self.by_address.get(&target.address) {
            return Some((index, None));
        }
        self.notes.try_reserve(1).ok()?;
        self.by_address.try_reserve(1).ok()?;
        let index: usize = self.notes.len();
        self.notes.push(Note {
            pointer: pointer.downgrade()?,
            owners: target.owners,
            external: target.owners,
            is_candidate: false,
            below: None,
        });
        self.by_address.insert(target.address, index);
        Some((index, target.has_weak.then_some(target.address)))
    }

    /// If the target was a candidate, it is none now, and is to be traced again.
    pub(super) fn mark(&mut self, pointer: &dyn Pointer) -> Option<usize> {
        let address: usize = pointer.target().address;
        let index: usize = self.candidate_at(address)?;
        let note: &mut Note = &mut self.notes[index];
        note.is_candidate = false;
        note.below = self.worklist.replace(index);
        Some(address)
    }

    pub(super) fn is_candidate(&self, address: usize) -> bool {
        self.candidate_at(address).is_some()
    }

    fn candidate_at(&self, address: usize) -> Option<usize> {
        (self.by_address.get(&address).copied()).filter(|&index| self.notes[index].is_candidate)
    }

    /// The candidates' addresses, if any has other owners than it was counted with.
    pub(super) fn candidates_if_changed(&self) -> Option<impl Iterator<Item = usize>> {
        let candidates = || self.notes.iter().filter(|note| note.is_candidate);
        (candidates().any(|note| note.pointer.owners() != note.owners))
            .then(|| candidates().map(|note| note.pointer.address()))
    }

    /// Has `visitor` trace each object that has become a candidate, or stopped being one. It is
    /// given those that it adds meanwhile too.
    pub(super) fn trace_pending<V: Visitor>(visitor: &mut V, this: fn(&mut V) -> &mut Self) {
        while let Some(index) = this(visitor).worklist {
            this(visitor).worklist = this(visitor).notes[index].below;
            Self::trace(index, visitor, this);
        }
    }

    /// Has `visitor` trace, once, each object that has owners from outside. It is given those that it
    /// discovers meanwhile too. Returns how many there were.
    pub(super) fn trace_shared<V: Visitor>(
        visitor: &mut V,
        this: fn(&mut V) -> &mut Self,
    ) -> usize {
        let mut traced: usize = 0;
        while this(visitor).searched < this(visitor).notes.len() {
            let index: usize = this(visitor).searched;
            this(visitor).searched += 1;
            if !this(visitor).notes[index].is_candidate {
                Self::trace(index, visitor, this);
                traced += 1;
            }
        }
        traced
    }

    fn trace<V: Visitor>(index: usize, visitor: &mut V, this: fn(&mut V) -> &mut Self) {
        if let Some(pointer) = this(visitor).notes[index].pointer.upgrade() {
            pointer.trace_target(&mut Tracer::new(visitor, Edges::None, Scope::Owned, None));
        }
    }
}

/// What was found alive is old now, unless weighing has stamped it already.
impl Drop for UntrackedObjects {
    fn drop(&mut self) {
        let survivors = self.notes.iter().filter(|note| !note.is_candidate);
        for pointer in survivors.filter_map(|note| note.pointer.upgrade()) {
            pointer.set_stamp(
                pointer
                    .stamp()
                    .map_or(Stamp::Even, |stamp| stamp.max(Stamp::Even)),
            );
        }
    }
}
