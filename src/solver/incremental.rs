//! The search solver that lives from check to check. It takes the problem as it was given: what no `pop` can take back
//! for good, and the rest as assumptions.

use super::core::Core;
use crate::formula::{Assignment, Formula, Formulas};
use crate::rewrite::Dialect;
use crate::runtime::budget::Res;
use crate::runtime::tables::Table;
use crate::search::Outcome;
use crate::thresholds::SPARE_ATOMS;

#[derive(Clone)]
pub(super) struct Incremental {
    /// What it asserts, as given, and the conjunction by which the search engine knows it.
    lasting: Table<Formula>,
    base: Formula,
    /// Its size without the atoms of assumptions that have come and gone.
    size: usize,
}

impl Default for Incremental {
    fn default() -> Incremental {
        Incremental { lasting: Table::new(), base: Formula::TRUE, size: 0 }
    }
}

impl Core {
    /// Decides `parts` and `assumptions`. The first `lasting` parts are expected in later calls too. Gives a model, or
    /// the assumptions in a core.
    pub(super) fn solve_incrementally(
        &mut self,
        parts: &[Formula],
        lasting: usize,
        assumptions: &[Formula],
    ) -> Res<Result<Assignment, Formulas>> {
        let is_kept = parts.starts_with(&self.incremental.lasting);
        // Old atoms cost time in every call, so the solver starts again when they are many.
        let size = self.engines.search.size(self.incremental.base);
        if !is_kept || size > SPARE_ATOMS.0 * self.incremental.size + SPARE_ATOMS.1 {
            self.drop_incremental();
        }
        let (old, known) = (self.incremental.base, self.incremental.lasting.len());
        let news = &parts[known..lasting.max(known)];
        let given = parts[known..].iter().chain(assumptions);
        let simplified: Formulas = given.map(|&part| self.for_search(part)).collect::<Res<_>>()?;
        let (added, assumed) = simplified.split_at(news.len());
        let before = self.engines.search.size(old);
        let base = self.engines.search.strengthen(&mut self.store, old, added)?;
        self.incremental.lasting.extend_from_slice(news);
        self.incremental.base = base;
        let outcome = self.engines.search.solve(&mut self.store, base, assumed);
        if before == 0 || !news.is_empty() || outcome.is_err() {
            self.incremental.size += self.engines.search.size(base).saturating_sub(before);
        }
        Ok(match outcome? {
            Outcome::Sat(model) => Ok(model),
            Outcome::Unsat(mut core) => {
                core.sort_unstable();
                let pairs = assumptions.iter().zip(&assumed[assumed.len() - assumptions.len()..]);
                Err(pairs.filter(|pair| core.binary_search(pair.1).is_ok()).map(|pair| *pair.0).collect())
            }
        })
    }

    pub(super) fn drop_incremental(&mut self) {
        self.engines.search.retire(std::mem::take(&mut self.incremental).base);
    }

    /// The rules matter for quantifiers and floors. What they do for the rest, search does sooner.
    fn for_search(&mut self, part: Formula) -> Res<Formula> {
        let summary = self.store.summary(part);
        if summary.has_quantifier || summary.has_floor {
            self.rewriter(Dialect::Floors, 1).simplify(part)
        } else {
            Ok(part)
        }
    }
}
