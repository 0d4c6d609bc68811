//! SMT-LIB 2.6: reading, printing and the command interpreter.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use crate::{Context, Error, Solver, Term};

/// A solver, and the symbols that SMT-LIB text has given it.
pub struct Interpreter {
    solver: Solver,
}

impl Interpreter {
    /// An interpreter with no symbols. It allocates nothing until it reads text.
    pub fn new(solver: Solver) -> Interpreter {
        Interpreter { solver }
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
        self.solver.pop(levels)
    }

    /// Adds the declarations, definitions and assertions of `text`: all of them, or on any error none.
    pub fn read(&mut self, _text: &[u8]) -> Result<(), Error> {
        todo!()
    }

    /// The constant, or the definition without parameters, that text knows as `name`.
    pub fn lookup(&self, _name: &str) -> Option<Term> {
        todo!()
    }

    /// Lets text refer to the variable `variable` by its name, until the current level is closed.
    pub fn declare(&mut self, _variable: Term) -> Result<(), Error> {
        todo!()
    }

    /// Runs a script, and answers each command as it arrives. Tells whether every command succeeded.
    pub fn run(&mut self, _input: impl Read, _output: impl Write) -> io::Result<bool> {
        todo!()
    }
}

/// `term` as SMT-LIB text.
pub fn print(_context: &Context, _term: Term) -> Result<String, Error> {
    todo!()
}

/// `name` as an SMT-LIB symbol.
#[allow(dead_code)]
pub(crate) fn quote(_name: &str) -> Cow<'_, str> {
    todo!()
}
