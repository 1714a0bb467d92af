//! Taking a snapshot of each kind of space.

use super::capture::capture;
use super::members::LocalMembers;
use super::picture::Picture;
use super::snapshot::Snapshot;
use crate::space::{ObjectSpace, with_thread_object_space};

/// A snapshot of the space that [`Cc::new`](crate::Cc::new) uses on this thread. See [`snapshot_of`].
#[must_use]
pub fn snapshot() -> Snapshot {
    with_thread_object_space(snapshot_of)
}

/// A snapshot of the global space that [`sync::Cc::new`](crate::sync::Cc::new) uses. See
/// [`snapshot_of`].
#[cfg(feature = "sync")]
#[must_use]
pub fn snapshot_sync() -> Snapshot {
    snapshot_of(crate::sync::ObjectSpace::global())
}

/// Copies the graph of a space's objects, and of the untracked objects that they own, in time and
/// memory proportional to its size.
///
/// It changes no count, age or statistic, and a stepped pass goes on afterwards where it was. The
/// only code of yours that it calls is `trace`, a few times for each object. A collection that
/// `trace` asks for does nothing, and an object whose last owner it drops dies as the snapshot ends.
///
/// # During a collection
///
/// A collection has objects in hand that are on no list, or half destroyed. So if a `trace`, a
/// finalizer or a `Drop` asks for a snapshot while a collection or a snapshot of the same space is
/// running, it gets a blank one: see [`Snapshot::was_taken`].
///
/// # With other threads
///
/// A snapshot of a `sync` space waits for its turn as `collect_cycles` does, and is blank where that
/// would return 0 at once. Other threads keep running, so it may show some of what they do meanwhile
/// and not the rest. An object whose owners change counts as held from outside, and what
/// [`Snapshot::garbage`] lists was really unreachable.
///
/// Until the snapshot ends, `get_mut` and `try_unwrap` on another thread wait for a tracked object. For
/// an untracked one that may own pointers they can fail, as the snapshot points at it until it has been
/// traced. If a thread drops the last pointer to an object that the snapshot has in hand, its finalizer
/// and `Drop` run on this thread as the snapshot ends.
///
/// # Panics
///
/// If a `trace` does. The space is as it was.
#[must_use]
pub fn snapshot_of<S: Space>(space: &S) -> Snapshot {
    space.snapshot()
}

/// An [`ObjectSpace`] or a `sync::ObjectSpace`. This trait cannot be implemented elsewhere.
pub trait Space: sealed::TakeSnapshot {}

mod sealed {
    pub trait TakeSnapshot {
        fn snapshot(&self) -> super::Snapshot;
    }
}

impl Space for ObjectSpace {}

impl sealed::TakeSnapshot for ObjectSpace {
    fn snapshot(&self) -> Snapshot {
        let graph = LocalMembers::of(self.collector()).map(|space| capture(&space));
        Snapshot(Picture::new(graph))
    }
}

#[cfg(feature = "sync")]
impl Space for crate::sync::ObjectSpace {}

#[cfg(feature = "sync")]
impl sealed::TakeSnapshot for crate::sync::ObjectSpace {
    fn snapshot(&self) -> Snapshot {
        // Dropped after the last pin.
        let orphans = super::members::Orphans::default();
        let graph = self.with_pinned(|space| {
            let space = super::members::SharedMembers(space, &orphans);
            let mut graph = capture(&space);
            super::confirm::confirm_garbage(&space, &mut graph);
            graph
        });
        Snapshot(Picture::new(graph))
    }
}

/// So that a space behind a reference, an `Rc`, an `Arc` or a `LazyLock` needs no `&*`.
impl<P: core::ops::Deref<Target: Space>> Space for P {}

impl<P: core::ops::Deref<Target: Space>> sealed::TakeSnapshot for P {
    fn snapshot(&self) -> Snapshot {
        P::Target::snapshot(self)
    }
}
