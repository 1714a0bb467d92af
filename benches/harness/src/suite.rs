//! How a table of measurements is described. In every row, less is better.
//!
//! ```
//! use cyclecut_harness::measure::{median_sample, nanoseconds};
//! use cyclecut_harness::settings::Settings;
//! use cyclecut_harness::suite::{Against, Cell, Column, Row, Suite, Unit};
//!
//! fn suite(settings: Settings) -> Suite {
//!     let items = settings.scaled(1_000_000);
//!     let fill = move || nanoseconds(|| drop(std::hint::black_box(vec![1_u8; items])));
//!     Suite::new("fill", "Filling", [Column::ours("Vec"), Column::peer("C")]).row(
//!         Row::new("bytes", "fill a million bytes", Unit::Nanoseconds)
//!             .cell("Vec", Cell::function(move || median_sample(fill)))
//!             .cell("C", Cell::program("target/fill", [items.to_string()]))
//!             .target("Vec", Against::BestPeer, 0.8),
//!     )
//! }
//! ```

use std::ffi::OsString;

/// Stamps out a generic workload: `stamp!(workload(arguments) for A, B)` is the cells, for
/// [`Row::cells`], that call `workload::<A>` and `workload::<B>` in columns `A::NAME` and `B::NAME`.
#[macro_export]
macro_rules! stamp {
    ($workload:ident $arguments:tt for $($contender:ty),+) => {
        [$((
            <$contender>::NAME,
            $crate::suite::Cell::function(move || $workload::<$contender> $arguments),
        )),+]
    };
}

/// One table. Each process describes every suite again, so describing one must do no real work.
pub struct Suite {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Row>,
    pub(crate) prepare: Box<dyn Fn() -> anyhow::Result<()>>,
}

impl Suite {
    /// A suite without rows. `name` is what `--suite` selects.
    pub fn new(
        name: &'static str,
        title: &'static str,
        columns: impl IntoIterator<Item = Column>,
    ) -> Self {
        Self {
            name,
            title,
            columns: columns.into_iter().collect(),
            rows: Vec::new(),
            prepare: Box::new(|| Ok(())),
        }
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If it has a cell in a column that the suite lacks.
    pub fn row(mut self, row: Row) -> Self {
        for (name, _) in &row.cells {
            let known = self.columns.iter().any(|column| column.name == *name);
            assert!(known, "suite `{}` has no column `{name}`", self.name);
        }
        self.rows.push(row);
        self
    }

    /// Sets what runs once, untimed, before the first row: the build of external programs.
    /// It must keep off standard output, where the tables go.
    pub fn prepare(mut self, prepare: impl Fn() -> anyhow::Result<()> + 'static) -> Self {
        self.prepare = Box::new(prepare);
        self
    }
}

/// A contender. Its name is what `--contender` selects.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub(crate) name: &'static str,
    pub(crate) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Ours,
    Yardstick,
    Peer,
}

impl Column {
    /// A part of cyclecut. If one of its cells fails, so does the run.
    pub fn ours(name: &'static str) -> Self {
        let role = Role::Ours;
        Self { name, role }
    }

    /// Something that collects no garbage, such as `Rc` or `malloc`. It is never the best peer.
    pub fn yardstick(name: &'static str) -> Self {
        let role = Role::Yardstick;
        Self { name, role }
    }

    /// Another collector.
    pub fn peer(name: &'static str) -> Self {
        let role = Role::Peer;
        Self { name, role }
    }
}

/// What a row's figures count. Tables scale them to a readable prefix.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// Time.
    Nanoseconds,
    /// Memory.
    Bytes,
}

/// One workload. A column in which it has no cell stays blank.
pub struct Row {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) unit: Unit,
    pub(crate) cells: Vec<(&'static str, Cell)>,
    pub(crate) ratios: Vec<Ratio>,
    pub(crate) rounds: usize,
    pub(crate) charted: bool,
}

