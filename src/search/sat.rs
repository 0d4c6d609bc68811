//! Conflict-driven clause learning over a theory, after Eén and Sörensson's MiniSat, with the
//! clause quality measure of Audemard and Simon's Glucose.
//!
//! It is written here, and not taken from a crate, because it has to count its work and its
//! memory, and to go on after a stop from where it was.

use super::arithmetic::{Arithmetic, Verdict};
use super::heap::Heap;
use super::relevance::{Demand, Relevance};
use super::trail::{Cause, Lit, Trail};
use crate::runtime::budget::{Res, owe, spend};
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::Table;
use crate::thresholds::{FIRST_REDUCTION, MAX_ALTERNATIVES, RESTART_UNIT};

/// A clause is its length, its glue (zero unless it was learnt), and then its literals.
const HEADER: usize = 2;
const BINARY: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. If it is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

#[derive(Clone, Default)]
pub(super) struct Sat {
    pub(super) trail: Trail,
    pub(super) theory: Arithmetic,
    clauses: Table<Lit>,
    /// By the literal whose falsity wakes them.
    watches: Table<Table<Watch>>,
    propagated: usize,
    heap: Heap,
    relevance: Relevance,
    /// Variables whose disjunctions all held when their turn came, each with the level then.
    passed: Table<(usize, usize)>,
    phases: Table<bool>,
    seen: Table<bool>,
    is_refuted: bool,
    learnt: usize,
    reductions: usize,
    /// Knuth's reluctant doubling, which gives the Luby sequence, less one in each place.
    luby: (u64, u64),
    conflicts_since_restart: u64,
}

impl Sat {
    /// Makes room for the variables that were added to the trail.
    fn adopt_vars(&mut self) {
        while self.heap.len() < self.trail.vars() {
            self.heap.grow();
            self.phases.push(false);
            self.seen.push(false);
            self.watches.extend_to(2 * self.heap.len(), Table::new);
            self.relevance.grow(self.heap.len());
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
            self.theory.backtrack(self.trail.assigned.len());
        }
    }

    /// Adds a clause that every model has to satisfy with a literal of its own.
    pub(super) fn assert_clause(&mut self, lits: &[Lit]) {
        self.add_clause(lits);
        if lits.len() > 1 {
            self.relevance.add(None, lits);
            lits.iter().for_each(|lit| self.heap.insert(lit.var()));
        }
    }

    /// A new literal that is the conjunction of `inputs`.
    pub(super) fn gate(&mut self, inputs: &[Lit]) -> Lit {
        let output = self.trail.new_lit();
        inputs.iter().for_each(|&input| self.add_clause(&[!output, input]));
        let mut clause: smallvec::SmallVec<[Lit; 8]> = inputs.iter().map(|&input| !input).collect();
        if !clause.is_empty() {
            self.relevance.add(Some(!output), &clause);
        }
        clause.push(output);
        self.add_clause(&clause);
        output
    }

    fn add_clause(&mut self, lits: &[Lit]) {
        self.backtrack(0);
        self.adopt_vars();
        owe(3 + lits.len() as u64);
        let mut open: smallvec::SmallVec<[Lit; 8]> =
            lits.iter().copied().filter(|&lit| self.trail.value(lit) != Some(false)).collect();
        open.sort_unstable();
        open.dedup();
        if open.iter().any(|&lit| self.trail.value(lit).is_some()) || open.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        match open[..] {
            [] => self.is_refuted = true,
            [unit] => self.trail.assign(unit, Cause::Decision),
            _ => _ = self.attach(&open, 0),
        }
    }

    /// Stores a clause of two or more literals, and gives the cause that it is for its first.
    fn attach(&mut self, lits: &[Lit], glue: u32) -> Cause {
        let clause = if lits.len() == 2 { BINARY } else { self.clauses.len() as u32 };
        self.watches[lits[0].0 as usize].push(Watch { blocker: lits[1], clause });
        self.watches[lits[1].0 as usize].push(Watch { blocker: lits[0], clause });
        if clause == BINARY {
            return Cause::Binary(lits[1]);
        }
        self.clauses.extend_from_slice(&[Lit(lits.len() as u32), Lit(glue)]);
        self.clauses.extend_from_slice(lits);
        self.learnt += usize::from(glue > 0);
        Cause::Clause(clause)
    }

    fn clause(&self, at: u32) -> &[Lit] {
        &self.clauses[at as usize + HEADER..][..self.clauses[at as usize].0 as usize]
    }

    /// The false literals that make the assigned variable `var` what it is.
    fn antecedents(&self, var: usize) -> &[Lit] {
        match &self.trail.causes[var].1 {
            Cause::Decision => &[],
            Cause::Binary(other) => std::slice::from_ref(other),
            Cause::Clause(at) => &self.clause(*at)[1..],
            Cause::Theory(start, end) => &self.trail.explanations[*start as usize..*end as usize],
        }
    }

