//! A set of integers, as an automaton with one track: its members in order, its greatest one,
//! and the regions on which it is constant.

use super::dfa::{Automaton, accepts, target};
use crate::formula::Interval;
use crate::int::Int;
use crate::rewrite::Optimum;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Interner, Map, Seen, Table};

#[derive(Clone)]
pub(crate) struct Line {
    /// For each state and bit, the target and whether the transition accepts.
    steps: Table<[(u32, bool); 2]>,
}

impl Line {
    /// The automaton has one track or none.
    pub(crate) fn new(automaton: &Automaton) -> Res<Line> {
        debug_assert!(automaton.tracks.len() <= 1);
        spend(automaton.states())?;
        let step = |root, bit| automaton.dfa.diagrams.follow(root, |_| bit);
        let steps = automaton.dfa.roots.iter().map(|&root| [false, true].map(|bit| step(root, bit)));
        Ok(Line {
            steps: steps.map(|steps| steps.map(|step| (target(step), accepts(step) != automaton.negated))).collect(),
        })
    }

    pub(super) fn contains(&self, value: &Int) -> bool {
        self.accepts_from(0, value)
    }

    fn accepts_from(&self, state: u32, value: &Int) -> bool {
        (0..=value.bits())
            .fold((state, false), |(state, _), position| self.steps[state as usize][usize::from(value.bit(position))])
            .1
    }

    /// The nearest value to `start`, itself included, whose membership is `wanted`.
    fn seek(&self, start: &Int, wanted: bool, upwards: bool) -> Res<Option<Int>> {
        // Downwards is upwards with every bit flipped.
        let flip = |value: &Int| if upwards { value.clone() } else { Int::MINUS_ONE - value };
        let start = flip(start);
        // For each state, and whether the bits so far are at least those of `start`, the least
        // value of those bits. The higher bits, which decide, are the same for all such words.
        let mut layer: Table<((u32, bool), Int)> = vec![((0, true), Int::ZERO)].into();
        let mut seen = Seen::default();
        for position in 0.. {
            let (weight, start_bit) = (Int::power_of_two(position), start.bit(position));
            let (mut next, mut places) = (Table::<((u32, bool), Int)>::new(), Map::default());
            let mut best: Option<Int> = None;
            // Zeros first keeps each layer in the order of its values, so the first to arrive is least.
            for bit in [false, true] {
                for ((state, at_least), value) in layer.iter() {
                    spend(4)?;
                    let (target, accepted) = self.steps[*state as usize][usize::from(bit == upwards)];
                    if position >= start.bits() && accepted == wanted && if bit == start_bit { *at_least } else { !bit }
                    {
                        let found = if bit { value - &weight } else { value.clone() };
                        best = best.filter(|best| *best < found).or(Some(found));
                    }
                    let key = (target, if bit == start_bit { *at_least } else { bit });
                    if if position >= start.bits() { seen.add(key) } else { places.add(key) } {
                        next.push((key, if bit { value + &weight } else { value.clone() }));
                    }
                }
            }
            if best.is_some() || next.is_empty() {
                return Ok(best.map(|best| flip(&best)));
            }
            layer = next;
        }
        unreachable!("every layer is new, and there are finitely many states")
    }

    /// A bound on the bits of the values past zero, in the given direction, whose membership is
    /// `wanted`; `None` if there are infinitely many.
    fn width(&self, wanted: bool, upwards: bool) -> Res<Option<u64>> {
        let (zero, one) = (usize::from(!upwards), usize::from(upwards));
        let has_natural = self.backwards(|steps| steps[zero].1 == wanted)?;
        let has_positive = self.backwards(|steps| has_natural[steps[one].0 as usize])?;
        // The longest path through the states that still have a positive value (Kahn's algorithm).
        let live = |state: &u32| has_positive[*state as usize];
        let successors = |state: u32| self.steps[state as usize].into_iter().map(|step| step.0).filter(live);
        let mut waiting = Table::filled(self.steps.len(), 0u32)?;
        (0..self.steps.len() as u32).flat_map(successors).for_each(|next| waiting[next as usize] += 1);
        let (mut layer, mut width) = (Vec::from_iter(Some(0).filter(|_| waiting[0] == 0)), 0);
        while !layer.is_empty() {
            spend(2 * layer.len())?;
            let arrive = |next: &u32| {
                waiting[*next as usize] -= 1;
                waiting[*next as usize] == 0
            };
            layer = layer.into_iter().flat_map(successors).filter(arrive).collect();
            width += 1;
        }
        Ok(waiting.iter().all(|&count| count == 0).then_some(width))
    }

    /// For each state, whether it reaches one whose transitions `is_goal` takes.
    fn backwards(&self, is_goal: impl Fn(&[(u32, bool); 2]) -> bool) -> Res<Table<bool>> {
        let mut reaches: Table<bool> = self.steps.iter().map(is_goal).collect();
        loop {
            let mut changed = false;
            for (state, steps) in self.steps.iter().enumerate().rev() {
                spend(1)?;
                if !reaches[state] && steps.iter().any(|step| reaches[step.0 as usize]) {
                    (reaches[state], changed) = (true, true);
                }
            }
            if !changed {
                return Ok(reaches);
            }
        }
    }

    /// The last value in the given direction whose membership is `wanted`.
    pub(crate) fn last(&self, wanted: bool, upwards: bool) -> Res<Optimum> {
        let Some(width) = self.width(wanted, upwards)? else { return Ok(Optimum::Unbounded) };
        let beyond = if upwards { Int::power_of_two(width + 1) } else { -Int::power_of_two(width + 1) };
        Ok(self.seek(&beyond, wanted, !upwards)?.map_or(Optimum::Infeasible, Optimum::Finite))
    }

    /// The values `x` whose membership differs from that of `x + shift`.
    pub(super) fn differs_from_shift(&self, shift: &Int) -> Res<Line> {
        // A state for `x`, one for `x + shift`, and what is left of the shift with the carry.
        let mut states = Interner::default();
        states.intern((0, 0, shift.clone()));
        let mut steps = Table::new();
        while let Some((own, shifted, rest)) = states.get(steps.len()).cloned() {
            spend(20 + 2 * rest.bits() as usize)?;
            steps.push([0, 1].map(|bit| {
                let (step, total) = (self.steps[own as usize][bit], &rest + Int::from_usize(bit));
                let next = (step.0, self.steps[shifted as usize][usize::from(total.is_odd())].0, total.half());
                (states.intern(next), step.1 != self.accepts_from(shifted, &(&rest - Int::from_usize(bit))))
            }));
        }
        Ok(Line { steps })
    }

    /// The longest interval around `value` on which membership is that of `value`.
    pub(super) fn run_around(&self, value: &Int) -> Res<Interval> {
        let other = !self.contains(value);
        Ok(Interval {
            low: self.seek(value, other, false)?.map(|below| below + Int::ONE),
            high: self.seek(value, other, true)?.map(|above| above - Int::ONE),
        })
    }
}
