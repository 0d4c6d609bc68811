//! qlia as the theory of quantifiers in a host solver.
//!
//! The host describes its terms as [`Expr`]s, with its own functions and sorts as opaque applications. It then has
//! three ways to use them: [`Theory::reduce`] as a rewriter, [`Theory::abstraction`] with [`Theory::check_model`] as a
//! final check in its own search, or [`Theory::start`], which runs a whole check and tells it what to do.
//!
//! ```
//! use qlia::theory::{HostSort, Op, Theory};
//! use qlia::{Context, Kind, Solver};
//!
//! let mut theory = Theory::new(&Solver::new(&Context::new()));
//! let (int, bool) = (HostSort::INT, HostSort::BOOL);
//! let array = theory.sort(Some((int, int)))?;
//! let (v, x) = (theory.make(Op::Var(0), array, &[])?, theory.make(Op::Apply(0), int, &[])?);
//! let read = theory.make(Op::Select, int, &[v, x])?;
//! let is_above = theory.make(Op::Builtin(Kind::Gt), bool, &[read, x])?;
//! let can_be_above = theory.make(Op::Builtin(Kind::Exists), bool, &[v, is_above])?;
//! let reduced = theory.reduce(can_be_above)?;
//! assert_eq!(theory.inspect(reduced)?.0, Op::Value(qlia::Value::Bool(true)));
//! # Ok::<(), qlia::Error>(())
//! ```

mod abstraction;
mod arithmetic;
mod arrays;
mod build;
mod completion;
mod expr;
mod import;
mod instance;
mod limits;
mod model;
mod reduce;
mod refine;
mod schedule;
mod signature;
mod stage;
mod substitute;

use std::sync::Arc;
use std::time::Duration;

use self::abstraction::{Abstraction, Proxied};
use self::expr::{Exprs, Id};
use self::import::Importer;
use self::refine::{Finding, Refinement};
use self::schedule::{Check, History};
use crate::error::Error;
use crate::options::Options;
use crate::runtime::budget::{self, Account, Control, Reason, Res};
use crate::solver::Solver;
use crate::term::{self, Value};

pub use expr::{HostSort, Op};
pub use schedule::Step;

/// A handle of an expression. Equal handles are equal expressions of one theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expr(pub(crate) u64);

/// What the check of a candidate model found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Lemmas for the host to assert. They hold at every level.
    Lemmas(Vec<Expr>),
    /// Conditions that imply the formulas, and have no proxy. They fix the candidate's values, and its functions and
    /// arrays at all other arguments too. The formulas have a model if the host finds that the conditions do.
    Conditions(Vec<Expr>),
}

/// A step of a check, with its expressions and its time. No time is no limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// What to do.
    pub step: Step,
    /// What to do it with.
    pub exprs: Vec<Expr>,
    /// How long the step may take.
    pub time: Option<Duration>,
}

/// All that [`Theory::clear`] forgets.
struct State {
    exprs: Exprs,
    importer: Importer,
    /// What serves the host's own search. Unlike a whole check, it knows no definitions.
    own_importer: Importer,
    reduction: Abstraction,
    abstraction: Abstraction,
    refinement: Refinement,
    /// The normal forms of the formulas in the last call of `queries`, and what it asked for.
    queried: Option<(Vec<Id>, Vec<Id>)>,
    check: Option<Check>,
}

impl State {
    fn new(options: &Options) -> Box<State> {
        Box::new(State {
            exprs: Exprs::default(),
            importer: Importer::new(*options),
            own_importer: Importer::new(*options),
            reduction: Abstraction::new(Proxied::None),
            abstraction: Abstraction::new(Proxied::All),
            refinement: Refinement::new(options),
            queried: None,
            check: None,
        })
    }
}

/// A host's expressions, and what has been found out about them.
pub struct Theory {
    tag: u32,
    options: Options,
    control: Arc<Control>,
    account: Account,
    history: History,
    state: Box<State>,
}

impl Theory {
    /// A theory with the options that `solver` has now. It shares the solver's interrupt and callback.
    pub fn new(solver: &Solver) -> Theory {
        let (options, control) = (solver.options, solver.control.clone());
        let (account, history) = Default::default();
        Theory { tag: term::new_tag(), options, control, account, history, state: State::new(&options) }
    }

