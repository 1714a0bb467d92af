; Three million pairs and as many tail calls, in a heap that can be far smaller: try --max-heap 300000.

(define (range n list) (if (= n 0) list (range (- n 1) (cons n list))))
(define (sum list total) (if (null? list) total (sum (cdr list) (+ total (car list)))))
(define (repeat n total) (if (= n 0) total (repeat (- n 1) (sum (range 1000 nil) total))))

(print (repeat 3000 0))
