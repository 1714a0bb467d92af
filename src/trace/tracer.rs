//! What `Trace::trace` reports to.
//!
//! To add a kind of edge, give [`Visitor`] a method for it that does nothing by default, and have
//! the new pointer's `trace` match on [`Tracer::audience`], as `Cc`'s does.

use core::fmt;
use core::ptr::NonNull;

#[cfg(feature = "sync")]
use super::held_locks::HeldLocks;
#[cfg(feature = "handle")]
use super::search::Search;

/// One phase of a collection, as it hears of edges.
pub(crate) trait Visitor {
    /// Hears of one `Cc` to a tracked object.
    ///
    /// # Safety
    ///
    /// `header` is the `GcHeader` of an object that stays allocated during the call.
    unsafe fn visit(&mut self, header: NonNull<()>) {
        let _ = header;
    }

    /// Hears of one `sync::Cc` to a tracked object.
    ///
    /// # Safety
    ///
    /// `header` is the header of such an object, which stays allocated during the call.
    #[cfg(feature = "sync")]
    unsafe fn visit_sync(&mut self, header: NonNull<()>) {
        let _ = header;
    }

    /// Where to leave each lock that was looked through, if it is not to be released at once. The
    /// visitor releases them before it lets go of the object that it traces.
    #[cfg(feature = "sync")]
    fn held_locks(&mut self) -> Option<&mut HeldLocks> {
        None
    }

    /// Lets a search go wherever a visitor can, which is through an object's vtable.
    #[cfg(feature = "handle")]
    #[inline]
    fn as_search(&mut self) -> Option<&mut Search> {
        None
    }
}

#[cfg(feature = "handle")]
impl Visitor for Search {
    unsafe fn visit(&mut self, _: NonNull<()>) {
        unreachable!("a search hears of pointers as `Audience::Search`");
    }

    #[inline]
    fn as_search(&mut self) -> Option<&mut Search> {
        Some(self)
    }
}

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
            audience: Audience::Collector(visitor),
        }
    }

    #[cfg(feature = "handle")]
    #[inline]
    pub(crate) fn for_search(search: &'a mut Search) -> Self {
        Self {
            audience: Audience::Search(search),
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
        let _ = cell;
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
        if let Audience::Collector(visitor) = self.audience()
            && let Some(locks) = visitor.held_locks()
        {
            // SAFETY: the caller says so.
            return unsafe { locks.push(guard) };
        }
        drop(guard);
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
