//! The objects that most tests use, and a log of which were dropped.
#![forbid(unsafe_code)]

use std::cell::RefCell;

use cyclecut::rooted::{self as gc, Gc, GcVec, Rooted, UninitRoot};

thread_local! {
    static DROPPED: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// The ids dropped on this thread since the last call, in order.
pub(crate) fn dropped() -> Vec<usize> {
    DROPPED.take()
}

#[derive(Debug)]
pub(crate) struct Id(pub(crate) usize);

impl Drop for Id {
    fn drop(&mut self) {
        DROPPED.with_borrow_mut(|dropped| dropped.push(self.0));
    }
}

#[gc::object]
#[derive(Debug)]
pub(crate) struct Leaf {
    pub(crate) id: Id,
}

#[gc::object]
pub(crate) struct Pair {
    pub(crate) id: Id,
    #[gc(ref)]
    pub(crate) left: Gc<Leaf>,
    #[gc(ref)]
    pub(crate) right: Gc<Leaf>,
}

#[gc::object]
pub(crate) struct Node {
    pub(crate) id: Id,
    #[gc(ref)]
    pub(crate) next: Option<Gc<Node>>,
    #[gc(ref)]
    pub(crate) items: GcVec<Node>,
}

pub(crate) fn leaf(id: usize) -> impl gc::Init<Gc<Leaf>> {
    Leaf! { id: Id(id) }
}

pub(crate) fn node(id: usize) -> impl gc::Init<Gc<Node>> {
    Node! { id: Id(id), next: None, items: GcVec::new() }
}

pub(crate) fn fail<T>(_: UninitRoot<'_, T>) -> Rooted<'_, T> {
    panic!("halfway")
}

/// Runs a closure when it is dropped.
pub(crate) struct OnDrop(Option<Box<dyn FnOnce()>>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

#[gc::object]
pub(crate) struct Hook(OnDrop);

pub(crate) fn hook(action: impl FnOnce() + 'static) -> impl gc::Init<Gc<Hook>> {
    Hook!(OnDrop(Some(Box::new(action))))
}
