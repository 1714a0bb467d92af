//! `Cc` and `Weak` for threads, which keep the invariants OWNED and WATCHED of [`crate::pointer`].

mod api;
mod create;
mod extras;
mod object;
#[allow(clippy::duplicate_mod, reason = "each copy is for another pointer")]
#[path = "../../cc/trace.rs"]
mod trace;
mod types;

pub use types::{Cc, Weak};
