//! Terms that are linear in meaning alone: products, quotients and powers whose pivots have few values, and functions.
//!
//! Such a term is split into [cases](cases), and a [view](view) is the linear term that says what they cover. What the
//! assertions *may* be, with names for the rest, is a relaxation: every model gives one of it. So `unsat` carries over, and
//! `sat` does if the terms themselves evaluate to true. A model that fails is where more cases are learnt (incremental
//! linearisation: Cimatti, Griggio, Irfan, Roveri and Sebastiani, 2018). Nothing depends on an assertion being there,
//! so levels and cores need no care.

mod build;
mod cases;
mod congruence;
mod functions;
mod learn;
mod view;

use self::build::Build;
use self::cases::Cases;
use self::functions::{Agreements, Application};
use self::learn::Point;
use self::view::{Rest, View};
use super::backend::within_limits;
use super::check::{Problem, Solution};
use super::core::Core;
use super::model::Values;
use super::objectives::Aim;
use crate::error::{Error, ErrorKind};
use crate::formula::Raising;
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::term::{Context, Kind, Sort, Term, TermId, Value, evaluate, extended};

pub(crate) use functions::Tables;

/// A linear problem with the answer and the optima of a given one.
pub(super) struct Relaxation {
    /// One for each of the problem's, and what holds of their names.
    pub(super) formulas: Vec<TermId>,
    pub(super) lemmas: Vec<TermId>,
    objectives: Vec<TermId>,
    applications: Vec<Application>,
    /// With no objectives, a model at which the given formulas hold too, if they have one.
    model: Option<Values>,
}

impl Relaxation {
    /// Takes the place of `problem`, and solves it.
    pub(super) fn check(
        &self,
        core: &mut Core,
        problem: &mut Problem,
        best: &mut Option<Solution>,
    ) -> Res<Option<Solution>> {
        problem.formulas = self.formulas.iter().chain(&self.lemmas).copied().collect();
        problem.objectives.iter_mut().zip(&self.objectives).for_each(|(objective, &term)| objective.0 = term);
        if self.objectives.is_empty() {
            return Ok(self.model.clone().map(|values| Solution { values, extrema: Vec::new() }));
        }
        core.check(problem, best)
    }

    pub(super) fn tables(&self, core: &mut Core, context: &Context, values: &Values) -> Res<Tables> {
        Tables::of(core, context, &self.applications, values).map(|found| found.0)
    }
}

/// The cases of some terms, for one call.
pub(super) struct Linearizer<'a> {
    core: &'a mut Core,
    context: &'a Context,
    cases: Cases,
    /// How often each term has had a pivot at a value with no case.
    tries: Map<TermId, usize>,
    agreements: Agreements,
    work_before_round: u64,
    /// The work at which guessing ends, once it has begun.
    last_work: Option<u64>,
    /// The formulas of the last relaxation.
    known: Vec<TermId>,
    obstacle: Option<TermId>,
}

