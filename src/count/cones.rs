//! Barvinok's algorithm (*A Polynomial Time Algorithm for Counting Integral Points in Polyhedra When the Dimension is
//! Fixed*, 1994), with the decomposition among the normals as in De Loera, Hemmecke, Tauzer and Yoshida (2004).
//!
//! The generating function of a polytope's points is the sum of those of the cones at its vertices (Brion, 1988). Each cone
//! is a signed sum of unimodular ones, but for cones that hold a line, whose function is 0.

use super::residues::Residues;
use super::vertices::{Matrix, Tableau};
use crate::formula::Interval;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::search::reduction::{Basis, reduce};

/// The points `x` with `rⱼ·x ≤ rⱼ·v` for each of its normals `rⱼ`, where `v` is a vertex.
struct Cone {
    /// The inverse of the matrix of the normals, whose determinant is its denominator up to the sign.
    inverse: Matrix,
    /// Each `rⱼ·v`, times the denominator of `v`.
    heights: Vec<Int>,
    is_negative: bool,
}

impl Basis for Matrix {
    fn count(&self) -> usize {
        self.width
    }

    fn approximate(&self, at: usize) -> Vec<f64> {
        self.row(at).iter().map(Int::to_f64).collect()
    }

    fn add(&mut self, at: usize, multiple: &Int, other: usize) -> Res<()> {
        for column in 0..self.width {
            let more = multiple * &self.entries[other * self.width + column];
            self.entries[at * self.width + column] += more;
        }
        spend(self.width)
    }

    fn swap(&mut self, at: usize, other: usize) {
        (0..self.width).for_each(|column| self.entries.swap(at * self.width + column, other * self.width + column));
    }
}

impl Cone {
    /// An integer vector as a combination of the normals, with weights over the denominator. None is more than a half, so
    /// each cone with the vector in place of a normal has at most half the determinant. Some weight is positive.
    fn short_vector(&self) -> Res<Vec<Int>> {
        let (mut lattice, modulus) = (self.inverse.clone(), &self.inverse.denominator);
        reduce(&mut lattice)?;
        spend(4 * lattice.entries.len())?;
        // The lattice has every multiple of the denominator, and more.
        let rows = lattice.entries.chunks(lattice.width);
        let vectors = rows.map(|row| row.iter().map(|weight| weight.balanced_modulo(modulus)).collect::<Vec<_>>());
        let size = |vector: &Vec<Int>| vector.iter().fold(Int::ZERO, |size, weight| size + weight.abs());
        let shortest =
            vectors.filter(|vector| !size(vector).is_zero()).min_by_key(size).expect("the cone is not unimodular");
        Ok(if shortest.iter().any(Int::is_positive) {
            shortest
        } else {
            shortest.into_iter().map(|weight| -weight).collect()
        })
    }

    fn add_to(&self, total: &mut Residues, scale: &Int) -> Res<()> {
        if self.inverse.denominator.is_one() {
            let corner: Vec<Int> = self.heights.iter().map(|height| height.div_floor(scale)).collect();
            return total.add(&self.inverse.entries, &corner, self.is_negative);
        }
        let weights = self.short_vector()?;
        let height = weights.iter().zip(&self.heights).fold(Int::ZERO, |sum, (weight, height)| sum + weight * height);
        for (at, weight) in weights.iter().enumerate().filter(|own| !own.1.is_zero()) {
            let is_negative = self.is_negative != weight.is_negative();
            let mut part = Cone { inverse: self.inverse.clone(), heights: self.heights.clone(), is_negative };
            part.heights[at] = height.div_floor(&self.inverse.denominator);
            part.inverse.pivot(&weights, at)?;
            stack::guard(|| part.add_to(total, scale))?;
        }
        Ok(())
    }
}

/// The number of integer points, unless the polyhedron has rational ones and no bound.
pub(super) fn count(mut tableau: Tableau) -> Res<Option<Int>> {
    if !tableau.find_point()? {
        return Ok(Some(Int::ZERO));
    }
    let dimension = tableau.basis.len();
    let mut extent: Vec<Option<Interval>> = vec![None; dimension];
    let is_bounded = tableau.walk(|vertex| {
        for (at, range) in extent.iter_mut().enumerate() {
            let here = Interval::at(vertex.variable(at)[dimension].div_floor(&vertex.matrix.denominator));
            *range = Some(range.take().map_or(here.clone(), |range| range.hull(here)));
        }
        Ok(())
    })?;
    if !is_bounded {
        return Ok(None);
    }
    let bits = extent.iter().flatten().filter_map(Interval::count).map(|count| count.bits()).sum();
    for seed in 0.. {
        let mut total = Residues::new(dimension, bits, seed)?;
        tableau.walk(|vertex| {
            let scale = &vertex.matrix.denominator;
            let entries = (0..dimension).flat_map(|at| vertex.variable(at)[..dimension].iter().cloned()).collect();
            // Without `ε` the cone has the same integer points.
            let heights = vertex.basis.iter().flatten().map(|&face| &vertex.bounds[face] * scale).collect();
            let inverse = Matrix { entries, width: dimension, denominator: scale.clone() };
            Cone { inverse, heights, is_negative: false }.add_to(&mut total, scale)
        })?;
        if let Some(count) = total.value()? {
            return Ok(Some(count));
        }
    }
    unreachable!("nearly every direction will do")
}
