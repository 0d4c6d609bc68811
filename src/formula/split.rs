//! Atoms split on their choices, where the cases are few or are the entries of one table. The rules and the engines then see
//! through them.

use super::{Choice, Formula, Formulas, Node, Relation, Store, Sum, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::thresholds::{FEW_CASES, TABLE_READS};

/// Splits formulas, and keeps the results.
#[derive(Clone, Default)]
pub(crate) struct Splitter {
    formulas: Map<Formula, Formula>,
    vars: Map<Var, Sum>,
    /// How many atoms have been split only because they read a table.
    lookups: usize,
    /// The variables of the nearest block. To that block, a choice that does not depend on them is a parameter.
    innermost: Vars,
}

impl Splitter {
    pub(crate) fn formula(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        self.innermost.clear();
        self.visit(store, formula)
    }

    fn visit(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        let node = formula.positive();
        if !store.summary(node).has_choice {
            return Ok(formula);
        }
        if let Some(known) = self.formulas.get(&node) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        spend(4)?;
        let result = stack::guard(|| match *store.node(node) {
            Node::And(list) => {
                let parts = store.children(list).into_iter().map(|child| self.visit(store, child));
                let parts: Formulas = parts.collect::<Res<_>>()?;
                store.and(parts)
            }
            Node::Exists(..) => {
                let (vars, body) = store.block(node).expect("the node is a block");
                let around = std::mem::replace(&mut self.innermost, vars);
                let body = self.visit(store, body)?;
                let vars = std::mem::replace(&mut self.innermost, around);
                store.exists_exactly(&vars, body)
            }
            _ => self.atom(store, node),
        })?;
        self.formulas.insert(node, result);
        Ok(result.negated_if(formula.is_negated()))
    }

    fn atom(&mut self, store: &mut Store, atom: Formula) -> Res<Formula> {
        let literal = store.literal(atom).expect("the node is an atom");
        let is_own = |var: Var| {
            self.innermost.is_empty()
                || store.support_of(&var).iter().any(|var| self.innermost.binary_search(var).is_ok())
        };
        let newest = literal.sum.vars().rev().find(|&var| store.is_choice(var) && is_own(var));
        let is_few = store.cases(&literal.sum) <= FEW_CASES;
        let is_lookup = !is_few
            && store.is_table(&literal.sum.partition(|var, _| store.var_has_choice(var)).0)
            && self.lookups < TABLE_READS * store.choice_count();
        let Some(var) = newest.filter(|_| is_few || is_lookup) else {
            let sum = self.sum(store, &literal.sum)?;
            return store.atom(sum, &literal.relation);
        };
        self.lookups += usize::from(is_lookup);
        let range = store.own_range_of(&literal.sum);
        match literal.relation {
            Relation::Eq if !range.contains(&Int::ZERO) => return Ok(Formula::FALSE),
            Relation::Le if range.low.as_ref().is_some_and(Int::is_positive) => return Ok(Formula::FALSE),
            Relation::Le if range.high.as_ref().is_some_and(|high| !high.is_positive()) => return Ok(Formula::TRUE),
            _ => {}
        }
        let Choice { condition, branches } = store.choice_of(var).expect("the variable is a choice").clone();
        let mut rest = literal.sum;
        let coefficient = rest.remove(var);
        let mut cases = [condition; 3];
        for (case, branch) in cases[1..].iter_mut().zip(branches) {
            *case = store.atom(rest.add_scaled(&coefficient, &branch), &literal.relation)?;
        }
        for case in &mut cases {
            *case = self.visit(store, *case)?;
        }
        store.ite(cases[0], cases[1], cases[2])
    }

    /// Splits the atoms in the conditions of the choices that stay.
    fn sum(&mut self, store: &mut Store, sum: &Sum) -> Res<Sum> {
        sum.map_vars(|var| {
            if !store.var_has_choice(var) || self.vars.contains(&var) {
                return Ok(self.vars.get(&var).cloned());
            }
            let result = stack::guard(|| match store.choice_of(var).cloned() {
                Some(Choice { condition, branches: [then, otherwise] }) => {
                    let parts = (self.visit(store, condition)?, self.sum(store, &then)?, self.sum(store, &otherwise)?);
                    store.choice(parts.0, parts.1, parts.2)
                }
                None => {
                    let (numerator, divisor) = store.fraction(var).expect("the variable is a floor");
                    self.sum(store, &numerator).and_then(|numerator| store.floor(numerator, &divisor))
                }
            })?;
            self.vars.insert(var, result.clone());
            Ok(Some(result))
        })
    }
}
