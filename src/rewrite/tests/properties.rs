//! Each rule against brute force, on random instances of a shape that it applies to.

use super::*;
use crate::automata::Classical;
use crate::formula::{Evaluator, Program, Sums, purify};
use crate::int::Int;
use crate::rewrite::Witnesses;

/// A body over the free `x`, `z` and `p` and the bound `y`, `m` and `q`, and the rules that have to
/// be on beside the one under test. `#` is a small number, `%` a modulus and `&` a coefficient.
fn shape(rule: Rule) -> (&'static str, &'static [Rule]) {
    match rule {
        Rule::Bounds => {
            ("(and (<= # x) (<= x (+ 8 #)) (distinct x #) (distinct x #) (= (mod x %) 1) (<= (* & x) (+ 9 #)))", &[])
        }
        Rule::Context => ("(and (<= # x (+ 4 #)) (<= 0 z 3) (or (<= x #) (and p (= x #)) (<= (+ x (* & z)) #)))", &[]),
        Rule::Antiprenex => ("(or (and (<= x (* & y)) (<= y #)) (= (* & y) (+ z #)))", &[]),
        Rule::Isomorphic => ("(and (<= x (* & y)) (<= (* & y) z))", &[]),
        Rule::Subsumption => ("(or (and (<= x #) (<= z #)) (and (<= x #) (<= z #)) (and (<= x #) (= z #)))", &[]),
        Rule::Monotone => ("(and (<= (* & y) (+ z #)) (or p (<= x (* & y))) (= (mod y %) 1))", &[]),
        Rule::Unbounded => ("(and (<= x (* & y)) (distinct y z) (<= (mod (+ y x) %) (+ z #)))", &[]),
        Rule::Range => ("(and (<= 2 y (+ 2 (mod # 2))) (<= (* & y) (+ x #)) (distinct (* & y) z))", &[]),
        Rule::Linearize => {
            ("(and (<= x (* & y)) (<= y #) (<= 0 m 2) (= (mod (+ (* & y) (* & m)) 12) 2) (<= z m))", &[])
        }
        Rule::Equality => ("(and (= (* & y) (+ x #)) (<= (* & y) (+ z (div y 3))) (distinct (mod y %) 1))", &[]),
        Rule::Congruence => ("(and (= (mod (+ (* & y) x) 6) 1) (<= z y (+ z 2)))", &[Rule::FourierMotzkin]),
        Rule::ChineseRemainder => ("(and (= (mod x %) (mod # 2)) (= (mod x %) 1))", &[Rule::Bounds]),
        Rule::FloorBounds => {
            ("(and (<= # x (+ 4 #)) (<= (div (+ x #) 9) z) (or (<= (mod z %) (mod # 4)) (> (mod x %) 0)))", &[])
        }
        Rule::UnfoldFloor => ("(or (<= (div (+ (* & x) #) %) (+ z (div z 4))) (= (div z -3) #))", &[]),
        Rule::MixedRadix => (
            "(and (<= 0 m (+ 2 (mod # 3))) (<= -2 y 2) (<= x (+ (* 4 y) m) (+ x (mod # 2))) (<= (div (+ (* 4 y) m) 8) z))",
            &[Rule::Context, Rule::FloorBounds, Rule::FourierMotzkin, Rule::Bounds],
        ),
        Rule::FourierMotzkin => ("(and (<= (+ x #) (* & y)) (<= (* & y) z) (<= (* & y) (+ x z #)))", &[]),
        Rule::Cooper => (
            "(and (<= (+ x (* 3 m) #) (* 2 y)) (<= (* 3 y) (+ z (* 5 m))) (<= -9 m 9))",
            &[Rule::Equality, Rule::Congruence, Rule::FourierMotzkin],
        ),
        Rule::Boolean => ("(and (or q (<= x #)) (or (= q (<= # 0)) p (= z #)))", &[]),
        Rule::Independent => ("(and (= (* & y) x) (<= z (* & m) (+ z 1)) p)", &[]),
        Rule::Optimize => {
            ("(and (<= (+ (* & y) (* & m)) #) (<= -6 y 6) (<= -6 m 6) (<= (+ x (* & z)) (+ (* & y) m)))", &[])
        }
        Rule::Definition | Rule::Relation | Rule::SubsetSum => ("", &[]),
    }
}

fn instance(shape: &str, rng: &mut fastrand::Rng) -> String {
    let fill = |character| match character {
        '#' => rng.i32(-5..=5).to_string(),
        '%' => rng.i32(2..=6).to_string(),
        '&' => (rng.i32(1..=4) * if rng.bool() { 1 } else { -1 }).to_string(),
        other => other.to_string(),
    };
    shape.chars().map(fill).collect()
}

