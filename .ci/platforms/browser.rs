//! Collects on `wasm32-unknown-unknown`, where reading the clock or waiting for a lock would trap.

use std::cell::RefCell;
use std::sync::Mutex;
use std::time::Duration;

use cyclecut::runtime::{Allocator, GenerationalGC, Shape, StandardModel, TypeInfo, Value};
use cyclecut::{Cc, Trace, WeakMap, sync, tiny};

#[derive(Default, Trace)]
struct Knot(RefCell<Option<Cc<Knot>>>);

fn knot() -> Cc<Knot> {
    let knot = Cc::<Knot>::default();
    knot.0.replace(Some(knot.clone()));
    knot
}

fn local() {
    let (kept, mut map) = (knot(), WeakMap::new());
    map.insert(&kept, 1);
    for _ in 0..10_000 {
        knot();
    }
    assert_eq!(cyclecut::collect_thread_young(), 10_000);
    map.insert(&knot(), 2);
    cyclecut::collect_thread_cycles();
    assert_eq!(map.len(), 1);
    knot();
    while !cyclecut::collect_thread_step(10).finished {}
    cyclecut::collect_thread_if_due();
    assert_eq!(cyclecut::thread_stats().total_pause, Duration::ZERO);
}

fn shared() {
    #[derive(Default, Trace)]
    struct Knot(Mutex<Option<sync::Cc<Knot>>>);

    let space = sync::ObjectSpace::new();
    let knot = space.create(Knot::default());
    *knot.0.lock().unwrap() = Some(knot.clone());
    drop(knot);
    assert_eq!(space.collect_cycles(), 1);
}

fn moving() {
    static PAIR: TypeInfo = TypeInfo::object(c"Pair", 2, 0);

    let mut heap = GenerationalGC::<StandardModel>::default();
    let mut roots = [Value::NULL];
    // SAFETY: no object is used again.
    unsafe {
        heap.try_allocate(Shape::of(&PAIR), &mut roots).unwrap();
        heap.gc(&mut roots);
    }
    assert_eq!(heap.stats().live_bytes, 0);
}

fn in_a_buffer() {
    let mut buffer = [0; 256];
    let mut heap = tiny::Heap::from_bytes(&mut buffer);
    let inner = heap.allocate_value(7).unwrap();
    let outer = heap.allocate_value(&*inner).unwrap();
    let before = heap.get_stats();
    heap.allocate(100).unwrap();
    // SAFETY: only `outer` is used again.
    unsafe { heap.gc(&[outer]) };
    assert_eq!((heap.get_stats(), **outer), (before, 7));
}

fn main() {
    local();
    shared();
    moving();
    in_a_buffer();
}
