//! Weighs the untracked objects that a tracer comes to.
//!
//! They are stamped, so each is weighed at most twice while young, once as a survivor, and once in
//! each pass over the heap, however many point at it.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use crate::hint::Modify;
use crate::object::unwind;
use crate::trace::{InlineBox, Pointer, Scale, Stamp, StampSet, Target, Tracer, Weight};

pub(super) struct StampingScale {
    /// What it gives to the objects that it weighs.
    pub(super) stamp: Stamp,
    /// The stamps that those may have.
    pub(super) takes: StampSet,
    /// What it has found since the last `finish`.
    weight: Cell<Weight>,
    /// Those that wait for `finish`, as no user code may run while a value is being traced.
    pending: RefCell<Vec<InlineBox<dyn Pointer>>>,
}

impl Scale for StampingScale {
    #[inline]
    fn due(&self) -> StampSet {
        self.takes.without(self.stamp)
    }

    fn add(&self, pointer: &dyn Pointer) {
        let has_stamp: bool = pointer.stamp().is_some();
        let target: Target = pointer.target();
        pointer.set_stamp(self.stamp);
        // With no stamp it is met once for each owner, and other threads may be using it.
        let owners: usize = if has_stamp { 1 } else { target.owners.max(1) };
        let bytes: u64 = (target.bytes / owners) as u64;
        self.weight
            .modify(|weight| weight + Weight { work: 1, bytes });
        if target.is_leaf && owners == 1 {
            self.trace(pointer);
        } else if has_stamp && self.pending.borrow_mut().try_reserve(1).is_ok() {
            self.pending.borrow_mut().push(pointer.retain());
        }
    }
}

impl StampingScale {
    pub(super) fn new() -> Self {
        Self {
            stamp: Stamp::Young,
            takes: StampSet::YOUNG,
            weight: Cell::default(),
            pending: RefCell::default(),
        }
    }

    /// Whether `finish` has anything to do.
    #[inline]
    pub(super) fn is_loaded(&self) -> bool {
        self.weight.get().work != 0
    }

    /// Returns the weight of what was added, with all that it leads to. That runs user code.
    #[inline(never)]
    pub(super) fn finish(&self) -> Weight {
        while let Some(pointer) = self.next_pending() {
            self.trace(&*pointer);
        }
        self.weight.take()
    }

    fn next_pending(&self) -> Option<InlineBox<dyn Pointer>> {
        self.pending.borrow_mut().pop()
    }

    fn trace(&self, pointer: &dyn Pointer) {
        let mut tracer: Tracer<'_> = Tracer::for_weighing(self, usize::MAX);
        pointer.trace_target(&mut tracer);
        self.weight.modify(|weight| weight + tracer.weight());
    }
}

/// After a panic in `trace`, it may have the last pointers to some objects.
impl Drop for StampingScale {
    #[inline]
    fn drop(&mut self) {
        if self.is_loaded() {
            unwind::finish_in_drop(|| while self.next_pending().is_some() {});
        }
    }
}
