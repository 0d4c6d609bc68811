//! Constructors of the normal form, each of which gives an equivalent of what it is asked for.
//!
//! Its built-in operators are `not`, `and`, `ite`, `=` and `≤` of two, sorted sums, `*`, `div` and `mod` of two, and
//! `exists`. No read is of a write, a choice or a constant array.

use super::expr::{Exprs, HostSort, Id, Ids, Op};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Seen;
use crate::term::{Kind, Value};

/// A sum of multiples of terms that are not sums, and a number.
#[derive(Default)]
pub(super) struct Linear {
    pub(super) terms: Vec<(Id, Int)>,
    pub(super) constant: Int,
}

impl Exprs {
    pub(super) fn constant(&mut self, value: Value) -> Id {
        let sort = if matches!(value, Value::Int(_)) { HostSort::INT } else { HostSort::BOOL };
        self.node(Op::Value(value), sort, &[])
    }

    pub(super) fn int(&mut self, number: Int) -> Id {
        self.constant(Value::Int(number))
    }

    pub(super) fn truth(&mut self, truth: bool) -> Id {
        self.constant(Value::Bool(truth))
    }

    fn predicate(&mut self, kind: Kind, args: &[Id]) -> Id {
        self.node(Op::Builtin(kind), HostSort::BOOL, args)
    }

    fn arithmetic(&mut self, kind: Kind, args: &[Id]) -> Id {
        self.node(Op::Builtin(kind), HostSort::INT, args)
    }

    /// A formula without its negation, and whether it had none.
    pub(super) fn signed(&self, formula: Id) -> (Id, bool) {
        if self.is(formula, Kind::Not) { (self.args(formula)[0], false) } else { (formula, true) }
    }

    pub(super) fn not(&mut self, formula: Id) -> Id {
        match *self.op(formula) {
            Op::Value(Value::Bool(truth)) => self.truth(!truth),
            Op::Builtin(Kind::Not) => self.args(formula)[0],
            Op::Pattern => {
                let mut args = self.parts(formula);
                args[0] = stack::guard(|| self.not(args[0]));
                self.node(Op::Pattern, HostSort::BOOL, &args)
            }
            _ => self.predicate(Kind::Not, &[formula]),
        }
    }

    pub(super) fn literal(&mut self, formula: Id, truth: bool) -> Id {
        if truth { formula } else { self.not(formula) }
    }

    pub(super) fn and(&mut self, parts: &[Id]) -> Id {
        let (mut kept, mut seen) = (Ids::new(), Seen::default());
        for &part in parts {
            let (atom, sign) = self.signed(part);
            if self.as_truth(part) == Some(false) || seen.contains(&(atom, !sign)) {
                return self.truth(false);
            }
            if self.as_truth(part).is_none() && seen.add((atom, sign)) {
                kept.push(part);
            }
        }
        match *kept {
            [] => self.truth(true),
            [only] => only,
            _ => self.predicate(Kind::And, &kept),
        }
    }

    pub(super) fn or(&mut self, parts: &[Id]) -> Id {
        let negated: Ids = parts.iter().map(|&part| self.not(part)).collect();
        let none = self.and(&negated);
        self.not(none)
    }

    pub(super) fn implies(&mut self, premise: Id, conclusion: Id) -> Id {
        let denied = self.not(premise);
        self.or(&[denied, conclusion])
    }

    /// The parts of nested conjunctions.
    pub(super) fn conjuncts(&self, formulas: &[Id]) -> Res<Vec<Id>> {
        let mut parts = self.reach(formulas, |id| self.is(id, Kind::And))?;
        parts.retain(|&id| !self.is(id, Kind::And));
        Ok(parts)
    }

    pub(super) fn ite(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        if let Some(truth) = self.as_truth(condition) {
            return if truth { yes } else { no };
        }
        let (condition, sign) = self.signed(condition);
        let branch = |id: Id, at: usize| match self.args(id) {
            args if self.is(id, Kind::Ite) && args[0] == condition => args[at],
            _ => id,
        };
        let (yes, no) = if sign { (branch(yes, 1), branch(no, 2)) } else { (branch(no, 1), branch(yes, 2)) };
        // A branch that is a truth value makes it a conjunction or a disjunction.
        for (known, other, sign) in [(yes, no, true), (no, yes, false)] {
            if let Some(truth) = self.as_truth(known) {
                let case = self.literal(condition, sign == truth);
                return if truth { self.or(&[case, other]) } else { self.and(&[case, other]) };
            }
        }
        if yes == no { yes } else { self.node(Op::Builtin(Kind::Ite), self.sort(yes), &[condition, yes, no]) }
    }

