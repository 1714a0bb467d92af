//! Phrases that several answers share.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;

use crate::hint::display_with;
use crate::inspect::picture::{NOT_TAKEN, Object, Picture};

/// The most lines that a list takes with `{}`.
pub(super) const LINES: usize = 20;

/// What is to be shown of `items` and what left out: with `{:#}`, nothing.
pub(super) fn shorten<'a, T>(
    f: &fmt::Formatter<'_>,
    items: &'a [T],
    limit: usize,
) -> (&'a [T], &'a [T]) {
    let whole = f.alternate() || items.len() <= limit;
    items.split_at(if whole { items.len() } else { limit })
}

/// "1 object", "2 objects".
pub(in crate::inspect) fn count(number: usize, noun: &'static str) -> impl fmt::Display {
    let ending = if number == 1 { "" } else { "s" };
    display_with(move |f| write!(f, "{number} {noun}{ending}"))
}

/// The answer about an object that the picture does not have.
pub(super) fn absent(f: &mut fmt::Formatter<'_>, picture: &Picture) -> fmt::Result {
    f.write_str(if picture.taken {
        "the object is not in the snapshot: it is newer, in another space, or untracked and owned \
         by none of the space's objects"
    } else {
        NOT_TAKEN
    })
}

/// An object, and what the graph cannot show of it.
pub(super) fn described(object: Object<'_>) -> impl fmt::Display {
    display_with(move |f| {
        write!(f, "{object}")?;
        let node = object.node();
        if !node.tracked {
            f.write_str(", untracked")?;
        } else if node.entry {
            write_entry(f, object)?;
        }
        if object.is_garbage() {
            f.write_str(", garbage")
        } else if node.changed {
            f.write_str(", in use while the snapshot was taken")
        } else if node.uncollectable && node.tracked {
            f.write_str(", frozen, so that no collection frees it")
        } else if node.uncollectable {
            f.write_str(", in a cycle of untracked objects, which is never collected")
        } else if node.explained > node.owners {
            f.write_str(", kept because more pointers to it were reported than exist")
        } else if object.unexplained_owners() != 0 {
            let pointers = count(object.unexplained_owners(), "pointer");
            write!(f, ", held from outside by {pointers}")
        } else {
            Ok(())
        }
    })
}

/// The two things that a weak map's entry needs.
fn write_entry(f: &mut fmt::Formatter<'_>, entry: Object<'_>) -> fmt::Result {
    let Object { picture, id } = entry;
    f.write_str(", a weak map's entry (key: ")?;
    match picture.graph.key_of(id) {
        Some(key) => write!(f, "{}", picture.object(key))?,
        None => f.write_str("held from outside")?,
    }
    match picture.graph.sources(id).first() {
        Some(&owner) => write!(f, "; map: in {})", picture.object(owner)),
        None => f.write_str("; map: held from outside)"),
    }
}

/// How many objects there are of each type, most first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mix(Vec<(Reverse<usize>, &'static str)>);

impl Mix {
    pub(super) fn of<'a>(objects: impl IntoIterator<Item = Object<'a>>) -> Self {
        let mut kinds = BTreeMap::new();
        for object in objects {
            let name = object.type_name();
            kinds.entry(object.node().kind).or_insert((0, name)).0 += 1;
        }
        let mut mix: Vec<_> = (kinds.into_values())
            .map(|(number, name)| (Reverse(number), name))
            .collect();
        mix.sort_unstable();
        Self(mix)
    }
}

impl fmt::Display for Mix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, rest) = shorten(f, &self.0, 4);
        for (index, (Reverse(number), name)) in shown.iter().enumerate() {
            let separator = if index == 0 { "" } else { " + " };
            write!(f, "{separator}{number} {name}")?;
        }
        if !rest.is_empty() {
            let number: usize = rest.iter().map(|(Reverse(number), _)| number).sum();
            write!(f, " + {number} of {}", count(rest.len(), "other type"))?;
        }
        Ok(())
    }
}
