//! `Cc` and `Weak`.
//!
//! Invariant OWNED: a `Cc` holds one strong count. So its object is allocated, and its value is
//! initialised unless the object is marked dead.
//!
//! Invariant WATCHED: a `Weak` holds one weak count, unless it was made by `Weak::new`.
//!
//! `sync` compiles `convert`, `forward`, `identity`, `pointer`, `serde`, `trace`, `uninit`, `unique`
//! and `weak` a second time, for its own pointers. So these know objects only through `types` and
//! `create`.

mod convert;
mod create;
mod extras;
mod forward;
#[cfg(feature = "inspect")]
mod identity;
mod pointer;
pub(crate) mod receiver;
#[cfg(feature = "serde")]
mod serde;
mod trace;
mod types;
#[cfg(feature = "std")]
mod uninit;
mod unique;
pub(crate) mod unsize;
mod weak;

pub use types::{Cc, Weak};
