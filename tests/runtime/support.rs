//! Types, heaps and a memory provider that the tests share.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::rc::Rc;

use cyclecut::runtime::*;

pub(crate) static PAIR: TypeInfo = TypeInfo::object(c"Pair", 2, 0);
pub(crate) static LEAF: TypeInfo = TypeInfo::object(c"Leaf", 0, 8);
pub(crate) static VECTOR: TypeInfo = TypeInfo::pointer_array(c"Vector");
pub(crate) static BYTES: TypeInfo = TypeInfo::raw_array(c"Bytes", 1);

pub(crate) const PAIR_BYTES: usize = 16 + 2 * size_of::<Value>();

pub(crate) type Heap = dyn Allocator<StandardModel>;

/// `count`, or a hundredth of it under Miri.
pub(crate) const fn scaled(count: usize) -> usize {
    if cfg!(miri) { count / 100 } else { count }
}

/// What a `Metered` provider has handed out, and whether it will hand out more.
#[derive(Default)]
pub(crate) struct Meter {
    pieces: RefCell<HashMap<NonNull<u8>, Layout>>,
    pub(crate) held: Cell<usize>,
    pub(crate) peak: Cell<usize>,
    pub(crate) refuses: Cell<bool>,
}

/// Hands out dirty memory, and checks what comes back.
pub(crate) struct Metered(LibcMemoryProvider, Rc<Meter>);

unsafe impl MemoryProvider for Metered {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let meter = &self.1;
        if meter.refuses.get() {
            return None;
        }
        let memory = self.0.allocate(layout)?;
        assert_eq!(memory.addr().get() % layout.align(), 0);
        unsafe { memory.write_bytes(0xA8, layout.size()) };
        meter.pieces.borrow_mut().insert(memory, layout);
        meter.held.set(meter.held.get() + layout.size());
        meter.peak.set(meter.peak.get().max(meter.held.get()));
        Some(memory)
    }

    unsafe fn release(&mut self, memory: NonNull<u8>, layout: Layout) {
        assert_eq!(self.1.pieces.borrow_mut().remove(&memory), Some(layout));
        self.1.held.set(self.1.held.get() - layout.size());
        unsafe { self.0.release(memory, layout) };
    }
}

pub(crate) fn metered<T: GcTypes + 'static>(
    moving: bool,
    options: Options,
) -> (Box<dyn Allocator<T>>, Rc<Meter>) {
    let meter = Rc::new(Meter::default());
    let provider = Metered(LibcMemoryProvider::new(), meter.clone());
    match moving {
        true => (
            Box::new(GenerationalGC::with_provider(options, provider)),
            meter,
        ),
        false => (
            Box::new(MarkAndSweep::with_provider(options, provider)),
            meter,
        ),
    }
}

/// Runs `test` on each collector, and checks that all memory comes back afterwards.
pub(crate) fn on_both(options: Options, test: impl Fn(&mut Heap, &Meter)) {
    for moving in [true, false] {
        println!("moving: {moving}");
        let (mut heap, meter) = metered(moving, options);
        test(&mut *heap, &meter);
        assert_eq!(heap.stats().heap_bytes, meter.held.get());
        assert_eq!(heap.stats().peak_heap_bytes, meter.peak.get());
        drop(heap);
        assert_eq!(meter.held.get(), 0);
    }
}

pub(crate) fn object(value: Value) -> Object {
    Object::from_value(value).expect("a pointer")
}

pub(crate) fn int(number: usize) -> Value {
    Value::from_int(number as isize)
}

/// Puts `number` in front of the list in `roots[0]`.
pub(crate) unsafe fn cons<const N: usize>(
    heap: &mut Heap,
    roots: &mut [Value; N],
    number: usize,
) -> Result<(), AllocError> {
    unsafe {
        let pair = heap.try_allocate(Shape::of(&PAIR), roots)?;
        heap.write_field(pair, 0, int(number));
        heap.write_field(pair, 1, roots[0]);
        roots[0] = pair.into();
    }
    Ok(())
}

/// Asserts that `list` is `length - 1` down to 0.
pub(crate) unsafe fn assert_countdown(mut list: Value, length: usize) {
    for number in (0..length).rev() {
        unsafe {
            assert_eq!(object(list).field(0), int(number));
            list = object(list).field(1);
        }
    }
    assert_eq!(list, Value::NULL);
}

pub(crate) fn panic_message(work: impl FnOnce()) -> String {
    let payload = catch_unwind(AssertUnwindSafe(work)).expect_err("a panic");
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().unwrap().to_string(),
    }
}
