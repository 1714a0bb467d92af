//! The Scheme in `examples/lisp`, run as its users run it.

#![cfg(all(feature = "std", feature = "derive", not(miri)))]

mod collection;
mod errors;
mod extremes;
mod files;
mod inspection;
mod language;
mod support;
