//! The model of `WeakMap`: no collection of any kind loses a live entry, and a full collection or a
//! whole pass leaves no dead one.

#[path = "../common/mod.rs"]
mod common;
mod graph;
mod objects;

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, collect_thread_cycles, collect_thread_step, collect_thread_young};

use common::program::{Line, Pick, choose, decode};
use common::traps::{Call, Traps};
use graph::{Graph, PROGRAM};
use objects::{Atom, Holder, Node, Observer, Pointer, Tag, WeakPointer};

/// Operands name roots, except for an edge and a weak pointer. The first of several names a holder:
/// a node, or the program if it is an atom.
#[derive(Clone, Copy, Debug)]
enum Op {
    NewNode,
    NewAtom(Pick, Pick),
    Link(Pick, Pick),
    Unlink(Pick, Pick),
    Follow(Pick, Pick),
    Drop(Pick),
    Insert(Pick, Pick, Pick),
    Remove(Pick, Pick),
    Get(Pick, Pick),
    Downgrade(Pick),
    Upgrade(Pick),
    Young,
    Step(usize),
    /// Ends the pass in progress, and makes another.
    Pass(usize),
    Full,
}

impl Op {
    fn decode([code, a, b, c]: [u8; 4]) -> Self {
        let budget = usize::from(a % 12) << choose(b, &[(6, 0), (1, 8)]);
        let (a, b, c) = (a.into(), b.into(), c.into());
        let table = [
            (12, Self::NewNode),
            (6, Self::NewAtom(a, b)),
            (12, Self::Link(a, b)),
            (2, Self::Unlink(a, b)),
            (3, Self::Follow(a, b)),
            (22, Self::Drop(a)),
            (24, Self::Insert(a, b, c)),
            (1, Self::Remove(a, b)),
            (5, Self::Get(a, b)),
            (3, Self::Downgrade(a)),
            (3, Self::Upgrade(a)),
            (2, Self::Young),
            (10, Self::Step(budget)),
            (1, Self::Pass(budget)),
            (1, Self::Full),
        ];
        choose(code, &table)
    }

    /// Rule "Still": whether it takes no pointer out of an object.
    fn keeps_still(self) -> bool {
        !matches!(
            self,
            Self::Unlink(..) | Self::Drop(_) | Self::Insert(..) | Self::Remove(..)
        )
    }
}

struct World {
    program: Holder,
    weaks: RefCell<Vec<WeakPointer>>,
    graph: RefCell<Graph>,
    traps: Traps<Op>,
    /// Atoms own atoms. A batch may then see only some of a key's owners, and leave it for later.
    nests_atoms: bool,
}

impl World {
    fn root(&self, root: Pick) -> Option<Pointer> {
        root.of(&self.program.edges.borrow()).cloned()
    }

    fn link(&self, (id, holder): (usize, &Holder), target: Pointer) {
        self.graph.borrow_mut().0[id].edges.push(target.id());
        holder.edges.borrow_mut().push(target);
    }

    fn unlink(&self, (id, holder): (usize, &Holder), edge: Pick) -> Option<Pointer> {
        let index = edge.among(holder.edges.borrow().len())?;
        self.graph.borrow_mut().0[id].edges.remove(index);
        Some(holder.edges.borrow_mut().remove(index))
    }

    fn tag(self: &Rc<Self>, edges: Vec<usize>) -> Tag {
        let (id, observer) = (self.graph.borrow_mut().add(edges), self.clone());
        Tag { id, observer }
    }