    pub(super) fn eq(&mut self, left: Id, right: Id) -> Id {
        if left == right {
            return self.truth(true);
        }
        for (known, other) in [(left, right), (right, left)] {
            if let Some(truth) = self.as_truth(known) {
                return self.literal(other, truth);
            }
        }
        if self.sort(left) == HostSort::INT
            && let Some(distance) = self.distance(left, right)
        {
            return self.truth(distance.is_zero());
        }
        self.predicate(Kind::Eq, &[left.min(right), left.max(right)])
    }

    pub(super) fn le(&mut self, left: Id, right: Id) -> Id {
        match self.distance(left, right) {
            Some(distance) => self.truth(!distance.is_positive()),
            None => self.predicate(Kind::Le, &[left, right]),
        }
    }

    fn lt(&mut self, left: Id, right: Id) -> Id {
        let opposite = self.le(right, left);
        self.not(opposite)
    }

    /// `left - right`, if that is a number.
    fn distance(&self, left: Id, right: Id) -> Option<Int> {
        let difference = self.difference(left, right);
        difference.terms.is_empty().then_some(difference.constant)
    }

    pub(super) fn difference(&self, left: Id, right: Id) -> Linear {
        self.linear([(left, Int::ONE), (right, Int::MINUS_ONE)])
    }

    fn linear(&self, multiples: impl IntoIterator<Item = (Id, Int)>) -> Linear {
        let mut sum = Linear::default();
        for (term, factor) in multiples {
            let whole = [term];
            for &part in if self.is(term, Kind::Add) { self.args(term) } else { &whole } {
                let args = self.args(part);
                if let Some(number) = self.number(part) {
                    sum.constant += number * &factor;
                } else if let Some(number) = self.is(part, Kind::Mul).then(|| self.number(args[0])).flatten() {
                    sum.terms.push((args[1], number * &factor));
                } else {
                    sum.terms.push((part, factor.clone()));
                }
            }
        }
        sum.terms.sort_by_key(|term| term.0);
        sum.terms.dedup_by(|next, first| (next.0 == first.0).then(|| first.1 += &next.1).is_some());
        sum.terms.retain(|term| !term.1.is_zero());
        sum
    }

    /// The sum of the multiples, plus `constant`.
    pub(super) fn sum(&mut self, multiples: impl IntoIterator<Item = (Id, Int)>, constant: Int) -> Id {
        let sum = self.linear(multiples);
        let mut parts = Ids::new();
        for (term, factor) in sum.terms {
            let factor = (!factor.is_one()).then(|| self.int(factor));
            parts.push(factor.map_or(term, |factor| self.arithmetic(Kind::Mul, &[factor, term])));
        }
        let constant = sum.constant + constant;
        if !constant.is_zero() || parts.is_empty() {
            parts.push(self.int(constant));
        }
        if let [only] = *parts { only } else { self.arithmetic(Kind::Add, &parts) }
    }

    /// The `t` and the `c > 0` for which `sum = 0` says `c·var = t`, if `var` occurs in no other way.
    pub(super) fn isolate(&mut self, sum: &Linear, var: Id) -> Option<(Id, Int)> {
        let factor = &sum.terms.iter().find(|term| term.0 == var)?.1;
        let others = || sum.terms.iter().filter(|term| term.0 != var);
        if others().any(|term| self.mentions(term.0, var)) {
            return None;
        }
        let moved = |number: &Int| if factor.is_positive() { -number } else { number.clone() };
        Some((self.sum(others().map(|term| (term.0, moved(&term.1))), moved(&sum.constant)), factor.abs()))
    }

    /// `*`, `div` or `mod` of two. Division by zero stays, as a function of which nothing is known.
    pub(super) fn binary(&mut self, kind: Kind, left: Id, right: Id) -> Id {
        match (kind, self.number(left).cloned(), self.number(right).cloned()) {
            (Kind::Mul, Some(factor), _) => self.sum([(right, factor)], Int::ZERO),
            (Kind::Mul, _, Some(factor)) => self.sum([(left, factor)], Int::ZERO),
            (Kind::Mul, ..) => self.arithmetic(kind, &[left.min(right), left.max(right)]),
            (Kind::Div, Some(number), Some(by)) if !by.is_zero() => self.int(number.div_euclid(&by)),
            (Kind::Mod, Some(number), Some(by)) if !by.is_zero() => self.int(number.modulo(&by)),
            (Kind::Div, _, Some(by)) if by.is_one() => left,
            _ => self.arithmetic(kind, &[left, right]),
        }
    }

    /// Expands a read over writes (McCarthy, 1962).
    pub(super) fn select(&mut self, array: Id, index: Id) -> Res<Id> {
        if let Some(&known) = self.reads.get(&(array, index)) {
            return Ok(known);
        }
        spend(4)?;
        let args = self.parts(array);
        let (condition, yes, no) = match self.op(array) {
            Op::ConstArray => return Ok(args[0]),
            Op::Store => (self.eq(args[1], index), args[2], args[0]),
            Op::Builtin(Kind::Ite) => (args[0], stack::guard(|| self.select(args[1], index))?, args[2]),
            _ => {
                let (_, element) = self.array(self.sort(array)).expect("only arrays are read");
                return Ok(self.node(Op::Select, element, &[array, index]));
            }
        };
        let no = if self.as_truth(condition) == Some(true) { yes } else { stack::guard(|| self.select(no, index))? };
        let read = self.ite(condition, yes, no);
        self.reads.insert((array, index), read);
        Ok(read)
    }

