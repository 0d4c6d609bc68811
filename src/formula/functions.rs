//! Conjuncts that give a variable exactly one value, whatever the other variables are.

use super::{Formula, Formulas, Interval, Node, Relation, Store, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen};

/// The cases of a definition that are looked at, and the largest definition.
const MAX_CASES: usize = 100;
const MAX_SIZE: usize = 600;

impl Store {
    /// Whether `part` has the outward form of a definition by cases.
    pub(crate) fn may_define(&self, part: Formula) -> bool {
        self.is_disjunction(part) && !self.summary(part).has_quantifier && self.size(part) <= MAX_SIZE
    }

    /// The conjuncts among `parts` with which `part` defines `var`, if it does. A choice between
    /// constants has its bounds beside it, and an equivalence may be written as clauses.
    pub(crate) fn definition(&mut self, var: Var, part: Formula, parts: &[Formula]) -> Res<Option<Formulas>> {
        let (own, mut definition) = (self.free_vars(part)?, Formulas::new());
        spend(parts.len())?;
        for &other in parts {
            let is_near =
                self.summary(other).mask & !self.summary(part).mask == 0 && !self.summary(other).has_quantifier;
            if is_near
                && self.mentions(other, var)?
                && self.free_vars(other)?.iter().all(|var| own.binary_search(var).is_ok())
            {
                definition.push(other);
            }
        }
        if definition.len() > 1 {
            let whole = self.and(definition.iter().copied())?;
            if self.is_function(whole, var)? {
                return Ok(Some(definition));
            }
            definition = Formulas::from_slice(&[part]);
        }
        Ok(self.is_function(part, var)?.then_some(definition))
    }

    /// Whether `formula` gives `var` one value in each case of its atoms without `var`.
    fn is_function(&mut self, formula: Formula, var: Var) -> Res<bool> {
        let (mut pending, mut seen) = (vec![formula], Seen::default());
        for _ in 0..MAX_CASES {
            let Some(case) = pending.pop() else { return Ok(true) };
            if self.gives_value(case, var)? {
                continue;
            }
            let mut conditions = Formulas::new();
            for leaf in self.leaves(case, false)? {
                conditions.extend((!self.mentions(leaf, var)?).then_some(leaf));
            }
            let Some(&condition) = conditions.first() else { return Ok(false) };
            for truth in [Formula::TRUE, Formula::FALSE] {
                let next = self.map_leaves(case, &mut Map::from_iter([(condition, truth)]), &mut |_, leaf| Ok(leaf))?;
                pending.extend(seen.add(next).then_some(next));
            }
        }
        Ok(false)
    }

    fn gives_value(&self, formula: Formula, var: Var) -> Res<bool> {
        if let Some(literal) = self.literal(formula) {
            return Ok(literal.relation == Relation::Eq
                && literal.sum.coefficient(var).is_unit()
                && !self.is_under_floor(&literal.sum, var));
        }
        let mut range = Interval::default();
        for part in self.conjuncts(formula)? {
            match self.node(part) {
                node if node.form().is_none_or(|form| self.lone_var(form) != Some(var)) => {
                    return Ok(part == formula && *node == Node::Bool(var));
                }
                Node::Le(_, bound) if part.is_negated() => range.raise_low(bound + Int::ONE),
                Node::Le(_, bound) => range.lower_high(bound.clone()),
                Node::Eq(_, value) if !part.is_negated() => range.intersect(Interval::at(value.clone())),
                _ => return Ok(false),
            }
        }
        Ok(range.point().is_some())
    }
}
