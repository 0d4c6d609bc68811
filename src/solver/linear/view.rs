//! A term as far as its cases make it linear, in Kleene's logic of three values.
//!
//! The invariant of an image: wherever a formula *must* hold it does, and wherever it holds it *may*. Wherever an integer
//! is *defined*, it has that value. A name is read as the value of the term that it stands for.

use super::build::Build;
use super::cases::{Case, Cases};
use super::functions::{Application, Tables};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::solver::backend::within_limits;
use crate::term::{Context, Kind, Node, Sort, TermId, Value};

#[derive(Clone, Copy)]
pub(super) struct Truth {
    pub(super) must: TermId,
    pub(super) may: TermId,
}

/// A term of either sort, with the formula that tells where it is known.
#[derive(Clone, Copy)]
pub(super) struct Partial {
    pub(super) value: TermId,
    pub(super) defined: TermId,
}

/// What stands for the terms that cases do not cover.
pub(super) enum Rest<'a> {
    /// A name for each that has no bound variable.
    Names,
    /// Names for these applications.
    Applications(Seen<TermId>),
    /// Functions are these tables.
    Tables(&'a Tables),
}

pub(super) struct View<'a> {
    build: Build<'a>,
    rest: Rest<'a>,
    truths: Map<TermId, Truth>,
    partials: Map<TermId, Partial>,
    has_bound: Map<TermId, bool>,
    /// Each name with its term, the inner ones first.
    pub(super) names: Vec<(TermId, TermId)>,
    /// What the cases say of the names.
    pub(super) lemmas: Vec<TermId>,
    pub(super) applications: Vec<Application>,
}

