//! Deciding a problem: rounds of rewriting and of engines, each on a slice of counted work.
//!
//! A round has four times the work of the last, and whatever an engine has built is kept for its
//! next turn. Nothing here looks at the clock or at a name, so every run takes the same path.

use std::sync::Arc;

use super::alternatives::Alternatives;
use super::core::Core;
use super::schedule::{Schedule, Turn};
use crate::formula::{Assignment, Formula, Formulas};
use crate::options::{Engine, Rules};
use crate::rewrite::{Dialect, Witnesses};
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::stats::{self, Rule};
use crate::search::Ration;
use crate::thresholds::{RACING_ROUND, SEARCH_WORK, WIDE_SIZE};

pub(super) enum Decision {
    Sat(Assignment),
    Unsat,
}

impl Decision {
    pub(super) fn of(model: Option<Assignment>) -> Decision {
        model.map_or(Decision::Unsat, Decision::Sat)
    }
}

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
        self.decide_lasting(parts, 0)
    }

    /// The same, where the first `lasting` parts are expected in later calls too.
    pub(super) fn decide_lasting(&mut self, parts: &[Formula], lasting: usize) -> Res<Option<Arc<Assignment>>> {
        let formula = self.store.and(parts.iter().copied())?;
        if let Some(known) = self.answers.get(&formula) {
            return Ok(known.clone());
        }
        self.decided += 1;
        let decision = match self.run_rounds(parts, lasting, formula)? {
            Decision::Sat(model) => Some(Arc::new(model)),
            Decision::Unsat => None,
        };
        self.answers.insert(formula, decision.clone());
        Ok(decision)
    }

    fn run_rounds(&mut self, parts: &[Formula], lasting: usize, formula: Formula) -> Res<Decision> {
        let is_auto = self.engines.choice == Engine::Auto;
        let has_quantifier = self.store.summary(formula).has_quantifier;
        let may_search = is_auto || self.engines.choice == Engine::Search;
        if may_search && !has_quantifier && self.extent(formula) >= WIDE_SIZE {
            return self.decide_wide(parts, lasting, formula);
        }
        let is_incremental = self.decided > 1 && may_search;
        let (mut main, mut linear, mut alternatives, mut ration) = (None, None, None, None);
        let mut schedule = Schedule::default();
        Round(0).until(|round| {
            if is_incremental && let Some(outcome) = round.slice(|| self.solve_incrementally(parts, lasting, &[]))? {
                self.engines.last = Some(Engine::Search);
                return Ok(Some(Decision::of(outcome.ok())));
            }
            let main = match &mut main {
                Some(main) => main,
                empty => empty.insert(self.attempt(formula, Dialect::Floors)?),
            };
            if let Some(decision) = self.race_or_advance(main, formula, round, &mut schedule)? {
                return Ok(Some(decision));
            }
            if round == Round(0) && may_search && !has_quantifier {
                ration = Ration::of(&mut self.store, formula)?;
            }
            if let Some(ration) = &mut ration
                && let Some(model) = round.slice(|| ration.solve(&mut self.engines.search, &mut self.store))?
            {
                self.engines.last = Some(Engine::Search);
                return Ok(Some(Decision::of(model)));
            }
            let has_blocks = main.open.iter().any(|&part| self.store.summary(part).has_quantifier);
            if is_auto && has_quantifier {
                if alternatives.is_none() {
                    alternatives = Some(Alternatives::new(has_blocks, self.difficulty(formula)?.1));
                }
                if let Some(alternatives) = &mut alternatives
                    && let Some(decision) = alternatives.play(self, parts, round)?
                {
                    return Ok(Some(decision));
                }
            }
            // Floors and large coefficients from the algebra can hide what automata find easy.
            if !self.tries_both_dialects || round == Round(0) || self.rules == Rules::NONE || !has_quantifier {
                return Ok(None);
            }
            if linear.is_none() {
                linear = round.slice(|| self.attempt(formula, Dialect::Linear))?;
            }
            let Some(linear) = &mut linear else { return Ok(None) };
            // Search has this version too if the algebra has left no block for an automaton to explain.
            linear.uses_search = !has_blocks;
            self.advance(linear, round, &mut schedule)
        })
    }

    pub(super) fn attempt(&mut self, formula: Formula, dialect: Dialect) -> Res<Attempt> {
        let mut witnesses = Witnesses::default();
        let formula = self.with_names(formula)?;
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

    /// One round on the attempt at `formula`, with threads if it is the round for them.
    pub(super) fn race_or_advance(
        &mut self,
        main: &mut Attempt,
        formula: Formula,
        round: Round,
        schedule: &mut Schedule,
    ) -> Res<Option<Decision>> {
        if round == RACING_ROUND
            && self.threads > 1
            && self.engines.choice == Engine::Auto
            && let Some(decision) = self.race(main, formula)?
        {
            return Ok(Some(decision));
        }
        self.advance(main, round, schedule)
    }

    /// One round on each open part.
    pub(super) fn advance(
        &mut self,
        attempt: &mut Attempt,
        round: Round,
        schedule: &mut Schedule,
    ) -> Res<Option<Decision>> {
        if round > Round(1) && attempt.dialect == Dialect::Floors {
            self.rewrite_harder(attempt, round)?;
        }
        // The search engine does as well on a whole easy problem, and saves the split.
        if round > Round(0) || !matches!(self.engines.choice, Engine::Auto | Engine::Search) {
            self.split(attempt)?;
        }
        let mut at = 0;
        while let Some(&part) = attempt.open.get(at) {
            match self.work_on(part, attempt.uses_search, round, schedule)? {
                None => at += 1,
                Some(Decision::Unsat) => return Ok(Some(Decision::Unsat)),
                Some(Decision::Sat(model)) => {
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
        // A stop among the witnesses must leave the attempt as it is.
        let mut model = attempt.model.clone();
        attempt.witnesses.extend(&self.store, &mut model)?;
        Ok(Some(Decision::Sat(model)))
    }

    fn rewrite_harder(&mut self, attempt: &mut Attempt, round: Round) -> Res<()> {
        for part in &mut attempt.open {
            let mut witnesses = Witnesses::default();
            let rewrite = || self.rewriter(Dialect::Floors, round.0).preprocess(*part, &[], &mut witnesses);
            // A small gain is not worth what the search engine has learnt.
            if let Ok(Some(better)) = budget::survive(|| budget::slice(round.share() / 2, rewrite))?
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

    /// The size of a formula as a tree, unless the store shows that it is much shared.
    pub(super) fn extent(&self, formula: Formula) -> u64 {
        self.store.size(formula).min(4 * self.store.len()) as u64
    }

    /// The number of blocks, and that of variables.
    pub(super) fn difficulty(&mut self, formula: Formula) -> Res<(usize, usize)> {
        let blocks: Vec<usize> = self
            .store
            .leaves(formula, true)?
            .into_iter()
            .filter_map(|leaf| Some(self.store.block(leaf)?.0.len()))
            .collect();
        Ok((blocks.len(), blocks.iter().sum::<usize>() + self.store.free_vars(formula)?.len()))
    }

    pub(super) fn split(&mut self, attempt: &mut Attempt) -> Res<()> {
        if attempt.is_split || !self.rules.has(Rule::Independent) {
            return Ok(());
        }
        let mut open = Formulas::new();
        for &whole in &attempt.open {
            let parts = self.store.conjuncts(whole)?;
            let mut components = self.store.components(&parts, |_| true)?;
            components.retain(|component| !component.1.is_empty());
            if components.len() < 2 {
                open.push(whole);
                continue;
            }
            stats::fired(Rule::Independent);
            self.engines.search.retire(whole);
            for (_, parts) in components {
                open.push(self.store.and(parts)?);
            }
        }
        (attempt.open, attempt.is_split) = (open, true);
        Ok(())
    }

    fn work_on(
        &mut self,
        part: Formula,
        uses_search: bool,
        round: Round,
        schedule: &mut Schedule,
    ) -> Res<Option<Decision>> {
        if part.is_constant() {
            return Ok(Some(Decision::of((part == Formula::TRUE).then(Assignment::default))));
        }
        let mut turns = match self.engines.choice {
            // With nothing to take turns with, an engine need not stop.
            only if only != Engine::Auto && self.rules == Rules::NONE => vec![Turn { engine: only, work: u64::MAX }],
            _ => self.engines.turns(&mut self.store, part, round)?,
        };
        turns.retain(|turn| turn.engine != Engine::Search || uses_search);
        let choices = if self.store.summary(part).has_choice { self.store.length(part)? } else { 0 };
        let size = self.extent(part).max(choices as u64);
        for turn in turns.iter_mut().filter(|turn| turn.engine == Engine::Search) {
            turn.work = turn.work.saturating_add(SEARCH_WORK * size);
        }
        let model =
            schedule.play(&mut self.engines, turns, |engines, engine| engines.solve(engine, &mut self.store, part))?;
        Ok(model.map(Decision::of))
    }
}
