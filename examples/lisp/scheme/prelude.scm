;;; The standard procedures that are easier to write in Scheme.

;;; Numbers

(define (zero? n) (= n 0))
(define (positive? n) (> n 0))
(define (negative? n) (< n 0))
(define (even? n) (= (remainder n 2) 0))
(define (odd? n) (not (even? n)))
(define (abs n) (if (< n 0) (- n) n))
(define (min first . rest) (fold-left (lambda (a b) (if (< b a) b a)) first rest))
(define (max first . rest) (fold-left (lambda (a b) (if (> b a) b a)) first rest))

(define (expt base power)
  (cond ((< power 0) (/ (expt (inexact base) (- power))))
        ((= power 0) 1)
        ((odd? power) (* base (expt base (- power 1))))
        (else (expt (* base base) (quotient power 2)))))

;;; Characters

(define (char=? a b) (= (char->integer a) (char->integer b)))
(define (char<? a b) (< (char->integer a) (char->integer b)))

;;; Lists

(define (caar pair) (car (car pair)))
(define (cadr pair) (car (cdr pair)))
(define (cdar pair) (cdr (car pair)))
(define (cddr pair) (cdr (cdr pair)))
(define (caddr pair) (car (cddr pair)))
(define (cdddr pair) (cdr (cddr pair)))

(define (list-tail items count)
  (cond ((< count 0) (error "expected an index of 0 or more, got" count))
        ((= count 0) items)
        (else (list-tail (cdr items) (- count 1)))))

(define (list-ref items index) (car (list-tail items index)))

(define (fold-left combine result items)
  (if (null? items)
      result
      (fold-left combine (combine result (car items)) (cdr items))))

(define (fold-right combine result items)
  (fold-left (lambda (result item) (combine item result)) result (reverse items)))

(define (append . lists)
  (if (null? lists)
      '()
      (let ((backwards (reverse lists)))
        (fold-left (lambda (tail items) (fold-right cons tail items))
                   (car backwards)
                   (cdr backwards)))))

(define (filter keep? items)
  (reverse (fold-left (lambda (kept item) (if (keep? item) (cons item kept) kept)) '() items)))

(define (for-each visit items . more)
  (if (null? more)
      (do ((items items (cdr items)))
          ((null? items))
        (visit (car items)))
      (do ((lists (cons items more) (map cdr lists)))
          ((memq '() lists))
        (apply visit (map car lists)))))

(define (map convert items . more)
  (if (null? more)
      (do ((items items (cdr items))
           (results '() (cons (convert (car items)) results)))
          ((null? items) (reverse results)))
      (do ((lists (cons items more) (map cdr lists))
           (results '() (cons (apply convert (map car lists)) results)))
          ((memq '() lists) (reverse results)))))

(define (find-tail matches? items)
  (cond ((null? items) #f)
        ((matches? (car items)) items)
        (else (find-tail matches? (cdr items)))))

(define (find matches? items)
  (cond ((find-tail matches? items) => car)
        (else #f)))

(define (memv key items) (find-tail (lambda (item) (eqv? key item)) items))
(define (member key items) (find-tail (lambda (item) (equal? key item)) items))
(define (assv key entries) (find (lambda (entry) (eqv? key (car entry))) entries))
(define (assoc key entries) (find (lambda (entry) (equal? key (car entry))) entries))
(define memq memv)
(define assq assv)
