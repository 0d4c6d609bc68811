//! Optimisation by search. Each model comes with a region of models, whose rational optimum is
//! the next value to try. Doubling and then halving the step bounds the number of tries.

use super::game::{Outcome, Search, Witness};
use crate::formula::{Evaluator, Formula, Path, Store, Sum};
use crate::int::Int;
use crate::rewrite::Optimum;
use crate::runtime::budget::Res;

/// How far an optimisation has come. It can go on from here after a stop.
#[derive(Clone, Default)]
pub(super) struct Progress {
    /// A value that some model has.
    reached: Option<Int>,
    /// A value that no model has or exceeds.
    refuted: Option<Int>,
}

impl Search {
    pub(crate) fn maximize(&mut self, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum> {
        let key = (formula, objective.clone());
        let mut progress = self.optima.remove(&key).unwrap_or_default();
        let result = self.with_top(formula, |search, player| {
            let (mut step, mut hint) = (Int::ONE, None);
            loop {
                let target = match (&progress.reached, &progress.refuted) {
                    (None, _) => None,
                    (Some(reached), Some(refuted)) if reached + Int::ONE == *refuted => {
                        return Ok(Optimum::Finite(reached.clone()));
                    }
                    (Some(reached), Some(refuted)) => Some((reached + refuted).half()),
                    (Some(reached), None) => Some(hint.take().filter(|hint| hint > reached).unwrap_or_else(|| {
                        let target = reached + &step;
                        step = &step + &step;
                        target
                    })),
                };
                let demand = target.as_ref().map(|target| store.ge(objective.clone().plus(&-target))).transpose()?;
                match search.play(store, player, demand.as_slice(), &[], true)? {
                    Outcome::Unsat(_) if target.is_none() => return Ok(Optimum::Infeasible),
                    Outcome::Unsat(_) => progress.refuted = target,
                    Outcome::Sat(..) if objective.is_constant() => {
                        return Ok(Optimum::Finite(objective.constant.clone()));
                    }
                    Outcome::Sat(Witness { model, implicant, regions: mut region }) => {
                        region.extend(implicant.literals);
                        let value = Evaluator::new(&model).sum(store, objective)?;
                        if progress.refuted.is_none() {
                            let mut path = Path::new(Evaluator::new(&model), &|_, _| false);
                            region.iter().try_for_each(|&literal| path.follow(store, literal))?;
                            let objective = path.sum(store, objective)?;
                            let Some(best) = player.smt.relaxed_maximum(store, &path.literals, &model, &objective)?
                            else {
                                return Ok(Optimum::Unbounded);
                            };
                            hint = Some(best).filter(|best| *best >= &value + &step);
                        }
                        progress.reached = Some(value);
                    }
                }
            }
        });
        self.optima.insert(key, progress);
        result
    }
}
