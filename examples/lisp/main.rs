//! A small Scheme whose values are `Cc`.
//!
//! ```text
//! cargo run --release --example lisp              # millions of cycles, collected and not
//! cargo run --release --example lisp -- my.scm    # a program of your own
//! ```
//!
//! Read `heap.rs` first, which is all that the interpreter knows of cyclecut, and then
//! `scheme/value.rs`, where values derive `Trace`. The language is described in `docs/lisp.md`.

#![allow(unreachable_pub, reason = "a program exports nothing")]

mod compare;
mod heap;
mod inspection;
mod meter;
mod scheme;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

const USAGE: &str = "\
usage: lisp                  compare a bundled program with and without collection
       lisp FILE             run a Scheme program
       lisp --compare FILE   run it with and without collection, and compare
       lisp --stress FILE    run it, collecting at every chance
       lisp LOOK... FILE     run it, and look at the heap that it ends with

LOOK is any of these, which need `--features inspect`:
       --census              print the objects by type, the garbage and the roots
       --dot OUT             write the graph for Graphviz
       --heapsnapshot OUT    write it for Chrome's DevTools; end OUT in .heapsnapshot";

const BUNDLED: &[u8] = include_bytes!("cycles.scm");

/// A way to run a program's source, given somewhere to print.
trait Runner: FnOnce(&[u8], &mut dyn Write) -> Result<(), scheme::Error> {}

impl<F: FnOnce(&[u8], &mut dyn Write) -> Result<(), scheme::Error>> Runner for F {}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let Err(message) = dispatch(&arguments) else {
        return ExitCode::SUCCESS;
    };
    // What the program printed comes first. If these fail, there is nobody left to tell.
    let _ = io::stdout().flush();
    let _ = writeln!(io::stderr(), "{message}");
    ExitCode::FAILURE
}

fn dispatch(arguments: &[OsString]) -> Result<(), String> {
    match arguments {
        [] => run(compare::run, Path::new("cycles.scm"), BUNDLED),
        [flag] if flag == "--help" || flag == "-h" => {
            writeln!(io::stdout(), "{USAGE}").map_err(|error| error.to_string())
        }
        [flag, file] if flag == "--compare" => run_file(compare::run, file.as_ref()),
        [flag, file] if flag == "--stress" => {
            heap::collect_at_every_chance();
            run_file(scheme::run, file.as_ref())
        }
        [.., file] if file.as_encoded_bytes().starts_with(b"-") => Err(USAGE.to_owned()),
        [file] => run_file(scheme::run, file.as_ref()),
        [flags @ .., file] => run_and_look(&inspection::parse(flags).ok_or(USAGE)?, file.as_ref()),
    }
}

/// A program that fails has a heap to look at too, above all one that ran out of memory.
fn run_and_look(looks: &[inspection::Look<'_>], path: &Path) -> Result<(), String> {
    let take = inspection::taker()?;
    let mut looked = Ok(());
    let runner = |source: &[u8], output: &mut dyn Write| {
        scheme::run_and_then(source, output, || looked = take(looks))
    };
    match (run_file(runner, path), looked) {
        (Err(first), Err(second)) => Err(format!("{first}\n{second}")),
        (ran, looked) => ran.and(looked),
    }
}

fn run_file(runner: impl Runner, path: &Path) -> Result<(), String> {
    match fs::read(path) {
        Ok(source) => run(runner, path, &source),
        Err(error) => Err(format!("{}: cannot read it: {error}", path.display())),
    }
}

fn run(runner: impl Runner, path: &Path, source: &[u8]) -> Result<(), String> {
    runner(source, &mut io::stdout().lock()).map_err(|error| match error.line {
        Some(line) => format!("{}:{line}: {}", path.display(), error.cause),
        None => format!("{}: {}", path.display(), error.cause),
    })
}
