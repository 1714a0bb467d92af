//! Boxes, cells and other owners of one value.

use alloc::borrow::{Cow, ToOwned};
use alloc::boxed::Box;
use core::cell::{Cell, RefCell};
use core::ops::Deref;
use core::pin::Pin;

use super::prelude::*;
use crate::trace::pointee::Sealed;
use crate::trace::query::{HANDLES, Spent};
use crate::trace::tracer::Descent;

/// Implements the traits for the sole owner of one `T`, which may be unsized. The body gives access
/// to it, or `None` if it is out of reach for now, and `$trace` is called with that.
macro_rules! owner {
    ($type:ty, |$this:ident| $contents:expr, $trace:ident $(, bytes: $bytes:expr)? $(; $($methods:tt)*)?) => {
        by_parts!($type, of T: [Pointee + ?Sized]; [] T::__shape_unsized(Sealed); $($($methods)*)?);

        // SAFETY: nothing else owns the contents.
        unsafe impl<T: ?Sized, P: Plan<T>> Parts<P> for $type {
            type Rest = P::Rest;

            #[inline]
            fn trace_parts(&self, tracer: &mut Tracer<'_>) {
                let $this = self;
                $(tracer.add_bytes($bytes);)?
                let items: Items = const { Items::of(&P::shape, needs_drop::<T>()) };
                let Some(descent) = items.enter(tracer) else {
                    return;
                };
                match $contents {
                    Some(contents) => $trace::<T, P>(contents, descent.tracer),
                    None => $crate::trace::impls::indirect::pass_over(self, P::shape, descent.tracer),
                }
            }

            #[inline]
            fn finalize_parts(&self, run: bool) -> bool {
                let $this = self;
                if const { !may_finalize(&P::shape) } {
                    return false;
                }
                $contents.is_some_and(|value| P::finalize(&value, run))
            }

            fn shape_of_parts() -> impl Shape {
                P::shape()
            }
        }

        impl<T: Map + ?Sized> Map for $type {
            type ToValues<P> = Open<T::ToValues<P>>;
        }
    };
}

owner! {
    Box<T>, |this| Some(&**this), trace_through, bytes: size_of_val::<T>(this);

    fn __as_key(&self) -> Option<Key<'_>> {
        T::__as_key_unsized(self, Sealed)
    }
}
owner!(Pin<Box<T>>, |this| Some(&**this), trace_through, bytes: size_of_val::<T>(this));
// A mutable borrow hides the cell's edges, so what they point at counts as held from outside.
owner!(RefCell<T>, |this| this.try_borrow().ok(), trace_through);

#[inline]
fn trace_through<T: ?Sized, P: Plan<T>>(contents: impl Deref<Target = T>, tracer: &mut Tracer<'_>) {
    P::trace(&contents, tracer);
}

/// Tells of a cell that cannot be read now, unless the tracer wants only handles and it has none.
#[inline]
pub(super) fn pass_over<C: ?Sized, S: Shape>(
    cell: &C,
    contents: impl FnOnce() -> S,
    tracer: &mut Tracer<'_>,
) {
    let may_hold_handles = || shape::ask::<Spent<HANDLES>, S>(&contents).get();
    if !(cfg!(feature = "handle") && tracer.is_search()) || may_hold_handles() {
        tracer.pass_over(cell);
    }
}

by_parts!(Cell<T>, of T; [] shape::unfinalized(T::__shape()););

// SAFETY: nothing else owns the contents.
unsafe impl<T, P: Plan<T>> Parts<P> for Cell<T> {
    type Rest = P::Rest;

    #[inline]
    fn trace_parts(&self, tracer: &mut Tracer<'_>) {
        let items: Items = const { Items::of(&P::shape, needs_drop::<T>()) };
        let descent: Option<Descent<'_, '_>> = if tracer.is_search() || items.tracked.get() {
            Some(Descent::new(tracer))
        } else {
            if items.report.get() {
                tracer.__skip::<Self>("shared");
            }
            let weighs: bool = items.need_drop && tracer.weighs();
            weighs.then(|| Descent::to_weigh(tracer)).flatten()
        };
        if let Some(descent) = descent {
            // SAFETY: only `trace` methods run while the reference lives, as a tracer puts all other
            // user code off, and they do not write to this cell (rule 3 of `Trace`).
            P::trace(unsafe { &*self.as_ptr() }, descent.tracer);
        }
    }

    /// A finalizer is safe code, and could set the cell while it has a reference into it.
    #[inline]
    fn finalize_parts(&self, _: bool) -> bool {
        false
    }

    fn shape_of_parts() -> impl Shape {
        shape::unfinalized(P::shape())
    }
}

// SAFETY: only the owned form is reported.
unsafe impl<B: ToOwned<Owned: Trace> + ?Sized> Trace for Cow<'static, B> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        Parts::<Whole>::trace_parts(self, tracer);
    }

    #[inline]
    fn __finalize(&self, run: bool) -> bool {
        Parts::<Whole>::finalize_parts(self, run)
    }

    fn __as_key(&self) -> Option<Key<'_>> {
        match self {
            Cow::Owned(owned) => owned.__as_key(),
            Cow::Borrowed(borrowed) => <&B>::__as_key(borrowed),
        }
    }

    shape!(shape_of::<B::Owned>());
}

// SAFETY: only the owned form is reported.
unsafe impl<B: ToOwned + ?Sized, P: Plan<B::Owned>> Parts<P> for Cow<'static, B> {
    type Rest = P::Rest;

    #[inline]
    fn trace_parts(&self, tracer: &mut Tracer<'_>) {
        if let Cow::Owned(owned) = self {
            P::trace(owned, tracer);
        }
    }

    #[inline]
    fn finalize_parts(&self, run: bool) -> bool {
        matches!(self, Cow::Owned(owned) if P::finalize(owned, run))
    }

    fn shape_of_parts() -> impl Shape {
        P::shape()
    }
}

// SAFETY: the owned form is acyclic, and the borrowed form owns nothing.
unsafe impl<B: ToOwned<Owned: Acyclic> + ?Sized> Acyclic for Cow<'static, B> {}
