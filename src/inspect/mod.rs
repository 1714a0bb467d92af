//! Finds out what is in a heap, and why it is alive.
//!
//! [`snapshot`] copies the graph of a space's objects and changes nothing. Every answer from the
//! [`Snapshot`] prints with `{}`, shortened where it is long, and in full with `{:#}`.
//!
//! ```
//! use cyclecut::{Cc, Trace, inspect};
//! use std::cell::RefCell;
//!
//! #[derive(Trace, Default)]
//! struct Scope {
//!     children: RefCell<Vec<Cc<Scope>>>,
//! }
//!
//! let (global, local) = (Cc::new(Scope::default()), Cc::new(Scope::default()));
//! global.children.borrow_mut().push(local.clone());
//!
//! let snapshot = inspect::snapshot();
//! println!("{}\n{}", snapshot.census(), snapshot.why_alive(&local));
//! assert_eq!(snapshot.census().count_of::<Scope>(), 2);
//! assert_eq!(snapshot.why_alive(&local)[0], snapshot.find(&global).unwrap());
//! ```
//!
//! In a test, [`assert_no_leaks`] fails with the census of what a closure left behind.
//! `docs/finding-a-leak.md` follows one leak from there to its cause.

mod addresses;
mod allocation_log;
mod capture;
#[cfg(feature = "sync")]
mod confirm;
mod cycles;
mod export;
mod gap;
mod graph;
mod leaks;
mod members;
mod numbering;
mod picture;
mod places;
mod pointer;
mod reach;
mod report;
mod retained;
mod snapshot;
mod spaces;
mod type_names;

pub use leaks::assert_no_leaks;
pub use picture::Object;
pub use pointer::Pointer;
pub use report::{Census, Difference, Garbage, Group, Neighbours, Path, Row, Unexplained};
pub use snapshot::Snapshot;
#[cfg(feature = "sync")]
pub use spaces::snapshot_sync;
pub use spaces::{Space, snapshot, snapshot_of};

#[cfg(all(doctest, feature = "derive"))]
#[doc = include_str!("../../docs/finding-a-leak.md")]
struct Manual;
