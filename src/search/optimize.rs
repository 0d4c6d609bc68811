//! Optimisation by search, from both sides.
//!
//! From below, each model comes with a region of models, whose rational optimum is the next value to try. The stride
//! doubles with each success, and shrinks when a try is refuted or takes too long. From above, a long sum gets cores.

use super::cores::Cores;
use super::game::{Outcome, Player, Search, Witness};
use crate::formula::{Assignment, Evaluator, Formula, Interval, Path, Store, Sum};
use crate::int::Int;
use crate::rewrite::Optimum;
use crate::runtime::budget::{self, Res};
use crate::thresholds::FIRST_PROBE_WORK;

/// What an optimisation has just found.
pub(crate) enum Gain<'a> {
    /// A better model than any before it, with its value.
    Model(&'a Assignment, &'a Int),
    /// A value that no model exceeds.
    Bound(Int),
}

pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Store, Gain) -> Res<()>;

/// How far an optimisation has come. It can go on from here after a stop.
#[derive(Clone)]
pub(super) struct Progress {
    /// It asserts that the best model is bettered.
    player: Player,
    cores: Option<Cores>,
    /// The best model, and its value.
    reached: Option<(Assignment, Int)>,
    /// A value that no model has or exceeds.
    refuted: Option<Int>,
    /// By how much the next try betters the best model, unless the last region promises a longer leap.
    stride: Int,
    leap: Option<Int>,
    /// The work that a try may take, unless it asks for the very next value.
    patience: u64,
    /// The work so far from below, and from above.
    spent: [u64; 2],
}

struct Task<'a> {
    store: &'a mut Store,
    objective: &'a Sum,
    observe: Observer<'a>,
}

impl Progress {
    /// Takes in a model, which need not be better.
    fn reach(&mut self, task: &mut Task, model: Assignment) -> Res<()> {
        let value = Evaluator::new(&model).sum(task.store, task.objective)?;
        if self.reached.as_ref().is_none_or(|best| best.1 < value) {
            (task.observe)(task.store, Gain::Model(&model, &value))?;
            self.player.smt.assert(!task.store.le(task.objective.clone().plus(&-&value))?);
            self.reached = Some((model, value));
        }
        Ok(())
    }

    fn refute(&mut self, task: &mut Task, value: Int) -> Res<()> {
        if self.refuted.as_ref().is_none_or(|known| value < *known) {
            (task.observe)(task.store, Gain::Bound(&value - Int::ONE))?;
            self.refuted = Some(value);
        }
        Ok(())
    }

    /// Shows the bound that propagation gives. It is no target, since a region's optimum is a far better one.
    fn show_range(&mut self, task: &mut Task) -> Res<()> {
        let ranges = self.player.smt.ranges(task.store, task.objective.vars())?;
        let mut whole = Interval::at(task.objective.constant.clone());
        task.objective.terms.iter().zip(ranges).for_each(|(term, range)| whole.add_scaled(&term.1, &range));
        whole.high.map_or(Ok(()), |high| (task.observe)(task.store, Gain::Bound(high)))
    }

    /// Tries for a better model. Gives the optimum if there is no finite one.
    fn climb(&mut self, search: &mut Search, task: &mut Task) -> Res<Option<Optimum>> {
        let best = self.reached.as_ref().map(|best| best.1.clone());
        if let (Some(best), Some(refuted)) = (&best, &self.refuted) {
            self.stride = self.stride.clone().min((refuted - best).half());
        }
        let leap = self.leap.take().filter(|leap| *leap > self.stride && self.refuted.is_none());
        let step = leap.as_ref().unwrap_or(&self.stride);
        let target = best.map(|best| best + step);
        let bold = target.as_ref().filter(|_| !step.is_one());
        let demand = bold.map(|target| task.store.ge(task.objective.clone().plus(&-target))).transpose()?;
        let work = if demand.is_some() { self.patience } else { u64::MAX };
        let is_open = self.refuted.is_none();
        let play = || search.play(task.store, &mut self.player, demand.as_slice(), &[], is_open);
        match (budget::slice(work, play)?, target) {
            (None, _) => (self.stride, self.patience) = (self.stride.half().half().max(Int::ONE), work + work / 4),
            (Some(Outcome::Unsat(_)), None) => return Ok(Some(Optimum::Infeasible)),
            (Some(Outcome::Unsat(_)), Some(target)) => {
                self.refute(task, target)?;
                self.stride = leap.unwrap_or(self.stride.clone());
            }
            (Some(Outcome::Sat(witness)), target) => {
                self.player.smt.sat.stay_near_model();
                if is_open {
                    self.leap = self.room_in_region(task, &witness)?;
                    if self.leap.is_none() {
                        return Ok(Some(Optimum::Unbounded));
                    }
                }
                if target.is_none() {
                    self.show_range(task)?;
                } else if leap.is_none() {
                    self.stride = &self.stride + &self.stride;
                }
                self.reach(task, witness.model)?;
            }
        }
        Ok(None)
    }

