//! Cores, optima and eliminations against enumeration.

use qlia::{Direction, Extremum, Kind};

use crate::answers::{has_model, point_of};
use crate::evaluate::{Point, evaluate, holds, points};
use crate::expr::*;
use crate::harness::{Judge, Plan, run};
use crate::problem::{Problem, shorter};
use crate::setting::Setting;
use crate::shapes::{Bounds, problem};

/// A property of a formula's values is checked on the points this far from the origin.
pub const REACH: i128 = 4;

pub fn plan(generate: fn(u64) -> Problem, property: crate::harness::Property) -> Plan {
    Plan { count: 50, work_limit: 1_500_000, settings: 3, generate, property }
}

/// The points within the windows of a bounded problem at which `formula` holds.
pub fn members(problem: &Problem, formula: &Expr) -> Option<Vec<Point>> {
    let mut found = Vec::new();
    for point in points(&problem.free, REACH)? {
        found.extend(holds(formula, &point)?.then_some(point));
    }
    Some(found)
}

pub fn best(values: impl IntoIterator<Item = i128>, direction: Direction) -> Option<i128> {
    if direction == Direction::Minimize { values.into_iter().min() } else { values.into_iter().max() }
}

fn cores_are_unsatisfiable(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let built: Vec<_> = problem.formulas.iter().map(|formula| terms.build(formula)).collect();
    let (named, assumed) = built.split_at(problem.seed as usize % (built.len() + 1));
    for (setting, is_minimal) in settings.iter().flat_map(|setting| [(setting, false), (setting, true)]) {
        let mut solver = setting.solver(&terms.context);
        solver.set_option("minimal-cores", &is_minimal.to_string()).unwrap();
        solver.assert(terms.build(&guards(&problem.free))).unwrap();
        named.iter().enumerate().for_each(|(index, &term)| solver.assert_named(term, &index.to_string()).unwrap());
        if judge.answered(setting, solver.check_assuming(assumed)) != Some(false) {
            continue;
        }
        let Some(names) = judge.finished(setting, solver.unsat_core()) else { continue };
        let Some(assumptions) = judge.finished(setting, solver.unsat_assumptions()) else { continue };
        let place = |term| named.len() + assumed.iter().position(|other| other == term).expect("not an assumption");
        let core: Vec<usize> =
            names.iter().map(|name| name.parse().unwrap()).chain(assumptions.iter().map(place)).collect();
        let is_sat = |core: &[usize]| has_model(problem, all(core.iter().map(|&i| problem.formulas[i].clone())));
        assert_ne!(is_sat(&core), Some(true), "the core {core:?} has a model");
        judge.tally.count("cores confirmed", is_sat(&core).is_some());
        for part in shorter(&core, 0).filter(|_| is_minimal) {
            assert_ne!(is_sat(&part), Some(false), "the minimal core {core:?} holds the core {part:?}");
        }
    }
}

fn objectives_are_optimised_in_order(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, vars) = (Terms::new(), problem.vars());
    let Some(mut optimal) = members(problem, &problem.whole()) else { return };
    let directions = [Direction::Minimize, Direction::Maximize];
    let second = sum(vars.iter().filter(|var| var.sort() == qlia::Sort::Int).map(|&v| var(v)));
    let seed = problem.seed as usize;
    let objectives = [(problem.objective.clone(), directions[seed % 2]), (second, directions[seed / 2 % 2])];
    let mut expected = Vec::new();
    for (term, direction) in &objectives {
        let Some(values) = optimal.iter().map(|point| evaluate(term, point)).collect::<Option<Vec<_>>>() else {
            return;
        };
        let optimum = best(values, *direction);
        optimal.retain(|point| evaluate(term, point) == optimum);
        expected.extend(optimum.map(|value| Extremum::Finite(to_int(value))));
    }
    for setting in settings {
        let mut solver = setting.solver(&terms.context);
        solver.assert(terms.build(&problem.whole())).unwrap();
        objectives.iter().for_each(|(term, direction)| solver.add_objective(terms.build(term), *direction).unwrap());
        let Some(is_sat) = judge.answered(setting, solver.check()) else { continue };
        assert_eq!(is_sat, !optimal.is_empty(), "wrong answer");
        if is_sat {
            assert_eq!(solver.objectives().unwrap(), expected, "for {:?}", objectives.each_ref().map(|o| o.1));
            let point = point_of(&solver.model().unwrap(), &terms, &vars);
            assert!(point.is_some_and(|point| optimal.contains(&point)), "the model is not optimal");
        }
    }
}

/// Asks Z3 whether `formula` has a model.
fn ask_z3(problem: &Problem, formula: &Expr, judge: &mut Judge) -> Option<bool> {
    judge.z3.as_mut()?.is_satisfiable(&format!("{}(assert {formula})", declarations(problem.vars())))
}

