//! Deciding a problem: rounds of rewriting and of engines, each on a slice of counted work.
//!
//! A round has four times the work of the last, and whatever an engine has built is kept for its
//! next turn. Nothing here looks at the clock or at a name, so every run takes the same path.

use std::sync::Arc;

use super::core::Core;
use super::engines::{Engines, Shortage, share};
use crate::formula::{Assignment, Formula, Formulas, Sum, Vars};
use crate::options::{Engine, Rules};
use crate::rewrite::{Dialect, Optimum, Oracle, Witnesses};
use crate::runtime::budget::{self, Res};
use crate::runtime::stats::{self, Rule};
use crate::search::Outcome;

/// A model, or `None` if there is none.
pub(super) type Decision = Option<Assignment>;

/// The search engine's work for each node of a problem, on top of its first share.
const WORK_PER_NODE: u64 = 300;

/// Threads start in this round. Before it, copying the core would cost more than they save.
const RACING_ROUND: u8 = 3;

/// One preprocessed version of a problem, and how far the engines have come with it.
#[derive(Clone)]
pub(super) struct Attempt {
    dialect: Dialect,
    /// The parts that have no model yet. They share no variable.
    pub(super) open: Formulas,
    is_split: bool,
    uses_search: bool,
    witnesses: Witnesses,
    pub(super) model: Assignment,
}

impl Core {
    /// Decides the conjunction of `parts`.
    pub(super) fn decide(&mut self, parts: &[Formula]) -> Res<Option<Arc<Assignment>>> {
        let formula = self.store.and(parts.iter().copied())?;
        if let Some(known) = self.answers.get(&formula) {
            return Ok(known.clone());
        }
        self.decided += 1;
        let decision = self.run_rounds(parts, formula)?.map(Arc::new);
        self.answers.insert(formula, decision.clone());
        Ok(decision)
    }

    fn run_rounds(&mut self, parts: &[Formula], formula: Formula) -> Res<Decision> {
        let is_auto = self.engines.choice == Engine::Auto;
        let is_incremental = self.decided > 1 && (is_auto || self.engines.choice == Engine::Search);
        let (mut main, mut linear) = (None, None);
        let mut shortage = Shortage::default();
        for round in (0..u8::MAX).cycle() {
            if is_incremental
                && let Some(outcome) = budget::slice(share(round), || self.solve_incrementally(parts, &[]))?
            {
                self.engines.last = Some(Engine::Search);
                return Ok(outcome.ok());
            }
            let main = match &mut main {
                Some(main) => main,
                empty => empty.insert(self.attempt(formula, Dialect::Floors)?),
            };
            if round == RACING_ROUND
                && self.threads > 1
                && is_auto
                && let Some(decision) = self.race(main, formula)?
            {
                return Ok(decision);
            }
            if let Some(decision) = self.advance(main, round, &mut shortage)? {
                return Ok(decision);
            }
            // Floors and large coefficients from the algebra can hide what automata find easy.
            let summary = self.store.summary(formula);
            if self.tries_both_dialects && round > 0 && self.rules != Rules::NONE && summary.has_quantifier {
                let linear = match &mut linear {
                    Some(linear) => linear,
                    empty => empty.insert(self.attempt(formula, Dialect::Linear)?),
                };
                // Search has this version too if the algebra has left no block for an automaton to explain.
                linear.uses_search = main.open.iter().all(|&part| !self.store.summary(part).has_quantifier);
                if let Some(decision) = self.advance(linear, round, &mut shortage)? {
                    return Ok(decision);
                }
            }
        }
        unreachable!("the rounds never run out")
    }

    /// Decides `parts` and `assumptions` in the one solver that lives from check to check, which
    /// takes them all as assumptions. Gives a model, or the assumptions in a core.
    pub(super) fn solve_incrementally(
        &mut self,
        parts: &[Formula],
        assumptions: &[Formula],
    ) -> Res<Result<Assignment, Formulas>> {
        let mut rewriter = self.rewriter(Dialect::Floors, 1);
        let simplified: Formulas =
            parts.iter().chain(assumptions).map(|&part| rewriter.simplify(part)).collect::<Res<_>>()?;
        // Atoms of popped assertions cost a decision each, so the solver starts again when they are many.
        if self.engines.search.size(Formula::TRUE) > 3 * self.incremental_size + 300 {
            self.engines.search.retire(Formula::TRUE);
        }
        let is_first = self.engines.search.size(Formula::TRUE) == 0;
        let outcome = self.engines.search.solve(&mut self.store, Formula::TRUE, &simplified);
        if is_first || outcome.is_err() {
            self.incremental_size = self.engines.search.size(Formula::TRUE);
        }
        Ok(match outcome? {
            Outcome::Sat(model) => Ok(model),
            Outcome::Unsat(mut core) => {
                core.sort_unstable();
                let used = assumptions
                    .iter()
                    .zip(&simplified[parts.len()..])
                    .filter(|pair| core.binary_search(pair.1).is_ok());
                Err(used.map(|pair| *pair.0).collect())
            }
        })
    }

    pub(super) fn attempt(&mut self, formula: Formula, dialect: Dialect) -> Res<Attempt> {
        let mut witnesses = Witnesses::default();
        let formula = self.rewriter(dialect, 1).preprocess(formula, &[], &mut witnesses)?;
        Ok(Attempt {
            dialect,
            open: Formulas::from_slice(&[formula]),
            is_split: false,
            uses_search: true,
            witnesses,
            model: Assignment::default(),
        })
    }

