//! A pass marks on trust from the root that reached most of the heap last time. Wrong trust must
//! neither leak nor be counted twice.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles, count_thread_tracked, thread_stats};

use crate::support::{Node, World, finish_pass};

/// More than a full collection tries whole.
const LEN: usize = 3000;

/// Runs `test` on a new thread with each way to make one pass.
fn for_each_pass(test: fn(pass: &dyn Fn() -> usize)) {
    for budget in [None, Some(7), Some(100), Some(usize::MAX)] {
        let run = move || test(&|| budget.map_or_else(collect_thread_cycles, finish_pass));
        std::thread::spawn(run).join().unwrap();
    }
}

fn traces(world: &World, pass: &dyn Fn() -> usize, freed: usize) -> usize {
    world.traces.set(0);
    assert_eq!(pass(), freed);
    world.traces.get()
}

fn trusted_ring(world: &Rc<World>, pass: &dyn Fn() -> usize) -> Cc<Node> {
    let root = world.ring(LEN);
    assert_eq!(traces(world, pass, 0), 2 * LEN);
    root
}

#[test]
fn a_stable_heap_is_traced_once() {
    for_each_pass(|pass| {
        let world = World::new();
        let root = trusted_ring(&world, pass);
        root.link(&root);
        for _ in 0..3 {
            assert_eq!(traces(&world, pass, 0), LEN + 2);
        }
    });
}

#[test]
fn garbage_and_other_roots_beside_it_get_a_round() {
    for_each_pass(|pass| {
        let world = World::new();
        let root = trusted_ring(&world, pass);
        let other = world.ring(10);
        world.ring(1).link(&root);
        assert!(traces(&world, pass, 1) <= LEN + 2 + 2 * 10 + 2);
        drop(other);
        assert!(traces(&world, pass, 10) <= LEN + 2 + 3 * 10);
    });
}

#[test]
fn a_main_root_that_has_become_garbage_is_freed_by_the_same_pass() {
    for_each_pass(|pass| {
        let world = World::new();
        let root = trusted_ring(&world, pass);
        root.link(&root);
        world.ring(1).link(&root);
        drop(root);
        assert_eq!((pass(), count_thread_tracked()), (LEN + 1, 0));
    });
}

#[test]
fn what_it_reached_is_not_counted_as_alive() {
    for_each_pass(|pass| {
        drop(trusted_ring(&World::new(), pass));
        assert_eq!((pass(), thread_stats().bytes), (LEN, 0));
    });
}

#[test]
fn so_is_one_with_a_stale_loan_in_its_cycle() {
    for_each_pass(|pass| {
        let world = World::new();
        let root = trusted_ring(&world, pass);
        let mut lent = world.node();
        lent.link(&root);
        assert!(Cc::get_mut(&mut lent).is_some());
        root.edges.borrow_mut().push(lent);
        drop(root);
        assert_eq!(pass(), LEN + 1);
    });
}

#[test]
fn one_that_another_root_reaches_is_still_trusted() {
    for_each_pass(|pass| {
        let world = World::new();
        let mut head = trusted_ring(&world, pass);
        for turn in 1..4 {
            let older = std::mem::replace(&mut head, world.node());
            head.link(&older);
            drop(older);
            assert_eq!(traces(&world, pass, 0), LEN + 2 + 2 * turn);
        }
    });
}

#[test]
fn one_that_no_longer_reaches_most_of_the_heap_is_replaced() {
    for_each_pass(|pass| {
        let world = World::new();
        let _small = trusted_ring(&world, pass);
        let _large = world.ring(3 * LEN);
        assert_eq!(traces(&world, pass, 0), LEN + 2 + 6 * LEN);
        assert_eq!(traces(&world, pass, 0), 3 * LEN + 2 + 2 * LEN);
    });
}

#[derive(Trace)]
struct Owner {
    heap: Cc<Node>,
    map: RefCell<WeakMap<Node, Cc<Owner>>>,
    child: Option<Cc<Owner>>,
}

fn owner(heap: Cc<Node>, child: Option<Cc<Owner>>) -> Cc<Owner> {
    let map = RefCell::default();
    Cc::new(Owner { heap, map, child })
}

#[test]
fn an_entry_of_a_map_that_it_reaches_does_not_keep_it() {
    for_each_pass(|pass| {
        for map_is_its_own in [true, false] {
            let world = World::new();
            let (key, child) = (world.node(), owner(world.node(), None));
            let root = owner(world.ring(LEN), Some(child.clone()));
            let holder = if map_is_its_own { &root } else { &child };
            holder.map.borrow_mut().insert(&key, root.clone());
            drop(child);
            assert_eq!(pass() + pass(), 0);
            drop(root);
            assert_eq!(pass(), LEN + 4);
            // Keeps the next full collection from going straight to a trial.
            assert_eq!(pass(), 0);
        }
    });
}

#[test]
fn nor_does_one_whose_key_it_reaches() {
    for_each_pass(|pass| {
        let (world, mut map) = (World::new(), WeakMap::new());
        let root = owner(world.ring(LEN), None);
        map.insert(&root.heap, root.clone());
        assert_eq!(pass() + pass(), 0);
        drop(root);
        assert_eq!((pass(), map.len()), (LEN + 2, 0));
    });
}

#[test]
fn an_entry_that_reaches_most_of_the_heap_goes_with_its_key() {
    for_each_pass(|pass| {
        let (world, mut map) = (World::new(), WeakMap::new());
        let key = world.node();
        assert_eq!(pass(), 0);
        let value = world.ring(LEN);
        value.link(&key);
        map.insert(&key, value);
        assert_eq!(pass() + pass(), 0);
        drop(key);
        assert_eq!((pass(), map.len()), (LEN + 2, 0));
    });
}
