//! Dead cycles are freed, and live ones are not.

use crate::support::{output, output_with, row};

/// Defines `(ring n)`, which returns a circular list of `n` pairs.
const RING: &str = "
    (define (ring n)
      (let ((end (list 0)))
        (do ((n n (- n 1)) (start end (cons n start)))
            ((= n 1) (set-cdr! end start) start))))
    (define (stat name) (cdr (assq name (gc-stats))))
    (gc)";

fn output_with_rings(source: &str) -> String {
    output(format!("{RING} {source}"))
}

/// The bundled program, with fewer accounts.
fn bundled(accounts: u32) -> String {
    let full = include_str!("../../examples/lisp/cycles.scm");
    assert!(full.contains("1000000"));
    full.replace("1000000", &accounts.to_string())
}

#[test]
fn gc_frees_each_kind_of_cycle() {
    for (cycle, objects) in [
        ("(ring 5)", "5"),
        (
            "(let ((v (vector 0 \"untracked\"))) (vector-set! v 0 v))",
            "1",
        ),
        ("(letrec ((f (lambda () f))) f)", "2"),
        ("(let ((p (make-parameter 0))) (p p))", "1"),
        (
            "(let ((l (list 0))) (set-car! l (circular-generator 1 l)))",
            "2",
        ),
        ("(list 1 2 3)", "0"),
    ] {
        assert_eq!(
            output_with_rings(&format!("{cycle} (display (gc))")),
            objects
        );
    }
}

#[test]
fn a_cycle_lives_while_a_variable_or_the_stack_holds_it() {
    let source = "(define r (ring 2)) (write (list (ring 3) (gc) r)) (set! r 0) (display (gc))";
    assert_eq!(
        output_with_rings(source),
        "(#0=(2 3 0 . #0#) 0 #1=(2 0 . #1#))5"
    );
}

#[test]
fn a_native_closure_keeps_what_it_captured() {
    let source = "
        (define p (make-parameter (ring 2)))
        (define g (circular-generator (ring 1) p))
        (write (list (gc) (p) (g) (eq? (g) p) (g) (procedure? g) g))
        (apply p '(7))
        (write (list (p) (gc)))";
    assert_eq!(
        output_with_rings(source),
        "(0 #0=(2 0 . #0#) #1=(0 . #1#) #t #1# #t #<procedure generator>)(7 2)"
    );
}

#[test]
fn a_young_collection_leaves_old_garbage() {
    let source = "(define old (ring 7)) (gc) (set! old 0) (ring 3) (write (list (gc-young) (gc)))";
    assert_eq!(output_with_rings(source), "(3 7)");
}

#[test]
fn two_passes_of_steps_free_a_ring_larger_than_the_budget() {
    let source = "
        (define (pass) (do () ((gc-step 50))))
        (define old (ring 1000))
        (gc)
        (define before (stat 'old))
        (set! old 0)
        (pass)
        (pass)
        (display (> (- before (stat 'old)) 900))";
    assert_eq!(output_with_rings(source), "#t");
}

#[test]
fn the_bundled_program_runs_in_flat_memory() {
    let table = output_with(&["--compare"], bundled(50_000));
    assert!(table.starts_with("Opened 50000 accounts, each with two cycles, holding 1250025000"));
    let [freed, freed_without] = row(&table, "objects freed from cycles");
    let [left, left_without] = row(&table, "objects left at the end");
    let [peak, peak_without] = row(&table, "peak memory");
    assert!(freed > 200_000.0 && freed_without == 0.0, "{table}");
    assert_eq!(freed + left, left_without, "{table}");
    assert!(peak * 5.0 < peak_without, "{table}");
}

#[test]
fn collecting_at_every_chance_changes_no_result() {
    let source = bundled(60).replace("1000", "10");
    assert_eq!(output_with(&["--stress"], &source), output(&source));
}

#[test]
fn small_cycles_that_hold_big_vectors_are_collected_early() {
    let source =
        "(do ((i 0 (+ i 1))) ((= i 100)) (let ((v (make-vector 65536))) (vector-set! v 0 v)))";
    let table = output_with(&["--compare"], source);
    let [peak, peak_without] = row(&table, "peak memory");
    assert!(peak_without > 100.0 && peak < 20.0, "{table}");
}