/// The truth of a formula over `x`, `z` and `p`, from an engine that uses no rule.
fn judge(bench: &mut Bench, formula: Formula) -> impl Fn([i64; 3]) -> bool + use<> {
    let pure = purify(&mut bench.store, formula, Sums::Chained).unwrap();
    let automaton = Classical::default().automaton(&mut bench.store, pure).unwrap();
    let free = ["x", "z", "p"].map(|name| bench.var(name));
    let places: Vec<usize> =
        automaton.tracks().iter().map(|track| free.iter().position(|var| var == track).unwrap()).collect();
    move |point| automaton.accepts_word(16, |track, bit| point[places[track]] >> bit & 1 == 1)
}

fn check(rule: Rule, instances: usize, mut body: impl FnMut(&mut fastrand::Rng) -> String, partners: &[Rule]) {
    let (mut rng, mut fired) = (fastrand::Rng::with_seed(rule as u64), 0);
    for _ in 0..instances {
        let (mut bench, text) = (Bench::new(), body(&mut rng));
        let vars = ["x", "z", "p", "y", "m", "q"].map(|name| bench.var(name));
        let body = bench.formula(&text);
        let block = bench.store.exists(&vars[3..], body).unwrap();
        let mut judges = Vec::new();
        for (rules, dialect) in [
            (only(partners).with(rule, true), Dialect::Floors),
            (Rules::ALL, Dialect::Floors),
            (Rules::ALL, Dialect::Linear),
        ] {
            let (result, count) = rewrite(&mut bench, block, rules, dialect, u8::from(dialect == Dialect::Floors));
            fired += if judges.is_empty() { count(rule) } else { 0 };
            judges.push((judge(&mut bench, result), bench.text(result)));
        }
        // The shapes are small enough for these ranges to hold a witness if there is any.
        let mut reach = |at: usize, most: i64| if bench.store.mentions(body, vars[at]).unwrap() { most } else { 0 };
        let (ys, ms, qs) = (reach(3, 50), reach(4, 9), reach(5, 1));
        let mut program = Program::new(&bench.store, body, &vars).unwrap().unwrap();
        for _ in 0..30 {
            let [x, z, p] = [rng.i64(-8..=8), rng.i64(-8..=8), rng.i64(0..=1)];
            let truth =
                (-ys..=ys).any(|y| (-ms..=ms).any(|m| (0..=qs).any(|q| program.run(&[x, z, p, y, m, q]).unwrap())));
            for (judge, result) in &judges {
                assert_eq!(judge([x, z, p]), truth, "{rule:?} at x={x}, z={z}, p={p}: {text} became {result}");
            }
        }
    }
    assert!(fired > 0, "{rule:?} never fired");
}

#[test]
fn each_rule_keeps_the_meaning() {
    for &(rule, ..) in Rule::ALL.iter().filter(|row| !shape(row.0).0.is_empty()) {
        check(rule, 25, |rng| instance(shape(rule).0, rng), shape(rule).1);
    }
}

#[test]
fn a_join_of_relations_keeps_the_meaning() {
    let relation = |rng: &mut fastrand::Rng, first: &str, second: &str| {
        let members: String = (0..60).map(|_| instance(&format!("(and (= {first} #) (= {second} #))"), rng)).collect();
        format!("(or {members})")
    };
    check(
        Rule::Relation,
        6,
        |rng| {
            format!(
                "(and {} {} (not {}))",
                relation(rng, "y", "x"),
                relation(rng, "(+ y 1)", "z"),
                relation(rng, "y", "z")
            )
        },
        &[],
    );
}

#[test]
fn putting_in_a_definition_keeps_the_meaning_and_a_partial_one_stays() {
    let mut rng = fastrand::Rng::with_seed(3);
    let definitions = [
        "(ite (< y x) (= m (+ z #)) (ite p (= m y) (= m #)))",
        "(ite p (= (* 2 m) y) (= (* 2 m) x))",
        "(or (= m y) (and p (= m #)))",
    ];
    for (at, definition) in definitions.iter().cycle().take(30).enumerate() {
        let (definition, demand) = (instance(definition, &mut rng), instance("(<= (+ m #) (* & y))", &mut rng));
        let mut bench = Bench::new();
        let block = bench.formula(&format!(
            "(exists ((y Int)) (and (<= -3 y 3) (not (exists ((m Int)) (and {definition} {demand})))))"
        ));
        let (result, count) = rewrite(&mut bench, block, only(&[Rule::Definition]), Dialect::Floors, 1);
        assert_eq!(count(Rule::Definition) > 0, at % 3 == 0, "{definition}");
        let body = bench.formula(&format!("(and {definition} {demand})"));
        let vars = ["x", "z", "p", "y", "m"].map(|name| bench.var(name));
        let (judge, mut program) =
            (judge(&mut bench, result), Program::new(&bench.store, body, &vars).unwrap().unwrap());
        for _ in 0..40 {
            let [x, z, p] = [rng.i64(-8..=8), rng.i64(-8..=8), rng.i64(0..=1)];
            assert_eq!(judge([x, z, p]), (-3..=3).any(|y| !(-20..=20).any(|m| program.run(&[x, z, p, y, m]).unwrap())));
        }
    }
}

