//! Where to look for the unreported pointer that closes a cycle.
//!
//! If such a pointer is all that holds an object, then that object leads to the pointer's owner.

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;
use std::collections::HashMap;

use super::words::{Mix, count, shorten};
use crate::inspect::gap::Gap;
use crate::inspect::picture::{Object, Picture};
use crate::inspect::reach::Reach;

/// What some live objects help to keep alive, themselves included.
pub(super) struct Suspects {
    /// Each with the type of the objects that have it, and their number. The likeliest is first.
    gaps: Vec<(&'static str, Gap, usize)>,
    reached: Mix,
}

impl Suspects {
    /// Searches the whole picture.
    pub(super) fn behind(picture: &Picture, starts: &[Object<'_>]) -> Self {
        let graph = &picture.graph;
        let starts = starts.iter().map(|object| object.id);
        let reach = Reach::search(graph, starts, |id| {
            (graph.successors(id)).filter(|&next| picture.alive.contains(next))
        });
        let reached = || picture.objects().filter(|object| reach.contains(object.id));

        let (mut gaps, mut places) = (Vec::new(), HashMap::new());
        for object in reached() {
            for gap in graph.gaps(object.id) {
                let place = *places.entry((object.node().kind, gap)).or_insert_with(|| {
                    gaps.push((object.type_name(), gap, 0));
                    gaps.len() - 1
                });
                gaps[place].2 += 1;
            }
        }
        gaps.sort_by_key(|&(_, gap, objects)| Reverse((gap.is_likely(), objects)));
        Self {
            gaps,
            reached: Mix::of(reached()),
        }
    }

    pub(super) fn has_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// Begins each line with a line break and `indent`.
    pub(super) fn write_lines(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        let (shown, rest) = shorten(f, &self.gaps, 4);
        for &(type_name, gap, objects) in shown {
            let objects = count(objects, "object");
            write!(f, "\n{indent}suspect: {type_name} {gap} ({objects})")?;
        }
        if !rest.is_empty() {
            write!(f, "\n{indent}and {}", count(rest.len(), "more suspect"))?;
        }
        Ok(())
    }

    /// A `Trace` that is written by hand has no gaps to show, so these types are all there is to go on.
    pub(super) fn reached(&self) -> &Mix {
        &self.reached
    }
}
