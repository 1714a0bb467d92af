//! What the thread-local and the shared pointers have in common.
//!
//! Each kind has a `Cc` and a `Weak` of its own around an `Object` of its own. The steps that take
//! care are functions of any [`Counted`] object, and the macros of [`api`] declare the public
//! methods and traits around them.
//!
//! Invariant OWNED: a `Cc` holds one strong count. So its object is allocated, and its value is
//! initialised unless the object is marked dead.
//!
//! Invariant WATCHED: a `Weak` holds one weak count, unless it was made by `Weak::new`.

pub(crate) mod access;
pub(crate) mod api;
pub(crate) mod build;
mod clone_value;
mod counted;
pub(crate) mod receiver;

pub(crate) use clone_value::CloneValue;
pub(crate) use counted::{Counted, Create};
