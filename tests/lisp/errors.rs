//! Every error has its line and its cause.

use std::process::Stdio;

use crate::support::{Program, assert_errors, error, lisp};

#[test]
fn text_that_cannot_be_read() {
    assert_errors(&[
        ("1\n(a\n(b)\n", "2: this ( is never closed"),
        ("(a)\n\n)", "3: unexpected )"),
        ("\n\"a\nb", "2: this string is never closed"),
        ("\"a\n\\q\"", "2: unknown escape: a backslash before 'q'"),
        ("#| #| |#\n", "1: this #| comment is never closed"),
        ("\n'\n", "2: the file ends where a value should be"),
        ("'(. a)", "1: unexpected ."),
        (
            "'(a . b c)",
            "1: expected ) after the value that follows a dot",
        ),
        ("#(a . b)", "1: a vector cannot have a dot"),
        ("#\\bell", "1: unknown character #\\bell"),
        ("#\\", "1: unknown character #\\"),
        ("#x10", "1: unknown syntax #x10"),
        ("`a", "1: unexpected `"),
    ]);
}

#[test]
fn malformed_special_forms() {
    assert_errors(&[
        ("\n(set! x)", "2: bad syntax: expected (set! name value)"),
        (
            "(let ((a 1)\n(b)) a)",
            "2: bad syntax: expected (name value)",
        ),
        ("(lambda (a\n1) a)", "2: bad syntax: expected a name"),
        ("(lambda (a a) a)", "1: a is bound twice"),
        ("\n(define (f))", "2: this body is empty"),
        ("(cond (else 1)\n(2))", "1: else must be the last clause"),
        (
            "(+ (define x 1))",
            "1: define belongs at the top level or in a body",
        ),
    ]);
    let keywords = "quote set! lambda define if when unless case let let* letrec do";
    for keyword in keywords.split(' ') {
        assert!(error(format!("\n({keyword})")).starts_with("2: bad syntax: expected "));
    }
}

#[test]
fn failures_at_run_time() {
    assert_errors(&[
        (
            "(define (f)\n  (car 5))\n(f)",
            "2: car: expected a pair, got 5",
        ),
        ("(list 1\n  nobody)", "2: nobody is not defined"),
        ("(set! nobody 1)", "1: nobody is not defined"),
        (
            "(letrec ((a b) (b 1)) a)",
            "1: b is used before its definition has run",
        ),
        ("(\"f\" 1)", "1: expected a procedure to call, got \"f\""),
        (
            "(define (f a . b) a)\n(f)",
            "2: f: wrong number of arguments: expected at least 1, got 0",
        ),
        (
            "(cons 1)",
            "1: cons: wrong number of arguments: expected 2, got 1",
        ),
        (
            "(vector-ref #(1) 1)",
            "1: vector-ref: expected an index below 1, got 1",
        ),
        (
            "(substring \"ab\" 2 1)",
            "1: substring: expected an index below 2, got 2",
        ),
        (
            "(make-vector -1)",
            "1: make-vector: expected a count of 0 or more, got -1",
        ),
        ("(apply + 1)", "1: apply: expected a list, got 1"),
        ("(modulo 1 0)", "1: modulo: division by zero"),
        ("(error \"no luck:\" \"a\" 1)", "1: error: no luck: \"a\" 1"),
    ]);
}

#[test]
fn an_error_in_the_prelude_has_the_line_of_its_caller() {
    let source = "(define (f x) x)\n(define (g)\n  (map f '(1 . 2)))\n(g)";
    assert_eq!(error(source), "3: cdr: expected a pair, got 2");
}

#[test]
fn integers_never_wrap() {
    let (min, max) = (i64::MIN, i64::MAX);
    for source in [
        format!("(+ {max} 1)"),
        format!("(- {min})"),
        format!("(* {max} 2)"),
        format!("(/ {min} -1)"),
        format!("(quotient {min} -1)"),
        format!("(abs {min})"),
        format!("{max}0"),
        "(expt 2 63)".to_owned(),
        "(exact 1e300)".to_owned(),
    ] {
        let message = error(&source);
        assert!(
            message.starts_with("1: ") && message.contains("integer overflow"),
            "{message}"
        );
    }
}

#[test]
fn output_before_an_error_is_kept() {
    let program = Program::new("(display \"so far\") (car 0)");
    assert_eq!(lisp().arg(&program.0).output().unwrap().stdout, b"so far");
}

#[test]
fn a_closed_pipe_ends_the_program() {
    for source in ["\n(do () (#f) (display 1))", "\n(display 1)"] {
        let program = Program::new(source);
        // The reading end of this pipe closes when the process that has it ends.
        let mut reader = lisp()
            .arg("--help")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let writer = reader.stdin.take().unwrap();
        reader.wait().unwrap();
        let run = lisp().arg(&program.0).stdout(writer).output().unwrap();
        let message = String::from_utf8(run.stderr).unwrap();
        assert!(
            message.contains(":2: cannot write the output: "),
            "{message}"
        );
        assert_eq!(run.status.code(), Some(1));
    }
}

#[test]
fn unknown_arguments_get_the_usage() {
    for arguments in [&["--fast"][..], &["--stress"], &["a.scm", "b.scm"]] {
        let run = lisp().args(arguments).output().unwrap();
        assert!(run.stderr.starts_with(b"usage: lisp"));
        assert_eq!(run.status.code(), Some(1));
    }
}
