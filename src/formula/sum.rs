//! Affine expressions.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::int::Int;
use crate::runtime::budget::{Res, spend};

/// A variable of either sort, or a floor or a choice that stands in a sum as if it were one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(pub(super) u32);

impl Var {
    #[inline]
    pub(crate) fn index(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) fn from_index(index: u32) -> Var {
        Var(index)
    }
}

pub(crate) type Terms = SmallVec<[(Var, Int); 4]>;

/// `Σ aᵢ·xᵢ + c`, with the variables in order and no zero among the `aᵢ`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub(crate) terms: Terms,
    pub(crate) constant: Int,
}

impl From<Int> for Sum {
    fn from(constant: Int) -> Sum {
        Sum { terms: Terms::new(), constant }
    }
}

impl From<Var> for Sum {
    fn from(var: Var) -> Sum {
        Sum::term(var, Int::ONE)
    }
}

impl Sum {
    /// The sum with a value for each variable for which `value` has one.
    pub(crate) fn map_vars(&self, mut value: impl FnMut(Var) -> Res<Option<Sum>>) -> Res<Sum> {
        let (mut terms, mut constant) = (Terms::new(), self.constant.clone());
        for (var, coefficient) in &self.terms {
            let Some(value) = value(*var)? else {
                terms.push((*var, coefficient.clone()));
                continue;
            };
            spend(2 + value.terms.len())?;
            terms.extend(value.terms.iter().map(|term| (term.0, coefficient * &term.1)));
            constant += coefficient * &value.constant;
        }
        Ok(Sum::collect(terms, constant))
    }

    pub(crate) fn term(var: Var, coefficient: Int) -> Sum {
        let mut terms = Terms::new();
        if !coefficient.is_zero() {
            terms.push((var, coefficient));
        }
        Sum { terms, constant: Int::ZERO }
    }

    /// The sum of terms in any order, with repeats.
    pub(crate) fn collect(mut terms: Terms, constant: Int) -> Sum {
        if !terms.is_sorted_by(|a, b| a.0 < b.0) {
            terms.sort_unstable_by_key(|term| term.0);
            terms.dedup_by(|next, kept| {
                let same = next.0 == kept.0;
                if same {
                    kept.1 += &next.1;
                }
                same
            });
        }
        terms.retain(|term| !term.1.is_zero());
        Sum { terms, constant }
    }

    /// About the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Sum>() + size_of_val(&self.terms[..])
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn vars(&self) -> impl DoubleEndedIterator<Item = Var> {
        self.terms.iter().map(|term| term.0)
    }

    pub(crate) fn coefficient(&self, var: Var) -> Int {
        self.terms.binary_search_by_key(&var, |term| term.0).map_or(Int::ZERO, |at| self.terms[at].1.clone())
    }

    /// Takes `var` out, and gives its coefficient.
    pub(crate) fn remove(&mut self, var: Var) -> Int {
        self.terms.binary_search_by_key(&var, |term| term.0).map_or(Int::ZERO, |at| self.terms.remove(at).1)
    }

    /// The greatest common divisor of the coefficients.
    pub(crate) fn content(&self) -> Int {
        let mut divisor = Int::ZERO;
        for (_, coefficient) in &self.terms {
            divisor = divisor.gcd(coefficient);
            if divisor.is_one() {
                break;
            }
        }
        divisor
    }

    pub(crate) fn plus(mut self, constant: &Int) -> Sum {
        self.constant += constant;
        self
    }

    pub(crate) fn times(mut self, factor: &Int) -> Sum {
        if factor.is_zero() {
            return Sum::default();
        }
        if !factor.is_one() {
            for (_, coefficient) in &mut self.terms {
                *coefficient = &*coefficient * factor;
            }
            self.constant = self.constant * factor;
        }
        self
    }

    pub(crate) fn negated(self) -> Sum {
        self.times(&Int::MINUS_ONE)
    }

    /// Divides by a divisor of every coefficient, and floors the constant.
    pub(crate) fn divided(mut self, divisor: &Int) -> Sum {
        if !divisor.is_one() {
            for (_, coefficient) in &mut self.terms {
                *coefficient = coefficient.div_floor(divisor);
            }
            self.constant = self.constant.div_floor(divisor);
        }
        self
    }

    /// `self + factor·other`.
    pub(crate) fn add_scaled(&self, factor: &Int, other: &Sum) -> Sum {
        if factor.is_zero() {
            return self.clone();
        }
        let mut terms = Terms::new();
        let (mut left, mut right) = (&self.terms[..], &other.terms[..]);
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            let order = a.0.cmp(&b.0);
            let term = match order {
                Ordering::Less => a.clone(),
                Ordering::Greater => (b.0, factor * &b.1),
                Ordering::Equal => (a.0, &a.1 + factor * &b.1),
            };
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
            if !term.1.is_zero() {
                terms.push(term);
            }
        }
        terms.extend(left.iter().cloned());
        terms.extend(right.iter().map(|term| (term.0, factor * &term.1)));
        Sum { terms, constant: &self.constant + factor * &other.constant }
    }

    pub(crate) fn add(&self, other: &Sum) -> Sum {
        self.add_scaled(&Int::ONE, other)
    }

    pub(crate) fn minus(&self, other: &Sum) -> Sum {
        self.add_scaled(&Int::MINUS_ONE, other)
    }

    /// The `y` with `coefficient·y + self = 0`, as a numerator and a positive denominator.
    pub(crate) fn root(&self, coefficient: &Int) -> (Sum, Int) {
        (if coefficient.is_positive() { self.clone().negated() } else { self.clone() }, coefficient.abs())
    }

    /// All `y` with `coefficient·y + self ≡ 0 (mod modulus)`, as a numerator in which `parameter`
    /// runs through the integers, and a denominator. There are some if that divides `self`.
    pub(crate) fn roots_modulo(&self, parameter: Var, coefficient: &Int, modulus: &Int) -> Res<(Sum, Int)> {
        let shared = coefficient.gcd(modulus);
        let inverse = coefficient.div_floor(&shared).inverse_modulo(&modulus.div_floor(&shared))?;
        let particular = self.clone().times(&-inverse);
        let balanced = particular.terms.iter().map(|term| (term.0, term.1.balanced_modulo(modulus)));
        let terms = balanced.chain([(parameter, modulus.clone())]).collect();
        Ok((Sum::collect(terms, particular.constant.modulo(modulus)), shared))
    }

    /// The terms that `is_first` picks, and the others with the constant.
    pub(crate) fn partition(&self, mut is_first: impl FnMut(Var, &Int) -> bool) -> (Sum, Sum) {
        let (first, second) = self.terms.iter().cloned().partition(|term| is_first(term.0, &term.1));
        (Sum { terms: first, constant: Int::ZERO }, Sum { terms: second, constant: self.constant.clone() })
    }
}
