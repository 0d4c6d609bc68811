//! The regions on which a set of integers is constant, from a finite family.
//!
//! A definable set of integers repeats with some period beyond some threshold on each side. The
//! period is guessed from a stretch of far values, and an automaton then proves it and finds the
//! threshold. Between the thresholds a region is a run, and beyond them a residue class.

use super::dfa::Automaton;
use super::line::Line;
use crate::formula::{Interval, Region, Store, Sum};
use crate::int::Int;
use crate::rewrite::Optimum;
use crate::runtime::budget::{Res, spend};
use crate::thresholds::MAX_PERIOD;

/// From `start` outwards, membership repeats with `period`.
#[derive(Clone)]
struct Tail {
    start: Int,
    period: Int,
}

#[derive(Clone)]
pub(crate) struct Periodic {
    line: Line,
    /// Downwards, then upwards.
    tails: [Tail; 2],
}

impl Periodic {
    /// `None` if the period is too long to find. The automaton has one track or none.
    pub(crate) fn new(automaton: &Automaton) -> Res<Option<Periodic>> {
        let line = Line::new(automaton)?;
        let tails = tail(&line, false)?.zip(tail(&line, true)?);
        Ok(tails.map(|tails| Periodic { line, tails: tails.into() }))
    }

    /// A point in each tail.
    pub(crate) fn far_points(&self) -> [Int; 2] {
        self.tails.clone().map(|tail| tail.start)
    }

    /// Whether `value` is a member, and a condition on `form` that holds at `value` and only
    /// where membership is the same.
    pub(crate) fn region(&self, store: &mut Store, form: &Sum, value: &Int) -> Res<Region> {
        let [down, up] = &self.tails;
        let (range, period) = if *value >= up.start && !up.period.is_one() {
            (Interval { low: Some(up.start.clone()), high: None }, &up.period)
        } else if *value <= down.start && !down.period.is_one() {
            (Interval { low: None, high: Some(down.start.clone()) }, &down.period)
        } else {
            (self.line.run_around(value)?, &Int::ONE)
        };
        let parts = [store.within(form, &range)?, store.multiple(form.clone().plus(&-value), period)?];
        Ok(Region { truth: self.line.contains(value), formula: store.and(parts)? })
    }
}

fn tail(line: &Line, upwards: bool) -> Res<Option<Tail>> {
    let outwards = if upwards { Int::ONE } else { Int::MINUS_ONE };
    let mut guess = 1;
    for length in [0, 128, 2 * MAX_PERIOD] {
        if length > 0 {
            let far = Int::power_of_two(62) * &outwards;
            spend(100 * length)?;
            let stretch: Vec<bool> = (0..length).map(|step| line.contains(&(&far + Int::from_usize(step)))).collect();
            let Some(period) = (2..=length / 2).find(|&period| stretch[period..] == stretch[..length - period]) else {
                continue;
            };
            guess = period;
        }
        let period = Int::from_usize(guess);
        match line.differs_from_shift(&(&period * &outwards))?.last(true, upwards)? {
            Optimum::Unbounded => {}
            Optimum::Infeasible => return Ok(Some(Tail { start: Int::ZERO, period })),
            Optimum::Finite(last) => return Ok(Some(Tail { start: last + outwards, period })),
        }
    }
    Ok(None)
}
