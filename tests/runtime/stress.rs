//! Programs that break the contract, each in one way, and what stress mode says to them.

use cyclecut::runtime::*;

use crate::support::*;

const STRESS: Options = Options::new().stress(true);

unsafe fn new<const N: usize>(
    heap: &mut Heap,
    info: &'static TypeInfo,
    roots: &mut [Value; N],
) -> Object {
    unsafe { heap.try_allocate(Shape::of(info), roots).unwrap() }
}

#[track_caller]
fn assert_reports(heap: &mut Heap, roots: &mut dyn RootProvider<Value>, expected: &str) {
    let message = panic_message(|| _ = unsafe { heap.try_allocate(Shape::of(&PAIR), roots) });
    assert!(message.contains(expected), "{message}");
}

#[test]
fn it_collects_at_every_allocation_or_at_the_interval() {
    for (interval, collections) in [(0, 20), (1, 20), (5, 4)] {
        on_both(STRESS.stress_interval(interval), |heap, _| unsafe {
            let mut roots = [Value::NULL];
            (0..20).for_each(|number| cons(heap, &mut roots, number).unwrap());
            assert_countdown(roots[0], 20);
            assert_eq!(heap.stats().full_collections, collections);
        });
    }
}

#[test]
fn a_freed_object_is_poisoned_and_named_long_after() {
    on_both(STRESS, |heap, _| unsafe {
        let unrooted = new(heap, &LEAF, &mut []);
        for _ in 0..scaled(500) {
            new(heap, &LEAF, &mut []);
        }
        assert_eq!(unrooted.address().cast::<[u8; 24]>().read(), [0xDF; 24]);
        let expected = "root 1 of the root array points at a `Leaf` that has been moved or freed";
        assert_reports(heap, &mut [Value::NULL, unrooted.into()], expected);
    });
}

#[test]
fn a_stale_pointer_in_a_field_names_both_types() {
    on_both(STRESS, |heap, _| unsafe {
        let unrooted = heap
            .try_allocate(Shape::array(&BYTES, 20_000), &mut [])
            .unwrap();
        let pair = new(heap, &PAIR, &mut []);
        heap.write_field(pair, 1, unrooted.into());
        assert_reports(
            heap,
            &mut [pair.into()],
            "field 1 of a `Pair` points at a `Bytes` that",
        );
    });
}

#[test]
fn a_value_read_from_a_dead_object_is_noticed() {
    on_both(STRESS, |heap, _| unsafe {
        let fields = new(heap, &PAIR, &mut []).get_fields();
        new(heap, &PAIR, &mut []);
        assert_reports(
            heap,
            &mut [fields.as_ref()[0]],
            "was read from an object that had been",
        );
    });
}

#[test]
fn a_pointer_to_no_object_is_reported_and_not_followed() {
    on_both(STRESS, |heap, _| {
        assert_reports(
            heap,
            &mut [Value::from_bits(64)],
            "0x40, which is no object of this heap",
        );
    });
}

#[test]
fn a_changed_length_is_noticed() {
    on_both(STRESS, |heap, _| unsafe {
        let vector = heap
            .try_allocate(Shape::array(&VECTOR, 2), &mut [])
            .unwrap();
        vector.address().add(12).cast::<u32>().write(3);
        assert_reports(
            heap,
            &mut [vector.into()],
            "damaged header: the type, the size or the length of a `Vector`",
        );
    });
}

#[test]
fn an_overwritten_type_is_reported_and_not_followed() {
    on_both(STRESS, |heap, _| unsafe {
        let pair = new(heap, &PAIR, &mut []);
        pair.address().cast::<Value>().write(int(5));
        let message = panic_message(|| heap.write_field(pair, 0, int(1)));
        assert!(message.contains("damaged header"), "{message}");
        assert_reports(heap, &mut [pair.into()], "damaged header");
    });
}

#[test]
fn a_store_into_a_dead_object_is_reported_before_its_header_is_read() {
    on_both(STRESS, |heap, _| unsafe {
        let unrooted = new(heap, &PAIR, &mut []);
        heap.gc(&mut []);
        let message = panic_message(|| heap.write_field(unrooted, 0, int(1)));
        assert!(message.contains("stored into a `Pair` that"), "{message}");
    });
}

#[test]
fn the_barrier_does_not_follow_an_untagged_integer() {
    let (heap, mut roots) = (&mut GenerationalGC::new(STRESS), [Value::NULL]);
    unsafe {
        roots[0] = new(heap, &PAIR, &mut roots).into();
        heap.gc(&mut roots);
        let message = panic_message(|| heap.write_field(object(roots[0]), 0, Value::from_bits(64)));
        assert!(message.contains("0x40, which is no object"), "{message}");
    }
}

#[test]
fn a_barrier_that_names_one_field_does_not_cover_another() {
    let (heap, mut roots) = (&mut GenerationalGC::new(STRESS), [Value::NULL]);
    unsafe {
        roots[0] = new(heap, &PAIR, &mut roots).into();
        let leaf = new(heap, &LEAF, &mut roots).into();
        heap.write_field(object(roots[0]), 0, leaf);
        object(roots[0]).get_fields().as_mut()[1] = leaf;
        assert_reports(heap, &mut roots, "missing write barrier: field 1");
    }
}

#[test]
fn even_an_old_object_moves_so_that_a_copy_of_its_root_goes_stale() {
    let (heap, mut roots) = (&mut GenerationalGC::new(STRESS), [Value::NULL; 2]);
    unsafe {
        roots[0] = new(heap, &PAIR, &mut roots).into();
        (0..5).for_each(|_| _ = new(heap, &LEAF, &mut roots));
        let copy = object(roots[0]);
        let leaf = new(heap, &LEAF, &mut roots);
        let message = panic_message(|| heap.write_barrier(copy, leaf.into()));
        assert!(
            message.contains("stored into a `Pair` that has been moved"),
            "{message}"
        );
        let message = panic_message(|| heap.write_barrier(object(roots[0]), copy.into()));
        assert!(
            message.contains("the value stored into a `Pair` points at a `Pair`"),
            "{message}"
        );
    }
}

#[test]
fn a_missing_barrier_is_noticed_beside_one_that_was_made_and_whatever_the_ages() {
    let (heap, mut roots) = (&mut GenerationalGC::new(STRESS), [Value::NULL; 2]);
    unsafe {
        roots[0] = new(heap, &PAIR, &mut roots).into();
        roots[1] = new(heap, &LEAF, &mut roots).into();
        let young = new(heap, &LEAF, &mut roots);
        let pair = object(roots[0]);
        heap.write_field(pair, 0, young.into());
        pair.get_fields().as_mut()[1] = roots[1];
        let expected = "missing write barrier: field 1 of a `Pair` was given a `Leaf` without one";
        assert_reports(heap, &mut roots, expected);

        // The report came before anything was collected, so the program can make amends.
        heap.write_barrier(pair, roots[1]);
        heap.gc(&mut roots);
        assert_eq!(object(roots[0]).field(1), roots[1]);
    }
}

#[test]
fn mark_and_sweep_asks_for_no_barrier() {
    let (heap, mut roots) = (&mut MarkAndSweep::new(STRESS), [Value::NULL]);
    unsafe {
        roots[0] = new(heap, &PAIR, &mut roots).into();
        let leaf = new(heap, &LEAF, &mut roots);
        object(roots[0]).get_fields().as_mut()[0] = leaf.into();
        heap.gc(&mut roots);
    }
    assert_eq!(heap.stats().live_bytes, PAIR_BYTES + 24);
}