impl<'a> View<'a> {
    pub(super) fn new(context: &'a Context, rest: Rest<'a>) -> View<'a> {
        let (truths, partials, has_bound, names, lemmas, applications) = Default::default();
        View { build: Build(context), rest, truths, partials, has_bound, names, lemmas, applications }
    }

    /// A view with nothing but cases.
    pub(super) fn strict(context: &'a Context) -> View<'a> {
        View::new(context, Rest::Applications(Seen::default()))
    }

    pub(super) fn truth(&mut self, cases: &mut Cases, term: TermId) -> Res<Truth> {
        let node = self.build.0.node(term);
        if node.is_linear {
            return Ok(Truth { must: term, may: term });
        }
        if let Some(&known) = self.truths.get(&term) {
            return Ok(known);
        }
        let truth = stack::guard(|| self.new_truth(cases, term, node))?;
        self.truths.insert(term, truth);
        Ok(truth)
    }

    fn new_truth(&mut self, cases: &mut Cases, term: TermId, node: &Node) -> Res<Truth> {
        let build = self.build;
        let both = |side: &dyn Fn(bool) -> Res<TermId>| Ok(Truth { must: side(true)?, may: side(false)? });
        let side = |truth: &Truth, must: bool| if must { truth.must } else { truth.may };
        if let Some((vars, body)) = node.binder() {
            let body = self.truth(cases, body)?;
            return both(&|must| build.quantify(node.kind, vars, side(&body, must)));
        }
        if !matches!(node.kind, Kind::Not | Kind::And | Kind::Or | Kind::Implies | Kind::Ite) {
            let Partial { value, defined } = self.operator(cases, term, node)?;
            return Ok(Truth { must: build.all([defined, value])?, may: build.implies(defined, value)? });
        }
        let mut parts: Vec<Truth> = node.args.iter().map(|&arg| self.truth(cases, arg)).collect::<Res<_>>()?;
        let negated = |truth: Truth| Ok(Truth { must: build.not(truth.may)?, may: build.not(truth.must)? });
        match node.kind {
            Kind::Not => negated(parts[0]),
            Kind::Ite if parts[0].must == parts[0].may => {
                both(&|must| build.ite(parts[0].must, side(&parts[1], must), side(&parts[2], must)))
            }
            Kind::Ite => {
                let fails = negated(parts[0])?;
                let case = |condition, branch, must| build.all([side(condition, must), side(branch, must)]);
                both(&|must| build.join(Kind::Or, [case(&parts[0], &parts[1], must)?, case(&fails, &parts[2], must)?]))
            }
            kind => {
                let premises = if kind == Kind::Implies { parts.len() - 1 } else { 0 };
                parts[..premises].iter_mut().try_for_each(|part| negated(*part).map(|opposite| *part = opposite))?;
                let kind = if kind == Kind::And { kind } else { Kind::Or };
                both(&|must| build.join(kind, parts.iter().map(|part| side(part, must))))
            }
        }
    }

    pub(super) fn partial(&mut self, cases: &mut Cases, term: TermId) -> Res<Partial> {
        let (build, node) = (self.build, self.build.0.node(term));
        if node.is_linear {
            return self.whole(term);
        }
        if let Some(&known) = self.partials.get(&term) {
            return Ok(known);
        }
        let partial = stack::guard(|| match (node.sort, node.kind) {
            (Sort::Bool, _) => {
                let Truth { must, may } = self.truth(cases, term)?;
                Ok(Partial {
                    value: must,
                    defined: if must == may { build.truth(true)? } else { build.implies(may, must)? },
                })
            }
            (Sort::Int, Kind::Ite) => {
                let condition = self.partial(cases, node.args[0])?;
                let branches = [self.partial(cases, node.args[1])?, self.partial(cases, node.args[2])?];
                let chosen = self.choose(condition.value, branches)?;
                Ok(Partial { defined: build.all([condition.defined, chosen.defined])?, ..chosen })
            }
            (Sort::Int, _) => self.operator(cases, term, node),
        })?;
        self.partials.insert(term, partial);
        Ok(partial)
    }

    /// Whether `term` is defined nowhere.
    pub(super) fn is_unknown(&mut self, cases: &mut Cases, term: TermId) -> Res<bool> {
        Ok(self.build.is(self.partial(cases, term)?.defined, false))
    }

    fn whole(&self, value: TermId) -> Res<Partial> {
        Ok(Partial { value, defined: self.build.truth(true)? })
    }

    fn unknown(&self, sort: Sort) -> Res<Partial> {
        Ok(Partial { value: self.build.literal(Value::default_of(sort))?, defined: self.build.truth(false)? })
    }

    fn choose(&self, condition: TermId, [then, otherwise]: [Partial; 2]) -> Res<Partial> {
        let build = self.build;
        let is_one_sided = build.is(otherwise.defined, false);
        Ok(Partial {
            value: if is_one_sided { then.value } else { build.ite(condition, then.value, otherwise.value)? },
            defined: build.ite(condition, then.defined, otherwise.defined)?,
        })
    }

    /// An operator or a function that needs all of its arguments.
    fn operator(&mut self, cases: &mut Cases, term: TermId, node: &Node) -> Res<Partial> {
        let (build, context) = (self.build, self.build.0);
        if let Some(plain) = self.plainer(cases, node)? {
            return self.partial(cases, plain);
        }
        let args: Vec<Partial> = node.operands().iter().map(|&arg| self.partial(cases, arg)).collect::<Res<_>>()?;
        let values: Vec<TermId> = args.iter().map(|arg| arg.value).collect();
        let defined = build.all(args.iter().map(|arg| arg.defined))?;
        let needs_cases = context.needs_cases(node);
        if !needs_cases && node.kind != Kind::Apply {
            return Ok(Partial { value: build.apply(node.kind, &values)?, defined });
        }
        let split = if needs_cases { self.split(cases, term, node)? } else { self.unknown(node.sort)? };
        let is_ground = matches!(self.rest, Rest::Names) && build.is(defined, true) && !self.has_bound(cases, term)?;
        let name = || within_limits(context.reserved(&format!("term!{}", term.0), node.sort));
        match &self.rest {
            Rest::Names if is_ground => {
                let name = name()?;
                self.names.push((name, term));
                if needs_cases {
                    self.lemmas.push(build.implies(split.defined, build.equal(name, split.value)?)?);
                    if node.kind == Kind::Mod {
                        self.lemmas.push(self.is_remainder(name, values[1])?);
                    }
                } else {
                    self.applications.push(Application { term, function: node.args[0], args: values, name });
                }
                self.whole(name)
            }
            Rest::Applications(named) if named.contains(&term) => Ok(Partial { value: name()?, defined }),
            Rest::Tables(tables) if !needs_cases => {
                Ok(Partial { value: tables.term(build, node.args[0], &values)?, defined })
            }
            _ => Ok(split),
        }
    }

    /// That `name` is in the range of the remainders by `divisor`.
    fn is_remainder(&self, name: TermId, divisor: TermId) -> Res<TermId> {
        let (build, zero) = (self.build, self.build.number(Int::ZERO)?);
        let below = build.apply(Kind::Lt, &[name, build.apply(Kind::Abs, &[divisor])?])?;
        build.join(Kind::Or, [build.equal(divisor, zero)?, build.all([build.apply(Kind::Le, &[zero, name])?, below])?])
    }

    /// What a product, a quotient or a power comes to, if it has a zero or an argument that is a number in effect.
    pub(super) fn plainer(&mut self, cases: &mut Cases, node: &Node) -> Res<Option<TermId>> {
        let (build, context) = (self.build, self.build.0);
        if !context.needs_cases(node) {
            return Ok(None);
        }
        let is_zero = |arg: &TermId| context.node(*arg).number().is_some_and(Int::is_zero);
        match node.kind {
            Kind::Mul if node.args.iter().any(is_zero) => return build.number(Int::ZERO).map(Some),
            Kind::Div | Kind::Mod if is_zero(&node.args[1]) => {
                return build.apply(Kind::Apply, &[within_limits(context.by_zero(node.kind))?, node.args[0]]).map(Some);
            }
            _ => {}
        }
        let mut args = node.args.clone();
        for arg in &mut args {
            let Partial { value, defined } = self.partial(cases, *arg)?;
            if context.node(value).value().is_some() && build.is(defined, true) {
                *arg = value;
            }
        }
        (args != node.args).then(|| build.apply(node.kind, &args)).transpose()
    }

    /// The first case that applies and is defined.
    fn split(&mut self, cases: &mut Cases, term: TermId, node: &Node) -> Res<Partial> {
        let (build, mut split) = (self.build, self.unknown(Sort::Int)?);
        for case in cases.of(build.0, term)?.iter().rev() {
            let (pivot, rest) = (self.partial(cases, case.pivot)?, self.partial(cases, case.rest(build, node)?)?);
            let (low, high) = (build.number(case.low.clone())?, build.number(case.high.clone())?);
            let (applies, value) = match low == high {
                true => (build.equal(pivot.value, low)?, rest.value),
                false => {
                    (build.apply(Kind::Le, &[low, pivot.value, high])?, self.by_digits(case, pivot.value, rest.value)?)
                }
            };
            split = self.choose(build.all([pivot.defined, applies, rest.defined])?, [self.whole(value)?, split])?;
        }
        Ok(split)
    }

    /// `factor · rest`, by the binary digits of what the factor has over the lowest value of its case.
    fn by_digits(&self, case: &Case, factor: TermId, rest: TermId) -> Res<TermId> {
        let (build, low) = (self.build, self.build.number(case.low.clone())?);
        let (zero, mut taken) = (build.number(Int::ZERO)?, low);
        let mut summands = vec![build.apply(Kind::Mul, &[low, rest])?];
        for position in (0..(&case.high - &case.low).bits()).rev() {
            let weight = build.number(Int::power_of_two(position))?;
            let digit = build.apply(Kind::Ge, &[factor, build.apply(Kind::Add, &[taken, weight])?])?;
            taken = build.apply(Kind::Add, &[taken, build.ite(digit, weight, zero)?])?;
            summands.push(build.apply(Kind::Mul, &[weight, build.ite(digit, rest, zero)?])?);
        }
        build.apply(Kind::Add, &summands)
    }

    /// Whether a variable is free in `term` that some quantifier binds.
    pub(super) fn has_bound(&mut self, cases: &Cases, term: TermId) -> Res<bool> {
        let (context, node) = (self.build.0, self.build.0.node(term));
        if let Some(&known) = self.has_bound.get(&term) {
            return Ok(known);
        }
        spend(4 + node.args.len())?;
        let mut found = cases.bound.contains(&term);
        if node.binder().is_some() {
            found = !context.free_variable_lister(|var| cases.bound.contains(&var))(term)?.is_empty();
        } else {
            for &arg in &node.args {
                found = found || stack::guard(|| self.has_bound(cases, arg))?;
            }
        }
        self.has_bound.insert(term, found);
        Ok(found)
    }
}
