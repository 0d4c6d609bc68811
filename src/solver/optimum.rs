//! Optima, with the best model and bound on the way to them.

use super::core::Core;
use super::model::{self, Values};
use crate::formula::{Formula, Sum, Vars};
use crate::int::Int;
use crate::options::Rules;
use crate::rewrite::{Dialect, Optimum, Witnesses};
use crate::runtime::budget::{self, Res};
use crate::search::{Gain, expanded};
use crate::term::Context;

/// What is known of one maximum, which a stop leaves as it is.
#[derive(Default)]
pub(super) struct Standing {
    /// The best model, and its value.
    pub(super) reached: Option<(Values, Int)>,
    /// A value that no model exceeds.
    pub(super) bound: Option<Int>,
}

impl Core {
    /// The greatest value of `objective` over the models of `formula`.
    pub(super) fn maximize(&mut self, formula: Formula, objective: &Sum) -> Res<Optimum> {
        self.maximize_in_view(formula, objective, None)
    }

    /// The same, with each gain of the search engine noted in a standing.
    pub(super) fn maximize_in_view(
        &mut self,
        formula: Formula,
        objective: &Sum,
        mut view: Option<(&Context, &mut Standing)>,
    ) -> Res<Optimum> {
        let formula = self.with_names(formula)?;
        // The rules would take a long definition apart, and cores need its terms.
        let objective = &expanded(&self.store, &self.store.conjuncts(formula)?, objective)?;
        let (kept, mut witnesses): (Vars, _) = (self.store.sum_support(objective), Witnesses::default());
        let formula = self.rewriter(Dialect::Floors, 1).preprocess(formula, &kept, &mut witnesses)?;
        self.with_rules(Dialect::Floors, formula, |core, formula, round| {
            let is_final = !core.store.summary(formula).has_quantifier || core.rules == Rules::NONE;
            let maximize = || {
                core.engines.optimum(&mut core.store, formula, objective, &mut |store, gain| {
                    match (&mut view, gain) {
                        (Some((context, standing)), Gain::Model(model, value))
                            if standing.reached.as_ref().is_none_or(|best| best.1 < *value) =>
                        {
                            let mut model = model.clone();
                            witnesses.extend(store, &mut model)?;
                            standing.reached = Some((model::values(context, &core.lowering, &model)?, value.clone()));
                        }
                        (Some((_, standing)), Gain::Bound(bound)) => {
                            standing.bound = standing.bound.take().into_iter().chain([bound]).min();
                        }
                        _ => {}
                    }
                    Ok(())
                })
            };
            budget::slice(if is_final { u64::MAX } else { round.share() }, maximize)
        })
    }
}
