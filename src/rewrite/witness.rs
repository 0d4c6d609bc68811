//! How to extend a model to the free variables that preprocessing has eliminated.

use super::subset_sum::Sums;
use crate::formula::{Assignment, Evaluator, Formula, Interval, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Table;

#[derive(Clone)]
pub(super) enum Witness {
    /// The variable takes the value of a numerator over a positive denominator, floored.
    Value(Var, Sum, Int),
    /// The variable takes any value that makes each of the sums at most zero.
    Between(Var, Vec<Sum>),
    /// The variable moves by a multiple of the step until the quantifier-free formula holds.
    Far(Var, Int, Formula),
    /// The variables of some choices take values that add up to the sum.
    Choices(Box<Sums>, Sum),
}

/// The eliminations of one preprocessing, in the order in which they were made.
#[derive(Clone, Default)]
pub(crate) struct Witnesses(pub(super) Table<Witness>);

impl Witnesses {
    /// Adds the eliminations of a later preprocessing.
    pub(crate) fn append(&mut self, later: &Witnesses) {
        self.0.extend_from_slice(&later.0);
    }

    /// Turns a model of the preprocessed formula into a model of the original.
    pub(crate) fn extend(&self, store: &Store, model: &mut Assignment) -> Res<()> {
        for witness in self.0.iter().rev() {
            spend(4)?;
            match witness {
                Witness::Value(var, numerator, denominator) => {
                    let value = Evaluator::new(model).sum(store, numerator)?.div_floor(denominator);
                    model.set(*var, value);
                }
                Witness::Between(var, bounds) => {
                    model.set(*var, Int::ZERO);
                    let mut range = Interval::default();
                    for bound in bounds {
                        let (coefficient, room) = (bound.coefficient(*var), -Evaluator::new(model).sum(store, bound)?);
                        if coefficient.is_positive() {
                            range.lower_high(room.div_floor(&coefficient));
                        } else {
                            range.raise_low(room.div_ceil(&coefficient));
                        }
                    }
                    model.set(*var, range.clamp(Int::ZERO));
                }
                Witness::Choices(sums, total) => {
                    let total = Evaluator::new(model).sum(store, total)?;
                    sums.choose(&total, model);
                }
                Witness::Far(var, step, formula) => {
                    let mut step = step.clone();
                    while !Evaluator::new(model).holds(store, *formula)? {
                        model.set(*var, model.get(*var) + &step);
                        step = &step + &step;
                    }
                }
            }
        }
        Ok(())
    }
}
