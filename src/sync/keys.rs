//! Which objects are keys in weak maps, so that their entries can go when they do.

use alloc::collections::BTreeMap;
use alloc::sync::Weak;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::header::Tracked;
use super::primitive::{Mutex, per_process};
use crate::object::unwind;

const SHARDS: usize = if cfg!(cyclecut_loom) { 1 } else { 32 };

type Shard = Mutex<BTreeMap<EntryId, Weak<dyn Holder>>>;

per_process!(static ENTRIES: [Shard; SHARDS] = shards());
// Whoever ends a key has synchronised with whoever made its entries, so these need no ordering.
per_process!(static ENTRY_COUNT: AtomicUsize = AtomicUsize::new(0));
per_process!(static UNTRACKED_KEYS: AtomicUsize = AtomicUsize::new(0));

#[cfg(not(cyclecut_loom))]
const fn shards() -> [Shard; SHARDS] {
    [const { Mutex::new(BTreeMap::new()) }; SHARDS]
}

#[cfg(cyclecut_loom)]
fn shards() -> [Shard; SHARDS] {
    Default::default()
}

/// The addresses of a key's value and of its entry's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EntryId {
    pub(super) key: usize,
    pub(super) entry: usize,
}

/// The rows of a weak map.
pub(super) trait Holder: Send + Sync {
    /// Drops the row, if it is still there.
    fn evict(&self, id: EntryId);
}

/// What an entry tells a collector before it reports its value.
pub(super) struct KeyOfEntry {
    pub(super) address: usize,
    /// The entry's weak pointer keeps it allocated.
    pub(super) header: Option<Tracked>,
}

/// While it exists, the death of a key evicts its entry.
pub(super) struct Registration {
    id: EntryId,
    /// The entry is tracked and its key is not.
    needs_search: bool,
}

impl Registration {
    pub(super) fn new(id: EntryId, holder: Weak<dyn Holder>, needs_search: bool) -> Self {
        ENTRY_COUNT.fetch_add(1, Relaxed);
        UNTRACKED_KEYS.fetch_add(needs_search.into(), Relaxed);
        shard(id.key).lock().insert(id, holder);
        Self { id, needs_search }
    }

    pub(super) fn id(&self) -> EntryId {
        self.id
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        shard(self.id.key).lock().remove(&self.id);
        UNTRACKED_KEYS.fetch_sub(self.needs_search.into(), Relaxed);
        ENTRY_COUNT.fetch_sub(1, Relaxed);
    }
}

/// Whether the global space has an entry whose way back to its key may lead through untracked objects.
pub(super) fn has_untracked_keys() -> bool {
    UNTRACKED_KEYS.load(Relaxed) != 0
}

/// Drops the entries of a key that has died, and whose memory the caller keeps. Runs user code.
pub(super) fn evict_entries(key: usize) {
    if ENTRY_COUNT.load(Relaxed) == 0 {
        return;
    }
    let next = || {
        let mut entries = shard(key).lock();
        let (&id, _) = entries.range(EntryId { key, entry: 0 }..).next()?;
        (id.key == key).then(|| entries.remove_entry(&id))?
    };
    unwind::without_double_panic(|| {
        unwind::finish(|| {
            while let Some((id, holder)) = next() {
                holder.upgrade().inspect(|holder| holder.evict(id));
            }
        });
    });
}

/// Neighbours share a shard, and so mostly do the keys of one thread.
#[cfg_attr(
    cyclecut_loom,
    expect(clippy::modulo_one, reason = "a model must repeat exactly")
)]
fn shard(key: usize) -> &'static Shard {
    &ENTRIES[(key >> 16) % SHARDS]
}
