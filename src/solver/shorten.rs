//! Shortening a formula without quantifiers. Each step asks the search engine a few questions, and keeps what it gains.
//! When the work is used up every question stays open, and the steps leave the rest as it is.
//!
//! Each part is simplified under the others (Dillig, Dillig and Aiken, *Small Formulas for Large Programs*, 2010), and
//! the formula or its negation is covered afresh by few large pieces.

use super::core::Core;
use crate::formula::{Assignment, Choice, Evaluator, Formula, Formulas, Node, Path, Replacement, Store, Sum};
use crate::runtime::budget::{self, Res};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};
use crate::search::{Outcome, Search};
use crate::thresholds::{LEAST_WORK_PER_ARGUMENT, RECALLED_POINTS, WORK_PER_GAIN};

/// The answer to whether some formulas have a common point.
pub(super) enum Found {
    /// Its place among the points.
    Point(usize),
    /// These of them have none.
    Conflict(Formulas),
    Open,
}

pub(super) struct Shortener<'a> {
    pub(super) store: &'a mut Store,
    search: &'a mut Search,
    /// The count of work at which it stops asking.
    end: u64,
    pub(super) points: Table<Assignment>,
}

impl Core {
    /// An equivalent that is no longer. It takes about `work`, and more for as long as that gains.
    pub(super) fn shorten(&mut self, formula: Formula, work: u64) -> Res<Formula> {
        let (store, search) = (&mut self.store, &mut self.engines.search);
        search.retire(Formula::TRUE);
        let mut shortener = Shortener { store, search, end: 0, points: Table::new() };
        let result = shortener.shortest(formula, work);
        self.engines.search.retire(Formula::TRUE);
        result
    }

    /// Gives `terms` shorter conditions, and keeps their values wherever `care` holds. It takes about `work`.
    pub(super) fn shorten_terms(&mut self, terms: Vec<&mut Replacement>, care: Formula, work: u64) -> Res<()> {
        let (store, search) = (&mut self.store, &mut self.engines.search);
        let mut shortener = Shortener { store, search, end: budget::spent() + work, points: Table::new() };
        let mut context = Formulas::from_slice(&[care]);
        for term in terms {
            let shorter = match term {
                Replacement::Bool(formula) => Replacement::Bool(shortener.simplify_under(*formula, &mut context)?),
                Replacement::Int(sum) => Replacement::Int(shortener.sum_under(sum, &mut context)?),
            };
            // Parts that were shared may have come apart.
            if shorter.length(shortener.store)? < term.length(shortener.store)? {
                *term = shorter;
            }
        }
        self.engines.search.retire(Formula::TRUE);
        Ok(())
    }
}

type Step<'a> = fn(&mut Shortener<'a>, Formula) -> Res<Option<Formula>>;

impl<'a> Shortener<'a> {
    fn shortest(&mut self, formula: Formula, work: u64) -> Res<Formula> {
        let steps: [Step<'a>; 5] = [
            |this, formula| this.hull(formula, formula),
            |this, formula| this.simplify_under(formula, &mut Formulas::new()).map(Some),
            |this, formula| this.cover(formula),
            |this, formula| Ok(this.cover(!formula)?.map(|cover| !cover)),
            |this, formula| this.simplify_under(formula, &mut Formulas::new()).map(Some),
        ];
        let (mut best, mut length) = (formula, self.store.length(formula)?);
        let (mut left, mut is_simplified) = (work, false);
        for (at, step) in steps.into_iter().enumerate() {
            let is_last = at + 1 == steps.len();
            if length <= 2 || left < LEAST_WORK_PER_ARGUMENT * length as u64 || is_last && is_simplified {
                break;
            }
            // A step may take half of what is left, and hands back what it does not use.
            let share = if is_last { left } else { left / 2 };
            self.end = budget::spent() + share;
            let shorter = step(self, best)?;
            left = left - share + self.end.saturating_sub(budget::spent());
            is_simplified |= at == 1;
            if let Some(shorter) = shorter
                && let new = self.store.length(shorter)?
                && new < length
            {
                left += WORK_PER_GAIN * (length - new) as u64;
                (best, length, is_simplified) = (shorter, new, at <= 1);
            }
        }
        Ok(best)
    }

    pub(super) fn is_out(&self) -> bool {
        budget::spent() >= self.end
    }

    /// Buys the time to go on, for having made the formula shorter by `gain`.
    pub(super) fn reward(&mut self, gain: usize) {
        self.end += WORK_PER_GAIN * gain as u64;
    }

