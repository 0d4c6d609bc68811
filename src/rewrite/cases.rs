//! The case splits of a speculation: on a disjunction, on the few values of a variable or a
//! floor, and on the distance from a bound, after Cooper, *Theorem Proving in Arithmetic without
//! Multiplication* (1972).

use super::Rewriter;
use super::block::{Focus, Scope};
use crate::formula::{Choice, Formula, Formulas, Interval, Relation, Substitution, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::Res;
use crate::runtime::stats::{self, Rule};
use crate::thresholds::MAX_SPLIT;

enum How {
    /// Each case has one of these in place of the conjunct, which may be `true`.
    Conjunct(Formula, Formulas),
    /// Each case takes one branch of a choice.
    Branches(Var),
    /// Each case gives a plain variable or a floor one of these values.
    Values(Var, Vec<Int>),
}

pub(super) struct Split {
    rule: Rule,
    how: How,
}

impl Split {
    fn len(&self) -> usize {
        match &self.how {
            How::Conjunct(_, cases) => cases.len(),
            How::Branches(_) => 2,
            How::Values(_, values) => values.len(),
        }
    }

    /// Whether the split is better than the steps that need none.
    pub(super) fn is_urgent(&self) -> bool {
        matches!(self.how, How::Branches(_)) || self.rule == Rule::FloorBounds && self.len() <= 2
    }
}

impl Rewriter<'_> {
    pub(super) fn cheapest_split(&mut self, parts: &[Formula], foci: &[Focus], scope: &Scope) -> Res<Option<Split>> {
        let limit = self.allowance(MAX_SPLIT).min(1000) as usize;
        let mut splits = Vec::new();
        if parts.iter().any(|&part| self.store.summary(part).has_choice) {
            let is_inner = |&var: &Var| self.store.is_choice(var) && !scope.is_outer(self.store, &var.into());
            if let Some(choice) = self.store.defined_in(parts, false)?.into_iter().rfind(is_inner) {
                return Ok(Some(Split { rule: Rule::Definition, how: How::Branches(choice) })
                    .filter(|_| self.allows(Rule::Definition)));
            }
        }
        for floor in self.store.floors_in(parts)? {
            let values = scope.ranges.of_var(self.store, floor)?.members(limit);
            splits.extend(
                values.map(|values| Split { rule: Rule::FloorBounds, how: How::Values(floor, values.collect()) }),
            );
        }
        for &part in parts {
            if self.store.is_disjunction(part) {
                splits.push(Split { rule: Rule::Antiprenex, how: How::Conjunct(part, self.store.disjuncts(part)?) });
            } else if let Some(literal) = self.store.literal(part).filter(|literal| literal.relation == Relation::Ne) {
                let sides = [!self.store.ge(literal.sum.clone())?, !self.store.le(literal.sum)?];
                splits.push(Split { rule: Rule::Cooper, how: How::Conjunct(part, Formulas::from_slice(&sides)) });
            }
        }
        for focus in foci {
            let (rule, range) = match self.store.is_bool(focus.var) {
                true => (Rule::Boolean, Some(Interval::new(Int::ZERO, Int::ONE))),
                false => (Rule::Range, scope.ranges.get(focus.var).cloned()),
            };
            let values = range.and_then(|range| range.members(limit));
            splits.extend(values.map(|values| Split { rule, how: How::Values(focus.var, values.collect()) }));
        }
        splits.retain(|split| self.allows(split.rule));
        for focus in foci {
            let best = splits.iter().map(Split::len).min().unwrap_or(limit + 1);
            if self.allows(Rule::Cooper) {
                splits.extend(self.splinters(focus, best.saturating_sub(1).min(limit))?);
            }
        }
        Ok(splits.into_iter().min_by_key(Split::len))
    }

    /// The least value of a variable with only bounds is within one step of a lower bound.
    ///
    /// `∃y. ⋀ l ≤ b·y ∧ φ`  ⇒  `⋁ ⋁ₖ ∃y. b·y = l + k ∧ …` for `0 ≤ k < b`; or the same from above.
    fn splinters(&mut self, focus: &Focus, limit: usize) -> Res<Option<Split>> {
        let Some((lower, upper)) = focus.bounds() else { return Ok(None) };
        let sides = [lower, upper]
            .map(|side| (side.iter().fold(Int::ZERO, |count, bound| count + bound.coefficient.abs()), side));
        let fewest = sides.into_iter().filter(|side| side.0.is_positive()).min_by_key(|side| side.0.clone());
        let Some((_, side)) = fewest.filter(|side| side.0 <= Int::from_usize(limit)) else { return Ok(None) };
        let mut cases = Formulas::new();
        for bound in side {
            let sum = bound.rest.add(&Sum::term(focus.var, bound.coefficient.clone()));
            for distance in Interval::below(&bound.coefficient.abs()).members(limit).into_iter().flatten() {
                cases.push(self.store.eq(sum.clone().plus(&distance))?);
            }
        }
        Ok(Some(Split { rule: Rule::Cooper, how: How::Conjunct(Formula::TRUE, cases) }))
    }

    /// The bodies, not yet simplified, whose blocks have the given one as their disjunction.
    pub(super) fn cases(&mut self, split: Split, parts: &[Formula]) -> Res<Formulas> {
        stats::fired(split.rule);
        match split.how {
            How::Conjunct(replaced, cases) => {
                let others = || parts.iter().copied().filter(move |&part| part != replaced);
                cases.into_iter().map(|case| self.store.and(others().chain([case]))).collect()
            }
            How::Branches(var) => {
                let body = self.store.and(parts.iter().copied())?;
                let Choice { condition, branches } = self.store.choice_of(var).expect("it is a choice").clone();
                let case = |(branch, condition): (Sum, Formula)| {
                    let body = Substitution::of(var, branch).apply(self.store, body)?;
                    self.store.and([body, condition])
                };
                branches.into_iter().zip([condition, !condition]).map(case).collect()
            }
            How::Values(var, values) => {
                let body = self.store.and(parts.iter().copied())?;
                let case = |value: Int| {
                    let Some((numerator, divisor)) = self.store.fraction(var) else {
                        return self.store.with_value(body, var, value);
                    };
                    let condition =
                        self.store.within(&numerator.plus(&-(&value * &divisor)), &Interval::below(&divisor))?;
                    let body = Substitution::of(var, value.into()).apply(self.store, body)?;
                    self.store.and([body, condition])
                };
                values.into_iter().map(case).collect()
            }
        }
    }
}
