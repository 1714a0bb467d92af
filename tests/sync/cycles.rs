//! What a collection frees and keeps.

use std::mem;
use std::sync::Mutex;

use cyclecut::sync::{self, Cc, ObjectSpace};
use cyclecut::{Trace, unsize};

use crate::node::{SIZES, World};

#[test]
fn a_ring_goes_with_its_last_outside_pointer() {
    for size in SIZES {
        let world = World::default();
        let ring = world.ring(size);
        world.ring(3);
        assert_eq!(world.collect(), 3);
        assert_eq!(world.space.count_tracked(), size);
        assert_eq!(Cc::strong_count(&ring), 2);
        let weak = Cc::downgrade(&ring);
        drop(ring);
        assert_eq!((world.collect(), world.drops()), (size, size + 3));
        assert_eq!(world.space.count_tracked(), 0);
        assert!(weak.upgrade().is_none());
    }
}

#[test]
fn the_global_space_is_collected_and_counted() {
    // Other tests make objects there, but no cycles.
    let list = Cc::new(Mutex::new(Vec::<Box<dyn Trace + Send>>::new()));
    list.lock().unwrap().push(Box::new(list.clone()));
    assert!(sync::count_tracked() >= 1);
    assert_eq!(sync::collect_cycles(), 0);
    drop(list);
    assert_eq!(sync::collect_cycles(), 1);
}

#[test]
fn acyclic_types_are_in_no_space() {
    let space = ObjectSpace::new();
    let _kept = (space.create(1), space.create(Mutex::new(String::new())));
    assert_eq!(space.count_tracked(), 0);
}

#[test]
fn a_cycle_through_a_trait_object_and_a_slice() {
    type Any = Cc<dyn Trace + Send + Sync>;
    let space = ObjectSpace::new();
    let holder = space.create(Mutex::new(None::<Cc<[Any]>>));
    let array = space.create([unsize!(holder.clone() => dyn Trace + Send + Sync)]);
    let mut slice = unsize!(array => [Any]);
    // The copy is made unsized, and stays in the space.
    let original = slice.clone();
    Cc::make_mut(&mut slice);
    drop(original);
    *holder.lock().unwrap() = Some(slice);
    drop(holder);
    assert_eq!(space.collect_cycles(), 2);
}

#[test]
fn nothing_recurses_on_a_long_chain() {
    let len = if cfg!(miri) { 100 } else { 100_000 };
    let small_stack = std::thread::Builder::new().stack_size(128 << 10);
    let test = move || {
        let world = World::default();
        let ring = world.ring(len);
        assert_eq!(world.collect(), 0);
        let chain = mem::take(&mut *ring.edges.lock().unwrap());
        drop((ring, chain));
        assert_eq!(world.drops(), len);
        world.ring(len);
        assert_eq!(world.collect(), len);
    };
    small_stack.spawn(test).unwrap().join().unwrap();
}

#[test]
fn survivors_of_a_peak_are_still_tracked() {
    let world = World::default();
    let peak: Vec<_> = (0..if cfg!(miri) { 20 } else { 40_000 })
        .map(|_| world.node())
        .collect();
    let (ring, single) = (world.ring(3), world.node());
    drop(peak);
    assert_eq!(world.collect(), 0);
    drop((ring, single));
    world.ring(2);
    assert_eq!(world.space.count_tracked(), 5);
    assert_eq!(world.collect(), 5);
}

#[test]
fn dropping_a_space_collects_it_and_leaves_pointers_valid() {
    let mut world = World::default();
    let survivor = world.node();
    survivor.link(&world.node());
    world.ring(2);
    drop(mem::take(&mut world.space));
    assert_eq!(world.drops(), 2);
    assert_eq!(Cc::strong_count(&survivor.next()), 2);
    drop(survivor);
    assert_eq!(world.drops(), 4);
}

#[test]
fn an_edge_from_another_space_is_a_root() {
    let (here, there) = (World::default(), World::default());
    there.ring(1).link(&here.ring(2));
    assert_eq!((here.collect(), there.collect(), here.collect()), (0, 1, 2));
}

#[test]
fn a_lent_value_is_kept_and_its_cycle_is_found_later() {
    for size in SIZES {
        let world = World::default();
        let _ballast = world.ring(size);
        let (mut lent, holder) = (world.node(), world.node());
        let value = Cc::get_mut(&mut lent).unwrap();
        value.link(&holder);
        assert_eq!(world.collect(), 0);
        assert_eq!(value.edges.get_mut().unwrap().len(), 1);
        holder.edges.lock().unwrap().push(lent);
        drop(holder);
        assert_eq!(world.collect(), 2);
    }
}