impl<'a> Linearizer<'a> {
    pub(super) fn new(core: &'a mut Core, context: &'a Context, terms: &[TermId]) -> Res<Linearizer<'a>> {
        let is_linear = terms.iter().all(|&term| context.node(term).is_linear);
        let cases = if is_linear { Cases::default() } else { Cases::new(context, terms)? };
        let (tries, agreements, work_before_round, last_work, known, obstacle) = Default::default();
        Ok(Linearizer { core, context, cases, tries, agreements, work_before_round, last_work, known, obstacle })
    }

    /// Runs `round` until it has a result, or has learnt nothing, or has guessed for too long.
    fn repeat<T>(&mut self, mut round: impl FnMut(&mut Self) -> Res<Option<T>>) -> Res<Option<T>> {
        loop {
            let progress = |own: &Self| own.cases.count + own.agreements.lemmas.len();
            let before = progress(self);
            self.work_before_round = budget::spent();
            let outcome = match self.last_work {
                Some(last) => budget::slice(last.saturating_sub(budget::spent()), || round(self))?,
                None => Some(round(self)?),
            };
            if !matches!(outcome, Some(None)) || progress(self) == before {
                return Ok(outcome.flatten());
            }
        }
    }

    /// Why the last result was `None`.
    pub(super) fn refusal(&self) -> Error {
        let Some(term) = self.obstacle else {
            return Error::new(ErrorKind::Unsupported, "a term is outside linear integer arithmetic");
        };
        let (context, node) = (self.context, self.context.node(term));
        let mut text = context.excerpt(term);
        let cause = match (node.kind, context.as_by_zero(node)) {
            (Kind::Mul, _) => "is nonlinear: no factor is known to have few values",
            (Kind::Div | Kind::Mod, _) => "is nonlinear: its divisor is not known to have few values",
            _ if context.is_power(node) => "is nonlinear: its base and exponent are not known to have few values",
            (_, Some(kind)) => {
                text = format!("({} {} 0)", kind.symbol(), context.excerpt(node.args[1]));
                "is an unspecified function, which is decided only in a check and of terms without bound variables"
            }
            _ => "applies a function, which is decided only in a check and to terms without bound variables",
        };
        Error::new(ErrorKind::Unsupported, format!("{text} {cause}"))
    }

    /// Learns until the relaxation of `problem` has no model, or one that holds. With objectives it learns until every
    /// model holds and gives them their true values, so that the optima are the same.
    pub(super) fn relax(&mut self, problem: &Problem) -> Res<Option<Relaxation>> {
        self.repeat(|own| own.try_relaxation(problem))
    }

    fn try_relaxation(&mut self, problem: &Problem) -> Res<Option<Relaxation>> {
        let (context, build) = (self.context, Build(self.context));
        let (is_optimizing, mut view) = (!problem.objectives.is_empty(), View::new(context, Rest::Names));
        let may = |&term: &TermId| view.truth(&mut self.cases, term).map(|truth| truth.may);
        let formulas: Vec<TermId> = problem.formulas.iter().map(may).collect::<Res<_>>()?;
        let value = |objective: &(TermId, _)| view.partial(&mut self.cases, objective.0).map(|own| own.value);
        let objectives = problem.objectives.iter().map(value).collect::<Res<_>>()?;
        let View { mut lemmas, applications, .. } = view;
        // Only cases count in this view, so where the formulas must hold in it, they do.
        let mut strict =
            View::new(context, Rest::Applications(applications.iter().map(|own| (own.term, ())).collect()));
        let mut question = None;
        if is_optimizing {
            for application in &applications {
                self.agreements.add_with_all(build, application, &applications)?;
            }
            let mut sure = Vec::new();
            for (at, term) in problem.terms().enumerate().filter(|own| !context.node(own.1).is_linear) {
                sure.push(match at < formulas.len() {
                    true => strict.truth(&mut self.cases, term)?.must,
                    false => strict.partial(&mut self.cases, term)?.defined,
                });
            }
            question = Some(build.not(build.all(sure)?)?);
        }
        lemmas.extend(self.agreements.lemmas.iter());
        self.known = formulas.iter().chain(&lemmas).copied().collect();
        let parts: Vec<TermId> = self.known.iter().copied().chain(question).collect();
        let model = self.core.model_of_terms(context, &parts, problem.lasting)?;
        let relaxation = Relaxation { formulas, lemmas, objectives, applications, model };
        let Some(values) = &relaxation.model else { return Ok(Some(relaxation)) };

        let mut failures: Vec<TermId> = problem.terms().filter(|&term| !context.node(term).is_linear).collect();
        let mut point = Point::new(values);
        if !is_optimizing {
            let applications = &relaxation.applications;
            let (tables, clashes) = Tables::of(self.core, context, applications, values)?;
            let mut memo = Map::default();
            for term in std::mem::take(&mut failures) {
                let value = self.evaluate(term, values, &tables, &mut memo)?;
                failures.extend((value != Some(Value::Bool(true))).then_some(term));
            }
            if failures.is_empty() {
                return Ok(Some(relaxation));
            }
            if !clashes.is_empty() {
                self.agreements.settle(build, applications, &clashes)?;
                let value = |term| self.value_in(&mut strict, term, &mut point);
                for [one, other] in congruence::pairs(context, &problem.formulas, applications, value)? {
                    self.agreements.add(build, &applications[one], &applications[other])?;
                }
            }
        }
        failures.into_iter().try_for_each(|term| self.learn(&mut strict, term, &mut point))?;
        Ok(None)
    }

    /// The value of `term` itself in a model, unless a quantifier of it is beyond its cases.
    pub(super) fn evaluate(
        &mut self,
        term: TermId,
        values: &[(TermId, Value)],
        tables: &Tables,
        memo: &mut Map<TermId, Value>,
    ) -> Res<Option<Value>> {
        let (context, node) = (self.context, self.context.node(term));
        if node.is_linear || memo.contains(&term) {
            return memo
                .get(&term)
                .cloned()
                .map_or_else(|| self.core.evaluate(context, values, term, memo), Ok)
                .map(Some);
        }
        if node.binder().is_some() {
            let value = self.repeat(|own| {
                let (mut view, mut point) = (View::new(context, Rest::Tables(tables)), Point::new(values));
                let value = own.value_in(&mut view, term, &mut point)?;
                own.learn(&mut view, term, &mut point).map(|()| value)
            })?;
            return Ok(value.inspect(|value| _ = memo.insert(term, value.clone())));
        }
        spend(4 + node.args.len())?;
        let value = |&arg: &TermId| self.evaluate(arg, values, tables, memo);
        let args: Vec<Option<Value>> = stack::guard(|| node.operands().iter().map(value).collect::<Res<_>>())?;
        let has = |truth: bool| args.contains(&Some(Value::Bool(truth))).then_some(Value::Bool(truth));
        let value = match (node.kind, args.iter().map(Option::as_ref).collect::<Option<Vec<&Value>>>()) {
            (_, Some(args)) => Some(self.apply(term, &args, tables)?),
            (Kind::And | Kind::Or, None) => has(node.kind == Kind::Or),
            _ => None,
        };
        Ok(value.inspect(|value| _ = memo.insert(term, value.clone())))
    }

    fn apply(&self, term: TermId, args: &[&Value], tables: &Tables) -> Res<Value> {
        let (context, node) = (self.context, self.context.node(term));
        let numbers: Vec<Int> = args.iter().map(|arg| arg.to_int()).collect();
        let by_zero = |kind, dividend: Int| Ok(tables.value(within_limits(context.by_zero(kind))?, &[dividend]));
        let number = match node.kind {
            Kind::Apply if context.is_power(node) => within_limits(extended::power(&numbers[0], &numbers[1]))?
                .map_or_else(|| by_zero(Kind::Div, Int::ONE), Ok)?,
            Kind::Apply => tables.value(node.args[0], &numbers),
            Kind::Div | Kind::Mod if numbers[1].is_zero() => by_zero(node.kind, numbers[0].clone())?,
            kind => return evaluate::operator(kind, args, |number| spend(1).map(|()| number)),
        };
        Ok(Value::from_int(node.sort, number))
    }

    /// A view in which `formula` is defined everywhere, if enough cases can be learnt.
    fn cover(&mut self, formula: TermId, new_view: impl Fn() -> View<'a>) -> Res<Option<(TermId, View<'a>)>> {
        self.repeat(|own| {
            let mut view = new_view();
            let partial = view.partial(&mut own.cases, formula)?;
            let may = view.truth(&mut own.cases, formula)?.may;
            own.known = view.lemmas.iter().copied().chain([may]).collect();
            let parts: Vec<_> = own.known.iter().copied().chain([Build(own.context).not(partial.defined)?]).collect();
            match own.core.model_of_terms(own.context, &parts, 0)? {
                Some(values) => own.learn(&mut view, formula, &mut Point::new(&values)).map(|()| None),
                None => Ok(Some((partial.value, view))),
            }
        })
    }
}

