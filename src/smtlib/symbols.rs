//! Interned symbols, and what each one stands for.

use std::sync::Arc;

use smallvec::SmallVec;

use super::limits;
use super::names::Word;
use crate::error::{Error, ErrorKind};
use crate::runtime::memory;
use crate::runtime::tables::{Index, Map, Table, hash_of};
use crate::solver::Fraction;
use crate::term::{Context, Sort, TermId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

/// The sort of a term of the text. The parser takes a Real for a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Int,
    Bool,
    Real,
}

impl From<Sort> for Type {
    fn from(sort: Sort) -> Type {
        if sort == Sort::Int { Type::Int } else { Type::Bool }
    }
}

/// What a sort expression comes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SortValue {
    Known(Type),
    /// A sort of another theory, by the symbol at its head.
    Foreign(Symbol),
    /// Of `declare-sort-parameter`.
    Variable(Symbol),
    /// A parameter of the `define-sort` being read.
    Parameter(usize),
}

/// A function with parameters.
pub(super) struct Function {
    pub(super) parameters: Vec<SortValue>,
    pub(super) sort: SortValue,
    pub(super) body: Body,
    /// About the work of expanding one call.
    pub(super) weight: u64,
}

pub(super) enum Body {
    /// With the variables of its parameters.
    Term(TermId, Vec<TermId>),
    /// With the names of its parameters. Each call reads it again, since no term can hold it or that would be large.
    Text(Box<[u8]>, Vec<Symbol>),
    /// It is only declared, and this variable names it.
    Unknown(TermId),
}

pub(super) enum Meaning {
    Constant(TermId),
    Definition(TermId),
    /// The label of a `:named` term.
    Label(TermId),
    Function(Arc<Function>),
    /// Something outside linear integer arithmetic, with the reason why it cannot be used.
    Foreign(Box<str>),
    /// Sorts have names of their own. The arity of a foreign one is not checked.
    Sort {
        arity: usize,
        value: SortValue,
    },
}

impl Meaning {
    #[inline]
    pub(super) fn term(&self) -> Option<TermId> {
        match *self {
            Meaning::Constant(term) | Meaning::Definition(term) | Meaning::Label(term) => Some(term),
            _ => None,
        }
    }
}

pub(super) struct Declaration {
    pub(super) symbol: Symbol,
    pub(super) meaning: Meaning,
    /// `None` for a global declaration, which outlives every level.
    level: Option<usize>,
}

/// No place in a table.
const NONE: u32 = u32::MAX;

struct Entry {
    name_start: usize,
    name_length: u32,
    /// Places in `locals` and, for a function and for a sort, in `declarations`.
    local: u32,
    declared: [u32; 2],
    /// The quantifiers of this name that are open.
    binders: u32,
}

/// A name bound by `let`, by a quantifier or as a parameter.
struct Local {
    symbol: Symbol,
    term: TermId,
    shadowed: u32,
    binding: Binding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Term,
    Parameter,
    Quantified,
}

/// What text can see. The body of a function sees neither its caller's locals nor later declarations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct View {
    pub(super) first_local: usize,
    pub(super) declarations: usize,
}

impl View {
    pub(super) const ALL: View = View { first_local: 0, declarations: usize::MAX };
}

#[derive(Default)]
pub(super) struct Symbols {
    names: Table<u8>,
    entries: Table<Entry>,
    index: Index,
    declarations: Table<Declaration>,
    locals: Table<Local>,
    /// The variable for a name and a sort: rank 0 for a constant, and rank `n` for a bound one
    /// inside `n - 1` others of its name. So the same text always gives the same terms, and the
    /// variables in scope at any place are distinct, which rules out capture.
    variables: Map<(Symbol, Sort, u32), TermId>,
    /// The variable for a parameter, by position and sort. A function that hands its parameters
    /// on to another then shares that one's body, whatever it calls them.
    parameters: Map<(usize, Sort), TermId>,
    /// The variable that names a declared function, by its symbol and all its sorts.
    functions: Map<(Symbol, Vec<Sort>), TermId>,
    /// The function that makes a Real of an integer term and a positive numeral, once text has one.
    pub(super) over: Option<TermId>,
    /// The results of calls, by body, parameters and arguments.
    pub(super) expansions: Map<SmallVec<[TermId; 6]>, TermId>,
    /// Whether an operator's name was ever given another meaning.
    pub(super) overloaded: bool,
    /// The option `:global-declarations`.
    pub(super) global: bool,
}

