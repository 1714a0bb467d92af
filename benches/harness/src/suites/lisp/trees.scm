;;; Builds and walks `size` binary trees while one of `kept-depth` stays alive. Makes no cycles.
;;; Prints how many nodes they have in all, which is 2047 for each small tree.

(define (tree depth)
  (if (= depth 0)
      (cons #f #f)
      (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (nodes tree)
  (if tree (+ 1 (nodes (car tree)) (nodes (cdr tree))) 0))

(define long-lived (tree kept-depth))

(do ((built 0 (+ built 1))
     (total 0 (+ total (nodes (tree 10)))))
    ((= built size) (display (+ total (nodes long-lived)))))
