//! What `Trace::trace` reports to.

use core::fmt;
use core::ptr::NonNull;

/// One phase of a collection, as it hears of edges.
pub(crate) trait Visitor {
    /// Hears of one `Cc` to a tracked object.
    ///
    /// # Safety
    ///
    /// `header` is the `GcHeader` of an object that stays allocated during the call.
    unsafe fn visit(&mut self, header: NonNull<()>);
}

/// Receives the pointers that [`Trace::trace`](crate::Trace::trace) reports. Pass it on to each field.
pub struct Tracer<'a> {
    visitor: &'a mut dyn Visitor,
}

impl<'a> Tracer<'a> {
    #[inline]
    pub(crate) fn new(visitor: &'a mut dyn Visitor) -> Self {
        Self { visitor }
    }

    #[inline]
    pub(crate) fn visitor(&mut self) -> &mut dyn Visitor {
        self.visitor
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
