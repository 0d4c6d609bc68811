//! Propagation of bounds through the definitions of sums, in machine words, with explanations on demand (Ohrimenko,
//! Stuckey and Codish, *Propagation via Lazy Clause Generation*, 2009; Feydy and Stuckey, 2009).
//!
//! A *view* is a column or its negation, so that every bound is an upper *limit*. A sum `s = Σ aᵢ·xᵢ` gives two rows
//! `Σ cⱼ·yⱼ ≥ 0` over views, with each `cⱼ` positive. With limits `Lⱼ`, the *slack* `Σ cⱼ·Lⱼ` is then at least 0, and
//! `-yₖ ≤ ⌊(slack - cₖ·Lₖ) / cₖ⌋`.
//!
//! A number that does not fit is weakened or left out. That loses consequences and no answer: the simplex has the
//! exact bounds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::simplex::{HIGH, LOW, side_of};
use super::tableau::Column;
use super::trail::{Cause, Lit, Trail};
use crate::int::Int;
use crate::runtime::budget::{Res, owe, spend};
use crate::runtime::tables::Table;
use crate::thresholds::{LONG_ROW, MAX_CREEP};

/// Twice a column, plus the side of the column that a limit of the view bounds.
pub(super) type View = u32;

/// No limit is further from 0. With coefficients of 40 bits and rows of 2²⁰ terms, a slack fits 128 bits.
const LARGEST: i128 = 1 << 66;
const COEFFICIENT_BITS: u64 = 40;
const MOST_TERMS: usize = 1 << 20;
const UNLIMITED: i128 = LARGEST + 1;
const NONE: u32 = u32::MAX;

#[inline]
pub(super) fn view(column: Column, side: usize) -> View {
    2 * column + side as View
}

/// The limit of the high view that `column ≤ bound` sets, before it is weakened into range.
pub(super) fn key(bound: &Int) -> i128 {
    let far = i128::from(bound.sign()) * i128::MAX;
    bound.to_i128().unwrap_or(far).clamp(-UNLIMITED - 1, UNLIMITED)
}

/// A change of one limit.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) limit: i128,
    pub(super) view: View,
    /// The last event of the same view.
    previous: u32,
    /// The row that it follows from, unless `lit` set it.
    row: u32,
    /// The literal that set it, or the tightest atom that it made true.
    lit: Option<Lit>,
    /// Whether it says more than its row does over the rationals.
    pub(super) is_rounded: bool,
}

impl Event {
    /// Whether the limit is sure not to have been weakened to fit.
    pub(super) fn is_exact(&self) -> bool {
        self.limit.abs() < LARGEST
    }

    /// The literal that set it, unless a row did.
    pub(super) fn source(&self) -> Option<Lit> {
        self.lit.filter(|_| self.row == NONE)
    }
}

#[derive(Clone, Default)]
struct ViewInfo {
    latest: Option<u32>,
    /// The rows that have the view. A row has the number of its sum's view.
    rows: Table<u32>,
    /// The terms of the row with this number, whose views are the opposite ones if the number is odd.
    terms: (u32, u32),
    is_queued: bool,
    /// How often rows have tightened it since the decision with this number.
    creep: (u32, u32),
}

#[derive(Clone, Default)]
pub(super) struct Bounds {
    limits: Table<i128>,
    views: Table<ViewInfo>,
    terms: Table<(View, i64)>,
    /// By column, with their keys. They are in order unless the column is listed as fresh.
    atoms: Table<Table<(i128, Lit)>>,
    fresh: Table<Column>,
    /// By variable: the view that it limits if it is true, and its key.
    meanings: Table<Option<(View, i128)>>,
    pub(super) events: Table<Event>,
    /// Where each level starts among the events.
    starts: Table<u32>,
    /// The short rows and the long ones that have to be read again.
    queues: [VecDeque<u32>; 2],
    decisions: u32,
    /// Whether the search is hard, or the simplex seldom runs. Otherwise a limit that creeps is not worth following.
    pub(super) is_relied_on: bool,
    /// The events that an explanation has yet to account for, each with the limit that is needed of it.
    needs: BinaryHeap<(u32, Reverse<i128>)>,
    premises: Vec<(u32, i128)>,
}

