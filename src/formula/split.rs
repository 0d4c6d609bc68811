//! Atoms split on their choices, where the cases are few or are the entries of one table. The rules and the engines then see
//! through them.

use std::sync::Arc;

use super::{Choice, Form, Formula, Formulas, Node, Relation, Store, Sum, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{FEW_CASES, MOST_LISTED_VALUES, SPLIT_SUM, TABLE_READS};

/// A choice as cases that exclude each other. A chain of tests of one form against numbers, such as the next value of a
/// program counter, is one switch (Kim, Somenzi and Jin, *Efficient Term-ITE Conversion*, 2009).
struct Switch {
    /// Each case with its guard, which is split already and is not false.
    arms: Table<(Formula, Sum)>,
    /// In order, if it has nothing but a few numbers at its ends.
    values: Option<Table<Int>>,
}

/// The truth of `scale·v + offset ⋈ 0`, if it is the same for all `values`, which are in order.
fn settled(values: &[Int], scale: &Int, offset: &Int, relation: &Relation) -> Option<bool> {
    let holds = |value: &Int| relation.holds(&(scale * value + offset));
    let first = holds(values.first()?);
    let is_same = match relation {
        Relation::Le => holds(values.last()?) == first,
        Relation::Eq if !first => {
            let root = (-offset).div_floor(scale);
            !holds(&root) || values.binary_search(&root).is_err()
        }
        _ => values.iter().all(|value| holds(value) == first),
    };
    is_same.then_some(first)
}

/// Splits formulas, and keeps the results.
#[derive(Clone, Default)]
pub(crate) struct Splitter {
    formulas: Map<Formula, Formula>,
    vars: Map<Var, Sum>,
    switches: Map<Var, Arc<Switch>>,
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
        let is_long = self.innermost.is_empty() && literal.sum.terms.len() > SPLIT_SUM;
        let is_few = store.cases(&literal.sum) <= FEW_CASES && !is_long;
        if !is_few
            && self.innermost.is_empty()
            && let Some(result) = self.look_up(store, &literal.sum, &literal.relation)?
        {
            return Ok(result);
        }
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

    /// The values of a number or of one table, if they are listed.
    fn values(&mut self, store: &mut Store, sum: &Sum) -> Res<Option<Vec<Int>>> {
        let (var, coefficient) = match &sum.terms[..] {
            [] => return Ok(Some(vec![sum.constant.clone()])),
            [(var, coefficient)] if store.is_choice(*var) => (*var, coefficient),
            _ => return Ok(None),
        };
        let switch = self.switch(store, var)?;
        spend(switch.values.as_ref().map_or(0, |values| values.len()))?;
        Ok(switch
            .values
            .as_ref()
            .map(|values| values.iter().map(|value| coefficient * value + &sum.constant).collect()))
    }

    /// The atom `sum ⋈ 0` over the arms of its switch, if the sum is one table.
    fn look_up(&mut self, store: &mut Store, sum: &Sum, relation: &Relation) -> Res<Option<Formula>> {
        let [(var, coefficient)] = &sum.terms[..] else { return Ok(None) };
        if !store.is_choice(*var) {
            return Ok(None);
        }
        let switch = self.switch(store, *var)?;
        spend(2 + switch.arms.len())?;
        match switch.values.as_deref().and_then(|values| settled(values, coefficient, &sum.constant, relation)) {
            Some(truth) => return Ok(Some(Formula::constant(truth))),
            None if switch.values.is_none() && !store.is_table(sum) => return Ok(None),
            None => {}
        }
        if self.lookups >= TABLE_READS * store.choice_count() {
            return Ok(None);
        }
        self.lookups += 1;
        let mut cases = Formulas::new();
        for (guard, branch) in switch.arms.iter() {
            let offset = coefficient * &branch.constant + &sum.constant;
            let truth = match &branch.terms[..] {
                [] => Some(relation.holds(&offset)),
                [(var, scale)] => {
                    let values = self.switches.get(var).and_then(|inner| inner.values.as_deref());
                    values.and_then(|values| settled(values, &(coefficient * scale), &offset, relation))
                }
                _ => None,
            };
            let atom = match truth {
                Some(false) => continue,
                Some(true) => Formula::TRUE,
                None => store.atom(branch.clone().times(coefficient).plus(&sum.constant), relation)?,
            };
            let atom = self.visit(store, atom)?;
            cases.push(store.and([*guard, atom])?);
        }
        store.or(cases).map(Some)
    }

    fn switch(&mut self, store: &mut Store, var: Var) -> Res<Arc<Switch>> {
        if let Some(known) = self.switches.get(&var) {
            return Ok(known.clone());
        }
        let arms = stack::guard(|| self.arms(store, var))?;
        let mut values = Some(Vec::new());
        for (_, branch) in arms.iter() {
            let Some(own) = stack::guard(|| self.values(store, branch))? else {
                values = None;
                break;
            };
            values.iter_mut().for_each(|values| values.extend_from_slice(&own));
        }
        if let Some(values) = &mut values {
            values.sort_unstable();
            values.dedup();
        }
        let values = values.filter(|values| values.len() <= MOST_LISTED_VALUES).map(Table::from);
        let switch = Arc::new(Switch { arms, values });
        self.switches.insert(var, switch.clone());
        Ok(switch)
    }

    /// The tests of one form against different numbers exclude each other, so each is its own guard.
    fn arms(&mut self, store: &mut Store, var: Var) -> Res<Table<(Formula, Sum)>> {
        let tested = |store: &Store, choice: &Choice| match store.node(choice.condition) {
            Node::Eq(form, value) => Some((*form, value.clone())),
            _ => None,
        };
        let subject: Option<Form> = store.choice_of(var).and_then(|choice| Some(tested(store, choice)?.0));
        let (mut rest, mut arms, mut keys) = (Sum::from(var), Table::new(), Seen::default());
        while let [(link, scale)] = &rest.terms[..]
            && let Some(choice) = store.choice_of(*link).cloned()
            && let test = tested(store, &choice)
            && (*link == var || subject.is_some() && test.as_ref().map(|test| test.0) == subject)
        {
            spend(8)?;
            let [then, otherwise] = choice.branches.map(|branch| branch.times(scale).plus(&rest.constant));
            if test.is_none_or(|test| keys.add(test.1)) {
                arms.push((self.visit(store, choice.condition)?, then));
            }
            rest = otherwise;
        }
        let subject = subject.map(|form| store.sum_of(form, Int::ZERO));
        let listed = subject.as_ref().map(|subject| self.values(store, subject)).transpose()?.flatten();
        let others = listed.map(|values| values.into_iter().filter(|value| !keys.contains(value)).collect::<Vec<_>>());
        match subject.zip(others) {
            Some((_, others)) if others.is_empty() => {}
            // The last case is a function of the subject, so it takes the subject's other values one by one.
            Some((subject, others)) if subject.terms[0].1.is_one() && rest.vars().eq(subject.vars()) => {
                for value in others {
                    let test = store.eq(subject.clone().plus(&-&value))?;
                    arms.push((self.visit(store, test)?, (&rest.terms[0].1 * value + &rest.constant).into()));
                }
            }
            _ => arms.push((store.and(arms.iter().map(|arm| !arm.0))?, rest)),
        }
        arms.retain(|arm| arm.0 != Formula::FALSE);
        Ok(arms)
    }

    /// Splits the atoms in the conditions of the choices that stay.
    fn sum(&mut self, store: &mut Store, sum: &Sum) -> Res<Sum> {
        sum.map_vars(|var| {
            if !store.var_has_choice(var) || self.vars.contains(&var) {
                return Ok(self.vars.get(&var).cloned());
            }
            let result = stack::guard(|| match store.choice_of(var).cloned() {
                Some(Choice { condition, branches: [then, otherwise] }) => {
                    let condition = self.visit(store, condition)?;
                    let mut branch = |sum: &Sum, never: Formula| {
                        if condition == never { Ok(Sum::default()) } else { self.sum(store, sum) }
                    };
                    let (then, otherwise) = (branch(&then, Formula::FALSE)?, branch(&otherwise, Formula::TRUE)?);
                    store.choice(condition, then, otherwise)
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
