//! Nothing is too deep, too long or too circular.

use crate::support::{assert_errors, assert_values, error, output, output_with, row};

/// Far more levels than a native stack holds.
const DEEP: usize = 100_000;

#[test]
fn runaway_recursion_is_an_error() {
    assert_eq!(
        error("(define (down n)\n  (+ 1 (down n)))\n(down 0)"),
        "2: runaway recursion: down is called 2000000 calls deep"
    );
}

#[test]
fn deep_recursion_that_ends_is_fine() {
    let source = "(define (sum n) (if (= n 0) 0 (+ n (sum (- n 1))))) (display (sum 100000))";
    assert_eq!(output(source), "5000050000");
}

#[test]
fn calls_in_tail_position_take_no_room() {
    let source = "
        (define (spin n) (if (= n 0) 'done (nested (- n 1))))
        (define (nested n)
          (cond (#f 0)
                (else (case 1 ((1) (and 1 (or #f (when 1 (unless #f (begin 0
                  (let* ((n n)) (letrec () (let again () (do () (#t
                    (cond (n => (lambda (n) (apply spin (list n))))))))))))))))))))
        (spin 50000)";
    let table = output_with(&["--compare"], source);
    let [collected, _] = row(&table, "peak memory");
    assert!(collected < 2.0, "{table}");
}

#[test]
fn nesting_in_the_source_has_a_limit() {
    for opener in ["(", "#(", "'", "#;", "(a . "] {
        assert_eq!(
            error(opener.repeat(DEEP)),
            "1: nested more than 200 levels deep"
        );
    }
    for opener in ["(- ", "(let f () ", "(when 1 ", "(begin "] {
        let source = format!("(display {}1{})", opener.repeat(198), ")".repeat(198));
        assert_eq!(output(source), "1");
    }
}

#[test]
fn a_form_may_have_any_number_of_parts() {
    let many = |part: &str| part.repeat(DEEP);
    assert_eq!(
        output(format!("(display (cond {} (1 2)))", many("(#f 1)"))),
        "2"
    );
    assert_eq!(output(format!("(display (and {} 2))", many("1 "))), "2");
    assert_eq!(
        output(format!("(display (let* ({}) x))", many("(x 2)"))),
        "2"
    );
    assert_eq!(
        output(format!("(display (length '({})))", many("a "))),
        DEEP.to_string()
    );
}

#[test]
fn deep_data_is_compared_printed_and_dropped() {
    for (wrap, open, close) in [
        ("(list x)", "(", ")"),
        ("(vector x)", "#(", ")"),
        ("(cons 1 x)", "", ""),
    ] {
        let printed = output(format!(
            "(define (nest x) (do ((i 0 (+ i 1)) (x x {wrap})) ((= i {DEEP}) x)))
             (define deep (nest 0))
             (display (list (equal? deep (nest 0)) (equal? deep (nest 1))))
             (display deep)"
        ));
        let expected = match open {
            "" => format!("({}. 0)", "1 ".repeat(DEEP)),
            _ => format!("{}0{}", open.repeat(DEEP), close.repeat(DEEP)),
        };
        assert!(printed == format!("(#t #f){expected}"), "{wrap}");
    }
}

const RING: &str = "(lambda all (set-cdr! (list-tail all (- (length all) 1)) all) all)";

#[test]
fn circular_data_is_printed_with_labels() {
    assert_values(&[
        (&format!("({RING} 1 2)"), "#0=(1 2 . #0#)"),
        (&format!("(cons 0 ({RING} 1))"), "(0 . #0=(1 . #0#))"),
        (
            "(let ((p (list 1))) (set-car! p p) (list p p))",
            "(#0=(#0#) #0#)",
        ),
        (
            "(let ((v (vector 1 2))) (vector-set! v 1 v) v)",
            "#0=#(1 #0#)",
        ),
        (
            "(let ((shared (list 1))) (list shared shared))",
            "((1) (1))",
        ),
    ]);
}

#[test]
fn circular_data_is_compared_and_refused_as_a_list() {
    assert_values(&[
        (&format!("(equal? ({RING} 1 1) ({RING} 1 1 1))"), "#t"),
        (&format!("(equal? ({RING} 1 2) ({RING} 1 2 1))"), "#f"),
        (&format!("(list? (cons 0 ({RING} 1 2 3)))"), "#f"),
    ]);
    assert_errors(&[(
        &format!("(length ({RING} 1))"),
        "1: length: expected a list that ends, got #0=(1 . #0#)",
    )]);
}

#[test]
fn an_error_shows_only_the_start_of_a_huge_value() {
    let message = error("(- (do ((i 0 (+ i 1)) (x 'é (cons x x))) ((= i 80) x)))");
    assert!(message.starts_with("1: -: expected a number, got (((("));
    assert!(message.ends_with("...") && message.len() < 250);
}

#[test]
fn running_out_of_memory_is_an_error() {
    for source in [
        &format!("(make-vector {})", isize::MAX),
        "(do ((s \"ab\" (string-append s s s s s s s s))) (#f))",
    ] {
        let message = error(source);
        assert!(
            message.starts_with("1: ") && message.contains("out of memory"),
            "{message}"
        );
    }
}
