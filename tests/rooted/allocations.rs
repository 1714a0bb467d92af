//! What is asked of the allocator.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cyclecut::rooted::{self as gc, Gc, GcCtx, GcRef, Rooted, let_root};

use crate::nodes::{Leaf, Node, leaf, node};

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it forwards to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        BYTES.set(BYTES.get() + layout.size() as isize);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get() - layout.size() as isize);
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn roots_and_a_warm_collection_allocate_nothing() {
    fn nest(gc: &GcCtx, object: Rooted<'_, Node>, depth: usize) {
        let_root!(in gc; again = object);
        match depth {
            0 => assert_eq!(gc.collect(), 1),
            _ => nest(gc, again, depth - 1),
        }
    }
    let gc = GcCtx::new();
    let_root!(in gc; object = node(0));
    gc.collect();
    {
        #[gc::object]
        struct Garbage;
        let_root!(in gc; _garbage = Garbage! {});
    }
    let before = CALLS.get();
    nest(&gc, object, 200);
    assert_eq!(CALLS.get(), before);
}

#[test]
fn a_context_gives_back_all_its_memory() {
    #[gc::object]
    struct Large([u8; 1000], #[gc(ref)] gc::GcVec<Large>);

    let before = BYTES.get();
    let gc = GcCtx::new();
    let large = || Large!([0; 1000], gc::GcVec::with_capacity(9));
    let_root!(in gc; _kept = Large!([1; 1000], [large(), large()]));
    {
        let_root!(in gc; _garbage = large());
    }
    assert_eq!(gc.collect(), 1);
    assert!(BYTES.get() > before + 3000);
    drop(gc);
    assert_eq!(BYTES.get(), before);
}

#[test]
#[cfg(not(miri))]
fn the_memory_of_a_peak_goes_back() {
    #[gc::object]
    struct Speck;

    let (gc, before) = (GcCtx::new(), BYTES.get());
    {
        let_root!(in gc; _peak = (0..200_000).map(|_| Speck! {}).collect::<Vec<_>>());
        assert_eq!(gc.collect(), 0);
        assert!(BYTES.get() - before > 200_000 * 4 * size_of::<usize>() as isize);
    }
    assert_eq!((gc.collect(), gc.collect()), (200_001, 0));
    // Where the allocator leaves gaps, the chunks that the pool keeps hold on to slabs of 480 KiB.
    let has_slabs = usize::BITS == 32 || option_env!("CYCLECUT_CHECKED").is_some();
    assert!(BYTES.get() - before < if has_slabs { 1_600_000 } else { 400_000 });
}

#[test]
fn references_are_one_word() {
    let gc = GcCtx::new();
    let_root!(in gc; rooted = leaf(0));
    let sizes = [
        size_of::<Gc<Leaf>>(),
        size_of::<Option<Gc<Leaf>>>(),
        size_of::<GcRef<Leaf>>(),
        size_of_val(&rooted),
    ];
    assert_eq!(sizes, [size_of::<usize>(); 4]);
}
