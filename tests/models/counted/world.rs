//! A running program: its variables, its traps, and the checks that both counted heaps must pass.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use super::common::program::{Pick, choose};
use super::common::traps::{Call, Events, Traps};
use super::graph::Graph;
use super::heap::{self, Space};
use super::mutation::{Leftover, Mutation, Scene, Variables};
use super::node::{Finalizing, Node, Observer, Pointer};

pub(crate) const CALLS: [Call; 3] = [Call::Trace, Call::Finalize, Call::Drop];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// A new root. If it `owns` the root before it, repeating this builds a chain.
    New {
        finalizes: bool,
        owns: bool,
    },
    Mutate(Mutation),
    /// What only this heap can do.
    Heap(heap::Op),
}

impl Op {
    pub(crate) fn decode([code, operands @ ..]: [u8; 4]) -> Self {
        let new = Self::New {
            finalizes: operands[0] % 2 == 1,
            owns: operands[1] % 4 == 1,
        };
        let table = [
            (12, new),
            (40, Self::Mutate(Mutation::decode(operands))),
            (heap::WEIGHT, Self::Heap(heap::Op::decode(operands))),
        ];
        choose(code, &table)
    }
}

pub(crate) struct World {
    pub(crate) space: Space,
    pub(crate) traps: Traps<Op>,
    pub(crate) variables: RefCell<Variables>,
}

impl World {
    pub(crate) fn new(space: Space) -> Rc<Self> {
        Rc::new(Self {
            space,
            traps: Traps::default(),
            variables: RefCell::default(),
        })
    }

    pub(crate) fn graph(&self) -> RefMut<'_, Graph> {
        RefMut::map(self.variables.borrow_mut(), |variables| {
            &mut variables.graph
        })
    }

    /// The number of nodes that have not been dropped.
    pub(crate) fn population(&self) -> usize {
        let graph = self.graph();
        graph.vertices.len() - graph.drops
    }

    /// Runs one line, and checks what must hold after any.
    pub(crate) fn line<R>(&self, work: impl FnOnce() -> R) -> (Option<R>, Events) {
        let outcome = self.traps.line(work);
        self.graph().check(true);
        self.variables.borrow().check_counts();
        outcome
    }

    pub(crate) fn perform(self: &Rc<Self>, op: Op, scene: Scene<'_>) {
        match op {
            Op::New { finalizes, owns } => {
                self.create(finalizes);
                if owns && self.graph().roots.len() > 1 {
                    let give = Op::Mutate(Mutation::Give(Pick(0), Pick(1)));
                    let subject = None;
                    self.perform(give, Scene { subject, ..scene });
                }
            }
            Op::Mutate(mutation) => {
                let leftover = self.variables.borrow_mut().mutate(mutation, scene);
                if let Some(Leftover::Mistake) = leftover {
                    self.traps.expect_complaint("bug: unexpected ref-count");
                }
            }
            Op::Heap(op) => self.space.perform(op),
        }
    }

    /// Drops every root with no trap armed. One full collection must then leave nothing.
    pub(crate) fn let_go(&self) {
        self.traps.disarm();
        let roots = self.variables.borrow_mut().take_all();
        self.line(|| drop(roots));
    }

    fn create(self: &Rc<Self>, finalizes: bool) {
        let id = self.graph().add();
        let node = Node {
            id,
            edges: heap::Lock::default(),
            observer: self.clone(),
        };
        let pointer = if finalizes {
            Pointer::Finalizing(self.space.create(Finalizing(node)))
        } else {
            Pointer::Plain(self.space.create(node))
        };
        // Only now: if the policy's collection panics, the value was never in an object.
        self.graph().vertices[id].finalizes = finalizes;
        self.variables.borrow_mut().push_root(id, pointer);
    }

    fn note(&self, call: Call, node: &Node) {
        let mut graph = self.graph();
        match call {
            Call::Trace => assert!(!graph.vertices[node.id].dropped, "traced after its drop"),
            Call::Drop => graph.note_drop(node.id),
            Call::Finalize => {
                graph.note_finalize(node.id);
                let edges = &graph.vertices[node.id].edges;
                let is_intact = edges.iter().all(|&id| !graph.vertices[id].dropped);
                assert!(is_intact, "the finalizer of {} came too late", node.id);
            }
        }
    }
}

impl Observer for World {
    fn observe(self: Rc<Self>, call: Call, node: &Node) {
        let act = |op, on_self: bool| {
            self.graph().check(false);
            let scene = Scene {
                in_callback: true,
                is_dying: call != Call::Trace,
                under_trace: self.traps.is_under_trace(),
                subject: on_self.then_some(node),
            };
            self.perform(op, scene);
        };
        self.traps.callback(call, || self.note(call, node), act);
    }
}
