//! The handle heap beside gc-lang, which has the same interface.

use std::hint::black_box;

use cyclecut::handle;

use crate::measure::{median_sample, nanoseconds};
use crate::settings::Settings;
use crate::stamp;
use crate::suite::Unit::Nanoseconds;
use crate::suite::{Against, Column, Row, Suite};

pub(super) fn suite(settings: Settings) -> Suite {
    let (small, million) = (settings.scaled(10_000), settings.scaled(1_000_000));
    macro_rules! row {
        ($name:literal, $title:literal, $workload:ident $arguments:tt) => {
            Row::new($name, $title, Nanoseconds)
                .cells(stamp!($workload $arguments for Cyclecut, GcLang))
                .rounds(7)
        };
    }
    let target = |row: Row, at_most: f64| row.target(Cyclecut::NAME, Against::BestPeer, at_most);
    #[rustfmt::skip]
    let rows = [
        target(row!("live-tree", "collect a live tree of 10,000, per node", live(tree, small)), 0.8),
        target(row!("live-list", "collect a live list of 10,000, per node", live(list, small)), 0.8),
        target(row!("live-1m", "collect a live tree of a million, per node", live(tree, million)), 0.8),
        target(row!("live-random", "collect a live random graph of a million, per node", live(random, million)), 0.8),
        target(row!("churn", "allocate 10,000 and collect them, per node", churn(small)), 0.8),
        target(row!("churn-1m", "allocate a million and collect them, per node", churn(million)), 0.8),
        target(row!("fresh", "fill a new heap with 10,000 and collect them, per node", fresh(small)), 0.8),
        target(row!("after-peak", "collect 1,000 live, scattered by a peak of a million", after_peak(million)), 0.05),
    ];
    let columns = [Column::ours(Cyclecut::NAME), Column::peer(GcLang::NAME)];
    let suite = Suite::new("handle", "The handle heap", columns);
    rows.into_iter().fold(suite, Suite::row)
}

/// A heap of nodes that have a number and two edges.
trait Contender: Default {
    const NAME: &'static str;
    type Handle: Copy;

    fn alloc(&mut self, edges: [Option<Self::Handle>; 2]) -> Self::Handle;
    fn edges(&mut self, node: Self::Handle) -> &mut [Option<Self::Handle>; 2];
    /// Returns the nodes that live, and those freed.
    fn collect(&mut self, root: Option<Self::Handle>) -> (usize, usize);
}

macro_rules! contender {
    ($contender:ident, $name:literal, $module:ident, $node:ident) => {
        #[derive(Default)]
        struct $contender($module::Heap<$node>);

        impl Contender for $contender {
            const NAME: &'static str = $name;
            type Handle = $module::Gc<$node>;

            #[inline]
            fn alloc(&mut self, edges: [Option<Self::Handle>; 2]) -> Self::Handle {
                self.0.alloc($node { _number: 1, edges })
            }

            fn edges(&mut self, node: Self::Handle) -> &mut [Option<Self::Handle>; 2] {
                &mut self.0.get_mut(node).expect("a live node was freed").edges
            }

            fn collect(&mut self, root: Option<Self::Handle>) -> (usize, usize) {
                let stats = self.0.collect(root);
                (stats.live, stats.freed)
            }
        }
    };
}

contender!(Cyclecut, "cyclecut", handle, Node);
contender!(GcLang, "gc-lang", gc_lang, PeerNode);

#[derive(cyclecut::Trace)]
struct Node {
    _number: u64,
    edges: [Option<handle::Gc<Node>>; 2],
}

struct PeerNode {
    _number: u64,
    edges: [Option<gc_lang::Gc<PeerNode>>; 2],
}

impl gc_lang::Trace for PeerNode {
    fn trace(&self, tracer: &mut gc_lang::Tracer<'_>) {
        for edge in &self.edges {
            if let Some(edge) = *edge {
                tracer.mark(edge);
            }
        }
    }
}

/// Builds a graph of so many nodes, and returns one that reaches them all.
type Shape<H> = fn(&mut H, usize) -> Option<<H as Contender>::Handle>;

fn list<H: Contender>(heap: &mut H, nodes: usize) -> Option<H::Handle> {
    (0..nodes).fold(None, |next, _| Some(heap.alloc([next, None])))
}

fn tree<H: Contender>(heap: &mut H, nodes: usize) -> Option<H::Handle> {
    let below = nodes.checked_sub(1)?;
    let edges = [tree(heap, below / 2), tree(heap, below - below / 2)];
    Some(heap.alloc(edges))
}

/// A ring in shuffled order, with one more edge from each node to any other.
fn random<H: Contender>(heap: &mut H, nodes: usize) -> Option<H::Handle> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut handles: Vec<H::Handle> = (0..nodes).map(|_| heap.alloc([None; 2])).collect();
    rng.shuffle(&mut handles);
    for (position, &node) in handles.iter().enumerate() {
        let targets = [(position + 1) % nodes, rng.usize(..nodes)];
        *heap.edges(node) = targets.map(|target| Some(handles[target]));
    }
    handles.first().copied()
}

/// Nanoseconds per node to collect a heap that has no garbage.
fn live<H: Contender>(shape: Shape<H>, nodes: usize) -> f64 {
    let mut heap = H::default();
    let root = shape(&mut heap, nodes);
    warm(|| assert_eq!(black_box(&mut heap).collect(root), (nodes, 0))) / nodes as f64
}

/// Nanoseconds per node to allocate into freed slots, and free everything again.
fn churn<H: Contender>(nodes: usize) -> f64 {
    let mut heap = H::default();
    warm(|| fill_and_free(&mut heap, nodes)) / nodes as f64
}

/// As [`churn`], with a new heap each time.
fn fresh<H: Contender>(nodes: usize) -> f64 {
    warm(|| fill_and_free(&mut H::default(), nodes)) / nodes as f64
}

fn fill_and_free<H: Contender>(heap: &mut H, nodes: usize) {
    black_box(list(heap, nodes));
    assert_eq!(black_box(heap).collect(None), (0, nodes));
}

/// Nanoseconds to collect a heap in which only every thousandth node outlived the peak.
fn after_peak<H: Contender>(peak: usize) -> f64 {
    const SPACING: usize = 1000;
    let (mut heap, mut root, live) = (H::default(), None, peak / SPACING);
    for _ in 0..live {
        list(&mut heap, SPACING - 1);
        root = Some(heap.alloc([root, None]));
    }
    assert_eq!(heap.collect(root), (live, peak - live));
    // One dead node each time, so that there is something to sweep.
    warm(|| {
        heap.alloc([None; 2]);
        assert_eq!(black_box(&mut heap).collect(root), (live, 1));
    })
}

/// The nanoseconds that `work` takes when it has run before.
fn warm(mut work: impl FnMut()) -> f64 {
    work();
    median_sample(|| nanoseconds(&mut work))
}
