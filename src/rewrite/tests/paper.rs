//! The paper's worked examples, and the places where the paper is wrong.

use super::*;

const PAPER: &[Rule] = &[
    Rule::Bounds,
    Rule::Context,
    Rule::Antiprenex,
    Rule::Isomorphic,
    Rule::Subsumption,
    Rule::Monotone,
    Rule::Unbounded,
    Rule::Range,
    Rule::Linearize,
    Rule::Independent,
];

/// Rewrites as a state of an automaton is rewritten.
#[track_caller]
fn becomes(rules: &[Rule], before: &str, after: &str) {
    let mut bench = Bench::new();
    let (before, after) = (bench.formula(before), bench.formula(after));
    let (result, _) = rewrite(&mut bench, before, only(rules), Dialect::Linear, 0);
    assert_eq!(bench.text(result), bench.text(after));
}

#[test]
fn a_bound_absorbs_a_disequation_at_its_end() {
    becomes(&[Rule::Bounds], "(and (>= x 0) (<= x 10) (distinct x 0))", "(<= 1 x 10)");
}

#[test]
fn a_bound_prunes_a_disjunct_beside_it() {
    becomes(&[Rule::Context], "(and (>= x 3) (or p (and (= x 0) q)))", "(and (>= x 3) p)");
}

#[test]
fn a_congruence_in_a_short_range_is_an_equation() {
    becomes(&[Rule::Bounds], "(and (<= 0 x 500) (= (mod x 257) 256))", "(= x 256)");
}

#[test]
fn variables_of_one_congruence_count_by_their_gcd() {
    let before = "(exists ((a Int) (b Int)) (= (mod (+ (* 5 x) (* 6 a) (* 9 b)) 12) 0))";
    becomes(&[Rule::Congruence], before, "(= (mod x 3) 0)");
}

#[test]
fn a_variable_of_one_equation_leaves_a_congruence() {
    becomes(&[Rule::Equality], "(exists ((a Int)) (= (+ (* 2 x) (* 7 a)) 0))", "(= (mod x 7) 0)");
}

#[test]
fn isomorphic_blocks_contradict_each_other() {
    let before = "(and (exists ((a Int)) (and (> a 3) (<= (+ a z) 10)))
                       (exists ((c Int)) (and (= c c) (not (exists ((b Int)) (and (> b 3) (<= (+ b z) 10)))))))";
    becomes(&[Rule::Isomorphic], before, "false");
}

/// The paper's first sentence on pruning drops the weaker disjunct.
#[test]
fn pruning_drops_the_disjunct_that_implies_the_other() {
    let block = |bound: i32| format!("(exists ((a Int)) (and (<= x (* 7 a)) (<= (* 3 a) (+ z {bound}))))");
    becomes(&[Rule::Subsumption], &format!("(or {} {})", block(496), block(500)), &block(500));
}

#[test]
fn the_best_value_respects_a_congruence() {
    becomes(&[Rule::Monotone], "(exists ((a Int)) (and (<= (- x a) 33) (<= a 12) (= (mod a 7) 2)))", "(<= x 42)");
    becomes(&[Rule::Monotone], "(exists ((a Int)) (and (<= (- x a) 1) (<= a -1) (= (mod a 5) 0)))", "(<= x -4)");
}

#[test]
fn a_variable_goes_to_its_bound_or_to_infinity() {
    becomes(&[Rule::Unbounded], "(exists ((a Int)) (and p (>= (- (* 3 a) x) z)))", "p");
    becomes(
        &[Rule::Monotone],
        "(exists ((a Int)) (and p (>= (- (* 3 a) x) z) (<= (* 5 a) 42)))",
        "(and p (>= (- 24 x) z))",
    );
}

/// The paper's `abv` floors, which would give `a = -2`.
#[test]
fn a_lower_bound_is_rounded_up() {
    becomes(&[Rule::Monotone], "(exists ((a Int)) (and (<= (* -2 a) 3) (<= (* 3 a) x)))", "(>= x -3)");
}

/// The paper's analyses are undefined on the equation and on the congruence here.
#[test]
fn an_atom_that_gives_no_bound_is_neutral() {
    let before = "(exists ((a Int)) (and (<= a 2) (>= (* 2 a) 3) (= (+ x (* 3 a)) 42) (= (mod z 5) 1)))";
    becomes(&[Rule::Range], before, "(and (= x 36) (= (mod z 5) 1))");
    becomes(&[Rule::Monotone], "(exists ((a Int)) (and (<= x a 4) (= z 1)))", "(and (<= x 4) (= z 1))");
}

#[test]
fn a_congruence_becomes_the_lines_that_cross_the_window() {
    let block =
        |rest: &str| format!("(exists ((a Int) (b Int)) (and (<= x (+ a (* 2 b))) (<= a 17) (<= 1 b 50) {rest}))");
    let lines = block("(>= a -19) (or (= (+ a b) 12) (= (+ a b) 49))");
    becomes(&[Rule::Linearize, Rule::Bounds], &block("(= (mod (+ a b) 37) 12)"), &lines);
}

/// With the lines of the paper's lemma, which are `α` apart, the result would be `x ≤ 0`.
#[test]
fn the_lines_are_a_modulus_apart() {
    let before = "(exists ((a Int) (b Int)) (and (<= x a 0) (<= 0 b 0) (= (mod (+ (* 2 a) b) 4) 2)))";
    let line = "(exists ((a Int) (b Int)) (and (<= x a 0) (<= 0 b 0) (>= a -1) (= (+ (* 2 a) b) -2)))";
    becomes(&[Rule::Linearize], before, line);
    becomes(PAPER, before, "(<= x -1)");
}

fn appendix(bound: i32, most: i32, residue: i32) -> String {
    format!(
        "(exists ((a Int) (b Int))
           (and (<= (- (+ x (* 3 b)) a) {bound}) (<= a -1) (<= 0 b {most}) (= (mod (- a b) 7) {residue})))"
    )
}

/// The paper gives the variable the value -5 in the first, and still arrives at the right result.
#[test]
fn the_states_of_the_appendix_become_bounds() {
    becomes(PAPER, &appendix(0, 0, 6), "(<= x -1)");
    let rules = [PAPER, &[Rule::Equality]].concat();
    becomes(&rules, &appendix(1, 1, 0), "(<= x -6)");
    becomes(&rules, &format!("(or {} {} {})", appendix(0, 0, 6), appendix(1, 1, 0), appendix(0, 0, 0)), "(<= x -1)");
}
