//! `WeakMap`, which no peer has: whether its time is linear, and what it costs other objects.

use std::cell::RefCell;

use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles};

use crate::measure::{median_sample, nanoseconds};
use crate::settings::Settings;
use crate::suite::Unit::Nanoseconds;
use crate::suite::{Against, Cell, Column, Row, Suite};

const OURS: &str = "cyclecut";

pub(super) fn suite(settings: Settings) -> Suite {
    let len = settings.scaled(1_000_000);
    let cell = |workload: fn(usize) -> f64, len: usize| Cell::function(move || workload(len));
    let linear = |name, title, per_entry: fn(usize) -> f64| {
        let shorter = Against::Extra("1/16 the length", cell(per_entry, len / 16));
        (Row::new(name, title, Nanoseconds).cell(OURS, cell(per_entry, len)))
            .ratio(OURS, shorter)
            .rounds(3)
    };
    let beside = |name, title, per_node: fn(usize) -> f64| {
        let alone = Against::Extra("no map", cell(|len| rings(len, ()), len));
        (Row::new(name, title, Nanoseconds).cell(OURS, cell(per_node, len)))
            .ratio(OURS, alone)
            .rounds(7)
    };
    #[rustfmt::skip]
    let rows = [
        linear("live", "collect a live chain of a million entries, per entry", |len| chain::<Node>(len, true)),
        Row::new("plain", "the same, beside as many nodes with no map", Nanoseconds)
            .cell(OURS, cell(|len| chain::<Node>(len, true), len))
            .target(OURS, Against::Extra("a plain node", cell(plain_chain, len)), 4.0)
            .rounds(3),
        linear("dead", "collect a dead one", |len| chain::<Node>(len, false)),
        linear("untracked", "collect a live one with untracked keys", |len| chain::<u64>(len, true)),
        beside("rings", "build and collect rings beside one entry, per node", |len| rings(len, closed_chain::<Node>(1))),
        beside("rings-untracked", "the same, if its key is untracked", |len| rings(len, closed_chain::<u64>(1))),
    ];
    let suite = Suite::new("weak-map", "Weak maps", [Column::ours(OURS)]);
    rows.into_iter().fold(suite, Suite::row)
}

#[derive(Default, Trace)]
struct Node {
    name: Option<Cc<str>>,
    next: RefCell<Option<Cc<Node>>>,
}

/// Each value is the key of the entry before it, which is the worst order for marking.
fn closed_chain<K: Trace + Default>(len: usize) -> (WeakMap<K, Cc<K>>, Cc<K>) {
    let keys: Vec<Cc<K>> = (0..len).map(|_| Cc::default()).collect();
    let mut map = WeakMap::new();
    for (index, key) in keys.iter().enumerate() {
        map.insert(key, keys[(index + len - 1) % len].clone());
    }
    (map, keys[0].clone())
}

fn chain<K: Trace + Default>(len: usize, alive: bool) -> f64 {
    median_sample(|| {
        let (map, first) = closed_chain::<K>(len);
        let first = alive.then_some(first);
        let time = nanoseconds(|| _ = collect_thread_cycles());
        assert_eq!(map.len(), if alive { len } else { 0 });
        drop((map, first));
        time / len as f64
    })
}

fn plain_chain(len: usize) -> f64 {
    let link = |next: Option<Cc<Node>>, _| {
        let (name, next) = (None, RefCell::new(next));
        Some(Cc::new(Node { name, next }))
    };
    // Each sample has a new chain, as those of entries do, since a second pass over one is faster.
    median_sample(|| {
        let _first: Option<Cc<Node>> = (0..len).fold(None, link);
        nanoseconds(|| assert_eq!(collect_thread_cycles(), 0)) / len as f64
    })
}

/// Every node has an untracked name, which a trial must look at if some key is untracked.
fn rings<B>(len: usize, _bystander: B) -> f64 {
    let (nodes, name) = (len / 100, Some(Cc::<str>::from("name")));
    median_sample(|| {
        let time = nanoseconds(|| {
            for _ in 0..nodes {
                let (name, next) = (name.clone(), RefCell::default());
                let node = Cc::new(Node { name, next });
                node.next.replace(Some(node.clone()));
            }
            assert_eq!(collect_thread_cycles(), nodes);
        });
        time / nodes as f64
    })
}
