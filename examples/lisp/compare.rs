//! Runs one program with collection and without, and prints what each run cost.

use std::io::{self, Write};
use std::time::Instant;

use crate::scheme::{self, Error};
use crate::{heap, meter};

const ROWS: [&str; 6] = [
    "objects freed from cycles",
    "objects left at the end",
    "peak memory",
    "collections",
    "longest pause",
    "run time",
];

/// One cell for each of [`ROWS`].
type Column = [String; ROWS.len()];

pub fn run(source: &[u8], output: &mut dyn Write) -> Result<(), Error> {
    let with = measure(source, output)?;
    heap::collect_all();
    let without = heap::without_collection(|| measure(source, &mut io::sink()))?;
    Ok(print_table(&with, &without, output)?)
}

fn measure(source: &[u8], output: &mut dyn Write) -> Result<Column, Error> {
    let before = heap::stats();
    let start = Instant::now();
    let (outcome, peak_bytes) = meter::peak_during(|| scheme::run(source, output));
    let time = start.elapsed();
    let after = heap::stats();
    outcome?;

    let collections = after.collections - before.collections;
    Ok([
        (after.freed - before.freed).to_string(),
        (after.young + after.old).to_string(),
        format!("{:.1} MB", peak_bytes as f64 / 1e6),
        collections.to_string(),
        match collections {
            0 => "-".to_owned(),
            _ => format!("{:.2} ms", after.longest_pause.as_secs_f64() * 1e3),
        },
        format!("{:.2} s", time.as_secs_f64()),
    ])
}

fn print_table(with: &Column, without: &Column, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "\n{:>42}{:>12}", "with collection", "without")?;
    for ((row, with), without) in ROWS.iter().zip(with).zip(without) {
        writeln!(output, "{row:<26}{with:>16}{without:>12}")?;
    }
    output.flush()
}
