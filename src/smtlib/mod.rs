//! SMT-LIB 2.7: reading, printing and the command interpreter.
//!
//! ```
//! use qlia::smtlib::Interpreter;
//! use qlia::{Answer, Context, Solver, Value};
//!
//! let mut interpreter = Interpreter::new(Solver::new(&Context::new()));
//! interpreter.read(b"(declare-const x Int) (assert (forall ((y Int)) (= (< y x) (<= y 4))))")?;
//! let x = interpreter.lookup("x").expect("the text declares it");
//! assert_eq!(interpreter.solver_mut().check()?, Answer::Sat);
//! assert_eq!(interpreter.solver_mut().model()?.evaluate(x)?, Value::Int(5.into()));
//! # Ok::<(), qlia::Error>(())
//! ```

mod certificate;
mod encoding;
mod hints;
mod lexer;
mod load;
mod models;
mod names;
mod parser;
mod print;
mod queries;
mod script;
mod settings;
mod source;
mod symbols;

use std::sync::atomic::Ordering;

use self::parser::{Change, Stacks};
use self::script::{Asserted, Session};
use self::symbols::{Meaning, Symbols, View};
use crate::error::{Error, ErrorKind};
use crate::runtime::budget::{Account, Limits};
use crate::solver::Solver;
use crate::term::Term;

/// For the executable.
#[doc(hidden)]
pub use crate::options::describe as describe_options;
pub(crate) use names::quote;
pub use print::print;

/// The stated limits on text, which `docs/smtlib.md` lists.
mod limits {
    pub(super) const COMMAND_BYTES: usize = 1 << 30;
    /// The solver's own limit, which text must be held to before it changes anything.
    pub(super) const LEVELS: usize = crate::solver::MAX_LEVELS;
    pub(super) const NESTING: usize = 1_000_000;
    /// The work of one command that expands definitions, and what each byte read so far adds to it.
    pub(super) const EXPANSION_WORK: u64 = 20_000_000;
    pub(super) const EXPANSION_WORK_PER_BYTE: u64 = 200;
    /// A function that takes more, beside what its own bytes add, is expanded only where it is called.
    pub(super) const DEFINITION_WORK: u64 = 200_000;
    /// For showing that a recursion ends.
    pub(super) const TERMINATION_WORK: u64 = 10_000_000;
    pub(super) const SYMBOL_BYTES: usize = 1 << 20;
    pub(super) const SYMBOLS: usize = 20_000_000;
    pub(super) const PRINTED_BYTES: usize = 1 << 28;
    pub(super) const REPEATED_SUBTERMS: usize = 2_000_000;
    /// Text may take this much memory, however low `memory-mb` is.
    pub(super) const LEAST_MEMORY: usize = 4 << 20;
}

/// An error, and its offset in the text of the command.
struct Fault(Box<(usize, Error)>);

impl Fault {
    #[cold]
    fn at(offset: usize, error: Error) -> Fault {
        Fault(Box::new((offset, error)))
    }

    #[cold]
    fn new(offset: usize, kind: ErrorKind, message: impl Into<String>) -> Fault {
        Fault::at(offset, Error::new(kind, message))
    }
}

/// A solver, and the symbols that SMT-LIB text has given it.
pub struct Interpreter {
    solver: Solver,
    symbols: Symbols,
    stacks: Stacks,
    session: Session,
    /// The memory of the symbols, and of the terms that text has made.
    account: Account,
}

impl Interpreter {
    /// An interpreter with no symbols. It allocates nothing until it reads text.
    pub fn new(solver: Solver) -> Interpreter {
        let (symbols, stacks, session, account) = Default::default();
        Interpreter { solver, symbols, stacks, session, account }
    }

    /// The solver.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// The solver. Open and close its levels with [`Interpreter::push`] and [`Interpreter::pop`].
    pub fn solver_mut(&mut self) -> &mut Solver {
        &mut self.solver
    }

    /// Opens `levels` levels of assertions and symbols.
    pub fn push(&mut self, levels: usize) -> Result<(), Error> {
        self.solver.push(levels)
    }

