//! Small blocks, from per-thread chunks of one size class each.
//!
//! A `Cc` never leaves its thread, so nothing here is atomic. Freeing finds the chunk by masking
//! the block's address, and touches the thread-local only when the chunk changes state:
//!
//! ```text
//! spare -> current -> full -> partial -> empty: spare, or back to the allocator
//!             ^------------------'
//! ```
//!
//! Invariant IN_USE: a chunk stays allocated while it is current, on a list, or has a block out,
//! and so does the rest of its slab.

mod chunk;
mod spares;
mod supply;

use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

use chunk::{Chunk, ChunkQueue};
use spares::Spares;

const GRAIN: usize = size_of::<usize>();
const MAX_SIZE: usize = 256;

struct Class {
    current: Cell<Option<Chunk>>,
    partial: ChunkQueue,
}

struct Pool {
    classes: [Class; MAX_SIZE / GRAIN],
    spares: Spares,
}

std::thread_local! {
    /// Has no destructor, so it is cheap to reach and still there for other thread-locals' drops.
    static POOL: Pool = const {
        Pool {
            classes: [const { Class { current: Cell::new(None), partial: ChunkQueue::new() } }; MAX_SIZE / GRAIN],
            spares: Spares::new(),
        }
    };
    static EXIT_HOOK: ExitHook = const { ExitHook };
}

/// Whether blocks of `layout`, whose size is a multiple of its alignment, come from the pool.
#[inline]
pub(super) fn serves(layout: Layout) -> bool {
    layout.size() <= MAX_SIZE && layout.align() <= chunk::MAX_ALIGN
}

/// The pool must serve `layout`, and it must be aligned to a word or more.
#[inline]
pub(super) fn allocate(layout: Layout) -> Option<NonNull<u8>> {
    let size = layout.size();
    POOL.with(|pool| pool.class(size).current.get())
        .and_then(Chunk::take)
        .or_else(|| refill(size))
}

/// # Safety
///
/// `block` came from `allocate` on this thread, and is not used again.
#[inline]
pub(super) unsafe fn free(block: NonNull<u8>) {
    // SAFETY: the block is out, so its chunk is allocated (IN_USE).
    if let Some(chunk) = unsafe { Chunk::put_back(block) } {
        review(chunk);
    }
}

/// Frees the spare chunks that have lain unused since the last call, and after a peak the empty
/// current ones, which were allocated last.
pub(crate) fn trim() {
    POOL.with(|pool| {
        if pool.spares.has_overflowed() {
            for class in &pool.classes {
                if let Some(chunk) = class.current.get().filter(|chunk| chunk.is_empty()) {
                    class.current.set(None);
                    pool.shelve(chunk);
                }
            }
        }
        pool.spares.trim();
    });
}

#[cold]
#[inline(never)]
fn refill(size: usize) -> Option<NonNull<u8>> {
    POOL.with(|pool| {
        let class = pool.class(size);
        if let Some(chunk) = class.current.get() {
            if chunk.carve() {
                return chunk.take();
            }
            class.current.set(None);
            chunk.set_full();
        }
        let chunk = match class.partial.pop() {
            Some(chunk) => chunk,
            None => pool.spares.take(size)?,
        };
        chunk.set_current();
        let block = chunk
            .take()
            .or_else(|| chunk.carve().then(|| chunk.take())?);
        if EXIT_HOOK.try_with(|_| ()).is_ok() {
            class.current.set(Some(chunk));
        } else {
            // The thread is ending, and nothing would free a current chunk.
            pool.shelve(chunk);
        }
        block
    })
}

/// A full chunk has got a block back, or a partial one its last.
#[cold]
#[inline(never)]
fn review(chunk: Chunk) {
    POOL.with(|pool| {
        if !chunk.reopen() {
            pool.class(chunk.block_size()).partial.remove(chunk);
        }
        pool.shelve(chunk);
    });
}

impl Pool {
    #[inline]
    fn class(&self, size: usize) -> &Class {
        &self.classes[size / GRAIN - 1]
    }

    /// Files a chunk that is no longer current or full, and is on no list.
    fn shelve(&self, chunk: Chunk) {
        chunk.unset_current();
        if chunk.is_empty() {
            self.spares.put(chunk);
        } else if chunk.has_room() {
            self.class(chunk.block_size()).partial.push(chunk);
        } else {
            chunk.set_full();
        }
    }
}

/// Lets go of the thread's chunks. Those with blocks still out follow when these come back.
struct ExitHook;

impl Drop for ExitHook {
    fn drop(&mut self) {
        POOL.with(|pool| {
            pool.spares.close();
            for chunk in pool.classes.iter().filter_map(|class| class.current.take()) {
                pool.shelve(chunk);
            }
        });
    }
}