    /// Finds an assignment that the theory accepts, or else some assumptions that cannot all hold.
    pub(super) fn solve(&mut self, assumptions: &[Lit]) -> Res<Result<(), Vec<Lit>>> {
        self.backtrack(0);
        loop {
            self.adopt_vars();
            if self.is_refuted {
                return Ok(Err(Vec::new()));
            }
            if let Some(conflict) = self.propagate()? {
                self.learn(conflict);
                continue;
            }
            if self.conflicts_since_restart > RESTART_UNIT * (self.luby.1 + 1) {
                self.restart();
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
                    Verdict::Model => return Ok(Ok(())),
                    Verdict::Branch(lit) => lit,
                    Verdict::Conflict(conflict) => {
                        self.learn(conflict);
                        continue;
                    }
                },
            };
            self.trail.open_level();
            if self.trail.value(decision).is_none() {
                self.trail.assign(decision, Cause::Decision);
            }
        }
    }

    /// Draws the consequences of what holds for good.
    pub(super) fn settle(&mut self) -> Res<()> {
        self.backtrack(0);
        self.adopt_vars();
        self.is_refuted |= self.propagate()?.is_some();
        Ok(())
    }

    /// A literal that satisfies an open disjunction with the most active variable. One that is
    /// true at the simplex's point, or was true last time, is preferred.
    fn next_decision(&mut self) -> Option<Lit> {
        loop {
            owe(3);
            let var = self.heap.pop()?;
            if self.trail.value(Lit::of(var, true)).is_some() {
                continue;
            }
            let liked = |sat: &Sat, var: usize| Lit::of(var, sat.theory.current_truth(var).unwrap_or(sat.phases[var]));
            match [true, false].map(|truth| self.relevance.demand(Lit::of(var, truth), &self.trail)) {
                [Demand::Open(_), Demand::Open(_)] => return Some(liked(self, var)),
                [Demand::Open(id), _] | [_, Demand::Open(id)] => {
                    let open =
                        || self.relevance.lits(id).iter().copied().filter(|&lit| self.trail.value(lit).is_none());
                    let own = open().find(|lit| lit.var() == var);
                    self.heap.insert(var);
                    return own
                        .into_iter()
                        .chain(open().take(MAX_ALTERNATIVES))
                        .find(|&lit| lit == liked(self, lit.var()))
                        .or(own);
                }
                [Demand::None, Demand::None] => {}
                _ => self.passed.push((var, self.trail.level())),
            }
        }
    }

    /// Runs the clauses and the theory to a fixed point, or to a clause whose literals are all false.
    fn propagate(&mut self) -> Res<Option<Vec<Lit>>> {
        loop {
            while let Some(&lit) = self.trail.assigned.get(self.propagated) {
                spend(2 + self.watches[(!lit).0 as usize].len())?;
                self.propagated += 1;
                self.relevance.opened_by(lit, &self.trail).iter().for_each(|part| self.heap.insert(part.var()));
                if let Some(conflict) = self.wake(!lit) {
                    return Ok(Some(conflict));
                }
            }
            let conflict = self.theory.propagate(&mut self.trail)?;
            if conflict.is_some() || self.propagated == self.trail.assigned.len() {
                return Ok(conflict);
            }
        }
    }

    fn wake(&mut self, falsified: Lit) -> Option<Vec<Lit>> {
        let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
        let (mut kept, mut conflict) = (0, None);
        for at in 0..watches.len() {
            let mut watch = watches[at];
            if conflict.is_none() && self.trail.value(watch.blocker) != Some(true) {
                let cause = if watch.clause == BINARY {
                    Cause::Binary(falsified)
                } else {
                    let len = self.clauses[watch.clause as usize].0 as usize;
                    let lits = &mut self.clauses[watch.clause as usize + HEADER..][..len];
                    if lits[0] == falsified {
                        lits.swap(0, 1);
                    }
                    watch.blocker = lits[0];
                    if self.trail.value(lits[0]) != Some(true) {
                        let open = (2..len).find(|&other| self.trail.value(lits[other]) != Some(false));
                        owe(open.unwrap_or(len) as u64 / 4);
                        if let Some(other) = open {
                            lits.swap(1, other);
                            self.watches[lits[1].0 as usize].push(watch);
                            continue;
                        }
                    }
                    Cause::Clause(watch.clause)
                };
                match self.trail.value(watch.blocker) {
                    Some(true) => {}
                    None => self.trail.assign(watch.blocker, cause),
                    Some(false) if watch.clause == BINARY => conflict = Some(vec![watch.blocker, falsified]),
                    Some(false) => conflict = Some(self.clause(watch.clause).to_vec()),
                }
            }
            watches[kept] = watch;
            kept += 1;
        }
        watches.truncate(kept);
        self.watches[falsified.0 as usize] = watches;
        conflict
    }

    /// Resolves a conflict back to the first unique implication point, and jumps back.
    fn learn(&mut self, conflict: Vec<Lit>) {
        stats::add(Counter::Conflicts, 1);
        self.conflicts_since_restart += 1;
        self.adopt_vars();
        let level = conflict.iter().map(|&lit| self.trail.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return;
        }
        let (mut learnt, mut open, mut at) = (vec![Lit(0)], 0, self.trail.assigned.len());
        let mut lits = conflict;
        loop {
            owe(2 * lits.len() as u64);
            for lit in lits.drain(..) {
                if self.trail.level_of(lit) > 0 && !std::mem::replace(&mut self.seen[lit.var()], true) {
                    self.heap.bump(lit.var());
                    if self.trail.level_of(lit) == level { open += 1 } else { learnt.push(lit) }
                }
            }
            at = self.trail.assigned[..at]
                .iter()
                .rposition(|lit| self.seen[lit.var()])
                .expect("a literal of this level is open");
            let resolved = self.trail.assigned[at];
            self.seen[resolved.var()] = false;
            open -= 1;
            if open == 0 {
                learnt[0] = !resolved;
                break;
            }
            lits.extend_from_slice(self.antecedents(resolved.var()));
        }

        let mut marked = learnt.clone();
        let mut first = true;
        learnt.retain(|&lit| std::mem::take(&mut first) || !self.is_implied(lit, 4, &mut marked));
        marked.iter().for_each(|lit| self.seen[lit.var()] = false);
        learnt[1..].sort_unstable_by_key(|&lit| std::cmp::Reverse(self.trail.level_of(lit)));
        let glue = learnt.chunk_by(|&a, &b| self.trail.level_of(a) == self.trail.level_of(b)).count();
        self.backtrack(learnt.get(1).map_or(0, |&lit| self.trail.level_of(lit)));
        let cause = if learnt.len() == 1 { Cause::Decision } else { self.attach(&learnt, glue as u32) };
        self.trail.assign(learnt[0], cause);
        self.heap.decay();
    }

    /// Whether the literals marked as seen make `lit` false within `depth` steps.
    fn is_implied(&mut self, lit: Lit, depth: usize, marked: &mut Vec<Lit>) -> bool {
        if self.trail.causes[lit.var()].1 == Cause::Decision {
            return false;
        }
        for at in 0..self.antecedents(lit.var()).len() {
            owe(1);
            let other = self.antecedents(lit.var())[at];
            if self.trail.level_of(other) > 0 && !self.seen[other.var()] {
                if depth == 0 || !self.is_implied(other, depth - 1, marked) {
                    return false;
                }
                self.seen[other.var()] = true;
                marked.push(other);
            }
        }
        true
    }

    /// The false assumption `failed`, and the assumptions that make it false.
    fn assumptions_behind(&mut self, failed: Lit) -> Vec<Lit> {
        let (mut core, mut reached) = (vec![failed], vec![failed]);
        let mut next = 0;
        self.seen[failed.var()] = true;
        while let Some(&lit) = reached.get(next) {
            next += 1;
            if self.trail.level_of(lit) == 0 {
                continue;
            }
            if self.trail.causes[lit.var()].1 == Cause::Decision {
                core.push(!lit);
            }
            for at in 0..self.antecedents(lit.var()).len() {
                owe(1);
                let other = self.antecedents(lit.var())[at];
                if !std::mem::replace(&mut self.seen[other.var()], true) {
                    reached.push(other);
                }
            }
        }
        reached.iter().for_each(|lit| self.seen[lit.var()] = false);
        core
    }

    fn restart(&mut self) {
        let (u, v) = (self.luby.0 + 1, self.luby.1 + 1);
        self.luby = if u & u.wrapping_neg() == v { (u, 0) } else { (u - 1, 2 * v - 1) };
        self.conflicts_since_restart = 0;
        self.backtrack(0);
        if self.learnt > FIRST_REDUCTION + 300 * self.reductions {
            self.reductions += 1;
            self.forget();
        }
    }

    /// Drops the worse half of the learnt clauses, and whatever is settled for good.
    fn forget(&mut self) {
        let clauses = std::mem::take(&mut self.clauses);
        let next = |&at: &usize| Some(at + HEADER + clauses[at].0 as usize).filter(|&next| next < clauses.len());
        let starts: Vec<usize> = std::iter::successors(Some(0), next).collect();
        let rank = |at: usize| (clauses[at + 1].0, std::cmp::Reverse(at));
        let mut ranks: Vec<_> = starts.iter().map(|&at| rank(at)).filter(|rank| rank.0 > 0).collect();
        let middle = ranks.len() / 2;
        let worst_kept = *ranks.select_nth_unstable(middle).1;
        self.watches.iter_mut().for_each(|watches| watches.retain(|watch| watch.clause == BINARY));
        owe((clauses.len() + self.watches.len()) as u64);
        self.learnt = 0;
        for at in starts.into_iter().filter(|&at| rank(at) <= worst_kept) {
            let lits = &clauses[at + HEADER..][..clauses[at].0 as usize];
            let open: Vec<Lit> = lits.iter().copied().filter(|&lit| self.trail.value(lit).is_none()).collect();
            if lits.iter().all(|&lit| self.trail.value(lit) != Some(true)) {
                if open.len() < 2 { self.add_clause(&open) } else { _ = self.attach(&open, clauses[at + 1].0) }
            }
        }
    }
}
