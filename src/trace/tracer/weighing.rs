//! Counts the bytes that a value owns, and the work of tracing it.
//!
//! Invariant MUTED: where a tracer looks only in order to weigh, its visitor hears nothing. So
//! weighing never changes which edges a collection counts.

use alloc::boxed::Box;
use core::mem;
use core::ops::{Add, AddAssign};

use super::{Mode, Tracer};
use crate::trace::pointer::{Pointer, Stamp, StampSet};
use crate::trace::visitor::{Edges, Scope};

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

/// Weighs the untracked objects that a tracer comes to.
pub(crate) trait Scale {
    /// The stamps of those that it has yet to weigh. One with no stamp counts as new.
    #[inline]
    fn due(&self) -> StampSet {
        StampSet::ALL
    }

    /// Hears of a pointer to one of those. It runs no user code, which could write to a `Cell` that
    /// the pointer lies in.
    fn add(&self, pointer: &dyn Pointer);
}

/// Leaves them out.
impl Scale for () {
    fn add(&self, _: &dyn Pointer) {}
}

/// For those who trace.
impl<'a> Tracer<'a> {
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
impl Tracer<'_> {
    /// Whether values that only own memory must be traced too, by way of [`Descent::to_weigh`].
    #[inline]
    pub(crate) fn weighs(&self) -> bool {
        self.scale.is_some()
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

    /// Whether an untracked object with this stamp has yet to be weighed.
    #[inline]
    pub(crate) fn is_due(&self, stamp: Option<Stamp>) -> bool {
        self.due.contains(stamp.unwrap_or(Stamp::New))
    }

    /// Hears of a pointer of ours to an untracked object that [`is_due`](Self::is_due).
    #[inline]
    pub(crate) fn weigh_untracked(&self, pointer: &dyn Pointer) {
        self.scale.inspect(|scale| scale.add(pointer));
    }
}

/// A tracer that has gone into a container.
pub(in crate::trace) struct Descent<'t, 'a> {
    pub(in crate::trace) tracer: &'t mut Tracer<'a>,
    /// The mode to go back to.
    outer: Option<Mode>,
}

impl<'t, 'a> Descent<'t, 'a> {
    #[inline]
    pub(in crate::trace) fn new(tracer: &'t mut Tracer<'a>) -> Self {
        Self {
            tracer,
            outer: None,
        }
    }

    /// Goes in only to weigh (MUTED), unless that would be too deep for the stack.
    #[inline]
    pub(in crate::trace) fn to_weigh(tracer: &'t mut Tracer<'a>) -> Option<Self> {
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
