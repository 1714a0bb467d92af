//! Each loop that repeats a collection or a walk, at two sizes.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, ObjectSpace, Trace, Tracer, WeakMap};
use cyclecut::{collect_thread_cycles, collect_thread_step, collect_thread_young};

use crate::support::{Node, World, ring};
use crate::values::in_new_space;

#[derive(Trace)]
struct Task {
    ring: RefCell<Vec<Cc<Task>>>,
    _node: Node,
    #[trace(skip)]
    hidden: RefCell<Vec<Box<dyn Any>>>,
}

/// Ends a space of `n` rings, each of which holds the next in `order` through an untraced edge.
fn traces_to_end(n: usize, len: usize, shares: bool, order: fn(usize, usize) -> usize) -> usize {
    let (world, space) = (World::new(), ObjectSpace::new());
    let task = || {
        space.create(Task {
            ring: RefCell::default(),
            _node: world.value(),
            hidden: RefCell::default(),
        })
    };
    let task_ring = |len| {
        let first = task();
        let last = (1..len).fold(first.clone(), |next, _| {
            let task = task();
            task.ring.borrow_mut().push(next);
            task
        });
        first.ring.borrow_mut().push(last);
        first
    };
    let globals = task_ring(if shares { n } else { 1 });
    let rings: Vec<_> = (0..n).map(|_| task_ring(len)).collect();
    for turn in 0..n {
        let ring = &rings[order(turn, n)];
        let mut hidden = ring.hidden.borrow_mut();
        hidden.extend((turn > 0).then(|| Box::new(rings[order(turn - 1, n)].clone()) as _));
        hidden.push(Box::new(globals.clone()));
        ring.ring.borrow_mut().push(globals.clone());
    }
    drop((rings, globals));
    let objects = space.count_tracked();
    drop(space);
    world.assert_each_dropped_once();
    world.traces.get() / objects
}

#[test]
fn ending_a_space_whose_cycles_are_chained_through_untraced_edges() {
    let orders: [fn(usize, usize) -> usize; 3] = [
        |turn, _| turn,
        |turn, n| n - 1 - turn,
        |turn, n| turn * 7919 % n,
    ];
    for order in orders {
        for (len, shares) in [(1, false), (1, true), (20, false)] {
            for n in [100, 1000] {
                let traces = traces_to_end(n, len, shares, order);
                assert!(traces <= 50, "{n} rings of {len}: {traces} traces each");
            }
        }
    }
}

thread_local!(static LINKS_TRACED: Cell<usize> = const { Cell::new(0) });

struct Log(Option<Cc<Log>>);

// SAFETY: its one pointer is owned.
unsafe impl Trace for Log {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        LINKS_TRACED.set(LINKS_TRACED.get() + 1);
        self.0.trace(tracer);
    }

    fn is_type_tracked() -> bool {
        false
    }
}

// SAFETY: a log points only at older ones.
unsafe impl Acyclic for Log {}

#[test]
fn young_collections_beside_weak_map_entries_with_untracked_keys() {
    #[derive(Trace)]
    struct State(Option<Cc<Log>>, Option<Cc<State>>);

    for (n, keeps_inserting) in [(2000, false), (20_000, false), (2000, true), (20_000, true)] {
        in_new_space(|| {
            let (mut keys, mut map) = (Vec::new(), WeakMap::new());
            let mut state = Cc::new(State(None, None));
            for turn in 0..n {
                state = Cc::new(State(Some(Cc::new(Log(state.0.clone()))), None));
                if turn % 100 == 0 {
                    if turn == 0 || keeps_inserting {
                        keys.push(Cc::new(turn));
                        map.insert(&keys[keys.len() - 1], state.0.clone());
                    }
                    collect_thread_young();
                }
            }
            assert!(
                LINKS_TRACED.get() <= 3 * n,
                "{} for {n}",
                LINKS_TRACED.get()
            );
        });
    }
}

#[test]
fn passes_over_entries_whose_values_share_one_untracked_chain() {
    for n in [200, 2000] {
        in_new_space(|| {
            let log = (0..n).fold(None, |rest, _| Some(Cc::new(Log(rest))));
            let (keys, mut map) = ((0..n).map(Cc::new).collect::<Vec<_>>(), WeakMap::new());
            keys.iter()
                .for_each(|key| drop(map.insert(key, log.clone())));
            while !collect_thread_step(10).finished {}
            assert!(
                LINKS_TRACED.get() <= 12 * n,
                "{} for {n}",
                LINKS_TRACED.get()
            );
        });
    }
}

#[test]
fn finalizers_that_each_revive_a_cycle() {
    for n in [200, 2000] {
        let (world, kept) = (World::new(), Rc::new(RefCell::new(Vec::new())));
        (0..n).for_each(|_| drop(ring(1, || world.finalizing_node())));
        let revived = kept.clone();
        world.on(move |call, node| {
            if call == crate::support::Call::Finalize {
                revived.borrow_mut().push(node.next());
            }
        });
        assert_eq!((collect_thread_cycles(), kept.take().len()), (0, n));
        assert!(world.traces.get() <= 5 * n);
        assert_eq!(collect_thread_cycles(), n);
    }
}
