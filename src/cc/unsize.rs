//! Unsizing on stable Rust, by letting the compiler coerce a raw pointer.

use core::marker::PhantomData;

/// Turns a `Cc<T>` into a `Cc<dyn Trait>`, or a `Cc<[T; N]>` into a `Cc<[T]>`. It also upcasts trait
/// objects, and does the same for a [`Weak`](crate::Weak) and for the pointers of `sync`.
///
/// ```
/// use cyclecut::{Cc, unsize};
/// use std::fmt::Display;
///
/// let shown = unsize!(Cc::new(7) => dyn Display);
/// assert_eq!(shown.to_string(), "7");
/// ```
///
/// With no target, or with `=> _`, it takes the target from the context, as `as Rc<_>` does:
///
/// ```
/// # use cyclecut::{Cc, unsize};
/// # use std::fmt::Display;
/// let shown: [Cc<dyn Display>; 2] = [unsize!(Cc::new(7)), unsize!(Cc::new("up"))];
/// assert_eq!(format!("{}{}", shown[0], shown[1]), "7up");
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "alloc")))]
#[macro_export]
macro_rules! unsize {
    ($pointer:expr $(=> _)? $(,)?) => {
        match $crate::__private::split($pointer) {
            (__value @ _, __kind @ _) => {
                // A cast is checked late, when the context has given the target. A cast of the bare
                // pointer could also reinterpret it, but one of a `Cell` can only be a coercion.
                let __value @ _ =
                    $crate::__private::Cell::new(__value) as $crate::__private::Cell<*mut _>;
                // SAFETY: a `Cell<*mut T>` coerces only as the pointer in it does. See below.
                unsafe {
                    $crate::__private::Kind::rebuild(
                        __kind,
                        $crate::__private::Cell::into_inner(__value),
                    )
                }
            }
        }
    };
    ($pointer:expr => $target:ty $(,)?) => {
        match $crate::__private::split($pointer) {
            (__value, __kind) => {
                let __value: *mut $target = __value;
                // SAFETY: a `*mut` coerces to nothing but itself or an unsized form of itself, and
                // the user's tokens are all outside this block.
                unsafe { $crate::__private::Kind::rebuild(__kind, __value) }
            }
        }
    };
}

/// A counted pointer that [`unsize!`] can take apart.
///
/// # Safety
///
/// `from_raw` is sound for any unsized form of what `into_raw` returned.
pub unsafe trait Unsize {
    /// What it points at.
    type Target: ?Sized;
    /// The same kind of pointer, to a `U`.
    type With<U: ?Sized>;

    /// Gives up the pointer, and keeps its count.
    fn into_raw(self) -> *const Self::Target;

    /// # Safety
    ///
    /// `value` is the result of `into_raw`, unsized.
    unsafe fn from_raw<U: ?Sized>(value: *const U) -> Self::With<U>;
}

/// Remembers which kind of pointer was taken apart.
pub struct Kind<P>(PhantomData<P>);

/// Takes a pointer apart. A `*mut` is invariant, so coercing it cannot shorten a lifetime.
#[inline]
pub fn split<P: Unsize>(pointer: P) -> (*mut P::Target, Kind<P>) {
    (pointer.into_raw().cast_mut(), Kind(PhantomData))
}

impl<P: Unsize> Kind<P> {
    /// # Safety
    ///
    /// `value` is the pointer that `split` returned with `self`, unsized.
    #[inline]
    pub unsafe fn rebuild<U: ?Sized + 'static>(self, value: *mut U) -> P::With<U> {
        // SAFETY: the caller says so.
        unsafe { P::from_raw(value) }
    }
}

/// Implements [`Unsize`] for pointers that have `into_raw` and `from_raw`.
macro_rules! unsize_for {
    ($($pointer:ident),*) => {$(
        // SAFETY: unsizing keeps the value's address, size and alignment.
        unsafe impl<T: ?Sized> $crate::cc::unsize::Unsize for $pointer<T> {
            type Target = T;
            type With<U: ?Sized> = $pointer<U>;

            #[inline]
            fn into_raw(self) -> *const T {
                $pointer::into_raw(self)
            }

            #[inline]
            unsafe fn from_raw<U: ?Sized>(value: *const U) -> $pointer<U> {
                // SAFETY: the pointer came from `into_raw`, and has only been unsized.
                unsafe { $pointer::from_raw(value) }
            }
        }
    )*};
}
pub(crate) use unsize_for;
