//! A large problem without quantifiers. Search decides most such in less time than the rules take to read them, and is
//! lost on others that the rules make trivial. So the views of the problem share the work by weights.

use super::core::Core;
use super::portfolio::Decision;
use super::schedule::Schedule;
use crate::formula::{Formula, Node};
use crate::options::Engine;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::search::Ration;
use crate::thresholds::{DEFINITION_SHARE, READING_WORK, VIEW_WEIGHTS, WORTHWHILE_REDUCTION};

#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    Given,
    Rationed,
    Rewritten,
}

impl Core {
    /// Whether nearly every conjunct is an equation of two variables, each of which costs the rules little and the simplex a row.
    fn is_made_of_definitions(&self, formula: Formula) -> Res<bool> {
        let parts = self.store.conjuncts(formula)?;
        let is_short = |part: &&Formula| matches!(self.store.node(**part), Node::Eq(form, _) if !part.is_negated() && self.store.terms(*form).len() == 2);
        Ok(100 * parts.iter().filter(is_short).count() >= DEFINITION_SHARE * parts.len())
    }

    /// Decides `formula`, the conjunction of `parts`. The first `lasting` of them are expected in later calls too.
    pub(super) fn decide_wide(&mut self, parts: &[Formula], lasting: usize, formula: Formula) -> Res<Decision> {
        let reading = Round(0).share() + READING_WORK * self.extent(formula);
        let (mut ration, mut attempt, mut round, mut schedule) = (None, None, Round(0), Schedule::default());
        // Each view with its work so far, and what a unit of that counts for.
        let [favoured, untried, spurned] = VIEW_WEIGHTS;
        let mut views = vec![(View::Given, 0, favoured), (View::Rationed, 1, favoured)];
        views.push((View::Rewritten, if self.decided > 1 { reading } else { reading / 2 }, untried));
        if self.decided == 1 && self.is_made_of_definitions(formula)? {
            views = vec![(View::Rewritten, reading, favoured), (View::Given, reading, spurned)];
        }
        loop {
            let at = (0..views.len()).min_by_key(|&at| views[at].1 * views[at].2).expect("the rules' view stays");
            let (start, work) = (budget::spent(), reading.max(views[at].1 / 2));
            let decision = match (views[at].0, &mut ration, &mut attempt) {
                (View::Given, ..) => {
                    self.engines.last = Some(Engine::Search);
                    let solve = || budget::slice(work, || self.solve_incrementally(parts, lasting, &[]));
                    let Ok(outcome) = budget::survive(solve)? else {
                        self.drop_incremental();
                        views.remove(at);
                        continue;
                    };
                    outcome.map(|outcome| Decision::of(outcome.ok()))
                }
                (View::Rationed, None, _) => {
                    ration = Ration::of(&mut self.store, formula)?;
                    if ration.is_none() {
                        views.remove(at);
                        continue;
                    }
                    None
                }
                (View::Rationed, Some(ration), _) => {
                    self.engines.last = Some(Engine::Search);
                    budget::slice(work, || ration.solve(&mut self.engines.search, &mut self.store))?.map(Decision::of)
                }
                (View::Rewritten, _, None) => {
                    attempt = budget::slice(2 * work.max(views[at].1), || self.attempt(formula, Dialect::Floors))?;
                    match &mut attempt {
                        Some(attempt) => {
                            let left = self.difficulty(attempt.open[0])?.1;
                            let given = self.difficulty(formula)?.1 + self.store.defined_in(&[formula], false)?.len();
                            let is_better = 100 * left <= WORTHWHILE_REDUCTION * given && self.decided == 1;
                            for view in views.iter_mut().filter(|view| view.0 != View::Rationed) {
                                view.2 = if is_better == (view.0 == View::Rewritten) { favoured } else { spurned };
                            }
                            budget::slice(reading, || self.advance(attempt, round, &mut schedule))?.flatten()
                        }
                        None => None,
                    }
                }
                (View::Rewritten, _, Some(attempt)) => {
                    round = round.next();
                    self.race_or_advance(attempt, formula, round, &mut schedule)?
                }
            };
            views[at].1 += budget::spent() - start;
            if let Some(decision) = decision {
                return Ok(decision);
            }
        }
    }
}
