//! A garbage collector inside a fixed buffer, with neither `std` nor an allocator.
//!
//! A [`Heap`] hands out plain references. It is conservative (any aligned word that points into an
//! object keeps that object), incremental on request, and never moves anything. Objects have no
//! header and need no trait.
//!
//! ```
//! use cyclecut::tiny::Heap;
//!
//! #[derive(Default)]
//! struct Node<'heap> {
//!     value: u32,
//!     next: Option<&'heap Node<'heap>>,
//! }
//!
//! let mut buffer = [0; 256];
//! let mut heap = Heap::from_bytes(&mut buffer);
//!
//! let tail = heap.allocate_value(Node { value: 7, next: None }).unwrap();
//! let head = heap.allocate_object::<Node>().unwrap();
//! head.next = Some(tail);
//! let before = heap.get_stats();
//! heap.allocate(100).unwrap();
//!
//! // SAFETY: only `head`, and what it points to, is used from here on.
//! unsafe { heap.gc(&[head]) };
//! assert_eq!(heap.get_stats(), before);
//! assert_eq!(head.next.unwrap().value, 7);
//! ```
//!
//! [`Heap::mark_start`] shows a collection in steps, and [`Heap::sweep`] has the safety contract.
//!
//! # Targets
//!
//! Scanning soundly takes a load that the compiler cannot see into. This module has one for Arm,
//! AArch64, RISC-V, x86, x86-64, LoongArch, PowerPC, s390x and WebAssembly. Anywhere else, enabling
//! `tiny` is a compile error, and so `--all-features` is one too.

// The invariants that SAFETY comments cite:
//
// CARVED: the colour map and the blocks are disjoint, aligned parts of a buffer that is lent to the
//   heap for `'heap`. The map comes first.
// OWNED: each block is in exactly one span. A span is either on the free list, and then nothing
//   refers to it, or an object, and then the heap never writes to it or makes a reference to it.
// PAINTED: an object is one coloured block followed by uncoloured ones. Every free block is black.
//   Between collections every object is white; during one, no object becomes white.
// OPAQUE: objects and roots are read only by `opaque::load`, and marking keeps the other
//   invariants whatever words that returns.

mod blocks;
mod collect;
mod colour_map;
mod draw;
mod free_list;
mod grey_set;
mod heap;
mod marker;
mod memory;
mod opaque;

pub use heap::{Heap, HeapStats};
pub use memory::Memory;

#[cfg(doctest)]
#[doc = include_str!("../../docs/tiny.md")]
struct Manual;
