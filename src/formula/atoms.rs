//! The normal forms of atoms and floors.

use std::sync::Arc;

use super::{Floor, Formula, Interval, Node, Store, Sum, Terms, Var, VarKind};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;

/// How a sum stands to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Le,
    Eq,
    Ne,
    /// It is a multiple of this positive number.
    Multiple(Int),
    NotMultiple(Int),
}

/// An atom or its negation, opened up for arithmetic.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub(crate) sum: Sum,
    pub(crate) relation: Relation,
}

impl Relation {
    pub(crate) fn holds(&self, value: &Int) -> bool {
        match self {
            Relation::Le => !value.is_positive(),
            Relation::Eq => value.is_zero(),
            Relation::Ne => !value.is_zero(),
            Relation::Multiple(modulus) => value.is_multiple_of(modulus),
            Relation::NotMultiple(modulus) => !value.is_multiple_of(modulus),
        }
    }

    /// The relation that says the same of a sum multiplied by the positive `factor`.
    pub(crate) fn scaled(&self, factor: &Int) -> Relation {
        match self {
            Relation::Multiple(modulus) => Relation::Multiple(modulus * factor),
            Relation::NotMultiple(modulus) => Relation::NotMultiple(modulus * factor),
            other => other.clone(),
        }
    }
}

impl Store {
    /// What `formula` says, if it is an arithmetic atom or the negation of one.
    pub(crate) fn literal(&self, formula: Formula) -> Option<Literal> {
        let negated = formula.is_negated();
        let (form, constant, relation) = match self.node(formula) {
            Node::Le(form, bound) if negated => {
                let sum = self.sum_of(*form, Int::MINUS_ONE - bound).negated();
                return Some(Literal { sum, relation: Relation::Le });
            }
            Node::Le(form, bound) => (form, bound, Relation::Le),
            Node::Eq(form, value) => (form, value, if negated { Relation::Ne } else { Relation::Eq }),
            Node::Mod(form, residue, modulus) if negated => (form, residue, Relation::NotMultiple(modulus.clone())),
            Node::Mod(form, residue, modulus) => (form, residue, Relation::Multiple(modulus.clone())),
            _ => return None,
        };
        Some(Literal { sum: self.sum_of(*form, -constant), relation })
    }

    pub(crate) fn atom(&mut self, sum: Sum, relation: &Relation) -> Res<Formula> {
        match relation {
            Relation::Le => self.le(sum),
            Relation::Eq => self.eq(sum),
            Relation::Ne => Ok(!self.eq(sum)?),
            Relation::Multiple(modulus) => self.multiple(sum, modulus),
            Relation::NotMultiple(modulus) => Ok(!self.multiple(sum, modulus)?),
        }
    }

    /// `sum ≤ 0`.
    pub(crate) fn le(&mut self, sum: Sum) -> Res<Formula> {
        let Some((_, first)) = sum.terms.first() else {
            return Ok(Formula::constant(!sum.constant.is_positive()));
        };
        spend(4 + sum.terms.len())?;
        let negate = first.is_negative();
        let mut sum = if negate { sum.negated().plus(&Int::ONE) } else { sum };
        sum.constant = -sum.constant;
        let content = sum.content();
        let Sum { terms, constant: bound } = sum.divided(&content);
        let form = self.form(&terms);
        Ok(self.intern(Node::Le(form, bound))?.negated_if(negate))
    }

    /// `sum ≥ 0`.
    pub(crate) fn ge(&mut self, sum: Sum) -> Res<Formula> {
        Ok(!self.le(sum.plus(&Int::ONE))?)
    }

    /// `sum = 0`.
    pub(crate) fn eq(&mut self, sum: Sum) -> Res<Formula> {
        let Some((_, first)) = sum.terms.first() else {
            return Ok(Formula::constant(sum.constant.is_zero()));
        };
        spend(4 + sum.terms.len())?;
        let content = if first.is_negative() { -sum.content() } else { sum.content() };
        if !content.is_unit() && !sum.constant.is_multiple_of(&content) {
            return Ok(Formula::FALSE);
        }
        let sum = sum.divided(&content);
        let form = self.form(&sum.terms);
        self.intern(Node::Eq(form, -sum.constant))
    }

