//! The objects that are marked and not yet scanned.
//!
//! Depth first is the fastest order while each object lies near the last. Where they are scattered
//! it waits for one cache miss after another, so those are taken in turns, and their misses overlap.

use alloc::vec::Vec;

use crate::object::Tracked;

/// An object within this many bytes of one that was just traced is likely to be in the cache.
pub(super) const NEAR: usize = 32 * 1024;

/// How many of the newest scattered objects take turns.
const WINDOW: usize = 32;

#[derive(Default)]
pub(super) struct Worklist {
    near: Vec<Tracked>,
    scattered: Vec<Tracked>,
    turn: usize,
}

impl Worklist {
    /// Pins the object and keeps it, if there is room. Returns whether there was.
    #[inline]
    pub(super) fn push_within_capacity(&mut self, object: Tracked, is_near: bool) -> bool {
        let stack: &mut Vec<Tracked> = if is_near {
            &mut self.near
        } else {
            &mut self.scattered
        };
        let has_room: bool = stack.len() < stack.capacity();
        if has_room {
            stack.push(object);
            object.pin();
        }
        has_room
    }

    /// Makes room for more, if there is memory.
    pub(super) fn try_grow(&mut self) {
        let _ = self
            .near
            .try_reserve(WINDOW)
            .and(self.scattered.try_reserve(WINDOW));
    }

    /// The pin passes to the caller.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<Tracked> {
        self.near.pop().or_else(|| {
            let newest: usize = self.scattered.len().checked_sub(1)?;
            self.turn = (self.turn + 1) % WINDOW;
            Some(self.scattered.swap_remove(newest.saturating_sub(self.turn)))
        })
    }
}
