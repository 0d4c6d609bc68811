//! The subset construction over a small alphabet, where nearly all the time of a hard, narrow
//! problem goes. Successors are tabulated, and a macro-state is a bit set or a sorted slice,
//! whichever is shorter.

use super::dfa::{Dfa, accepts, target, transition};
use super::diagram::Edge;
use super::project::Source;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Slices, Table};

/// The first successors of a state are in a row of fixed width, which needs no branch to read.
const WIDTH: usize = 4;

/// The nondeterministic transitions on one symbol.
#[derive(Clone)]
struct Moves {
    /// Padded with the number of states, which is no state.
    first: Table<[u32; WIDTH]>,
    /// How many columns of `first` are in use.
    width: usize,
    /// Further successors, and where those of each state end. Empty if there are none.
    more: Table<u32>,
    more_ends: Table<u32>,
    /// The states that accept the symbol, at once or after repeating it.
    accepting: Table<u32>,
}

impl Moves {
    fn new(source: &Source, symbol: usize) -> Res<Moves> {
        let (dfa, count) = (source.dfa, source.dfa.roots.len());
        let mut moves = Moves {
            first: Table::filled(count, [count as u32; WIDTH])?,
            width: 1,
            more: Table::new(),
            more_ends: Table::new(),
            accepting: Table::filled(words_for(count), 0)?,
        };
        let mut visited = Table::filled(dfa.diagrams.branches().len(), usize::MAX)?;
        let (mut pending, mut targets, mut arcs, mut reached) = (Vec::new(), Vec::new(), Table::new(), Table::new());
        for state in 0..count {
            pending.push(dfa.roots[state]);
            while let Some(edge) = pending.pop() {
                spend(1)?;
                if let Some(step) = edge.payload() {
                    targets.extend(Some(target(step)).filter(|&next| !dfa.is_sink(next, source.negated)));
                    if accepts(step) != source.negated && insert(&mut moves.accepting, state as u32) {
                        reached.push(state as u32);
                    }
                } else if std::mem::replace(&mut visited[edge.index()], state) != state {
                    let branch = &dfa.diagrams.branches()[edge.index()];
                    match source.kept_as[branch.track as usize] {
                        Some(track) => pending.push(branch.children[symbol >> track & 1]),
                        None => pending.extend(branch.children),
                    }
                }
            }
            targets.sort_unstable();
            targets.dedup();
            let inline = targets.len().min(WIDTH);
            moves.width = moves.width.max(inline);
            moves.first[state][..inline].copy_from_slice(&targets[..inline]);
            moves.more.extend_from_slice(&targets[inline..]);
            moves.more_ends.push(moves.more.len() as u32);
            targets.drain(..).for_each(|next| arcs.push((next, state as u32)));
        }
        moves.close_under_sign_extension(&arcs, reached)?;
        Ok(moves)
    }

    /// A projected variable may need more bits than the others, so acceptance runs backwards
    /// along the arcs `(to, from)`.
    fn close_under_sign_extension(&mut self, arcs: &[(u32, u32)], mut reached: Table<u32>) -> Res<()> {
        let mut last_into = Table::filled(self.first.len(), u32::MAX)?;
        let mut previous = Table::new();
        for (arc, &(to, _)) in (0..).zip(arcs) {
            spend(1)?;
            previous.push(std::mem::replace(&mut last_into[to as usize], arc));
        }
        while let Some(state) = reached.pop() {
            let mut arc = last_into[state as usize] as usize;
            while let Some(&(_, from)) = arcs.get(arc) {
                spend(1)?;
                if insert(&mut self.accepting, from) {
                    reached.push(from);
                }
                arc = previous[arc] as usize;
            }
        }
        Ok(())
    }

    fn more_of(&self, state: u32) -> &[u32] {
        let start = if state == 0 { 0 } else { self.more_ends[state as usize - 1] };
        &self.more[start as usize..self.more_ends[state as usize] as usize]
    }

    /// Sets a byte for each successor. Plain stores do not wait for each other as bit updates do,
    /// and masking by a length that is a power of two spares them their bounds checks.
    fn mark<const COLUMNS: usize>(&self, members: &[u32], marks: &mut [u8]) {
        let (first, mask) = (&self.first[..], marks.len() - 1);
        let marks = &mut marks[..=mask];
        for &state in members {
            first[state as usize][..COLUMNS].iter().for_each(|&next| marks[next as usize & mask] = 1);
        }
    }
}

fn words_for(states: usize) -> usize {
    states / 32 + 1
}

fn contains(bits: &[u32], state: u32) -> bool {
    bits[state as usize / 32] >> (state % 32) & 1 == 1
}

/// Sets a bit, and tells whether it was clear.
fn insert(bits: &mut [u32], state: u32) -> bool {
    let is_new = !contains(bits, state);
    bits[state as usize / 32] |= 1 << (state % 32);
    is_new
}

