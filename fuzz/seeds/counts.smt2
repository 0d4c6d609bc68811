(declare-const x Int)(declare-const y Int)(declare-const p Bool)
(get-count (x y p) (and (<= 0 x (* 7 y) 900) (or p (distinct (mod x 3) y))))
