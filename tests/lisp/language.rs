//! Programs compute what Scheme says they do.

use crate::support::{assert_values, output};

#[test]
fn data_is_written_as_it_is_read() {
    let data = r#"(1 -2 0.5 1e21 #t #f a->b + ... #\a #\( #\space "λ\n\"\\" #(1 (2) #()) (a . b))"#;
    assert_values(&[
        (&format!("'{data}"), data),
        ("'(1 . (2 . (3 . ())))", "(1 2 3)"),
        ("''inf", "(quote inf)"),
        (
            "(list 1e999 (- +inf.0) (- -inf.0))",
            "(+inf.0 -inf.0 +inf.0)",
        ),
        ("(list (number? '+nan.0) (+ 1 +nan.0))", "(#t +nan.0)"),
        ("'(1 #;(2 3) #| a #| b |# c |# 4 ; d\n #; 5)", "(1 4)"),
        ("(list car cadr)", "(#<procedure car> #<procedure cadr>)"),
    ]);
    assert_eq!(output(r#"(display '("a b" #\c))"#), "(a b c)");
}

#[test]
fn conditionals() {
    assert_values(&[
        ("(list (if '() 1 2) (if #f 1 2))", "(1 2)"),
        ("(list (when 0 1 2) (unless #f 3))", "(2 3)"),
        ("(list (and) (and 1 2) (and #f (car 0)))", "(#t 2 #f)"),
        ("(list (or) (or #f 2) (or 1 (car 0)))", "(#f 2 1)"),
        ("(cond (#f 1) ((+ 1 1)) (else 3))", "2"),
        ("(cond (#f => car) ((assv 2 '((2 . b))) => cdr))", "b"),
        ("(cond (#f 1) (else 2 3))", "3"),
        ("(list 0 (case 'b ((a) 1) ((b c) 2) (else 3)))", "(0 2)"),
        ("(list 0 (case 9 ((1) 1) (else 3)))", "(0 3)"),
    ]);
}

#[test]
fn scopes() {
    assert_values(&[
        ("(let ((x 1)) (let ((x 2) (y x)) (list x y)))", "(2 1)"),
        ("(let* ((x 1) (x (+ x 1)) (y x)) (list x y))", "(2 2)"),
        ("(let ((x 1)) (let ((x 2)) (set! x 3)) x)", "1"),
        ("(let ((f 5)) (let f ((n f)) (if (= n 0) 0 (f 0))))", "0"),
        ("(let () (define (f) y) (begin (define y 7)) (f))", "7"),
        ("(let ((if list)) (if 1 2 3))", "(1 2 3)"),
        ("(let ((x 4)) (do ((i 0 (+ i 1)) (k 1)) ((= i 2))) x)", "4"),
        (
            "(letrec ((even? (lambda (n) (or (= n 0) (odd? (- n 1)))))
                      (odd? (lambda (n) (and (> n 0) (even? (- n 1))))))
               (list (even? 10) (even? 7) odd?))",
            "(#t #f #<procedure odd?>)",
        ),
    ]);
}

#[test]
fn closures() {
    assert_values(&[
        ("((lambda all all) 1 2)", "(1 2)"),
        ("((lambda (a . rest) (list a rest)) 1)", "(1 ())"),
        ("(apply apply (lambda (a . b) b) 1 '((2 3)))", "(2 3)"),
        (
            "(let* ((counter (lambda (n) (lambda () (set! n (+ n 1)) n)))
                    (a (counter 0))
                    (b (counter 10)))
               (list (a) (b) (a)))",
            "(1 11 2)",
        ),
        (
            "(do ((i 0 (+ i 1)) (kept '() (cons (lambda () i) kept)))
                 ((= i 3) (map (lambda (f) (f)) kept)))",
            "(2 1 0)",
        ),
    ]);
}

#[test]
fn numbers() {
    assert_values(&[
        ("(list (+) (*) (- 3) (- 9 1 2) (* 2 1.5))", "(0 1 -3 6 3.0)"),
        ("(list (/ 6 3) (/ 2) (/ -1 0.0))", "(2 0.5 -inf.0)"),
        ("(map quotient '(7 -7) '(2 2))", "(3 -3)"),
        ("(map remainder '(7 -7 7) '(2 2 -2))", "(1 -1 1)"),
        (
            "(map modulo '(7 -7 7 -7 4) '(2 2 -2 -2 -2))",
            "(1 1 -1 -1 0)",
        ),
        ("(modulo -9223372036854775808 -1)", "0"),
        ("(list (< 1 2 3) (< 1 3 2) (= 1 1.0))", "(#t #f #t)"),
        (
            "(list (expt 2 62) (expt 2 -1))",
            "(4611686018427387904 0.5)",
        ),
        ("(list (exact (round 2.5)) (floor -0.5))", "(2 -1.0)"),
        ("(list (min 3 1 2) (max 3 1) (abs -4))", "(1 3 4)"),
    ]);
}

#[test]
fn lists_and_vectors() {
    assert_values(&[
        ("(append '(1) '() '(2 3) 4)", "(1 2 3 . 4)"),
        ("(reverse (filter odd? '(1 2 3)))", "(3 1)"),
        ("(map + '(1 2 3) '(10 20))", "(11 22)"),
        ("(fold-right list 0 '(1 2))", "(1 (2 0))"),
        ("(list (member '(1) '(0 (1))) (memq 1 '()))", "(((1)) #f)"),
        ("(assoc \"b\" '((\"a\" . 1) (\"b\" . 2)))", "(\"b\" . 2)"),
        ("(map list? '(() (1) (1 . 2) 3))", "(#t #t #f #f)"),
        ("(let ((p (cons 1 2))) (set-car! p 3) p)", "(3 . 2)"),
        (
            "(let ((v (make-vector 2))) (vector-set! v 1 5) v)",
            "#(0 5)",
        ),
        ("(vector->list (list->vector '(1 2)))", "(1 2)"),
        ("(list (eq? 'a 'a) (eqv? (list 1) (list 1)))", "(#t #f)"),
        (
            "(map equal? '(#(1) #(1) 1) '(#(1) #(1 2) 1.0))",
            "(#t #f #f)",
        ),
    ]);
}

#[test]
fn strings_are_indexed_by_character() {
    assert_values(&[
        (r#"(string-length "λx.é")"#, "4"),
        (r#"(string-ref "λx.é" 3)"#, r"#\é"),
        (r#"(substring "λx.é" 1 3)"#, r#""x.""#),
        (r#"(string-append "a" (number->string 1.5))"#, r#""a1.5""#),
        (r#"(map string->number '("12" "x" ""))"#, "(12 #f #f)"),
        (r#"(list->string (reverse (string->list "aé")))"#, r#""éa""#),
        (r#"(eq? 'a (string->symbol "a"))"#, "#t"),
    ]);
}

#[test]
fn redefining_a_standard_procedure_leaves_the_others_alone() {
    let source = "(define (reverse x) 'mine) (write (list (reverse 1) (map abs '(-1 -2))))";
    assert_eq!(output(source), "(mine (1 2))");
}

#[test]
fn the_manual_shows_what_its_program_prints() {
    let block = |language| {
        let manual = include_str!("../../docs/lisp.md").replace('\r', "");
        let (_, rest) = manual.split_once(&format!("```{language}\n")).unwrap();
        rest.split("```").next().unwrap().to_owned()
    };
    assert_eq!(output(block("scheme")), block("text"));
}
