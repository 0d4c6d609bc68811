//! Who works on a formula in a round, and how much. Checks, optima, eliminations, regions and counts all come here.

use super::core::Core;
use super::engines::Engines;
use crate::formula::{Formula, Store};
use crate::options::Engine;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Reason, Res};
use crate::runtime::rounds::Round;

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) engine: Engine,
    pub(super) work: u64,
}

/// The turns of one task. It remembers why automata have been given up on it, if they have.
#[derive(Default)]
pub(super) struct Schedule {
    shortage: Option<Reason>,
}

impl Engines {
    /// Search has the first round to itself, and automata get less the more tracks they would need.
    pub(super) fn turns(&mut self, store: &mut Store, formula: Formula, round: Round) -> Res<Vec<Turn>> {
        if self.choice != Engine::Auto {
            return Ok(vec![Turn { engine: self.choice, work: round.share() }]);
        }
        let mut turns = vec![Turn { engine: Engine::Search, work: round.share() }];
        if round > Round(0) {
            turns.push(Turn { engine: Engine::Classical, work: round.share() >> self.handicap(store, formula)? });
        }
        Ok(turns)
    }
}

impl Schedule {
    /// Gives `task` to each engine in turn, until one has the result. When memory runs out, in whoever's turn, the
    /// automata are dropped and search goes on alone. The call fails if it runs out again.
    pub(super) fn play<T>(
        &mut self,
        engines: &mut Engines,
        turns: impl IntoIterator<Item = Turn>,
        mut task: impl FnMut(&mut Engines, Engine) -> Res<T>,
    ) -> Res<Option<T>> {
        for Turn { engine, work } in turns {
            if self.shortage.is_some() && engine != Engine::Search {
                continue;
            }
            match budget::survive(|| budget::slice(work, || task(engines, engine)))? {
                Ok(None) => {}
                Ok(Some(result)) => {
                    engines.last = Some(engine);
                    return Ok(Some(result));
                }
                Err(reason) if engines.choice != Engine::Auto || self.shortage.is_some() => {
                    return Err(budget::stop(reason));
                }
                Err(reason) => {
                    engines.drop_automata();
                    self.shortage = Some(reason);
                }
            }
        }
        Ok(None)
    }

    /// Ends the call if automata have been given up, for a task that search cannot take over.
    pub(super) fn require_automata(&self) -> Res<()> {
        self.shortage.map_or(Ok(()), |reason| Err(budget::stop(reason)))
    }
}

impl Core {
    /// Rounds in which the rules simplify `formula` with growing effort, and `task` tries what they leave.
    pub(super) fn with_rules<T>(
        &mut self,
        dialect: Dialect,
        mut formula: Formula,
        mut task: impl FnMut(&mut Core, Formula, Round) -> Res<Option<T>>,
    ) -> Res<T> {
        formula = self.rewriter(dialect, 1).simplify(formula)?;
        Round(1).until(|round| {
            let result = task(self, formula, round)?;
            if result.is_none() {
                let harder = round.next().slice(|| self.rewriter(dialect, round.next().0).simplify(formula))?;
                formula = harder.unwrap_or(formula);
            }
            Ok(result)
        })
    }
}
