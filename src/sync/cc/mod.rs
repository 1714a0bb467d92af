//! `Cc` and `Weak` for threads, which keep the invariants OWNED and WATCHED of [`crate::pointer`].

mod api;
mod create;
mod extras;
mod object;
mod types;

pub use types::{Cc, Weak};
