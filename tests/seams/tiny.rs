//! A tiny heap and `Cc`.
#![cfg(feature = "tiny")]

use std::cell::Cell;
use std::mem::ManuallyDrop;

use cyclecut::tiny::Heap;
use cyclecut::{Cc, Trace, collect_thread_cycles};

use crate::support::World;

/// A bare `Cc` is refused, as is every type with a destructor.
#[test]
fn a_cc_in_an_object_is_held_until_it_is_taken_out() {
    let (world, mut buffer) = (World::new(), [0; 256]);
    let mut heap = Heap::from_bytes(&mut buffer);
    let holder = heap.allocate_value(ManuallyDrop::new(world.ring(2)));
    let holder = holder.unwrap();
    // SAFETY: only `holder` is used from here on.
    unsafe { heap.gc(&[holder]) };
    while heap.allocate(1).is_some() {}
    assert_eq!((collect_thread_cycles(), holder.next().id), (0, 1));
    // SAFETY: it is not used again.
    unsafe { ManuallyDrop::drop(holder) };
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn the_value_of_a_cc_is_a_root_and_the_pointer_is_not() {
    #[derive(Trace)]
    struct Globals(#[trace(skip)] Cell<*const [u8; 64]>);

    let mut buffer = [0; 256];
    let mut heap = Heap::from_bytes(&mut buffer);
    let empty = heap.get_stats();
    let globals = Cc::new(Globals(Cell::new(heap.allocate_value([7; 64]).unwrap())));
    let full = heap.get_stats();
    // SAFETY: no object is used again.
    unsafe {
        heap.gc(&[&*globals]);
        assert_eq!(heap.get_stats(), full);
        heap.gc(&[&globals]);
        assert_eq!(heap.get_stats(), empty);
    }
}

#[test]
fn a_cycle_collection_does_not_read_a_buffer_that_is_lent_to_a_heap() {
    let world = World::new();
    let mut owner = Cc::new((world.value(), [0_u8; 256]));
    let mut heap = Heap::from_bytes(&mut Cc::get_mut(&mut owner).unwrap().1);
    let number = heap.allocate_value(7).unwrap();
    assert_eq!((collect_thread_cycles(), world.traces.get()), (0, 0));
    assert_eq!(*number, 7);
}
