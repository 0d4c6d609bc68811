//! Answers and models of checks, from fresh solvers and from one that is used again and again.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use qlia::smtlib::Interpreter;
use qlia::{Answer, Context, Kind, Model, Solver, Value};

use crate::evaluate::{ORIGIN, Point, holds};
use crate::expr::*;
use crate::harness::{Judge, Plan, run, variable};
use crate::problem::Problem;
use crate::setting::Setting;
use crate::shapes::{Bounds, awkward, problem};
use crate::z3;

/// The values of `vars` in `model`, if they fit the tests' arithmetic.
pub fn point_of(model: &Model, terms: &Terms, vars: &[Var]) -> Option<Point> {
    let mut point = ORIGIN;
    for &var in vars {
        point[var.0] = from_value(&model.evaluate(terms.var(var)).unwrap())?;
    }
    Some(point)
}

/// The model as the bindings of a `let`.
fn bindings(model: &Model, terms: &Terms, vars: &[Var]) -> String {
    let binding = |&var: &Var| match model.evaluate(terms.var(var)).unwrap() {
        Value::Bool(value) => format!("({var} {value})"),
        Value::Int(value) if value < 0.into() => format!("({var} (- {}))", -value),
        Value::Int(value) => format!("({var} {value})"),
    };
    vars.iter().map(binding).chain(["(unused 0)".into()]).collect()
}

/// Whether enumeration finds a point of `problem` at which `formula` holds.
pub fn has_model(problem: &Problem, formula: Expr) -> Option<bool> {
    holds(&quantify(Kind::Exists, problem.free.clone(), formula), &ORIGIN)
}

/// What solvers have said about one formula.
struct Claims<'a> {
    problem: &'a Problem,
    formula: Expr,
    sat: Option<String>,
    unsat: Option<String>,
    /// Models that enumeration could neither confirm nor refute.
    open_models: BTreeSet<String>,
}

impl<'a> Claims<'a> {
    fn new(problem: &'a Problem, formula: Expr) -> Claims<'a> {
        Claims { problem, formula, sat: None, unsat: None, open_models: BTreeSet::new() }
    }

    fn record(&mut self, setting: &Setting, solver: &mut Solver, terms: &Terms, is_sat: bool) {
        if !is_sat {
            self.unsat = Some(setting.class());
            return;
        }
        self.sat = Some(setting.class());
        let (model, vars) = (solver.model().unwrap(), self.problem.vars());
        match point_of(&model, terms, &vars).and_then(|point| holds(&self.formula, &point)) {
            Some(is_right) => assert!(is_right, "wrong model {}", bindings(&model, terms, &vars)),
            None => drop(self.open_models.insert(bindings(&model, terms, &vars))),
        }
    }

    fn verify(self, judge: &mut Judge) {
        let mut ask_z3 = |script: String| {
            let answer = judge.z3.as_mut().and_then(|z3| z3.is_satisfiable(&script));
            judge.tally.count("questions that Z3 left open", answer.is_none());
            answer
        };
        let formula = &self.formula;
        let is_confirmed = match (&self.sat, &self.unsat) {
            (None, None) => return,
            (Some(sat), Some(unsat)) => panic!("sat with {sat}, but unsat with {unsat}"),
            (Some(_), None) if self.open_models.is_empty() => true,
            (Some(_), None) => {
                let each: String = self.open_models.iter().map(|model| format!(" (let ({model}) {formula})")).collect();
                let answer = ask_z3(format!("(assert (and true{each}))"));
                assert_ne!(answer, Some(false), "Z3 refutes one of the models {:?}", self.open_models);
                answer.is_some()
            }
            (None, Some(_)) => {
                let enumerated = has_model(self.problem, formula.clone());
                assert_ne!(enumerated, Some(true), "unsat, but enumeration finds a model");
                let script = || format!("{}(assert {formula})", declarations(self.problem.vars()));
                let answer = enumerated.or_else(|| ask_z3(script()));
                assert_ne!(answer, Some(true), "unsat, but Z3 says sat");
                answer.is_some()
            }
        };
        judge.tally.count("sat", self.sat.is_some());
        judge.tally.count("confirmed independently", is_confirmed);
    }
}

fn fresh_solvers_agree(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let assertions: Vec<_> = [guards(&problem.free)].iter().chain(&problem.formulas).map(|f| terms.build(f)).collect();
    let mut claims = Claims::new(problem, problem.whole());
    let mut used = BTreeMap::new();
    for setting in settings {
        let mut solver = setting.solver(&terms.context);
        assertions.iter().for_each(|&assertion| solver.assert(assertion).unwrap());
        if let Some(is_sat) = judge.answered(setting, solver.check()) {
            claims.record(setting, &mut solver, &terms, is_sat);
        }
        solver.statistics().into_iter().for_each(|(name, count)| *used.entry(name).or_default() |= count > 0);
    }
    used.into_iter().for_each(|(name, is_used)| judge.tally.count(&format!("used: {name}"), is_used));
    claims.verify(judge);
}

fn one_solver_follows_its_stack(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, mut rng) = (Terms::new(), Rng::with_seed(problem.seed));
    let mut solvers: Vec<Solver> = settings.iter().map(|setting| setting.solver(&terms.context)).collect();
    let mut levels = vec![vec![guards(&problem.free)]];
    solvers.iter_mut().for_each(|solver| solver.assert(terms.build(&levels[0][0])).unwrap());
    let literal = |rng: &mut Rng| {
        let formula = problem.formulas[rng.usize(..1000) % problem.formulas.len()].clone();
        if rng.bool() { formula } else { not(formula) }
    };
    let mut script = String::new();
    for _ in 0..8 {
        let popped = if rng.bool() { rng.usize(..levels.len()) } else { 0 };
        let pushed = rng.usize(..3);
        levels.truncate(levels.len() - popped);
        levels.resize(levels.len() + pushed, Vec::new());
        let asserted: Vec<Expr> = (0..rng.usize(..2)).map(|_| literal(&mut rng)).collect();
        let assumed: Vec<Expr> = (0..rng.usize(..3)).map(|_| literal(&mut rng)).collect();
        levels.last_mut().unwrap().extend(asserted.iter().cloned());
        let (new, assumption) = (all(asserted.clone()), all(assumed.clone()));
        script += &format!("(pop {popped}) (push {pushed}) (assert {new}) (check-sat-assuming ({assumption}))\n");

        let assumptions: Vec<_> = assumed.iter().map(|formula| terms.build(formula)).collect();
        let mut claims = Claims::new(problem, all(levels.concat().into_iter().chain(assumed)));
        with_history(&script, || {
            for (setting, solver) in settings.iter().zip(&mut solvers) {
                solver.pop(popped).unwrap();
                solver.push(pushed).unwrap();
                asserted.iter().for_each(|formula| solver.assert(terms.build(formula)).unwrap());
                if let Some(is_sat) = judge.answered(setting, solver.check_assuming(&assumptions)) {
                    claims.record(setting, solver, &terms, is_sat);
                }
            }
            claims.verify(judge);
        });
    }
}

