//! A heap of slots with `Copy` handles, collected from roots that you pass in.
//!
//! ```
//! use cyclecut::handle::{Gc, Heap, Trace};
//!
//! #[derive(Trace)]
//! enum Value {
//!     Number(f64),
//!     List(Vec<Gc<Value>>),
//! }
//!
//! let mut heap = Heap::new();
//! let one = heap.alloc(Value::Number(1.0));
//! let ring = heap.alloc(Value::List(Vec::new()));
//! heap[ring] = Value::List(vec![one, ring]);
//!
//! assert_eq!(heap.collect([ring]).freed, 0);
//! assert_eq!(heap.collect([one]).freed, 1);
//! assert!(heap.get(ring).is_none());
//! ```
//!
//! Nothing here is `unsafe` to use. A forgotten root or a wrong [`Trace`](trait@Trace) makes a lookup
//! fail, and does nothing worse.

#![deny(unsafe_code)]

mod error;
#[allow(unsafe_code, reason = "`Trace` is an unsafe trait")]
mod fields;
mod gc;
mod generation;
mod heap;
mod iter;
mod mark;
mod occupancy;
#[allow(unsafe_code, reason = "it listens to the core's tracer")]
mod search;
mod slots;
mod trace;

#[cfg(feature = "std")]
pub use crate::host::io_error::registry::register_error_type;
#[cfg(feature = "derive")]
pub use cyclecut_derive::Trace;
pub use error::GcError;
pub use gc::Gc;
pub use heap::{CollectStats, Heap};
pub use iter::{IntoIter, Iter, IterMut};
pub use trace::{Trace, Tracer};

#[cfg(all(doctest, feature = "std", feature = "derive"))]
#[doc = include_str!("../../docs/handle.md")]
struct Manual;
