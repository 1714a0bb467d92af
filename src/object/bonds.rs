//! Which weak-map entries belong to which key, on this thread.
//!
//! An object has no room to say so. But each entry has a weak pointer to its key, so only objects
//! with a weak count are looked up here. Nothing but [`Bond::tie`] allocates.
//!
//! Invariant TIED: while a [`Bond`] exists, its key and its entry are allocated.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::marker::PhantomData;
use core::mem::ManuallyDrop;

use super::address_map::{self, AddressMap};
use super::handle::Object;
use super::tracked::Tracked;
use super::unwind;

/// Finds the bond between a weak map's entry and its key.
#[derive(Clone, Copy)]
pub(crate) struct EntryId {
    pub(crate) slot: usize,
    /// The address of the entry's value.
    pub(crate) address: usize,
}

/// Asks a visitor whether to report an entry's edges.
pub(crate) struct EntryProbe {
    pub(crate) id: EntryId,
    pub(crate) enters: Cell<bool>,
}

impl EntryProbe {
    pub(crate) fn answer(event: crate::trace::Event<'_>, enters: impl FnOnce(EntryId) -> bool) {
        if let crate::trace::Event::Other(other) = event {
            if let Some(probe) = other.downcast_ref::<Self>() {
                probe.enters.set(enters(probe.id));
            }
        }
    }
}

/// A weak map, as its keys see it.
pub(crate) trait Holder {
    /// Drops the bond to the key at this address, and then the entry.
    fn evict(&self, key: usize);
}

/// One end of a bond.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub(crate) address: usize,
    pub(crate) tracked: Option<Tracked>,
}

impl End {
    pub(crate) fn of<T: ?Sized>(object: Object<T>) -> Self {
        Self {
            address: object.value().addr().get(),
            tracked: object.tracked(),
        }
    }
}

/// What a collection can learn of a bond. The ends stay allocated until user code runs (TIED).
pub(crate) struct Record {
    pub(crate) key: End,
    pub(crate) entry: End,
    /// Marking has reached the entry's map, and waits for its key.
    pub(crate) held_back: Cell<bool>,
    holder: Rc<dyn Holder>,
    /// The neighbours among the same key's bonds.
    previous: Option<usize>,
    next: Option<usize>,
}

impl Record {
    /// Whether a cycle could run through the entry to a key that no space lists.
    fn needs_untracked(&self) -> bool {
        self.key.tracked.is_none() && self.entry.tracked.is_some()
    }
}

enum Slot {
    Used(Record),
    Free { next: Option<usize> },
}

struct Registry {
    slots: Vec<Slot>,
    free: Option<usize>,
    /// The slot of each key's newest bond.
    newest: AddressMap<usize>,
    needing_untracked: usize,
}

std::thread_local! {
    /// Owns no memory while it is empty, and so needs no destructor.
    static REGISTRY: ManuallyDrop<RefCell<Registry>> =
        const { ManuallyDrop::new(RefCell::new(Registry::new())) };
}

/// `look` must run no user code.
fn read<R>(look: impl FnOnce(&Registry) -> R) -> R {
    REGISTRY.with(|registry| look(&registry.borrow()))
}

