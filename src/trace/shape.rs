//! What a type is made of, written as a type, and how each such shape answers a [`Query`].
//!
//! A function that returns a shape is never called. It stands for an associated type with a
//! default, which `Trace` cannot have.

use core::any::TypeId;
use core::marker::PhantomData;
use core::mem::needs_drop;

use super::query::{
    Answer, Answered, FINALIZES, HANDLES, Query, REPORTS, Sixteen, TRACKED, Visited,
};

/// Writes the methods of `Trace` that follow from the type's shape.
macro_rules! shape {
    ($shape:expr) => {
        #[inline]
        fn is_type_tracked() -> bool
        where
            for<'maybe> Self: Sized,
        {
            Self::__is_shape_tracked()
        }

        fn __shape() -> impl $crate::trace::shape::Shape
        where
            for<'maybe> Self: Sized,
        {
            $shape
        }
    };
}
pub(crate) use shape;

/// What a type is made of.
pub trait Shape {
    /// Holds the answer to `Q`.
    type To<Q: Query>: Answered;
}

/// The shape `S`, under the question `Q`.
pub struct Asked<S, Q>(PhantomData<(S, Q)>);

/// A constant that calls this evaluates the answer only if it gets as far as the call.
const fn answer<S: Shape, Q: Query>() -> Answer {
    <S::To<Q>>::ANSWER
}

/// Makes `$shape` a shape, with the given answer to the question `Q`.
macro_rules! answer {
    ([$($generics:tt)*] $shape:ty = $answer:expr) => {
        impl<$($generics)*> Shape for $shape {
            type To<Q: Query> = Asked<Self, Q>;
        }

        impl<Q: Query, $($generics)*> Answered for Asked<$shape, Q> {
            const ANSWER: Answer = $answer;
        }
    };
}

/// Says yes to the questions in `YES`.
pub struct Fixed<const YES: u8>;

/// Reports nothing.
pub(crate) const LEAF: Fixed<0> = Fixed;
/// Could be anything.
pub(crate) const UNKNOWN: Fixed<{ TRACKED | FINALIZES | REPORTS | HANDLES }> = Fixed;
/// Owns no `Cc` and no handle that it reports.
pub const SKIPPED: Fixed<REPORTS> = Fixed;
/// Is tracked, whatever it holds.
pub const FORCED: Fixed<TRACKED> = Fixed;
/// Has a finalizer.
pub const FINALIZER: Fixed<{ TRACKED | FINALIZES }> = Fixed;
/// Is traced by a function that could report anything.
pub const CUSTOM: Fixed<{ REPORTS | HANDLES }> = Fixed;

answer!([const YES: u8] Fixed<YES> = Answer::known(Q::QUESTION & YES != 0));

/// Says yes to the questions in `YES`, and leaves those in `ASK` to `S`.
pub(crate) struct Partly<const YES: u8, const ASK: u8, S>(S);

/// Points at a value, whose finalizers belong to its own object.
pub(crate) fn pointer<S: Shape>(target: S) -> Partly<REPORTS, { TRACKED | HANDLES }, S> {
    Partly(target)
}

/// Owns a value that it does not finalize.
pub(crate) fn unfinalized(contents: impl Shape) -> impl Shape {
    Partly::<0, { TRACKED | REPORTS | HANDLES }, _>(contents)
}

/// Owns a value that has no say in whether it is tracked or finalized.
pub fn ignored(contents: impl Shape) -> impl Shape {
    Partly::<0, { REPORTS | HANDLES }, _>(contents)
}

answer! {
    [const YES: u8, const ASK: u8, S: Shape] Partly<YES, ASK, S> = if Q::QUESTION & ASK != 0 {
        answer::<S, Q::Inner>()
    } else {
        Answer::known(Q::QUESTION & YES != 0)
    }
}

/// As `S`, but tracked even if it reports only untracked pointers.
#[cfg(feature = "std")]
pub(crate) struct TrackedUnlessLeaf<S>(pub(crate) S);

