//! Witnesses, projections and interpolants against enumeration.

use std::collections::BTreeSet;

use qlia::{Kind, Sort, Term};

use crate::answers::point_of;
use crate::evaluate::{Point, evaluate, holds, points};
use crate::expr::*;
use crate::harness::{Judge, run};
use crate::problem::Problem;
use crate::reasons::{REACH, members, plan};
use crate::setting::Setting;
use crate::shapes::{Bounds, problem};

/// The free variables that stay free, the others, and the problem with those bound.
fn halves(problem: &Problem, terms: &Terms) -> (Vec<Var>, Vec<Var>, Term) {
    let mut kept = problem.vars();
    let bound = kept.split_off(problem.seed as usize % kept.len());
    let handles: Vec<Term> = bound.iter().map(|&var| terms.var(var)).collect();
    (kept, bound, terms.context.exists(&handles, terms.build(&problem.whole())).unwrap())
}

fn witnesses_work_wherever_any_values_do(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, whole) = (Terms::new(), problem.whole());
    let (kept, bound, formula) = halves(problem, &terms);
    let Some(members) = members(problem, &whole) else { return };
    for setting in settings {
        let Some(found) = judge.finished(setting, setting.solver(&terms.context).witnesses(formula)) else { continue };
        let Some(found) = found.iter().map(|&term| terms.read(term, &kept)).collect::<Option<Vec<_>>>() else {
            continue;
        };
        for member in members.iter().take(300) {
            let Some(values) = found.iter().map(|term| evaluate(term, member)).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let mut point = *member;
            bound.iter().zip(values).for_each(|(var, value)| point[var.0] = value);
            assert_ne!(holds(&whole, &point), Some(false), "the witnesses {found:?} fail at {member:?}");
        }
        judge.tally.count("witnesses with a point to try", !members.is_empty());
    }
}

fn is_literal(expr: &Expr) -> bool {
    match &**expr {
        Node::Apply(Kind::Not, args) => is_literal(&args[0]),
        Node::Apply(kind, args) => *kind != Kind::Ite && args.iter().all(|arg| arg.sort() == Sort::Int),
        other => !matches!(other, Node::Quantify(..)),
    }
}

fn projections_hold_in_the_model_and_imply_the_formula(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let (kept, _, formula) = halves(problem, &terms);
    let (Some(members), Some(points)) = (members(problem, &problem.whole()), points(&problem.free, REACH)) else {
        return;
    };
    let shadow = |point: &Point| kept.iter().map(|var| point[var.0]).collect::<Vec<_>>();
    let shadows: BTreeSet<_> = members.iter().map(shadow).collect();
    // The model has values for the bound variables in one case, and not in the other.
    for (setting, stated) in settings.iter().zip([terms.build(&problem.whole()), formula].into_iter().cycle()) {
        let mut solver = setting.solver(&terms.context);
        if judge.answered(setting, solver.check_assuming(&[stated])) != Some(true) {
            continue;
        }
        let Some(found) = judge.finished(setting, solver.project(formula)) else { continue };
        let Some(found) = terms.read(found, &kept) else { continue };
        let are_literals = matches!(&*found, Node::Apply(Kind::And, parts) if parts.iter().all(is_literal));
        assert!(are_literals || is_literal(&found), "{found} is not a conjunction of literals");
        let model = point_of(&solver.model().unwrap(), &terms, &kept).unwrap();
        assert_ne!(holds(&found, &model), Some(false), "{found} is false in the model");
        for point in points.iter().filter(|point| holds(&found, point) == Some(true)) {
            assert!(shadows.contains(&shadow(point)), "{found} holds at {:?}", shadow(point));
        }
    }
}

fn interpolants_follow_from_each_other(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let (Some(points), background) = (points(&problem.free, REACH), guards(&problem.free)) else { return };
    let parts: Vec<Term> = problem.formulas.iter().map(|formula| terms.build(formula)).collect();
    for setting in settings {
        let mut solver = setting.solver(&terms.context);
        solver.assert(terms.build(&background)).unwrap();
        if judge.answered(setting, solver.check_assuming(&parts)) != Some(false) {
            continue;
        }
        let Some(found) = judge.finished(setting, solver.interpolants(&parts)) else { continue };
        assert_eq!(found.len(), parts.len() - 1);
        let mut last = truth(true);
        for (at, formula) in problem.formulas.iter().enumerate() {
            let earlier = Vec::from_iter(all(problem.formulas[..=at].iter().cloned()).free_vars());
            let Some(next) = found.get(at).map_or(Some(truth(false)), |&term| terms.read(term, &earlier)) else {
                break;
            };
            let breach = all([last, formula.clone(), not(next.clone())]);
            assert!(points.iter().all(|point| holds(&breach, point) != Some(true)), "step {at} does not imply {next}");
            last = next;
        }
        judge.tally.count("interpolated", true);
    }
}

#[test]
fn witnesses_agree_with_enumeration() {
    let tally = run(plan(|seed| problem(seed, Bounds::All, 1, 2), witnesses_work_wherever_any_values_do));
    assert!(tally.percent("witnesses with a point to try") > 20.0);
}

#[test]
fn projections_agree_with_enumeration() {
    run(plan(|seed| problem(seed, Bounds::All, 1, 2), projections_hold_in_the_model_and_imply_the_formula));
}

#[test]
fn interpolants_agree_with_enumeration() {
    let tally = run(plan(|seed| problem(seed, Bounds::All, 3, 5), interpolants_follow_from_each_other));
    assert!(tally.0.contains_key("interpolated"));
}
