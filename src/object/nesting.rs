//! Keeps a long chain of drops off the call stack.
//!
//! Drops nest as `Rc`'s do, up to [`MAX_DEPTH`]. The drop at that depth runs all deeper ones from a
//! queue before it returns, so shallower drops never need to look at the queue.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem::ManuallyDrop;

use super::unwind;
use crate::trace::{InlineBox, Opaque};

/// Small enough for a 64 KiB stack in a debug build.
const MAX_DEPTH: u32 = 32;
/// How many drops can wait when the queue cannot grow: enough for a list of small items.
const RESERVE: usize = 8;

pub(crate) struct Nesting {
    depth: Cell<u32>,
    /// Owns no memory between drains, so the thread-local needs no destructor.
    queue: ManuallyDrop<RefCell<Vec<Deferred>>>,
    /// Filled from the front, and emptied oldest first, so that a list's items do not pile up.
    reserve: ManuallyDrop<RefCell<[Option<Deferred>; RESERVE]>>,
}

impl Nesting {
    pub(crate) const fn new() -> Self {
        Self {
            depth: Cell::new(0),
            queue: ManuallyDrop::new(RefCell::new(Vec::new())),
            reserve: ManuallyDrop::new(RefCell::new([const { None }; RESERVE])),
        }
    }

    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn of_thread() -> core::ptr::NonNull<Self> {
        std::thread_local!(static NESTING: Nesting = const { Nesting::new() });
        NESTING.with(|nesting| nesting.into())
    }

    /// Whether another drop may run on the stack.
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.depth.get() < MAX_DEPTH
    }

    /// Runs a drop that there is room for.
    #[inline]
    pub(super) fn nest(&self, drop: impl FnOnce()) {
        let depth = self.depth.replace(self.depth.get() + 1);
        let _restore = unwind::defer(|| self.depth.set(depth));
        drop();
    }

    /// Drops `dying`, now or before the outermost drop returns.
    ///
    /// It must borrow nothing. Objects are made only from `'static` types, so theirs never does.
    #[inline]
    pub(crate) fn run<D>(&self, dying: D) {
        if self.has_room() {
            self.nest(|| drop(dying));
        } else {
            // SAFETY: it borrows nothing, and a `Nesting` stays on its thread.
            self.run_deep(unsafe { Deferred::opaque(dying) });
        }
    }

    #[cold]
    fn run_deep(&self, dying: Deferred) {
        if self.depth.get() == MAX_DEPTH {
            return self.drain(dying);
        }
        let mut queue = self.queue.borrow_mut();
        if queue.try_reserve(1).is_ok() {
            return queue.push(dying);
        }
        drop(queue);
        let mut reserve = self.reserve.borrow_mut();
        if let Some(vacant) = reserve.iter_mut().find(|place| place.is_none()) {
            *vacant = Some(dying);
        } else {
            // The stack is the only room there is.
            drop(reserve);
            drop(dying);
        }
    }

    fn next_waiting(&self) -> Option<Deferred> {
        self.queue.borrow_mut().pop().or_else(|| {
            let mut reserve = self.reserve.borrow_mut();
            reserve[0].take().inspect(|_| reserve.rotate_left(1))
        })
    }

    fn drain(&self, first: Deferred) {
        self.depth.set(MAX_DEPTH + 1);
        let _restore = unwind::defer(|| {
            self.depth.set(MAX_DEPTH);
            self.queue.take();
        });
        let mut first = Some(first);
        let mut next = || first.take().or_else(|| self.next_waiting());
        unwind::finish(|| {
            while let Some(dying) = next() {
                drop(dying);
            }
        });
    }
}

/// A pointer-like value of any type, waiting to be dropped.
type Deferred = InlineBox<dyn Opaque>;
