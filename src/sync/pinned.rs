//! Pins every object of a space while an inspection reads it.
//!
//! A lent object cannot be pinned. All that is known of it is what its header says, unless an edge
//! leads to it later.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ptr::NonNull;

use super::count::State;
use super::header::{Header, Tracked};
use super::segment::Hold;
use super::table::Table;
use crate::object::{facts::Facts, unwind};
use crate::trace::Tracer;

/// The objects of one space, by number. No collection of it runs until this is dropped.
pub(crate) struct PinnedSpace {
    objects: Vec<Member>,
    _holds: Vec<Hold>,
}

struct Member {
    object: Tracked,
    facts: Facts,
    is_pinned: Cell<bool>,
}

impl PinnedSpace {
    /// The distance from the header that a visitor hears of to its value.
    pub(crate) const HEADER_BYTES: usize = size_of::<Header>();

    /// # Safety
    ///
    /// The caller has the turn to collect `table` until the result is dropped (PINNED).
    pub(super) unsafe fn of(table: &Table) -> Self {
        let segments = (0..).map_while(|position: usize| table.segment_at(position));
        // SAFETY: the caller has the turn.
        let holds: Vec<Hold> =
            (segments.filter_map(|segment| unsafe { Hold::new(segment) })).collect();
        let objects = (holds.iter()).flat_map(|hold| hold.objects(hold.slots()));
        Self {
            objects: objects.filter_map(Member::pin).collect(),
            _holds: holds,
        }
    }

    /// Each object, in order.
    pub(crate) fn facts(&self) -> impl ExactSizeIterator<Item = Facts> {
        self.objects.iter().map(|member| member.facts)
    }

    /// Reports an object's edges, unless it is lent. Returns whether it did.
    pub(crate) fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool {
        let member: &Member = &self.objects[object];
        if member.is_pinned.get() {
            // SAFETY: the object is pinned, and no dead one can be.
            unsafe { member.object.trace_with(tracer) };
        }
        member.is_pinned.get()
    }

    /// Hears of a shared borrow of a pointer to a lent object, which shows that the loan is over.
    ///
    /// # Safety
    ///
    /// A visitor is being told of `header`.
    pub(crate) unsafe fn end_loan(&self, object: usize, header: NonNull<()>) {
        let Member {
            object, is_pinned, ..
        } = &self.objects[object];
        if !is_pinned.get() && object.as_raw() == header {
            object.count().end_loan();
            is_pinned.set(object.count().try_pin_untouched().is_some());
        }
    }

    /// Whether an object's owners may no longer be the `owners` that `facts` gave.
    pub(crate) fn has_changed(&self, object: usize, owners: u32) -> bool {
        let member: &Member = &self.objects[object];
        member.is_pinned.get() && member.object.count().load().differs_from(owners)
    }
}

impl Member {
    /// `object` is in a held segment. Returns `None` if it is dying.
    fn pin(object: Tracked) -> Option<Self> {
        let pinned: Option<State> = object.count().try_pin_untouched();
        let owners: u32 = pinned.unwrap_or_else(|| object.count().load()).owners();
        (owners != 0).then(|| Self {
            object,
            // SAFETY: the hold keeps the object allocated (LISTED), and a pin keeps its value.
            facts: unsafe { object.facts(owners, pinned.is_some()) },
            is_pinned: Cell::new(pinned.is_some()),
        })
    }
}

/// An object whose last owner went meanwhile dies here. No destructor runs before the last pin is
/// gone: it might wait for a thread that waits for one.
impl Drop for PinnedSpace {
    fn drop(&mut self) {
        (self.objects).retain(|member| member.is_pinned.get() && member.object.count().unpin());
        let mut orphans = self.objects.drain(..);
        unwind::finish_in_drop(|| {
            for orphan in orphans.by_ref() {
                // SAFETY: it had no owner left when its pin was removed.
                unsafe { orphan.object.release() };
            }
        });
    }
}
