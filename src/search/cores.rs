//! The maximum of a long sum of narrow terms, from above, by cores (Andres and others, *Unsatisfiability-Based
//! Optimization in clasp*, 2012; with integer terms, Gange and others, 2020).
//!
//! The objective is a constant plus `Σ wᵢ·tᵢ`, with positive weights and a bound `tᵢ ≤ uᵢ` that holds in every model.
//! Search assumes `tᵢ ≥ uᵢ` throughout. If some of those cannot hold together, their sum `s` is at most `Σ uᵢ - 1`. The
//! least of their weights then moves from each of them to `s`, which leaves the objective as it is and lowers its bound.

use super::game::{Outcome, Player, Search};
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Literal, Relation, Store, Sum};
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::tables::Table;
use crate::thresholds::{LEAST_CORE_TERMS, NARROW_RANGE, SHRINKING_WORK};

#[derive(Clone)]
struct Term {
    sum: Sum,
    weight: Int,
    most: Int,
    /// That the sum has that value.
    wish: Formula,
}

impl Term {
    fn new(store: &mut Store, sum: Sum, weight: Int, most: Int) -> Res<Term> {
        Ok(Term { wish: store.ge(sum.clone().plus(&-&most))?, sum, weight, most })
    }
}

#[derive(Clone)]
pub(super) struct Cores {
    player: Player,
    terms: Table<Term>,
    /// The terms after this many wait for the next model, so that cores are disjoint for as long as can be.
    active: usize,
    /// So do those with less weight than this.
    stratum: Int,
    /// No model has a greater value.
    pub(super) bound: Int,
}

/// A sum that equals `sum` wherever the `conjuncts` hold, with long definitions put in.
pub(crate) fn expanded(store: &Store, conjuncts: &[Formula], sum: &Sum) -> Res<Sum> {
    spend(conjuncts.len())?;
    let mut sum = sum.clone();
    for &conjunct in conjuncts.iter().filter(|&&conjunct| 2 * store.size(conjunct) >= LEAST_CORE_TERMS) {
        let Some(Literal { sum: zero, relation: Relation::Eq }) = store.literal(conjunct) else { continue };
        let unit = sum.terms.iter().find(|term| zero.coefficient(term.0).is_unit());
        if let Some((var, factor)) = unit.filter(|_| sum.terms.len() < LEAST_CORE_TERMS.min(zero.terms.len())) {
            sum = sum.add_scaled(&-(factor * zero.coefficient(*var)), &zero);
        }
    }
    Ok(sum)
}

impl Cores {
    /// `None` unless the objective is a long sum of terms with few values.
    pub(super) fn new(store: &mut Store, formula: Formula, objective: &Sum) -> Res<Option<Cores>> {
        if objective.terms.len() < LEAST_CORE_TERMS {
            return Ok(None);
        }
        let mut player = Player::of(formula);
        let ranges = player.smt.ranges(store, objective.vars())?;
        let (mut terms, mut bound) = (Table::new(), objective.constant.clone());
        for ((var, coefficient), range) in objective.terms.iter().cloned().zip(ranges) {
            let is_narrow = |&(low, high): &(&Int, &Int)| high - low <= Int::from_i128(NARROW_RANGE);
            let Some((low, high)) = range.ends().filter(is_narrow) else { return Ok(None) };
            let most = if coefficient.is_positive() { high.clone() } else { -low };
            bound += coefficient.abs() * &most;
            let sum = Sum::term(var, i64::from(coefficient.sign()).into());
            terms.push(Term::new(store, sum, coefficient.abs(), most)?);
        }
        let stratum = terms.iter().map(|term: &Term| term.weight.half()).max().unwrap_or_default();
        Ok(Some(Cores { player, active: terms.len(), terms, stratum, bound }))
    }

