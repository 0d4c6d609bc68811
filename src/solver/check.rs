//! One check: the decision, the objectives, and the second opinion of `self-check`.

use super::core::Core;
use super::model::Values;
use super::objectives::Aim;
use super::optimum::Standing;
use super::{Direction, Extremum};
use crate::formula::{Evaluator, Formulas, Sum};
use crate::options::{Engine, Rules};
use crate::rewrite::Optimum;
use crate::runtime::budget::{self, Res};
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::Map;
use crate::term::{Context, TermId, Value};
use crate::thresholds::OPINION_WORK;

#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub(super) context: &'a Context,
    pub(super) formulas: Vec<TermId>,
    /// How many of the first formulas are in every problem that follows.
    pub(super) lasting: usize,
    pub(super) objectives: Vec<(TermId, Direction)>,
    pub(super) aim: Aim,
}

impl Problem<'_> {
    /// The formulas, and then the objectives.
    pub(super) fn terms(&self) -> impl Iterator<Item = TermId> {
        self.formulas.iter().copied().chain(self.objectives.iter().map(|objective| objective.0))
    }

    pub(super) fn is_linear(&self) -> bool {
        self.terms().all(|term| self.context.node(term).is_linear)
    }
}

/// A model, and for each objective a value that no model betters. They meet, unless the check was stopped.
#[derive(Clone)]
pub(super) struct Solution {
    pub(super) values: Values,
    pub(super) extrema: Vec<Extremum>,
}

/// The sum to maximise for an objective.
pub(super) fn oriented(sum: Sum, direction: Direction) -> Sum {
    if direction == Direction::Maximize { sum } else { sum.negated() }
}

/// The best value of an objective, from the optimum of its oriented sum.
pub(super) fn extremum(optimum: Optimum, direction: Direction) -> Option<Extremum> {
    match optimum {
        Optimum::Infeasible => None,
        Optimum::Unbounded => Some(Extremum::Unbounded),
        Optimum::Finite(best) => Some(Extremum::Finite(if direction == Direction::Maximize { best } else { -best })),
    }
}

impl Core {
    /// The parts of a problem, and the sum of each objective.
    pub(super) fn lower_problem(&mut self, problem: &Problem) -> Res<(Formulas, Vec<Sum>)> {
        let objective = |entry: &(TermId, Direction)| self.lowering.sum(problem.context, &mut self.store, entry.0);
        let sums: Vec<Sum> = problem.objectives.iter().map(objective).collect::<Res<_>>()?;
        Ok((self.lower(problem.context, problem.formulas.iter().copied(), &sums)?, sums))
    }

    /// Solves a problem. If a stop comes first, `best` has what the objectives had come to.
    pub(super) fn check(&mut self, problem: &Problem, best: &mut Option<Solution>) -> Res<Option<Solution>> {
        let context = problem.context;
        let (mut parts, sums) = self.lower_problem(problem)?;
        let sums: Vec<Sum> = sums.into_iter().zip(&problem.objectives).map(|(sum, own)| oriented(sum, own.1)).collect();
        if let Aim::Pareto(found) = &problem.aim
            && !self.leave_behind(problem, found, &sums, &mut parts)?
        {
            return Ok(None);
        }
        let (mut extrema, mut optimal) = (vec![Extremum::Unbounded; sums.len()], None);
        let mut order: Vec<usize> = (0..sums.len()).rev().collect();
        order.sort_by_key(|&at| !problem.aim.binds(at));
        // The objectives that have been unbounded since `parts` last changed.
        let mut open = Vec::new();
        while let Some(at) = order.pop() {
            let (formula, mut standing) = (self.store.and(parts.iter().copied())?, Standing::default());
            let optimum = self.maximize_in_view(formula, &sums[at], Some((context, &mut standing)));
            let known = optimum.clone().unwrap_or(standing.bound.map_or(Optimum::Unbounded, Optimum::Finite));
            let Some(bound) = extremum(known, problem.objectives[at].1) else { return Ok(None) };
            extrema[at] = bound;
            let (values, reached) = standing.reached.unzip();
            let latest = values.clone().or(best.take().map(|best| best.values));
            // The bounds on the way to a Pareto optimum hold for just a part of the models.
            let is_general = !matches!(problem.aim, Aim::Pareto(_));
            let bounds = extrema.iter().map(|bound| if is_general { bound.clone() } else { Extremum::Unbounded });
            *best = latest.map(|values| Solution { values, extrema: bounds.collect() });
            if let Optimum::Finite(value) = optimum?
                && problem.aim.binds(at)
            {
                parts.push(self.store.eq(sums[at].clone().plus(&-&value))?);
                optimal = values.filter(|_| reached == Some(value));
                order.append(&mut open);
            } else if !is_general {
                // A point of the front has `oo` only for those that grow together, with the rest at their values.
                open.push(at);
                if order.is_empty() && self.bound_one_of(open.iter().map(|&at| &sums[at]).collect(), &mut parts)? {
                    order.append(&mut open);
                }
            }
        }
        let values = match optimal {
            Some(values) => Some(values),
            None => {
                self.decide_lasting(&parts, problem.lasting)?.map(|model| self.values(context, &model)).transpose()?
            }
        };
        Ok(values.map(|values| Solution { values, extrema }))
    }

