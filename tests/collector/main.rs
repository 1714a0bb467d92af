//! What collections free, what they keep, and what user code may do meanwhile.
#![cfg(all(feature = "std", feature = "derive"))]

mod borrows;
mod coroutines;
mod cycles;
mod depth;
mod destructors;
mod finalizers;
mod generations;
mod main_root;
#[path = "../models/cc/mod.rs"]
mod model;
mod panics;
mod policy;
mod sealed;
mod spaces;
#[path = "../support/mod.rs"]
mod support;
mod tracing;
#[cfg(not(miri))]
mod work;
