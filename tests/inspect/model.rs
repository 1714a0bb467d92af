//! Random programs, against a plain model and against the same program with no snapshots.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};

use cyclecut::inspect::{Snapshot, snapshot, snapshot_of};
use cyclecut::{Cc, ObjectSpace, Trace, WeakMap, collect_thread_cycles, collect_thread_step};
use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::{Node, World};

type Program = [(u8, usize, usize)];

/// Returns everything that the program could observe of the collector.
fn run(program: &Program, look: bool) -> Vec<[usize; 5]> {
    let (world, space) = (World::new(), ObjectSpace::new());
    let (mut roots, mut seen) = (vec![space.create(world.value())], Vec::new());
    for &(action, first, second) in program {
        let (first, second) = (first % roots.len(), second % roots.len());
        match action % 16 {
            0..=3 => roots.push(space.create(world.value())),
            4..=8 => roots[first].link(&roots[second]),
            9..=11 if roots.len() > 1 => drop(roots.swap_remove(first)),
            12 if second == 0 => _ = space.collect_young(),
            13 => _ = Cc::get_mut(&mut roots[first]),
            _ => _ = space.collect_step(1 + second),
        }
        if look {
            assert_eq!(
                snapshot_of(&space).census().objects(),
                space.count_tracked()
            );
        }
        let stats = space.stats();
        let collections = stats.collections as usize;
        seen.push([
            stats.young,
            stats.old,
            collections,
            world.drops(),
            roots.len(),
        ]);
    }
    if look {
        // This ends every loan, so that no edge is hidden from the snapshot.
        let distances = distances(&roots);
        let snapshot = snapshot_of(&space);
        check(&snapshot, &distances);
        assert_eq!(snapshot.garbage().len(), space.collect_cycles());
        assert_eq!(space.count_tracked(), distances.len());
    }
    seen
}

/// For the address of each live node, its distance from a root and the targets of its edges.
fn distances(roots: &[Cc<Node>]) -> HashMap<usize, (usize, Vec<usize>)> {
    let address = crate::shapes::address;
    let mut queue: VecDeque<_> = roots.iter().map(|root| (root.clone(), 0)).collect();
    let mut found = HashMap::new();
    while let Some((node, distance)) = queue.pop_front() {
        found.entry(address(&node)).or_insert_with(|| {
            let edges = node.edges.borrow();
            queue.extend(edges.iter().map(|target| (target.clone(), distance + 1)));
            (distance, edges.iter().map(address).collect())
        });
    }
    found
}

fn check(snapshot: &Snapshot, live: &HashMap<usize, (usize, Vec<usize>)>) {
    for object in snapshot.objects() {
        let path = snapshot.why_alive(&object);
        let Some((distance, targets)) = live.get(&object.address()) else {
            assert!(object.is_garbage() && path.is_empty());
            continue;
        };
        assert_eq!(object.unexplained_owners(), usize::from(*distance == 0));
        assert!(*distance == 0 || path.len() == distance + 1);
        assert_eq!(
            (live[&path[0].address()].0, path.last()),
            (0, Some(&object))
        );
        for step in path.windows(2) {
            assert!(live[&step[0].address()].1.contains(&step[1].address()));
        }
        let referents = snapshot.referents(&object);
        assert!(
            targets
                .iter()
                .all(|&t| referents.iter().any(|r| r.address() == t))
        );
        for referent in &referents {
            assert!(targets.contains(&referent.address()));
            assert!(snapshot.referrers(referent).contains(&object));
        }
    }
    let garbage = snapshot.garbage();
    for object in &garbage {
        let mut reached = snapshot.referents(object).to_vec();
        let mut done = 0;
        while let Some(next) = reached.get(done).copied() {
            done += 1;
            let new = snapshot.referents(&next).to_vec();
            let new: Vec<_> = new.into_iter().filter(|o| !reached.contains(o)).collect();
            reached.extend(new);
        }
        match garbage.cycles().find(|cycle| cycle.contains(object)) {
            Some(cycle) => assert!(cycle.iter().all(|member| reached.contains(member))),
            None => assert!(!reached.contains(object)),
        }
    }
}

