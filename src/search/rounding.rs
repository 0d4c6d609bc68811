//! A guess at an integer point, in floating point. It is checked exactly, so rounding can cost time and nothing else.
//!
//! In a dense system an exact simplex soon has numbers of hundreds of digits. This one looks for a point that is well
//! inside every row (Bromberger and Weidenbach, *Fast Cube Tests for LIA Constraint Solving*, 2016), and then fixes the
//! variables to integers one at a time. It is a dense dual simplex with steepest edges (Forrest and Goldfarb, 1992).

use super::simplex::{HIGH, LOW, Simplex, is_past};
use super::tableau::Column;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::thresholds::ROUNDED_SIZES;

const TOLERANCE: f64 = 1e-7;

/// The shares of a unit cube's margin that are tried. With the whole of it, rounding cannot fail.
const MARGINS: [f64; 5] = [1.0, 0.3, 0.1, 0.03, 0.0];

/// `low ≤ Σ coefficient·variable ≤ high`, where either may be infinite.
struct Row {
    terms: Vec<(usize, f64)>,
    ends: [f64; 2],
}

/// Its columns are the variables and then the rows.
struct Tableau {
    /// For each basic column, its coefficients for the non-basic ones.
    cells: Vec<f64>,
    basic: Vec<usize>,
    outside: Vec<usize>,
    /// What a unit of each non-basic column costs. It is positive at a lower bound, and zero if the column may be anywhere.
    costs: Vec<f64>,
    values: Vec<f64>,
    ends: Vec<[f64; 2]>,
}

impl Tableau {
    /// Moves to a point within the ends. False if there is none, or it takes suspiciously long.
    fn solve(&mut self) -> Res<bool> {
        let width = self.outside.len();
        for _ in 0..20 * self.values.len() {
            spend(10 + self.cells.len() / 12)?;
            for (&column, cost) in self.outside.iter().zip(&mut self.costs) {
                let [low, high] = self.ends[column];
                let end = if *cost > 0.0 { low } else { high };
                *cost = if end.is_finite() { *cost } else { 0.0 };
                self.values[column] = if *cost == 0.0 { self.values[column].max(low).min(high) } else { end };
            }
            let point: Vec<f64> = self.outside.iter().map(|&column| self.values[column]).collect();
            let mut worst = (0.0, None);
            for (at, (row, &column)) in self.cells.chunks_exact(width).zip(&self.basic).enumerate() {
                let value = dot(row, &point);
                self.values[column] = value;
                let shortfall = value.max(self.ends[column][0]).min(self.ends[column][1]) - value;
                if shortfall.abs() > 10.0 * TOLERANCE {
                    let score = shortfall * shortfall / (1.0 + dot(row, row));
                    worst = if score > worst.0 { (score, Some((at, shortfall.signum()))) } else { worst };
                }
            }
            let Some((row, way)) = worst.1 else { return Ok(true) };
            if !self.pivot(row, way) {
                break;
            }
        }
        Ok(false)
    }

