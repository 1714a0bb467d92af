//! The search for every handle that some values lead to, which is how a handle heap marks.
//!
//! Unlike a cycle collector it passes through shared pointers, tracked or not. It keeps a clone of
//! each until it ends, so no target goes away, and no address is used twice, whatever `trace` drops.
//! It writes nothing of its own into an object, so searches and cycle collections nest either way.

mod key;
mod targets;

use alloc::vec::Vec;
use core::mem;
use core::ptr::NonNull;

pub(crate) use self::key::Key;
use self::targets::{Target, Targets};

use crate::hint::cold_path;
use crate::trace::{Edges, Event, InlineBox, Pointer, Scope, Tracer, Visitor};

/// The capacity of a vector of pointers. It is always empty, and so may go to another thread.
struct Room(Vec<InlineBox<dyn Pointer>>);

// SAFETY: there is only memory from the global allocator to send.
unsafe impl Send for Room {}
// SAFETY: there is nothing to share.
unsafe impl Sync for Room {}
impl core::panic::UnwindSafe for Room {}
impl core::panic::RefUnwindSafe for Room {}
impl Unpin for Room {}

/// The memory of one search, kept for the next. It holds no pointers, so it is `Send` and `Sync`.
pub(crate) struct Scratch {
    found: Vec<Key>,
    seen: Targets,
    room: Room,
}

impl Scratch {
    pub(crate) const fn new() -> Self {
        Self {
            found: Vec::new(),
            seen: Targets::new(),
            room: Room(Vec::new()),
        }
    }
}

pub(crate) struct Search {
    /// The last handle reported, if it is not taken yet. It is often traced next, and so can stay
    /// in a register.
    latest: Option<Key>,
    /// The earlier ones.
    found: Vec<Key>,
    /// The targets of `pointers`.
    seen: Targets,
    pointers: Vec<InlineBox<dyn Pointer>>,
    /// How many of `pointers` have had their targets traced.
    traced: usize,
    /// The address of the heap that is searching.
    heap: usize,
    complete: bool,
}

impl Search {
    /// Borrows the memory of `scratch`. A search that is dropped and not ended frees it.
    pub(crate) fn begin(scratch: &mut Scratch, heap: usize) -> Self {
        let Scratch { found, seen, room } = mem::replace(scratch, Scratch::new());
        Self {
            latest: None,
            found,
            seen,
            pointers: room.0,
            traced: 0,
            heap,
            complete: true,
        }
    }

    /// Drops the clones, which runs the destructors of targets that have lost their other owners.
    pub(crate) fn end(mut self) -> Scratch {
        self.found.clear();
        self.seen.clear();
        self.pointers.clear();
        Scratch {
            found: self.found,
            seen: self.seen,
            room: Room(self.pointers),
        }
    }

    /// Hears of a handle.
    #[inline]
    pub(crate) fn report(&mut self, key: Key) {
        if let Some(earlier) = self.latest {
            self.found.push(earlier);
        }
        self.latest = Some(key);
    }

    #[inline]
    pub(crate) fn tracer(&mut self) -> Tracer<'_> {
        Tracer::new(self, Edges::Index, Scope::Reachable, None)
    }

    /// Keeps a clone of the first pointer of each type to each value, to trace that later.
    fn follow(&mut self, pointer: &dyn Pointer) {
        let facts: crate::trace::Target = pointer.target();
        let target = Target {
            address: facts.address,
            pointer: pointer.pointer_type(),
        };
        if !facts.is_leaf && self.seen.insert(target) {
            self.pointers.push(pointer.retain());
        }
    }

    /// Whether everything that the search came to could be read.
    pub(crate) fn is_complete(&self) -> bool {
        self.complete
    }

    /// Whether no handle is left to take, and no target to trace.
    pub(crate) fn is_finished(&self) -> bool {
        self.latest.is_none() && self.found.is_empty() && self.traced == self.pointers.len()
    }

    /// Takes a handle, or returns `None` if the values traced so far lead to no more.
    #[inline]
    pub(crate) fn next_handle(&mut self) -> Option<Key> {
        loop {
            if let Some(key) = self.latest.take() {
                return Some(key);
            }
            if let Some(key) = self.found.pop() {
                return Some(key);
            }
            cold_path();
            if self.traced == self.pointers.len() {
                return None;
            }
            self.trace_next_target();
        }
    }

    #[inline(never)]
    fn trace_next_target(&mut self) {
        // A clone, since the vector may grow meanwhile.
        let pointer = self.pointers[self.traced].retain();
        self.traced += 1;
        pointer.trace_target(&mut self.tracer());
    }
}

impl Visitor for Search {
    #[inline]
    unsafe fn visit(&mut self, key: NonNull<()>) {
        // SAFETY: the only index that is reported is a handle's key.
        self.report(unsafe { key.cast::<Key>().read() });
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Pointer(pointer) => self.follow(pointer),
            // The cell around the heap itself is always busy, and whoever has borrowed it passes
            // the rest of its contents as roots.
            Event::Busy { bytes, .. } => self.complete &= bytes.contains(&self.heap),
            _ => {}
        }
    }
}