impl Symbols {
    #[inline]
    fn bytes(&self, symbol: u32) -> &[u8] {
        let entry = &self.entries[symbol as usize];
        &self.names[entry.name_start..entry.name_start + entry.name_length as usize]
    }

    pub(super) fn name(&self, symbol: Symbol) -> &str {
        str::from_utf8(self.bytes(symbol.0)).expect("names are interned as UTF-8")
    }

    #[inline]
    pub(super) fn find(&self, name: &[u8]) -> Option<Symbol> {
        self.index.find(hash_of(name), |symbol| self.bytes(symbol) == name).map(Symbol)
    }

    /// The symbol of `name`, which is UTF-8.
    pub(super) fn intern(&mut self, name: &[u8]) -> Result<Symbol, Error> {
        let hash = hash_of(name);
        if let Some(symbol) = self.index.find(hash, |symbol| self.bytes(symbol) == name) {
            return Ok(Symbol(symbol));
        }
        if name.len() > limits::SYMBOL_BYTES {
            let message = format!("a symbol is past the limit of {} bytes", limits::SYMBOL_BYTES);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.entries.len() >= limits::SYMBOLS {
            let message = format!("the text is past the limit of {} distinct symbols", limits::SYMBOLS);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        memory::require(name.len() + size_of::<Entry>()).map_err(Error::stopped)?;
        let symbol = self.entries.len() as u32;
        let (name_start, name_length) = (self.names.len(), name.len() as u32);
        self.entries.push(Entry { name_start, name_length, local: NONE, declared: [NONE; 2], binders: 0 });
        self.names.extend_from_slice(name);
        self.index.insert(hash, symbol);
        Ok(Symbol(symbol))
    }

    #[inline]
    fn entry(&mut self, symbol: Symbol) -> &mut Entry {
        &mut self.entries[symbol.0 as usize]
    }

    /// The term that `symbol` is bound to, if that binding is number `first` or a later one.
    #[inline]
    pub(super) fn local(&self, symbol: Symbol, first: usize) -> Option<TermId> {
        let place = self.entries[symbol.0 as usize].local as usize;
        self.locals.get(place).filter(|_| place >= first).map(|local| local.term)
    }

    /// The number and the meaning of the declaration of `symbol` as a function, or else as a sort.
    #[inline]
    pub(super) fn declared(&self, symbol: Symbol, as_sort: bool, view: View) -> Option<(usize, &Meaning)> {
        let place = self.entries[symbol.0 as usize].declared[usize::from(as_sort)] as usize;
        self.declarations.get(place).filter(|_| place < view.declarations).map(|found| (place, &found.meaning))
    }

    pub(super) fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    /// Gives `symbol` a meaning until `level` is closed.
    pub(super) fn declare(&mut self, symbol: Symbol, meaning: Meaning, level: usize) -> Result<(), Error> {
        if self.declared(symbol, matches!(meaning, Meaning::Sort { .. }), View::ALL).is_some() {
            return Err(Error::argument(format!("{} is already declared", super::hints::shown(self.name(symbol)))));
        }
        self.overloaded |= meaning.term().is_none() && Word::of(self.bytes(symbol.0)).is_some();
        self.restore(Declaration { symbol, meaning, level: (!self.global).then_some(level) });
        Ok(())
    }

    /// Puts back a declaration that was the last to be retracted.
    pub(super) fn restore(&mut self, declaration: Declaration) {
        let place = self.declarations.len() as u32;
        *self.place_of(&declaration) = place;
        self.declarations.push(declaration);
    }

    fn place_of(&mut self, declaration: &Declaration) -> &mut u32 {
        &mut self.entry(declaration.symbol).declared[usize::from(matches!(declaration.meaning, Meaning::Sort { .. }))]
    }

    /// Takes back the last declaration, if there are more than `kept`.
    pub(super) fn retract(&mut self, kept: usize) -> Option<Declaration> {
        let declaration = if self.declarations.len() > kept { self.declarations.pop()? } else { return None };
        *self.place_of(&declaration) = NONE;
        Some(declaration)
    }

    pub(super) fn truncate(&mut self, kept: usize) {
        while self.retract(kept).is_some() {}
    }

    /// How many declarations stay when the levels above `level` close; `None` closes level 0 too.
    pub(super) fn surviving(&self, level: Option<usize>) -> usize {
        self.declarations.iter().rposition(|declaration| declaration.level <= level).map_or(0, |last| last + 1)
    }

    #[inline]
    pub(super) fn local_count(&self) -> usize {
        self.locals.len()
    }

    #[inline]
    pub(super) fn bind(&mut self, symbol: Symbol, term: TermId, binding: Binding) {
        let place = self.locals.len() as u32;
        let entry = self.entry(symbol);
        entry.binders += u32::from(binding == Binding::Quantified);
        let shadowed = std::mem::replace(&mut entry.local, place);
        self.locals.push(Local { symbol, term, shadowed, binding });
    }

    #[inline]
    pub(super) fn unbind(&mut self, kept: usize) {
        while self.locals.len() > kept
            && let Some(local) = self.locals.pop()
        {
            let entry = self.entry(local.symbol);
            entry.local = local.shadowed;
            entry.binders -= u32::from(local.binding == Binding::Quantified);
        }
    }

    /// The variables of the open quantifiers and parameters.
    pub(super) fn bound_variables(&self) -> impl Iterator<Item = (TermId, Symbol)> {
        self.locals.iter().filter(|local| local.binding != Binding::Term).map(|local| (local.term, local.symbol))
    }

    /// Binds `symbol` to a variable that is distinct from all others in scope.
    pub(super) fn bind_variable(&mut self, context: &Context, symbol: Symbol, sort: Sort) -> Result<TermId, Error> {
        let rank = self.entry(symbol).binders + 1;
        let variable = self.variable(context, symbol, sort, rank)?;
        self.bind(symbol, variable, Binding::Quantified);
        Ok(variable)
    }

    /// Binds `symbol` as the next parameter of a definition.
    pub(super) fn bind_parameter(&mut self, context: &Context, symbol: Symbol, sort: Sort) -> Result<TermId, Error> {
        let key = (self.locals.len(), sort);
        let variable = match self.parameters.get(&key) {
            Some(&variable) => variable,
            None => context.counted(0, || context.new_var(sort, "parameter"))?,
        };
        self.parameters.insert(key, variable);
        self.bind(symbol, variable, Binding::Parameter);
        Ok(variable)
    }

    pub(super) fn variable(
        &mut self,
        context: &Context,
        symbol: Symbol,
        sort: Sort,
        rank: u32,
    ) -> Result<TermId, Error> {
        if let Some(&variable) = self.variables.get(&(symbol, sort, rank)) {
            return Ok(variable);
        }
        let name = self.name(symbol);
        let variable = context.counted(8 + name.len() / 4, || context.new_var(sort, name))?;
        self.variables.insert((symbol, sort, rank), variable);
        Ok(variable)
    }

    /// The variable that names a declared function. The last of `sorts` is that of its value.
    pub(super) fn function(&mut self, context: &Context, symbol: Symbol, sorts: Vec<Sort>) -> Result<TermId, Error> {
        let key = (symbol, sorts);
        if let Some(&known) = self.functions.get(&key) {
            return Ok(known);
        }
        let (name, sort) = (self.name(symbol), key.1[key.1.len() - 1]);
        let variable = context.counted(8 + key.1.len() + name.len() / 4, || context.new_var(sort, name))?;
        self.functions.insert(key, variable);
        Ok(variable)
    }

    /// What `term` stands for, if it is a Real. No such term leaves the reader.
    #[inline]
    pub(super) fn real(&self, context: &Context, term: TermId) -> Option<Fraction> {
        let (over, node) = (self.over?, context.node(term));
        let denominator = context.node(*node.args.get(2).filter(|_| node.function() == Some(over))?).number()?;
        Some(Fraction { numerator: node.args[1], denominator: denominator.clone() })
    }

    /// Makes sure that no binder uses `variable` again, since text is about to see it as a constant.
    pub(super) fn withhold(&mut self, context: &Context, symbol: Symbol, variable: TermId) -> Result<(), Error> {
        let sort = context.node(variable).sort;
        let is_used = |rank| [Sort::Int, Sort::Bool].iter().any(|&sort| self.variables.contains(&(symbol, sort, rank)));
        let keys = (1..).take_while(|&rank| is_used(rank)).map(|rank| (symbol, sort, rank));
        if let Some(key) = { keys }.find(|key| self.variables.get(key) == Some(&variable)) {
            self.variables.insert(key, context.new_var(sort, self.name(symbol))?);
        }
        Ok(())
    }
}
