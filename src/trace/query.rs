//! Yes-or-no questions about a type and everything in it.
//!
//! An answer is a constant. So the compiler works it out once for each type, and no build pays for
//! it at run time. Only what depends on an `is_type_tracked` written by hand is left until then.
//!
//! Asking a recursive type's fields would never end, so a question carries its remaining depth in
//! its own type. Each derived type spends one level, and answers "yes", which is always safe, when
//! none is left.
#![allow(
    unreachable_pub,
    reason = "Rust 1.85 overlooks the bounds of `Shape::To`"
)]

use alloc::vec::Vec;
use core::marker::PhantomData;

/// Can the type be part of a cycle, or have a finalizer?
pub(super) const TRACKED: u8 = 1;
/// Can it have a finalizer?
pub(super) const FINALIZES: u8 = 2;
/// Can `trace` report anything at all?
pub(super) const REPORTS: u8 = 4;
/// Can it lead to a handle?
pub(super) const HANDLES: u8 = 8;

/// A question, and how many more derived types it may enter.
pub trait Query {
    const QUESTION: u8;
    /// No depth is left.
    const SPENT: bool;
    /// The same question, for the fields of a derived type.
    type Deeper: Query;
    /// The same question, for the parts of any other.
    type Inner: Query;
}

/// A question with no depth left.
pub(crate) struct Spent<const QUESTION: u8>;

impl<const QUESTION: u8> Query for Spent<QUESTION> {
    const QUESTION: u8 = QUESTION;
    const SPENT: bool = true;
    type Deeper = Self;
    type Inner = Self;
}

/// `Q`, with one more level. The compiler lets constants nest 128 deep, so a level has `ROOM` for
/// only so many maps, tuples and pointers within one another. The next one spends it.
pub(crate) struct More<Q, const ROOM: u8 = 5>(PhantomData<Q>);

macro_rules! room {
    ($($room:literal => $inner:ty),*) => {$(
        impl<Q: Query> Query for More<Q, $room> {
            const QUESTION: u8 = Q::QUESTION;
            const SPENT: bool = false;
            type Deeper = Q;
            type Inner = $inner;
        }
    )*};
}

room!(5 => More<Q, 4>, 4 => More<Q, 3>, 3 => More<Q, 2>, 2 => More<Q, 1>, 1 => More<Q, 0>, 0 => Q);

type Four<Q> = More<More<More<More<Q>>>>;
pub(super) type Sixteen<const QUESTION: u8> = Four<Four<Four<Four<Spent<QUESTION>>>>>;

/// Holds the answer that one type gives to one question.
pub trait Answered {
    const ANSWER: Answer;
}

#[derive(Clone, Copy)]
pub enum Answer {
    No,
    Yes,
    /// Known at run time. `ask` could make as many as `calls` calls, if it forgot none.
    Later {
        ask: fn(&mut Visited) -> bool,
        calls: u8,
    },
}

impl Answer {
    /// Up to here, to repeat a call is cheaper than to remember it, and the optimiser folds them all.
    const FEW_CALLS: u8 = 64;

    pub(super) const fn known(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }

    /// Yes if either is. `ask` asks both.
    pub(super) const fn or(self, other: Self, ask: fn(&mut Visited) -> bool) -> Self {
        match (self, other) {
            (Self::Yes, _) | (_, Self::Yes) => Self::Yes,
            (Self::No, answer) | (answer, Self::No) => answer,
            (Self::Later { calls: first, .. }, Self::Later { calls: second, .. }) => Self::Later {
                ask,
                calls: first.saturating_add(second),
            },
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn get(self) -> bool {
        match self {
            Self::No => false,
            Self::Yes => true,
            Self::Later { .. } => self.get_afresh(),
        }
    }

    #[inline]
    fn get_afresh(self) -> bool {
        self.get_once(&mut Visited::default())
    }

    /// The first "yes" ends a search, so a part that was visited before has nothing to add.
    #[inline]
    pub(super) fn get_once(self, visited: &mut Visited) -> bool {
        let Self::Later { ask, calls } = self else {
            return matches!(self, Self::Yes);
        };
        (calls <= Self::FEW_CALLS || visited.insert(ask as usize)) && ask(visited)
    }

    /// As `get`, for an `is_type_tracked` that anyone can call. One written by hand may ask its own
    /// contents, which start again at full depth, so the nesting of these calls is bounded.
    #[inline]
    pub(super) fn get_nested(self) -> bool {
        #[cfg(feature = "std")]
        if let Self::Later { .. } = self {
            return Nesting::enter().is_none_or(|_level| self.get());
        }
        self.get()
    }
}

/// The functions that one search at run time has called, by address.
#[derive(Default)]
pub struct Visited {
    functions: Vec<usize>,
    /// Memory ran out, so a search that goes in a circle would not notice.
    pub(super) is_incomplete: bool,
}

impl Visited {
    /// Returns whether `function` is new.
    fn insert(&mut self, function: usize) -> bool {
        if self.functions.contains(&function) {
            return false;
        }
        match self.functions.try_reserve(1) {
            Ok(()) => self.functions.push(function),
            Err(_) => self.is_incomplete = true,
        }
        true
    }
}

#[cfg(feature = "std")]
std::thread_local! {
    /// Zero between questions, so it does not matter if std frees it and makes it anew at thread exit.
    static NESTING: core::cell::Cell<u8> = const { core::cell::Cell::new(0) };
}

/// One level of `NESTING`.
#[cfg(feature = "std")]
struct Nesting {
    outer: u8,
}

#[cfg(feature = "std")]
impl Nesting {
    const LIMIT: u8 = 8;

    #[inline]
    fn enter() -> Option<Self> {
        let outer: u8 = NESTING.get();
        (outer <= Self::LIMIT).then(|| {
            NESTING.set(outer + 1);
            Self { outer }
        })
    }
}

#[cfg(feature = "std")]
impl Drop for Nesting {
    #[inline]
    fn drop(&mut self) {
        NESTING.set(self.outer);
    }
}
