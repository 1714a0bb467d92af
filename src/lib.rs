//! Reference counting that collects cycles, for interpreters and language runtimes.
//!
//! Swap `Rc` for [`Cc`], derive [`Trace`], and call [`collect_thread_cycles`] now and then.
//!
//! ```
//! use cyclecut::{Cc, Trace, collect_thread_cycles};
//! use std::cell::RefCell;
//!
//! #[derive(Trace)]
//! struct Scope {
//!     closures: RefCell<Vec<Cc<Scope>>>,
//! }
//!
//! let scope = Cc::new(Scope { closures: RefCell::default() });
//! scope.closures.borrow_mut().push(scope.clone());
//! drop(scope); // An `Rc` would leak here.
//! assert_eq!(collect_thread_cycles(), 1);
//! ```
//!
//! An interpreter calls [`collect_thread_if_due`] at its safe points instead, which keeps pauses
//! short and memory flat. A [`Policy`] tunes that.
//!
//! # Features
//!
//! | feature | default | gives |
//! | --- | --- | --- |
//! | `std` | yes | a space for each thread, `WeakMap`, host values, and [`Trace`] for the types that only `std` has |
//! | `derive` | yes | `#[derive(Trace)]` and `#[derive(Acyclic)]` |
//! | `pool` | yes | small objects from a per-thread pool; turn it off for memory checkers |
//! | `alloc` | yes | [`Cc`] with no `std`: in an [`ObjectSpace`], or after [`set_thread_slot`] |
//! | `compat` | no | the names of gcmodule and jrsonnet-gcmodule |
//! | `sync` | no | `sync::Cc`, which threads can share |
//! | `inspect` | no | snapshots of a heap, to find out why an object is alive |
//! | `handle` | no | a heap of slots with `Copy` handles |
//! | `rooted` | no | plain pointers, kept alive by roots on the stack |
//! | `tiny` | no | a collector inside a fixed buffer, with no allocator |
//! | `runtime`, `capi` | no | a moving collector for compiled languages, and its C ABI |
//! | `serde` | no | `Serialize` and `Deserialize` for the pointers, as serde has them for `Rc` |
//! | `arrayvec`, `bytes`, `compact_str`, `ecow`, `either`, `hashbrown`, `indexmap`, `num-bigint`, `slab`, `slotmap`, `smallvec`, `smartstring`, `smol_str`, `thin-vec` | no | [`Trace`] for the types of that crate |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "std")]
mod address_map;
#[cfg(feature = "alloc")]
mod cc;
#[cfg(feature = "alloc")]
mod clock;
#[cfg(feature = "alloc")]
mod closure;
#[cfg(feature = "alloc")]
mod collect;
#[cfg(feature = "compat")]
mod compat;
#[cfg(feature = "handle")]
pub mod handle;
mod hint;
#[cfg(feature = "alloc")]
mod host;
#[cfg(feature = "inspect")]
pub mod inspect;
#[cfg(feature = "alloc")]
mod object;
#[cfg(feature = "alloc")]
mod pointer;
#[cfg(feature = "rooted")]
pub mod rooted;
#[cfg(feature = "runtime")]
pub mod runtime;
#[cfg(feature = "alloc")]
mod space;
#[cfg(feature = "sync")]
pub mod sync;
#[cfg(feature = "tiny")]
pub mod tiny;
#[cfg(feature = "alloc")]
mod trace;
#[cfg(feature = "std")]
mod weak_map;

#[cfg(feature = "compat")]
pub use compat::TraceBox;
#[cfg(all(feature = "compat", feature = "sync"))]
pub use compat::{ThreadedCc, ThreadedCcRef, ThreadedObjectSpace};
#[cfg(feature = "derive")]
pub use cyclecut_derive::{Acyclic, Trace};
#[cfg(feature = "std")]
pub use host::{Host, register_host_type};
#[cfg(feature = "alloc")]
pub use space::{
    check_thread_memory, collect_thread_cycles, collect_thread_if_due, collect_thread_step,
    collect_thread_young, count_thread_tracked, freeze_thread, hold_thread_collection,
    set_thread_policy, thread_stats, unfreeze_thread, with_thread_object_space,
};
#[cfg(feature = "std")]
pub use weak_map::WeakMap;
#[cfg(feature = "alloc")]
pub use {
    cc::{Cc, Weak},
    closure::Closure,
    host::Untraced,
    object::{OutOfMemory, ThreadSlot, set_thread_slot},
    space::{
        CollectionHold, CountingAllocator, ExternalBytes, MemoryLimitExceeded, ObjectSpace, Policy,
        Stats, Step,
    },
    trace::{Acyclic, Finalize, Pointee, Trace, Tracer},
};

/// What the macros expand to. It may change in any release.
#[cfg(feature = "alloc")]
#[doc(hidden)]
pub mod __private {
    pub use crate::cc::unsize::{Kind, split};
    pub use crate::closure::expansion::*;
    #[cfg(feature = "std")]
    pub use crate::host::trait_objects::{finalize_if_registered, trace_if_registered};
    pub use crate::trace::Key;
    pub use crate::trace::plan::{Parts, Plan, Planned, Values};
    pub use crate::trace::planner::Planner;
    pub use crate::trace::shape::{CUSTOM, Derived, FINALIZER, FORCED, SKIPPED, Shape, ignored};
    pub use alloc::boxed::Box;
    pub use core::cell::Cell;
}

/// Runs the code in the manual as tests.
#[cfg(all(doctest, feature = "std", feature = "derive"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/migrating.md")]
struct Manual;
