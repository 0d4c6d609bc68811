//! The public solver: the assertion stack, and what can be asked about it.

mod alternatives;
pub(crate) mod backend;
mod certificate;
mod check;
mod compiled;
mod core;
mod counting;
mod dot;
mod eliminate;
mod engines;
mod hull;
mod incremental;
mod interpolate;
mod linear;
mod model;
mod objectives;
mod optimum;
mod parallel;
mod portfolio;
mod schedule;
mod set;
mod shorten;
mod small;
mod spelling;
mod unsat_core;
mod wide;
mod witness;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use self::check::{Problem, Solution};
use self::core::Session;
use self::linear::{Linearizer, Relaxation, Tables};
use self::model::Values;
use self::objectives::{Aim, Listing, Objective};
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::options::Options;
use crate::runtime::budget::{self, Control, Reason};
use crate::runtime::rounds::Round;
use crate::runtime::stats::{self, Counter};
use crate::term::{Context, Sort, Term, TermId};

pub(crate) use certificate::Certificate;
pub use model::Model;
pub(crate) use objectives::Fraction;
pub use set::Set;

/// The most levels that may be open.
pub(crate) const MAX_LEVELS: usize = u32::MAX as usize;

/// The result of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The assertions have a model.
    Sat,
    /// They have none.
    Unsat,
    /// The check was stopped. The solver can be used again.
    Unknown(Reason),
}

/// Which end of a term's values is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The least value.
    Minimize,
    /// The greatest value.
    Maximize,
}

/// The best value of a term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extremum {
    /// This value is reached, and no better one.
    Finite(Int),
    /// Every value is bettered by another.
    Unbounded,
}

/// Stops a solver's call from another thread.
#[derive(Clone)]
pub struct Interrupter(Arc<Control>);

impl Interrupter {
    /// Stops the call in progress on the solver or on a set that it compiled. With no call in
    /// progress it does nothing.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Ordering::Relaxed);
    }
}

struct Assertion {
    term: TermId,
    name: Option<String>,
    level: usize,
}

/// What the last check found, for as long as the assertions stay as they were.
enum Status {
    Unchecked,
    Sat {
        solution: Solution,
        /// The work of the check, until the model has been asked for and had its chance to shrink.
        work: Option<u64>,
    },
    Unsat {
        work: u64,
        /// Places among the named assertions followed by the assumptions, and whether it is minimal.
        core: Option<(Vec<usize>, bool)>,
    },
    /// With the best model and bounds that the objectives had come to.
    Unknown(Reason, Option<Solution>),
    /// The checks before it have listed all the optima.
    Exhausted,
}

/// A stack of assertions, and the engines that decide them.
pub struct Solver {
    context: Context,
    pub(crate) options: Options,
    pub(crate) control: Arc<Control>,
    session: Session,
    assertions: Vec<Assertion>,
    objectives: Vec<Objective>,
    level: usize,
    /// Those of the last check.
    assumptions: Vec<TermId>,
    status: Status,
    listing: Listing,
    /// The last check's problem as the engines had it, unless it was linear.
    relaxation: Option<Relaxation>,
    /// What may rule out any model unseen, each with its level. One with no level is never dropped.
    doubts: Vec<(Option<usize>, String)>,
    /// Why the last check was incomplete.
    pub(crate) obstacle: Option<String>,
}

impl Solver {
    /// A solver with no assertions, for terms of `context`.
    pub fn new(context: &Context) -> Solver {
        Solver {
            context: context.clone(),
            options: Options::default(),
            control: Arc::default(),
            session: Session::default(),
            objectives: Vec::new(),
            status: Status::Unchecked,
            assertions: Vec::new(),
            assumptions: Vec::new(),
            level: 0,
            listing: Listing::default(),
            relaxation: None,
            doubts: Vec::new(),
            obstacle: None,
        }
    }

