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

/// Makes the live columns short and nearly orthogonal, with each row divided by its width. The
/// last of them is then a direction in which the polytope is thin.
pub(super) fn reduce(system: &mut System, widths: &[f64]) -> Res<()> {
    let count = system.live.len();
    let approximate = |system: &System, at: usize| -> Vec<f64> {
        system.rows.iter().zip(widths).map(|(row, width)| row.coefficients[system.live[at]].to_f64() / width).collect()
    };
    // The Gram-Schmidt vectors of the columns before `at`, each with its squared length.
    let mut orthogonal: Vec<(Vec<f64>, f64)> = Vec::new();
    let mut steps_left = 200 * count * count + 5000;
    while orthogonal.len() < count && steps_left > 0 {
        let at = orthogonal.len();
        spend(10 + (at + 2) * widths.len() / 4)?;
        steps_left -= 1;
        let mut vector = approximate(system, at);
        let length = dot(&vector, &vector);
        if !length.is_normal() {
            break;
        }
        let (mut changed, mut last_share) = (false, 0.0);
        for (earlier, (axis, axis_length)) in orthogonal.iter().enumerate().rev() {
            let mut share = dot(&vector, axis) / axis_length;
            if share.abs() > 0.51 && share.is_finite() && share * share * axis_length > NOISE * length {
                let multiple = share.round();
                system.add_column(system.live[at], &-Int::from_f64(multiple), system.live[earlier])?;
                let column = approximate(system, earlier);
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
                system.live.swap(at, at - 1);
                orthogonal.pop();
            }
            _ if own_length.is_normal() => orthogonal.push((vector, own_length)),
            _ => break,
        }
    }
    Ok(())
}
