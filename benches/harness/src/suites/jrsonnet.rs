//! jrsonnet as published, and with cyclecut in place of jrsonnet-gcmodule.

use std::ffi::OsString;
use std::io;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::settings::{Settings, repository};
use crate::suite::{Against, Cell, Column, Row, Suite, Unit};

const OURS: &str = "cyclecut";
const PEER: &str = "jrsonnet-gcmodule";

/// One of the programs in `tests/clients/jsonnet`, which prints `size` times `answer_each`.
struct Run {
    program: &'static str,
    size: usize,
    answer_each: usize,
    flags: &'static [&'static str],
}

pub(super) fn suite(settings: Settings) -> Suite {
    let run = |program: &'static str, size: usize, answer_each: usize| Run {
        program,
        size: settings.scaled(size),
        answer_each,
        flags: &[],
    };
    // jrsonnet never collects while it runs, and by default not at its exit either.
    let collected = |run: Run| Run {
        flags: &["--gc-collect-on-exit"],
        ..run
    };
    let (trees, mixins) = (|| run("trees", 25, 2047), || run("mixins", 5000, 14));
    let rows = [
        ("objects", "25 trees of 2,047 objects", trees()),
        ("mixins", "5,000 objects of five layers", mixins()),
        ("streams", "1,000 lazy streams", run("streams", 1000, 2550)),
        (
            "objects-gc",
            "the trees, collected at exit",
            collected(trees()),
        ),
        (
            "mixins-gc",
            "the layers, collected at exit",
            collected(mixins()),
        ),
    ];

    // A quick run shares the build that `tests/clients/jrsonnet.sh` makes.
    let profile = if settings.quick { "dev" } else { "release" };
    let title = "jrsonnet, which always has the system allocator";
    let suite = Suite::new("jrsonnet", title, [Column::ours(OURS), Column::peer(PEER)]);
    let rows = rows.into_iter().map(|(name, title, run)| {
        Row::new(name, title, Unit::Nanoseconds)
            .cells([OURS, PEER].map(|column| (column, run.cell(column, profile))))
            .target(OURS, Against::Column(PEER), 1.0)
            .rounds(5)
    });
    rows.fold(suite.prepare(move || build(profile)), Suite::row)
}

impl Run {
    fn cell(&self, column: &str, profile: &str) -> Cell {
        let jrsonnet = format!("target/clients/jrsonnet/{profile}/on-{column}");
        let program = format!("tests/clients/jsonnet/{}.jsonnet", self.program);
        let mut arguments: Vec<OsString> = self.flags.iter().map(Into::into).collect();
        arguments.push(format!("--tla-code=size={}", self.size).into());
        arguments.push(repository().join(program).into());
        let answer = (self.size * self.answer_each).to_string();
        Cell::timed_program(repository().join(jrsonnet), arguments, answer)
    }
}

fn build(profile: &str) -> Result<()> {
    let status = Command::new("bash")
        .arg(repository().join("tests/clients/build-jrsonnet.sh"))
        .arg(profile)
        .stdout(io::stderr())
        .status()
        .context("cannot start bash")?;
    ensure!(status.success(), "jrsonnet did not build");
    Ok(())
}
