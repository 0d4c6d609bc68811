//! The way that a point takes through disjunctions and choices.

use super::{Choice, Evaluator, Formula, Formulas, Node, Store, Sum, Var};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};

/// Follows the choices that a point makes, and collects the literals under which they stay so.
pub(crate) struct Path<'a> {
    evaluator: Evaluator<'a>,
    /// Whether a choice may stay as it is.
    is_kept: &'a dyn Fn(&Store, Var) -> bool,
    taken: Map<Var, Sum>,
    followed: Seen<Formula>,
    /// They hold at the point, imply all that was followed, and have no choice but those that are kept.
    pub(crate) literals: Formulas,
}

impl<'a> Path<'a> {
    pub(crate) fn new(evaluator: Evaluator<'a>, is_kept: &'a dyn Fn(&Store, Var) -> bool) -> Path<'a> {
        Path { evaluator, is_kept, taken: Map::default(), followed: Seen::default(), literals: Formulas::new() }
    }

    /// Follows a formula without quantifiers that holds at the point.
    pub(crate) fn follow(&mut self, store: &mut Store, formula: Formula) -> Res<()> {
        spend(2)?;
        if !self.followed.add(formula) {
            return Ok(());
        }
        match *store.node(formula) {
            Node::True => {}
            Node::And(list) if formula.is_negated() => {
                let mut cases = Formulas::new();
                for child in store.children(list) {
                    cases.extend((!self.evaluator.holds(store, child)?).then_some(!child));
                }
                let best = cases.into_iter().min_by_key(|case| (!self.followed.contains(case), store.size(*case)));
                stack::guard(|| self.follow(store, best.expect("the disjunction holds")))?;
            }
            Node::And(list) => {
                for child in store.children(list) {
                    stack::guard(|| self.follow(store, child))?;
                }
            }
            _ if store.summary(formula).has_choice => {
                let literal = store.literal(formula).expect("the node is an atom");
                let sum = self.sum(store, &literal.sum)?;
                let atom = store.atom(sum, &literal.relation)?;
                self.literals
                    .extend((atom == formula || atom != Formula::TRUE && self.followed.add(atom)).then_some(atom));
            }
            _ => self.literals.push(formula),
        }
        Ok(())
    }

    /// What `sum` is under the literals.
    pub(crate) fn sum(&mut self, store: &mut Store, sum: &Sum) -> Res<Sum> {
        sum.map_vars(|var| match store.var_has_choice(var) && !(self.is_kept)(store, var) {
            true => stack::guard(|| self.var(store, var)).map(Some),
            false => Ok(None),
        })
    }

    fn var(&mut self, store: &mut Store, var: Var) -> Res<Sum> {
        if let Some(known) = self.taken.get(&var) {
            return Ok(known.clone());
        }
        let value = if let Some((numerator, divisor)) = store.fraction(var) {
            let numerator = self.sum(store, &numerator)?;
            store.floor(numerator, &divisor)?
        } else {
            let Choice { condition, branches } = store.choice_of(var).expect("the variable is a choice").clone();
            let is_false = !self.evaluator.holds(store, condition)?;
            self.follow(store, condition.negated_if(is_false))?;
            self.sum(store, &branches[usize::from(is_false)])?
        };
        self.taken.insert(var, value.clone());
        Ok(value)
    }
}
