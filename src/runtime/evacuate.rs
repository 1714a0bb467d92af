//! Copying the young survivors into the old space.
//!
//! Copying can be given up at any point, when there is no room for a copy or for the stack. Each
//! object is then either where it was or forwarded, and [`mark`](super::mark) with `REPAIR`
//! finishes the job in place, needing no memory.

use core::mem;
use core::ptr::{self, NonNull};

use super::graph::{OLD, Roots, TENURED, prefetch, redirect, referent, root_cost, slots};
use super::provider::MemoryProvider;
use super::remembered::RememberedSet;
use super::space::{Large, Region, Space};
use super::traits::{ForwardingSupport, GcObject, GcTypes, HeaderOps, LARGE_OBJECT_BYTES};
use super::worklist::Worklist;

/// How many cache misses on the way into the nursery are waited for together.
const ENTRY_BATCH: usize = 32;
/// An object's parts were mostly allocated just before it, so this far back is read soon.
const LOOK_BEHIND: usize = 1024;

#[derive(Clone, Copy, Default)]
pub(super) struct Evacuation {
    /// Whether every young survivor is old now, and every pointer to it up to date.
    pub(super) complete: bool,
    pub(super) copied_bytes: usize,
    /// The large objects that became old where they are.
    pub(super) large_bytes: usize,
    /// The roots and old fields that had to be read to find the survivors.
    pub(super) entry_slots: usize,
    /// The sum of each group of roots' [`root_cost`].
    pub(super) root_cost: usize,
}

/// Makes every young object that `roots` or `remembered` reach old, and empties `remembered`.
///
/// # Safety
///
/// The heap is VALID, and REMEMBERED holds.
pub(super) unsafe fn evacuate<T: GcTypes, P: MemoryProvider>(
    space: &mut Space<P>,
    stack: &mut Worklist<T::Object>,
    roots: &mut Roots<'_, T>,
    remembered: Option<&mut RememberedSet<T>>,
) -> Evacuation {
    let mut evacuator = Evacuator::<T, P> {
        space,
        stack,
        entries: [ptr::null_mut(); ENTRY_BATCH],
        entry_count: 0,
        destination: Region::EMPTY,
        outcome: Evacuation {
            complete: !remembered.as_ref().is_some_and(|set| set.overflowed()),
            ..Evacuation::default()
        },
    };
    // SAFETY: roots and remembered fields hold VALID values, and nothing has been freed yet.
    unsafe {
        roots.enumerate_roots(&mut |_, slots| {
            let cost: &mut usize = &mut evacuator.outcome.root_cost;
            *cost = cost.saturating_add(root_cost(slots.len()));
            evacuator.enter(NonNull::from(slots));
            // The slots are only lent for this call.
            evacuator.flush();
        });
        if let Some(remembered) = remembered {
            remembered.drain(|fields| evacuator.enter(fields));
            evacuator.flush();
        }
    }
    evacuator.stack.clear();
    evacuator.space.return_hole(evacuator.destination);
    evacuator.outcome
}

struct Evacuator<'a, T: GcTypes, P: MemoryProvider> {
    space: &'a mut Space<P>,
    /// Objects that are old now, and whose fields may still point at young ones.
    stack: &'a mut Worklist<T::Object>,
    /// Roots and remembered fields whose objects are being fetched into the cache.
    entries: [*mut T::Value; ENTRY_BATCH],
    entry_count: usize,
    destination: Region,
    outcome: Evacuation,
}

