//! One sum of variables that have only their own bounds besides.
//!
//! Counted from where each term is least, the points with each value of the sum are the coefficients of the product of
//! `(1 - z^(a·n)) / (1 - z^a)`, over the terms with the step `a` and `n` values.

use super::Tactic;
use super::system::{Row, scaled};
use crate::formula::{Interval, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Table};
use crate::thresholds::SERIES_LENGTHS;

/// Exponents in order, each with its coefficient.
type Polynomial = Table<(Int, Int)>;

/// `Σ step·y` from `low` to `high`, for each `y` from 0 and with the given number of values, or with no end.
struct Knapsack {
    items: Vec<(Int, Option<Int>)>,
    low: Int,
    high: Int,
}

impl Knapsack {
    fn new(row: &Row, sign: &Int, bounds: &Map<Var, Interval>) -> Option<Knapsack> {
        let (mut items, mut whole) = (Vec::new(), Interval::at(Int::ZERO));
        for (var, coefficient) in &row.sum.terms {
            whole.add_scaled(&(coefficient * sign), bounds.get(var)?);
            items.push((coefficient.abs(), bounds.get(var)?.count()));
        }
        let least = whole.low.clone()?;
        whole.intersect(scaled(&row.range, sign));
        let Interval { low, high } = whole.shifted(&-least);
        Some(Knapsack { items, low: low?, high: high? })
    }
}

/// The number of points, if the rows are of this kind and the series is not too long.
pub(super) fn count(rows: &[Row], tactic: Tactic) -> Res<Option<Int>> {
    let mut long = rows.iter().filter(|row| row.bounded().is_none());
    let (Some(row), None) = (long.next(), long.next()) else { return Ok(None) };
    let bounds = rows.iter().filter_map(|row| Some((row.bounded()?, row.range.clone()))).collect();
    let both = [Int::ONE, Int::MINUS_ONE].into_iter().filter_map(|sign| Knapsack::new(row, &sign, &bounds));
    let Some(Knapsack { items, low, high }) = both.min_by(|a, b| a.high.cmp(&b.high)) else { return Ok(None) };
    if low > high {
        return Ok(Some(Int::ZERO));
    }
    // The factor of a term with two values is just `1 + z^a`.
    let is_pair = |item: &(Int, Option<Int>)| item.1 == Some(2.into());
    let steps: Vec<&Int> = items.iter().filter(|item| !is_pair(item)).map(|item| &item.0).collect();
    let is_even = steps.windows(2).all(|pair| pair[0] == pair[1]);
    let most = if tactic == Tactic::Values { SERIES_LENGTHS.1 } else { SERIES_LENGTHS.0 };
    let length = Interval::new(Int::ZERO, high.clone()).members(most).map(|exponents| exponents.len());
    if !is_even && length.is_none() {
        return Ok(None);
    }
    let mut numerator = Polynomial::from(vec![(Int::ZERO, Int::ONE)]);
    for item in &items {
        match &item.1 {
            Some(_) if is_pair(item) => numerator = times_binomial(&numerator, &item.0, &Int::ONE, &high)?,
            Some(values) => numerator = times_binomial(&numerator, &(&item.0 * values), &Int::MINUS_ONE, &high)?,
            None => {}
        }
    }
    let mut total = Int::ZERO;
    if is_even {
        let step = steps.first().map_or(Int::ONE, |&step| step.clone());
        for (exponent, coefficient) in numerator.iter() {
            let up_to = |end: Int| simplex(&(end - exponent).div_floor(&step), steps.len());
            total += coefficient * (up_to(high.clone())? - up_to(&low - Int::ONE)?);
        }
        return Ok(Some(total));
    }
    let place = |exponent: &Int| {
        exponent.to_i64().map_or(usize::MAX, |exponent| usize::try_from(exponent).unwrap_or(usize::MAX))
    };
    let mut series = Table::filled(length.unwrap_or_default(), Int::ZERO)?;
    numerator.drain().for_each(|(exponent, coefficient)| series[place(&exponent)] = coefficient);
    for step in steps.into_iter().map(place) {
        for at in step..series.len() {
            spend(1)?;
            series[at] = &series[at] + &series[at - step];
        }
    }
    series[place(&low)..].iter().try_for_each(|coefficient| spend(1).map(|()| total += coefficient))?;
    Ok(Some(total))
}

/// `polynomial · (1 + sign·z^shift)`, up to the exponent `most`.
fn times_binomial(polynomial: &Polynomial, shift: &Int, sign: &Int, most: &Int) -> Res<Polynomial> {
    let (mut product, mut own) = (Polynomial::new(), polynomial.iter().cloned().peekable());
    for (exponent, coefficient) in polynomial.iter() {
        spend(8)?;
        let (exponent, mut coefficient) = (exponent + shift, coefficient * sign);
        if exponent > *most {
            break;
        }
        std::iter::from_fn(|| own.next_if(|term| term.0 < exponent)).for_each(|term| product.push(term));
        own.next_if(|term| term.0 == exponent).into_iter().for_each(|term| coefficient += term.1);
        product.push((exponent, coefficient));
    }
    own.try_for_each(|term| spend(2).map(|()| product.push(term)))?;
    Ok(product)
}

/// How many lists of `length` natural numbers add up to at most `most`.
fn simplex(most: &Int, length: usize) -> Res<Int> {
    let first = Int::from(i64::from(!most.is_negative()));
    (1..=length)
        .map(Int::from_usize)
        .try_fold(first, |count, next| spend(3).map(|()| (count * (most + &next)).div_floor(&next)))
}
