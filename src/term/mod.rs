//! Terms as the caller built them: a hash-consed DAG that only grows.
//!
//! Reading a term takes no lock, so solvers on one context do not wait for each other.

pub(crate) mod check;
pub(crate) mod evaluate;
pub(crate) mod extended;
mod substitute;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use parking_lot::Mutex;
use smallvec::SmallVec;

use crate::error::{Error, ErrorKind};
use crate::int::Int;
use crate::runtime::tables::{Index, hash_of};

/// The most terms that one context holds.
pub(crate) const MAX_TERMS: usize = 100_000_000;

/// The sort of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// The integers.
    Int,
    /// True and false.
    Bool,
}

/// What a term is. Operators have the meaning and the arities that SMT-LIB gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `not`.
    Not,
    /// `and`, of two or more.
    And,
    /// `or`, of two or more.
    Or,
    /// `xor`, of two or more.
    Xor,
    /// `=>`, of two or more, grouped from the right.
    Implies,
    /// `ite`, with branches of one sort.
    Ite,
    /// `=`, a chain of two or more of one sort.
    Eq,
    /// `distinct`, pairwise, of two or more of one sort.
    Distinct,
    /// `<=`, a chain of two or more.
    Le,
    /// `<`, a chain of two or more.
    Lt,
    /// `>=`, a chain of two or more.
    Ge,
    /// `>`, a chain of two or more.
    Gt,
    /// `+`, of two or more.
    Add,
    /// `-`, grouped from the left. With one argument it makes a [`Kind::Neg`].
    Sub,
    /// `-` of one.
    Neg,
    /// `*`, of two or more, of which at most one is not constant.
    Mul,
    /// `div` by non-zero constants, grouped from the left. The remainder is never negative.
    Div,
    /// `mod` by a non-zero constant. The result is never negative.
    Mod,
    /// `abs`.
    Abs,
    /// A number or a truth value.
    Value,
    /// A variable.
    Var,
    /// `forall`. Its children are the variables, then the body.
    Forall,
    /// `exists`. Its children are the variables, then the body.
    Exists,
    /// A function, or a power, that SMT-LIB text has applied. Its children are a variable with the function's name,
    /// then the arguments.
    Apply,
}

/// The value of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// The value of a term of sort Int.
    Int(Int),
    /// The value of a term of sort Bool.
    Bool(bool),
}

/// A handle of a term. Equal handles are equal terms of one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(crate) u64);

/// A term's place in its context. Children come before their parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(pub(crate) u32);

pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) sort: Sort,
    /// Whether the public constructors could have made all of it. The engines take no other terms.
    pub(crate) is_linear: bool,
    pub(crate) args: SmallVec<[TermId; 4]>,
    payload: Payload,
}

enum Payload {
    None,
    /// Of a literal, or of an operator applied to constants.
    Value(Value),
    Name(Box<str>),
}

impl Node {
    fn leaf(kind: Kind, sort: Sort, payload: Payload) -> Node {
        Node { kind, sort, is_linear: true, args: SmallVec::new(), payload }
    }

