//! Terms as text. A long term names its shared parts with `let`.
//!
//! A subterm under a quantifier can mean something else than the same subterm outside it. So what
//! is shared is a subterm together with its home: the innermost quantifier that binds one of its
//! variables. Its `let` stands at the start of that quantifier's body.

use std::fmt::Write;

use super::limits;
use super::names::{Word, escape, quote};
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::runtime::budget::{self, Account, Res};
use crate::runtime::tables::{Map, Seen, Table};
use crate::runtime::{memory, stack};
use crate::term::{Context, Kind, Term, TermId, Value};

/// A term of up to about this many characters is written out in full.
const PLAIN_LENGTH: u32 = 1000;
/// A subterm of up to about this many characters is not worth a name.
const SHORT_LENGTH: u32 = 32;

/// `term` as SMT-LIB text.
///
/// Names are quoted or escaped as needed, and variables that share a name get a suffix, as in
/// `x!1`. A long term names its shared parts with `let`.
///
/// ```
/// use qlia::{Context, Kind, Sort};
///
/// let context = Context::new();
/// let sum = context.term(Kind::Add, &[context.var(Sort::Int, "my x")?, context.int(-7)?])?;
/// assert_eq!(qlia::smtlib::print(&context, sum)?, "(+ |my x| (- 7))");
/// # Ok::<(), qlia::Error>(())
/// ```
pub fn print(context: &Context, term: Term) -> Result<String, Error> {
    let root = context.id(term)?;
    Error::metered(Options::default().limits(None), &mut Account::default(), || text_of(context, root))
}

/// [`print`] within the call in progress.
pub(super) fn text_of(context: &Context, root: TermId) -> Result<String, Error> {
    let mut survey = Survey::default();
    let length = survey.visit(context, root).map_err(Error::stopped)?;
    let mut bound_in = context.free_variable_lister(|variable| survey.bound.contains(&variable));
    let free_too = if survey.has_binders { bound_in(root).map_err(Error::stopped)? } else { Table::new() };
    let names = Names::of(context, &survey, &free_too).map_err(Error::stopped)?;
    // A short subterm is written out at each use, and a part takes two characters at least.
    let most_parts = survey.uses * SHORT_LENGTH as usize / 2 + limits::REPEATED_SUBTERMS;
    let mut plan = Plan { most_parts, ..Plan::default() };
    plan.definitions.push(Table::new());
    let shares = |term, is_below_shared| length > PLAIN_LENGTH && survey.may_repeat(context, term, is_below_shared);
    let top = plan.visit(context, root, false, &shares, &mut bound_in)?;
    let mut writer = Writer { context, plan: &plan, names, labels: Map::default(), text: String::new() };
    writer.scope(0, top)?;
    Ok(writer.text)
}

pub(super) fn write_value(text: &mut String, value: &Value) {
    let _ = match value {
        Value::Bool(truth) => write!(text, "{truth}"),
        Value::Int(number) if number.is_negative() => write!(text, "(- {})", number.abs()),
        Value::Int(number) => write!(text, "{number}"),
    };
}

#[derive(Default)]
struct Survey {
    /// The rough length of each subterm written out in full, and whether it is used twice.
    facts: Map<TermId, (u32, bool)>,
    variables: Table<TermId>,
    bound: Seen<TermId>,
    has_binders: bool,
    uses: usize,
}

impl Survey {
    fn visit(&mut self, context: &Context, term: TermId) -> Res<u32> {
        budget::spend(3)?;
        self.uses += 1;
        if let Some((length, is_shared)) = self.facts.get_mut(&term) {
            *is_shared = true;
            return Ok(*length);
        }
        let node = context.node(term);
        let mut length = match (node.name(), node.number()) {
            (Some(name), _) => {
                self.variables.push(term);
                name.len().min(limits::PRINTED_BYTES) as u32 + 1
            }
            (_, Some(number)) if node.kind == Kind::Value => (number.bits() / 3) as u32 + 2,
            _ => node.kind.symbol().len() as u32 + 3,
        };
        for &variable in node.binder().map_or(&[][..], |binder| binder.0) {
            self.has_binders = true;
            self.bound.add(variable);
        }
        for &argument in &node.args {
            length = length.saturating_add(stack::guard(|| self.visit(context, argument))?);
        }
        self.facts.insert(term, (length, false));
        Ok(length)
    }

