//! The public solver: the assertion stack, and what can be asked about it.

mod model;
mod set;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::error::Error;
use crate::int::Int;
use crate::options::Options;
use crate::runtime::budget::{Account, Control, Reason};
use crate::term::{Context, Sort, Term, TermId};

pub use model::Model;
pub use set::Set;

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

/// A stack of assertions, and the engines that decide them.
pub struct Solver {
    context: Context,
    pub(crate) options: Options,
    pub(crate) control: Arc<Control>,
    account: Account,
    assertions: Vec<Assertion>,
    level: usize,
}

impl Solver {
    /// A solver with no assertions, for terms of `context`.
    pub fn new(context: &Context) -> Solver {
        Solver {
            context: context.clone(),
            options: Options::default(),
            control: Arc::default(),
            account: Account::default(),
            assertions: Vec::new(),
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
        let term = self.context.id_of_sort(formula, Sort::Bool, "an assertion")?;
        self.assertions.push(Assertion { term, name: None, level: self.level });
        Ok(())
    }

    /// Adds an assertion that [`Solver::unsat_core`] reports by `name`.
    pub fn assert_named(&mut self, formula: Term, name: &str) -> Result<(), Error> {
        let term = self.context.id_of_sort(formula, Sort::Bool, "an assertion")?;
        self.assertions.push(Assertion { term, name: Some(name.into()), level: self.level });
        Ok(())
    }

    /// Adds an objective to the current level. A check optimises them in order, the first foremost.
    pub fn add_objective(&mut self, _term: Term, _direction: Direction) -> Result<(), Error> {
        todo!()
    }

    /// Opens `levels` new levels.
    pub fn push(&mut self, levels: usize) -> Result<(), Error> {
        self.level = self.level.checked_add(levels).ok_or_else(|| Error::argument("too many levels"))?;
        Ok(())
    }

    /// Closes `levels` levels, and drops their assertions and objectives.
    pub fn pop(&mut self, levels: usize) -> Result<(), Error> {
        let too_far = || Error::state(format!("cannot pop {levels} levels: only {} are open", self.level));
        self.level = self.level.checked_sub(levels).ok_or_else(too_far)?;
        self.assertions.truncate(self.assertions.partition_point(|assertion| assertion.level <= self.level));
        Ok(())
    }

    /// Drops every level, assertion and objective. Options stay.
    pub(crate) fn reset_assertions(&mut self) {
        self.assertions.clear();
        self.level = 0;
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
    pub fn check_assuming(&mut self, _assumptions: &[Term]) -> Result<Answer, Error> {
        Ok(Answer::Unknown(Reason::Incomplete))
    }

    /// The model found by the last check, which must have answered `Sat` with no change since.
    pub fn model(&mut self) -> Result<Model, Error> {
        todo!()
    }

    /// The best value of each objective, after `Sat`.
    pub fn objectives(&self) -> Result<Vec<Extremum>, Error> {
        todo!()
    }

    /// After `Unsat`, the names of the named assertions in a core.
    pub fn unsat_core(&mut self) -> Result<Vec<String>, Error> {
        todo!()
    }

    /// After `Unsat`, the assumptions in the same core.
    pub fn unsat_assumptions(&mut self) -> Result<Vec<Term>, Error> {
        todo!()
    }

    /// A quantifier-free term equivalent to `formula`. The assertions play no part.
    pub fn eliminate(&mut self, _formula: Term) -> Result<Term, Error> {
        todo!()
    }

    /// The set of the values of the variables `parameters` at which `formula` holds. Any other
    /// free variable is read as existentially quantified. The assertions play no part.
    pub fn compile(&mut self, _formula: Term, _parameters: &[Term]) -> Result<Set, Error> {
        todo!()
    }

    /// Every counter by name, summed over the solver's life.
    pub fn statistics(&self) -> Vec<(&'static str, u64)> {
        self.account.stats.named()
    }
}
