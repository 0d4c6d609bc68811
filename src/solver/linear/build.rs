//! Making terms inside a call, with constant truth values folded away.

use crate::int::Int;
use crate::runtime::budget::Res;
use crate::solver::backend::within_limits;
use crate::term::{Context, Kind, TermId, Value};

#[derive(Clone, Copy)]
pub(super) struct Build<'a>(pub(super) &'a Context);

impl Build<'_> {
    pub(super) fn apply(self, kind: Kind, args: &[TermId]) -> Res<TermId> {
        within_limits(self.0.counted_apart(args.len(), || self.0.apply_freely(kind, args))?)
    }

    pub(super) fn quantify(self, kind: Kind, vars: &[TermId], body: TermId) -> Res<TermId> {
        within_limits(self.0.counted_apart(vars.len(), || self.0.quantify(kind, vars, body))?)
    }

    pub(super) fn literal(self, value: Value) -> Res<TermId> {
        within_limits(self.0.counted_apart(0, || self.0.literal(value))?)
    }

    pub(super) fn number(self, number: Int) -> Res<TermId> {
        self.literal(Value::Int(number))
    }

    pub(super) fn truth(self, truth: bool) -> Res<TermId> {
        self.literal(Value::Bool(truth))
    }

    pub(super) fn is(self, term: TermId, truth: bool) -> bool {
        self.0.node(term).value() == Some(&Value::Bool(truth))
    }

    pub(super) fn not(self, term: TermId) -> Res<TermId> {
        self.apply(Kind::Not, &[term])
    }

    /// The `and` or the `or` of any number of terms.
    pub(super) fn join(self, kind: Kind, terms: impl IntoIterator<Item = TermId>) -> Res<TermId> {
        let neutral = kind == Kind::And;
        let terms: Vec<TermId> = terms.into_iter().filter(|&term| !self.is(term, neutral)).collect();
        match terms[..] {
            [] => self.truth(neutral),
            _ if terms.iter().any(|&term| self.is(term, !neutral)) => self.truth(!neutral),
            [only] => Ok(only),
            _ => self.apply(kind, &terms),
        }
    }

    pub(super) fn all(self, terms: impl IntoIterator<Item = TermId>) -> Res<TermId> {
        self.join(Kind::And, terms)
    }

    pub(super) fn implies(self, premise: TermId, conclusion: TermId) -> Res<TermId> {
        self.join(Kind::Or, [self.not(premise)?, conclusion])
    }

    pub(super) fn equal(self, left: TermId, right: TermId) -> Res<TermId> {
        if left == right { self.truth(true) } else { self.apply(Kind::Eq, &[left, right]) }
    }

    pub(super) fn ite(self, condition: TermId, then: TermId, otherwise: TermId) -> Res<TermId> {
        match self.0.node(condition).value() {
            Some(Value::Bool(false)) => Ok(otherwise),
            None if then != otherwise => self.apply(Kind::Ite, &[condition, then, otherwise]),
            _ => Ok(then),
        }
    }
}
