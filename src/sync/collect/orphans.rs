//! Objects whose last owner went while they were pinned, and which the pin's holder must end.

use alloc::vec::Vec;
use core::mem;

use crate::object::{make_room, unwind};
use crate::sync::header::Tracked;
use crate::sync::untracked::{LastOwner, Pinned};

enum Orphan {
    Tracked(Tracked),
    Untracked(LastOwner),
}

/// Dropping this runs their destructors. Do so with no pin held: one might wait for a thread that
/// waits for a pin. An orphan that there is no memory to note is leaked.
#[derive(Default)]
pub(crate) struct Orphans(Vec<Orphan>);

impl Orphans {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn append(&mut self, mut others: Self) {
        others
            .0
            .drain(..)
            .for_each(|orphan: Orphan| self.add(orphan));
    }

    /// # Safety
    ///
    /// The caller has pinned the object only to read it.
    #[inline]
    pub(super) unsafe fn unpin(&mut self, object: Tracked) {
        if object.count().unpin_as_it_is() {
            self.add(Orphan::Tracked(object));
        }
    }

    pub(super) fn unpin_untracked(&mut self, object: Pinned) {
        if let Some(owner) = object.unpin() {
            self.add(Orphan::Untracked(owner));
        }
    }

    #[cold]
    fn add(&mut self, orphan: Orphan) {
        match make_room(&mut self.0) {
            Ok(()) => self.0.push(orphan),
            Err(_) => mem::forget(orphan),
        }
    }
}

impl Drop for Orphans {
    fn drop(&mut self) {
        if self.is_empty() {
            return;
        }
        let mut orphans = self.0.drain(..);
        unwind::finish_in_drop(|| {
            for orphan in orphans.by_ref() {
                match orphan {
                    // SAFETY: it had no owner left when its pin was removed.
                    Orphan::Tracked(object) => unsafe { object.release() },
                    Orphan::Untracked(owner) => drop(owner),
                }
            }
        });
    }
}