impl<T: GcTypes, P: MemoryProvider> Evacuator<'_, T, P> {
    /// Queues those of `fields` that may point at a young object.
    ///
    /// # Safety
    ///
    /// Each of `fields` is VALID or points at a forwarded object, and stays writable until `flush`.
    unsafe fn enter(&mut self, fields: NonNull<[T::Value]>) {
        self.outcome.entry_slots += fields.len();
        for slot in slots(fields) {
            // SAFETY: the caller's promise.
            unsafe {
                let young = referent::<T>(slot.read())
                    .filter(|object| self.space.young.may_contain(object.address()));
                if let Some(object) = young {
                    prefetch(object.address().as_ptr());
                    self.entries[self.entry_count] = slot;
                    self.entry_count += 1;
                    if self.entry_count == ENTRY_BATCH {
                        self.flush();
                    }
                }
            }
        }
    }

    /// Evacuates all that the queued slots reach, unless copying has been given up.
    fn flush(&mut self) {
        for index in 0..mem::take(&mut self.entry_count) {
            // SAFETY: the promise made to `enter`.
            self.outcome.complete =
                self.outcome.complete && unsafe { self.traverse(self.entries[index]) }.is_some();
        }
    }

    /// Copies depth first, which keeps a structure's parts together. Returns `None` when memory
    /// ran out. Safety: as for `enter`.
    unsafe fn traverse(&mut self, entry: *mut T::Value) -> Option<()> {
        // SAFETY: what holds of the entry holds of the fields of each object that it reaches.
        unsafe {
            self.update(entry)?;
            while let Some(object) = self.stack.pop() {
                for slot in slots(object.get_fields()) {
                    self.update(slot)?;
                }
            }
        }
        Some(())
    }

    /// Makes `slot` point at an old object, if at any. Safety: as for `enter`.
    #[inline(always)]
    unsafe fn update(&mut self, slot: *mut T::Value) -> Option<()> {
        // SAFETY: the object is asked for nothing else until it is known not to be forwarded.
        unsafe {
            let value = slot.read();
            let Some(object) = referent::<T>(value) else {
                return Some(());
            };
            if !self.space.young.may_contain(object.address()) {
                return Some(());
            }
            let survivor = match object.forwarded_to() {
                Some(copy) => copy,
                None if object.flags() & OLD != 0 => return Some(()),
                None => self.promote(object)?,
            };
            slot.write(redirect::<T>(value, survivor));
        }
        Some(())
    }

    /// # Safety
    ///
    /// The object is VALID and young.
    #[inline(always)]
    unsafe fn promote(&mut self, object: T::Object) -> Option<T::Object> {
        // SAFETY: the object is VALID, its size tells whether it has a prefix, and the
        // destination is FREE and of that size.
        let survivor = unsafe {
            let size = object.full_size();
            let survivor = if size >= LARGE_OBJECT_BYTES {
                self.keep_large(Large::of(object.address()));
                object
            } else {
                let address = self.destination.bump(size).or_else(|| self.refill(size))?;
                prefetch(object.address().as_ptr().wrapping_sub(LOOK_BEHIND));
                copy_object(object.address(), address, size);
                self.outcome.copied_bytes += size;
                let copy = T::Object::from_address(address);
                object.forward_to(copy);
                copy
            };
            survivor.set_flags(TENURED);
            survivor
        };
        self.stack.push(survivor).then_some(survivor)
    }

    #[cold]
    fn keep_large(&mut self, large: Large) {
        large.prefix().marked.set(true);
        self.outcome.large_bytes += large.size();
    }

    #[cold]
    fn refill(&mut self, size: usize) -> Option<NonNull<u8>> {
        let hole = self.space.take_hole(size)?;
        let rest = mem::replace(&mut self.destination, hole);
        self.space.return_hole(rest);
        self.destination.bump(size)
    }
}

/// Most objects are a few words, for which two overlapping moves beat a call to `memcpy`.
///
/// # Safety
///
/// As for [`core::ptr::copy_nonoverlapping`].
#[inline(always)]
unsafe fn copy_object(from: NonNull<u8>, to: NonNull<u8>, size: usize) {
    // SAFETY: each arm has `part <= size`, so both moves stay inside the `size` bytes.
    let copy_both_ends = |part: usize| unsafe {
        from.copy_to_nonoverlapping(to, part);
        from.add(size - part)
            .copy_to_nonoverlapping(to.add(size - part), part);
    };
    match size {
        16..=32 => copy_both_ends(16),
        33..=64 => copy_both_ends(32),
        // SAFETY: the caller's promise.
        _ => unsafe { from.copy_to_nonoverlapping(to, size) },
    }
}
