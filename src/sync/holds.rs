//! The segments that one collection holds.

use alloc::vec::Vec;

use super::header::Tracked;
use super::segment::{Hold, Segment};
use super::table::{Table, reserve};
use crate::object::{OutOfMemory, make_room};

/// When it is dropped, the table hears which of them have room now.
pub(super) struct Holds<'a> {
    table: &'a Table,
    holds: Vec<Hold>,
}

impl<'a> Holds<'a> {
    pub(super) fn new(table: &'a Table) -> Self {
        Self {
            table,
            holds: Vec::new(),
        }
    }

    /// Holds `segment`, unless it is held already.
    ///
    /// # Safety
    ///
    /// The caller has the turn of the table until it drops `self`, and the segment is the table's.
    #[inline]
    pub(super) unsafe fn add(&mut self, segment: Segment) -> Result<(), OutOfMemory> {
        make_room(&mut self.holds)?;
        // SAFETY: the caller says so.
        self.holds.extend(unsafe { Hold::new(segment) });
        Ok(())
    }

    /// # Safety
    ///
    /// As for `add`.
    pub(super) unsafe fn add_all(&mut self, segments: &[Segment]) -> Result<(), OutOfMemory> {
        reserve(&mut self.holds, segments.len())?;
        // SAFETY: the caller says so.
        (segments.iter()).try_for_each(|&segment| unsafe { self.add(segment) })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Hold> {
        self.holds.iter()
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = Tracked> {
        (self.iter()).flat_map(|hold| hold.objects(hold.slots()))
    }

    pub(super) fn count_objects(&self) -> usize {
        self.iter().map(|hold| hold.slots().len()).sum()
    }
}

impl Drop for Holds<'_> {
    fn drop(&mut self) {
        const BATCH: usize = 64;
        while !self.holds.is_empty() {
            // Last to first, so that they are filled again in the same order.
            let mut ended: [Option<Segment>; BATCH] = [None; BATCH];
            ended.fill_with(|| self.holds.pop().map(|hold| hold.segment()));
            self.table.offer(ended.into_iter().flatten());
        }
    }
}
