//! Intervals of integers.

use crate::int::Int;

/// The integers from `low` to `high`, both included. A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: Option<Int>,
    pub(crate) high: Option<Int>,
}

impl Interval {
    pub(crate) fn new(low: Int, high: Int) -> Interval {
        Interval { low: Some(low), high: Some(high) }
    }

    pub(crate) fn at(value: Int) -> Interval {
        Interval::new(value.clone(), value)
    }

    /// The remainders of a division by `divisor`.
    pub(crate) fn below(divisor: &Int) -> Interval {
        Interval::new(Int::ZERO, divisor - Int::ONE)
    }

    pub(crate) fn ends(&self) -> Option<(&Int, &Int)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.low.is_none() && self.high.is_none()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends().is_some_and(|(low, high)| low > high)
    }

    /// The only member.
    pub(crate) fn point(&self) -> Option<&Int> {
        self.ends().filter(|(low, high)| low == high).map(|ends| ends.0)
    }

    /// The number of members, if that is finite.
    pub(crate) fn count(&self) -> Option<Int> {
        self.ends().map(|(low, high)| (high - low + Int::ONE).max(Int::ZERO))
    }

    /// The members, if there are at most `limit`.
    pub(crate) fn members(&self, limit: usize) -> Option<impl ExactSizeIterator<Item = Int> + use<>> {
        let count = usize::try_from(self.count()?.to_i64()?).ok().filter(|&count| count <= limit)?;
        let low = self.low.clone()?;
        Some((0..count).map(move |step| &low + Int::from_usize(step)))
    }

    pub(crate) fn contains(&self, value: &Int) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value) && self.high.as_ref().is_none_or(|high| value <= high)
    }

    /// The member nearest to `value`.
    pub(crate) fn clamp(&self, value: Int) -> Int {
        match (&self.low, &self.high) {
            (Some(low), _) if value < *low => low.clone(),
            (_, Some(high)) if value > *high => high.clone(),
            _ => value,
        }
    }

    pub(crate) fn raise_low(&mut self, bound: Int) {
        if self.low.as_ref().is_none_or(|low| *low < bound) {
            self.low = Some(bound);
        }
    }

    pub(crate) fn lower_high(&mut self, bound: Int) {
        if self.high.as_ref().is_none_or(|high| *high > bound) {
            self.high = Some(bound);
        }
    }

    pub(crate) fn intersect(&mut self, other: Interval) {
        other.low.into_iter().for_each(|low| self.raise_low(low));
        other.high.into_iter().for_each(|high| self.lower_high(high));
    }

    /// The least interval that holds both.
    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval {
            low: self.low.zip(other.low).map(|(a, b)| a.min(b)),
            high: self.high.zip(other.high).map(|(a, b)| a.max(b)),
        }
    }

    /// Adds `factor·other`, for a factor other than zero.
    pub(crate) fn add_scaled(&mut self, factor: &Int, other: &Interval) {
        let (low, high) = if factor.is_negative() { (&other.high, &other.low) } else { (&other.low, &other.high) };
        self.low = self.low.take().zip(low.as_ref()).map(|(own, more)| own + factor * more);
        self.high = self.high.take().zip(high.as_ref()).map(|(own, more)| own + factor * more);
    }

    pub(crate) fn shifted(self, offset: &Int) -> Interval {
        Interval { low: self.low.map(|low| low + offset), high: self.high.map(|high| high + offset) }
    }

    /// The values of `⌊x / divisor⌋`, for a positive divisor.
    pub(crate) fn floors(&self, divisor: &Int) -> Interval {
        let floor = |end: &Option<Int>| end.as_ref().map(|end| end.div_floor(divisor));
        Interval { low: floor(&self.low), high: floor(&self.high) }
    }

    /// The `k` for which `k·divisor` is a member, for a positive divisor.
    pub(crate) fn multiples(&self, divisor: &Int) -> Interval {
        Interval { low: self.low.as_ref().map(|low| low.div_ceil(divisor)), ..self.floors(divisor) }
    }
}
