//! Commands.

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::{Lexer, Token, tidy};
use crate::smtlib::names::{COMMANDS, quote};
use crate::smtlib::symbols::{Meaning, Type, View};
use crate::smtlib::{Fault, hints};
use crate::solver::{Direction, Fraction};
use crate::term::{Kind, TermId};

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
    Assert {
        term: TermId,
        name: Option<String>,
        /// As it was written, if the script may ask for that.
        text: Option<Box<[u8]>>,
    },
    /// The equations of recursive constants.
    Equations(TermId),
    /// Recursive functions, with a formula that implies that their equations have a solution.
    Recursion {
        name: String,
        is_global: bool,
        ends: Option<TermId>,
    },
    /// With its label.
    Objective(Fraction, Direction, String),
    /// What a soft constraint costs, and its group.
    Cost(Fraction, String),
    Push(usize),
    Pop(usize),
    Clear,
    Reset,
}

pub(in crate::smtlib) enum Query {
    Check(Vec<Echoed>),
    Model,
    Values(Vec<Echoed>),
    Value(TermId),
    Simplify(TermId),
    Apply(Tactic),
    Count(Vec<TermId>, TermId),
    Assignment,
    Assertions,
    /// A command that gets the reply `unsupported`.
    Unsupported,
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

/// What a tactic of Z3 comes to.
pub(in crate::smtlib) struct Tactic {
    pub(in crate::smtlib) eliminates: bool,
    pub(in crate::smtlib) steps: usize,
}

const ELIMINATING: &str = "qe qe2 qe_rec";
/// The tactics that promise an equivalent goal, in no particular form.
const SIMPLIFYING: &str =
    "simplify qe-light ctx-simplify ctx-solver-simplify dom-simplify propagate-values propagate-ineqs solve-eqs der";
const COMBINING: &str =
    "then and-then or-else par-or par-then repeat try-for using-params with ! if when cond skip has-quantifiers";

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
        } else if let Some(change) = self.change(name, !skip_queries)? {
            Command::Change(change)
        } else {
            match name {
                b"set-option" => Command::SetOption { name: self.keyword()?, value: self.option_value()? },
                b"define-fun-rec" => self.define_recursive(false)?,
                b"define-funs-rec" => self.define_recursive(true)?,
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
            b"define-const" | b"define-fun" => {
                let header = self.header(name == b"define-fun")?;
                self.define(&header)?;
            }
            b"declare-sort-parameter" => self.declare_sort_parameter()?,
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

    fn change(&mut self, name: &[u8], keeps_text: bool) -> Result<Option<Change>, Fault> {
        Ok(Some(match name {
            b"assert" => self.assertion(keeps_text)?,
            b"assert-soft" => self.soft_assertion()?,
            b"push" => Change::Push(self.levels()?),
            b"pop" => Change::Pop(self.levels()?),
            b"reset-assertions" => Change::Clear,
            b"maximize" => self.objective(Direction::Maximize)?,
            b"minimize" => self.objective(Direction::Minimize)?,
            _ => return Ok(None),
        }))
    }

    fn query(&mut self, name: &[u8]) -> Result<Query, Fault> {
        Ok(match name {
            b"check-sat" => {
                let mut assumptions = Vec::new();
                while !matches!(self.lexer.peek(), Token::Close | Token::End) {
                    assumptions.push(self.echoed(Some((Type::Bool, "an assumption")))?);
                }
                Query::Check(assumptions)
            }
            b"check-sat-assuming" => Query::Check(self.echoed_list(Some((Type::Bool, "an assumption")))?),
            b"check-sat-using" => self.tactic().map(|_| Query::Check(Vec::new()))?,
            b"apply" => self.tactic()?.map_or(Query::Unsupported, Query::Apply),
            b"eval" | b"simplify" => {
                let term = self.term()?;
                self.parameters()?;
                if name == b"eval" { Query::Value(term) } else { Query::Simplify(term) }
            }
            b"get-count" => self.count_query()?,
            b"get-model" => Query::Model,
            b"get-value" => Query::Values(self.echoed_list(None)?),
            b"get-assignment" => Query::Assignment,
            b"get-assertions" => Query::Assertions,
            b"get-proof" => Query::Unsupported,
            b"get-unsat-core" => Query::UnsatCore,
            b"get-unsat-assumptions" => Query::UnsatAssumptions,
            b"get-objectives" => Query::Objectives,
            b"get-qe" => Query::Elimination(self.term_of_sort(Type::Bool, "the argument of get-qe")?),
            b"get-witnesses" => Query::Witnesses(self.term_of_sort(Type::Bool, "the argument of get-witnesses")?),
            b"get-projection" => Query::Projection(self.term_of_sort(Type::Bool, "the argument of get-projection")?),
            b"get-interpolants" => {
                let mut parts = Vec::new();
                while self.lexer.peek() != Token::Close {
                    parts.push(self.term_of_sort(Type::Bool, "a part of get-interpolants")?);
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

    fn assertion(&mut self, keeps_text: bool) -> Result<Change, Fault> {
        let (known, start) = (self.symbols.declarations().len(), self.lexer.end);
        let term = self.term_of_sort(Type::Bool, "an assertion")?;
        let mut labels = self.symbols.declarations()[known..].iter().rev();
        let label = labels.find(|label| matches!(label.meaning, Meaning::Label(named) if named == term));
        let name = label.map(|label| self.symbols.name(label.symbol).into());
        Ok(Change::Assert { term, name, text: keeps_text.then(|| self.lexer.since(start).into()) })
    }

    fn soft_assertion(&mut self) -> Result<Change, Fault> {
        let formula = self.term_of_sort(Type::Bool, "a soft constraint")?;
        let (mut weight, mut group) = (None, String::new());
        while self.lexer.peek() != Token::Close {
            match &*self.keyword()? {
                "weight" | "dweight" => weight = Some(self.amount("a weight")?.term),
                "id" => group = self.new_symbol().map(|symbol| self.symbols.name(symbol).into())?,
                _ => return Err(self.unexpected(Token::Keyword, ":weight or :id")),
            }
        }
        let cost = || {
            let weight = weight.map_or_else(|| self.number(Int::ONE), Ok)?;
            self.apply(Kind::Ite, &[formula, self.number(Int::ZERO)?, weight])
        };
        Ok(Change::Cost(self.fraction(cost().map_err(|error| self.fault(error))?), group))
    }

    fn objective(&mut self, direction: Direction) -> Result<Change, Fault> {
        let Echoed { term, mut text } = self.amount("an objective")?;
        if self.lexer.peek() == Token::Keyword {
            if self.keyword()? != "id" {
                return Err(self.unexpected(Token::Keyword, ":id"));
            }
            let symbol = self.new_symbol()?;
            text = quote(self.symbols.name(symbol)).into();
            if self.symbols.declared(symbol, false, View::ALL).is_none() {
                self.declare(symbol, self.lexer.start, Meaning::Definition(term))?;
            }
        }
        Ok(Change::Objective(self.fraction(term), direction, text))
    }

    /// Reads an integer or a Real.
    fn amount(&mut self, role: &str) -> Result<Echoed, Fault> {
        let (start, amount) = (self.next_offset(), self.echoed(None)?);
        if self.type_of(amount.term) == Type::Bool {
            self.require(amount.term, Type::Int, role).map_err(|error| Fault::at(start, error))?;
        }
        Ok(amount)
    }

    fn count_query(&mut self) -> Result<Query, Fault> {
        self.expect(Token::Open, "a list of constants, as in (get-count (x y) ...)")?;
        let mut constants = Vec::new();
        while !self.closes() {
            let (start, term) = (self.next_offset(), self.term()?);
            if self.context.node(term).kind != Kind::Var {
                return Err(Fault::new(start, ErrorKind::Argument, "get-count takes a list of declared constants"));
            }
            constants.push(term);
        }
        Ok(Query::Count(constants, self.term_of_sort(Type::Bool, "the formula of get-count")?))
    }

    /// Reads a tactic and its parameters. `None` if it asks for a form that qlia does not give.
    fn tactic(&mut self) -> Result<Option<Tactic>, Fault> {
        let mut lexer = Lexer::new(self.skip("a tactic")?);
        self.parameters()?;
        let (mut tactic, mut previous) = (Tactic { eliminates: false, steps: 0 }, Token::Open);
        loop {
            let token = lexer.next();
            let is_in = |names: &str| names.split(' ').any(|name| name.as_bytes() == lexer.token());
            match token {
                Token::End => return Ok(Some(tactic)),
                Token::Symbol if previous == Token::Keyword || is_in(COMBINING) => {}
                Token::Symbol if is_in(ELIMINATING) || is_in(SIMPLIFYING) => {
                    tactic = Tactic { eliminates: tactic.eliminates || is_in(ELIMINATING), steps: tactic.steps + 1 };
                }
                Token::Symbol => return Ok(None),
                _ => {}
            }
            previous = token;
        }
    }

    /// Passes over Z3's parameters of a command.
    fn parameters(&mut self) -> Result<(), Fault> {
        while self.lexer.peek() == Token::Keyword {
            self.next();
            self.skip("the value of a parameter")?;
        }
        Ok(())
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
        if self.lexer.peek() == Token::Close {
            return Ok(String::new());
        }
        let offset = self.next_offset();
        match self.skip("the value of the option")? {
            [b'"', inside @ .., b'"'] => Ok(decode(inside).replace("\"\"", "\"")),
            value if value[0].is_ascii() => Ok(decode(value).into()),
            value => Err(Fault::at(offset, hints::unexpected(Token::Other, value, "a value"))),
        }
    }

    /// Reads a term, of the sort that its role asks for if it has one.
    fn echoed(&mut self, role: Option<(Type, &str)>) -> Result<Echoed, Fault> {
        let start = self.lexer.end;
        let term = match role {
            Some((sort, role)) => self.term_of_sort(sort, role)?,
            None => self.term()?,
        };
        Ok(Echoed { term, text: tidy(self.lexer.since(start)) })
    }

    fn echoed_list(&mut self, role: Option<(Type, &str)>) -> Result<Vec<Echoed>, Fault> {
        self.expect(Token::Open, "a list of terms in parentheses")?;
        let mut terms = Vec::new();
        while !self.closes() {
            terms.push(self.echoed(role)?);
        }
        Ok(terms)
    }
}
