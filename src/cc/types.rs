//! The two pointers, and the names by which the code that `sync` shares knows their parts.

use core::any::Any;

pub(super) use crate::object::{Count, Object};
/// What can be put into an object.
pub(super) use crate::trace::Trace as Storable;

/// A single-threaded reference-counting pointer whose cycles can be collected.
///
/// It is used as an [`Rc`](alloc::rc::Rc) is. A value dies with its last pointer; one that is kept
/// only by a cycle dies at the next collection.
///
/// ```
/// use cyclecut::{Cc, Trace, collect_thread_cycles};
/// use std::cell::RefCell;
///
/// #[derive(Trace)]
/// struct Node(RefCell<Option<Cc<Node>>>);
///
/// let node = Cc::new(Node(RefCell::new(None)));
/// *node.0.borrow_mut() = Some(node.clone());
/// assert_eq!(collect_thread_cycles(), 0);
/// drop(node);
/// assert_eq!(collect_thread_cycles(), 1);
/// ```
///
/// # Panics
///
/// Dereferencing panics if the object has been collected. Only a `Drop` that the same collection
/// runs can have such a pointer; see [`Cc::try_deref`] and [`Finalize`](crate::Finalize).
#[repr(transparent)]
pub struct Cc<T: ?Sized> {
    pub(super) object: Object<T>,
}

/// A pointer that does not keep its value alive, like [`rc::Weak`](alloc::rc::Weak).
///
/// It stops upgrading when the last [`Cc`] goes, or when a collection finds the object unreachable,
/// before any finalizer or `Drop` runs. If a finalizer revives the object, it upgrades again.
#[repr(transparent)]
pub struct Weak<T: ?Sized> {
    pub(super) object: Object<T>,
}

/// What `downcast` starts from.
pub(super) type AnyValue = dyn Any;

/// The kind of edge that a pointer is.
pub(super) const EDGES: crate::trace::Edges = crate::trace::Edges::Local;