    /// Forgets every sort and expression, and frees their memory.
    pub fn clear(&mut self) {
        (self.tag, self.account, self.state) = (term::new_tag(), Account::default(), State::new(&self.options));
    }

    /// A new sort: of arrays with the given index and element, or else one of which qlia knows nothing.
    pub fn sort(&mut self, array: Option<(HostSort, HostSort)>) -> Result<HostSort, Error> {
        array.into_iter().flat_map(<[HostSort; 2]>::from).try_for_each(|sort| self.state.exprs.require_sort(sort))?;
        Ok(self.state.exprs.new_sort(array))
    }

    /// `op` applied to `args`, which must give an expression of `sort`.
    pub fn make(&mut self, op: Op, sort: HostSort, args: &[Expr]) -> Result<Expr, Error> {
        let args: Vec<Id> = args.iter().map(|&arg| self.id(arg)).collect::<Result<_, _>>()?;
        self.state.exprs.describe(op, sort, &args).map(|id| self.handle(id))
    }

    /// The head, the sort and the arguments of `expr`.
    pub fn inspect(&self, expr: Expr) -> Result<(Op, HostSort, Vec<Expr>), Error> {
        let (id, exprs) = (self.id(expr)?, &self.state.exprs);
        Ok((exprs.op(id).clone(), exprs.sort(id), self.handles(exprs.args(id))))
    }

    /// An equivalent of `formula` with fewer bound variables, or else `formula` itself. Patterns stay.
    pub fn reduce(&mut self, formula: Expr) -> Result<Expr, Error> {
        let formula = self.formula(formula)?;
        let reduce =
            |state: &mut State| state.reduction.of_original(&mut state.exprs, &mut state.own_importer, formula);
        Ok(self.run(None, reduce).map(|id| self.handle(id))?)
    }

    /// What the host asserts in place of `formula`. It has no quantifier, but may have proxies.
    pub fn abstraction(&mut self, formula: Expr) -> Result<Expr, Error> {
        let formula = self.formula(formula)?;
        let abstraction = self.run(None, |state| {
            let normal = state.own_importer.pointwise(&mut state.exprs, formula)?;
            state.abstraction.of(&mut state.exprs, &state.own_importer, normal)
        })?;
        Ok(self.handle(abstraction))
    }

    /// The integers and Booleans whose values are needed to check a model of the abstractions of `formulas`.
    pub fn queries(&mut self, formulas: &[Expr]) -> Result<Vec<Expr>, Error> {
        let formulas: Vec<Id> = formulas.iter().map(|&formula| self.formula(formula)).collect::<Result<_, _>>()?;
        let queries = self.run(None, |State { exprs, own_importer, abstraction, refinement, queried, .. }| {
            let claims: Vec<Id> = formulas.iter().map(|&id| own_importer.pointwise(exprs, id)).collect::<Res<_>>()?;
            let asked = refinement.queries(exprs, &claims)?;
            let queries = asked.iter().map(|&id| abstraction.of(exprs, own_importer, id)).collect::<Res<Vec<Id>>>()?;
            *queried = Some((claims, asked));
            Ok(queries)
        })?;
        Ok(self.handles(&queries))
    }

    /// Checks the host's candidate model, given its value for each of the last [`Theory::queries`].
    pub fn check_model(&mut self, values: &[Expr]) -> Result<Verdict, Error> {
        let (claims, asked) = self.state.queried.clone().ok_or_else(|| Error::state("there have been no queries"))?;
        let values = self.values(&asked, &values.iter().copied().map(Some).collect::<Vec<_>>())?;
        let known = |(&query, id): (&Id, Option<Id>)| Some((query, self.state.exprs.value(id?)?.clone()));
        let values: Vec<(Id, Value)> = asked.iter().zip(values).filter_map(known).collect();
        let finding = self.run(None, |State { exprs, own_importer, abstraction, refinement, .. }| {
            let mut finding = refinement.check(exprs, &claims, values.into_iter().collect(), false)?;
            if let Finding::Lemmas(lemmas) = &mut finding {
                lemmas.iter_mut().try_for_each(|id| abstraction.of(exprs, own_importer, *id).map(|sent| *id = sent))?;
            }
            Ok(finding)
        })?;
        match finding {
            Finding::Lemmas(lemmas) => Ok(Verdict::Lemmas(self.handles(&lemmas))),
            Finding::Conditions(conditions) => Ok(Verdict::Conditions(self.handles(&conditions))),
            Finding::Nothing => Err(Error::argument("the values are not a model of the formulas' abstractions")),
        }
    }

