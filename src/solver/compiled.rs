//! The algorithms behind a set: membership and enumeration.

use super::core::Core;
use super::schedule::{Schedule, Turn};
use crate::automata::Automaton;
use crate::formula::{Assignment, Formula, Formulas, Interval, Program, Region, Substitution, Sum, Var, Vars};
use crate::int::Int;
use crate::options::Engine;
use crate::rewrite::{Dialect, Optimum};
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::rounds::Round;
use crate::thresholds::NEIGHBOURS;

/// A set in one core.
pub(super) struct Compiled {
    /// Only parameters are free in it.
    pub(super) formula: Formula,
    pub(super) parameters: Vars,
}

/// The quick test for membership, which needs no core.
pub(super) enum Membership {
    /// None yet: the next round to try, and the work that queries have taken since the last.
    Pending(Round, u64),
    Program(Program),
    /// With the place of each track among the parameters.
    Automaton(Automaton, Vec<usize>),
}

impl Default for Membership {
    fn default() -> Membership {
        Membership::Pending(Round(0), 0)
    }
}

impl Membership {
    /// A narrow set gets a few tenths of a second's work. A wide one is seldom worth any.
    pub(super) fn prepare(&mut self, core: &mut Core, set: &Compiled) -> Res<()> {
        let prepare = || {
            let rounds = if core.engines.handicap(&mut core.store, set.formula)? <= 2 { 5 } else { 1 };
            (0..rounds).try_for_each(|_| self.advance(core, set))
        };
        budget::slice(budget::spare(), prepare).map(drop)
    }

    fn advance(&mut self, core: &mut Core, set: &Compiled) -> Res<()> {
        let Membership::Pending(round, _) = *self else { return Ok(()) };
        let mut formula = core.rewriter(Dialect::Floors, round.0.div_ceil(2).max(1)).simplify(set.formula)?;
        if core.store.summary(formula).has_quantifier {
            formula = budget::slice(round.share() / 4, || core.without_blocks(formula))?.unwrap_or(formula);
        }
        let is_ready = !core.store.summary(formula).has_quantifier;
        *self = if is_ready && let Some(program) = Program::new(&core.store, formula, &set.parameters)? {
            Membership::Program(program)
        } else if let Some(automaton) = core.automaton_in_round(set.formula, round, &mut Schedule::default())? {
            let places = automaton
                .tracks()
                .iter()
                .filter_map(|track| set.parameters.iter().position(|var| var == track))
                .collect();
            Membership::Automaton(automaton, places)
        } else {
            Membership::Pending(round.next(), 0)
        };
        Ok(())
    }

    /// `None` if there is no quick test, or if it overflows.
    pub(super) fn contains_words(&mut self, point: &[i64]) -> Option<bool> {
        match self {
            Membership::Pending(..) => None,
            Membership::Program(program) => program.run(point),
            Membership::Automaton(automaton, places) => {
                let length = point.iter().map(|value| 65 - (value ^ (value >> 63)).leading_zeros()).max().unwrap_or(1);
                Some(automaton.accepts_word(length.into(), |track, position| point[places[track]] >> position & 1 == 1))
            }
        }
    }

    /// Without a quick test, the search engine answers, and as much work again goes into making one.
    pub(super) fn contains(&mut self, core: &mut Core, set: &Compiled, point: &[Int]) -> Res<bool> {
        if let Membership::Automaton(automaton, places) = self {
            let length = 1 + point.iter().map(Int::bits).max().unwrap_or(0);
            spend(length as usize * (1 + point.len()))?;
            return Ok(automaton.accepts_word(length, |track, position| point[places[track]].bit(position)));
        }
        let words: Option<Vec<i64>> = point.iter().map(Int::to_i64).collect();
        if let Some(is_member) = words.and_then(|words| self.contains_words(&words)) {
            return Ok(is_member);
        }
        let start = budget::spent();
        let is_member = set.explain(core, point, false)?.truth;
        if let Membership::Pending(round, work) = self {
            *work += budget::spent() - start;
            if *work > round.share() {
                budget::slice(budget::spare(), || self.advance(core, set))?;
            }
        }
        Ok(is_member)
    }
}

impl Core {
    /// Tries for the automaton of `formula`, after the safe rules alone and after all of them.
    pub(super) fn automaton_in_round(
        &mut self,
        formula: Formula,
        round: Round,
        schedule: &mut Schedule,
    ) -> Res<Option<Automaton>> {
        let engine = if self.engines.choice == Engine::Derivative { Engine::Derivative } else { Engine::Classical };
        let mut versions = vec![
            self.rewriter(Dialect::Linear, 0).simplify(formula)?,
            self.rewriter(Dialect::Floors, 1).simplify(formula)?,
        ];
        versions.dedup();
        for version in versions {
            let turns = [Turn { engine, work: round.share() }];
            if let Some(automaton) = schedule
                .play(&mut self.engines, turns, |engines, engine| engines.automaton(engine, &mut self.store, version))?
            {
                return Ok(Some(automaton));
            }
        }
        Ok(None)
    }
}

impl Compiled {
    pub(super) fn explain(&self, core: &mut Core, point: &[Int], wants_region: bool) -> Res<Region> {
        let point: Assignment = self.parameters.iter().copied().zip(point.iter().cloned()).collect();
        let region = core.with_rules(Dialect::Floors, self.formula, |core, formula, round| {
            round.slice(|| core.engines.search.explain(&mut core.store, formula, &point, wants_region))
        })?;
        Ok(Region { formula: core.rewriter(Dialect::Linear, 0).simplify(region.formula)?, ..region })
    }

