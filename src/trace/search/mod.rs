//! The search for every handle that some values lead to, which is how a handle heap marks.
//!
//! Unlike a cycle collector it passes through shared pointers, tracked or not. It keeps a clone of
//! each until it ends, so no target goes away, and no address is used twice, whatever `trace` drops.
//! It writes nothing of its own into an object, so searches and cycle collections nest either way.

mod held;
mod key;
mod targets;

use alloc::vec::Vec;
use core::any::TypeId;
use core::mem;
use core::ptr;

use self::held::{Held, Room};
pub(crate) use self::key::Key;
use self::targets::{Target, Targets};

use crate::hint::cold_path;

/// The memory of one search, kept for the next. It holds no pointers, so it is `Send` and `Sync`.
pub(crate) struct Scratch {
    found: Vec<Key>,
    seen: Targets,
    room: Room<Search>,
}

impl Scratch {
    pub(crate) const fn new() -> Self {
        Self {
            found: Vec::new(),
            seen: Targets::new(),
            room: Room::new(),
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
    pointers: Vec<Held<Self>>,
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
            pointers: room.into_vec(),
            traced: 0,
            heap,
            complete: true,
        }
    }

    /// Drops the clones, which runs the destructors of targets that have lost their other owners.
    pub(crate) fn end(mut self) -> Scratch {
        self.found.clear();
        self.seen.clear();
        Scratch {
            found: self.found,
            seen: self.seen,
            room: Room::left_by(self.pointers),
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

    /// Hears of a shared pointer to the value at `address`. Of the first `P` to that value it keeps a
    /// clone, to call `trace` with later. Cloning a `P` must run no user code.
    pub(crate) fn follow<P: Clone + 'static>(
        &mut self,
        pointer: &P,
        address: usize,
        trace: fn(&P, &mut Self),
    ) {
        let target = Target {
            address,
            pointer: TypeId::of::<P>(),
        };
        if self.seen.insert(target) {
            self.pointers.push(Held::new(pointer.clone(), trace));
        }
    }

    /// Hears that `cell` cannot be read. The cell around the heap itself never can, and whoever has
    /// borrowed it passes the rest of its contents as roots.
    #[cold]
    #[inline(never)]
    pub(super) fn pass_over<T: ?Sized>(&mut self, cell: &T) {
        let start = ptr::from_ref(cell).addr();
        self.complete &= (start..start + size_of_val(cell)).contains(&self.heap);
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
        let pointer = self.pointers[self.traced].clone();
        self.traced += 1;
        pointer.call(self);
    }
}
