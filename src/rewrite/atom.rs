//! Rules for one atom: bounds through floors, and numbers written in mixed radix.

use smallvec::SmallVec;

use super::facts::Ranges;
use super::{Rewriter, by};
use crate::formula::{Formula, Interval, Literal, Relation, Remainder, Substitution, Sum, Terms, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::{self, Rule};
use crate::thresholds::FLOOR_DEPTH;

/// A sum read as `radix·high + low`, where `low` is within a known range.
struct Digits {
    radix: Int,
    high: Sum,
    low: Sum,
}

impl Rewriter<'_> {
    /// Simplifies an atom with floors, knowing nothing of its variables.
    pub(super) fn simplify_atom(&mut self, atom: Formula) -> Res<Formula> {
        let mut result = self.narrow_atom(atom, &Ranges::default())?;
        let literal = self.store.literal(atom).expect("the node is an atom");
        if result.is_none() && self.allows(Rule::FloorBounds) {
            result = self.bound_remainder(atom, &literal)?;
        }
        if result.is_none() && self.allows(Rule::UnfoldFloor) {
            result = self.unfold_floor(&literal)?;
        }
        result.map_or(Ok(atom), |result| self.simplify(result))
    }

    /// Reads a condition on a remainder as a congruence.
    ///
    /// `t mod d ≤ 0`  ⇒  `t ≡ 0 (mod d)`, and likewise at the other end and for `t mod d = k`.
    fn bound_remainder(&mut self, atom: Formula, literal: &Literal) -> Res<Option<Formula>> {
        if literal.relation != Relation::Le {
            let congruence = self.store.as_congruence(atom)?;
            return if congruence == atom { Ok(None) } else { by(Rule::FloorBounds, congruence) };
        }
        let Some(Remainder { numerator, divisor, factor, constant }) = self.store.as_remainder(&literal.sum) else {
            return Ok(None);
        };
        // The atom says r ≤ cut if the factor is positive, and r > cut if not.
        let is_upper = factor.is_positive();
        let cut = if is_upper { (-constant).div_floor(&factor) } else { (-constant).div_ceil(&factor) - Int::ONE };
        let at_most_cut = if cut.is_zero() {
            self.store.multiple(numerator, &divisor)?
        } else if cut == &divisor - Int::from(2) {
            !self.store.multiple(numerator.plus(&Int::ONE), &divisor)?
        } else {
            return Ok(None);
        };
        by(Rule::FloorBounds, at_most_cut.negated_if(!is_upper))
    }

    /// Turns a bound on a quotient into a bound on its numerator.
    ///
    /// `⌊t/d⌋ ≤ s`  ⇒  `t < d·(s + 1)`, and `⌊t/d⌋ = c`  ⇒  `d·c ≤ t < d·(c + 1)`.
    fn unfold_floor(&mut self, literal: &Literal) -> Res<Option<Formula>> {
        let units = literal.sum.terms.iter().filter(|term| term.1.is_unit());
        let floors = units.filter_map(|term| Some((term.0, self.store.floor_of(term.0)?)));
        let Some((floor, _)) =
            floors.max_by_key(|(_, floor)| (self.store.form_summary(floor.form).has_floor, &floor.divisor))
        else {
            return Ok(None);
        };
        let (numerator, divisor) = self.store.unfolded(&literal.sum, floor);
        let mut range = Interval::below(&divisor);
        match literal.relation {
            Relation::Le => range.low = None,
            Relation::Eq if literal.sum.terms.len() == 1 => {}
            _ => return Ok(None),
        }
        by(Rule::UnfoldFloor, self.store.within(&numerator, &range)?)
    }

    /// A simpler form of an atom, which is not negated, given the ranges of its variables.
    pub(super) fn narrow_atom(&mut self, atom: Formula, ranges: &Ranges) -> Res<Option<Formula>> {
        let Literal { sum, relation } = self.store.literal(atom).expect("the node is an atom");
        let has_floor = self.store.summary(atom).has_floor;
        let rule = if has_floor { Rule::FloorBounds } else { Rule::Context };
        if !self.allows(rule) {
            return Ok(None);
        }
        if let Some(sum) = self.narrow_sum(&sum, ranges, FLOOR_DEPTH)? {
            return by(rule, self.store.atom(sum, &relation)?);
        }
        let range = ranges.of_sum(self.store, &sum)?;
        match &relation {
            Relation::Le if range.high.as_ref().is_some_and(|high| !high.is_positive()) => {
                return by(rule, Formula::TRUE);
            }
            Relation::Le if range.low.as_ref().is_some_and(Int::is_positive) => return by(rule, Formula::FALSE),
            Relation::Eq if !range.contains(&Int::ZERO) => return by(rule, Formula::FALSE),
            Relation::Multiple(modulus) if self.allows(Rule::Linearize) => {
                if let Some(line) = self.lines(&sum, &range, modulus, 1)? {
                    return by(Rule::Linearize, line);
                }
            }
            _ => {}
        }
        if self.allows(Rule::MixedRadix) { self.compare_digits(&sum, &relation, ranges) } else { Ok(None) }
    }

    /// `sum ≡ 0 (mod modulus)` as at most `limit` equations, for a sum within `range`.
    pub(super) fn lines(&mut self, sum: &Sum, range: &Interval, modulus: &Int, limit: usize) -> Res<Option<Formula>> {
        let Some(multiples) = range.multiples(modulus).members(limit) else { return Ok(None) };
        let lines: Vec<Formula> =
            multiples.map(|k| self.store.eq(sum.clone().plus(&-(k * modulus)))).collect::<Res<_>>()?;
        self.store.or(lines).map(Some)
    }

    /// Puts in the variables and floors that have one value, and drops low digits under floors.
    fn narrow_sum(&mut self, sum: &Sum, ranges: &Ranges, depth: usize) -> Res<Option<Sum>> {
        let mut narrowed: SmallVec<[(Var, Sum); 2]> = SmallVec::new();
        spend(sum.terms.len())?;
        for var in sum.vars() {
            let value = match self.store.fraction(var) {
                None if self.store.is_choice(var) => self.narrow_choice(var, ranges)?,
                None => ranges.get(var).and_then(Interval::point).map(|value| value.clone().into()),
                Some(_) if depth == 0 => None,
                Some((numerator, divisor)) => self.narrow_floor(&numerator, &divisor, ranges, depth - 1)?,
            };
            narrowed.extend(value.map(|value| (var, value)));
        }
        if narrowed.is_empty() {
            return Ok(None);
        }
        let mut result = sum.partition(|var, _| narrowed.binary_search_by_key(&var, |entry| entry.0).is_err()).0;
        result.constant = sum.constant.clone();
        for (var, value) in narrowed {
            let value = value.times(&sum.coefficient(var));
            result.terms.extend(value.terms);
            result.constant += value.constant;
        }
        Ok(Some(Sum::collect(result.terms, result.constant)))
    }

    /// Puts the variables that have one value into a choice.
    fn narrow_choice(&mut self, choice: Var, ranges: &Ranges) -> Res<Option<Sum>> {
        let (mut points, mut has_points) = (Substitution::default(), false);
        spend(self.store.support_of(&choice).len() / 4)?;
        for &var in self.store.support_of(&choice).iter().filter(|_| ranges.mask != 0) {
            if let Some(value) = ranges.get(var).and_then(Interval::point) {
                points.set(var, value.clone().into());
                has_points = true;
            }
        }
        has_points.then(|| Ok(points.apply_to_sum(self.store, &choice.into())?.0)).transpose()
    }

    /// `⌊(b·y + r) / (b·c)⌋`  ⇒  `⌊y / c⌋` where `0 ≤ r < b`.
    fn narrow_floor(&mut self, numerator: &Sum, divisor: &Int, ranges: &Ranges, depth: usize) -> Res<Option<Sum>> {
        if let Some(numerator) = self.narrow_sum(numerator, ranges, depth)? {
            return self.store.floor(numerator, divisor).map(Some);
        }
        if let Some(value) = ranges.of_sum(self.store, numerator)?.floors(divisor).point() {
            return Ok(Some(value.clone().into()));
        }
        let carry = |radix: &Int, low: &Interval| low.floors(radix).point().cloned();
        if self.allows(Rule::MixedRadix)
            && let Some((digits, carry)) = self.digits(numerator, divisor, ranges, carry)?
        {
            stats::fired(Rule::MixedRadix);
            return self.store.floor(digits.high.plus(&carry), &divisor.div_floor(&digits.radix)).map(Some);
        }
        Ok(None)
    }

    /// Compares a number digit by digit.
    ///
    /// With `0 ≤ r < b`: `b·y + r < 0`  ⇒  `y < 0`, and `b·y + r = 0`  ⇒  `y = 0 ∧ r = 0`.
    fn compare_digits(&mut self, sum: &Sum, relation: &Relation, ranges: &Ranges) -> Res<Option<Formula>> {
        if *relation == Relation::Le {
            let carry =
                |radix: &Int, low: &Interval| low.clone().shifted(&(radix - Int::ONE)).floors(radix).point().cloned();
            let Some((digits, carry)) = self.digits(sum, &Int::ZERO, ranges, carry)? else { return Ok(None) };
            return by(Rule::MixedRadix, self.store.le(digits.high.plus(&carry))?);
        }
        let modulus = if let Relation::Multiple(modulus) = relation { modulus.clone() } else { Int::ZERO };
        let carry = |radix: &Int, low: &Interval| low.multiples(radix).members(1).map(|mut only| only.next());
        let Some((digits, carry)) = self.digits(sum, &modulus, ranges, carry)? else { return Ok(None) };
        let Some(carry) = carry else { return by(Rule::MixedRadix, Formula::FALSE) };
        let low = self.store.eq(digits.low.plus(&-(&carry * &digits.radix)))?;
        let high = digits.high.plus(&carry);
        let high = if modulus.is_zero() {
            self.store.eq(high)?
        } else {
            self.store.multiple(high, &modulus.div_floor(&digits.radix))?
        };
        by(Rule::MixedRadix, self.store.and([low, high])?)
    }

    /// Cuts `sum` between its large and its small coefficients, at a radix that divides `modulus`,
    /// in the first place where `accept` takes the radix and the range of the low part.
    fn digits<T>(
        &self,
        sum: &Sum,
        modulus: &Int,
        ranges: &Ranges,
        accept: impl Fn(&Int, &Interval) -> Option<T>,
    ) -> Res<Option<(Digits, T)>> {
        if sum.terms.iter().all(|term| term.1.is_unit()) {
            return Ok(None);
        }
        spend(6 * sum.terms.len())?;
        let mut terms = sum.terms.clone();
        terms.sort_by_cached_key(|term| std::cmp::Reverse(term.1.abs()));
        let mut radices: SmallVec<[Int; 8]> = SmallVec::new();
        for (_, coefficient) in &terms {
            radices.push(radices.last().unwrap_or(modulus).gcd(coefficient));
        }
        let mut low_range = Interval::at(sum.constant.clone());
        for cut in (1..terms.len()).rev() {
            low_range.add_scaled(&terms[cut].1, &ranges.of_var(self.store, terms[cut].0)?);
            if low_range.ends().is_none() {
                break;
            }
            let radix = &radices[cut - 1];
            if let Some(accepted) = accept(radix, &low_range).filter(|_| !radix.is_one()) {
                let part =
                    |terms: &[(Var, Int)], constant| Sum::collect(terms.iter().cloned().collect::<Terms>(), constant);
                let (high, low) =
                    (part(&terms[..cut], Int::ZERO).divided(radix), part(&terms[cut..], sum.constant.clone()));
                return Ok(Some((Digits { radix: radix.clone(), high, low }, accepted)));
            }
        }
        Ok(None)
    }
}