    /// By how much the objective can grow over the rationals in the region of a model, unless that has no end.
    fn room_in_region(&mut self, task: &mut Task, Witness { model, implicant, regions }: &Witness) -> Res<Option<Int>> {
        let mut path = Path::new(Evaluator::new(model), &|_, _| false);
        regions.iter().chain(&implicant.literals).try_for_each(|&literal| path.follow(task.store, literal))?;
        let (objective, value) =
            (path.sum(task.store, task.objective)?, Evaluator::new(model).sum(task.store, task.objective)?);
        Ok(self.player.smt.relaxed_maximum(task.store, &path.literals, model, &objective)?.map(|most| most - value))
    }

    /// One step of the cores. Gives the optimum if there is no model.
    fn descend(&mut self, search: &mut Search, task: &mut Task) -> Res<Option<Optimum>> {
        let cores = self.cores.as_mut().expect("there are cores");
        let (outcome, bound) = (cores.step(search, task.store)?, cores.bound.clone());
        match outcome {
            Some(Outcome::Unsat(_)) => return Ok(Some(Optimum::Infeasible)),
            Some(Outcome::Sat(model)) => self.reach(task, model)?,
            None => {}
        }
        self.refute(task, bound + Int::ONE).map(|()| None)
    }

    fn run(&mut self, search: &mut Search, task: &mut Task) -> Res<Optimum> {
        loop {
            if let Some((_, best)) = &self.reached
                && (task.objective.is_constant() || self.refuted == Some(best + Int::ONE))
            {
                return Ok(Optimum::Finite(best.clone()));
            }
            // The side that has had less work goes next, until it has had twice as much as the other.
            let side = usize::from(self.cores.is_some() && self.spent[1] <= self.spent[0]);
            let work = if self.cores.is_some() { FIRST_PROBE_WORK + self.spent[1 - side] } else { u64::MAX };
            let start = budget::spent();
            let step =
                budget::slice(work, || if side == 0 { self.climb(search, task) } else { self.descend(search, task) });
            self.spent[side] += budget::spent() - start;
            if let Some(optimum) = step?.flatten() {
                return Ok(optimum);
            }
        }
    }
}

impl Search {
    /// The greatest value of `objective` over the models of `formula`. `observe` hears of each gain on the way.
    pub(crate) fn maximize(
        &mut self,
        store: &mut Store,
        formula: Formula,
        objective: &Sum,
        observe: Observer,
    ) -> Res<Optimum> {
        let key = (formula, objective.clone());
        if let Some((model, best)) = self.optima.get(&key) {
            return observe(store, Gain::Model(model, best)).map(|()| Optimum::Finite(best.clone()));
        }
        let mut progress = match self.climbs.remove(&key) {
            Some(progress) => progress,
            None => Box::new(Progress {
                cores: Cores::new(store, formula, objective)?,
                player: Player::of(formula),
                reached: None,
                refuted: None,
                stride: Int::ONE,
                leap: None,
                patience: FIRST_PROBE_WORK,
                spent: [0; 2],
            }),
        };
        let mut resume = || {
            progress.reached.iter().try_for_each(|best| observe(store, Gain::Model(&best.0, &best.1)))?;
            progress.refuted.iter().try_for_each(|refuted| observe(store, Gain::Bound(refuted - Int::ONE)))?;
            progress.run(self, &mut Task { store, objective, observe })
        };
        let result = resume();
        match result {
            Err(_) => _ = self.climbs.insert(key, progress),
            Ok(Optimum::Finite(_)) => _ = progress.reached.map(|best| self.optima.insert(key, best)),
            Ok(_) => {}
        }
        result
    }
}
