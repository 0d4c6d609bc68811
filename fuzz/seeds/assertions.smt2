(declare-const x Int)
(declare-const p Bool)
(define-fun f () Bool (forall ((y Int)) (=> (> y x) (exists ((z Int)) (= (mod (+ y (* 3 z)) 5) (div x 2))))))
(assert (or f (and p (<= 0 x 9))))
