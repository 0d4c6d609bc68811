//! A host's terms: a hash-consed DAG, and what each node's arguments tell about it.
//!
//! A *leaf* is a node that arithmetic cannot see into: a foreign application, a product of two unknowns, a
//! quantifier whose variable stands under one of those. A variable under a leaf is *hidden*. A quantifier that is no
//! leaf is plain LIA, with the leaves in it as parameters.

use std::fmt;

use smallvec::SmallVec;

use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::tables::{Interner, Map, Seen, Slices, Table};
use crate::term::{Kind, Sort, Value};

/// A sort of the host: the integers, the Booleans, or one from [`Theory::sort`](super::Theory::sort).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct HostSort(pub(crate) i32);

impl HostSort {
    /// The integers.
    pub const INT: HostSort = HostSort(1);
    /// True and false.
    pub const BOOL: HostSort = HostSort(2);
    /// The numbers below this are kept for sorts of qlia's own.
    const FIRST_FOREIGN: i32 = 256;

    pub(super) fn scalar(self) -> Option<Sort> {
        [Sort::Int, Sort::Bool].into_iter().find(|&sort| self == sort.into())
    }
}

impl From<Sort> for HostSort {
    fn from(sort: Sort) -> HostSort {
        if sort == Sort::Int { HostSort::INT } else { HostSort::BOOL }
    }
}

impl fmt::Debug for HostSort {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scalar() {
            Some(sort) => sort.fmt(formatter),
            None => write!(formatter, "{}", self.0),
        }
    }
}