    /// Closes `levels` levels, and drops their assertions and symbols.
    pub fn pop(&mut self, levels: usize) -> Result<(), Error> {
        self.change(Change::Pop(levels))
    }

    /// The constant, the definition without parameters or the named term that text knows as `name`,
    /// which has no bars around it. A Real is no term.
    pub fn lookup(&self, name: &str) -> Option<Term> {
        let symbol = self.symbols.find(names::escape(name).as_bytes())?;
        let term = self.symbols.declared(symbol, false, View::ALL)?.1.term()?;
        let context = self.solver.context();
        self.symbols.real(context, term).is_none().then(|| context.handle(term))
    }

    /// Lets text refer to `variable` by its name, until the current level is closed.
    ///
    /// Fails if the name already stands for something else.
    pub fn declare(&mut self, variable: Term) -> Result<(), Error> {
        let context = self.solver.context();
        let name = context.name(variable)?.ok_or_else(|| Error::argument("only a variable can be declared"))?;
        if self.lookup(name) == Some(variable) {
            return Ok(());
        }
        let (symbols, variable, level) = (&mut self.symbols, context.id(variable)?, self.solver.level());
        Error::metered(Limits::default(), &mut self.account, || {
            let symbol = symbols.intern(names::escape(name).as_bytes())?;
            symbols.withhold(context, symbol, variable)?;
            symbols.declare(symbol, Meaning::Constant(variable), level)
        })
    }

    /// Makes `change` to the solver and to the symbols.
    fn change(&mut self, change: Change) -> Result<(), Error> {
        let closes = matches!(change, Change::Pop(_) | Change::Clear);
        let keeps_level_zero = !matches!(change, Change::Clear);
        self.change_solver(change)?;
        if closes {
            self.symbols.truncate(self.symbols.surviving(keeps_level_zero.then(|| self.solver.level())));
        }
        Ok(())
    }

    fn change_solver(&mut self, change: Change) -> Result<(), Error> {
        let (solver, session) = (&mut self.solver, &mut self.session);
        match change {
            Change::Assert { term, name, text } => {
                let formula = solver.context().handle(term);
                match name {
                    Some(name) => solver.assert_named(formula, &name)?,
                    None => solver.assert(formula)?,
                }
                session.assertions.push(Asserted { level: solver.level(), term, text });
            }
            Change::Equations(term) => solver.assert(solver.context().handle(term))?,
            Change::Recursion { name, is_global, ends } => {
                if !ends.is_some_and(|ends| solver.is_valid(ends, limits::TERMINATION_WORK)) {
                    solver.doubt(format!("the recursive definition of {name} may have no solution"), is_global);
                }
            }
            Change::Objective(term, direction, label) => solver.add_labelled(term, direction, label),
            Change::Cost(cost, group) => _ = solver.add_cost(cost, &group),
            Change::Push(levels) => solver.push(levels)?,
            Change::Pop(levels) => {
                solver.pop(levels)?;
                session.close_levels(Some(solver.level()));
            }
            Change::Clear | Change::Reset => {
                solver.reset_assertions(matches!(change, Change::Reset));
                session.close_levels(None);
            }
        }
        Ok(())
    }

    /// The limits of reading or printing that starts now.
    ///
    /// Terms are never freed, so each turn gets only half of the memory that is left: after text
    /// that asks for too much, there is still room for the next.
    fn start_call(&self) -> Limits {
        self.solver.control.interrupted.store(false, Ordering::Relaxed);
        let mut limits = self.solver.options.limits(Some(self.solver.control.clone()));
        let held = self.account.bytes.max(0) as usize;
        limits.bytes = self.memory_limit().map(|all| held + all.saturating_sub(held) / 2);
        limits
    }

    fn memory_limit(&self) -> Option<usize> {
        let megabytes = usize::try_from(self.solver.options.memory_mb).ok().filter(|&megabytes| megabytes > 0)?;
        Some(megabytes.checked_mul(1 << 20)?.max(limits::LEAST_MEMORY))
    }
}
