//! What `Trace::trace` reports to.

use core::fmt;

#[cfg(feature = "inspect")]
use super::gap::Gap;
#[cfg(feature = "handle")]
use super::search::Search;
use super::visitor::Visitor;

/// Who is tracing.
pub(crate) enum Audience<'a> {
    /// A cycle collector, which wants the tracked pointers that a value owns.
    Collector(&'a mut dyn Visitor),
    /// A handle heap, which wants every handle that a value leads to, owned or shared.
    #[cfg(feature = "handle")]
    Search(&'a mut Search),
}

/// Receives the pointers that [`Trace::trace`](crate::Trace::trace) reports. Pass it on to each field.
pub struct Tracer<'a> {
    audience: Audience<'a>,
    wants_untracked: bool,
}

impl<'a> Tracer<'a> {
    /// Wherever the visitor's type is known, the test in here costs nothing.
    #[inline]
    pub(crate) fn new(visitor: &'a mut dyn Visitor) -> Self {
        #[cfg(feature = "handle")]
        if visitor.as_search().is_some() {
            return Self::for_search(visitor.as_search().expect("it was a search just now"));
        }
        Self {
            wants_untracked: visitor.wants_untracked(),
            audience: Audience::Collector(visitor),
        }
    }

    #[cfg(feature = "handle")]
    #[inline]
    pub(crate) fn for_search(search: &'a mut Search) -> Self {
        Self {
            audience: Audience::Search(search),
            wants_untracked: true,
        }
    }

    #[inline]
    pub(crate) fn audience(&mut self) -> Audience<'_> {
        match &mut self.audience {
            Audience::Collector(visitor) => Audience::Collector(*visitor),
            #[cfg(feature = "handle")]
            Audience::Search(search) => Audience::Search(search),
        }
    }

    /// Whether untracked values must be traced too.
    #[inline]
    pub(crate) fn wants_untracked(&self) -> bool {
        self.wants_untracked
    }

    /// Whether shared values must be traced too.
    #[inline]
    pub(super) fn is_search(&self) -> bool {
        !matches!(self.audience, Audience::Collector(_))
    }

    /// Hears that `cell` cannot be read now. A cycle collector then frees less, and need not know.
    /// A search would free more.
    #[inline]
    pub(crate) fn pass_over<T: ?Sized>(&mut self, cell: &T) {
        #[cfg(feature = "handle")]
        if let Audience::Search(search) = self.audience() {
            search.pass_over(cell);
        }
        #[cfg(feature = "inspect")]
        self.report_gap(|| Gap::Busy {
            type_name: core::any::type_name::<T>(),
        });
        let _ = cell;
    }

    /// The derive calls this for each field of type `T` that it skips.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __skip<T: ?Sized>(&mut self, field: &'static str) {
        #[cfg(feature = "inspect")]
        if core::mem::needs_drop::<T>() {
            self.report_gap(|| Gap::Skipped {
                field,
                type_name: core::any::type_name::<T>(),
            });
        }
        let _ = field;
    }

    #[cfg(feature = "inspect")]
    #[inline]
    fn report_gap(&mut self, gap: impl FnOnce() -> Gap) {
        #[allow(irrefutable_let_patterns, reason = "only without `handle`")]
        if self.wants_untracked {
            if let Audience::Collector(visitor) = self.audience() {
                visitor.visit_gap(gap());
            }
        }
    }

    /// Releases a lock whose contents have been traced, now or when the visitor is done with it.
    ///
    /// # Safety
    ///
    /// The lock lies in the object being traced, and the locks around it are handed over later.
    #[cfg(feature = "std")]
    #[inline]
    pub(super) unsafe fn take_over<G>(&mut self, guard: G) {
        #[cfg(feature = "sync")]
        #[allow(irrefutable_let_patterns, reason = "only without `handle`")]
        if let Audience::Collector(visitor) = self.audience() {
            if let Some(locks) = visitor.held_locks() {
                // SAFETY: the caller says so.
                return unsafe { locks.push(guard) };
            }
        }
        drop(guard);
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
