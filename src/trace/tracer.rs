//! What `Trace::trace` reports to.
//!
//! Invariant MUTED: where a tracer looks only in order to weigh, its visitor hears nothing. So
//! weighing never changes which edges a collection counts.

use core::any::type_name;
use core::ops::{Add, AddAssign};
use core::ptr::{self, NonNull};
use core::{fmt, mem};

use super::inline_box::InlineBox;
use super::pointer::Pointer;
use super::scale::Scale;
use super::visitor::{Edges, Event, Label, Scope, Visitor};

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
    /// Without one, untracked objects are not weighed.
    scale: Option<&'a mut Scale>,
    /// In its place, whoever weighs the untracked objects of threads. It hears of each pointer to one.
    shared_scale: Option<&'a mut dyn Visitor>,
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
    weighs: bool,
    depth: u8,
    is_partial: bool,
    offers_guards: bool,
}

/// For those who trace.
impl<'a> Tracer<'a> {
    /// With `weighs` it also looks for buffers that hold no pointer.
    #[inline]
    pub(crate) fn new(
        visitor: &'a mut dyn Visitor,
        edges: Edges,
        scope: Scope,
        weighs: bool,
    ) -> Self {
        Self {
            visitor,
            scale: None,
            shared_scale: None,
            mode: Mode {
                edges,
                scope,
                weighs,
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
    pub(crate) fn for_weighing(visitor: &'a mut dyn Visitor, max_work: usize) -> Self {
        Self {
            max_work,
            ..Self::new(visitor, Edges::None, Scope::Tracked, true)
        }
    }

    #[inline]
    pub(crate) fn with_scale(self, scale: Option<&'a mut Scale>) -> Self {
        Self { scale, ..self }
    }

    /// # Safety
    ///
    /// The tracer was made with a `V`.
    #[inline]
    pub(crate) unsafe fn visitor<V>(&mut self) -> &mut V {
        // SAFETY: the caller says so.
        unsafe { NonNull::from(&mut *self.visitor).cast().as_mut() }
    }

    /// From here on, it passes over what would take more than `work`.
    #[inline]
    pub(crate) fn allow(&mut self, work: usize) {
        self.max_work = self.work.saturating_add(work);
    }

    /// Weighs the untracked objects that wait on its scale. That runs user code.
    #[inline]
    pub(crate) fn finish_weighing(&mut self) {
        if let Some(scale) = self
            .scale
            .as_deref_mut()
            .filter(|scale| scale.has_pending())
        {
            let weight: Weight = scale.finish();
            self.add_weight(weight);
        }
    }

    #[inline]
    fn add_weight(&mut self, weight: Weight) {
        self.work = self.work.wrapping_add(weight.work as usize);
        self.bytes = self.bytes.wrapping_add(weight.bytes as usize);
    }

    #[inline]
    pub(crate) fn with_shared_scale(self, shared_scale: Option<&'a mut dyn Visitor>) -> Self {
        Self {
            shared_scale,
            ..self
        }
    }

    /// Has the visitor offered each lock that is looked through, as an [`Event::Guard`].
    ///
    /// # Safety
    ///
    /// The visitor keeps a guard that it takes until the object's `trace` has returned. It drops the
    /// guards newest first, before it lets go of the object.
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
        mem::take(&mut self.mode.is_partial)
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
        self.mode.weighs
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

    /// Hears of a pointer of ours that was not given to `visit`.
    #[inline]
    pub(crate) fn pointer(&mut self, pointer: &impl Pointer, is_tracked: bool) {
        if self.wants_untracked() {
            self.notify(Event::Pointer(pointer));
        }
        let scale: Option<&mut Scale> = self.scale.as_deref_mut().filter(|_| !is_tracked);
        if let Some(scale) = scale.filter(|scale| scale.wants(pointer.stamp())) {
            let weight: Weight = scale.add(pointer);
            self.add_weight(weight);
        } else if let Some(scale) = self.shared_scale.as_mut().filter(|_| !is_tracked) {
            scale.notice(Event::Pointer(pointer));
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
        if self.weighs() && self.walks(1) {
            let allowed: usize = if owners > 1 { SHARED_WORK } else { usize::MAX };
            let work: usize = allowed.min(self.max_work.saturating_sub(self.work));
            let was_partial: bool = self.mode.is_partial;
            let behind: usize = self.weigh(work, walk).bytes as usize;
            // Every closure may share one large syntax tree, which is no sign of new memory.
            self.mode.is_partial &= was_partial || owners <= 1;
            self.add_bytes(bytes.wrapping_add(behind) / owners.max(1));
        }
    }

    /// Counts the work of `walk`, and returns what it found.
    #[inline]
    fn weigh(&mut self, max_work: usize, walk: impl FnOnce(&mut Tracer<'_>)) -> Weight {
        if self.mode.depth == MAX_DEPTH {
            self.mode.is_partial = true;
            return Weight::default();
        }
        let nobody: &mut () = &mut ();
        let mut muted: Tracer<'_> = Tracer::for_weighing(nobody, max_work)
            .with_scale(self.scale.as_deref_mut())
            .with_shared_scale(self.shared_scale.as_mut().map(|scale| &mut **scale as _));
        muted.mode.depth = self.mode.depth + 1;
        walk(&mut muted);
        self.mode.is_partial |= muted.mode.is_partial;
        self.work = self.work.wrapping_add(muted.work);
        muted.weight()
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
        // SAFETY: the visitor drops the guard while it holds the object, as `offer_guards` demands.
        let mut guard = Some(unsafe { InlineBox::opaque(guard) });
        self.notify(Event::Guard(&mut guard));
        guard.is_none()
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
