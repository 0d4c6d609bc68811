//! From quantifier-free formulas back to terms, written as a person would write them.

use super::{Formula, Lowering, Node, Relation, Store, Sum, Var};
use crate::error::Error;
use crate::int::Int;
use crate::runtime::budget::{Reason, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::term::{Context, Kind, TermId, Value};

type Raised = Result<TermId, Error>;

/// The translation of one store's formulas into one context.
pub(crate) struct Raising<'a> {
    context: &'a Context,
    store: &'a Store,
    lowering: &'a Lowering,
    vars: Map<Var, TermId>,
    formulas: Map<Formula, TermId>,
}

impl<'a> Raising<'a> {
    pub(crate) fn new(context: &'a Context, store: &'a Store, lowering: &'a Lowering) -> Self {
        Raising { context, store, lowering, vars: Map::default(), formulas: Map::default() }
    }

    pub(crate) fn formula(&mut self, formula: Formula) -> Raised {
        if let Some(&known) = self.formulas.get(&formula) {
            return Ok(known);
        }
        // The caller's `budget::run` knows the true reason.
        spend(40).map_err(|_| Reason::Work)?;
        let term = stack::guard(|| self.raise(formula))?;
        self.formulas.insert(formula, term);
        Ok(term)
    }

    fn raise(&mut self, formula: Formula) -> Raised {
        let (store, negated) = (self.store, formula.is_negated());
        match *store.node(formula) {
            Node::True => self.context.literal(Value::Bool(!negated)),
            Node::Bool(var) => self.var(var).and_then(|term| self.not_if(negated, term)),
            Node::And(list) => {
                let parts = store.list(list).iter().map(|part| self.formula(part.negated_if(negated)));
                let parts: Vec<TermId> = parts.collect::<Result<_, _>>()?;
                self.context.apply(if negated { Kind::Or } else { Kind::And }, &parts)
            }
            Node::Exists(..) => unreachable!("the formula has no quantifier"),
            Node::Mod(form, ref residue, ref modulus) => {
                let sum = self.sum(&store.sum_of(form, Int::ZERO))?;
                let remainder = self.context.apply(Kind::Mod, &[sum, self.number(modulus)?])?;
                self.not_if(negated, self.context.apply(Kind::Eq, &[remainder, self.number(residue)?])?)
            }
            Node::Le(..) | Node::Eq(..) => {
                let literal = store.literal(formula).expect("the node is an atom");
                let comparison = self.comparison(&literal.sum, literal.relation == Relation::Le)?;
                self.not_if(literal.relation == Relation::Ne, comparison)
            }
        }
    }

    fn not_if(&self, negate: bool, term: TermId) -> Raised {
        if negate { self.context.apply(Kind::Not, &[term]) } else { Ok(term) }
    }

    fn number(&self, number: &Int) -> Raised {
        self.context.literal(Value::Int(number.clone()))
    }

    /// `sum ≤ 0` or `sum = 0`, with each term on the side where it needs no minus sign.
    fn comparison(&mut self, sum: &Sum, is_inequality: bool) -> Raised {
        let (mut left, mut right) = (Vec::new(), Vec::new());
        let (terms, mut constant) = self.summands(sum)?;
        for (term, coefficient) in terms {
            if coefficient.is_positive() { &mut left } else { &mut right }.push((term, coefficient.abs()));
        }
        let strict = is_inequality && constant.is_one() && !left.is_empty() && !right.is_empty();
        if strict {
            constant = Int::ZERO;
        }
        let (kind, sides) = if left.is_empty() {
            (Kind::Ge, [self.total(&right, &Int::ZERO)?, self.number(&constant)?])
        } else if constant.is_positive() && !right.is_empty() {
            (Kind::Le, [self.total(&left, &constant)?, self.total(&right, &Int::ZERO)?])
        } else {
            (
                if strict { Kind::Lt } else { Kind::Le },
                [self.total(&left, &Int::ZERO)?, self.total(&right, &-constant)?],
            )
        };
        self.context.apply(if is_inequality { kind } else { Kind::Eq }, &sides)
    }

    fn sum(&mut self, sum: &Sum) -> Raised {
        let (terms, constant) = self.summands(sum)?;
        self.total(&terms, &constant)
    }

    /// The terms of `sum` and its constant, with `mod` in place of a floor where that is shorter.
    fn summands(&mut self, sum: &Sum) -> Result<(Vec<(TermId, Int)>, Int), Error> {
        let (mut rest, mut terms) = (sum.clone(), Vec::new());
        while let Some(var) = self.store.last_floor(&rest) {
            let (numerator, divisor) = self.store.fraction(var).expect("the variable is a floor");
            let coefficient = rest.remove(var);
            let multiple = coefficient.div_floor(&divisor);
            let beside_remainder = rest.add_scaled(&multiple, &numerator);
            if coefficient.is_multiple_of(&divisor) && beside_remainder.terms.len() < rest.terms.len() {
                let args = [stack::guard(|| self.sum(&numerator))?, self.number(&divisor)?];
                terms.push((self.context.apply(Kind::Mod, &args)?, -multiple));
                rest = beside_remainder;
            } else {
                terms.push((self.var(var)?, coefficient));
            }
            spend(20 + rest.terms.len()).map_err(|_| Reason::Work)?;
        }
        for (var, coefficient) in rest.terms.into_iter().rev() {
            terms.push((self.var(var)?, coefficient));
        }
        terms.reverse();
        Ok((terms, rest.constant))
    }

    fn total(&self, terms: &[(TermId, Int)], constant: &Int) -> Raised {
        let mut parts = Vec::new();
        for (term, coefficient) in terms {
            parts.push(match coefficient.to_i64() {
                Some(1) => *term,
                Some(-1) => self.context.apply(Kind::Neg, &[*term])?,
                _ => self.context.apply(Kind::Mul, &[self.number(coefficient)?, *term])?,
            });
        }
        if !constant.is_zero() || parts.is_empty() {
            parts.push(self.number(constant)?);
        }
        if let [only] = parts[..] { Ok(only) } else { self.context.apply(Kind::Add, &parts) }
    }

    fn var(&mut self, var: Var) -> Raised {
        if let Some(known) = self.lowering.source(var).or_else(|| self.vars.get(&var).copied()) {
            return Ok(known);
        }
        let (numerator, divisor) = self.store.fraction(var).expect("every plain variable is the caller's");
        let args = [stack::guard(|| self.sum(&numerator))?, self.number(&divisor)?];
        let term = self.context.apply(Kind::Div, &args)?;
        self.vars.insert(var, term);
        Ok(term)
    }
}