impl Core {
    /// A linear formula that is equivalent to `formula`.
    pub(super) fn linear(&mut self, context: &Context, formula: TermId) -> Res<Result<TermId, Error>> {
        if context.node(formula).is_linear || context.node(formula).sort == Sort::Int {
            return Ok(Ok(formula));
        }
        let mut linearizer = Linearizer::new(self, context, &[formula])?;
        Ok(linearizer
            .cover(formula, || View::strict(context))?
            .map(|found| found.0)
            .ok_or_else(|| linearizer.refusal()))
    }

    /// An equivalent of `formula` without quantifiers. What is not linear and has no bound variable stays as it is.
    pub(super) fn eliminate_term(&mut self, context: &Context, mut formula: TermId) -> Res<Result<Term, Error>> {
        let mut names = Vec::new();
        if !context.node(formula).is_linear {
            let mut linearizer = Linearizer::new(self, context, &[formula])?;
            match linearizer.cover(formula, || View::new(context, Rest::Names))? {
                Some((linear, view)) => (formula, names) = (linear, view.names),
                None => return Ok(Err(linearizer.refusal())),
            }
        }
        let lowered = self.lowering.closed_formula(context, &mut self.store, formula)?;
        let result = self.eliminate(lowered)?;
        // A named term can have a quantifier in the condition of an `ite`.
        for (_, term) in &mut names {
            match self.with_plain_arguments(context, *term)? {
                Ok(plain) => *term = plain,
                Err(error) => return Ok(Err(error)),
            }
        }
        let restored = |term| context.substitute_ids(context.id(term)?, &names).map(|term| context.handle(term));
        Error::unmetered(self.raise(context, result)?.and_then(restored))
    }

