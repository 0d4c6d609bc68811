//! The number of members of a set. For each independent part, the two tactics of `count` and an automaton take turns.

use super::compiled::Compiled;
use super::core::Core;
use super::schedule::Schedule;
use crate::count::{Count, Counter, Tactic};
use crate::formula::{Formula, Store};
use crate::options::Engine;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::search::Outcome;
use crate::thresholds::{FEW_DIMENSIONS, SECOND_TACTIC};

impl Compiled {
    pub(super) fn count(&self, core: &mut Core) -> Res<Count> {
        let (parts, mut memo) = (core.store.conjuncts(self.formula)?, Map::default());
        let mut total = Count::of_unused(&mut core.store, self.formula, &self.parameters)?;
        for (parameters, parts) in core.store.components(&parts, |_| true)? {
            let part = Compiled { formula: core.store.and(parts)?, parameters };
            let own = match total {
                _ if total == Count::ZERO => break,
                Count::Finite(_) if !part.parameters.is_empty() => part.count_linked(core, self.formula, &mut memo)?,
                _ if part.formula == Formula::TRUE || core.decide(&[part.formula])?.is_some() => Count::ONE,
                _ => Count::ZERO,
            };
            total = total.times(own);
        }
        Ok(total)
    }

    /// The count of a part of `whole`, or else 0 if that has no model.
    fn count_linked(&self, core: &mut Core, whole: Formula, memo: &mut Map<Formula, Count>) -> Res<Count> {
        let (choice, mut schedule) = (core.engines.choice, Schedule::default());
        let (mut formula, mut integers) = (self.formula, None);
        let mut tactics = [Tactic::Cones, Tactic::Values];
        tactics.rotate_left(usize::from(self.parameters.len() > FEW_DIMENSIONS));
        let mut tactics = if matches!(choice, Engine::Auto | Engine::Search) { tactics.to_vec() } else { Vec::new() };
        Round(1).until(|round| {
            if !tactics.is_empty() && core.store.summary(formula).has_quantifier {
                let simplify = || core.rewriter(Dialect::Choices, round.0).simplify(formula);
                formula = round.slice(simplify)?.unwrap_or(formula);
                formula = round.slice(|| core.without_blocks(formula))?.unwrap_or(formula);
            }
            let turns = if core.store.summary(formula).has_quantifier { Vec::new() } else { tactics.clone() };
            for (tactic, work) in turns.into_iter().zip([round.share() << SECOND_TACTIC, round.share()]) {
                let search = &mut core.engines.search;
                let mut has_model = |store: &mut Store, formula| {
                    let outcome = search.solve(store, formula, &[]);
                    outcome.map(|outcome| matches!(outcome, Outcome::Sat(_))).inspect(|_| search.retire(formula))
                };
                let mut counter = Counter { store: &mut core.store, memo, tactic, has_model: &mut has_model };
                match budget::survive(|| budget::slice(work, || counter.count(formula, &self.parameters)))? {
                    Ok(None) => {}
                    Ok(count) => return Ok(count),
                    Err(reason) if choice == Engine::Search && tactics.len() == 1 => return Err(budget::stop(reason)),
                    Err(_) => {
                        *memo = Map::default();
                        tactics.retain(|&other| other != tactic);
                    }
                }
            }
            if round.slice(|| core.decide(&[whole]))?.is_some_and(|model| model.is_none()) {
                return Ok(Some(Count::ZERO));
            }
            if round.slice(|| self.is_finite(core))? == Some(false) {
                return Ok(Some(Count::Infinite));
            }
            if choice == Engine::Search {
                return Ok(None);
            }
            if tactics.is_empty() {
                schedule.require_automata()?;
            }
            let integers = match &mut integers {
                Some(integers) => integers,
                none => none.insert(self.over_integers(core)?),
            };
            let Some(automaton) = core.automaton_in_round(integers.formula, round, &mut schedule)? else {
                return Ok(None);
            };
            let unread = if automaton.tracks().len() < self.parameters.len() { Count::Infinite } else { Count::ONE };
            Ok(Some(automaton.count()?.map_or(Count::Infinite, Count::Finite).times(unread)))
        })
    }
}
