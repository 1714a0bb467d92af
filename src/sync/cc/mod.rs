//! `Cc` and `Weak` for threads. They keep the core's invariants OWNED and WATCHED.
//!
//! Most of their code is the core's, compiled a second time against this module's `types`.
#![allow(clippy::duplicate_mod, reason = "each copy is for another pointer")]

mod create;
mod extras;
mod types;

#[path = "../../cc/convert.rs"]
mod convert;
#[path = "../../cc/forward.rs"]
mod forward;
#[cfg(feature = "inspect")]
#[path = "../../cc/identity.rs"]
mod identity;
#[path = "../../cc/pointer.rs"]
mod pointer;
#[cfg(feature = "serde")]
#[path = "../../cc/serde.rs"]
mod serde;
#[path = "../../cc/trace.rs"]
mod trace;
#[path = "../../cc/uninit.rs"]
mod uninit;
#[path = "../../cc/unique.rs"]
mod unique;
#[path = "../../cc/weak.rs"]
mod weak;

pub use types::{Cc, Weak};
