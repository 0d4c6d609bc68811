//! `define-fun`. A body is kept as a term where it can be, and else as text.

use std::sync::Arc;

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::Seen;
use crate::smtlib::Fault;
use crate::smtlib::lexer::Token;
use crate::smtlib::symbols::{Binding, Body, Function, Meaning, SortValue, Symbol, Type};
use crate::term::{Sort, TermId};

const BODY: &str = "the body of this definition";

pub(super) struct Header {
    pub(super) symbol: Symbol,
    pub(super) offset: usize,
    pub(super) names: Vec<Symbol>,
    pub(super) parameters: Vec<SortValue>,
    pub(super) sort: SortValue,
}

impl Parser<'_> {
    /// Reads a function's name, its parameters if it has a list of them, and its sort.
    pub(super) fn header(&mut self, has_list: bool) -> Result<Header, Fault> {
        const WANTED: &str = "parameters with their sorts, as in ((x Int) (y Int)), or ()";
        let (symbol, offset) = (self.new_symbol()?, self.lexer.start);
        let (mut names, mut parameters, mut seen) = (Vec::new(), Vec::new(), Seen::default());
        if has_list {
            self.expect(Token::Open, WANTED)?;
            while self.another(WANTED)? {
                let name = self.new_symbol()?;
                if !seen.add(name) {
                    return Err(self.fault(Error::argument(format!("two parameters are named {}", self.shown(name)))));
                }
                names.push(name);
                parameters.push(self.sort(None)?);
                self.expect(Token::Close, ") after the sort of a parameter")?;
            }
        }
        Ok(Header { symbol, offset, names, parameters, sort: self.sort(None)? })
    }

    /// Reads the body of a definition, and declares the function.
    pub(super) fn define(&mut self, header: &Header) -> Result<(), Fault> {
        let meaning = self.meaning(header)?;
        self.declare(header.symbol, header.offset, meaning)
    }

    fn meaning(&mut self, header: &Header) -> Result<Meaning, Fault> {
        let (before, Header { symbol, names, parameters, sort, .. }) = (self.lexer.clone(), header);
        let is_plain = |sort: &SortValue| matches!(sort, SortValue::Known(Type::Int | Type::Bool));
        let function = |body, weight| {
            Meaning::Function(Arc::new(Function { parameters: parameters.clone(), sort: *sort, body, weight }))
        };
        if let SortValue::Known(_) = sort
            && parameters.iter().all(is_plain)
        {
            if !names.is_empty() {
                self.stacks.expansion.begin_function();
            }
            match self.body(header, Type::Int) {
                Ok((term, _)) if names.is_empty() => return Ok(Meaning::Definition(term)),
                Ok((term, variables)) => {
                    return Ok(function(Body::Term(term, variables), self.stacks.expansion.weight()));
                }
                Err(fault) if names.is_empty() && fault.0.1.kind() == ErrorKind::Unsupported => {
                    self.lexer = before;
                    return self.skip("a term").map(|_| self.unusable(*symbol, &fault.0.1));
                }
                Err(fault)
                    if !names.is_empty() && matches!(fault.0.1.kind(), ErrorKind::Unsupported | ErrorKind::Limit) => {}
                Err(fault) => return Err(fault),
            }
        }
        // The sorts are checked on a sketch, with Int and then with Bool for every sort parameter.
        let has_variable = parameters.iter().any(|sort| matches!(sort, SortValue::Variable(_)));
        for stand_in in [Type::Int, Type::Bool].into_iter().take(1 + usize::from(has_variable)) {
            self.lexer = before.clone();
            self.stacks.expansion.begin_sketch();
            match self.body(header, stand_in) {
                Err(fault) if fault.0.1.kind() != ErrorKind::Unsupported => return Err(fault),
                _ => {}
            }
        }
        self.lexer = before;
        let text = self.skip("a term")?;
        let is_open = |sort: &&SortValue| matches!(sort, SortValue::Foreign(_)) || !parameters.contains(sort);
        Ok(match parameters.iter().chain([sort]).filter(is_open).find_map(|&sort| self.known(sort).err()) {
            Some(error) => self.unusable(*symbol, &error),
            None => function(Body::Text(text.into(), names.clone()), self.stacks.expansion.weight()),
        })
    }

    /// Reads a body, with `stand_in` for each sort parameter. Gives it, and the variables of its parameters.
    pub(super) fn body(&mut self, header: &Header, stand_in: Type) -> Result<(TermId, Vec<TermId>), Fault> {
        self.undoing_on_fault(|parser| {
            let mut variables = Vec::new();
            for (&name, &sort) in header.names.iter().zip(&header.parameters) {
                let sort = if let SortValue::Variable(_) = sort { Ok(stand_in) } else { parser.known(sort) };
                variables
                    .push(sort.and_then(|sort| parser.parameter(name, sort)).map_err(|error| parser.fault(error))?);
            }
            let body = match header.sort {
                SortValue::Known(sort) => parser.term_of_sort(sort, BODY)?,
                variable if header.parameters.contains(&variable) => parser.term_of_sort(stand_in, BODY)?,
                SortValue::Foreign(name) | SortValue::Variable(name) => {
                    let (start, term) = (parser.next_offset(), parser.term()?);
                    let message =
                        format!("{BODY} must have sort {}, not {:?}", parser.shown(name), parser.type_of(term));
                    return Err(Fault::new(start, ErrorKind::Argument, message));
                }
                SortValue::Parameter(_) => unreachable!("a parameter does not leave its define-sort"),
            };
            parser.symbols.unbind(0);
            Ok((body, variables))
        })
    }

    fn parameter(&mut self, name: Symbol, sort: Type) -> Result<TermId, Error> {
        let variable =
            self.symbols.bind_parameter(self.context, name, if sort == Type::Bool { Sort::Bool } else { Sort::Int })?;
        if sort == Type::Real {
            let real = self.first_real(variable.into())?;
            self.symbols.bind(name, real, Binding::Term);
        }
        Ok(variable)
    }
}
