//! Each value is the next entry's key. That takes linear work, and no stack.

use std::rc::Rc;

use cyclecut::{Cc, WeakMap, collect_thread_cycles, collect_thread_young};

use crate::support::{Node, World, finish_pass, on_small_stack, scaled};

const LEN: usize = scaled(5000);

/// Returns the first key. The entries are made in the order of the chain, or against it.
fn chain(
    world: &Rc<World>,
    map: &mut WeakMap<Node, Cc<Node>>,
    forward: bool,
    closed: bool,
) -> Cc<Node> {
    let mut keys: Vec<_> = (0..LEN).map(|_| world.node()).collect();
    if !forward {
        keys.reverse();
    }
    let mut links: Vec<_> = (0..LEN - usize::from(!closed)).collect();
    if !forward {
        links.reverse();
    }
    for link in links {
        map.insert(&keys[link], keys[(link + 1) % LEN].clone());
    }
    keys[0].clone()
}

#[test]
fn a_live_chain_is_kept_and_a_dead_one_freed_in_linear_work() {
    let ways: [fn() -> usize; 4] = [
        collect_thread_cycles,
        collect_thread_young,
        || finish_pass(100),
        || finish_pass(usize::MAX),
    ];
    for collect in ways {
        for (forward, alive) in [(true, true), (true, false), (false, true), (false, false)] {
            let (world, mut map) = (World::new(), WeakMap::new());
            let first = alive.then_some(chain(&world, &mut map, forward, true));
            assert_eq!(collect(), if alive { 0 } else { 2 * LEN });
            assert_eq!(map.len(), if alive { LEN } else { 0 });
            assert!(
                world.traces.get() <= 4 * LEN,
                "{} traces",
                world.traces.get()
            );
            drop((map, first));
            world.assert_each_dropped_once();
        }
    }
}

#[test]
fn a_chain_dies_by_its_counts_on_a_small_stack() {
    on_small_stack(|| {
        let (world, mut map) = (World::new(), WeakMap::new());
        drop(chain(&world, &mut map, true, false));
        assert!(map.is_empty());
        world.assert_each_dropped_once();
    });
}

#[test]
fn so_does_one_whose_keys_are_in_two_maps() {
    on_small_stack(|| {
        let (world, mut map, mut other) = (World::new(), WeakMap::new(), WeakMap::new());
        let first = chain(&world, &mut map, true, false);
        let keys = std::iter::successors(Some(first.clone()), |key| map.get(key).cloned());
        keys.for_each(|key| _ = other.insert(&key, 0));
        drop(first);
        assert!(map.is_empty() && other.is_empty());
    });
}

#[test]
fn a_chain_of_untracked_keys_is_collected_at_once_on_a_small_stack() {
    on_small_stack(|| {
        let keys: Vec<_> = (0..LEN).map(Cc::new).collect();
        let mut map = WeakMap::new();
        for (index, key) in keys.iter().enumerate().rev() {
            map.insert(key, (key.clone(), keys[(index + 1) % LEN].clone()));
        }
        let first = keys[0].clone();
        drop(keys);
        assert_eq!((collect_thread_cycles(), finish_pass(100)), (0, 0));
        drop(first);
        assert_eq!((finish_pass(100), map.len()), (LEN, 0));
    });
}

#[test]
fn maps_inside_values_are_dropped_on_a_small_stack() {
    #[derive(cyclecut::Trace)]
    struct Nest(WeakMap<u8, Nest>);

    on_small_stack(|| {
        let key = Cc::new(0);
        let nest = (0..LEN).fold(Nest(WeakMap::new()), |inner, _| {
            let mut map = WeakMap::new();
            map.insert(&key, inner);
            Nest(map)
        });
        assert_eq!((collect_thread_cycles(), Cc::weak_count(&key)), (0, LEN));
        drop(nest);
        assert_eq!(Cc::weak_count(&key), 0);
    });
}
