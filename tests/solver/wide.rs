//! Problems without quantifiers that need one of the core's methods, and optima that a stop cuts short.

use qlia::{Direction, Extremum, Reason};

use super::*;

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

fn quickly(text: &str) -> Interpreter {
    load(text, &[("work-limit", "20000000")])
}

/// A path with a true end on each edge, and the number of true nodes as `used`.
fn path_cover(nodes: usize) -> String {
    each(nodes, |at| format!("(declare-const w{at} Bool)"))
        + &each(nodes - 1, |at| format!("(assert (or w{at} w{}))", at + 1))
        + &format!("(declare-const used Int) (assert (= used (+ {})))", each(nodes, |at| format!("(ite w{at} 1 0)")))
}

#[test]
fn cores_find_the_fewest_true_booleans_and_refute_a_tighter_budget() {
    let mut solver = quickly(&(path_cover(301) + "(minimize used)"));
    assert_eq!((check(&mut solver), value(&mut solver, "used")), (Answer::Sat, "150".into()));
    assert_eq!(check(&mut quickly(&(path_cover(301) + "(assert (< used 150))"))), Answer::Unsat);
}

#[test]
fn forty_queens_find_their_rows() {
    let lines = ["+ 0", "+ ROW", "- ROW"].map(|shift| {
        let (operator, amount) = shift.split_at(1);
        let queen = |at: usize| format!("({operator} q{at} {})", amount.replace("ROW", &at.to_string()));
        format!("(assert (distinct {}))", each(40, queen))
    });
    let mut solver =
        quickly(&(each(40, |at| format!("(declare-const q{at} Int) (assert (<= 0 q{at} 39))")) + &lines.concat()));
    assert_eq!(check(&mut solver), Answer::Sat);
    let rows: Vec<usize> = (0..40).map(|at| value(&mut solver, &format!("q{at}")).parse().unwrap()).collect();
    assert!((0..40).all(|one| (0..one).all(|other| ![0, one - other].contains(&rows[one].abs_diff(rows[other])))));
}

#[test]
fn more_different_values_than_a_range_has_are_refuted_at_once() {
    let text = each(201, |at| format!("(declare-const h{at} Int) (assert (<= 1 h{at} 200))"));
    assert_eq!(
        check(&mut quickly(&format!("{text} (assert (distinct {}))", each(201, |at| format!("h{at} "))))),
        Answer::Unsat
    );
}

#[test]
fn a_model_has_small_values_if_some_model_has() {
    let mut solver = quickly(
        "(declare-const u Int) (declare-const w Int) (assert (> u 5000)) (assert (<= (div w 293) (div u 431)))
         (assert (= (div u 251) (mod w 463))) (assert (or (<= (mod w 983) (div u 739)) (= (div w 661) (+ u w))))
         (declare-const far Int) (assert (> far 100000000000000000000))",
    );
    assert_eq!(check(&mut solver), Answer::Sat);
    let [u, w, far] = ["u", "w", "far"].map(|name| value(&mut solver, name).parse::<i128>().unwrap());
    assert!(u.abs() < 1_000_000 && w.abs() < 1_000_000 && far > 10i128.pow(20));
    assert!(u > 5000 && u.div_euclid(251) == w.rem_euclid(463));
}

#[test]
fn a_stop_leaves_the_best_model_and_a_bound() {
    // `missing` can be 0 only if thirty holes hold thirty-one pigeons.
    let text = format!("(declare-const missing Int) (assert (<= 0 missing 9)) {}", pigeons(30))
        .replace("(assert (or p0_0", "(assert (or (> missing 0) p0_0");
    let mut interpreter = load(&text, &[("work-limit", "5000000")]);
    let missing = interpreter.lookup("missing").unwrap();
    let solver = interpreter.solver_mut();
    solver.add_objective(missing, Direction::Minimize).unwrap();
    assert_eq!(solver.check().unwrap(), Answer::Unknown(Reason::Work));
    assert!(solver.model().is_err() && solver.objectives().is_err());
    assert_eq!(solver.best_model().unwrap().evaluate(missing).unwrap(), Value::Int(1.into()));
    assert_eq!(solver.objective_bounds().unwrap(), [Extremum::Finite(0.into())]);

    let (mut replies, mut interpreter) = (Vec::new(), load(&text, &[("work-limit", "5000000")]));
    interpreter
        .run(&b"(minimize missing) (check-sat) (get-objectives) (get-value (missing))"[..], &mut replies)
        .unwrap();
    let replies = String::from_utf8(replies).unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(replies, "unknown (objectives (missing (interval 0 1))) ((missing 1))");
}

