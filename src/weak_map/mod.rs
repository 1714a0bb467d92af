//! A map whose entries live as long as their keys.
//!
//! Invariant BOTH: an entry goes only when its map is borrowed mutably or unreachable, or when its
//! key has no owner or is unreachable. So it stays while the map and a `Cc` to the key are borrowed.

mod collecting;
mod entry;
mod registry;
mod table;
mod traversal;
mod untracked;

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::fmt;

use self::entry::{Entry, weight_of};
#[cfg(feature = "inspect")]
pub(crate) use self::registry::EntryEvent;
use self::table::Table;
use crate::cc::Cc;
use crate::space::ExternalBytes;
use crate::trace::shape::shape;
use crate::trace::{Trace, Tracer, is_leaf, shape_of};

/// A map from objects to values that keeps neither alive for its own sake, like JavaScript's
/// `WeakMap` or Python's `WeakKeyDictionary`.
///
/// An entry lives while both its key and the map do. A value that points back at its key, or at the
/// map, does not keep them alive. Keys are compared by identity.
///
/// ```
/// use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles};
///
/// #[derive(Trace)]
/// struct Wrapper {
///     target: Cc<String>,
/// }
///
/// let mut wrappers = WeakMap::new();
/// let name = Cc::new(String::from("window"));
/// wrappers.insert(&name, Wrapper { target: name.clone() });
///
/// collect_thread_cycles();
/// assert_eq!(*wrappers.get(&name).unwrap().target, "window");
///
/// drop(name); // Only the entry's own value points at the key now.
/// collect_thread_cycles();
/// assert!(wrappers.is_empty());
/// ```
///
/// When a key's last `Cc` goes, its values are dropped straight after it. When a key is collected,
/// they are collected with it: finalizers still find them, and a key that is revived keeps them.
/// To change a value in place, put it in a `RefCell`.
///
/// # Untracked keys
///
/// A key such as a `Cc<String>` is collected too, if the way back to it can be traced. That way may
/// not lead through an `Rc`, a `Cell`, or an untracked value behind a trait object other than
/// `dyn Trace`; the entry then stays until it is removed. Such a key is never marked dead, so a
/// `Drop` in the same collection can keep it, though without its entry.
///
/// # What an entry costs
///
/// An entry holds a [`Weak`](crate::Weak) to its key, with the usual effect on `Cc::get_mut` and
/// `Cc::make_mut`. Unless `V` is plain data, such as a number or a `String`, the entry is also one
/// tracked object, and is counted as one. It is in its key's space, or in the thread's if the key
/// is untracked.
pub struct WeakMap<K: ?Sized, V> {
    table: Rc<Table<K, V>>,
}

impl<K: ?Sized, V> WeakMap<K, V> {
    /// An empty map.
    #[must_use]
    pub fn new() -> Self {
        Self {
            table: Rc::new(Table::new()),
        }
    }

    /// The key's value, which can be used for as long as the key is borrowed.
    ///
    /// ```compile_fail,E0505
    /// let (key, mut map) = (cyclecut::Cc::new(0), cyclecut::WeakMap::new());
    /// map.insert(&key, String::from("value"));
    /// let value = map.get(&key).unwrap();
    /// drop(key); // This would drop the value too.
    /// println!("{value}");
    /// ```
    #[must_use]
    pub fn get<'a>(&'a self, key: &'a Cc<K>) -> Option<&'a V> {
        // SAFETY: only methods that take `&mut self` borrow a value mutably.
        (unsafe { self.entry(key)?.value.try_borrow_unguarded() }.ok()?).as_ref()
    }

    /// Whether the key has a value.
    #[must_use]
    pub fn contains_key(&self, key: &Cc<K>) -> bool {
        self.get(key).is_some()
    }

    /// Removes the key's entry, and returns its value.
    ///
    /// A value cannot move while its own finalizer runs. That finalizer gets `None`, and the value
    /// is dropped afterwards.
    pub fn remove(&mut self, key: &Cc<K>) -> Option<V> {
        let entry = self.table.take(address_of(key))?;
        Cc::try_deref(&entry)?.value.try_borrow_mut().ok()?.take()
    }

    /// The number of entries, with those whose keys are unreachable and not yet collected.
    #[must_use]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no entries.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops every entry.
    pub fn clear(&mut self) {
        self.table.clear();
    }

    fn entry<'a>(&'a self, key: &'a Cc<K>) -> Option<&'a Entry<V>> {
        // A collected key loses its entries at any moment of the teardown.
        Cc::try_deref(key)?;
        let entry = self.table.find(address_of(key))?;
        // SAFETY: the map and the key are borrowed for as long (BOTH).
        Some(unsafe { entry.as_ref() })
    }
}

impl<K: ?Sized + 'static, V: Trace> WeakMap<K, V> {
    /// Gives the key a value, and returns the one it had, as [`remove`](Self::remove) would.
    ///
    /// If the key has been collected, which only a `Drop` can see, the value is dropped at once.
    /// This never starts a collection.
    pub fn insert(&mut self, key: &Cc<K>, value: V) -> Option<V> {
        Cc::try_deref(key)?;
        let weight: Option<Box<ExternalBytes>> = weight_of(&value);
        if let Some(entry) = self.entry(key) {
            if let Ok(mut old) = entry.value.try_borrow_mut() {
                entry.weight.set(weight);
                return old.replace(value);
            }
        }
        // An entry that is dead, or is being finalized.
        let _unusable = self.table.take(address_of(key));
        self.table.add(key, Entry::new(value, weight));
        None
    }
}

fn address_of<K: ?Sized>(key: &Cc<K>) -> usize {
    Cc::as_ptr(key).addr()
}

// SAFETY: the map is the only owner of each entry, and reports it once.
unsafe impl<K: ?Sized + 'static, V: Trace> Trace for WeakMap<K, V> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if !is_leaf::<V>() {
            self.table.trace(tracer);
        }
    }

    shape!(shape_of::<Cc<Entry<V>>>());
}

impl<K: ?Sized, V> Default for WeakMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: ?Sized, V> fmt::Debug for WeakMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("WeakMap").field("len", &self.len())).finish_non_exhaustive()
    }
}

/// The keys share the table, so it does not go by itself.
impl<K: ?Sized, V> Drop for WeakMap<K, V> {
    fn drop(&mut self) {
        self.clear();
    }
}
