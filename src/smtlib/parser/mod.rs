//! Reads one command straight into terms and declarations, with no tree in between.

mod arithmetic;
mod call;
mod command;
mod declaration;
mod definition;
mod recursion;
mod sort;
mod term;

use std::borrow::Cow;
use std::fmt::Display;

use smallvec::SmallVec;

use super::encoding::decode;
use super::lexer::{Lexer, Token};
use super::names::{Word, is_unwritable};
use super::symbols::{Meaning, Symbol, Symbols, Type, View};
use super::{Fault, hints};
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::Map;
use crate::term::{Context, TermId};

pub(super) use command::{Change, Command, Echoed, Query, Tactic};
pub(super) use term::Stacks;

pub(super) struct Parser<'a> {
    lexer: Lexer<'a>,
    context: &'a Context,
    symbols: &'a mut Symbols,
    stacks: &'a mut Stacks,
    /// The assertion level that declarations go to.
    level: usize,
    view: View,
    /// The results of this command's calls of functions that are kept as text.
    calls: &'a mut Calls,
}

type Calls = Map<(usize, SmallVec<[TermId; 4]>), TermId>;

/// Reads the command `text`, and makes its declarations. On a fault the symbols stay as they were.
/// With `skip_queries`, a command that only asks something is not looked into.
pub(super) fn parse(
    text: &[u8],
    context: &Context,
    symbols: &mut Symbols,
    stacks: &mut Stacks,
    level: usize,
    skip_queries: bool,
) -> Result<Option<Command>, Fault> {
    stacks.expansion.begin_command(text);
    let calls = &mut Calls::default();
    let mut parser = Parser { lexer: Lexer::new(text), context, symbols, stacks, level, view: View::ALL, calls };
    parser.undoing_on_fault(|parser| parser.command(skip_queries))
}

impl<'a> Parser<'a> {
    fn undoing_on_fault<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        let (declarations, locals) = (self.symbols.declarations().len(), self.symbols.local_count());
        read(self).inspect_err(|_| {
            self.symbols.truncate(declarations);
            self.symbols.unbind(locals);
            self.stacks.clear();
        })
    }

    /// A fault at the last token.
    #[cold]
    fn fault(&self, error: Error) -> Fault {
        Fault::at(self.lexer.start, error)
    }

    #[cold]
    fn unexpected(&self, token: Token, wanted: &str) -> Fault {
        self.fault(hints::unexpected(token, self.lexer.token(), wanted))
    }

    /// The next token, out of line: only the loop over a term is worth a copy of the lexer.
    #[inline(never)]
    fn next(&mut self) -> Token {
        self.lexer.next()
    }

    #[inline]
    fn expect(&mut self, wanted: Token, description: &str) -> Result<(), Fault> {
        match self.next() {
            token if token == wanted => Ok(()),
            token => Err(self.unexpected(token, description)),
        }
    }

    /// Reads the opening parenthesis of another item of a list, or the end of the list.
    #[inline]
    fn another(&mut self, item: &str) -> Result<bool, Fault> {
        match self.next() {
            Token::Open => Ok(true),
            Token::Close => Ok(false),
            token => Err(self.unexpected(token, item)),
        }
    }

    /// Reads the end of a list, if it comes next.
    fn closes(&mut self) -> bool {
        self.lexer.peek() == Token::Close && self.next() == Token::Close
    }

    /// Passes over one s-expression, and gives its text.
    fn skip(&mut self, wanted: &str) -> Result<&'a [u8], Fault> {
        let token = self.next();
        let start = self.lexer.start;
        match token {
            Token::Open => self.lexer.leave(1),
            Token::Close | Token::End => return Err(self.unexpected(token, wanted)),
            _ => {}
        }
        Ok(self.lexer.since(start))
    }

    /// The name, as UTF-8, that the last token spells.
    #[inline(always)]
    fn name(&self, token: Token, wanted: &str) -> Result<Cow<'a, [u8]>, Fault> {
        match token {
            Token::Symbol => Ok(self.lexer.token().into()),
            Token::Quoted => self.quoted_name(),
            _ => Err(self.unexpected(token, wanted)),
        }
    }

    fn quoted_name(&self) -> Result<Cow<'a, [u8]>, Fault> {
        let text = self.lexer.token();
        let text = &text[1..text.len() - 1];
        if text.iter().all(|&byte| matches!(byte, b' '..=b'~') && byte != b'\\') {
            return Ok(text.into());
        }
        let name = decode(text).into_owned();
        if name.contains(is_unwritable) {
            let message = "a quoted symbol cannot hold a backslash or a control character";
            return Err(self.fault(Error::new(ErrorKind::Syntax, message)));
        }
        Ok(name.into_bytes().into())
    }

    /// Reads a symbol that is about to get a meaning.
    fn new_symbol(&mut self) -> Result<Symbol, Fault> {
        let token = self.next();
        let name = self.name(token, "a symbol")?;
        let is_syntax = || Word::of(&name).is_some_and(|word| word.is_reserved() && word != Word::Foreign);
        if matches!(&*name, b"true" | b"false") || token == Token::Symbol && is_syntax() {
            let message = format!("{} is a reserved word, and cannot be a name", decode(&name));
            return Err(self.fault(Error::new(ErrorKind::Syntax, message)));
        }
        self.symbols.intern(&name).map_err(|error| self.fault(error))
    }

    /// Gives a meaning to `symbol`, which stands at `offset`.
    fn declare(&mut self, symbol: Symbol, offset: usize, meaning: Meaning) -> Result<(), Fault> {
        self.symbols.declare(symbol, meaning, self.level).map_err(|error| Fault::at(offset, error))
    }

    /// Reads a term that must have `sort` to serve as `role`.
    fn term_of_sort(&mut self, sort: Type, role: &str) -> Result<TermId, Fault> {
        let start = self.next_offset();
        let term = self.term()?;
        self.require(term, sort, role).map_err(|error| Fault::at(start, error))
    }

    fn require(&self, term: TermId, sort: Type, role: impl Display) -> Result<TermId, Error> {
        match self.type_of(term) {
            found if found == sort => Ok(term),
            found => Err(Error::argument(format!("{role} must have sort {sort:?}, not {found:?}"))),
        }
    }

    fn type_of(&self, term: TermId) -> Type {
        self.symbols.real(self.context, term).map_or(self.context.node(term).sort.into(), |_| Type::Real)
    }

    fn next_offset(&self) -> usize {
        let mut ahead = self.lexer.clone();
        ahead.next();
        ahead.start
    }

    fn shown(&self, symbol: Symbol) -> String {
        hints::shown(self.symbols.name(symbol))
    }
}
