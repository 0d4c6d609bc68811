//! The order of decisions: variables by their decaying activity in conflicts (VSIDS).

use crate::runtime::tables::Table;
use crate::thresholds::{DECAY, HOT};

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct Heap {
    order: Table<u32>,
    place: Table<u32>,
    activity: Table<f64>,
    /// What a bump adds, less one.
    growth: f64,
}

impl Heap {
    pub(super) fn grow(&mut self, vars: usize) {
        self.place.extend_to(vars, || ABSENT);
        self.activity.extend_to(vars, || 0.0);
    }

    /// Whether the variable has been in one of the latest conflicts.
    #[inline]
    pub(super) fn is_hot(&self, var: usize) -> bool {
        self.activity[var] > HOT * (self.growth + 1.0)
    }

    #[inline]
    pub(super) fn insert(&mut self, var: usize) {
        if self.place[var] == ABSENT {
            self.order.push(var as u32);
            self.sift_up(var, self.order.len() - 1);
        }
    }

    pub(super) fn bump(&mut self, var: usize) {
        self.activity[var] += self.growth + 1.0;
        if self.place[var] != ABSENT {
            self.sift_up(var, self.place[var] as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.growth = (self.growth + 1.0) / DECAY - 1.0;
        if self.growth > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity *= 1e-100);
            self.growth = 0.0;
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let last = self.order.pop()? as usize;
        let top = self.order.first().map_or(last, |&top| top as usize);
        if top != last {
            self.sift_down(last);
        }
        self.place[top] = ABSENT;
        Some(top)
    }

    #[inline]
    fn put(&mut self, var: usize, at: usize) {
        self.order[at] = var as u32;
        self.place[var] = at as u32;
    }

    /// Among equals the newest goes first, which is nearest to the top of a formula.
    #[inline]
    fn precedes(&self, var: usize, other: usize) -> bool {
        let (own, others) = (self.activity[var], self.activity[other]);
        own > others || own == others && var > other
    }

    fn sift_up(&mut self, var: usize, mut at: usize) {
        while at > 0 && self.precedes(var, self.order[(at - 1) / 2] as usize) {
            self.put(self.order[(at - 1) / 2] as usize, at);
            at = (at - 1) / 2;
        }
        self.put(var, at);
    }

    fn sift_down(&mut self, var: usize) {
        let mut at = 0;
        while let Some(&left) = self.order.get(2 * at + 1) {
            let goes_right =
                self.order.get(2 * at + 2).is_some_and(|&right| self.precedes(right as usize, left as usize));
            let child = 2 * at + 1 + usize::from(goes_right);
            if !self.precedes(self.order[child] as usize, var) {
                break;
            }
            self.put(self.order[child] as usize, at);
            at = child;
        }
        self.put(var, at);
    }
}
