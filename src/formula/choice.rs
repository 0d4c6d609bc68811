//! Choices: `ite(c, s, t)` over sums.
//!
//! Like a floor, a choice is interned and stands in a linear form as if it were a variable. No quantifier binds it, so
//! it passes through negation, stays shared, and is gone when its variables are. An engine that needs plain atoms
//! gives it a variable with [`Store::definition`].

use std::sync::Arc;

use super::{Formula, Formulas, Interval, Literal, Node, Relation, Store, Sum, Var, VarKind, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::runtime::{memory, stack};
use crate::thresholds::{CHOICE_SIZE, SHORT_SUM};

/// The condition has no quantifier, and is neither negated nor constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice {
    pub(crate) condition: Formula,
    pub(crate) branches: [Sum; 2],
}

impl Choice {
    /// Whether it is 1 where the condition holds, and else 0.
    pub(crate) fn is_indicator(&self) -> bool {
        self.branches == [Int::ONE.into(), Int::ZERO.into()]
    }
}

/// What follows from a choice's parts.
#[derive(Clone)]
pub(super) struct Traits {
    var: Var,
    pub(super) support: Arc<Table<Var>>,
    /// Its branches as a tree, saturating.
    cases: u32,
    range: Interval,
    size: u32,
    /// Whether it has nothing but numbers at the ends of its branches.
    is_table: bool,
}

