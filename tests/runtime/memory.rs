//! Growing, giving back, and running out.

use std::alloc::Layout;

use cyclecut::runtime::*;

use crate::support::*;

/// Conses until the heap is full, and returns how often that was.
unsafe fn fill(heap: &mut Heap, roots: &mut [Value; 1]) -> usize {
    (0..)
        .find(|&number| unsafe { cons(heap, roots, number) }.is_err())
        .unwrap()
}

#[test]
fn a_heap_grows_with_a_long_list_and_shrinks_without_it() {
    let length = scaled(1_000_000);
    on_both(Options::new(), |heap, meter| unsafe {
        let mut roots = [Value::NULL];
        (0..length).for_each(|number| cons(heap, &mut roots, number).unwrap());
        heap.gc(&mut roots);
        assert_countdown(roots[0], length);
        assert_eq!(heap.stats().live_bytes, length * PAIR_BYTES);
        assert!(heap.stats().full_collections < 10, "{:?}", heap.stats());
        heap.gc(&mut []);
        assert_eq!(heap.stats().live_bytes, 0);
        assert!(meter.held.get() <= 1 << 20);
    });
}

#[test]
fn nearly_all_of_the_limit_is_usable_again_and_again() {
    let limits: &[usize] = if cfg!(miri) {
        &[16 << 10]
    } else {
        &[16 << 10, 100 << 10, 3 << 20]
    };
    for &limit in limits {
        on_both(Options::new().max_heap_bytes(limit), |heap, meter| unsafe {
            for _ in 0..2 {
                let mut roots = [Value::NULL];
                let length = fill(heap, &mut roots);
                assert!(
                    length * PAIR_BYTES > limit / 10 * 9,
                    "{length} pairs in {limit} bytes"
                );
                assert_countdown(roots[0], length);
            }
            heap.try_allocate(Shape::array(&BYTES, limit / 10 * 9), &mut [])
                .unwrap();
            assert!(meter.peak.get() <= limit);
        });
    }
}

#[test]
fn a_limit_of_a_few_kilobytes_is_kept_too() {
    // Each limit has room for one block at most, which begins with its mark bits.
    for (limit, room) in [(1, 0), (1024, 1024 - 64), (5000, 4096 - 128)] {
        on_both(Options::new().max_heap_bytes(limit), |heap, meter| unsafe {
            let whole_limit = heap.try_allocate(Shape::array(&BYTES, limit), &mut []);
            assert_eq!(whole_limit, Err(AllocError::OutOfMemory));
            assert_eq!(fill(heap, &mut [Value::NULL]), room / PAIR_BYTES);
            assert!(meter.peak.get() <= limit);
        });
    }
}

#[test]
fn holes_of_just_the_right_size_are_found_when_no_block_is_free() {
    on_both(Options::new().max_heap_bytes(32 << 10), |heap, _| unsafe {
        let mut roots = [Value::NULL];
        let length = fill(heap, &mut roots);
        let mut pair = Object::from_value(roots[0]);
        while let Some(kept) = pair {
            let Some(dropped) = Object::from_value(kept.field(1)) else {
                break;
            };
            heap.write_field(kept, 1, dropped.field(1));
            pair = Object::from_value(dropped.field(1));
        }
        let too_wide = heap.try_allocate(Shape::array(&BYTES, 4000), &mut roots);
        assert_eq!(too_wide, Err(AllocError::OutOfMemory));
        for _ in 0..3 * length {
            heap.try_allocate(Shape::of(&PAIR), &mut roots).unwrap();
        }
        assert_eq!(fill(heap, &mut roots), length / 2);
    });
}

#[test]
fn memory_that_runs_out_in_the_middle_of_a_copy_loses_nothing() {
    let (mut heap, meter) = metered(true, Options::new().max_heap_bytes(512 << 10));
    let (heap, mut roots) = (&mut *heap, [Value::NULL]);
    unsafe {
        // One old block, with room for only some of the next survivors.
        cons(heap, &mut roots, 0).unwrap();
        heap.gc_young(&mut roots);
        (1..2000).for_each(|number| cons(heap, &mut roots, number).unwrap());
        meter.refuses.set(true);
        heap.gc_young(&mut roots);
        let stats = heap.stats();
        assert!((1000..32_000).contains(&stats.copied_bytes), "{stats:?}");
        assert_eq!(stats.live_bytes, 2000 * PAIR_BYTES);
        assert_countdown(roots[0], 2000);

        meter.refuses.set(false);
        (2000..4000).for_each(|number| cons(heap, &mut roots, number).unwrap());
        heap.gc(&mut roots);
        assert_countdown(roots[0], 4000);
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes of objects")]
fn a_heap_goes_on_collecting_after_its_provider_recovers() {
    on_both(Options::new(), |heap, meter| unsafe {
        let mut roots = [Value::NULL];
        cons(heap, &mut roots, 0).unwrap();
        meter.refuses.set(true);
        let garbage = |heap: &mut Heap, roots: &mut [Value; 1]| {
            for _ in 0..10_000 {
                heap.try_allocate(Shape::array(&BYTES, 1000), roots)
                    .unwrap();
            }
        };
        garbage(heap, &mut roots);
        meter.refuses.set(false);
        garbage(heap, &mut roots);
        assert!(meter.peak.get() < 3 << 20, "{:?}", heap.stats());
        assert_countdown(roots[0], 1);
    });
}

#[test]
fn an_object_beyond_the_limit_is_refused_without_a_collection() {
    on_both(Options::new().max_heap_bytes(1 << 20), |heap, _| unsafe {
        let result = heap.try_allocate(Shape::array(&BYTES, 2 << 20), &mut []);
        assert_eq!(result, Err(AllocError::OutOfMemory));
        assert_eq!(heap.stats(), Stats::default());
    });
}

#[test]
fn the_libc_provider_honours_any_layout() {
    let mut provider = LibcMemoryProvider::new();
    assert_eq!(provider.allocate(Layout::new::<()>()), None);
    let (small, block) = ((128 << 10, 128 << 10), (256 << 10, 256 << 10));
    // Enough blocks to be cut from huge pages, and of two sizes.
    let sizes = [
        (1, 1),
        (5000, 4096),
        (200_001, 16),
        (1 << 20, 4 << 20),
        block,
        small,
        block,
    ];
    let pieces: Vec<_> = (sizes.iter().cycle().take(if cfg!(miri) { 3 } else { 70 }))
        .map(|&(size, align)| {
            let layout = Layout::from_size_align(size, align).unwrap();
            let memory = provider.allocate_zeroed(layout).unwrap();
            assert_eq!(memory.addr().get() % align, 0);
            for end in [memory, unsafe { memory.add(size - 1) }] {
                assert_eq!(unsafe { end.read() }, 0);
            }
            unsafe { memory.write_bytes(1, size) };
            (memory, layout)
        })
        .collect();
    for (memory, layout) in pieces {
        unsafe { provider.release(memory, layout) };
    }
}
