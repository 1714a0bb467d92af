//! Whether a function of the pointer is a method.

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

pub(crate) use this_or_self;
