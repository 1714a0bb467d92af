//! Each workload, written once. Each checks what it read and what was freed.
//!
//! A time per operation is that of the slower thread, so perfect scaling leaves it unchanged.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crate::measure::{median, median_sample, nanoseconds};
use crate::suites::cc::graphs::{Shape, abandon_ring};
use crate::suites::cc::heap::{Collector, Payload};

const RING_LENGTHS: [usize; 4] = [1, 2, 3, 4];

/// A collector whose pointers threads can share.
pub(super) trait Threaded: Collector<Pointer: Send + Sync> {}

impl<H: Collector<Pointer: Send + Sync>> Threaded for H {}

/// Starts `work` on new threads at the same moment, and gives each its number. Returns the
/// nanoseconds that the slowest took, and how many nodes they dropped.
fn race(threads: usize, work: impl Fn(usize) + Sync) -> (f64, usize) {
    let ready = AtomicUsize::new(0);
    let run = |number: usize| {
        ready.fetch_add(1, SeqCst);
        while ready.load(SeqCst) < threads {
            thread::yield_now();
        }
        (nanoseconds(|| work(number)), Payload::take_dropped())
    };
    thread::scope(|scope| {
        let runners: Vec<_> = (0..threads)
            .map(|number| scope.spawn(move || run(number)))
            .collect();
        let results = runners
            .into_iter()
            .map(|runner| runner.join().expect("the workload holds"));
        results.fold((0.0, 0), |all, one| (one.0.max(all.0), all.1 + one.1))
    })
}

/// Whose nodes a thread works on.
#[derive(Clone, Copy)]
pub(super) enum Nodes {
    Own,
    Shared,
}

/// Nanoseconds to clone a pointer, read through it and drop it, going round nodes that fit the cache.
pub(super) fn clone<H: Threaded>(threads: usize, whose: Nodes, laps: usize) -> f64 {
    const NODES: usize = 256;
    H::collect_only_when_asked();
    let nodes: Vec<H::Pointer> = (0..threads * NODES)
        .map(|_| H::node(1, (None, None)))
        .collect();
    median_sample(|| {
        let (time, dropped) = race(threads, |number| {
            let mine = match whose {
                Nodes::Own => &nodes[number * NODES..][..NODES],
                Nodes::Shared => &nodes[..NODES],
            };
            let mut sum = 0;
            for _ in 0..laps {
                for node in mine {
                    let copy = black_box(node.clone());
                    sum += H::value(&copy);
                }
            }
            assert_eq!(sum, (laps * NODES) as u64);
        });
        assert_eq!(dropped, 0);
        time / (laps * NODES) as f64
    })
}

/// Nanoseconds to create, read and drop one node.
pub(super) fn create<H: Threaded>(threads: usize, batch: usize) -> f64 {
    H::collect_only_when_asked();
    median_sample(|| {
        let (time, dropped) = race(threads, |_| {
            let mut sum = 0;
            for _ in 0..batch {
                let node = black_box(H::node(1, (None, None)));
                sum += H::value(&node);
            }
            assert_eq!(sum, batch as u64);
        });
        assert_eq!(dropped, threads * batch);
        time / batch as f64
    })
}

/// Nanoseconds per node to build small rings and abandon them. Each thread collects after every
/// `batch` nodes of its own.
pub(super) fn rings<H: Threaded>(threads: usize, batch: usize) -> f64 {
    const BATCHES: usize = 10;
    H::collect_only_when_asked();
    median_sample(|| {
        let (time, dropped) = race(threads, |_| {
            for _ in 0..BATCHES {
                for _ in 0..batch / RING_LENGTHS.iter().sum::<usize>() {
                    for length in black_box(RING_LENGTHS) {
                        abandon_ring::<H>(length, None);
                    }
                }
                H::collect();
            }
        });
        // A peer may leave to the next collection what another thread's had in hand.
        H::collect();
        assert_eq!(dropped + Payload::take_dropped(), threads * BATCHES * batch);
        time / (BATCHES * batch) as f64
    })
}

/// Nanoseconds, each the median over a few collections of a live tree.
pub(super) struct Pauses {
    pub(super) collection: f64,
    /// The longest that one step of a working thread took meanwhile.
    stall: f64,
}

pub(super) fn longest_stall<H: Threaded>(nodes: usize) -> f64 {
    beside_worker::<H>(nodes).stall
}

/// The worker builds the tree, so it goes on using the very lists that the collector walks.
pub(super) fn beside_worker<H: Threaded>(nodes: usize) -> Pauses {
    const COLLECTIONS: usize = 3;
    H::collect_only_when_asked();
    let root = Shape::Tree.build::<H>(nodes);
    let (mut collections, mut stalls) = (Vec::new(), Vec::new());
    for _ in 0..COLLECTIONS {
        let done = AtomicBool::new(false);
        thread::scope(|scope| {
            let collector = scope.spawn(|| {
                // Some peers look only at what is reachable from a pointer whose count fell.
                drop(black_box(root.clone()));
                let time = nanoseconds(H::collect);
                done.store(true, SeqCst);
                time
            });
            let (mut longest, mut last) = (Duration::ZERO, Instant::now());
            loop {
                work_one_step::<H>(&root);
                let now = Instant::now();
                longest = longest.max(now - mem::replace(&mut last, now));
                if done.load(SeqCst) || collector.is_finished() {
                    break;
                }
            }
            stalls.push(longest.as_nanos() as f64);
            collections.push(collector.join().expect("the collection returns"));
        });
    }
    assert_eq!(Shape::Tree.sum::<H>(&root), nodes);
    // The process is about to end, so nobody waits for the tree to be freed.
    mem::forget(root);
    Pauses {
        collection: median(&mut collections),
        stall: median(&mut stalls),
    }
}

/// Locks a live node, clones what it holds into a new node, and drops that.
fn work_one_step<H: Threaded>(root: &H::Pointer) {
    let child = H::with_links(root, |links| links.0.clone());
    assert_eq!(H::value(&black_box(H::node(1, (child, None)))), 1);
}
