//! Terms. Open lists are kept on a stack in the heap, so nesting costs no machine stack.

use super::Parser;
use super::arithmetic::{Count, Extension};
use super::call::Expansion;
use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::runtime::budget;
use crate::runtime::tables::{Map, Table};
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::Token;
use crate::smtlib::names::{Word, is_negative_numeral};
use crate::smtlib::symbols::{Binding, Meaning, Symbol, Type, View};
use crate::smtlib::{Fault, hints, limits};
use crate::term::{Kind, TermId, Value};

/// What an open list does with the terms in it.
#[derive(Clone, Copy)]
enum Form {
    Operator(Kind),
    Iff,
    Divisible(TermId),
    Extension(Extension),
    Count(Count),
    /// Of the declaration with this number.
    Call(u32),
    /// The value of this name in a `let` comes next.
    Binding(Symbol),
    LetBody,
    Quantifier(Kind),
    Annotation,
    As,
    /// The sort that `as` gives to the function of the list above it.
    Sorted(Type),
}

#[derive(Clone, Copy)]
struct Frame {
    form: Form,
    /// Where the list starts in the text.
    start: u32,
    /// Where its part starts in `arguments`, in `bindings` or, for the body of a `let`, in the locals.
    base: u32,
}

/// The parser's working space, kept from one command to the next.
#[derive(Default)]
pub(in crate::smtlib) struct Stacks {
    frames: Table<Frame>,
    arguments: Table<TermId>,
    bindings: Table<(Symbol, TermId)>,
    pub(super) expansion: Expansion,
}

impl Stacks {
    pub(super) fn clear(&mut self) {
        self.frames.clear();
        self.arguments.clear();
        self.bindings.clear();
    }
}

