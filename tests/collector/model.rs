//! Random programs, held against plain reachability on a model graph.

use std::collections::BTreeSet;
use std::rc::Rc;

use cyclecut::{Cc, CollectionHold, ExternalBytes, Policy, Weak};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::{Node, World, scaled};

#[derive(Clone, Debug)]
enum Op {
    New {
        finalizes: bool,
    },
    Link(Index, Index),
    Unlink(Index, Index),
    /// Moves an edge into a variable, which changes no count.
    Take(Index, Index),
    /// Moves a variable into an edge.
    Give(Index, Index),
    Clone(Index),
    Drop(Index),
    Lend(Index),
    Downgrade(Index),
    Upgrade(Index),
    Full,
    Young,
    Step(usize),
    IfDue,
    SetPolicy(Policy),
    /// Replaces the external bytes, which can make a collection due.
    Weigh(usize),
    Hold(bool),
}

fn op() -> impl Strategy<Value = Op> {
    let (one, two) = (any::<Index>, any::<(Index, Index)>);
    let policies = vec![
        Policy::manual(),
        Policy::manual(),
        Policy::automatic(),
        Policy::stress(),
    ];
    prop_oneof![
        10 => any::<bool>().prop_map(|finalizes| Op::New { finalizes }),
        14 => two().prop_map(|(a, b)| Op::Link(a, b)),
        2 => two().prop_map(|(a, b)| Op::Unlink(a, b)),
        2 => two().prop_map(|(a, b)| Op::Take(a, b)),
        3 => two().prop_map(|(a, b)| Op::Give(a, b)),
        1 => one().prop_map(Op::Clone),
        9 => one().prop_map(Op::Drop),
        3 => one().prop_map(Op::Lend),
        1 => one().prop_map(Op::Downgrade),
        1 => one().prop_map(Op::Upgrade),
        1 => Just(Op::Full),
        2 => Just(Op::Young),
        14 => (0..12_usize).prop_map(Op::Step),
        2 => Just(Op::IfDue),
        2 => (0..1_usize << 20).prop_map(Op::Weigh),
        1 => proptest::bool::weighted(0.3).prop_map(Op::Hold),
        1 => proptest::sample::select(policies).prop_map(Op::SetPolicy),
    ]
}

#[derive(Default)]
struct Program {
    world: Rc<World>,
    roots: Vec<Cc<Node>>,
    weaks: Vec<(usize, Weak<Node>)>,
    edges: Vec<Vec<usize>>,
    policy: Policy,
    external: Option<ExternalBytes>,
    hold: Option<CollectionHold>,
    /// The first id that no collection has seen.
    first_young: usize,
    /// What was garbage when the pass in progress began.
    owed: Option<BTreeSet<usize>>,
}

impl Program {
    fn reachable(&self, from: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let (mut seen, mut stack) = (BTreeSet::new(), Vec::from_iter(from));
        while let Some(id) = stack.pop() {
            if seen.insert(id) {
                stack.extend(&self.edges[id]);
            }
        }
        seen
    }

    fn dropped(&self) -> BTreeSet<usize> {
        self.world.dropped.borrow().iter().copied().collect()
    }

    /// What no root reaches, if the objects below `pinned` that still exist count as roots too.
    fn garbage(&self, pinned: usize) -> BTreeSet<usize> {
        let dropped = self.dropped();
        let old = (0..pinned).filter(|id| !dropped.contains(id));
        let live = self.reachable(self.roots.iter().map(|root| root.id).chain(old));
        (0..self.edges.len())
            .filter(|id| !live.contains(id))
            .collect()
    }

    fn root(&self, index: Index) -> Cc<Node> {
        index.get(&self.roots).clone()
    }

    fn take_edge(&mut self, from: Index, edge: Index) -> Option<Cc<Node>> {
        let from = self.root(from);
        let edges = &mut self.edges[from.id];
        let position = (!edges.is_empty()).then(|| edge.index(edges.len()))?;
        edges.remove(position);
        Some(from.edges.borrow_mut().remove(position))
    }

    fn add_edge(&mut self, from: &Node, to: Cc<Node>) {
        self.edges[from.id].push(to.id);
        from.edges.borrow_mut().push(to);
    }

