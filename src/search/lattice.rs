//! A complete procedure for a conjunction of linear constraints over the integers, whose cost
//! hardly depends on the size of the coefficients.
//!
//! Equations go by unimodular column operations. Rows that are unbounded can be met afterwards
//! (Bromberger, *A Reduction from Unbounded Linear Mixed Arithmetic Problems into Bounded
//! Problems*, 2018). What is left is a polytope, which is searched in a reduced basis, across its
//! thinnest direction first (H. W. Lenstra, *Integer Programming with a Fixed Number of
//! Variables*, 1983).

use num_bigint::BigUint;

use super::reduction::{Columns, reduce};
use super::simplex::{HIGH, LOW, Simplex, Tag};
use super::tableau::Column;
use crate::formula::Interval;
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Table;
use crate::thresholds::FEW_COLUMNS;

/// The caller's bounds that a fact rests on, as a bit set.
pub(super) type Why = BigUint;

/// A point, or the reason why there is none.
pub(super) type Solution = Result<Vec<Int>, Why>;

/// The tag of a bound that is one case of a split.
const CASE: Tag = Tag::MAX;

#[derive(Clone)]
pub(super) struct Constraint {
    pub(super) coefficients: Table<Int>,
    pub(super) bounds: [Option<(Int, Why)>; 2],
}

impl Constraint {
    /// The one value that it allows, and why.
    fn equation(&self) -> Option<(Int, Why)> {
        let [Some(low), Some(high)] = &self.bounds else { return None };
        (low.0 == high.0).then(|| (low.0.clone(), &low.1 | &high.1))
    }

    /// Divides by the gcd and rounds the bounds inwards. False if it says nothing.
    fn normalize(&mut self) -> Result<bool, Why> {
        let mut divisor = Int::ZERO;
        for coefficient in self.coefficients.iter().filter(|coefficient| !coefficient.is_zero()) {
            divisor = divisor.gcd(coefficient);
            if divisor.is_one() {
                break;
            }
        }
        if divisor.is_zero() {
            let is_broken = |side: &usize| {
                self.bounds[*side].as_ref().is_some_and(|bound| bound.0.sign() == if *side == LOW { 1 } else { -1 })
            };
            return [LOW, HIGH]
                .iter()
                .copied()
                .find(is_broken)
                .and_then(|side| self.bounds[side].take())
                .map_or(Ok(false), |bound| Err(bound.1));
        }
        if !divisor.is_one() {
            self.coefficients.iter_mut().for_each(|coefficient| *coefficient = coefficient.div_floor(&divisor));
            self.bounds[LOW].iter_mut().for_each(|low| low.0 = low.0.div_ceil(&divisor));
            self.bounds[HIGH].iter_mut().for_each(|high| high.0 = high.0.div_floor(&divisor));
        }
        match &self.bounds {
            [Some(low), Some(high)] if low.0 > high.0 => Err(&low.1 | &high.1),
            _ => Ok(true),
        }
    }
}

enum Step {
    /// The first column got the factor times the second added to it.
    Add(usize, Int, usize),
    /// The column was given this value, and is zero from then on.
    Fix(usize, Int),
}

pub(super) struct System {
    pub(super) rows: Vec<Constraint>,
    /// The columns that have no value yet.
    pub(super) live: Vec<usize>,
    width: usize,
    steps: Table<Step>,
}

/// The rational relaxation of a system. Its first columns are the live ones, then come the rows.
struct Relaxation {
    simplex: Simplex,
    columns: Column,
}

impl System {
    pub(super) fn new(rows: Vec<Constraint>, width: usize) -> System {
        System { rows, live: (0..width).collect(), width, steps: Table::new() }
    }

    fn with_rows(&self, rows: Vec<Constraint>, live: Vec<usize>) -> System {
        System { rows, live, width: self.width, steps: Table::new() }
    }

