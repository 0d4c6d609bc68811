//! Quantifier instantiation (the paper's section 7): by monotonicity, by range, and by modulo
//! linearisation.

use smallvec::SmallVec;

use super::block::{Focus, Linear, Scope};
use super::trend::{Way, trend};
use super::witness::Witness;
use super::{Rewriter, by};
use crate::formula::{Formula, Formulas, Interval, Relation, Substitution, Sum};
use crate::int::Int;
use crate::runtime::budget::Res;
use crate::runtime::stats::Rule;
use crate::runtime::tables::Map;
use crate::thresholds::{DOUBLED_FOCUS, MAX_LINES};

impl Focus {
    /// The conjunct that stops the variable on its way, if there is exactly one.
    fn limit(&self, way: Way) -> Option<&Linear> {
        let stops =
            |linear: &&Linear| linear.relation == Relation::Le && linear.coefficient.is_positive() == (way == Way::Up);
        let mut limits = self.linear.iter().filter(stops);
        limits.next().filter(|_| limits.next().is_none())
    }
}

impl Rewriter<'_> {
    pub(super) fn with_value(&mut self, focus: &Focus, value: Int) -> Res<Formula> {
        let mut substitution = Substitution::default();
        substitution.set_value(self.store, focus.var, value);
        self.substituted(&focus.parts, &mut substitution)
    }

    /// Sends a variable to infinity, which leaves only what is periodic in it.
    ///
    /// `∃y. x ≤ y ∧ y ≠ z ∧ y mod 7 ≤ z`  ⇒  `∃y. y mod 7 ≤ z`.
    pub(super) fn instantiate_unbounded(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let is_quantified = focus.parts.iter().any(|&part| self.store.summary(part).has_quantifier);
        if is_quantified && scope.needs_witnesses() {
            return Ok(None);
        }
        for way in Way::BOTH {
            let Some(trend) = trend(self.store, &focus.parts, focus.var, way)? else { continue };
            if trend.drifts_in_block || trend.drifting.is_empty() {
                continue;
            }
            let body = self.store.and(focus.parts.iter().copied())?;
            scope.record(|| Witness::Far(focus.var, trend.period * way.sign(), body));
            let mut limits: Map<Formula, Formula> =
                trend.drifting.iter().map(|atom| (atom.positive(), Formula::constant(!atom.is_negated()))).collect();
            let at_infinity = self.store.map_leaves(body, &mut limits, &mut |_, leaf| Ok(leaf))?;
            return by(Rule::Unbounded, self.simplify(at_infinity)?);
        }
        Ok(None)
    }

    /// Replaces a quantified variable by its best value.
    ///
    /// `∃y. φ ∧ a·y ≤ t ∧ y ≡ k (mod m)`  ⇒  `φ[c/y]` for the greatest such `c`, where raising `y`
    /// can only help `φ`; and the same downwards.
    pub(super) fn instantiate_monotone(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let class = focus.linear.iter().find_map(|linear| match &linear.relation {
            Relation::Multiple(modulus) if linear.coefficient.is_one() && linear.rest.is_constant() => {
                Some((linear.formula, -&linear.rest.constant, modulus.clone()))
            }
            Relation::NotMultiple(modulus) if *modulus == Int::from(2) && linear.rest.is_constant() => {
                Some((linear.formula, Int::ONE, modulus.clone()))
            }
            _ => None,
        });
        let (congruence, residue, modulus) = class.unwrap_or((Formula::TRUE, Int::ZERO, Int::ONE));
        let mut limits: SmallVec<[(Way, &Linear); 2]> =
            Way::BOTH.iter().filter_map(|&way| Some((way, focus.limit(way)?))).collect();
        limits.sort_by_key(|(_, limit)| (!limit.rest.is_constant(), !limit.coefficient.is_unit()));
        for (way, limit) in limits {
            let step = limit.coefficient.abs() * &modulus;
            let is_whole = limit.rest.is_constant() || step.is_one() && limit.rest.terms.len() <= 4;
            if !(is_whole || self.allows_floors() && scope.is_outer(self.store, &limit.rest)) {
                continue;
            }
            let others = focus.without(&[limit.formula, congruence]);
            let trend = trend(self.store, &others, focus.var, way)?;
            if trend.is_some_and(|trend| !trend.has_holes && modulus.is_multiple_of(&trend.period)) {
                // With y = k ± m·n, the limit reads step·n ≤ room.
                let room = limit.rest.clone().plus(&(&limit.coefficient * &residue)).negated();
                let best = self.store.floor(room, &step)?.times(&(&modulus * way.sign())).plus(&residue);
                return self.replace(Rule::Monotone, focus.var, (best, Int::ONE), &others, scope);
            }
        }
        Ok(None)
    }

    /// One period's worth of values that is as good as all of them, if that is fewer than the
    /// variable has now: those next to its constant limit, where the way there can only help.
    pub(super) fn window(&mut self, focus: &Focus, scope: &Scope) -> Res<Option<Interval>> {
        let range = scope.ranges.get(focus.var).cloned().unwrap_or_default();
        for way in Way::BOTH {
            let limit = focus.limit(way).filter(|limit| limit.rest.is_constant());
            let others = focus.without(limit.map(|limit| limit.formula).as_slice());
            let Some(trend) = trend(self.store, &others, focus.var, way)?.filter(|trend| !trend.has_holes) else {
                continue;
            };
            let width = &trend.period - Int::ONE;
            let window = match (way, &range.low, &range.high) {
                (Way::Up, _, Some(high)) if limit.is_some() => Interval::new(high - &width, high.clone()),
                (Way::Down, Some(low), _) if limit.is_some() => Interval::new(low.clone(), low + &width),
                _ if limit.is_none() && trend.drifting.is_empty() => Interval::below(&trend.period),
                _ => continue,
            };
            if range.count().is_none_or(|count| count > trend.period) {
                return Ok(Some(window));
            }
        }
        Ok(None)
    }

    /// Replaces a congruence by the lines that cross the window of its variable.
    ///
    /// `∃y,m. φ ∧ y ≤ 17 ∧ 1 ≤ m ≤ 30 ∧ y + m ≡ 12 (mod 37)`  ⇒
    /// `∃y,m. φ ∧ -19 ≤ y ≤ 17 ∧ 1 ≤ m ≤ 30 ∧ y + m = 12`, where raising `y` can only help `φ`.
    pub(super) fn linearize(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        for congruence in &focus.linear {
            let Relation::Multiple(modulus) = &congruence.relation else { continue };
            let mut range = scope.ranges.of_sum(self.store, &congruence.rest)?;
            if range.ends().is_none() {
                continue;
            }
            let Some(window) = self.window(focus, scope)?.or_else(|| scope.ranges.get(focus.var).cloned()) else {
                continue;
            };
            range.add_scaled(&congruence.coefficient, &window);
            let sum = congruence.rest.add(&Sum::term(focus.var, congruence.coefficient.clone()));
            if let Some(lines) = self.lines(&sum, &range, modulus, MAX_LINES)? {
                let mut parts = focus.without(&[congruence.formula]);
                parts.extend([lines, self.store.within(&focus.var.into(), &window)?]);
                return by(Rule::Linearize, self.simplify_all(parts)?);
            }
        }
        Ok(None)
    }

    /// Tries each value of a variable that has one, or two where its conjuncts are small.
    ///
    /// `∃y. 0 ≤ y ≤ 1 ∧ φ`  ⇒  `φ[0/y] ∨ φ[1/y]`.
    pub(super) fn instantiate_range(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let Some(range) = scope.ranges.get(focus.var).cloned() else { return Ok(None) };
        if let Some(value) = range.point() {
            return self.replace(Rule::Range, focus.var, (value.clone().into(), Int::ONE), &focus.parts, scope);
        }
        // In a larger block, the disjunction would hide the other variables from the rules.
        let is_cheap = !scope.needs_witnesses() && scope.vars.len() <= 2 && focus.size(self.store) <= DOUBLED_FOCUS.0;
        let Some(values) = range.members(2).filter(|_| is_cheap) else { return Ok(None) };
        let cases: Formulas = values.map(|value| self.with_value(focus, value)).collect::<Res<_>>()?;
        by(Rule::Range, self.disjunction(&cases)?)
    }

    /// Gives a Boolean variable its best value, or tries both where that is cheap.
    ///
    /// `∃b. φ`  ⇒  `φ[true]` if `b` is never negated in `φ`, and else `φ[true] ∨ φ[false]`.
    pub(super) fn instantiate_boolean(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        if !self.store.is_bool(focus.var) {
            return Ok(None);
        }
        for way in Way::BOTH {
            if trend(self.store, &focus.parts, focus.var, way)?.is_some() {
                let value = Int::from(i64::from(way == Way::Up));
                scope.record(|| Witness::Value(focus.var, value.clone().into(), Int::ONE));
                return by(Rule::Boolean, self.with_value(focus, value)?);
            }
        }
        if scope.needs_witnesses() || focus.size(self.store) > DOUBLED_FOCUS.1 {
            return Ok(None);
        }
        let cases = [self.with_value(focus, Int::ONE)?, self.with_value(focus, Int::ZERO)?];
        by(Rule::Boolean, self.disjunction(&cases)?)
    }
}
