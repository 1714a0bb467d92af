//! A trial's traversal on a thread that has entries.
//!
//! Invariant RESUMED: each way for a key to turn out reachable marks the entries postponed for it.

use core::ptr::NonNull;

use super::registry::{EntryEvent, Registry};
use super::untracked::UntrackedObjects;
use crate::collect::{Traversal, Trial};
use crate::object::Tracked;
use crate::trace::{Event, Pointer, Visitor};

pub(super) struct WithEntries<'r, 't> {
    registry: &'r Registry,
    /// It must not change between two looks at a candidate.
    pub(super) wants_untracked: bool,
    /// Some candidate is an entry with an untracked key.
    has_untracked_key: bool,
    is_finding_keys: bool,
    untracked: UntrackedObjects,
    trial: Trial<'t>,
}

impl<'r, 't> WithEntries<'r, 't> {
    pub(super) fn new(registry: &'r Registry, trial: Trial<'t>) -> Self {
        Self {
            registry,
            wants_untracked: registry.has_untracked_key(),
            has_untracked_key: false,
            is_finding_keys: false,
            untracked: UntrackedObjects::new(),
            trial,
        }
    }

    /// Marks the key's postponed entries, or else admits its entries, so that no batch parts them from it.
    fn reach_key(&mut self, key: usize) {
        // SAFETY: an entry is allocated (REGISTERED) and never lent, and is seen to be a candidate.
        (self.registry).for_each_entry_of(key, |entry, record| unsafe {
            if !self.trial.is_marking {
                self.trial.try_admit(entry);
            } else if self.trial.is_candidate(entry) && record.is_postponed.take() {
                self.trial.mark(entry);
            }
        });
    }

    fn reach_untracked(&mut self, pointer: &dyn Pointer) {
        let key: Option<usize> = if self.is_finding_keys {
            self.untracked.discover(pointer)
        } else if self.trial.is_marking {
            self.untracked.mark(pointer)
        } else {
            self.untracked.subtract_edge(pointer, self.trial.is_young())
        };
        key.inspect(|&key| self.reach_key(key));
    }

    /// Only a map points at an entry, so this is the object that the trial is tracing.
    fn reach_entry(&mut self, event: &EntryEvent) {
        self.registry.with_entry(event.id, |record| {
            self.has_untracked_key |= record.key.tracked.is_none();
            let key_is_unmarked = || match record.key.tracked {
                Some(key) => self.trial.is_candidate(key),
                None => self.untracked.is_candidate(record.key.address),
            };
            // A second owner is a handle heap's search, which may be reading the value.
            let postponed: Option<Tracked> = (record.entry.tracked).filter(|entry| {
                self.trial.is_marking && entry.count().owners() == 1 && key_is_unmarked()
            });
            record.is_postponed.set(postponed.is_some());
            if let Some(entry) = postponed {
                event.reports_edges.set(false);
                // SAFETY: it has just come off the worklist.
                unsafe { self.trial.unmark(entry, 0) };
            }
        });
    }
}

// SAFETY: marking leaves out only the edges of an entry that it unmarks, and that stays unmarked only
// if its key is garbage (RESUMED), when nothing can look it up.
unsafe impl<'t> Traversal<'t> for WithEntries<'_, 't> {
    #[inline]
    fn trial(&mut self) -> &mut Trial<'t> {
        &mut self.trial
    }

    #[inline]
    fn before_trace(&mut self, object: Tracked) {
        if object.count().weak() != 0 {
            self.reach_key(object.value_address());
        }
    }

    /// Edges from untracked objects to tracked ones count as coming from outside, as ever.
    #[inline]
    fn after_trace(&mut self) {
        UntrackedObjects::trace_pending(self, |this| &mut this.untracked);
    }

    /// Admits the entries of every key that the candidates lead to. A cycle of entries can run
    /// through untracked objects that no one of them owns alone, and a batch must not split it.
    fn before_next_seed(&mut self) {
        if self.has_untracked_key && self.trial.is_one_of_several_batches() {
            self.is_finding_keys = true;
            let traced: usize = UntrackedObjects::trace_shared(self, |this| &mut this.untracked);
            self.is_finding_keys = false;
            // So that the next batches cannot repeat it without end.
            self.trial.add_work(traced);
        }
    }

    /// If `trace` has changed the owners of an untracked candidate, none of those can be trusted. The
    /// entries that were postponed for them become roots (RESUMED).
    fn before_verdict(&mut self) {
        let Some(keys) = self.untracked.candidates_if_changed() else {
            return;
        };
        for key in keys {
            self.registry.for_each_entry_of(key, |entry, record| {
                if self.trial.is_candidate(entry) && record.is_postponed.take() {
                    // SAFETY: a candidate is on no worklist.
                    unsafe { self.trial.unmark(entry, 1) };
                }
            });
        }
        self.after_verdict();
    }

    fn after_verdict(&mut self) {
        self.untracked = UntrackedObjects::new();
    }
}

impl Visitor for WithEntries<'_, '_> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the demands are the same.
        unsafe { self.trial.visit(header) };
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Pointer(pointer) if self.wants_untracked => self.reach_untracked(pointer),
            Event::Other(other) => {
                (other.downcast_ref().into_iter()).for_each(|entry| self.reach_entry(entry));
            }
            _ => {}
        }
    }
}