impl Store {
    #[inline]
    pub(crate) fn choice_of(&self, var: Var) -> Option<&Choice> {
        match self.vars[var.0 as usize].kind {
            VarKind::Choice(id) => Some(&self.choices[id as usize]),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_choice(&self, var: Var) -> bool {
        matches!(self.vars[var.0 as usize].kind, VarKind::Choice(_))
    }

    fn traits(&self, var: Var) -> Option<&Traits> {
        match self.vars[var.0 as usize].kind {
            VarKind::Choice(id) => Some(&self.choice_traits[id as usize]),
            _ => None,
        }
    }

    /// What a choice adds to the size of an atom, and 0 for any other variable.
    pub(super) fn choice_size(&self, var: Var) -> u32 {
        self.traits(var).map_or(0, |traits| traits.size)
    }

    /// The values that a choice can have, and all of them for any other variable.
    pub(crate) fn own_range(&self, var: Var) -> Interval {
        self.traits(var).map(|traits| traits.range.clone()).unwrap_or_default()
    }

    /// The same for a sum.
    pub(crate) fn own_range_of(&self, sum: &Sum) -> Interval {
        let mut range = Interval::at(sum.constant.clone());
        sum.terms.iter().for_each(|(var, coefficient)| range.add_scaled(coefficient, &self.own_range(*var)));
        range
    }

    /// How many cases a split of `sum` on all of its choices has, saturating.
    pub(crate) fn cases(&self, sum: &Sum) -> u32 {
        sum.vars().filter_map(|var| self.traits(var)).fold(1, |cases, traits| cases.saturating_mul(traits.cases))
    }

    /// Whether `sum` is a number, or is one in each case of one choice.
    pub(crate) fn is_table(&self, sum: &Sum) -> bool {
        match sum.terms[..] {
            [] => true,
            [(var, _)] => self.traits(var).is_some_and(|traits| traits.is_table),
            _ => false,
        }
    }

    /// `then` where `condition` holds, which has no quantifier, and else `otherwise`.
    pub(crate) fn choice(&mut self, condition: Formula, then: Sum, otherwise: Sum) -> Res<Sum> {
        debug_assert!(!self.summary(condition).has_quantifier);
        spend(6 + then.terms.len() + otherwise.terms.len())?;
        if condition.is_negated() {
            return self.choice(!condition, otherwise, then);
        }
        if condition == Formula::TRUE {
            return Ok(then);
        }
        let (then, otherwise) = (self.in_case(then, condition, 0), self.in_case(otherwise, condition, 1));
        let difference = then.minus(&otherwise);
        let stride = difference.content().gcd(&difference.constant);
        if !difference.is_constant()
            && !stride.is_one()
            && otherwise.terms.len() <= SHORT_SUM
            && self.is_table(&difference)
        {
            // The branches are a multiple apart, as with a carry. That shows if what they share stays outside.
            let (own, shared) = otherwise.partition(|var, _| !difference.coefficient(var).is_zero());
            if own.content().is_multiple_of(&stride) {
                let branches = [own.add(&difference), own].map(|branch| branch.divided(&stride));
                return Ok(shared.add(&Sum::term(self.choice_var(Choice { condition, branches })?, stride)));
            }
        }
        if !difference.is_constant() || otherwise.terms.len() > SHORT_SUM {
            return self.choice_var(Choice { condition, branches: [then, otherwise] }).map(Sum::from);
        }
        if difference.constant.is_zero() {
            return Ok(then);
        }
        // Branches a constant apart are linear in an indicator, which relaxes far better.
        let indicator = self.choice_var(Choice { condition, branches: [Int::ONE.into(), Int::ZERO.into()] })?;
        Ok(otherwise.add(&Sum::term(indicator, difference.constant)))
    }

    /// `sum`, with the given branch for a choice in it that has `condition`.
    fn in_case(&self, sum: Sum, condition: Formula, branch: usize) -> Sum {
        let same = |var: Var| Some((var, self.choice_of(var).filter(|choice| choice.condition == condition)?));
        let Some((var, choice)) = sum.vars().find_map(same) else { return sum };
        let mut rest = sum;
        let coefficient = rest.remove(var);
        rest.add_scaled(&coefficient, &choice.branches[branch])
    }

    /// An equal sum in which no two choices have the same condition. It may be far longer, unless they are chains over
    /// the same conditions.
    pub(crate) fn merged(&mut self, sum: &Sum, memo: &mut Map<Sum, Sum>) -> Res<Sum> {
        let (choices, rest) = sum.partition(|var, _| self.is_choice(var));
        let conditions = choices.vars().filter_map(|var| Some(self.choice_of(var)?.condition));
        let Some(newest) = conditions.max().filter(|_| choices.terms.len() > 1) else { return Ok(sum.clone()) };
        if let Some(known) = memo.get(&choices) {
            return Ok(known.add(&rest));
        }
        let [then, otherwise] = [0, 1].map(|branch| {
            let case = |var| {
                Ok(self.choice_of(var).filter(|own| own.condition == newest).map(|own| own.branches[branch].clone()))
            };
            choices.map_vars(case).and_then(|case| stack::guard(|| self.merged(&case, memo)))
        });
        let merged = self.choice(newest, then?, otherwise?)?;
        memo.insert(choices, merged.clone());
        Ok(merged.add(&rest))
    }

    fn choice_var(&mut self, choice: Choice) -> Res<Var> {
        if let Some(id) = self.choices.find(&choice) {
            return Ok(self.choice_traits[id as usize].var);
        }
        let [then, otherwise] = &choice.branches;
        let mut range = self.own_range_of(then).hull(self.own_range_of(otherwise));
        let is_magnitude = then.add(otherwise) == Sum::default()
            && (self.ge(then.clone())? == choice.condition || self.ge(otherwise.clone())? == !choice.condition);
        if is_magnitude {
            range.raise_low(Int::ZERO);
        }
        let inner = || then.vars().chain(otherwise.vars());
        let mut support = Vars::from_slice(&self.free_vars(choice.condition)?);
        inner().for_each(|var| support.extend_from_slice(self.support_of(&var)));
        spend(support.len())?;
        support.sort_unstable();
        support.dedup();
        let shared = inner().filter_map(|var| self.traits(var)).find(|traits| traits.support.len() == support.len());
        let support = shared.map_or_else(|| Arc::new(support.into_iter().collect()), |traits| traits.support.clone());
        let mask = inner().fold(self.summary(choice.condition).mask, |mask, var| mask | self.vars[var.0 as usize].mask);
        let cases = self.cases(then).saturating_add(self.cases(otherwise));
        let sizes = inner().map(|var| 1 + self.choice_size(var));
        let size = sizes.fold(self.summary(choice.condition).size, u32::saturating_add).min(CHOICE_SIZE);
        let is_table = self.is_table(then) && self.is_table(otherwise);
        memory::charge((then.bytes() + otherwise.bytes()) as isize);
        let id = self.choices.intern(choice);
        let var = self.new_var(VarKind::Choice(id), mask);
        self.choice_traits.push(Traits { var, support, cases, range, size, is_table });
        Ok(var)
    }

    /// What holds of a floor or a choice that is read as a variable, at its own value and at no other.
    pub(crate) fn definition(&mut self, var: Var) -> Res<Option<Formula>> {
        if let Some((numerator, divisor)) = self.fraction(var) {
            return self.define_quotient(var, &numerator, &divisor).map(Some);
        }
        let Some(choice) = self.choice_of(var).cloned() else { return Ok(None) };
        let own = Sum::from(var);
        let cases = if choice.is_indicator() {
            let is_zero = self.le(own.clone())?;
            self.iff(choice.condition, !is_zero)?
        } else {
            let (then, otherwise) =
                (self.eq(own.minus(&choice.branches[0]))?, self.eq(own.minus(&choice.branches[1]))?);
            self.ite(choice.condition, then, otherwise)?
        };
        let range = self.within(&own, &self.own_range(var))?;
        let bounds = self.extreme_bounds(&own, &choice)?;
        self.and([cases, range, bounds]).map(Some)
    }

    /// If a choice is the greater or the lesser of its branches, that it is at least or at most both. A chain of
    /// such choices is then ordered without a case split.
    fn extreme_bounds(&mut self, own: &Sum, Choice { condition, branches }: &Choice) -> Res<Formula> {
        let Some(Literal { sum, relation: Relation::Le }) = self.literal(*condition) else { return Ok(Formula::TRUE) };
        for sign in [Int::ONE, Int::MINUS_ONE] {
            // The first branch is taken where `excess` is negative, and perhaps where it is zero.
            let excess = branches[0].minus(&branches[1]).times(&sign);
            let is_alike = excess.vars().eq(sum.vars());
            if is_alike && [self.le(excess.clone())?, !self.ge(excess)?].contains(condition) {
                let [one, other] = branches.each_ref().map(|branch| self.le(own.minus(branch).times(&sign)));
                return self.and([one?, other?]);
            }
        }
        Ok(Formula::TRUE)
    }

    /// The floors and choices in `roots`, at any depth, each after those that it is made of.
    pub(crate) fn defined_in(&self, roots: &[Formula], enter_blocks: bool) -> Res<Vars> {
        let (mut found, mut known, mut seen) = (Vars::new(), Seen::default(), Seen::default());
        let (mut formulas, mut vars) = (Formulas::from_slice(roots), Vars::new());
        loop {
            spend(2)?;
            if let Some(var) = vars.pop() {
                if !self.is_plain(var) && known.add(var) {
                    found.push(var);
                    vars.extend(self.floor_of(var).iter().flat_map(|floor| self.terms(floor.form)).map(|term| term.0));
                    if let Some(choice) = self.choice_of(var) {
                        vars.extend(choice.branches.iter().flat_map(Sum::vars));
                        formulas.push(choice.condition);
                    }
                }
                continue;
            }
            let Some(formula) = formulas.pop() else { break };
            if self.summary(formula).has_defined() && seen.add(formula.positive()) {
                match *self.node(formula) {
                    Node::And(list) => formulas.extend_from_slice(self.list(list)),
                    Node::Exists(_, body) => formulas.extend(enter_blocks.then_some(body)),
                    ref atom => vars.extend(atom.form().iter().flat_map(|&form| self.terms(form)).map(|term| term.0)),
                }
            }
        }
        found.sort_unstable();
        Ok(found)
    }
}