    /// The value, if the term has no variable.
    #[inline]
    pub(crate) fn value(&self) -> Option<&Value> {
        match &self.payload {
            Payload::Value(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn number(&self) -> Option<&Int> {
        match self.value() {
            Some(Value::Int(number)) => Some(number),
            _ => None,
        }
    }

    pub(crate) fn name(&self) -> Option<&str> {
        match &self.payload {
            Payload::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The variables and the body of a quantifier.
    pub(crate) fn binder(&self) -> Option<(&[TermId], TermId)> {
        let (body, vars) = self.args.split_last().filter(|_| matches!(self.kind, Kind::Forall | Kind::Exists))?;
        Some((vars, *body))
    }
}

/// The upper half of the handles of a new owner. It is scattered, so that neither a small number nor a
/// neighbouring handle passes for one.
pub(crate) fn new_tag() -> u32 {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    SERIAL.fetch_add(1, Ordering::Relaxed).wrapping_add(0x2545_F491).wrapping_mul(0x9E37_79B1).max(1)
}

struct Arena {
    tag: u32,
    nodes: boxcar::Vec<Node>,
    index: Mutex<Index>,
}

/// The owner of terms. Clones are the same context, and any thread may use it.
///
/// A context keeps every term until it is dropped. Building a term again costs no memory.
#[derive(Clone)]
pub struct Context(Arc<Arena>);

impl Default for Context {
    fn default() -> Context {
        Context::new()
    }
}

impl Context {
    /// An empty context.
    pub fn new() -> Context {
        Context(Arc::new(Arena { tag: new_tag(), nodes: boxcar::Vec::new(), index: Mutex::default() }))
    }

    /// The number `value`.
    pub fn int(&self, value: impl Into<Int>) -> Result<Term, Error> {
        self.literal(Value::Int(value.into())).map(|id| self.handle(id))
    }

    /// The truth value `value`.
    pub fn bool(&self, value: bool) -> Result<Term, Error> {
        self.literal(Value::Bool(value)).map(|id| self.handle(id))
    }

    /// A new variable, distinct from all others whatever its name.
    pub fn var(&self, sort: Sort, name: &str) -> Result<Term, Error> {
        self.new_var(sort, name).map(|id| self.handle(id))
    }

    /// The operator `kind` applied to `args`.
    ///
    /// Fails on a wrong sort or number of arguments, a product of two non-constants, and a
    /// divisor that is zero or not constant.
    pub fn term(&self, kind: Kind, args: &[Term]) -> Result<Term, Error> {
        self.apply(kind, &self.ids(args)?).map(|id| self.handle(id))
    }

    /// `body` for all values of the variables `vars`, which it shadows.
    pub fn forall(&self, vars: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(Kind::Forall, &self.ids(vars)?, self.id(body)?).map(|id| self.handle(id))
    }

    /// `body` for some values of the variables `vars`, which it shadows.
    pub fn exists(&self, vars: &[Term], body: Term) -> Result<Term, Error> {
        self.quantify(Kind::Exists, &self.ids(vars)?, self.id(body)?).map(|id| self.handle(id))
    }

    /// What `term` is.
    pub fn kind(&self, term: Term) -> Result<Kind, Error> {
        Ok(self.node(self.id(term)?).kind)
    }

    /// The sort of `term`.
    pub fn sort(&self, term: Term) -> Result<Sort, Error> {
        Ok(self.node(self.id(term)?).sort)
    }

    /// The arguments of an operator, or the variables and then the body of a quantifier.
    pub fn children(&self, term: Term) -> Result<Vec<Term>, Error> {
        Ok(self.node(self.id(term)?).args.iter().map(|&id| self.handle(id)).collect())
    }

    /// The value of `term`, if it has no variables.
    pub fn value(&self, term: Term) -> Result<Option<Value>, Error> {
        Ok(self.node(self.id(term)?).value().cloned())
    }

    /// The name of `term`, if it is a variable.
    pub fn name(&self, term: Term) -> Result<Option<&str>, Error> {
        Ok(self.node(self.id(term)?).name())
    }

    #[inline]
    pub(crate) fn node(&self, id: TermId) -> &Node {
        &self.0.nodes[id.0 as usize]
    }

    #[inline]
    pub(crate) fn handle(&self, id: TermId) -> Term {
        Term(u64::from(self.0.tag) << 32 | u64::from(id.0))
    }

    #[inline]
    pub(crate) fn id(&self, term: Term) -> Result<TermId, Error> {
        let id = term.0 as u32;
        if (term.0 >> 32) as u32 == self.0.tag && self.0.nodes.get(id as usize).is_some() {
            Ok(TermId(id))
        } else {
            Err(Error::argument("the term is not from this context"))
        }
    }

    pub(crate) fn ids(&self, terms: &[Term]) -> Result<SmallVec<[TermId; 4]>, Error> {
        terms.iter().map(|&term| self.id(term)).collect()
    }

    /// The id of `term`, which must be of `sort` to serve as `role`.
    pub(crate) fn id_of_sort(&self, term: Term, sort: Sort, role: &str) -> Result<TermId, Error> {
        let id = self.id(term)?;
        match self.node(id).sort {
            found if found == sort => Ok(id),
            found => Err(Error::argument(format!("{role} must have sort {sort:?}, not {found:?}"))),
        }
    }

    pub(crate) fn is(&self, other: &Context) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn new_var(&self, sort: Sort, name: &str) -> Result<TermId, Error> {
        self.push(Node::leaf(Kind::Var, sort, Payload::Name(name.into())))
    }

    pub(crate) fn literal(&self, value: Value) -> Result<TermId, Error> {
        let sort = if matches!(value, Value::Int(_)) { Sort::Int } else { Sort::Bool };
        let is_it = |node: &Node| node.kind == Kind::Value && node.value() == Some(&value);
        self.intern(hash_of(&value), is_it, || Ok(Node::leaf(Kind::Value, sort, Payload::Value(value.clone()))))
    }

    pub(crate) fn apply(&self, kind: Kind, args: &[TermId]) -> Result<TermId, Error> {
        let kind = if kind == Kind::Sub && args.len() == 1 { Kind::Neg } else { kind };
        let sort = check::operator(self, kind, args)?;
        self.compound(kind, sort, args, true)
    }

    pub(crate) fn quantify(&self, kind: Kind, vars: &[TermId], body: TermId) -> Result<TermId, Error> {
        check::quantifier(self, kind, vars, body)?;
        let args: SmallVec<[TermId; 8]> = vars.iter().copied().chain([body]).collect();
        self.compound(kind, Sort::Bool, &args, true)
    }

    fn compound(&self, kind: Kind, sort: Sort, args: &[TermId], is_linear: bool) -> Result<TermId, Error> {
        let make = || {
            let is_linear = is_linear && args.iter().all(|&arg| self.node(arg).is_linear);
            let payload = if is_linear && args.iter().all(|&arg| self.node(arg).value().is_some()) {
                let values: SmallVec<[&Value; 4]> = args.iter().filter_map(|&arg| self.node(arg).value()).collect();
                Payload::Value(evaluate::operator(kind, &values, Int::within_limit)?)
            } else {
                Payload::None
            };
            Ok(Node { kind, sort, is_linear, args: SmallVec::from_slice(args), payload })
        };
        self.intern(hash_of(&(kind, args)), |node| node.kind == kind && *node.args == *args, make)
    }

    fn intern(
        &self,
        hash: u64,
        is_it: impl Fn(&Node) -> bool,
        make: impl FnOnce() -> Result<Node, Error>,
    ) -> Result<TermId, Error> {
        let mut index = self.0.index.lock();
        if let Some(id) = index.find(hash, |id| is_it(self.node(TermId(id)))) {
            return Ok(TermId(id));
        }
        let id = self.push(make()?)?;
        index.insert(hash, id.0);
        Ok(id)
    }

    fn push(&self, node: Node) -> Result<TermId, Error> {
        if self.0.nodes.count() >= MAX_TERMS {
            return Err(Error::new(ErrorKind::Limit, format!("the context is at its limit of {MAX_TERMS} terms")));
        }
        Ok(TermId(self.0.nodes.push(node) as u32))
    }
}
