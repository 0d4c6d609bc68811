//! Declarations of constants, functions and datatypes. What lies outside the theory may be declared, but not used.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Parser;
use crate::error::Error;
use crate::smtlib::lexer::Token;
use crate::smtlib::symbols::{Body, Function, Meaning, SortValue, Symbol, View};
use crate::smtlib::{Fault, hints};

impl Parser<'_> {
    /// Reads `declare-fun`, or `declare-const` if there is no list of sorts.
    pub(super) fn declare_function(&mut self, has_list: bool) -> Result<(), Fault> {
        let (symbol, offset) = (self.new_symbol()?, self.lexer.start);
        let mut parameters = Vec::new();
        if has_list {
            self.expect(Token::Open, "a list of sorts, as in (declare-fun x () Int)")?;
            while !self.closes() {
                parameters.push(self.sort(None)?);
            }
        }
        let sort = self.sort(None)?;
        let meaning = self.unknown(symbol, parameters, sort).map_err(|error| Fault::at(offset, error))?;
        self.declare(symbol, offset, meaning)
    }

    /// The meaning of a constant or a function that is only declared.
    pub(super) fn unknown(
        &mut self,
        symbol: Symbol,
        parameters: Vec<SortValue>,
        sort: SortValue,
    ) -> Result<Meaning, Error> {
        let sorts = parameters.iter().chain([&sort]).map(|&sort| self.native(sort));
        Ok(match sorts.collect::<Result<SmallVec<[_; 8]>, _>>().as_deref() {
            Err(error) => self.unusable(symbol, error),
            Ok(&[sort]) => Meaning::Constant(self.symbols.variable(self.context, symbol, sort, 0)?),
            Ok(sorts) => {
                let body = Body::Unknown(self.symbols.function(self.context, symbol, sorts.to_vec())?);
                Meaning::Function(Arc::new(Function { parameters, sort, body, weight: 0 }))
            }
        })
    }

    pub(super) fn unusable(&self, symbol: Symbol, cause: &Error) -> Meaning {
        // Only the first cause is kept, or a chain of definitions would make ever longer messages.
        let cause = cause.to_string();
        let cause = cause.rsplit(" cannot be used: ").next().unwrap_or_default();
        Meaning::Foreign(format!("{} cannot be used: {cause}", self.shown(symbol)).into())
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
