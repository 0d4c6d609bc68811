//! How much of the search goes to the simplex.
//!
//! Where bounds and clauses find nearly every conflict, as in scheduling, a simplex that runs after each decision only
//! costs. So it runs on a credit, which the other work earns at a rate that grows with its share of the conflicts.

use crate::runtime::budget::{self, Res};
use crate::thresholds::{FIRST_SIMPLEX_WORK, SIMPLEX_RATES, tune};

#[derive(Clone, Default)]
pub(super) struct Pace {
    debt: f64,
    /// Decaying counts of all conflicts, and of those that the simplex found.
    conflicts: f64,
    found: f64,
    /// How often a run has been cut short. Each doubles the work of the next.
    overruns: u32,
    spent: u64,
}

impl Pace {
    /// Starts the clock for a search.
    pub(super) fn begin(&mut self) {
        self.spent = budget::spent();
    }

    pub(super) fn note_conflict(&mut self) {
        (self.conflicts, self.found) = (0.99 * self.conflicts + 1.0, 0.99 * self.found);
    }

    pub(super) fn note_find(&mut self) {
        self.found += 1.0;
    }

    /// Whether the simplex may run now.
    pub(super) fn has_credit(&mut self) -> bool {
        let share = self.found / (self.conflicts + 1.0);
        let rate = tune(7, SIMPLEX_RATES.0) as f64 / 100.0 + tune(8, SIMPLEX_RATES.1) as f64 * share * share;
        let others = budget::spent().saturating_sub(std::mem::replace(&mut self.spent, budget::spent()));
        self.debt = (self.debt - rate * others as f64).max(0.0);
        self.debt < tune(9, FIRST_SIMPLEX_WORK) as f64
    }

    /// Runs the simplex on credit. `None` if that `may_stop` and was cut short.
    pub(super) fn run<T>(&mut self, may_stop: bool, task: impl FnOnce() -> Res<T>) -> Res<Option<T>> {
        let start = budget::spent();
        let result = if may_stop { budget::slice(FIRST_SIMPLEX_WORK << self.overruns, task)? } else { Some(task()?) };
        self.overruns = (self.overruns + u32::from(result.is_none())).min(30);
        self.debt += (budget::spent() - start) as f64;
        self.spent += budget::spent() - start;
        Ok(result)
    }
}
