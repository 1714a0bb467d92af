//! `Cc` and `Weak` behave as `Rc` and its `Weak` do.
#![cfg(all(feature = "std", feature = "derive"))]

mod layout;
mod like_rc;
#[path = "../support/mod.rs"]
mod support;
mod unsizing;
