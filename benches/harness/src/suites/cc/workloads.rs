//! Each workload, written once. Each checks what it read and what was freed.

use std::hint::black_box;
use std::mem;

use super::contenders::Cyclecut;
use super::graphs::{Shape, abandon_ring};
use super::heap::{Collector, Payload};
use crate::measure::{median_sample, nanoseconds, resident_bytes};

/// Ring lengths, from an object that holds itself to a closure a few scopes deep.
const RING_LENGTHS: [usize; 4] = [1, 2, 3, 4];

/// Nanoseconds to create, read and drop one node.
pub(super) fn create<H: Collector>(batch: usize) -> f64 {
    without_cycles::<H>(batch, || {
        let mut sum = 0;
        for _ in 0..batch {
            let node = black_box(H::node(1, (None, None)));
            sum += H::value(&node);
        }
        assert_eq!(sum, batch as u64);
    })
}

/// Nanoseconds per node to build, walk and drop trees. Depths 4, 8, 12 and 16 share the work evenly.
pub(super) fn trees<H: Collector>(largest: usize) -> f64 {
    let sizes = [15, 255, 4095, largest].map(|size| size.min(largest));
    let nodes = sizes.iter().map(|size| largest / size * size).sum();
    without_cycles::<H>(nodes, || {
        for size in sizes {
            for _ in 0..largest / size {
                let tree = black_box(Shape::Tree.build::<H>(size));
                assert_eq!(Shape::Tree.sum::<H>(&tree), size);
            }
        }
    })
}

/// Nanoseconds per node of `batch`, which makes and drops `nodes` nodes and no cycle.
fn without_cycles<H: Collector>(nodes: usize, batch: impl Fn()) -> f64 {
    // A contender without counts frees only by collecting, so it keeps its own schedule.
    if H::COUNTS_REFERENCES {
        H::collect_only_when_asked();
    }
    batch();
    let mut made = nodes;
    let time = median_sample(|| {
        made += nodes;
        nanoseconds(&batch)
    });
    if !H::COUNTS_REFERENCES {
        H::collect();
    }
    assert_eq!(Payload::take_dropped(), made);
    time / nodes as f64
}

/// Nanoseconds to clone a pointer, read through it and drop it, going round nodes that fit the cache.
pub(super) fn clone<H: Collector>(laps: usize) -> f64 {
    const NODES: usize = 256;
    H::collect_only_when_asked();
    let nodes: Vec<H::Pointer> = (0..NODES).map(|_| H::node(1, (None, None))).collect();
    let time = median_sample(|| {
        nanoseconds(|| {
            let mut sum = 0;
            for _ in 0..laps {
                for node in &nodes {
                    let copy = black_box(node.clone());
                    sum += H::value(&copy);
                }
            }
            assert_eq!(sum, (laps * NODES) as u64);
        })
    });
    assert_eq!(Payload::take_dropped(), 0);
    time / (laps * NODES) as f64
}

/// Nanoseconds per node to build small rings, abandon them, and collect after every `batch` nodes.
pub(super) fn rings<H: Collector>(batch: usize) -> f64 {
    H::collect_only_when_asked();
    median_sample(|| {
        let time = nanoseconds(|| {
            abandon_rings::<H>(batch, None);
            H::collect();
        });
        assert_eq!(Payload::take_dropped(), batch);
        time / batch as f64
    })
}

/// Nanoseconds per node for a collection that finds everything alive.
pub(super) fn full<H: Collector>(shape: Shape, nodes: usize) -> f64 {
    let time = beside_live_heap::<H>(shape, nodes, |root| {
        // Some peers look only at what is reachable from a pointer whose count fell. An
        // interpreter clones and drops its global scope all the time, and so does this.
        drop(black_box(root.clone()));
        nanoseconds(H::collect)
    });
    time / nodes as f64
}

/// Nanoseconds for a full collection when the program has done nothing since the last one.
pub(super) fn untouched<H: Collector>(nodes: usize) -> f64 {
    beside_live_heap::<H>(Shape::Tree, nodes, |_| nanoseconds(H::collect))
}

