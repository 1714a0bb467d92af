//! Random programs, checked against plain reachability.

use std::collections::BTreeSet;

use cyclecut::rooted::{self as gc, GcCtx, GcVec, let_root};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::nodes::{Id, Node, dropped, node};

const ROOTS: usize = 4;

#[derive(Clone, Copy, Debug)]
enum Step {
    New,
    /// A new node that refers to `from`, and to another made after a collection.
    Nest,
    Copy,
    Follow,
    SetNext,
    ClearNext,
    Push,
    Pop,
    Collect,
}

#[derive(Clone, Default)]
struct Edges {
    next: Option<usize>,
    items: Vec<usize>,
}

#[derive(Default)]
struct Model {
    nodes: Vec<Edges>,
    unfreed: BTreeSet<usize>,
    roots: [usize; ROOTS],
}

impl Model {
    fn add(&mut self, edges: Edges) -> usize {
        self.unfreed.insert(self.nodes.len());
        self.nodes.push(edges);
        self.nodes.len() - 1
    }

    fn collect(&mut self) -> Vec<usize> {
        let (mut reached, mut pending) = (BTreeSet::new(), self.roots.to_vec());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self.nodes[id].next.iter().chain(&self.nodes[id].items));
            }
        }
        let garbage = self.unfreed.difference(&reached).copied().collect();
        self.unfreed = reached;
        garbage
    }

    /// Checks every edge that can be reached from `node`.
    fn compare(&self, gc: &GcCtx, node: &Node) {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            let edges = &self.nodes[node.id.0];
            assert_eq!(node.next.as_ref().map(|next| next.get().id.0), edges.next);
            assert!(
                node.items
                    .iter()
                    .map(|item| item.id.0)
                    .eq(edges.items.iter().copied())
            );
            let targets = node
                .next
                .iter()
                .chain(node.items.as_slice())
                .map(|edge| edge.deref(gc));
            pending.extend(targets.filter(|target| seen.insert(target.id.0)));
        }
    }
}

fn run(steps: &[(Step, usize, usize)]) {
    let (mut context, mut model) = (GcCtx::new(), Model::default());
    let gc = &mut context;
    model.roots = [(); ROOTS].map(|()| model.add(Edges::default()));
    let_root!(in gc; mut a = node(0));
    let_root!(in gc; mut b = node(1));
    let_root!(in gc; mut c = node(2));
    let_root!(in gc; mut d = node(3));
    let roots = [&mut a, &mut b, &mut c, &mut d];

    for &(step, to, from) in steps {
        let_root!(in gc; source = &*roots[from]);
        let (to_id, from_id) = (model.roots[to], model.roots[from]);
        match step {
            Step::New => {
                model.roots[to] = model.add(Edges::default());
                roots[to].set(node(model.roots[to]));
            }
            Step::Nest => {
                let (garbage, id) = (model.collect(), model.nodes.len());
                let late = gc::from_fn(|out| {
                    assert_eq!((gc.collect(), dropped()), (garbage.len(), garbage));
                    out.init(Node! { id: Id(id + 1), next: Some(source), items: GcVec::new() })
                });
                roots[to].set(Node! { id: Id(id), next: Some(late), items: [source] });
                model.roots[to] = model.add(Edges {
                    next: Some(id + 1),
                    items: vec![from_id],
                });
                model.add(Edges {
                    next: Some(from_id),
                    items: vec![],
                });
            }
            Step::Copy => {
                roots[to].set(source);
                model.roots[to] = from_id;
            }
            Step::Follow => {
                let next = model.nodes[to_id].next;
                assert_eq!(
                    roots[to].advance(gc, |node| node.next.as_ref()),
                    next.is_some()
                );
                model.roots[to] = next.unwrap_or(to_id);
            }
            Step::SetNext => {
                roots[to].edit(gc).next.set(Some(source));
                model.nodes[to_id].next = Some(from_id);
            }
            Step::ClearNext => {
                roots[to].edit(gc).next.clear();
                model.nodes[to_id].next = None;
            }
            Step::Push => {
                roots[to].edit(gc).items.push(source);
                model.nodes[to_id].items.push(from_id);
            }
            Step::Pop => {
                let_root!(in gc; out);
                if let Some(last) = source.edit(gc).items.pop(out) {
                    roots[to].set(last);
                }
                model.roots[to] = model.nodes[from_id].items.pop().unwrap_or(to_id);
            }
            Step::Collect => {
                let garbage = model.collect();
                assert_eq!((gc.collect(), dropped()), (garbage.len(), garbage));
            }
        }
        assert_eq!(gc.len(), model.unfreed.len());
        assert_eq!(roots[to].deref(gc).id.0, model.roots[to]);
        model.compare(gc, roots[to].deref(gc));
    }
    drop(context);
    assert!(dropped().into_iter().eq(model.unfreed));
}

fn step() -> impl Strategy<Value = (Step, usize, usize)> {
    use Step::*;
    let steps = vec![
        New, Nest, Copy, Follow, SetNext, ClearNext, Push, Pop, Collect,
    ];
    (proptest::sample::select(steps), 0..ROOTS, 0..ROOTS)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: if cfg!(miri) { 2 } else { 400 },
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn exactly_the_unreachable_is_freed(steps in proptest::collection::vec(step(), 0..150)) {
        dropped();
        run(&steps);
    }
}
