//! The standard model: values, sizes, headers and roots.

use std::ptr::NonNull;

use cyclecut::runtime::*;

use crate::support::*;

#[test]
fn only_pointers_are_followed() {
    for number in [0, 1, -1, isize::MAX >> 3, isize::MIN >> 3] {
        assert_eq!(Value::from_int(number).to_int(), Some(number));
    }
    assert_eq!(
        (Value::NULL.kind(), Value::NULL.to_int()),
        (ValueKind::Null, None)
    );
    on_both(Options::new(), |heap, _| unsafe {
        let address = heap
            .try_allocate(Shape::of(&PAIR), &mut [])
            .unwrap()
            .address()
            .addr()
            .get();
        let lookalikes: Vec<_> = (1..8).map(|tag| Value::from_bits(address | tag)).collect();
        let mut roots = lookalikes.clone();
        heap.gc(&mut roots);
        assert_eq!((roots, heap.stats().live_bytes), (lookalikes, 0));
    });
}

#[test]
fn the_used_part_of_a_value_stack_is_a_provider() {
    on_both(Options::new(), |heap, _| unsafe {
        let mut stack = [Value::NULL; 4];
        for depth in 0..4 {
            let pair = heap
                .try_allocate(Shape::of(&PAIR), &mut &mut stack[..depth])
                .unwrap();
            heap.write_field(pair, 0, int(depth));
            stack[depth] = pair.into();
        }
        heap.gc(&mut &mut stack[..2]);
        assert_eq!(heap.stats().live_bytes, 2 * PAIR_BYTES);
        assert_eq!(object(stack[1]).field(0), int(1));
    });
}

#[test]
fn impossible_sizes_are_refused() {
    static EMPTY_ELEMENTS: TypeInfo = TypeInfo::raw_array(c"Empty", 0);
    static HUGE_ELEMENTS: TypeInfo = TypeInfo::raw_array(c"Huge", u32::MAX);
    let shapes = [
        Shape::sized(&PAIR, 0),
        Shape::sized(&PAIR, 16 + size_of::<Value>()),
        Shape::sized(&LEAF, 23),
        Shape::sized(&PAIR, usize::MAX),
        Shape::sized(&PAIR, usize::MAX - 7),
        Shape::of(&VECTOR),
        Shape::array(&PAIR, 1),
        Shape::array(&VECTOR, usize::MAX),
        Shape::array(&VECTOR, usize::MAX / 8 + 2),
        Shape::array(&EMPTY_ELEMENTS, 1),
        Shape::array(&HUGE_ELEMENTS, u32::MAX as usize),
    ];
    on_both(Options::new(), |heap, _| unsafe {
        // With a buffer at hand, so that the fast path sees them too.
        heap.try_allocate(Shape::of(&PAIR), &mut []).unwrap();
        for shape in shapes {
            let result = heap.try_allocate(shape, &mut []);
            assert_eq!(result, Err(AllocError::InvalidSize), "{shape:?}");
        }
    });
}

#[test]
fn every_size_around_the_large_threshold_survives() {
    on_both(Options::new(), |heap, _| unsafe {
        for size in (LARGE_OBJECT_BYTES - 17..LARGE_OBJECT_BYTES + 9).chain([24, 70_000]) {
            let leaf = heap
                .try_allocate(Shape::sized(&LEAF, size), &mut [])
                .unwrap();
            leaf.set_aux(u32::MAX);
            leaf.address().add(size - 1).write(7);
            let mut roots = [leaf.into()];
            heap.gc(&mut roots);
            let leaf = object(roots[0]);
            assert_eq!(heap.stats().live_bytes, size.next_multiple_of(8));
            assert_eq!(
                (leaf.aux(), leaf.address().add(size - 1).read()),
                (u32::MAX, 7)
            );
            assert_eq!(leaf.type_info().name(), "Leaf");
        }
    });
}

#[test]
fn misuse_of_fields_and_lengths_panics() {
    on_both(Options::new(), |heap, _| unsafe {
        let vector = heap
            .try_allocate(Shape::array(&VECTOR, 2), &mut [])
            .unwrap();
        let message = panic_message(|| heap.write_field(vector, 2, Value::NULL));
        assert_eq!(message, "field 2 of an object with 2 fields");
        assert!(panic_message(|| _ = vector.field(2)).contains("out of bounds"));
        assert!(panic_message(|| vector.set_aux(3)).contains("is its length"));
    });
    static ONE_ROOT: FrameOrigin = FrameOrigin::new(c"f", 1);
    assert!(panic_message(|| _ = Frame::<2>::new(&ONE_ROOT)).contains("as many roots"));
}

#[test]
fn frames_and_globals_are_roots_until_they_are_removed() {
    static ORIGIN: FrameOrigin = FrameOrigin::new(c"f", 2);
    on_both(Options::new(), |heap, _| unsafe {
        let mut stack = ShadowStack::new();
        let (mut outer, mut inner) = (Frame::<2>::new(&ORIGIN), Frame::<2>::new(&ORIGIN));
        let (outer, inner) = (&raw mut outer, &raw mut inner);
        let mut global = [Value::NULL];
        let global = NonNull::from(&mut global[..]);
        stack.push_frame(outer);
        stack.push_frame(inner);
        stack.add_global_roots(global).unwrap();
        let slots = [
            &raw mut (*outer).roots[1],
            &raw mut (*inner).roots[0],
            global.cast().as_ptr(),
        ];
        for (number, slot) in slots.into_iter().enumerate() {
            let pair = heap.try_allocate(Shape::of(&PAIR), &mut stack).unwrap();
            heap.write_field(pair, 0, int(number));
            *slot = pair.into();
        }
        let mut live_pairs = |stack: &mut ShadowStack| {
            heap.gc(stack);
            heap.stats().live_bytes / PAIR_BYTES
        };
        assert_eq!(live_pairs(&mut stack), 3);
        assert_eq!(slots.map(|slot| object(*slot).field(0)), [0, 1, 2].map(int));
        stack.pop_frame();
        assert_eq!(live_pairs(&mut stack), 2);
        assert!(stack.remove_global_roots(global.cast()));
        assert!(!stack.remove_global_roots(global.cast()));
        assert_eq!(live_pairs(&mut stack), 1);
        stack.pop_frame();
        stack.pop_frame();
        assert_eq!(live_pairs(&mut stack), 0);
    });
}
