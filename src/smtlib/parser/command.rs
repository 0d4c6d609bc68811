//! Commands.

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::{Token, tidy};
use crate::smtlib::names::COMMANDS;
use crate::smtlib::symbols::Meaning;
use crate::smtlib::{Fault, hints};
use crate::solver::Direction;
use crate::term::{Sort, TermId};

/// A term, with the text that a reply repeats.
#[derive(Clone)]
pub(in crate::smtlib) struct Echoed {
    pub(in crate::smtlib) term: TermId,
    pub(in crate::smtlib) text: String,
}

pub(in crate::smtlib) enum Command {
    /// A declaration, which the parser has made, or a command with no effect.
    Done,
    Change(Change),
    Query(Query),
    /// The name has no colon, and a string value has no quotes.
    SetOption {
        name: String,
        value: String,
    },
    Reset,
    Exit,
}

/// A change of the assertion stack.
pub(in crate::smtlib) enum Change {
    Assert { term: TermId, name: Option<String> },
    Objective(Echoed, Direction),
    Push(usize),
    Pop(usize),
    Clear,
}

pub(in crate::smtlib) enum Query {
    Check(Vec<Echoed>),
    Model,
    Values(Vec<Echoed>),
    Assignment,
    Assertions,
    Proof,
    UnsatCore,
    UnsatAssumptions,
    Objectives,
    Elimination(TermId),
    Witnesses(TermId),
    Projection(TermId),
    Interpolants(Vec<TermId>),
    Certificate,
    Info(String),
    Option(String),
    Echo(String),
}

