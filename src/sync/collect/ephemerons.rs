//! Weak maps in a graph: which entry waits for which key, and the untracked objects on the way from
//! a value back to its key.
//!
//! An untracked object gets a node when an edge to it is seen, and is pinned and traced only once the
//! edges explain all its owners. Until then it is a root. It is never condemned: being unreachable
//! only means that it does not keep its entries. Its edges to tracked objects are left out, so a
//! thread that upgrades a weak pointer to it after the verdict finds nothing dead.

use super::graph::{Ephemeron, Graph, Id, Node, Untracked, narrow};
use crate::object::{OutOfMemory, make_room};
use crate::sync::header::Tracked;
use crate::sync::keys::KeyOfEntry;
use crate::sync::table::reserve;
use crate::sync::untracked::Pinned;
use crate::trace::{Pointer, Scope, Target};

impl Graph {
    /// Holds `entry` back until its key is live. A key that is not in the graph counts as live.
    pub(super) fn tie(&mut self, entry: Id, key: &KeyOfEntry) -> Result<(), OutOfMemory> {
        // Any owner but its map can read it without its key.
        let node: &Node = self.node(entry);
        if node.owners != 1 || !node.object.is_some_and(Tracked::is_in_map) {
            return Ok(());
        }
        let key: Option<Id> = match key.header {
            Some(header) => self.find(header),
            None if self.mode.scope == Scope::Owned => Some(self.untracked_node(key.address)?),
            None => None,
        };
        if let Some(key) = key {
            make_room(&mut self.ephemerons)?;
            let first: u32 = narrow(self.ephemerons.len());
            let next: u32 = core::mem::replace(&mut self.node_mut(key).entries, first);
            self.ephemerons.push(Ephemeron { entry, next });
            self.node_mut(entry).awaits_key = true;
        }
        Ok(())
    }

    /// Hears of a pointer that is no edge to a tracked object.
    pub(super) fn add_untracked_edge(&mut self, pointer: &dyn Pointer) -> Result<(), OutOfMemory> {
        let target: Target = pointer.target();
        // A leaf with no weak pointer is no key, and leads to none.
        if target.is_tracked || !target.is_atomic || target.is_leaf && !target.has_weak {
            return Ok(());
        }
        let id: Id = self.untracked_node(target.address)?;
        make_room(&mut self.edges)?;
        self.edges.push(id);
        let node: &mut Node = &mut self.nodes[id as usize];
        node.inside = node.inside.saturating_add(1);
        if node.inside as usize != target.owners || node.owners != 0 {
            return Ok(());
        }
        let Untracked {
            unscanned, scanned, ..
        } = &mut self.untracked;
        make_room(unscanned)?;
        // One more is being traced, and is in neither list.
        reserve(scanned, unscanned.len() + 2)?;
        if let Some((object, state)) = Pinned::new(pointer, true) {
            node.owners = state.owners();
            unscanned.push((id, object));
        }
        Ok(())
    }

    /// Its owners are zero until it is pinned.
    fn untracked_node(&mut self, address: usize) -> Result<Id, OutOfMemory> {
        if let Some(&id) = self.untracked.by_address.get(&address) {
            return Ok(id);
        }
        let id: Id = narrow(self.nodes.len());
        (self.untracked.by_address.try_reserve(1)).map_err(|_| OutOfMemory::of::<Node>())?;
        make_room(&mut self.nodes)?;
        reserve(&mut self.worklist, self.nodes.len() + 1)?;
        self.untracked.by_address.insert(address, id);
        self.nodes.push(Node::new(None, 0));
        Ok(id)
    }
}
