//! Existential projection of a block of tracks, straight to the subset automaton.

use std::sync::Arc;

use super::dfa::{Automaton, Dfa, accepts, target, transition};
use super::diagram::{Combination, Combine, Diagrams, Edge};
use super::minimize::minimize;
use super::subsets::TabulatedSubsets;
use crate::formula::{Var, Vars};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Map, Slices};

/// With this few tracks left, successors are tabulated for each of the at most eight symbols.
const MAX_TABULATED_TRACKS: usize = 3;

/// An automaton as the source of a projection.
pub(super) struct Source<'a> {
    pub(super) dfa: &'a Dfa,
    pub(super) negated: bool,
    /// For each track, its number in the result if it stays.
    pub(super) kept_as: Vec<Option<u32>>,
    /// The state that accepts everything. A set with it needs no other.
    pub(super) full: Option<u32>,
}

/// Macro-states as sorted slices, for any number of tracks.
struct SymbolicSubsets<'a> {
    source: &'a Source<'a>,
    sets: Slices<u32>,
}

impl Combine for SymbolicSubsets<'_> {
    fn keep(&self, track: u32) -> Option<u32> {
        self.source.kept_as[track as usize]
    }

    fn decisive(&self) -> Option<u32> {
        self.source.full.map(|state| transition(state, !self.source.negated))
    }

    fn merge(&mut self, steps: &[u32]) -> Res<u32> {
        let Source { dfa, negated, .. } = *self.source;
        let mut members: Vec<u32> =
            steps.iter().map(|&step| target(step)).filter(|&state| !dfa.is_sink(state, negated)).collect();
        members.dedup();
        Ok(transition(self.sets.intern(&members), steps.iter().any(|&step| accepts(step) != negated)))
    }
}

fn symbolic_subsets(source: &Source) -> Res<Dfa> {
    let mut how = Combination::new(SymbolicSubsets { source, sets: Slices::default() });
    how.rule.sets.intern(&[0]);
    let mut result = Dfa::default();
    while result.roots.len() < how.rule.sets.len() {
        stats::add(Counter::States, 1);
        let roots = how
            .rule
            .sets
            .get(result.roots.len() as u32)
            .iter()
            .map(|&state| source.dfa.roots[state as usize])
            .collect();
        let root = result.diagrams.combine(Some(&source.dfa.diagrams), roots, &mut how)?;
        result.roots.push(root);
    }
    Ok(result)
}

/// A projection in progress. After a stop it goes on from where it was.
#[derive(Clone)]
pub(super) struct Projection {
    /// The tracks that stay.
    tracks: Vars,
    stage: Stage,
}

#[derive(Clone)]
enum Stage {
    Product(Automaton),
    Subsets(Box<TabulatedSubsets>),
    Deterministic(Arc<Dfa>),
}

impl Projection {
    /// Begins the automaton of `∃vars. automaton`.
    pub(super) fn new(automaton: Automaton, vars: &[Var]) -> Projection {
        Projection {
            tracks: automaton.tracks.iter().copied().filter(|var| !vars.contains(var)).collect(),
            stage: Stage::Product(automaton),
        }
    }

    pub(super) fn finish(&mut self) -> Res<Automaton> {
        loop {
            self.stage = match &mut self.stage {
                Stage::Product(product) if self.tracks.is_empty() || product.is_empty() => {
                    return Ok(Automaton::constant(!product.is_empty()));
                }
                Stage::Product(product) => {
                    let source = Source {
                        dfa: &product.dfa,
                        negated: product.negated,
                        kept_as: product
                            .tracks
                            .iter()
                            .map(|var| self.tracks.binary_search(var).ok().map(|track| track as u32))
                            .collect(),
                        full: (0..product.states() as u32).find(|&state| product.dfa.is_sink(state, !product.negated)),
                    };
                    match self.tracks.len() {
                        count @ ..=MAX_TABULATED_TRACKS => {
                            Stage::Subsets(Box::new(TabulatedSubsets::new(&source, count)?))
                        }
                        _ => Stage::Deterministic(Arc::new(close_under_sign_extension(symbolic_subsets(&source)?)?)),
                    }
                }
                Stage::Subsets(subsets) => Stage::Deterministic(Arc::new(subsets.build()?)),
                Stage::Deterministic(dfa) => {
                    return Ok(Automaton { dfa: minimize(dfa.clone())?, tracks: self.tracks.clone(), negated: false });
                }
            };
        }
    }
}

/// A projected variable may need more bits than the others. So a transition has to accept if
/// repeating its symbol leads to one that does.
fn close_under_sign_extension(mut dfa: Dfa) -> Res<Dfa> {
    loop {
        let (mut changed, mut memo) = (false, Map::default());
        for state in (0..dfa.roots.len()).rev() {
            let root = look_ahead(&mut dfa, state, &mut memo)?;
            changed |= std::mem::replace(&mut dfa.roots[state], root) != root;
        }
        if !changed {
            break;
        }
    }
    // The rounds leave old branches behind, which minimisation should not have to carry.
    let (mut diagrams, mut memo) = (Diagrams::default(), Map::default());
    for root in dfa.roots.iter_mut() {
        *root = diagrams.map(Some(&dfa.diagrams), *root, &mut memo, &mut Ok)?;
    }
    Ok(Dfa { diagrams, roots: dfa.roots })
}

/// The transitions of `state`, each accepting also where its target accepts the same symbol.
fn look_ahead(dfa: &mut Dfa, state: usize, memo: &mut Map<(Edge, Edge, u32), Edge>) -> Res<Edge> {
    let root = dfa.roots[state];
    let mut result = root;
    for (step, _) in dfa.diagrams.leaves(root, &mut Map::default())? {
        if !accepts(step) {
            let ahead = dfa.roots[target(step) as usize];
            result = accept_where(&mut dfa.diagrams, result, step, ahead, memo)?;
        }
    }
    Ok(result)
}

/// `edge`, with the leaf `step` made accepting on the symbols on which `ahead` accepts.
fn accept_where(
    diagrams: &mut Diagrams,
    edge: Edge,
    step: u32,
    ahead: Edge,
    memo: &mut Map<(Edge, Edge, u32), Edge>,
) -> Res<Edge> {
    spend(2)?;
    match (edge.payload(), ahead.payload()) {
        (Some(own), _) if own != step => return Ok(edge),
        (_, Some(next)) if !accepts(next) => return Ok(edge),
        (Some(_), Some(_)) => return Ok(Edge::leaf(transition(target(step), true))),
        _ => {}
    }
    if let Some(&known) = memo.get(&(edge, ahead, step)) {
        return Ok(known);
    }
    let track = diagrams.track(edge).min(diagrams.track(ahead));
    let (own, next) = (diagrams.cofactors(edge, track), diagrams.cofactors(ahead, track));
    let mut side = |bit: usize| accept_where(diagrams, own[bit], step, next[bit], memo);
    let children = stack::guard(|| Ok([side(0)?, side(1)?]))?;
    let result = diagrams.branch(track, children);
    memo.insert((edge, ahead, step), result);
    Ok(result)
}
