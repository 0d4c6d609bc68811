//! Complete deterministic automata, and what can be read off them.

use std::sync::Arc;

use super::diagram::{Diagrams, Edge, Symbol};
use crate::formula::{Assignment, Store, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen, Table};

/// The payload of a transition: its target, and in the lowest bit whether it accepts.
#[inline]
pub(super) fn transition(target: u32, accepts: bool) -> u32 {
    target << 1 | u32::from(accepts)
}

#[inline]
pub(super) fn target(transition: u32) -> u32 {
    transition >> 1
}

#[inline]
pub(super) fn accepts(transition: u32) -> bool {
    transition & 1 == 1
}

/// A diagram of transitions for each state. State 0 is the first, and all are reachable from it.
#[derive(Clone, Default)]
pub(super) struct Dfa {
    pub(super) diagrams: Diagrams,
    pub(super) roots: Table<Edge>,
}

impl Dfa {
    /// Whether `state` loops on every symbol, with the given acceptance.
    #[inline]
    pub(super) fn is_sink(&self, state: u32, accepting: bool) -> bool {
        self.roots[state as usize] == Edge::leaf(transition(state, accepting))
    }
}

/// A minimal automaton, or its complement, with a variable for each track.
#[derive(Clone)]
pub(crate) struct Automaton {
    pub(super) dfa: Arc<Dfa>,
    /// In order.
    pub(super) tracks: Vars,
    pub(super) negated: bool,
}

impl Automaton {
    pub(super) fn constant(truth: bool) -> Automaton {
        let dfa = Dfa { diagrams: Diagrams::default(), roots: vec![Edge::leaf(transition(0, truth))].into() };
        Automaton { dfa: Arc::new(dfa), tracks: Vars::new(), negated: false }
    }

    pub(super) fn negated_if(mut self, negate: bool) -> Automaton {
        self.negated ^= negate;
        self
    }

    pub(crate) fn states(&self) -> usize {
        self.dfa.roots.len()
    }

    pub(crate) fn tracks(&self) -> &[Var] {
        &self.tracks
    }

    pub(super) fn is_empty(&self) -> bool {
        self.dfa.is_sink(0, self.negated)
    }

    /// Runs the word of `length` symbols with `bit(track, position)` in it. Allocates nothing.
    pub(crate) fn accepts_word(&self, length: u64, bit: impl Fn(usize, u64) -> bool) -> bool {
        let step = |last: u32, position| {
            self.dfa.diagrams.follow(self.dfa.roots[target(last) as usize], |track| bit(track as usize, position))
        };
        accepts((0..length).fold(0, step)) != self.negated
    }

    /// A model with a shortest word.
    pub(super) fn witness(&self, store: &Store) -> Res<Option<Assignment>> {
        let mut visits: Table<(u32, usize, Symbol)> = vec![(0, 0, Symbol::new())].into();
        let mut seen = Seen::default();
        let mut next = 0;
        while let Some(&(state, ..)) = visits.get(next) {
            for (step, symbol) in self.dfa.diagrams.leaves(self.dfa.roots[state as usize], &mut seen)? {
                if accepts(step) == self.negated {
                    visits.push((target(step), next, symbol));
                    continue;
                }
                let vars = |symbol: &Symbol| symbol.iter().map(|&track| self.tracks[track as usize]).collect::<Vars>();
                let mut model = from_signs(store, &vars(&symbol));
                while next != 0 {
                    model = after_reading(store, &vars(&visits[next].2), &model)?;
                    next = visits[next].1;
                }
                return Ok(Some(model));
            }
            next += 1;
        }
        Ok(None)
    }

    /// The number of accepted points, if it is finite. Boolean tracks count as integers.
    pub(crate) fn count(&self) -> Res<Option<Int>> {
        let mut counter = Counter { automaton: self, edges: Map::default(), open: Seen::default() };
        counter.state(0)
    }
}

/// The model whose word is one symbol, in which `ones` are set.
pub(super) fn from_signs(store: &Store, ones: &[Var]) -> Assignment {
    ones.iter().map(|&var| (var, if store.is_bool(var) { Int::ONE } else { Int::MINUS_ONE })).collect()
}

/// The model whose word is a symbol in which `ones` are set, and then the word of `rest`.
pub(super) fn after_reading(store: &Store, ones: &[Var], rest: &Assignment) -> Res<Assignment> {
    let mut model = Assignment::default();
    for (var, value) in rest.entries().filter(|entry| !store.is_bool(entry.0)) {
        spend(4)?;
        model.set(var, &value + &value);
    }
    for &var in ones {
        model.set(var, model.get(var) + Int::ONE);
    }
    Ok(model)
}

/// A point is its first symbol and a point of the state after that, so counts add up along
/// transitions. In the minimal automaton of a finite set, the only cycles are the loop of the
/// empty state and those of states with one point, whose word repeats one symbol.
struct Counter<'a> {
    automaton: &'a Automaton,
    edges: Map<Edge, Int>,
    open: Seen<u32>,
}

impl Counter<'_> {
    fn state(&mut self, state: u32) -> Res<Option<Int>> {
        let dfa = &self.automaton.dfa;
        if dfa.is_sink(state, self.automaton.negated) {
            return Ok(Some(Int::ZERO));
        }
        if self.has_one_point(state) {
            return Ok(Some(Int::ONE));
        }
        if !self.open.add(state) {
            return Ok(None);
        }
        let count = self.edge(dfa.roots[state as usize], 0)?;
        self.open.remove(&state);
        Ok(count)
    }

    fn has_one_point(&self, state: u32) -> bool {
        let Automaton { dfa, tracks, negated } = self.automaton;
        let is_dead = |edge: &Edge| edge.payload().is_some_and(|step| dfa.is_sink(target(step), *negated));
        let path = (0..tracks.len() as u32).try_fold(dfa.roots[state as usize], |edge, track| {
            match dfa.diagrams.cofactors(edge, track) {
                [dead, live] | [live, dead] if is_dead(&dead) => Some(live),
                _ => None,
            }
        });
        path == Some(Edge::leaf(transition(state, !negated)))
    }

    /// The points whose first symbol goes through `edge`, counting the tracks from `level` on.
    fn edge(&mut self, edge: Edge, level: u32) -> Res<Option<Int>> {
        spend(6)?;
        let diagrams = &self.automaton.dfa.diagrams;
        let track = diagrams.track(edge).min(self.automaton.tracks.len() as u32);
        if !self.edges.contains(&edge) {
            let count = stack::guard(|| match edge.payload() {
                Some(step) => self.state(target(step)),
                None => {
                    diagrams.cofactors(edge, track).into_iter().try_fold(Some(Int::ZERO), |total, child| match total {
                        Some(total) => Ok(self.edge(child, track + 1)?.map(|count| total + count)),
                        None => Ok(None),
                    })
                }
            })?;
            let Some(count) = count else { return Ok(None) };
            self.edges.insert(edge, count);
        }
        Ok(self.edges.get(&edge).map(|count| count * Int::power_of_two(u64::from(track - level))))
    }
}