    fn mutate(&mut self, op: Op) {
        match op {
            Op::New { finalizes } => {
                let node = if finalizes {
                    self.world.finalizing_node()
                } else {
                    self.world.node()
                };
                self.roots.push(node);
                self.edges.push(Vec::new());
            }
            Op::Upgrade(weak) if !self.weaks.is_empty() => {
                let (id, weak) = weak.get(&self.weaks);
                assert_eq!(weak.upgrade().is_none(), self.dropped().contains(id));
                let revived = self.reachable(weak.upgrade().map(|node| node.id));
                // Touching garbage may carry it, and what it points at, over to the next pass.
                self.owed = self.owed.as_ref().map(|owed| owed - &revived);
                self.roots.extend(weak.upgrade());
            }
            _ if self.roots.is_empty() => {}
            Op::Link(from, to) => self.add_edge(&self.root(from), self.root(to)),
            Op::Unlink(from, edge) => drop(self.take_edge(from, edge)),
            Op::Take(from, edge) => {
                let taken = self.take_edge(from, edge);
                self.roots.extend(taken);
            }
            Op::Give(from, to) => {
                let from = self.root(from);
                let to = self.roots.swap_remove(to.index(self.roots.len()));
                self.add_edge(&from, to);
            }
            Op::Clone(root) => self.roots.push(self.root(root)),
            Op::Drop(root) => drop(self.roots.swap_remove(root.index(self.roots.len()))),
            // A finalizing node points at itself with a raw pointer, which a `&mut` would invalidate.
            Op::Lend(root) if !cfg!(miri) => _ = Cc::get_mut(root.get_mut(&mut self.roots)),
            Op::Downgrade(root) => self
                .weaks
                .push((self.root(root).id, Cc::downgrade(&self.root(root)))),
            _ => {}
        }
    }

    fn apply(&mut self, op: Op) {
        let (before, made) = (self.world.drops(), self.edges.len());
        let collections = cyclecut::thread_stats().collections;
        match op {
            Op::Full => {
                let freed = cyclecut::collect_thread_cycles();
                assert_eq!(self.dropped(), self.garbage(0));
                assert_eq!(freed, self.world.drops() - before);
                (self.first_young, self.owed) = (made, None);
            }
            Op::Young => {
                let expected = self.garbage(self.first_young);
                cyclecut::collect_thread_young();
                assert!(self.dropped().is_superset(&expected));
                self.first_young = made;
            }
            Op::Step(budget) => {
                if self.owed.is_none() {
                    (self.first_young, self.owed) = (made, Some(self.garbage(0)));
                }
                if cyclecut::collect_thread_step(budget).finished {
                    assert!(self.dropped().is_superset(&self.owed.take().unwrap()));
                }
            }
            Op::SetPolicy(policy) => {
                cyclecut::set_thread_policy(policy);
                self.policy = policy;
            }
            Op::Weigh(bytes) => self.external = Some(ExternalBytes::new(bytes)),
            Op::Hold(hold) => self.hold = hold.then(cyclecut::hold_thread_collection),
            op => {
                let is_chance = match op {
                    Op::IfDue => true,
                    Op::New { .. } => self.policy != Policy::manual(),
                    _ => false,
                } && self.hold.is_none();
                let is_stress = self.policy == Policy::stress();
                let expected = self.garbage(if is_stress { 0 } else { self.first_young });
                if matches!(op, Op::IfDue) {
                    cyclecut::collect_thread_if_due();
                }
                self.mutate(op);
                if cyclecut::thread_stats().collections == collections {
                    assert!(!(is_chance && is_stress));
                } else {
                    assert!(is_chance && self.dropped().is_superset(&expected));
                    // These heaps are so small that its step ends any pass in progress.
                    assert!(
                        self.dropped()
                            .is_superset(&self.owed.take().unwrap_or_default())
                    );
                    self.first_young = made;
                }
            }
        }
        let dropped = self.dropped();
        let young = (self.first_young..self.edges.len()).filter(|id| !dropped.contains(id));
        assert_eq!(cyclecut::thread_stats().young, young.count());
        assert!(
            self.dropped().is_subset(&self.garbage(0)),
            "a reachable object was dropped"
        );
        assert_eq!(
            self.dropped().len(),
            self.world.drops(),
            "an object was dropped twice"
        );
    }
}

fn run(ops: Vec<Op>, ballast: usize) {
    let other = World::new();
    let _ballast: Vec<_> = (0..ballast).map(|_| other.node()).collect();
    cyclecut::collect_thread_young();
    let mut program = Program::default();
    for op in ops {
        program.apply(op);
        assert_eq!(
            cyclecut::count_thread_tracked(),
            ballast + program.edges.len() - program.world.drops()
        );
    }
    program.roots.clear();
    program.apply(Op::Full);
    program.world.assert_each_dropped_once();
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: if cfg!(miri) { 2 } else { ProptestConfig::default().cases },
        rng_seed: RngSeed::Fixed(0x5eed),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn collections_agree_with_reachability(
        ops in proptest::collection::vec(op(), 0..300),
        ballast in prop_oneof![4 => Just(0), 1 => Just(scaled(1100))],
    ) {
        prop_assert!(std::thread::spawn(move || run(ops, ballast)).join().is_ok());
    }
}
