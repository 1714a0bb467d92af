//! The derive macros of cyclecut. Use them through that crate.
