//! The vertices of a polyhedron, by pivots without fractions.
//!
//! Inequality number `k` is loosened by `εᵏ⁺¹`, for a tiny `ε`. That adds no integer point, and leaves a polyhedron
//! of full dimension, each of whose vertices lies on just as many faces as there are variables.

use std::cmp::Ordering;

use super::system::{Row, Uses};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Slices, Table};

/// Linear forms in coordinates that pivots change, all over one positive denominator.
#[derive(Clone)]
pub(super) struct Matrix {
    pub(super) entries: Table<Int>,
    pub(super) width: usize,
    pub(super) denominator: Int,
}

impl Matrix {
    pub(super) fn row(&self, at: usize) -> &[Int] {
        &self.entries[at * self.width..][..self.width]
    }

    /// Makes `form`, an integer combination of the rows, the coordinate `column`. The divisions are exact (Bareiss, 1968).
    pub(super) fn pivot(&mut self, form: &[Int], column: usize) -> Res<()> {
        let (lead, sign) = (&form[column], Int::from(i64::from(form[column].sign())));
        let divisor = &self.denominator * &sign;
        for row in self.entries.chunks_mut(self.width) {
            spend(2 + row.len())?;
            let own = row[column].clone();
            row.iter_mut()
                .zip(form)
                .for_each(|(entry, other)| *entry = (lead * &*entry - &own * other).div_floor(&divisor));
            row[column] = own * &sign;
        }
        self.denominator = lead.abs();
        Ok(())
    }
}

/// The excess `a·x - b` of each inequality, and then each variable, in terms of the excesses of the basic inequalities.
/// The last column has the constants.
pub(super) struct Tableau {
    pub(super) matrix: Matrix,
    /// The `b` of each inequality.
    pub(super) bounds: Vec<Int>,
    /// The inequality of each column. A column with none is a direction along which nothing changes.
    pub(super) basis: Vec<Option<usize>>,
}

impl Tableau {
    pub(super) fn new(rows: &[Row], uses: &Uses) -> Res<Tableau> {
        let ends =
            rows.iter().flat_map(|row| [(row, &row.range.high, Int::ONE), (row, &row.range.low, Int::MINUS_ONE)]);
        let sides: Vec<_> = ends.filter_map(|(row, end, sign)| Some((row, end.as_ref()? * &sign, sign))).collect();
        let (vars, width): (Vec<_>, _) = (uses.keys().collect(), uses.len() + 1);
        let mut entries = Table::filled((sides.len() + vars.len()) * width, Int::ZERO)?;
        for (line, (row, bound, sign)) in entries.chunks_mut(width).zip(&sides) {
            spend(width)?;
            line.iter_mut().zip(&vars).for_each(|(entry, var)| *entry = row.sum.coefficient(**var) * sign);
            line[vars.len()] = -bound;
        }
        (0..vars.len()).for_each(|at| entries[(sides.len() + at) * width + at] = Int::ONE);
        let bounds = sides.into_iter().map(|side| side.1).collect();
        Ok(Tableau { matrix: Matrix { entries, width, denominator: Int::ONE }, bounds, basis: vec![None; vars.len()] })
    }

    /// The row of the variable at this place.
    pub(super) fn variable(&self, at: usize) -> &[Int] {
        self.matrix.row(self.bounds.len() + at)
    }

    fn pivot(&mut self, row: usize, column: usize) -> Res<()> {
        self.basis[column] = Some(row);
        self.matrix.pivot(&Vec::from(self.matrix.row(row)), column)
    }

    /// The excess of an inequality that is not basic, by the powers of `ε`.
    fn excess(&self, row: usize) -> impl Iterator<Item = Int> {
        let line = self.matrix.row(row);
        let power = move |other| match self.basis.iter().position(|&basic| basic == Some(other)) {
            Some(column) => line[column].clone(),
            None if other == row => -&self.matrix.denominator,
            None => Int::ZERO,
        };
        [line[self.basis.len()].clone()].into_iter().chain((0..self.bounds.len()).map(power))
    }

    /// Goes to a point that satisfies every inequality, if there is one. Bland's rule makes it end.
    pub(super) fn find_point(&mut self) -> Res<bool> {
        for column in 0..self.basis.len() {
            if let Some(row) = (0..self.bounds.len()).find(|&row| !self.matrix.row(row)[column].is_zero()) {
                self.pivot(row, column)?;
            }
        }
        loop {
            spend(self.bounds.len() * self.basis.len() / 2)?;
            let is_broken = |&row: &usize| {
                !self.basis.contains(&Some(row))
                    && self.excess(row).find(|part| !part.is_zero()).is_some_and(|part| part.is_positive())
            };
            let Some(row) = (0..self.bounds.len()).find(is_broken) else { return Ok(true) };
            let helps = (0..self.basis.len()).filter(|&column| self.matrix.row(row)[column].is_positive());
            let Some(column) = helps.min_by_key(|&column| self.basis[column]) else { return Ok(false) };
            self.pivot(row, column)?;
        }
    }

    /// The inequality that ends the edge which leaves the face of `column`, unless that has no end.
    fn neighbour(&self, column: usize) -> Option<usize> {
        let rate = |row: usize| &self.matrix.row(row)[column];
        let nearer = |&a: &usize, &b: &usize| {
            let mut orders =
                self.excess(a).zip(self.excess(b)).map(|(own, other)| (own * rate(b)).cmp(&(other * rate(a))));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        (0..self.bounds.len()).filter(|&row| rate(row).is_negative()).min_by(nearer)
    }

    /// From one vertex, visits each and comes back. Tells whether the polyhedron is bounded, and stops if it is not.
    pub(super) fn walk(&mut self, mut visit: impl FnMut(&Tableau) -> Res<()>) -> Res<bool> {
        let Some(mut faces) = self.basis.iter().copied().collect::<Option<Vec<usize>>>() else { return Ok(false) };
        let mut seen = Slices::default();
        let mut is_new = |faces: &[usize]| {
            let (mut key, known) = (faces.to_vec(), seen.len());
            key.sort_unstable();
            seen.intern(&key) as usize == known
        };
        is_new(&faces);
        visit(self)?;
        let (mut path, mut column) = (Table::<(usize, usize)>::new(), 0);
        loop {
            if column == faces.len() {
                let Some((left, face)) = path.pop() else { return Ok(true) };
                self.pivot(face, left)?;
                (faces[left], column) = (face, left + 1);
                continue;
            }
            spend(10 + 2 * self.bounds.len())?;
            let Some(next) = self.neighbour(column) else { return Ok(false) };
            let face = std::mem::replace(&mut faces[column], next);
            if is_new(&faces) {
                path.push((column, face));
                self.pivot(next, column)?;
                visit(self)?;
                column = 0;
            } else {
                (faces[column], column) = (face, column + 1);
            }
        }
    }
}
