//! A precise, moving, generational collector for languages that compile to native code.
//!
//! Most compilers use it through its C ABI: `include/cyclecut.h`, and the static library that
//! feature `capi` yields. `docs/runtime.md` says what to emit. This module is the same machinery
//! for a runtime or a JIT that is written in Rust, or that has an object layout of its own.
//!
//! ```
//! use cyclecut::runtime::*;
//!
//! static PAIR: TypeInfo = TypeInfo::object(c"Pair", 2, 0);
//!
//! let mut heap = GenerationalGC::<StandardModel>::default();
//! let mut roots = [Value::NULL];
//! // SAFETY: the list is in `roots` across each call that may collect, and is read from there.
//! unsafe {
//!     for number in 0..100 {
//!         let pair = heap.try_allocate(Shape::of(&PAIR), &mut roots)?;
//!         heap.write_field(pair, 0, Value::from_int(number));
//!         heap.write_field(pair, 1, roots[0]);
//!         roots[0] = pair.into();
//!     }
//!     heap.gc(&mut roots);
//!     let head = Object::from_value(roots[0]).unwrap();
//!     assert_eq!(head.field(0).to_int(), Some(99));
//! }
//! assert_eq!(heap.stats().live_bytes, 100 * 32);
//! # Ok::<(), AllocError>(())
//! ```
//!
//! | Part | Ready-made | To bring your own, implement |
//! | --- | --- | --- |
//! | The collector, an [`Allocator`] | [`GenerationalGC`], [`MarkAndSweep`] | |
//! | The object model | [`StandardModel`] | [`GcTypes`] and the traits that it names |
//! | Roots | [`ShadowStack`], arrays, vectors, slices | [`RootProvider`] |
//! | Memory | [`LibcMemoryProvider`] | [`MemoryProvider`] |
//!
//! Everything that follows a pointer is `unsafe`, under [one contract](Allocator#the-contract).
//! [`Options::stress`] checks that a program keeps it.

// Invariant VALID: an object is valid if this heap allocated it and has neither freed nor forwarded
// it. A value is valid if it is an immediate or points at such an object, and the heap is valid if
// all its roots, and the fields of all that they or the remembered set reach, are. The contract of
// `Allocator` makes this true when a collection begins, and each collection leaves it true.

mod allocator;
#[cfg(feature = "capi")]
mod capi;
mod evacuate;
mod generational;
mod graph;
mod heap;
mod mark;
mod mark_sweep;
mod model;
mod options;
#[cfg(all(unix, not(miri)))]
mod pages;
mod provider;
mod remembered;
mod retry;
mod sizing;
mod space;
mod stats;
mod stress;
mod traits;
mod worklist;

pub use allocator::{AllocError, Allocator};
pub use generational::GenerationalGC;
pub use mark_sweep::MarkAndSweep;
pub use model::{
    Elements, Frame, FrameOrigin, Object, ShadowStack, Shape, StandardModel, TypeInfo, Value,
    ValueKind,
};
pub use options::Options;
pub use provider::{LibcMemoryProvider, MemoryProvider};
pub use stats::Stats;
pub use traits::{
    ForwardingSupport, GcObject, GcTypes, HeaderOps, LARGE_OBJECT_BYTES, OBJECT_ALIGN, ObjectKind,
    RootProvider, TaggedPointer,
};

#[cfg(doctest)]
#[doc = include_str!("../../docs/runtime.md")]
struct Manual;