    /// A quantifier, with no attempt to reduce it.
    pub(super) fn bind(&mut self, vars: &[Id], body: Id) -> Id {
        let mut args: Ids = vars.iter().copied().filter(|&var| self.mentions(body, var)).collect();
        let body = self.with_patterns_for(&args, body);
        args.retain(|var| self.mentions(body, *var));
        args.push(body);
        if args.len() == 1 { body } else { self.predicate(Kind::Exists, &args) }
    }

    /// Drops the patterns that a host could not match to find each of `vars`, and all of them if there is none.
    fn with_patterns_for(&mut self, vars: &[Id], mut body: Id) -> Id {
        let mut patterns = Vec::new();
        while *self.op(body) == Op::Pattern {
            patterns.push(self.parts(body));
            body = self.args(body)[0];
        }
        for mut pattern in patterns.into_iter().rev() {
            let terms = &pattern[1..];
            let is_formula = |id| !matches!(self.kind(id), None | Some(Kind::Add | Kind::Mul | Kind::Div | Kind::Mod));
            if !vars.is_empty()
                && vars.iter().all(|&var| terms.iter().any(|&term| self.mentions(term, var)))
                && terms.iter().all(|&term| matches!(self.op(term), Op::Apply(_) | Op::Select | Op::Store))
                && self.reach(terms, |_| true).is_ok_and(|inner| !inner.into_iter().any(is_formula))
            {
                pattern[0] = body;
                body = self.node(Op::Pattern, HostSort::BOOL, &pattern);
            }
        }
        body
    }

    /// Any operator of normal arguments.
    pub(super) fn apply(&mut self, op: Op, sort: HostSort, args: &[Id]) -> Res<Id> {
        spend(args.len())?;
        let kind = match op {
            Op::Builtin(kind) => kind,
            Op::Select => return self.select(args[0], args[1]),
            _ => return Ok(self.node(op, sort, args)),
        };
        let (&last, leading) = args.split_last().expect("an operator has arguments");
        let mut chain = |link: fn(&mut Exprs, Id, Id) -> Id| {
            let links: Ids = args.windows(2).map(|pair| link(self, pair[0], pair[1])).collect();
            self.and(&links)
        };
        Ok(match kind {
            Kind::Eq => chain(Exprs::eq),
            Kind::Le => chain(Exprs::le),
            Kind::Lt => chain(Exprs::lt),
            Kind::Ge => chain(|exprs, left, right| exprs.le(right, left)),
            Kind::Gt => chain(|exprs, left, right| exprs.lt(right, left)),
            Kind::Not => self.not(last),
            Kind::And => self.and(args),
            Kind::Or => self.or(args),
            Kind::Implies => leading.iter().rfold(last, |rest, &premise| self.implies(premise, rest)),
            Kind::Ite => self.ite(args[0], args[1], args[2]),
            Kind::Xor => leading.iter().fold(last, |rest, &next| self.differs(rest, next)),
            Kind::Distinct => {
                let mut pairs = Vec::new();
                for (at, &left) in args.iter().enumerate() {
                    spend(at)?;
                    pairs.extend(args[..at].iter().map(|&right| self.differs(left, right)));
                }
                self.and(&pairs)
            }
            Kind::Add | Kind::Sub | Kind::Neg => {
                let is_added = |at| kind == Kind::Add || (kind == Kind::Sub && at == 0);
                let signed = |(at, &arg)| (arg, if is_added(at) { Int::ONE } else { Int::MINUS_ONE });
                self.sum(args.iter().enumerate().map(signed), Int::ZERO)
            }
            Kind::Mul | Kind::Div | Kind::Mod => {
                args[1..].iter().fold(args[0], |left, &by| self.binary(kind, left, by))
            }
            Kind::Abs => {
                let (zero, negated) = (self.int(Int::ZERO), self.sum([(last, Int::MINUS_ONE)], Int::ZERO));
                let is_natural = self.le(zero, last);
                self.ite(is_natural, last, negated)
            }
            Kind::Exists => self.exists(leading, last)?,
            Kind::Forall => {
                let failure = self.not(last);
                let fails = self.exists(leading, failure)?;
                self.not(fails)
            }
            Kind::Value | Kind::Var | Kind::Apply => unreachable!("{kind:?} is not an operator"),
        })
    }

    pub(super) fn differs(&mut self, left: Id, right: Id) -> Id {
        let equal = self.eq(left, right);
        self.not(equal)
    }
}
