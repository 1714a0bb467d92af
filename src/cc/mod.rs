//! `Cc` and `Weak`.
//!
//! Invariant OWNED: a `Cc` holds one strong count. So its object is allocated, and its value is
//! initialised unless the object is marked dead.
//!
//! Invariant WATCHED: a `Weak` holds one weak count, unless it was made by `Weak::new`.

/// Declares functions that take `this`, as `Rc`'s do, so that they hide no method of `T`. Programs
/// written for gcmodule call them as methods, so under `compat` they take `&self`.
macro_rules! this_or_self {
    ($($(#[$attribute:meta])* pub fn $name:ident($this:ident) -> $output:ty $body:block)*) => {$(
        #[cfg(not(feature = "compat"))]
        $(#[$attribute])*
        pub fn $name($this: &Self) -> $output $body

        #[cfg(feature = "compat")]
        $(#[$attribute])*
        pub fn $name(&self) -> $output {
            let $this = self;
            $body
        }
    )*};
}

mod convert;
mod create;
mod forward;
mod pointer;
mod trace;
#[cfg(feature = "std")]
mod uninit;
mod unique;
pub(crate) mod unsize;
mod weak;

pub use pointer::Cc;
pub use weak::Weak;
