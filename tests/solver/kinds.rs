//! Kinds of problem that need one part of the design each. A `work-limit` makes sure that it is
//! that part which answers, and not patience.

use super::*;

fn quickly(text: &str) -> Interpreter {
    load(text, &[("work-limit", "20000000")])
}

#[test]
fn two_coins_of_any_size_have_sylvesters_number_in_every_wording() {
    let (a, b) = (999_999_999_999_999_989u64, 123_456_789_012_345_691u64);
    let number = (u128::from(a) * u128::from(b) - u128::from(a + b)).to_string();
    let by_remainder = format!(
        "(define-fun payable ((v Int)) Bool (exists ((n Int)) (and (<= 0 (* {a} n) v) (= (mod (- v (* {a} n)) {b}) 0))))"
    );
    for definition in [payable(&[a, b]), by_remainder] {
        for rest in
            ["(forall ((r Int)) (or (payable r) (<= r f)))", "(forall ((k Int)) (=> (> k 0) (payable (+ f k))))"]
        {
            let mut solver =
                quickly(&format!("{definition} (declare-const f Int) (assert (not (payable f))) (assert {rest})"));
            assert_eq!((check(&mut solver), value(&mut solver, "f")), (Answer::Sat, number.clone()));
        }
    }
}

#[test]
fn a_narrow_block_is_explained_by_its_automaton_inside_a_wide_problem() {
    let mut text = payable(&[101, 113, 127]) + "(declare-const s Int) (assert (not (payable s)))";
    let weights = (0..40).map(|at| {
        format!("(ite (< (+ x{at} x{}) {at}) {} 0)", (at + 7) % 40, 101 * (at % 5) + 113 * (at % 3) + 127 * 9)
    });
    text += &(0..40).map(|at| format!("(declare-const x{at} Int)")).collect::<String>();
    let mut solver = quickly(&format!("{text} (assert (= s (+ {})))", weights.collect::<String>()));
    assert_eq!(check(&mut solver), Answer::Unsat);
    assert!(counter(&solver, "automaton-regions") > 0);
}

#[test]
fn a_thin_unbounded_prism_has_no_integer_point() {
    let text = "(declare-const x Int) (declare-const y Int) (declare-const z Int)
        (assert (<= 27 (+ (* 11 (- x z)) (* 13 (- y z))) 45)) (assert (<= -10 (- (* 7 (- x z)) (* 9 (- y z))) 4))";
    assert_eq!(
        check(&mut load(text, &[("engine", "search"), ("rewrite", "false"), ("work-limit", "1000000")])),
        Answer::Unsat
    );
}

#[test]
fn an_odd_multiplier_is_inverted_modulo_a_power_of_two() {
    let text = "(declare-const x Int) (assert (<= 0 x 18446744073709551615))
        (assert (<= 1 (mod (* 6364136223846793005 x) 18446744073709551616) 1))";
    let mut solver = load(text, &[("engine", "search"), ("rewrite", "false"), ("work-limit", "1000000")]);
    assert_eq!(check(&mut solver), Answer::Sat);
    assert_eq!(value(&mut solver, "x").parse::<u64>().unwrap().wrapping_mul(6364136223846793005), 1);
}

#[test]
fn a_tiled_layout_is_onto_unless_a_stride_is_off() {
    for (stride, answer) in [(32, Answer::Unsat), (33, Answer::Sat)] {
        let text = format!(
            "(declare-const cell Int) (assert (<= 0 cell 1048575))
             (assert (forall ((i Int) (j Int)) (=> (and (<= 0 i 1023) (<= 0 j 1023))
               (distinct cell (+ (mod j 32) (* {stride} (mod i 8)) (* 256 (div j 32)) (* 8192 (div i 8)))))))"
        );
        assert_eq!(check(&mut quickly(&text)), answer);
    }
}
