//! A heap as a member of a cycle of `Cc`.

use std::cell::RefCell;

use cyclecut::handle::{Gc, Heap};
use cyclecut::{Cc, Trace, collect_thread_cycles};

use crate::node::counts;
use crate::support::{self, World, for_each_way};

#[derive(Default, Trace)]
struct Machine {
    globals: Vec<Gc<Closure>>,
    heap: Heap<Closure>,
}

#[derive(Trace)]
struct Closure(Cc<RefCell<Machine>>, support::Node);

#[test]
fn a_cycle_through_a_heap_is_collected() {
    for_each_way(|collect| {
        let (world, machine) = (World::new(), Cc::new(RefCell::new(Machine::default())));
        for _ in 0..3 {
            let closure = Closure(machine.clone(), world.value());
            let _ = machine.borrow_mut().heap.alloc(closure);
        }
        drop(machine);
        assert_eq!(collect(), 1);
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_heap_collects_inside_the_cell_that_its_values_point_at() {
    let (world, shared) = (World::new(), Cc::new(RefCell::new(Machine::default())));
    let mut borrow = shared.borrow_mut();
    let Machine { globals, heap } = &mut *borrow;
    let [kept, _] = [(); 2].map(|()| heap.alloc(Closure(shared.clone(), world.value())));
    globals.push(kept);
    assert_eq!(counts(heap.collect(globals.iter().copied())), (1, 1));
    drop(borrow);

    assert_eq!(collect_thread_cycles(), 0);
    drop(shared);
    assert_eq!(collect_thread_cycles(), 1);
    world.assert_each_dropped_once();
}

#[test]
fn a_heap_in_a_cc_passes_finalization_on() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Flag(std::rc::Rc<std::cell::Cell<bool>>);

    impl cyclecut::Finalize for Flag {
        fn finalize(&self) {
            self.0.set(true);
        }
    }

    let (mut heap, ran) = (Heap::new(), std::rc::Rc::default());
    let _ = heap.alloc(Flag(std::rc::Rc::clone(&ran)));
    drop(Cc::new(heap));
    assert!(ran.get());
}

#[test]
fn a_heap_of_plain_values_is_untracked() {
    assert!(!Heap::<String>::is_type_tracked());
    assert!(Heap::<Closure>::is_type_tracked());
}