impl Parser<'_> {
    pub(super) fn term(&mut self) -> Result<TermId, Fault> {
        let outer = self.stacks.frames.len();
        loop {
            let mut term = match self.lexer.next() {
                Token::Open => {
                    self.open()?;
                    continue;
                }
                Token::Close if self.stacks.frames.len() > outer => self.close()?,
                Token::Numeral => self.numeral()?,
                token => self.constant(token)?,
            };
            budget::spend(2).map_err(|stop| self.fault(Error::stopped(stop)))?;
            loop {
                let Some(&frame) = self.stacks.frames[outer..].last() else { return Ok(term) };
                match frame.form {
                    Form::Operator(_)
                    | Form::Iff
                    | Form::Divisible(_)
                    | Form::Call(_)
                    | Form::Extension(_)
                    | Form::Count(_) => {
                        self.stacks.arguments.push(term);
                        break;
                    }
                    Form::Binding(symbol) => {
                        self.stacks.bindings.push((symbol, term));
                        self.expect(Token::Close, ") after the value of a binding")?;
                        self.stacks.frames.pop();
                        self.next_binding(frame)?;
                        break;
                    }
                    Form::LetBody => {
                        self.expect(Token::Close, ") after the body of let")?;
                        self.symbols.unbind(frame.base as usize);
                    }
                    Form::Quantifier(kind) => term = self.quantifier(kind, frame, term)?,
                    Form::Annotation => self.attributes(term)?,
                    Form::As => self.ascription(term)?,
                    Form::Sorted(sort) => {
                        let checked = self.require(term, sort, "the function of as");
                        checked.map_err(|error| Fault::at(frame.start as usize, error))?;
                    }
                }
                self.stacks.frames.pop();
            }
        }
    }

    #[inline]
    fn open(&mut self) -> Result<(), Fault> {
        if self.stacks.frames.len() >= limits::NESTING {
            let message = format!("a term is past the limit of {} levels of nesting", limits::NESTING);
            return Err(self.fault(Error::new(ErrorKind::Limit, message)));
        }
        let (start, base) = (self.lexer.start as u32, self.stacks.arguments.len() as u32);
        budget::spend(1).map_err(|stop| self.fault(Error::stopped(stop)))?;
        let token = self.lexer.next();
        let word = if token == Token::Symbol { Word::of(self.lexer.token()) } else { None };
        let form = match word {
            Some(Word::Operator(kind)) if !self.symbols.overloaded => Form::Operator(kind),
            Some(Word::Let) => {
                self.expect(Token::Open, "a list of bindings, as in (let ((x 1)) ...)")?;
                let base = self.stacks.bindings.len() as u32;
                return self.next_binding(Frame { form: Form::LetBody, start, base });
            }
            Some(Word::Quantifier(kind)) => self.binder(kind)?,
            Some(Word::Annotation) => Form::Annotation,
            Some(Word::As) => Form::As,
            _ if token == Token::Open => self.qualified(Frame { form: Form::As, start, base })?,
            _ => self.function(token)?,
        };
        self.stacks.frames.push(Frame { form, start, base });
        Ok(())
    }

    fn function(&mut self, token: Token) -> Result<Form, Fault> {
        let name = self.name(token, "an operator after (")?;
        let symbol = self.symbols.find(&name);
        let declared = symbol.and_then(|symbol| self.symbols.declared(symbol, false, self.view));
        let is_local = symbol.is_some_and(|symbol| self.symbols.local(symbol, self.view.first_local).is_some());
        let is_hidden = is_local || declared.is_some_and(|declared| declared.1.term().is_none());
        if let Some(extension) = Extension::of(&name).filter(|_| !is_hidden) {
            return Ok(Form::Extension(extension));
        }
        Err(self.fault(match (declared, Word::of(&name)) {
            (_, None) if is_local => hints::not_a_function(&decode(&name)),
            (Some((number, Meaning::Function(_))), _) => return Ok(Form::Call(number as u32)),
            (Some((_, Meaning::Foreign(reason))), _) => Error::new(ErrorKind::Unsupported, &**reason),
            (_, Some(Word::Operator(kind))) => return Ok(Form::Operator(kind)),
            (_, Some(Word::Iff)) => return Ok(Form::Iff),
            (Some(_), _) => hints::not_a_function(&decode(&name)),
            (None, None) if *name == *b"if" => return Ok(Form::Operator(Kind::Ite)),
            (None, Some(Word::Foreign)) => hints::outside_the_theory(&format!("({} ...)", decode(&name))),
            (None, _) => hints::unknown_symbol(self.symbols, &decode(&name), true),
        }))
    }

    /// Reads `(as f sort)` or an indexed operator, from after its parenthesis.
    fn qualified(&mut self, frame: Frame) -> Result<Form, Fault> {
        let start = self.lexer.start;
        self.next();
        if self.lexer.token() != b"as" {
            return self.indexed_operator(start);
        }
        let at_name = self.lexer.clone();
        self.skip("the name of a function")?;
        let form = Form::Sorted(self.known_sort()?);
        self.stacks.frames.push(Frame { form, ..frame });
        self.expect(Token::Close, ") after the sort of as")?;
        let after = std::mem::replace(&mut self.lexer, at_name);
        let form = match self.next() {
            Token::Open => {
                self.next();
                self.indexed_operator(start)?
            }
            token => self.function(token)?,
        };
        self.lexer = after;
        Ok(form)
    }

    /// The last token is to be the `_` of a list that stands at `start`.
    fn indexed_operator(&mut self, start: usize) -> Result<Form, Fault> {
        if self.lexer.token() != b"_" {
            return Err(Fault::new(start, ErrorKind::Syntax, "expected an operator after (, found another ("));
        }
        let token = self.next();
        if let Some(mut count) = Count::of(self.lexer.token()) {
            while !self.closes() {
                let token = self.next();
                if token != Token::Numeral && !is_negative_numeral(self.lexer.token()) {
                    return Err(self.unexpected(token, "a numeral as an index"));
                }
                let index = self.numeral()?;
                self.stacks.arguments.push(index);
                count.indices += 1;
            }
            return Ok(Form::Count(count));
        }
        if self.lexer.token() != b"divisible" {
            let name = hints::shown(&decode(&self.name(token, "a symbol")?));
            return Err(Fault::at(start, hints::outside_the_theory(&format!("the function {name}"))));
        }
        self.expect(Token::Numeral, "a positive numeral after divisible")?;
        let divisor = self.numeral()?;
        if self.context.node(divisor).number().is_some_and(Int::is_zero) {
            return Err(self.unexpected(Token::Numeral, "a positive numeral after divisible"));
        }
        self.expect(Token::Close, ") after the index of divisible")?;
        Ok(Form::Divisible(divisor))
    }

    /// Reads up to the next value of a `let`, or else binds all its names at once for the body.
    fn next_binding(&mut self, frame: Frame) -> Result<(), Fault> {
        if self.another("a binding in parentheses, as in (let ((x 1)) ...)")? {
            let form = Form::Binding(self.new_symbol()?);
            self.stacks.frames.push(Frame { form, ..frame });
            return Ok(());
        }
        let locals = self.symbols.local_count();
        for &(symbol, term) in &self.stacks.bindings[frame.base as usize..] {
            if self.symbols.local(symbol, locals).is_some() {
                let message = format!("this let binds {} twice", self.shown(symbol));
                return Err(Fault::new(frame.start as usize, ErrorKind::Syntax, message));
            }
            self.symbols.bind(symbol, term, Binding::Term);
        }
        self.stacks.bindings.truncate(frame.base as usize);
        self.stacks.frames.push(Frame { form: Form::LetBody, start: frame.start, base: locals as u32 });
        Ok(())
    }

    fn binder(&mut self, kind: Kind) -> Result<Form, Fault> {
        const WANTED: &str = "variables with their sorts, as in ((x Int) (y Int))";
        self.expect(Token::Open, WANTED)?;
        while self.another(WANTED)? {
            let symbol = self.new_symbol()?;
            let sort = self.native_sort()?;
            let variable = self.symbols.bind_variable(self.context, symbol, sort).map_err(|error| self.fault(error))?;
            self.stacks.arguments.push(variable);
            self.expect(Token::Close, ") after the sort of a variable")?;
            budget::spend(4).map_err(|stop| self.fault(Error::stopped(stop)))?;
        }
        Ok(Form::Quantifier(kind))
    }

    fn quantifier(&mut self, kind: Kind, frame: Frame, body: TermId) -> Result<TermId, Fault> {
        self.expect(Token::Close, ") after the body of a quantifier")?;
        let variables = &self.stacks.arguments[frame.base as usize..];
        self.symbols.unbind(self.symbols.local_count() - variables.len());
        let term = self.context.counted(variables.len(), || self.context.quantify(kind, variables, body));
        self.stacks.arguments.truncate(frame.base as usize);
        term.map_err(|error| Fault::at(frame.start as usize, error))
    }

    fn attributes(&mut self, term: TermId) -> Result<(), Fault> {
        while !self.closes() {
            self.expect(Token::Keyword, "an attribute, such as :named")?;
            // A body that is read again for each call would repeat its labels.
            if self.lexer.token() == b":named" && self.view == View::ALL && !self.stacks.expansion.is_sketch() {
                let symbol = self.new_symbol()?;
                self.require_closed(term).map_err(|error| self.fault(error))?;
                self.declare(symbol, self.lexer.start, Meaning::Label(term))?;
            } else if !matches!(self.lexer.peek(), Token::Keyword | Token::Close) {
                self.skip("the value of an attribute")?;
            }
        }
        Ok(())
    }

    fn require_closed(&self, term: TermId) -> Result<(), Error> {
        budget::spend(self.symbols.local_count() / 4).map_err(Error::stopped)?;
        if self.symbols.bound_variables().next().is_none() {
            return Ok(());
        }
        let bound: Map<TermId, Symbol> = self.symbols.bound_variables().collect();
        let free = self.context.free_variable_lister(|variable| bound.contains(&variable))(term);
        match free.map_err(Error::stopped)?.first().and_then(|variable| bound.get(variable)) {
            Some(&name) => {
                Err(Error::argument(format!("a named term cannot hold the bound variable {}", self.shown(name))))
            }
            None => Ok(()),
        }
    }

    fn ascription(&mut self, term: TermId) -> Result<(), Fault> {
        let sort = self.known_sort()?;
        self.require(term, sort, "the term of as").map_err(|error| self.fault(error))?;
        self.expect(Token::Close, ") after the sort of as")
    }

    #[inline]
    fn constant(&mut self, token: Token) -> Result<TermId, Fault> {
        if token == Token::Other && hints::is_decimal(self.lexer.token()) {
            return self.decimal();
        }
        let name = self.name(token, "a term")?;
        let mut meaning = None;
        if let Some(symbol) = self.symbols.find(&name) {
            if let Some(term) = self.symbols.local(symbol, self.view.first_local) {
                return Ok(term);
            }
            meaning = self.symbols.declared(symbol, false, self.view).map(|declared| declared.1);
            if let Some(term) = meaning.and_then(Meaning::term) {
                return Ok(term);
            }
        }
        match (meaning, &*name) {
            (Some(Meaning::Foreign(reason)), _) => Err(Error::new(ErrorKind::Unsupported, &**reason)),
            (Some(Meaning::Function(function)), _) => {
                Err(hints::wrong_arity(&decode(&name), function.parameters.len(), 0))
            }
            (_, b"true") => self.literal(Value::Bool(true)),
            (_, b"false") => self.literal(Value::Bool(false)),
            _ if token == Token::Symbol && is_negative_numeral(&name) => return self.numeral(),
            (_, [b'-', rest @ ..]) if token == Token::Symbol && hints::is_decimal(rest) => return self.decimal(),
            _ => Err(hints::unknown_symbol(self.symbols, &decode(&name), false)),
        }
        .map_err(|error| self.fault(error))
    }

    #[inline]
    fn numeral(&self) -> Result<TermId, Fault> {
        let text = self.lexer.token();
        let number = if text.len() <= 18 && text[0] != b'-' {
            Ok(text.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0')).into())
        } else {
            budget::owe((text.len() as u64 / 16).pow(2).min(1 << 20));
            decode(text).parse()
        };
        number.and_then(|number| self.literal(Value::Int(number))).map_err(|error| self.fault(error))
    }

    #[inline]
    pub(super) fn literal(&self, value: Value) -> Result<TermId, Error> {
        self.context.counted(0, || self.context.literal(value))
    }

    /// Builds the term of the list that has just ended.
    #[inline]
    fn close(&mut self) -> Result<TermId, Fault> {
        let frame = self.stacks.frames.pop().expect("a list is open");
        let arguments = self.stacks.arguments.get(frame.base as usize..).unwrap_or_default();
        let term = match frame.form {
            Form::Operator(kind) => self.apply(kind, arguments),
            Form::Iff => self.iff(arguments),
            Form::Divisible(divisor) => self.divisible(divisor, arguments),
            Form::Count(count) => self.count(count, arguments),
            Form::Extension(extension) => self.extension(extension, arguments.into()),
            Form::Call(number) => self.call(number as usize, arguments.into()),
            _ => return Err(self.unexpected(Token::Close, "a term")),
        };
        self.stacks.arguments.truncate(frame.base as usize);
        term.map_err(|error| Fault::at(frame.start as usize, error))
    }

    /// Applies an operator, with the short argument lists that Z3 accepts too.
    #[inline]
    pub(super) fn apply(&self, kind: Kind, arguments: &[TermId]) -> Result<TermId, Error> {
        let context = self.context;
        match (kind, arguments) {
            (Kind::And | Kind::Or, []) => self.literal(Value::Bool(kind == Kind::And)),
            (Kind::Distinct, [_]) => self.literal(Value::Bool(true)),
            (Kind::Add | Kind::Mul, &[only]) if self.type_of(only) == Type::Real => Ok(only),
            (Kind::And | Kind::Or | Kind::Xor | Kind::Add | Kind::Mul, &[only]) => {
                let sort = if matches!(kind, Kind::Add | Kind::Mul) { Type::Int } else { Type::Bool };
                self.require(only, sort, format_args!("argument 1 of {}", kind.symbol()))
            }
            _ if self.symbols.over.is_some() && arguments.iter().any(|&own| self.type_of(own) == Type::Real) => {
                self.apply_to_reals(kind, arguments)
            }
            // This is how SMT-LIB spells a negative number.
            (Kind::Sub, &[only]) if context.node(only).kind == Kind::Value => match context.node(only).number() {
                Some(number) => self.literal(Value::Int(-number)),
                None => context.apply(kind, arguments),
            },
            _ => context.counted(arguments.len(), || context.apply_freely(kind, arguments)),
        }
    }

    fn iff(&self, arguments: &[TermId]) -> Result<TermId, Error> {
        for &argument in arguments {
            self.require(argument, Type::Bool, "an argument of iff")?;
        }
        self.apply(Kind::Eq, arguments)
    }

    fn divisible(&self, divisor: TermId, arguments: &[TermId]) -> Result<TermId, Error> {
        let &[dividend] = arguments else { return Err(hints::wrong_arity("divisible", 1, arguments.len())) };
        self.require(dividend, Type::Int, "the argument of divisible")?;
        self.apply(Kind::Eq, &[self.apply(Kind::Mod, &[dividend, divisor])?, self.literal(Value::Int(Int::ZERO))?])
    }
}
