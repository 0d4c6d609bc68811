(declare-const x Int)(declare-const p Bool)(set-option :opt.priority pareto)
(assert (< 0 x 4))(assert-soft p :weight 0.5 :id a)(maximize (div x 0) :id b)(minimize x)
(check-sat-using smt)(get-objectives)(check-sat)(simplify (+ x x))(apply (then simplify qe))
