//! What a program does with pointers, done to the heap and to its graph alike.

use super::common::program::{Pick, choose};
use super::graph::Graph;
use super::heap;
use super::node::{Node, Pointer, WeakPointer};

/// An operand names a root, except for an edge, which comes second, and a weak pointer.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mutation {
    Link(Pick, Pick),
    /// Moves a root into an edge, which changes no count.
    Give(Pick, Pick),
    Unlink(Pick, Pick),
    /// Moves an edge into a root.
    Take(Pick, Pick),
    /// Clones an edge into a root.
    Follow(Pick, Pick),
    Clone(Pick),
    Drop(Pick),
    Lend(Pick),
    Unwrap(Pick),
    Downgrade(Pick),
    Upgrade(Pick),
    DropWeak(Pick),
}

impl Mutation {
    pub(crate) fn decode([code, a, b]: [u8; 3]) -> Self {
        let (a, b) = (a.into(), b.into());
        let table = [
            (24, Self::Link(a, b)),
            (6, Self::Give(a, b)),
            (4, Self::Unlink(a, b)),
            (6, Self::Take(a, b)),
            (4, Self::Follow(a, b)),
            (2, Self::Clone(a)),
            (22, Self::Drop(a)),
            (5, Self::Lend(a)),
            (1, Self::Unwrap(a)),
            (4, Self::Downgrade(a)),
            (4, Self::Upgrade(a)),
            (1, Self::DropWeak(a)),
        ];
        choose(code, &table)
    }

    /// Rule "Still": nothing that `trace` sets off moves a pointer out of an object.
    fn is_allowed(self, scene: Scene<'_>) -> bool {
        let moves_out = match self {
            Self::Unlink(..) | Self::Take(..) | Self::Unwrap(_) => true,
            // The original is about to be dropped.
            Self::Follow(..) => scene.subject.is_some() && scene.is_dying,
            _ => false,
        };
        let as_another_thread = heap::IS_SHARED && scene.subject.is_none();
        !(moves_out && scene.under_trace) || as_another_thread
    }
}

/// Where an operation runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scene<'a> {
    pub(crate) in_callback: bool,
    /// The callback is `Drop` or a finalizer.
    pub(crate) is_dying: bool,
    /// A `trace` is somewhere up the stack.
    pub(crate) under_trace: bool,
    /// The node whose edges are to change, in place of a root's.
    pub(crate) subject: Option<&'a Node>,
}

/// What a mutation leaves to its caller, because dropping it runs user code.
#[expect(dead_code, reason = "the values are there to be dropped")]
pub(crate) enum Leftover {
    Pointer(Pointer),
    Value(Node),
    /// A `Drop` has kept a pointer into its own dead cycle.
    Mistake,
}

/// The program's variables, and the graph that mirrors them.
#[derive(Default)]
pub(crate) struct Variables {
    pub(crate) graph: Graph,
    /// In step with the graph's. Reading an id through a pointer would end a loan.
    roots: Vec<Pointer>,
    weaks: Vec<(usize, WeakPointer)>,
    collected: Vec<Pointer>,
}

impl Variables {
    pub(crate) fn push_root(&mut self, id: usize, pointer: Pointer) {
        self.graph.roots.push(id);
        self.roots.push(pointer);
    }

    fn take_root(&mut self, root: Pick) -> Option<(usize, Pointer)> {
        let index = root.among(self.roots.len())?;
        Some((self.graph.roots.remove(index), self.roots.remove(index)))
    }

    fn clone_root(&self, root: Pick) -> Option<(usize, Pointer)> {
        Some((*root.of(&self.graph.roots)?, root.of(&self.roots)?.clone()))
    }

    /// Gives up every root, and every pointer to a collected object.
    pub(crate) fn take_all(&mut self) -> Vec<Pointer> {
        self.graph.roots.clear();
        self.roots.append(&mut self.collected);
        std::mem::take(&mut self.roots)
    }

