//! What a collection would free.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;

use super::words::{LINES, Mix, count, shorten};
use crate::inspect::cycles::cycles;
use crate::inspect::graph::Id;
use crate::inspect::picture::{NOT_TAKEN, Object, Picture};

/// The tracked objects that a full collection would free, as a slice: the dead cycles, and whatever
/// only they keep. Its length is what the collection would return.
#[derive(Clone)]
pub struct Garbage<'a> {
    picture: &'a Picture,
    /// The members of each cycle together, and then the rest.
    objects: Vec<Object<'a>>,
    /// Where each cycle starts in `objects`, and where the last ends.
    bounds: Vec<usize>,
}

slice_of!(Garbage, objects: Object);

impl<'a> Garbage<'a> {
    pub(in crate::inspect) fn of(picture: &'a Picture) -> Self {
        let Picture { graph, alive, .. } = picture;
        let is_tracked = |&id: &Id| graph.node(id).tracked;
        // With the untracked, since a cycle can run through such a key to its entry.
        let dead: Vec<Id> = graph.ids().filter(|&id| !alive.contains(id)).collect();
        let (mut objects, mut bounds) = (Vec::with_capacity(dead.len()), alloc::vec![0]);
        let mut in_cycle = alloc::vec![false; graph.nodes().len()];
        for cycle in cycles(graph, &dead) {
            cycle.iter().for_each(|&id| in_cycle[id as usize] = true);
            let members = cycle.into_iter().filter(is_tracked);
            objects.extend(members.map(|id| picture.object(id)));
            bounds.push(objects.len());
        }
        let rest = (dead.into_iter().filter(is_tracked)).filter(|&id| !in_cycle[id as usize]);
        objects.extend(rest.map(|id| picture.object(id)));
        Self {
            picture,
            objects,
            bounds,
        }
    }

    /// The members of each dead cycle. Cycles that share an object count as one.
    ///
    /// A weak map's entry whose value leads back to its key is in a cycle with that key, which is
    /// listed only if it is tracked.
    pub fn cycles(&self) -> impl ExactSizeIterator<Item = &[Object<'a>]> {
        (self.bounds.windows(2)).map(|ends| &self.objects[ends[0]..ends[1]])
    }
}

impl fmt::Display for Garbage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.picture.taken {
            return f.write_str(NOT_TAKEN);
        } else if self.is_empty() {
            return f.write_str("no garbage");
        }
        let bytes: usize = self.iter().map(Object::bytes).sum();
        let objects = count(self.len(), "object");
        write!(f, "a collection would free {objects} ({bytes} bytes):")?;

        // A leak makes the same cycle over and over, so like ones share a line.
        let mut shapes = BTreeMap::new();
        for cycle in self.cycles() {
            let shape = shapes.entry(Mix::of(cycle.iter().copied()));
            shape.or_insert((0, cycle)).0 += 1;
        }
        let mut shapes: Vec<_> = shapes.into_iter().collect();
        shapes.sort_by_key(|(_, (number, example))| Reverse(number * example.len()));
        let (shown, rest) = shorten(f, &shapes, LINES);
        for (mix, (number, example)) in shown {
            write!(f, "\n  {} of ", count(*number, "cycle"))?;
            mix.fmt(f)?;
            let lead = if *number == 1 { "" } else { " one" };
            write!(f, ",{lead} through {:#x}", example[0].address())?;
        }
        if !rest.is_empty() {
            let number = rest.iter().map(|(_, (number, _))| number).sum();
            write!(f, "\n  {}", count(number, "other cycle"))?;
        }
        let kept = &self.objects[self.bounds[self.bounds.len() - 1]..];
        if !kept.is_empty() {
            f.write_str("\n  kept only by garbage: ")?;
            Mix::of(kept.iter().copied()).fmt(f)?;
        }
        Ok(())
    }
}
