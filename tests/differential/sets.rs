//! Compiled sets against enumeration.

use std::collections::BTreeSet;

use fastrand::Rng;
use qlia::{Answer, Direction, Extremum, Int, Set, Solver};

use crate::answers::point_of;
use crate::evaluate::{Point, evaluate, holds, points};
use crate::expr::*;
use crate::harness::{Judge, run};
use crate::problem::Problem;
use crate::reasons::{REACH, best, coordinates, members, plan};
use crate::setting::Setting;
use crate::shapes::{Bounds, periodic, problem};

/// Far more regions than the small periods of `periodic` call for.
const MOST_REGIONS: usize = 2000;

fn compile(terms: &Terms, formula: &Expr, vars: &[Var], setting: &Setting, judge: &mut Judge) -> Option<Set> {
    let parameters: Vec<_> = vars.iter().map(|&var| terms.var(var)).collect();
    judge.finished(setting, setting.solver(&terms.context).compile(terms.build(formula), &parameters))
}

fn ints(values: &[i128]) -> Vec<Int> {
    values.iter().map(|&value| to_int(value)).collect()
}

/// Checks the explanation of `point`, and its region on `others`.
fn explained(
    problem: &Problem,
    terms: &Terms,
    (is_member, region): (bool, qlia::Term),
    point: &Point,
    others: &[(Point, Option<bool>)],
) {
    let at = coordinates(problem, point);
    assert_ne!(holds(&all(problem.formulas.clone()), point), Some(!is_member), "wrong membership of {at:?}");
    let Some(region) = terms.read(region, &problem.vars()) else { return };
    assert_ne!(holds(&region, point), Some(false), "the region {region} misses its point {at:?}");
    for (other, _) in others.iter().filter(|other| other.1 == Some(!is_member)) {
        let shown = coordinates(problem, other);
        assert_ne!(holds(&region, other), Some(true), "the region {region} of {at:?} holds {shown:?}");
    }
}

/// Points around the origin or within the windows, each with the truth of the problem's formulas.
fn surroundings(problem: &Problem, reach: i128) -> Option<Vec<(Point, Option<bool>)>> {
    let (formula, mut points) = (all(problem.formulas.clone()), points(&problem.free, reach)?);
    Rng::with_seed(problem.seed).shuffle(&mut points);
    Some(points.into_iter().take(400).map(|point| (point, holds(&formula, &point))).collect())
}

fn regions_keep_the_truth_value(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, formula) = (Terms::new(), all(problem.formulas.clone()));
    let Some(others) = surroundings(problem, 2 * REACH) else { return };
    for setting in settings {
        let Some(mut set) = compile(&terms, &formula, &problem.vars(), setting, judge) else { continue };
        for (point, expected) in others.iter().take(8) {
            let at = coordinates(problem, point);
            let Some(explanation) = judge.finished(setting, set.explain(&ints(&at))) else { break };
            explained(problem, &terms, explanation, point, &others);
            let words: Option<Vec<i64>> = at.iter().map(|&value| value.try_into().ok()).collect();
            for found in [set.contains(&ints(&at))].into_iter().chain(words.map(|words| set.contains_i64(&words))) {
                let found = judge.finished(setting, found);
                assert!(found.zip(*expected).is_none_or(|(a, b)| a == b), "wrong membership of {at:?}");
            }
        }
    }
}

fn regions_cover_everything(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, vars) = (Terms::new(), problem.vars());
    let others = surroundings(problem, 30).unwrap();
    'settings: for setting in settings {
        let Some(mut set) = compile(&terms, &all(problem.formulas.clone()), &vars, setting, judge) else { continue };
        let mut host = Solver::new(&terms.context);
        let mut regions = Vec::new();
        while host.check().unwrap() == Answer::Sat {
            assert!(regions.len() < MOST_REGIONS, "the loop has not ended");
            let point = point_of(&host.model().unwrap(), &terms, &vars).unwrap();
            let explanation = set.explain(&ints(&coordinates(problem, &point)));
            let Some(explanation) = judge.finished(setting, explanation) else { continue 'settings };
            explained(problem, &terms, explanation, &point, &others);
            regions.push(terms.read(explanation.1, &vars).unwrap());
            host.assert(terms.context.term(qlia::Kind::Not, &[explanation.1]).unwrap()).unwrap();
        }
        let union = any(regions);
        assert!(others.iter().all(|(point, _)| holds(&union, point) == Some(true)), "the regions leave a gap");
    }
}

