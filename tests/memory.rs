//! What objects ask of the allocator, and what they give back.
#![cfg(all(feature = "std", feature = "derive"))]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use cyclecut::{Cc, Trace, collect_thread_cycles};

thread_local! {
    /// Where this thread's live bytes are counted.
    static METER: Cell<Meter> = const { Cell::new(None) };
    /// Aligned blocks get a gap after them, as some allocators leave.
    static LEAVES_GAPS: Cell<bool> = const { Cell::new(false) };
    static REFUSES_SLABS: Cell<bool> = const { Cell::new(false) };
}

/// What the pool takes at a time from an allocator that leaves gaps.
const SLAB: usize = 512 * 1024;

/// A chunk that the pool keeps may keep a whole slab. The memory checkers always leave gaps, and
/// the pool often finds some in the per-thread arenas of 32-bit glibc.
fn room_for(chunks: usize) -> isize {
    let has_slabs = usize::BITS == 32 || cfg!(miri) || option_env!("CYCLECUT_CHECKED").is_some();
    (chunks * if has_slabs { SLAB / 2 } else { 32 * 1024 }) as isize
}

struct Metered;

fn with_gap(layout: Layout) -> Layout {
    let gap = if LEAVES_GAPS.get() && layout.align() > 4096 {
        layout.align()
    } else {
        0
    };
    Layout::from_size_align(layout.size() + gap, layout.align()).unwrap()
}

/// Kept behind each block, so that freeing what std allocated for the thread counts for nothing.
type Meter = Option<&'static AtomicIsize>;

fn with_meter(layout: Layout) -> Layout {
    Layout::from_size_align(layout.size() + size_of::<Meter>(), layout.align()).unwrap()
}

// SAFETY: it forwards to the system allocator, or fails.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if REFUSES_SLABS.get() && layout.size() > SLAB / 2 {
            return std::ptr::null_mut();
        }
        let (layout, meter) = (with_gap(layout), METER.get());
        meter.map(|meter| meter.fetch_add(layout.size() as isize, Relaxed));
        // SAFETY: the contract is the same, and the block has room for its meter.
        unsafe {
            let block = System.alloc(with_meter(layout));
            if !block.is_null() {
                block
                    .add(layout.size())
                    .cast::<Meter>()
                    .write_unaligned(meter);
            }
            block
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let layout = with_gap(layout);
        // SAFETY: `alloc` made the block with this layout, and wrote its meter.
        unsafe {
            let meter = block.add(layout.size()).cast::<Meter>().read_unaligned();
            meter.map(|meter| meter.fetch_sub(layout.size() as isize, Relaxed));
            System.dealloc(block, with_meter(layout));
        }
    }
}

#[global_allocator]
static ALLOCATOR: Metered = Metered;

/// Runs `test` on a new thread, and returns the bytes left when that has ended.
fn metered(meter: &'static AtomicIsize, test: fn()) -> isize {
    let thread = std::thread::spawn(move || {
        METER.set(Some(meter));
        test();
    });
    thread.join().unwrap();
    meter.load(Relaxed)
}

macro_rules! metered {
    ($test:expr) => {{
        static METER: AtomicIsize = AtomicIsize::new(0);
        metered(&METER, $test)
    }};
}

fn live_bytes() -> isize {
    METER.get().unwrap().load(Relaxed)
}

#[derive(Default, Trace)]
struct Node(RefCell<Option<Cc<Node>>>);

const MANY: usize = if cfg!(miri) { 3000 } else { 200_000 };

fn ring(len: usize) -> Cc<Node> {
    let last = Cc::<Node>::default();
    let first = (1..len).fold(last.clone(), |next, _| {
        Cc::new(Node(RefCell::new(Some(next))))
    });
    last.0.replace(Some(first.clone()));
    first
}

