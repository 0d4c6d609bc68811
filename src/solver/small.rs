//! Models with small values. Lattice steps and eliminations give any solution, and a caller wants one that fits a word.

use super::Extremum;
use super::check::{Problem, Solution};
use super::core::Core;
use super::model::Values;
use crate::formula::{Formulas, Interval};
use crate::int::Int;
use crate::runtime::budget::Res;
use crate::term::{Sort, Value};
use crate::thresholds::SMALL_BITS;

/// Whether a smaller model is worth looking for.
pub(super) fn is_large(values: &Values) -> bool {
    values.iter().any(|entry| matches!(&entry.1, Value::Int(value) if value.bits() > SMALL_BITS[1]))
}

impl Core {
    /// A model as good as `solution`, with no value further from 0 unless it is small.
    ///
    /// Each variable is assumed to lie in a box, and a core widens its boxes. That ends at the solution at the latest.
    pub(super) fn shrink(&mut self, problem: &Problem, solution: &Solution) -> Res<Values> {
        let context = problem.context;
        let (mut parts, sums) = self.lower_problem(problem)?;
        for (at, (sum, extremum)) in sums.into_iter().zip(&solution.extrema).enumerate() {
            if let Extremum::Finite(best) = extremum
                && problem.aim.binds(at)
            {
                parts.push(self.store.eq(sum.plus(&-best))?);
            }
        }
        let integers = solution.values.iter().filter(|entry| context.node(entry.0).sort == Sort::Int);
        let mut boxes: Vec<_> = integers
            .map(|(term, value)| (self.lowering.var(context, &mut self.store, *term), value.to_int().abs(), 0))
            .collect();
        loop {
            let mut walls = Formulas::new();
            for (var, magnitude, step) in &boxes {
                let least = Int::power_of_two(SMALL_BITS[0]);
                let radius =
                    SMALL_BITS.get(*step).map_or(magnitude.clone(), |&bits| Int::power_of_two(bits) - Int::ONE);
                let radius = radius.min(magnitude.clone().max(least));
                walls.push(self.store.within(&(*var).into(), &Interval::new(-&radius, radius))?);
            }
            match self.solve_incrementally(&parts, problem.lasting, &walls)? {
                Ok(model) => return self.values(context, &model),
                Err(mut core) => {
                    core.sort_unstable();
                    let blamed = boxes.iter_mut().zip(&walls).filter(|pair| core.binary_search(pair.1).is_ok());
                    blamed.for_each(|(own, _)| own.2 += 1);
                }
            }
        }
    }
}
