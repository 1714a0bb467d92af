//! Workloads that only cyclecut can run: its schedule, and the heaps that could stall a thread.

use std::hint::black_box;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{mem, thread};

use cyclecut::sync::{self, Cc, Weak};
use cyclecut::{Policy, Trace};

use crate::measure::{median, nanoseconds};

#[derive(Default, Trace)]
struct Node(Mutex<Vec<Cc<Node>>>);

impl Node {
    fn link(&self, target: Cc<Self>) {
        self.0.lock().expect("no workload panics").push(target);
    }
}

/// Who collects.
#[derive(Clone, Copy)]
pub(super) enum Schedule {
    Automatic,
    Background,
}

/// Nanoseconds per node for one thread to abandon nodes that point at themselves.
pub(super) fn scheduled_rings(schedule: Schedule, nodes: usize) -> f64 {
    let _collector = match schedule {
        Schedule::Automatic => {
            sync::set_policy(Policy::automatic());
            None
        }
        Schedule::Background => Some(sync::collect_in_background()),
    };
    let time: f64 = nanoseconds(|| {
        for _ in 0..nodes {
            let node: Cc<Node> = Cc::default();
            node.link(node.clone());
        }
    });
    assert!(sync::count_tracked() < 100_000);
    time / nodes as f64
}

/// What is collected beside the worker.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Beside {
    /// One live object with all the edges.
    WideObject,
    DeadRing,
    /// The same, and the worker upgrades a weak pointer into it, and locks what it gets, when the
    /// collection is well under way.
    RevivedRing,
}

/// Nanoseconds for the longest step of a thread that locks, borrows mutably, makes and drops objects.
pub(super) fn longest_stall_beside(heap: Beside, nodes: usize) -> f64 {
    let build = || {
        let first: Cc<Node> = Cc::default();
        if heap == Beside::WideObject {
            let leaf: Cc<Node> = Cc::default();
            (0..nodes).for_each(|_| first.link(leaf.clone()));
            return (Weak::new(), Some(first));
        }
        let grow = |last: Cc<Node>, _| Cc::new(Node(Mutex::new(vec![last])));
        first.link((1..nodes).fold(first.clone(), grow));
        (Cc::downgrade(&first), None)
    };
    let live: Option<Cc<Node>> = build().1;
    let collection: f64 = nanoseconds(|| _ = sync::collect_cycles());
    drop(live);

    let stall = |tenths: u32| {
        let (weak, _live) = build();
        let upgrade_after = Duration::from_nanos(collection as u64) * tenths / 10;
        let (mut own, mut revived): (Cc<Node>, Option<Cc<Node>>) = (Cc::default(), None);
        let (collector, start) = (thread::spawn(sync::collect_cycles), Instant::now());
        let (mut longest, mut last) = (Duration::ZERO, start);
        while !collector.is_finished() {
            if heap == Beside::RevivedRing && revived.is_none() && last - start > upgrade_after {
                revived = weak.upgrade().inspect(|node| drop(node.0.lock()));
            }
            drop(own.0.lock());
            assert!(Cc::get_mut(&mut own).is_some());
            black_box(Cc::<Node>::default());
            let now: Instant = Instant::now();
            longest = longest.max(now - mem::replace(&mut last, now));
        }
        collector.join().expect("the collection returns");
        drop(revived);
        sync::collect_cycles();
        longest.as_nanos() as f64
    };
    let mut stalls: Vec<f64> = (2..9).map(stall).collect();
    match heap {
        // Only some of the moments fall within the trial.
        Beside::RevivedRing => stalls.into_iter().fold(0.0, f64::max),
        _ => median(&mut stalls),
    }
}
