//! Systems of inequalities, and the steps that keep the number of their integer points.

use std::collections::BTreeMap;

use super::vertices::Tableau;
use super::{Tactic, cones, series, sums};
use crate::formula::{Interval, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Map;
use crate::runtime::{memory, stack};
use crate::thresholds::{MOST_SLICES, TRIVIAL_DIMENSIONS};

/// That a sum is in a range. The sum has no constant, and its coefficients no common divisor; the first is positive.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) sum: Sum,
    pub(super) range: Interval,
}

pub(super) fn scaled(range: &Interval, factor: &Int) -> Interval {
    let mut scaled = Interval::at(Int::ZERO);
    scaled.add_scaled(factor, range);
    scaled
}

impl Row {
    pub(super) fn new(mut sum: Sum, range: Interval) -> Row {
        let range = range.shifted(&-std::mem::take(&mut sum.constant));
        let Some(first) = sum.terms.first() else { return Row { sum, range } };
        let (sign, content) = (Int::from(i64::from(first.1.sign())), sum.content());
        Row { range: scaled(&range, &sign).multiples(&content), sum: sum.times(&sign).divided(&content) }
    }

    /// The variable, if the row is a bound on one.
    pub(super) fn bounded(&self) -> Option<Var> {
        if let [(var, _)] = self.sum.terms[..] { Some(var) } else { None }
    }
}

pub(super) enum Size {
    Finite(Int),
    /// If there is a point, there are infinitely many.
    Unbounded,
}

/// The places of the rows that have each variable.
pub(super) type Uses = BTreeMap<Var, Vec<usize>>;

fn uses(rows: &[Row]) -> Res<Uses> {
    let mut uses = Uses::new();
    for (at, row) in rows.iter().enumerate() {
        spend(4 + 4 * row.sum.terms.len())?;
        row.sum.vars().for_each(|var| uses.entry(var).or_default().push(at));
    }
    memory::require(rows.iter().map(|row| 2 * row.sum.bytes()).sum())?;
    Ok(uses)
}

/// Makes one row of those with one sum, and tells whether each can hold.
fn merge(rows: &mut Vec<Row>) -> bool {
    rows.sort_by(|a, b| a.sum.terms.cmp(&b.sum.terms));
    rows.dedup_by(|next, kept| {
        let is_same = next.sum == kept.sum;
        if is_same {
            kept.range.intersect(std::mem::take(&mut next.range));
        }
        is_same
    });
    let can_hold = rows
        .iter()
        .all(|row| if row.sum.is_constant() { row.range.contains(&Int::ZERO) } else { !row.range.is_empty() });
    rows.retain(|row| !row.sum.is_constant());
    can_hold
}

/// Whether the rows have no rational point. It may also say so if they have no integer one.
pub(super) fn is_empty(mut rows: Vec<Row>) -> Res<bool> {
    Ok(!merge(&mut rows)
        || rows.iter().any(|row| row.bounded().is_none()) && !Tableau::new(&rows, &uses(&rows)?)?.find_point()?)
}

/// The number of values of the variables of `rows` at which all hold.
pub(super) fn count(mut rows: Vec<Row>, tactic: Tactic) -> Res<Size> {
    let (mut factor, mut dimension) = (Int::ONE, uses(&rows)?.len());
    let count = loop {
        if !merge(&mut rows) {
            break Int::ZERO;
        }
        let uses = uses(&rows)?;
        if uses.len() < dimension {
            return Ok(Size::Unbounded);
        }
        let groups = groups(&rows, &uses);
        if groups.len() != 1 {
            let mut is_bounded = true;
            for group in groups {
                match stack::guard(|| count(group.iter().map(|&at| rows[at].clone()).collect(), tactic))? {
                    Size::Finite(count) => factor = factor * count,
                    Size::Unbounded => is_bounded = false,
                }
            }
            return Ok(if is_bounded || factor.is_zero() { Size::Finite(factor) } else { Size::Unbounded });
        }
        if let Some(values) = drop_determined(&mut rows, &uses) {
            factor = factor * values;
        } else if let Some(count) = series::count(&rows, tactic)? {
            break count;
        } else if tactic == Tactic::Values
            && dimension > TRIVIAL_DIMENSIONS
            && let Some(count) = sums::count(&rows, &uses)?
        {
            break count;
        } else if !solve_equation(&mut rows)? {
            if let Some(size) = by_slices(&rows, tactic)? {
                let Size::Finite(count) = size else { return Ok(size) };
                break count;
            }
            let Some(count) = cones::count(Tableau::new(&rows, &uses)?)? else { return Ok(Size::Unbounded) };
            break count;
        }
        dimension -= 1;
    };
    Ok(Size::Finite(factor * count))
}

/// The sum over the values of a variable that has very few, if there is one with a large coefficient. Its cones would take
/// more splitting than that.
fn by_slices(rows: &[Row], tactic: Tactic) -> Res<Option<Size>> {
    let ranges = ranges(rows)?;
    let steep = rows.iter().flat_map(|row| &row.sum.terms).filter(|term| !term.1.is_unit());
    let thin = steep.filter_map(|term| Some((term.0, ranges.get(&term.0)?.members(MOST_SLICES)?)));
    let Some((var, values)) = thin.min_by_key(|own| own.1.len()) else { return Ok(None) };
    let mut total = Int::ZERO;
    for value in values {
        let slice = rows.iter().cloned().chain([Row::new(var.into(), Interval::at(value))]).collect();
        let Size::Finite(count) = stack::guard(|| count(slice, tactic))? else { return Ok(Some(Size::Unbounded)) };
        total += count;
    }
    Ok(Some(Size::Finite(total)))
}

