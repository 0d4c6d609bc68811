//! Minimisation by partition refinement on decision diagrams.
//!
//! A state's signature is its diagram with blocks in place of targets. Only the signatures above
//! a state that changed its block are made again, and the largest piece of a block keeps its
//! number. So a state changes blocks at most log n times: Hopcroft's argument, in the form of
//! Jacobs and Wißmann, *Fast Coalgebraic Bisimilarity Minimization* (2023).

use std::ops::Range;
use std::sync::Arc;

use super::dfa::{Dfa, accepts, target, transition};
use super::diagram::{Diagrams, Edge};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};

/// The states and the branches as one graph, with the states first, and who points at each.
struct Parents {
    starts: Table<u32>,
    parents: Table<u32>,
}

impl Parents {
    fn of(dfa: &Dfa) -> Res<Parents> {
        let states = dfa.roots.len() as u32;
        let vertex = |edge: Edge| edge.payload().map_or(states as usize + edge.index(), |step| target(step) as usize);
        let branches = dfa.diagrams.branches();
        let arcs = || {
            let of_branches =
                (states..).zip(branches).flat_map(|(parent, branch)| branch.children.map(|child| (parent, child)));
            (0..).zip(dfa.roots.iter().copied()).chain(of_branches)
        };
        let mut starts = Table::filled(states as usize + branches.len() + 1, 0)?;
        for (_, child) in arcs() {
            spend(1)?;
            starts[vertex(child)] += 1;
        }
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut parents = Table::filled(total as usize, 0)?;
        for (parent, child) in arcs() {
            spend(1)?;
            starts[vertex(child)] -= 1;
            parents[starts[vertex(child)] as usize] = parent;
        }
        Ok(Parents { starts, parents })
    }

    fn at(&self, vertex: u32) -> &[u32] {
        &self.parents[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }
}

/// Each block is a range of `order`, with its stale states at the front.
struct Partition {
    order: Table<u32>,
    place: Table<u32>,
    block_of: Table<u32>,
    blocks: Table<(Range<u32>, u32)>,
    stale_blocks: Table<u32>,
}

impl Partition {
    fn mark_stale(&mut self, state: u32) {
        let block = self.block_of[state as usize];
        let (range, stale) = &mut self.blocks[block as usize];
        let (from, to) = (self.place[state as usize], range.start + *stale);
        if from < to || range.len() == 1 {
            return;
        }
        if *stale == 0 {
            self.stale_blocks.push(block);
        }
        *stale += 1;
        self.order.swap(from as usize, to as usize);
        self.place[state as usize] = to;
        self.place[self.order[from as usize] as usize] = from;
    }

    /// Splits a block by the signatures of its stale states, and lists the states that moved.
    fn split(&mut self, block: u32, signatures: &[Edge], moved: &mut Table<u32>) -> Res<()> {
        let (range, stale) = self.blocks[block as usize].clone();
        let front = &mut self.order[range.start as usize..(range.start + stale) as usize];
        spend(3 * front.len())?;
        front.sort_unstable_by_key(|&state| signatures[state as usize]);
        let mut pieces: smallvec::SmallVec<[Range<u32>; 4]> = smallvec::SmallVec::new();
        let mut start = range.start;
        for piece in front.chunk_by(|&a, &b| signatures[a as usize] == signatures[b as usize]) {
            (start..).zip(piece).for_each(|(place, &state)| self.place[state as usize] = place);
            pieces.push(start..start + piece.len() as u32);
            start += piece.len() as u32;
        }
        pieces.push(start..range.end);
        let largest = (0..pieces.len()).max_by_key(|&at| pieces[at].len()).expect("there is a piece");
        self.blocks[block as usize] = (pieces.swap_remove(largest), 0);
        for piece in pieces.into_iter().filter(|piece| !piece.is_empty()) {
            for &state in &self.order[piece.start as usize..piece.end as usize] {
                self.block_of[state as usize] = self.blocks.len() as u32;
                moved.push(state);
            }
            self.blocks.push((piece, 0));
        }
        Ok(())
    }
}

struct Signatures<'a> {
    dfa: &'a Dfa,
    arena: Diagrams,
    /// For each branch, `None` while it is stale.
    of_branch: Table<Option<Edge>>,
}

impl Signatures<'_> {
    fn of(&mut self, edge: Edge, block_of: &[u32]) -> Res<Edge> {
        if let Some(step) = edge.payload() {
            return Ok(Edge::leaf(transition(block_of[target(step) as usize], accepts(step))));
        }
        if let Some(known) = self.of_branch[edge.index()] {
            return Ok(known);
        }
        spend(3)?;
        let branch = self.dfa.diagrams.branches()[edge.index()];
        let children =
            stack::guard(|| Ok([self.of(branch.children[0], block_of)?, self.of(branch.children[1], block_of)?]))?;
        Ok(*self.of_branch[edge.index()].insert(self.arena.branch(branch.track, children)))
    }
}

pub(super) fn minimize(dfa: Arc<Dfa>) -> Res<Arc<Dfa>> {
    let count = dfa.roots.len() as u32;
    let parents = Parents::of(&dfa)?;
    let mut partition = Partition {
        order: (0..count).collect(),
        place: (0..count).collect(),
        block_of: Table::filled(count as usize, 0)?,
        blocks: vec![(0..count, count)].into(),
        stale_blocks: vec![0].into(),
    };
    let mut signatures = Signatures {
        dfa: &dfa,
        arena: Diagrams::default(),
        of_branch: Table::filled(dfa.diagrams.branches().len(), None)?,
    };
    let mut of_state = Table::filled(count as usize, Edge::leaf(0))?;
    let mut moved = Table::new();
    while !partition.stale_blocks.is_empty() {
        for &block in partition.stale_blocks.iter() {
            let (range, stale) = &partition.blocks[block as usize];
            for &state in &partition.order[range.start as usize..(range.start + stale) as usize] {
                of_state[state as usize] = signatures.of(dfa.roots[state as usize], &partition.block_of)?;
            }
        }
        while let Some(block) = partition.stale_blocks.pop() {
            partition.split(block, &of_state, &mut moved)?;
        }
        // A branch that is stale already has only stale branches above it, and states that are
        // alone in their blocks.
        while let Some(vertex) = moved.pop() {
            spend(1 + parents.at(vertex).len())?;
            for &parent in parents.at(vertex) {
                match parent.checked_sub(count) {
                    None => partition.mark_stale(parent),
                    Some(branch) if signatures.of_branch[branch as usize].take().is_some() => moved.push(parent),
                    Some(_) => {}
                }
            }
        }
    }
    drop(signatures);
    if partition.blocks.len() == count as usize { Ok(dfa) } else { quotient(&dfa, &partition).map(Arc::new) }
}

/// One state for each block, numbered as they are reached.
fn quotient(dfa: &Dfa, partition: &Partition) -> Res<Dfa> {
    let mut number = Table::filled(partition.blocks.len(), None)?;
    number[partition.block_of[0] as usize] = Some(0);
    let mut members: Table<u32> = vec![0].into();
    let (mut result, mut memo) = (Dfa::default(), Map::default());
    while let Some(&state) = members.get(result.roots.len()) {
        let mut renumber = |step: u32| {
            let own = *number[partition.block_of[target(step) as usize] as usize].get_or_insert_with(|| {
                members.push(target(step));
                members.len() as u32 - 1
            });
            Ok(transition(own, accepts(step)))
        };
        let root = result.diagrams.map(Some(&dfa.diagrams), dfa.roots[state as usize], &mut memo, &mut renumber)?;
        result.roots.push(root);
    }
    Ok(result)
}