    /// Exchanges a basic column that has to move in the direction `way` for the cheapest column that can move it.
    fn pivot(&mut self, row: usize, way: f64) -> bool {
        let width = self.outside.len();
        let mut own = self.cells[row * width..][..width].to_vec();
        let can_move = |&at: &usize| {
            let (column, side) = (self.outside[at], usize::from(own[at] * way > 0.0));
            own[at].abs() > TOLERANCE && self.values[column] != self.ends[column][side]
        };
        let price = |at: usize| (self.costs[at].abs() + TOLERANCE) / own[at].abs();
        let Some(entering) = (0..width).filter(can_move).min_by(|&a, &b| price(a).total_cmp(&price(b))) else {
            return false;
        };
        let coefficient = std::mem::replace(&mut own[entering], -1.0);
        own.iter_mut().for_each(|cell| *cell /= -coefficient);
        for other in self.cells.chunks_exact_mut(width).chain([&mut self.costs[..]]) {
            let factor = std::mem::take(&mut other[entering]);
            if factor != 0.0 {
                other.iter_mut().zip(&own).for_each(|(cell, added)| *cell += factor * added);
            }
        }
        self.cells[row * width..][..width].copy_from_slice(&own);
        // Any cost of the right sign will do, and one that is not zero keeps the steps from cycling.
        self.costs[entering] = way * self.costs[entering].abs().max(1e-3 / (1 + (row + entering) % 7) as f64);
        std::mem::swap(&mut self.basic[row], &mut self.outside[entering]);
        true
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut lanes = [0.0; 4];
    let (left, right) = (a.chunks_exact(4), b.chunks_exact(4));
    let rest: f64 = left.remainder().iter().zip(right.remainder()).map(|(a, b)| a * b).sum();
    left.zip(right).for_each(|(a, b)| (0..4).for_each(|lane| lanes[lane] += a[lane] * b[lane]));
    rest + lanes.iter().sum::<f64>()
}

/// Integers within `ranges` that seem to meet the rows.
fn round(ranges: &[[f64; 2]], rows: &[Row]) -> Res<Option<Vec<f64>>> {
    let (width, columns) = (ranges.len(), ranges.len() + rows.len());
    let mut tableau = Tableau {
        cells: vec![0.0; width * rows.len()],
        basic: (width..columns).collect(),
        outside: (0..width).collect(),
        costs: vec![0.0; width],
        values: vec![0.0; columns],
        ends: ranges.iter().copied().chain(rows.iter().map(|row| row.ends)).collect(),
    };
    for (cells, row) in tableau.cells.chunks_exact_mut(width).zip(rows) {
        row.terms.iter().for_each(|&(variable, coefficient)| cells[variable] = coefficient);
    }
    // Each failure to fix a variable moves to the next margin, and with none left to its other neighbour.
    let (mut margins, mut other_way) = (&MARGINS[..], None);
    loop {
        spend(rows.iter().map(|row| row.terms.len()).sum::<usize>() / 4)?;
        for (at, row) in rows.iter().enumerate() {
            let open = row.terms.iter().filter(|term| tableau.ends[term.0][0] < tableau.ends[term.0][1]);
            let margin = (margins[0] * open.map(|term| term.1.abs()).sum::<f64>()).min(row.ends[1] - row.ends[0]) / 2.0;
            tableau.ends[width + at] = [row.ends[0] + margin, row.ends[1] - margin];
        }
        if !tableau.solve()? {
            match other_way.take_if(|_| margins.len() == 1) {
                Some((variable, value)) => tableau.ends[variable] = [value; 2],
                None if margins.len() > 1 => margins = &margins[1..],
                None => return Ok(None),
            }
            continue;
        }
        let point: Vec<f64> = tableau.values[..width].iter().map(|value| value.round()).collect();
        let value = |row: &Row| row.terms.iter().map(|term| term.1 * point[term.0]).sum::<f64>();
        if rows.iter().all(|row| (row.ends[0]..=row.ends[1]).contains(&value(row))) {
            return Ok(Some(point));
        }
        let error = |variable: usize| tableau.values[variable] - point[variable];
        let fractional =
            (0..width).filter(|&at| tableau.ends[at][0] < tableau.ends[at][1] && error(at).abs() > TOLERANCE);
        let Some(variable) = fractional.min_by(|&a, &b| error(a).abs().total_cmp(&error(b).abs())) else {
            return Ok(None);
        };
        other_way = Some((variable, point[variable] + error(variable).signum()));
        tableau.ends[variable] = [point[variable]; 2];
    }
}

/// Values for `variables`, which are all those of `simplex` in order, that meet every bound of it.
pub(super) fn point(simplex: &Simplex, variables: &[Column]) -> Res<Option<Vec<Int>>> {
    let ends = |column: Column| {
        [(LOW, f64::NEG_INFINITY), (HIGH, f64::INFINITY)]
            .map(|(side, far)| simplex.bound(column, side).map_or(far, |bound| bound.value.to_f64()))
    };
    spend(simplex.len())?;
    let is_bounded = |&column: &Column| [LOW, HIGH].iter().any(|&side| simplex.bound(column, side).is_some());
    let bounded = || (0..simplex.len() as Column).filter(is_bounded);
    let sums = || bounded().filter(|&column| !simplex.definition(column).is_empty());
    if sums().count() * variables.len() > ROUNDED_SIZES.1 {
        return Ok(None);
    }
    let place = |variable: &Column| variables.binary_search(variable).expect("sums are over variables");
    let terms = |sum: Column| simplex.definition(sum).iter().map(|term| (place(&term.0), term.1.to_f64())).collect();
    let rows: Vec<Row> = sums().map(|sum| Row { terms: terms(sum), ends: ends(sum) }).collect();
    let ranges: Vec<[f64; 2]> = variables.iter().map(|&variable| ends(variable)).collect();
    let Some(guess) = round(&ranges, &rows)? else { return Ok(None) };
    let point: Vec<Int> = guess.into_iter().map(Int::from_f64).collect();
    let holds = |column: Column| {
        let value = match simplex.definition(column) {
            [] => point[place(&column)].clone(),
            terms => terms.iter().fold(Int::ZERO, |total, term| total + &term.1 * &point[place(&term.0)]),
        };
        [LOW, HIGH]
            .iter()
            .all(|&side| simplex.bound(column, side).is_none_or(|bound| !is_past(value.cmp(&bound.value), side)))
    };
    Ok(bounded().all(holds).then_some(point))
}