#[cfg(feature = "std")]
answer! {
    [S: Shape] TrackedUnlessLeaf<S> = match Q::QUESTION {
        TRACKED => answer::<S, super::query::Spent<REPORTS>>(),
        _ => answer::<S, Q::Inner>(),
    }
}

/// The parts of `Trace` that a shape calls on.
pub trait Described {
    /// `is_type_tracked`.
    fn is_tracked(_: &mut Visited) -> bool;

    /// What a derived type's fields are made of.
    fn fields() -> impl Shape;
}

/// A derived type. Its fields may contain it, so their shape is no part of this one.
pub struct Derived<T: ?Sized>(pub PhantomData<T>);

answer! {
    [T: Described] Derived<T> = match Q::QUESTION {
        REPORTS => Answer::Yes,
        // This is seldom asked, and a needless yes stops a whole heap. So it is searched to the end.
        HANDLES => Answer::Later { ask: search::<T, Q>, calls: u8::MAX },
        _ if Q::SPENT => Answer::Yes,
        _ => ask::<Q::Deeper, _>(&T::fields),
    }
}

fn search<T: Described, Q: Query>(visited: &mut Visited) -> bool {
    visited.is_incomplete || ask::<Q, _>(&T::fields).get_once(visited)
}

/// A type whose impl was written by hand.
pub(super) struct HandWritten<T>(pub(super) PhantomData<T>);

answer! {
    [T: Described] HandWritten<T> = match Q::QUESTION {
        TRACKED => Answer::Later { ask: T::is_tracked, calls: 1 },
        question => Answer::known(question != FINALIZES),
    }
}

/// Shares an acyclic `T`, which need not be a `Pointee` and so cannot be asked.
pub(super) struct Shared<T: ?Sized>(pub(super) PhantomData<T>);

answer! {
    [T: ?Sized + 'static] Shared<T> = match Q::QUESTION {
        TRACKED | FINALIZES => Answer::No,
        _ => Answer::Later { ask: is_not_text::<T>, calls: 1 },
    }
}

#[inline]
fn is_not_text<T: ?Sized + 'static>(_: &mut Visited) -> bool {
    let id = TypeId::of::<T>();
    id != TypeId::of::<str>() && id != TypeId::of::<alloc::string::String>()
}

/// Owns a `T` that it does not trace. A snapshot wants to hear of one with a destructor, since that
/// may own a `Cc`.
pub(crate) struct Hidden<T: ?Sized>(pub(crate) PhantomData<T>);

answer! {
    [T: ?Sized] Hidden<T> =
        Answer::known(Q::QUESTION == REPORTS && cfg!(feature = "inspect") && needs_drop::<T>())
}

/// One part answers for itself, at no cost in depth.
impl<A: Shape> Shape for (A,) {
    type To<Q: Query> = A::To<Q>;
}

/// Several parts say yes if any does.
macro_rules! tuples {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        answer! {
            [$first: Shape, $($rest: Shape),+] ($first, $($rest),+) = {
                let all: fn(&mut Visited) -> bool = |visited| {
                    answer::<$first, Q::Inner>().get_once(visited)
                        $(|| answer::<$rest, Q::Inner>().get_once(visited))+
                };
                let mut any: Answer = answer::<$first, Q::Inner>();
                $(if !matches!(any, Answer::Yes) {
                    any = any.or(answer::<$rest, Q::Inner>(), all);
                })+
                any
            }
        }
        tuples!($($rest)+);
    };
}

tuples!(A B C D E F G H I J K L);

/// The answer to `Q` of the shape that a function gives.
#[inline(always)]
pub(super) const fn ask<Q: Query, S: Shape>(_: &impl FnOnce() -> S) -> Answer {
    <S::To<Q>>::ANSWER
}

/// Whether a value of this shape may have a finalizer in it. That is never left until run time.
pub(super) const fn may_finalize<S: Shape>(shape: &impl FnOnce() -> S) -> bool {
    !matches!(ask::<Sixteen<FINALIZES>, S>(shape), Answer::No)
}
