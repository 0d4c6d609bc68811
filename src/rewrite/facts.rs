//! What the atoms of a conjunction say about each linear form, and the ranges that follow.

use smallvec::SmallVec;

use crate::formula::{Form, Formula, Interval, Node, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::thresholds::FLOOR_DEPTH;

/// What is known of one linear form.
#[derive(Clone, Default)]
pub(super) struct Fact {
    pub(super) range: Interval,
    /// A residue and its modulus.
    pub(super) class: Option<(Int, Int)>,
}

impl Fact {
    /// What one atom says by itself.
    pub(super) fn of(store: &Store, atom: Formula) -> Fact {
        let mut fact = Fact::default();
        match (store.node(atom), atom.is_negated()) {
            (Node::Le(_, bound), false) => fact.range.high = Some(bound.clone()),
            (Node::Le(_, bound), true) => fact.range.low = Some(bound + Int::ONE),
            (Node::Eq(_, value), false) => fact.range = Interval::at(value.clone()),
            (Node::Mod(_, residue, modulus), false) => fact.class = Some((residue.clone(), modulus.clone())),
            (Node::Mod(_, _, modulus), true) if *modulus == Int::from(2) => {
                fact.class = Some((Int::ONE, modulus.clone()))
            }
            _ => {}
        }
        fact
    }

    pub(super) fn admits(&self, value: &Int) -> bool {
        self.range.contains(value)
            && self.class.as_ref().is_none_or(|(residue, modulus)| value.modulo(modulus) == *residue)
    }

    /// The truth of an atom on the same form, if this fact settles it.
    pub(super) fn decides(&self, store: &Store, atom: Formula) -> Option<bool> {
        let truth = match store.node(atom) {
            Node::Le(_, bound) if self.range.high.as_ref().is_some_and(|high| high <= bound) => true,
            Node::Le(_, bound) if self.range.low.as_ref().is_some_and(|low| low > bound) => false,
            Node::Eq(_, value) if !self.admits(value) => false,
            Node::Eq(..) if self.range.point().is_some() => true,
            Node::Mod(_, residue, modulus) => match (self.range.point(), &self.class) {
                (Some(value), _) => value.modulo(modulus) == *residue,
                (_, Some((own, period))) if !(own - residue).is_multiple_of(&period.gcd(modulus)) => false,
                (_, Some((_, period))) if period.is_multiple_of(modulus) => true,
                _ if self.range.clone().shifted(&-residue).multiples(modulus).is_empty() => false,
                _ => return None,
            },
            _ => return None,
        };
        Some(truth != atom.is_negated())
    }
}

/// The ranges of plain variables, in the order of the variables.
#[derive(Default)]
pub(super) struct Ranges {
    ranges: SmallVec<[(Var, Interval); 4]>,
    /// The union of the variables' masks.
    pub(super) mask: u64,
}

impl Ranges {
    /// The ranges that atoms on a single variable give among `parts`.
    pub(super) fn of(store: &Store, parts: &[Formula]) -> Ranges {
        let mut all = Ranges::default();
        for &part in parts {
            let Some(var) = store.node(part).form().and_then(|form| store.lone_var(form)) else { continue };
            let range = Fact::of(store, part).range;
            if !range.is_everything() {
                all.ranges.push((var, range));
                all.mask |= store.summary(part).mask;
            }
        }
        all.ranges.sort_by_key(|entry| entry.0);
        all.ranges.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1.intersect(std::mem::take(&mut next.1));
            }
            same
        });
        all
    }

    pub(super) fn get(&self, var: Var) -> Option<&Interval> {
        self.ranges.binary_search_by_key(&var, |entry| entry.0).ok().map(|at| &self.ranges[at].1)
    }

    /// The range of a plain variable or a floor.
    pub(super) fn of_var(&self, store: &Store, var: Var) -> Res<Interval> {
        self.var_within(store, var, FLOOR_DEPTH)
    }

    pub(super) fn of_sum(&self, store: &Store, sum: &Sum) -> Res<Interval> {
        self.sum_within(store, sum, FLOOR_DEPTH)
    }

    fn var_within(&self, store: &Store, var: Var, depth: usize) -> Res<Interval> {
        Ok(match store.fraction(var) {
            None => self.get(var).cloned().unwrap_or_else(|| store.own_range(var)),
            Some(_) if depth == 0 => Interval::default(),
            Some((numerator, divisor)) => self.sum_within(store, &numerator, depth - 1)?.floors(&divisor),
        })
    }

    fn sum_within(&self, store: &Store, sum: &Sum, depth: usize) -> Res<Interval> {
        let mut range = Interval::at(sum.constant.clone());
        for (var, coefficient) in &sum.terms {
            spend(3)?;
            range.add_scaled(coefficient, &self.var_within(store, *var, depth)?);
            if range.is_everything() {
                break;
            }
        }
        // d·(rest + k·⌊t/d⌋) = d·rest + k·t - k·r for a remainder r, and t may cancel against the rest.
        if let Some(floor) = store.last_floor(sum).filter(|_| depth > 0) {
            spend(8 + 2 * sum.terms.len())?;
            let (numerator, divisor) = store.fraction(floor).expect("the variable is a floor");
            let mut rest = sum.clone();
            let coefficient = rest.remove(floor);
            let mut scaled =
                self.sum_within(store, &rest.times(&divisor).add_scaled(&coefficient, &numerator), depth - 1)?;
            scaled.add_scaled(&-coefficient, &Interval::below(&divisor));
            range.intersect(scaled.multiples(&divisor));
        }
        Ok(range)
    }
}

/// Everything that the parts of a conjunction tell the subformulas beside them.
#[derive(Default)]
pub(super) struct Facts {
    /// In the order of the forms.
    pub(super) forms: SmallVec<[(Form, Fact); 4]>,
}

impl Facts {
    pub(super) fn decide(&self, store: &Store, atom: Formula) -> Option<bool> {
        let at = self.forms.binary_search_by_key(&store.node(atom).form()?, |entry| entry.0).ok()?;
        self.forms[at].1.decides(store, atom)
    }
}
