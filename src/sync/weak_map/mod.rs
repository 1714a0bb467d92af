//! A map whose entries live as long as their keys, for threads.
//!
//! Invariant BOTH: an entry goes only when its map is borrowed mutably or unreachable, or when its
//! key has no owner or is unreachable. So it stays while the map and a `Cc` to the key are borrowed.

mod entry;
mod rows;

use alloc::sync::Arc;
use core::fmt;

use self::entry::{Entry, Pair};
use self::rows::{Row, Rows};
use super::cc::Cc;
use super::primitive::{peek, write};
use super::thread::Role;
use crate::trace::shape::shape;
use crate::trace::{Trace, Tracer, shape_of};

/// A [`WeakMap`](crate::WeakMap) whose keys are [`sync::Cc`](Cc)s. It has the same methods, and its
/// entries live and die in the same way.
///
/// Like a `HashMap`, it takes a lock around it for several threads to change it.
///
/// ```
/// use cyclecut::Trace;
/// use cyclecut::sync::{self, Cc, WeakMap};
/// use std::thread;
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
/// sync::collect_cycles();
/// assert_eq!(*wrappers.get(&name).unwrap().target, "window");
///
/// thread::spawn(move || drop(name)).join().unwrap();
/// sync::collect_cycles();
/// assert!(wrappers.is_empty());
/// ```
///
/// A value is dropped by the thread that drops or collects its key, with no lock held. So the map
/// may shrink at any time, even while it is borrowed mutably.
///
/// An entry is in its key's space, or in the global one if the key is untracked. While there is such
/// an entry with a value that is not plain data, full collections and passes of the global space also
/// look into untracked objects, which takes longer. Young collections leave those entries alone.
pub struct WeakMap<K: ?Sized, V> {
    rows: Arc<Rows<K, V>>,
}

impl<K: ?Sized, V> WeakMap<K, V> {
    /// An empty map.
    #[must_use]
    pub fn new() -> Self {
        Self {
            rows: Arc::new(Rows::new()),
        }
    }

    /// The key's value, which can be used for as long as the key is borrowed.
    ///
    /// ```compile_fail,E0505
    /// let (key, mut map) = (cyclecut::sync::Cc::new(0), cyclecut::sync::WeakMap::new());
    /// map.insert(&key, String::from("value"));
    /// let value = map.get(&key).unwrap();
    /// drop(key); // This would drop the value too.
    /// println!("{value}");
    /// ```
    #[must_use]
    pub fn get<'a>(&'a self, key: &'a Cc<K>) -> Option<&'a V> {
        // SAFETY: only methods that take `&mut self` write to a pair.
        let pair: &Option<Pair<K, V>> = unsafe { peek(&self.entry(key)?.0.pair) };
        pair.as_ref().map(|pair| &pair.value)
    }

    /// Whether the key has a value.
    #[must_use]
    pub fn contains_key(&self, key: &Cc<K>) -> bool {
        self.get(key).is_some()
    }

    /// Removes the key's entry, and returns its value.
    ///
    /// A value cannot move while a collection that has found it unreachable is finalizing it or
    /// checking it again. The answer is then `None`, and the collection drops the value.
    pub fn remove(&mut self, key: &Cc<K>) -> Option<V> {
        let pair: Option<Pair<K, V>> = self.edit(key, Option::take).flatten();
        let _row: Option<Row<K, V>> = self.rows.take(address_of(key));
        pair.map(|pair| pair.value)
    }

    /// The number of entries, with those whose keys are unreachable and not yet collected.
    #[must_use]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no entries.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops every entry.
    pub fn clear(&mut self) {
        self.rows.clear();
    }

    /// The key's entry, and whether it is being finalized.
    fn entry<'a>(&'a self, key: &'a Cc<K>) -> Option<(&'a Entry<K, V>, bool)> {
        // A collected key loses its entries at any moment of the teardown.
        Cc::try_deref(key)?;
        let (entry, is_condemned) = self.rows.find(address_of(key))?;
        // SAFETY: the map and the key are borrowed for as long (BOTH).
        Some((unsafe { entry.as_ref() }, is_condemned))
    }

    /// Waits for a collection on another thread to finish reading the pair. Returns `None` if there
    /// is no entry, or if the reader may be this thread, or a finalizer that waits for it.
    fn edit<R>(
        &mut self,
        key: &Cc<K>,
        edit: impl FnOnce(&mut Option<Pair<K, V>>) -> R,
    ) -> Option<R> {
        let (entry, is_condemned) = self.entry(key)?;
        let may_wait: bool = !is_condemned && !Role::Tracing.is_current();
        write(&entry.pair, may_wait).map(|mut pair| edit(&mut pair))
    }
}

impl<K: Send + Sync + ?Sized + 'static, V: Trace + Send + Sync> WeakMap<K, V> {
    /// Gives the key a value, and returns the one it had, as [`remove`](Self::remove) would.
    ///
    /// If the key has been collected, which only a `Drop` can see, the value is dropped at once.
    /// This never starts a collection.
    pub fn insert(&mut self, key: &Cc<K>, value: V) -> Option<V> {
        Cc::try_deref(key)?;
        let mut value: Option<V> = Some(value);
        let replace = |pair: &mut Option<Pair<K, V>>| {
            Some(core::mem::replace(&mut pair.as_mut()?.value, value.take()?))
        };
        let old: Option<V> = self.edit(key, replace).flatten();
        if let Some(value) = value {
            // An entry that is dead, or is being finalized.
            let _unusable: Option<Row<K, V>> = self.rows.take(address_of(key));
            self.rows.add(key, value);
        }
        old
    }
}

fn address_of<K: ?Sized>(key: &Cc<K>) -> usize {
    Cc::as_ptr(key).addr()
}

// SAFETY: the map is the only owner of each entry, and reports it once. Another thread can take an
// entry out of it only to drop the pointer, never to store it where it would be reported again.
unsafe impl<K: ?Sized + 'static, V: Trace> Trace for WeakMap<K, V> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.rows.trace(tracer);
    }

    shape!(shape_of::<Cc<Entry<K, V>>>());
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

/// A dying key may share the rows just now, so they do not go by themselves.
impl<K: ?Sized, V> Drop for WeakMap<K, V> {
    fn drop(&mut self) {
        self.clear();
    }
}
