//! Conflict-driven clause learning over a theory, after Eén and Sörensson's MiniSat.
//!
//! It is written here, and not taken from a crate, because it has to count its work and its
//! memory, and to go on after a stop from where it was.

use smallvec::SmallVec;

use super::arithmetic::{Arithmetic, Verdict};
use super::clauses::Clauses;
use super::heap::Heap;
use super::learn::Analysis;
use super::relevance::{Demand, Relevance};
use super::restarts::Restarts;
use super::trail::{Cause, Lit, Trail};
use crate::runtime::budget::{Res, owe, spend};
use crate::runtime::tables::Table;
use crate::thresholds::MAX_ALTERNATIVES;

pub(super) type Lits = SmallVec<[Lit; 8]>;

#[derive(Clone, Default)]
pub(super) struct Sat {
    pub(super) trail: Trail,
    pub(super) theory: Arithmetic,
    pub(super) clauses: Clauses,
    pub(super) heap: Heap,
    pub(super) analysis: Analysis,
    pub(super) restarts: Restarts,
    pub(super) is_refuted: bool,
    propagated: usize,
    audits: u64,
    relevance: Relevance,
    /// Variables whose disjunctions all held when their turn came, each with the level then.
    passed: Table<(usize, usize)>,
    /// The last value of each variable.
    phases: Table<bool>,
    /// The values in a model near which the next is to be sought.
    targets: Table<bool>,
}

