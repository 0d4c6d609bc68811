//! Unsat cores, found when they are asked for, so that a check need not keep track of them.

use super::core::Core;
use crate::formula::{Formula, Formulas};
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::term::{Context, TermId};

impl Core {
    /// The places of some `members` that have no model together with `fixed`, given that all of
    /// them have none. That took `work` to show.
    pub(super) fn unsat_core(
        &mut self,
        context: &Context,
        fixed: &[TermId],
        members: &[TermId],
        minimal: bool,
        work: u64,
    ) -> Res<Vec<usize>> {
        let mut background = self.lower(context, members.iter().chain(fixed).copied(), &[])?;
        let formulas: Formulas = background.drain(..members.len()).collect();
        let allowance = Round(1).share() + 2 * work;
        let mut core: Vec<usize> = (0..members.len()).collect();
        let is_refined = self.refine(&background, &formulas, &mut core, allowance)?;
        if is_refined && !minimal {
            return Ok(core);
        }
        // Deletion: a member goes if the others are refuted without it. Without a core from the
        // search engine this runs even if no minimal one is wanted, but then on a limited budget.
        let end = if minimal { u64::MAX } else { budget::spent() + 4 * allowance };
        for candidate in (0..members.len()).rev() {
            let Ok(at) = core.binary_search(&candidate) else { continue };
            let mut others = core.clone();
            others.remove(at);
            let parts: Formulas =
                background.iter().copied().chain(others.iter().map(|&member| formulas[member])).collect();
            let work = if minimal { u64::MAX } else { allowance.min(end.saturating_sub(budget::spent())) };
            if budget::slice(work, || self.decide(&parts))?.is_some_and(|model| model.is_none()) {
                core = others;
                if is_refined {
                    self.refine(&background, &formulas, &mut core, allowance)?;
                }
            }
        }
        Ok(core)
    }

    /// Keeps the members that the search engine needs, if it refutes them in time.
    pub(super) fn refine(
        &mut self,
        background: &[Formula],
        formulas: &[Formula],
        core: &mut Vec<usize>,
        work: u64,
    ) -> Res<bool> {
        let assumptions: Formulas = core.iter().map(|&member| formulas[member]).collect();
        let Some(Err(mut used)) = budget::slice(work, || self.solve_incrementally(background, 0, &assumptions))? else {
            return Ok(false);
        };
        used.sort_unstable();
        core.retain(|&member| used.binary_search(&formulas[member]).is_ok());
        Ok(true)
    }
}
