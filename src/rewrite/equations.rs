//! Solving equations and congruences for a quantified variable.

use super::Rewriter;
use super::block::{Focus, Linear, Scope};
use super::witness::Witness;
use crate::formula::{Formula, Formulas, Node, Relation, Substitution, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::Map;
use crate::thresholds::{SHORT_DEFINITION, SHORT_SUM};

/// Definitions whose right sides may mention variables that were defined later.
#[derive(Default)]
struct Definitions {
    values: Map<Var, Sum>,
    order: Vec<Var>,
}

impl Definitions {
    /// `sum` over undefined variables alone.
    fn resolve(&mut self, sum: &Sum) -> Res<Sum> {
        let mut result = sum.clone();
        for (var, coefficient) in &sum.terms {
            spend(3)?;
            let Some(value) = self.values.get(var).cloned() else { continue };
            let resolved = stack::guard(|| self.resolve(&value))?;
            spend(result.terms.len() + resolved.terms.len())?;
            result.remove(*var);
            result = result.add_scaled(coefficient, &resolved);
            self.values.insert(*var, resolved);
        }
        Ok(result)
    }
}

impl Rewriter<'_> {
    /// Puts in all Boolean literals and short definitions `y = t` at once, and counts them.
    pub(super) fn substitute_definitions(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        let (mut definitions, mut substitution) = (Definitions::default(), Substitution::default());
        let mut count = 0;
        // A variable that is in a definition gets only a definition of one term itself, or a
        // chain of sums would grow to its length squared.
        let mut used = Map::default();
        for &part in parts.iter() {
            match *self.store.node(part) {
                Node::Bool(var) if scope.binds(var) && self.allows(Rule::Boolean) => {
                    stats::fired(Rule::Boolean);
                    substitution.set_bool(var, Formula::constant(!part.is_negated()));
                    scope.record(|| Witness::Value(var, Int::from(i64::from(!part.is_negated())).into(), Int::ONE));
                    count += 1;
                }
                Node::Eq(form, ref value) if !part.is_negated() && self.allows(Rule::Equality) => {
                    if self.store.form_summary(form).has_defined()
                        || self.store.terms(form).len() > SHORT_DEFINITION + 1
                    {
                        continue;
                    }
                    let mut sum = definitions.resolve(&self.store.sum_of(form, -value))?;
                    let is_solvable = |var: Var| scope.binds(var) && (sum.terms.len() <= 2 || !used.contains(&var));
                    let unit = sum.terms.iter().rev().find(|term| term.1.is_unit() && is_solvable(term.0));
                    let Some(&(var, _)) = unit.filter(|_| sum.terms.len() <= SHORT_DEFINITION + 1) else { continue };
                    let coefficient = sum.remove(var);
                    for other in sum.vars() {
                        used.add(other);
                    }
                    definitions.values.insert(var, sum.times(&-coefficient));
                    definitions.order.push(var);
                }
                _ => {}
            }
        }
        definitions.order.iter().for_each(|_| stats::fired(Rule::Equality));
        self.put_in(definitions, substitution, count, parts, scope)
    }

    /// Puts in `y = t + g·k`, with a new `k`, for each conjunct whose cases all give `y` a value that is `t` modulo `g`.
    /// Carries that stand in cases then cancel in sums. A variable from this rule does not get it again, so it ends.
    pub(super) fn substitute_strides(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        let mut definitions = Definitions::default();
        for &part in parts.iter().filter(|part| part.is_negated()) {
            let Node::And(list) = *self.store.node(part) else { continue };
            let cases: Formulas = self.store.list(list).iter().map(|&case| !case).collect();
            spend(cases.len())?;
            let store = &*self.store;
            let zeros = |case| {
                let plain = store.equations(case).filter(|equation| !store.form_summary(equation.0).has_defined());
                plain.map(|(form, value)| store.sum_of(form, -value))
            };
            let mut found = None;
            'candidates: for zero in zeros(&cases[0]).take(SHORT_DEFINITION) {
                for (var, _) in zero.terms.iter().rev().filter(|term| term.1.is_unit()).take(SHORT_DEFINITION) {
                    if !scope.binds(*var) || scope.strides.contains(var) || definitions.values.contains(var) {
                        continue;
                    }
                    let root = |zero: &Sum| Sum::from(*var).add_scaled(&-zero.coefficient(*var), zero);
                    let (first, mut stride) = (definitions.resolve(&root(&zero))?, Int::ZERO);
                    for case in &cases[1..] {
                        let other = zeros(case).find(|zero| zero.coefficient(*var).is_unit());
                        let gap = other.map(|zero| definitions.resolve(&root(&zero).minus(&first))).transpose()?;
                        stride = gap.map_or(Int::ONE, |gap| stride.gcd(&gap.content()).gcd(&gap.constant));
                        if stride.is_one() {
                            break;
                        }
                    }
                    if stride > Int::ONE && first.coefficient(*var).is_zero() && first.terms.len() <= SHORT_SUM {
                        found = Some((*var, first, stride));
                        break 'candidates;
                    }
                }
            }
            let Some((var, first, stride)) = found else { continue };
            stats::fired(Rule::Congruence);
            let steps = scope.new_var(self.store);
            scope.strides.add(steps);
            definitions.values.insert(var, first.add(&Sum::term(steps, stride)));
            definitions.order.push(var);
        }
        self.put_in(definitions, Substitution::default(), 0, parts, scope)
    }

    /// Applies `substitution`, which has `count` entries, and the definitions. Gives the number of both.
    fn put_in(
        &mut self,
        mut definitions: Definitions,
        mut substitution: Substitution,
        mut count: usize,
        parts: &mut Formulas,
        scope: &mut Scope,
    ) -> Res<usize> {
        for var in std::mem::take(&mut definitions.order) {
            let value = definitions.resolve(&var.into())?;
            scope.record(|| Witness::Value(var, value.clone(), Int::ONE));
            substitution.set(var, value);
            count += 1;
        }
        if count > 0 {
            for part in parts {
                let replaced = substitution.apply(self.store, *part)?;
                *part = self.simplify(replaced)?;
            }
        }
        Ok(count)
    }

    /// Solves an equation for the variable, where that brings no congruence into the block.
    pub(super) fn solve_equation(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let is_plain =
            |part: &Formula| self.store.node(*part).form().is_some() && !self.store.summary(*part).has_defined();
        let suits = |equation: &&Linear| {
            let is_cheap = equation.rest.terms.len() <= SHORT_DEFINITION
                || focus.parts.len() <= 3 && focus.parts.iter().all(is_plain);
            let is_exact = equation.coefficient.is_unit() || scope.is_outer(self.store, &equation.rest);
            equation.relation == Relation::Eq && (focus.parts.len() == 1 || is_cheap && is_exact)
        };
        match focus.linear.iter().filter(suits).min_by_key(|equation| equation.coefficient.abs()) {
            Some(equation) => self.solve_by_equation(focus, equation, scope),
            None => Ok(None),
        }
    }

    /// `∃y. a·y = t ∧ φ`  ⇒  `t ≡ 0 (mod a) ∧ φ[t/a]`, each atom multiplied by `a`.
    pub(super) fn solve_by_equation(
        &mut self,
        focus: &Focus,
        equation: &Linear,
        scope: &mut Scope,
    ) -> Res<Option<Formula>> {
        let (numerator, denominator) = equation.rest.root(&equation.coefficient);
        let mut parts = focus.without(&[equation.formula]);
        parts.push(self.store.multiple(numerator.clone(), &denominator)?);
        self.replace(Rule::Equality, focus.var, (numerator, denominator), &parts, scope)
    }

    /// Solves a congruence for the variable, where no other variable gets into new places.
    pub(super) fn solve_congruence(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        let suits =
            |congruence: &&Linear| focus.parts.len() == 1 || congruence.rest.is_constant() && self.allows_floors();
        match focus.linear.iter().filter(|linear| matches!(linear.relation, Relation::Multiple(_))).find(suits) {
            Some(congruence) => self.solve_by_congruence(focus, congruence, scope),
            None => Ok(None),
        }
    }

    /// `∃y. a·y + t ≡ 0 (mod m) ∧ φ`  ⇒  `t ≡ 0 (mod g) ∧ ∃y. φ[(m·y - u·t)/g]`, where `g` is the
    /// greatest common divisor of `a` and `m`, and `u` is the inverse of `a/g` modulo `m/g`.
    pub(super) fn solve_by_congruence(
        &mut self,
        focus: &Focus,
        congruence: &Linear,
        scope: &mut Scope,
    ) -> Res<Option<Formula>> {
        let Relation::Multiple(modulus) = &congruence.relation else { return Ok(None) };
        let (numerator, shared) = congruence.rest.roots_modulo(focus.var, &congruence.coefficient, modulus)?;
        let mut parts = focus.without(&[congruence.formula]);
        parts.push(self.store.multiple(congruence.rest.clone(), &shared)?);
        self.replace(Rule::Congruence, focus.var, (numerator, shared), &parts, scope)
    }

    /// Reads the variable off as a quotient, where the other variables of the block are too
    /// small to change it.
    ///
    /// `∃y,r. 0 ≤ r < b ∧ b·y + r = t ∧ φ`  ⇒  `∃r. 0 ≤ r < b ∧ b·⌊t/b⌋ + r = t ∧ φ[⌊t/b⌋]`,
    /// and the same for `t - b < b·y ≤ t`.
    pub(super) fn solve_leading_digit(&mut self, focus: &Focus, scope: &mut Scope) -> Res<Option<Formula>> {
        for upper in focus.linear.iter().filter(|linear| !linear.coefficient.is_unit()) {
            // The slack is how far below zero the sum of this conjunct can be.
            let slack = match upper.relation {
                Relation::Eq => Some(Int::ZERO),
                Relation::Le if upper.coefficient.is_positive() => focus.linear.iter().find_map(|lower| {
                    let is_opposite = lower.relation == Relation::Le && lower.coefficient == -&upper.coefficient;
                    let both = is_opposite.then(|| lower.rest.add(&upper.rest))?;
                    both.is_constant().then(|| -both.constant)
                }),
                _ => None,
            };
            let Some(slack) = slack else { continue };
            let rest = upper.rest.clone().times(&i64::from(upper.coefficient.sign()).into());
            let (inner, outer) =
                rest.partition(|var, _| self.store.support_of(&var).iter().any(|&var| scope.binds(var)));
            if !outer.is_constant() && !self.allows_floors() {
                continue;
            }
            let (range, radix) = (scope.ranges.of_sum(self.store, &inner)?, upper.coefficient.abs());
            if let Some((low, _)) = range.ends().filter(|&(low, high)| high - low + &slack < radix) {
                let digit = self.store.floor(outer.plus(low).negated(), &radix)?;
                return self.replace(Rule::MixedRadix, focus.var, (digit, Int::ONE), &focus.parts, scope);
            }
        }
        Ok(None)
    }
}
