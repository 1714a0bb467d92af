//! How a value shows its handles.

use core::fmt;

use super::gc::Gc;
use crate::handle::search::Search;

/// A type that can show a [`Heap`](super::Heap) the handles that it holds.
///
/// Every [`cyclecut::Trace`](trait@crate::Trace) type has it, so the usual way is to derive that.
/// An impl by hand is safe, and may be for a type that borrows. If it leaves a handle out, that
/// value is freed early and reads as `None`.
///
/// ```
/// use cyclecut::handle::{Gc, Heap, Trace, Tracer};
///
/// struct Term<'source> {
///     name: &'source str,
///     arguments: Vec<Gc<Term<'source>>>,
/// }
///
/// impl Trace for Term<'_> {
///     fn trace(&self, tracer: &mut Tracer<'_>) {
///         self.arguments.iter().for_each(|&argument| tracer.mark(argument));
///     }
/// }
///
/// let source = String::from("f x");
/// let mut heap = Heap::new();
/// let x = heap.alloc(Term { name: &source[2..], arguments: vec![] });
/// let f = heap.alloc(Term { name: &source[..1], arguments: vec![x] });
/// heap.collect([f]);
/// assert_eq!(heap[x].name, "x");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not implement `handle::Trace`",
    label = "the heap cannot find the handles in this",
    note = "add `#[derive(Trace)]` to the type, or implement `cyclecut::handle::Trace` for it"
)]
pub trait Trace {
    /// Passes each handle to [`Tracer::mark`], or calls `trace` on the field that holds it.
    fn trace(&self, tracer: &mut Tracer<'_>);
}

#[diagnostic::do_not_recommend]
impl<T: crate::trace::Trace + ?Sized> Trace for T {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        // Only the unsafe trait ever sees the core's tracer.
        crate::trace::Trace::trace(self, &mut tracer.search.tracer());
    }
}

/// Receives the handles that [`Trace::trace`] reports.
pub struct Tracer<'a> {
    pub(super) search: &'a mut Search,
}

impl Tracer<'_> {
    /// Keeps the value of `handle`, and all that it leads to. A handle that is stale, repeated or
    /// from another heap is ignored.
    #[inline]
    pub fn mark<T>(&mut self, handle: Gc<T>) {
        self.search.report(handle.key());
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
