//! The search for the defaults of tables, guided by counterexamples.

use super::arithmetic::{Arithmetic, Valuation};
use super::expr::{Id, Ids};
use super::model::Model;
use crate::int::Int;
use crate::runtime::budget::Res;

#[derive(Default)]
pub(super) struct Completion(Vec<Counterexample>);

struct Counterexample {
    atom: Id,
    values: Valuation,
    /// The defaults that it refutes, and what others would have to meet to escape it.
    completion: Valuation,
    escape: Id,
}

impl Completion {
    /// Whether the present defaults have a counterexample. A question is an atom with its tabulated body.
    pub(super) fn refute(&mut self, model: &mut Model, questions: &[(Id, Id)]) -> Res<bool> {
        let before = self.0.len();
        for &(atom, body) in questions {
            let vars = model.exprs.open(atom).0;
            let question = model.at(body, &Valuation::default(), &vars)?;
            if model.exprs.as_truth(question) != Some(false)
                && let Some(values) = Arithmetic::new(model.options).solve(model.exprs, &[question])?
            {
                let point: Ids =
                    vars.iter().map(|&var| model.exprs.constant(model.exprs.value_in(&values, var))).collect();
                let there = model.exprs.substitute(body, &vars, &point)?;
                let escape = model.exprs.not(there);
                self.0.push(Counterexample { atom, values, completion: model.completion.clone(), escape });
            }
        }
        Ok(self.0.len() > before)
    }

    /// Finds defaults that escape every counterexample so far, with no offsets if it can.
    pub(super) fn improve(&mut self, model: &mut Model) -> Res<bool> {
        let is_certain = |found: &Counterexample| model.exprs.as_truth(found.escape) == Some(false);
        if self.0.iter().any(is_certain) {
            self.0.retain(is_certain);
            return Ok(false);
        }
        let escapes: Vec<Id> = self.0.iter().map(|found| found.escape).collect();
        let escapes = model.exprs.and(&escapes);
        let offsets: Vec<Id> = model.tables.iter().flat_map(|table| &table.lines).map(|line| line.offset).collect();
        let zeros = vec![model.exprs.int(Int::ZERO); offsets.len()];
        for demand in [model.exprs.substitute(escapes, &offsets, &zeros)?, escapes] {
            if let Some(completion) = Arithmetic::new(model.options).solve(model.exprs, &[demand])? {
                model.completion = completion;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// For each counterexample, its atom and the body of that at terms.
    pub(super) fn instances(self, model: &mut Model) -> Res<Vec<(Id, Id)>> {
        let instance = |found: Counterexample| {
            model.completion = found.completion;
            Ok((found.atom, model.instance(found.atom, &found.values)?))
        };
        self.0.into_iter().map(instance).collect()
    }
}
