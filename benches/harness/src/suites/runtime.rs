//! The collectors of `cyclecut::runtime`, from C, beside Boehm's collector and `malloc`.
//!
//! The workloads are in `benches/c`. Each checks what it read back, and prints the figure that it
//! is asked for.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::settings::{Settings, repository};
use crate::suite::Unit::{self, Bytes, Nanoseconds};
use crate::suite::{Against, Cell, Column, Row, Suite};

const GENERATIONAL: &str = "generational";
const SMALL_NURSERY: &str = "nursery-1MiB";
const MARK_AND_SWEEP: &str = "mark-and-sweep";
const BOEHM: &str = "Boehm";
const MALLOC: &str = "malloc";

/// Each column, and what selects it in `heap.h`.
const HEAPS: [(&str, &[&str]); 5] = [
    (GENERATIONAL, &["-DHEAP_GENERATIONAL"]),
    (
        SMALL_NURSERY,
        &["-DHEAP_GENERATIONAL", "-DNURSERY_BYTES=1048576"],
    ),
    (MARK_AND_SWEEP, &["-DHEAP_MARK_AND_SWEEP"]),
    (BOEHM, &["-DHEAP_BOEHM"]),
    (MALLOC, &["-DHEAP_MALLOC"]),
];

const BINARY_TREES: &str = "binary_trees";
const OLD_HEAP: &str = "old_heap";

pub(super) fn suite(settings: Settings) -> Suite {
    let columns = [
        Column::ours(GENERATIONAL),
        Column::ours(SMALL_NURSERY),
        Column::ours(MARK_AND_SWEEP),
        Column::peer(BOEHM),
        Column::yardstick(MALLOC),
    ];
    let suite = Suite::new("runtime", "The runtime, from C", columns).prepare(build_programs);
    let rows = tree_rows(settings)
        .into_iter()
        .chain(old_heap_rows(settings));
    rows.fold(suite, Suite::row)
}

fn tree_rows(settings: Settings) -> [Row; 2] {
    let depth = settings.scaled(1 << 18).ilog2() as usize;
    let row = |name: &'static str, title: &'static str, unit: Unit, figure: &str| {
        Row::new(name, title, unit).cells(cells(BINARY_TREES, figure, &[depth]))
    };
    [
        row(
            "c-trees",
            "binary trees of depth 18",
            Nanoseconds,
            "time_ns",
        )
        .target(GENERATIONAL, Against::Column(BOEHM), 0.33)
        .target(GENERATIONAL, Against::Column(MALLOC), 0.5)
        .target(MARK_AND_SWEEP, Against::Column(BOEHM), 1.0)
        .rounds(5),
        row(
            "c-trees-memory",
            "binary trees, peak resident",
            Bytes,
            "peak_bytes",
        )
        .target(GENERATIONAL, Against::Column(BOEHM), 2.0)
        .rounds(1),
    ]
}

fn old_heap_rows(settings: Settings) -> [Row; 4] {
    let records_and_steps = [settings.scaled(1_000_000), settings.scaled(3_000_000)];
    let row = |name: &'static str, title: &'static str, unit: Unit, figure: &str| {
        Row::new(name, title, unit)
            .cells(cells(OLD_HEAP, figure, &records_and_steps))
            .ratio(GENERATIONAL, Against::Column(BOEHM))
            .rounds(2)
    };
    [
        row(
            "c-old",
            "3 million updates to a million old records",
            Nanoseconds,
            "time_ns",
        )
        .ratio(GENERATIONAL, Against::Column(MALLOC)),
        row(
            "c-old-pause",
            "old records, typical pause",
            Nanoseconds,
            "typical_pause_ns",
        ),
        row(
            "c-old-longest",
            "old records, longest pause",
            Nanoseconds,
            "max_pause_ns",
        ),
        row(
            "c-old-memory",
            "old records, peak resident",
            Bytes,
            "peak_bytes",
        )
        .rounds(1),
    ]
}

fn cells(workload: &str, figure: &str, sizes: &[usize]) -> [(&'static str, Cell); HEAPS.len()] {
    HEAPS.map(|(heap, _)| {
        let sizes = sizes.iter().map(usize::to_string);
        let arguments = [figure.to_owned()].into_iter().chain(sizes);
        (heap, Cell::program(program(workload, heap), arguments))
    })
}

fn programs_folder() -> PathBuf {
    repository().join("target/c-benches")
}

fn program(workload: &str, heap: &str) -> PathBuf {
    programs_folder().join(format!("{workload}-{heap}"))
}

fn build_programs() -> Result<()> {
    let library =
        "rustc --release --lib --features capi --crate-type staticlib --target-dir target";
    run(Command::new(env!("CARGO")).args(library.split(' ')))?;
    fs::create_dir_all(programs_folder())?;
    for workload in [BINARY_TREES, OLD_HEAP] {
        for (heap, definitions) in HEAPS {
            let libraries: &[&str] = match heap {
                BOEHM => &["-lgc"],
                MALLOC => &[],
                _ => &["target/release/libcyclecut.a", "-lpthread", "-ldl", "-lm"],
            };
            run(Command::new("cc")
                .args(["-std=c11", "-O2", "-Iinclude"])
                .args(definitions)
                .arg(format!("benches/c/{workload}.c"))
                .args(libraries)
                .arg("-o")
                .arg(program(workload, heap)))
            .context("this suite needs a C compiler and Boehm's collector (Debian: libgc-dev)")?;
        }
    }
    Ok(())
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.current_dir(repository()).status();
    let status = status.with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}