impl Bounds {
    /// Adds the next column: a variable if `definition` is empty, and else that sum.
    pub(super) fn add_column(&mut self, definition: &[(Column, Int)]) {
        let own = view(self.atoms.len() as Column, LOW);
        self.atoms.push(Table::new());
        self.limits.extend_from_slice(&[UNLIMITED; 2]);
        self.views.extend_to(self.limits.len(), ViewInfo::default);
        let fits = definition.len() < MOST_TERMS && definition.iter().all(|term| term.1.bits() <= COEFFICIENT_BITS);
        if definition.is_empty() || !fits {
            return;
        }
        let start = self.terms.len() as u32;
        let word = |number: &Int| number.to_i64().expect("the coefficient fits").abs();
        let terms = definition.iter().map(|(column, factor)| (view(*column, side_of(factor, HIGH)), word(factor)));
        for (view, coefficient) in terms.chain([(own, 1)]) {
            self.terms.push((view, coefficient));
            (0..2).for_each(|flip| self.views[(view ^ flip) as usize].rows.push(own ^ flip));
        }
        (0..2).for_each(|flip| self.views[(own ^ flip) as usize].terms = (start, self.terms.len() as u32));
    }

    /// Makes `lit` mean `column ≤ bound`.
    pub(super) fn add_atom(&mut self, lit: Lit, column: Column, bound: &Int) {
        self.atoms[column as usize].push((key(bound), lit));
        self.meanings.extend_to(lit.var() + 1, || None);
        self.meanings[lit.var()] = Some((view(column, HIGH), key(bound)));
        self.fresh.push(column);
    }

    pub(super) fn atom_count(&self, column: Column) -> usize {
        self.atoms[column as usize].len()
    }

    /// The view and the limit that a true atom sets.
    #[inline]
    pub(super) fn meaning(&self, lit: Lit) -> Option<(View, i128)> {
        let (view, key) = (*self.meanings.get(lit.var())?)?;
        Some(if lit.is_negated() { (view ^ 1, -key - 1) } else { (view, key) })
    }

    #[inline]
    pub(super) fn limit(&self, view: View) -> Option<i128> {
        Some(self.limits[view as usize]).filter(|&limit| limit < UNLIMITED)
    }

    /// The least and the greatest value of a column.
    #[inline]
    pub(super) fn range(&self, column: Column) -> Option<(i128, i128)> {
        Some((-self.limit(view(column, LOW))?, self.limit(view(column, HIGH))?))
    }

    pub(super) fn open_level(&mut self) {
        self.starts.push(self.events.len() as u32);
        self.decisions = self.decisions.wrapping_add(1);
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        let kept = self.starts[level] as usize;
        owe((self.events.len() - kept) as u64);
        for event in self.events[kept..].iter().rev() {
            let previous = self.events.get(event.previous as usize);
            self.limits[event.view as usize] = previous.map_or(UNLIMITED, |previous| previous.limit);
            self.views[event.view as usize].latest = previous.map(|_| event.previous);
        }
        self.events.truncate(kept);
        self.starts.truncate(level);
        self.decisions = self.decisions.wrapping_add(1);
        for queue in &mut self.queues {
            queue.drain(..).for_each(|row| self.views[row as usize].is_queued = false);
        }
    }

    /// Puts new atoms in order. At level 0 it also assigns those that the limits decide.
    pub(super) fn adopt_atoms(&mut self, trail: &mut Trail) {
        if self.fresh.is_empty() {
            return;
        }
        self.fresh.sort_unstable();
        for same in std::mem::take(&mut self.fresh).chunk_by(|a, b| a == b) {
            let atoms = &mut self.atoms[same[0] as usize];
            owe(2 + atoms.len() as u64);
            atoms.sort();
            if trail.level() > 0 {
                continue;
            }
            for view in [LOW, HIGH].map(|side| view(same[0], side)) {
                let implied = self.limit(view).map(|limit| self.implied_atoms(view, limit, UNLIMITED));
                for lit in implied.into_iter().flatten() {
                    if trail.value(lit).is_none() {
                        trail.assign(lit, Cause::Decision);
                    }
                }
                self.enqueue(view);
            }
        }
    }

    /// The atoms that `limit` makes true and `old` does not, the tightest first.
    #[inline]
    fn implied_atoms(&self, view: View, limit: i128, old: i128) -> impl Iterator<Item = Lit> {
        let (atoms, is_high) = (&self.atoms[view as usize / 2], view as usize % 2 == HIGH);
        let place = atoms.partition_point(|atom| atom.0 < if is_high { limit } else { -limit });
        (0..if is_high { atoms.len() - place } else { place }).map_while(move |step| {
            let (key, lit) = atoms[if is_high { place + step } else { place - 1 - step }];
            (old == UNLIMITED || (if is_high { key } else { -key - 1 }) < old).then_some(lit.negated_if(!is_high))
        })
    }

    #[inline]
    fn enqueue(&mut self, row: u32) {
        let info = &mut self.views[row as usize];
        if !std::mem::replace(&mut info.is_queued, true) {
            self.queues[usize::from(info.terms.1 - info.terms.0 > LONG_ROW)].push_back(row);
        }
    }

