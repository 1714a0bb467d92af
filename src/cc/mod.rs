//! `Cc` and `Weak`, which keep the invariants OWNED and WATCHED of [`crate::pointer`].

mod api;
mod create;
mod extras;
mod object;
mod types;
pub(crate) mod unsize;

pub use types::{Cc, Weak};