    /// The context that the solver's terms come from.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// Sets an option; `docs/options.md` lists them.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.options.set(name, value)
    }

    /// A handle that stops this solver's calls from any thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.control.clone())
    }

    /// Sets or removes a callback that long calls poll. Returning `true` stops the call.
    pub fn set_terminate(&mut self, callback: Option<Box<dyn Fn() -> bool + Send + Sync>>) {
        *self.control.callback.lock() = callback.map(Arc::from);
    }

    /// Adds an assertion to the current level.
    pub fn assert(&mut self, formula: Term) -> Result<(), Error> {
        self.add_assertion(formula, None)
    }

    /// Adds an assertion that [`Solver::unsat_core`] reports by `name`.
    pub fn assert_named(&mut self, formula: Term, name: &str) -> Result<(), Error> {
        self.add_assertion(formula, Some(name.into()))
    }

    fn add_assertion(&mut self, formula: Term, name: Option<String>) -> Result<(), Error> {
        let term = self.context.id_of_sort(formula, Sort::Bool, "an assertion")?;
        self.assertions.push(Assertion { term, name, level: self.level });
        self.forget_check();
        Ok(())
    }

    /// Keeps checks from answering `Sat`, for the reason given, until the current level is closed or else for good.
    pub(crate) fn doubt(&mut self, reason: String, is_lasting: bool) {
        self.doubts.push(((!is_lasting).then_some(self.level), reason));
        self.forget_check();
    }

    /// Whether `work` is enough to show that the linear `formula` holds everywhere.
    pub(crate) fn is_valid(&mut self, formula: TermId, work: u64) -> bool {
        let refute = |core: &mut core::Core| {
            let formula = core.lower_closed(&self.context, formula)?;
            Ok(core.decide(&[!formula])?.is_none())
        };
        self.session.run(&self.options, &self.control, |core| budget::slice(work, || refute(core))) == Ok(Some(true))
    }

    /// Fails if the assertions may say more than the solver knows.
    pub(crate) fn require_no_doubt(&self) -> Result<(), Error> {
        self.doubts.first().map_or(Ok(()), |doubt| Err(Error::state(doubt.1.clone())))
    }

    fn forget_check(&mut self) {
        (self.status, self.listing) = (Status::Unchecked, Listing::default());
    }

    /// Opens `levels` new levels.
    pub fn push(&mut self, levels: usize) -> Result<(), Error> {
        let too_many = || Error::new(ErrorKind::Limit, format!("cannot push past the limit of {MAX_LEVELS} levels"));
        self.level = self.level.checked_add(levels).filter(|&level| level <= MAX_LEVELS).ok_or_else(too_many)?;
        Ok(())
    }

    /// Closes `levels` levels, and drops their assertions and objectives.
    pub fn pop(&mut self, levels: usize) -> Result<(), Error> {
        let too_far = || Error::state(format!("cannot pop {levels} levels: only {} are open", self.level));
        self.level = self.level.checked_sub(levels).ok_or_else(too_far)?;
        if levels > 0 {
            self.close_levels(Some(self.level));
        }
        Ok(())
    }

    /// Drops every level, assertion and objective, and if asked the doubts that outlive levels. Options stay.
    pub(crate) fn reset_assertions(&mut self, drops_doubts: bool) {
        self.level = 0;
        self.close_levels(None);
        self.doubts.retain(|_| !drops_doubts);
    }

    /// Forgets the levels above `level`; `None` forgets level 0 too.
    fn close_levels(&mut self, level: Option<usize>) {
        self.assertions.truncate(self.assertions.partition_point(|assertion| Some(assertion.level) <= level));
        self.objectives.retain_mut(|objective| objective.survives(level));
        self.doubts.retain(|doubt| doubt.0 <= level);
        self.forget_check();
    }

    /// The number of open levels.
    pub(crate) fn level(&self) -> usize {
        self.level
    }

    /// Decides whether the assertions have a model.
    pub fn check(&mut self) -> Result<Answer, Error> {
        self.check_assuming(&[])
    }

    /// Decides whether the assertions and `assumptions` together have a model.
    pub fn check_assuming(&mut self, assumptions: &[Term]) -> Result<Answer, Error> {
        let assumption = |&term: &Term| self.context.id_of_sort(term, Sort::Bool, "an assumption");
        let assumptions: Vec<TermId> = assumptions.iter().map(assumption).collect::<Result<_, _>>()?;
        if assumptions != self.assumptions {
            self.forget_check();
        }
        (self.assumptions, self.status, self.relaxation, self.obstacle) = (assumptions, Status::Unchecked, None, None);
        let Some(aim) = self.listing.next(self.options.priority, self.objectives.len()) else {
            self.status = Status::Exhausted;
            return Ok(Answer::Unsat);
        };
        let (context, mut best) = (self.context.clone(), None);
        let mut problem = self.problem(&context, aim)?;
        let result = self.session.run(&self.options, &self.control, |core| {
            stats::add(Counter::Checks, 1);
            let solution = if problem.is_linear() {
                core.check(&problem, &mut best)?
            } else {
                let mut linearizer = Linearizer::new(core, &context, &problem.terms().collect::<Vec<_>>())?;
                let Some(relaxation) = linearizer.relax(&problem)? else { return Ok(Err(linearizer.refusal())) };
                self.relaxation.insert(relaxation).check(core, &mut problem, &mut best)?
            };
            let work = budget::spent();
            if self.options.self_check && !core.confirm(&problem, solution.as_ref())? {
                return Ok(Err(Error::new(ErrorKind::Internal, "self-check: a second engine contradicts the answer")));
            }
            Ok(Ok((solution, work)))
        });
        self.status = match (result, self.doubts.first()) {
            (Ok(Err(error)), _) if error.kind() == ErrorKind::Internal => return Err(error),
            (Ok(Err(refusal)), _) => self.incomplete(refusal.to_string()),
            (Ok(Ok((Some(_), _))), Some(doubt)) => self.incomplete(doubt.1.clone()),
            (Ok(Ok((Some(solution), work))), None) => {
                self.listing.add(problem.aim, &solution.extrema);
                Status::Sat { solution, work: Some(work) }
            }
            (Ok(Ok((None, _))), _) if self.listing.end() => Status::Exhausted,
            (Ok(Ok((None, work))), _) => Status::Unsat { work, core: None },
            (Err(reason), doubt) => Status::Unknown(reason, best.filter(|_| doubt.is_none())),
        };
        Ok(match self.status {
            Status::Sat { .. } => Answer::Sat,
            Status::Unknown(reason, _) => Answer::Unknown(reason),
            _ => Answer::Unsat,
        })
    }

    fn incomplete(&mut self, obstacle: String) -> Status {
        self.obstacle = Some(obstacle);
        Status::Unknown(Reason::Incomplete, None)
    }

    fn problem<'a>(&self, context: &'a Context, aim: Aim) -> Result<Problem<'a>, Error> {
        let objective = |objective: &Objective| Ok((objective.total(context)?.numerator, objective.direction));
        Ok(Problem {
            context,
            formulas: self.stated(),
            lasting: self.assertions.iter().take_while(|own| own.level == 0 && own.name.is_none()).count(),
            objectives: self.objectives.iter().map(objective).collect::<Result<_, Error>>()?,
            aim,
        })
    }

    pub(crate) fn assertions(&self) -> impl Iterator<Item = TermId> {
        self.assertions.iter().map(|assertion| assertion.term)
    }

    /// The assertions, and then the assumptions of the last check.
    fn stated(&self) -> Vec<TermId> {
        self.assertions().chain(self.assumptions.iter().copied()).collect()
    }

    fn unavailable(&self, what: &str) -> Error {
        Error::state(match self.status {
            Status::Unchecked => format!("there is no {what}: the assertions have not been checked as they are"),
            Status::Sat { .. } => format!("there is no {what}: the last check answered sat"),
            Status::Unsat { .. } => format!("there is no {what}: the last check answered unsat"),
            Status::Unknown(reason, _) => {
                let cause = self.obstacle.as_ref().map(|obstacle| format!(": {obstacle}")).unwrap_or_default();
                format!("there is no {what}: the last check answered unknown ({reason}){cause}")
            }
            Status::Exhausted => format!("there is no {what}: the last check ended the list of optima"),
        })
    }

    /// The model found by the last check, which must have answered `Sat` with no change since.
    ///
    /// If it has large values, the first call looks for smaller ones, with about the work of the check.
    pub fn model(&mut self) -> Result<Model, Error> {
        let values = self.model_values()?;
        self.model_of(values)
    }

    fn model_of(&mut self, values: Values) -> Result<Model, Error> {
        let (context, options, control) = (self.context.clone(), self.options, self.control.clone());
        let tables = match &self.relaxation {
            Some(relaxation) => {
                self.session.run(&options, &control, |core| relaxation.tables(core, &context, &values))?
            }
            None => Tables::default(),
        };
        Ok(Model { context, values, tables: Arc::new(tables), options, control })
    }

    fn model_values(&mut self) -> Result<Values, Error> {
        let Status::Sat { solution, work } = &mut self.status else { return Err(self.unavailable("model")) };
        let Some(work) = work.take().filter(|_| self.relaxation.is_none() && small::is_large(&solution.values)) else {
            return Ok(solution.values.clone());
        };
        let (mut solution, context) = (solution.clone(), self.context.clone());
        let problem = self.problem(&context, self.listing.last.clone())?;
        let shrink =
            |core: &mut core::Core| budget::slice(Round(1).share() + work, || core.shrink(&problem, &solution));
        if let Ok(Some(values)) = self.session.run(&self.options, &self.control, shrink) {
            solution.values = values;
        }
        self.status = Status::Sat { solution: solution.clone(), work: None };
        Ok(solution.values)
    }

    /// After `Unsat`, the names of the named assertions in a core. It is minimal if the option
    /// `minimal-cores` is set. Finding it is a call of its own, under the limits of a check.
    pub fn unsat_core(&mut self) -> Result<Vec<String>, Error> {
        Ok(self.core_members()?.0)
    }

    /// After `Unsat`, the assumptions in the same core.
    pub fn unsat_assumptions(&mut self) -> Result<Vec<Term>, Error> {
        Ok(self.core_members()?.1)
    }

    fn core_members(&mut self) -> Result<(Vec<String>, Vec<Term>), Error> {
        let Status::Unsat { work, core } = &mut self.status else { return Err(self.unavailable("unsat core")) };
        let (context, assumptions) = (&self.context, &self.assumptions);
        let named: Vec<&Assertion> = self.assertions.iter().filter(|assertion| assertion.name.is_some()).collect();
        let minimal = self.options.minimal_cores;
        let (places, _) = match core {
            Some(known) if known.1 || !minimal => known,
            _ => {
                let stated = self.assertions.iter().map(|own| own.term).chain(assumptions.iter().copied());
                let is_fixed = |at: usize| self.assertions.get(at).is_some_and(|own| own.name.is_none());
                let split = |terms: &mut dyn Iterator<Item = TermId>| {
                    let mut sides = [Vec::new(), Vec::new()];
                    terms.enumerate().for_each(|(at, term)| sides[usize::from(!is_fixed(at))].push(term));
                    sides
                };
                let [fixed, members] = split(&mut { stated });
                let find = |core: &mut core::Core| match &self.relaxation {
                    None => core.unsat_core(context, &fixed, &members, minimal, *work),
                    Some(relaxation) => {
                        let [mut background, relaxed] = split(&mut relaxation.formulas.iter().copied());
                        background.extend(&relaxation.lemmas);
                        let places = core.unsat_core(context, &background, &relaxed, minimal, *work)?;
                        if minimal { core.without_spare(context, &fixed, &members, places) } else { Ok(places) }
                    }
                };
                core.insert((self.session.run(&self.options, &self.control, find)?, minimal))
            }
        };
        let names = places.iter().filter_map(|&place| named.get(place)?.name.clone()).collect();
        Ok((
            names,
            places
                .iter()
                .filter_map(|place| Some(self.context.handle(assumptions[place.checked_sub(named.len())?])))
                .collect(),
        ))
    }

    /// A quantifier-free term equivalent to `formula`. The assertions play no part.
    pub fn eliminate(&mut self, formula: Term) -> Result<Term, Error> {
        let term = self.context.id_of_sort(formula, Sort::Bool, "the formula to eliminate from")?;
        self.session.run(&self.options, &self.control, |core| core.eliminate_term(&self.context, term))?
    }

    /// A term equivalent to `term`, as simple as a short effort makes it.
    pub(crate) fn simplify(&mut self, term: TermId) -> Result<Term, Error> {
        let context = &self.context;
        let simple = self.session.run(&self.options, &self.control, |core| match context.node(term).sort {
            Sort::Bool => Ok(Round(3).slice(|| core.eliminate_term(context, term))?.and_then(Result::ok)),
            Sort::Int => core.simplify_sum(context, term),
        })?;
        Ok(simple.unwrap_or(context.handle(term)))
    }

    /// The set of the values of the variables `parameters` at which `formula` holds. Any other
    /// free variable is read as existentially quantified. The assertions play no part.
    pub fn compile(&mut self, formula: Term, parameters: &[Term]) -> Result<Set, Error> {
        self.set(formula, parameters)?.prepared()
    }

    /// The same, without a quick test for membership.
    pub(crate) fn set(&mut self, formula: Term, parameters: &[Term]) -> Result<Set, Error> {
        let formula = self.linear(self.context.id_of_sort(formula, Sort::Bool, "the formula of a set")?)?;
        Set::new(&self.context, self.options, self.control.clone(), formula, parameters)
    }

    /// A formula that is equivalent to `formula`, and linear as written.
    fn linear(&mut self, formula: TermId) -> Result<TermId, Error> {
        if self.context.node(formula).is_linear {
            return Ok(formula);
        }
        self.session.run(&self.options, &self.control, |core| core.linear(&self.context, formula))?
    }

    /// Every counter by name, summed over the solver's life.
    pub fn statistics(&self) -> Vec<(&'static str, u64)> {
        self.session.account.stats.named()
    }
}
