//! What `Trace::trace` reports to.
//!
//! Invariant MUTED: where a tracer looks only in order to weigh, its visitor hears nothing. So
//! weighing never changes which edges a collection counts.

use alloc::boxed::Box;
use core::any::type_name;
use core::ops::{Add, AddAssign};
use core::ptr::{self, NonNull};
use core::{fmt, mem};

use super::inline_box::Opaque;
use super::pointer::Pointer;
use super::visitor::{Edges, Event, Label, Scale, Scope, Visitor};

/// Whether anything can want the names of fields and types. Without it they are compiled away.
const EXPLAINS: bool = cfg!(feature = "inspect");
/// How many boxes and collections deep a tracer goes in order to weigh.
const MAX_DEPTH: u8 = 64;
/// The work that one of several owners may spend on weighing what they share.
const SHARED_WORK: usize = 16;

/// How much there is of some objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Weight {
    /// What it takes to trace them: a unit for each object, edge, derived value and slot of a collection.
    pub(crate) work: u64,
    pub(crate) bytes: u64,
}

impl Weight {
    pub(crate) fn saturating_sub(self, other: Self) -> Self {
        Self {
            work: self.work.saturating_sub(other.work),
            bytes: self.bytes.saturating_sub(other.bytes),
        }
    }
}

impl Add for Weight {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            work: self.work.wrapping_add(other.work),
            bytes: self.bytes.wrapping_add(other.bytes),
        }
    }
}

impl AddAssign for Weight {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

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
        }
    }

    /// A tracer that only weighs, and passes over what would take more than `max_work`.
    #[inline]
    pub(crate) fn for_weighing(scale: &'a dyn Scale, max_work: usize) -> Self {
        // A `()` has no size, so this allocates nothing.
        let nobody: &mut () = Box::leak(Box::new(()));
        Self {
            max_work,
            ..Self::new(nobody, Edges::None, Scope::Tracked, Some(scale))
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

    /// From here on, it passes over what would take it past `limit`, and past `least` more work.
    #[inline]
    pub(crate) fn allow(&mut self, limit: usize, least: usize) {
        self.max_work = limit.max(self.work.wrapping_add(least));
    }

    #[inline]
    pub(crate) fn add_weight(&mut self, weight: Weight) {
        self.work = self.work.wrapping_add(weight.work as usize);
        self.add_bytes(weight.bytes as usize);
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

    /// What it has been through so far, without the object's own block.
    #[inline]
    pub(crate) fn weight(&self) -> Weight {
        Weight {
            work: self.work as u64,
            bytes: self.bytes as u64,
        }
    }

    /// The same, after which it counts from zero.
    #[inline]
    #[allow(dead_code, reason = "who asks depends on the features")]
    pub(crate) fn take_weight(&mut self) -> Weight {
        let weight: Weight = self.weight();
        (self.work, self.bytes) = (0, 0);
        weight
    }

    #[inline]
    pub(crate) fn weight_since(&self, before: Weight) -> Weight {
        Weight {
            work: self.work.wrapping_sub(before.work as usize) as u64,
            bytes: self.bytes.wrapping_sub(before.bytes as usize) as u64,
        }
    }

    /// Whether something has been too wide or too deep to be weighed since the last call.
    #[inline]
    pub(crate) fn take_partial(&mut self) -> bool {
        self.mode.is_partial && mem::take(&mut self.mode.is_partial)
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

    /// Whether values that only own memory must be traced too, by way of [`Descent::to_weigh`].
    #[inline]
    pub(crate) fn weighs(&self) -> bool {
        self.scale.is_some()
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

    /// Hears of a pointer of ours to an untracked object.
    #[inline]
    pub(crate) fn weigh_untracked(&self, pointer: &impl Pointer) {
        if let Some(scale) = self.scale {
            scale.add(pointer, pointer.stamp());
        }
    }

    #[inline]
    pub(crate) fn notify(&mut self, event: Event<'_>) {
        self.visitor.notice(event);
    }

    /// Counts a buffer that the value owns.
    #[inline]
    pub(crate) fn add_bytes(&mut self, bytes: usize) {
        self.bytes = self.bytes.wrapping_add(bytes);
    }

    /// Counts the slots of a collection, and returns whether to walk them. A tracer that wants any
    /// edge always does.
    #[inline]
    #[must_use]
    pub(crate) fn walks(&mut self, slots: usize) -> bool {
        let work: usize = self.work.saturating_add(slots);
        let affordable: bool = work <= self.max_work;
        if affordable {
            self.work = work;
        } else {
            self.mode.is_partial = true;
        }
        affordable
    }

    /// The derive calls this once for each value.
    #[doc(hidden)]
    #[inline(always)]
    pub fn __step(&mut self) {
        self.work = self.work.wrapping_add(1);
    }

    /// Counts this owner's share of a block of `bytes`, and of what `walk` soon finds behind it.
    #[inline]
    pub(crate) fn weigh_shared(
        &mut self,
        owners: usize,
        bytes: usize,
        walk: impl FnOnce(&mut Tracer<'_>),
    ) {
        let Some(scale) = self.scale.filter(|_| self.walks(1)) else {
            return;
        };
        let allowed: usize = if owners > 1 { SHARED_WORK } else { usize::MAX };
        let work: usize = allowed.min(self.max_work.saturating_sub(self.work));
        let mut muted: Tracer<'_> = Tracer::for_weighing(scale, work);
        muted.mode.depth = self.mode.depth;
        if let Some(descent) = Descent::to_weigh(&mut muted) {
            walk(descent.tracer);
        }
        // Every closure may share one large syntax tree, which is no sign of new memory.
        self.mode.is_partial |= muted.mode.is_partial && owners <= 1;
        self.work = self.work.wrapping_add(muted.work);
        self.add_bytes(bytes.wrapping_add(muted.bytes) / owners.max(1));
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

/// A tracer that has gone into a container.
pub(super) struct Descent<'t, 'a> {
    pub(super) tracer: &'t mut Tracer<'a>,
    /// The mode to go back to.
    outer: Option<Mode>,
}

impl<'t, 'a> Descent<'t, 'a> {
    #[inline]
    pub(super) fn new(tracer: &'t mut Tracer<'a>) -> Self {
        Self {
            tracer,
            outer: None,
        }
    }

    /// Goes in only to weigh (MUTED), unless that would be too deep for the stack.
    #[inline]
    pub(super) fn to_weigh(tracer: &'t mut Tracer<'a>) -> Option<Self> {
        let outer: Mode = tracer.mode;
        if outer.depth == MAX_DEPTH {
            tracer.mode.is_partial = true;
            return None;
        }
        tracer.mode = Mode {
            edges: Edges::None,
            scope: Scope::Tracked,
            offers_guards: false,
            depth: outer.depth + 1,
            ..outer
        };
        Some(Self {
            tracer,
            outer: Some(outer),
        })
    }
}

impl Drop for Descent<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(outer) = self.outer {
            let is_partial: bool = self.tracer.mode.is_partial;
            self.tracer.mode = Mode {
                is_partial,
                ..outer
            };
        }
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