#[test]
fn headers_are_one_word_and_four() {
    fn cost<T: Trace>(value: T) -> isize {
        let before = live_bytes();
        let _object = Cc::new(value);
        live_bytes() - before - size_of::<T>() as isize
    }
    metered!(|| {
        collect_thread_cycles();
        // Too large for the pool, so the allocator sees each object.
        assert_eq!(
            (cost([0_u64; 100]), cost(([0_u64; 100], Node::default()))),
            (8, if usize::BITS == 64 { 32 } else { 24 })
        );
    });
}

#[test]
fn a_dropped_peak_goes_back_to_the_allocator() {
    metered!(|| {
        let peak = ring(MANY);
        assert!(live_bytes() > 24 * MANY as isize);
        drop(peak);
        collect_thread_cycles();
        assert!(live_bytes() < room_for(8));
    });
}

#[test]
fn memory_kept_for_repeated_peaks_goes_back_once_they_stop() {
    metered!(|| {
        (0..6).for_each(|_| drop(ring(MANY / 4).0.take()));
        collect_thread_cycles();
        collect_thread_cycles();
        assert!(live_bytes() < room_for(4));
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs a heap of many slabs")]
fn an_allocator_that_leaves_gaps_does_not_double_the_heap() {
    let left = metered!(|| {
        LEAVES_GAPS.set(true);
        for _ in 0..2 {
            let peak = ring(2 * MANY);
            let needed = 2 * MANY * (16 + 2 * size_of::<usize>() + size_of::<Node>());
            assert!(live_bytes() < needed as isize * 5 / 4);
            drop(peak);
            collect_thread_cycles();
            assert!(live_bytes() < needed as isize / 8);
        }
    });
    assert_eq!(left, 0);
}

#[test]
fn holes_are_filled_before_the_heap_grows() {
    metered!(|| {
        let mut slots: Vec<_> = (0..MANY).map(Cc::new).collect();
        let full = live_bytes();
        for round in 1..4 {
            for index in (0..MANY).map(|n| n * 7919 % MANY).step_by(round) {
                slots[index] = Cc::new(index);
            }
        }
        assert!(live_bytes() <= full + room_for(2));
        assert!(
            slots
                .iter()
                .enumerate()
                .all(|(index, slot)| **slot == index)
        );
    });
}

#[test]
fn an_ended_thread_leaves_nothing() {
    thread_local!(static LATE: RefCell<Vec<Cc<u64>>> = const { RefCell::new(Vec::new()) });
    let left = metered!(|| {
        // Registered first, so it is dropped after the space and the pool have closed.
        LATE.take();
        LATE.set((0..MANY as u64 / 4).map(Cc::new).collect());
        drop((ring(MANY / 4), Cc::<str>::from("text")));
    });
    assert_eq!(left, 0);
}

#[test]
fn a_thread_may_use_the_pool_first_and_last_while_it_ends() {
    /// Leaves holes in chunks of every size, and fills them again.
    struct Churn;

    impl Drop for Churn {
        fn drop(&mut self) {
            let bytes = |n: usize| Cc::<[u8]>::from(vec![n as u8; n % 260]);
            let mut slots: Vec<_> = (0..MANY / 10).map(bytes).collect();
            (0..slots.len())
                .step_by(3)
                .for_each(|n| slots[n] = bytes(n));
            assert!((0..slots.len()).all(|n| *slots[n] == *bytes(n)));
        }
    }

    thread_local!(static CHURN: Churn = const { Churn });
    let first = metered!(|| CHURN.with(|_| ()));
    let last = metered!(|| {
        LEAVES_GAPS.set(true);
        CHURN.with(|_| drop(Churn));
    });
    assert_eq!((first, last), (0, 0));
}

#[test]
#[cfg_attr(miri, ignore = "needs a heap of many slabs")]
fn single_chunks_serve_where_a_slab_is_refused() {
    let left = metered!(|| {
        LEAVES_GAPS.set(true);
        REFUSES_SLABS.set(true);
        drop(ring(MANY / 2));
        assert_eq!(collect_thread_cycles(), MANY / 2);
    });
    assert_eq!(left, 0);
}
