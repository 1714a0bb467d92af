; The sieve of Eratosthenes on lazy streams: pairs whose tail is a closure until it is first needed.

(define (tail stream)
  (if (pair? (cdr stream))
      (cdr stream)
      (let ((rest ((cdr stream))))
        (set-cdr! stream rest) ; an old pair is given a young one
        rest)))

(define (from n)
  (cons n (lambda () (from (+ n 1)))))

(define (keep wanted? stream)
  (if (wanted? (car stream))
      (cons (car stream) (lambda () (keep wanted? (tail stream))))
      (keep wanted? (tail stream))))

(define (sieve stream)
  (let ((prime (car stream)))
    (cons prime
          (lambda ()
            (sieve (keep (lambda (n) (< 0 (remainder n prime))) (tail stream)))))))

(define (take n stream)
  (if (= n 0) nil (cons (car stream) (take (- n 1) (tail stream)))))

(print (take 20 (sieve (from 2))))
