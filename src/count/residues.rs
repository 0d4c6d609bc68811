//! The sum of the generating functions of unimodular cones at `z = 1`, modulo enough primes to fix a count.
//!
//! Each has a pole there, so `z` goes along `exp(t·λ)` for a direction `λ` that is perpendicular to no edge. The count is
//! then the sum of the constant terms. For a corner `p` and edges `-cⱼ`, with `α = λ·p` and `γⱼ = λ·cⱼ`, that term is the
//! coefficient of `tᵈ` in `exp(α·t - Σⱼ L(-γⱼ·t)) / Πⱼ γⱼ`, where `L(x) = log((eˣ - 1) / x)`.

use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::hash_of;

/// Each prime is between this power of two and the next.
const PRIME_BITS: u64 = 61;

#[derive(Clone, Copy)]
struct Modulus(u64);

impl Modulus {
    fn add(self, a: u64, b: u64) -> u64 {
        if a + b >= self.0 { a + b - self.0 } else { a + b }
    }

    fn negate(self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.0 - a }
    }

    fn multiply(self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.0)) as u64
    }

    fn dot(self, pairs: impl Iterator<Item = (u64, u64)>) -> u64 {
        pairs.fold(0, |sum, (a, b)| self.add(sum, self.multiply(a, b)))
    }

    fn power(self, base: u64, exponent: u64) -> u64 {
        let step = |power, bit: u32| {
            self.multiply(self.multiply(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        };
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, step)
    }

    fn invert(self, a: u64) -> u64 {
        self.power(a, self.0 - 2)
    }

    fn number(self) -> Int {
        Int::from(self.0 as i64)
    }

    fn reduce(self, number: &Int) -> u64 {
        number.modulo(&self.number()).to_i64().expect("a remainder is less than its modulus") as u64
    }

    /// The test of Miller and Rabin, with bases that leave no doubt below 2⁶⁴.
    fn is_prime(self) -> bool {
        const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        let twos = (self.0 - 1).trailing_zeros();
        let passes = |&base: &u64| {
            let first = self.power(base, (self.0 - 1) >> twos);
            let squares = std::iter::successors(Some(first), |&power| Some(self.multiply(power, power)));
            first == 1 || squares.take(twos as usize).any(|power| power == self.0 - 1)
        };
        BASES.iter().all(|&base| !self.0.is_multiple_of(base)) && BASES.iter().all(passes)
    }
}

/// The sum modulo one prime.
struct Residue {
    prime: Modulus,
    direction: Vec<u64>,
    /// By the power `k`: `1/k`, and the coefficient of `xᵏ` in `x·L'(x)`.
    reciprocals: Vec<u64>,
    logarithm: Vec<u64>,
    /// The sum as a fraction. The denominator is 0 if the direction has been perpendicular to an edge.
    numerator: u64,
    denominator: u64,
}

impl Residue {
    fn new(prime: Modulus, dimension: usize, seed: u64) -> Residue {
        let reciprocals: Vec<u64> = (0..dimension as u64 + 2).map(|number| prime.invert(number)).collect();
        // The series `f = (eˣ - 1)/x` has `x·f' = f·(x·L')`.
        let (mut series, mut logarithm) = (vec![1], vec![0]);
        for power in 1..=dimension {
            series.push(prime.multiply(series[power - 1], reciprocals[power + 1]));
            let known = prime.dot((1..power).map(|at| (logarithm[at], series[power - at])));
            logarithm.push(prime.add(prime.multiply(power as u64, series[power]), prime.negate(known)));
        }
        let direction = (0..dimension).map(|at| hash_of(&(seed, at)) % prime.0).collect();
        Residue { prime, direction, reciprocals, logarithm, numerator: 0, denominator: 1 }
    }

    fn add(&mut self, inverse: &[Int], corner: &[Int], is_negative: bool) {
        let (prime, dimension) = (self.prime, corner.len());
        // The series `x·E'(x)` of the exponent `E`.
        let (mut slope, mut product) = (vec![0; dimension + 1], 1);
        let mut alpha = 0;
        for (column, height) in corner.iter().enumerate() {
            let edge =
                inverse[column..].iter().step_by(dimension).zip(&self.direction).filter(|pair| !pair.0.is_zero());
            let gamma = prime.dot(edge.map(|(entry, &weight)| (prime.reduce(entry), weight)));
            (alpha, product) =
                (prime.add(alpha, prime.multiply(gamma, prime.reduce(height))), prime.multiply(product, gamma));
            let mut power = 1;
            for sum in &mut slope[1..] {
                power = prime.multiply(power, prime.negate(gamma));
                *sum = prime.add(*sum, power);
            }
        }
        slope
            .iter_mut()
            .zip(&self.logarithm)
            .for_each(|(sum, &weight)| *sum = prime.negate(prime.multiply(*sum, weight)));
        slope[1] = prime.add(slope[1], alpha);
        let mut series = vec![1];
        for power in 1..=dimension {
            let sum = prime.dot((1..=power).map(|at| (slope[at], series[power - at])));
            series.push(prime.multiply(sum, self.reciprocals[power]));
        }
        let term = if is_negative { prime.negate(series[dimension]) } else { series[dimension] };
        self.numerator = prime.dot([(self.numerator, product), (term, self.denominator)].into_iter());
        self.denominator = prime.multiply(self.denominator, product);
    }
}

pub(super) struct Residues(Vec<Residue>);

impl Residues {
    /// An empty sum, for a count of at most so many bits. Each seed gives another direction.
    pub(super) fn new(dimension: usize, bits: u64, seed: u64) -> Res<Residues> {
        let primes = ((1 << PRIME_BITS) + 1..).step_by(2).map(Modulus).filter(|candidate| candidate.is_prime());
        let residue =
            |prime| spend(3000 + dimension * (100 + dimension)).map(|()| Residue::new(prime, dimension, seed));
        primes.take((bits / PRIME_BITS + 1) as usize).map(residue).collect::<Res<_>>().map(Residues)
    }

    /// Adds or subtracts the cone of the points `Σ yⱼ·cⱼ` with `yⱼ ≤ cornerⱼ`, for the columns `cⱼ` of `inverse`.
    pub(super) fn add(&mut self, inverse: &[Int], corner: &[Int], is_negative: bool) -> Res<()> {
        self.0.iter_mut().try_for_each(|own| spend(10 + inverse.len()).map(|()| own.add(inverse, corner, is_negative)))
    }

    /// The count, by the Chinese remainder theorem, unless the direction was a bad one.
    pub(super) fn value(&self) -> Res<Option<Int>> {
        let (mut count, mut modulus) = (Int::ZERO, Int::ONE);
        for &Residue { prime, numerator, denominator, .. } in &self.0 {
            spend(200)?;
            if denominator == 0 {
                return Ok(None);
            }
            let gap =
                prime.add(prime.multiply(numerator, prime.invert(denominator)), prime.negate(prime.reduce(&count)));
            count += &modulus * Int::from(prime.multiply(gap, prime.invert(prime.reduce(&modulus))) as i64);
            modulus = modulus * prime.number();
        }
        Ok(Some(count))
    }
}