    /// `subject` takes the place of the holder. Returns what may be a last owner, to be dropped.
    fn perform(self: &Rc<Self>, op: Op, subject: Option<(usize, &Holder)>) -> Option<Pointer> {
        let program = (PROGRAM, &self.program);
        let first = match op {
            Op::Link(first, _) | Op::Unlink(first, _) | Op::Follow(first, _) => self.root(first),
            Op::Insert(first, ..) | Op::Remove(first, _) | Op::Get(first, _) => self.root(first),
            _ => None,
        };
        let holder = subject.unwrap_or(match &first {
            Some(Pointer::Node(node)) => (node.0.id, &node.1),
            _ => program,
        });
        let set = |key: Pointer, value: Option<Pointer>| {
            let entries = &mut self.graph.borrow_mut().0[holder.0].entries;
            let expected = match &value {
                Some(value) => entries.insert(key.id(), value.id()),
                None => entries.remove(&key.id()),
            };
            let old = holder.1.set(&key, value);
            assert_eq!(old.as_ref().map(Pointer::id), expected);
            old
        };
        let new_root = match op {
            Op::NewNode => Pointer::Node(Cc::new(Node(self.tag(vec![]), Holder::default()))),
            Op::NewAtom(a, b) => {
                let children = [a, b].into_iter().filter_map(|root| match self.root(root) {
                    Some(Pointer::Atom(atom)) if self.nests_atoms => Some((atom.0.id, atom)),
                    _ => None,
                });
                let (ids, children) = children.unzip();
                Pointer::Atom(Cc::new(Atom(self.tag(ids), children)))
            }
            Op::Follow(_, edge) => edge.of(&holder.1.edges.borrow())?.clone(),
            Op::Get(_, key) => {
                let key = self.root(key)?;
                let value = holder.1.get(&key);
                let expected = self.graph.borrow().0[holder.0]
                    .entries
                    .get(&key.id())
                    .copied();
                assert_eq!(value.as_ref().map(Pointer::id), expected);
                value?
            }
            Op::Upgrade(weak) => match weak.of(&self.weaks.borrow())? {
                WeakPointer::Node(weak) => Pointer::Node(weak.upgrade()?),
                WeakPointer::Atom(weak) => Pointer::Atom(weak.upgrade()?),
            },
            Op::Unlink(_, edge) if holder.0 != PROGRAM => return self.unlink(holder, edge),
            Op::Unlink(root, _) | Op::Drop(root) => {
                drop(first);
                return self.unlink(program, root);
            }
            Op::Insert(_, key, value) => return set(self.root(key)?, self.root(value)),
            Op::Remove(_, key) => return set(self.root(key)?, None),
            Op::Link(_, target) => {
                self.link(holder, self.root(target)?);
                return None;
            }
            Op::Downgrade(root) => {
                self.weaks.borrow_mut().push(self.root(root)?.downgrade());
                return None;
            }
            Op::Young | Op::Step(_) | Op::Pass(_) | Op::Full => {
                collect(op);
                return None;
            }
        };
        self.link(program, new_root);
        None
    }

    fn line(self: &Rc<Self>, op: Op) {
        let (_, events) = self.traps.line(|| drop(self.perform(op, None)));
        let graph = self.graph.borrow();
        graph.assert_nothing_live_was_dropped();
        let is_exact = matches!(op, Op::Full) || (matches!(op, Op::Pass(_)) && !self.nests_atoms);
        if is_exact && !events.sprung {
            graph.assert_no_garbage_is_left();
        }
        assert_eq!(self.program.entries(), graph.0[PROGRAM].entries.len());
    }
}

fn collect(op: Op) {
    match op {
        Op::Young => _ = collect_thread_young(),
        Op::Step(budget) => _ = collect_thread_step(budget),
        Op::Pass(budget) => (0..2).for_each(|_| while !collect_thread_step(budget).finished {}),
        _ => _ = collect_thread_cycles(),
    }
}

impl Observer for World {
    fn observe(self: Rc<Self>, call: Call, id: usize, holder: Option<&Holder>) {
        let check = || {
            if call == Call::Drop {
                self.graph.borrow_mut().note_drop(id);
            }
        };
        self.traps.callback(call, check, |op, on_self| {
            self.graph.borrow().assert_nothing_live_was_dropped();
            // A teardown can still upgrade an untracked key, whose entries have died by then.
            let revives_atom = call != Call::Trace
                && matches!(op, Op::Upgrade(weak)
                    if matches!(weak.of(&self.weaks.borrow()), Some(WeakPointer::Atom(_))));
            if revives_atom {
                return;
            }
            if op.keeps_still() || !self.traps.is_under_trace() {
                let subject = holder.filter(|_| on_self).map(|holder| (id, holder));
                drop(self.perform(op, subject));
            }
        });
    }
}

pub(crate) fn run(bytes: &[u8]) {
    let calls = [Call::Trace, Call::Finalize, Call::Drop];
    let ([nesting, ..], lines) = decode(bytes, &calls, Op::decode);
    let world = Rc::new(World {
        program: Holder::default(),
        weaks: RefCell::default(),
        graph: RefCell::new(Graph::new()),
        traps: Traps::default(),
        nests_atoms: nesting >= 128,
    });
    for line in lines {
        match line {
            Line::Arm(trap) => world.traps.arm(trap),
            Line::Do(op) => world.line(op),
        }
    }
    world.traps.disarm();
    while world.root(Pick(0)).is_some() {
        world.line(Op::Drop(Pick(0)));
    }
    world.line(Op::Full);
    assert_eq!((Rc::strong_count(&world), world.program.entries()), (1, 0));
}

#[test]
fn entries_agree_with_reachability() {
    common::property::check(400, 200, run);
}