impl Sat {
    /// Makes room for the variables that were added to the trail.
    #[inline]
    pub(super) fn adopt_vars(&mut self) {
        let vars = self.trail.vars();
        if self.phases.len() < vars {
            self.heap.grow(vars);
            self.phases.extend_to(vars, || false);
            self.analysis.marks.extend_to(vars, Default::default);
            self.clauses.grow(vars);
            self.relevance.grow(vars);
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if level < self.trail.level() {
            self.adopt_vars();
            self.trail.backtrack(level, |lit| {
                owe(1);
                self.phases[lit.var()] = !lit.is_negated();
                self.heap.insert(lit.var());
            });
            while let Some(&(var, _)) = self.passed.last().filter(|entry| entry.1 > level) {
                self.heap.insert(var);
                self.passed.pop();
            }
            self.propagated = self.propagated.min(self.trail.assigned.len());
            self.theory.backtrack(&self.trail);
        }
    }

    /// Makes later decisions prefer the values of the last model (Demirović, Chu and Stuckey, 2018).
    pub(super) fn stay_near_model(&mut self) {
        owe(self.trail.vars() as u64);
        let value = |var: usize| self.trail.value(Lit::of(var, true)).or(self.theory.current_truth(var));
        self.targets = (0..self.trail.vars()).map(|var| value(var) == Some(true)).collect();
    }

    /// Adds a clause that every model has to satisfy with a literal of its own.
    pub(super) fn assert_clause(&mut self, lits: &[Lit]) {
        self.add_clause(lits);
        if lits.len() > 1 {
            self.relevance.add(&[], lits);
            lits.iter().for_each(|lit| self.heap.insert(lit.var()));
        }
    }

    /// Asserts `then` where `condition` is true, and else `otherwise`.
    pub(super) fn assert_branches(&mut self, [condition, then, otherwise]: [Lit; 3]) {
        self.add_clause(&[!condition, then]);
        self.add_clause(&[condition, otherwise]);
        self.assert_clause(&[condition, !condition]);
    }

    /// A new literal that is the conjunction of `inputs`.
    pub(super) fn gate(&mut self, inputs: &[Lit]) -> Lit {
        let output = self.trail.new_lit();
        inputs.iter().for_each(|&input| self.add_clause(&[!output, input]));
        let mut clause: Lits = inputs.iter().map(|&input| !input).collect();
        if !clause.is_empty() {
            self.relevance.add(&[!output], &clause);
        }
        clause.push(output);
        self.add_clause(&clause);
        output
    }

    /// A new literal that is `then` where `condition` is true, and else `otherwise`.
    pub(super) fn branch_gate(&mut self, [condition, then, otherwise]: [Lit; 3]) -> Lit {
        let output = self.trail.new_lit();
        for negate in [false, true] {
            let [output, then, otherwise] = [output, then, otherwise].map(|lit| lit.negated_if(negate));
            self.add_clause(&[!output, !condition, then]);
            self.add_clause(&[!output, condition, otherwise]);
            self.add_clause(&[!output, then, otherwise]);
        }
        self.relevance.add(&[output, !output], &[condition, !condition]);
        output
    }

    /// Adds a clause that no model breaks, though it may leave its literals open.
    pub(super) fn add_clause(&mut self, lits: &[Lit]) {
        self.backtrack(0);
        self.adopt_vars();
        owe(3 + lits.len() as u64);
        let mut open: Lits = lits.iter().copied().filter(|&lit| self.trail.value(lit) != Some(false)).collect();
        open.sort_unstable();
        open.dedup();
        if open.iter().any(|&lit| self.trail.value(lit).is_some()) || open.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        match open[..] {
            [] => self.is_refuted = true,
            [unit] => self.trail.assign(unit, Cause::Decision),
            _ => _ = self.clauses.attach(&open, 0),
        }
    }

    /// Finds an assignment that the theory accepts, or else some assumptions that cannot all hold.
    pub(super) fn solve(&mut self, assumptions: &[Lit]) -> Res<Result<(), Vec<Lit>>> {
        self.backtrack(0);
        self.theory.begin();
        self.search(assumptions).inspect(|_| self.theory.pace.end())
    }

    fn search(&mut self, assumptions: &[Lit]) -> Res<Result<(), Vec<Lit>>> {
        loop {
            self.adopt_vars();
            if self.is_refuted {
                return Ok(Err(Vec::new()));
            }
            if let Some(conflict) = self.propagate(self.trail.level() >= assumptions.len())? {
                self.learn(conflict);
                continue;
            }
            if self.trail.level() == 0 && self.restarts.is_reduction_due() {
                self.restarts.note_reduction();
                self.clauses.reduce(&self.trail);
                debug_assert!(self.is_consistent());
            }
            if self.restarts.take_restart() {
                self.backtrack(if self.restarts.is_reduction_due() { 0 } else { assumptions.len() });
                continue;
            }
            let decision = match assumptions.get(self.trail.level()) {
                Some(&lit) if self.trail.value(lit) == Some(false) => return Ok(Err(self.assumptions_behind(lit))),
                Some(&lit) => Some(lit),
                None => self.next_decision(),
            };
            let decision = match decision {
                Some(lit) => lit,
                None => match self.theory.final_check(&mut self.trail)? {
                    Verdict::Model => {
                        debug_assert!(self.is_consistent());
                        return Ok(Ok(()));
                    }
                    Verdict::Branch(lit) => lit,
                    Verdict::Choose(var) => {
                        self.adopt_vars();
                        self.liked(var)
                    }
                    Verdict::Conflict(conflict) => {
                        self.learn(conflict);
                        continue;
                    }
                },
            };
            self.trail.open_level();
            self.theory.bounds.open_level();
            if self.trail.value(decision).is_none() {
                self.trail.assign(decision, Cause::Decision);
            }
        }
    }

    /// The invariants of the trail, the watches and the tableau, at a fixed point of propagation.
    /// A long search is checked ever more seldom.
    fn is_consistent(&mut self) -> bool {
        self.audits += 1;
        self.audits > 32 && !self.audits.is_power_of_two()
            || self.trail.is_consistent(|at| self.clauses.lits(at))
                && self.clauses.is_consistent(&self.trail)
                && self.theory.is_consistent()
    }

    /// Draws the consequences of what holds for good.
    pub(super) fn settle(&mut self) -> Res<()> {
        self.backtrack(0);
        self.adopt_vars();
        self.is_refuted = self.is_refuted || self.propagate(false)?.is_some();
        Ok(())
    }

    /// The value that costs least: that of the target, or at the simplex's point, or from last time.
    #[inline]
    fn liked(&self, var: usize) -> Lit {
        let truth = self.targets.get(var).copied().or_else(|| self.theory.current_truth(var));
        Lit::of(var, truth.unwrap_or(self.phases[var]))
    }

    /// A literal that satisfies an open disjunction with the most active variable, or in a hard search that variable if it
    /// has been in a conflict lately. In an easy one, that would only burden the model.
    fn next_decision(&mut self) -> Option<Lit> {
        loop {
            owe(3);
            let var = self.heap.pop()?;
            if self.trail.value(Lit::of(var, true)).is_some() {
                continue;
            }
            if self.theory.pace.is_hard() && self.heap.is_hot(var) {
                return Some(self.liked(var));
            }
            match [true, false].map(|truth| self.relevance.demand(Lit::of(var, truth), &self.trail)) {
                [Demand::Open(_), Demand::Open(_)] => return Some(self.liked(var)),
                [Demand::Open(id), _] | [_, Demand::Open(id)] => {
                    let open =
                        || self.relevance.lits(id).iter().copied().filter(|&lit| self.trail.value(lit).is_none());
                    let own = open().find(|lit| lit.var() == var);
                    self.heap.insert(var);
                    return own
                        .into_iter()
                        .chain(open().take(MAX_ALTERNATIVES))
                        .find(|&lit| lit == self.liked(lit.var()))
                        .or(own);
                }
                [Demand::None, Demand::None] => {}
                _ => self.passed.push((var, self.trail.level())),
            }
        }
    }

    /// Runs the clauses and the bounds to a fixed point and then, if `is_thorough`, the dearer checks. Gives a clause
    /// whose literals are all false, if it meets one.
    fn propagate(&mut self, is_thorough: bool) -> Res<Option<Vec<Lit>>> {
        loop {
            while let Some(&lit) = self.trail.assigned.get(self.propagated) {
                spend(2)?;
                self.propagated += 1;
                self.relevance.opened_by(lit, &self.trail).iter().for_each(|part| self.heap.insert(part.var()));
                if let Some(conflict) = self.clauses.wake(&mut self.trail, !lit) {
                    return Ok(Some(conflict));
                }
            }
            if let Some(conflict) = self.theory.propagate(&mut self.trail)? {
                return Ok(Some(conflict));
            }
            if self.propagated == self.trail.assigned.len() {
                return if is_thorough { self.theory.check() } else { Ok(None) };
            }
        }
    }
}
