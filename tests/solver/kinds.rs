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
    assert!(counter(&solver, "states") > 0 && counter(&solver, "conflicts") > 0);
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

#[test]
fn a_drawing_escapes_names_and_keeps_equal_ones_apart() {
    use qlia::{Kind, Sort};
    let context = Context::new();
    let vars = [(); 2].map(|()| context.var(Sort::Int, "a\"\\\n").unwrap());
    let dot = Solver::new(&context).compile(context.term(Kind::Le, &vars).unwrap(), &vars).unwrap().to_dot().unwrap();
    assert!(dot.contains(r#"0 [label="a\"\\\\n - a\"\\\\n′ ≤ 0"]"#), "{dot}");
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

/// `body` under 2·`count` integers and 2·`count` Booleans, half of them universal.
fn alternation(count: usize, body: &str) -> String {
    let binders = |int: &str, flag: &str| {
        format!("({int}0 Int) {}", each(count, |at| format!("({int}{at} Int) ({flag}{at} Bool)")))
    };
    format!("(assert (forall ({}) (exists ({}) (and {body}))))", binders("x", "p"), binders("y", "q"))
}

#[test]
fn chains_of_ite_under_an_alternation_are_not_enumerated() {
    let chain = |int: &str, flag: &str| {
        (1..=25).fold(format!("{int}0"), |rest, at| format!("(ite {flag}{at} (+ {int}{at} {at}) {rest})"))
    };
    let selected = format!("(= {} {})", chain("x", "p"), chain("y", "q"))
        + &each(25, |at| format!("(xor p{at} q{at}) (> y{at} y{})", at - 1));
    let step = |at: usize| format!("(= q{at} (and p{at} (> x{at} y{0}))) (= y{at} (ite q{at} x{at} y{0}))", at - 1);
    let running_maximum = format!("(= y0 x0) {}", each(25, step));
    let growing = each(25, |at| format!("(= y{at} (ite q{at} (+ y{0} x{at}) (- y{0} x{at}))) (>= y{at} y{0})", at - 1));
    for body in [selected, running_maximum.clone() + "(>= y25 x0)", growing] {
        assert_eq!(check(&mut quickly(&alternation(25, &body))), Answer::Sat, "{body}");
    }
    assert_eq!(check(&mut quickly(&alternation(25, &(running_maximum + "(>= y25 x7)")))), Answer::Unsat);
}

#[test]
fn a_sum_of_payable_weights_is_payable_until_one_is_not() {
    for (odd_weight, answer) in [(204, Answer::Unsat), (205, Answer::Sat)] {
        let weights = each(59, |at| format!("(ite b{at} {} 0)", 101 * (at % 7) + 103 * (1 + at % 9)));
        let flags = each(60, |at| format!("(declare-const b{at} Bool)"));
        let text =
            format!("{} {flags} (assert (not (payable (+ {weights} (ite b60 {odd_weight} 0)))))", payable(&[101, 103]));
        assert_eq!(check(&mut load(&text, &[("self-check", "true"), ("work-limit", "200000000")])), answer);
    }
}

#[test]
fn remainders_by_coprime_divisors_take_every_pair_of_values() {
    let text = "(assert (forall ((y Int)) (=> (<= 0 y 999990)
        (exists ((x Int)) (and (<= 0 x 999990) (= y (+ (* 1003 (mod x 997)) (mod x 1003))))))))";
    assert_eq!(check(&mut quickly(text)), Answer::Sat);
    assert_eq!(check(&mut quickly(&text.replace("x 999990", "x 999989"))), Answer::Unsat);
}

#[test]
fn a_long_table_and_a_tower_of_abs_take_linear_work() {
    let table = each(5000, |at| format!("(ite (= x {at}) {} ", 3 * at)) + "0" + &")".repeat(5000);
    let tower = "(abs ".repeat(5000) + "(- x 9000)" + &")".repeat(5000);
    for (term, wanted, x) in [(table, 12_000, "4000"), (tower, 0, "9000")] {
        let mut solver = quickly(&format!("(declare-const x Int) (assert (= {term} {wanted}))"));
        assert_eq!((check(&mut solver), value(&mut solver, "x")), (Answer::Sat, x.into()));
    }
}

#[test]
fn a_table_that_five_atoms_read_is_looked_up() {
    let table = each(3000, |at| format!("(ite (= k {at}) {} ", at * 7919 % 3001)) + "0" + &")".repeat(3000);
    let reads = "(>= (f x) 468) (<= (f x) 469) (distinct (f x) 469) (> (f x) 3) (= (mod (f x) 2) 0)";
    let mut solver =
        quickly(&format!("(declare-const x Int) (define-fun f ((k Int)) Int {table}) (assert (and {reads}))"));
    assert_eq!(check(&mut solver), Answer::Sat);
    assert_eq!(value(&mut solver, "x").parse::<usize>().unwrap() * 7919 % 3001, 468);
}

#[test]
fn a_variable_under_a_choice_is_no_digit_of_its_floor() {
    let digits = "(+ u1 (* 10 u2) (* 100 u3) (* 1000 u4) (* 10000 u5))";
    let floor = "(div (+ y (abs y) (abs (- y 7)) (abs (- y 14)) (abs (- y 21))) 4)";
    let (variables, ranges) = (each(5, |at| format!("(u{at} Int)")), each(5, |at| format!("(<= 0 u{at} 9)")));
    let text = format!(
        "(declare-const a Int) (declare-const b Int) (assert (< a 0)) (assert (exists ((y Int) {variables})
        (and {ranges} (<= (+ (* 2 {floor}) (* 3 {digits})) a) (<= (+ y b) (* 5 {digits})))))"
    );
    assert_eq!(check(&mut quickly(&text)), Answer::Unsat);
}
