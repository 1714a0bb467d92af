;;; Merge-sorts `size` lists of 1009 numbers. The named `let` makes a cycle at each merge.
;;; Prints 1009 for each list: how many numbers came out in their own place.

(define (merge left right)
  (let next ((left left) (right right) (merged '()))
    (cond ((null? left) (append (reverse merged) right))
          ((null? right) (append (reverse merged) left))
          ((< (car right) (car left)) (next left (cdr right) (cons (car right) merged)))
          (else (next (cdr left) right (cons (car left) merged))))))

(define (merge-neighbours runs)
  (if (or (null? runs) (null? (cdr runs)))
      runs
      (cons (merge (car runs) (cadr runs)) (merge-neighbours (cddr runs)))))

(define (sort numbers)
  (do ((runs (map list numbers) (merge-neighbours runs)))
      ((null? (cdr runs)) (car runs))))

(define in-order
  (do ((n 1008 (- n 1)) (numbers '() (cons n numbers)))
      ((< n 0) numbers)))

(define (shuffled offset)
  (map (lambda (n) (modulo (+ offset (* n 389)) 1009)) in-order))

(define (in-place numbers)
  (length (filter (lambda (same) same) (map = numbers in-order))))

(do ((sorted 0 (+ sorted 1))
     (total 0 (+ total (in-place (sort (shuffled sorted))))))
    ((= sorted size) (display total)))
