//! Keeps freed blocks for reuse, where any thread may free what another has allocated.
//!
//! Each block comes from the global allocator on its own, so it can always go back there. A thread
//! keeps two magazines of each size, and swaps full ones through a small depot. So a thread that only
//! frees, as a collector does, supplies those that only allocate.
//!
//! Invariant SHELVED: `OPEN` is null, or points at the thread's `SHELF`, which has not been dropped.

use alloc::alloc::{alloc, dealloc};
use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

const GRAIN: usize = 8;
/// A free block holds two links.
const MIN_SIZE: usize = 2 * GRAIN;
const MAX_SIZE: usize = 256;
const CLASSES: usize = MAX_SIZE / GRAIN + 1;
const MAGAZINE_BYTES: usize = 8 << 10;
/// Enough for the garbage of a young collection.
const DEPOT_MAGAZINES: usize = (2 << 20) / MAGAZINE_BYTES;

/// A thread that makes no more blocks of a size than this leaves the depot to busier ones.
const WARM_UP: usize = 16;

/// The start of a free block.
struct Links {
    next: Option<Block>,
    /// In the first block of a magazine in the depot, the next magazine.
    next_magazine: Option<Block>,
}

/// Owns a free block, and those that it links to.
#[derive(Clone, Copy)]
struct Block(NonNull<Links>);

// SAFETY: it is only memory.
unsafe impl Send for Block {}

#[derive(Default)]
struct Class {
    loaded: Cell<Option<Block>>,
    /// The bytes in `loaded`.
    bytes: Cell<usize>,
    full: Cell<Option<Block>>,
    /// How often it has run out, up to [`WARM_UP`].
    misses: Cell<usize>,
}

/// One thread's magazines.
struct Shelf([Class; CLASSES]);

std::thread_local! {
    static SHELF: Shelf = Shelf(core::array::from_fn(|_| Class::default()));
    /// Quicker to read, as it has no destructor.
    static OPEN: Cell<*const Shelf> = const { Cell::new(ptr::null()) };
}

static DEPOT: Mutex<[Option<Block>; CLASSES]> = Mutex::new([None; CLASSES]);
/// How many magazines it has of each size, and in all. They are changed under its lock.
static STOCK: [AtomicUsize; CLASSES] = [const { AtomicUsize::new(0) }; CLASSES];
static TOTAL_STOCK: AtomicUsize = AtomicUsize::new(0);

/// # Safety
///
/// `layout` is not empty, and is padded to its alignment.
#[inline]
pub(super) unsafe fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    match class_of(layout).and_then(|class| class.take(layout.size())) {
        Some(block) => Some(block.0.cast()),
        // SAFETY: the layout is not empty.
        None => NonNull::new(unsafe { alloc(layout) }),
    }
}

/// # Safety
///
/// `start` came from `allocate` of `layout`, and is not used again.
#[inline]
pub(super) unsafe fn free(start: NonNull<u8>, layout: Layout) {
    // SAFETY: the block is free, and the global allocator made it with this layout.
    unsafe {
        match class_of(layout) {
            Some(class) => class.put(Block(start.cast()), layout.size()),
            None => dealloc(start.as_ptr(), layout),
        }
    }
}

/// Where the thread keeps such blocks, if it does. That lasts until user code runs.
#[inline]
fn class_of<'a>(layout: Layout) -> Option<&'a Class> {
    // Memory checkers must see each block freed, and loom's threads would share one shelf.
    let recycles: bool = cfg!(all(feature = "pool", not(cyclecut_loom)));
    if !recycles || layout.align() != GRAIN || !(MIN_SIZE..=MAX_SIZE).contains(&layout.size()) {
        return None;
    }
    // SAFETY: the pointer is null or good (SHELVED).
    let shelf: &Shelf =
        unsafe { (OPEN.try_with(Cell::get).ok()?.as_ref()).or_else(|| open().as_ref()) }?;
    Some(&shelf.0[layout.size() / GRAIN])
}

