//! From quantifier-free formulas back to terms, written as a person would write them.

use super::cases::Cases;
use super::{Formula, Formulas, Lowering, Node, Relation, Replacement, Store, Sum, Var};
use crate::error::Error;
use crate::int::Int;
use crate::runtime::budget::{Reason, Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::term::{Context, Kind, TermId, Value};
use crate::thresholds::RECALLED_GROUPS;

type Raised = Result<TermId, Error>;

/// The caller's `budget::run` knows the true reason.
fn counted<T>(result: Res<T>) -> Result<T, Error> {
    result.map_err(|_| Reason::Work.into())
}

/// The translation of one store's formulas into one context.
pub(crate) struct Raising<'a> {
    context: &'a Context,
    store: &'a mut Store,
    lowering: &'a Lowering,
    vars: Map<Var, TermId>,
    formulas: Map<Formula, TermId>,
    /// The conjunctions that have been written, by their first part.
    groups: Map<Formula, Formulas>,
}

impl<'a> Raising<'a> {
    pub(crate) fn new(context: &'a Context, store: &'a mut Store, lowering: &'a Lowering) -> Self {
        Raising { context, store, lowering, vars: Map::default(), formulas: Map::default(), groups: Map::default() }
    }

    pub(crate) fn formula(&mut self, formula: Formula) -> Raised {
        if let Some(&known) = self.formulas.get(&formula) {
            return Ok(known);
        }
        counted(spend(40))?;
        let term = match self.formulas.get(&!formula) {
            Some(&opposite) if !formula.is_constant() => self.negation(opposite)?,
            _ => stack::guard(|| self.raise(formula))?,
        };
        self.formulas.insert(formula, term);
        Ok(term)
    }

    fn raise(&mut self, formula: Formula) -> Raised {
        let negated = formula.is_negated();
        match self.store.node(formula).clone() {
            Node::True => self.context.literal(Value::Bool(!negated)),
            Node::Bool(var) => self.var(var).and_then(|term| self.not_if(negated, term)),
            Node::And(list) => {
                let parts = counted(self.with_known_groups(self.store.children(list)))?;
                let (cases, rest) = counted(self.store.cases_among(&parts))?;
                let mut terms: Vec<TermId> =
                    rest.iter().map(|part| self.formula(part.negated_if(negated))).collect::<Result<_, _>>()?;
                for Cases { condition, branches } in cases {
                    terms.push(self.cases(condition, branches.map(|branch| branch.negated_if(negated)))?);
                }
                if let [only] = terms[..] {
                    return Ok(only);
                }
                self.groups.get_or_insert_with(self.store.list(list)[0], Formulas::new).push(formula.positive());
                self.context.apply(if negated { Kind::Or } else { Kind::And }, &terms)
            }
            Node::Exists(..) => unreachable!("the formula has no quantifier"),
            Node::Mod(form, residue, modulus) => {
                let sum = self.sum(&self.store.sum_of(form, Int::ZERO))?;
                let remainder = self.context.apply(Kind::Mod, &[sum, self.number(&modulus)?])?;
                self.not_if(negated, self.context.apply(Kind::Eq, &[remainder, self.number(&residue)?])?)
            }
            Node::Le(..) | Node::Eq(..) => {
                let literal = self.store.literal(formula).expect("the node is an atom");
                let comparison = self.comparison(&literal.sum, literal.relation == Relation::Le)?;
                self.not_if(literal.relation == Relation::Ne, comparison)
            }
        }
    }

