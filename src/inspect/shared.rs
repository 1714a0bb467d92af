//! A shared space, as a snapshot reads it.

use core::ptr::NonNull;

use crate::inspect::standstill::{Orphans, Standstill};
use crate::object::facts::Facts;
use crate::sync::PinnedSpace;
use crate::trace::{Edges, Tracer};

pub(super) struct SharedStandstill<'a>(pub(super) &'a PinnedSpace, pub(super) &'a Orphans);

impl Standstill for SharedStandstill<'_> {
    const SHARED: bool = true;
    const EDGES: Edges = Edges::Atomic;
    const HEADER_BYTES: usize = PinnedSpace::HEADER_BYTES;

    fn facts(&self) -> impl ExactSizeIterator<Item = Facts> {
        self.0.facts()
    }

    fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool {
        self.0.trace(object, tracer)
    }

    unsafe fn end_loan(&self, object: usize, header: NonNull<()>) {
        // SAFETY: the demands are the same.
        unsafe { self.0.end_loan(object, header) };
    }

    fn has_changed(&self, object: usize, owners: u32) -> bool {
        self.0.has_changed(object, owners)
    }

    fn orphans(&self) -> &Orphans {
        self.1
    }
}
