//! The free variables of terms, as sets that share their structure.
//!
//! Ten thousand nested quantifiers have ten thousand sets that differ by one member each. Here
//! such a set costs a few nodes, and equal sets have one id.

use crate::runtime::budget::{Res, owe, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Interner, Map, Table};
use crate::term::{Context, Kind, TermId};

/// A set of variables, within one [`FreeVariables`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct VarSet(u32);

impl VarSet {
    pub(super) const EMPTY: VarSet = VarSet(0);
}

/// A node of a binary tree of bit words. The path to word `w` spells `w + 1` from its lowest bit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Branch {
    word: u64,
    children: [VarSet; 2],
}

const BARE: Branch = Branch { word: 0, children: [VarSet::EMPTY; 2] };

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Union,
    Intersection,
    Difference,
}

/// Remembers the free variables of each term that it was asked about.
#[derive(Default)]
pub(super) struct FreeVariables {
    numbers: Interner<TermId>,
    branches: Interner<Branch>,
    of_term: Map<TermId, VarSet>,
}

impl FreeVariables {
    /// The free variables of `term` that `matters` accepts, which must be the same test in every call.
    pub(super) fn of(&mut self, context: &Context, term: TermId, matters: &dyn Fn(TermId) -> bool) -> Res<VarSet> {
        let node = context.node(term);
        if node.value().is_some() {
            return Ok(VarSet::EMPTY);
        }
        if let Some(&known) = self.of_term.get(&term) {
            return Ok(known);
        }
        let mut set = if node.kind == Kind::Var && matters(term) { self.singleton(term) } else { VarSet::EMPTY };
        let bound = node.binder().map_or(0, |(vars, _)| vars.len());
        for (position, &arg) in node.args.iter().enumerate().rev() {
            spend(4)?;
            let below = stack::guard(|| self.of(context, arg, matters))?;
            set = self.combine(if position < bound { Operation::Difference } else { Operation::Union }, set, below);
        }
        self.of_term.insert(term, set);
        Ok(set)
    }

    pub(super) fn singleton(&mut self, var: TermId) -> VarSet {
        let number = self.numbers.intern(var);
        let path = number / 64 + 1;
        let mut set = self.make(Branch { word: 1 << (number % 64), ..BARE });
        for depth in (0..path.ilog2()).rev() {
            let mut parent = BARE;
            parent.children[(path >> depth & 1) as usize] = set;
            set = self.make(parent);
        }
        set
    }

    pub(super) fn combine(&mut self, operation: Operation, a: VarSet, b: VarSet) -> VarSet {
        match operation {
            Operation::Union if a == VarSet::EMPTY => return b,
            Operation::Difference if a == b => return VarSet::EMPTY,
            Operation::Intersection if b == VarSet::EMPTY => return b,
            _ if a == b || a == VarSet::EMPTY || b == VarSet::EMPTY => return a,
            _ => owe(3),
        }
        let (a, b) = (self.branch(a), self.branch(b));
        let word = match operation {
            Operation::Union => a.word | b.word,
            Operation::Intersection => a.word & b.word,
            Operation::Difference => a.word & !b.word,
        };
        let children = [0, 1].map(|side| self.combine(operation, a.children[side], b.children[side]));
        self.make(Branch { word, children })
    }

    pub(super) fn members(&self, set: VarSet) -> Table<TermId> {
        let mut members = Table::new();
        self.collect(set, 0, 0, &mut members);
        owe(members.len() as u64);
        members
    }

    fn collect(&self, set: VarSet, path: usize, depth: u32, members: &mut Table<TermId>) {
        if set == VarSet::EMPTY {
            return;
        }
        let Branch { mut word, children } = self.branch(set);
        let first = ((path | 1 << depth) - 1) * 64;
        while word != 0 {
            members.push(self.numbers[first + word.trailing_zeros() as usize]);
            word &= word - 1;
        }
        self.collect(children[0], path, depth + 1, members);
        self.collect(children[1], path | 1 << depth, depth + 1, members);
    }

    fn branch(&self, set: VarSet) -> Branch {
        self.branches[set.0 as usize - 1]
    }

    fn make(&mut self, branch: Branch) -> VarSet {
        if branch == BARE { VarSet::EMPTY } else { VarSet(self.branches.intern(branch) + 1) }
    }
}

impl Context {
    /// A function that lists those free variables of a term that `matters` accepts. It visits a
    /// subterm once, over all its calls.
    pub(crate) fn free_variable_lister(
        &self,
        matters: impl Fn(TermId) -> bool,
    ) -> impl FnMut(TermId) -> Res<Table<TermId>> {
        let mut free = FreeVariables::default();
        move |term| free.of(self, term, &matters).map(|set| free.members(set))
    }
}
