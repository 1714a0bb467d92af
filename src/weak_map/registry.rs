//! Which entries belong to which key, on one thread.
//!
//! An object has no room to say so. But each entry has a weak pointer to its key, so only objects
//! with a weak count are looked up here. Nothing but [`Registration::new`] allocates.
//!
//! Invariant REGISTERED: while a [`Registration`] exists, its key and its entry are allocated.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem;

use crate::address_map::{self, AddressMap};
use crate::hint::Modify;
use crate::object::{Flags, Lease, Tracked, unwind};

/// A weak map, as its keys see it.
pub(super) trait Map {
    /// Drops the registration of the key at this address, and then the entry.
    fn evict(&self, key: usize);
}

/// A key or an entry.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) address: usize,
    pub(super) tracked: Option<Tracked>,
}

/// Finds an entry's record.
#[derive(Clone, Copy)]
pub(super) struct EntryId {
    pub(super) slot: usize,
    pub(super) address: usize,
}

/// What a collection can learn of an entry. Both objects last until user code runs (REGISTERED).
pub(super) struct Record {
    pub(super) key: Place,
    pub(super) entry: Place,
    /// A trial has reached the entry's map, and waits for its key.
    pub(super) is_postponed: Cell<bool>,
    map: Rc<dyn Map>,
    /// The neighbours among the same key's records.
    previous: Option<u32>,
    next: Option<u32>,
}

enum Slot {
    Used(Record),
    Free { next: Option<u32> },
}

struct Records {
    slots: Vec<Slot>,
    free: Option<u32>,
    /// The slot of each key's newest record.
    newest: AddressMap<u32>,
    /// Keeps the registry where dying keys look for it, even after the thread's context has closed.
    lease: Option<Lease>,
}

pub(super) struct Registry {
    records: RefCell<Records>,
    /// Tracked entries whose keys no space lists.
    untracked_keys: Cell<usize>,
    /// Tracked keys that were made as an unsized type, and may be pointed at as an untracked one.
    unsized_keys: Cell<usize>,
}

impl Registry {
    pub(super) fn new() -> Self {
        Self {
            records: RefCell::new(Records::new()),
            untracked_keys: Cell::new(0),
            unsized_keys: Cell::new(0),
        }
    }

    pub(super) fn has_entries(&self) -> bool {
        !self.records.borrow().newest.is_empty()
    }

    pub(super) fn has_untracked_key(&self) -> bool {
        self.untracked_keys.get() != 0
    }

    pub(super) fn has_unsized_key(&self) -> bool {
        self.unsized_keys.get() != 0
    }

    /// The count that `record` belongs in, if any.
    fn count_for(&self, record: &Record) -> Option<&Cell<usize>> {
        record.entry.tracked?;
        match record.key.tracked {
            None => Some(&self.untracked_keys),
            Some(key) => key.count().has(Flags::WIDE).then_some(&self.unsized_keys),
        }
    }

    /// Calls `look`, which must run no user code, with the entry's record if it still has one.
    #[inline]
    pub(super) fn with_entry<R>(
        &self,
        entry: EntryId,
        look: impl FnOnce(&Record) -> R,
    ) -> Option<R> {
        // An entry can outlive its record, and then its slot may be another's.
        let records = self.records.borrow();
        let record: Option<&Record> = records.get(entry.slot);
        (record.filter(|record| record.entry.address == entry.address)).map(look)
    }

    /// Calls `look`, which must run no user code, with each tracked entry of the key at this address.
    #[inline]
    pub(super) fn for_each_entry_of(&self, key: usize, mut look: impl FnMut(Tracked, &Record)) {
        for record in self.records.borrow().of_key(key) {
            record.entry.tracked.inspect(|&entry| look(entry, record));
        }
    }

    /// Takes an entry that a collection is dropping out of its map.
    pub(super) fn evict_entry(&self, entry: EntryId) {
        let found = self.with_entry(entry, |record| (record.map.clone(), record.key.address));
        found.inspect(|(map, key)| map.evict(*key));
    }

    /// Drops the entries of the key at this address, which has died. The thread may be unwinding.
    pub(super) fn evict_key(&self, key: usize) {
        // Each key in a chain of entries is one more drop on the stack, so the common case is frugal.
        if let Some((map, true)) = self
            .newest_map_of(key)
            .filter(|_| !std::thread::panicking())
        {
            return map.evict(key);
        }
        self.evict_all(key);
    }

