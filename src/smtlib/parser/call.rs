//! Calls of functions. A few lines can stand for exponentially many terms, so expansion has a limit.

use smallvec::SmallVec;

use super::Parser;
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::Seen;
use crate::runtime::{budget, stack};
use crate::smtlib::lexer::Lexer;
use crate::smtlib::symbols::{Binding, Body, Meaning, SortValue, Symbol, Type, View};
use crate::smtlib::{hints, limits};
use crate::term::{Kind, Sort, TermId};

type Arguments = SmallVec<[TermId; 4]>;

/// What the command in progress may still expand.
#[derive(Default)]
pub(super) struct Expansion {
    bytes_read: u64,
    command_bytes: u64,
    /// The work of the call in progress when the command began, and what the command may add to it.
    work_before: u64,
    allowance: u64,
    /// Whether a function's body is being expanded in advance.
    is_trial: bool,
    /// While a body is only sketched, its distinct calls, and the work that they would take.
    sketch: Option<(Seen<TermId>, u64)>,
}

impl Expansion {
    pub(super) fn begin_command(&mut self, text: &[u8]) {
        (self.bytes_read, self.command_bytes) = (self.bytes_read + text.len() as u64, text.len() as u64);
        (self.work_before, self.allowance, self.sketch) = (budget::spent(), self.most(), None);
        self.is_trial = false;
    }

    fn most(&self) -> u64 {
        limits::EXPANSION_WORK.saturating_add(self.bytes_read.saturating_mul(limits::EXPANSION_WORK_PER_BYTE))
    }

    /// Allows only what is worth expanding before a function is called.
    pub(super) fn begin_function(&mut self) {
        self.allowance = limits::DEFINITION_WORK + self.command_bytes * limits::EXPANSION_WORK_PER_BYTE;
        self.is_trial = true;
    }

    /// From here on, calls are weighed and not expanded.
    pub(super) fn begin_sketch(&mut self) {
        (self.work_before, self.allowance, self.sketch) = (budget::spent(), self.most(), Some(Default::default()));
        self.is_trial = false;
    }

    pub(super) fn is_sketch(&self) -> bool {
        self.sketch.is_some()
    }

    /// The work so far, with that of the calls in a sketch.
    pub(super) fn weight(&self) -> u64 {
        budget::spent() - self.work_before + self.sketch.as_ref().map_or(0, |sketch| sketch.1)
    }

    /// Refuses a call that is expected to take `work`. Only a trial trusts that estimate, since it can fall back on text.
    fn admit(&self, work: u64) -> Result<(), Error> {
        if self.weight() + if self.is_trial { work } else { 0 } <= self.allowance {
            return Ok(());
        }
        let message = format!("expanding definitions is past the limit of {} units of work", self.allowance);
        Err(Error::new(ErrorKind::Limit, message))
    }
}

impl Parser<'_> {
    /// Calls the function of the declaration with this number.
    pub(super) fn call(&mut self, number: usize, mut arguments: Arguments) -> Result<TermId, Error> {
        let declaration = &self.symbols.declarations()[number];
        let Meaning::Function(function) = &declaration.meaning else { unreachable!("a call is of a function") };
        let (symbol, function) = (declaration.symbol, function.clone());
        if arguments.len() != function.parameters.len() {
            return Err(hints::wrong_arity(self.symbols.name(symbol), function.parameters.len(), arguments.len()));
        }
        // A sort parameter has the sort of the first argument that it is for.
        let found: SmallVec<[Type; 4]> = arguments.iter().map(|&argument| self.type_of(argument)).collect();
        let resolve = |sort: SortValue| match sort {
            SortValue::Known(sort) => sort,
            _ => found[function.parameters.iter().position(|&own| own == sort).expect("a parameter has the sort")],
        };
        for (at, argument) in arguments.iter_mut().enumerate() {
            match resolve(function.parameters[at]) {
                wanted if wanted == found[at] => {}
                Type::Real if found[at] == Type::Int => *argument = self.first_real((*argument).into())?,
                wanted => {
                    _ =
                        self.require(*argument, wanted, format_args!("argument {} of {}", at + 1, self.shown(symbol)))?
                }
            }
        }
        self.stacks.expansion.admit(function.weight)?;
        match &function.body {
            Body::Unknown(name) => self.application(*name, &arguments),
            _ if self.stacks.expansion.is_sketch() => {
                self.stand_in(number, resolve(function.sort), &arguments, function.weight)
            }
            Body::Term(body, variables) => self.instantiate(*body, variables, &arguments),
            Body::Text(text, names) => {
                self.reread(number, text, names, arguments, resolve(function.sort)).map_err(|error| {
                    if self.view != View::ALL {
                        return error;
                    }
                    Error::new(error.kind(), format!("in this call of {}: {error}", self.shown(symbol)))
                })
            }
        }
    }

    fn application(&self, name: TermId, arguments: &[TermId]) -> Result<TermId, Error> {
        let args: Arguments = [name].iter().chain(arguments).copied().collect();
        self.context.counted(args.len(), || self.context.apply_freely(Kind::Apply, &args))
    }

    /// A term of the sort of a call, which is the same for the same call.
    fn stand_in(&mut self, number: usize, sort: Type, arguments: &[TermId], weight: u64) -> Result<TermId, Error> {
        let name = self
            .context
            .reserved(&format!("call!{number}"), if sort == Type::Bool { Sort::Bool } else { Sort::Int })?;
        let term = self.application(name, arguments)?;
        if let Some((calls, total)) = &mut self.stacks.expansion.sketch {
            *total += if calls.add(term) { weight } else { 0 };
        }
        self.stacks.expansion.admit(0)?;
        if sort == Type::Real { self.first_real(term.into()) } else { Ok(term) }
    }

    fn instantiate(&mut self, body: TermId, variables: &[TermId], arguments: &[TermId]) -> Result<TermId, Error> {
        let pairs: SmallVec<[(TermId, TermId); 4]> = variables.iter().copied().zip(arguments.iter().copied()).collect();
        let key = pairs.iter().flat_map(|&(parameter, argument)| [parameter, argument]).chain([body]).collect();
        if let Some(&known) = self.symbols.expansions.get(&key) {
            return Ok(known);
        }
        let term = self.context.substitute_ids(body, &pairs)?;
        self.symbols.expansions.insert(key, term);
        Ok(term)
    }

    fn reread(
        &mut self,
        number: usize,
        text: &[u8],
        names: &[Symbol],
        arguments: Arguments,
        sort: Type,
    ) -> Result<TermId, Error> {
        let key = (number, arguments);
        if let Some(&known) = self.calls.get(&key) {
            return Ok(known);
        }
        let view = View { first_local: self.symbols.local_count(), declarations: number };
        for (&name, &argument) in names.iter().zip(&key.1) {
            self.symbols.bind(name, argument, Binding::Term);
        }
        budget::spend(text.len() / 8).map_err(Error::stopped)?;
        let (symbols, stacks, calls) = (&mut *self.symbols, &mut *self.stacks, &mut *self.calls);
        let mut body =
            Parser { lexer: Lexer::new(text), context: self.context, symbols, stacks, level: self.level, view, calls };
        let term = stack::guard(|| body.term_of_sort(sort, "the body")).map_err(|fault| fault.0.1)?;
        self.symbols.unbind(view.first_local);
        self.calls.insert(key, term);
        Ok(term)
    }
}
