//! `Trace` for the types of `core`, `alloc`, `std` and other crates.

/// What the macros below name.
mod prelude {
    pub(super) use super::{Entry, may_finalize};
    pub(super) use crate::trace::contract::{Acyclic, Trace};
    pub(super) use crate::trace::plan::{Map, Open, Parts, Plan, Skip, Whole};
    pub(super) use crate::trace::pointee::{Pointee, shape_of};
    pub(super) use crate::trace::shape::{self, Shape, shape};
    pub(super) use crate::trace::tracer::Tracer;
    pub(super) use crate::trace::visitor::{Key, Label};
}

use super::query::{FINALIZES, REPORTS, Sixteen, Spent, TRACKED};
use super::shape::{Shape, ask};
use super::tracer::Tracer;

/// Whether a tracer goes into a container.
enum Entry {
    No,
    Yes,
    /// By way of `Tracer::descend`.
    ToWeigh,
}

impl Entry {
    /// `shape` is that of the items, which own no memory unless they need to be dropped.
    #[inline(always)]
    fn to<S: Shape>(shape: impl Fn() -> S + Copy, needs_drop: bool, tracer: &Tracer<'_>) -> Self {
        if ask::<Sixteen<TRACKED>, S>(&shape).get() {
            return Self::Yes;
        }
        let weighs: bool = needs_drop && tracer.weighs();
        match ask::<Spent<REPORTS>, S>(&shape).get() {
            true if tracer.wants_untracked() => Self::Yes,
            true if weighs => Self::ToWeigh,
            // A leaf has no edge to mute, and does not contain itself.
            false if weighs => Self::Yes,
            _ => Self::No,
        }
    }
}

#[inline(always)]
fn may_finalize<S: Shape>(shape: impl FnOnce() -> S) -> bool {
    ask::<Sixteen<FINALIZES>, S>(&shape).get()
}

/// Implements `Trace` and `Acyclic` for types that report nothing. A type may be followed by `=>` and
/// more methods.
macro_rules! leaf {
    ($([$($generics:tt)*] $type:ty $(=> { $($methods:tt)* })?),* $(,)?) => {$(
        // SAFETY: nothing is reported.
        unsafe impl<$($generics)*> $crate::trace::contract::Trace for $type {
            $crate::trace::shape::shape!($crate::trace::shape::LEAF);
            $($($methods)*)?
        }

        // SAFETY: the type owns no `Cc`, or its bounds say that it owns no tracked one.
        unsafe impl<$($generics)*> $crate::trace::contract::Acyclic for $type {}
    )*};
    ($($type:ty $(=> $methods:tt)?),* $(,)?) => { leaf!($([] $type $(=> $methods)?),*); };
}

/// The `trace` of a leaf that owns a buffer of so many bytes.
macro_rules! owns {
    (|$this:ident| $bytes:expr) => {
        #[inline]
        fn trace(&self, tracer: &mut $crate::trace::tracer::Tracer<'_>) {
            let $this = self;
            tracer.add_bytes($bytes);
        }
    };
}

/// The `__as_key` of a string or a number.
macro_rules! prints {
    () => {
        fn __as_key(&self) -> Option<$crate::trace::Key<'_>> {
            Some($crate::trace::Key::Other(self))
        }
    };
}

/// Implements `Trace` and `Acyclic` for a type that has `Parts`, where its items have the same trait.
macro_rules! by_parts {
    ($type:ty, of $($item:ident $(: [$($bound:tt)*])?),+ ; [$($generics:tt)*] $($methods:tt)*) => {
        // SAFETY: `Parts` has the same rules.
        unsafe impl<$($item: Trace $(+ $($bound)*)?,)+ $($generics)*> Trace for $type {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                Parts::<Whole>::trace_parts(self, tracer);
            }

            #[inline]
            fn __finalize(&self, run: bool) -> bool {
                Parts::<Whole>::finalize_parts(self, run)
            }

            shape!(<Self as Parts<Whole>>::shape_of_parts());
            $($methods)*
        }

        // SAFETY: it owns nothing but its items, which are acyclic.
        unsafe impl<$($item: Acyclic $(+ $($bound)*)?,)+ $($generics)*> Acyclic for $type {}
    };
}

/// Implements the traits for a container of the given item types.
///
/// The body calls `visit!(Item, item)` once for each item that the container owns, and may add a
/// label. It is expanded twice: to trace the items and to finalize them. A collection goes on to say
/// how many slots that walks, and how many bytes it has allocated.
macro_rules! container {
    ($type:ty $(where [$($generics:tt)*])?, of $($item:ident),+; $($walk:tt)*) => {
        by_parts!($type, of $($item),+; [$($($generics)*)?]);
        container! {
            @name [] [$($item)+] [P0 P1 P2 P3 P4 P5 P6 P7 P8 P9 P10 P11 P12] P0
            $type, [$($($generics)*)?] $($walk)*
        }
    };
    // Gives each item a name for its steps, and for those that follow them.
    (
        @name [$($named:tt)*] [$item:ident $($items:ident)*] [$plan:ident $next:ident $($names:ident)*]
        $($rest:tt)*
    ) => {
        container!(@name [$($named)* ($item $plan $next)] [$($items)*] [$next $($names)*] $($rest)*);
    };
    (
        @name [$(($item:ident $plan:ident $next:ident))+] [] [$last:ident $($unused:ident)*] $first:ident
        $type:ty, [$($generics:tt)*] |$this:ident, $visit:ident| $body:expr
        $(, slots: $slots:expr, bytes: $bytes:expr)?
    ) => {
        // SAFETY: the body visits only items that the container owns, each once, and changes nothing.
        unsafe impl<$($item, $plan: Plan<$item, Rest = $next>,)+ $last, $($generics)*> Parts<$first>
            for $type
        {
            type Rest = $last;

            #[inline]
            fn trace_parts(&self, tracer: &mut Tracer<'_>) {
                let $this = self;
                let walk = |tracer: &mut Tracer<'_>| {
                    macro_rules! $visit {$(
                        ($item, $value:expr) => { $plan::trace($value, tracer) };
                        ($item, $value:expr, $label:expr) => {
                            if tracer.explains() {
                                tracer.labelled($label, |tracer| $plan::trace($value, tracer))
                            } else {
                                $plan::trace($value, tracer)
                            }
                        };
                    )+}
                    if true $(&& tracer.walks($slots))? {
                        $body
                    }
                };
                $(tracer.add_bytes($bytes);)?
                let needs_drop: bool = const { $(core::mem::needs_drop::<$item>())||+ };
                match Entry::to(<Self as Parts<$first>>::shape_of_parts, needs_drop, tracer) {
                    Entry::No => {}
                    Entry::Yes => walk(tracer),
                    Entry::ToWeigh => tracer.descend(walk),
                }
            }

            #[inline]
            fn finalize_parts(&self, run: bool) -> bool {
                let mut found = false;
                macro_rules! $visit {
                    $(
                        ($item, $value:expr) => { found |= $plan::finalize($value, run) };
                        ($item, $value:expr, $label:expr) => {{
                            let _ = || $label;
                            $visit!($item, $value)
                        }};
                    )+
                }
                if may_finalize(<Self as Parts<$first>>::shape_of_parts) {
                    let $this = self;
                    $body
                }
                found
            }

            fn shape_of_parts() -> impl Shape {
                ($($plan::shape(),)+)
            }
        }
    };
}

#[macro_use]
mod containers;
mod functions;
#[macro_use]
mod indirect;
mod iterators;
mod leaves;
mod locks;
mod other_crates;
mod shared;
#[cfg(feature = "std")]
mod streams;