    /// Whether `term` is worth a name, and may be met again. Below a shared term any may be, since
    /// that one is planned once for each of its homes.
    fn may_repeat(&self, context: &Context, term: TermId, is_below_shared: bool) -> bool {
        let repeats = |is_shared| is_shared || is_below_shared && self.has_binders;
        self.facts.get(&term).is_some_and(|&(length, is_shared)| repeats(is_shared) && length > SHORT_LENGTH)
            && context.node(term).kind != Kind::Var
    }
}

/// A distinct symbol for each variable and each `let`.
#[derive(Default)]
struct Names {
    of_variable: Map<TermId, Box<str>>,
    /// Each symbol in use, with the last suffix that was tried on it.
    taken: Map<Box<str>, u32>,
}

impl Names {
    /// Free variables choose first, and older ones before newer: text outside the term knows them by name.
    fn of(context: &Context, survey: &Survey, free_too: &[TermId]) -> Res<Names> {
        let free_too: Seen<TermId> = free_too.iter().map(|&variable| (variable, ())).collect();
        let is_local = |variable| survey.bound.contains(&variable) && !free_too.contains(&variable);
        let mut variables: Table<_> = survey.variables.iter().map(|&variable| (is_local(variable), variable)).collect();
        variables.sort_unstable();
        let symbol_of = |variable| escape(context.node(variable).name().unwrap_or_default());
        let (mut names, mut clashing) = (Names::default(), Table::new());
        for &(is_local, variable) in variables.iter() {
            let symbol = symbol_of(variable);
            budget::spend(16 + symbol.len() / 4)?;
            // Other solvers let a bound variable hide an operator of its name.
            let hides = is_local && Word::of(symbol.as_bytes()).is_some();
            if hides || names.taken.insert(symbol.as_ref().into(), 0).is_some() {
                clashing.push(variable);
            } else {
                names.of_variable.insert(variable, quote(&symbol).into());
            }
        }
        for &variable in clashing.iter() {
            let symbol = names.fresh(&symbol_of(variable))?;
            names.of_variable.insert(variable, symbol);
        }
        Ok(names)
    }

    fn fresh(&mut self, stem: &str) -> Res<Box<str>> {
        loop {
            budget::spend(16 + stem.len() / 4)?;
            let suffix = self.taken.get_or_insert_with(stem.into(), || 0);
            *suffix += 1;
            let symbol: Box<str> = format!("{stem}!{suffix}").into();
            if !self.taken.contains(&symbol) {
                let quoted = quote(&symbol).into();
                self.taken.insert(symbol, 0);
                return Ok(quoted);
            }
        }
    }
}

/// A subterm at one place of the text, or at several if it is shared.
#[derive(Clone, Copy)]
struct Part {
    term: TermId,
    /// Where its children start in `Plan::children`.
    children: usize,
    /// The scope of a quantifier's body.
    scope: usize,
    is_shared: bool,
}

#[derive(Default)]
struct Plan {
    parts: Table<Part>,
    children: Table<usize>,
    /// For each scope, the parts at home there, each after those that it uses. Scope 0 is the whole term.
    definitions: Table<Table<usize>>,
    by_home: Map<(TermId, usize), usize>,
    /// The scope that binds each variable at the place being visited. Inner scopes have higher numbers.
    scope_of: Map<TermId, usize>,
    open_scopes: usize,
    most_parts: usize,
}