    /// `parts`, with a conjunction that has been written already in the place of its own parts. The normal form merges
    /// short conjunctions into their parents, and this gives them their sharing back.
    fn with_known_groups(&self, parts: Formulas) -> Res<Formulas> {
        let (mut is_grouped, mut groups) = (vec![false; parts.len()], Formulas::new());
        for first in &parts {
            for &group in self.groups.get(first).into_iter().flatten().rev().take(RECALLED_GROUPS) {
                let Node::And(list) = *self.store.node(group) else { continue };
                let members = self.store.list(list);
                spend(members.len())?;
                let place = |member| parts.binary_search(member).ok().filter(|&at| !is_grouped[at]);
                let places: Option<Vec<usize>> = members.iter().map(place).collect();
                if let Some(places) = places.filter(|places| places.len() < parts.len()) {
                    places.into_iter().for_each(|at| is_grouped[at] = true);
                    groups.push(group);
                }
            }
        }
        Ok(parts.into_iter().zip(is_grouped).filter(|pair| !pair.1).map(|pair| pair.0).chain(groups).collect())
    }

    /// `ite`, or the shorter words for one with a constant branch or with opposite ones.
    fn cases(&mut self, condition: Formula, [then, otherwise]: [Formula; 2]) -> Raised {
        for (known, other, premise) in [(then, otherwise, condition), (otherwise, then, !condition)] {
            if known.is_constant() {
                let (kind, first) = if known == Formula::TRUE { (Kind::Or, premise) } else { (Kind::And, !premise) };
                let args = [self.formula(first)?, self.formula(other)?];
                return self.context.apply(kind, &args);
            }
        }
        // The condition is written in whichever way it has been, and else without a negation.
        let is_written = |formula| self.formulas.contains(&formula);
        if !is_written(condition) && (is_written(!condition) || condition.is_negated()) {
            let is_plain = !matches!(self.store.node(condition), Node::And(_));
            if is_plain || is_written(!condition) {
                return self.cases(!condition, [otherwise, then]);
            }
        }
        let test = self.formula(condition)?;
        if then == !otherwise {
            let is_flag = matches!(self.store.node(then), Node::Bool(_));
            let (kind, then) = if is_flag && then.is_negated() { (Kind::Xor, !then) } else { (Kind::Eq, then) };
            return self.formula(then).and_then(|then| self.context.apply(kind, &[then, test]));
        }
        let args = [test, self.formula(then)?, self.formula(otherwise)?];
        self.context.apply(Kind::Ite, &args)
    }

    fn negation(&self, term: TermId) -> Raised {
        let node = self.context.node(term);
        if node.kind == Kind::Not { Ok(node.args[0]) } else { self.context.apply(Kind::Not, &[term]) }
    }

    fn not_if(&self, negate: bool, term: TermId) -> Raised {
        if negate { self.negation(term) } else { Ok(term) }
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

    pub(crate) fn replacement(&mut self, replacement: &Replacement) -> Raised {
        match replacement {
            Replacement::Int(sum) => self.sum(sum),
            Replacement::Bool(formula) => self.formula(*formula),
        }
    }

    pub(crate) fn sum(&mut self, sum: &Sum) -> Raised {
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
            counted(spend(20 + rest.terms.len()))?;
        }
        for (var, coefficient) in rest.terms.into_iter().rev() {
            let indicated = self.store.choice_of(var).filter(|choice| choice.is_indicator() && !coefficient.is_unit());
            terms.push(match indicated.map(|choice| choice.condition) {
                Some(condition) => {
                    let args = [self.formula(condition)?, self.number(&coefficient.abs())?, self.number(&Int::ZERO)?];
                    (self.context.apply(Kind::Ite, &args)?, i64::from(coefficient.sign()).into())
                }
                None => (self.var(var)?, coefficient),
            });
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
        if let Some(choice) = self.store.choice_of(var).cloned() {
            let [then, otherwise] = &choice.branches;
            let args = stack::guard(|| {
                Ok::<_, Error>([self.formula(choice.condition)?, self.sum(then)?, self.sum(otherwise)?])
            })?;
            let term = self.context.apply(Kind::Ite, &args)?;
            self.vars.insert(var, term);
            return Ok(term);
        }
        let (numerator, divisor) = self.store.fraction(var).expect("every plain variable is the caller's");
        let args = [stack::guard(|| self.sum(&numerator))?, self.number(&divisor)?];
        let term = self.context.apply(Kind::Div, &args)?;
        self.vars.insert(var, term);
        Ok(term)
    }
}
