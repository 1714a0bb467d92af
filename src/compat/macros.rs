//! Their macros. Each is safe: no input makes it report a pointer that the value does not own.

/// Declares a newtype around `Cc<dyn Trait>` with a `new` that takes any implementor, and
/// implements [`Pointee`](crate::Pointee) for the trait object. Use it once for a trait of your own.
///
/// ```
/// use cyclecut::{Trace, cc_dyn};
///
/// trait Shape: Trace {
///     fn area(&self) -> u32;
/// }
/// cc_dyn!(#[derive(Clone)] AnyShape, Shape, pub fn new() {...});
///
/// #[derive(Trace)]
/// struct Square(u32);
/// impl Shape for Square {
///     fn area(&self) -> u32 { self.0 * self.0 }
/// }
///
/// assert_eq!(AnyShape::new(Square(3)).0.area(), 9);
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "compat")))]
#[macro_export]
macro_rules! cc_dyn {
    (
        $(#[$attribute:meta])*
        $name:ident $(<$($parameter:ident $(: $($bound:path),+)?),+>)?,
        $interface:path $(, $visibility:vis fn new() {...})? $(,)?
    ) => {
        $(#[$attribute])*
        #[derive($crate::Trace)]
        #[trace(crate = $crate, bound = "")]
        #[repr(transparent)]
        pub struct $name $(<$($parameter),+>)? ($crate::Cc<dyn $interface>);

        impl $(<$($parameter: 'static),+>)? $crate::Pointee for dyn $interface {}

        impl $(<$($parameter: 'static $($(+ $bound)+)?),+>)? $name $(<$($parameter),+>)? {
            /// Puts `value` into a new object.
            $($visibility)? fn new<__Value: $interface + $crate::Trace>(value: __Value) -> Self {
                Self($crate::unsize!($crate::Cc::new(value) => dyn $interface))
            }
        }
    };
}

/// Implements [`Trace`](crate::Trace) and [`Acyclic`](crate::Acyclic) for types that own no `Cc`.
/// If one does after all, its cycles leak. A handle heap does not look inside them either.
///
/// ```
/// struct Span(u32, u32);
/// struct Tagged<T>(T);
///
/// cyclecut::trace_acyclic!(Span);
/// cyclecut::trace_acyclic!(<T> Tagged<T>);
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "compat")))]
#[macro_export]
macro_rules! trace_acyclic {
    (<$($parameter:ident),*> $type:ty) => {
        // SAFETY: nothing is reported.
        unsafe impl<$($parameter: 'static),*> $crate::Trace for $type {
            #[inline]
            fn trace(&self, tracer: &mut $crate::Tracer<'_>) {
                tracer.__skip::<Self>("untraced");
            }

            #[inline]
            fn is_type_tracked() -> ::core::primitive::bool {
                false
            }

            fn __shape() -> impl $crate::__private::Shape {
                $crate::__private::SKIPPED
            }
        }

        // SAFETY: the collector relies on this only to leave edges out, which is always sound.
        unsafe impl<$($parameter: $crate::Acyclic),*> $crate::Acyclic for $type {}
    };
    ($($type:ty),* $(,)?) => {
        $($crate::trace_acyclic!(<> $type);)*
    };
}

/// Implements [`Trace`](crate::Trace) for structs from a list of their fields. A field whose type
/// has a parameter names it. The derive does the same with less to write.
///
/// ```
/// use cyclecut::Trace;
///
/// struct Pair<A, B> { first: A, second: Vec<B> }
/// struct Any(Box<dyn Trace>);
///
/// cyclecut::trace_fields!(
///     Pair<A, B> { first: A, second: B }
///     Any { 0 }
/// );
/// assert!(!Pair::<u8, u8>::is_type_tracked());
/// assert!(Any::is_type_tracked());
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "compat")))]
#[macro_export]
macro_rules! trace_fields {
    ($($type:ty { $($field:tt $(: $parameter:ident)?),* $(,)? })*) => {$(
        // SAFETY: the pattern admits only the struct's own fields, each once.
        unsafe impl<$($($parameter: $crate::Trace,)?)*> $crate::Trace for $type {
            fn trace(&self, _tracer: &mut $crate::Tracer<'_>) {
                let Self { $($field: _,)* .. } = self;
                $({
                    let Self { $field: ref __field, .. } = *self;
                    $crate::Trace::trace(__field, _tracer);
                })*
            }

            #[inline]
            fn is_type_tracked() -> ::core::primitive::bool {
                <Self as $crate::Trace>::__is_shape_tracked()
            }

            fn __shape() -> impl $crate::__private::Shape {
                $crate::__private::Derived::<Self>(::core::marker::PhantomData)
            }

            fn __finalize(&self, _run: ::core::primitive::bool) -> ::core::primitive::bool {
                false $(| $crate::Trace::__finalize(&self.$field, _run))*
            }

            fn __shape_of_fields() -> impl $crate::__private::Shape {
                // A field's type is known only by its value, so a function of the field finds it.
                fn shape<S, F: $crate::Trace>(_: fn(&S) -> &F) -> impl $crate::__private::Shape {
                    <F as $crate::Trace>::__shape()
                }
                $crate::__balanced!($((shape::<Self, _>(|this| &this.$field)))*)
            }
        }
    )*};
}

/// Gathers shapes into tuples within tuples, as shallow as may be.
#[doc(hidden)]
#[macro_export]
macro_rules! __balanced {
    () => { $crate::__private::SKIPPED };
    ($a:tt $b:tt $c:tt $d:tt $e:tt $f:tt $g:tt $h:tt $($rest:tt)+) => {
        $crate::__balanced!($($rest)+ ($a, $b, $c, $d, $e, $f, $g, $h))
    };
    ($($few:tt)+) => { ($($few,)+) };
}
