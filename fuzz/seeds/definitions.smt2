(declare-sort-parameter T)(define-fun i ((a T) (r Real)) T (ite (> r 0) a a))
(define-fun-rec c () Int (+ c 1))(define-funs-rec ((h ((n Int)) Int)) ((ite (> n 0) (h (- n 1)) 0)))
(assert (= ((as i Int) c 1) 2))(get-assertions)(check-sat)
