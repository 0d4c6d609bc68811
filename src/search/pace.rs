//! How much of the search goes to the simplex.
//!
//! Where bounds and clauses find nearly every conflict, as in scheduling, a simplex that runs after each decision only
//! costs. So it runs on a credit, which the other work earns at a rate that grows with its share of the conflicts.

use crate::runtime::budget;
use crate::thresholds::{COLUMN_WORK, EASY_WORK, FIRST_SIMPLEX_WORK, SIMPLEX_RATES};

#[derive(Clone, Default)]
pub(super) struct Pace {
    debt: f64,
    /// Decaying counts of all conflicts, and of those that the simplex found.
    conflicts: f64,
    found: f64,
    /// How often a run has been cut short. Each doubles the work of the next.
    overruns: u32,
    is_cut_short: bool,
    spent: u64,
    /// The work since the last answer.
    effort: u64,
}

impl Pace {
    /// Starts the clock for a search.
    pub(super) fn begin(&mut self) {
        self.spent = budget::spent();
    }

    /// Takes in that the search has its answer.
    pub(super) fn end(&mut self) {
        self.effort = 0;
    }

    pub(super) fn is_hard(&self) -> bool {
        self.effort > EASY_WORK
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
        let [least, unproven, most] = SIMPLEX_RATES;
        let rate = if self.is_cut_short { unproven } else { least } + most * share * share;
        let others = budget::spent().saturating_sub(std::mem::replace(&mut self.spent, budget::spent()));
        self.effort += others;
        self.debt = (self.debt - rate * others as f64).max(0.0);
        self.debt < FIRST_SIMPLEX_WORK as f64
    }

    /// The work that a run of the simplex may take.
    pub(super) fn allowance(&self, columns: usize) -> u64 {
        (FIRST_SIMPLEX_WORK + COLUMN_WORK * columns as u64) << self.overruns
    }

    /// Takes in whether a run was cut short.
    pub(super) fn note_run(&mut self, is_cut_short: bool) {
        (self.is_cut_short, self.overruns) = (is_cut_short, (self.overruns + u32::from(is_cut_short)).min(20));
    }

    /// Books the work since `start` to the simplex.
    pub(super) fn charge(&mut self, start: u64) {
        self.debt += (budget::spent() - start) as f64;
        self.effort += budget::spent() - start;
        self.spent += budget::spent() - start;
    }
}
