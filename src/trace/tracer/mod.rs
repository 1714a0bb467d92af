//! What `Trace::trace` reports to.

mod weighing;

use core::any::type_name;
use core::ptr::{self, NonNull};
use core::{fmt, mem};

pub(super) use self::weighing::Descent;
pub(crate) use self::weighing::{Scale, Weight};
use super::inline_box::Opaque;
use super::pointer::StampSet;
use super::visitor::{Edges, Event, Label, Scope, Visitor};

/// Whether anything can want the names of fields and types. Without it they are compiled away.
const EXPLAINS: bool = cfg!(feature = "inspect");

/// Receives the pointers that [`Trace::trace`](crate::Trace::trace) reports. Pass it on to each field.
// The two counts are kept apart, or the compiler would load both at once, and the processor would
// stall on the last store to either.
#[repr(C)]
pub struct Tracer<'a> {
    visitor: &'a mut dyn Visitor,
    /// Without one, nothing is traced only to be weighed.
    scale: Option<&'a dyn Scale>,
    mode: Mode,
    work: usize,
    /// A collection that would take `work` past this is passed over.
    max_work: usize,
    bytes: usize,
    /// What the scale has asked for.
    due: StampSet,
    has_met_finalizer: bool,
}

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Mode {
    edges: Edges,
    scope: Scope,
    depth: u8,
    is_partial: bool,
    offers_guards: bool,
}

/// For those who trace.
impl<'a> Tracer<'a> {
    /// With a `scale` it also looks for buffers that hold no pointer.
    #[inline]
    pub(crate) fn new(
        visitor: &'a mut dyn Visitor,
        edges: Edges,
        scope: Scope,
        scale: Option<&'a dyn Scale>,
    ) -> Self {
        Self {
            visitor,
            scale,
            mode: Mode {
                edges,
                scope,
                depth: 0,
                is_partial: false,
                offers_guards: false,
            },
            work: 0,
            bytes: 0,
            max_work: usize::MAX,
            due: scale.map_or(StampSet::EMPTY, Scale::due),
            has_met_finalizer: false,
        }
    }

    /// # Safety
    ///
    /// The tracer was made with a `V`.
    #[inline]
    pub(crate) unsafe fn visitor<V>(&mut self) -> &mut V {
        // SAFETY: the caller says so.
        unsafe { NonNull::from(&mut *self.visitor).cast().as_mut() }
    }

    /// Has the visitor offered each lock that is looked through, as an [`Event::Guard`].
    ///
    /// # Safety
    ///
    /// A place that the visitor gives may be written at once. It keeps the guard until the object's
    /// `trace` has returned, and drops the guards newest first, before it lets go of the object.
    #[inline]
    #[allow(dead_code, reason = "who listens depends on the features")]
    pub(crate) unsafe fn offer_guards(&mut self) {
        self.mode.offers_guards = true;
    }

    /// Whether any value that it has been through has a finalizer.
    #[inline]
    pub(crate) fn has_met_finalizer(&self) -> bool {
        self.has_met_finalizer
    }
}

/// For the impls of `Trace`.
#[allow(dead_code, reason = "which impls there are depends on the features")]
impl Tracer<'_> {
    #[inline]
    pub(crate) fn wants(&self, edges: Edges) -> bool {
        self.mode.edges == edges
    }

    /// Whether untracked values must be traced too.
    #[inline]
    pub(crate) fn wants_untracked(&self) -> bool {
        self.mode.scope >= Scope::Owned
    }

    /// Whether shared values must be traced too.
    #[inline]
    pub(crate) fn is_search(&self) -> bool {
        self.mode.scope == Scope::Reachable
    }

    /// # Safety
    ///
    /// The tracer [`wants`](Self::wants) edges of this kind, and `target` is as [`Edges`] says.
    #[inline]
    pub(crate) unsafe fn visit(&mut self, target: NonNull<()>) {
        self.__step();
        // SAFETY: the demands are the same.
        unsafe { self.visitor.visit(target) };
    }

    #[inline]
    pub(crate) fn notify(&mut self, event: Event<'_>) {
        self.visitor.notice(event);
    }

    /// The derive calls this for each value that has a finalizer.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __meet_finalizer(&mut self) {
        self.has_met_finalizer = true;
    }

    /// Hears that `cell` cannot be read now. A cycle collector then frees less, and need not know.
    #[inline]
    pub(crate) fn pass_over<T: ?Sized>(&mut self, cell: &T) {
        if self.wants_untracked() {
            let start: usize = ptr::from_ref(cell).addr();
            self.notify(Event::Busy {
                type_name: if EXPLAINS { type_name::<T>() } else { "" },
                bytes: start..start + size_of_val(cell),
            });
        }
    }

    /// The derive calls this for each field of type `T` that it skips.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __skip<T: ?Sized>(&mut self, field: &'static str) {
        if mem::needs_drop::<T>() && self.explains() {
            let type_name: &str = type_name::<T>();
            self.notify(Event::Skipped { field, type_name });
        }
    }

    /// Whether the visitor may want names. It is a constant unless snapshots are compiled in.
    #[inline(always)]
    pub(crate) fn explains(&self) -> bool {
        EXPLAINS && self.mode.scope == Scope::Explained
    }

    /// Says that what `walk` reports lies at `label`.
    #[inline(always)]
    pub(crate) fn labelled(&mut self, label: Label<'_>, walk: impl FnOnce(&mut Self)) {
        if self.explains() {
            self.notify(Event::Enter(label));
        }
        walk(self);
        if self.explains() {
            self.notify(Event::Leave);
        }
    }

    /// Whether each lock that is looked through must go to [`Self::hand_over`].
    #[inline]
    pub(crate) fn wants_guards(&self) -> bool {
        self.mode.offers_guards
    }

    /// Offers the visitor the guard of a lock, before what lies behind that is traced. Returns
    /// whether the visitor took it. If not, the lock is released.
    ///
    /// # Safety
    ///
    /// The tracer [`wants_guards`](Self::wants_guards), and the lock lies in the object being traced.
    #[inline]
    pub(crate) unsafe fn hand_over<G>(&mut self, guard: G) -> bool {
        let mut place: Option<NonNull<Option<Opaque>>> = None;
        self.notify(Event::Guard(&mut place));
        // SAFETY: `offer_guards` demands a good place, and that the object outlasts the guard.
        (place.map(|place| unsafe { place.write(Some(Opaque::new(guard))) })).is_some()
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
