//! Builds the example and runs programs on it.

#[path = "../support/runner.rs"]
mod runner;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, process};

/// Cargo tells a test where binaries are, but not examples, and `--test lisp` builds none.
static EXAMPLE: LazyLock<PathBuf> = LazyLock::new(|| {
    // Some tests make millions of calls, so even a debug run optimises the example itself a little.
    let profile: &[&str] = if cfg!(debug_assertions) {
        &["--", "-Copt-level=1", "-Cdebug-assertions=on"]
    } else {
        &["--release"]
    };
    let build = Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["rustc", "--example=lisp"])
        .arg("--message-format=json-render-diagnostics")
        .args(profile)
        .output()
        .unwrap();
    assert!(
        build.status.success(),
        "{}",
        String::from_utf8_lossy(&build.stderr)
    );
    let messages = String::from_utf8(build.stdout).unwrap();
    let (_, path) = messages.rsplit_once(r#""executable":""#).unwrap();
    path.split('"').next().unwrap().replace(r"\\", r"\").into()
});

pub(crate) fn lisp() -> Command {
    runner::command(&EXAMPLE)
}

/// A program in a file that lasts as long as this does.
pub(crate) struct Program(pub(crate) PathBuf);

impl Program {
    pub(crate) fn new(source: impl AsRef<[u8]>) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let name = format!("lisp-{}-{number}.scm", process::id());
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::write(&path, source).unwrap();
        Self(path)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        fs::remove_file(&self.0).unwrap();
    }
}

/// What a program prints. It must succeed.
#[track_caller]
pub(crate) fn output_with(flags: &[&str], source: impl AsRef<[u8]>) -> String {
    let program = Program::new(source);
    let run = lisp().args(flags).arg(&program.0).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&run.stderr), "");
    assert!(run.status.success());
    String::from_utf8(run.stdout).unwrap()
}

#[track_caller]
pub(crate) fn output(source: impl AsRef<[u8]>) -> String {
    output_with(&[], source)
}

/// A program's error, as `line: cause`. It must end with status 1, so not by a panic or a signal.
#[track_caller]
pub(crate) fn error(source: impl AsRef<[u8]>) -> String {
    let program = Program::new(source);
    let run = lisp().arg(&program.0).output().unwrap();
    let message = String::from_utf8(run.stderr).unwrap();
    assert_eq!(run.status.code(), Some(1), "{message}");
    let located = message.strip_prefix(&format!("{}:", program.0.display()));
    located.expect(&message).trim_end().to_owned()
}

/// Checks how each expression's value is written, also when the collector runs at every chance.
#[track_caller]
pub(crate) fn assert_values(cases: &[(&str, &str)]) {
    let line = |(expression, _): &(&str, &str)| format!("(write {expression}) (newline)\n");
    let source: String = cases.iter().map(line).collect();
    for flags in [&[][..], &["--stress"]] {
        let written = output_with(flags, &source);
        assert_eq!(written.lines().count(), cases.len());
        for (value, (expression, expected)) in written.lines().zip(cases) {
            assert_eq!(value, *expected, "{expression} {flags:?}");
        }
    }
}

#[track_caller]
pub(crate) fn assert_errors(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(error(source), *expected, "{source}");
    }
}

/// The figures in one row of what `--compare` prints: with collection, and without.
pub(crate) fn row(table: &str, label: &str) -> [f64; 2] {
    let cells = table.lines().find_map(|line| line.strip_prefix(label));
    let words = cells.unwrap().split_whitespace();
    let figures: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
    figures.try_into().unwrap()
}
