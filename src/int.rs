//! Integers of any size: a machine word inline, `num-bigint` on overflow. Nothing wraps.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use crate::error::{Error, ErrorKind};
use crate::runtime::{budget, memory};

/// The most decimal digits that a numeral may have.
pub(crate) const MAX_DIGITS: usize = 20_000;

/// The most bits of an intermediate result. One operation cannot be interrupted, so its
/// operands must stay small enough for it to be quick.
const MAX_BITS: u64 = 1 << 18;

/// An integer of any size.
///
/// ```
/// let big: qlia::Int = "-123456789012345678901234567890".parse()?;
/// assert!(big < qlia::Int::from(0));
/// assert_eq!(big.to_i64(), None);
/// # Ok::<(), qlia::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits `Small`, so the derived equality is numeric.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<Heap>),
}
use Repr::{Big, Small};

/// A big number, counted against the memory limit for as long as it lives.
#[derive(PartialEq, Eq, Hash)]
struct Heap(BigInt);

impl Heap {
    fn bytes(&self) -> isize {
        96 + (self.0.bits() / 8) as isize
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        memory::charge(-self.bytes());
    }
}

impl Int {
    pub(crate) const ZERO: Int = Int(Small(0));
    pub(crate) const ONE: Int = Int(Small(1));
    pub(crate) const MINUS_ONE: Int = Int(Small(-1));

