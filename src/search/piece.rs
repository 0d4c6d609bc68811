//! Pieces of a formula's projection, each with the terms that make the formula true throughout it.

use super::game::{Outcome, Search};
use super::projection::{Projected, project_thoroughly};
use crate::formula::{Assignment, Evaluator, Formula, Path, Store, Strategy, Var};
use crate::runtime::budget::Res;

/// A model of a formula, and the literals around it under which the formula has a model.
pub(crate) struct Piece {
    /// It has no quantifier, holds in the model, and implies the formula if any new variables are read as existential.
    pub(crate) matrix: Formula,
    pub(crate) model: Assignment,
    pub(crate) projected: Projected,
}

impl Piece {
    /// The piece of `matrix` at `model`, over the variables `kept`, which are in order. There are finitely many.
    pub(crate) fn at(store: &mut Store, matrix: Formula, model: Assignment, kept: &[Var]) -> Res<Piece> {
        let mut path = Path::new(Evaluator::new(&model), &|_, _| false);
        path.follow(store, matrix)?;
        let projected = project_thoroughly(store, &path.literals, kept, &model)?;
        Ok(Piece { matrix, model, projected })
    }

    /// Terms for `vars` at which the formula holds wherever the literals do.
    pub(crate) fn strategy(&self, store: &mut Store, vars: &[Var]) -> Res<Strategy> {
        self.projected.strategy(store, vars, &self.model)
    }
}

impl Search {
    /// A piece of `formula` over `kept`, at a model of `assumptions` that has the values of `point`.
    pub(crate) fn piece(
        &mut self,
        store: &mut Store,
        formula: Formula,
        assumptions: &[Formula],
        point: &Assignment,
        kept: &[Var],
    ) -> Res<Outcome<Piece>> {
        let (mut literals, pinned) = point.pins(store)?;
        literals.extend_from_slice(assumptions);
        let has_blocks = store.summary(formula).has_quantifier;
        match self.with_top(formula, |search, player| search.play(store, player, &literals, &pinned, has_blocks))? {
            Outcome::Unsat(core) => Ok(Outcome::Unsat(core)),
            Outcome::Sat(witness) => {
                let matrix = witness.matrix(store, &[formula])?;
                Piece::at(store, matrix, witness.model, kept).map(Outcome::Sat)
            }
        }
    }
}
