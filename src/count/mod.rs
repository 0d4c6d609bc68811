//! The number of models of a formula without quantifiers.
//!
//! The formula is split into independent parts and disjoint cases, each counted once, until it is a [system] of
//! inequalities. A system loses the variables that others determine. What is left is counted by a power
//! [series], by [partial sums](sums), or by the generating functions of its [cones].

mod cones;
mod residues;
mod series;
mod sums;
mod system;
#[cfg(test)]
mod tests;
mod vertices;

use self::system::{Row, Size};
use crate::formula::{Formula, Formulas, Interval, Literal, Node, Relation, Store, Substitution, Sum, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::thresholds::{MOST_STEPS, TRIVIAL_DIMENSIONS};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Count {
    Finite(Int),
    Infinite,
}

impl Count {
    pub(crate) const ZERO: Count = Count::Finite(Int::ZERO);
    pub(crate) const ONE: Count = Count::Finite(Int::ONE);

    pub(crate) fn times(self, other: Count) -> Count {
        match (self, other) {
            (Count::Finite(a), Count::Finite(b)) => Count::Finite(a * b),
            (Count::Finite(a), _) | (_, Count::Finite(a)) if a.is_zero() => Count::ZERO,
            _ => Count::Infinite,
        }
    }

    fn plus(self, other: Count) -> Count {
        if let (Count::Finite(a), Count::Finite(b)) = (self, other) { Count::Finite(a + b) } else { Count::Infinite }
    }

    /// The values of those of `vars` that are not free in `formula`.
    pub(crate) fn of_unused(store: &mut Store, formula: Formula, vars: &[Var]) -> Res<Count> {
        // As a slice, or the optimiser tests both kinds of storage before the loop, which valgrind reports.
        let free: &[Var] = &store.free_vars(formula)?;
        spend(vars.len())?;
        let mut booleans = 0;
        for &var in vars.iter().filter(|var| free.binary_search(var).is_err()) {
            if !store.is_bool(var) {
                return Ok(Count::Infinite);
            }
            booleans += 1;
        }
        Ok(Count::Finite(Int::power_of_two(booleans)))
    }
}

/// Which of two ways is taken where both are open. They give the same counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tactic {
    /// Cases on atoms, and then cones: for few variables with long ranges.
    Cones,
    /// The values of one variable after another: for many variables with short ranges.
    Values,
}

pub(crate) struct Counter<'a> {
    pub(crate) store: &'a mut Store,
    /// The counts so far, each over the free variables of its formula.
    pub(crate) memo: &'a mut Map<Formula, Count>,
    pub(crate) tactic: Tactic,
    pub(crate) has_model: &'a mut dyn FnMut(&mut Store, Formula) -> Res<bool>,
}

