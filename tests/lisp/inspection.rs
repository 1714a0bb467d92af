//! The flags that look at the heap. The example is built with default features here, and
//! `.ci/checks/inspect.sh` runs it with `inspect`.

use crate::support::{Program, lisp};

/// What the example complains of, having run nothing.
#[track_caller]
fn complaint(flags: &[&str]) -> String {
    let program = Program::new("(display 1)");
    let run = lisp().args(flags).arg(&program.0).output().unwrap();
    assert_eq!((run.status.code(), &run.stdout[..]), (Some(1), &[][..]));
    String::from_utf8(run.stderr).unwrap()
}

#[test]
fn without_the_feature_each_flag_names_it() {
    for flags in [
        &["--census"][..],
        &["--dot", "out"],
        &["--heapsnapshot", "out"],
    ] {
        assert!(complaint(flags).contains("--features inspect --example lisp"));
    }
}

#[test]
fn a_flag_without_its_file_gets_the_usage() {
    for flags in [
        &["--dot"][..],
        &["--dot", "--census"],
        &["--census", "extra"],
    ] {
        assert!(complaint(flags).starts_with("usage: "));
    }
}
