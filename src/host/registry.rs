//! The types that embedders have opted in, by `TypeId`.
//!
//! It is a hash trie of `OnceLock`s, so a look-up waits for no lock, even inside a collection.
//!
//! Invariant KEPT: an entry is never changed or removed. So a value can start to report its edges
//! between two phases of a collection, as a `OnceLock` that is filled does, but it cannot stop.
//!
//! Invariant TYPED: the view of an entry applies to every value of the type that it is filed under.

use alloc::boxed::Box;
use core::any::{Any, TypeId};
use core::hash::{Hash, Hasher};
use std::sync::OnceLock;

use super::view::View;
use crate::trace::{Trace, is_tracked};

/// Lets the collector trace a `T` that an interpreter has taken as an `impl Any`.
///
/// This reaches the values that the interpreter stores with [`Cc::new_host`](crate::Cc::new_host),
/// in a [`Host`](crate::Host), in a `Box<dyn Any>` or behind a [`host_trait!`](crate::host_trait!).
/// Call it before you hand any over: one that was stored earlier may stay untraced. It holds for
/// all threads and for good, and a second call does nothing.
///
/// ```
/// use cyclecut::{Cc, Trace, collect_thread_cycles, register_host_type};
/// use std::{any::Any, cell::RefCell};
///
/// type Variable = Cc<RefCell<Box<dyn Any>>>; // The interpreter's.
///
/// #[derive(Trace)]
/// struct Button(Variable); // The embedder's.
/// register_host_type::<Button>();
///
/// let variable: Variable = Cc::new(RefCell::new(Box::new(())));
/// variable.replace(Box::new(Button(variable.clone())));
/// drop(variable);
/// assert_eq!(collect_thread_cycles(), 1);
/// ```
///
/// For a callback, write `closure!(impl Fn …)`: see [`closure!`](crate::closure!).
pub fn register_host_type<T: Trace>() {
    // SAFETY: the types are the same.
    unsafe { register_as::<T, T>() }
}

/// Files `T` under the `Trace` impl of `Contents`.
///
/// # Safety
///
/// Every `T` owns a `Contents`, and is no larger than that.
#[inline]
pub(crate) unsafe fn register_as<T: 'static, Contents: Trace>() {
    if find(TypeId::of::<T>()).is_none() {
        insert(Entry {
            id: TypeId::of::<T>(),
            view: View::of::<Contents>(),
            tracked: is_tracked::<Contents>(),
        });
    }
}

/// `value` as the collector sees it, if its type is registered. Behind a trait that extends `Any`,
/// that is the type it was made with.
#[inline]
pub(super) fn as_registered<T: Any + ?Sized>(value: &T) -> Option<&dyn Trace> {
    let entry: &Entry = find(<T as Any>::type_id(value))?;
    // SAFETY: nobody can implement `Any`, so the value has the entry's type (TYPED).
    Some(unsafe { entry.view.apply(value) })
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    id: TypeId,
    pub(super) view: View,
    pub(super) tracked: bool,
}

/// How many bits of a hash choose among a node's children.
const BITS: u32 = 4;

type Children = [OnceLock<Box<Node>>; 1 << BITS];

struct Node {
    entry: Entry,
    children: Children,
}

static ROOT: Children = [const { OnceLock::new() }; 1 << BITS];

#[inline]
pub(super) fn find(id: TypeId) -> Option<&'static Entry> {
    descend(id, |slot| slot.get().map(Box::as_ref))
}

#[cold]
fn insert(entry: Entry) {
    let new_node = || -> Box<Node> {
        let children: Children = Children::default();
        Box::new(Node { entry, children })
    };
    descend(entry.id, |slot| Some(slot.get_or_init(new_node)));
}

/// Follows the hash of `id` down to its entry, or until `open` finds a slot empty.
#[inline]
fn descend(
    id: TypeId,
    open: impl Fn(&'static OnceLock<Box<Node>>) -> Option<&'static Node>,
) -> Option<&'static Entry> {
    let mut hash: u64 = hash_of(id);
    let mut children: &'static Children = &ROOT;
    loop {
        let node: &'static Node = open(&children[hash as usize % children.len()])?;
        if node.entry.id == id {
            return Some(&node.entry);
        }
        children = &node.children;
        hash = hash.rotate_right(BITS);
    }
}

/// A `TypeId` is a hash already, so this only takes its bits.
#[inline]
fn hash_of(id: TypeId) -> u64 {
    struct Bits(u64);

    impl Hasher for Bits {
        #[inline]
        fn write_u64(&mut self, bits: u64) {
            self.0 ^= bits;
        }

        fn write(&mut self, bytes: &[u8]) {
            for &byte in bytes {
                self.0 = self.0.rotate_left(u8::BITS) ^ u64::from(byte);
            }
        }

        #[inline]
        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut bits = Bits(0);
    id.hash(&mut bits);
    bits.finish()
}
