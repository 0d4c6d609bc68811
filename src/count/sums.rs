//! Counting by partial sums. The variables get their values one after another, and two ways to come that far are the same
//! for the rest if they leave the same sum in each row that is begun and not ended.

use smallvec::SmallVec;

use super::system::{Row, Uses, ranges, scaled};
use crate::formula::{Interval, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::memory;
use crate::runtime::tables::{Interner, Seen, Table};
use crate::thresholds::MOST_STEPS;

type State = SmallVec<[i64; 4]>;

/// In place of a sum: the row holds whatever comes.
const SETTLED: i64 = i64::MIN;

/// The ends of a range, in words with room for sums. A missing end is further than any sum.
fn words(range: &Interval) -> Option<[i64; 2]> {
    const FAR: i64 = 1 << 61;
    let word =
        |end: &Option<Int>, missing| end.as_ref().map_or(Some(missing), |end| end.to_i64().filter(|_| end.bits() < 60));
    Some([word(&range.low, -FAR)?, word(&range.high, FAR)?])
}

/// What one variable does to one row.
struct Effect {
    /// The place of the row's sum in the old states, if it has begun, and whether it goes on.
    from: Option<usize>,
    goes_on: bool,
    coefficient: i64,
    /// The sums with which the row can still hold, and those with which it has to.
    possible: [i64; 2],
    certain: [i64; 2],
}

/// The number of points, if each variable has few values.
pub(super) fn count(rows: &[Row], uses: &Uses) -> Res<Option<Int>> {
    let ranges = ranges(rows)?;
    let range = |var: Var| ranges.get(&var).expect("each variable is in a row");
    if uses.keys().any(|&var| range(var).is_empty()) {
        return Ok(Some(Int::ZERO));
    }
    if uses.keys().any(|&var| range(var).members(MOST_STEPS).is_none()) {
        return Ok(None);
    }
    // For each row, how many variables it still has, and what they can add.
    let rest_of = |row: &Row| {
        let mut rest = Interval::at(Int::ZERO);
        row.sum.terms.iter().for_each(|term| rest.add_scaled(&term.1, range(term.0)));
        (row.sum.terms.len(), rest)
    };
    let mut rests: Vec<_> = rows.iter().map(rest_of).collect();
    let (mut states, mut ways, mut open) = (Interner::default(), Table::from(vec![Int::ONE]), Vec::<usize>::new());
    states.intern(State::new());
    let mut done = Seen::default();
    for _ in 0..uses.len() {
        // The row that is nearest to its end goes on, which keeps few of them open.
        spend(rows.len())?;
        let nearest = open.iter().min_by_key(|&&at| rests[at].0).map(|&at| rows[at].sum.vars().collect::<Vec<_>>());
        let candidates = nearest.unwrap_or_else(|| uses.keys().copied().collect());
        let var = candidates
            .into_iter()
            .filter(|var| !done.contains(var))
            .min_by_key(|var| uses[var].len())
            .expect("one is left");
        done.add(var);
        let begun = uses[&var].iter().filter(|&at| !open.contains(at) && rows[*at].bounded().is_none());
        let (mut effects, mut still_open) = (Vec::new(), Vec::new());
        for (place, &at) in open.iter().chain(begun).enumerate() {
            let (coefficient, (left, rest)) = (rows[at].sum.coefficient(var), &mut rests[at]);
            let term = if coefficient.is_zero() { Interval::at(Int::ZERO) } else { scaled(range(var), &coefficient) };
            let less =
                |own: &Option<Int>, part: &Option<Int>| own.as_ref().zip(part.as_ref()).map(|(own, part)| own - part);
            *rest = Interval { low: less(&rest.low, &term.low), high: less(&rest.high, &term.high) };
            *left -= usize::from(!coefficient.is_zero());
            let Interval { low, high } = &rows[at].range;
            let possible = Interval { low: less(low, &rest.high), high: less(high, &rest.low) };
            let certain = Interval { low: less(low, &rest.low), high: less(high, &rest.high) };
            // With these in words, so is each sum that is possible and not certain.
            let (Some(possible), Some(certain), Some(_), Some(coefficient)) =
                (words(&possible), words(&certain), words(&term), coefficient.to_i64())
            else {
                return Ok(None);
            };
            effects.push(Effect {
                from: (place < open.len()).then_some(place),
                goes_on: *left > 0,
                coefficient,
                possible,
                certain,
            });
            still_open.extend((*left > 0).then_some(at));
        }
        let Some([least, most]) = words(range(var)) else { return Ok(None) };
        let (mut next_states, mut next_ways) = (Interner::default(), Table::new());
        for (state, count) in states.iter().zip(ways.iter()) {
            for value in least..=most {
                spend(3 + effects.len())?;
                let Some(next) = step(state, &effects, value) else { continue };
                let place = next_states.intern(next) as usize;
                next_ways.extend_to(place + 1, || Int::ZERO);
                next_ways[place] += count;
            }
            memory::require((states.len() + next_states.len()) * size_of::<i64>() * effects.len())?;
        }
        (states, ways, open) = (next_states, next_ways, still_open);
    }
    Ok(Some(ways.first().cloned().unwrap_or_default()))
}

fn step(state: &State, effects: &[Effect], value: i64) -> Option<State> {
    let mut next = State::new();
    for effect in effects {
        let (old, within) =
            (effect.from.map_or(0, |place| state[place]), |[low, high]: [i64; 2], sum| low <= sum && sum <= high);
        let sum = if old == SETTLED { old } else { old + effect.coefficient * value };
        if sum != SETTLED && !within(effect.possible, sum) {
            return None;
        }
        next.extend(effect.goes_on.then_some(if within(effect.certain, sum) { SETTLED } else { sum }));
    }
    Some(next)
}