impl Counter<'_> {
    /// The number of values of `vars` at which `formula` holds. It has no other free variable.
    pub(crate) fn count(&mut self, formula: Formula, vars: &[Var]) -> Res<Count> {
        let count = match self.memo.get(&formula) {
            _ if formula.is_constant() => Count::Finite(i64::from(formula == Formula::TRUE).into()),
            Some(known) => known.clone(),
            None => stack::guard(|| self.count_anew(formula))
                .inspect(|count| _ = self.memo.insert(formula, count.clone()))?,
        };
        Ok(count.times(Count::of_unused(self.store, formula, vars)?))
    }

    fn count_all(&mut self, parts: impl IntoIterator<Item = Formula>, vars: &[Var]) -> Res<Count> {
        let formula = self.store.and(parts)?;
        self.count(formula, vars)
    }

    /// The count where the variables `gone` are as `substitution` has them.
    fn count_under(
        &mut self,
        formula: Formula,
        mut substitution: Substitution,
        vars: &[Var],
        gone: &[Var],
    ) -> Res<Count> {
        let formula = substitution.apply(self.store, formula)?;
        self.count(formula, &vars.iter().copied().filter(|var| gone.binary_search(var).is_err()).collect::<Vec<_>>())
    }

    fn count_anew(&mut self, formula: Formula) -> Res<Count> {
        let (parts, vars) = (self.store.conjuncts(formula)?, self.store.free_vars(formula)?.to_vec());
        let groups = self.store.components(&parts, |_| true)?;
        if groups.len() > 2 {
            let product = |total: Count, (vars, parts): (Vars, Formulas)| match total {
                zero if zero == Count::ZERO => Ok(zero),
                total => Ok(total.times(self.count_all(parts, &vars)?)),
            };
            return groups.into_iter().try_fold(Count::ONE, product);
        }
        let Some(stated) = self.stated_ranges(&parts) else { return Ok(Count::ZERO) };
        let (mut substitution, mut fixed) = (Substitution::default(), Vec::new());
        for &var in &vars {
            if let Some(value) = stated.get(&var).and_then(Interval::point) {
                substitution.set_value(self.store, var, value.clone());
                fixed.push(var);
            }
        }
        if !fixed.is_empty() {
            return self.count_under(formula, substitution, &vars, &fixed);
        }
        let plainer = self.within_ranges(&parts, &stated)?;
        if plainer != formula {
            return self.count(plainer, &vars);
        }
        let (mut rows, mut columns, mut others) = (Vec::new(), Seen::default(), Formulas::new());
        for &part in &parts {
            others.extend((!self.add_rows(part, &mut rows, &mut columns)?).then_some(part));
        }
        if !others.is_empty() {
            return self.count_cases(formula, &vars, rows, &others);
        }
        Ok(match system::count(rows, self.tactic)? {
            Size::Finite(count) => Count::Finite(count),
            // A rational polyhedron that has no bound and one integer point has infinitely many.
            Size::Unbounded if (self.has_model)(self.store, formula)? => Count::Infinite,
            Size::Unbounded => Count::ZERO,
        })
    }

    /// The variable that `part` bounds or fixes, if that is all that it says, and its range.
    fn as_bound(&self, part: Formula) -> Option<(Var, Interval)> {
        let node = self.store.node(part);
        if let Node::Bool(var) = *node {
            return Some((var, Interval::at(i64::from(!part.is_negated()).into())));
        }
        let var = self.store.lone_var(node.form()?)?;
        match (node, part.is_negated()) {
            (Node::Le(_, high), false) => Some((var, Interval { low: None, high: Some(high.clone()) })),
            (Node::Le(_, high), true) => Some((var, Interval { low: Some(high + Int::ONE), high: None })),
            (Node::Eq(_, value), false) => Some((var, Interval::at(value.clone()))),
            _ => None,
        }
    }

    /// The ranges that the bounds among `parts` give, unless one is empty.
    fn stated_ranges(&self, parts: &[Formula]) -> Option<Map<Var, Interval>> {
        let mut ranges = Map::default();
        for (var, bound) in parts.iter().filter_map(|&part| self.as_bound(part)) {
            let range = ranges.get_or_insert_with(var, Interval::default);
            range.intersect(bound);
            if range.is_empty() {
                return None;
            }
        }
        Some(ranges)
    }

    /// The conjunction of `parts`, with only the tightest bounds, and without the other atoms that those decide.
    fn within_ranges(&mut self, parts: &[Formula], stated: &Map<Var, Interval>) -> Res<Formula> {
        let mut decide = |store: &mut Store, leaf: Formula| {
            let Some(Literal { sum, relation }) = store.literal(leaf) else { return Ok(leaf) };
            spend(sum.terms.len())?;
            let mut range = Interval::at(sum.constant.clone());
            for (var, coefficient) in &sum.terms {
                range.add_scaled(coefficient, &stated.get(var).cloned().unwrap_or_else(|| store.own_range(*var)));
            }
            Ok(match relation {
                Relation::Le if range.high.as_ref().is_some_and(|high| !high.is_positive()) => Formula::TRUE,
                Relation::Le if range.low.as_ref().is_some_and(Int::is_positive) => Formula::FALSE,
                Relation::Eq if !range.contains(&Int::ZERO) => Formula::FALSE,
                _ => leaf,
            })
        };
        let (mut kept, mut memo) = (Formulas::new(), Map::default());
        for &part in parts {
            match self.as_bound(part).and_then(|(var, own)| Some((stated.get(&var)?, own))) {
                Some((all, own)) => kept.extend(
                    (own.low.is_some() && own.low == all.low || own.high.is_some() && own.high == all.high)
                        .then_some(part),
                ),
                None => kept.push(self.store.map_leaves(part, &mut memo, &mut decide)?),
            }
        }
        self.store.and(kept)
    }

    /// Adds rows that say `part`, if it is convex. A floor and a quotient are columns that the others determine, and
    /// the indicator of a Boolean is the column for that.
    fn add_rows(&mut self, part: Formula, rows: &mut Vec<Row>, columns: &mut Seen<Var>) -> Res<bool> {
        let Some(Literal { sum, relation }) = self.store.literal(part) else { return Ok(false) };
        if relation == Relation::Ne || self.general_choice(part)?.is_some() {
            return Ok(false);
        }
        let (mut pending, zero) = (sum.vars().collect::<Vec<_>>(), Interval::at(Int::ZERO));
        spend(8 + 2 * pending.len())?;
        let mut remainder = |modulus: &Int| sum.add_scaled(&-modulus, &self.store.int_var().into());
        rows.push(match &relation {
            Relation::Multiple(modulus) => Row::new(remainder(modulus), zero),
            Relation::NotMultiple(modulus) => Row::new(remainder(modulus), Interval::new(Int::ONE, modulus - Int::ONE)),
            Relation::Le => Row::new(sum, Interval { low: None, ..zero }),
            _ => Row::new(sum, zero),
        });
        while let Some(var) = pending.pop() {
            if self.store.is_plain(var) || !columns.add(var) {
                continue;
            }
            rows.push(match self.store.fraction(var) {
                Some((numerator, divisor)) => {
                    pending.extend(numerator.vars());
                    Row::new(numerator.add_scaled(&-&divisor, &var.into()), Interval::below(&divisor))
                }
                None => Row::new(var.into(), self.store.own_range(var)),
            });
        }
        Ok(true)
    }

    /// A choice in `formula` that is not just the indicator of a Boolean variable.
    fn general_choice(&self, formula: Formula) -> Res<Option<Var>> {
        if !self.store.summary(formula).has_choice {
            return Ok(None);
        }
        let is_general = |&var: &Var| {
            let is_boolean = |condition| matches!(self.store.node(condition), Node::Bool(_));
            self.store.choice_of(var).is_some_and(|choice| !choice.is_indicator() || !is_boolean(choice.condition))
        };
        Ok(self.store.defined_in(&[formula], false)?.into_iter().find(is_general))
    }

    /// The count of `formula`, whose conjuncts are `rows` and `others`, as a sum over disjoint cases.
    fn count_cases(&mut self, formula: Formula, vars: &[Var], rows: Vec<Row>, others: &[Formula]) -> Res<Count> {
        let parts = self.store.conjuncts(formula)?;
        for literal in
            parts.iter().filter_map(|&part| self.store.literal(part)).filter(|own| own.relation == Relation::Eq)
        {
            if literal.sum.terms.len() == 2
                && literal.sum.vars().all(|var| self.store.is_plain(var))
                && let Some((var, coefficient)) = literal.sum.terms.iter().rev().find(|term| term.1.is_unit())
            {
                let value = Sum::from(*var).add_scaled(&-coefficient, &literal.sum);
                return self.count_under(formula, Substitution::of(*var, value), vars, &[*var]);
            }
        }
        if self.tactic == Tactic::Values && vars.len() > TRIVIAL_DIMENSIONS {
            let ranges = system::ranges(&rows)?;
            let range = |&var: &Var| match self.store.is_bool(var) {
                true => Some((var, Interval::below(&2.into()).members(2)?)),
                false => Some((var, ranges.get(&var)?.members(MOST_STEPS)?)),
            };
            if let Some((var, values)) = vars.iter().filter_map(range).min_by_key(|own| own.1.len().max(2)) {
                return values.into_iter().try_fold(Count::ZERO, |total, value| {
                    let mut substitution = Substitution::default();
                    substitution.set_value(self.store, var, value);
                    Ok(total.plus(self.count_under(formula, substitution, vars, &[var])?))
                });
            }
        }
        if system::is_empty(rows)? {
            return Ok(Count::ZERO);
        }
        let is_disequality = |&part: &Formula| self.store.literal(part).is_some_and(|own| own.relation == Relation::Ne);
        let part = others
            .iter()
            .copied()
            .min_by_key(|part| (is_disequality(part), self.store.size(*part)))
            .expect("there is one");
        let mut cases = Formulas::new();
        if let Some(literal) = self.store.literal(part) {
            if let Some(var) = self.general_choice(part)? {
                let choice = self.store.choice_of(var).expect("the variable is a choice").clone();
                for (branch, fails) in choice.branches.into_iter().zip([false, true]) {
                    let case =
                        [Substitution::of(var, branch).apply(self.store, formula)?, choice.condition.negated_if(fails)];
                    cases.push(self.store.and(case)?);
                }
            } else {
                let rest = || parts.iter().copied().filter(|&other| other != part);
                if let Count::Finite(all) = self.count_all(rest(), vars)?
                    && let Count::Finite(equal) = self.count_all(rest().chain([!part]), vars)?
                {
                    return Ok(Count::Finite(all - equal));
                }
                for side in [!self.store.le(literal.sum.clone())?, !self.store.ge(literal.sum)?] {
                    cases.push(self.store.and(rest().chain([side]))?);
                }
            }
        } else {
            let leaf = self.store.leaves(part, false)?[0];
            for truth in [true, false] {
                let mut known = Map::from_iter([(leaf, Formula::constant(truth))]);
                let case =
                    [self.store.map_leaves(formula, &mut known, &mut |_, leaf| Ok(leaf))?, leaf.negated_if(!truth)];
                cases.push(self.store.and(case)?);
            }
        }
        cases.into_iter().try_fold(Count::ZERO, |total, case| match total {
            Count::Infinite => Ok(total),
            total => Ok(total.plus(self.count(case, vars)?)),
        })
    }
}
