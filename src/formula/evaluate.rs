//! The values of sums and of quantifier-free formulas.

use super::{Form, Formula, Formulas, Node, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};

/// Values of plain variables, with 0 and 1 for false and true. The others are 0.
#[derive(Clone, Default)]
pub(crate) struct Assignment {
    values: Map<Var, Int>,
    assigned: Table<Var>,
}

impl Assignment {
    #[inline]
    pub(crate) fn get(&self, var: Var) -> Int {
        self.values.get(&var).cloned().unwrap_or_default()
    }

    pub(crate) fn set(&mut self, var: Var, value: Int) {
        if self.values.insert(var, value).is_none() {
            self.assigned.push(var);
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (Var, Int)> {
        self.assigned.iter().map(|&var| (var, self.get(var)))
    }

    /// The Booleans as literals, and the integers with their values.
    pub(crate) fn pins(&self, store: &mut Store) -> Res<(Formulas, Vec<(Var, Int)>)> {
        let (booleans, integers): (Vec<_>, _) = self.entries().partition(|entry| store.is_bool(entry.0));
        Ok((booleans.iter().map(|(var, value)| store.has_value(*var, value)).collect::<Res<_>>()?, integers))
    }

    /// The values of `vars` alone.
    pub(crate) fn on(&self, vars: &[Var]) -> Assignment {
        vars.iter().map(|&var| (var, self.get(var))).collect()
    }
}

impl Extend<(Var, Int)> for Assignment {
    fn extend<I: IntoIterator<Item = (Var, Int)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(var, value)| self.set(var, value));
    }
}

impl FromIterator<(Var, Int)> for Assignment {
    fn from_iter<I: IntoIterator<Item = (Var, Int)>>(entries: I) -> Assignment {
        let mut assignment = Assignment::default();
        assignment.extend(entries);
        assignment
    }
}

/// Evaluates under one assignment, and remembers what it found.
pub(crate) struct Evaluator<'a> {
    assignment: &'a Assignment,
    defined: Map<Var, Int>,
    conjunctions: Map<Formula, bool>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(assignment: &'a Assignment) -> Evaluator<'a> {
        Evaluator { assignment, defined: Map::default(), conjunctions: Map::default() }
    }

    pub(crate) fn var(&mut self, store: &Store, var: Var) -> Res<Int> {
        if store.is_plain(var) {
            return Ok(self.assignment.get(var));
        }
        if let Some(known) = self.defined.get(&var) {
            return Ok(known.clone());
        }
        let value = stack::guard(|| match store.choice_of(var) {
            Some(choice) => {
                let is_false = !self.holds(store, choice.condition)?;
                self.sum(store, &choice.branches[usize::from(is_false)])
            }
            None => {
                let floor = store.floor_of(var).expect("the variable is a floor");
                Ok((self.form(store, floor.form)? + &floor.offset).div_floor(&floor.divisor))
            }
        })?;
        self.defined.insert(var, value.clone());
        Ok(value)
    }

    fn terms(&mut self, store: &Store, terms: &[(Var, Int)]) -> Res<Int> {
        spend(1 + terms.len())?;
        terms.iter().try_fold(Int::ZERO, |total, (var, coefficient)| Ok(total + coefficient * self.var(store, *var)?))
    }

    pub(crate) fn form(&mut self, store: &Store, form: Form) -> Res<Int> {
        self.terms(store, store.terms(form))
    }

    pub(crate) fn sum(&mut self, store: &Store, sum: &Sum) -> Res<Int> {
        Ok(self.terms(store, &sum.terms)? + &sum.constant)
    }

    /// The truth of a quantifier-free formula.
    pub(crate) fn holds(&mut self, store: &Store, formula: Formula) -> Res<bool> {
        let truth = match store.node(formula) {
            Node::True => true,
            Node::Bool(var) => !self.assignment.get(*var).is_zero(),
            Node::Le(form, bound) => self.form(store, *form)? <= *bound,
            Node::Eq(form, value) => self.form(store, *form)? == *value,
            Node::Mod(form, residue, modulus) => self.form(store, *form)?.modulo(modulus) == *residue,
            Node::And(list) => match self.conjunctions.get(&formula.positive()) {
                Some(&known) => known,
                None => {
                    let truth = stack::guard(|| self.all_hold(store, store.list(*list)))?;
                    self.conjunctions.insert(formula.positive(), truth);
                    truth
                }
            },
            Node::Exists(..) => unreachable!("only an engine can evaluate a quantifier"),
        };
        Ok(truth != formula.is_negated())
    }

    pub(crate) fn all_hold(&mut self, store: &Store, formulas: &[Formula]) -> Res<bool> {
        for &formula in formulas {
            spend(1)?;
            if !self.holds(store, formula)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
