//! Reading text into a solver, all or nothing.

use super::parser::{self, Change, Command, Stacks};
use super::source::Source;
use super::symbols::{Declaration, Symbols};
use super::{Fault, Interpreter, limits};
use crate::error::{Error, ErrorKind};
use crate::runtime::budget::Reason;
use crate::runtime::tables::Table;
use crate::term::Context;

impl Interpreter {
    /// Adds the declarations, definitions, assertions and objectives of `text`: all of them, or
    /// after any error none. The solver's limits, interrupt and callback hold.
    ///
    /// `push`, `pop` and `reset-assertions` act on the solver's levels, and `reset` drops all
    /// assertions and symbols. `exit` ends the text. Commands that only ask something, such as
    /// `check-sat`, are passed over. So is `set-option`, apart from `:global-declarations`: text
    /// cannot lift the limits that the caller has set.
    pub fn read(&mut self, text: &[u8]) -> Result<(), Error> {
        let (limits, memory_limit, was_global) = (self.start_call(), self.memory_limit(), self.symbols.global);
        let mut load = Load {
            context: self.solver.context(),
            untouched: self.symbols.declarations().len(),
            symbols: &mut self.symbols,
            stacks: &mut self.stacks,
            level: self.solver.level(),
            retracted: Vec::new(),
        };
        match Error::metered(limits, &mut self.account, || load.commands(text, memory_limit)) {
            Ok(changes) => changes.into_iter().try_for_each(|change| self.change_solver(change)),
            Err(error) => {
                load.symbols.truncate(load.untouched);
                load.retracted.into_iter().rev().for_each(|declaration| load.symbols.restore(declaration));
                self.symbols.global = was_global;
                Err(error)
            }
        }
    }
}

/// Symbols change as the text is read, in a way that can be undone. The solver changes afterwards.
struct Load<'a> {
    context: &'a Context,
    symbols: &'a mut Symbols,
    stacks: &'a mut Stacks,
    level: usize,
    /// How many of the earlier declarations stand, and the others from last to first.
    untouched: usize,
    retracted: Vec<Declaration>,
}

impl Load<'_> {
    fn commands(&mut self, mut text: &[u8], memory_limit: Option<usize>) -> Result<Vec<Change>, Error> {
        let length = text.len();
        let mut source = Source::new(&mut text, Some(length));
        let mut changes = Table::new();
        // Only the end of the budget makes reading from memory fail.
        while let Some(framed) = source.next(memory_limit).map_err(|_| Reason::Work)? {
            let parse = |()| parser::parse(source.text(), self.context, self.symbols, self.stacks, self.level, true);
            match framed.and_then(parse).map_err(|fault| source.locate(fault))? {
                Some(Command::Exit) => break,
                Some(Command::Change(change)) => {
                    self.follow(&change).map_err(|error| source.locate(Fault::at(0, error)))?;
                    changes.push(change);
                }
                Some(Command::Reset) => {
                    self.retract(0);
                    (self.level, self.symbols.global) = (0, false);
                    changes.push(Change::Reset);
                }
                Some(Command::SetOption { name, value }) if name == "global-declarations" => {
                    self.symbols.global = value == "true";
                }
                _ => {}
            }
        }
        Ok(changes.iter_mut().map(|change| std::mem::replace(change, Change::Clear)).collect())
    }

    /// Does to the symbols what `change` will do to the solver, and fails if that would.
    fn follow(&mut self, change: &Change) -> Result<(), Error> {
        match *change {
            Change::Push(levels) => {
                let too_many = || format!("cannot push past the limit of {} levels", limits::LEVELS);
                let level = self.level.checked_add(levels).filter(|&level| level <= limits::LEVELS);
                self.level = level.ok_or_else(|| Error::new(ErrorKind::Limit, too_many()))?;
            }
            Change::Pop(levels) => {
                let too_far = || Error::state(format!("cannot pop {levels} levels: only {} are open", self.level));
                self.level = self.level.checked_sub(levels).ok_or_else(too_far)?;
                self.retract(self.symbols.surviving(Some(self.level)));
            }
            Change::Clear => {
                self.level = 0;
                self.retract(self.symbols.surviving(None));
            }
            _ => {}
        }
        Ok(())
    }

    fn retract(&mut self, kept: usize) {
        self.symbols.truncate(kept.max(self.untouched));
        self.retracted.extend(std::iter::from_fn(|| self.symbols.retract(kept)));
        self.untouched = self.untouched.min(kept);
    }
}
