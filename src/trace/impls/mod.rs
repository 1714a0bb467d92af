//! `Trace` for the types of `core`, `alloc`, `std` and other crates.

/// What the macros below name.
mod prelude {
    pub(super) use super::Items;
    pub(super) use crate::trace::contract::{Acyclic, Trace};
    pub(super) use crate::trace::plan::{Map, Open, Parts, Plan, Skip, Whole};
    pub(super) use crate::trace::pointee::{Pointee, shape_of};
    pub(super) use crate::trace::shape::{self, Shape, may_finalize, shape};
    pub(super) use crate::trace::tracer::Tracer;
    pub(super) use crate::trace::visitor::{Event, Key, Label};
    pub(super) use core::mem::needs_drop;
}

use super::query::{Answer, REPORTS, Sixteen, Spent, TRACKED};
use super::shape::{Shape, ask};
use super::tracer::{Descent, Tracer};

/// What a container's items are like. It is a constant, and its methods are not generic, so that
/// each container adds little code to a debug build.
#[derive(Clone, Copy)]
struct Items {
    tracked: Answer,
    report: Answer,
    /// If not, they own no memory.
    need_drop: bool,
}

impl Items {
    const fn of<S: Shape>(shape: &impl Fn() -> S, need_drop: bool) -> Self {
        Self {
            tracked: ask::<Sixteen<TRACKED>, S>(shape),
            report: ask::<Spent<REPORTS>, S>(shape),
            need_drop,
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter<'t, 'a>(self, tracer: &'t mut Tracer<'a>) -> Option<Descent<'t, 'a>> {
        if self.tracked.get() {
            return Some(Descent::new(tracer));
        }
        if tracer.wants_untracked() && self.report.get() {
            return Some(Descent::new(tracer));
        }
        // Leaves are muted too, since `#[trace(crate = path)]` lets safe code pass for one.
        if self.need_drop && tracer.weighs() {
            return Descent::to_weigh(tracer);
        }
        None
    }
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
///
/// `$shape` is what `shape_of_parts` gives, by a shorter way. Each function on the way from a shape
/// to an item's counts against the compiler's recursion limit, and so against how deep types nest.
macro_rules! by_parts {
    (
        $type:ty, of $($item:ident $(: [$($bound:tt)*])?),+ ; [$($generics:tt)*] $shape:expr;
        $($methods:tt)*
    ) => {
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

            shape!($shape);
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
        by_parts!($type, of $($item),+; [$($($generics)*)?] ($($item::__shape(),)+););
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
                $(tracer.add_bytes($bytes);)?
                let items: Items = const {
                    Items::of(&<Self as Parts<$first>>::shape_of_parts, $(needs_drop::<$item>())||+)
                };
                let Some(descent) = items.enter(tracer) else {
                    return;
                };
                let tracer: &mut Tracer<'_> = descent.tracer;
                macro_rules! $visit {$(
                    ($item, $value:expr) => { $plan::trace($value, tracer) };
                    ($item, $value:expr, $label:expr) => {{
                        if cfg!(feature = "inspect") && tracer.explains() {
                            tracer.notify(Event::Enter($label));
                        }
                        $plan::trace($value, tracer);
                        if cfg!(feature = "inspect") && tracer.explains() {
                            tracer.notify(Event::Leave);
                        }
                    }};
                )+}
                if true $(&& tracer.walks($slots))? {
                    $body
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
                if const { may_finalize(&<Self as Parts<$first>>::shape_of_parts) } {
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