/// Writes eight places for each byte and keeps as many as it has bits, so that no branch depends on the data.
fn push_members(bits: &[u32], members: &mut Vec<u32>) {
    static PLACES: [[u32; 8]; 256] = {
        let (mut places, mut at) = ([[0; 8]; 256], 0);
        while at < 8 * 256 {
            let (byte, bit) = (at / 8, at % 8);
            if byte >> bit & 1 == 1 {
                places[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u32;
            }
            at += 1;
        }
        places
    };
    static COUNTS: [u8; 256] = {
        let (mut counts, mut byte) = ([0; 256], 0);
        while byte < 256 {
            counts[byte] = byte.count_ones() as u8;
            byte += 1;
        }
        counts
    };
    let mut end = members.len();
    members.resize(end + 8 + bits.iter().map(|word| word.count_ones() as usize).sum::<usize>(), 0);
    for (index, word) in (0..).zip(bits).filter(|entry| *entry.1 != 0) {
        for (base, byte) in (32 * index..).step_by(8).zip(word.to_le_bytes()) {
            for (member, place) in members[end..end + 8].iter_mut().zip(&PLACES[byte as usize]) {
                *member = base + place;
            }
            end += COUNTS[byte as usize] as usize;
        }
    }
    members.truncate(end);
}

#[derive(Clone)]
pub(super) struct TabulatedSubsets {
    moves: Vec<Moves>,
    states: u32,
    full: Option<u32>,
    /// A set with fewer members than a bit set has words is a slice, so the length tells which.
    sets: Slices<u32>,
    marks: Table<u8>,
    bits: Table<u32>,
    list: Vec<u32>,
    result: Dfa,
}

impl TabulatedSubsets {
    pub(super) fn new(source: &Source, tracks: usize) -> Res<TabulatedSubsets> {
        let states = source.dfa.roots.len();
        Ok(TabulatedSubsets {
            moves: (0..1 << tracks).map(|symbol| Moves::new(source, symbol)).collect::<Res<_>>()?,
            states: states as u32,
            full: source.full,
            sets: Slices::default(),
            marks: Table::filled((32 * words_for(states)).next_power_of_two(), 0)?,
            bits: Table::filled(words_for(states), 0)?,
            list: Vec::new(),
            result: Dfa::default(),
        })
    }

    pub(super) fn build(&mut self) -> Res<Dfa> {
        self.list = vec![0];
        self.intern_list();
        let mut members = Vec::new();
        while self.result.roots.len() < self.sets.len() {
            stats::add(Counter::States, 1);
            let id = self.result.roots.len() as u32;
            members.clear();
            match self.sets.get(id) {
                bits if bits.len() == self.bits.len() => push_members(bits, &mut members),
                list => members.extend_from_slice(list),
            }
            let mut level: smallvec::SmallVec<[Edge; 8]> = smallvec::SmallVec::new();
            for symbol in 0..self.moves.len() {
                let (set, accepting) = (self.sets.get(id), &self.moves[symbol].accepting);
                let accepts = match set.len() == accepting.len() {
                    true => set.iter().zip(accepting.iter()).any(|(own, accepting)| own & accepting != 0),
                    false => set.iter().any(|&state| contains(accepting, state)),
                };
                level.push(Edge::leaf(transition(self.successor(&members, symbol)?, accepts)));
            }
            while level.len() > 1 {
                let (low, high) = level.split_at(level.len() / 2);
                let track = low.len().ilog2();
                level =
                    low.iter().zip(high).map(|(&low, &high)| self.result.diagrams.branch(track, [low, high])).collect();
            }
            self.result.roots.push(level[0]);
        }
        Ok(std::mem::take(&mut self.result))
    }

    fn successor(&mut self, members: &[u32], symbol: usize) -> Res<u32> {
        let moves = &self.moves[symbol];
        self.list.clear();
        if !moves.more.is_empty() {
            members.iter().for_each(|&state| self.list.extend_from_slice(moves.more_of(state)));
        }
        let arcs = members.len() * moves.width + self.list.len();
        if arcs < self.bits.len() {
            spend(8 + 2 * arcs)?;
            members.iter().for_each(|&state| self.list.extend_from_slice(&moves.first[state as usize][..moves.width]));
            self.list.sort_unstable();
            self.list.dedup();
            self.list.pop_if(|last| *last == self.states);
            return Ok(self.intern_list());
        }
        spend(8 + arcs / 8 + self.bits.len())?;
        match moves.width {
            1 => moves.mark::<1>(members, &mut self.marks),
            2 => moves.mark::<2>(members, &mut self.marks),
            _ => moves.mark::<WIDTH>(members, &mut self.marks),
        }
        self.list.drain(..).for_each(|next| self.marks[next as usize] = 1);
        self.marks[self.states as usize] = 0;
        let mut count = 0;
        for (word, marks) in self.bits.iter_mut().zip(self.marks.as_chunks_mut::<32>().0) {
            // The product gathers the low bit of each of eight bytes in its top byte.
            let gather = |eight: &[u8; 8]| (u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
            let eights = marks.as_chunks::<8>().0;
            *word = u32::from_le_bytes(std::array::from_fn(|at| gather(&eights[at])));
            count += word.count_ones() as usize;
            *marks = [0; 32];
        }
        if count >= self.bits.len() && !self.full.is_some_and(|full| contains(&self.bits, full)) {
            return Ok(self.sets.intern(&self.bits));
        }
        push_members(&self.bits, &mut self.list);
        Ok(self.intern_list())
    }

    fn intern_list(&mut self) -> u32 {
        if let Some(full) = self.full.filter(|full| self.list.binary_search(full).is_ok()) {
            self.list.clear();
            self.list.push(full);
        }
        if self.list.len() < self.bits.len() {
            return self.sets.intern(&self.list);
        }
        self.bits.fill(0);
        for &state in &self.list {
            insert(&mut self.bits, state);
        }
        self.sets.intern(&self.bits)
    }
}
