//! Where the values are kept, and which slot the next one gets.

use alloc::vec::Vec;

use super::bits::Bits;
use super::error::GcError;
use super::generation::{self, Generation};
use crate::trace::search::Key;

/// The unit tests lower this, so that they can fill a heap.
const LAST_INDEX: u32 = if cfg!(test) { 99 } else { u32::MAX };

#[derive(Debug)]
pub(super) struct Slot<T> {
    /// That of the value, or of the next value if there is none.
    pub(super) generation: Generation,
    pub(super) value: Option<T>,
}

impl<T> Slot<T> {
    #[inline]
    fn get(&self, key: Key) -> Option<&T> {
        let is_current = self.generation == key.generation;
        self.value.as_ref().filter(|_| is_current)
    }

    #[inline]
    fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        let is_current = self.generation == key.generation;
        self.value.as_mut().filter(|_| is_current)
    }
}

pub(super) struct Slots<T> {
    slots: Vec<Slot<T>>,
    /// The slots that hold a value or are retired.
    taken: Bits,
    len: usize,
    /// Every slot's first generation. It is chosen with the first slot, so that `new` is `const`.
    origin: Generation,
}

impl<T> Slots<T> {
    pub(super) const fn new() -> Self {
        Self {
            slots: Vec::new(),
            taken: Bits::new(),
            len: 0,
            origin: Generation::MIN,
        }
    }

    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: Vec::with_capacity(capacity),
            taken: Bits::with_capacity(capacity),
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
    pub(super) fn taken(&self) -> &Bits {
        &self.taken
    }

    /// Uses the lowest vacant slot, which keeps the values dense and new ones side by side.
    #[inline]
    pub(super) fn insert(&mut self, value: T) -> Result<Key, GcError> {
        let index = self.taken.insert_lowest();
        let generation = if let Some(slot) = self.slots.get_mut(index) {
            // The old value is `None`, and this spares the test for one to drop.
            core::mem::forget(slot.value.replace(value));
            slot.generation
        } else {
            if index == 0 || index > LAST_INDEX as usize {
                self.pass_boundary(index)?;
            }
            let generation = self.origin;
            let value = Some(value);
            self.slots.push(Slot { generation, value });
            generation
        };
        self.len += 1;
        let index = index as u32;
        Ok(Key { index, generation })
    }

    /// Prepares for the first slot, or refuses the one after the last.
    #[cold]
    fn pass_boundary(&mut self, index: usize) -> Result<(), GcError> {
        if index != 0 {
            self.taken.remove(index);
            return Err(GcError::CapacityExhausted);
        }
        self.origin = generation::origin();
        Ok(())
    }

    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<&T> {
        self.slots.get(key.index as usize)?.get(key)
    }

    #[inline]
    pub(super) fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        self.slots.get_mut(key.index as usize)?.get_mut(key)
    }

    #[inline]
    pub(super) fn get2_mut(&mut self, a: Key, b: Key) -> Option<(&mut T, &mut T)> {
        let indices = [a.index as usize, b.index as usize];
        let [first, second] = self.slots.get_disjoint_mut(indices).ok()?;
        first.get_mut(a).zip(second.get_mut(b))
    }

    /// Drops the values in `doomed` slots. The books are straight before each `Drop`, which may panic.
    pub(super) fn sweep(&mut self, doomed: &Bits) {
        doomed.for_each(|index| {
            let slot = &mut self.slots[index];
            let Some(value) = slot.value.take() else {
                return;
            };
            slot.generation = generation::after(slot.generation);
            // A slot that has been round the ring is retired: it stays taken, and empty.
            if slot.generation != self.origin {
                self.taken.remove(index);
            }
            self.len -= 1;
            drop(value);
        });
        self.taken.trim();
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

#[cfg(test)]
mod tests {
    use super::*;

    fn free_all(slots: &mut Slots<u8>) {
        let mut doomed = Bits::new();
        doomed.copy_from(slots.taken());
        slots.sweep(&doomed);
    }

    #[test]
    fn a_slot_is_retired_before_a_generation_comes_round_again() {
        let mut slots = Slots::new();
        slots.insert(0).unwrap();
        free_all(&mut slots);
        // As if the heap had begun at 2, and the slot had been reused 2³² - 3 times.
        slots.origin = Generation::new(2).unwrap();
        slots.slots[0].generation = Generation::MAX;
        let oldest = Key {
            index: 0,
            generation: slots.origin,
        };

        for expected in [(0, u32::MAX), (0, 1), (1, 2), (1, 3)] {
            let key = slots.insert(7).unwrap();
            assert_eq!((key.index, key.generation.get()), expected);
            assert_eq!((slots.get(key), slots.get(oldest)), (Some(&7), None));
            free_all(&mut slots);
            assert_eq!((slots.get(key), slots.get(oldest)), (None, None));
            assert_eq!(slots.len(), 0);
        }
    }
}
