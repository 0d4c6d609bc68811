//! Soft constraints, priorities and Z3's other commands. The replies are those of Z3, on one line.

use crate::about_xyz;

#[test]
fn a_group_of_soft_constraints_stands_where_its_first_one_came() {
    let script = "(assert (not (and p q))) (assert (=> p (<= x 30))) (assert (=> q (<= x 70))) (assert (<= x 120))
        (assert-soft p :weight 2 :id wishes) (maximize x) (assert-soft q :weight 2 :id wishes) (check-sat) (get-objectives)";
    assert_eq!(about_xyz(script), "sat (objectives (wishes 2) (x 70))");
}

#[test]
fn weights_and_objectives_may_be_negative_or_fractions() {
    let script = "(assert (<= 0 x 10)) (assert-soft (> x 20) :weight 3) (assert-soft (> x 5) :weight -2) (maximize (/ x 4) :id |a b|)
        (assert-soft (> x 5) :weight 2.5 :id a) (assert-soft (> x 15) :dweight 0.25 :id a) (check-sat) (get-objectives) (eval |a b|)";
    assert_eq!(about_xyz(script), "sat (objectives ( 1) (|a b| (/ 5.0 4.0)) (a (/ 11.0 4.0))) (/ 5.0 4.0)");
}

#[test]
fn a_soft_constraint_ends_with_its_level() {
    let ask = "(check-sat) (get-objectives)";
    let script = format!(
        "(assert-soft p :id a) (push) (assert-soft q :id b) (assert-soft (not p) :id a :weight 3) {ask} (pop) {ask}"
    );
    assert_eq!(about_xyz(&script), "sat (objectives (a 1) (b 0)) sat (objectives (a 0))");
}

#[test]
fn box_gives_every_optimum_at_once_and_their_models_in_turn() {
    let script = "(set-option :opt.priority box) (assert (<= 3 x 41)) (minimize x) (maximize x) (check-sat) (get-objectives) (eval x)
        (check-sat) (eval x) (check-sat) (get-unsat-core) (check-sat) (eval x) (assert (> x 3)) (check-sat) (eval x)";
    assert_eq!(about_xyz(script), "sat (objectives (x 3) (x 41)) 3 sat 41 unsat error sat 3 sat 4");
}

#[test]
fn pareto_lists_each_point_of_the_front_once() {
    let problem = "(set-option :opt.priority pareto) (assert (and (>= x 0) (>= y 0) (<= (+ (* 2 x) (* 3 y)) 7)))";
    let output = about_xyz(&format!(
        "{problem} (maximize x) (maximize y) {} (check-sat)",
        "(check-sat) (get-value (x y))".repeat(3)
    ));
    let mut points: Vec<&str> = output.strip_suffix("unsat").unwrap().split("sat ").skip(1).collect();
    points.sort_unstable();
    assert_eq!(points, ["((x 0) (y 2)) ", "((x 2) (y 1)) ", "((x 3) (y 0)) "]);
    assert_eq!(about_xyz(&format!("{problem} (maximize x) (check-sat) (check-sat)")), "sat sat");
}

#[test]
fn an_optimum_sees_the_true_values_of_products_and_functions() {
    let script = "(declare-fun f (Int) Int) (assert (and (<= 0 y 1) (<= 0 z 5) (= x 7) (<= (f x) 3)))
        (maximize (+ (* x z) (* y (f 7)))) (minimize (f z)) (check-sat) (get-objectives)";
    assert_eq!(about_xyz(script), "sat (objectives ((+ (* x z) (* y (f 7))) 38) ((f z) (* (- 1) oo)))");
}

#[test]
fn eval_simplify_and_tactics_reply_as_in_z3() {
    let script = "(assert (= (rem x 7) 3)) (assert (<= 0 x 6)) (check-sat-using (then qe smt) :random_seed 1)
        (eval (+ x 1) :completion true) (simplify (+ x x 1)) (simplify (and p (not p))) (simplify (/ 6 4))";
    assert_eq!(about_xyz(script), "sat 4 (+ 1 (* 2 x)) false (/ 3.0 2.0)");
    let goal = |lines: &str, depth| format!("(goals (goal {lines}  :precision precise :depth {depth}) )");
    assert_eq!(about_xyz("(apply qe)"), goal("", 1));
    assert_eq!(
        about_xyz("(assert (exists ((a Int)) (< x a 0))) (apply (then (! simplify :som true) qe2))"),
        goal("  (<= x (- 2)) ", 2)
    );
    assert_eq!(about_xyz("(apply bit-blast) (assert w) (apply qe)"), "unsupported error error");
}

#[test]
fn a_pareto_optimum_is_unbounded_only_where_its_other_values_allow() {
    let front = |assertion: &str, size: usize| {
        let output = about_xyz(&format!(
            "(set-option :opt.priority pareto) (assert (and (>= x 0) (>= y 0) {assertion})) (maximize x) (maximize y) {} (check-sat)",
            "(check-sat) (get-objectives)".repeat(size)
        ));
        let points = output.strip_suffix("unsat").unwrap().split("sat (objectives ").skip(1);
        let mut points: Vec<&str> = points.map(|point| point.strip_suffix(") ").unwrap()).collect();
        points.sort_unstable();
        points.join(", ")
    };
    assert_eq!(front("(or (= y 0) (<= (+ x y) 3))", 4), "(x 0) (y 3), (x 1) (y 2), (x 2) (y 1), (x oo) (y 0)");
    assert_eq!(front("(or (= x 0) (= y 0))", 2), "(x 0) (y oo), (x oo) (y 0)");
    assert_eq!(front("(< x y)", 1), "(x oo) (y oo)");
}
