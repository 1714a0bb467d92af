//! How a thread's entries take part in its collections.
//!
//! An entry is an object that its map owns, so it is counted and reached like any other. But if its
//! key is unmarked then, it is postponed: it is unmarked again, until its key is marked. An entry that
//! is still postponed at the end of a trial is garbage, and leaves its map when it is dropped.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::any::Any;

use super::registry::{EntryEvent, Registry};
use super::traversal::WithEntries;
use crate::collect::{Ephemerons, Meter, Outcome, Trial, run_trial, with_ephemerons};
use crate::object::{Context, Lease, Tracked};
use crate::trace::Scope;

#[cfg(feature = "inspect")]
impl EntryEvent {
    /// The address of the key's value, unless the entry has left its map.
    pub(crate) fn key_address(&self) -> Option<usize> {
        with_registry(|registry| registry.with_entry(self.id, |record| record.key.address))?
    }
}

/// Calls `f` with the thread's registry, if it has one.
pub(super) fn with_registry<R>(f: impl FnOnce(&Rc<Registry>) -> R) -> Option<R> {
    with_ephemerons(|ephemerons| Some(f(ephemerons?.as_any().downcast_ref()?)))
}

/// The thread's context and its registry, both made if need be.
pub(super) fn open_registry() -> (Lease, Rc<Registry>) {
    let context: Option<Lease> = Context::find_or_create().unwrap_or_else(|error| error.raise());
    let context: Lease = context.expect("with `std` a thread can always have one");
    context.weak_state.get_or_init(|| {
        context.weak_callback.set(Some(evict_key));
        Box::new(Box::new(Rc::new(Registry::new())) as Box<dyn Ephemerons>)
    });
    (context, with_registry(Rc::clone).expect("it was just made"))
}

fn evict_key(key: usize) {
    if let Some(registry) = with_registry(Rc::clone) {
        registry.evict_key(key);
    }
}

impl Ephemerons for Rc<Registry> {
    fn is_empty(&self) -> bool {
        !self.has_entries()
    }

    fn scope(&self) -> Scope {
        if self.has_unsized_key() {
            Scope::Owned
        } else {
            Scope::Tracked
        }
    }

    fn run(&self, mut trial: Trial<'_>, meter: &mut Meter) -> Outcome {
        // Between two steps the program could upgrade an untracked key whose entry is sealed.
        trial.delete_at_once();
        let (traversal, usual): (WithEntries<'_, '_>, Scope) =
            (WithEntries::new(self, trial), meter.scope);
        if traversal.wants_untracked {
            meter.scope = Scope::Owned;
        }
        let outcome: Outcome = run_trial(traversal, meter);
        meter.scope = usual;
        outcome
    }

    /// An untracked key is never marked, and only a trial can tell who owns it.
    fn postpone(&self, event: &dyn Any, is_unmarked: &dyn Fn(Tracked) -> bool) -> Option<Tracked> {
        let event: &EntryEvent = event.downcast_ref()?;
        let entry: Tracked = self.with_entry(event.id, |record| {
            (record.entry.tracked).filter(|_| record.key.tracked.is_none_or(is_unmarked))
        })??;
        event.reports_edges.set(false);
        Some(entry)
    }

    fn for_each_of(&self, key: Tracked, visit: &mut dyn FnMut(Tracked)) {
        self.for_each_entry_of(key.value_address(), |entry, _| visit(entry));
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}
