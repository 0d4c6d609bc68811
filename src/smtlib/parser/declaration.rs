//! Sorts, declarations and definitions. What lies outside the theory may be declared, but not used.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::Map;
use crate::runtime::{budget, stack};
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::Token;
use crate::smtlib::symbols::{Body, Function, Meaning, SortValue, Symbol, View};
use crate::smtlib::{Fault, hints};
use crate::term::{Sort, TermId};

/// The parameters of the `define-sort` being read, with their positions.
type SortParameters = Map<Symbol, usize>;

impl Parser<'_> {
    /// Reads a sort that must be Int or Bool.
    pub(super) fn native_sort(&mut self) -> Result<Sort, Fault> {
        let before = self.lexer.clone();
        let value = self.sort(None)?;
        self.native(value).map_err(|error| {
            self.lexer = before;
            Fault::at(self.next_offset(), error)
        })
    }

    fn native(&self, value: SortValue) -> Result<Sort, Error> {
        match value {
            SortValue::Native(sort) => Ok(sort),
            SortValue::Foreign(name) => Err(hints::outside_the_theory(&format!("the sort {}", self.shown(name)))),
            SortValue::Parameter(_) => unreachable!("a parameter does not leave its define-sort"),
        }
    }

    fn sort(&mut self, parameters: Option<&SortParameters>) -> Result<SortValue, Fault> {
        let mut token = self.next();
        let is_list = token == Token::Open;
        if is_list {
            token = self.next();
        }
        let (name, offset) = (self.name(token, "a sort")?, self.lexer.start);
        match &*name {
            b"Int" if !is_list => return Ok(SortValue::Native(Sort::Int)),
            b"Bool" if !is_list => return Ok(SortValue::Native(Sort::Bool)),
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

    fn foreign_sort(&mut self) -> Result<(), Fault> {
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

    /// Reads `declare-fun`, or `declare-const` if there is no list of sorts.
    pub(super) fn declare_function(&mut self, has_list: bool) -> Result<(), Fault> {
        let (symbol, offset) = (self.new_symbol()?, self.lexer.start);
        let mut has_parameters = false;
        if has_list {
            self.expect(Token::Open, "a list of sorts, as in (declare-fun x () Int)")?;
            while !self.closes() {
                self.sort(None)?;
                has_parameters = true;
            }
        }
        let value = self.sort(None)?;
        let meaning = match self.native(value) {
            _ if has_parameters => self.unusable(symbol, &hints::outside_the_theory("an uninterpreted function")),
            Err(error) => self.unusable(symbol, &error),
            Ok(sort) => {
                let variable = self.symbols.variable(self.context, symbol, sort, 0);
                Meaning::Constant(variable.map_err(|error| Fault::at(offset, error))?)
            }
        };
        self.declare(symbol, offset, meaning)
    }

    fn unusable(&self, symbol: Symbol, cause: &Error) -> Meaning {
        // Only the first cause is kept, or a chain of definitions would make ever longer messages.
        let cause = cause.to_string();
        let cause = cause.rsplit(" cannot be used: ").next().unwrap_or_default();
        Meaning::Foreign(format!("{} cannot be used: {cause}", self.shown(symbol)).into())
    }

    /// Reads `define-fun`, or `define-const` if there is no list of parameters.
    pub(super) fn define_function(&mut self, has_list: bool) -> Result<(), Fault> {
        const WANTED: &str = "parameters with their sorts, as in ((x Int) (y Int)), or ()";
        let (symbol, offset) = (self.new_symbol()?, self.lexer.start);
        let mut parameters = Vec::new();
        let mut obstacle = None;
        if has_list {
            self.expect(Token::Open, WANTED)?;
            while self.another(WANTED)? {
                let name = self.new_symbol()?;
                if self.symbols.local(name, 0).is_some() {
                    return Err(self.fault(Error::argument(format!("two parameters are named {}", self.shown(name)))));
                }
                let value = self.sort(None)?;
                match self.native(value) {
                    Ok(sort) => {
                        let variable = self.symbols.bind_parameter(self.context, name, sort);
                        parameters.push((name, variable.map_err(|error| self.fault(error))?));
                    }
                    Err(error) => obstacle = Some(error),
                }
                self.expect(Token::Close, ") after the sort of a parameter")?;
            }
        }
        let value = self.sort(None)?;
        let meaning = match obstacle.map_or(self.native(value), Err) {
            Ok(sort) => self.body(symbol, parameters, sort)?,
            Err(error) => self.skip("a term").map(|_| self.unusable(symbol, &error))?,
        };
        self.symbols.unbind(0);
        self.declare(symbol, offset, meaning)
    }

    fn body(&mut self, symbol: Symbol, parameters: Vec<(Symbol, TermId)>, sort: Sort) -> Result<Meaning, Fault> {
        let before = self.lexer.clone();
        let body = match self.undoing_on_fault(|parser| parser.term_of_sort(sort, "the body of this definition")) {
            Ok(term) if parameters.is_empty() => return Ok(Meaning::Definition(term)),
            Ok(term) => Body::Term(term),
            Err(fault) if fault.0.1.kind() == ErrorKind::Unsupported => {
                self.lexer = before;
                let text = self.skip("a term")?;
                if parameters.is_empty() {
                    return Ok(self.unusable(symbol, &fault.0.1));
                }
                Body::Text(text.into())
            }
            Err(fault) => return Err(fault),
        };
        Ok(Meaning::Function(Arc::new(Function { parameters, sort, body })))
    }

    /// Marks each function of `define-fun-rec` or `define-funs-rec` as unusable.
    pub(super) fn define_recursive(&mut self, is_list: bool) -> Result<(), Fault> {
        let cause = hints::outside_the_theory("a recursive function");
        let one = |parser: &mut Self| {
            let (symbol, offset) = (parser.new_symbol()?, parser.lexer.start);
            parser.skip("a list of parameters")?;
            parser.sort(None)?;
            parser.declare(symbol, offset, parser.unusable(symbol, &cause))
        };
        if is_list {
            self.expect(Token::Open, "a list of functions")?;
            while self.another("a function in parentheses")? {
                one(self)?;
                self.expect(Token::Close, ") after the sort of a function")?;
            }
        } else {
            one(self)?;
        }
        self.skip("a body").map(drop)
    }

    pub(super) fn declare_datatype(&mut self) -> Result<(), Fault> {
        self.foreign_sort()?;
        self.expect(Token::Open, "a list of constructors")?;
        self.constructors()
    }

    /// Reads `declare-datatypes` in the form of SMT-LIB 2.6, or in the older one of Z3, whose first
    /// list holds type parameters and where each datatype starts with its name.
    pub(super) fn declare_datatypes(&mut self) -> Result<(), Fault> {
        self.expect(Token::Open, "a list of sorts")?;
        let is_old_form = self.lexer.peek() != Token::Open;
        if is_old_form {
            self.lexer.leave(1);
        }
        while !is_old_form && self.another("a sort with its arity")? {
            self.foreign_sort()?;
            self.lexer.leave(1);
        }
        self.expect(Token::Open, "a list of datatypes")?;
        while self.another("a datatype in parentheses")? {
            if is_old_form {
                self.foreign_sort()?;
            }
            self.constructors()?;
        }
        Ok(())
    }

    /// Reads to the end of a list of constructors, and marks them and their selectors as unusable.
    fn constructors(&mut self) -> Result<(), Fault> {
        let mut ahead = self.lexer.clone();
        let is_parametric = ahead.next() == Token::Symbol && ahead.token() == b"par";
        if is_parametric {
            self.next();
            self.skip("a list of parameters")?;
            self.expect(Token::Open, "a list of constructors")?;
        }
        let mut members = SmallVec::<[Symbol; 8]>::new();
        while !self.closes() {
            let has_selectors = self.lexer.peek() == Token::Open && self.next() == Token::Open;
            members.push(self.new_symbol()?);
            while has_selectors && self.another("a selector with its sort")? {
                members.push(self.new_symbol()?);
                self.lexer.leave(1);
            }
        }
        self.lexer.leave(usize::from(is_parametric));
        let cause = hints::outside_the_theory("a datatype");
        for symbol in members {
            // Two datatypes may share a constructor or a selector.
            if self.symbols.declared(symbol, false, View::ALL).is_none() {
                self.declare(symbol, self.lexer.start, self.unusable(symbol, &cause))?;
            }
        }
        Ok(())
    }
}
