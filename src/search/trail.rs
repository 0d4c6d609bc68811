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
    /// The event of the bounds with this number made it true, and can say why.
    Theory(u32),
}

#[derive(Clone, Default)]
pub(super) struct Trail {
    /// By literal.
    values: Table<Option<bool>>,
    /// By variable: its level and its cause.
    pub(super) causes: Table<(u32, Cause)>,
    pub(super) assigned: Table<Lit>,
    /// Where each level starts in `assigned`.
    starts: Table<usize>,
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
        self.starts.push(self.assigned.len());
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, cause: Cause) {
        debug_assert!(self.value(lit).is_none());
        self.values[lit.0 as usize] = Some(true);
        self.values[(!lit).0 as usize] = Some(false);
        self.causes[lit.var()] = (self.level() as u32, cause);
        self.assigned.push(lit);
    }

    /// Whether just the assigned literals are true, each at the level of its place and after what caused it.
    pub(super) fn is_consistent<'a>(&self, clause: impl Fn(u32) -> &'a [Lit]) -> bool {
        let mut is_false = vec![false; self.values.len()];
        let in_order = self.assigned.iter().enumerate().all(|(at, &lit)| {
            let has_cause = match self.causes[lit.var()] {
                (0, _) | (_, Cause::Theory(_)) => true,
                (level, Cause::Decision) => self.starts[level as usize - 1] == at,
                (_, Cause::Binary(other)) => is_false[other.0 as usize],
                (_, Cause::Clause(at)) => {
                    clause(at)[0] == lit && clause(at)[1..].iter().all(|other| is_false[other.0 as usize])
                }
            };
            is_false[(!lit).0 as usize] = true;
            has_cause
                && self.value(lit) == Some(true)
                && self.level_of(lit) == self.starts.partition_point(|&start| start <= at)
        });
        in_order && self.values.iter().flatten().count() == 2 * self.assigned.len()
    }

    /// Closes the levels above `level`, and shows `undone` each literal that it takes back.
    pub(super) fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Lit)) {
        let assigned = self.starts[level];
        for &lit in &self.assigned[assigned..] {
            self.values[lit.0 as usize] = None;
            self.values[(!lit).0 as usize] = None;
            undone(lit);
        }
        self.assigned.truncate(assigned);
        self.starts.truncate(level);
    }
}
