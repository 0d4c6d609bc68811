use super::{Automaton, Classical, Derivatives, Line, Periodic};
use crate::formula::{Assignment, Evaluator, Sums, purify, testing::Bench};
use crate::int::Int;
use crate::options::Rules;
use crate::rewrite::Optimum;
use crate::runtime::stats::Rule;

fn classical(bench: &mut Bench, text: &str) -> Automaton {
    let formula = bench.formula(text);
    let pure = purify(&mut bench.store, formula, Sums::Chained).unwrap();
    Classical::default().automaton(&mut bench.store, pure).unwrap()
}

/// The labels of the states of the derivative construction over `x` and `z`.
fn states(text: &str, rules: Rules) -> Vec<String> {
    let mut bench = Bench::new();
    let (formula, tracks) = (bench.formula(text), [bench.var("x"), bench.var("z")]);
    let exploration = Derivatives::new(rules).exploration(&mut bench.store, formula, &tracks).unwrap();
    exploration.states.iter().map(|&state| bench.text(state)).collect()
}

fn payable(coins: &[i64], counts: &str) -> String {
    let each = |piece: &dyn Fn(usize) -> String| (0..coins.len()).map(piece).collect::<String>();
    let (binders, total) = (each(&|at| format!("(n{at} Int)")), each(&|at| format!("(* {} n{at})", coins[at])));
    format!("(exists ({binders}) (and {} (= x (+ {total}))))", each(&|at| counts.replace('_', &format!("n{at}"))))
}

#[test]
fn the_states_of_an_inequality_are_those_of_the_paper() {
    let mut labels = states("(<= (+ x (* 2 z)) 1)", Rules::NONE);
    labels.sort();
    assert_eq!(labels, [-1, -2, -3, 0, 1].map(|bound| format!("x + 2·z ≤ {bound}")));
}

#[test]
fn an_even_modulus_is_halved_and_an_odd_one_stays() {
    let mut labels = states("(= (mod (+ x (* 2 z)) 6) 2)", Rules::NONE);
    labels.sort();
    assert_eq!(labels, ["x + 2·z ≡ 2 (mod 6)", "x - z ≡ 0 (mod 3)", "x - z ≡ 1 (mod 3)", "x - z ≡ 2 (mod 3)", "⊥"]);
}

#[test]
fn the_last_symbol_is_read_as_signs() {
    let automaton = classical(&mut Bench::new(), "(= (- (* 2 x) (* 7 z)) 5)");
    assert!(automaton.accepts_word(1, |_, _| true));
    assert!(!automaton.accepts_word(1, |_, _| false));
}

#[test]
fn projection_accepts_a_word_shorter_than_its_witness() {
    let automaton = classical(&mut Bench::new(), "(exists ((a Int)) (and (= a 7) (= x -4)))");
    assert!(automaton.accepts_word(3, |_, position| position == 2));
    let automaton = classical(&mut Bench::new(), "(exists ((a Int)) (and (= a (+ (* 1000 x) z y m)) (> a 900)))");
    assert!(automaton.accepts_word(2, |track, position| (track, position) == (0, 0)));
}

#[test]
fn states_are_rewritten_as_they_appear() {
    let text = "(and (<= 0 x 1000) (= (mod x 257) 255))";
    let labels = states(text, Rules::ALL);
    assert!(["x = 256", "x = 192", "x = 63"].iter().all(|label| labels.contains(&label.to_string())), "{labels:?}");
    assert!(3 * labels.len() < states(text, Rules::NONE).len());
}

#[test]
fn pruning_keeps_one_disjunct_of_a_projected_inequality() {
    let text = "(exists ((a Int)) (<= (+ (* 7 a) x) 1000))";
    assert!(states(text, Rules::NONE).iter().any(|label| label.contains('∨')));
    assert!(states(text, Rules::NONE.with(Rule::Subsumption, true)).iter().all(|label| !label.contains('∨')));
}

#[test]
fn both_constructions_give_the_same_minimal_automaton() {
    let (mut bench, text) = (Bench::new(), payable(&[11, 13], "(>= _ 0)"));
    let formula = bench.formula(&text);
    for rules in [Rules::NONE, Rules::ALL] {
        let by_derivatives = Derivatives::new(rules).automaton(&mut bench.store, formula).unwrap();
        assert_eq!(by_derivatives.states(), classical(&mut bench, &text).states());
    }
}

/// The paper's formula leaves out that the counts are at least zero.
#[test]
fn there_is_a_frobenius_number_only_if_counts_are_not_negative() {
    let last_unpayable = |counts| {
        Line::new(&classical(&mut Bench::new(), &payable(&[11, 13], counts))).unwrap().last(false, true).unwrap()
    };
    assert_eq!(last_unpayable("(>= _ 0)"), Optimum::Finite((11 * 13 - 11 - 13).into()));
    assert_eq!(last_unpayable("(= _ _)"), Optimum::Infeasible);
}

#[test]
fn a_count_is_the_number_of_points() {
    let count = |text: &str| classical(&mut Bench::new(), text).count().unwrap();
    assert_eq!(count(&format!("(and (>= x 0) (not {}))", payable(&[11, 13], "(>= _ 0)"))), Some((10 * 12 / 2).into()));
    assert_eq!(count("(and (<= -3 x) (<= x z 4))"), Some(36.into()));
    assert_eq!(count("(and (= x z) (< x 0))"), None);
}

#[test]
fn the_regions_of_a_periodic_set_are_right_and_few() {
    let mut bench = Bench::new();
    let automaton = classical(&mut bench, &format!("(or {} (= (mod x 7) 3) (= x -20))", payable(&[6, 10], "(>= _ 0)")));
    let is_member = |value: i64| {
        value.rem_euclid(7) == 3
            || value == -20
            || (0..=value / 6).any(|sixes| value >= 0 && (value - 6 * sixes) % 10 == 0)
    };
    let (set, x) = (Periodic::new(&automaton).unwrap().unwrap(), bench.var("x"));
    let mut regions = Vec::new();
    for value in -300..300 {
        let crate::formula::Region { truth, formula: region } =
            set.region(&mut bench.store, &x.into(), &value.into()).unwrap();
        let holds = |other: i64| {
            Evaluator::new(&Assignment::from_iter([(x, Int::from(other))])).holds(&bench.store, region).unwrap()
        };
        assert!(holds(value));
        if !regions.contains(&region) {
            assert!((-400..400).all(|other| !holds(other) || is_member(other) == truth), "{}", bench.text(region));
            regions.push(region);
        }
    }
    assert!(regions.len() < 50, "{}", regions.len());
}
