//! `sync::Cc` beside `Arc` and the other cycle collectors for threads.

mod contenders;
mod scheduled;
mod workloads;

use self::contenders::{Cyclecut, Dumpster, Gcmodule, StdArc};
use self::scheduled::{Beside, Schedule, longest_stall_beside, scheduled_rings};
use self::workloads::{Nodes, beside_worker, clone, create, longest_stall, rings};
use super::cc::heap::Heap;
use super::cc::workloads::{Garbage, young};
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
            .target(OURS, ARC, 1.0)
    };
    let rings = |name: &'static str, title: &'static str, threads: usize| {
        Row::new(name, title, Nanoseconds)
            .cells(stamp!(rings(threads, batch) for Cyclecut, Gcmodule, Dumpster))
            .target(OURS, Against::BestPeer, 0.2)
            .rounds(7)
    };
    let young = |name: &'static str, title: &'static str, garbage: Garbage| {
        Row::new(name, title, Nanoseconds)
            .cells(stamp!(young(garbage, million) for Cyclecut, Gcmodule, Dumpster))
            .rounds(2)
    };
    let scheduled = |name: &'static str, title: &'static str, schedule: Schedule| {
        Row::new(name, title, Nanoseconds)
            .cell(
                OURS,
                Cell::function(move || scheduled_rings(schedule, million)),
            )
            .rounds(3)
    };
    let stall_beside = |name: &'static str, title: &'static str, heap: Beside| {
        Row::new(name, title, Nanoseconds)
            .cell(
                OURS,
                Cell::function(move || longest_stall_beside(heap, million)),
            )
            .rounds(1)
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
        scheduled(
            "automatic",
            "abandon a node in a cycle, under `Policy::automatic`",
            Schedule::Automatic,
        ),
        scheduled(
            "background",
            "the same beside a background collector",
            Schedule::Background,
        ),
        young(
            "young",
            "free 1,000 dead that point into a million live",
            Garbage::Attached,
        )
        .target(OURS, Against::BestPeer, 0.01),
        young(
            "young-isolated",
            "free 1,000 dead beside a million untouched",
            Garbage::Isolated,
        )
        .ratio(OURS, Against::BestPeer),
        stall,
        stall_beside(
            "stall-wide",
            "the same beside one object with a million edges",
            Beside::WideObject,
        ),
        stall_beside(
            "stall-ring",
            "the same beside a dead ring of a million",
            Beside::DeadRing,
        ),
        stall_beside(
            "stall-revived",
            "the same for a thread that revives that ring",
            Beside::RevivedRing,
        ),
    ]
    .into_iter()
    .fold(
        Suite::new("sync", "sync::Cc across threads", columns),
        Suite::row,
    )
}
