//! Expressions as terms of the solver, with a variable for each leaf.

use super::expr::{Exprs, Id, Ids, Op};
use crate::options::Options;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::solver::backend::{Backend, within_limits};
use crate::term::{Kind, TermId, Value};

/// The values of leaves and of variables. One that is missing is 0 or false.
pub(super) type Valuation = Map<Id, Value>;

pub(super) struct Arithmetic {
    backend: Backend,
    terms: Map<Id, TermId>,
    /// What the solver's variables stand for.
    sources: Map<TermId, Id>,
}

impl Arithmetic {
    pub(super) fn new(options: &Options) -> Arithmetic {
        Arithmetic { backend: Backend::new(options), terms: Map::default(), sources: Map::default() }
    }

    fn term(&mut self, exprs: &Exprs, id: Id) -> Res<TermId> {
        if let Some(&known) = self.terms.get(&id) {
            return Ok(known);
        }
        spend(8)?;
        let term = within_limits(match *exprs.op(id) {
            Op::Value(ref value) => self.backend.context.literal(value.clone()),
            Op::Builtin(kind) if !exprs.is_leaf(id) => {
                let args = stack::guard(|| self.terms(exprs, exprs.args(id)))?;
                match args.split_last() {
                    Some((&body, vars)) if kind == Kind::Exists => self.backend.context.quantify(kind, vars, body),
                    _ => self.backend.context.apply(kind, &args),
                }
            }
            _ => {
                let var = self.backend.context.new_var(exprs.sort(id).scalar().expect("arithmetic sees scalars"), "");
                var.inspect(|&var| _ = self.sources.insert(var, id))
            }
        })?;
        self.terms.insert(id, term);
        Ok(term)
    }

    fn terms(&mut self, exprs: &Exprs, ids: &[Id]) -> Res<Vec<TermId>> {
        ids.iter().map(|&id| self.term(exprs, id)).collect()
    }

    /// A term without quantifiers, as an expression.
    fn expr(&self, exprs: &mut Exprs, term: TermId, memo: &mut Map<TermId, Id>) -> Res<Id> {
        let node = self.backend.context.node(term);
        if let Some(&known) = self.sources.get(&term).or_else(|| memo.get(&term)) {
            return Ok(known);
        }
        if let Some(value) = node.value() {
            return Ok(exprs.constant(value.clone()));
        }
        let args: Ids = stack::guard(|| node.args.iter().map(|&arg| self.expr(exprs, arg, memo)).collect::<Res<_>>())?;
        let id = exprs.apply(Op::Builtin(node.kind), node.sort.into(), &args)?;
        memo.insert(term, id);
        Ok(id)
    }

    /// Values at which all `formulas` hold, if there are any.
    pub(super) fn solve(&mut self, exprs: &Exprs, formulas: &[Id]) -> Res<Option<Valuation>> {
        let terms = self.terms(exprs, formulas)?;
        let source = |(var, value): &(TermId, Value)| Some((*self.sources.get(var)?, value.clone()));
        Ok(self.backend.decide(&terms)?.map(|values| values.iter().filter_map(source).collect()))
    }

    /// The places of some `members` that conflict with `fixed`, as all of them do, which took `work` to show.
    pub(super) fn unsat_core(&mut self, exprs: &Exprs, fixed: &[Id], members: &[Id], work: u64) -> Res<Vec<usize>> {
        let (fixed, members) = (self.terms(exprs, fixed)?, self.terms(exprs, members)?);
        self.backend.unsat_core(&fixed, &members, work)
    }

    /// An equivalent without the quantifiers that arithmetic sees, if one of size `most` is found with `work`.
    pub(super) fn eliminate(&mut self, exprs: &mut Exprs, formula: Id, work: u64, most: usize) -> Res<Option<Id>> {
        let term = self.term(exprs, formula)?;
        match budget::survive(|| budget::slice(work.min(budget::spare()), || self.backend.eliminate(term, most)))? {
            Ok(Some(Some(result))) => self.expr(exprs, result, &mut Map::default()).map(Some),
            _ => Ok(None),
        }
    }

    fn point(&mut self, exprs: &Exprs, values: &[(Id, Value)]) -> Res<Vec<(TermId, Value)>> {
        let mut point: Vec<_> =
            values.iter().map(|(leaf, value)| Ok((self.term(exprs, *leaf)?, value.clone()))).collect::<Res<_>>()?;
        point.sort_by_key(|entry| entry.0);
        Ok(point)
    }

    /// Whether `formula` holds at these values of its leaves.
    pub(super) fn holds(&mut self, exprs: &Exprs, formula: Id, values: &[(Id, Value)]) -> Res<bool> {
        let (term, point) = (self.term(exprs, formula)?, self.point(exprs, values)?);
        self.backend.holds(term, &point)
    }

    /// The lemma `region → ±atom`, if the atom's truth at these values of its leaves is not the one `claimed`. An atom
    /// has finitely many regions.
    pub(super) fn correction(
        &mut self,
        exprs: &mut Exprs,
        atom: Id,
        values: &[(Id, Value)],
        claimed: bool,
    ) -> Res<Option<Id>> {
        if self.holds(exprs, atom, values)? == claimed {
            return Ok(None);
        }
        let (term, point) = (self.term(exprs, atom)?, self.point(exprs, values)?);
        let region = self.backend.region(term, &point)?;
        let (region, truth) = (self.expr(exprs, region, &mut Map::default())?, exprs.literal(atom, !claimed));
        Ok(Some(exprs.implies(region, truth)))
    }
}
