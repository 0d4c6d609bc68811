//! The solver as the theory uses it: on terms of a context of its own, inside a call that is in progress.

use super::compiled::Compiled;
use super::core::Core;
use super::model::Values;
use crate::error::Error;
use crate::formula::Formula;
use crate::int::Int;
use crate::options::Options;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Reason, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::term::{Context, TermId, Value};

pub(crate) struct Backend {
    pub(crate) context: Context,
    core: Box<Core>,
}

/// A well-sorted linear term can only fail to be made because it is past a limit on size.
pub(crate) fn within_limits<T>(made: Result<T, Error>) -> Res<T> {
    made.map_err(|_| budget::stop(Reason::NumberSize))
}

impl Backend {
    pub(crate) fn new(options: &Options) -> Backend {
        let mut core = Box::new(Core::new(options.engine, options.rules()));
        core.threads = options.threads as usize;
        Backend { context: Context::new(), core }
    }

    /// A model of all `formulas`, if they have one.
    pub(crate) fn decide(&mut self, formulas: &[TermId]) -> Res<Option<Values>> {
        self.core.model_of_terms(&self.context, formulas, 0)
    }

    /// The places of some `members` that have no model together with `fixed`, given that all of them have none,
    /// which took `work` to show. They are minimal if that costs little more for each.
    pub(crate) fn unsat_core(&mut self, fixed: &[TermId], members: &[TermId], work: u64) -> Res<Vec<usize>> {
        let places = self.core.unsat_core(&self.context, fixed, members, false, work)?;
        let rest: Vec<TermId> = places.iter().map(|&place| members[place]).collect();
        let minimize = || self.core.unsat_core(&self.context, fixed, &rest, true, work);
        Ok(match budget::slice(Round(3).share() + 4 * work, minimize)? {
            Some(kept) => kept.into_iter().map(|place| places[place]).collect(),
            None => places,
        })
    }

    /// An equivalent without quantifiers, unless its size is over `most`. No work goes into shortening it.
    pub(crate) fn eliminate(&mut self, term: TermId, most: usize) -> Res<Option<TermId>> {
        let mut formula = self.closed(term)?;
        for effort in 1..=2 {
            formula = self.core.rewriter(Dialect::Floors, effort).simplify(formula)?;
        }
        let result = self.core.without_blocks(formula)?;
        (self.core.store.size(result) <= most).then(|| self.raise(result)).transpose()
    }

    /// Whether `term` holds at `values`, which are in the order of their variables.
    pub(crate) fn holds(&mut self, term: TermId, values: &[(TermId, Value)]) -> Res<bool> {
        Ok(self.core.evaluate(&self.context, values, term, &mut Map::default())? == Value::Bool(true))
    }

    /// A formula without quantifiers that holds at `values`, and throughout which `term` has one truth value.
    pub(crate) fn region(&mut self, term: TermId, values: &[(TermId, Value)]) -> Res<TermId> {
        let formula = self.closed(term)?;
        let set = Compiled { formula, parameters: self.core.store.free_vars(formula)?.iter().copied().collect() };
        let value = |&var| {
            let source = self.core.lowering.source(var).expect("the names are bound");
            super::model::value_of(&self.context, values, source).to_int()
        };
        let point: Vec<Int> = set.parameters.iter().map(value).collect();
        let region = set.explain(&mut self.core, &point, true)?;
        self.raise(region.formula)
    }

    fn closed(&mut self, term: TermId) -> Res<Formula> {
        self.core.lower_closed(&self.context, term)
    }

    fn raise(&mut self, formula: Formula) -> Res<TermId> {
        within_limits(self.core.raise(&self.context, formula)?.and_then(|term| self.context.id(term)))
    }
}
