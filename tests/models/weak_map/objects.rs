//! Tracked nodes, each with a map, and untracked atoms. Either can be a key or a value.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, Finalize, Trace, Tracer, Weak, WeakMap};

use super::common::traps::Call;

pub(crate) trait Observer {
    fn observe(self: Rc<Self>, call: Call, id: usize, holder: Option<&Holder>);
}

pub(crate) struct Tag {
    pub(crate) id: usize,
    pub(crate) observer: Rc<dyn Observer>,
}

impl Tag {
    fn tell(&self, call: Call, holder: Option<&Holder>) {
        self.observer.clone().observe(call, self.id, holder);
    }
}

impl Drop for Tag {
    fn drop(&mut self) {
        self.tell(Call::Drop, None);
    }
}

// SAFETY: nothing is reported, and `Op::keeps_still` keeps the other rules.
unsafe impl Trace for Tag {
    fn trace(&self, _: &mut Tracer<'_>) {
        self.tell(Call::Trace, None);
    }

    fn is_type_tracked() -> bool {
        false
    }
}

// SAFETY: a tag owns no `Cc`.
unsafe impl Acyclic for Tag {}

#[derive(Acyclic)]
pub(crate) struct Atom(pub(crate) Tag, pub(crate) Vec<Cc<Atom>>);

#[derive(Trace)]
#[trace(finalize)]
pub(crate) struct Node(pub(crate) Tag, pub(crate) Holder);

impl Finalize for Node {
    fn finalize(&self) {
        self.0.tell(Call::Finalize, Some(&self.1));
    }
}

/// What a node has, and the program too.
#[derive(Default, Trace)]
pub(crate) struct Holder {
    pub(crate) edges: RefCell<Vec<Pointer>>,
    by_node: RefCell<WeakMap<Node, Pointer>>,
    by_atom: RefCell<WeakMap<Atom, Pointer>>,
}

impl Holder {
    pub(crate) fn get(&self, key: &Pointer) -> Option<Pointer> {
        match key {
            Pointer::Node(key) => self.by_node.borrow().get(key).cloned(),
            Pointer::Atom(key) => self.by_atom.borrow().get(key).cloned(),
        }
    }

    /// Inserts or removes, and returns the old value.
    pub(crate) fn set(&self, key: &Pointer, value: Option<Pointer>) -> Option<Pointer> {
        match (key, value) {
            (Pointer::Node(key), Some(value)) => self.by_node.borrow_mut().insert(key, value),
            (Pointer::Atom(key), Some(value)) => self.by_atom.borrow_mut().insert(key, value),
            (Pointer::Node(key), None) => self.by_node.borrow_mut().remove(key),
            (Pointer::Atom(key), None) => self.by_atom.borrow_mut().remove(key),
        }
    }

    pub(crate) fn entries(&self) -> usize {
        self.by_node.borrow().len() + self.by_atom.borrow().len()
    }
}

#[derive(Clone, Trace)]
pub(crate) enum Pointer {
    Node(Cc<Node>),
    Atom(Cc<Atom>),
}

pub(crate) enum WeakPointer {
    Node(Weak<Node>),
    Atom(Weak<Atom>),
}

impl Pointer {
    pub(crate) fn id(&self) -> usize {
        match self {
            Self::Node(node) => node.0.id,
            Self::Atom(atom) => atom.0.id,
        }
    }

    pub(crate) fn downgrade(&self) -> WeakPointer {
        match self {
            Self::Node(node) => WeakPointer::Node(Cc::downgrade(node)),
            Self::Atom(atom) => WeakPointer::Atom(Cc::downgrade(atom)),
        }
    }
}