    /// The same set with an integer that is 0 or 1 for each Boolean parameter.
    pub(super) fn over_integers(&self, core: &mut Core) -> Res<Compiled> {
        let (mut substitution, mut parts, mut parameters) =
            (Substitution::default(), Formulas::new(), self.parameters.clone());
        for var in &mut parameters {
            if core.store.is_bool(*var) {
                let bit = core.store.int_var();
                substitution.set_bool(std::mem::replace(var, bit), !core.store.le(bit.into())?);
                parts.push(core.store.within(&bit.into(), &Interval::new(Int::ZERO, Int::ONE))?);
            }
        }
        parts.push(substitution.apply(&mut core.store, self.formula)?);
        Ok(Compiled { formula: core.store.and(parts)?, parameters })
    }

    pub(super) fn is_finite(&self, core: &mut Core) -> Res<bool> {
        for &var in &self.parameters {
            for sign in [Int::ONE, Int::MINUS_ONE] {
                if !core.store.is_bool(var) && core.maximize(self.formula, &Sum::term(var, sign))? == Optimum::Unbounded
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(super) fn next(
        &self,
        core: &mut Core,
        membership: &mut Membership,
        previous: Option<&[Int]>,
        is_finite: bool,
    ) -> Res<Option<Vec<Int>>> {
        let shell_of = |point: &[Int]| if is_finite { 0 } else { point.iter().map(Int::bits).max().unwrap_or(0) };
        if let Some(previous) = previous
            && let Some(point) =
                self.neighbour(core, membership, previous, |point| shell_of(point) == shell_of(previous))?
        {
            return Ok(Some(point));
        }
        let set = self.over_integers(core)?;
        let mut after = previous.map_or(Ok(Formula::TRUE), |previous| set.after(core, previous))?;
        if is_finite {
            return set.least(core, after);
        }
        for shell in previous.map_or(0, shell_of).. {
            let parts = [
                after,
                set.within_bits(core, shell)?,
                shell
                    .checked_sub(1)
                    .map_or(Ok(Formula::TRUE), |inner| set.within_bits(core, inner).map(|inner| !inner))?,
            ];
            let condition = core.store.and(parts)?;
            if let Some(point) = set.least(core, condition)? {
                return Ok(Some(point));
            }
            after = Formula::TRUE;
        }
        unreachable!("an infinite set has a member in a later shell")
    }

    /// The next member if it differs from `previous` by a little in the last place alone.
    fn neighbour(
        &self,
        core: &Core,
        membership: &mut Membership,
        previous: &[Int],
        is_in_order: impl Fn(&[Int]) -> bool,
    ) -> Res<Option<Vec<Int>>> {
        let words: Option<Vec<i64>> = previous.iter().map(Int::to_i64).collect();
        let Some((mut words, &last)) = words.zip(self.parameters.last()) else { return Ok(None) };
        let (at, mut point) = (words.len() - 1, previous.to_vec());
        for value in (1..=NEIGHBOURS)
            .map_while(|step| previous[at].to_i64()?.checked_add(step))
            .filter(|&value| value < 2 || !core.store.is_bool(last))
        {
            spend(20 + core.store.size(self.formula).min(core.store.len()))?;
            (words[at], point[at]) = (value, value.into());
            match membership.contains_words(&words) {
                Some(true) if is_in_order(&point) => return Ok(Some(point)),
                Some(_) => {}
                None => break,
            }
        }
        Ok(None)
    }

    /// The parameters are after `point` in lexicographic order.
    fn after(&self, core: &mut Core, point: &[Int]) -> Res<Formula> {
        self.parameters.iter().zip(point).rev().try_fold(Formula::FALSE, |later, (&var, value)| {
            let difference = Sum::from(var).plus(&-value);
            let tie = [core.store.eq(difference.clone())?, later];
            let cases = [!core.store.le(difference)?, core.store.and(tie)?];
            core.store.or(cases)
        })
    }

    fn within_bits(&self, core: &mut Core, bits: u64) -> Res<Formula> {
        let most = Int::power_of_two(bits) - Int::ONE;
        let within = |&var: &Var| core.store.within(&var.into(), &Interval::new(-&most, most.clone()));
        let parts: Formulas = self.parameters.iter().map(within).collect::<Res<_>>()?;
        core.store.and(parts)
    }

    /// The first member that meets `condition`, which leaves finitely many.
    fn least(&self, core: &mut Core, condition: Formula) -> Res<Option<Vec<Int>>> {
        let mut formula = core.store.and([self.formula, condition])?;
        if self.parameters.is_empty() {
            return Ok(core.decide(&[formula])?.map(|_| Vec::new()));
        }
        let mut point = Vec::new();
        for &var in &self.parameters {
            let Optimum::Finite(negated) = core.maximize(formula, &Sum::term(var, Int::MINUS_ONE))? else {
                return Ok(None);
            };
            let fixed = core.store.eq(Sum::from(var).plus(&negated))?;
            formula = core.store.and([formula, fixed])?;
            point.push(-negated);
        }
        Ok(Some(point))
    }
}