/// The head of an expression. The numbers are the host's own, for its variables and its symbols.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// An operator or a quantifier, as in a [`Context`](crate::Context). Here `ite`, `=`, `distinct` and the
    /// quantifiers take any sort, and products and divisors need not be constant.
    Builtin(Kind),
    /// A number or a truth value.
    Value(Value),
    /// A variable that a quantifier or a definition binds.
    Var(u64),
    /// A constant or a function of the host, declared or interpreted.
    Apply(u64),
    /// An array's element at an index.
    Select,
    /// An array with another element at an index.
    Store,
    /// The array that has its one argument at every index.
    ConstArray,
    /// The body of a quantifier, followed by the terms of one pattern. For more patterns it is nested.
    Pattern,
    /// That a function is, for all values of the variables, the last argument. The others are the variables.
    Define(u64),
    /// A constant that qlia made up. The host makes a new one for it.
    Fresh(u64),
    /// A bound variable that qlia made up.
    FreshVar(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(pub(super) u32);

pub(super) type Ids = SmallVec<[Id; 4]>;

/// What occurs anywhere in an expression.
#[derive(Clone, Copy, Default)]
pub(super) struct Contents {
    pub(super) quantifier: bool,
    /// A quantifier that is a leaf.
    pub(super) foreign_quantifier: bool,
    /// A quantifier of LIA that is under no such quantifier.
    pub(super) arithmetic_quantifier: bool,
    /// `div` or `mod` by a number.
    pub(super) division: bool,
}

impl Contents {
    pub(super) fn union(self, other: Contents) -> Contents {
        Contents {
            quantifier: self.quantifier | other.quantifier,
            foreign_quantifier: self.foreign_quantifier | other.foreign_quantifier,
            arithmetic_quantifier: self.arithmetic_quantifier | other.arithmetic_quantifier,
            division: self.division | other.division,
        }
    }
}

struct Facts {
    /// The variables that it leaves to a binder around it, and those of them that are hidden.
    loose: u32,
    hidden: u32,
    is_leaf: bool,
    contents: Contents,
}

#[derive(Default)]
pub(super) struct Exprs {
    nodes: Interner<(Op, HostSort, Ids)>,
    facts: Table<Facts>,
    /// Sorted sets of variables.
    sets: Slices<Id>,
    /// For each foreign sort, its index and its element if it is an array.
    sorts: Vec<Option<(HostSort, HostSort)>>,
    fresh_count: u64,
    /// Reads that have been expanded over writes.
    pub(super) reads: Map<(Id, Id), Id>,
    /// How many bound variables have been eliminated.
    pub(super) eliminated: u64,
}

impl Exprs {
    pub(super) fn new_sort(&mut self, array: Option<(HostSort, HostSort)>) -> HostSort {
        self.sorts.push(array);
        HostSort(HostSort::FIRST_FOREIGN + self.sorts.len() as i32 - 1)
    }

    fn foreign(&self, sort: HostSort) -> Option<Option<(HostSort, HostSort)>> {
        self.sorts.get(usize::try_from(sort.0.checked_sub(HostSort::FIRST_FOREIGN)?).ok()?).copied()
    }

    pub(super) fn is_sort(&self, sort: HostSort) -> bool {
        sort.scalar().is_some() || self.foreign(sort).is_some()
    }

    /// The index and the element of an array sort.
    pub(super) fn array(&self, sort: HostSort) -> Option<(HostSort, HostSort)> {
        self.foreign(sort)?
    }

    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    /// The node as it is given, with no simplification.
    pub(super) fn node(&mut self, op: Op, sort: HostSort, args: &[Id]) -> Id {
        budget::owe(8 + args.len() as u64);
        let id = Id(self.nodes.intern((op, sort, Ids::from_slice(args))));
        if id.0 as usize == self.facts.len() {
            let facts = self.find_facts(id);
            self.facts.push(facts);
        }
        id
    }

    fn find_facts(&mut self, id: Id) -> Facts {
        let args = self.args(id);
        let bound = self.binder(id).map_or(&[][..], |binder| binder.0);
        let is_leaf = match self.op(id) {
            Op::Value(_) => false,
            Op::Var(_) | Op::FreshVar(_) => !self.is_scalar(id),
            Op::Builtin(_) if !args.iter().all(|&arg| self.is_scalar(arg)) => true,
            Op::Builtin(Kind::Mul) => args.iter().filter(|&&arg| self.number(arg).is_none()).count() > 1,
            Op::Builtin(Kind::Div | Kind::Mod) => args[1..].iter().any(|&by| self.number(by).is_none_or(Int::is_zero)),
            Op::Builtin(_) => bound.iter().any(|&var| self.hides(args[args.len() - 1], var)),
            _ => true,
        };
        let quantifier = matches!(self.kind(id), Some(Kind::Forall | Kind::Exists));
        let division = !is_leaf && matches!(self.kind(id), Some(Kind::Div | Kind::Mod));
        let own = Contents { quantifier, foreign_quantifier: quantifier && is_leaf, division, ..Contents::default() };
        let mut contents = args.iter().fold(own, |contents, &arg| contents.union(self.contents(arg)));
        if quantifier {
            contents.arithmetic_quantifier = !is_leaf;
        }
        let unite = |set: fn(&Facts) -> u32| {
            let sets = args.iter().map(|arg| self.sets.get(set(&self.facts[arg.0 as usize])));
            let mut vars: Vec<Id> = sets.flatten().copied().collect();
            budget::owe(vars.len() as u64);
            vars.sort_unstable();
            vars.dedup();
            vars.retain(|var| !bound.contains(var));
            vars
        };
        let loose = if self.is_var(id) { vec![id] } else { unite(|facts| facts.loose) };
        let hidden = if is_leaf { loose.clone() } else { unite(|facts| facts.hidden) };
        Facts { loose: self.sets.intern(&loose), hidden: self.sets.intern(&hidden), is_leaf, contents }
    }

    pub(super) fn fresh(&mut self, op: fn(u64) -> Op, sort: HostSort) -> Id {
        self.fresh_count += 1;
        self.node(op(self.fresh_count), sort, &[])
    }

    pub(super) fn fresh_var(&mut self, sort: HostSort) -> Id {
        self.fresh(Op::FreshVar, sort)
    }

    pub(super) fn op(&self, id: Id) -> &Op {
        &self.nodes[id.0 as usize].0
    }

    pub(super) fn sort(&self, id: Id) -> HostSort {
        self.nodes[id.0 as usize].1
    }

    pub(super) fn args(&self, id: Id) -> &[Id] {
        &self.nodes[id.0 as usize].2
    }

    /// The arguments, for a caller that makes nodes as it goes through them.
    pub(super) fn parts(&self, id: Id) -> Ids {
        Ids::from_slice(self.args(id))
    }

    pub(super) fn kind(&self, id: Id) -> Option<Kind> {
        if let Op::Builtin(kind) = self.op(id) { Some(*kind) } else { None }
    }

    pub(super) fn is(&self, id: Id, kind: Kind) -> bool {
        self.kind(id) == Some(kind)
    }

    pub(super) fn value(&self, id: Id) -> Option<&Value> {
        if let Op::Value(value) = self.op(id) { Some(value) } else { None }
    }

    pub(super) fn number(&self, id: Id) -> Option<&Int> {
        if let Value::Int(number) = self.value(id)? { Some(number) } else { None }
    }

    pub(super) fn as_truth(&self, id: Id) -> Option<bool> {
        if let Value::Bool(truth) = self.value(id)? { Some(*truth) } else { None }
    }

    pub(super) fn is_var(&self, id: Id) -> bool {
        matches!(self.op(id), Op::Var(_) | Op::FreshVar(_))
    }

    pub(super) fn is_scalar(&self, id: Id) -> bool {
        self.sort(id).scalar().is_some()
    }

    /// The variables and the body of a quantifier or a definition.
    pub(super) fn binder(&self, id: Id) -> Option<(&[Id], Id)> {
        let is_binder = matches!(self.op(id), Op::Builtin(Kind::Forall | Kind::Exists) | Op::Define(_));
        self.args(id).split_last().filter(|_| is_binder).map(|(body, vars)| (vars, *body))
    }

    /// The same of an expression that is known to have them.
    pub(super) fn open(&self, id: Id) -> (Vec<Id>, Id) {
        let (vars, body) = self.binder(id).expect("it binds variables");
        (vars.to_vec(), body)
    }

    pub(super) fn loose(&self, id: Id) -> &[Id] {
        self.sets.get(self.facts[id.0 as usize].loose)
    }

    pub(super) fn is_closed(&self, id: Id) -> bool {
        self.loose(id).is_empty()
    }

    pub(super) fn mentions(&self, id: Id, var: Id) -> bool {
        self.loose(id).binary_search(&var).is_ok()
    }

    pub(super) fn hides(&self, id: Id, var: Id) -> bool {
        self.sets.get(self.facts[id.0 as usize].hidden).binary_search(&var).is_ok()
    }

    pub(super) fn is_leaf(&self, id: Id) -> bool {
        self.facts[id.0 as usize].is_leaf
    }

    /// Whether it is a closed quantifier of plain LIA.
    pub(super) fn is_arithmetic_atom(&self, id: Id) -> bool {
        self.binder(id).is_some() && !self.is_leaf(id) && self.is_closed(id)
    }

    pub(super) fn contents(&self, id: Id) -> Contents {
        self.facts[id.0 as usize].contents
    }

    /// The nodes that can be reached from `roots` through those that are `entered`, each once and from the left.
    pub(super) fn reach(&self, roots: &[Id], is_entered: impl Fn(Id) -> bool) -> Res<Vec<Id>> {
        let (mut found, mut seen) = (Vec::new(), Seen::default());
        let mut stack: Vec<Id> = roots.iter().rev().copied().collect();
        while let Some(id) = stack.pop() {
            spend(2)?;
            if seen.add(id) {
                found.push(id);
                if is_entered(id) {
                    stack.extend(self.args(id).iter().rev());
                }
            }
        }
        Ok(found)
    }

    /// The outermost leaves of `root`.
    pub(super) fn leaves(&self, root: Id) -> Res<Vec<Id>> {
        let mut found = self.reach(&[root], |id| !self.is_leaf(id))?;
        found.retain(|&id| self.is_leaf(id));
        Ok(found)
    }
}
