//! The oracle: a copy of the object graph in plain numbers, and what must hold of it.

use super::common::reach;

/// What has promised to free an object.
#[derive(Clone, Copy)]
pub(crate) enum Debtor {
    /// The collection of the current line.
    Collection,
    /// The incremental pass in progress.
    #[allow(dead_code, reason = "only `Cc` has steps")]
    Pass,
}

#[derive(Default)]
pub(crate) struct Vertex {
    pub(crate) edges: Vec<usize>,
    /// Its finalizer has yet to run, and must before it is dropped.
    pub(crate) finalizes: bool,
    pub(crate) dropped: bool,
    /// It was unreachable at some time in this line, so it may be finalized, and may not upgrade.
    pub(crate) was_garbage: bool,
    finalized_in_line: bool,
    owed_by: [bool; 2],
}

/// An object's id is its index. Ids are not reused.
#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) roots: Vec<usize>,
    pub(crate) drops: usize,
}

impl Graph {
    pub(crate) fn add(&mut self) -> usize {
        self.vertices.push(Vertex::default());
        self.vertices.len() - 1
    }

    pub(crate) fn note_finalize(&mut self, id: usize) {
        let vertex = &mut self.vertices[id];
        assert!(vertex.finalizes, "{id} was finalized twice");
        assert!(!vertex.dropped, "{id} was finalized after its drop");
        (vertex.finalizes, vertex.finalized_in_line) = (false, true);
    }

    pub(crate) fn note_drop(&mut self, id: usize) {
        let vertex = &mut self.vertices[id];
        assert!(!vertex.dropped, "{id} was dropped twice");
        assert!(!vertex.finalizes, "{id} was dropped unfinalized");
        vertex.dropped = true;
        self.drops += 1;
    }

    /// What the roots reach, if the objects below `pinned` that still exist count as roots too.
    fn live(&self, pinned: usize) -> Vec<bool> {
        let old = (0..pinned).filter(|&id| !self.vertices[id].dropped);
        let roots = self.roots.iter().copied().chain(old);
        reach(self.vertices.len(), roots, |id| {
            self.vertices[id].edges.iter().copied()
        })
    }

    /// The number of strong pointers to each object, between two lines.
    pub(crate) fn owners(&self) -> Vec<usize> {
        let mut owners = vec![0; self.vertices.len()];
        let holders = self.vertices.iter().filter(|vertex| !vertex.dropped);
        let edges = holders.flat_map(|vertex| &vertex.edges);
        edges.chain(&self.roots).for_each(|&id| owners[id] += 1);
        owners
    }

    /// From now on `debtor` owes the garbage, except what an object below `pinned` reaches.
    pub(crate) fn charge(&mut self, debtor: Debtor, pinned: usize) {
        for (live, vertex) in self.live(pinned).into_iter().zip(&mut self.vertices) {
            vertex.owed_by[debtor as usize] = !live;
        }
    }

    /// All that `debtor` was charged with is gone, unless the program has reached it since.
    #[track_caller]
    pub(crate) fn assert_paid(&self, debtor: Debtor) {
        for (id, vertex) in self.vertices.iter().enumerate() {
            let is_owed = vertex.owed_by[debtor as usize];
            assert!(vertex.dropped || !is_owed, "garbage {id} was not freed");
        }
    }

    /// Nothing reachable was dropped or finalized. This precedes every change to the graph, so it
    /// sees each state that the heap can have acted on.
    pub(crate) fn check(&mut self, ends_line: bool) {
        let live = self.live(0);
        for (id, vertex) in self.vertices.iter_mut().enumerate() {
            if live[id] {
                assert!(!vertex.dropped, "{id} was dropped while reachable");
                assert!(
                    vertex.was_garbage || !vertex.finalized_in_line,
                    "{id} was finalized while reachable"
                );
                vertex.owed_by = [false; 2];
            }
            vertex.was_garbage = !live[id] || (vertex.was_garbage && !ends_line);
            vertex.finalized_in_line &= !ends_line;
        }
    }
}
