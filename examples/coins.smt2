; The coin problem: the greatest amount that coins of 6, 9 and 20 cannot pay.
(define-fun payable ((amount Int)) Bool
  (exists ((a Int) (b Int) (c Int))
    (and (>= a 0) (>= b 0) (>= c 0) (= (+ (* 6 a) (* 9 b) (* 20 c)) amount))))
(declare-const p Int)
(assert (not (payable p)))
(assert (forall ((r Int)) (=> (> r p) (payable r))))
(check-sat)
(get-value (p))
