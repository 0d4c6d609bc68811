//! Sorts, and the commands that name them.

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::Map;
use crate::runtime::{budget, stack};
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::Token;
use crate::smtlib::symbols::{Meaning, SortValue, Symbol, Type};
use crate::smtlib::{Fault, hints};
use crate::term::Sort;

/// The parameters of the `define-sort` being read, with their positions.
pub(super) type SortParameters = Map<Symbol, usize>;

impl Parser<'_> {
    /// Reads a sort that must be Int or Bool.
    pub(super) fn native_sort(&mut self) -> Result<Sort, Fault> {
        self.sort_that(Self::native)
    }

    /// Reads a sort that a term can have.
    pub(super) fn known_sort(&mut self) -> Result<Type, Fault> {
        self.sort_that(Self::known)
    }

    fn sort_that<T>(&mut self, is: fn(&Self, SortValue) -> Result<T, Error>) -> Result<T, Fault> {
        let before = self.lexer.clone();
        let value = self.sort(None)?;
        is(self, value).map_err(|error| {
            self.lexer = before;
            Fault::at(self.next_offset(), error)
        })
    }

    pub(super) fn native(&self, value: SortValue) -> Result<Sort, Error> {
        match self.known(value)? {
            Type::Int => Ok(Sort::Int),
            Type::Bool => Ok(Sort::Bool),
            Type::Real => Err(hints::outside_the_theory("a variable of the sort Real")),
        }
    }

    pub(super) fn known(&self, value: SortValue) -> Result<Type, Error> {
        match value {
            SortValue::Known(sort) => Ok(sort),
            SortValue::Foreign(name) | SortValue::Variable(name) => {
                Err(hints::outside_the_theory(&format!("the sort {}", self.shown(name))))
            }
            SortValue::Parameter(_) => unreachable!("a parameter does not leave its define-sort"),
        }
    }

    pub(super) fn sort(&mut self, parameters: Option<&SortParameters>) -> Result<SortValue, Fault> {
        let mut token = self.next();
        let is_list = token == Token::Open;
        if is_list {
            token = self.next();
        }
        let (name, offset) = (self.name(token, "a sort")?, self.lexer.start);
        match &*name {
            b"Int" if !is_list => return Ok(SortValue::Known(Type::Int)),
            b"Bool" if !is_list => return Ok(SortValue::Known(Type::Bool)),
            b"_" if is_list => {
                let family = self.new_symbol()?;
                self.lexer.leave(1);
                return Ok(SortValue::Foreign(family));
            }
            _ => budget::spend(4).map_err(|stop| self.fault(Error::stopped(stop)))?,
        }
        let symbol = self.symbols.intern(&name).map_err(|error| self.fault(error))?;
        let (arity, value) =
            match (parameters.and_then(|all| all.get(&symbol)), self.symbols.declared(symbol, true, self.view)) {
                (Some(&position), _) if !is_list => return Ok(SortValue::Parameter(position)),
                (_, Some((_, &Meaning::Sort { arity, value }))) => (arity, value),
                _ if *name == *b"Real" => (0, SortValue::Known(Type::Real)),
                _ if hints::is_foreign_sort(&name) => (0, SortValue::Foreign(symbol)),
                _ if matches!(&*name, b"Int" | b"Bool") => {
                    return Err(self.unexpected(token, "a sort without parentheses"));
                }
                _ => return Err(self.fault(hints::unknown_sort(self.symbols, &decode(&name)))),
            };
        if let SortValue::Foreign(_) = value {
            self.lexer.leave(usize::from(is_list));
            return Ok(value);
        }
        let mut arguments = Vec::new();
        while is_list && !self.closes() {
            arguments.push(stack::guard(|| self.sort(parameters))?);
        }
        if arguments.len() != arity {
            let message = format!("the sort {} has arity {arity}, not {}", self.shown(symbol), arguments.len());
            return Err(Fault::new(offset, ErrorKind::Argument, message));
        }
        Ok(if let SortValue::Parameter(position) = value { arguments[position] } else { value })
    }

    /// Reads the name of a new sort, and tells where it stands.
    fn new_sort_symbol(&mut self) -> Result<(Symbol, usize), Fault> {
        let symbol = self.new_symbol()?;
        match self.symbols.name(symbol) {
            name @ ("Int" | "Bool") => Err(self.fault(Error::argument(format!("the sort {name} is already declared")))),
            _ => Ok((symbol, self.lexer.start)),
        }
    }

    pub(super) fn foreign_sort(&mut self) -> Result<(), Fault> {
        let (symbol, offset) = self.new_sort_symbol()?;
        self.declare(symbol, offset, Meaning::Sort { arity: 0, value: SortValue::Foreign(symbol) })
    }

    pub(super) fn declare_sort(&mut self) -> Result<(), Fault> {
        self.foreign_sort()?;
        if self.lexer.peek() == Token::Numeral {
            self.next();
        }
        Ok(())
    }

    pub(super) fn declare_sort_parameter(&mut self) -> Result<(), Fault> {
        let (symbol, offset) = self.new_sort_symbol()?;
        self.declare(symbol, offset, Meaning::Sort { arity: 0, value: SortValue::Variable(symbol) })
    }

    pub(super) fn define_sort(&mut self) -> Result<(), Fault> {
        let (symbol, offset) = self.new_sort_symbol()?;
        self.expect(Token::Open, "a list of parameters, such as ()")?;
        let (mut parameters, mut arity) = (SortParameters::default(), 0);
        while !self.closes() {
            parameters.insert(self.new_sort_symbol()?.0, arity);
            arity += 1;
        }
        let value = self.sort(Some(&parameters))?;
        self.declare(symbol, offset, Meaning::Sort { arity, value })
    }
}
