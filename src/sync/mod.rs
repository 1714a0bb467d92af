//! [`Cc`] for values that threads share: an `Arc` whose cycles can be collected.
//!
//! Any thread may call [`collect_cycles`] while the others keep running.
//!
//! ```
//! use cyclecut::Trace;
//! use cyclecut::sync::{self, Cc};
//! use std::{sync::Mutex, thread};
//!
//! #[derive(Trace, Default)]
//! struct Actor {
//!     peers: Mutex<Vec<Cc<Actor>>>,
//! }
//!
//! let (ping, pong) = (Cc::new(Actor::default()), Cc::new(Actor::default()));
//! ping.peers.lock().unwrap().push(pong.clone());
//! thread::spawn(move || pong.peers.lock().unwrap().push(ping)).join().unwrap();
//! assert_eq!(sync::collect_cycles(), 2); // Two `Arc`s would leak here.
//! ```
//!
//! # Where destructors run
//!
//! A value is dropped by the thread that drops its last pointer, at once. If a collection is
//! looking at the object just then, the collecting thread drops it, before its call returns. That
//! thread also runs the finalizers and destructors of cycles.
//!
//! The collector holds no lock of yours while a destructor runs, so a destructor may take one. Call
//! [`collect_cycles`] with no such lock held, and let no destructor wait for a thread that may be
//! collecting, or for another destructor. A finalizer inside a lock runs with that lock held, and is
//! skipped if it is taken.

// Invariant ALLOCATED: an object is used only while its user holds a strong count, a weak count or
// the pin, or holds the segment that lists it.
//
// Invariant PINNED: an object is pinned only while it has an owner and is not lent: a tracked one by
// the holder of its segment, an untracked one by whoever is told of a pointer to it. A pinned value is not dropped, moved or lent.
//
// Invariant SHAREABLE: every value was made as a type that is `Send` and `Sync`, so any thread may
// trace, finalize and drop it, whatever type a pointer to it has been unsized to since.
//
// `docs/sync.md` has the argument that ties these to SNAPSHOT and UNTOUCHED.

mod background;
mod cc;
mod collect;
mod count;
mod driver;
mod header;
mod holds;
mod keys;
mod lane;
mod object;
mod pacer;
mod parking;
#[cfg(feature = "inspect")]
mod pinned;
mod primitive;
mod recycler;
mod segment;
mod space;
mod table;
mod thread;
mod untracked;
mod weak_map;

#[cfg(feature = "inspect")]
pub(crate) use {collect::HeldLocks, pinned::PinnedSpace};

pub use background::BackgroundCollector;
pub use cc::{Cc, Weak};
pub use space::{
    ObjectSpace, collect_cycles, collect_if_due, collect_in_background, collect_step,
    collect_young, count_tracked, set_policy, stats,
};
pub use weak_map::WeakMap;

#[cfg(doctest)]
#[doc = include_str!("../../docs/sync.md")]
struct Manual;