    /// One round on each open part.
    pub(super) fn advance(
        &mut self,
        attempt: &mut Attempt,
        round: u8,
        shortage: &mut Shortage,
    ) -> Res<Option<Decision>> {
        if round > 1 && attempt.dialect == Dialect::Floors {
            self.rewrite_harder(attempt, round)?;
        }
        // The search engine does as well on a whole easy problem, and saves the split.
        if round > 0 || !matches!(self.engines.choice, Engine::Auto | Engine::Search) {
            self.split(attempt)?;
        }
        let mut at = 0;
        while let Some(&part) = attempt.open.get(at) {
            match self.work_on(part, attempt.uses_search, round, shortage)? {
                None => at += 1,
                Some(None) => return Ok(Some(None)),
                Some(Some(model)) => {
                    attempt.model.extend(self.store.free_vars(part)?.iter().map(|&var| (var, model.get(var))));
                    attempt.open.swap_remove(at);
                }
            }
        }
        self.conclude(attempt)
    }

    /// The model of the whole problem, once no part is open.
    pub(super) fn conclude(&mut self, attempt: &mut Attempt) -> Res<Option<Decision>> {
        if !attempt.open.is_empty() {
            return Ok(None);
        }
        let mut model = std::mem::take(&mut attempt.model);
        attempt.witnesses.extend(&self.store, &mut model)?;
        Ok(Some(Some(model)))
    }

    fn rewrite_harder(&mut self, attempt: &mut Attempt, round: u8) -> Res<()> {
        for part in &mut attempt.open {
            let mut witnesses = Witnesses::default();
            let rewrite = || self.rewriter(Dialect::Floors, round).preprocess(*part, &[], &mut witnesses);
            // A small gain is not worth what the search engine has learnt.
            if let Ok(Some(better)) = budget::survive(|| budget::slice(share(round) / 2, rewrite))?
                && let (new, old) = (self.difficulty(better)?, self.difficulty(*part)?)
                && (new.0 < old.0 || 10 * new.1 < 9 * old.1)
            {
                self.engines.search.retire(*part);
                attempt.witnesses.append(&witnesses);
                (*part, attempt.is_split) = (better, false);
            }
        }
        Ok(())
    }

    /// The number of blocks, and that of variables.
    fn difficulty(&mut self, formula: Formula) -> Res<(usize, usize)> {
        let blocks: Vec<usize> = self
            .store
            .leaves(formula, true)?
            .into_iter()
            .filter_map(|leaf| Some(self.store.block(leaf)?.0.len()))
            .collect();
        Ok((blocks.len(), blocks.iter().sum::<usize>() + self.store.free_vars(formula)?.len()))
    }

    pub(super) fn split(&mut self, attempt: &mut Attempt) -> Res<()> {
        if std::mem::replace(&mut attempt.is_split, true) || !self.rules.has(Rule::Independent) {
            return Ok(());
        }
        for whole in std::mem::take(&mut attempt.open) {
            let parts = self.store.conjuncts(whole)?;
            let mut components = self.store.components(&parts, |_| true)?;
            components.retain(|component| !component.1.is_empty());
            if components.len() < 2 {
                attempt.open.push(whole);
                continue;
            }
            stats::fired(Rule::Independent);
            self.engines.search.retire(whole);
            for (_, parts) in components {
                attempt.open.push(self.store.and(parts)?);
            }
        }
        Ok(())
    }

    fn work_on(
        &mut self,
        part: Formula,
        uses_search: bool,
        round: u8,
        shortage: &mut Shortage,
    ) -> Res<Option<Decision>> {
        if part.is_constant() {
            return Ok(Some((part == Formula::TRUE).then(Assignment::default)));
        }
        let mut turns = match self.engines.choice {
            // With nothing to take turns with, an engine need not stop.
            only if only != Engine::Auto && self.rules == Rules::NONE => vec![(only, u64::MAX)],
            _ => self.engines.turns(&mut self.store, part, round)?,
        };
        turns.retain(|turn| turn.0 != Engine::Search || uses_search);
        let size = self.store.size(part).min(4 * self.store.len()) as u64;
        for (engine, work) in turns {
            let solve = |engines: &mut Engines| engines.solve(engine, &mut self.store, part);
            let extra = if engine == Engine::Search { WORK_PER_NODE * size } else { 0 };
            if let Some(decision) = self.engines.take_turn((engine, work.saturating_add(extra)), shortage, solve)? {
                return Ok(Some(decision));
            }
        }
        Ok(None)
    }

    /// The greatest value of `objective` over the models of `formula`.
    pub(super) fn maximize(&mut self, formula: Formula, objective: &Sum) -> Res<Optimum> {
        let kept: Vars = self.store.sum_support(objective);
        let mut formula = self.rewriter(Dialect::Floors, 1).preprocess(formula, &kept, &mut Witnesses::default())?;
        for round in (1..u8::MAX).cycle() {
            if !self.store.summary(formula).has_quantifier || self.rules == Rules::NONE {
                return self.engines.maximize(&mut self.store, formula, objective);
            }
            if let Some(optimum) =
                budget::slice(share(round), || self.engines.maximize(&mut self.store, formula, objective))?
            {
                return Ok(optimum);
            }
            formula = budget::slice(share(round), || self.rewriter(Dialect::Floors, round + 1).simplify(formula))?
                .unwrap_or(formula);
        }
        unreachable!("the rounds never run out")
    }
}
