//! Which literals are worth deciding.
//!
//! The solver decides only to satisfy a disjunction that has to hold: an asserted clause, or a
//! gate that is true. When none is open, every true gate is justified and the rest need no value.
//! So the simplex never has to meet an atom that nothing asks for.

use super::trail::{Lit, Trail};
use crate::runtime::budget::owe;
use crate::runtime::tables::Table;

#[derive(Clone)]
struct Disjunction {
    /// It has to hold while either literal is true, and always if there are none.
    guards: Option<[Lit; 2]>,
    start: u32,
    end: u32,
    /// The literal that was last seen true.
    satisfier: Lit,
}

/// What the disjunctions with a literal make of it.
pub(super) enum Demand {
    /// None of them has to hold.
    None,
    /// Those that have to hold do so already.
    Met,
    /// This one is open.
    Open(u32),
}

#[derive(Clone, Default)]
pub(super) struct Relevance {
    disjunctions: Table<Disjunction>,
    lits: Table<Lit>,
    /// By literal: the disjunctions that have it, and the one that it guards.
    holders: Table<Table<u32>>,
    guarded: Table<Option<u32>>,
}

impl Relevance {
    pub(super) fn grow(&mut self, vars: usize) {
        self.holders.extend_to(2 * vars, Table::new);
        self.guarded.extend_to(2 * vars, || None);
    }

    pub(super) fn add(&mut self, guards: &[Lit], lits: &[Lit]) {
        let (id, start) = (self.disjunctions.len() as u32, self.lits.len() as u32);
        self.lits.extend_from_slice(lits);
        let pair = guards.first().zip(guards.last()).map(|(&one, &other)| [one, other]);
        self.disjunctions.push(Disjunction { guards: pair, start, end: self.lits.len() as u32, satisfier: lits[0] });
        lits.iter().for_each(|lit| self.holders[lit.0 as usize].push(id));
        guards.iter().for_each(|guard| self.guarded[guard.0 as usize] = Some(id));
    }

    pub(super) fn lits(&self, id: u32) -> &[Lit] {
        let disjunction = &self.disjunctions[id as usize];
        &self.lits[disjunction.start as usize..disjunction.end as usize]
    }

    #[inline]
    fn is_satisfied(&mut self, id: u32, trail: &Trail) -> bool {
        if trail.value(self.disjunctions[id as usize].satisfier) == Some(true) {
            return true;
        }
        owe(1 + self.lits(id).len() as u64 / 4);
        let satisfier = self.lits(id).iter().copied().find(|&lit| trail.value(lit) == Some(true));
        satisfier.inspect(|&lit| self.disjunctions[id as usize].satisfier = lit).is_some()
    }

    /// The literals of the disjunction that `lit`, now true, has opened.
    #[inline]
    pub(super) fn opened_by(&mut self, lit: Lit, trail: &Trail) -> &[Lit] {
        let open = self.guarded[lit.0 as usize].filter(|&id| !self.is_satisfied(id, trail));
        open.map_or(&[], |id| self.lits(id))
    }

    pub(super) fn demand(&mut self, lit: Lit, trail: &Trail) -> Demand {
        let mut demand = Demand::None;
        for at in 0..self.holders[lit.0 as usize].len() {
            owe(1);
            let id = self.holders[lit.0 as usize][at];
            let guards = self.disjunctions[id as usize].guards;
            if guards.is_none_or(|guards| guards.iter().any(|&guard| trail.value(guard) == Some(true))) {
                if !self.is_satisfied(id, trail) {
                    return Demand::Open(id);
                }
                demand = Demand::Met;
            }
        }
        demand
    }
}
