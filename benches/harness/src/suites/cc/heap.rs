//! What a workload may ask of a contender.

use std::cell::Cell;

/// A kind of pointer to nodes. A node is a [`Payload`] and two links in a cell: 32 bytes, or 48
/// in gc and dumpster, where an optional pointer takes two words.
pub(crate) trait Heap {
    const NAME: &'static str;
    type Pointer: Clone;

    fn node(value: u64, links: Links<Self::Pointer>) -> Self::Pointer;
    fn value(node: &Self::Pointer) -> u64;
    fn with_links<R>(node: &Self::Pointer, read: impl FnOnce(&Links<Self::Pointer>) -> R) -> R;
    fn edit_links(node: &Self::Pointer, edit: impl FnOnce(&mut Links<Self::Pointer>));
}

/// How a contender collects. The defaults suit one that counts references and waits to be asked.
pub(crate) trait Collector: Heap {
    /// Whether dropping the last pointer to a node frees it.
    const COUNTS_REFERENCES: bool = true;

    /// Frees all garbage.
    fn collect();

    /// The cheapest call that frees garbage made since the last collection.
    fn collect_recent() {
        Self::collect();
    }

    /// Turns automatic collection off.
    fn collect_only_when_asked() {}
}

pub(crate) type Links<P> = (Option<P>, Option<P>);

thread_local! {
    static DROPPED: Cell<usize> = const { Cell::new(0) };
}

/// A node's number. It counts its drops, at the same cost to every contender, so that workloads
/// can check that all garbage, and nothing else, was freed.
pub(crate) struct Payload(pub(crate) u64);

impl Payload {
    /// How many were dropped since the last call.
    pub(crate) fn take_dropped() -> usize {
        DROPPED.take()
    }
}

impl Drop for Payload {
    #[inline]
    fn drop(&mut self) {
        DROPPED.set(DROPPED.get() + 1);
    }
}
