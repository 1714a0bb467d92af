//! `Cc` beside `Rc` and the other cycle collectors for one thread.

mod contenders;
pub(super) mod graphs;
pub(super) mod heap;
pub(crate) mod workloads;

use self::contenders::{BaconRajan, Cyclecut, Dumpster, Gc, Gcmodule, Jrsonnet, RustCc, StdRc};
use self::graphs::Shape;
use self::heap::Heap;
use self::workloads::{
    Garbage, after_peak, clone, create, dead_ring, full, longest_step, resident, rings, trees,
    untouched, young,
};
use crate::settings::Settings;
use crate::stamp;
use crate::suite::Unit::{Bytes, Nanoseconds};
use crate::suite::{Against, Cell, Column, Row, Suite};

const OURS: &str = Cyclecut::NAME;
const RC: Against = Against::Column(StdRc::NAME);

/// The cells of a workload that every contender can run.
macro_rules! everyone {
    ($workload:ident $arguments:tt) => {
        stamp!($workload $arguments for
            Cyclecut, StdRc, Gcmodule, Jrsonnet, BaconRajan, RustCc, Dumpster, Gc)
    };
}

/// The cells of a workload that needs a cycle collector.
macro_rules! collectors {
    ($workload:ident $arguments:tt) => {
        stamp!($workload $arguments for
            Cyclecut, Gcmodule, Jrsonnet, BaconRajan, RustCc, Dumpster, Gc)
    };
}

pub(super) fn suite(settings: Settings) -> Suite {
    let columns = [
        Column::ours(OURS),
        Column::yardstick(StdRc::NAME),
        Column::peer(Gcmodule::NAME),
        Column::peer(Jrsonnet::NAME),
        Column::peer(BaconRajan::NAME),
        Column::peer(RustCc::NAME),
        Column::peer(Dumpster::NAME),
        Column::peer(Gc::NAME),
    ];
    let million = settings.scaled(1_000_000);
    everyday_rows(settings)
        .into_iter()
        .chain(full_collection_rows(million))
        .chain(pause_rows(settings, million))
        .chain(memory_rows(million))
        .fold(Suite::new("cc", "Cc on one thread", columns), Suite::row)
}

fn everyday_rows(settings: Settings) -> Vec<Row> {
    let batch = settings.scaled(10_000);
    let largest_tree = settings.scaled(65_535);
    vec![
        Row::new("create", "create and drop one node", Nanoseconds)
            .cells(everyone!(create(10 * batch)))
            .target(OURS, RC, 0.5)
            .charted(),
        Row::new(
            "trees",
            "build and drop binary trees, per node",
            Nanoseconds,
        )
        .cells(everyone!(trees(largest_tree)))
        .target(OURS, RC, 0.6)
        .charted(),
        Row::new("clone", "clone, read and drop a pointer", Nanoseconds)
            .cells(everyone!(clone(batch / 10)))
            .target(OURS, RC, 1.05)
            .charted(),
        Row::new(
            "rings",
            "build and collect small rings, per node",
            Nanoseconds,
        )
        .cells(collectors!(rings(batch)))
        .target(OURS, Against::BestPeer, 0.3)
        .charted(),
    ]
}

fn full_collection_rows(million: usize) -> Vec<Row> {
    let row = |name: &'static str, title: &'static str, shape: Shape, nodes: usize| {
        Row::new(name, title, Nanoseconds)
            .cells(collectors!(full(shape, nodes)))
            .rounds(2)
    };
    vec![
        row(
            "full",
            "collect a live tree of a million, per node",
            Shape::Tree,
            million,
        )
        .target(OURS, Against::BestPeer, 0.3)
        .rounds(3)
        .charted(),
        row(
            "full-list",
            "collect a live list of a million, per node",
            Shape::List,
            million,
        )
        .target(OURS, Against::BestPeer, 0.3),
        row(
            "full-shuffled",
            "collect a shuffled tree of a million, per node",
            Shape::ShuffledTree,
            million,
        )
        .target(OURS, Against::BestPeer, 0.8),
        Row::new(
            "full-untouched",
            "collect a million that were not touched since",
            Nanoseconds,
        )
        .cells(collectors!(untouched(million)))
        .ratio(OURS, Against::BestPeer)
        .rounds(2),
        row(
            "full-10m",
            "collect a live tree of ten million, per node",
            Shape::Tree,
            10 * million,
        )
        .ratio(OURS, Against::BestPeer)
        .rounds(1),
    ]
}

fn pause_rows(settings: Settings, million: usize) -> Vec<Row> {
    let budget = settings.scaled(10_000);
    let whole = Cell::function(move || full::<Cyclecut>(Shape::Tree, million) * million as f64);
    let at_once: Cell = Cell::function(move || dead_ring(usize::MAX, million));
    let row = |name: &'static str, title: &'static str, garbage: Garbage| {
        Row::new(name, title, Nanoseconds)
            .cells(collectors!(young(garbage, million)))
            .rounds(2)
    };
    vec![
        row(
            "young",
            "free 1,000 dead that point into a million live",
            Garbage::Attached,
        )
        .target(OURS, Against::BestPeer, 0.001)
        .rounds(3)
        .charted(),
        row(
            "young-isolated",
            "free 1,000 dead beside a million untouched",
            Garbage::Isolated,
        )
        .ratio(OURS, Against::BestPeer),
        Row::new(
            "step",
            "longest step of 10,000 over a million live",
            Nanoseconds,
        )
        .cell(OURS, Cell::function(move || longest_step(budget, million)))
        .target(OURS, Against::Extra("full", whole), 0.05)
        .rounds(5),
        Row::new(
            "step-ring",
            "longest step of 10,000 over a dead ring of a million",
            Nanoseconds,
        )
        .cell(OURS, Cell::function(move || dead_ring(budget, million)))
        .target(OURS, Against::Extra("one pause", at_once), 0.05)
        .rounds(5),
    ]
}

fn memory_rows(million: usize) -> Vec<Row> {
    let row = |name: &'static str, title: &'static str| Row::new(name, title, Bytes).rounds(1);
    vec![
        row("memory", "resident per node, of a million")
            .cells(everyone!(resident(million)))
            .target(OURS, RC, 1.0),
        row("memory-10m", "resident per node, of ten million")
            .cells(everyone!(resident(10 * million)))
            .target(OURS, RC, 1.0),
        row("memory-peak", "still resident after dropping a million")
            .cells(everyone!(after_peak(million)))
            .ratio(OURS, RC),
    ]
}
