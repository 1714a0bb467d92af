//! Marking everything that the roots reach.
//!
//! Marking cannot fail. When its stack cannot grow, the object in hand is marked but not scanned,
//! and the marked objects are scanned again until that no longer happens.

use core::mem;
use core::ptr::NonNull;

use super::graph::{Roots, TENURED, prefetch, redirect, referent, root_cost, slots, subslice};
use super::provider::MemoryProvider;
use super::space::{BlockSize, Large, Space};
use super::traits::{ForwardingSupport, GcObject, GcTypes, HeaderOps, LARGE_OBJECT_BYTES};
use super::worklist::Worklist;

/// How many objects wait between being prefetched and being read.
const PREFETCH_DEPTH: usize = 16;
/// A large object is scanned this many fields at a time, which keeps the stack short.
const SLICE_FIELDS: usize = 512;

pub(super) struct Marking {
    pub(super) live_bytes: usize,
    /// The sum of each group of roots' [`root_cost`].
    pub(super) root_cost: usize,
}

/// Marks the live objects.
///
/// With `REPAIR` it also completes an evacuation that was given up: it redirects pointers to
/// forwarded objects, and makes the objects that were left behind old where they are.
///
/// # Safety
///
/// The heap is VALID, except that with `REPAIR` a value may point at a forwarded object.
pub(super) unsafe fn mark<T: GcTypes, P: MemoryProvider, const REPAIR: bool>(
    space: &mut Space<P>,
    stack: &mut Worklist<T::Object>,
    roots: &mut Roots<'_, T>,
) -> Marking {
    space.begin_marking();
    let mut marker = Marker::<T, REPAIR> {
        stack,
        block_size: space.supply.block_size(),
        unscanned_large: None,
        overflowed: false,
        live_bytes: 0,
    };
    let mut cost: usize = 0;
    // SAFETY: the caller's promise, and the marks have been cleared.
    unsafe {
        roots.enumerate_roots(&mut |_, slots| {
            cost = cost.saturating_add(root_cost(slots.len()));
            marker.mark_from(NonNull::from(slots));
        });
        while mem::take(&mut marker.overflowed) {
            marker.rescan(space);
        }
    }
    marker.stack.clear();
    Marking {
        live_bytes: marker.live_bytes,
        root_cost: cost,
    }
}

/// Safety: all its methods need what [`mark`] needs, of a space that has begun marking.
struct Marker<'a, T: GcTypes, const REPAIR: bool> {
    /// Objects that have been reached, and may or may not be marked.
    stack: &'a mut Worklist<T::Object>,
    block_size: BlockSize,
    unscanned_large: Option<Large>,
    /// Whether some marked object was not scanned.
    overflowed: bool,
    live_bytes: usize,
}

impl<T: GcTypes, const REPAIR: bool> Marker<'_, T, REPAIR> {
    unsafe fn mark_from(&mut self, fields: NonNull<[T::Value]>) {
        // SAFETY: the fields are VALID, and so are those of a marked large object.
        unsafe {
            self.scan(fields);
            self.drain();
            while let Some(large) = self.unscanned_large {
                let fields = T::Object::from_address(large.object()).get_fields();
                let start = large.prefix().scanned.get();
                large.prefix().scanned.set(start + SLICE_FIELDS);
                if start + SLICE_FIELDS >= fields.len() {
                    self.unscanned_large = large.next_unscanned();
                }
                self.scan(subslice(fields, start, SLICE_FIELDS));
                self.drain();
            }
        }
    }

    /// Empties the stack, through a queue that gives each object's prefetch time to arrive.
    unsafe fn drain(&mut self) {
        let mut queue = [None; PREFETCH_DEPTH];
        let (mut head, mut tail) = (0_usize, 0_usize);
        loop {
            while tail.wrapping_sub(head) < PREFETCH_DEPTH {
                let Some(object) = self.stack.pop() else {
                    break;
                };
                prefetch(object.address().as_ptr());
                queue[tail % PREFETCH_DEPTH] = Some(object);
                tail = tail.wrapping_add(1);
            }
            let Some(object) = queue[head % PREFETCH_DEPTH].take() else {
                return;
            };
            head = head.wrapping_add(1);
            // SAFETY: only VALID objects are pushed.
            unsafe {
                if self.mark_object(object) {
                    self.scan(object.get_fields());
                }
            }
        }
    }

    /// Returns whether the caller is to scan the object: whether it is small and newly marked.
    #[inline(always)]
    unsafe fn mark_object(&mut self, object: T::Object) -> bool {
        // SAFETY: the object is VALID, and its size tells where it was allocated.
        unsafe {
            if REPAIR {
                object.set_flags(TENURED);
            }
            let size = object.full_size();
            if size >= LARGE_OBJECT_BYTES {
                self.mark_large(Large::of(object.address()));
                return false;
            }
            let is_new = self.block_size.mark(object.address(), size);
            if is_new {
                self.live_bytes += size;
            }
            is_new
        }
    }

    #[cold]
    fn mark_large(&mut self, large: Large) {
        if !large.prefix().marked.replace(true) {
            self.live_bytes += large.size();
            large.prefix().scanned.set(0);
            large.set_next_unscanned(self.unscanned_large.replace(large));
        }
    }

    #[inline(always)]
    unsafe fn scan(&mut self, fields: NonNull<[T::Value]>) {
        for slot in slots(fields) {
            // SAFETY: the slot is VALID once it no longer points at a forwarded object.
            unsafe {
                let value = slot.read();
                let Some(mut object) = referent::<T>(value) else {
                    continue;
                };
                if REPAIR {
                    if let Some(copy) = object.forwarded_to() {
                        slot.write(redirect::<T>(value, copy));
                        object = copy;
                    }
                }
                if !self.stack.push(object) {
                    self.overflow(object);
                }
            }
        }
    }

    #[cold]
    unsafe fn overflow(&mut self, object: T::Object) {
        // SAFETY: the object is VALID.
        self.overflowed |= unsafe { self.mark_object(object) };
    }

    /// Scans every marked small object. Large ones wait in a list that cannot overflow.
    #[cold]
    unsafe fn rescan<P: MemoryProvider>(&mut self, space: &Space<P>) {
        for block in space.blocks() {
            let mut from = 0;
            while let Some((offset, address)) = block.next_marked(from) {
                let object = T::Object::from_address(address);
                // SAFETY: marks cover whole objects, so the first one after an object's end is
                // the start of another, and only VALID objects are marked.
                unsafe {
                    from = offset + object.full_size();
                    self.mark_from(object.get_fields());
                }
            }
        }
    }
}
