//! The oracle: objects and entries as plain numbers, and the definition of an ephemeron.

use std::collections::BTreeMap;

/// Stands for the program itself. Its edges are the roots, and its map is on the stack.
pub(crate) const PROGRAM: usize = 0;

#[derive(Default)]
pub(crate) struct Vertex {
    pub(crate) edges: Vec<usize>,
    /// Its map's values, by key.
    pub(crate) entries: BTreeMap<usize, usize>,
    pub(crate) dropped: bool,
}

/// An object's id is its index. Ids are not reused.
pub(crate) struct Graph(pub(crate) Vec<Vertex>);

impl Graph {
    pub(crate) fn new() -> Self {
        Self(vec![Vertex::default()])
    }

    pub(crate) fn add(&mut self, edges: Vec<usize>) -> usize {
        self.0.push(Vertex {
            edges,
            ..Vertex::default()
        });
        self.0.len() - 1
    }

    pub(crate) fn note_drop(&mut self, id: usize) {
        assert!(!self.0[id].dropped, "{id} was dropped twice");
        self.0[id].dropped = true;
        for holder in &mut self.0 {
            holder.entries.remove(&id);
        }
    }

    /// The least set that holds the program, all edges' targets, and each value whose map and key it holds.
    pub(crate) fn live(&self) -> Vec<bool> {
        let mut live = vec![false; self.0.len()];
        loop {
            let next = super::common::reach(self.0.len(), [PROGRAM], |id| {
                let Vertex { edges, entries, .. } = &self.0[id];
                let values = entries.iter().filter(|&(&key, _)| live[key]);
                edges.iter().chain(values.map(|(_, value)| value)).copied()
            });
            if next == live {
                return live;
            }
            live = next;
        }
    }

    pub(crate) fn assert_nothing_live_was_dropped(&self) {
        for (id, (vertex, live)) in self.0.iter().zip(self.live()).enumerate() {
            assert!(
                !(live && vertex.dropped),
                "{id} was dropped while reachable"
            );
        }
    }

    pub(crate) fn assert_no_garbage_is_left(&self) {
        for (id, (vertex, live)) in self.0.iter().zip(self.live()).enumerate() {
            assert!(live || vertex.dropped, "garbage {id} was not freed");
        }
    }
}