fn unbounded_problems_have_the_right_maximum(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let mut maxima = Vec::new();
    for setting in settings {
        let mut solver = setting.solver(&terms.context);
        solver.assert(terms.build(&problem.whole())).unwrap();
        solver.add_objective(terms.build(&problem.objective), Direction::Maximize).unwrap();
        if judge.answered(setting, solver.check()) == Some(true) {
            maxima.extend(solver.objectives().unwrap());
        }
    }
    maxima.dedup();
    assert!(maxima.len() <= 1, "the maxima differ: {maxima:?}");
    let mut reaches = |value: i128| {
        let formula = all([problem.whole(), apply(Kind::Ge, [problem.objective.clone(), number(value)])]);
        has_model(problem, formula.clone()).or_else(|| ask_z3(problem, &formula, judge))
    };
    match maxima.first() {
        Some(Extremum::Finite(value)) => {
            let Some(value) = from_int(value) else { return };
            assert_ne!(reaches(value), Some(false), "the maximum {value} is not reached");
            assert_ne!(reaches(value + 1), Some(true), "the maximum {value} is passed");
        }
        Some(Extremum::Unbounded) => assert_ne!(reaches(1 << 100), Some(false), "the objective is bounded"),
        None => {}
    }
}

/// The points from which a step along `axis` leads into `target`, or all steps do.
fn before(target: Expr, axis: Var, steps: &[i128], kind: Kind) -> Expr {
    let within = |bound, low, width| vec![Binder { var: bound, window: Some(Window { low, width, wording: 0 }) }];
    let next = Var(VARIABLES / 2 - 1);
    let is_step = any(steps.iter().map(|&step| apply(Kind::Eq, [var(next), sum([var(axis), number(step)])])));
    let there = quantify(Kind::Exists, within(axis, var(next), 0), target);
    let body = apply(if kind == Kind::Exists { Kind::And } else { Kind::Implies }, [is_step, there]);
    quantify(kind, within(next, sum([var(axis), number(-2)]), 4), body)
}

fn iterated_eliminations_are_equivalent(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, vars) = (Terms::new(), problem.vars());
    let axes: Vec<Var> = vars.iter().copied().filter(|var| var.sort() == qlia::Sort::Int).collect();
    let Some(points) = points(&problem.free, REACH).filter(|_| !axes.is_empty()) else { return };
    for setting in settings {
        let (mut solver, mut rng) = (setting.solver(&terms.context), fastrand::Rng::with_seed(problem.seed));
        let (mut whole, mut last) = (all(problem.formulas.clone()), all(problem.formulas.clone()));
        for _ in 0..3 {
            let (axis, steps) = (axes[rng.usize(..axes.len())], [rng.i128(-2..=0), rng.i128(0..=2)]);
            let kind = if rng.u8(..3) == 0 { Kind::Forall } else { Kind::Exists };
            whole = before(whole, axis, &steps, kind);
            let next = terms.build(&before(last, axis, &steps, kind));
            let Some(result) = judge.finished(setting, solver.eliminate(next)) else { break };
            last = terms.read(result, &vars).expect("the result has a quantifier or a new variable");
            for point in points.iter().step_by(points.len() / 25 + 1) {
                let both = holds(&whole, point).zip(holds(&last, point));
                assert!(both.is_none_or(|(expected, found)| expected == found), "{whole} is not {last}");
            }
        }
    }
}

fn eliminations_are_equivalent(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, formula) = (Terms::new(), all(problem.formulas.clone()));
    let Some(points) = points(&problem.free, REACH) else { return };
    let expected: Vec<Option<bool>> = points.iter().take(300).map(|point| holds(&formula, point)).collect();
    for (index, setting) in settings.iter().enumerate() {
        let mut solver = setting.solver(&terms.context);
        let Some(result) = judge.finished(setting, solver.eliminate(terms.build(&formula))) else { continue };
        let Some(result) = terms.read(result, &problem.vars()) else { continue };
        for (point, expected) in points.iter().zip(&expected) {
            if let Some((expected, found)) = expected.zip(holds(&result, point)) {
                assert_eq!(found, expected, "the elimination {result} at {:?}", coordinates(problem, point));
            }
        }
        if index + 1 == settings.len() && expected.contains(&None) {
            let differs = ask_z3(problem, &apply(Kind::Xor, [formula.clone(), result.clone()]), judge);
            assert_ne!(differs, Some(true), "Z3 finds a point where the elimination {result} differs");
        }
    }
}

pub fn coordinates(problem: &Problem, point: &Point) -> Vec<i128> {
    problem.free.iter().map(|binder| point[binder.var.0]).collect()
}

#[test]
fn cores_are_unsatisfiable_and_minimal_on_request() {
    run(plan(|seed| problem(seed, Bounds::All, 4, 7), cores_are_unsatisfiable));
}

#[test]
fn optima_are_those_of_enumeration() {
    run(plan(|seed| problem(seed, Bounds::All, 1, 1), objectives_are_optimised_in_order));
}

#[test]
fn maxima_over_unbounded_variables_are_reached_and_not_passed() {
    run(plan(|seed| problem(seed, Bounds::Quantified, 1, 3), unbounded_problems_have_the_right_maximum));
}

#[test]
fn eliminations_are_quantifier_free_and_equivalent() {
    let generate = |seed| problem(seed, [Bounds::All, Bounds::Quantified, Bounds::Few][seed as usize % 3], 1, 1);
    run(plan(generate, eliminations_are_equivalent));
}

#[test]
fn iterated_eliminations_agree_with_enumeration() {
    run(plan(|seed| problem(seed, Bounds::Quantified, 1, 1), iterated_eliminations_are_equivalent));
}