    pub(super) fn add_column(&mut self, target: usize, factor: &Int, source: usize) -> Res<()> {
        spend(2 + self.rows.len())?;
        for row in self.rows.iter_mut().filter(|row| !row.coefficients[source].is_zero()) {
            let added = factor * &row.coefficients[source];
            row.coefficients[target] += added;
        }
        self.steps.push(Step::Add(target, factor.clone(), source));
        Ok(())
    }

    fn fix(&mut self, column: usize, value: Int, why: &Why) {
        for row in self.rows.iter_mut().filter(|row| !row.coefficients[column].is_zero()) {
            let shift = std::mem::take(&mut row.coefficients[column]) * &value;
            for bound in row.bounds.iter_mut().flatten() {
                bound.0 -= &shift;
                bound.1 |= why;
            }
        }
        self.live.retain(|&live| live != column);
        self.steps.push(Step::Fix(column, value));
    }

    /// Euclid's algorithm on a row, until only one of `columns` is left in it.
    fn isolate(&mut self, row: usize, columns: &[usize]) -> Res<Option<usize>> {
        loop {
            spend(columns.len())?;
            let coefficients = &self.rows[row].coefficients;
            let used: Vec<usize> = columns.iter().copied().filter(|&column| !coefficients[column].is_zero()).collect();
            let pivot = used.iter().copied().min_by_key(|&column| coefficients[column].abs());
            let Some(pivot) = pivot.filter(|_| used.len() > 1) else { return Ok(pivot) };
            let (divisor, sign) = (coefficients[pivot].abs(), Int::from(i64::from(coefficients[pivot].sign())));
            for column in used.into_iter().filter(|&column| column != pivot) {
                let factor = -self.rows[row].coefficients[column].div_nearest(&divisor) * &sign;
                self.add_column(column, &factor, pivot)?;
            }
        }
    }

    pub(super) fn solve(mut self) -> Res<Solution> {
        let solution = stack::guard(|| self.solve_transformed())?;
        self.undo_steps(solution)
    }

    /// Takes a solution back to the columns that the system had at first.
    fn undo_steps(&self, solution: Solution) -> Res<Solution> {
        let Ok(mut point) = solution else { return Ok(solution) };
        for step in self.steps.iter().rev() {
            spend(1)?;
            match step {
                Step::Add(target, factor, source) => point[*source] = &point[*source] + factor * &point[*target],
                Step::Fix(column, value) => point[*column] = value.clone(),
            }
        }
        Ok(Ok(point))
    }

    fn solve_transformed(&mut self) -> Res<Solution> {
        let widths = loop {
            if let Err(why) = self.solve_equations()? {
                return Ok(Err(why));
            }
            let mut relaxation = self.relaxation()?;
            if let Some(tags) = relaxation.simplex.check()? {
                return Ok(Err(self.why(&tags)));
            }
            if relaxation.last_fraction().is_none() {
                return Ok(Ok(self.point(&relaxation)));
            }
            if let Some(widths) = self.widths(&mut relaxation)? {
                break widths;
            }
        };
        let bounded: Vec<usize> = (0..widths.len()).filter(|&row| widths[row].is_some()).collect();
        let (mut free, mut pivots) = (self.live.clone(), Vec::new());
        // Rows on one column need no operation, so they go first.
        let mut by_length = bounded.clone();
        by_length.sort_by_key(|&row| {
            self.rows[row].coefficients.iter().filter(|coefficient| !coefficient.is_zero()).count()
        });
        for row in by_length {
            if let Some(pivot) = self.isolate(row, &free)? {
                free.retain(|&column| column != pivot);
                pivots.push(pivot);
            }
        }
        let polytope = self.with_rows(bounded.iter().map(|&row| self.rows[row].clone()).collect(), pivots.clone());
        let point = match polytope.solve_polytope(&widths.iter().flatten().map(Int::to_f64).collect::<Vec<f64>>())? {
            Ok(point) => point,
            refuted => return Ok(refuted),
        };
        pivots.into_iter().for_each(|column| self.fix(column, point[column].clone(), &Why::ZERO));
        self.solve_cone().map(Ok)
    }

