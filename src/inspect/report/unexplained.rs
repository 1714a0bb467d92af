//! The objects that have more owners than the graph explains.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;

use super::suspects::Suspects;
use super::words::{count, shorten};
use crate::inspect::gap::Likelihood;
use crate::inspect::picture::{NOT_TAKEN, Object, Picture};
use crate::inspect::reach::Reach;

/// The tracked objects with more owners than the graph explains, as a slice of one [`Group`] a type.
///
/// First come the types with the most objects that lead to a likely hiding place for a pointer: a
/// skipped or untraced value with a `Cc`, a `dyn` or a closure in its type, an untracked owner, a
/// borrowed cell or a lent value. Printing names those places, and searches the snapshot once for each type that it shows.
#[derive(Clone)]
pub struct Unexplained<'a> {
    picture: &'a Picture,
    groups: Vec<Group<'a>>,
}

slice_of!(Unexplained, groups: Group);

/// The objects of one type in an [`Unexplained`], as a slice that is never empty.
#[derive(Clone)]
pub struct Group<'a> {
    objects: Vec<Object<'a>>,
}

slice_of!(Group, objects: Object);

impl Group<'_> {
    /// As [`Object::type_name`] gives it.
    #[must_use]
    pub fn type_name(&self) -> &'static str {
        self.objects[0].type_name()
    }

    /// The sum of their [`Object::unexplained_owners`].
    #[must_use]
    pub fn unexplained_owners(&self) -> usize {
        self.objects.iter().map(Object::unexplained_owners).sum()
    }
}

impl<'a> Unexplained<'a> {
    pub(in crate::inspect) fn among(
        picture: &'a Picture,
        objects: impl Iterator<Item = Object<'a>>,
    ) -> Self {
        let mut kinds: BTreeMap<u32, Vec<Object<'a>>> = BTreeMap::new();
        for object in objects.filter(|o| o.is_tracked() && o.unexplained_owners() != 0) {
            kinds.entry(object.node().kind).or_default().push(object);
        }
        let mut groups: Vec<_> = (kinds.into_values())
            .map(|objects| Group { objects })
            .collect();

        let graph = &picture.graph;
        let hiding = (graph.ids()).filter(|&id| {
            graph
                .gaps(id)
                .any(|(gap, _)| gap.likelihood() >= Likelihood::Fair)
        });
        let hiding = hiding.filter(|&id| picture.alive.contains(id));
        let leading_there = Reach::search(graph, hiding, |id| graph.predecessors(id));
        groups.sort_by_cached_key(|group| {
            let suspect = group.iter().filter(|o| leading_there.contains(o.id));
            (Reverse((suspect.count(), group.len())), group.type_name())
        });
        Self { picture, groups }
    }
}

impl fmt::Display for Unexplained<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.picture.taken {
            return f.write_str(NOT_TAKEN);
        } else if self.groups.is_empty() {
            return f.write_str("no object has more owners than the graph explains");
        }
        let objects = |groups: &[Group<'_>]| count(groups.iter().map(|g| g.len()).sum(), "object");
        write!(
            f,
            "{} with more owners than the graph explains. Each such owner is a variable, or a \
             pointer that `Trace` does not report:",
            objects(&self.groups)
        )?;
        let (shown, rest) = shorten(f, &self.groups, 8);
        for group in shown {
            f.write_str("\n  ")?;
            group.fmt(f)?;
        }
        if !rest.is_empty() {
            let types = count(rest.len(), "more type");
            write!(f, "\n  and {} of {types}", objects(rest))?;
        }
        Ok(())
    }
}

impl fmt::Display for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let owners = count(self.unexplained_owners(), "unexplained owner");
        let bytes: usize = self.objects.iter().map(Object::retained_bytes).sum();
        let retained = count(bytes, "byte");
        write!(
            f,
            "{} {}, with {owners}, retaining {retained}",
            self.len(),
            self.type_name()
        )?;
        let suspects = Suspects::behind(self.objects[0].picture, &self.objects);
        f.write_str("\n      keeping alive: ")?;
        suspects.reached().fmt(f)?;
        suspects.write_lines(f, "      ")
    }
}
