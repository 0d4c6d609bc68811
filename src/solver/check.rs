//! One check: the decision, the objectives, and the second opinion of `self-check`.

use super::core::Core;
use super::model::Values;
use super::{Direction, Extremum};
use crate::formula::Sum;
use crate::options::{Engine, Rules};
use crate::rewrite::Optimum;
use crate::runtime::budget::{self, Res};
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::Map;
use crate::term::{Context, TermId, Value};
use crate::thresholds::OPINION_WORK;

pub(super) struct Problem<'a> {
    pub(super) context: &'a Context,
    pub(super) formulas: Vec<TermId>,
    pub(super) objectives: Vec<(TermId, Direction)>,
}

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
    pub(super) fn check(&mut self, problem: &Problem) -> Res<Option<Solution>> {
        let context = problem.context;
        let objective = |&(term, direction): &(TermId, Direction)| {
            Ok(oriented(self.lowering.sum(context, &mut self.store, term)?, direction))
        };
        let sums: Vec<Sum> = problem.objectives.iter().map(objective).collect::<Res<_>>()?;
        let mut parts = self.lower(context, problem.formulas.iter().copied(), &sums)?;
        let mut extrema = Vec::new();
        for (sum, &(_, direction)) in sums.into_iter().zip(&problem.objectives) {
            let formula = self.store.and(parts.iter().copied())?;
            let optimum = self.maximize(formula, &sum)?;
            if let Optimum::Finite(best) = &optimum {
                parts.push(self.store.eq(sum.plus(&-best))?);
            }
            let Some(best) = extremum(optimum, direction) else { return Ok(None) };
            extrema.push(best);
        }
        self.decide(&parts)?.map(|model| Ok(Solution { values: self.values(context, &model)?, extrema })).transpose()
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
            if problem.objectives.is_empty() {
                return Ok(true);
            }
        }
        Ok(self.check(problem)?.map(|own| own.extrema).as_ref() == solution.map(|solution| &solution.extrema))
    }
}
