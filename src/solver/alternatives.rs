//! Other views of a problem with quantifiers, on which search gets a turn when the rules and the engines are slow.

use super::core::Core;
use super::portfolio::Decision;
use crate::formula::{Formula, Formulas};
use crate::options::Engine;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::search::{Outcome, Search};
use crate::thresholds::{FEW_VARIABLES, WRITTEN_ROUND};

#[derive(Clone, Copy, PartialEq)]
enum View {
    /// The problem implies it, so it can show that there is no model.
    Weaker,
    /// It implies the problem, so its models count.
    Stronger,
    /// The problem before any rule. Those mix a chain of choices up, and a guess at its terms needs to see which conjunct
    /// is about which variable.
    Written,
}

pub(super) struct Alternatives {
    /// Those that may yet decide the problem, each with its formula once that has been made.
    open: Vec<(View, Option<Formula>)>,
    search: Search,
    is_wide: bool,
}

impl Alternatives {
    /// For a problem with `vars` variables, free or bound, of which the rules have left blocks or not.
    pub(super) fn new(has_blocks: bool, vars: usize) -> Alternatives {
        let views = [View::Weaker, View::Stronger, View::Written].into_iter();
        let open = views.filter(|&view| has_blocks || view == View::Written).map(|view| (view, None)).collect();
        Alternatives { open, search: Search::with_terms(), is_wide: vars > FEW_VARIABLES }
    }

    /// The turns of one round, on the conjunction of `parts`.
    pub(super) fn play(&mut self, core: &mut Core, parts: &[Formula], round: Round) -> Res<Option<Decision>> {
        let mut at = 0;
        while let Some((view, formula)) =
            self.open.get_mut(at).filter(|open| open.0 != View::Written || round >= WRITTEN_ROUND)
        {
            let view = *view;
            let solve = || {
                if formula.is_none() {
                    *formula = core.view(view, parts)?;
                }
                formula.map(|formula| self.search.solve(&mut core.store, formula, &[])).transpose()
            };
            let share = round.share() / if view == View::Written && self.is_wide { 2 } else { 8 };
            let decision = match budget::survive(|| budget::slice(share, solve))? {
                Ok(None) => {
                    at += 1;
                    continue;
                }
                Ok(Some(Some(Outcome::Sat(model)))) if view != View::Weaker => Decision::Sat(model),
                Ok(Some(Some(Outcome::Unsat(_)))) if view != View::Stronger => Decision::Unsat,
                Ok(Some(_)) => {
                    self.open.remove(at);
                    continue;
                }
                Err(_) => {
                    (self.open, self.search) = Default::default();
                    break;
                }
            };
            core.engines.last = Some(Engine::Search);
            return Ok(Some(decision));
        }
        Ok(None)
    }
}

impl Core {
    /// `None` for a relaxation that relaxes nothing.
    fn view(&mut self, view: View, parts: &[Formula]) -> Res<Option<Formula>> {
        if view == View::Written {
            return self.as_written(parts).map(Some);
        }
        let (formula, is_turned) = (self.store.and(parts.iter().copied())?, view == View::Stronger);
        let mut has_floors = self.store.summary(formula).has_floor;
        if !has_floors && self.store.summary(formula).has_choice {
            has_floors = self.store.defined_in(&[formula], true)?.iter().any(|&var| self.store.is_floor(var));
        }
        if !has_floors {
            return Ok(None);
        }
        let relaxed = self.store.weakened(formula.negated_if(is_turned), &mut Map::default())?.negated_if(is_turned);
        (relaxed != formula).then(|| self.rewriter(Dialect::Floors, 1).simplify(relaxed)).transpose()
    }

    /// Inside the blocks a defined constant is put in, since a guess may then turn out to be identical to its term.
    fn as_written(&mut self, parts: &[Formula]) -> Res<Formula> {
        let formula = self.store.and(parts.iter().map(|part| *self.written.get(part).unwrap_or(part)))?;
        let (mut quantified, plain): (Formulas, Formulas) =
            self.store.conjuncts(formula)?.into_iter().partition(|&part| self.store.summary(part).has_quantifier);
        let vars = self.store.free_vars(formula)?;
        let mut definitions = self.rewriter(Dialect::Choices, 0).definitions(&plain, &vars)?;
        for part in &mut quantified {
            *part = definitions.apply(&mut self.store, *part)?;
        }
        self.store.and(plain.into_iter().chain(quantified))
    }
}
