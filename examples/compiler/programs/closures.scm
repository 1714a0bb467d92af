; Scope, capture through several lambdas, and data made of closures.

(define (compose f g) (lambda (x) (f (g x))))
(define (adder n) (lambda (x) (+ x n)))
(print ((compose (adder 1) (adder -11)) 52))

(define digits (lambda (a) (lambda (b) (lambda (c) (+ (* 100 a) (+ (* 10 b) c))))))
(print (((digits 1) 2) 3))

(let ((x 1) (y 2))
  (let ((x y) (y x))
    (print (cons x y))))

(define (counter)
  (let ((count (cons 0 nil)))
    (lambda ()
      (set-car! count (+ (car count) 1))
      (car count))))
(define next (counter))
(print (begin (next) (next) (cons (next) (cons ((counter)) nil))))

; Church numerals: three to the power of four.
(define (three f) (compose f (compose f f)))
(define (four f) (compose f (three f)))
(print (((four three) (adder 1)) 0))

(define (even? n) (if (= n 0) #t (odd? (- n 1))))
(define (odd? n) (if (= n 0) #f (even? (- n 1))))
(print (cons (even? 101) (cons (null? nil) (cons (quotient -7 2) (cons even? nil)))))
