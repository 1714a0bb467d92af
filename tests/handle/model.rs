//! Random programs over handles and `Cc`s, checked against plain reachability.

use std::collections::BTreeSet;

use cyclecut::handle::{Gc, Heap};
use cyclecut::{Cc, Weak, collect_thread_cycles, collect_thread_step};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::node::{Link, Node, counts, leaf, link};
use crate::support::scaled;

#[derive(Clone, Debug)]
enum Step {
    /// Makes so many values, each with an edge to the one before.
    Alloc(usize),
    /// Makes a `Cc`, owned by a vertex.
    Link(Index),
    Edge(Index, Index),
    Clear(Index),
    Collect(Vec<Index>),
    CollectCycles,
    AdvanceCycles,
}

fn step() -> impl Strategy<Value = Step> {
    let index = any::<Index>;
    prop_oneof![
        5 => Just(Step::Alloc(1)),
        1 => (2..150_usize).prop_map(Step::Alloc),
        5 => index().prop_map(Step::Link),
        12 => (index(), index()).prop_map(|(from, to)| Step::Edge(from, to)),
        1 => index().prop_map(Step::Clear),
        2 => prop::collection::vec(index(), 0..8).prop_map(Step::Collect),
        1 => Just(Step::CollectCycles),
        1 => Just(Step::AdvanceCycles),
    ]
}

enum Vertex {
    Value(Gc<Node>),
    Shared(Weak<Link>),
}

#[derive(Default)]
struct Model {
    heap: Heap<Node>,
    /// Every vertex ever made, dead or alive, with its edges.
    vertices: Vec<(Vertex, Vec<usize>)>,
    /// The values that should be in the heap.
    live: BTreeSet<usize>,
    /// The last vertex of each step that made any, so that long chains do not crowd the rest out.
    picks: Vec<usize>,
}

impl Model {
    fn add(&mut self, vertex: Vertex) -> usize {
        self.vertices.push((vertex, Vec::new()));
        self.vertices.len() - 1
    }

    fn pick(&self, index: Index) -> usize {
        *index.get(&self.picks)
    }

    /// Changes a vertex and its edges in the model, if it is alive.
    fn edit(&mut self, id: usize, change: impl FnOnce(&mut Node, &mut Vec<usize>)) {
        match &mut self.vertices[id] {
            (Vertex::Value(handle), edges) => {
                if let Some(node) = self.heap.get_mut(*handle) {
                    change(node, edges);
                }
            }
            (Vertex::Shared(weak), edges) => {
                if let Some(link) = weak.upgrade() {
                    change(&mut link.0.borrow_mut(), edges);
                }
            }
        }
    }

    fn connect(&mut self, from: usize, to: usize) {
        let (handle, link) = match &self.vertices[to].0 {
            Vertex::Value(handle) => (Some(*handle), None),
            Vertex::Shared(weak) if weak.strong_count() == 0 => return,
            Vertex::Shared(weak) => (None, weak.upgrade()),
        };
        self.edit(from, |node, edges| {
            node.edges.extend(handle);
            node.links.extend(link);
            edges.push(to);
        });
    }

    fn apply(&mut self, step: Step) {
        match step {
            Step::Alloc(count) => {
                for position in 0..count {
                    let handle = leaf(&mut self.heap);
                    let id = self.add(Vertex::Value(handle));
                    self.live.insert(id);
                    if position > 0 {
                        self.connect(id, id - 1);
                    }
                }
                self.picks.push(self.vertices.len() - 1);
            }
            Step::Link(owner) => {
                let link = link(&[], &[]);
                let id = self.add(Vertex::Shared(Cc::downgrade(&link)));
                self.connect(self.pick(owner), id);
                self.picks.push(id);
            }
            Step::Edge(from, to) => self.connect(self.pick(from), self.pick(to)),
            Step::Clear(vertex) => self.edit(self.pick(vertex), |node, edges| {
                *node = Node::default();
                edges.clear();
            }),
            Step::Collect(roots) => self.collect(roots.iter().map(|&r| self.pick(r)).collect()),
            Step::CollectCycles => _ = collect_thread_cycles(),
            Step::AdvanceCycles => _ = collect_thread_step(2),
        }
    }

    fn handle(&self, id: usize) -> Option<Gc<Node>> {
        match self.vertices[id].0 {
            Vertex::Value(handle) => Some(handle),
            Vertex::Shared(_) => None,
        }
    }

    fn collect(&mut self, mut pending: Vec<usize>) {
        pending.retain(|&id| self.handle(id).is_some());
        let roots: Vec<_> = pending.iter().filter_map(|&id| self.handle(id)).collect();
        let mut reached = BTreeSet::new();
        while let Some(id) = pending.pop() {
            let is_stale = self.handle(id).is_some() && !self.live.contains(&id);
            if !is_stale && reached.insert(id) {
                pending.extend(&self.vertices[id].1);
            }
        }
        let before = self.live.len();
        self.live.retain(|id| reached.contains(id));

        let live = self.live.len();
        assert_eq!(counts(self.heap.collect(roots)), (live, before - live));
        for id in 0..self.vertices.len() {
            let found = self.handle(id).is_some_and(|h| self.heap.contains(h));
            assert_eq!(found, self.live.contains(&id), "vertex {id}");
        }
        let expected: BTreeSet<_> = self.live.iter().filter_map(|&id| self.handle(id)).collect();
        assert!(self.heap.iter().map(|(handle, _)| handle).eq(expected));
    }
}

/// Large enough that marking goes back and forth between depth first and batches.
#[test]
fn exactly_the_reachable_values_of_a_large_scattered_heap_live() {
    let (mut model, mut runner) = (Model::default(), TestRunner::deterministic());
    let len = scaled(20_000);
    (0..len).for_each(|_| model.apply(Step::Alloc(1)));
    let mut index = || any::<Index>().new_tree(&mut runner).unwrap().current();
    for _ in 0..3 {
        (0..len / 10).for_each(|_| model.apply(Step::Link(index())));
        (0..2 * len).for_each(|_| model.apply(Step::Edge(index(), index())));
        model.apply(Step::Collect((0..8).map(|_| index()).collect()));
        assert!((len / 2..len).contains(&model.heap.len()));
        model.apply(Step::Alloc(len / 20));
    }
}

proptest! {
    #![proptest_config(Config {
        cases: if cfg!(miri) { 2 } else { 400 },
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn exactly_the_reachable_values_live(steps in prop::collection::vec(step(), 0..150)) {
        let (mut model, mut peak) = (Model::default(), 0);
        for step in [Step::Alloc(1)].into_iter().chain(steps) {
            model.apply(step);
            peak = peak.max(model.heap.len());
        }
        prop_assert!(model.heap.capacity() <= 2 * peak.max(2), "freed slots were not reused");
        drop(model);
        collect_thread_cycles();
        prop_assert_eq!(cyclecut::count_thread_tracked(), 0);
    }
}