#[test]
fn subset_sums_are_exactly_those_of_enumeration_and_have_witnesses() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..10 {
        let stride = rng.i64(1..=3);
        let weights: Vec<i64> =
            (0..10).map(|_| stride * rng.i64(-9..40)).filter(|&weight| weight != 0).chain([stride; 2]).collect();
        let binders: String = (0..weights.len()).map(|at| format!("(b{at} Int)")).collect();
        let bounds: String = (0..weights.len()).map(|at| format!("(<= 0 b{at} 1)")).collect();
        let terms: String = weights.iter().enumerate().map(|(at, weight)| format!("(* {weight} b{at})")).collect();
        let mut bench = Bench::new();
        let block = bench.formula(&format!("(exists ({binders}) (and {bounds} (<= (+ b0 b1) 1) (= x (+ {terms}))))"));
        let (body, x) = (bench.store.block(block).unwrap().1, bench.var("x"));
        let (mut memo, mut witnesses) = (Memo::new(only(&[Rule::SubsetSum]), Dialect::Floors), Witnesses::default());
        let result = Rewriter::new(&mut bench.store, &mut memo)
            .with_effort(1, None)
            .preprocess(body, &[x], &mut witnesses)
            .unwrap();
        assert_eq!(bench.store.free_vars(result).unwrap()[..], [x]);

        let total = |subset: u32| (0..weights.len()).filter(|at| subset >> at & 1 == 1).map(|at| weights[at]).sum();
        let sums: Vec<i64> = (0..1 << weights.len()).filter(|subset| subset & 3 != 3).map(total).collect();
        for value in -300..1300 {
            let mut model = Assignment::from_iter([(x, Int::from(value))]);
            assert_eq!(
                Evaluator::new(&model).holds(&bench.store, result).unwrap(),
                sums.contains(&value),
                "{weights:?} {value}"
            );
            if sums.contains(&value) {
                witnesses.extend(&bench.store, &mut model).unwrap();
                assert!(Evaluator::new(&model).holds(&bench.store, body).unwrap());
            }
        }
    }
}

#[test]
fn test_points_keep_the_meaning() {
    let mut rng = fastrand::Rng::with_seed(4);
    let atoms = [
        "(= y (+ x #))",
        "(= y (+ z #))",
        "(= m (+ y #))",
        "(<= y (+ m #))",
        "(< (+ z #) m)",
        "(<= x (+ y #))",
        "p",
        "q",
    ];
    let mut expanded = 0;
    for _ in 0..60 {
        let mut literal = || {
            let atom = instance(atoms[rng.usize(..atoms.len())], &mut rng);
            if rng.bool() { atom } else { format!("(not {atom})") }
        };
        let clauses: String = (0..4).map(|_| format!("(or {} (and {} {}))", literal(), literal(), literal())).collect();
        let mut bench = Bench::new();
        let block = bench.formula(&format!("(exists ((y Int) (m Int) (q Bool)) (and {clauses}))"));
        let mut memo = Memo::new(only(&[Rule::Cooper]), Dialect::Linear);
        let result = Rewriter::new(&mut bench.store, &mut memo).with_effort(1, None).expand(block).unwrap();
        expanded += usize::from(!bench.store.summary(result).has_quantifier);
        let body = bench.formula(&format!("(and {clauses})"));
        let vars = ["x", "z", "p", "y", "m", "q"].map(|name| bench.var(name));
        let (judge, mut program) =
            (judge(&mut bench, result), Program::new(&bench.store, body, &vars).unwrap().unwrap());
        for _ in 0..12 {
            let [x, z, p] = [rng.i64(-4..=4), rng.i64(-4..=4), rng.i64(0..=1)];
            let mut holds = |y, m| (0..2).any(|q| program.run(&[x, z, p, y, m, q]).unwrap());
            assert_eq!(judge([x, z, p]), (-22..=22).any(|y| (-30..=30).any(|m| holds(y, m))), "{clauses}");
        }
    }
    assert!(expanded >= 20, "only {expanded} blocks went");
}
