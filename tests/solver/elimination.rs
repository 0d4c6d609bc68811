//! The form of eliminations. That they are equivalent is the differential test's to check.

use std::collections::HashSet;

use qlia::smtlib::print;

use super::load;

/// The text of an equivalent of `formula`, and its size: one more than the arguments of its distinct subterms.
fn eliminate(formula: &str) -> (String, usize) {
    let symbols = "(declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-const p Bool)";
    let mut text = load(&format!("{symbols} (define-fun goal () Bool {formula})"), &[("work-limit", "50000000")]);
    let goal = text.lookup("goal").unwrap();
    let result = text.solver_mut().eliminate(goal).unwrap();
    let context = text.solver().context();
    let (mut size, mut pending, mut seen) = (1, vec![result], HashSet::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            let children = context.children(term).unwrap();
            size += children.len();
            pending.extend(children);
        }
    }
    (print(context, result).unwrap(), size)
}

#[test]
fn defined_variables_of_both_sorts_become_terms() {
    let formula = "(forall ((q Bool) (m Int))
        (=> (and (= q (< x y)) (=> q (= m y)) (=> (not q) (= m x))) (= z m)))";
    assert_eq!(eliminate(formula).0, "(= z (ite (< x y) y x))");
}

#[test]
fn a_chain_of_definitions_stays_shared() {
    let step = |at: usize| format!("(ite (< m{at} (* {at} y)) (= m{0} (+ m{at} x)) (= m{0} (- m{at} z)))", at + 1);
    let variables: String = (0..=60).map(|at| format!("(m{at} Int)")).collect();
    let steps: String = (0..60).map(step).collect();
    assert!(eliminate(&format!("(exists ({variables}) (and (= m0 x) {steps} (> m60 0)))")).1 < 60 * 20);
}

#[test]
fn points_become_an_interval_with_a_stride() {
    let points: String = (0..12).map(|at| format!("(= x {})", 2 + 5 * at)).collect();
    let (text, size) = eliminate(&format!("(or {points})"));
    assert!(
        size == 12 && ["(= (mod x 5) 2)", "(>= x 2)", "(<= x 57)"].iter().all(|part| text.contains(part)),
        "{text}"
    );
}

#[test]
fn a_walk_stays_one_polyhedron() {
    let moves = "(or (and (= u x) (<= (- 1) (- v y) 1)) (and (= v y) (<= (- 1) (- u x) 1)))";
    let mut last = ("(= x y 0)".to_string(), 0);
    for _ in 0..12 {
        last = eliminate(&format!("(exists ((u Int) (v Int)) (and {moves} (let ((x u) (y v)) {})))", last.0));
    }
    assert!(last.1 == 19 && last.0.contains("(<= (+ x y) 12)"), "{last:?}");
}

#[test]
fn residues_in_a_row_become_one_bound() {
    let residues: String = (0..9).map(|at| format!("(= (mod x 256) {at})")).collect();
    assert_eq!(eliminate(&format!("(or {residues})")).0, "(<= (mod x 256) 8)");
}

#[test]
fn strides_that_divide_one_another_need_no_cases() {
    let window = "(exists ((i Int) (j Int) (k Int))
        (and (<= 0 i y) (<= 0 j z) (<= 0 k 2) (= x (+ (* 672 i) (* 6 j) k))))";
    let (text, size) = eliminate(window);
    assert!(size < 40 && !text.contains("(or"), "{text}");
}

#[test]
fn a_block_that_uses_none_of_its_variables_keeps_its_sign_around_a_choice() {
    let text = "(declare-const a Int) (declare-const b Int)
        (define-fun goal () Bool (exists ((x Int)) (and (> x a) (not (exists ((y Int))
            (forall ((z Int)) (or (< z 0) (> z (div (ite (> a 0) b a) 3)))))))))
        (define-fun expected () Bool (>= (ite (> a 0) b a) 0))";
    let mut text = load(text, &[("rewrite", "false")]);
    let (goal, expected) = (text.lookup("goal").unwrap(), text.lookup("expected").unwrap());
    let result = text.solver_mut().eliminate(goal).unwrap();
    let differs = text.solver().context().term(qlia::Kind::Xor, &[result, expected]).unwrap();
    assert_eq!(text.solver_mut().check_assuming(&[differs]).unwrap(), qlia::Answer::Unsat);
}