    /// A variable of either sort has `value`, with 0 for false.
    pub(crate) fn has_value(&mut self, var: Var, value: &Int) -> Res<Formula> {
        if self.is_bool(var) {
            Ok(self.boolean(var)?.negated_if(value.is_zero()))
        } else {
            self.eq(Sum::from(var).plus(&-value))
        }
    }

    /// `sum` lies in `interval`.
    pub(crate) fn within(&mut self, sum: &Sum, interval: &Interval) -> Res<Formula> {
        if let Some(value) = interval.point() {
            return self.eq(sum.clone().plus(&-value));
        }
        let low = interval.low.as_ref().map_or(Ok(Formula::TRUE), |low| self.ge(sum.clone().plus(&-low)))?;
        let high = interval.high.as_ref().map_or(Ok(Formula::TRUE), |high| self.le(sum.clone().plus(&-high)))?;
        self.and([low, high])
    }

    /// `sum ≡ 0 (mod modulus)`, for a positive modulus.
    pub(crate) fn multiple(&mut self, mut sum: Sum, modulus: &Int) -> Res<Formula> {
        spend(8 + 2 * sum.terms.len())?;
        balance(&mut sum.terms, modulus);
        let content = sum.content();
        let shared = content.gcd(modulus);
        if !sum.constant.is_multiple_of(&shared) {
            return Ok(Formula::FALSE);
        }
        let Some((_, first)) = sum.terms.first() else {
            return Ok(Formula::TRUE);
        };
        let modulus = modulus.div_floor(&shared);
        let content = if first.is_negative() { -content } else { content };
        let inverse = content.div_floor(&shared).inverse_modulo(&modulus)?;
        let residue = (-sum.constant.div_floor(&shared) * inverse).modulo(&modulus);
        let mut terms = sum.divided(&content).terms;
        balance(&mut terms, &modulus);
        let form = self.form(&terms);
        if modulus == Int::from(2) {
            return Ok(self.intern(Node::Mod(form, Int::ZERO, modulus))?.negated_if(residue.is_one()));
        }
        self.intern(Node::Mod(form, residue, modulus))
    }

    /// `⌊numerator / divisor⌋`, for a positive divisor.
    pub(crate) fn floor(&mut self, numerator: Sum, divisor: &Int) -> Res<Sum> {
        spend(8 + 3 * numerator.terms.len())?;
        let shared = numerator.content().gcd(divisor);
        let (numerator, divisor) = (numerator.divided(&shared), divisor.div_floor(&shared));
        if divisor.is_one() {
            return Ok(numerator);
        }
        let (mut whole, mut rest) = (Terms::new(), Terms::new());
        for (var, coefficient) in numerator.terms {
            let remainder = reduced(&coefficient, &divisor);
            whole.push((var, (coefficient - &remainder).div_floor(&divisor)));
            rest.push((var, remainder));
        }
        let whole = Sum::collect(whole, Int::ZERO);
        let mut rest = Sum::collect(rest, numerator.constant);
        // ⌊-t/d⌋ = -⌊(t + d - 1)/d⌋
        let sign = Int::from(i64::from(rest.terms[0].1.sign()));
        if sign.is_negative() {
            rest = rest.negated().plus(&(&divisor - Int::ONE));
        }
        let fraction = match self.flattened(&rest, &divisor) {
            Some((numerator, divisor)) => stack::guard(|| self.floor(numerator, &divisor))?,
            None => {
                let floor = Floor { form: self.form(&rest.terms), offset: rest.constant.modulo(&divisor), divisor };
                let carried = rest.constant.div_floor(&floor.divisor);
                Sum::from(self.floor_var(floor)?).plus(&carried)
            }
        };
        Ok(whole.add_scaled(&sign, &fraction))
    }

    /// `⌊(⌊t/a⌋ + s) / d⌋ = ⌊(t + a·s) / (a·d)⌋`, where `s` has no floor of its own.
    fn flattened(&self, numerator: &Sum, divisor: &Int) -> Option<(Sum, Int)> {
        let mut floors = numerator.terms.iter().filter(|term| self.is_floor(term.0));
        let (inner, _) = floors.next().filter(|term| term.1.is_unit() && floors.next().is_none())?;
        let (unfolded, scale) = self.unfolded(numerator, *inner);
        Some((unfolded, scale * divisor))
    }

