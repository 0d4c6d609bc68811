//! Tasks that cannot overlap do not fit into less than their total length (Wolf and Schrader, 2005). Clauses and bounds
//! need a case for each order of the tasks to see that. Variables that are all different are tasks of length 1.

use std::cmp::Reverse;

use super::bounds::{Bounds, view};
use super::simplex::{HIGH, LOW};
use super::tableau::Column;
use super::trail::Lit;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{LEAST_CLIQUE, MAX_OVERLOAD_GAP};

#[derive(Clone, Copy)]
struct Task {
    start: Column,
    length: i128,
}

#[derive(Clone, Default)]
pub(super) struct Overload {
    /// For `(x, y)`, a positive `p` such that `x + p ≤ y` holds for good, or else the same for `(y, x)`.
    lengths: Map<(Column, Column), i64>,
    pairs: Table<(Column, Column)>,
    /// Sets of tasks that are pairs throughout, and the number of pairs when they were found.
    cliques: Table<Table<Task>>,
    covered: usize,
    /// The checks that are skipped after one that finds nothing, and how many of them are left.
    gap: u32,
    waiting: u32,
}

impl Overload {
    /// Takes in that one of two variables, plus its positive length, is at most the other.
    pub(super) fn add_pair(&mut self, [(x, p), (y, q)]: [(Column, i64); 2]) {
        if !self.lengths.contains(&(x, y)) {
            self.lengths.insert((x, y), p);
            self.lengths.insert((y, x), q);
            self.pairs.extend_from_slice(&[(x, y), (y, x)]);
        }
    }

    /// Makes the next check a real one.
    pub(super) fn hasten(&mut self) {
        self.waiting = 0;
    }

    /// Covers the pairs greedily by cliques.
    fn find_cliques(&mut self) -> Res<()> {
        self.pairs.sort_unstable();
        let (mut cliques, mut done) = (Table::new(), Seen::default());
        // In a dense graph without large cliques, a full cover would take the cube of its size.
        let mut fuel = 20 * self.pairs.len();
        for own in self.pairs.chunk_by(|a, b| a.0 == b.0).filter(|own| own.len() + 1 >= LEAST_CLIQUE) {
            for &(x, y) in own.iter().filter(|pair| pair.0 < pair.1) {
                if done.contains(&(x, y)) || fuel == 0 {
                    continue;
                }
                let mut members = vec![x, y];
                for &(_, other) in own {
                    let joined = members.iter().take_while(|&&member| self.lengths.contains(&(member, other))).count();
                    spend(2 + 2 * joined)?;
                    fuel = fuel.saturating_sub(1 + joined);
                    members.extend((joined == members.len()).then_some(other));
                }
                let task = |&start: &Column| {
                    members.iter().for_each(|&other| _ = done.add((start, other)));
                    let lengths = members.iter().filter_map(|&other| self.lengths.get(&(start, other)).copied());
                    Task { start, length: lengths.min().expect("a clique has a pair").into() }
                };
                let tasks: Table<Task> = members.iter().map(task).collect();
                if tasks.len() >= LEAST_CLIQUE {
                    cliques.push(tasks);
                }
            }
        }
        (self.cliques, self.covered) = (cliques, self.pairs.len());
        Ok(())
    }

    /// A conflict, if the tasks within some window are longer than it.
    pub(super) fn check(&mut self, bounds: &mut Bounds) -> Res<Option<Vec<Lit>>> {
        if self.pairs.len() > self.covered + self.covered / 4 {
            self.find_cliques()?;
        }
        if self.waiting > 0 || self.cliques.is_empty() {
            self.waiting = self.waiting.saturating_sub(1);
            return Ok(None);
        }
        for tasks in self.cliques.iter() {
            spend(tasks.len() * (4 + tasks.len() / 4))?;
            let window = |&task: &Task| bounds.range(task.start).map(|(low, high)| (low, high + task.length, task));
            let mut windows: Vec<(i128, i128, Task)> = tasks.iter().filter_map(window).collect();
            windows.sort_unstable_by_key(|window| Reverse(window.0));
            for &(_, end, _) in &windows {
                let (within, mut load) = (|| windows.iter().filter(|window| window.1 <= end), 0);
                let overfull = within().enumerate().find(|(_, window)| {
                    load += window.2.length;
                    window.0 + load > end
                });
                let Some((last, &(start, ..))) = overfull else { continue };
                for (.., task) in within().take(last + 1) {
                    bounds.require(view(task.start, LOW), -start);
                    bounds.require(view(task.start, HIGH), start + load - 1 - task.length);
                }
                let mut conflict = Vec::new();
                bounds.explain(&mut conflict);
                self.gap /= 2;
                return Ok(Some(conflict));
            }
        }
        self.gap = (self.gap + 1).min(MAX_OVERLOAD_GAP);
        self.waiting = self.gap;
        Ok(None)
    }
}