    /// The value as a machine word, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Big(_) => None,
        }
    }

    pub(crate) fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Small(value) => Some(i128::from(*value)),
            Big(heap) => heap.0.to_i128(),
        }
    }

    #[inline]
    pub(crate) fn from_i128(value: i128) -> Int {
        match i64::try_from(value) {
            Ok(small) => Int(Small(small)),
            Err(_) => Int::from_big(value.into()),
        }
    }

    /// An approximation, which is infinite for a number too large.
    pub(crate) fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(value) => *value as f64,
            Big(heap) => heap.0.to_f64().unwrap_or(f64::INFINITY),
        }
    }

    /// The integer part of a finite number.
    pub(crate) fn from_f64(value: f64) -> Int {
        if value.abs() < 1e18 {
            Int(Small(value as i64))
        } else {
            Int::from_big(BigInt::from_f64(value).unwrap_or_default())
        }
    }

    pub(crate) fn from_usize(value: usize) -> Int {
        Int::from_i128(value as i128)
    }

    #[inline(never)]
    fn from_big(value: BigInt) -> Int {
        if let Some(small) = value.to_i64() {
            return Int(Small(small));
        }
        if value.bits() > MAX_BITS {
            budget::stop(budget::Reason::NumberSize);
        }
        let heap = Heap(value);
        memory::charge(heap.bytes());
        budget::owe(8);
        Int(Big(Arc::new(heap)))
    }

    /// Applies `op` to both values as big numbers.
    #[cold]
    #[inline(never)]
    fn with_big(&self, other: &Int, op: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        budget::owe(4 + (self.bits() / 64 + 1) * (other.bits() / 64 + 1) / 8);
        Int::from_big(match (&self.0, &other.0) {
            (Big(a), Big(b)) => op(&a.0, &b.0),
            (Big(a), Small(b)) => op(&a.0, &(*b).into()),
            (Small(a), Big(b)) => op(&(*a).into(), &b.0),
            (Small(a), Small(b)) => op(&(*a).into(), &(*b).into()),
        })
    }

    /// Applies the cheapest of three forms of one operation that does not overflow.
    #[inline(always)]
    fn apply(
        &self,
        other: &Int,
        word: impl Fn(i64, i64) -> Option<i64>,
        double: fn(i128, i128) -> Option<i128>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        if let (Small(a), Small(b)) = (&self.0, &other.0)
            && let Some(result) = word(*a, *b)
        {
            return Int(Small(result));
        }
        self.apply_wide(other, double, big)
    }

    #[cold]
    #[inline(never)]
    fn apply_wide(
        &self,
        other: &Int,
        double: fn(i128, i128) -> Option<i128>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        match self.to_i128().zip(other.to_i128()).and_then(|(a, b)| double(a, b)) {
            Some(result) => Int::from_i128(result),
            None => self.with_big(other, big),
        }
    }

    #[inline]
    pub(crate) fn sign(&self) -> i32 {
        match &self.0 {
            Small(value) => value.signum() as i32,
            Big(heap) if heap.0.is_negative() => -1,
            Big(_) => 1,
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether the value is 1 or -1.
    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        matches!(self.0, Small(1 | -1))
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        self.sign() > 0
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        self.sign() < 0
    }

    #[inline]
    pub(crate) fn is_odd(&self) -> bool {
        self.bit(0)
    }

    /// A bit of the two's complement, whose sign extends without end.
    #[inline]
    pub(crate) fn bit(&self, index: u64) -> bool {
        match &self.0 {
            Small(value) => (value >> index.min(63)) & 1 == 1,
            Big(heap) => heap.0.bit(index),
        }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Big(heap) => heap.0.bits(),
        }
    }

    pub(crate) fn power_of_two(exponent: u64) -> Int {
        if exponent < 63 { Int(Small(1 << exponent)) } else { Int::from_big(BigInt::from(1) << exponent) }
    }

    pub(crate) fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// `⌊self / 2⌋`.
    #[inline]
    pub(crate) fn half(&self) -> Int {
        match &self.0 {
            Small(value) => Int(Small(value >> 1)),
            Big(heap) => Int::from_big(&heap.0 >> 1),
        }
    }

    /// `⌊self / divisor⌋`.
    pub(crate) fn div_floor(&self, divisor: &Int) -> Int {
        self.apply(
            divisor,
            |a, b| (b != -1).then(|| Integer::div_floor(&a, &b)),
            |a, b| (b != -1).then(|| Integer::div_floor(&a, &b)),
            Integer::div_floor,
        )
    }

    /// `⌈self / divisor⌉`.
    pub(crate) fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The integer nearest to `self / divisor`, for a positive divisor.
    pub(crate) fn div_nearest(&self, divisor: &Int) -> Int {
        (self + divisor.half()).div_floor(divisor)
    }

    /// SMT-LIB's `div`: the quotient that leaves a non-negative remainder.
    pub(crate) fn div_euclid(&self, divisor: &Int) -> Int {
        if divisor.is_negative() { self.div_ceil(divisor) } else { self.div_floor(divisor) }
    }

    /// SMT-LIB's `mod`: the remainder in `0..|modulus|`.
    pub(crate) fn modulo(&self, modulus: &Int) -> Int {
        self.apply(modulus, i64::checked_rem_euclid, i128::checked_rem_euclid, |a, b| a.mod_floor(&b.abs()))
    }

    /// The residue of least magnitude, for a positive modulus; a tie gives the positive one.
    pub(crate) fn balanced_modulo(&self, modulus: &Int) -> Int {
        let residue = self.modulo(modulus);
        if residue > modulus.half() { residue - modulus } else { residue }
    }

    pub(crate) fn is_multiple_of(&self, divisor: &Int) -> bool {
        self.modulo(divisor).is_zero()
    }

    /// The non-negative greatest common divisor.
    pub(crate) fn gcd(&self, other: &Int) -> Int {
        self.apply(
            other,
            |a, b| i64::try_from(word_gcd(a.unsigned_abs(), b.unsigned_abs())).ok(),
            |a, b| i128::try_from(double_gcd(a.unsigned_abs(), b.unsigned_abs())).ok(),
            big_gcd,
        )
    }

    /// The least common multiple of two positive numbers.
    pub(crate) fn lcm(&self, other: &Int) -> Int {
        self.div_floor(&self.gcd(other)) * other
    }

    /// The inverse in `0..modulus` of a value coprime to the positive `modulus`.
    pub(crate) fn inverse_modulo(&self, modulus: &Int) -> budget::Res<Int> {
        let (mut remainder, mut next_remainder) = (modulus.clone(), self.modulo(modulus));
        let (mut factor, mut next_factor) = (Int::ZERO, Int::ONE);
        while !next_remainder.is_zero() {
            budget::spend(2)?;
            let quotient = remainder.div_floor(&next_remainder);
            remainder -= &quotient * &next_remainder;
            factor -= &quotient * &next_factor;
            std::mem::swap(&mut remainder, &mut next_remainder);
            std::mem::swap(&mut factor, &mut next_factor);
        }
        debug_assert!(remainder.is_one());
        Ok(factor.modulo(modulus))
    }

    /// Refuses a value with more digits than a numeral may have.
    pub(crate) fn within_limit(self) -> Result<Int, Error> {
        const MAX_NUMERAL_BITS: u64 = MAX_DIGITS as u64 * 3322 / 1000 + 1;
        if self.bits() > MAX_NUMERAL_BITS { Err(too_many_digits()) } else { Ok(self) }
    }
}

#[inline]
fn word_gcd(a: u64, b: u64) -> u64 {
    let (small, large) = (a.min(b), a.max(b));
    match small {
        0 => large,
        1 => 1,
        _ => Integer::gcd(&small, &(large % small)),
    }
}

fn double_gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 && (a | b) >> 64 != 0 {
        (a, b) = (b, a % b);
    }
    if b == 0 { a } else { word_gcd(a as u64, b as u64).into() }
}

