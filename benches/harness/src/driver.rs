//! Runs what the command line selects, and prints it.

use std::io::{self, Write};
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::options::{Action, Options, USAGE};
use crate::process;
use crate::results::{Outcome, RowResults};
use crate::settings::{Allocator, Settings};
use crate::suite::{Cell, Role, Row, Source, Suite};
use crate::table::Table;
use crate::{chart, suites};

/// The whole program, which was linked with `allocator`.
pub fn main(allocator: Allocator) -> ExitCode {
    match run(allocator) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(allocator: Allocator) -> Result<()> {
    let options = Options::parse(lexopt::Parser::from_env())?;
    let quick = options.quick;
    let settings = Settings { quick, allocator };
    let suites = options.select(suites::all(settings))?;
    match &options.action {
        Action::Help => Ok(write!(io::stdout(), "{USAGE}")?),
        Action::List => list(&suites),
        Action::Prepare => suites.iter().try_for_each(prepare),
        Action::Cell(names) => run_cell(&suites, names),
        Action::Measure => measure_all(&suites, &options, settings),
    }
}

fn list(suites: &[Suite]) -> Result<()> {
    let mut out = io::stdout();
    for suite in suites {
        let names: Vec<&str> = suite.columns.iter().map(|column| column.name).collect();
        writeln!(out, "{}: {}", suite.name, names.join(", "))?;
        for row in &suite.rows {
            writeln!(out, "  {:16} {}", row.name, row.title)?;
        }
    }
    Ok(())
}

fn prepare(suite: &Suite) -> Result<()> {
    (suite.prepare)().with_context(|| format!("cannot prepare suite `{}`", suite.name))
}

fn run_cell(suites: &[Suite], [suite, workload, contender]: &[String; 3]) -> Result<()> {
    let cell = (suites.iter().filter(|s| s.name == suite))
        .flat_map(|suite| &suite.rows)
        .filter(|row| row.name == workload)
        .flat_map(Row::entrants)
        .find(|(name, _)| name == contender);
    match cell {
        Some((_, Cell(Source::Function(function)))) => process::report_and_exit(function),
        Some((
            _,
            Cell(Source::Program {
                path, arguments, ..
            }),
        )) => bail!("that cell is a program: run {path:?} with {arguments:?}"),
        None => bail!("there is no such cell; --list prints the names"),
    }
}

fn measure_all(suites: &[Suite], options: &Options, settings: Settings) -> Result<()> {
    let mut rows = suites.iter().flat_map(|suite| &suite.rows);
    let drawable = options.chart.is_none() || rows.any(|row| row.charted);
    ensure!(drawable, "none of those workloads is in the chart");

    let mut measured = Vec::new();
    for suite in suites {
        prepare(suite)?;
        measured.extend(measure_suite(suite, options, settings)?);
    }
    let fatal = measured.iter().any(|results| {
        let mut failed = results.failures();
        failed.any(|(name, _)| options.strict || results.role(name) == Role::Ours)
    });
    ensure!(!fatal, "a cell failed; the note under its table says how");

    if let Some(path) = &options.chart {
        measured.retain(|results| results.row.charted);
        fs::write(path, chart::draw(&measured, &settings.describe())?)
            .with_context(|| format!("cannot write the chart to {}", path.display()))?;
    }
    Ok(())
}

fn measure_suite<'a>(
    suite: &'a Suite,
    options: &Options,
    settings: Settings,
) -> Result<Vec<RowResults<'a>>> {
    let mut out = io::stdout();
    let table = Table::new(suite, settings);
    writeln!(out, "{}", table.head())?;
    let mut measured = Vec::new();
    let mut notes = String::new();
    for row in &suite.rows {
        let results = measure_row(suite, row, options)?;
        writeln!(out, "{}", table.row(&results))?;
        for (name, failure) in results.failures() {
            notes += &format!("\n- {name}, {}: {}", row.title, failure.detail);
        }
        measured.push(results);
    }
    if !notes.is_empty() {
        notes.push('\n');
    }
    writeln!(out, "{notes}")?;
    Ok(measured)
}

/// The entrants take turns, so that a slow spell of the machine falls on all of them.
fn measure_row<'a>(suite: &'a Suite, row: &'a Row, options: &Options) -> Result<RowResults<'a>> {
    let rounds = match options.rounds {
        Some(rounds) => rounds.get(),
        None if options.quick => 1,
        None => row.rounds,
    };
    let mut outcomes: Vec<(&str, Outcome)> = (row.entrants())
        .map(|(name, _)| (name, Ok(f64::INFINITY)))
        .collect();
    for _ in 0..rounds {
        for ((name, cell), (_, outcome)) in row.entrants().zip(&mut outcomes) {
            let Ok(best) = *outcome else { continue };
            let (mut command, expected) = command(cell, [suite.name, row.name, name], options)?;
            let figure = process::take_figure(&mut command, expected, options.limit);
            *outcome = figure.map(|figure| figure.min(best));
        }
    }
    Ok(RowResults {
        row,
        columns: &suite.columns,
        outcomes,
    })
}

/// The command that runs `cell`, and the output that is expected of it, if any.
fn command<'a>(
    cell: &'a Cell,
    names: [&str; 3],
    options: &Options,
) -> Result<(Command, Option<&'a str>)> {
    match &cell.0 {
        Source::Function(_) => {
            let mut command = Command::new(env::current_exe()?);
            command.arg("--cell").args(names);
            command.args(options.quick.then_some("--quick"));
            Ok((command, None))
        }
        Source::Program {
            path,
            arguments,
            expected_output,
        } => {
            let mut command = Command::new(path);
            command.args(arguments);
            Ok((command, expected_output.as_deref()))
        }
    }
}