    /// `(t, d)` with `sum = ⌊t/d⌋`, where the floor `var` has the coefficient 1 or -1 in `sum`.
    pub(crate) fn unfolded(&self, sum: &Sum, var: Var) -> (Sum, Int) {
        let (mut numerator, divisor) = self.fraction(var).expect("the variable is a floor");
        let mut rest = sum.clone();
        if rest.remove(var).is_negative() {
            numerator = numerator.negated().plus(&(&divisor - Int::ONE));
        }
        (numerator.add_scaled(&divisor, &rest), divisor)
    }

    fn floor_var(&mut self, floor: Floor) -> Res<Var> {
        let form = floor.form;
        let support = self.form_support(form);
        spend(support.len())?;
        let id = self.floors.intern(floor);
        if id as usize == self.floor_vars.len() {
            let var = self.new_var(VarKind::Floor(id), self.form_summary(form).mask);
            self.floor_vars.push((var, Arc::new(support.into_iter().collect())));
        }
        Ok(self.floor_vars[id as usize].0)
    }

    /// The condition that makes `quotient` equal to `⌊numerator / divisor⌋`.
    pub(crate) fn define_quotient(&mut self, quotient: Var, numerator: &Sum, divisor: &Int) -> Res<Formula> {
        let remainder = numerator.minus(&Sum::term(quotient, divisor.clone()));
        self.within(&remainder, &Interval::below(divisor))
    }
}

fn balance(terms: &mut Terms, modulus: &Int) {
    terms.retain(|term| {
        term.1 = term.1.balanced_modulo(modulus);
        !term.1.is_zero()
    });
}

/// What stays of a coefficient inside a floor. A smaller one than the divisor is kept as it is,
/// since it may be the stride of a digit, unless it is a small negative number in disguise.
fn reduced(coefficient: &Int, divisor: &Int) -> Int {
    let magnitude = coefficient.abs().modulo(divisor);
    let disguised = (divisor - &magnitude).bits() + 8 < divisor.bits();
    let magnitude = if disguised { magnitude - divisor } else { magnitude };
    if coefficient.is_negative() { -magnitude } else { magnitude }
}

/// A sum read as `(factor·r + constant) / scale` for the remainder `r` of a floor.
pub(crate) struct Remainder {
    pub(crate) numerator: Sum,
    pub(crate) divisor: Int,
    pub(crate) factor: Int,
    pub(crate) constant: Int,
}

impl Store {
    /// The newest floor of `sum`, which is under none of the others.
    pub(crate) fn last_floor(&self, sum: &Sum) -> Option<Var> {
        sum.vars().rev().find(|&var| self.is_floor(var))
    }

    /// Reads `sum` as a function of one remainder alone, up to a positive scale.
    pub(crate) fn as_remainder(&self, sum: &Sum) -> Option<Remainder> {
        let var = self.last_floor(sum)?;
        let (numerator, divisor) = self.fraction(var)?;
        // d·sum = d·rest + k·(t - r)
        let mut rest = sum.clone();
        let coefficient = rest.remove(var);
        let others = rest.times(&divisor).add_scaled(&coefficient, &numerator);
        others.is_constant().then(|| Remainder { numerator, divisor, factor: -coefficient, constant: others.constant })
    }

    /// Turns `t mod d = k` into a congruence, and leaves any other formula as it is.
    pub(crate) fn as_congruence(&mut self, formula: Formula) -> Res<Formula> {
        let equation = match self.node(formula) {
            Node::Eq(form, value) if self.form_summary(*form).has_floor => self.sum_of(*form, -value),
            _ => return Ok(formula),
        };
        let Some(Remainder { numerator, divisor, factor, constant }) = self.as_remainder(&equation) else {
            return Ok(formula);
        };
        let value = (-&constant).div_floor(&factor);
        let possible = constant.is_multiple_of(&factor) && Interval::below(&divisor).contains(&value);
        let congruence = if possible { self.multiple(numerator.plus(&-value), &divisor)? } else { Formula::FALSE };
        Ok(congruence.negated_if(formula.is_negated()))
    }
}
