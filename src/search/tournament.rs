//! One strategy from many, as a chain of comparisons.
//!
//! Terms from projection often meet a conjunct identically, as `y = b` meets `y ≥ b`. That conjunct then says whether
//! other terms are as good. The best terms so far are kept where they meet it, and give way where they do not. So the
//! best of n candidates is a chain of n choices, and no proof has to go through every way to order them.

use super::game::{Outcome, Search};
use super::guess::premises_and_demands;
use crate::formula::{Assignment, Formula, Formulas, Literal, Store, Strategy, Var};
use crate::runtime::budget::Res;
use crate::runtime::tables::{Map, Table};

#[derive(Clone, Default)]
pub(crate) struct Tournament {
    /// Each with the conjuncts that it is the first to meet identically.
    entrants: Table<(Strategy, Formulas)>,
    /// The conjuncts that none meets identically. They are asked in every comparison.
    unmet: Formulas,
    is_over: bool,
}

/// `formula` at the terms of a winner. A sum of them is one chain, which is far easier to reason about than several.
pub(super) fn instance(store: &mut Store, winner: &Strategy, formula: Formula) -> Res<Formula> {
    let (instance, mut sums) = (winner.apply(store, formula)?, Map::default());
    store.map_leaves(instance, &mut Map::default(), &mut |store, leaf| match store.literal(leaf) {
        Some(Literal { sum, relation }) => store.merged(&sum, &mut sums).and_then(|sum| store.atom(sum, &relation)),
        None => Ok(leaf),
    })
}

impl Tournament {
    fn winner(&self, store: &mut Store) -> Res<Option<Strategy>> {
        let Some(((first, _), others)) = self.entrants.split_first() else { return Ok(None) };
        let mut best = first.clone();
        for (entrant, standards) in others {
            let test = store.and(standards.iter().chain(&self.unmet).copied())?;
            let keeps = instance(store, &best, test)?;
            best = Strategy::choose(store, keeps, best, entrant.clone())?;
        }
        Ok(Some(best))
    }

    /// Tries for terms for `vars`, over `kept`, that make `formula` true wherever it can be. The formula has no
    /// quantifier, and is the same in each call.
    pub(crate) fn play(
        &mut self,
        search: &mut Search,
        store: &mut Store,
        formula: Formula,
        vars: &[Var],
        kept: &[Var],
    ) -> Res<Option<Strategy>> {
        if self.entrants.is_empty() {
            self.unmet = premises_and_demands(store, formula, vars)?.1;
        }
        while !self.is_over {
            let best = self.winner(store)?;
            let fails = best.as_ref().map(|best| instance(store, best, !formula)).transpose()?;
            let Outcome::Sat(piece) = search.piece(store, formula, fails.as_slice(), &Assignment::default(), kept)?
            else {
                return Ok(best);
            };
            let entrant = piece.strategy(store, vars)?;
            let (mut met, mut unmet) = (Formulas::new(), Formulas::new());
            for &part in &self.unmet {
                if entrant.apply(store, part)? == Formula::TRUE { met.push(part) } else { unmet.push(part) }
            }
            // One entrant may be there only to meet what the others cannot.
            self.is_over = met.is_empty() && self.entrants.iter().any(|entrant| entrant.1.is_empty());
            self.entrants.push((entrant, met));
            self.unmet = unmet;
        }
        Ok(None)
    }
}
