;;; Everyday Scheme that reference counting alone cannot clean up after.

;; An object made of closures. Each one holds the variables around it, and those variables hold
;; the closures, so every account makes two cycles.
(define (make-account balance)
  (define (deposit! amount)
    (set! balance (+ balance amount))
    self)
  (define (self message)
    (case message
      ((deposit!) deposit!)
      ((balance) balance)
      (else (error "an account does not understand" message))))
  self)

(define (deposit! account amount) ((account 'deposit!) amount))
(define (balance account) (account 'balance))

;; The latest accounts stay open, so the collector has live cycles to tell from dead ones.
(define open-accounts (make-vector 1000 #f))
(define accounts 1000000)

(define total
  (let next ((number 0) (total 0))
    (if (= number accounts)
        total
        (let ((account (deposit! (make-account number) 1)))
          (vector-set! open-accounts (remainder number 1000) account)
          (next (+ number 1) (+ total (balance account)))))))

(for-each display
          (list "Opened " accounts " accounts, each with two cycles, holding " total
                " in all.\nThe last " (vector-length open-accounts) " are still open, and hold "
                (apply + (map balance (vector->list open-accounts))) ".\n"))
