//! The untracked objects that only the members of a trial own. A weak map's key can be one.
//!
//! Untracked objects form no cycles among themselves. So one is a suspect when suspects and members
//! explain all of its owners, and its edges count only then. An object that there is no memory to
//! note down counts as held from outside.

use alloc::vec::Vec;

use crate::object::address_map::{self, AddressMap};
use crate::trace::{Edges, InlineBox, Pointer, Scope, Tracer, Visitor, WeakPointer};

struct Note {
    /// `None` while the object is being traced.
    watch: Option<InlineBox<dyn WeakPointer>>,
    /// The owners when the first edge was seen.
    owners: usize,
    /// The owners that no edge has explained yet.
    outside: usize,
    is_suspect: bool,
    /// The next note on the stack of those to trace.
    below: Option<usize>,
}

pub(super) struct Dependents {
    notes: Vec<Note>,
    by_address: AddressMap<usize>,
    to_trace: Option<usize>,
    /// How many notes `scout` has been through.
    scouted: usize,
}

impl Dependents {
    pub(super) fn new() -> Self {
        Self {
            notes: Vec::new(),
            by_address: address_map::new(),
            to_trace: None,
            scouted: 0,
        }
    }

    /// Counts an edge from a member or a suspect, and returns whether it is the first to `target`.
    pub(super) fn count_edge(&mut self, target: &dyn Pointer) -> bool {
        if !may_lead_to_key(target) {
            return false;
        }
        let known = self.by_address.get(&target.target().address).copied();
        let Some(index) = known.or_else(|| self.note_down(target)) else {
            return false;
        };
        let note = &mut self.notes[index];
        note.outside = note.outside.wrapping_sub(1);
        if note.outside == 0 {
            note.is_suspect = true;
            note.below = self.to_trace.replace(index);
        } else if note.is_suspect {
            // More edges than owners, so `trace` has made one. `has_changed` must say so.
            note.owners = 0;
        }
        known.is_none()
    }

    /// Takes note of `target` and counts no edge. Returns whether it is new.
    pub(super) fn discover(&mut self, target: &dyn Pointer) -> bool {
        may_lead_to_key(target)
            && !self.by_address.contains_key(&target.target().address)
            && self.note_down(target).is_some()
    }

    fn note_down(&mut self, target: &dyn Pointer) -> Option<usize> {
        self.notes.try_reserve(1).ok()?;
        self.by_address.try_reserve(1).ok()?;
        self.by_address
            .insert(target.target().address, self.notes.len());
        self.notes.push(Note {
            watch: target.downgrade(),
            owners: target.target().owners,
            outside: target.target().owners,
            is_suspect: false,
            below: None,
        });
        Some(self.notes.len() - 1)
    }

    /// Clears `target`, and returns whether it was a suspect. It is then to be traced again.
    pub(super) fn rescue(&mut self, target: &dyn Pointer) -> bool {
        let Some(index) = self.suspect_at(target.target().address) else {
            return false;
        };
        let note = &mut self.notes[index];
        note.is_suspect = false;
        note.below = self.to_trace.replace(index);
        true
    }

    pub(super) fn is_suspect(&self, address: usize) -> bool {
        self.suspect_at(address).is_some()
    }

    fn suspect_at(&self, address: usize) -> Option<usize> {
        (self.by_address.get(&address).copied()).filter(|&index| self.notes[index].is_suspect)
    }

    /// The suspects' addresses, if any has other owners than it was counted with.
    pub(super) fn suspects_if_changed(&self) -> Option<impl Iterator<Item = usize>> {
        let suspects = || {
            let notes = self.notes.iter().filter(|note| note.is_suspect);
            notes.filter_map(|note| Some((note.watch.as_ref()?, note.owners)))
        };
        (suspects().any(|(watch, owners)| watch.owners() != owners))
            .then(|| suspects().map(|(watch, _)| watch.address()))
    }

    /// Has `visitor` trace each object that has become a suspect, or stopped being one. It is given
    /// those that it adds meanwhile too.
    pub(super) fn trace_pending<V: Visitor>(visitor: &mut V, this: fn(&mut V) -> &mut Self) {
        while let Some(index) = this(visitor).to_trace {
            let dependents = this(visitor);
            dependents.to_trace = dependents.notes[index].below;
            Self::trace(index, visitor, this);
        }
    }

    /// Has `visitor` trace, once, each object that counting has not looked into. It is given those
    /// that it discovers meanwhile too. Returns how many there were.
    pub(super) fn scout<V: Visitor>(visitor: &mut V, this: fn(&mut V) -> &mut Self) -> usize {
        let mut traced = 0;
        loop {
            let dependents = this(visitor);
            let index = dependents.scouted;
            let Some(note) = dependents.notes.get(index) else {
                return traced;
            };
            dependents.scouted += 1;
            if !note.is_suspect {
                Self::trace(index, visitor, this);
                traced += 1;
            }
        }
    }

    fn trace<V: Visitor>(index: usize, visitor: &mut V, this: fn(&mut V) -> &mut Self) {
        if let Some(watch) = this(visitor).notes[index].watch.take() {
            if let Some(pointer) = watch.upgrade() {
                pointer.trace_target(&mut Tracer::new(visitor, Edges::Local, Scope::Owned, false));
            }
            this(visitor).notes[index].watch = Some(watch);
        }
    }
}

/// A key has a weak pointer, and is on its map's thread.
fn may_lead_to_key(target: &dyn Pointer) -> bool {
    let target = target.target();
    !target.is_tracked && !target.is_atomic && (!target.is_leaf || target.has_weak)
}
