//! Finds the values that can be reached.
//!
//! Depth first is the fastest order while each value lies near the last, as those that were made
//! together do. Where they are scattered it waits for one cache miss after another, so marking
//! notices that and goes on in batches for a while.

use super::occupancy::{GROUP, bit};
use super::slots::Slot;
use super::trace::{Trace, Tracer};
use crate::handle::search::Search;
use crate::hint::cold_path;

/// Values count as scattered if so many moves between groups reach fewer than two values each.
const SAMPLED_MOVES: usize = 64;
/// How many values are looked up before any of them is traced, so that their misses overlap.
const BATCH: usize = 16;
/// How many batches are done before depth first gets another try.
const BATCHES: usize = 256;

/// Traces each value that `search` leads to, once, and clears its bit in `unreached`, which has one
/// for every value. Returns how many there are.
pub(super) fn mark<T: Trace>(
    slots: &[Slot<T>],
    unreached: &mut [u64],
    search: &mut Search,
) -> usize {
    let mut reached = 0;
    while !unreached.is_empty() && !search.is_finished() {
        reached += depth_first(slots, unreached, search);
        reached += in_batches(slots, unreached, search);
    }
    reached
}

/// Stops early if the values are scattered.
// Out of line, like `in_batches`, where the compiler knows that the arguments do not overlap.
#[inline(never)]
fn depth_first<T: Trace>(slots: &[Slot<T>], unreached: &mut [u64], search: &mut Search) -> usize {
    // The current group's word stays in a register.
    let (mut group, mut word) = (0, unreached[0]);
    let (mut reached, mut moves, mut quota) = (0, 0, 2 * SAMPLED_MOVES);
    while let Some(key) = search.next_handle() {
        let index = key.index();
        let Some(value) = slots.get(index).and_then(|slot| slot.get(key)) else {
            continue;
        };
        if index / GROUP != group {
            cold_path();
            moves += 1;
            if moves % SAMPLED_MOVES == 0 {
                if reached < quota {
                    search.report(key);
                    break;
                }
                quota = reached + 2 * SAMPLED_MOVES;
            }
            unreached[group] = word;
            group = index / GROUP;
            word = unreached[group];
        }
        if word & bit(index) != 0 {
            word &= !bit(index);
            reached += 1;
            value.trace(&mut Tracer { search });
        }
    }
    unreached[group] = word;
    reached
}

#[inline(never)]
fn in_batches<T: Trace>(slots: &[Slot<T>], unreached: &mut [u64], search: &mut Search) -> usize {
    let (mut batch, mut reached) = ([None; BATCH], 0);
    for _ in 0..BATCHES {
        let mut len = 0;
        while len < BATCH {
            let Some(key) = search.next_handle() else {
                break;
            };
            let index = key.index();
            // The bit comes first, as it is far more likely than the slot to be in the cache.
            let word = unreached.get_mut(index / GROUP);
            let Some(word) = word.filter(|word| **word & bit(index) != 0) else {
                continue;
            };
            if let Some(value) = slots.get(index).and_then(|slot| slot.get(key)) {
                *word &= !bit(index);
                batch[len] = Some(value);
                len += 1;
            }
        }
        if len == 0 {
            break;
        }
        reached += len;
        for &value in batch[..len].iter().rev().flatten() {
            value.trace(&mut Tracer { search });
        }
    }
    reached
}