/// Adds the commands so far to the message of a failure in `step`.
fn with_history(script: &str, step: impl FnOnce()) {
    if std::panic::catch_unwind(std::panic::AssertUnwindSafe(step)).is_err() {
        panic!("after the windows and\n{script}");
    }
}

fn mixed(seed: u64, least: i128, most: i128) -> Problem {
    let bounds = [Bounds::All, Bounds::Few, Bounds::All, Bounds::Quantified, Bounds::All, Bounds::Few];
    problem(seed, bounds[seed as usize % bounds.len()], least, most)
}

#[test]
fn engines_agree_with_enumeration_and_z3() {
    if z3::path().is_none() {
        assert!(std::env::var_os("CI").is_none(), "QLIA_Z3 must name Z3 when CI is set");
        eprintln!("skipped the comparison with Z3: QLIA_Z3 is not set");
    }
    let generate = |seed| mixed(seed, 1, 2);
    let tally = run(Plan { count: 300, work_limit: 150_000, settings: 12, generate, property: fresh_solvers_agree });
    if tally.0["sat"].1 >= 200 {
        assert!((20.0..90.0).contains(&tally.percent("sat")), "the answers are too one-sided");
        assert!(tally.percent("confirmed independently") > 50.0, "too few answers were confirmed");
    }
}

#[test]
fn large_moduli_are_decided_as_z3_decides_them() {
    run(Plan { count: 150, work_limit: 3_000_000, settings: 1, generate: awkward, property: fresh_solvers_agree });
}

#[test]
fn push_pop_and_assumptions_change_only_the_question() {
    let generate = |seed| mixed(seed, 3, 5);
    run(Plan { count: 40, work_limit: 500_000, settings: 4, generate, property: one_solver_follows_its_stack });
}

#[test]
fn a_small_memory_changes_no_answer() {
    let property = |problem: &Problem, settings: &[Setting], judge: &mut Judge| {
        fresh_solvers_agree(problem, &settings[0].cramped(), judge)
    };
    let tally = run(Plan { count: 30, work_limit: 3_000_000, settings: 1, generate: awkward, property });
    assert!(tally.0["out of memory"].1 < 30 || tally.percent("out of memory") > 0.0, "no limit was reached");
}

/// Small random formulas end long before the round in which threads start. These do not, and a sieve judges them.
#[test]
fn racing_threads_agree_with_a_sieve() {
    let (first, count, mut workers) = (variable("QLIA_SEED", 0), variable("QLIA_COUNT", 6), 0);
    for seed in first..first + count {
        let mut rng = Rng::with_seed(seed);
        let least = rng.usize(250..400);
        let coins = [least, least + 1, least + rng.usize(30..200)];
        let mut paid = vec![true];
        for amount in 1..least * least {
            paid.push(coins.iter().any(|&coin| amount >= coin && paid[amount - coin]));
        }
        let greatest = paid.iter().rposition(|&is_paid| !is_paid).unwrap();
        let [a, b, c] = coins;
        let floor = greatest + rng.usize(..2);
        let text = format!(
            "(declare-const x Int) (assert (>= x {floor})) (assert (forall ((i Int) (j Int) (k Int))
               (=> (and (>= i 0) (>= j 0) (>= k 0)) (distinct x (+ (* {a} i) (* {b} j) (* {c} k))))))"
        );
        let mut interpreter = Interpreter::new(Solver::new(&Context::new()));
        interpreter.read(text.as_bytes()).unwrap();
        let (x, solver) = (interpreter.lookup("x").unwrap(), interpreter.solver_mut());
        solver.set_option("threads", ["2", "3"][rng.usize(..2)]).unwrap();
        solver.set_option("rewrite", &rng.bool().to_string()).unwrap();
        let found = (solver.check().unwrap() == Answer::Sat).then(|| solver.model().unwrap().evaluate(x).unwrap());
        assert_eq!(found, (floor == greatest).then(|| Value::Int((greatest as i64).into())), "{text}");
        workers += solver.statistics().into_iter().find(|counter| counter.0 == "workers").unwrap().1;
    }
    assert!(count < 6 || workers > 0, "no thread was started");
}