    /// Runs no user code.
    pub(crate) fn mutate(&mut self, mutation: Mutation, scene: Scene<'_>) -> Option<Leftover> {
        if !mutation.is_allowed(scene) {
            return None;
        }
        match mutation {
            Mutation::Link(from, _)
            | Mutation::Give(from, _)
            | Mutation::Unlink(from, _)
            | Mutation::Take(from, _)
            | Mutation::Follow(from, _) => {
                let Some(subject) = scene.subject else {
                    let (id, holder) = self.clone_root(from)?;
                    let node = holder.node().expect("a root was collected");
                    assert_eq!(node.id, id);
                    // This clone is never the last owner: `Give` puts any root it takes in `node`.
                    return self.edit(node, mutation, scene);
                };
                return self.edit(subject, mutation, scene);
            }
            Mutation::Clone(root) => {
                let (id, pointer) = self.clone_root(root)?;
                self.push_root(id, pointer);
            }
            Mutation::Drop(root) => return Some(Leftover::Pointer(self.take_root(root)?.1)),
            Mutation::Lend(root) => {
                let index = root.among(self.roots.len())?;
                let (id, lent) = (self.graph.roots[index], self.roots[index].lend());
                let is_unique =
                    self.graph.owners()[id] == 1 && self.weaks.iter().all(|weak| weak.0 != id);
                // A collection has a hand on what it is looking at.
                assert!(lent == is_unique || (scene.in_callback && !lent));
            }
            Mutation::Unwrap(root) => {
                let (id, pointer) = self.take_root(root)?;
                let is_shared = self.graph.owners()[id] != 0;
                match pointer.try_unwrap() {
                    Ok(node) => {
                        assert!(!is_shared, "{id} was taken from its other owners");
                        self.graph.vertices[id].finalizes = false;
                        return Some(Leftover::Value(node));
                    }
                    Err(pointer) => self.push_root(id, pointer),
                }
                assert!(is_shared || scene.in_callback);
            }
            Mutation::Downgrade(root) => {
                let weak = root.of(&self.roots)?.downgrade();
                self.weaks.push((*root.of(&self.graph.roots)?, weak));
            }
            Mutation::Upgrade(weak) => {
                let &(id, ref weak) = weak.of(&self.weaks)?;
                let vertex = &self.graph.vertices[id];
                if let Some(pointer) = weak.upgrade() {
                    assert!(!vertex.dropped, "{id} upgraded after its drop");
                    self.push_root(id, pointer);
                } else {
                    let may_be_condemned = scene.in_callback && vertex.was_garbage;
                    assert!(vertex.dropped || may_be_condemned, "{id} did not upgrade");
                }
            }
            Mutation::DropWeak(weak) => drop(self.weaks.remove(weak.among(self.weaks.len())?)),
        }
        None
    }

    fn edit(&mut self, node: &Node, mutation: Mutation, scene: Scene<'_>) -> Option<Leftover> {
        let Some(mut edges) = heap::try_lock(&node.edges) else {
            assert!(heap::IS_SHARED && scene.under_trace, "a lock was kept");
            return None;
        };
        let (id, pointer) = match mutation {
            Mutation::Link(_, root) => self.clone_root(root)?,
            Mutation::Give(_, root) => self.take_root(root)?,
            Mutation::Unlink(_, edge) | Mutation::Take(_, edge) | Mutation::Follow(_, edge) => {
                let index = edge.among(edges.len())?;
                let ids = &mut self.graph.vertices[node.id].edges;
                let is_dead = scene.subject.is_some() && edges[index].node().is_none();
                // The heap's complaint would be a second panic.
                if is_dead && std::thread::panicking() {
                    return None;
                }
                let (id, pointer) = match mutation {
                    Mutation::Follow(..) => (ids[index], edges[index].clone()),
                    _ => (ids.remove(index), edges.remove(index)),
                };
                if let Mutation::Unlink(..) = mutation {
                    return Some(Leftover::Pointer(pointer));
                } else if is_dead {
                    self.collected.push(pointer);
                    return Some(Leftover::Mistake);
                }
                self.push_root(id, pointer);
                return None;
            }
            _ => unreachable!("{mutation:?} changes no edge"),
        };
        self.graph.vertices[node.id].edges.push(id);
        edges.push(pointer);
        None
    }

    /// Between two lines the counts are exact, and whatever has no owner is gone.
    pub(crate) fn check_counts(&self) {
        let owners = self.graph.owners();
        for (id, vertex) in self.graph.vertices.iter().enumerate() {
            assert!(vertex.dropped || owners[id] > 0, "{id} outlived its owners");
        }
        for (&id, root) in self.graph.roots.iter().zip(&self.roots) {
            assert_eq!(root.owners(), owners[id], "the count of {id}");
        }
        assert!(self.collected.iter().all(|dead| dead.node().is_none()));
    }
}
