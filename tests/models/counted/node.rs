//! The objects of a model, with and without a finalizer, which tell an observer of each callback.

use std::rc::Rc;

use cyclecut::{Finalize, Trace, Tracer};

use super::common::traps::Call;
use super::heap::{self, Cc, Weak};

pub(crate) trait Observer {
    fn observe(self: Rc<Self>, call: Call, node: &Node);
}

pub(crate) struct Node {
    pub(crate) id: usize,
    pub(crate) edges: heap::Lock<Vec<Pointer>>,
    pub(crate) observer: Rc<dyn Observer>,
}

// SAFETY: `sync::Cc` asks for this, but a program and all its nodes stay on one thread.
unsafe impl Send for Node {}
// SAFETY: as for `Send`.
unsafe impl Sync for Node {}

impl Node {
    fn tell(&self, call: Call) {
        self.observer.clone().observe(call, self);
    }
}

// SAFETY: the edges are owned and reported once, and `Mutation::is_allowed` keeps the other rules.
unsafe impl Trace for Node {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.tell(Call::Trace);
        self.edges.trace(tracer);
        self.tell(Call::Trace);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.tell(Call::Drop);
    }
}

/// A type of its own, since heaps take other paths for a type that has no finalizer.
#[derive(Trace)]
#[trace(finalize)]
pub(crate) struct Finalizing(pub(crate) Node);

impl Finalize for Finalizing {
    fn finalize(&self) {
        self.0.tell(Call::Finalize);
    }
}

#[derive(Clone, Trace)]
pub(crate) enum Pointer {
    Plain(Cc<Node>),
    Finalizing(Cc<Finalizing>),
}

pub(crate) enum WeakPointer {
    Plain(Weak<Node>),
    Finalizing(Weak<Finalizing>),
}

impl Pointer {
    /// `None` once the object has been collected.
    pub(crate) fn node(&self) -> Option<&Node> {
        match self {
            Self::Plain(cc) => Cc::try_deref(cc),
            Self::Finalizing(cc) => Cc::try_deref(cc).map(|finalizing| &finalizing.0),
        }
    }

    pub(crate) fn owners(&self) -> usize {
        match self {
            Self::Plain(cc) => Cc::strong_count(cc),
            Self::Finalizing(cc) => Cc::strong_count(cc),
        }
    }

    /// Whether the value could be borrowed mutably.
    pub(crate) fn lend(&mut self) -> bool {
        match self {
            Self::Plain(cc) => Cc::get_mut(cc).is_some(),
            Self::Finalizing(cc) => Cc::get_mut(cc).is_some(),
        }
    }

    pub(crate) fn try_unwrap(self) -> Result<Node, Self> {
        match self {
            Self::Plain(cc) => Cc::try_unwrap(cc).map_err(Self::Plain),
            Self::Finalizing(cc) => Cc::try_unwrap(cc).map(|f| f.0).map_err(Self::Finalizing),
        }
    }

    pub(crate) fn downgrade(&self) -> WeakPointer {
        match self {
            Self::Plain(cc) => WeakPointer::Plain(Cc::downgrade(cc)),
            Self::Finalizing(cc) => WeakPointer::Finalizing(Cc::downgrade(cc)),
        }
    }
}

impl WeakPointer {
    pub(crate) fn upgrade(&self) -> Option<Pointer> {
        match self {
            Self::Plain(weak) => weak.upgrade().map(Pointer::Plain),
            Self::Finalizing(weak) => weak.upgrade().map(Pointer::Finalizing),
        }
    }
}

/// A tracked object that only makes the heap larger.
pub(crate) struct Ballast;

// SAFETY: nothing is reported.
unsafe impl Trace for Ballast {}

/// One program in eight gets enough that a full collection nominates before it tries.
pub(crate) fn ballast(setup: u8) -> impl Iterator<Item = Ballast> {
    let large = if cfg!(miri) { 20 } else { 1030 };
    (0..if setup >= 224 { large } else { 0 }).map(|_| Ballast)
}
