//! The public solver: the assertion stack, and what can be asked about it.

mod alternatives;
pub(crate) mod backend;
mod certificate;
mod check;
mod compiled;
mod core;
mod dot;
mod eliminate;
mod engines;
mod hull;
mod incremental;
mod interpolate;
mod model;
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
use self::model::Values;
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::options::Options;
use crate::runtime::budget::{self, Control, Reason, Res};
use crate::runtime::rounds::Round;
use crate::runtime::stats::{self, Counter};
use crate::term::{Context, Sort, Term, TermId};

pub(crate) use certificate::Certificate;
pub use model::Model;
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

struct Objective {
    term: TermId,
    direction: Direction,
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
        self.status = Status::Unchecked;
        Ok(())
    }

    /// Adds an objective to the current level. A check optimises them in order, the first foremost.
    /// One that is unbounded does not constrain the later ones.
    pub fn add_objective(&mut self, term: Term, direction: Direction) -> Result<(), Error> {
        let term = self.context.id_of_sort(term, Sort::Int, "an objective")?;
        self.objectives.push(Objective { term, direction, level: self.level });
        self.status = Status::Unchecked;
        Ok(())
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
        self.assertions.truncate(self.assertions.partition_point(|assertion| assertion.level <= self.level));
        self.objectives.truncate(self.objectives.partition_point(|objective| objective.level <= self.level));
        if levels > 0 {
            self.status = Status::Unchecked;
        }
        Ok(())
    }

    /// Drops every level, assertion and objective. Options stay.
    pub(crate) fn reset_assertions(&mut self) {
        self.assertions.clear();
        self.objectives.clear();
        (self.level, self.status) = (0, Status::Unchecked);
    }

    pub(crate) fn objective_term(&self, index: usize) -> Term {
        self.context.handle(self.objectives[index].term)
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
        (self.assumptions, self.status) = (assumptions, Status::Unchecked);
        let (context, mut best) = (self.context.clone(), None);
        let problem = self.problem(&context);
        let result = self.session.run(&self.options, &self.control, |core| {
            stats::add(Counter::Checks, 1);
            let solution = core.check(&problem, &mut best)?;
            let work = budget::spent();
            Ok((!self.options.self_check || core.confirm(&problem, solution.as_ref())?).then_some((solution, work)))
        });
        let answer;
        (answer, self.status) = match result {
            Ok(Some((Some(solution), work))) => (Answer::Sat, Status::Sat { solution, work: Some(work) }),
            Ok(Some((None, work))) => (Answer::Unsat, Status::Unsat { work, core: None }),
            Ok(None) => {
                return Err(Error::new(ErrorKind::Internal, "self-check: a second engine contradicts the answer"));
            }
            Err(reason) => (Answer::Unknown(reason), Status::Unknown(reason, best)),
        };
        Ok(answer)
    }

    fn problem<'a>(&self, context: &'a Context) -> Problem<'a> {
        Problem {
            context,
            formulas: self.stated(),
            lasting: self.assertions.iter().take_while(|own| own.level == 0 && own.name.is_none()).count(),
            objectives: self.objectives.iter().map(|objective| (objective.term, objective.direction)).collect(),
        }
    }

    /// The assertions, and then the assumptions of the last check.
    fn stated(&self) -> Vec<TermId> {
        self.assertions.iter().map(|assertion| assertion.term).chain(self.assumptions.iter().copied()).collect()
    }

    fn unavailable(&self, what: &str) -> Error {
        Error::state(match self.status {
            Status::Unchecked => format!("there is no {what}: the assertions have not been checked as they are"),
            Status::Sat { .. } => format!("there is no {what}: the last check answered sat"),
            Status::Unsat { .. } => format!("there is no {what}: the last check answered unsat"),
            Status::Unknown(reason, _) => format!("there is no {what}: the last check answered unknown ({reason})"),
        })
    }

    /// The model found by the last check, which must have answered `Sat` with no change since.
    ///
    /// If it has large values, the first call looks for smaller ones, with about the work of the check.
    pub fn model(&mut self) -> Result<Model, Error> {
        let values = self.model_values()?;
        Ok(self.model_of(values))
    }

    fn model_of(&self, values: Values) -> Model {
        Model { context: self.context.clone(), values, options: self.options, control: self.control.clone() }
    }

    fn model_values(&mut self) -> Result<Values, Error> {
        let Status::Sat { solution, work } = &mut self.status else { return Err(self.unavailable("model")) };
        let Some(work) = work.take().filter(|_| small::is_large(&solution.values)) else {
            return Ok(solution.values.clone());
        };
        let (mut solution, context) = (solution.clone(), self.context.clone());
        let problem = self.problem(&context);
        let shrink =
            |core: &mut core::Core| budget::slice(Round(1).share() + work, || core.shrink(&problem, &solution));
        if let Ok(Some(values)) = self.session.run(&self.options, &self.control, shrink) {
            solution.values = values;
        }
        self.status = Status::Sat { solution: solution.clone(), work: None };
        Ok(solution.values)
    }

    /// The best value of each objective, after `Sat`.
    pub fn objectives(&self) -> Result<Vec<Extremum>, Error> {
        let Status::Sat { solution, .. } = &self.status else { return Err(self.unavailable("optimum")) };
        Ok(solution.extrema.clone())
    }

    /// After `Unknown`, the best model that the objectives had come to, if there was one. It satisfies the assertions,
    /// and may not be optimal. After `Sat`, the model.
    pub fn best_model(&mut self) -> Result<Model, Error> {
        match &self.status {
            Status::Unknown(_, Some(best)) => Ok(self.model_of(best.values.clone())),
            _ => self.model(),
        }
    }

    /// Wherever there is a [`Solver::best_model`], a value for each objective that no model betters while it is optimal
    /// for the earlier ones. `Unbounded` means that none is known. After `Sat` these are the optima.
    pub fn objective_bounds(&self) -> Result<Vec<Extremum>, Error> {
        match &self.status {
            Status::Unknown(_, Some(best)) => Ok(best.extrema.clone()),
            _ => self.objectives(),
        }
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
        let assumptions = &self.assumptions;
        let (named, fixed): (Vec<&Assertion>, Vec<&Assertion>) =
            self.assertions.iter().partition(|assertion| assertion.name.is_some());
        let minimal = self.options.minimal_cores;
        let (places, _) = match core {
            Some(known) if known.1 || !minimal => known,
            _ => {
                let members: Vec<TermId> =
                    named.iter().map(|assertion| assertion.term).chain(assumptions.iter().copied()).collect();
                let fixed: Vec<TermId> = fixed.iter().map(|assertion| assertion.term).collect();
                let find = |core: &mut core::Core| core.unsat_core(&self.context, &fixed, &members, minimal, *work);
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
        self.session.run(&self.options, &self.control, |core| -> Res<_> {
            let formula = core.lowering.closed_formula(&self.context, &mut core.store, term)?;
            let result = core.eliminate(formula)?;
            core.raise(&self.context, result)
        })?
    }

    /// The set of the values of the variables `parameters` at which `formula` holds. Any other
    /// free variable is read as existentially quantified. The assertions play no part.
    pub fn compile(&mut self, formula: Term, parameters: &[Term]) -> Result<Set, Error> {
        Set::new(&self.context, self.options, self.control.clone(), formula, parameters)
    }

    /// Every counter by name, summed over the solver's life.
    pub fn statistics(&self) -> Vec<(&'static str, u64)> {
        self.session.account.stats.named()
    }
}
