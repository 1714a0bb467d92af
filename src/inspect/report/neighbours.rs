//! The objects at the other ends of one object's edges.

use alloc::vec::Vec;
use core::fmt;

use super::words::{LINES, Mix, absent, count, described, shorten};
use crate::address_map::AddressMap;
use crate::inspect::graph::{Graph, Id};
use crate::inspect::picture::{Object, Picture};

/// The referrers or the referents of an object, as a slice. It is empty if the object is not in the
/// snapshot.
#[derive(Clone)]
pub struct Neighbours<'a> {
    picture: &'a Picture,
    subject: Option<Object<'a>>,
    noun: &'static str,
    objects: Vec<Object<'a>>,
    /// The number of edges between the subject and each of `objects`.
    pointers: Vec<usize>,
}

slice_of!(Neighbours, objects: Object);

impl<'a> Neighbours<'a> {
    pub(in crate::inspect) fn referrers(picture: &'a Picture, of: Option<Object<'a>>) -> Self {
        Self::new(picture, of, "referrer", Graph::sources)
    }

    pub(in crate::inspect) fn referents(picture: &'a Picture, of: Option<Object<'a>>) -> Self {
        Self::new(picture, of, "referent", Graph::targets)
    }

    fn new(
        picture: &'a Picture,
        subject: Option<Object<'a>>,
        noun: &'static str,
        ends: fn(&Graph, Id) -> &[Id],
    ) -> Self {
        let (mut objects, mut pointers) = (Vec::new(), Vec::new());
        let mut places = AddressMap::default();
        for &id in subject.map_or(&[][..], |subject| ends(&picture.graph, subject.id)) {
            let place = *places.entry(id as usize).or_insert_with(|| {
                objects.push(picture.object(id));
                pointers.push(0);
                objects.len() - 1
            });
            pointers[place] += 1;
        }
        Self {
            picture,
            subject,
            noun,
            objects,
            pointers,
        }
    }
}

impl fmt::Display for Neighbours<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(subject) = self.subject else {
            return absent(f, self.picture);
        };
        let neighbours = count(self.objects.len(), self.noun);
        write!(f, "{neighbours} of {}", described(subject))?;
        let (shown, rest) = shorten(f, &self.objects, LINES);
        for (&object, &pointers) in shown.iter().zip(&self.pointers) {
            write!(f, "\n  {}", described(object))?;
            if pointers > 1 {
                write!(f, " ({pointers} edges)")?;
            }
        }
        if !rest.is_empty() {
            let mix = Mix::of(rest.iter().copied());
            write!(f, "\n  and {} more: {mix}", rest.len())?;
        }
        Ok(())
    }
}
