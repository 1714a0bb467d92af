//! The assertion for users' tests.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::picture::Object;
use super::report::{Census, Unexplained};
use super::snapshot::Snapshot;
use super::spaces::snapshot;
use crate::object::births::{BirthWatch, Survivor};
use crate::space::{collect_thread_cycles, count_thread_tracked};

/// Runs `work`, collects, and panics if any object that `work` made is still alive. Otherwise it
/// returns what `work` did.
///
/// ```
/// use cyclecut::{Cc, Trace, inspect::assert_no_leaks};
/// use std::cell::RefCell;
///
/// #[derive(Trace)]
/// struct Node(RefCell<Option<Cc<Node>>>);
///
/// assert_no_leaks(|| {
///     let node = Cc::new(Node(RefCell::new(None)));
///     node.0.replace(Some(node.clone())); // A cycle that can be collected is no leak.
/// });
/// ```
///
/// It sees each `Cc` and `sync::Cc` that this thread makes meanwhile, tracked or not, in any space.
/// Older objects and those of other threads do not matter, so tests may run in parallel. Calls nest.
///
/// If anything is left it collects the thread's space, and the global `sync` space if a shared object
/// is, for as long as that helps. A space of your own is yours to collect or drop inside `work`.
///
/// # Panics
///
/// With the census of what was left, and what holds it. An object that the result owns is left too,
/// and so is a dead cycle if this is called during a collection, when no other can run.
#[track_caller]
pub fn assert_no_leaks<R>(work: impl FnOnce() -> R) -> R {
    let watch = BirthWatch::begin();
    let result = work();
    let left = collect_while_it_helps(&watch);
    drop(watch);
    if !left.is_empty() {
        panic!("{}", explain(&left, core::mem::needs_drop::<R>()));
    }
    result
}

/// One collection may not do. Dropping garbage can release pointers that `trace` left out, and a
/// finalizer can move garbage into a new cycle, so that a round frees nothing and the next one does.
fn collect_while_it_helps(watch: &BirthWatch) -> Vec<Survivor> {
    /// Destructors that keep making new cycles must not keep the test from ending.
    const FRUITLESS_ROUNDS: usize = 8;

    let mut left = watch.survivors();
    let (mut fewest, mut smallest, mut fruitless) = (usize::MAX, usize::MAX, 0);
    while !left.is_empty() && fruitless < FRUITLESS_ROUNDS {
        let population = collect_spaces_of(&left);
        left = watch.survivors();
        // Older garbage may have to go first, so a smaller heap is progress too.
        let helped = left.len() < fewest || population < smallest;
        fruitless = if helped { 0 } else { fruitless + 1 };
        (fewest, smallest) = (fewest.min(left.len()), smallest.min(population));
    }
    left
}

/// Returns the number of tracked objects that stay in the spaces that it collected.
fn collect_spaces_of(left: &[Survivor]) -> usize {
    collect_thread_cycles();
    #[cfg(feature = "sync")]
    if left.iter().any(|object| object.birth.shared) {
        crate::sync::collect_cycles();
        return count_thread_tracked() + crate::sync::count_tracked();
    }
    let _ = left;
    count_thread_tracked()
}

fn explain(left: &[Survivor], result_may_own: bool) -> String {
    let census = Census::of_births(left.iter().map(|object| object.birth));
    let mut paragraphs = alloc::vec![format!(
        "leak: {} that the closure made, and a collection did not free\n{census}",
        super::report::count(left.len(), "object"),
    )];
    let mut placed = 0;
    for snapshot in snapshots(left) {
        let picture = &snapshot.0;
        let mut found: Vec<Object<'_>> = (left.iter())
            .filter_map(|object| Some(picture.object(picture.graph.at(object.address)?)))
            .collect();
        found.sort_unstable_by_key(|object| object.id);
        placed += found.len();
        paragraphs.extend(holders(&snapshot, &found));
    }
    if placed < left.len() {
        paragraphs.push(format!(
            "No snapshot shows what holds {} of them. They are in another space, or they are \
             untracked and no tracked object owns them. A type is untracked if its only pointers are \
             in skipped fields, and a cycle through those is never collected. Give it \
             `#[trace(tracking(force))]` to see the suspects.",
            left.len() - placed
        ));
    }
    if result_may_own {
        paragraphs.push("The closure's result is alive too, with any object that it owns.".into());
    }
    paragraphs.join("\n\n")
}

/// Those of the spaces that were collected.
fn snapshots(left: &[Survivor]) -> impl Iterator<Item = Snapshot> {
    let local = left
        .iter()
        .any(|object| !object.birth.shared)
        .then(snapshot);
    #[cfg(feature = "sync")]
    let shared = (left.iter().any(|object| object.birth.shared)).then(super::spaces::snapshot_sync);
    #[cfg(not(feature = "sync"))]
    let shared = None;
    local.into_iter().chain(shared)
}

/// What keeps `found`: unexplained owners of their own, or else a path from elsewhere.
fn holders(snapshot: &Snapshot, found: &[Object<'_>]) -> Option<String> {
    if !snapshot.was_taken() {
        return Some(snapshot.to_string());
    }
    let unexplained = Unexplained::among(&snapshot.0, found.iter().copied());
    if unexplained.is_empty() {
        found
            .first()
            .map(|first| snapshot.why_alive(first).to_string())
    } else {
        Some(unexplained.to_string())
    }
}
