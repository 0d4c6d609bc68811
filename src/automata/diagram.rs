//! Reduced, ordered, multi-terminal decision diagrams over the tracks of a symbol.

use smallvec::SmallVec;

use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Interner, Map, Seen, Slices, Table};

const LEAF: u32 = 1 << 31;

/// A branch of one arena, or a leaf with a payload of 31 bits. Leaves sort last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Edge(u32);

impl Edge {
    #[inline]
    pub(super) const fn leaf(payload: u32) -> Edge {
        Edge(LEAF | payload)
    }

    #[inline]
    pub(super) fn payload(self) -> Option<u32> {
        self.0.checked_sub(LEAF)
    }

    /// The place of a branch in its arena, which is after those of its children.
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch {
    pub(super) track: u32,
    pub(super) children: [Edge; 2],
}

impl std::hash::Hash for Branch {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(
            u128::from(self.track) << 64 | u128::from(self.children[0].0) << 32 | u128::from(self.children[1].0),
        );
    }
}

/// The tracks that are 1 in a symbol, in order.
pub(super) type Symbol = SmallVec<[u32; 6]>;

pub(super) type Edges = SmallVec<[Edge; 16]>;

/// An arena of diagrams.
#[derive(Clone, Default)]
pub(super) struct Diagrams {
    branches: Interner<Branch>,
}

impl Diagrams {
    pub(super) fn branches(&self) -> &[Branch] {
        &self.branches
    }

    #[inline]
    pub(super) fn branch(&mut self, track: u32, children: [Edge; 2]) -> Edge {
        if children[0] == children[1] { children[0] } else { Edge(self.branches.intern(Branch { track, children })) }
    }

    /// The first track that `edge` tests, and the greatest number for a leaf.
    #[inline]
    pub(super) fn track(&self, edge: Edge) -> u32 {
        self.branches.get(edge.index()).map_or(u32::MAX, |branch| branch.track)
    }

    /// The diagrams for 0 and for 1 on a track that is not after the first of `edge`.
    #[inline]
    pub(super) fn cofactors(&self, edge: Edge, track: u32) -> [Edge; 2] {
        self.branches
            .get(edge.index())
            .filter(|branch| branch.track == track)
            .map_or([edge; 2], |branch| branch.children)
    }

    /// The payload for the symbol that has `bit(track)` on each track.
    #[inline]
    pub(super) fn follow(&self, mut edge: Edge, bit: impl Fn(u32) -> bool) -> u32 {
        while let Some(branch) = self.branches.get(edge.index()) {
            edge = branch.children[usize::from(bit(branch.track))];
        }
        edge.0 - LEAF
    }

    /// Each leaf of `root` that is not in `seen`, with one symbol that leads to it.
    pub(super) fn leaves(&self, root: Edge, seen: &mut Seen<Edge>) -> Res<Vec<(u32, Symbol)>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![(root, Symbol::new())]);
        while let Some((edge, symbol)) = pending.pop() {
            spend(4)?;
            if !seen.add(edge) {
                continue;
            }
            match self.branches.get(edge.index()) {
                None => leaves.push((edge.0 - LEAF, symbol)),
                Some(branch) => {
                    pending.push((branch.children[1], symbol.iter().copied().chain([branch.track]).collect()));
                    pending.push((branch.children[0], symbol));
                }
            }
        }
        Ok(leaves)
    }

    /// Copies a diagram of `source`, or of this arena, with new payloads.
    pub(super) fn map(
        &mut self,
        source: Option<&Diagrams>,
        edge: Edge,
        memo: &mut Map<Edge, Edge>,
        payload: &mut impl FnMut(u32) -> Res<u32>,
    ) -> Res<Edge> {
        let Some(&Branch { track, children }) = source.unwrap_or(self).branches.get(edge.index()) else {
            return payload(edge.0 - LEAF).map(Edge::leaf);
        };
        if let Some(&known) = memo.get(&edge) {
            return Ok(known);
        }
        spend(5)?;
        let children = stack::guard(|| {
            Ok([self.map(source, children[0], memo, payload)?, self.map(source, children[1], memo, payload)?])
        })?;
        let result = self.branch(track, children);
        memo.insert(edge, result);
        Ok(result)
    }

    /// Walks a set of diagrams of `source`, or of this arena, all at once, as `how` says.
    pub(super) fn combine(
        &mut self,
        source: Option<&Diagrams>,
        mut edges: Edges,
        how: &mut Combination<impl Combine>,
    ) -> Res<Edge> {
        let (track, kept_as) = loop {
            spend(2 + 2 * edges.len())?;
            edges.sort_unstable();
            edges.dedup();
            if let Some(decisive) =
                how.rule.decisive().filter(|&payload| edges.binary_search(&Edge::leaf(payload)).is_ok())
            {
                return how.rule.merge(&[decisive]).map(Edge::leaf);
            }
            let from = source.unwrap_or(self);
            let Some(track) = edges.iter().map(|&edge| from.track(edge)).min().filter(|&track| track != u32::MAX)
            else {
                let payloads: SmallVec<[u32; 16]> = edges.iter().map(|edge| edge.0 - LEAF).collect();
                return how.rule.merge(&payloads).map(Edge::leaf);
            };
            match how.rule.keep(track) {
                Some(kept_as) => break (track, kept_as),
                None => edges = edges.iter().flat_map(|&edge| from.cofactors(edge, track)).collect(),
            }
        };
        let id = how.sets.intern(&edges) as usize;
        how.results.extend_to(id + 1, || None);
        if let Some(known) = how.results[id] {
            return Ok(known);
        }
        let mut children = [Edge::leaf(0); 2];
        for (bit, child) in children.iter_mut().enumerate() {
            let cofactors = edges.iter().map(|&edge| source.unwrap_or(self).cofactors(edge, track)[bit]).collect();
            *child = stack::guard(|| self.combine(source, cofactors, how))?;
        }
        Ok(*how.results[id].insert(self.branch(kept_as, children)))
    }
}

/// What [`Diagrams::combine`] does with tracks and with leaves.
pub(super) trait Combine {
    /// The track's number in the result, or `None` to project it: both of its sides join the set.
    fn keep(&self, track: u32) -> Option<u32>;

    /// A payload beside which the others do not matter.
    fn decisive(&self) -> Option<u32>;

    /// The payload for a sorted set of payloads.
    fn merge(&mut self, payloads: &[u32]) -> Res<u32>;
}

/// A [`Combine`] with its memo.
pub(super) struct Combination<R> {
    pub(super) rule: R,
    sets: Slices<Edge>,
    results: Table<Option<Edge>>,
}

impl<R> Combination<R> {
    pub(super) fn new(rule: R) -> Self {
        Combination { rule, sets: Slices::default(), results: Table::new() }
    }
}
