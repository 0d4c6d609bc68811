//! Best values by optimisation: the paper's monotonicity rule with an exact bound from an engine.

use super::{Optimum, Rewriter, by};
use crate::formula::{Formula, Formulas, Relation, Substitution, Sum, Var};
use crate::runtime::budget::{self, Res};
use crate::runtime::stats::Rule;
use crate::thresholds::{MAX_SHIFTS, OPTIMUM_SIZE, OPTIMUM_WORK};

/// A block read as `∃vars. inner ∧ outer ≤ objective`, with only its own variables in `inner`
/// and `objective`, and none of them in `outer`.
struct Problem {
    inner: Formula,
    objective: Sum,
    outer: Sum,
}

impl Rewriter<'_> {
    /// `∃y. ψ(y) ∧ s(x) ≤ t(y)`  ⇒  `s(x) ≤ max t`, or true or false if `ψ` is unbounded or empty.
    pub(super) fn optimize(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        if self.oracle.is_none() || !self.allows(Rule::Optimize) {
            return Ok(None);
        }
        let mut problem = self.as_problem(vars, body)?;
        // The engines will decide a large closed block anyway, and need not do so twice.
        if problem.as_ref().is_some_and(|problem| problem.objective.is_constant())
            && self.store.size(body) > OPTIMUM_SIZE
        {
            return Ok(None);
        }
        if problem.is_none() && self.store.size(body) <= OPTIMUM_SIZE {
            for (var, shifted) in self.shifts(vars, body)? {
                let body = Substitution::of(var, shifted).apply(self.store, body)?;
                problem = self.as_problem(vars, body)?;
                if problem.is_some() {
                    break;
                }
            }
        }
        let work = self.allowance(OPTIMUM_WORK);
        let Some((problem, oracle)) = problem.zip(self.oracle.as_deref_mut()) else { return Ok(None) };
        let result = match budget::slice(work, || oracle.maximize(self.store, problem.inner, &problem.objective))? {
            None => return Ok(None),
            Some(Optimum::Infeasible) => Formula::FALSE,
            Some(Optimum::Unbounded) => Formula::TRUE,
            Some(Optimum::Finite(best)) => self.store.le(problem.outer.plus(&-best))?,
        };
        by(Rule::Optimize, self.simplify(result)?)
    }

    fn as_problem(&mut self, vars: &[Var], body: Formula) -> Res<Option<Problem>> {
        let binds = |var: &Var| vars.binary_search(var).is_ok();
        let (mut inner, mut link) = (Formulas::new(), None);
        for part in self.store.conjuncts(body)? {
            if self.store.free_vars(part)?.iter().all(binds) {
                inner.push(part);
                continue;
            }
            match self.store.literal(part) {
                Some(literal) if literal.relation == Relation::Le && link.is_none() => link = Some(literal.sum),
                _ => return Ok(None),
            }
        }
        let (own, outer) = link.unwrap_or_default().partition(|var, _| self.store.support_of(&var).iter().all(binds));
        if self.store.sum_has(&outer, |var| binds(&var)) {
            return Ok(None);
        }
        Ok(Some(Problem { inner: self.store.and(inner)?, objective: own.negated(), outer }))
    }

    /// Changes of one variable, `y ↦ y - s(x)`, that each take the outer variables out of a sum.
    /// With one, `∃k > 0. φ(x + k)` becomes `∃k > x. φ(k)`.
    fn shifts(&mut self, vars: &[Var], body: Formula) -> Res<Vec<(Var, Sum)>> {
        let free = self.store.free_vars(body)?;
        let is_outer = |var: Var| free.binary_search(&var).is_ok() && vars.binary_search(&var).is_err();
        let leaves = self.store.leaves(body, true)?;
        let mut sums: Vec<Sum> =
            leaves.iter().filter_map(|&leaf| self.store.literal(leaf)).map(|literal| literal.sum).collect();
        sums.extend(
            self.store
                .floors_in(&[body])?
                .iter()
                .filter_map(|&floor| self.store.fraction(floor))
                .map(|fraction| fraction.0),
        );
        let mut shifts = Vec::new();
        for sum in sums {
            let (outer, own) = sum.partition(|var, _| is_outer(var));
            for (var, coefficient) in own.terms.iter().filter(|term| vars.contains(&term.0)) {
                if !outer.is_constant() && outer.content().is_multiple_of(coefficient) {
                    let shift = (*var, Sum::from(*var).minus(&outer.clone().divided(coefficient)));
                    if shifts.len() < MAX_SHIFTS && !shifts.contains(&shift) {
                        shifts.push(shift);
                    }
                }
            }
        }
        Ok(shifts)
    }
}