    /// The map of the key's newest entry, and whether that is its only one.
    fn newest_map_of(&self, key: usize) -> Option<(Rc<dyn Map>, bool)> {
        let records = self.records.borrow();
        let record: &Record = records.of_key(key).next()?;
        Some((record.map.clone(), record.next.is_none()))
    }

    #[inline(never)]
    fn evict_all(&self, key: usize) {
        if self.newest_map_of(key).is_some() {
            unwind::finish_in_drop(|| {
                while let Some((map, _)) = self.newest_map_of(key) {
                    map.evict(key);
                }
            });
        }
    }
}

impl Records {
    const fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: None,
            newest: address_map::new(),
            lease: None,
        }
    }

    #[inline]
    fn get(&self, slot: usize) -> Option<&Record> {
        match self.slots.get(slot)? {
            Slot::Used(record) => Some(record),
            Slot::Free { .. } => None,
        }
    }

    fn get_mut(&mut self, slot: Option<u32>) -> Option<&mut Record> {
        match &mut self.slots[slot? as usize] {
            Slot::Used(record) => Some(record),
            Slot::Free { .. } => None,
        }
    }

    #[inline]
    fn of_key(&self, key: usize) -> impl Iterator<Item = &Record> {
        let newest: Option<&Record> =
            (self.newest.get(&key)).and_then(|&slot| self.get(slot as usize));
        core::iter::successors(newest, |record| self.get(record.next? as usize))
    }

    fn insert(&mut self, mut record: Record) -> u32 {
        let slot: u32 = self.free.unwrap_or_else(|| {
            let slot = u32::try_from(self.slots.len());
            let slot: u32 = slot.expect("the weak maps of one thread hold at most 2^32 entries");
            self.slots.push(Slot::Free { next: None });
            slot
        });
        record.next = self.newest.insert(record.key.address, slot);
        if let Some(next) = self.get_mut(record.next) {
            next.previous = Some(slot);
        }
        if let Slot::Free { next } =
            mem::replace(&mut self.slots[slot as usize], Slot::Used(record))
        {
            self.free = next;
        }
        slot
    }

    fn remove(&mut self, slot: u32) -> Record {
        let next: Option<u32> = self.free.replace(slot);
        let Slot::Used(record) = mem::replace(&mut self.slots[slot as usize], Slot::Free { next })
        else {
            unreachable!("a registration gives its slot back once");
        };
        if let Some(next) = self.get_mut(record.next) {
            next.previous = record.previous;
        }
        if let Some(previous) = self.get_mut(record.previous) {
            previous.next = record.next;
        } else if let Some(next) = record.next {
            // Not `insert`, which may grow the table even for a key that it has.
            (self.newest.get_mut(&record.key.address).into_iter()).for_each(|slot| *slot = next);
        } else {
            self.newest.remove(&record.key.address);
        }
        record
    }
}

/// Ties an entry to its key, until this is dropped.
pub(super) struct Registration {
    registry: Rc<Registry>,
    slot: u32,
}

impl Registration {
    /// `registry` is that of `context`.
    ///
    /// # Safety
    ///
    /// The caller keeps a weak count on the key, and a strong one on the entry, for as long as the
    /// result (REGISTERED). The entry's other owners are those of a search in progress.
    pub(super) unsafe fn new(
        context: Lease,
        registry: Rc<Registry>,
        [key, entry]: [Place; 2],
        map: Rc<dyn Map>,
    ) -> Self {
        let record = Record {
            key,
            entry,
            is_postponed: Cell::new(false),
            map,
            previous: None,
            next: None,
        };
        (registry.count_for(&record)).inspect(|count| count.modify(|count| count + 1));
        registry.records.borrow_mut().lease = Some(context);
        let slot: u32 = registry.records.borrow_mut().insert(record);
        Self { registry, slot }
    }

    /// What the entry needs for its [`EntryId`].
    pub(super) fn slot(&self) -> usize {
        self.slot as usize
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let record: Record = self.registry.records.borrow_mut().remove(self.slot);
        (self.registry.count_for(&record)).inspect(|count| count.modify(|count| count - 1));
        if !self.registry.has_entries() {
            drop(self.registry.records.replace(Records::new()));
        }
    }
}

/// What an entry tells its tracer before it reports any edge.
pub(crate) struct EntryEvent {
    pub(super) id: EntryId,
    pub(super) reports_edges: Cell<bool>,
}
