//! Holds every object of a space in place while an inspection reads it.
//!
//! Invariant HELD: a [`Members`] keeps its space from collecting, and has a pin on each object that it
//! traces. It moves no object between lists, and leaves each header as it found it.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ptr::NonNull;

use crate::collect::{Collection, Collector};
use crate::object::{Generations, Tracked, facts::Facts, unwind};
#[cfg(feature = "sync")]
use crate::sync::PinnedSpace;
use crate::trace::{Edges, InlineBox, Pointer, Tracer};

/// Dropping it drops an object's value.
type LastOwner = InlineBox<dyn Pointer>;

/// The objects of one space, by number. No collection of it runs until this is dropped.
pub(super) trait Members {
    /// Whether these are `sync` objects, which other threads go on changing.
    const SHARED: bool;
    const EDGES: Edges;
    /// The distance from the header that a visitor hears of to its value.
    const HEADER_BYTES: usize;

    /// Each object, in order. Call it before any user code runs.
    fn facts(&self) -> impl ExactSizeIterator<Item = Facts>;

    /// Reports an object's edges, unless it is lent. Returns whether it did.
    fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool;

    /// Hears of a shared borrow of a pointer to a lent object, which shows that the loan is over.
    ///
    /// # Safety
    ///
    /// A visitor is being told of `header`, which is at the address of `object`.
    unsafe fn end_loan(&self, object: usize, header: NonNull<()>);

    /// Whether an object's owners may no longer be the `owners` that `facts` gave.
    fn has_changed(&self, object: usize, owners: u32) -> bool;

    fn orphans(&self) -> &Orphans;
}

/// The untracked objects that lost their owners while they were traced. They are dropped after the
/// last pin, as a destructor might wait for a thread that waits for one.
#[derive(Default)]
pub(super) struct Orphans(RefCell<Vec<LastOwner>>);

impl Orphans {
    pub(super) fn adopt(&self, orphan: LastOwner) {
        self.0.borrow_mut().push(orphan);
    }
}

impl Drop for Orphans {
    fn drop(&mut self) {
        let mut orphans = self.0.get_mut().drain(..);
        unwind::finish_in_drop(|| orphans.by_ref().for_each(drop));
    }
}

pub(super) struct LocalMembers<'a> {
    objects: Vec<Tracked>,
    /// For each, whether its loan is known to be over. The flag in its header stays, as a pass in
    /// progress counts on seeing it.
    returned: Vec<Cell<bool>>,
    orphans: Orphans,
    _collection: Collection<'a>,
}

impl<'a> LocalMembers<'a> {
    /// Returns `None` during a collection, which has objects off their lists.
    pub(super) fn of(collector: &'a Collector) -> Option<Self> {
        let collection = collector.begin()?;
        let generations: &Generations = collector.generations();
        let mut objects: Vec<Tracked> =
            Vec::with_capacity(generations.count_unfrozen() + generations.count_frozen());
        for list in collector.lists() {
            let mut next = list.front();
            while let Some(object) = next {
                objects.push(object);
                object.pin();
                // SAFETY: the object is on this list, and no user code has run.
                next = unsafe { list.after(object) };
            }
        }
        Some(Self {
            returned: alloc::vec![Cell::new(false); objects.len()],
            objects,
            orphans: Orphans::default(),
            _collection: collection,
        })
    }
}

impl Members for LocalMembers<'_> {
    const SHARED: bool = false;
    const EDGES: Edges = Edges::Local;
    const HEADER_BYTES: usize = Tracked::HEADER_BYTES;

    fn facts(&self) -> impl ExactSizeIterator<Item = Facts> {
        // SAFETY: an object on a list has its value (LINKED).
        (self.objects.iter()).map(|object| unsafe { object.facts() })
    }

    fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool {
        let (object, returned) = (self.objects[object], &self.returned[object]);
        let readable = returned.get() || !object.is_lent();
        if readable {
            // SAFETY: the object is pinned (HELD), so it has not been lent again since any loan
            // ended, and no dead object is on a list (LINKED).
            unsafe { object.trace_with(tracer) };
        }
        readable
    }

    unsafe fn end_loan(&self, object: usize, _: NonNull<()>) {
        self.returned[object].set(true);
    }

    fn has_changed(&self, object: usize, owners: u32) -> bool {
        self.objects[object].count().owners() != owners
    }

    fn orphans(&self) -> &Orphans {
        &self.orphans
    }
}

/// An object whose last owner a `trace` has dropped dies here.
impl Drop for LocalMembers<'_> {
    fn drop(&mut self) {
        let mut objects = self.objects.drain(..);
        unwind::finish_in_drop(|| {
            for object in objects.by_ref() {
                // SAFETY: the pin is ours, and the object has not left its list (HELD).
                unsafe { object.unpin() };
            }
        });
    }
}

#[cfg(feature = "sync")]
pub(super) struct SharedMembers<'a>(pub(super) &'a PinnedSpace, pub(super) &'a Orphans);

#[cfg(feature = "sync")]
impl Members for SharedMembers<'_> {
    const SHARED: bool = true;
    const EDGES: Edges = Edges::Atomic;
    const HEADER_BYTES: usize = PinnedSpace::HEADER_BYTES;

    fn facts(&self) -> impl ExactSizeIterator<Item = Facts> {
        self.0.facts()
    }

    fn trace(&self, object: usize, tracer: &mut Tracer<'_>) -> bool {
        self.0.trace(object, tracer)
    }

    unsafe fn end_loan(&self, object: usize, header: NonNull<()>) {
        // SAFETY: the demands are the same.
        unsafe { self.0.end_loan(object, header) };
    }

    fn has_changed(&self, object: usize, owners: u32) -> bool {
        self.0.has_changed(object, owners)
    }

    fn orphans(&self) -> &Orphans {
        self.1
    }
}
