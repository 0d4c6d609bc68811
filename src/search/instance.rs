//! Instances of a block: its body at some terms. The block is true wherever an instance holds, whatever the terms are.
//!
//! They stand beside regions, which alone make the game end. A region is short and covers one way through the body. An
//! instance is as long as the body and covers many, and burdens the solver that has to avoid it. So instances are taken
//! where regions are known to be poor, unless the search is one that plays with terms throughout.

use super::block::Block;
use super::game::{Search, Witness};
use super::guess::guess;
use super::projection::Projected;
use super::tournament::{self, Tournament};
use crate::formula::{Formula, Formulas, Replacement, Store, Strategy, Var, Vars};
use crate::runtime::budget::{self, Res};
use crate::runtime::tables::Table;
use crate::thresholds::{FIRST_INSTANCE, FIRST_TOURNAMENT, MOST_TOURNAMENT_VARS};

#[derive(Clone, Default)]
pub(super) struct Instances {
    /// Over the block's parameters.
    pub(super) formulas: Table<Formula>,
    /// How many witnesses the block has had.
    pub(super) witnesses: usize,
    tournament: Tournament,
}

impl Search {
    /// Counts a witness of a block, and takes instances from it if they are due.
    pub(super) fn instantiate(
        &mut self,
        store: &mut Store,
        state: &mut Block,
        witness: &Witness,
        projected: &Projected,
    ) -> Res<()> {
        state.instances.witnesses += 1;
        let count = state.instances.witnesses;
        let is_due = count.is_power_of_two();
        let is_slow = projected.lost_bits > 0 && count >= FIRST_INSTANCE || count >= FIRST_TOURNAMENT;
        if !(self.plays_terms || is_due && is_slow) {
            return Ok(());
        }
        let (matrix, parameters) = (witness.matrix(store, &state.player.goal)?, store.free_vars(state.named())?);
        let is_inner = |var: &Var| parameters.binary_search(var).is_err();
        let vars: Vars = store.free_vars(matrix)?.iter().copied().filter(is_inner).collect();
        let (mut instances, is_innermost) = (Formulas::new(), state.player.goal[..] == [matrix]);
        if self.plays_terms || projected.lost_bits > 0 {
            instances.push(projected.strategy(store, &vars, &witness.model)?.apply(store, matrix)?);
        }
        if projected.lost_bits > 0 {
            let value = |&var: &Var| (var, Replacement::constant(store, var, witness.model.get(var)));
            instances.push(Strategy(vars.iter().map(value).collect()).apply(store, matrix)?);
        }
        if is_due && is_innermost && self.plays_terms {
            instances.push(guess(store, matrix, &vars, &witness.model)?.apply(store, matrix)?);
        }
        if is_due && is_innermost && count >= FIRST_TOURNAMENT && vars.len() <= MOST_TOURNAMENT_VARS {
            let play = || state.instances.tournament.play(self, store, matrix, &vars, &parameters);
            if let Some(winner) = budget::slice(state.work, play)?.flatten() {
                instances.push(tournament::instance(store, &winner, matrix)?);
            }
        }
        for instance in instances {
            let instance = state.choices().apply(store, instance)?;
            state.instances.formulas.push(instance);
        }
        Ok(())
    }
}
