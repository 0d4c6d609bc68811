//! How far a formula lets an integer go, up or down, as one term. It is exact for bounds and for cases that exclude one
//! another, and a guess otherwise.

use crate::formula::{Evaluator, Formula, Formulas, Literal, Node, Relation, Store, Sum, Var};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;

/// The value at which a formula wants an integer, coming from one side, wherever `guard` holds.
#[derive(Clone)]
pub(super) struct Limit {
    pub(super) guard: Formula,
    pub(super) value: Sum,
    /// Whether no other value will do.
    pub(super) is_exact: bool,
    /// How many bounds it stands for that no other disjunct can take the place of.
    pub(super) weight: usize,
}

/// Reads the upper or the lower limits of one integer.
struct Limits<'a, 'm> {
    store: &'a mut Store,
    evaluator: &'a mut Evaluator<'m>,
    var: Var,
    is_upper: bool,
    memo: Map<Formula, Option<Limit>>,
}

impl Limits<'_, '_> {
    fn of(&mut self, formula: Formula) -> Res<Option<Limit>> {
        spend(3)?;
        if !self.store.mentions(formula, self.var)? {
            return Ok(None);
        } else if let Some(known) = self.memo.get(&formula) {
            return Ok(known.clone());
        }
        let limit = stack::guard(|| match *self.store.node(formula) {
            Node::And(_) if formula.is_negated() => self.of_disjunction(formula),
            Node::And(list) => self.of_all(&self.store.children(list)),
            _ => self.of_literal(formula),
        })?;
        self.memo.insert(formula, limit.clone());
        Ok(limit)
    }

    fn of_literal(&mut self, formula: Formula) -> Res<Option<Limit>> {
        let Some(Literal { sum: mut rest, relation }) = self.store.literal(formula) else { return Ok(None) };
        let (coefficient, is_exact) = (rest.remove(self.var), relation == Relation::Eq);
        let is_bound = relation == Relation::Le && coefficient.is_positive() == self.is_upper;
        if !(is_exact || is_bound) || self.store.is_under_floor(&rest, self.var) {
            return Ok(None);
        }
        Ok(Some(Limit { guard: Formula::TRUE, value: self.store.at_bound(&coefficient, rest)?, is_exact, weight: 1 }))
    }

    fn of_all(&mut self, parts: &[Formula]) -> Res<Option<Limit>> {
        let mut limits = Vec::new();
        parts.iter().try_for_each(|&part| self.of(part).map(|limit| limits.extend(limit)))?;
        // A value that is one of several to choose from gives way to the bounds, and those to an equation.
        if limits.iter().any(|limit| limit.weight > 0 && limit.guard == Formula::TRUE) {
            limits.retain(|limit| limit.weight > 0);
        }
        limits.sort_by_key(|limit| limit.is_exact);
        let mut limits = limits.into_iter();
        let Some(mut all) = limits.next() else { return Ok(None) };
        for next in limits {
            let mut where_next = next.value.clone();
            if !next.is_exact {
                let both = self.store.extreme(self.is_upper, all.value.clone(), next.value.clone())?;
                where_next = self.store.choice(all.guard, both, next.value)?;
            }
            all = Limit {
                value: self.store.choice(next.guard, where_next, all.value)?,
                guard: self.store.or([all.guard, next.guard])?,
                is_exact: next.is_exact && (all.is_exact || next.guard == Formula::TRUE),
                weight: all.weight + next.weight,
            };
        }
        Ok(Some(all))
    }

    /// The limit of the first case whose other conjuncts hold. The cases that hold in the model come first.
    fn of_disjunction(&mut self, formula: Formula) -> Res<Option<Limit>> {
        let (mut escapes, mut cases, mut is_whole) = (Formulas::new(), Vec::new(), true);
        for case in self.store.disjuncts(formula)? {
            if !self.store.mentions(case, self.var)? {
                escapes.push(case);
            } else if let Some(mut limit) = self.of(case)? {
                let mut conditions = Formulas::new();
                for part in self.store.conjuncts(case)? {
                    conditions.extend((!self.store.mentions(part, self.var)?).then_some(part));
                }
                let condition = self.store.and(conditions)?;
                is_whole &= limit.guard == Formula::TRUE;
                limit.guard = self.store.and([condition, limit.guard])?;
                cases.push((self.evaluator.holds(self.store, case)?, limit));
            } else {
                is_whole = false;
            }
        }
        let is_free = cases.len() > 1 && cases.iter().any(|case| case.1.guard == Formula::TRUE);
        cases.sort_by_key(|case| is_free && case.0);
        let mut cases = cases.into_iter().map(|case| case.1);
        let Some(mut any) = cases.next() else { return Ok(None) };
        for case in cases {
            any = Limit {
                value: self.store.choice(case.guard, case.value, any.value)?,
                guard: self.store.or([any.guard, case.guard])?,
                is_exact: any.is_exact && case.is_exact,
                weight: any.weight.max(case.weight),
            };
        }
        let escape = self.store.or(escapes)?;
        let guard = self.store.and([!escape, if is_whole { Formula::TRUE } else { any.guard }])?;
        Ok(Some(if is_free { Limit { guard, is_exact: false, weight: 0, ..any } } else { Limit { guard, ..any } }))
    }
}

/// The lower and the upper limit of `var` under all `parts`, where it has them.
pub(super) fn limits(store: &mut Store, evaluator: &mut Evaluator, var: Var, parts: &[Formula]) -> Res<Vec<Limit>> {
    let mut found = Vec::new();
    for is_upper in [false, true] {
        found.extend(Limits { store, evaluator, var, is_upper, memo: Map::default() }.of_all(parts)?);
    }
    Ok(found)
}
