//! The Lisp example as it is, without the allocator that meters its memory.

#[path = "../../../../../examples/lisp/heap.rs"]
mod heap;
#[path = "../../../../../examples/lisp/scheme/mod.rs"]
pub(super) mod scheme;

mod meter {
    pub fn bytes_in_use() -> usize {
        0
    }
}
