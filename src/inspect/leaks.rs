//! The assertion for users' tests.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::allocation_log::{Survivor, Watch};
use super::gap::Gap;
use super::picture::Object;
use super::report::{Census, Unexplained, count};
use super::snapshot::Snapshot;
use super::spaces::snapshot;
use super::type_names::as_given;
use crate::hint::display_with;
use crate::object::observer::NewObject;
use crate::space::{collect_thread_cycles, count_thread_tracked};
use crate::trace::{Edges, Event, Scope, Tracer, Visitor};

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
    let watch = Watch::begin();
    let result = work();
    let left = collect_while_it_helps(&watch);
    if !left.is_empty() {
        let report: String = explain(&watch, &left, core::mem::needs_drop::<R>());
        drop(watch);
        panic!("{report}");
    }
    result
}

/// One collection may not do. Dropping garbage can release pointers that `trace` left out, and a
/// finalizer can move garbage into a new cycle, so that a round frees nothing and the next one does.
fn collect_while_it_helps(watch: &Watch) -> Vec<Survivor> {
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
    if left.iter().any(|survivor| survivor.object.shared) {
        crate::sync::collect_cycles();
        return count_thread_tracked() + crate::sync::count_tracked();
    }
    let _ = left;
    count_thread_tracked()
}

fn explain(watch: &Watch, left: &[Survivor], result_may_own: bool) -> String {
    let mut paragraphs: Vec<String> = Vec::new();
    // Each object that a snapshot has, with the size that it has there.
    let mut sizes: Vec<Option<usize>> = alloc::vec![None; left.len()];
    for snapshot in snapshots(left) {
        let picture = &snapshot.0;
        let mut found: Vec<Object<'_>> = Vec::new();
        for (survivor, size) in left.iter().zip(&mut sizes) {
            if let Some(object) = picture
                .graph
                .at(survivor.address)
                .map(|id| picture.object(id))
            {
                *size = Some(object.bytes());
                found.push(object);
            }
        }
        found.sort_unstable_by_key(|object| object.id);
        paragraphs.extend(holders(&snapshot, &found));
    }
    let mut strays = Strays::default();
    let objects = left.iter().zip(sizes).map(|(survivor, size)| NewObject {
        bytes: size.unwrap_or_else(|| strays.examine(watch, survivor)),
        ..survivor.object
    });
    let census: Census = Census::of_new(objects);
    let leaked = count(left.len(), "object");
    let summary: String =
        format!("leak: {leaked} that the closure made, and a collection did not free\n{census}");
    paragraphs.insert(0, summary);
    paragraphs.extend(strays.report());
    if result_may_own {
        paragraphs.push("The closure's result is alive too, with any object that it owns.".into());
    }
    paragraphs.join("\n\n")
}

/// The leaked objects that no snapshot has, and the gaps in them.
#[derive(Default)]
struct Strays {
    objects: usize,
    /// Those of the object that is being traced.
    current: Vec<Gap>,
    /// Each with the type that has it, and the number of such objects.
    suspects: Vec<(&'static str, Gap, usize)>,
}

impl Strays {
    /// Returns the object's size, with its buffers if it can be traced.
    fn examine(&mut self, watch: &Watch, survivor: &Survivor) -> usize {
        let mut tracer: Tracer<'_> = Tracer::new(self, Edges::None, Scope::Explained, Some(&()));
        watch.trace(survivor, &mut tracer);
        let buffers = tracer.weight().bytes as usize;
        self.objects += 1;
        let holder: &str = as_given(survivor.object.type_name);
        for gap in self.current.drain(..) {
            match (self.suspects.iter_mut()).find(|known| (known.0, known.1) == (holder, gap)) {
                Some((.., objects)) => *objects += 1,
                None => self.suspects.push((holder, gap, 1)),
            }
        }
        survivor.object.bytes.saturating_add(buffers)
    }

    fn report(mut self) -> Option<String> {
        if self.objects == 0 {
            return None;
        }
        let mut report: String = format!(
            "No snapshot shows what holds {} of them. They are in another space, or they are \
             untracked and no tracked object reports them. A type is untracked if its only pointers are \
             in skipped fields, and a cycle through those is never collected. Give it \
             `#[trace(tracking(force))]` to see its paths.",
            self.objects
        );
        self.suspects.retain(|(_, gap, _)| !gap.is_harmless());
        (self.suspects)
            .sort_by_cached_key(|&(_, gap, objects)| Reverse((gap.likelihood(), objects)));
        for (holder, gap, objects) in self.suspects {
            let suspect = display_with(|f| gap.write(holder, f));
            report += &format!("\n  suspect: {suspect} ({})", count(objects, "object"));
        }
        Some(report)
    }
}

impl Visitor for Strays {
    fn notice(&mut self, event: Event<'_>) {
        let gap: Option<Gap> = Gap::of(&event).filter(|gap| !self.current.contains(gap));
        self.current.extend(gap);
    }
}

/// Those of the spaces that were collected.
fn snapshots(left: &[Survivor]) -> impl Iterator<Item = Snapshot> {
    let local = left
        .iter()
        .any(|survivor| !survivor.object.shared)
        .then(snapshot);
    #[cfg(feature = "sync")]
    let shared =
        (left.iter().any(|survivor| survivor.object.shared)).then(super::spaces::snapshot_sync);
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
