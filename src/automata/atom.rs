//! The automata of atoms: Boudet and Comon (1996) for equations and inequalities, and
//! Durand-Gasselin and Habermehl (2010) for congruences. A state is the constant that is left.

use super::dfa::{Dfa, transition};
use super::diagram::{Diagrams, Edge};
use crate::formula::{Node, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Interner, Map, Table};

/// What is asked of a linear form.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Demand {
    Constant(bool),
    Le(Int),
    Eq(Int),
    /// A residue and its modulus.
    Mod(Int, Int),
}

impl Demand {
    /// The demand of an atom. That of a Boolean variable is to be odd.
    pub(super) fn of(node: &Node) -> Demand {
        match node.clone() {
            Node::Le(_, bound) => Demand::Le(bound),
            Node::Eq(_, value) => Demand::Eq(value),
            Node::Mod(_, residue, modulus) => Demand::Mod(residue, modulus),
            Node::Bool(_) => Demand::Mod(Int::ONE, 2.into()),
            _ => unreachable!("the node is an atom"),
        }
    }

    /// The demand on the higher bits, once the lowest have added up to `sum`.
    pub(super) fn after(&self, sum: &Int) -> Demand {
        match self {
            Demand::Constant(_) => self.clone(),
            Demand::Le(bound) => Demand::Le((bound - sum).half()),
            Demand::Mod(residue, modulus) if modulus.is_odd() => {
                let rest = (residue - sum).modulo(modulus);
                Demand::Mod(if rest.is_odd() { rest + modulus } else { rest }.half(), modulus.clone())
            }
            Demand::Eq(value) | Demand::Mod(value, _) if value.is_odd() != sum.is_odd() => Demand::Constant(false),
            Demand::Eq(value) => Demand::Eq((value - sum).half()),
            Demand::Mod(_, modulus) if modulus.half().is_one() => Demand::Constant(true),
            Demand::Mod(residue, modulus) => Demand::Mod((residue - sum).modulo(modulus).half(), modulus.half()),
        }
    }

    /// Whether it is met if the bits that add up to `sum` are the signs.
    pub(super) fn accepts(&self, sum: &Int) -> bool {
        match self {
            Demand::Constant(truth) => *truth,
            Demand::Le(bound) => !(bound + sum).is_negative(),
            Demand::Eq(value) => (value + sum).is_zero(),
            Demand::Mod(residue, modulus) => (residue + sum).is_multiple_of(modulus),
        }
    }

    pub(super) fn modulus(&self) -> Option<&Int> {
        if let Demand::Mod(_, modulus) = self { Some(modulus) } else { None }
    }
}

/// The diagram that takes a symbol to the sum of the coefficients of its set bits. Symbols with
/// equal partial sums share a branch, so it is no larger than the number of those.
#[derive(Clone, Default)]
pub(super) struct Adder {
    diagrams: Diagrams,
    root: Option<Edge>,
    sums: Interner<Int>,
}

impl Adder {
    pub(super) fn new(terms: &[(Var, Int)], track: impl Fn(usize) -> u32, modulus: Option<&Int>) -> Res<Adder> {
        let terms: Vec<(u32, &Int)> = terms.iter().enumerate().map(|(at, term)| (track(at), &term.1)).collect();
        let mut adder = Adder::default();
        adder.root = Some(adder.build(&terms, modulus, Int::ZERO, &mut Map::default())?);
        Ok(adder)
    }

    fn build(
        &mut self,
        terms: &[(u32, &Int)],
        modulus: Option<&Int>,
        sum: Int,
        memo: &mut Map<(usize, Int), Edge>,
    ) -> Res<Edge> {
        spend(8)?;
        let sum = modulus.map_or(sum.clone(), |modulus| sum.modulo(modulus));
        let Some((&(track, coefficient), rest)) = terms.split_first() else {
            return Ok(Edge::leaf(self.sums.intern(sum)));
        };
        let key = (terms.len(), sum);
        if let Some(&known) = memo.get(&key) {
            return Ok(known);
        }
        let children = stack::guard(|| {
            Ok([
                self.build(rest, modulus, key.1.clone(), memo)?,
                self.build(rest, modulus, &key.1 + coefficient, memo)?,
            ])
        })?;
        let edge = self.diagrams.branch(track, children);
        memo.insert(key, edge);
        Ok(edge)
    }

    /// A copy in `target`, with `payload(sum)` for each sum.
    pub(super) fn instantiate(&self, target: &mut Diagrams, mut payload: impl FnMut(&Int) -> Res<u32>) -> Res<Edge> {
        let branches = self.diagrams.branches();
        let mut leaves: smallvec::SmallVec<[Edge; 32]> = smallvec::SmallVec::new();
        for sum in self.sums.iter() {
            spend(4)?;
            leaves.push(Edge::leaf(payload(sum)?));
        }
        let mut copies: smallvec::SmallVec<[Edge; 32]> = smallvec::SmallVec::new();
        let copy = |edge: Edge, copies: &[Edge]| {
            edge.payload().map_or_else(|| copies[edge.index()], |sum| leaves[sum as usize])
        };
        for branch in branches {
            spend(3)?;
            copies.push(target.branch(branch.track, branch.children.map(|child| copy(child, &copies))));
        }
        Ok(copy(self.root.expect("the adder is built"), &copies))
    }
}

/// The automaton of one atom, whose states are made when a product asks for them.
pub(super) struct LazyAtom {
    adder: Adder,
    demands: Interner<Demand>,
    roots: Table<Option<Edge>>,
    pub(super) diagrams: Diagrams,
}

impl LazyAtom {
    /// The tracks are the places of the terms.
    pub(super) fn new(terms: &[(Var, Int)], demand: Demand) -> Res<LazyAtom> {
        let adder = Adder::new(terms, |at| at as u32, demand.modulus())?;
        let mut demands = Interner::default();
        demands.intern(demand);
        Ok(LazyAtom { adder, demands, roots: Table::new(), diagrams: Diagrams::default() })
    }

    pub(super) fn is_sink(&self, state: u32, accepting: bool) -> bool {
        self.demands[state as usize] == Demand::Constant(accepting)
    }

    pub(super) fn root(&mut self, state: u32) -> Res<Edge> {
        self.roots.extend_to(state as usize + 1, || None);
        if let Some(known) = self.roots[state as usize] {
            return Ok(known);
        }
        stats::add(Counter::States, 1);
        let demand = self.demands[state as usize].clone();
        let step = |sum: &Int| Ok(transition(self.demands.intern(demand.after(sum)), demand.accepts(sum)));
        let root = self.adder.instantiate(&mut self.diagrams, step)?;
        Ok(*self.roots[state as usize].insert(root))
    }

    pub(super) fn into_dfa(mut self) -> Res<Dfa> {
        let mut roots = Table::new();
        while roots.len() < self.demands.len() {
            roots.push(self.root(roots.len() as u32)?);
        }
        Ok(Dfa { diagrams: self.diagrams, roots })
    }
}
