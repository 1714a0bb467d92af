//! Where to look for the unreported pointer that closes a cycle.
//!
//! If such a pointer is all that holds an object, then that object leads to the pointer's owner.

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;
use std::collections::HashMap;

use super::route::write_route;
use super::words::{Mix, count, shorten};
use crate::inspect::gap::Gap;
use crate::inspect::graph::{Graph, Id};
use crate::inspect::picture::{Object, Picture};
use crate::inspect::places::Place;
use crate::inspect::reach::Reach;

/// What some live objects help to keep alive, themselves included.
pub(super) struct Suspects<'a> {
    graph: &'a Graph,
    reach: Reach,
    /// The likeliest is first.
    gaps: Vec<Suspect>,
    reached: Mix,
}

/// One gap in the objects of one type.
struct Suspect {
    gap: Gap,
    objects: usize,
    /// The first of those objects, and where the gap is in it.
    example: (Id, Place),
}

impl<'a> Suspects<'a> {
    /// Searches the whole picture.
    pub(super) fn behind(picture: &'a Picture, starts: &[Object<'_>]) -> Self {
        let graph: &Graph = &picture.graph;
        let starts = starts.iter().map(|object| object.id);
        let reach = Reach::search(graph, starts, |id| {
            (graph.successors(id)).filter(|&next| picture.alive.contains(next))
        });
        let reached = || picture.objects().filter(|object| reach.contains(object.id));

        let mut gaps: Vec<Suspect> = Vec::new();
        let mut indices: HashMap<(u32, Gap), usize> = HashMap::new();
        for object in reached() {
            for (gap, place) in graph.gaps(object.id) {
                let index: usize = *indices.entry((object.node().kind, gap)).or_insert_with(|| {
                    let example: (Id, Place) = (object.id, place);
                    gaps.push(Suspect {
                        gap,
                        objects: 0,
                        example,
                    });
                    gaps.len() - 1
                });
                gaps[index].objects += 1;
            }
        }
        gaps.retain(|suspect| !suspect.gap.is_harmless());
        gaps.sort_by_cached_key(|suspect| Reverse((suspect.gap.likelihood(), suspect.objects)));
        Self {
            reached: Mix::of(reached()),
            graph,
            reach,
            gaps,
        }
    }

    pub(super) fn has_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// Begins each line with a line break and `indent`.
    pub(super) fn write_lines(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        let (shown, rest) = shorten(f, &self.gaps, 4);
        for suspect in shown {
            let (holder, place): (Id, Place) = suspect.example;
            write!(f, "\n{indent}suspect: ")?;
            suspect.gap.write(self.graph.type_name(holder), f)?;
            write!(f, " ({})", count(suspect.objects, "object"))?;
            let path: Vec<Id> = self.reach.path_to(holder);
            let end: Option<Place> = (place != Place::WHOLE).then_some(place);
            if path.len() > 1 || end.is_some() {
                write!(f, "\n{indent}  at ")?;
                write_route(f, self.graph, &path, end)?;
            }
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
