//! Panics in user code.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cyclecut::Cc;
use cyclecut::handle::{Heap, Trace, Tracer};

use crate::node::{Scripted, counts};
use crate::support::{Call, World, panic_message};

#[test]
fn a_panic_in_trace_frees_nothing_and_leaves_no_marks() {
    let armed = Rc::new(Cell::new(true));
    let mut heap = Heap::new();
    let child = heap.alloc(Scripted::leaf());
    let shared = Cc::new(child);
    let root = heap.alloc(Scripted::new({
        let (armed, shared) = (armed.clone(), shared.clone());
        move |tracer| {
            tracer.mark(child);
            shared.trace(tracer);
            assert!(!armed.replace(false), "in trace");
        }
    }));
    assert_eq!(panic_message(|| heap.collect([root])), "in trace");
    assert_eq!((heap.len(), Cc::strong_count(&shared)), (2, 2));
    assert_eq!(counts(heap.collect([root])), (2, 0));

    armed.set(true);
    panic_message(|| heap.collect([root]));
    assert_eq!(counts(heap.collect([])), (0, 2));
}

#[test]
fn a_panic_behind_a_cc_gives_every_count_back() {
    let (world, mut heap) = (World::new(), Heap::new());
    let ring = world.ring(3);
    let root = heap.alloc(ring.clone());
    world.on(|call, body| assert!(call != Call::Trace || body.id != 1, "in trace"));
    assert_eq!(panic_message(|| heap.collect([root])), "in trace");
    world.unhook();
    drop(ring);
    assert_eq!(counts(heap.collect([])), (0, 1));
    assert_eq!(cyclecut::collect_thread_cycles(), 3);
}

#[test]
fn a_panic_in_the_roots_frees_nothing() {
    let mut heap = Heap::new();
    let [a, b] = [1, 2].map(|n| heap.alloc(n));
    let roots = [a]
        .into_iter()
        .chain(std::iter::from_fn(|| panic!("in roots")));
    assert_eq!(panic_message(|| heap.collect(roots)), "in roots");
    assert_eq!(counts(heap.collect([b])), (1, 1));
}

#[test]
fn after_a_panic_in_drop_the_next_collection_frees_the_rest() {
    struct Bomb<'a>(usize, &'a RefCell<Vec<usize>>);

    impl Trace for Bomb<'_> {
        fn trace(&self, _: &mut Tracer<'_>) {}
    }

    impl Drop for Bomb<'_> {
        fn drop(&mut self) {
            self.1.borrow_mut().push(self.0);
            assert!(self.0 != 1, "in drop");
        }
    }

    let dropped = RefCell::default();
    let mut heap = Heap::with_capacity(4);
    let handles = [0, 1, 2, 3].map(|id| heap.alloc(Bomb(id, &dropped)));
    assert_eq!(panic_message(|| heap.collect([handles[3]])), "in drop");
    assert_eq!(
        handles.map(|h| heap.contains(h)),
        [false, false, true, true]
    );

    let [new, _] = [4, 5].map(|id| heap.alloc(Bomb(id, &dropped)));
    assert_eq!((heap.len(), heap.capacity()), (4, 4));
    assert_eq!(counts(heap.collect([handles[3], new])), (2, 2));
    drop(heap);
    assert_eq!(dropped.into_inner(), [0, 1, 5, 2, 4, 3]);
}

#[test]
fn a_panic_in_drop_amid_a_long_run_of_garbage_loses_no_slot() {
    for victim in [0, 1, 63, 64, 127, 199] {
        let (world, mut heap) = (World::new(), Heap::with_capacity(200));
        (0..200).for_each(|_| _ = heap.alloc(world.value()));
        world.on(move |_, body| assert!(body.id != victim, "in drop"));
        assert_eq!(panic_message(|| heap.collect([])), "in drop");
        assert_eq!(
            (heap.len(), heap.iter().count()),
            (199 - victim, 199 - victim)
        );
        (0..=victim).for_each(|_| _ = heap.alloc(world.value()));
        assert_eq!((counts(heap.collect([])), heap.capacity()), ((0, 200), 200));
        world.assert_each_dropped_once();
    }
}
