//! A block that sees one linear form of its parameters, which its automaton can evaluate and explain. The automaton
//! gets a round's work whenever the block's solver has used up as much.

use super::block::Block;
use super::game::Search;
use crate::automata::{Classical, Periodic};
use crate::formula::{Formula, Store, Sum, Sums, name_parameter, purify};
use crate::runtime::budget::{self, Res};
use crate::thresholds::FIRST_AUTOMATON_WORK;

#[derive(Clone, Default)]
pub(super) enum Narrow {
    #[default]
    Untried,
    Impossible,
    /// The linear form, and the block as a formula of one variable without floors.
    Named(Sum, Formula),
    Built(Sum, Periodic),
}

impl Block {
    /// The work after which its automaton is tried again.
    pub(super) fn share(&self) -> u64 {
        self.automaton_round.grown(FIRST_AUTOMATON_WORK)
    }
}

impl Search {
    pub(super) fn offer_to_automaton(&mut self, store: &mut Store, state: &mut Block) -> Res<()> {
        while matches!(state.narrow, Narrow::Untried | Narrow::Named(..)) && state.work >= state.share() {
            budget::slice(budget::spare().min(4 * state.share()), || self.build_automaton(store, state))?;
            state.automaton_round = state.automaton_round.next();
        }
        Ok(())
    }

    fn build_automaton(&mut self, store: &mut Store, state: &mut Block) -> Res<()> {
        if matches!(state.narrow, Narrow::Untried) {
            let parameter = store.int_var();
            state.narrow = match name_parameter(store, state.named(), parameter)? {
                Some((form, named)) => {
                    Narrow::Named(state.choices().apply_to_sum(store, &form)?.0, purify(store, named, Sums::Chained)?)
                }
                None => Narrow::Impossible,
            };
        }
        let Narrow::Named(form, named) = state.narrow.clone() else { return Ok(()) };
        let built = budget::survive(|| {
            let automaton = self.automata.automaton(store, named)?;
            Periodic::new(&automaton)
        })?;
        state.narrow = match built {
            Ok(Some(set)) => {
                // The regions at both ends are the largest, and search might take long to meet them.
                for far in set.far_points() {
                    let found = set.region(store, &form, &far)?;
                    state.regions.push(found);
                }
                Narrow::Built(form, set)
            }
            Ok(None) => Narrow::Impossible,
            Err(_) => {
                self.automata = Classical::default();
                Narrow::Impossible
            }
        };
        Ok(())
    }
}