    /// Starts a whole check, which ends within `timeout` if the host keeps to its times, and gives its first request.
    ///
    /// A *plain* host cannot stop a check, or make quantifiers and integer constants. It is never asked to attempt.
    pub fn start(&mut self, timeout: Option<Duration>, is_plain: bool) -> Request {
        self.advance(Check::new(timeout, is_plain, &self.history))
    }

    /// Takes the host's reply to the last request, and gives the next. `is_sat` is the verdict, if there is one.
    pub fn next(&mut self, is_sat: Option<bool>, exprs: &[Option<Expr>]) -> Result<Request, Error> {
        let idle = || Error::state("no check is in progress");
        let check = self.state.check.as_ref().ok_or_else(idle)?;
        let ids = match &check.asked {
            (Step::Assertions, _) if check.is_planning() && exprs.contains(&None) => vec![None],
            (Step::Values, queries) => self.values(queries, exprs)?,
            (step, asked) => {
                let member = |expr: &Option<Expr>| match self.formula(expr.unwrap_or(Expr(0)))? {
                    id if *step == Step::Core && !asked.contains(&id) => {
                        Err(Error::argument("a member of the core is not among the assumptions"))
                    }
                    id => Ok(Some(id)),
                };
                exprs.iter().map(member).collect::<Result<_, _>>()?
            }
        };
        let mut check = self.state.check.take().ok_or_else(idle)?;
        check.reply((&self.state.exprs, &self.state.importer, &mut self.history), is_sat, ids);
        Ok(self.advance(check))
    }

    fn advance(&mut self, mut check: Check) -> Request {
        let control = self.control.clone();
        let _call = control.enter();
        let order = loop {
            if let Some(order) = check.request(&mut self.history) {
                break order;
            }
            if let Err(reason) = self.run(check.end, |state| check.work(&mut state.exprs, &mut state.importer)) {
                check.stopped(reason);
            }
        };
        if matches!(order.step, Step::Done | Step::Sat | Step::Unsat | Step::Unknown(_)) {
            check.finish(&mut self.account);
        } else {
            self.state.check = Some(check);
        }
        Request { step: order.step, exprs: self.handles(&order.ids), time: order.time }
    }

    fn run<T>(
        &mut self,
        end: Option<std::time::Instant>,
        task: impl FnOnce(&mut State) -> Res<T>,
    ) -> Result<T, Reason> {
        let _call = self.control.enter();
        let mut limits = self.options.limits(Some(self.control.clone()));
        limits.deadline = limits.deadline.into_iter().chain(end).min();
        budget::run(limits, &mut self.account, || budget::check().and_then(|()| task(&mut self.state)))
    }

    fn id(&self, expr: Expr) -> Result<Id, Error> {
        let is_ours = (expr.0 >> 32) as u32 == self.tag && (expr.0 as u32 as usize) < self.state.exprs.len();
        is_ours.then_some(Id(expr.0 as u32)).ok_or_else(|| Error::argument("the expression is not from this theory"))
    }

    fn formula(&self, expr: Expr) -> Result<Id, Error> {
        let id = self.id(expr)?;
        self.state.exprs.require_formula(id).map(|()| id)
    }

    fn values(&self, queries: &[Id], values: &[Option<Expr>]) -> Result<Vec<Option<Id>>, Error> {
        if values.len() != queries.len() {
            return Err(Error::argument(format!("there are {} values for {} queries", values.len(), queries.len())));
        }
        let exprs = &self.state.exprs;
        let checked = |(at, value): (usize, &Option<Expr>)| match value.map(|value| self.id(value)).transpose()? {
            Some(id) if exprs.value(id).is_none() || exprs.sort(id) != exprs.sort(queries[at]) => {
                Err(Error::argument(format!("value {} is not a value of sort {:?}", at + 1, exprs.sort(queries[at]))))
            }
            id => Ok(id),
        };
        values.iter().enumerate().map(checked).collect()
    }

    fn handle(&self, id: Id) -> Expr {
        Expr(u64::from(self.tag) << 32 | u64::from(self.state.importer.kept.get(&id).unwrap_or(&id).0))
    }

    fn handles(&self, ids: &[Id]) -> Vec<Expr> {
        ids.iter().map(|&id| self.handle(id)).collect()
    }
}