    fn solve_equations(&mut self) -> Res<Result<(), Why>> {
        loop {
            spend(self.rows.len() * (2 + self.width / 2))?;
            let mut refutation = None;
            self.rows.retain_mut(|row| row.normalize().unwrap_or_else(|why| refutation.replace(why).is_some()));
            if let Some(why) = refutation {
                return Ok(Err(why));
            }
            if self.fix_lone_columns() {
                continue;
            }
            let weight = |row: &Constraint| row.coefficients.iter().map(Int::bits).sum::<u64>();
            let equations = self.rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.equation()?)));
            let Some((row, (value, why))) = equations.min_by_key(|(at, _)| weight(&self.rows[*at])) else {
                return Ok(Ok(()));
            };
            let column = self.isolate(row, &self.live.clone())?.expect("the row is not zero");
            let sign = self.rows.swap_remove(row).coefficients[column].clone();
            self.fix(column, value * sign, &why);
        }
    }

    /// Uses at once all the equations on one column, and tells whether there were any.
    fn fix_lone_columns(&mut self) -> bool {
        let count = self.live.len();
        for row in 0..self.rows.len() {
            let Some((value, why)) = self.rows[row].equation() else { continue };
            budget::owe((self.width + self.rows.len()) as u64);
            let mut used = self.rows[row].coefficients.iter().enumerate().filter(|entry| !entry.1.is_zero());
            if let Some((column, sign)) = used.next().filter(|entry| entry.1.is_unit() && used.next().is_none()) {
                self.fix(column, value * sign, &why);
            }
        }
        self.live.len() < count
    }

    fn relaxation(&self) -> Res<Relaxation> {
        let mut simplex = Simplex::default();
        self.live.iter().for_each(|_| _ = simplex.add_variable());
        for (index, row) in (0..).zip(&self.rows) {
            spend(8 + self.live.len())?;
            let terms = (0..).zip(&self.live).map(|(column, &live)| (column, row.coefficients[live].clone()));
            let column = simplex.add_sum(terms.filter(|term| !term.1.is_zero()).collect(), false);
            for (side, bound) in row.bounds.iter().enumerate().filter_map(|(side, bound)| Some((side, bound.as_ref()?)))
            {
                simplex
                    .tighten(column, side, bound.0.clone(), 2 * index + side as Tag)
                    .expect("the bounds do not cross");
            }
        }
        Ok(Relaxation { simplex, columns: self.live.len() as Column })
    }

    fn why(&self, tags: &[Tag]) -> Why {
        let bounds = tags
            .iter()
            .filter(|&&tag| tag != CASE)
            .flat_map(|&tag| &self.rows[tag as usize / 2].bounds[tag as usize % 2]);
        bounds.fold(Why::ZERO, |why, bound| why | &bound.1)
    }

    fn point(&self, relaxation: &Relaxation) -> Vec<Int> {
        let mut point = vec![Int::ZERO; self.width];
        (0..).zip(&self.live).for_each(|(column, &live)| point[live] = relaxation.simplex.rounded(column));
        point
    }

    /// The number of values of each row that is bounded. If a row turns out to have at most one,
    /// it gets those bounds, and there is no result.
    fn widths(&mut self, relaxation: &mut Relaxation) -> Res<Option<Vec<Option<Int>>>> {
        let mut widths = Vec::new();
        for row in 0..self.rows.len() {
            let mut ends = self.rows[row].bounds.clone();
            for side in [LOW, HIGH] {
                if ends[side].is_none() || self.live.len() <= FEW_COLUMNS {
                    let end = relaxation.simplex.optimize(relaxation.columns + row as Column, side)?;
                    ends[side] = end.map(|(value, tags)| (value, self.why(&tags)));
                }
            }
            let width = if let [Some(low), Some(high)] = &ends { Some(&high.0 - &low.0) } else { None };
            if width.as_ref().is_some_and(|width| !width.is_positive()) {
                self.rows[row].bounds = ends;
                return Ok(None);
            }
            widths.push(width);
        }
        Ok(Some(widths))
    }

    /// Every row has only one bound and can be left far behind by all at once. So there is room
    /// for a unit cube, whose centre rounds to a solution (Bromberger and Weidenbach, 2016).
    fn solve_cone(&mut self) -> Res<Vec<Int>> {
        self.rows.retain_mut(|row| row.normalize().expect("the bounded rows hold"));
        for row in &mut self.rows {
            let margin = row.coefficients.iter().fold(Int::ZERO, |total, coefficient| total + coefficient.abs()).half();
            row.bounds[LOW].iter_mut().for_each(|low| low.0 += &margin);
            row.bounds[HIGH].iter_mut().for_each(|high| high.0 -= &margin);
        }
        let mut relaxation = self.relaxation()?;
        assert!(relaxation.simplex.check()?.is_none(), "a full cone has room for a cube");
        Ok(self.point(&relaxation))
    }

    /// Searches a bounded system: a little branch and bound, and then slice by slice.
    fn solve_polytope(mut self, widths: &[f64]) -> Res<Solution> {
        reduce(&mut Columns(&mut self, widths))?;
        let mut relaxation = self.relaxation()?;
        let (mut tags, mut nodes) = (Vec::new(), 20 + self.live.len().pow(2));
        let solution = match relaxation.branch_and_bound(&mut tags, &mut nodes)? {
            Some(true) => Ok(self.point(&relaxation)),
            Some(false) => Err(self.why(&tags)),
            None => self.solve_slices(relaxation)?,
        };
        self.undo_steps(solution)
    }

    fn solve_slices(&self, mut relaxation: Relaxation) -> Res<Solution> {
        relaxation.simplex.check()?;
        let (mut why, mut ends) = (Why::ZERO, Vec::new());
        for side in [LOW, HIGH] {
            let (end, tags) =
                relaxation.simplex.optimize(relaxation.columns - 1, side)?.expect("the system is bounded");
            why |= self.why(&tags);
            ends.push(end);
        }
        let (middle, range) = ((&ends[LOW] + &ends[HIGH]).half(), Interval::new(ends[LOW].clone(), ends[HIGH].clone()));
        // From the middle outwards, where the slices are widest: 0, 1, -1, 2, and so on.
        let offsets = (1i64..).map(|step| Int::from(if step % 2 == 0 { step / 2 } else { -(step / 2) }));
        for value in offsets.map(|offset| &middle + offset).take_while(|value| range.contains(value)) {
            let mut slice = self.with_rows(self.rows.clone(), self.live.clone());
            slice.fix(self.live[self.live.len() - 1], value, &Why::ZERO);
            match slice.solve()? {
                Err(own) => why |= own,
                solved => return Ok(solved),
            }
        }
        Ok(Err(why))
    }
}

