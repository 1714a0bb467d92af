//! `sync::Cc` beside `Arc` and the other cycle collectors for threads.

mod contenders;
mod workloads;

use self::contenders::{Cyclecut, Dumpster, Gcmodule, StdArc};
use self::workloads::{Nodes, beside_worker, clone, create, longest_stall, rings};
use super::cc::heap::Heap;
use crate::settings::Settings;
use crate::stamp;
use crate::suite::Unit::Nanoseconds;
use crate::suite::{Against, Cell, Column, Row, Suite};

const OURS: &str = Cyclecut::NAME;
const ARC: Against = Against::Column(StdArc::NAME);

pub(super) fn suite(settings: Settings) -> Suite {
    let (batch, million) = (settings.scaled(10_000), settings.scaled(1_000_000));
    let clone = |name: &'static str, title: &'static str, threads: usize, nodes: Nodes| {
        Row::new(name, title, Nanoseconds)
            .cells(
                stamp!(clone(threads, nodes, batch / 20) for Cyclecut, StdArc, Gcmodule, Dumpster),
            )
            .target(OURS, ARC, 1.25)
    };
    let create = |name: &'static str, title: &'static str, threads: usize| {
        Row::new(name, title, Nanoseconds)
            .cells(stamp!(create(threads, 5 * batch) for Cyclecut, StdArc, Gcmodule, Dumpster))
            .target(OURS, ARC, 2.0)
    };
    let rings = |name: &'static str, title: &'static str, threads: usize| {
        Row::new(name, title, Nanoseconds)
            .cells(stamp!(rings(threads, batch) for Cyclecut, Gcmodule, Dumpster))
            .target(OURS, Against::BestPeer, 0.2)
            .rounds(7)
    };
    let collection = Cell::function(move || beside_worker::<Cyclecut>(million).collection);
    let stall = Row::new(
        "stall",
        "longest stall while a million live are collected",
        Nanoseconds,
    )
    .cells(stamp!(longest_stall(million) for Cyclecut, Gcmodule, Dumpster))
    .target(OURS, Against::Extra("collection", collection), 0.05)
    .rounds(2);

    let columns = [
        Column::ours(OURS),
        Column::yardstick(StdArc::NAME),
        Column::peer(Gcmodule::NAME),
        Column::peer(Dumpster::NAME),
    ];
    [
        clone("clone", "clone, read and drop a pointer", 1, Nodes::Own),
        clone("clone-2", "the same on two threads", 2, Nodes::Own),
        clone(
            "clone-shared",
            "the same on two threads that share the nodes",
            2,
            Nodes::Shared,
        ),
        create("create", "create and drop one node", 1),
        create("create-2", "the same on two threads", 2),
        rings("rings", "build and collect small rings, per node", 1),
        rings("rings-2", "the same on two threads", 2),
        stall,
    ]
    .into_iter()
    .fold(
        Suite::new("sync", "sync::Cc across threads", columns),
        Suite::row,
    )
}
