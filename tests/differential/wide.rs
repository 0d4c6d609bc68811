//! Problems without quantifiers of the kinds that the search core has a method for, judged by Z3. They are too wide for
//! enumeration, and so they are made as text.

use std::fmt::Write;

use fastrand::Rng;
use qlia::smtlib::Interpreter;
use qlia::{Answer, Context, Direction, Extremum, Int, Solver, Value};

use crate::harness::variable;
use crate::z3::Z3;

/// A script over `x0`, `x1` and so on, and `b0`, `b1` and so on. Some minimise `x0`.
struct Script {
    text: String,
    count: usize,
    minimises: bool,
}

impl Script {
    fn new(count: usize) -> Script {
        let declare = |at| format!("(declare-const x{at} Int)(declare-const b{at} Bool)");
        Script { text: (0..count).map(declare).collect(), count, minimises: false }
    }

    fn assert(&mut self, formula: String) {
        writeln!(self.text, "(assert {formula})").unwrap();
    }
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// Tasks that must not overlap, with a makespan to minimise or to meet.
fn tasks(rng: &mut Rng) -> Script {
    let mut script = Script::new(rng.usize(6..9));
    let lengths: Vec<i64> = (0..script.count).map(|_| rng.i64(1..6)).collect();
    for (at, length) in lengths.iter().enumerate().skip(1) {
        script.assert(format!("(<= {} x{at} (- x0 {}))", rng.i64(0..6), length + rng.i64(0..4)));
        for other in (1..at).filter(|_| rng.u8(..12) > 0) {
            script.assert(format!("(or (<= (+ x{at} {length}) x{other}) (<= (+ x{other} {}) x{at}))", lengths[other]));
        }
    }
    script.minimises = rng.bool();
    script.assert(format!("(<= x0 {})", lengths[1..].iter().sum::<i64>() + rng.i64(-2..5)));
    script
}

/// Few values and many disequalities.
fn colours(rng: &mut Rng) -> Script {
    let mut script = Script::new(rng.usize(5..8));
    for at in 0..script.count {
        let low = rng.i64(-1..2);
        script.assert(format!("(<= {} x{at} {})", number(low), low + rng.i64(2..6)));
        for other in 0..at {
            script.assert(format!(
                "(distinct x{at} x{other} (+ x{other} {}))",
                number(rng.choice([-2, 1, 9, 9]).unwrap())
            ));
        }
    }
    script.assert(format!("(or b0 (< (+ x0 x1) {}))", rng.i64(0..5)));
    script
}

/// Weighted choices under clauses and rows, with a cost to minimise or to keep.
fn choices(rng: &mut Rng) -> Script {
    let mut script = Script::new(rng.usize(13..20));
    let (count, heaviest) = (script.count, rng.choice([1, 3, 20]).unwrap());
    let mut cost = String::new();
    for at in 1..count {
        let [one, other] = [(); 2].map(|()| rng.usize(1..count));
        script.assert(format!("(<= 0 x{at} {})", rng.choice([1, 1, 1, 3]).unwrap()));
        script.assert(match rng.u8(..4) {
            0 => format!("(or b{at} (and b{one} b{other}))"),
            1 => format!("(>= (+ x{at} (* 2 x{one}) (- x{other})) {})", rng.i64(0..2)),
            2 => format!("(or (> x{at} 0) b{one} (not b{other}))"),
            _ => format!("(or b{at} b{one})"),
        });
        write!(cost, " (ite b{at} {} 0) (* {} x{at})", rng.i64(1..=heaviest), number(rng.i64(-1..=heaviest))).unwrap();
    }
    script.assert(format!("(= x0 (+{cost}))"));
    script.minimises = rng.bool();
    if !script.minimises {
        script.assert(format!("(<= x0 {})", rng.i64(0..3 * heaviest + 2)));
    }
    script
}

/// A program counter that steps through chains of tests, and a value that it updates.
fn program(rng: &mut Rng) -> Script {
    let mut script = Script::new(8);
    script.text += "(define-fun pc0 () Int (ite b0 0 1)) (define-fun v0 () Int x0)";
    for step in 0..7 {
        let (pc, scale) = (format!("pc{step}"), rng.choice([1, 1, 2]).unwrap());
        let mut next = rng.choice([pc.clone(), "3".into(), format!("(+ {pc} 1)"), format!("(- 6 {pc})")]).unwrap();
        for _ in 0..rng.usize(2..7) {
            let [one, other] = [(); 2].map(|()| scale * rng.i64(0..7));
            let test = rng.choice([format!("b{step}"), format!("(< v{step} {one})"), "true".into()]).unwrap();
            next = format!(
                "(ite ({} {pc} {}) (ite {test} {one} {other}) {next})",
                ["=", "<"][rng.usize(..7) / 6],
                rng.i64(0..7)
            );
        }
        let value = format!("(ite (= {pc} {}) (+ v{step} 2) (ite (> {pc} 4) x{step} v{step}))", rng.i64(0..4));
        write!(script.text, "(define-fun pc{0} () Int {next}) (define-fun v{0} () Int {value})", step + 1).unwrap();
    }
    script.assert(format!("({} pc7 {})", rng.choice(["=", "=", "<", ">"]).unwrap(), rng.i64(0..7)));
    script.assert(format!("(distinct pc{} {})", rng.usize(3..7), rng.i64(0..7)));
    script.assert(format!("(= v7 (+ x0 {}))", rng.i64(0..5)));
    script
}

/// Values that differ by multiples in their cases, as carries do.
fn carries(rng: &mut Rng) -> Script {
    let mut script = Script::new(7);
    let stride = rng.i64(2..7);
    for at in 2..script.count {
        let base = format!("(+ x{} (* {} x{}))", rng.usize(..at), rng.i64(1..4), rng.usize(..at));
        let mut case = || format!("(+ {base} {})", number(stride * rng.i64(-3..3) + i64::from(rng.u8(..15) == 0)));
        let (one, other, third) = (case(), case(), case());
        script.assert(match rng.bool() {
            true => format!("(or (= x{at} {one}) (and b{at} (= x{at} {other})))"),
            false => format!("(= x{at} (ite b{at} {one} (ite (< x0 x1) {other} {third})))"),
        });
    }
    script.assert(format!("(and (<= 0 x0 3) (<= 0 x1 2) (= (+ x6 x5) {}))", number(rng.i64(-9..30))));
    script
}

/// A dense system of inequalities.
fn dense(rng: &mut Rng) -> Script {
    let mut script = Script::new(rng.usize(8..11));
    for _ in 0..script.count + rng.usize(2..12) {
        let terms: String = (0..script.count).map(|at| format!(" (* {} x{at})", number(rng.i64(-9..10)))).collect();
        script.assert(format!("(<= (+{terms}) {})", number(rng.i64(-20..40))));
    }
    script
}

fn literal(value: &Value) -> String {
    match value {
        Value::Int(value) if *value < Int::from(0) => format!("(- {})", -value),
        Value::Int(value) => value.to_string(),
        Value::Bool(truth) => truth.to_string(),
    }
}

/// Whether qlia found a model, if Z3 confirms all that it says.
fn judge(script: &Script, options: &[(&str, &str)], z3: &mut Z3) -> Option<bool> {
    let mut interpreter = Interpreter::new(Solver::new(&Context::new()));
    interpreter.read(script.text.as_bytes()).unwrap();
    let names = (0..script.count).flat_map(|at| [format!("x{at}"), format!("b{at}")]);
    let terms: Vec<_> = names.map(|name| (interpreter.lookup(&name).unwrap(), name)).collect();
    let solver = interpreter.solver_mut();
    options.iter().for_each(|(name, value)| solver.set_option(name, value).unwrap());
    if script.minimises {
        solver.add_objective(terms[0].0, Direction::Minimize).unwrap();
    }
    let mut expect = |more: &str, truth: bool| {
        let answer = z3.is_satisfiable(&format!("{}(assert {more})", script.text))?;
        assert_eq!(answer, truth, "with {options:?} and {more}:\n{}", script.text);
        Some(())
    };
    let answer = solver.check().unwrap();
    if answer == Answer::Unsat {
        return expect("true", false).map(|()| false);
    }
    let model = solver.best_model().ok()?;
    let values = terms.iter().map(|(term, name)| format!(" (= {name} {})", literal(&model.evaluate(*term).unwrap())));
    expect(&format!("(and{})", values.collect::<String>()), true)?;
    if let [Extremum::Finite(bound)] = &solver.objective_bounds().unwrap()[..] {
        let bound = Value::Int(bound.clone());
        assert!(answer != Answer::Sat || model.evaluate(terms[0].0).unwrap() == bound);
        expect(&format!("(< x0 {})", literal(&bound)), false)?;
    }
    Some(true)
}

#[test]
fn the_core_agrees_with_z3_on_each_kind() {
    let Some(mut z3) = Z3::start() else { return eprintln!("skipped: QLIA_Z3 is not set") };
    let (first, count) = (variable("QLIA_SEED", 0), variable("QLIA_COUNT", 40));
    let kinds: [fn(&mut Rng) -> Script; 6] = [tasks, colours, choices, program, carries, dense];
    for (kind, generate) in kinds.into_iter().enumerate() {
        let mut answers = [0; 2];
        for seed in first..first + count {
            let mut script = generate(&mut Rng::with_seed(seed));
            // Idle variables make the problem large, which changes who gets it first.
            for at in 0..if seed % 3 == 0 { 200 } else { 0 } {
                write!(script.text, "(declare-const y{at} Int)(assert (or (> y{at} x1) (< y{at} 0)))").unwrap();
            }
            let work = if script.minimises && seed % 4 == 1 { "30000" } else { "5000000" };
            let options = [("work-limit", work), ("rewrite", if seed % 5 == 2 { "false" } else { "true" })];
            judge(&script, &options, &mut z3).inspect(|&is_sat| answers[usize::from(is_sat)] += 1);
        }
        println!("kind {kind}: Z3 confirms {} unsat and {} sat of {count}", answers[0], answers[1]);
        assert!(count < 40 || answers.iter().all(|&confirmed| confirmed > 0), "kind {kind} is one-sided");
    }
}