/// The places of the rows, in groups that share no variable.
fn groups(rows: &[Row], uses: &Uses) -> Vec<Vec<usize>> {
    let (mut groups, mut is_taken, mut uses) = (Vec::new(), vec![false; rows.len()], uses.clone());
    while let Some((_, mut pending)) = uses.pop_first() {
        let mut group = Vec::new();
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut is_taken[at], true) {
                group.push(at);
                pending.extend(rows[at].sum.vars().filter_map(|var| uses.remove(&var)).flatten());
            }
        }
        groups.push(group);
    }
    groups
}

/// Removes a variable that has the same number of values at every point of the rest, and gives that number.
///
/// A row `l ≤ a·x + e ≤ h` whose range is `k·|a|` long leaves `x` exactly `k` values. If no other row has `x`, that is all.
/// If `k` is 1, as for the number of a tile, then `x` is a floor. A floor compares with an integer as its fraction does,
/// so the rows in which `x` has the coefficient 1 or -1 combine with this one exactly.
fn drop_determined(rows: &mut Vec<Row>, uses: &Uses) -> Option<Int> {
    let values = |var: Var, at: usize| {
        let (step, length) = (rows[at].sum.coefficient(var).abs(), rows[at].range.count()?);
        length.is_multiple_of(&step).then(|| length.div_floor(&step))
    };
    let alone = uses
        .iter()
        .find_map(|(&var, places)| Some((var, places[0], values(var, places[0]).filter(|_| places.len() == 1)?)));
    let floor = |(&var, places): (&Var, &Vec<usize>)| {
        let mut steep = places.iter().filter(|&&at| !rows[at].sum.coefficient(var).is_unit());
        let at = *steep.next().filter(|_| steep.next().is_none())?;
        Some((var, at, values(var, at).filter(Int::is_one)?))
    };
    let (var, at, values) = alone.or_else(|| uses.iter().find_map(floor))?;
    let own = rows.swap_remove(at);
    for row in rows.iter_mut().filter(|row| !row.sum.coefficient(var).is_zero()) {
        let (step, sign) = (own.sum.coefficient(var), -row.sum.coefficient(var));
        let mut range = scaled(&row.range, &step);
        range.add_scaled(&sign, &own.range);
        *row = Row::new(row.sum.clone().times(&step).add_scaled(&sign, &own.sum), range);
    }
    Some(values)
}

/// Removes an equation and a variable, if there is an equation. Euclid's steps on its coefficients are changes of
/// variables that map the integer points one to one.
fn solve_equation(rows: &mut Vec<Row>) -> Res<bool> {
    let equations =
        rows.iter().enumerate().filter_map(|(at, row)| Some((row.sum.terms.len(), at, row.range.point()?.clone())));
    let Some((_, at, value)) = equations.min() else { return Ok(false) };
    let mut equation = rows.swap_remove(at).sum.plus(&-value);
    loop {
        let (var, step) = equation.terms.iter().min_by_key(|term| term.1.abs()).expect("the content is 1").clone();
        // What is taken off the variable: all of it if the equation gives its value.
        let mut shift = match step.is_unit() {
            true => equation.clone().times(&step),
            false => {
                Sum::collect(equation.terms.iter().map(|term| (term.0, term.1.div_floor(&step))).collect(), Int::ZERO)
            }
        };
        if !step.is_unit() {
            shift.remove(var);
        }
        equation = equation.add_scaled(&-&step, &shift);
        for row in rows.iter_mut() {
            spend(4 + row.sum.terms.len() + shift.terms.len())?;
            *row = Row::new(row.sum.add_scaled(&-row.sum.coefficient(var), &shift), std::mem::take(&mut row.range));
        }
        if step.is_unit() {
            return Ok(true);
        }
    }
}

/// Ranges that hold at every point, as far as they pass from row to row.
pub(super) fn ranges(rows: &[Row]) -> Res<Map<Var, Interval>> {
    let mut ranges: Map<Var, Interval> = Map::default();
    let ends = |range: &Interval| usize::from(range.low.is_some()) + usize::from(range.high.is_some());
    let mut has_new_end = true;
    while std::mem::take(&mut has_new_end) {
        for row in rows {
            spend(12 * row.sum.terms.len())?;
            // What the row leaves for a term, after those before it and then after those behind it.
            let own = |term: &(Var, Int)| ranges.get(&term.0).cloned().unwrap_or_default();
            let (known, mut left): (Vec<Interval>, _) =
                (row.sum.terms.iter().map(own).collect(), vec![row.range.clone()]);
            for (at, (term, range)) in row.sum.terms.iter().zip(&known).enumerate() {
                left.push(left[at].clone());
                left[at + 1].add_scaled(&-&term.1, range);
            }
            let mut behind = Interval::at(Int::ZERO);
            for (at, (var, coefficient)) in row.sum.terms.iter().enumerate().rev() {
                left[at].add_scaled(&Int::MINUS_ONE, &behind);
                behind.add_scaled(coefficient, &known[at]);
                let range = ranges.get_or_insert_with(*var, Interval::default);
                range.intersect(scaled(&left[at], &i64::from(coefficient.sign()).into()).multiples(&coefficient.abs()));
                has_new_end |= ends(range) > ends(&known[at]);
            }
        }
    }
    Ok(ranges)
}
