//! The interpreter: bytes, to text, to syntax, to instructions for a stack machine.
//!
//! Nothing here recurses on a program's data or on its calls. The reader and the compiler recurse
//! on its text, whose nesting the reader limits.

mod assembler;
mod code;
mod compiler;
mod equality;
mod error;
mod expect;
mod forms;
mod machine;
mod primitives;
mod printer;
mod reader;
mod source;
mod syntax;
mod value;

use std::io::Write;

// Relative, so that the benchmarks can mount this directory beside another `heap`.
use super::heap;
use assembler::Assembler;
pub use error::Error;

/// The part of the standard library that is written in Scheme.
const PRELUDE: &str = include_str!("prelude.scm");

/// Runs the program in `source`. Nothing of it runs unless all of it compiles.
pub fn run(source: &[u8], output: &mut dyn Write) -> Result<(), Error> {
    run_and_then(source, output, || {})
}

/// As [`run`], and calls `at_end` once the program has stopped, while its globals are still alive.
pub fn run_and_then(
    source: &[u8],
    output: &mut dyn Write,
    at_end: impl FnOnce(),
) -> Result<(), Error> {
    let mut assembler = Assembler::default();
    for primitive in primitives::all() {
        assembler.define(primitive.name, value::Value::Primitive(primitive));
    }
    // The prelude has no lines, so that an error inside it is laid to the line that called it.
    load(PRELUDE, None, &mut assembler, output)?;
    assembler.fork_globals();
    let outcome = load(&source::decode(source)?, Some(1), &mut assembler, output);
    at_end();
    outcome
}

fn load(
    text: &str,
    first_line: error::Line,
    assembler: &mut Assembler,
    output: &mut dyn Write,
) -> Result<(), Error> {
    let forms = reader::read(text, first_line)?;
    let entry = assembler.next_address();
    compiler::compile(&forms, assembler)?;
    machine::run(assembler.code(), entry, output)
}
