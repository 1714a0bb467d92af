//! Weighs the untracked objects that a tracer comes to.
//!
//! They are stamped, so each is weighed at most twice while young, once as a survivor, and once in
//! each pass over the heap, however many point at it.

use alloc::vec::Vec;

use super::inline_box::InlineBox;
use super::pointer::{Pointer, Stamp, Target};
use super::tracer::{Tracer, Weight};

pub(crate) struct Scale {
    /// What it gives to the objects that it weighs.
    pub(crate) stamp: Stamp,
    /// Whether those include survivors of earlier collections.
    pub(crate) weighs_old: bool,
    /// Those that wait for `finish`, as no user code may run while a value is being traced.
    pending: Vec<InlineBox<dyn Pointer>>,
}

impl Scale {
    pub(crate) fn new(stamp: Stamp) -> Self {
        Self {
            stamp,
            weighs_old: false,
            pending: Vec::new(),
        }
    }

    /// Whether an object with this stamp has yet to be weighed.
    #[inline]
    pub(super) fn wants(&self, stamp: Option<Stamp>) -> bool {
        stamp != Some(self.stamp) && (self.weighs_old || stamp < Some(Stamp::Even))
    }

    /// Returns what is known of the target's weight so far.
    pub(super) fn add(&mut self, pointer: &dyn Pointer) -> Weight {
        let (target, has_stamp): (Target, bool) = (pointer.target(), pointer.stamp().is_some());
        pointer.set_stamp(self.stamp);
        // With no stamp it is met once for each owner, and other threads may be using it.
        let owners: usize = if has_stamp { 1 } else { target.owners.max(1) };
        let mut weight = Weight {
            work: 1,
            bytes: (target.bytes / owners) as u64,
        };
        if target.is_leaf && owners == 1 {
            weight += self.trace(pointer);
        } else if has_stamp && self.pending.try_reserve(1).is_ok() {
            self.pending.push(pointer.retain());
        }
        weight
    }

    #[inline]
    pub(crate) fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Weighs the objects that wait, and all that they lead to. That runs user code.
    #[inline(never)]
    pub(crate) fn finish(&mut self) -> Weight {
        let mut weight: Weight = Weight::default();
        while let Some(pointer) = self.pending.pop() {
            weight += self.trace(&*pointer);
        }
        weight
    }

    /// Lets go of one object that waits, which may drop it. Returns whether there was one.
    pub(crate) fn discard(&mut self) -> bool {
        self.pending.pop().is_some()
    }

    fn trace(&mut self, pointer: &dyn Pointer) -> Weight {
        let nobody: &mut () = &mut ();
        let mut tracer: Tracer<'_> =
            Tracer::for_weighing(nobody, usize::MAX).with_scale(Some(self));
        pointer.trace_target(&mut tracer);
        tracer.weight()
    }
}