impl Row {
    /// A row without cells, measured in 15 rounds. `name` is what `--workload` selects.
    pub fn new(name: &'static str, title: &'static str, unit: Unit) -> Self {
        Self {
            name,
            title,
            unit,
            cells: Vec::new(),
            ratios: Vec::new(),
            rounds: 15,
            charted: false,
        }
    }

    /// Adds the cell for one column.
    pub fn cell(self, column: &'static str, cell: Cell) -> Self {
        self.cells([(column, cell)])
    }

    /// Adds cells for several columns, as [`stamp!`] makes them.
    pub fn cells(mut self, cells: impl IntoIterator<Item = (&'static str, Cell)>) -> Self {
        self.cells.extend(cells);
        self
    }

    /// Shows the figure of `column` divided by another. A row may have several ratios.
    pub fn ratio(self, column: &'static str, against: Against) -> Self {
        self.with_ratio(column, against, None)
    }

    /// Shows a ratio, and whether it is at most `at_most`.
    pub fn target(self, column: &'static str, against: Against, at_most: f64) -> Self {
        self.with_ratio(column, against, Some(at_most))
    }

    /// Sets the number of rounds: fewer for a slow workload, one for a figure that never varies.
    pub fn rounds(mut self, rounds: usize) -> Self {
        assert!(rounds > 0, "row `{}` needs at least one round", self.name);
        self.rounds = rounds;
        self
    }

    /// Gives the row a panel in the README's chart.
    pub fn charted(mut self) -> Self {
        self.charted = true;
        self
    }

    fn with_ratio(mut self, column: &'static str, against: Against, at_most: Option<f64>) -> Self {
        self.ratios.push(Ratio {
            column,
            against,
            at_most,
        });
        self
    }

    /// Everything that the row measures, by name: its cells, then its [`Against::Extra`]s.
    pub(crate) fn entrants(&self) -> impl Iterator<Item = (&'static str, &Cell)> {
        let extras = self.ratios.iter().filter_map(|ratio| match &ratio.against {
            Against::Extra(name, cell) => Some((*name, cell)),
            _ => None,
        });
        let cells = self.cells.iter().map(|(name, cell)| (*name, cell));
        cells.chain(extras)
    }
}

pub(crate) struct Ratio {
    pub(crate) column: &'static str,
    pub(crate) against: Against,
    pub(crate) at_most: Option<f64>,
}

/// The divisor of a ratio.
pub enum Against {
    /// Another column of the row.
    Column(&'static str),
    /// The least figure among the row's peers.
    BestPeer,
    /// A named figure that has no column, measured in turn with the row's cells.
    Extra(&'static str, Cell),
}

/// A way to get one figure. It runs in a new process for every round.
pub struct Cell(pub(crate) Source);

pub(crate) enum Source {
    Function(Box<dyn Fn() -> f64>),
    Program {
        path: OsString,
        arguments: Vec<OsString>,
        /// With this, the figure is the program's running time; without, its last line.
        expected_output: Option<String>,
    },
}

impl Cell {
    /// A function that returns the figure, and panics if the workload's result is wrong.
    pub fn function(function: impl Fn() -> f64 + 'static) -> Self {
        Self(Source::Function(Box::new(function)))
    }

    /// A program whose last line of output is the figure, and which fails if its result is wrong.
    pub fn program(
        path: impl Into<OsString>,
        arguments: impl IntoIterator<Item: Into<OsString>>,
    ) -> Self {
        Self::external(path, arguments, None)
    }

    /// A program that is timed from start to exit, and must print `expected_output`, give or
    /// take white space at either end.
    pub fn timed_program(
        path: impl Into<OsString>,
        arguments: impl IntoIterator<Item: Into<OsString>>,
        expected_output: impl Into<String>,
    ) -> Self {
        Self::external(path, arguments, Some(expected_output.into()))
    }

    fn external(
        path: impl Into<OsString>,
        arguments: impl IntoIterator<Item: Into<OsString>>,
        expected_output: Option<String>,
    ) -> Self {
        Self(Source::Program {
            path: path.into(),
            arguments: arguments.into_iter().map(Into::into).collect(),
            expected_output,
        })
    }
}
