;;; The program behind the picture in finding-a-leak.md.

(define (make-counter count)
  (define (next!)
    (set! count (+ count 1))
    next!)
  next!)

(define counters (list (make-counter 0) (make-counter 10)))
(make-counter 20)