impl Plan {
    fn visit(
        &mut self,
        context: &Context,
        term: TermId,
        is_below_shared: bool,
        shares: &impl Fn(TermId, bool) -> bool,
        bound_in: &mut impl FnMut(TermId) -> Res<Table<TermId>>,
    ) -> Result<usize, Error> {
        budget::spend(4).map_err(Error::stopped)?;
        if self.parts.len() > self.most_parts {
            let most = limits::REPEATED_SUBTERMS;
            let message = format!("the text of the term is past the limit of {most} subterms that no let can share");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let home = match shares(term, is_below_shared) {
            true if self.open_scopes > 0 => {
                let variables = bound_in(term).map_err(Error::stopped)?;
                Some(variables.iter().filter_map(|variable| self.scope_of.get(variable)).fold(0, |a, &b| a.max(b)))
            }
            shares => shares.then_some(0),
        };
        if let Some(&part) = home.and_then(|home| self.by_home.get(&(term, home))) {
            self.parts[part].is_shared = true;
            return Ok(part);
        }
        let node = context.node(term);
        let (children, scope) = (self.children.len(), self.definitions.len());
        self.children.extend_to(children + node.args.len(), || 0);
        let mut shadowed = Table::new();
        if let Some((variables, _)) = node.binder() {
            self.definitions.push(Table::new());
            self.open_scopes += 1;
            for &variable in variables {
                shadowed.push((variable, self.scope_of.insert(variable, scope).unwrap_or(0)));
            }
        }
        for (position, &argument) in node.args.iter().enumerate() {
            self.children[children + position] =
                stack::guard(|| self.visit(context, argument, home.is_some(), shares, bound_in))?;
        }
        self.open_scopes -= usize::from(!shadowed.is_empty());
        while let Some((variable, outer)) = shadowed.pop() {
            self.scope_of.insert(variable, outer);
        }
        let part = self.parts.len();
        self.parts.push(Part { term, children, scope, is_shared: false });
        if let Some(home) = home {
            self.by_home.insert((term, home), part);
            self.definitions[home].push(part);
        }
        Ok(part)
    }
}

struct Writer<'a> {
    context: &'a Context,
    plan: &'a Plan,
    names: Names,
    labels: Map<usize, Box<str>>,
    text: String,
}

impl Writer<'_> {
    fn scope(&mut self, scope: usize, body: usize) -> Result<(), Error> {
        let plan = self.plan;
        let shared = || plan.definitions[scope].iter().copied().filter(|&part| plan.parts[part].is_shared);
        for part in shared() {
            let label = self.names.fresh("t").map_err(Error::stopped)?;
            let _ = write!(self.text, "(let (({label} ");
            self.part(part)?;
            self.text.push_str(")) ");
            self.labels.insert(part, label);
        }
        self.part(body)?;
        self.text.extend(shared().map(|_| ')'));
        Ok(())
    }

    fn part(&mut self, part: usize) -> Result<(), Error> {
        let Part { term, children, scope, is_shared } = self.plan.parts[part];
        let (node, written) = (self.context.node(term), self.text.len());
        if written > limits::PRINTED_BYTES {
            let message = format!("the text of the term is past the limit of {} bytes", limits::PRINTED_BYTES);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        memory::require(written).and_then(|()| budget::spend(4)).map_err(Error::stopped)?;
        let children = &self.plan.children[children..children + node.args.len()];
        let label = if is_shared { self.labels.get(&part) } else { None };
        if let Some(symbol) = label.or_else(|| node.name().and_then(|_| self.names.of_variable.get(&term))) {
            budget::owe(symbol.len() as u64 / 16);
            self.text.push_str(symbol);
            return Ok(());
        }
        if let (Kind::Value, Some(value)) = (node.kind, node.value()) {
            write_value(&mut self.text, value);
            return Ok(());
        }
        let mut children = children;
        let by_zero = self.context.as_by_zero(node);
        if let Some(kind) = by_zero {
            self.text.extend(["(", kind.symbol()]);
            children = &children[1..];
        } else if let Some(function) = node.function() {
            self.text.extend(["(", &quote(self.context.node(function).name().unwrap_or_default())]);
            children = &children[1..];
        } else {
            self.text.extend(["(", node.kind.symbol()]);
        }
        if let Some((variables, _)) = node.binder() {
            for (position, &variable) in variables.iter().enumerate() {
                self.text.push_str(if position == 0 { " ((" } else { " (" });
                self.part(children[position])?;
                let _ = write!(self.text, " {:?})", self.context.node(variable).sort);
            }
            self.text.push_str(") ");
            stack::guard(|| self.scope(scope, children[variables.len()]))?;
        } else {
            for &child in children {
                self.text.push(' ');
                stack::guard(|| self.part(child))?;
            }
        }
        self.text.push_str(if by_zero.is_some() { " 0)" } else { ")" });
        Ok(())
    }
}
