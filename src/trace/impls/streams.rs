//! Readers and writers that wrap another. That one is acyclic, but may hold handles, or the key of
//! a weak map.

use std::io::{BufReader, BufWriter, Cursor, Write};

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::is_tracked;
use crate::trace::query::Query;
use crate::trace::tracer::Tracer;

macro_rules! wrapper {
    ($wrapper:ident $(, $bound:ident)?) => {
        // SAFETY: it is the only owner of what it wraps, and `get_ref` calls no method of that.
        unsafe impl<T: Acyclic $(+ $bound)?> Trace for $wrapper<T> {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                T::trace(self.get_ref(), tracer);
            }

            #[inline]
            fn is_type_tracked() -> bool {
                is_tracked::<T>()
            }

            #[inline(always)]
            fn __answer<Q: Query>() -> bool {
                Q::ABOUT_TRACKING && T::__answer::<Q>()
            }

            #[inline]
            fn __is_leaf() -> bool {
                T::__is_leaf()
            }
        }

        // SAFETY: what it wraps is acyclic.
        unsafe impl<T: Acyclic $(+ $bound)?> Acyclic for $wrapper<T> {}
    };
}

wrapper!(BufReader);
wrapper!(BufWriter, Write);
wrapper!(Cursor);
