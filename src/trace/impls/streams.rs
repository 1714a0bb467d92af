//! Readers and writers that wrap another. That one is acyclic, but may hold handles, or the key of
//! a weak map.

use std::io::{BufReader, BufWriter, Cursor, Write};

use super::prelude::*;

macro_rules! wrapper {
    ($wrapper:ident $(, $bound:ident)?) => {
        // SAFETY: it is the only owner of what it wraps, and `get_ref` calls no method of that.
        unsafe impl<T: Acyclic $(+ $bound)?> Trace for $wrapper<T> {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                T::trace(self.get_ref(), tracer);
            }

            shape!(shape::unfinalized(shape_of::<T>()));
        }

        // SAFETY: what it wraps is acyclic.
        unsafe impl<T: Acyclic $(+ $bound)?> Acyclic for $wrapper<T> {}
    };
}

wrapper!(BufReader);
wrapper!(BufWriter, Write);
wrapper!(Cursor);
