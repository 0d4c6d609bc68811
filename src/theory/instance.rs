//! Terms for a counterexample's values.
//!
//! Any instance of a quantifier is a true lemma, so nothing here bears on soundness. An instance at terms refutes a
//! whole class of candidates where one at numbers refutes a single one. The terms come from the equations and bounds
//! that the counterexample meets (Reynolds, King and Kuncak, 2017), and from the entries of the tables that it reads
//! (Ge and de Moura, 2009).

use super::arithmetic::Valuation;
use super::build::Linear;
use super::expr::{HostSort, Id};
use super::limits::MOST_TERM_TRIES;
use super::model::{Evaluate, Model};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Seen;
use crate::term::{Kind, Value};

/// Why a sum might be zero, the best reason first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hint {
    Equation,
    /// An index is that of the entry that is read.
    Entry,
    /// An index is that of some other entry.
    OtherEntry,
    /// The sum is the edge of a comparison, and may also be one off.
    Edge,
}

type Point = Vec<(Id, Value)>;

fn valuation(point: &Point) -> Valuation {
    point.iter().cloned().collect()
}

impl Model<'_> {
    /// The body of `atom` at terms, given values of its variables at which it holds.
    pub(super) fn instance(&mut self, atom: Id, values: &Valuation) -> Res<Id> {
        let (vars, mut body) = self.exprs.open(atom);
        let mut point: Point = vars.iter().map(|&var| (var, self.exprs.value_in(values, var))).collect();
        // Booleans go first, since they have no better terms than their values.
        point.sort_by_key(|entry| matches!(entry.1, Value::Int(_)));
        let mut tries = MOST_TERM_TRIES;
        while let Some((first, value)) = point.first().cloned() {
            let found =
                if matches!(value, Value::Int(_)) { self.best_term(body, &mut point, &mut tries)? } else { None };
            let (var, term) = found.unwrap_or_else(|| (first, self.name_of(value)));
            body = self.exprs.substitute(body, &[var], &[term])?;
            point.retain(|entry| self.exprs.mentions(body, entry.0));
        }
        Ok(body)
    }

    /// An index of some table that has this value, or else the value itself.
    fn name_of(&mut self, value: Value) -> Id {
        let value = self.exprs.constant(value);
        let entries = self.tables.iter().flat_map(|table| &table.entries);
        let mut indices = entries.flat_map(|entry| entry.inputs.iter().zip(&entry.key));
        let named = indices.find(|index| *index.1 == value && self.exprs.sort(value) == HostSort::INT);
        named.map_or(value, |index| *index.0)
    }

    /// A variable, and a term for it at which `body` still holds. The term may have the other variables.
    fn best_term(&mut self, body: Id, point: &mut Point, tries: &mut usize) -> Res<Option<(Id, Id)>> {
        let mut memo = valuation(point);
        let mut hints = self.hints(body, point, &mut memo)?;
        hints.sort_by_key(|hint| hint.0);
        let mut tried = Seen::default();
        for (hint, sum) in hints {
            for at in 0..point.len() {
                spend(sum.terms.len())?;
                let var = point[at].0;
                let Some((multiple, factor)) = self.exprs.isolate(&sum, var) else { continue };
                let factor = self.exprs.int(factor);
                let root = self.exprs.binary(Kind::Div, multiple, factor);
                for &step in if hint == Hint::Edge { &[0, 1, -1][..] } else { &[0] } {
                    let term = self.exprs.sum([(root, Int::ONE)], step.into());
                    let value = self.value(term, &mut memo)?;
                    if value == point[at].1 {
                        return Ok(Some((var, term)));
                    }
                    if *tries > 0 && tried.add((var, value.clone())) {
                        *tries -= 1;
                        let mut moved = valuation(point);
                        moved.insert(var, value);
                        if self.holds(body, &mut moved)? {
                            return Ok(Some((var, term)));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// The sums that the truth of `body` at `point` turns on.
    fn hints(&mut self, body: Id, point: &Point, memo: &mut Valuation) -> Res<Vec<(Hint, Linear)>> {
        let (mut hints, mut seen, mut stack) = (Vec::new(), Seen::default(), vec![body]);
        while let Some(id) = stack.pop() {
            spend(4 + point.len())?;
            if self.exprs.is_closed(id) || self.exprs.is_var(id) || !seen.add(id) {
                continue;
            }
            let args = self.exprs.parts(id);
            let has_value = self.exprs.loose(id).iter().all(|&var| point.iter().any(|entry| entry.0 == var));
            if !has_value || self.exprs.is(id, Kind::Exists) {
                stack.extend(args);
            } else if self.exprs.is_leaf(id) {
                let (place, inputs) = self.table(id)?;
                let key = self.key(&inputs, memo)?;
                for (position, &input) in inputs.iter().enumerate() {
                    if self.exprs.sort(input) == HostSort::INT && !self.exprs.is_closed(input) {
                        spend(4 * self.tables[place].entries.len())?;
                        for entry in &self.tables[place].entries {
                            let hint = if entry.key == key { Hint::Entry } else { Hint::OtherEntry };
                            hints.push((hint, self.exprs.difference(input, entry.inputs[position])));
                        }
                    }
                }
                stack.extend(inputs);
            } else {
                let kind = self.exprs.kind(id);
                if matches!(kind, Some(Kind::Eq | Kind::Le)) && self.exprs.sort(args[0]) == HostSort::INT {
                    let hint =
                        if kind == Some(Kind::Eq) && self.holds(id, memo)? { Hint::Equation } else { Hint::Edge };
                    hints.push((hint, self.exprs.difference(args[0], args[1])));
                }
                stack.extend(self.reasons(id, memo)?);
            }
        }
        Ok(hints)
    }
}