impl Registry {
    const fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: None,
            newest: address_map::new(),
            needing_untracked: 0,
        }
    }

    fn record(&self, slot: usize) -> Option<&Record> {
        match self.slots.get(slot)? {
            Slot::Used(record) => Some(record),
            Slot::Free { .. } => None,
        }
    }

    fn record_mut(&mut self, slot: Option<usize>) -> Option<&mut Record> {
        match &mut self.slots[slot?] {
            Slot::Used(record) => Some(record),
            Slot::Free { .. } => None,
        }
    }

    fn of_key(&self, key: usize) -> impl Iterator<Item = &Record> {
        let newest = self.newest.get(&key).and_then(|&slot| self.record(slot));
        core::iter::successors(newest, |record| self.record(record.next?))
    }

    /// An entry can outlive its bond, and then its slot may be another's.
    fn of_entry(&self, entry: EntryId) -> Option<&Record> {
        (self.record(entry.slot)).filter(|record| record.entry.address == entry.address)
    }

    fn insert(&mut self, mut record: Record) -> usize {
        let slot = self.free.unwrap_or_else(|| {
            self.slots.push(Slot::Free { next: None });
            self.slots.len() - 1
        });
        record.next = self.newest.insert(record.key.address, slot);
        if let Some(next) = self.record_mut(record.next) {
            next.previous = Some(slot);
        }
        self.needing_untracked += usize::from(record.needs_untracked());
        if let Slot::Free { next } = core::mem::replace(&mut self.slots[slot], Slot::Used(record)) {
            self.free = next;
        }
        slot
    }

    fn remove(&mut self, slot: usize) -> Record {
        let next = self.free.replace(slot);
        let Slot::Used(record) = core::mem::replace(&mut self.slots[slot], Slot::Free { next })
        else {
            unreachable!("a bond gives its slot back once");
        };
        if let Some(next) = self.record_mut(record.next) {
            next.previous = record.previous;
        }
        if let Some(previous) = self.record_mut(record.previous) {
            previous.next = record.next;
        } else if let Some(next) = record.next {
            // Not `insert`, which may grow the table even for a key that it has.
            (self.newest.get_mut(&record.key.address).into_iter()).for_each(|slot| *slot = next);
        } else {
            self.newest.remove(&record.key.address);
        }
        self.needing_untracked -= usize::from(record.needs_untracked());
        if self.newest.is_empty() {
            *self = Self::new();
        }
        record
    }
}

/// Ties an entry to its key, until this is dropped.
pub(crate) struct Bond {
    slot: usize,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Bond {
    /// # Safety
    ///
    /// The caller keeps a weak count on the key, and a strong one on the entry, for as long as the
    /// bond (TIED). The entry's other owners are those of a search in progress.
    pub(crate) unsafe fn tie(key: End, entry: End, holder: Rc<dyn Holder>) -> Self {
        let record = Record {
            key,
            entry,
            held_back: Cell::new(false),
            holder,
            previous: None,
            next: None,
        };
        Self {
            slot: REGISTRY.with(|registry| registry.borrow_mut().insert(record)),
            stays_on_its_thread: PhantomData,
        }
    }

    /// What the entry needs for its [`EntryId`].
    pub(crate) fn slot(&self) -> usize {
        self.slot
    }
}

impl Drop for Bond {
    fn drop(&mut self) {
        drop(REGISTRY.with(|registry| registry.borrow_mut().remove(self.slot)));
    }
}

pub(crate) fn any() -> bool {
    read(|registry| !registry.newest.is_empty())
}

/// Whether some tracked entry has an untracked key.
pub(crate) fn any_untracked_key() -> bool {
    read(|registry| registry.needing_untracked != 0)
}

/// Calls `look` with the entry's bond, if it still has one. `look` must run no user code.
pub(crate) fn with_entry<R>(entry: EntryId, look: impl FnOnce(&Record) -> R) -> Option<R> {
    read(|registry| registry.of_entry(entry).map(look))
}

/// Calls `look` with each tracked entry of the key at this address. `look` must run no user code.
pub(crate) fn for_each_entry_of(key: usize, mut look: impl FnMut(Tracked, &Record)) {
    read(|registry| {
        for record in registry.of_key(key) {
            if let Some(entry) = record.entry.tracked {
                look(entry, record);
            }
        }
    });
}

/// Takes an entry that a collection is dropping out of its map.
pub(crate) fn evict_entry(entry: EntryId) {
    if let Some((holder, key)) = with_entry(entry, |bond| (bond.holder.clone(), bond.key.address)) {
        holder.evict(key);
    }
}

/// Drops the entries of the key at this address, which has died. The thread may be unwinding.
#[inline(never)]
pub(crate) fn evict_key(key: usize) {
    let next = || read(|registry| Some(registry.of_key(key).next()?.holder.clone()));
    if let Some(first) = next() {
        let mut first = Some(first);
        unwind::finish_in_drop(|| {
            while let Some(holder) = first.take().or_else(next) {
                holder.evict(key);
            }
        });
    }
}