/// Returns null if the thread is ending.
#[cold]
#[inline(never)]
fn open() -> *const Shelf {
    let shelf: *const Shelf = SHELF.try_with(ptr::from_ref).unwrap_or(ptr::null());
    let _ = OPEN.try_with(|open| open.set(shelf));
    shelf
}

impl Class {
    #[inline]
    fn take(&self, size: usize) -> Option<Block> {
        let block: Block = self.loaded.get().or_else(|| self.reload(size))?;
        // SAFETY: a block in a magazine has its link.
        self.loaded.set(unsafe { (*block.0.as_ptr()).next });
        self.bytes.set(self.bytes.get() - size);
        Some(block)
    }

    /// # Safety
    ///
    /// `block` is free, and has `size`, which is this class's.
    #[inline]
    unsafe fn put(&self, block: Block, size: usize) {
        // SAFETY: the block has room for the link.
        unsafe { (&raw mut (*block.0.as_ptr()).next).write(self.loaded.replace(Some(block))) };
        self.bytes.set(self.bytes.get() + size);
        if self.bytes.get() >= MAGAZINE_BYTES {
            self.unload(size);
        }
    }

    /// Returns a full magazine, and counts it as loaded.
    #[cold]
    #[inline(never)]
    fn reload(&self, size: usize) -> Option<Block> {
        let is_warm: bool = self.misses.replace(WARM_UP.min(self.misses.get() + 1)) == WARM_UP;
        let magazine: Block = (self.full.take()).or_else(|| is_warm.then(|| withdraw(size))?)?;
        self.bytes.set(MAGAZINE_BYTES.next_multiple_of(size));
        Some(magazine)
    }

    #[cold]
    #[inline(never)]
    fn unload(&self, size: usize) {
        self.bytes.set(0);
        if let Some(magazine) = self.full.replace(self.loaded.take()) {
            deposit(magazine, size);
        }
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        let _ = OPEN.try_with(|open| open.set(ptr::null()));
        for (index, class) in self.0.iter().enumerate() {
            release(class.loaded.take(), index * GRAIN);
            release(class.full.take(), index * GRAIN);
        }
    }
}

fn withdraw(size: usize) -> Option<Block> {
    if STOCK[size / GRAIN].load(Relaxed) == 0 {
        return None;
    }
    let mut depot = DEPOT.lock().unwrap_or_else(PoisonError::into_inner);
    let magazine: Block = depot[size / GRAIN]?;
    // SAFETY: `deposit` wrote the link.
    depot[size / GRAIN] = unsafe { (*magazine.0.as_ptr()).next_magazine };
    STOCK[size / GRAIN].fetch_sub(1, Relaxed);
    TOTAL_STOCK.fetch_sub(1, Relaxed);
    Some(magazine)
}

/// If the depot is full, a magazine of the size that it has most of makes way. So sizes that the
/// program no longer uses do not keep it full.
fn deposit(magazine: Block, size: usize) {
    if TOTAL_STOCK.load(Relaxed) >= DEPOT_MAGAZINES {
        let commonest = (0..CLASSES).max_by_key(|&class| STOCK[class].load(Relaxed));
        match commonest
            .map(|class| class * GRAIN)
            .filter(|&other| other != size)
        {
            Some(other) => release(withdraw(other), other),
            None => return release(Some(magazine), size),
        }
    }
    let mut depot = DEPOT.lock().unwrap_or_else(PoisonError::into_inner);
    let next: Option<Block> = depot[size / GRAIN].replace(magazine);
    // SAFETY: the block has room for both links.
    unsafe { (&raw mut (*magazine.0.as_ptr()).next_magazine).write(next) };
    STOCK[size / GRAIN].fetch_add(1, Relaxed);
    TOTAL_STOCK.fetch_add(1, Relaxed);
}

/// Gives the blocks of a magazine back to the allocator.
fn release(mut magazine: Option<Block>, size: usize) {
    while let Some(block) = magazine {
        // SAFETY: the block has its link, and was allocated with its class's layout.
        unsafe {
            magazine = (*block.0.as_ptr()).next;
            dealloc(
                block.0.cast().as_ptr(),
                Layout::from_size_align_unchecked(size, GRAIN),
            );
        }
    }
}
