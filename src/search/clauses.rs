//! The clauses of the SAT solver, with two watched literals each (Moskewicz and others, *Chaff*, 2001). Learnt clauses
//! are kept in tiers by their glue (Audemard and Simon, 2009; Oh, 2015).

use super::trail::{Cause, Lit, Trail};
use crate::runtime::budget::owe;
use crate::runtime::tables::Table;
use crate::thresholds::GLUE_TIERS;

/// A clause is its length, its glue (zero unless it was learnt), its lives, and then its literals.
const HEADER: usize = 3;
const GLUE: usize = 1;
/// How many reductions a learnt clause is safe from, for having been of use.
const LIVES: usize = 2;
const BINARY: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. If it is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

#[derive(Clone, Default)]
pub(super) struct Clauses {
    arena: Table<Lit>,
    /// By the literal whose falsity wakes them.
    watches: Table<Table<Watch>>,
}

impl Clauses {
    pub(super) fn grow(&mut self, vars: usize) {
        self.watches.extend_to(2 * vars, Table::new);
    }

    /// Stores a clause of two or more literals, and gives the cause that it is for its first.
    pub(super) fn attach(&mut self, lits: &[Lit], glue: u32) -> Cause {
        let clause = if lits.len() == 2 { BINARY } else { self.arena.len() as u32 };
        self.watches[lits[0].0 as usize].push(Watch { blocker: lits[1], clause });
        self.watches[lits[1].0 as usize].push(Watch { blocker: lits[0], clause });
        if clause == BINARY {
            return Cause::Binary(lits[1]);
        }
        self.arena.extend_from_slice(&[Lit(lits.len() as u32), Lit(glue), Lit(0)]);
        self.arena.extend_from_slice(lits);
        Cause::Clause(clause)
    }

    #[inline]
    pub(super) fn lits(&self, at: u32) -> &[Lit] {
        &self.arena[at as usize + HEADER..][..self.arena[at as usize].0 as usize]
    }

    /// Notes that a clause has taken part in a conflict.
    #[inline]
    pub(super) fn touch(&mut self, at: u32) {
        let is_good = self.arena[at as usize + GLUE].0 <= GLUE_TIERS.1;
        self.arena[at as usize + LIVES] = Lit(1 + u32::from(is_good));
    }

    /// Visits the clauses that watch a literal which has become false, and gives one whose literals are all false.
    pub(super) fn wake(&mut self, trail: &mut Trail, falsified: Lit) -> Option<Vec<Lit>> {
        if self.watches[falsified.0 as usize].is_empty() {
            return None;
        }
        let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
        let (mut kept, mut conflict, mut work) = (0, None, watches.len());
        for at in 0..watches.len() {
            let mut watch = watches[at];
            if trail.value(watch.blocker) != Some(true) && conflict.is_none() {
                let cause = if watch.clause == BINARY {
                    Cause::Binary(falsified)
                } else {
                    let len = self.arena[watch.clause as usize].0 as usize;
                    let lits = &mut self.arena[watch.clause as usize + HEADER..][..len];
                    if lits[0] == falsified {
                        lits.swap(0, 1);
                    }
                    watch.blocker = lits[0];
                    if trail.value(lits[0]) != Some(true) {
                        let open = lits[2..].iter().position(|&other| trail.value(other) != Some(false));
                        work += 2 + open.unwrap_or(len) / 4;
                        if let Some(other) = open {
                            lits.swap(1, 2 + other);
                            self.watches[lits[1].0 as usize].push(watch);
                            continue;
                        }
                    }
                    Cause::Clause(watch.clause)
                };
                match trail.value(watch.blocker) {
                    Some(true) => {}
                    None => trail.assign(watch.blocker, cause),
                    Some(false) if watch.clause == BINARY => conflict = Some(vec![watch.blocker, falsified]),
                    Some(false) => {
                        self.touch(watch.clause);
                        conflict = Some(self.lits(watch.clause).to_vec());
                    }
                }
            }
            watches[kept] = watch;
            kept += 1;
        }
        owe(work as u64 / 2);
        watches.truncate(kept);
        self.watches[falsified.0 as usize] = watches;
        conflict
    }

    fn starts(arena: &[Lit]) -> impl Iterator<Item = usize> {
        let next = |&at: &usize| Some(at + HEADER + arena.get(at)?.0 as usize);
        std::iter::successors(Some(0), next).take_while(|&at| at < arena.len())
    }

    /// Drops most of the learnt clauses that have not been of use lately, and whatever is settled for good. The
    /// trail is at level 0, and all of it has been propagated.
    pub(super) fn reduce(&mut self, trail: &Trail) {
        let arena = std::mem::take(&mut self.arena);
        let is_safe = |at: usize| arena[at + GLUE].0 <= GLUE_TIERS.0 || arena[at + LIVES].0 > 0;
        let rank = |at: usize| (arena[at + GLUE], arena[at], std::cmp::Reverse(at));
        let mut ranks: Vec<_> = Clauses::starts(&arena).filter(|&at| !is_safe(at)).map(rank).collect();
        let kept = ranks.len() / 4;
        let worst_kept = (kept > 0).then(|| *ranks.select_nth_unstable(kept).1);
        let is_open = |watch: &Watch| watch.clause == BINARY && trail.value(watch.blocker) != Some(true);
        self.watches.iter_mut().for_each(|watches| watches.retain(is_open));
        owe((arena.len() + self.watches.len()) as u64);
        let mut open = Vec::new();
        for at in Clauses::starts(&arena).filter(|&at| is_safe(at) || Some(rank(at)) <= worst_kept) {
            let lits = &arena[at + HEADER..][..arena[at].0 as usize];
            if lits.iter().all(|&lit| trail.value(lit) != Some(true)) {
                open.clear();
                open.extend(lits.iter().filter(|&&lit| trail.value(lit).is_none()));
                if let Cause::Clause(new) = self.attach(&open, arena[at + GLUE].0) {
                    self.arena[new as usize + LIVES] = Lit(arena[at + LIVES].0.saturating_sub(1));
                }
            }
        }
    }

    /// Whether each clause is watched at its first two literals and nowhere else, and none is unit or false. That
    /// holds whenever the whole trail has been propagated.
    pub(super) fn is_consistent(&self, trail: &Trail) -> bool {
        let mut watched = 0;
        for (lit, watches) in (0..).map(Lit).zip(self.watches.iter()) {
            for watch in watches.iter() {
                let pair = [lit, watch.blocker];
                let lits = if watch.clause == BINARY { &pair[..] } else { self.lits(watch.clause) };
                watched += usize::from(watch.clause != BINARY);
                let holds = lits.iter().any(|&lit| trail.value(lit) == Some(true));
                if !lits[..2].contains(&lit) || !lits.contains(&watch.blocker) || !holds && trail.value(lit).is_some() {
                    return false;
                }
            }
        }
        watched == 2 * Clauses::starts(&self.arena).count()
    }
}
