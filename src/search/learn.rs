//! Conflict analysis: resolution back to the first unique implication point, and the removal of implied literals
//! (Sörensson and Biere, 2009).

use super::sat::Sat;
use super::trail::{Cause, Lit};
use crate::runtime::budget::owe;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::Table;
use crate::thresholds::MINIMISATION_DEPTH;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    None,
    /// It is in the clause, or follows from those that are.
    Seen,
    /// It is known not to follow.
    Needed,
}

/// The room in which conflicts are analysed. It is clear between them.
#[derive(Clone, Default)]
pub(super) struct Analysis {
    pub(super) marks: Table<Mark>,
    marked: Vec<Lit>,
    /// A stack of antecedents.
    pending: Vec<Lit>,
    learnt: Vec<Lit>,
}

impl Analysis {
    fn mark(&mut self, lit: Lit, mark: Mark) {
        self.marks[lit.var()] = mark;
        self.marked.push(lit);
    }

    fn clear(&mut self) {
        self.marked.drain(..).for_each(|lit| self.marks[lit.var()] = Mark::None);
    }
}

impl Sat {
    /// Stacks the false literals that make an assigned variable what it is.
    #[inline]
    fn push_antecedents(&mut self, var: usize) {
        let pending = &mut self.analysis.pending;
        match self.trail.causes[var].1 {
            Cause::Decision => {}
            Cause::Binary(other) => pending.push(other),
            Cause::Clause(at) => pending.extend_from_slice(&self.clauses.lits(at)[1..]),
            Cause::Theory(event) => self.theory.bounds.explain_atom(event, pending),
        }
    }

    /// Learns from a clause whose literals are all false, and jumps back to where the lemma has a consequence.
    pub(super) fn learn(&mut self, conflict: Vec<Lit>) {
        stats::add(Counter::Conflicts, 1);
        debug_assert!(conflict.iter().all(|&lit| self.trail.value(lit) == Some(false)));
        self.theory.pace.note_conflict();
        self.adopt_vars();
        let level = conflict.iter().map(|&lit| self.trail.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return;
        }
        let mut learnt = std::mem::take(&mut self.analysis.learnt);
        learnt.clear();
        self.analysis.pending.extend(conflict);
        let first = self.resolve(level, &mut learnt);
        let levels = learnt.iter().fold(0, |levels, &lit| levels | 1 << (self.trail.level_of(lit) % 64));
        learnt.retain(|&lit| !self.is_implied(lit, levels, MINIMISATION_DEPTH));
        self.analysis.clear();
        learnt.push(first);
        learnt.sort_unstable_by_key(|&lit| std::cmp::Reverse(self.trail.level_of(lit)));
        let glue = learnt.chunk_by(|&a, &b| self.trail.level_of(a) == self.trail.level_of(b)).count();
        self.restarts.note_conflict(glue);
        self.backtrack(learnt.get(1).map_or(0, |&lit| self.trail.level_of(lit)));
        let cause = if learnt.len() == 1 { Cause::Decision } else { self.clauses.attach(&learnt, glue as u32) };
        self.trail.assign(first, cause);
        self.heap.decay();
        self.analysis.learnt = learnt;
    }

    /// Resolves the pending literals until one of `level` is left. Gives that, and those of lower levels in `lower`.
    fn resolve(&mut self, level: usize, lower: &mut Vec<Lit>) -> Lit {
        let (mut open, mut at) = (0, self.trail.assigned.len());
        loop {
            owe(2 + self.analysis.pending.len() as u64);
            while let Some(lit) = self.analysis.pending.pop() {
                if self.analysis.marks[lit.var()] == Mark::None && self.trail.level_of(lit) > 0 {
                    self.analysis.mark(lit, Mark::Seen);
                    self.heap.bump(lit.var());
                    if self.trail.level_of(lit) == level { open += 1 } else { lower.push(lit) }
                }
            }
            let is_seen = |lit: &Lit| self.analysis.marks[lit.var()] == Mark::Seen;
            at = self.trail.assigned[..at].iter().rposition(is_seen).expect("a literal of this level is open");
            let resolved = self.trail.assigned[at];
            open -= 1;
            if open == 0 {
                return !resolved;
            }
            if let Cause::Clause(clause) = self.trail.causes[resolved.var()].1 {
                self.clauses.touch(clause);
            }
            self.push_antecedents(resolved.var());
        }
    }

    /// Whether the literals marked as seen make `lit` false within `depth` steps. `levels` is a filter of theirs.
    fn is_implied(&mut self, lit: Lit, levels: u64, depth: usize) -> bool {
        if self.trail.causes[lit.var()].1 == Cause::Decision {
            return false;
        }
        let start = self.analysis.pending.len();
        self.push_antecedents(lit.var());
        let is_implied = (start..self.analysis.pending.len()).all(|at| {
            owe(1);
            let other = self.analysis.pending[at];
            let (level, mark) = (self.trail.level_of(other), self.analysis.marks[other.var()]);
            if level == 0 || mark != Mark::None {
                return mark != Mark::Needed;
            }
            let follows = depth > 0 && levels >> (level % 64) & 1 == 1 && self.is_implied(other, levels, depth - 1);
            self.analysis.mark(other, if follows { Mark::Seen } else { Mark::Needed });
            follows
        });
        self.analysis.pending.truncate(start);
        is_implied
    }

    /// The false assumption `failed`, and the assumptions that make it false.
    pub(super) fn assumptions_behind(&mut self, failed: Lit) -> Vec<Lit> {
        let mut core = vec![failed];
        self.analysis.pending.push(failed);
        while let Some(lit) = self.analysis.pending.pop() {
            owe(2);
            if self.trail.level_of(lit) > 0 && self.analysis.marks[lit.var()] == Mark::None {
                self.analysis.mark(lit, Mark::Seen);
                core.extend((self.trail.causes[lit.var()].1 == Cause::Decision).then_some(!lit));
                self.push_antecedents(lit.var());
            }
        }
        self.analysis.clear();
        core
    }
}
