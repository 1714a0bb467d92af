//! A compiler from a small Scheme to C that uses cyclecut's C ABI. It builds the C and runs it.
//!
//! ```text
//! cargo run --example compiler --features capi -- examples/compiler/programs/primes.scm
//! ```
//!
//! The language has integers, `#t`, `#f`, `nil`, pairs and closures, with proper tail calls. Its
//! forms are `define` (at the top level), `lambda`, `let`, `if` and `begin`, and its primitives are
//! listed in `emit.rs`. What concerns the collector is there and in `prelude.h`.

mod emit;
mod reader;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitCode};
use std::{env, fs};

const USAGE: &str =
    "usage: compiler [--emit-c] [--mark-and-sweep] [--stress] [--max-heap BYTES] PROGRAM";
const CRATE_ROOT: &str = env!("CARGO_MANIFEST_DIR");

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Arguments {
    program: PathBuf,
    emit_only: bool,
    /// Designated initializers for the program's `GcOptions`.
    options: Vec<String>,
}

fn parse_arguments() -> Outcome<Arguments> {
    let (mut program, mut emit_only, mut options) = (None, false, Vec::new());
    let mut words = env::args_os().skip(1);
    while let Some(word) = words.next() {
        match word.to_str() {
            Some("--emit-c") => emit_only = true,
            Some("--mark-and-sweep") => options.push(".algorithm = GC_MARK_AND_SWEEP".into()),
            Some("--stress") => options.push(".stress = 1".into()),
            Some("--max-heap") => {
                let bytes = words.next().and_then(|word| word.to_str()?.parse().ok());
                let bytes: usize = bytes.ok_or("--max-heap needs a number of bytes")?;
                options.push(format!(".max_heap_bytes = {bytes}u"));
            }
            Some(flag) if flag.starts_with('-') => return Err(USAGE.into()),
            _ if program.is_none() => program = Some(word.into()),
            _ => return Err(USAGE.into()),
        }
    }
    Ok(Arguments {
        program: program.ok_or(USAGE)?,
        emit_only,
        options,
    })
}

fn compile(arguments: &Arguments) -> Outcome<String> {
    let path = arguments.program.display();
    let source = fs::read(&arguments.program).map_err(|error| format!("{path}: {error}"))?;
    let c = reader::read(&source).and_then(|forms| emit::program(&forms, &arguments.options));
    Ok(c.map_err(|error| format!("{path}:{}: {}", error.line, error.message))?)
}

fn run_tool(command: &mut Command) -> Outcome<()> {
    let tool = command.get_program().to_string_lossy().into_owned();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{tool} failed: {status}").into()),
        Err(error) => Err(format!("cannot run {tool}: {error}").into()),
    }
}

/// Builds `libcyclecut.a` under `target`, unless it is up to date.
fn build_library(target: &Path) -> Outcome<PathBuf> {
    let command = "rustc --quiet --release --lib --features capi --crate-type staticlib";
    run_tool(
        Command::new(env!("CARGO"))
            .current_dir(CRATE_ROOT)
            .args(command.split(' '))
            .arg("--target-dir")
            .arg(target),
    )?;
    Ok(target.join("release/libcyclecut.a"))
}

fn build_and_run(c: &str, library: &Path, scratch: &Path) -> Outcome<ExitCode> {
    let (source, executable) = (scratch.join("program.c"), scratch.join("program"));
    fs::write(&source, c)?;
    run_tool(
        Command::new(env::var_os("CC").unwrap_or_else(|| OsString::from("cc")))
            .args(["-std=c11", "-O2", "-I"])
            .arg(Path::new(CRATE_ROOT).join("include"))
            .args([&source, library])
            .args(["-lpthread", "-ldl", "-lm", "-o"])
            .arg(&executable),
    )?;
    let status = Command::new(&executable).status()?;
    let code = status
        .code()
        .ok_or(format!("the program ended with {status}"))?;
    Ok(ExitCode::from(code as u8))
}

fn run() -> Outcome<ExitCode> {
    let arguments = parse_arguments()?;
    let c = compile(&arguments)?;
    if arguments.emit_only {
        io::stdout().write_all(c.as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    }
    let target = env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| OsString::from("target"));
    let target = Path::new(CRATE_ROOT).join(target);
    let library = build_library(&target)?;
    let scratch = target.join(format!("compiler-example-{}", process::id()));
    fs::create_dir_all(&scratch)?;
    let outcome = build_and_run(&c, &library, &scratch);
    fs::remove_dir_all(&scratch)?;
    outcome
}

fn main() -> ExitCode {
    run().unwrap_or_else(|error| {
        eprintln!("{error}");
        ExitCode::FAILURE
    })
}