    /// Records an event, assigns the atoms that follow from its literal, and wakes its rows.
    fn record(&mut self, trail: &mut Trail, mut event: Event) {
        let (view, old) = (event.view, self.limits[event.view as usize]);
        event.previous = self.views[view as usize].latest.replace(self.events.len() as u32).unwrap_or(NONE);
        self.events.push(event);
        if event.limit == old {
            return;
        }
        self.limits[view as usize] = event.limit;
        if let Some(cause) = event.lit {
            for lit in self.implied_atoms(view, event.limit, old) {
                owe(1);
                if trail.value(lit).is_none() {
                    trail.assign(lit, Cause::Binary(!cause));
                }
            }
        }
        let rows = self.views[view as usize].rows.len();
        owe(3 + rows as u64 / 2);
        for at in 0..rows {
            // The opposite row has nothing to learn from what this one found, unless that was rounded.
            let row = self.views[view as usize].rows[at];
            if row ^ 1 != event.row || event.is_rounded {
                self.enqueue(row);
            }
        }
    }

    /// Takes in that the true literal `lit` limits a view, and gives a conflict if there is one.
    #[inline]
    pub(super) fn set(&mut self, trail: &mut Trail, view: View, limit: i128, lit: Lit) -> Option<Vec<Lit>> {
        let old = self.limits[view as usize];
        if old <= limit && old < UNLIMITED {
            return None;
        }
        let limit = limit.clamp(-LARGEST, UNLIMITED);
        if limit < UNLIMITED && self.limit(view ^ 1).is_some_and(|opposite| limit + opposite < 0) {
            let mut conflict = vec![!lit];
            self.require(view ^ 1, -limit - 1);
            self.explain(&mut conflict);
            return Some(conflict);
        }
        self.record(trail, Event { limit, view, previous: NONE, row: NONE, lit: Some(lit), is_rounded: false });
        None
    }

    /// Reads rows until one assigns a literal or gives a conflict, or none is left.
    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Res<Option<Vec<Lit>>> {
        let known = trail.assigned.len();
        while trail.assigned.len() == known {
            spend(1)?;
            let Some(row) = self.queues[0].pop_front().or_else(|| self.queues[1].pop_front()) else { break };
            self.views[row as usize].is_queued = false;
            if !self.read_row(trail, row) {
                let mut conflict = Vec::new();
                self.require_row(row, None, NONE, -1);
                self.explain(&mut conflict);
                return Ok(Some(conflict));
            }
        }
        Ok(None)
    }

    /// Tightens what a row can. False if its slack is negative.
    #[inline]
    fn read_row(&mut self, trail: &mut Trail, row: u32) -> bool {
        let (start, end) = self.views[row as usize].terms;
        let (mut slack, mut unlimited) = (0, None);
        for (at, &(view, coefficient)) in (start..end).zip(&self.terms[start as usize..end as usize]).rev() {
            match self.limits[(view ^ row & 1) as usize] {
                UNLIMITED if unlimited.replace(at).is_some() => {
                    owe(u64::from(end - at) / 4);
                    return true;
                }
                UNLIMITED => {}
                limit => slack += i128::from(coefficient) * limit,
            }
        }
        owe(u64::from(end - start) / 2);
        if unlimited.is_none() && slack < 0 {
            return false;
        }
        for at in unlimited.map_or(start..end, |at| at..at + 1) {
            let (view, coefficient) = self.terms[at as usize];
            let (view, coefficient) = (view ^ row & 1, i128::from(coefficient));
            let others = slack - self.limit(view).map_or(0, |own| coefficient * own);
            if others < coefficient * self.limits[(view ^ 1) as usize] {
                let limit = if coefficient == 1 { others } else { others.div_euclid(coefficient) };
                let is_rounded = limit * coefficient != others;
                let event =
                    Event { limit: limit.max(-LARGEST), view: view ^ 1, previous: NONE, row, lit: None, is_rounded };
                self.derive(trail, event, at + 1 == end);
            }
        }
        true
    }

