//! The objects that are marked and not yet scanned, each with whether it has edges to scan.
//!
//! Depth first is the fastest order while each object lies near the last. Where they are scattered
//! it waits for one cache miss after another, so those are taken in turns, and their misses overlap.

use alloc::vec::Vec;

use crate::object::Tracked;

/// How many of the newest scattered objects take turns.
const WINDOW: usize = 32;

#[derive(Default)]
pub(super) struct Worklist {
    near: Vec<Tracked>,
    scattered: Vec<(Tracked, bool)>,
    turn: usize,
}

impl Worklist {
    /// Returns whether there was room. An object that `is_near` must have edges.
    #[inline]
    pub(super) fn push_within_capacity(
        &mut self,
        object: Tracked,
        has_edges: bool,
        is_near: bool,
    ) -> bool {
        if is_near {
            (self.near.len() < self.near.capacity()).then(|| self.near.push(object))
        } else {
            let has_room: bool = self.scattered.len() < self.scattered.capacity();
            has_room.then(|| self.scattered.push((object, has_edges)))
        }
        .is_some()
    }

    /// Makes room for more, if there is memory.
    pub(super) fn try_grow(&mut self) {
        let _ = (
            self.near.try_reserve(WINDOW),
            self.scattered.try_reserve(WINDOW),
        );
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(Tracked, bool)> {
        if let Some(object) = self.near.pop() {
            return Some((object, true));
        }
        let newest: usize = self.scattered.len().checked_sub(1)?;
        self.turn = (self.turn + 1) % WINDOW;
        Some(self.scattered.swap_remove(newest.saturating_sub(self.turn)))
    }
}
