//! What the Lisp example's `heap.rs` offers, built on another pointer.

/// Defines the example's heap over `$pointer`. The caller adds `Trace` for `Cc`, `safe_point` and
/// `collect_all`.
macro_rules! stand_in_heap {
    ($pointer:ident) => {
        pub use jrsonnet_gcmodule::Trace;

        pub const LIMIT_BYTES: usize = usize::MAX;

        pub struct Cc<T>($pointer<T>);

        impl<T: Trace> Cc<T> {
            pub fn new(value: T) -> Self {
                Self($pointer::new(value))
            }

            pub fn ptr_eq(this: &Self, other: &Self) -> bool {
                $pointer::ptr_eq(&this.0, &other.0)
            }

            pub fn as_ptr(this: &Self) -> *const T {
                &raw const *this.0
            }
        }

        impl<T> Clone for Cc<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T> std::ops::Deref for Cc<T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.0
            }
        }

        pub(super) use super::super::stand_in::{Closure, closure};

        #[derive(Trace)]
        pub struct ExternalBytes;

        impl ExternalBytes {
            pub fn new(_bytes: usize) -> Self {
                Self
            }
        }

        pub fn has_room_for(_bytes: usize) -> bool {
            true
        }

        pub fn collect_young() -> usize {
            collect_all()
        }

        pub fn collect_step(_budget: usize) -> bool {
            let _ = collect_all();
            true
        }

        pub fn counters() -> Vec<(&'static str, u64)> {
            Vec::new()
        }
    };
}

/// A plain boxed closure. Its captures are not traced, and no workload makes one.
pub struct Closure<F: ?Sized>(pub Box<F>);

impl<F: ?Sized + 'static> jrsonnet_gcmodule::Trace for Closure<F> {}

impl<F: ?Sized> std::ops::Deref for Closure<F> {
    type Target = F;

    fn deref(&self) -> &F {
        &self.0
    }
}

/// As much of `cyclecut::closure!` as the example uses.
macro_rules! closure {
    ([$($name:ident $(= $value:expr)?),*] move |$arguments:pat_param| $body:expr) => {{
        $($(let $name = $value;)?)*
        $crate::suites::lisp::stand_in::Closure(Box::new(move |$arguments| {
            $(let $name = &$name;)*
            $body
        }))
    }};
}

pub(super) use {closure, stand_in_heap};
