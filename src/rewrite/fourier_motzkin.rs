//! Exact Fourier-Motzkin steps over the integers, after Pugh, *The Omega Test* (1991). Where the
//! real shadow is not exact, a floor is kept instead of a case split, as in Verdoolaege's isl.

use smallvec::SmallVec;

use super::block::{Focus, Linear, Scope};
use super::witness::Witness;
use super::{Rewriter, by};
use crate::formula::{Formula, Formulas, Relation, Sum};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::Rule;

pub(super) type Bounds<'a> = SmallVec<[&'a Linear; 4]>;

impl Focus {
    /// The lower and the upper bounds, if the variable is in nothing else.
    pub(super) fn bounds(&self) -> Option<(Bounds<'_>, Bounds<'_>)> {
        let is_all =
            self.linear.len() == self.parts.len() && self.linear.iter().all(|linear| linear.relation == Relation::Le);
        is_all.then(|| self.linear.iter().partition(|linear| linear.coefficient.is_negative()))
    }
}

impl Rewriter<'_> {
    /// Eliminates a variable between its bounds, where that makes hardly more atoms.
    pub(super) fn fourier_motzkin(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        match focus.bounds() {
            Some((lower, upper))
                if lower.len() * upper.len() <= focus.parts.len() + usize::from(!scope.needs_witnesses()) =>
            {
                // A long sum is not worth copying to drop one of its many bounded variables.
                if focus.linear.iter().any(|bound| bound.rest.terms.len() > 8) && lower.len() * upper.len() > 2 {
                    return Ok(None);
                }
                self.shadow(focus, scope)
            }
            _ => Ok(None),
        }
    }

    /// `∃y. ⋀ l ≤ b·y ∧ ⋀ a·y ≤ u`  ⇒  `⋀ ⌈l/b⌉ ≤ ⌊u/a⌋`, if each pair can do without a floor of
    /// the block's own variables.
    pub(super) fn shadow(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let Some((lower, upper)) = focus.bounds() else { return Ok(None) };
        let mut atoms = Formulas::new();
        for low in &lower {
            for high in &upper {
                let Some(atom) = self.resolvent(low, high, scope)? else { return Ok(None) };
                atoms.push(atom);
            }
        }
        let whole = |bound: &Linear| bound.rest.add(&Sum::term(focus.var, bound.coefficient.clone()));
        scope.record(|| Witness::Between(focus.var, focus.linear.iter().map(whole).collect()));
        by(Rule::FourierMotzkin, self.simplify_all(atoms)?)
    }

    fn resolvent(&mut self, low: &Linear, high: &Linear, scope: &Scope) -> Res<Option<Formula>> {
        spend(8 + low.rest.terms.len() + high.rest.terms.len())?;
        let (a, b) = (&high.coefficient, &-&low.coefficient);
        let real = low.rest.clone().times(a).add_scaled(b, &high.rest);
        let dark = real.clone().plus(&((a - Int::ONE) * (b - Int::ONE)));
        let real = self.store.le(real)?;
        if real == self.store.le(dark)? {
            return Ok(Some(real));
        }
        // l ≤ b·⌊u/a⌋ or a·⌈l/b⌉ ≤ u, whichever has a floor of outer variables alone.
        for (inside, outside) in [(high, low), (low, high)] {
            let left_under = inside.rest.partition(|_, factor| !factor.is_multiple_of(&inside.coefficient)).0;
            if self.allows_floors() && scope.is_outer(self.store, &left_under) {
                let best = self.store.floor(inside.rest.clone().negated(), &inside.coefficient.abs())?;
                return self.store.le(outside.rest.add_scaled(&-outside.coefficient.abs(), &best)).map(Some);
            }
        }
        Ok(None)
    }
}
