//! Marking while user code drops pointers, and inside or around a cycle collection.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cyclecut::handle::{Gc, Heap, Trace};
use cyclecut::{Cc, collect_thread_cycles, collect_thread_step};

use crate::node::{Node, Scripted, counts, leaf, link};
use crate::support::{Call, World, finish_pass, for_each_way};

#[test]
fn a_trace_may_drop_the_pointers_that_it_has_reported() {
    let mut heap = Heap::new();
    let leaves = [(); 50].map(|()| heap.alloc(Scripted::leaf()));
    // If each object were freed at once, the next would get its address and look as if seen.
    let root = heap.alloc(Scripted::new(move |tracer| {
        leaves.iter().for_each(|&leaf| Cc::new(leaf).trace(tracer));
    }));
    assert_eq!(counts(heap.collect([root])), (51, 0));
    assert_eq!(cyclecut::count_thread_tracked(), 0);
}

#[test]
fn an_object_that_loses_its_last_owner_in_its_own_trace_dies_after_marking() {
    let (world, mut heap) = (World::new(), Heap::new());
    let owner = Rc::new(RefCell::new(Some(world.node())));
    let root = heap.alloc(Scripted::new({
        let owner = owner.clone();
        move |tracer| owner.borrow().trace(tracer)
    }));
    world.on(move |call, body| {
        if call == Call::Trace {
            assert!(owner.take().is_some());
            assert_eq!(body.world.drops(), 0);
        }
    });
    assert_eq!(counts(heap.collect([root])), (1, 0));
    assert_eq!((world.traces.get(), world.drops()), (1, 1));
    world.unhook();
}

#[test]
fn a_cycle_collection_inside_trace_spares_what_marking_has_yet_to_read() {
    for_each_way(|collect| {
        let mut heap = Heap::<Node>::new();
        let kept = leaf(&mut heap);
        let stats = heap.collect_with(|tracer| {
            for edges in [&[kept][..], &[]] {
                let ring = link(edges, &[]);
                ring.0.borrow_mut().links.push(ring.clone());
                if !edges.is_empty() {
                    ring.trace(tracer);
                }
            }
            assert_eq!(collect(), 1);
        });
        assert_eq!(counts(stats), (1, 0));
        assert_eq!(collect_thread_cycles(), 1);
    });
}

/// Marks from a member of a dead ring, in each `when` callback of that ring's collection.
fn mark_during(when: Call, collect: fn() -> usize) -> usize {
    let world = World::new();
    drop(crate::support::ring(3, || world.finalizing_node()));
    let (busy, traced) = (Cell::new(false), Rc::new(Cell::new(None)));
    let report = traced.clone();
    world.on(move |call, body| {
        if call == when && !busy.replace(true) {
            let (mut heap, before) = (Heap::new(), body.world.traces.get());
            let _ = heap.alloc(0);
            let stats = heap.collect_with(|tracer| body.edges.trace(tracer));
            assert_eq!(counts(stats), (0, 1));
            report.set(Some(body.world.traces.get() - before));
            busy.set(false);
        }
    });
    assert_eq!(collect(), 3);
    world.assert_each_dropped_once();
    traced.get().unwrap()
}

#[test]
fn marking_inside_a_cycle_collection_does_not_disturb_it() {
    for_each_way(|collect| {
        assert_eq!(mark_during(Call::Trace, collect), 3);
        assert_eq!(mark_during(Call::Finalize, collect), 3);
    });
}

#[test]
fn marking_does_not_read_a_dead_object() {
    for_each_way(|collect| assert_eq!(mark_during(Call::Drop, collect), 0));
}

#[test]
fn marking_between_the_steps_of_a_pass_does_not_disturb_it() {
    let (world, mut heap) = (World::new(), Heap::new());
    let root = heap.alloc(world.ring(20));
    drop(world.ring(30));
    let mut freed = 0;
    loop {
        let step = collect_thread_step(1);
        freed += step.freed;
        assert_eq!(counts(heap.collect([root])), (1, 0));
        if step.finished {
            break;
        }
    }
    assert_eq!(freed, 30);
    heap.collect([]);
    assert_eq!(finish_pass(1), 20);
}

#[test]
fn two_heaps_may_mark_through_the_same_cc_at_once() {
    let (mut outer, mut inner) = (Heap::new(), Heap::new());
    let shared: Cc<[Gc<u8>; 2]> = Cc::new([outer.alloc(1), inner.alloc(2)]);
    let stats = outer.collect_with(|tracer| {
        shared.trace(tracer);
        assert_eq!(counts(inner.collect_with(|t| shared.trace(t))), (1, 0));
    });
    assert_eq!(counts(stats), (1, 0));
    assert_eq!(Cc::strong_count(&shared), 1);
}

#[test]
fn a_heap_lent_out_of_its_cc_is_not_read_by_a_collection_in_its_trace() {
    let world = World::new();
    let mut shared = Cc::new(Heap::new());
    let heap = Cc::get_mut(&mut shared).unwrap();
    let root = heap.alloc(world.value());
    world.on(|_, _| assert_eq!(collect_thread_cycles(), 0));
    assert_eq!(counts(heap.collect([root])), (1, 0));
    assert_eq!(world.traces.get(), 1);
}
