//! Small numbers for things that a snapshot has many of.

use alloc::vec::Vec;
use core::hash::Hash;
use std::collections::HashMap;

/// How many of the latest items are compared before a long name is hashed.
const RECENT: usize = 4;

/// Gives each distinct item a number.
pub(super) struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, u32>,
    recent: [u32; RECENT],
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            numbers: HashMap::new(),
            recent: [0; RECENT],
        }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn number(&mut self, item: T) -> u32 {
        let is_it = |&number: &u32| self.items.get(number as usize) == Some(&item);
        if let Some(number) = self.recent.into_iter().find(is_it) {
            return number;
        }
        let number: u32 = *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            narrow(self.items.len() - 1)
        });
        self.recent.rotate_right(1);
        self.recent[0] = number;
        number
    }

    /// By number.
    pub(super) fn items(&self) -> &[T] {
        &self.items
    }
}

pub(super) fn narrow(index: usize) -> u32 {
    u32::try_from(index)
        .ok()
        .filter(|&index| index < u32::MAX)
        .expect(
            "a snapshot can hold 2^32 - 2 objects and as many edges; use several `ObjectSpace`s",
        )
}
