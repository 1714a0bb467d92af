//! What moves, what a young collection frees, and how much it reads.

use std::cell::Cell;
use std::fmt::Display;

use cyclecut::runtime::*;

use crate::support::*;

fn generational() -> GenerationalGC<StandardModel> {
    GenerationalGC::default()
}

#[test]
fn a_young_collection_copies_just_the_survivors_once() {
    let (mut heap, mut roots) = (generational(), [Value::NULL]);
    unsafe {
        for number in 0..10 {
            heap.try_allocate(Shape::of(&PAIR), &mut roots).unwrap();
            cons(&mut heap, &mut roots, number).unwrap();
        }
        let young = roots[0];
        heap.gc_young(&mut roots);
        let old = roots[0];
        heap.gc_young(&mut roots);
        assert_ne!(old, young);
        assert_eq!(roots[0], old);
        assert_countdown(old, 10);
    }
    let stats = heap.stats();
    assert_eq!((stats.young_collections, stats.full_collections), (2, 0));
    let pairs = |count| count * PAIR_BYTES as u64;
    assert_eq!(
        (stats.allocated_bytes, stats.copied_bytes),
        (pairs(20), pairs(10))
    );
}

#[test]
fn the_barrier_keeps_what_only_an_old_object_holds() {
    for (length, by_index) in [(3, false), (3, true), (5000, false), (5000, true)] {
        let (mut heap, mut roots) = (generational(), [Value::NULL; 2]);
        unsafe {
            roots[1] = heap
                .try_allocate(Shape::array(&VECTOR, length), &mut roots)
                .unwrap()
                .into();
            heap.gc_young(&mut roots);
            // Twice, since a collection must leave the object watched again.
            for index in [length - 1, 0] {
                cons(&mut heap, &mut roots, 0).unwrap();
                let (vector, young) = (object(roots[1]), std::mem::take(&mut roots[0]));
                if by_index {
                    heap.write_field(vector, index, young);
                } else {
                    vector.get_fields().as_mut()[index] = young;
                    heap.write_barrier(vector, young);
                }
                heap.gc_young(&mut roots);
                assert_ne!(vector.field(index), young);
                assert_countdown(vector.field(index), 1);
            }
        }
        assert_eq!(heap.stats().full_collections, 0);
    }
}

#[test]
fn write_field_spares_the_rest_of_a_large_array() {
    let (mut heap, mut roots) = (generational(), [Value::NULL; 2]);
    unsafe {
        roots[1] = heap
            .try_allocate(Shape::array(&VECTOR, 5000), &mut roots)
            .unwrap()
            .into();
        heap.gc_young(&mut roots);
        cons(&mut heap, &mut roots, 0).unwrap();
        let (vector, young) = (object(roots[1]), roots[0]);
        heap.write_field(vector, 0, young);
        // A store with no barrier shows whether that part of the array is scanned.
        vector.get_fields().as_mut()[4999] = young;
        heap.gc_young(&mut roots);
        assert_eq!((vector.field(0), vector.field(4999)), (roots[0], young));
    }
}

#[test]
fn large_objects_die_young_and_are_never_copied() {
    let (mut heap, mut roots) = (generational(), [Value::NULL]);
    let shape = Shape::array(&BYTES, 100_000);
    unsafe {
        let kept = heap.try_allocate(shape, &mut roots).unwrap();
        roots[0] = kept.into();
        for _ in 0..100 {
            heap.try_allocate(shape, &mut roots).unwrap();
        }
        assert_eq!(object(roots[0]), kept);
    }
    let stats = heap.stats();
    assert_eq!((stats.full_collections, stats.copied_bytes), (0, 0));
    assert!(stats.peak_heap_bytes < 2 << 20, "{stats:?}");
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes of objects")]
fn the_old_space_is_collected_unasked() {
    let mut heap = GenerationalGC::new(Options::new().nursery_bytes(64 << 10));
    for _ in 0..40 {
        let mut roots = [Value::NULL];
        (0..20_000).for_each(|number| unsafe { cons(&mut heap, &mut roots, number).unwrap() });
    }
    let stats = heap.stats();
    assert!(
        stats.copied_bytes > 640_000 * PAIR_BYTES as u64 && stats.peak_heap_bytes < 6 << 20,
        "{stats:?}"
    );
}

#[test]
fn a_collection_cut_short_by_a_panic_closes_the_heap() {
    struct Faulty(Cell<Value>);
    impl RootProvider<Value> for Faulty {
        fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [Value])) {
            visit(&"the first root", std::slice::from_mut(self.0.get_mut()));
            panic!("no more roots");
        }
    }
    on_both(Options::new(), |heap, _| unsafe {
        let mut roots = [Value::NULL];
        cons(heap, &mut roots, 0).unwrap();
        assert_eq!(
            panic_message(|| heap.gc(&mut Faulty(roots[0].into()))),
            "no more roots"
        );
        assert!(panic_message(|| heap.gc(&mut [])).contains("cut short by a panic"));
        let message = panic_message(|| _ = heap.try_allocate(Shape::of(&PAIR), &mut []));
        assert!(message.contains("cut short by a panic"));
    });
}
