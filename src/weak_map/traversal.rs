//! A trial's traversal on a thread that has entries.
//!
//! Invariant RESUMED: each way for a key to turn out reachable marks the entries postponed for it.

use core::ptr::NonNull;

use super::collecting::EntryEvent;
use super::registry::Registry;
use super::untracked::UntrackedObjects;
use crate::collect::{Meter, Phase, Traversal, Trial};
use crate::object::Tracked;
use crate::trace::{Event, Pointer, Scope, Visitor};

pub(super) struct WithEntries<'a> {
    registry: &'a Registry,
    /// Whether to look at untracked objects. It must not change between two looks at a candidate.
    scope: Scope,
    /// Some candidate is an entry with an untracked key.
    has_untracked_key: bool,
    untracked: UntrackedObjects,
}

impl<'a> WithEntries<'a> {
    pub(super) fn new(registry: &'a Registry) -> Self {
        Self {
            registry,
            scope: if registry.has_untracked_key() {
                Scope::Owned
            } else {
                Scope::Tracked
            },
            has_untracked_key: false,
            untracked: UntrackedObjects::new(),
        }
    }

    /// # Safety
    ///
    /// `object` is in the trial. If this is for marking, it has just come off the worklist.
    unsafe fn trace(
        &mut self,
        trial: &mut Trial<'_>,
        meter: &mut Meter,
        object: Tracked,
        task: Task,
    ) {
        let (scope, phase): (Scope, Phase) = (
            self.scope.max(meter.scope),
            if task == Task::Mark {
                Phase::Mark
            } else {
                Phase::Subtract
            },
        );
        let mut listener = Listener {
            entries: self,
            trial,
            task,
        };
        if object.count().weak() != 0 {
            listener.reach_key(object.value_address());
        }
        // SAFETY: the object is PINNED.
        unsafe { meter.trace_in(scope, object, &mut listener, phase) };
        UntrackedObjects::trace_pending(&mut listener, |listener| &mut listener.entries.untracked);
    }
}

// SAFETY: as for `Plain`. `scan` leaves out only the edges of an entry that it unmarks, and that
// stays unmarked only if its key is garbage (RESUMED), when nothing can look it up.
unsafe impl Traversal for WithEntries<'_> {
    unsafe fn subtract(&mut self, trial: &mut Trial<'_>, meter: &mut Meter, candidate: Tracked) {
        // SAFETY: it is in the trial.
        unsafe { self.trace(trial, meter, candidate, Task::Subtract) };
    }

    unsafe fn scan(&mut self, trial: &mut Trial<'_>, meter: &mut Meter, marked: Tracked) {
        // SAFETY: it has just come off the worklist.
        unsafe { self.trace(trial, meter, marked, Task::Mark) };
    }

    /// Admits the entries of every key that the candidates lead to. A cycle of entries can run
    /// through untracked objects that no one of them owns alone, and a batch must not split it.
    fn before_next_seed(&mut self, trial: &mut Trial<'_>) {
        if self.has_untracked_key && trial.is_one_of_several_batches() {
            let task: Task = Task::FindKeys;
            let mut listener = Listener {
                entries: self,
                trial,
                task,
            };
            let traced: usize = UntrackedObjects::trace_shared(&mut listener, |listener| {
                &mut listener.entries.untracked
            });
            // So that the next batches cannot repeat it without end.
            trial.add_work(traced);
        }
    }

    /// If `trace` has changed the owners of an untracked candidate, none of those can be trusted. The
    /// entries that were postponed for them become roots (RESUMED).
    fn before_verdict(&mut self, trial: &mut Trial<'_>) {
        let Some(keys) = self.untracked.candidates_if_changed() else {
            return;
        };
        for key in keys {
            self.registry.for_each_entry_of(key, |entry, record| {
                if trial.is_candidate(entry) && record.is_postponed.take() {
                    // SAFETY: a candidate is on no worklist.
                    unsafe { trial.unmark(entry, 1) };
                }
            });
        }
        self.after_verdict();
    }

    fn after_verdict(&mut self) {
        self.untracked = UntrackedObjects::new();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Subtract,
    Mark,
    FindKeys,
}

struct Listener<'e, 'r, 't> {
    entries: &'e mut WithEntries<'r>,
    trial: &'e mut Trial<'t>,
    task: Task,
}

impl Listener<'_, '_, '_> {
    /// Marks the key's postponed entries, or else admits its entries, so that no batch parts them from it.
    fn reach_key(&mut self, key: usize) {
        // SAFETY: an entry is allocated (REGISTERED) and never lent, and is seen to be a candidate.
        (self.entries.registry).for_each_entry_of(key, |entry, record| unsafe {
            if self.task != Task::Mark {
                self.trial.try_admit(entry);
            } else if self.trial.is_candidate(entry) && record.is_postponed.take() {
                self.trial.mark(entry);
            }
        });
    }

    fn reach_untracked(&mut self, pointer: &dyn Pointer) {
        let untracked: &mut UntrackedObjects = &mut self.entries.untracked;
        let key: Option<usize> = match self.task {
            _ if self.entries.scope == Scope::Tracked => None,
            Task::Subtract => untracked.subtract_edge(pointer, self.trial.is_young()),
            Task::Mark => untracked.mark(pointer),
            Task::FindKeys => untracked.discover(pointer),
        };
        key.inspect(|&key| self.reach_key(key));
    }

    /// Only a map points at an entry, so this is the object that the traversal was given.
    fn reach_entry(&mut self, event: &EntryEvent) {
        let Self {
            entries,
            trial,
            task,
        } = self;
        entries.registry.with_entry(event.id, |record| {
            entries.has_untracked_key |= record.key.tracked.is_none();
            let key_is_unmarked = || match record.key.tracked {
                Some(key) => trial.is_candidate(key),
                None => entries.untracked.is_candidate(record.key.address),
            };
            // A second owner is a handle heap's search, which may be reading the value.
            let postponed: Option<Tracked> = (record.entry.tracked).filter(|entry| {
                *task == Task::Mark && entry.count().owners() == 1 && key_is_unmarked()
            });
            record.is_postponed.set(postponed.is_some());
            if let Some(entry) = postponed {
                event.reports_edges.set(false);
                // SAFETY: it has just come off the worklist.
                unsafe { trial.unmark(entry, 0) };
            }
        });
    }
}

impl Visitor for Listener<'_, '_, '_> {
    /// Only tracked objects report these. Edges from untracked ones count as coming from outside.
    unsafe fn visit(&mut self, header: NonNull<()>) {
        // SAFETY: the pointer has just been reported, and keeps its target allocated.
        unsafe {
            let target: Tracked = Tracked::from_raw(header);
            if self.task == Task::Subtract {
                self.trial.subtract_edge(target);
            } else if self.trial.is_candidate(target) {
                self.trial.mark(target);
            }
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Pointer(pointer) => self.reach_untracked(pointer),
            Event::Other(other) => {
                (other.downcast_ref().into_iter()).for_each(|entry| self.reach_entry(entry))
            }
            _ => {}
        }
    }
}