/// The rules decide the chain, and `z` has to move so far that a turn ends while it gets its value.
#[test]
fn a_turn_that_ends_among_the_witnesses_loses_no_value() {
    let far = format!("1{}", "0".repeat(1000));
    let text = each(301, |at| format!("(declare-const x{at} Int)"))
        + &each(300, |at| format!("(assert (= x{} (+ (* {} x{at}) {})))", at + 1, [2, 3, 5][at % 3], 1 + at % 8))
        + &["a", "b", "c"].map(|name| format!("(declare-const {name} Int) (assert (<= 100 {name} 1000))")).concat()
        + "(assert (distinct a b c)) (assert (<= 3000 (+ (* 7 a) (* 5 b) (* (- 3) c)) 3020))
           (assert (<= 2000 (+ (* 3 a) (* (- 7) b) (* 11 c)) 2030)) (declare-const z Int)"
        + &each(200, |at| format!("(assert (distinct z (+ a {})))", 2 * at))
        + &format!("(assert (or (> z {far}) (> (+ z b) (+ a {far}))))");
    let mut solver = load(&text, &[]);
    assert_eq!(check(&mut solver), Answer::Sat);
    let [a, b, c] = ["a", "b", "c"].map(|name| value(&mut solver, name).parse::<i64>().unwrap());
    assert!((3000..=3020).contains(&(7 * a + 5 * b - 3 * c)), "{a} {b} {c}");
}

/// Two values that each take one of two cases a multiple apart, which preprocessing writes with strides.
#[test]
fn strides_from_cases_agree_with_enumeration() {
    let (mut fired, mut satisfiable) = (0, 0);
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [first, second] = [(); 2].map(|()| rng.i64(2..7));
        let [a, b, c, d] = [first, first, second, second].map(|stride| stride * rng.i64(0..4));
        let (low, high) = (rng.i64(0..90), rng.i64(1..4));
        let text = format!(
            "(declare-const u Int) (declare-const v Int) (declare-const x Int) (declare-const y Int)
             (assert (and (<= 0 u 3) (<= 0 v 3) (<= {low} (+ (* 2 x) (* 3 y)) (+ {low} {high}))))
             (assert (or (= x (+ u v {a})) (and (< u v) (= x (+ u v {b})))))
             (assert (or (= y (+ x u {c})) (and (> v 1) (= y (+ x u (* {second} v) {d})))))"
        );
        let holds = |[u, v, x, y]: [i64; 4]| {
            [u, v].iter().all(|own| (0..4).contains(own))
                && (low..=low + high).contains(&(2 * x + 3 * y))
                && (x == u + v + a || u < v && x == u + v + b)
                && (y == x + u + c || v > 1 && y == x + u + second * v + d)
        };
        let has_model = (0..16 * 32 * 32).any(|code| holds([code % 4, code / 4 % 4, code / 16 % 32, code / 512]));
        let mut solver = quickly(&text);
        assert_eq!(check(&mut solver) == Answer::Sat, has_model, "{text}");
        assert!(
            !has_model || holds(["u", "v", "x", "y"].map(|name| value(&mut solver, name).parse().unwrap())),
            "{text}"
        );
        fired += u64::from(counter(&solver, "rule.congruence") > 0);
        satisfiable += u64::from(has_model);
    }
    assert!(fired > 100 && (30..270).contains(&satisfiable), "{fired} fired, {satisfiable} satisfiable");
}
