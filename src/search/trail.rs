//! Literals, and the partial assignment of the SAT solver.

use std::ops::Not;

use crate::runtime::tables::{Table, next_id};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Lit(pub(super) u32);

impl Lit {
    #[inline]
    pub(super) fn of(var: usize, truth: bool) -> Lit {
        Lit((var as u32) << 1 | u32::from(!truth))
    }

    #[inline]
    pub(super) fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// Why a literal is true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Decision,
    /// This other literal is false.
    Binary(Lit),
    /// It is the first of the clause at this place, and the others are false.
    Clause(u32),
    /// The literals in this range of [`Trail::explanations`] are false.
    Theory(u32, u32),
}

#[derive(Clone, Default)]
pub(super) struct Trail {
    /// By literal.
    values: Table<Option<bool>>,
    /// By variable: its level and its cause.
    pub(super) causes: Table<(u32, Cause)>,
    pub(super) assigned: Table<Lit>,
    /// Where each level starts in `assigned` and in `explanations`.
    starts: Table<(usize, usize)>,
    pub(super) explanations: Table<Lit>,
}

impl Trail {
    pub(super) fn new_lit(&mut self) -> Lit {
        let var = next_id(self.causes.len());
        self.values.extend_from_slice(&[None; 2]);
        self.causes.push((0, Cause::Decision));
        Lit::of(var as usize, true)
    }

    pub(super) fn vars(&self) -> usize {
        self.causes.len()
    }

    #[inline]
    pub(super) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.0 as usize]
    }

    #[inline]
    pub(super) fn level(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    pub(super) fn level_of(&self, lit: Lit) -> usize {
        self.causes[lit.var()].0 as usize
    }

    pub(super) fn open_level(&mut self) {
        self.starts.push((self.assigned.len(), self.explanations.len()));
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, cause: Cause) {
        debug_assert!(self.value(lit).is_none());
        self.values[lit.0 as usize] = Some(true);
        self.values[(!lit).0 as usize] = Some(false);
        self.causes[lit.var()] = (self.level() as u32, cause);
        self.assigned.push(lit);
    }

    /// Assigns a literal that the theory derives from the true literals `premises`.
    pub(super) fn imply(&mut self, lit: Lit, premises: impl Iterator<Item = Lit>) {
        let start = self.explanations.len() as u32;
        premises.for_each(|premise| self.explanations.push(!premise));
        self.assign(lit, Cause::Theory(start, self.explanations.len() as u32));
    }

    /// Closes the levels above `level`, and shows `undone` each literal that it takes back.
    pub(super) fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Lit)) {
        let (assigned, explanations) = self.starts[level];
        for &lit in &self.assigned[assigned..] {
            self.values[lit.0 as usize] = None;
            self.values[(!lit).0 as usize] = None;
            undone(lit);
        }
        self.assigned.truncate(assigned);
        self.explanations.truncate(explanations);
        self.starts.truncate(level);
    }
}
