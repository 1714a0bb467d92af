//! Allocation that never collects.

use cyclecut::runtime::*;

use crate::support::*;

fn collections(heap: &Heap) -> u64 {
    heap.stats().young_collections + heap.stats().full_collections
}

/// Allocates as the manual says to, and checks the bound that it gives.
unsafe fn retrying(
    heap: &mut Heap,
    shape: Shape,
    roots: &mut [Value; 1],
) -> Result<Object, AllocError> {
    for _ in 0..3 {
        let before = collections(heap);
        let result = heap.allocate_without_collecting(shape);
        assert_eq!(collections(heap), before);
        match result {
            Err(AllocError::NeedsCollection) => unsafe { heap.gc_young(roots) },
            result => return result,
        }
    }
    panic!("two collections were not enough");
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes of objects")]
fn it_fails_when_the_space_is_full_and_moves_nothing() {
    on_both(Options::new(), |heap, _| unsafe {
        let (mut list, mut length) = (Value::NULL, 0);
        while let Ok(pair) = heap.allocate_without_collecting(Shape::of(&PAIR)) {
            heap.write_field(pair, 0, int(length));
            heap.write_field(pair, 1, list);
            (list, length) = (pair.into(), length + 1);
        }
        assert!((1 << 19..2 << 20).contains(&(length * PAIR_BYTES)));
        for shape in [Shape::of(&PAIR), Shape::array(&BYTES, 10_000)].repeat(3) {
            assert_eq!(
                heap.allocate_without_collecting(shape),
                Err(AllocError::NeedsCollection)
            );
        }
        assert_eq!(collections(heap), 0);
        assert_countdown(list, length);

        heap.gc_young(&mut [list]);
        assert!(
            heap.allocate_without_collecting(Shape::array(&BYTES, 8 << 20))
                .is_ok()
        );
    });
}

#[test]
fn retrying_fills_the_heap_as_far_as_try_allocate_does() {
    for (limit, stress) in [
        (scaled(2 << 20), false),
        (scaled(100_000), false),
        (4000, true),
    ] {
        let options = Options::new().max_heap_bytes(limit).stress(stress);
        for moving in [true, false] {
            let lengths = [true, false].map(|by_retrying| unsafe {
                let (mut heap, _) = metered::<StandardModel>(moving, options);
                let (mut roots, mut length) = ([Value::NULL], 0);
                let error = loop {
                    let result = match by_retrying {
                        true => retrying(&mut *heap, Shape::of(&PAIR), &mut roots),
                        false => heap.try_allocate(Shape::of(&PAIR), &mut roots),
                    };
                    let Ok(pair) = result else { break result };
                    pair.get_fields()
                        .as_mut()
                        .copy_from_slice(&[int(length), roots[0]]);
                    (roots[0], length) = (pair.into(), length + 1);
                };
                assert_eq!(error, Err(AllocError::OutOfMemory));
                assert_countdown(roots[0], length);
                // All of it is old garbage now, which a young collection alone would not find.
                assert!(retrying(&mut *heap, Shape::of(&PAIR), &mut [Value::NULL]).is_ok());
                length
            });
            assert_eq!(lengths[0], lengths[1]);
        }
    }
}

#[test]
fn out_of_memory_is_not_judged_by_a_collection_from_before_the_request() {
    on_both(Options::new().max_heap_bytes(100_000), |heap, _| unsafe {
        let shape = Shape::array(&BYTES, 60_000);
        let mut roots = [heap.try_allocate(shape, &mut []).unwrap().into()];
        heap.gc(&mut roots);
        assert!(retrying(heap, shape, &mut [Value::NULL]).is_ok());
    });
}

#[test]
fn requests_that_no_collection_could_help_do_not_ask_for_one() {
    on_both(Options::new().max_heap_bytes(100_000), |heap, _| {
        let mut allocate = |shape| heap.allocate_without_collecting(shape);
        assert_eq!(
            allocate(Shape::array(&BYTES, 200_000)),
            Err(AllocError::OutOfMemory)
        );
        assert_eq!(allocate(Shape::of(&BYTES)), Err(AllocError::InvalidSize));
    });
}

#[test]
fn stress_refuses_at_its_interval_and_asks_no_barrier_of_new_objects() {
    on_both(
        Options::new().stress(true).stress_interval(3),
        |heap, _| unsafe {
            let mut roots = [Value::NULL];
            while heap.allocate_without_collecting(Shape::of(&PAIR)).is_ok() {}
            for _ in 0..4 {
                assert!(heap.allocate_without_collecting(Shape::of(&PAIR)).is_err());
                heap.gc_young(&mut roots);
                let [first, second, third] =
                    [(); 3].map(|()| heap.allocate_without_collecting(Shape::of(&PAIR)).unwrap());
                first
                    .get_fields()
                    .as_mut()
                    .copy_from_slice(&[second.into(), third.into()]);
                roots[0] = first.into();
            }
            heap.gc(&mut roots);
            assert_eq!(heap.stats().live_bytes, 3 * PAIR_BYTES);
        },
    );
}