impl Relaxation {
    fn last_fraction(&self) -> Option<(Column, Int)> {
        (0..self.columns).rev().find_map(|column| Some((column, self.simplex.fraction(column)?)))
    }

    /// Whether there is an integer point, at which the simplex then stands; `None` when the nodes
    /// run out. `tags` collects the bounds behind each dead end.
    fn branch_and_bound(&mut self, tags: &mut Vec<Tag>, nodes: &mut usize) -> Res<Option<bool>> {
        if let Some(conflict) = self.simplex.check()? {
            tags.extend(conflict);
            return Ok(Some(false));
        }
        let Some((column, floor)) = self.last_fraction() else { return Ok(Some(true)) };
        let Some(left) = nodes.checked_sub(1) else { return Ok(None) };
        *nodes = left;
        let mut cases = [(LOW, &floor + Int::ONE), (HIGH, floor)];
        if self.simplex.rounded(column) == cases[1].1 {
            cases.reverse();
        }
        for (side, value) in cases {
            let checkpoint = self.simplex.checkpoint();
            self.simplex.tighten(column, side, value, CASE).expect("the fraction was within the bounds");
            let outcome = stack::guard(|| self.branch_and_bound(tags, nodes))?;
            self.simplex.restore(checkpoint);
            if outcome != Some(false) {
                return Ok(outcome);
            }
        }
        Ok(Some(false))
    }
}
