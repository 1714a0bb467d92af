//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use lexopt::prelude::{Long, Short, Value, ValueExt};

use crate::settings::repository;
use crate::suite::Suite;

pub(crate) const USAGE: &str = "\
Usage: cargo bench -- [OPTIONS] [WORKLOADS]

  --suite NAMES       only these suites (names are separated by commas)
  --workload NAMES    only these rows
  --contender NAMES   only these columns
  --list              print the names that those three take
  --mimalloc          use mimalloc for every contender (the program compare-mimalloc)
  --quick             one round at a small size, to see that everything works
  --rounds N          measure each cell in N processes
  --limit SECONDS     end a process that takes longer (default: 60)
  --chart[=PATH]      draw the chart (default: docs/benchmarks.svg)
  --strict            fail if any cell fails, not only one of cyclecut's
  --prepare           build the suites' external programs, and measure nothing
  --cell SUITE WORKLOAD CONTENDER
                      take one figure in this process, as a profiler needs
";

pub(crate) enum Action {
    Measure,
    Prepare,
    List,
    Help,
    /// Suite, workload and contender.
    Cell([String; 3]),
}

pub(crate) struct Options {
    pub(crate) action: Action,
    pub(crate) suites: Filter,
    pub(crate) workloads: Filter,
    pub(crate) contenders: Filter,
    pub(crate) quick: bool,
    pub(crate) strict: bool,
    pub(crate) rounds: Option<NonZeroUsize>,
    pub(crate) limit: Duration,
    pub(crate) chart: Option<PathBuf>,
}

impl Options {
    pub(crate) fn parse(mut parser: lexopt::Parser) -> Result<Self> {
        let mut options = Self {
            action: Action::Measure,
            suites: Filter::default(),
            workloads: Filter::default(),
            contenders: Filter::default(),
            quick: false,
            strict: false,
            rounds: None,
            limit: Duration::from_secs(60),
            chart: None,
        };
        while let Some(argument) = parser.next()? {
            match argument {
                Long("suite") => options.suites.add(&parser.value()?.string()?),
                Long("workload") => options.workloads.add(&parser.value()?.string()?),
                Value(names) => options.workloads.add(&names.string()?),
                Long("contender") => options.contenders.add(&parser.value()?.string()?),
                Long("quick") => options.quick = true,
                Long("strict") => options.strict = true,
                Long("rounds") => options.rounds = Some(parser.value()?.parse()?),
                Long("limit") => {
                    options.limit = Duration::try_from_secs_f64(parser.value()?.parse()?)?;
                }
                Long("chart") => {
                    let path = parser.optional_value().map(PathBuf::from);
                    options.chart = path.or_else(|| Some(repository().join("docs/benchmarks.svg")));
                }
                Long("cell") => {
                    let mut name = || parser.value()?.string();
                    options.action = Action::Cell([name()?, name()?, name()?]);
                }
                Long("prepare") => options.action = Action::Prepare,
                Long("list") => options.action = Action::List,
                Long("help") | Short('h') => options.action = Action::Help,
                Long("mimalloc") => bail!("for mimalloc, run the program compare-mimalloc"),
                _ => bail!("{}; --help lists the options", argument.unexpected()),
            }
        }
        Ok(options)
    }

    /// Cuts `suites` down to what the filters select.
    pub(crate) fn select(&self, mut suites: Vec<Suite>) -> Result<Vec<Suite>> {
        let names = suites.iter().map(|suite| suite.name);
        self.suites.check("suite", names)?;
        suites.retain(|suite| self.suites.admits(suite.name));
        let rows = suites.iter().flat_map(|suite| &suite.rows);
        self.workloads.check("workload", rows.map(|row| row.name))?;
        let columns = suites.iter().flat_map(|suite| &suite.columns);
        let names = columns.map(|column| column.name);
        self.contenders.check("contender", names)?;

        let admits = |contender: &str| self.contenders.admits(contender);
        for suite in &mut suites {
            suite.columns.retain(|column| admits(column.name));
            for row in &mut suite.rows {
                row.cells.retain(|(column, _)| admits(column));
                row.ratios.retain(|ratio| admits(ratio.column));
            }
            suite
                .rows
                .retain(|row| self.workloads.admits(row.name) && !row.cells.is_empty());
        }
        suites.retain(|suite| !suite.rows.is_empty());
        if suites.is_empty() {
            bail!("none of those contenders runs any of those workloads");
        }
        Ok(suites)
    }
}

/// A list of names. An empty one admits every name.
#[derive(Default)]
pub(crate) struct Filter(Vec<String>);

impl Filter {
    fn add(&mut self, names: &str) {
        self.0.extend(names.split(',').map(str::to_owned));
    }

    fn admits(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|wanted| wanted == name)
    }

    fn check<'a>(&self, kind: &str, known: impl Iterator<Item = &'a str>) -> Result<()> {
        let known: Vec<&str> = known.collect();
        match self.0.iter().find(|name| !known.contains(&name.as_str())) {
            Some(name) => bail!("no {kind} is called `{name}`; --list prints the names"),
            None => Ok(()),
        }
    }
}
