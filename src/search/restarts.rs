//! When the SAT solver restarts, and when it reduces its clauses.
//!
//! Stretches of two kinds take turns, each longer than the last (Oh, 2015). In one it restarts whenever the latest
//! lemmas are worse than the average (Biere and Fröhlich, 2015), which suits refutations. In the other it follows
//! Luby's sequence, which suits the search for a model.

use crate::thresholds::{FIRST_STRETCH, REDUCTION_GAP, RESTART_GAP, RESTART_UNIT};

#[derive(Clone, Default)]
pub(super) struct Restarts {
    conflicts: u64,
    last_restart: u64,
    last_reduction: u64,
    reductions: u64,
    /// Moving averages of the glue, over few conflicts and over many.
    recent: f64,
    usual: f64,
    /// Knuth's reluctant doubling, which gives the Luby sequence, less one in each place.
    luby: (u64, u64),
}

impl Restarts {
    pub(super) fn note_conflict(&mut self, glue: usize) {
        self.conflicts += 1;
        self.recent += (glue as f64 - self.recent) / self.conflicts.min(32) as f64;
        self.usual += (glue as f64 - self.usual) / self.conflicts.min(4096) as f64;
    }

    /// Whether it is time to restart. If so, the restart counts as made.
    pub(super) fn take_restart(&mut self) -> bool {
        let run = self.conflicts - self.last_restart;
        if run < RESTART_GAP {
            return false;
        }
        if (self.conflicts / FIRST_STRETCH).isqrt() % 2 == 1 {
            if self.recent <= 1.1 * self.usual {
                return false;
            }
        } else if run > RESTART_UNIT * (self.luby.1 + 1) {
            let (u, v) = (self.luby.0 + 1, self.luby.1 + 1);
            self.luby = if u & u.wrapping_neg() == v { (u, 0) } else { (u - 1, 2 * v - 1) };
        } else {
            return false;
        }
        self.last_restart = self.conflicts;
        true
    }

    pub(super) fn is_reduction_due(&self) -> bool {
        self.conflicts - self.last_reduction > REDUCTION_GAP.0 + REDUCTION_GAP.1 * self.reductions
    }

    pub(super) fn note_reduction(&mut self) {
        (self.last_reduction, self.reductions) = (self.conflicts, self.reductions + 1);
    }
}