    pub(super) fn ask(&mut self, parts: &[Formula]) -> Res<Found> {
        if self.is_out() {
            return Ok(Found::Open);
        }
        for at in (0..self.points.len()).rev().take(RECALLED_POINTS) {
            let mut evaluator = Evaluator::new(&self.points[at]);
            if parts.iter().rev().try_fold(true, |all, &part| Ok(all && evaluator.holds(self.store, part)?))? {
                return Ok(Found::Point(at));
            }
        }
        let work = self.end.saturating_sub(budget::spent());
        Ok(match budget::slice(work, || self.search.solve(self.store, Formula::TRUE, parts))? {
            None => Found::Open,
            Some(Outcome::Unsat(core)) => Found::Conflict(core),
            Some(Outcome::Sat(point)) => {
                self.points.push(point);
                Found::Point(self.points.len() - 1)
            }
        })
    }

    /// A formula that agrees with `formula` wherever `context` holds.
    fn simplify_under(&mut self, formula: Formula, context: &mut Formulas) -> Res<Formula> {
        let depth = context.len();
        for truth in [true, false] {
            context.push(formula.negated_if(truth));
            let found = self.ask(context)?;
            context.truncate(depth);
            match found {
                Found::Open => return Ok(formula),
                Found::Point(_) => {}
                Found::Conflict(_) => {
                    self.reward(self.store.size(formula).min(self.store.length(formula)?));
                    return Ok(Formula::constant(truth));
                }
            }
        }
        let Node::And(list) = *self.store.node(formula) else { return Ok(formula) };
        let mut parts = self.store.children(list);
        parts.sort_by_key(|&part| std::cmp::Reverse(self.store.size(part)));
        for at in 0..parts.len() {
            if !self.is_out() {
                context.extend(parts[..at].iter().chain(&parts[at + 1..]).copied());
                parts[at] = stack::guard(|| self.simplify_under(parts[at], context))?;
                context.truncate(depth);
            }
        }
        Ok(self.store.and(parts)?.negated_if(formula.is_negated()))
    }

    /// A sum that agrees with `sum` wherever `context` holds.
    fn sum_under(&mut self, sum: &Sum, context: &mut Formulas) -> Res<Sum> {
        sum.map_vars(|var| {
            let choice = self.store.choice_of(var).filter(|_| !self.is_out()).cloned();
            let Some(Choice { condition, branches }) = choice else { return Ok(None) };
            // A choice that its own condition reads is a chain of comparisons, which is as short as it gets.
            let read = self.store.defined_in(&[condition], false)?;
            if branches.iter().flat_map(Sum::vars).any(|var| self.store.is_choice(var) && read.contains(&var)) {
                return Ok(None);
            }
            let condition = self.simplify_under(condition, context)?;
            let [then, otherwise] = [0, 1].map(|at| {
                context.push(condition.negated_if(at == 1));
                let branch = stack::guard(|| self.sum_under(&branches[at], context));
                context.pop();
                branch
            });
            self.store.choice(condition, then?, otherwise?).map(Some)
        })
    }

    /// Some of `literals`, which imply `formula`, that are enough for that.
    pub(super) fn prime(&mut self, mut literals: Formulas, formula: Formula) -> Res<Formula> {
        literals.sort_by_key(|&literal| self.store.size(literal));
        for at in (0..literals.len()).rev() {
            if literals[at] == Formula::TRUE {
                continue;
            }
            let tried = std::mem::replace(&mut literals[at], !formula);
            let found = self.ask(&literals)?;
            literals[at] = tried;
            if let Found::Conflict(core) = found {
                literals.iter_mut().filter(|literal| !core.contains(literal)).for_each(|idle| *idle = Formula::TRUE);
                literals[at] = Formula::TRUE;
            }
        }
        self.store.and(literals)
    }

    /// `formula` as a disjunction of prime implicants, each merged with an earlier one where their hull implies the
    /// formula too. It gives up when that grows much longer than the formula.
    fn cover(&mut self, formula: Formula) -> Res<Option<Formula>> {
        let (mut open, most) = (Formulas::from_slice(&[formula]), 2 * self.store.length(formula)?);
        let mut merged = Map::default();
        loop {
            let at = match self.ask(&open)? {
                Found::Point(at) => at,
                Found::Open => return Ok(None),
                Found::Conflict(core) => {
                    open.retain(|part| core.contains(part) && *part != formula);
                    return Ok(Some(!self.store.and(open)?));
                }
            };
            let mut path = Path::new(Evaluator::new(&self.points[at]), &|_, _| true);
            path.follow(self.store, formula)?;
            let literals = path.literals;
            let mut piece = self.prime(literals, formula)?;
            for at in (1..open.len()).rev() {
                let both = self.store.or([piece, !open[at]])?;
                if merged.add(both)
                    && let Some(hull) = self.hull(both, formula)?
                {
                    self.reward(self.store.length(both)?.saturating_sub(self.store.length(hull)?));
                    open.remove(at);
                    piece = hull;
                }
            }
            open.push(!piece);
            let pieces = self.store.and(open[1..].iter().copied())?;
            if self.store.length(pieces)? > most {
                return Ok(None);
            }
        }
    }
}
