//! Objects behind plain pointers, kept alive by roots on the stack.
//!
//! There are no counts, no handles to look up and no write barrier. The borrow checker proves that
//! each reference is reachable from a root, so [`GcCtx::collect`] may be called at any time.
//!
//! ```
//! use cyclecut::rooted::{self as gc, Gc, GcCtx, let_root};
//!
//! #[gc::object]
//! struct Leaf { weight: u32 }
//!
//! #[gc::object]
//! struct Branch { label: String, #[gc(ref)] leaf: Gc<Leaf> }
//!
//! let gc = &mut GcCtx::new();
//! let_root!(in gc; branch = Branch! { label: "a".into(), leaf: Leaf! { weight: 1 } });
//!
//! let weight = &branch.deref(gc).leaf.deref(gc).weight;
//! assert_eq!(gc.collect(), 0);
//! assert_eq!(*weight, 1);
//!
//! branch.edit(gc).leaf.set(Leaf! { weight: 2 });
//! assert_eq!(gc.collect(), 1);
//! ```
//!
//! | type | is | lives |
//! | --- | --- | --- |
//! | [`Gc<T>`], [`GcVec<T>`] | a reference field | only inside an object |
//! | [`Rooted<'root, T>`] | an object held by a root | as long as the root |
//! | [`GcRef<'a, T>`], `&'a T` | a borrowed object | while the root lasts and nothing is edited |

// Invariant RING: a slot has an owner exactly while it is on that heap's ring. It is pinned and
// leaves the ring when dropped; a heap detaches every slot before it ends. So each slot on a ring
// is in place, and the owner of a slot is alive.
//
// Invariant CLOSED: a slot on a ring, and each reference in an object, is vacant or points at an
// allocated object of the same heap. A vacant reference is only ever in an object whose
// initializer has not finished, and safe code cannot reach such an object.
//
// Invariant UNOWNED: safe code never has a `Gc` by value or by `&mut`, so none can be copied or
// moved to where the collector does not look. An object has no `Drop` that could follow one.
//
// Invariant REACHABLE: a borrow of an object borrows its context and the root it was reached from.
// To change a reference takes the context mutably, and to refill a root takes that mutably, so the
// path from the root lasts as long as the borrow.

mod checks;
mod context;
mod edit;
mod field;
mod header;
mod heap;
mod init;
mod macros;
mod object;
mod pointer;
mod reuse;
mod root;
mod slot;
mod vec;

#[doc(inline)]
pub use crate::__let_root as let_root;
pub use context::GcCtx;
pub use cyclecut_derive::object;
pub use edit::FieldMut;
pub use field::Field;
pub use init::Init;
pub use object::Object;
pub use pointer::{Gc, GcRef};
pub use reuse::{ReusableRoot, RootMut};
pub use root::{Rooted, UninitRoot, from_fn};
pub use vec::{GcVec, Iter};

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use core::marker::PhantomData;
    pub use cyclecut_derive::{__Object as Object, __initializer as initializer};

    pub use super::checks::{ObjectMustNotImplementDrop, Probe, ProbePlain, require_plain};
    pub use super::edit::Editor;
    pub use super::header::Marker;
    pub use super::init::NoObject;
    pub use super::object::{Construct, HasInitializer, InitializerOf, Site};
    pub use super::reuse::{init_mut, reusable};
    pub use super::root::attach;
    pub use super::slot::Slot;
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/rooted.md")]
struct Manual;
