//! A graph together with what is alive in it, and the view of one of its objects.

use core::fmt;
use std::sync::OnceLock;

use super::graph::{Graph, Id, Node};
use super::reach::{Reach, root_uncollectable};
use super::retained::Retained;

/// What stands for any answer from a snapshot that could not be taken.
pub(super) const NOT_TAKEN: &str = "no snapshot: it was asked for by a `trace`, a finalizer or a \
                                    `Drop` during a collection or another snapshot";

pub(super) struct Picture {
    pub(super) graph: Graph,
    pub(super) alive: Reach,
    pub(super) taken: bool,
    retained: OnceLock<Retained>,
}

impl Picture {
    /// Without a graph the picture is blank, and says why.
    pub(super) fn new(graph: Option<Graph>) -> Self {
        let taken = graph.is_some();
        let mut graph = graph.unwrap_or_default();
        let mut alive = Reach::alive(&graph, None);
        if root_uncollectable(&mut graph, &alive) {
            alive = Reach::alive(&graph, None);
        }
        Self {
            graph,
            alive,
            taken,
            retained: OnceLock::new(),
        }
    }

    pub(super) fn retained(&self) -> &Retained {
        (self.retained).get_or_init(|| Retained::of(&self.graph, &self.alive))
    }

    pub(super) fn object(&self, id: Id) -> Object<'_> {
        Object { picture: self, id }
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        self.graph.ids().map(|id| self.object(id))
    }
}

/// An object as a [`Snapshot`](super::Snapshot) saw it. It prints as its type and address.
///
/// The snapshot's queries take one in place of a `Cc`, so a program can walk the graph.
#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub(super) picture: &'a Picture,
    pub(super) id: Id,
}

impl<'a> Object<'a> {
    pub(super) fn node(&self) -> &'a Node {
        self.picture.graph.node(self.id)
    }

    /// The type that it was made with, as [`core::any::type_name`] gives it. An untracked object
    /// of plain data does not know that, and has the type that its first owner points at, which may
    /// be `dyn`. An [`Untraced`](crate::Untraced) has the type of its contents.
    #[must_use]
    pub fn type_name(&self) -> &'static str {
        self.picture.graph.type_name(self.id)
    }

    /// The address of its value, which is what `Cc::as_ptr` gave.
    #[must_use]
    pub fn address(&self) -> usize {
        self.picture.graph.address(self.id)
    }

    /// The size of its header, its value and the buffers that the value owns, as a `Vec` or a
    /// `String` does. A buffer that it shares, through an `Rc` say, is divided among the owners.
    ///
    /// What `trace` cannot see is left out: the buffers of a skipped field, a borrowed cell or a
    /// value that `get_mut` has lent, and all of such a value if it is unsized.
    #[must_use]
    pub fn bytes(&self) -> usize {
        self.node().bytes
    }

    /// Its [`bytes`](Self::bytes), and those of every object that is alive only through it.
    ///
    /// A weak map's entry counts as its key's, and garbage retains only itself. The first call
    /// searches the whole snapshot.
    #[must_use]
    pub fn retained_bytes(&self) -> usize {
        self.picture.retained().objects[self.id as usize]
    }

    /// Whether its space tracks it. If not, it is here because one of the space's objects owns it.
    #[must_use]
    pub fn is_tracked(&self) -> bool {
        self.node().tracked
    }

    /// Whether it holds one value of a [`WeakMap`](crate::WeakMap). Its referrer is the object that
    /// the map is in, and its referents are the value's. It lives while both the map and the key do.
    #[must_use]
    pub fn is_weak_map_entry(&self) -> bool {
        self.node().entry
    }

    /// The number of `Cc`s that pointed at it.
    #[must_use]
    pub fn owners(&self) -> usize {
        self.node().owners as usize
    }

    /// How many of those the graph does not explain. Each holds the object from outside: it is a
    /// variable, a field in another space, or a pointer that `Trace` does not report.
    ///
    /// A weak map's entry has none: its owner is its map, wherever that is.
    #[must_use]
    pub fn unexplained_owners(&self) -> usize {
        let node = self.node();
        if node.entry { 0 } else { node.unexplained() }
    }

    /// Whether nothing that is held from outside keeps it alive.
    #[must_use]
    pub fn is_garbage(&self) -> bool {
        !self.picture.alive.contains(self.id)
    }
}

/// The same object of the same snapshot.
impl PartialEq for Object<'_> {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self.picture, other.picture) && self.id == other.id
    }
}

impl Eq for Object<'_> {}

impl fmt::Display for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:#x}", self.type_name(), self.address())
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