    /// Lowers the bound, or finds a model. One comes that meets the bound, unless there is none at all.
    pub(super) fn step(&mut self, search: &mut Search, store: &mut Store) -> Res<Option<Outcome>> {
        let stratum = self.stratum.clone();
        let is_assumed = |term: &Term| term.weight > stratum;
        let wishes: Formulas =
            self.terms[..self.active].iter().filter(|term| is_assumed(term)).map(|term| term.wish).collect();
        let mut core = match search.play(store, &mut self.player, &wishes, &[], false)? {
            Outcome::Unsat(core) => core,
            Outcome::Sat(witness) => {
                if self.terms[self.active..].iter().all(|term| !is_assumed(term)) {
                    let waiting = self.terms.iter().filter(|term| !is_assumed(term));
                    self.stratum = waiting.map(|term| term.weight.half()).max().unwrap_or_default();
                }
                self.terms.retain(|term| term.weight.is_positive());
                self.active = self.terms.len();
                return Ok(Some(Outcome::Sat(witness.model)));
            }
        };
        self.shrink(search, store, &mut core)?;
        if core.is_empty() {
            return Ok(Some(Outcome::Unsat(core)));
        }
        core.sort_unstable();
        let in_core = |term: &Term| is_assumed(term) && core.binary_search(&term.wish).is_ok();
        let members: Vec<usize> = (0..self.active).filter(|&at| in_core(&self.terms[at])).collect();
        let terms = || members.iter().map(|&at| &self.terms[at]);
        let weight = terms().map(|term| term.weight.clone()).min().expect("the core is not empty");
        let most = terms().fold(Int::MINUS_ONE, |most, term| most + &term.most);
        let mut sum = Sum::collect(terms().flat_map(|term| term.sum.terms.iter().cloned()).collect(), Int::ZERO);
        if members.len() > 1 {
            let name = Sum::from(store.int_var());
            self.player.smt.assert(store.eq(name.minus(&sum))?);
            sum = name;
        }
        self.player.smt.assert(store.le(sum.clone().plus(&-&most))?);
        self.terms.push(Term::new(store, sum, weight.clone(), most)?);
        members.into_iter().for_each(|at| self.terms[at].weight -= &weight);
        self.bound -= weight;
        Ok(None)
    }

    /// Drops the members of a core that a short search shows to be idle. Each would weaken every later core.
    fn shrink(&mut self, search: &mut Search, store: &mut Store, core: &mut Formulas) -> Res<()> {
        let mut needed = 0;
        while needed < core.len() && core.len() > 2 {
            let last = core.pop().expect("the core is not empty");
            match budget::slice(SHRINKING_WORK, || search.play(store, &mut self.player, core, &[], false))? {
                Some(Outcome::Unsat(smaller)) => {
                    needed = core[..needed].iter().filter(|member| smaller.contains(member)).count();
                    *core = smaller;
                }
                _ => {
                    core.insert(0, last);
                    needed += 1;
                }
            }
        }
        Ok(())
    }
}

/// A problem in which one long inequality rations the terms that its clauses ask for. Clauses cannot add up, so the
/// inequality is taken out, and cores show how near a model can come to it.
pub(crate) struct Ration {
    cores: Cores,
    /// At least 0 where the inequality holds.
    room: Sum,
}

impl Ration {
    /// `None` unless one inequality of `formula` is far longer than every other.
    pub(crate) fn of(store: &mut Store, formula: Formula) -> Res<Option<Ration>> {
        let mut conjuncts = store.conjuncts(formula)?;
        let is_long =
            |&part: &Formula| store.node(part).form().is_some_and(|form| store.terms(form).len() >= LEAST_CORE_TERMS);
        let long: Formulas = conjuncts.iter().copied().filter(is_long).collect();
        let [only] = long[..] else { return Ok(None) };
        let mut rooms = Vec::new();
        for (at, &conjunct) in conjuncts.iter().enumerate() {
            if let Some(Literal { sum, relation: Relation::Le }) = store.literal(conjunct) {
                let room = expanded(store, &[only], &sum)?.negated();
                rooms.extend((room.terms.len() >= LEAST_CORE_TERMS).then_some((at, room)));
            }
        }
        // Of two bounds on the sum, the one that keeps it low is the likelier to be tight.
        let negatives = |room: &Sum| room.terms.iter().filter(|term| term.1.is_negative()).count();
        let Some((at, room)) = rooms.into_iter().max_by_key(|entry| negatives(&entry.1)) else { return Ok(None) };
        conjuncts.remove(at);
        let rest = store.and(conjuncts)?;
        Ok(Cores::new(store, rest, &room)?.map(|cores| Ration { cores, room }))
    }

    pub(crate) fn solve(&mut self, search: &mut Search, store: &mut Store) -> Res<Option<Assignment>> {
        while !self.cores.bound.is_negative() {
            match self.cores.step(search, store)? {
                Some(Outcome::Unsat(_)) => break,
                Some(Outcome::Sat(model)) if !Evaluator::new(&model).sum(store, &self.room)?.is_negative() => {
                    return Ok(Some(model));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
