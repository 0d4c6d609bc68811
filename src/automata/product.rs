//! The intersection of two automata.

use std::sync::Arc;

use super::atom::LazyAtom;
use super::dfa::{Automaton, Dfa, accepts, target, transition};
use super::diagram::{Diagrams, Edge};
use super::minimize::minimize;
use crate::formula::{Var, Vars};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Interner, Map};

/// The pair that stands for all those with a side that can never accept.
const DEAD: (u32, u32) = (u32::MAX, u32::MAX);

/// The states of one side of a product.
pub(super) trait States {
    fn root(&mut self, state: u32) -> Res<Edge>;
    fn diagrams(&self) -> &Diagrams;
    fn is_sink(&self, state: u32, accepting: bool) -> bool;
}

impl States for &Dfa {
    fn root(&mut self, state: u32) -> Res<Edge> {
        Ok(self.roots[state as usize])
    }

    fn diagrams(&self) -> &Diagrams {
        &self.diagrams
    }

    fn is_sink(&self, state: u32, accepting: bool) -> bool {
        Dfa::is_sink(self, state, accepting)
    }
}

impl States for LazyAtom {
    fn root(&mut self, state: u32) -> Res<Edge> {
        LazyAtom::root(self, state)
    }

    fn diagrams(&self) -> &Diagrams {
        &self.diagrams
    }

    fn is_sink(&self, state: u32, accepting: bool) -> bool {
        LazyAtom::is_sink(self, state, accepting)
    }
}

struct Side<S> {
    states: S,
    negated: bool,
    /// The product's track for each of its own.
    tracks: Vec<u32>,
}

impl<S: States> Side<S> {
    fn new(states: S, negated: bool, own: &[Var], all: &[Var]) -> Self {
        Side {
            states,
            negated,
            tracks: own.iter().map(|var| all.partition_point(|other| other < var) as u32).collect(),
        }
    }

    #[inline]
    fn track(&self, edge: Edge) -> u32 {
        self.tracks.get(self.states.diagrams().track(edge) as usize).copied().unwrap_or(u32::MAX)
    }

    #[inline]
    fn cofactors(&self, edge: Edge, split: bool) -> [Edge; 2] {
        if split { self.states.diagrams().branches()[edge.index()].children } else { [edge; 2] }
    }

    /// Whether `edge` is a leaf after which nothing is accepted. An accepted word stays accepted
    /// when its last symbol is repeated, so the leaf itself does not accept either.
    #[inline]
    fn is_dead(&self, edge: Edge) -> bool {
        edge.payload().is_some_and(|step| self.states.is_sink(target(step), self.negated))
    }
}

struct Product<L, R> {
    left: Side<L>,
    right: Side<R>,
    pairs: Interner<(u32, u32)>,
    memo: Map<(Edge, Edge), Edge>,
    result: Dfa,
}

impl<L: States, R: States> Product<L, R> {
    fn apply(&mut self, left: Edge, right: Edge) -> Res<Edge> {
        spend(6)?;
        if self.left.is_dead(left) || self.right.is_dead(right) {
            return Ok(Edge::leaf(transition(self.pairs.intern(DEAD), false)));
        }
        if let Some((left, right)) = left.payload().zip(right.payload()) {
            let both = accepts(left) != self.left.negated && accepts(right) != self.right.negated;
            return Ok(Edge::leaf(transition(self.pairs.intern((target(left), target(right))), both)));
        }
        if let Some(&known) = self.memo.get(&(left, right)) {
            return Ok(known);
        }
        let (left_track, right_track) = (self.left.track(left), self.right.track(right));
        let lefts = self.left.cofactors(left, left_track <= right_track);
        let rights = self.right.cofactors(right, right_track <= left_track);
        let children = stack::guard(|| Ok([self.apply(lefts[0], rights[0])?, self.apply(lefts[1], rights[1])?]))?;
        let edge = self.result.diagrams.branch(left_track.min(right_track), children);
        self.memo.insert((left, right), edge);
        Ok(edge)
    }
}

impl Automaton {
    pub(super) fn and(&self, other: &Automaton) -> Res<Automaton> {
        if self.tracks.is_empty() {
            return Ok(if self.is_empty() { self } else { other }.clone());
        }
        self.and_states(&*other.dfa, other.negated, &other.tracks)
    }

    /// The intersection with an automaton over the variables `own`, or with its complement.
    pub(super) fn and_states(&self, states: impl States, negated: bool, own: &[Var]) -> Res<Automaton> {
        let mut tracks: Vars = self.tracks.iter().chain(own).copied().collect();
        tracks.sort_unstable();
        tracks.dedup();
        let mut product = Product {
            left: Side::new(&*self.dfa, self.negated, &self.tracks, &tracks),
            right: Side::new(states, negated, own, &tracks),
            pairs: Interner::default(),
            memo: Map::default(),
            result: Dfa::default(),
        };
        product.pairs.intern((0, 0));
        while let Some(&pair) = product.pairs.get(product.result.roots.len()) {
            stats::add(Counter::States, 1);
            let root = if pair == DEAD {
                Edge::leaf(transition(product.result.roots.len() as u32, false))
            } else {
                let (left, right) = (product.left.states.root(pair.0)?, product.right.states.root(pair.1)?);
                product.apply(left, right)?
            };
            product.result.roots.push(root);
        }
        let dfa = std::mem::take(&mut product.result);
        drop(product);
        Ok(Automaton { dfa: minimize(Arc::new(dfa))?, tracks, negated: false })
    }
}
