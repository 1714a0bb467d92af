//! The rows of a weak map, which it shares with its keys.
//!
//! Invariant QUIET: no user code runs while the rows are borrowed, so a key may die at any time.

use alloc::rc::Rc;
use core::cell::RefCell;
use core::ptr::NonNull;
use std::collections::hash_map::IntoValues;

use super::collecting::open_registry;
use super::entry::Entry;
use super::registry::{Map, Place, Registration};
use crate::address_map::{self, AddressMap};
use crate::cc::{Cc, Weak};
use crate::object::unwind;
use crate::trace::{Trace, Tracer};

struct Row<K: ?Sized, V> {
    /// First, so that it is dropped before the pointers that it relies on (REGISTERED).
    registration: Option<Registration>,
    _key: Weak<K>,
    entry: Cc<Entry<V>>,
}

pub(super) struct Table<K: ?Sized, V>(RefCell<AddressMap<Row<K, V>>>);

impl<K: ?Sized, V> Table<K, V> {
    pub(super) fn new() -> Self {
        Self(RefCell::new(address_map::new()))
    }

    pub(super) fn len(&self) -> usize {
        self.0.borrow().len()
    }

    /// The key's entry, unless a collection has marked that dead. It lasts as long as its row.
    pub(super) fn find(&self, key: usize) -> Option<NonNull<Entry<V>>> {
        Cc::try_deref(&self.0.borrow().get(&key)?.entry).map(NonNull::from)
    }

    /// Removes the key's row, and returns what owns its entry.
    pub(super) fn take(&self, key: usize) -> Option<Cc<Entry<V>>> {
        let row = self.0.borrow_mut().remove(&key)?;
        drop(row.registration);
        Some(row.entry)
    }

    pub(super) fn clear(&self) {
        let mut rows = self.0.replace(address_map::new());
        // A value's `Drop` may end another key, which must not look for its row in here.
        rows.values_mut().for_each(|row| row.registration = None);
        let mut rest: Rest<K, V> = Rest(rows.into_values());
        // Maps within values nest, so the frames that catch panics wait until there is one.
        if !std::thread::panicking() {
            for row in &mut rest.0 {
                drop(row);
            }
        }
    }
}

/// Rows that are dropped even if several of their values panic.
struct Rest<K: ?Sized, V>(IntoValues<usize, Row<K, V>>);

impl<K: ?Sized, V> Drop for Rest<K, V> {
    fn drop(&mut self) {
        if self.0.len() != 0 {
            unwind::finish_in_drop(|| {
                for row in &mut self.0 {
                    drop(row);
                }
            });
        }
    }
}

impl<K: ?Sized + 'static, V: Trace> Table<K, V> {
    /// Adds a row for a key that is alive and has none. Runs no user code.
    pub(super) fn add(self: &Rc<Self>, key: &Cc<K>, entry: Entry<V>) {
        let entry = Cc::create_beside(key, entry);
        let places: [Place; 2] = [place_of(key), place_of(&entry)];
        let (context, registry) = open_registry();
        let mut row = Row {
            registration: None,
            _key: Cc::downgrade(key),
            entry,
        };
        // SAFETY: the row has both counts, drops the registration first, and never clones the entry.
        let registration = unsafe { Registration::new(context, registry, places, self.clone()) };
        row.entry.slot.set(registration.slot());
        row.registration = Some(registration);
        self.0.borrow_mut().insert(places[0].address, row);
    }

    /// Reporting a pointer runs no user code (QUIET).
    pub(super) fn trace(&self, tracer: &mut Tracer<'_>) {
        let rows = self.0.borrow();
        tracer.add_bytes(rows.capacity() * size_of::<(usize, Row<K, V>)>());
        if tracer.walks(rows.capacity()) {
            rows.values().for_each(|row| row.entry.trace(tracer));
        }
    }
}

fn place_of<T: ?Sized>(pointer: &Cc<T>) -> Place {
    Place {
        address: Cc::as_ptr(pointer).addr(),
        tracked: Cc::as_tracked(pointer),
    }
}

impl<K: ?Sized, V> Map for Table<K, V> {
    fn evict(&self, key: usize) {
        drop(self.take(key));
    }
}