    fn with_plain_arguments(&mut self, context: &Context, term: TermId) -> Res<Result<TermId, Error>> {
        let (mut pending, mut seen, mut pairs) = (vec![term], Map::default(), Vec::new());
        while let Some(part) = pending.pop() {
            spend(3)?;
            match context.node(part) {
                _ if !seen.add(part) => {}
                node if node.binder().is_none() => pending.extend(&node.args),
                _ => match stack::guard(|| self.eliminate_term(context, part))?.and_then(|plain| context.id(plain)) {
                    Ok(plain) => pairs.push((part, plain)),
                    Err(error) => return Ok(Err(error)),
                },
            }
        }
        Error::unmetered(context.substitute_ids(term, &pairs))
    }

    /// An integer term with like terms collected, unless it needs a name.
    pub(super) fn simplify_sum(&mut self, context: &Context, term: TermId) -> Res<Option<Term>> {
        let mut view = View::new(context, Rest::Names);
        let partial = view.partial(&mut Cases::new(context, &[term])?, term)?;
        let sum = self.lowering.sum(context, &mut self.store, partial.value)?;
        let is_named = self.store.sum_support(&sum).iter().any(|&var| self.lowering.source(var).is_none());
        if is_named || !Build(context).is(partial.defined, true) {
            return Ok(None);
        }
        let raised = Raising::new(context, &mut self.store, &self.lowering).sum(&sum);
        let restored = Error::unmetered(raised.and_then(|raised| context.substitute_ids(raised, &view.names)))?;
        Ok(restored.ok().map(|term| context.handle(term)))
    }

    /// Drops each of `places` whose member is not needed for a refutation. A relaxation that lacks cases may need more.
    pub(super) fn without_spare(
        &mut self,
        context: &Context,
        fixed: &[TermId],
        members: &[TermId],
        mut places: Vec<usize>,
    ) -> Res<Vec<usize>> {
        for at in (0..places.len()).rev() {
            let others = places.iter().filter(|&&place| place != places[at]).map(|&place| members[place]);
            let formulas: Vec<TermId> = fixed.iter().copied().chain(others).collect();
            let mut linearizer = Linearizer::new(self, context, &formulas)?;
            let problem = Problem { context, formulas, lasting: 0, objectives: Vec::new(), aim: Aim::InOrder };
            if linearizer.relax(&problem)?.is_some_and(|relaxation| relaxation.model.is_none()) {
                places.remove(at);
            }
        }
        Ok(places)
    }
}
