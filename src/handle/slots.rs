//! Where the values are kept, and which slot the next one gets.

use alloc::vec::Vec;
use core::mem;

use super::error::GcError;
use super::generation::{self, Generation};
use super::occupancy::{GROUP, Occupancy, bit};
use crate::handle::search::Key;
use crate::hint::cold_path;

/// The unit tests lower this, so that they can fill a heap.
const MOST_SLOTS: usize = if cfg!(test) {
    100
} else {
    (u32::MAX as usize).saturating_add(1)
};

/// An enum, so that its tag shares a word with the generation where `T` has no room for it.
#[derive(Debug)]
pub(super) enum Slot<T> {
    /// Has the generation for the next value.
    Vacant(Generation),
    Full(Generation, T),
}

impl<T> Slot<T> {
    #[inline]
    fn generation(&self) -> Generation {
        let (Self::Vacant(generation) | Self::Full(generation, _)) = self;
        *generation
    }

    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<&T> {
        match self {
            Self::Full(generation, value) if generation.get() == key.generation() => Some(value),
            _ => None,
        }
    }

    #[inline]
    fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        match self {
            Self::Full(generation, value) if generation.get() == key.generation() => Some(value),
            _ => None,
        }
    }
}

pub(super) struct Slots<T> {
    slots: Vec<Slot<T>>,
    occupancy: Occupancy,
    len: usize,
    /// Every slot's first generation. It is chosen with the first slot, so that `new` is `const`.
    origin: Generation,
}

impl<T> Slots<T> {
    pub(super) const fn new() -> Self {
        Self {
            slots: Vec::new(),
            occupancy: Occupancy::new(),
            len: 0,
            origin: Generation::MIN,
        }
    }

    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: Vec::with_capacity(capacity),
            occupancy: Occupancy::with_capacity(capacity),
            ..Self::new()
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.slots.capacity()
    }

    #[inline]
    pub(super) fn insert(&mut self, value: T) -> Result<Key, GcError> {
        if !self.occupancy.has_claim() {
            self.claim()?;
        }
        let index = self.occupancy.take();
        self.len += 1;
        let slot = &mut self.slots[index];
        let generation = slot.generation();
        // The slot is vacant, and this spares the test for a value to drop.
        mem::forget(mem::replace(slot, Slot::Full(generation, value)));
        Ok(Key::new(index as u32, generation))
    }

    /// Claims vacant slots. If there are none it adds some, to the end of a group or of the capacity.
    #[cold]
    #[inline(never)]
    fn claim(&mut self) -> Result<(), GcError> {
        while !self.occupancy.claim(self.slots.len()) {
            let len = self.slots.len();
            match len {
                0 => self.origin = generation::origin(),
                MOST_SLOTS => return Err(GcError::CapacityExhausted),
                _ => {}
            }
            self.slots.reserve(1);
            let end = (len + 1).next_multiple_of(GROUP);
            let end = end.min(self.slots.capacity()).min(MOST_SLOTS);
            self.slots.resize_with(end, || Slot::Vacant(self.origin));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<&T> {
        self.slots.get(key.index())?.get(key)
    }

    #[inline]
    pub(super) fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        self.slots.get_mut(key.index())?.get_mut(key)
    }

    #[inline]
    pub(super) fn get2_mut(&mut self, a: Key, b: Key) -> Option<(&mut T, &mut T)> {
        let (below, rest) = self.slots.split_at_mut_checked(a.index().max(b.index()))?;
        let low = below.get_mut(a.index().min(b.index()))?;
        let high = rest.first_mut()?;
        let (first, second) = if a.index() < b.index() {
            (low, high)
        } else {
            (high, low)
        };
        first.get_mut(a).zip(second.get_mut(b))
    }

    /// Begins a collection. Returns the slots that hold a value, a word for each group.
    pub(super) fn settle(&mut self) -> &[u64] {
        self.occupancy.settle()
    }

    /// Drops the values in `doomed` slots, which are among those that `settle` has just returned.
    pub(super) fn sweep(&mut self, doomed: &[u64]) {
        for (group, &doomed) in doomed.iter().enumerate() {
            if doomed != 0 {
                self.sweep_group(group, doomed);
            }
        }
    }

    #[inline(never)]
    fn sweep_group(&mut self, group: usize, doomed: u64) {
        let (slots, origin) = (&mut self.slots[group * GROUP..], self.origin);
        let mut sweep = GroupSweep {
            occupancy: &mut self.occupancy,
            len: &mut self.len,
            group,
            doomed,
            pending: doomed,
            retiring: 0,
        };
        let mut free = |position: usize, slot: &mut Slot<T>, pending: u64| {
            sweep.pending = pending;
            let next = generation::after(slot.generation());
            if next == origin {
                cold_path();
                sweep.retiring |= bit(position);
            }
            drop(mem::replace(slot, Slot::Vacant(next)));
        };
        if doomed == u64::MAX {
            // Values that were made together often die together.
            for (position, slot) in slots[..GROUP].iter_mut().enumerate() {
                free(position, slot, u64::MAX << 1 << position);
            }
        } else {
            let mut pending = doomed;
            while pending != 0 {
                let position = pending.trailing_zeros() as usize;
                pending &= pending - 1;
                free(position, &mut slots[position], pending);
            }
        }
    }

    #[inline]
    pub(super) fn as_slice(&self) -> &[Slot<T>] {
        &self.slots
    }

    #[inline]
    pub(super) fn as_mut_slice(&mut self) -> &mut [Slot<T>] {
        &mut self.slots
    }

    pub(super) fn into_vec(self) -> Vec<Slot<T>> {
        self.slots
    }
}

/// Books the values that were freed in one group when it is dropped, so also if a `Drop` panics.
struct GroupSweep<'a> {
    occupancy: &'a mut Occupancy,
    len: &'a mut usize,
    group: usize,
    doomed: u64,
    /// The doomed slots that still have their values.
    pending: u64,
    /// The freed slots that have been round the ring of generations.
    retiring: u64,
}

impl Drop for GroupSweep<'_> {
    #[inline]
    fn drop(&mut self) {
        let freed = self.doomed & !self.pending;
        self.occupancy.vacate(self.group, freed, self.retiring);
        *self.len -= freed.count_ones() as usize;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free_all(slots: &mut Slots<u8>) {
        let doomed = slots.settle().to_vec();
        slots.sweep(&doomed);
    }

    #[test]
    fn a_slot_is_retired_before_a_generation_comes_round_again() {
        let mut slots = Slots::new();
        slots.insert(0).unwrap();
        free_all(&mut slots);
        // As if the heap had begun at 2, and the slot had been reused 2³² - 3 times.
        slots.origin = Generation::new(2).unwrap();
        slots.slots[0] = Slot::Vacant(Generation::MAX);
        slots.slots[1] = Slot::Vacant(slots.origin);
        let oldest = Key::new(0, slots.origin);

        for expected in [(0, u32::MAX), (0, 1), (1, 2), (1, 3)] {
            let key = slots.insert(7).unwrap();
            assert_eq!((key.index(), key.generation()), expected);
            assert_eq!((slots.get(key), slots.get(oldest)), (Some(&7), None));
            free_all(&mut slots);
            assert_eq!((slots.get(key), slots.get(oldest)), (None, None));
            assert_eq!(slots.len(), 0);
        }
    }
}
