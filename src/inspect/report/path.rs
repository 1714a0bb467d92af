//! Why an object is alive.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::route::{edge_name, write_route};
use super::suspects::Suspects;
use super::words::{LINES, Mix, absent, count, described, shorten};
use crate::inspect::graph::Id;
use crate::inspect::picture::{Object, Picture};
use crate::inspect::reach::{Reach, is_root};

/// A slice of objects, each of which points at the next: from one that is held from outside to the
/// one that was asked about. A [weak map's entry](Object::is_weak_map_entry) needs both its map and
/// its key, and follows whichever is farther from an outside owner.
///
/// It is that object alone if only its own outside owners keep it, and empty if it is garbage or is
/// not in the snapshot.
#[derive(Clone)]
pub struct Path<'a> {
    picture: &'a Picture,
    subject: Option<Object<'a>>,
    objects: Vec<Object<'a>>,
}

slice_of!(Path, objects: Object);

impl<'a> Path<'a> {
    pub(in crate::inspect) fn to(picture: &'a Picture, subject: Option<Object<'a>>) -> Self {
        let Picture { graph, alive, .. } = picture;
        let ids = subject.map_or_else(Vec::new, |Object { id, .. }| {
            is_root(graph, id)
                .then(|| Reach::alive(graph, Some(id)).path_to(id))
                .filter(|from_another| !from_another.is_empty())
                .unwrap_or_else(|| alive.path_to(id))
        });
        Self {
            picture,
            subject,
            objects: ids.into_iter().map(|id| picture.object(id)).collect(),
        }
    }

    /// Where each object but the last has its pointer to the next, such as `Vm.globals["f"]`.
    ///
    /// A name is the object's type without modules, and then each `.field`, `::Variant`, `[index]`
    /// and `[key]` on the way to the pointer; `[#3]` is a map's fourth entry. It is for people to read, and may change.
    pub fn edge_names(&self) -> impl ExactSizeIterator<Item = String> {
        (self.objects.windows(2)).map(|ends| edge_name(&self.picture.graph, ends[0].id, ends[1].id))
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(subject) = self.subject else {
            return absent(f, self.picture);
        };
        let Some((&root, steps)) = self.objects.split_first() else {
            return write!(f, "{subject} is garbage: the next full collection frees it");
        };
        if steps.is_empty() {
            write!(f, "{}; no other object keeps it alive", described(root))?;
        } else {
            let edges = count(steps.len(), "edge");
            let retained = count(subject.retained_bytes(), "byte");
            write!(
                f,
                "{subject} retains {retained}, and is kept alive through {edges}: "
            )?;
            let ids: Vec<Id> = self.objects.iter().map(|object| object.id).collect();
            write_route(f, &self.picture.graph, &ids, None)?;
            write!(f, "\n     {}", described(root))?;
            write_steps(f, steps)?;
        }
        let suspects = Suspects::behind(self.picture, &[root]);
        if root.node().unexplained() != 0 && suspects.has_gaps() {
            write!(f, "\nIf no variable holds {root}, one of these may:")?;
            suspects.write_lines(f, "  ")?;
        }
        Ok(())
    }
}

/// Both ends of a long path, and the types in between.
fn write_steps(f: &mut fmt::Formatter<'_>, steps: &[Object<'_>]) -> fmt::Result {
    let write = |f: &mut fmt::Formatter<'_>, steps: &[Object<'_>]| {
        (steps.iter()).try_for_each(|&step| write!(f, "\n  -> {}", described(step)))
    };
    if shorten(f, steps, LINES).1.is_empty() {
        return write(f, steps);
    }
    let (first, rest) = steps.split_at(LINES / 4);
    let (middle, last) = rest.split_at(rest.len() - LINES / 4);
    write(f, first)?;
    let mix = Mix::of(middle.iter().copied());
    write!(f, "\n     ... {} more: {mix}", middle.len())?;
    write(f, last)
}