/// Lehmer's algorithm (Knuth, TAOCP 4.5.2, algorithm L). The binary method of `num-bigint`
/// takes a pass over both numbers for each bit, which is too long to go without a poll.
fn big_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    if a < b {
        std::mem::swap(&mut a, &mut b);
    }
    while a.bits() > 128 && !b.is_zero() {
        let shift = a.bits() - 62;
        let leading = |value: &BigInt| (value >> shift).to_i64().expect("62 bits fit a word");
        let (mut x, mut y) = (leading(&a), leading(&b));
        let (mut p, mut q, mut r, mut s) = (1i64, 0i64, 0i64, 1i64);
        while y + r != 0 && y + s != 0 {
            let quotient = (x + p) / (y + r);
            if quotient != (x + q) / (y + s) {
                break;
            }
            (p, r) = (r, p - quotient * r);
            (q, s) = (s, q - quotient * s);
            (x, y) = (y, x - quotient * y);
        }
        budget::owe(30 + a.bits() / 64);
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (&a * p + &b * q, a * r + b * s) };
    }
    match a.to_u128().zip(b.to_u128()) {
        Some((a, b)) => double_gcd(a, b).into(),
        None => a,
    }
}

fn too_many_digits() -> Error {
    Error::new(ErrorKind::Limit, format!("a number is past the limit of {MAX_DIGITS} digits"))
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Int {
        Int(Small(value))
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl FromStr for Int {
    type Err = Error;

    /// Reads decimal digits after an optional minus sign.
    fn from_str(text: &str) -> Result<Int, Error> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        if digits.len() > MAX_DIGITS {
            return Err(too_many_digits());
        }
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let shown: String = text.chars().take(40).collect();
            return Err(Error::argument(format!("{shown:?} is not a decimal integer")));
        }
        Ok(match text.parse() {
            Ok(small) => Int(Small(small)),
            Err(_) => Int::from_big(text.parse().expect("the digits were checked")),
        })
    }
}

impl fmt::Display for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value) => value.fmt(formatter),
            Big(heap) => {
                budget::owe((self.bits() / 64).pow(2) / 8);
                heap.0.fmt(formatter)
            }
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.0.cmp(&b.0),
            (Big(_), Small(_)) => self.sign().cmp(&0),
            (Small(_), Big(_)) => 0.cmp(&other.sign()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Implements an operator for every mix of owned and borrowed operands.
macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        operator!($name, $method, $checked, &Int, &Int);
        operator!($name, $method, $checked, &Int, Int);
        operator!($name, $method, $checked, Int, &Int);
        operator!($name, $method, $checked, Int, Int);
    };
    ($name:ident, $method:ident, $checked:ident, $left:ty, $right:ty) => {
        impl $name<$right> for $left {
            type Output = Int;
            #[inline]
            fn $method(self, other: $right) -> Int {
                self.apply(&other, i64::$checked, i128::$checked, |a, b| a.$method(b))
            }
        }
    };
}
operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl<T: std::borrow::Borrow<Int>> AddAssign<T> for Int {
    #[inline]
    fn add_assign(&mut self, other: T) {
        *self = &*self + other.borrow();
    }
}

impl<T: std::borrow::Borrow<Int>> SubAssign<T> for Int {
    #[inline]
    fn sub_assign(&mut self, other: T) {
        *self = &*self - other.borrow();
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples() -> Vec<BigInt> {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut values = Vec::new();
        for exponent in [0u32, 1, 31, 62, 63, 64, 126, 127, 128, 200] {
            for offset in -1..=1 {
                values.push((BigInt::from(1) << exponent) + offset);
            }
        }
        let shared = BigInt::from(rng.u128(..));
        for words in 1..12 {
            values.push((0..words).fold(shared.clone(), |product, _| product * rng.u64(..)));
        }
        values.iter().flat_map(|value| [value.clone(), -value]).collect()
    }

    #[test]
    fn arithmetic_agrees_with_big_numbers_at_every_word_boundary() {
        let int = |value: BigInt| value.to_string().parse::<Int>().unwrap();
        for a in samples() {
            for b in samples() {
                let (x, y) = (int(a.clone()), int(b.clone()));
                assert_eq!(&x + &y, int(&a + &b));
                assert_eq!(&x - &y, int(&a - &b));
                assert_eq!(&x * &y, int(&a * &b));
                assert_eq!(x.cmp(&y), a.cmp(&b));
                assert_eq!(x.gcd(&y), int(a.gcd(&b)), "gcd({a}, {b})");
                if !b.is_zero() {
                    assert_eq!(x.div_floor(&y), int(a.div_floor(&b)));
                    assert_eq!(x.div_euclid(&y) * &y + x.modulo(&y), x);
                    assert!(!x.modulo(&y).is_negative() && x.modulo(&y) < y.abs());
                }
            }
        }
    }

    #[test]
    fn only_plain_decimal_text_is_a_number() {
        for text in ["", "-", "+1", "1.0", " 1", "1_000", "0x10", "--1"] {
            assert_eq!(text.parse::<Int>().unwrap_err().kind(), ErrorKind::Argument, "{text}");
        }
        assert!("9".repeat(MAX_DIGITS).parse::<Int>().unwrap().within_limit().is_ok());
        assert_eq!("9".repeat(MAX_DIGITS + 1).parse::<Int>().unwrap_err().kind(), ErrorKind::Limit);
    }
}
