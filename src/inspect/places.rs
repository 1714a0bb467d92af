//! Where in its object a pointer lies, such as `.globals["f"]`.
//!
//! A place is its last step and a link to the place around it, so the pointers of one field share
//! all that they have in common. A step is kept only once something has been found under it.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};

use super::numbering::{Numbering, narrow};
use crate::hint::display_with;
use crate::trace::Label;

/// A longer key is cut short.
const KEY_BYTES: usize = 64;
const KNOWN_PLACES: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place(u32);

impl Place {
    /// The object as a whole.
    pub(super) const WHOLE: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    /// This and the next have a number in `Places::names`.
    Field(u32),
    Variant(u32),
    Index(u32),
    Entry(u32),
    /// Has a number in `Places::key_ends`.
    Key(u32),
}

/// A label that has been entered and not left.
enum Open {
    Field(&'static str),
    Variant(&'static str),
    Index(usize),
    Entry(usize),
    /// Where its text starts and ends in `Cursor::keys`.
    Key(usize, usize),
}

#[derive(Default)]
pub(super) struct Places {
    steps: Vec<(Place, Step)>,
    /// A cache of places by their last steps, as most objects of one type have the same ones.
    known: Vec<Place>,
    names: Numbering<&'static str>,
    /// The text of all keys, and where each ends in it.
    keys: String,
    key_ends: Vec<usize>,
}

impl Places {
    pub(super) fn show(&self, place: Place) -> impl fmt::Display {
        display_with(move |f| self.write(place, f))
    }

    /// The index, if that is all there is to the place.
    pub(super) fn as_index(&self, place: Place) -> Option<u32> {
        match self.steps.get(place.0 as usize)? {
            &(Place::WHOLE, Step::Index(index)) => Some(index),
            _ => None,
        }
    }

    fn write(&self, place: Place, out: &mut impl Write) -> fmt::Result {
        let step = |place: Place| self.steps.get(place.0 as usize);
        let steps: Vec<&(Place, Step)> =
            core::iter::successors(step(place), |&&(outer, _)| step(outer)).collect();
        let name = |number: u32| self.names.items()[number as usize];
        steps.iter().rev().try_for_each(|(_, step)| match *step {
            Step::Field(number) => write!(out, ".{}", name(number)),
            Step::Variant(number) => write!(out, "::{}", name(number)),
            Step::Index(index) => write!(out, "[{index}]"),
            Step::Entry(index) => write!(out, "[#{index}]"),
            Step::Key(number) => write!(out, "[{}]", self.key(number as usize)),
        })
    }

    fn key(&self, number: usize) -> &str {
        let start: usize = number.checked_sub(1).map_or(0, |last| self.key_ends[last]);
        &self.keys[start..self.key_ends[number]]
    }

    fn add_step(&mut self, outer: Place, step: Step) -> Place {
        let (Step::Field(number)
        | Step::Variant(number)
        | Step::Index(number)
        | Step::Entry(number)
        | Step::Key(number)) = step;
        self.known.resize(KNOWN_PLACES, Place::WHOLE);
        let hash: u32 = outer.0.wrapping_mul(0x9E37_79B9).wrapping_add(number);
        let known: &mut Place = &mut self.known[hash as usize % KNOWN_PLACES];
        if self.steps.get(known.0 as usize) != Some(&(outer, step)) {
            *known = Place(narrow(self.steps.len()));
            self.steps.push((outer, step));
        }
        *known
    }

    fn add_key(&mut self, text: &str) -> u32 {
        self.keys.push_str(text);
        self.key_ends.push(self.keys.len());
        narrow(self.key_ends.len() - 1)
    }
}

/// Follows a trace through an object's labels.
#[derive(Default)]
pub(super) struct Cursor {
    open: Vec<Open>,
    /// The places of the outermost of `open`, as far as they have been needed.
    kept: Vec<Place>,
    keys: String,
}

impl Cursor {
    /// A `trace` that catches a panic may have left labels open.
    pub(super) fn reset(&mut self) {
        self.open.clear();
        self.kept.clear();
        self.keys.clear();
    }

    pub(super) fn enter(&mut self, label: Label<'_>) {
        let open: Open = match label {
            Label::Field(name) => Open::Field(name),
            Label::Variant(name) => Open::Variant(name),
            Label::Index(index) => Open::Index(index),
            Label::Entry(index) => Open::Entry(index),
            Label::Key(key) => {
                let start: usize = self.keys.len();
                let mut excerpt = Excerpt(&mut self.keys, KEY_BYTES);
                if write!(excerpt, "{key:?}").is_err() {
                    self.keys.push('…');
                }
                Open::Key(start, self.keys.len())
            }
        };
        self.open.push(open);
    }

    pub(super) fn leave(&mut self) {
        if let Some(Open::Key(start, _)) = self.open.pop() {
            self.keys.truncate(start);
        }
        self.kept.truncate(self.open.len());
    }

    /// Where the trace is now.
    pub(super) fn place(&mut self, places: &mut Places) -> Place {
        let mut place: Place = self.kept.last().copied().unwrap_or(Place::WHOLE);
        for open in &self.open[self.kept.len()..] {
            let step: Step = match *open {
                Open::Field(name) => Step::Field(places.names.number(name)),
                Open::Variant(name) => Step::Variant(places.names.number(name)),
                Open::Index(index) => Step::Index(u32::try_from(index).unwrap_or(u32::MAX)),
                Open::Entry(index) => Step::Entry(u32::try_from(index).unwrap_or(u32::MAX)),
                Open::Key(start, end) => Step::Key(places.add_key(&self.keys[start..end])),
            };
            place = places.add_step(place, step);
            self.kept.push(place);
        }
        place
    }
}

/// Takes so many bytes of text, and fails at the first character that does not fit.
struct Excerpt<'a>(&'a mut String, usize);

impl Write for Excerpt<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.1 = (self.1.checked_sub(character.len_utf8())).ok_or(fmt::Error)?;
            self.0.push(character);
        }
        Ok(())
    }
}
