//! The model of the handle heap: a graph of values and `Cc`s, which may each point at both.

#[path = "../common/mod.rs"]
mod common;
mod world;

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::handle::{Gc, Heap, Trace};
use cyclecut::{Cc, Weak};

use common::program::{Line, Pick, choose, decode};
use common::reach;
use common::traps::Call;
use world::{Aside, Edges, Link, Value, World};

/// Past this many vertices, a program makes one value at a time.
const CROWD: usize = 500;

#[derive(Clone, Copy, Debug)]
enum Step {
    /// Makes so many values, each with an edge to the one `stride` before it, round and round.
    Alloc {
        count: usize,
        stride: usize,
    },
    /// Makes a `Cc`, owned by a vertex.
    Link(Pick),
    Edge(Pick, Pick),
    Clear(Pick),
    /// Makes a value a root, or no longer one.
    Toggle(Pick),
    /// With the kept `Cc`s as roots too, or without.
    Collect(bool),
    Aside(Aside),
}

impl Step {
    const ALLOC: Self = Self::Alloc {
        count: 1,
        stride: 0,
    };

    fn decode([code, a, b, _]: [u8; 4]) -> Self {
        let (count, stride) = (usize::from(a) + 1, usize::from(b));
        let table = [
            (10, Self::ALLOC),
            (1, Self::Alloc { count, stride }),
            (10, Self::Link(a.into())),
            (24, Self::Edge(a.into(), b.into())),
            (2, Self::Clear(a.into())),
            (6, Self::Toggle(a.into())),
            (4, Self::Collect(a % 2 == 0)),
            (8, Self::Aside(Aside::decode(a, b.into()))),
        ];
        choose(code, &table)
    }
}

enum Vertex {
    Value(Gc<Value>),
    Shared(Weak<Link>),
}

#[derive(Default)]
struct Model {
    heap: Heap<Value>,
    world: Rc<World>,
    /// Every vertex ever made, dead or alive, with its edges.
    vertices: Vec<(Vertex, Vec<usize>)>,
    /// Values, which may be stale.
    roots: Vec<usize>,
    /// The last vertex of each step that made any, so that long chains do not crowd the rest out.
    picks: Vec<usize>,
}

impl Model {
    fn pick(&self, pick: Pick) -> usize {
        *pick.of(&self.picks).expect("a program begins with a value")
    }

    fn handle(&self, id: usize) -> Option<Gc<Value>> {
        match self.vertices[id].0 {
            Vertex::Value(handle) => Some(handle),
            Vertex::Shared(_) => None,
        }
    }

    /// Changes a vertex and its edges in the model, if it is alive.
    fn edit<R>(
        &mut self,
        id: usize,
        change: impl FnOnce(&mut Edges, &mut Vec<usize>) -> R,
    ) -> Option<R> {
        Some(match &mut self.vertices[id] {
            (Vertex::Value(handle), ids) => change(&mut self.heap.get_mut(*handle)?.0, ids),
            (Vertex::Shared(weak), ids) => change(&mut weak.upgrade()?.0.borrow_mut(), ids),
        })
    }

    fn connect(&mut self, from: usize, to: usize) {
        let (handle, link) = match &self.vertices[to].0 {
            Vertex::Value(handle) => (Some(*handle), None),
            Vertex::Shared(weak) if weak.strong_count() == 0 => return,
            Vertex::Shared(weak) => (None, weak.upgrade()),
        };
        self.edit(from, |edges, ids| {
            edges.handles.extend(handle);
            edges.links.extend(link);
            ids.push(to);
        });
    }

    fn mutate(&mut self, step: Step) {
        let first = self.vertices.len();
        match step {
            Step::Alloc { count, stride } => {
                for _ in 0..count {
                    let handle = self.heap.alloc(Value(Edges::default(), self.world.probe()));
                    self.vertices.push((Vertex::Value(handle), Vec::new()));
                }
                for offset in (0..count).filter(|_| stride != 0) {
                    self.connect(first + (offset + stride) % count, first + offset);
                }
                self.picks.push(self.vertices.len() - 1);
            }
            Step::Link(owner) => {
                let link = Link(RefCell::default(), self.world.probe());
                let link = self.world.space.create(link);
                self.world.links.borrow_mut().push(Cc::downgrade(&link));
                self.vertices
                    .push((Vertex::Shared(Cc::downgrade(&link)), Vec::new()));
                self.connect(self.pick(owner), first);
                self.picks.push(first);
            }
            Step::Edge(from, to) => self.connect(self.pick(from), self.pick(to)),
            Step::Clear(vertex) => drop(self.edit(self.pick(vertex), |edges, ids| {
                ids.clear();
                std::mem::take(edges)
            })),
            Step::Toggle(vertex) => {
                let id = self.pick(vertex);
                match self.roots.iter().position(|&root| root == id) {
                    Some(index) => _ = self.roots.remove(index),
                    None => self.roots.extend(self.handle(id).map(|_| id)),
                }
            }
            Step::Aside(aside) => self.world.perform(aside, None),
            Step::Collect(_) => unreachable!("a collection is no mutation"),
        }
    }

    /// A stale handle is reached, but leads no further.
    fn reach(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let dropped = self.world.dropped.borrow();
        reach(self.vertices.len(), roots, |id| {
            let edges: &[usize] = if dropped[id] {
                &[]
            } else {
                &self.vertices[id].1
            };
            edges.iter().copied()
        })
    }

