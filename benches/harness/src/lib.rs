//! Measures cyclecut beside its peers, and prints Markdown tables.
//!
//! A [suite](suite::Suite) is one table: a row per workload, a column per contender. Each figure
//! is taken in a new process under a time limit, so a crash or a hang spoils only its own cell.
//! The contenders of a row take turns for several rounds, and the table shows each one's best
//! round: a busy machine only ever adds time, and each has the same number of chances.
//!
//! To add a suite, write a module in `suites/` and name it in `suites::all`. [`suite`] has an
//! example.

pub mod measure;
pub mod settings;
pub mod suite;

mod chart;
mod driver;
mod options;
mod process;
mod results;
mod suites;
mod table;

pub use driver::main;
