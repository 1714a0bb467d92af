//! The Lisp example on three pointers.

#![allow(dead_code, reason = "some of the example serves its command line")]
#![allow(unreachable_pub, reason = "the example is written as a program")]
#![allow(
    clippy::duplicate_mod,
    reason = "its source is mounted once per pointer"
)]

mod on_cyclecut;
mod on_jrsonnet_gcmodule;
mod on_rc;
mod stand_in;

use std::fmt::Debug;
use std::io::Write;

use crate::measure::nanoseconds;
use crate::settings::Settings;
use crate::suite::{Against, Cell, Column, Row, Suite, Unit};

const OURS: &str = "cyclecut";
const RC: &str = "Rc";
const PEER: &str = "jrsonnet-gcmodule";

pub(super) fn suite(settings: Settings) -> Suite {
    let accounts = settings.scaled(200_000);
    let trees = settings.scaled(200);
    let kept_depth = settings.scaled(1 << 16).ilog2();
    let keeping = format!("(define kept-depth {kept_depth})\n");
    let lists = settings.scaled(40);
    let bundled = include_str!("../../../../../examples/lisp/cycles.scm");
    let sized = |size: usize, source: &str| format!("(define size {size})\n{source}");

    let columns = [
        Column::ours(OURS),
        Column::yardstick(RC),
        Column::peer(PEER),
    ];
    Suite::new("lisp", "The Lisp example", columns)
        .row(row(
            "accounts",
            "200,000 objects made of closures (cycles)",
            &bundled.replace("1000000", &accounts.to_string()),
            accounts * (accounts + 1) / 2,
        ))
        .row(row(
            "sort",
            "40 merge sorts of 1,009 numbers (some cycles)",
            &sized(lists, include_str!("sort.scm")),
            lists * 1009,
        ))
        .row(row(
            "cons-trees",
            "200 trees of pairs beside a large one (no cycles)",
            &sized(trees, &(keeping + include_str!("trees.scm"))),
            trees * 2047 + (2 << kept_depth) - 1,
        ))
}

fn row(name: &'static str, title: &'static str, source: &str, answer: usize) -> Row {
    Row::new(name, title, Unit::Nanoseconds)
        .cell(OURS, cell(on_cyclecut::scheme::run, source, answer))
        .cell(RC, cell(on_rc::scheme::run, source, answer))
        .cell(
            PEER,
            cell(on_jrsonnet_gcmodule::scheme::run, source, answer),
        )
        .target(OURS, Against::Column(RC), 1.0)
        .target(OURS, Against::Column(PEER), 1.0)
        .rounds(5)
}

/// Times `source`, which must print `answer` among its words.
fn cell<E: Debug + 'static>(
    run: fn(&[u8], &mut dyn Write) -> Result<(), E>,
    source: &str,
    answer: usize,
) -> Cell {
    let (source, answer) = (source.to_owned(), answer.to_string());
    Cell::function(move || {
        let mut output = Vec::new();
        let time = nanoseconds(|| run(source.as_bytes(), &mut output).expect("the program runs"));
        let output = String::from_utf8_lossy(&output);
        let is_right = output.split_whitespace().any(|word| word == answer);
        assert!(is_right, "expected {answer} in {output:?}");
        time
    })
}