    fn collect(&mut self, with_kept: bool) {
        let world = self.world.clone();
        let kept = if with_kept {
            world.kept.borrow().clone()
        } else {
            Vec::new()
        };
        let handles: Vec<_> = self.roots.iter().flat_map(|&id| self.handle(id)).collect();
        let links = kept.iter().map(|link| link.1.id);
        let reached = self.reach(self.roots.iter().copied().chain(links));
        let (before, was_dropped) = (self.heap.len(), world.dropped.borrow().clone());

        let (stats, _) = world.traps.line(|| match with_kept {
            true => self
                .heap
                .collect_with(|tracer| (handles, kept).trace(tracer)),
            false => self.heap.collect(handles),
        });
        for (id, &dropped) in world.dropped.borrow().iter().enumerate() {
            if self.handle(id).is_some() && !was_dropped[id] {
                assert!(!(reached[id] && dropped), "{id} was freed while reachable");
                assert!(
                    reached[id] || dropped || stats.is_none(),
                    "{id} was not freed"
                );
            }
        }
        if let Some(stats) = stats {
            let live = self.heap.len();
            assert_eq!(
                (stats.live, stats.freed, stats.blocked),
                (live, before - live, false)
            );
        }
    }

    /// The heap has the values that are not dropped, and the `Cc`s that they lead to are intact.
    /// If `is_exact`, no other `Cc` is left.
    fn check(&self, is_exact: bool) {
        let dropped = self.world.dropped.borrow();
        let ids = || 0..self.vertices.len();
        let values = || ids().filter(|&id| self.handle(id).is_some() && !dropped[id]);
        let kept = self.world.kept.borrow();
        let owned = self.reach(values().chain(kept.iter().map(|link| link.1.id)));
        for id in ids() {
            match self.handle(id) {
                Some(handle) => {
                    let found = self.heap.get(handle).map(|value| value.1.id);
                    assert_eq!(found, (!dropped[id]).then_some(id));
                }
                None if owned[id] => assert!(!dropped[id], "{id} was dropped while owned"),
                None => assert!(dropped[id] || !is_exact, "{id} was not collected"),
            }
        }
        assert_eq!(self.heap.len(), values().count());
        assert_eq!(self.heap.iter().count(), self.heap.len());
        assert!(
            self.heap
                .iter()
                .map(|(handle, _)| handle)
                .is_sorted_by(|a, b| a < b)
        );
    }

    fn apply(&mut self, step: Step) {
        if let Step::Collect(with_kept) = step {
            self.collect(with_kept);
            return self.check(false);
        }
        let (_, events) = self.world.clone().traps.line(|| self.mutate(step));
        if let Step::Aside(aside @ (Aside::CollectCycles | Aside::AdvanceCycles)) = step {
            self.check(matches!(aside, Aside::CollectCycles) && !events.sprung);
        }
    }
}

pub(crate) fn run(bytes: &[u8]) {
    let calls = [Call::Trace, Call::Finalize, Call::Drop];
    // A line takes the step. A trap takes the aside, since it cannot reach the heap.
    let both = |code @ [_, a, b, _]: [u8; 4]| (Step::decode(code), Aside::decode(a, b.into()));
    let (mut model, mut peak) = (Model::default(), 2);
    model.apply(Step::ALLOC);
    for line in decode(bytes, &calls, both).1 {
        match line {
            Line::Arm(trap) => model.world.traps.arm(trap.map(|(_, aside)| aside)),
            Line::Do((Step::Alloc { .. }, _)) if model.vertices.len() > CROWD => {
                model.apply(Step::ALLOC)
            }
            Line::Do((step, _)) => model.apply(step),
        }
        peak = peak.max(model.heap.len());
    }
    model.check(false);
    assert!(
        model.heap.capacity() <= 2 * peak,
        "freed slots were not reused"
    );

    let Model { heap, world, .. } = model;
    world.traps.line(|| drop(heap));
    world.traps.disarm();
    world.traps.line(|| {
        drop(world.kept.take());
        world.space.collect_cycles()
    });
    assert_eq!(world.space.count_tracked(), 0);
    assert!(world.dropped.borrow().iter().all(|&dropped| dropped));
}

#[test]
fn exactly_the_reachable_values_live() {
    common::property::check(400, 150, run);
}

/// Large enough that marking goes back and forth between depth first and batches.
#[test]
fn exactly_the_reachable_values_of_a_large_scattered_heap_live() {
    use proptest::prelude::any;
    use proptest::strategy::{Strategy, ValueTree};
    use proptest::test_runner::TestRunner;

    let (mut model, mut runner) = (Model::default(), TestRunner::deterministic());
    let len = crate::support::scaled(20_000);
    (0..len).for_each(|_| model.apply(Step::ALLOC));
    let mut pick = || Pick(any::<usize>().new_tree(&mut runner).unwrap().current());
    for _ in 0..3 {
        (0..len / 10).for_each(|_| model.apply(Step::Link(pick())));
        (0..2 * len).for_each(|_| model.apply(Step::Edge(pick(), pick())));
        model.roots.clear();
        (0..8).for_each(|_| model.apply(Step::Toggle(pick())));
        model.apply(Step::Collect(false));
        assert!((len / 2..len).contains(&model.heap.len()));
        model.apply(Step::Alloc {
            count: len / 20,
            stride: 1,
        });
    }
}
