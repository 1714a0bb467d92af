//! The root that reached most of the heap in the last pass. It mostly does so again.
//!
//! So a pass begins by marking from it on trust, and needs a round only for what that leaves. The
//! root itself is part of that round. If the round does not show it to be alive, the pass begins again.

use core::cell::Cell;

use crate::object::{List, Tracked};

/// A main root that has been marked from, and is not yet known to be alive.
#[derive(Clone, Copy)]
struct Doubt {
    address: usize,
    has_reached_most: bool,
    /// An ephemeron may pass for alive only as its key or its map was marked on trust. So an edge
    /// to the root proves nothing.
    must_be_root: bool,
}

pub(super) struct MainRoot {
    /// Has one object at most, which leaves it if it dies.
    pub(super) list: List,
    /// Half the objects of the pass.
    pub(super) half: Cell<usize>,
    doubt: Cell<Option<Doubt>>,
}

impl MainRoot {
    pub(super) fn new() -> Self {
        Self {
            list: List::new(),
            half: Cell::new(0),
            doubt: Cell::new(None),
        }
    }

    /// Hands the root over to a round on `pending`, as marking from it has left so many `unmarked`.
    pub(super) fn put_in_doubt(&self, pending: &List, unmarked: usize, must_be_root: bool) {
        self.doubt.set(Some(Doubt {
            // If it has died meanwhile, no object confirms it.
            address: self.list.front().map_or(0, Tracked::value_address),
            has_reached_most: unmarked <= self.half.get(),
            must_be_root,
        }));
        pending.append(&self.list);
    }

    /// The address of the root, while that is in doubt.
    pub(super) fn in_doubt(&self) -> Option<usize> {
        self.doubt.get().map(|doubt| doubt.address)
    }

    /// Hears that the round marks the root in doubt, and whether that has owners from outside.
    ///
    /// # Safety
    ///
    /// `root` is on a list of this space.
    #[cold]
    pub(super) unsafe fn confirm(&self, root: Tracked, is_root: bool) {
        if let Some(doubt) = self
            .doubt
            .get()
            .filter(|doubt| is_root || !doubt.must_be_root)
        {
            self.doubt.set(None);
            // SAFETY: the demands are the same.
            (doubt.has_reached_most).then(|| unsafe { self.list.take_over(root) });
        }
    }

    /// Leaves the root, if there is one, on `others`.
    pub(super) fn forget(&self, others: &List) {
        others.append(&self.list);
        self.doubt.set(None);
    }
}
