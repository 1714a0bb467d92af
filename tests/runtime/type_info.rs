//! Rust describes and reads every layout that C can.

use cyclecut::runtime::*;

use crate::support::*;

const RAW: u32 = TypeInfo::raw_bytes_offset(1);
static CLASS: u64 = 77;
static CODE: TypeInfo = TypeInfo::object(c"Code", 1, 8)
    .with_raw_field_offsets(&[RAW, RAW + 4])
    .with_raw_elements(2)
    .with_user_data(&CLASS);
static CLOSURE: TypeInfo = TypeInfo::object(c"Closure", 2, 0).with_pointer_elements();

#[test]
fn a_type_reads_back_what_it_was_told() {
    assert_eq!(RAW as usize, 16 + size_of::<Value>());
    assert_eq!((CODE.pointer_fields(), CODE.size_bytes()), (1, RAW + 8));
    assert_eq!(CODE.raw_field_offsets(), [RAW, RAW + 4]);
    assert_eq!(CODE.user_data().cast(), &raw const CLASS);
    assert!(PAIR.raw_field_offsets().is_empty() && PAIR.user_data().is_null());
    assert_eq!(
        [&CODE, &CLOSURE, &PAIR].map(TypeInfo::elements),
        [Elements::Raw { size: 2 }, Elements::Pointer, Elements::None]
    );
}

#[test]
fn arrays_keep_their_leading_fields_through_collections() {
    for length in [0, 3, 5000] {
        on_both(Options::new().stress(true), |heap, _| unsafe {
            let mut roots = [Value::NULL; 3];
            let closure = heap.try_allocate(Shape::array(&CLOSURE, length), &mut roots);
            roots[1] = closure.unwrap().into();
            let code = heap
                .try_allocate(Shape::array(&CODE, length), &mut roots)
                .unwrap();
            code.raw_field(0).cast::<u32>().write(1);
            code.raw_field(1).cast::<u32>().write(2);
            code.array_elements().write_bytes(7, 2 * length);
            heap.write_field(object(roots[1]), 0, code.into());
            cons(heap, &mut roots, 0).unwrap();
            heap.write_field(object(roots[1]), 1 + length, roots[0]);
            cons(heap, &mut roots, 1).unwrap();
            heap.write_field(object(object(roots[1]).field(0)), 0, roots[0]);
            roots[0] = Value::NULL;
            heap.gc(&mut roots);

            let closure = object(roots[1]);
            let code = object(closure.field(0));
            assert_eq!(
                [closure.array_length(), code.array_length()],
                [Some(length); 2]
            );
            assert_eq!(object(code.field(0)).array_length(), None);
            assert_countdown(code.field(0), 2);
            assert_countdown(closure.array_elements().cast().add(length).sub(1).read(), 1);
            assert_eq!(code.raw_bytes().cast::<[u32; 2]>().read(), [1, 2]);
            let elements = code.array_elements().cast::<u16>();
            assert!((0..length).all(|index| elements.add(index).read() == 0x0707));
            assert_eq!(*code.type_info().user_data().cast::<u64>(), 77);
        });
    }
}

#[test]
fn layouts_that_cannot_work_are_refused() {
    let record = |raw_bytes| TypeInfo::object(c"Record", 1, raw_bytes);
    let message = panic_message(|| _ = record(8).with_raw_field_offsets(&[RAW, 0]));
    assert!(message.contains("add `TypeInfo::raw_bytes_offset`"));
    for message in [
        panic_message(|| _ = record(8).with_pointer_elements()),
        panic_message(|| {
            _ = record(0)
                .with_pointer_elements()
                .with_raw_field_offsets(&[RAW])
        }),
        panic_message(|| {
            _ = record(0)
                .with_raw_field_offsets(&[RAW])
                .with_pointer_elements()
        }),
    ] {
        assert!(message.contains("an array of values has no raw bytes"));
    }
}

#[test]
fn a_raw_field_may_lie_in_the_tail_and_not_beyond() {
    static TAILED: TypeInfo = TypeInfo::object(c"Tailed", 0, 0).with_raw_field_offsets(&[20_000]);
    on_both(Options::new(), |heap, _| unsafe {
        let [short, long] = [32, 20_008].map(|size| {
            heap.allocate_without_collecting(Shape::sized(&TAILED, size))
                .unwrap()
        });
        assert_eq!(long.raw_field(0), long.address().add(20_000));
        assert!(panic_message(|| _ = short.raw_field(0)).contains("beyond the object's end"));
        assert!(panic_message(|| _ = long.raw_field(1)).contains("out of bounds"));
    });
}

#[test]
fn full_size_is_exact_however_large() {
    on_both(Options::new(), |heap, _| unsafe {
        for size in [24, 8184, 8192, 8193, 65_536, 100_016] {
            for shape in [Shape::sized(&LEAF, size), Shape::array(&BYTES, size - 16)] {
                let mut roots = [heap.try_allocate(shape, &mut []).unwrap().into()];
                assert_eq!(object(roots[0]).full_size(), size.next_multiple_of(8));
                heap.gc(&mut roots);
                assert_eq!(object(roots[0]).full_size(), heap.stats().live_bytes);
            }
        }
    });
}

#[test]
fn stress_reports_a_size_that_has_become_large() {
    on_both(Options::new().stress(true), |heap, _| unsafe {
        let pair = heap.try_allocate(Shape::of(&PAIR), &mut []).unwrap();
        *pair.address().add(8).cast::<u32>().as_ptr() |= 0xFFFF_0000;
        assert!(panic_message(|| heap.gc(&mut [pair.into()])).contains("damaged header"));
    });
}
