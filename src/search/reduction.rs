//! Lattice basis reduction (Lenstra, Lenstra and Lovász, 1982) in floating point, after Schnorr
//! and Euchner. The column operations are exact, so rounding can cost speed and nothing else.

use super::lattice::System;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};

const LOVASZ: f64 = 0.99;

/// A component this much smaller than its vector is rounding noise.
const NOISE: f64 = 1e-24;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Exact vectors that span a lattice.
pub(crate) trait Basis {
    fn count(&self) -> usize;
    fn approximate(&self, at: usize) -> Vec<f64>;
    fn add(&mut self, at: usize, multiple: &Int, other: usize) -> Res<()>;
    fn swap(&mut self, at: usize, other: usize);
}

/// The live columns of a system, with each row divided by its width. Once they are reduced, the last of them is a
/// direction in which the polytope is thin.
pub(super) struct Columns<'a>(pub(super) &'a mut System, pub(super) &'a [f64]);

impl Basis for Columns<'_> {
    fn count(&self) -> usize {
        self.0.live.len()
    }

    fn approximate(&self, at: usize) -> Vec<f64> {
        self.0.rows.iter().zip(self.1).map(|(row, width)| row.coefficients[self.0.live[at]].to_f64() / width).collect()
    }

    fn add(&mut self, at: usize, multiple: &Int, other: usize) -> Res<()> {
        self.0.add_column(self.0.live[at], multiple, self.0.live[other])
    }

    fn swap(&mut self, at: usize, other: usize) {
        self.0.live.swap(at, other);
    }
}

/// Makes the vectors short and nearly orthogonal.
pub(crate) fn reduce(basis: &mut impl Basis) -> Res<()> {
    let count = basis.count();
    // The Gram-Schmidt vectors of the columns before `at`, each with its squared length.
    let mut orthogonal: Vec<(Vec<f64>, f64)> = Vec::new();
    let mut steps_left = 200 * count * count + 5000;
    while orthogonal.len() < count && steps_left > 0 {
        let at = orthogonal.len();
        let mut vector = basis.approximate(at);
        spend(10 + (at + 2) * vector.len() / 4)?;
        steps_left -= 1;
        let length = dot(&vector, &vector);
        if !length.is_normal() {
            break;
        }
        let (mut changed, mut last_share) = (false, 0.0);
        for (earlier, (axis, axis_length)) in orthogonal.iter().enumerate().rev() {
            let mut share = dot(&vector, axis) / axis_length;
            if share.abs() > 0.51 && share.is_finite() && share * share * axis_length > NOISE * length {
                let multiple = share.round();
                basis.add(at, &-Int::from_f64(multiple), earlier)?;
                let column = basis.approximate(earlier);
                vector.iter_mut().zip(column).for_each(|(own, other)| *own -= multiple * other);
                (share, changed) = (share - multiple, changed || multiple.abs() > 1e4);
            }
            vector.iter_mut().zip(axis).for_each(|(own, other)| *own -= share * other);
            if earlier + 1 == at {
                last_share = share;
            }
        }
        let own_length = dot(&vector, &vector);
        match orthogonal.last() {
            // A large step has left too few good digits: start again from the exact column.
            _ if changed => {}
            Some((_, before)) if own_length < (LOVASZ - last_share * last_share) * before => {
                basis.swap(at, at - 1);
                orthogonal.pop();
            }
            _ if own_length.is_normal() => orthogonal.push((vector, own_length)),
            _ => break,
        }
    }
    Ok(())
}
