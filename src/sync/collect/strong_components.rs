//! The strongly connected components of a graph, by Tarjan's algorithm without recursion.

use alloc::vec::Vec;

use super::graph::{Graph, Id, NONE};
use crate::object::OutOfMemory;
use crate::sync::table::reserve;

pub(super) struct StrongComponents {
    /// The number of each node's component.
    of: Vec<u32>,
    /// The nodes, component by component, and where each component starts and the last one ends.
    members: Vec<Id>,
    bounds: Vec<u32>,
}

/// A node on the path of the search.
struct Frame {
    id: Id,
    /// How many of its edges have been followed.
    followed: usize,
    /// The earliest place on the stack that it is known to reach.
    lowest: u32,
}

impl StrongComponents {
    pub(super) fn of(graph: &Graph) -> Result<Self, OutOfMemory> {
        let nodes: usize = graph.nodes.len();
        let mut this = Self {
            of: with_room(nodes)?,
            members: with_room(nodes)?,
            bounds: with_room(nodes + 1)?,
        };
        // The nodes that have been met and have no component yet, and each node's place among them.
        let (mut stack, mut place): (Vec<Id>, Vec<u32>) = (with_room(nodes)?, with_room(nodes)?);
        let mut path: Vec<Frame> = with_room(nodes)?;
        this.of.resize(nodes, NONE);
        this.bounds.push(0);
        place.resize(nodes, NONE);

        for start in graph.ids() {
            let mut unmet: Option<Id> = Some(start).filter(|&id| place[id as usize] == NONE);
            loop {
                if let Some(id) = unmet.take() {
                    let lowest: u32 = stack.len() as u32;
                    place[id as usize] = lowest;
                    stack.push(id);
                    path.push(Frame {
                        id,
                        followed: 0,
                        lowest,
                    });
                }
                let Some(frame) = path.last_mut() else { break };
                if let Some(&target) = graph.targets(frame.id).get(frame.followed) {
                    frame.followed += 1;
                    if place[target as usize] == NONE {
                        unmet = Some(target);
                    } else if this.of[target as usize] == NONE {
                        frame.lowest = frame.lowest.min(place[target as usize]);
                    }
                    continue;
                }
                let (id, lowest): (Id, u32) = (frame.id, frame.lowest);
                path.pop();
                if lowest == place[id as usize] {
                    this.add(stack.drain(lowest as usize..));
                } else if let Some(parent) = path.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
            }
        }
        Ok(this)
    }

    fn add(&mut self, members: impl Iterator<Item = Id>) {
        for id in members {
            self.of[id as usize] = self.len() as u32;
            self.members.push(id);
        }
        self.bounds.push(self.members.len() as u32);
    }

    pub(super) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn containing(&self, id: Id) -> usize {
        self.of[id as usize] as usize
    }

    pub(super) fn members(&self, component: usize) -> &[Id] {
        &self.members[self.bounds[component] as usize..self.bounds[component + 1] as usize]
    }
}

pub(super) fn with_room<T>(items: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut vector: Vec<T> = Vec::new();
    reserve(&mut vector, items).map(|()| vector)
}