    /// Records what a row has found. A sum's limit is of use only as far as it decides an atom.
    fn derive(&mut self, trail: &mut Trail, mut event: Event, is_sum: bool) {
        let old = self.limits[event.view as usize];
        if event.limit >= old {
            return;
        }
        owe(1);
        let tightest = self.implied_atoms(event.view, event.limit, old).next();
        // Atoms whose bounds do not fit are in no order, so one of them cannot stand for the others.
        let fits = |lit: Lit| self.meaning(lit).is_some_and(|meaning| meaning.1 < UNLIMITED);
        event.lit = tightest.filter(|&lit| trail.value(lit).is_none() && fits(lit));
        if is_sum {
            let Some((_, limit)) = event.lit.and_then(|lit| self.meaning(lit)) else { return };
            event.limit = limit;
        } else {
            let most = if self.is_relied_on { MAX_CREEP } else { 1 };
            let creep = &mut self.views[event.view as usize].creep;
            *creep = (if creep.1 == self.decisions { creep.0 + 1 } else { 1 }, self.decisions);
            if creep.0 > most {
                return;
            }
        }
        if let Some(lit) = event.lit {
            trail.assign(lit, Cause::Theory(self.events.len() as u32));
        }
        self.record(trail, event);
    }

    /// The number of events that hold for good.
    #[inline]
    fn settled(&self) -> u32 {
        self.starts.first().copied().unwrap_or(NONE)
    }

    /// Asks the next explanation to show that a view is at most `needed`, which its limit is.
    pub(super) fn require(&mut self, view: View, needed: i128) {
        let mut at = self.views[view as usize].latest.expect("the view has a limit");
        let suffices = |event: &&Event| event.limit <= needed && event.limit < UNLIMITED;
        while self.events.get(self.events[at as usize].previous as usize).filter(suffices).is_some() {
            at = self.events[at as usize].previous;
        }
        self.needs.push((at, Reverse(needed)));
    }

    /// Asks the next explanation to show all that an event says.
    pub(super) fn require_event(&mut self, at: u32) {
        self.needs.push((at, Reverse(self.events[at as usize].limit)));
    }

    /// Asks it to show, from the events before `end`, that the terms of a row sum to at most `total`. The term of the
    /// view `skipped` is left out, and `total` is then for one unit of it. What is to spare buys earlier, weaker limits.
    fn require_row(&mut self, row: u32, skipped: Option<View>, end: u32, total: i128) {
        let (terms, settled) = (self.views[row as usize].terms, self.settled());
        owe(2 + u64::from(terms.1 - terms.0));
        let mut spare = total;
        for &(view, coefficient) in &self.terms[terms.0 as usize..terms.1 as usize] {
            let (view, coefficient) = (view ^ row & 1, i128::from(coefficient));
            if Some(view) == skipped {
                spare += (coefficient - 1) * (total + 1);
                continue;
            }
            let mut at = self.views[view as usize].latest.expect("the view has a limit");
            while at >= end {
                at = self.events[at as usize].previous;
            }
            spare -= coefficient * self.events[at as usize].limit;
            self.premises.extend((at >= settled).then_some((at, coefficient)));
        }
        debug_assert!(spare >= 0);
        for (at, coefficient) in &mut self.premises {
            while *at >= settled
                && let Event { limit, previous, .. } = self.events[*at as usize]
                && let Some(earlier) = self.events.get(previous as usize).filter(|earlier| earlier.limit < UNLIMITED)
                && *coefficient * (earlier.limit - limit) <= spare
            {
                spare -= *coefficient * (earlier.limit - limit);
                *at = previous;
            }
        }
        for (at, coefficient) in self.premises.drain(..).filter(|premise| premise.0 >= settled) {
            let Event { limit, row, .. } = self.events[at as usize];
            let passed_on = if row != NONE && coefficient == 1 { std::mem::take(&mut spare) } else { 0 };
            self.needs.push((at, Reverse((limit + passed_on).min(LARGEST))));
        }
    }

    /// Adds to `clause` the negations of true literals from which all that was required follows.
    pub(super) fn explain(&mut self, clause: &mut Vec<Lit>) {
        let mut last = NONE;
        // The latest event comes first, so it is met once, and with the most that is needed of it.
        while let Some((at, Reverse(needed))) = self.needs.pop() {
            if std::mem::replace(&mut last, at) == at || at < self.settled() {
                continue;
            }
            owe(3);
            let event = self.events[at as usize];
            let suffices = |lit: &Lit| self.meaning(*lit).is_some_and(|meaning| meaning.1 <= needed);
            match event.source().or(event.lit.filter(suffices)) {
                Some(lit) => clause.push(!lit),
                None => self.require_row(event.row, Some(event.view ^ 1), at, needed),
            }
        }
    }

    /// Adds to `clause` the negations of the literals from which the atom of an event followed.
    pub(super) fn explain_atom(&mut self, at: u32, clause: &mut Vec<Lit>) {
        let Event { view, row, lit, .. } = self.events[at as usize];
        let (_, needed) = lit.and_then(|lit| self.meaning(lit)).expect("the event has an atom");
        self.require_row(row, Some(view ^ 1), at, needed);
        self.explain(clause);
    }
}
