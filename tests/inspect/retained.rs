//! Retained sizes, against their definition.

use std::any::type_name;
use std::cell::RefCell;

use cyclecut::inspect::{Object, snapshot};
use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::shapes::bag;
use crate::support::{on_small_stack, scaled};

#[derive(Trace, Default)]
struct Node<const KIND: bool>(RefCell<Vec<Cc<dyn Trace>>>);

/// What `roots` reach without passing `cut`.
fn reached(len: usize, edges: &[(usize, usize)], roots: &[usize], cut: Option<usize>) -> Vec<bool> {
    let (mut seen, mut stack) = (vec![false; len], roots.to_vec());
    while let Some(node) = stack.pop() {
        if Some(node) != cut && !std::mem::replace(&mut seen[node], true) {
            stack.extend(
                edges
                    .iter()
                    .filter(|edge| edge.0 == node)
                    .map(|edge| edge.1),
            );
        }
    }
    seen
}

fn check(kinds: &[bool], edges: &[(usize, usize)], roots: &[usize]) {
    let len = kinds.len();
    let typed: Vec<(Cc<Node<false>>, Cc<Node<true>>)> =
        kinds.iter().map(|_| Default::default()).collect();
    let node = |index: usize| match kinds[index] {
        false => cyclecut::unsize!(typed[index].0.clone() => dyn Trace),
        true => cyclecut::unsize!(typed[index].1.clone() => dyn Trace),
    };
    for &(from, to) in edges {
        let fields = if kinds[from] {
            &typed[from].1.0
        } else {
            &typed[from].0.0
        };
        fields.borrow_mut().push(node(to));
    }
    let addresses: Vec<usize> = (0..len)
        .map(|index| Cc::as_ptr(&node(index)).addr())
        .collect();
    let held: Vec<_> = roots.iter().map(|&root| node(root)).collect();
    drop(typed);

    let snapshot = snapshot();
    let objects: Vec<Option<Object<'_>>> = (addresses.iter())
        .map(|&address| {
            snapshot
                .objects()
                .find(|object| object.address() == address)
        })
        .collect();
    let bytes = |index: usize| objects[index].map_or(0, |object| object.bytes());
    let alive = reached(len, edges, roots, None);
    let mut by_kind = [vec![false; len], vec![false; len]];
    for (index, object) in objects.iter().enumerate() {
        let without = reached(len, edges, roots, Some(index));
        let lost = (0..len).filter(|&other| other == index || alive[other] && !without[other]);
        let expected: usize = lost.clone().map(bytes).sum();
        assert_eq!(object.map_or(0, |object| object.retained_bytes()), expected);
        lost.for_each(|other| by_kind[usize::from(kinds[index])][other] = true);
    }
    for row in snapshot.census().tracked() {
        let lost = &by_kind[usize::from(row.type_name == type_name::<Node<true>>())];
        let expected: usize = (0..len).filter(|&index| lost[index]).map(bytes).sum();
        assert_eq!(row.retained_bytes, expected);
    }
    drop(held);
    collect_thread_cycles();
}

#[test]
fn an_object_retains_what_could_not_be_reached_without_it() {
    use prop::collection::vec;

    let graphs = (1..16usize).prop_flat_map(|len| {
        let edges = vec((0..len, 0..len), len..=2 * len);
        (vec(any::<bool>(), len), edges, vec(0..len, 1..3))
    });
    let config = Config {
        cases: scaled(600) as u32,
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&graphs, |(kinds, edges, roots)| {
        check(&kinds, &edges, &roots);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn an_entry_counts_as_its_keys() {
    let (owner, key, mut map) = (bag::<'m'>(), bag::<'k'>(), WeakMap::new());
    map.insert(&key, Cc::new([0u8; 10_000]));
    owner.0.borrow_mut().push(Box::new(map));
    let snapshot = snapshot();
    assert!(snapshot.find(&key).unwrap().retained_bytes() > 10_000);
    assert!(snapshot.find(&owner).unwrap().retained_bytes() < 10_000);
}

/// The simpler algorithms for dominators climb the whole chain for each leaf.
#[test]
fn a_long_chain_whose_end_shares_many_leaves_with_its_start() {
    const SIZE: usize = scaled(50_000);
    on_small_stack(|| {
        let leaves: Vec<Cc<u8>> = (0..SIZE).map(|_| Cc::new(0)).collect();
        let (root, end) = (bag::<'r'>(), bag::<'c'>());
        root.hold(&leaves);
        end.hold(&leaves);
        root.hold(&(1..SIZE).fold(end, |next, _| {
            let link = bag::<'c'>();
            link.hold(&next);
            link
        }));
        drop(leaves);
        let snapshot = snapshot();
        let all: usize = snapshot.objects().map(|object| object.bytes()).sum();
        assert_eq!(snapshot.find(&root).unwrap().retained_bytes(), all);
        let chain = snapshot.census().tracked()[0];
        assert_eq!((chain.objects, chain.retained_bytes), (SIZE, chain.bytes));
    });
}