/// An untracked key, which may own older ones.
#[derive(cyclecut::Acyclic)]
struct Name(Vec<Cc<Name>>);

#[derive(Trace, Clone)]
enum Value {
    Table(Cc<RefCell<Table>>),
    Name(Cc<Name>),
}

#[derive(Trace, Default)]
struct Table {
    fields: Vec<Value>,
    by_table: WeakMap<RefCell<Table>, Value>,
    by_name: WeakMap<Name, Value>,
}

impl Table {
    fn insert(&mut self, key: &Value, value: Value) -> Option<Value> {
        match key {
            Value::Table(key) => self.by_table.insert(key, value),
            Value::Name(key) => self.by_name.insert(key, value),
        }
    }
}

/// Here the model is the collector, which `tests/models` checks against a plain one.
fn run_with_weak_maps(program: &Program) {
    let (mut outside, mut roots) = (Table::default(), vec![Value::Table(Cc::default())]);
    for &(action, first, second) in program {
        let pick = |number: usize| roots[number % roots.len()].clone();
        let (this, key, value) = (pick(first), pick(second), pick(second >> 16));
        match (action % 20, this) {
            (0..=2, _) => roots.push(Value::Table(Cc::default())),
            (3, _) => roots.push(Value::Name(Cc::new(Name(Vec::new())))),
            (4, Value::Name(name)) => roots.push(Value::Name(Cc::new(Name(vec![name])))),
            (4 | 5, Value::Table(table)) => table.borrow_mut().fields.push(value),
            (6..=9, Value::Table(table)) => drop(table.borrow_mut().insert(&key, value)),
            (6..=11, _) => drop(outside.insert(&key, value)),
            (12..=17, _) if roots.len() > 1 => drop(roots.swap_remove(first % roots.len())),
            (18, _) => _ = collect_thread_step(1 + second % 8),
            (_, this) => {
                drop((this, key, value));
                compare_with_a_collection(&roots);
            }
        }
    }
    compare_with_a_collection(&roots);
    drop((outside, roots));
    compare_with_a_collection(&[]);
}

fn compare_with_a_collection(roots: &[Value]) {
    let before = snapshot();
    assert_eq!(before.garbage().len(), collect_thread_cycles());
    let tracked = |snapshot: &Snapshot| {
        let alive = (snapshot.objects()).filter(|o| o.is_tracked() && !o.is_garbage());
        let mut addresses: Vec<usize> = alive.map(|object| object.address()).collect();
        addresses.sort_unstable();
        addresses
    };
    assert_eq!(tracked(&before), tracked(&snapshot()));

    let tables = roots.iter().filter(|root| matches!(root, Value::Table(_)));
    let blamed: usize = before.unexplained().iter().map(|group| group.len()).sum();
    assert_eq!(blamed, tables.count());
    for object in before.objects() {
        let path = before.why_alive(&object);
        assert_eq!(path.last(), (!object.is_garbage()).then_some(&object));
        for step in path.windows(2) {
            let points = before.referents(&step[0]).contains(&step[1]);
            assert!(!step[0].is_garbage() && (points || step[1].is_weak_map_entry()));
        }
    }
}

#[test]
fn snapshots_are_right_and_change_nothing() {
    for_many_programs(|program| assert_eq!(run(program, true), run(program, false)));
}

#[test]
fn garbage_with_weak_maps_is_what_a_collection_frees() {
    for_many_programs(run_with_weak_maps);
}

fn for_many_programs(test: fn(&Program)) {
    let config = Config {
        cases: if cfg!(miri) { 2 } else { 150 },
        failure_persistence: None,
        ..Config::default()
    };
    let seeded = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let programs = vec(any::<(u8, usize, usize)>(), 0..200);
    let outcome = TestRunner::new_with_rng(config, seeded).run(&programs, |program| {
        test(&program);
        Ok(())
    });
    outcome.unwrap();
}