    /// Narrows `parts` to the models that are as good in every objective as some one that betters each point `found` in
    /// some objective, if there is such a model. What dominates one of those is among them too, so their optimum in
    /// order is a new Pareto optimum.
    fn leave_behind(
        &mut self,
        problem: &Problem,
        found: &[Vec<Extremum>],
        sums: &[Sum],
        parts: &mut Formulas,
    ) -> Res<bool> {
        for point in found {
            let mut gains = Formulas::new();
            for ((sum, reached), objective) in sums.iter().zip(point).zip(&problem.objectives) {
                if let Extremum::Finite(reached) = reached {
                    gains.push(!self.store.le(sum.minus(&oriented(reached.clone().into(), objective.1)))?);
                }
            }
            parts.push(self.store.or(gains)?);
        }
        let Some(model) = self.decide_lasting(parts, problem.lasting)? else { return Ok(false) };
        for sum in sums {
            let value = Evaluator::new(&model).sum(&self.store, sum)?;
            parts.push(self.store.ge(sum.clone().plus(&-value))?);
        }
        Ok(true)
    }

    /// Unless the unbounded `sums` are so all at once, adds lower bounds to `parts` under which one of them is bounded.
    fn bound_one_of(&mut self, sums: Vec<&Sum>, parts: &mut Formulas) -> Res<bool> {
        let (least, mut together) = (Sum::from(self.store.int_var()), parts.clone());
        for sum in &sums {
            together.push(self.store.ge(sum.minus(&least))?);
        }
        let together = self.store.and(together)?;
        let Optimum::Finite(most) = self.maximize(together, &least)? else { return Ok(false) };
        // No model has all of them above `most`, so this ends at one that cannot be.
        for sum in sums {
            parts.push(!self.store.le(sum.clone().plus(&-&most))?);
            if self.decide_lasting(parts, 0)?.is_none() {
                parts.pop();
                break;
            }
        }
        Ok(true)
    }

    /// Whether an engine that did not find `solution` agrees with it, or at least cannot refute it.
    /// The second opinion does without the algebra if it can.
    pub(super) fn confirm(&self, problem: &Problem, solution: Option<&Solution>) -> Res<bool> {
        let work = OPINION_WORK + 4 * budget::spent();
        let others = [Engine::Search, Engine::Classical, Engine::Derivative]
            .into_iter()
            .filter(|&engine| Some(engine) != self.engines.last);
        let opinions =
            [Rules::NONE, Rules::ALL].into_iter().flat_map(|rules| others.clone().map(move |engine| (engine, rules)));
        for (engine, rules) in opinions {
            let verdict =
                budget::survive(|| budget::slice(work, || Core::new(engine, rules).agrees(problem, solution)))?;
            if let Ok(Some(agrees)) = verdict {
                return Ok(agrees);
            }
        }
        stats::add(Counter::Unconfirmed, 1);
        Ok(true)
    }

    fn agrees(&mut self, problem: &Problem, solution: Option<&Solution>) -> Res<bool> {
        let mut memo = Map::default();
        if let Some(Solution { values, .. }) = solution {
            for &formula in &problem.formulas {
                if self.evaluate(problem.context, values, formula, &mut memo)? != Value::Bool(true) {
                    return Ok(false);
                }
            }
            // Another engine may well come to another Pareto optimum.
            if problem.objectives.is_empty() || matches!(problem.aim, Aim::Pareto(_)) {
                return Ok(true);
            }
        }
        Ok(self.check(problem, &mut None)?.map(|own| own.extrema).as_ref()
            == solution.map(|solution| &solution.extrema))
    }
}
