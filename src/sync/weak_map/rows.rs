//! The rows of a weak map, which it shares with its keys and so with any thread.
//!
//! Invariant QUIET: no user code runs while the rows are locked, so a key may die at any time.
//!
//! Invariant WEAKLY_REACHED: a row has a weak pointer to its entry for as long as it has the strong
//! one. An entry can die with its key while its map is in use, so this makes a trial treat it as
//! what it is: an object that a thread may come upon at any moment.

use alloc::sync::{Arc, Weak as WeakArc};
use core::mem;
use core::ptr::NonNull;

use super::entry::{Entry, Pair};
use crate::address_map::{self, AddressMap};
use crate::object::unwind;
use crate::sync::cc::{Cc, Weak};
use crate::sync::keys::{EntryId, Holder, Registration};
use crate::sync::primitive::{Mutex, ValueLock};
use crate::trace::{Edges, Trace, Tracer, is_leaf};

/// The fields are dropped in this order.
pub(super) struct Row<K: ?Sized, V> {
    registration: Registration,
    pub(super) entry: Cc<Entry<K, V>>,
    weak: Weak<Entry<K, V>>,
}

impl<K: ?Sized, V> Drop for Row<K, V> {
    fn drop(&mut self) {
        Cc::header(&self.entry).inspect(|entry| entry.set_removed());
    }
}

/// By the address of the key.
pub(super) struct Rows<K: ?Sized, V>(Mutex<AddressMap<Row<K, V>>>);

impl<K: ?Sized, V> Rows<K, V> {
    pub(super) fn new() -> Self {
        Self(Mutex::new(address_map::new()))
    }

    pub(super) fn len(&self) -> usize {
        self.0.lock().len()
    }

    /// The key's entry, unless a collection has marked that dead, and whether it is being finalized.
    pub(super) fn find(&self, key: usize) -> Option<(NonNull<Entry<K, V>>, bool)> {
        let rows = self.0.lock();
        let row: &Row<K, V> = rows.get(&key)?;
        Some((
            Cc::try_deref(&row.entry)?.into(),
            row.weak.strong_count() == 0,
        ))
    }

    pub(super) fn take(&self, key: usize) -> Option<Row<K, V>> {
        self.0.lock().remove(&key)
    }

    pub(super) fn clear(&self) {
        let rows: AddressMap<Row<K, V>> = mem::replace(&mut *self.0.lock(), address_map::new());
        let mut rows = rows.into_values();
        unwind::finish_in_drop(|| rows.by_ref().for_each(drop));
    }
}

impl<K: Send + Sync + ?Sized + 'static, V: Trace + Send + Sync> Rows<K, V> {
    /// Adds a row for a key that is alive and has none. Runs no user code.
    pub(super) fn add(self: &Arc<Self>, key: &Cc<K>, value: V) {
        let holder: WeakArc<dyn Holder> = Arc::<Self>::downgrade(self);
        let pair = Pair {
            key: Cc::downgrade(key),
            value,
        };
        let key_address: usize = Cc::as_ptr(key).addr();
        let entry: Cc<Entry<K, V>> = Cc::new_entry(
            key,
            Entry {
                pair: ValueLock::new(Some(pair)),
                key_address,
                holder: holder.clone(),
            },
        );
        let id = EntryId {
            key: key_address,
            entry: Cc::as_ptr(&entry).addr(),
        };
        let needs_search: bool = Cc::header(&entry).is_some() && Cc::header(key).is_none();
        let row = Row {
            registration: Registration::new(id, holder, needs_search),
            weak: Cc::downgrade(&entry),
            entry,
        };
        self.0.lock().insert(key_address, row);
    }
}

impl<K: ?Sized + 'static, V: Trace> Rows<K, V> {
    /// Reporting a pointer runs no user code, and nobody keeps this lock for long (QUIET).
    pub(super) fn trace(&self, tracer: &mut Tracer<'_>) {
        let rows = self.0.lock();
        tracer.add_bytes(rows.capacity() * size_of::<(usize, Row<K, V>)>());
        let reads_entries: bool = tracer.wants_untracked() && !tracer.wants(Edges::Atomic);
        if is_leaf::<V>() && !tracer.weighs() || !tracer.walks(rows.len()) {
            return;
        }
        for row in rows.values() {
            if is_leaf::<V>() {
                tracer.weigh_shared(1, 0, |tracer| row.entry.trace(tracer));
            } else if !reads_entries {
                row.entry.trace(tracer);
            } else if let Some(_keeps_it_from_dying) = row.weak.upgrade() {
                // This visitor has no key to show that the entry is alive (WEAKLY_REACHED).
                row.entry.trace(tracer);
            } else {
                tracer.pass_over(self);
            }
        }
    }
}

impl<K: Send + Sync + ?Sized, V: Send + Sync> Holder for Rows<K, V> {
    fn evict(&self, id: EntryId) {
        let mut rows = self.0.lock();
        let is_there: bool = (rows.get(&id.key)).is_some_and(|row| row.registration.id() == id);
        let row: Option<Row<K, V>> = is_there.then(|| rows.remove(&id.key)).flatten();
        drop(rows);
        drop(row);
    }
}
