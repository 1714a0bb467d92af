//! Closures whose captures are traced.
//!
//! [`closure!`](crate::closure!) gathers the listed values into one, and makes a Rust closure that
//! captures that alone. The user's code becomes a plain `fn`, which can capture nothing, and is
//! handed the values at each call.
//!
//! Invariant WHOLE: such a Rust closure owns one value, which can be traced, and is no larger
//! than that value. So both are at one address, however the compiler lays closures out.

mod boxed;
pub(crate) mod expansion;
mod macros;

pub use boxed::Closure;

#[cfg(all(
    doctest,
    feature = "derive",
    feature = "std",
    feature = "serde",
    feature = "indexmap"
))]
#[doc = include_str!("../../docs/ecosystem.md")]
struct Manual;
