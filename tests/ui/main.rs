//! Misuse is a compile error at the user's line.
//!
//! A case is a program and, beside it, a `.stderr` file with what Rust 1.95 says of it. To write
//! or renew those, run `TRYBUILD=overwrite cargo test --all-features --test ui -- --ignored`.
#![cfg(all(feature = "std", feature = "derive", not(miri)))]

mod compiler;
mod errors;
mod reexport;

use std::fs;
use std::path::{Path, PathBuf};

use compiler::Compiler;
use errors::errors_in;

/// The programs in `tests/ui/*/` and `tests/*/ui/`, relative to the package.
fn cases() -> Vec<PathBuf> {
    let list = |folder: PathBuf| {
        let entries = fs::read_dir(folder).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path())
    };
    let beside_other_tests = list("tests".into()).map(|folder| folder.join("ui"));
    let mut cases: Vec<_> = (list("tests/ui".into()).chain(beside_other_tests))
        .flat_map(list)
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect();
    cases.sort();
    assert!(!cases.is_empty());
    cases
}

/// How the errors of `case` differ from those on record, if they do.
fn difference(compiler: &Compiler, case: &Path) -> Option<String> {
    let record = fs::read_to_string(case.with_extension("stderr")).unwrap_or_default();
    let report = compiler.check(case);
    let (expected, actual) = (errors_in(&record, case), errors_in(&report, case));
    (expected != actual || expected.is_empty()).then(|| {
        let case = case.display();
        format!("{case}\nexpected {expected:?}\n   found {actual:?}\n\n{report}")
    })
}

#[test]
fn misuse_does_not_compile() {
    let compiler = Compiler::new();
    let differences: Vec<_> = (cases().iter())
        .filter_map(|case| difference(&compiler, case))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs Rust 1.95 and --all-features, as messages differ with both"]
fn whole_messages_are_as_recorded() {
    let trybuild = trybuild::TestCases::new();
    for case in cases() {
        trybuild.compile_fail(case);
    }
}