/// What new garbage has to do with the live heap.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Garbage {
    /// Each ring points at the root, as a closure does at its scope.
    Attached,
    /// Nothing, and the program has not touched a live node since the last collection. This is
    /// the best case for peers that start from the pointers whose counts fell.
    Isolated,
}

/// Nanoseconds for the one call that frees 1,000 new dead nodes beside `live` old ones.
pub(crate) fn young<H: Collector>(garbage: Garbage, live: usize) -> f64 {
    const DEAD: usize = 1000;
    beside_live_heap::<H>(Shape::Tree, live, |root| {
        abandon_rings::<H>(DEAD, (garbage == Garbage::Attached).then_some(root));
        assert_eq!(Payload::take_dropped(), 0);
        let time = nanoseconds(H::collect_recent);
        assert_eq!(Payload::take_dropped(), DEAD);
        time
    })
}

/// Nanoseconds for the longest step of a pass over a live tree. No peer collects in steps.
pub(super) fn longest_step(budget: usize, nodes: usize) -> f64 {
    beside_live_heap::<Cyclecut>(Shape::Tree, nodes, |_| {
        assert_eq!(cyclecut::count_thread_tracked(), nodes);
        longest_of_pass(budget)
    })
}

/// Nanoseconds for the longest step of the pass that frees one dead ring.
pub(super) fn dead_ring(budget: usize, nodes: usize) -> f64 {
    abandon_ring::<Cyclecut>(nodes, None);
    let longest: f64 = longest_of_pass(budget);
    assert_eq!(Payload::take_dropped(), nodes);
    longest
}

fn longest_of_pass(budget: usize) -> f64 {
    let (mut longest, mut finished): (f64, bool) = (0.0, false);
    while !finished {
        let time: f64 = nanoseconds(|| finished = cyclecut::collect_thread_step(budget).finished);
        longest = time.max(longest);
    }
    longest
}

/// The median of `sample`, which is given the root of a live heap that has been collected once.
fn beside_live_heap<H: Collector>(
    shape: Shape,
    nodes: usize,
    sample: impl Fn(&H::Pointer) -> f64,
) -> f64 {
    H::collect_only_when_asked();
    let root = shape.build::<H>(nodes);
    H::collect();
    let figure = median_sample(|| sample(&root));
    check_and_leave::<H>(shape, root, nodes);
    figure
}

/// Resident bytes per node of a live tree.
pub(super) fn resident<H: Collector>(nodes: usize) -> f64 {
    let before = resident_at_start::<H>();
    let root = Shape::Tree.build::<H>(nodes);
    let bytes = resident_bytes() - before;
    check_and_leave::<H>(Shape::Tree, root, nodes);
    bytes / nodes as f64
}

/// Bytes that are still resident just after a tree is dropped and collected.
pub(super) fn after_peak<H: Collector>(nodes: usize) -> f64 {
    let before = resident_at_start::<H>();
    drop(black_box(Shape::Tree.build::<H>(nodes)));
    H::collect();
    assert_eq!(Payload::take_dropped(), nodes);
    (resident_bytes() - before).max(0.0)
}

/// Resident bytes once the gauge's own code and buffers are in memory.
fn resident_at_start<H: Collector>() -> f64 {
    H::collect_only_when_asked();
    black_box(resident_bytes());
    resident_bytes()
}

fn abandon_rings<H: Collector>(nodes: usize, outside: Option<&H::Pointer>) {
    for _ in 0..nodes / RING_LENGTHS.iter().sum::<usize>() {
        for length in black_box(RING_LENGTHS) {
            abandon_ring::<H>(length, outside.cloned());
        }
    }
}

/// Checks that the heap is whole. The process is about to end, so nobody waits for it to be freed.
fn check_and_leave<H: Collector>(shape: Shape, root: H::Pointer, nodes: usize) {
    assert_eq!(Payload::take_dropped(), 0);
    assert_eq!(shape.sum::<H>(&root), nodes);
    mem::forget(root);
}