/// Any variable past the first `kept` is projected away.
fn finite_sets_are_counted_and_listed(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, vars) = (Terms::new(), problem.vars());
    let kept = if problem.seed.is_multiple_of(3) { vars.len().div_ceil(2) } else { vars.len() };
    let Some(members) = members(problem, &problem.whole()) else { return };
    let expected: BTreeSet<_> = members.iter().map(|point| ints(&coordinates(problem, point)[..kept])).collect();
    let values: Option<Vec<i128>> = members.iter().map(|point| evaluate(&problem.objective, point)).collect();
    'settings: for setting in settings {
        let Some(mut set) = compile(&terms, &problem.whole(), &vars[..kept], setting, judge) else { continue };
        if let Some(is_empty) = judge.finished(setting, set.is_empty()) {
            assert_eq!(is_empty, expected.is_empty(), "emptiness over {kept} parameters");
        }
        if let Some(count) = judge.finished(setting, set.count()) {
            assert_eq!(count, Some(to_int(expected.len() as i128)), "count over {kept} parameters");
        }
        for direction in [Direction::Minimize, Direction::Maximize] {
            let Some(values) = values.clone().filter(|_| kept == vars.len()) else { continue };
            if let Some(found) = judge.finished(setting, set.optimize(terms.build(&problem.objective), direction)) {
                assert_eq!(
                    found,
                    best(values, direction).map(|value| Extremum::Finite(to_int(value))),
                    "{direction:?}"
                );
            }
        }
        let (mut missing, mut previous) = (expected.clone(), None);
        for _ in 0..200 {
            let next = set.next(previous.as_deref());
            if next.is_err() {
                judge.finished(setting, next);
                continue 'settings;
            }
            previous = next.unwrap();
            let Some(member) = &previous else {
                assert!(missing.is_empty(), "enumeration ended before {:?}", missing.first());
                break;
            };
            assert!(missing.remove(member), "{member:?} is listed twice or is no member");
        }
    }
}

fn infinite_sets_are_listed_fairly(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let (terms, formula) = (Terms::new(), all(problem.formulas.clone()));
    // A member this far out is past every constant of `periodic`, so it repeats with the period.
    let is_far = |point: &Point| point.iter().any(|value| value.abs() > 55);
    let around = |reach| points(&problem.free, reach).unwrap().into_iter();
    let is_member = |point: &Point| holds(&formula, point) == Some(true);
    let is_infinite = problem.free.len() == 1 && around(120).any(|point| is_far(&point) && is_member(&point));
    for setting in settings {
        let Some(mut set) = compile(&terms, &formula, &problem.vars(), setting, judge) else { continue };
        if let Some(count) = judge.finished(setting, set.count()).filter(|_| problem.free.len() == 1) {
            let expected = (!is_infinite).then(|| to_int(around(120).filter(is_member).count() as i128));
            assert_eq!(count, expected, "count");
        }
        let mut missing: Vec<_> =
            around(2).filter(is_member).map(|point| ints(&coordinates(problem, &point))).collect();
        let mut previous = None;
        for _ in 0..1000 {
            let Some(next) = judge.finished(setting, set.next(previous.as_deref())) else { return };
            missing.retain(|member| Some(member) != next.as_ref());
            previous = next;
            if missing.is_empty() || previous.is_none() {
                break;
            }
        }
        assert!(missing.is_empty(), "enumeration does not reach {missing:?}");
    }
}

fn inclusion_is_that_of_the_members(problem: &Problem, settings: &[Setting], judge: &mut Judge) {
    let terms = Terms::new();
    let (first, last) = (problem.formulas[0].clone(), problem.formulas.last().unwrap().clone());
    let split = any([all([first.clone(), last.clone()]), all([not(last.clone()), first.clone()])]);
    let other = [last.clone(), any([first.clone(), last]), split][problem.seed as usize % 3].clone();
    let formulas = [first, other].map(|formula| all([guards(&problem.free), formula]));
    let [Some(left), Some(right)] = formulas.each_ref().map(|formula| members(problem, formula)) else { return };
    let (left, right) = (BTreeSet::from_iter(left), BTreeSet::from_iter(right));
    for setting in settings {
        let sets = formulas.each_ref().map(|formula| compile(&terms, formula, &problem.vars(), setting, judge));
        let [Some(mut a), Some(mut b)] = sets else { continue };
        let found = [a.is_subset(&b), b.is_subset(&a), a.is_equal(&b)];
        let expected = [("⊆", left.is_subset(&right)), ("⊇", right.is_subset(&left)), ("=", left == right)];
        for (found, (relation, expected)) in found.into_iter().zip(expected) {
            assert_ne!(judge.finished(setting, found), Some(!expected), "{} {relation} {}", formulas[0], formulas[1]);
        }
    }
}

#[test]
fn a_region_holds_its_point_and_none_of_the_other_truth_value() {
    let generate = |seed| problem(seed, [Bounds::All, Bounds::Quantified][seed as usize % 2], 1, 1);
    run(plan(generate, regions_keep_the_truth_value));
}

#[test]
fn explain_loops_end_on_unbounded_periodic_sets() {
    run(plan(periodic, regions_cover_everything));
}

#[test]
fn counts_members_and_extrema_are_those_of_enumeration() {
    run(plan(|seed| problem(seed, Bounds::All, 1, 1), finite_sets_are_counted_and_listed));
}

#[test]
fn infinite_sets_have_no_count_and_every_member_is_reached() {
    run(plan(periodic, infinite_sets_are_listed_fairly));
}

#[test]
fn inclusion_and_equality_are_those_of_enumeration() {
    run(plan(|seed| problem(seed, Bounds::All, 2, 2), inclusion_is_that_of_the_members));
}