impl Parser<'_> {
    /// Reads the command; `None` if the text is blank.
    pub(super) fn command(&mut self, skip_queries: bool) -> Result<Option<Command>, Fault> {
        match self.next() {
            Token::Open => self.expect(Token::Symbol, "the name of a command")?,
            Token::End => return Ok(None),
            Token::Close => return Err(self.fault(Error::new(ErrorKind::Syntax, "this ) has no opening parenthesis"))),
            token => return Err(self.unexpected(token, "( to start a command")),
        }
        let name = self.lexer.token();
        let command = if self.declaration(name)? {
            Command::Done
        } else if let Some(change) = self.change(name)? {
            Command::Change(change)
        } else {
            match name {
                b"set-option" => Command::SetOption { name: self.keyword()?, value: self.option_value()? },
                b"reset" => Command::Reset,
                b"exit" => Command::Exit,
                _ if skip_queries && COMMANDS.split(' ').any(|known| known.as_bytes() == name) => {
                    return Ok(Some(Command::Done));
                }
                _ => Command::Query(self.query(name)?),
            }
        };
        match self.next() {
            Token::Close => Ok(Some(command)),
            token => Err(self.unexpected(token, &format!(") to end {}", decode(name)))),
        }
    }

    /// Reads the arguments of a command that only concerns symbols, and tells whether `name` is one.
    fn declaration(&mut self, name: &[u8]) -> Result<bool, Fault> {
        match name {
            b"declare-const" => self.declare_function(false)?,
            b"declare-fun" => self.declare_function(true)?,
            b"define-const" => self.define_function(false)?,
            b"define-fun" => self.define_function(true)?,
            b"define-fun-rec" => self.define_recursive(false)?,
            b"define-funs-rec" => self.define_recursive(true)?,
            b"declare-sort" => self.declare_sort()?,
            b"define-sort" => self.define_sort()?,
            b"declare-datatype" => self.declare_datatype()?,
            b"declare-datatypes" => self.declare_datatypes()?,
            b"set-logic" => {
                let token = self.next();
                self.name(token, "the name of a logic")?;
            }
            b"set-info" => {
                self.expect(Token::Keyword, "a keyword, such as :status")?;
                if self.lexer.peek() != Token::Close {
                    let offset = self.next_offset();
                    let value = self.skip("a value")?;
                    if !value[0].is_ascii() {
                        return Err(Fault::at(offset, hints::unexpected(Token::Other, value, "a value")));
                    }
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn change(&mut self, name: &[u8]) -> Result<Option<Change>, Fault> {
        let objective = Some((Sort::Int, "an objective"));
        Ok(Some(match name {
            b"assert" => self.assertion()?,
            b"push" => Change::Push(self.levels()?),
            b"pop" => Change::Pop(self.levels()?),
            b"reset-assertions" => Change::Clear,
            b"maximize" => Change::Objective(self.echoed(objective)?, Direction::Maximize),
            b"minimize" => Change::Objective(self.echoed(objective)?, Direction::Minimize),
            _ => return Ok(None),
        }))
    }

    fn query(&mut self, name: &[u8]) -> Result<Query, Fault> {
        Ok(match name {
            b"check-sat" => Query::Check(Vec::new()),
            b"check-sat-assuming" => Query::Check(self.echoed_list(Some((Sort::Bool, "an assumption")))?),
            b"get-model" => Query::Model,
            b"get-value" => Query::Values(self.echoed_list(None)?),
            b"get-assignment" => Query::Assignment,
            b"get-assertions" => Query::Assertions,
            b"get-proof" => Query::Proof,
            b"get-unsat-core" => Query::UnsatCore,
            b"get-unsat-assumptions" => Query::UnsatAssumptions,
            b"get-objectives" => Query::Objectives,
            b"get-qe" => Query::Elimination(self.term_of_sort(Sort::Bool, "the argument of get-qe")?),
            b"get-witnesses" => Query::Witnesses(self.term_of_sort(Sort::Bool, "the argument of get-witnesses")?),
            b"get-projection" => Query::Projection(self.term_of_sort(Sort::Bool, "the argument of get-projection")?),
            b"get-interpolants" => {
                let mut parts = Vec::new();
                while self.lexer.peek() != Token::Close {
                    parts.push(self.term_of_sort(Sort::Bool, "a part of get-interpolants")?);
                }
                Query::Interpolants(parts)
            }
            b"get-certificate" => Query::Certificate,
            b"get-info" => Query::Info(self.keyword()?),
            b"get-option" => Query::Option(self.keyword()?),
            b"echo" => {
                self.expect(Token::String, "a string")?;
                Query::Echo(decode(self.lexer.token()).into())
            }
            _ => return Err(self.fault(hints::unknown_command(name))),
        })
    }

    fn assertion(&mut self) -> Result<Change, Fault> {
        let known = self.symbols.declarations().len();
        let term = self.term_of_sort(Sort::Bool, "an assertion")?;
        let mut labels = self.symbols.declarations()[known..].iter().rev();
        let label = labels.find(|label| matches!(label.meaning, Meaning::Label(named) if named == term));
        Ok(Change::Assert { term, name: label.map(|label| self.symbols.name(label.symbol).into()) })
    }

    fn levels(&mut self) -> Result<usize, Fault> {
        if self.lexer.peek() == Token::Close {
            return Ok(1);
        }
        self.expect(Token::Numeral, "a number of levels")?;
        decode(self.lexer.token()).parse().map_err(|_| self.fault(Error::argument("too many levels")))
    }

    fn keyword(&mut self) -> Result<String, Fault> {
        self.expect(Token::Keyword, "a keyword, which starts with a colon")?;
        Ok(decode(&self.lexer.token()[1..]).into())
    }

    fn option_value(&mut self) -> Result<String, Fault> {
        let offset = self.next_offset();
        match self.skip("the value of the option")? {
            [b'"', inside @ .., b'"'] => Ok(decode(inside).replace("\"\"", "\"")),
            value if value[0].is_ascii() => Ok(decode(value).into()),
            value => Err(Fault::at(offset, hints::unexpected(Token::Other, value, "a value"))),
        }
    }

    /// Reads a term, of the sort that its role asks for if it has one.
    fn echoed(&mut self, role: Option<(Sort, &str)>) -> Result<Echoed, Fault> {
        let start = self.lexer.end;
        let term = match role {
            Some((sort, role)) => self.term_of_sort(sort, role)?,
            None => self.term()?,
        };
        Ok(Echoed { term, text: tidy(self.lexer.since(start)) })
    }

    fn echoed_list(&mut self, role: Option<(Sort, &str)>) -> Result<Vec<Echoed>, Fault> {
        self.expect(Token::Open, "a list of terms in parentheses")?;
        let mut terms = Vec::new();
        while !self.closes() {
            terms.push(self.echoed(role)?);
        }
        Ok(terms)
    }
}
