//! The incremental simplex of Dutertre and de Moura, *A Fast Linear-Arithmetic Solver for
//! DPLL(T)* (2006), with a primal phase for optimisation.
//!
//! A formula has far more sums than variables, and a row for each would make every pivot dear.
//! So a short sum is *dormant* while it is basic: it has no row, and its value comes from its
//! definition. It gets a row only for the pivot that repairs it.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::tableau::{Column, Row, Tableau};
use crate::int::Int;
use crate::runtime::budget::{Res, owe, spend};
use crate::runtime::tables::Table;
use crate::thresholds::PATIENCE;

/// The caller's name for a bound. Conflicts are explained in these.
pub(super) type Tag = u32;

/// An index for the two bounds of a column.
pub(super) const LOW: usize = 0;
pub(super) const HIGH: usize = 1;

#[derive(Clone)]
pub(super) struct Bound {
    pub(super) value: Int,
    pub(super) tag: Tag,
}

/// Whether `value` is past `bound`, which is on the given side.
#[inline]
pub(super) fn is_past(order: Ordering, side: usize) -> bool {
    order == if side == HIGH { Ordering::Greater } else { Ordering::Less }
}

/// The side towards which a column has to move for `coefficient·column` to move towards `side`.
#[inline]
pub(super) fn side_of(coefficient: &Int, side: usize) -> usize {
    side ^ usize::from(coefficient.is_negative())
}

#[derive(Clone, Default)]
struct ColumnInfo {
    bounds: [Option<Bound>; 2],
    /// Over variables; empty for a variable.
    definition: Table<(Column, Int)>,
    /// For a variable, the sums with it that may be dormant.
    sums: Table<Column>,
    may_sleep: bool,
    is_dormant: bool,
    is_suspect: bool,
    has_moved: bool,
    /// For a variable, its value at the last solution, rounded.
    kept: Int,
}

#[derive(Clone, Default)]
pub(super) struct Simplex {
    pub(super) tableau: Tableau,
    columns: Table<ColumnInfo>,
    undo: Table<(Column, usize, Option<Bound>)>,
    /// Basic columns that may be out of their bounds.
    suspects: BinaryHeap<Reverse<Column>>,
    /// Steps since the tableau was last feasible.
    steps: usize,
    /// The columns whose values have changed since then.
    moved: Table<Column>,
    has_failed: bool,
}

impl Simplex {
    pub(super) fn add_variable(&mut self) -> Column {
        self.columns.push(ColumnInfo::default());
        self.tableau.add_column()
    }

    /// A column for a sum of variables.
    pub(super) fn add_sum(&mut self, definition: Table<(Column, Int)>, may_sleep: bool) -> Column {
        let column = self.tableau.add_column();
        if may_sleep {
            definition.iter().for_each(|term| self.columns[term.0 as usize].sums.push(column));
        } else {
            self.tableau.add_row(column, &definition);
        }
        self.columns.push(ColumnInfo { definition, may_sleep, is_dormant: may_sleep, ..ColumnInfo::default() });
        column
    }

    pub(super) fn len(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn definition(&self, column: Column) -> &[(Column, Int)] {
        &self.columns[column as usize].definition
    }

    /// The sums with a variable that may have no row.
    fn sums_with(&self, variable: Column) -> &[Column] {
        &self.columns[variable as usize].sums
    }

    fn wake(&mut self, column: Column) {
        let info = &mut self.columns[column as usize];
        if std::mem::take(&mut info.is_dormant) {
            self.tableau.add_row(column, &info.definition);
        }
    }

    fn let_sleep(&mut self, column: Column) {
        if let Some(row) = self.tableau.row_index(column).filter(|_| self.columns[column as usize].may_sleep) {
            self.tableau.drop_row(row);
            self.columns[column as usize].is_dormant = true;
        }
    }

    /// How the value of a column stands to `bound`.
    pub(super) fn compare(&self, column: Column, bound: &Int) -> Ordering {
        let info = &self.columns[column as usize];
        if !info.is_dormant {
            let (value, denominator) = self.tableau.value(column);
            return if denominator.is_one() { value.cmp(bound) } else { value.cmp(&(bound * denominator)) };
        }
        owe(info.definition.len() as u64);
        let (mut excess, mut scale) = (-bound, Int::ONE);
        for (variable, coefficient) in info.definition.iter() {
            match self.tableau.value(*variable) {
                (value, denominator) if *denominator == scale => excess += coefficient * value,
                (value, denominator) => {
                    (excess, scale) = (excess * denominator + coefficient * value * &scale, scale * denominator)
                }
            }
        }
        excess.sign().cmp(&0)
    }

    #[inline]
    pub(super) fn bound(&self, column: Column, side: usize) -> Option<&Bound> {
        self.columns[column as usize].bounds[side].as_ref()
    }

    /// A point to come back to with [`Simplex::restore`].
    pub(super) fn checkpoint(&self) -> usize {
        self.undo.len()
    }

    pub(super) fn restore(&mut self, checkpoint: usize) {
        while self.undo.len() > checkpoint {
            let (column, side, bound) = self.undo.pop().expect("the trail is longer");
            self.columns[column as usize].bounds[side] = bound;
        }
    }

    /// Takes back the bounds whose tags are `first` or later, given that tags have come in order.
    pub(super) fn retract(&mut self, first: Tag) {
        while let Some(&(column, side, _)) = self.undo.last()
            && self.bound(column, side).is_some_and(|bound| bound.tag >= first)
        {
            self.restore(self.undo.len() - 1);
        }
    }

    /// Whether the tableau is in order, each sum has the value of its definition, and no non-basic column is out of bounds.
    pub(super) fn is_consistent(&self) -> bool {
        let has_its_value = |column: Column| {
            let (value, denominator) = self.tableau.value(column);
            let (mut excess, mut scale) = (-value, denominator.clone());
            for (variable, coefficient) in self.definition(column) {
                let (value, denominator) = self.tableau.value(*variable);
                (excess, scale) = (excess * denominator + coefficient * value * &scale, scale * denominator);
                let shared = excess.gcd(&scale);
                (excess, scale) = (excess.div_floor(&shared), scale.div_floor(&shared));
            }
            excess.is_zero()
        };
        self.tableau.is_consistent()
            && (0..).zip(self.columns.iter()).all(|(column, info)| {
                (info.is_dormant || info.definition.is_empty() || has_its_value(column))
                    && (self.is_basic(column) || self.violated_side(column).is_none())
            })
    }

    /// Adds a bound, and tells whether it is tighter. Fails with the opposite bound if they cross.
    pub(super) fn tighten(&mut self, column: Column, side: usize, value: Int, tag: Tag) -> Result<bool, Tag> {
        if self.bound(column, side).is_some_and(|old| !is_past(old.value.cmp(&value), side)) {
            return Ok(false);
        }
        if let Some(opposite) =
            self.bound(column, 1 - side).filter(|opposite| is_past(opposite.value.cmp(&value), side))
        {
            return Err(opposite.tag);
        }
        if is_past(self.compare(column, &value), side) {
            if self.is_basic(column) { self.suspect(column) } else { self.tableau.set(column, value.clone()) }
        }
        let old = self.columns[column as usize].bounds[side].replace(Bound { value, tag });
        self.undo.push((column, side, old));
        Ok(true)
    }

    fn is_basic(&self, column: Column) -> bool {
        self.columns[column as usize].is_dormant || self.tableau.row_index(column).is_some()
    }

    #[inline]
    fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.columns[column as usize].is_suspect, true) {
            self.suspects.push(Reverse(column));
        }
    }

    #[inline]
    fn violated_side(&self, column: Column) -> Option<usize> {
        [LOW, HIGH].into_iter().find(|&side| {
            self.bound(column, side).is_some_and(|bound| is_past(self.compare(column, &bound.value), side))
        })
    }

    #[inline]
    fn can_move(&self, column: Column, side: usize) -> bool {
        self.bound(column, side).is_none_or(|bound| bound.value != *self.tableau.value(column).0)
    }

    /// The bounds that keep the right side of a row from moving towards `side`.
    fn blockers(&self, row: &Row, side: usize) -> Vec<Tag> {
        row.entries
            .iter()
            .filter_map(|(column, coefficient)| self.bound(*column, side_of(coefficient, side)))
            .map(|bound| bound.tag)
            .collect()
    }

    /// Moves to a point within all bounds, or gives bounds that contradict each other.
    pub(super) fn check(&mut self) -> Res<Option<Vec<Tag>>> {
        loop {
            spend(2 + self.tableau.changed.len())?;
            while let Some(column) = self.tableau.changed.pop() {
                owe(self.sums_with(column).len() as u64 / 2);
                if !std::mem::replace(&mut self.columns[column as usize].has_moved, true) {
                    self.moved.push(column);
                }
                for at in 0..=self.sums_with(column).len() {
                    let affected = self.sums_with(column).get(at).copied().unwrap_or(column);
                    if self.columns[affected as usize].bounds.iter().any(Option::is_some) {
                        self.suspect(affected);
                    }
                }
            }
            let Some(&Reverse(basic)) = self.suspects.peek() else {
                self.steps = 0;
                self.keep_point();
                return Ok(None);
            };
            let Some(side) = self.violated_side(basic) else {
                self.suspects.pop();
                self.columns[basic as usize].is_suspect = false;
                continue;
            };
            self.wake(basic);
            let conflict = self.repair(basic, side);
            self.let_sleep(basic);
            if conflict.is_some() {
                (self.steps, self.has_failed) = (0, true);
                return Ok(conflict);
            }
        }
    }

    fn keep_point(&mut self) {
        self.has_failed = false;
        while let Some(column) = self.moved.pop() {
            owe(3);
            self.columns[column as usize].has_moved = false;
            if self.definition(column).is_empty() {
                self.columns[column as usize].kept = self.rounded(column);
            }
        }
    }

    /// After a conflict, goes back to the last solution as nearly as the bounds allow. The pivots that found the
    /// conflict have led anywhere, and most of what was decided before it will be decided again.
    pub(super) fn return_to_point(&mut self) {
        if !std::mem::take(&mut self.has_failed) {
            return;
        }
        for at in 0..self.moved.len() {
            let column = self.moved[at];
            owe(2);
            if !self.is_basic(column) {
                let kept = |variable: Column| &self.columns[variable as usize].kept;
                let mut value = match self.definition(column) {
                    [] => kept(column).clone(),
                    terms => terms.iter().fold(Int::ZERO, |total, term| total + &term.1 * kept(term.0)),
                };
                for side in [LOW, HIGH] {
                    if let Some(bound) = self.bound(column, side).filter(|bound| is_past(value.cmp(&bound.value), side))
                    {
                        value = bound.value.clone();
                    }
                }
                if value != *self.tableau.value(column).0 {
                    self.tableau.set(column, value);
                }
            }
        }
    }

    /// Brings a basic column back to the bound that it is past, or gives the bounds that prevent it.
    fn repair(&mut self, basic: Column, side: usize) -> Option<Vec<Tag>> {
        let index = self.tableau.row_index(basic).expect("only a basic column leaves its bounds");
        owe(2 * self.tableau.rows[index as usize].entries.len() as u64);
        self.steps += 1;
        let is_careful = self.steps > PATIENCE + self.columns.len();
        if !is_careful && self.flip_bounds(index, side) {
            return None;
        }
        let row = &self.tableau.rows[index as usize];
        let mut candidates = row.entries.iter().filter(|entry| self.can_move(entry.0, side_of(&entry.1, 1 - side)));
        let entering = if is_careful {
            candidates.next()
        } else {
            // Among equals the newest goes first, on which the fewest definitions rest.
            candidates.min_by_key(|entry| (self.tableau.uses(entry.0), entry.1.bits(), Reverse(entry.0)))
        };
        let bound = self.bound(basic, side).expect("the bound is violated");
        let Some(&(entering, _)) = entering else {
            return Some(self.blockers(row, 1 - side).into_iter().chain([bound.tag]).collect());
        };
        self.tableau.pivot(index, entering, bound.value.clone());
        self.let_sleep(entering);
        None
    }

    /// In a long row, sends columns that no other row uses to their bounds while that falls short
    /// of repairing it. A pivot for each would be quadratic. True if the row is repaired.
    fn flip_bounds(&mut self, index: u32, side: usize) -> bool {
        let row = &self.tableau.rows[index as usize];
        if row.entries.len() < 8 {
            return false;
        }
        let mut gap = (&self.bound(row.basic, side).expect("the bound is violated").value * &row.denominator
            - &row.numerator)
            .abs();
        for at in 0..row.entries.len() {
            let (column, coefficient) = &self.tableau.rows[index as usize].entries[at];
            let Some(bound) =
                self.bound(*column, side_of(coefficient, 1 - side)).filter(|_| self.tableau.uses(*column) <= 2)
            else {
                continue;
            };
            let gain = ((&bound.value - self.tableau.value(*column).0) * coefficient).abs();
            if gain.is_positive() && gain <= gap {
                gap -= gain;
                self.tableau.set(*column, bound.value.clone());
            }
        }
        gap.is_zero()
    }

    /// From a feasible point, moves `objective` as far as it goes towards `side`. Gives the last
    /// integer on the way with the bounds that stop it, or `None` if nothing does.
    pub(super) fn optimize(&mut self, objective: Column, side: usize) -> Res<Option<(Int, Vec<Tag>)>> {
        // The ratio test needs a row for everything that has a bound.
        for column in 0..self.columns.len() as Column {
            if column == objective || self.columns[column as usize].bounds.iter().any(Option::is_some) {
                self.wake(column);
            }
        }
        for step in 0.. {
            if let Some(bound) =
                self.bound(objective, side).filter(|bound| self.compare(objective, &bound.value).is_eq())
            {
                return Ok(Some((bound.value.clone(), vec![bound.tag])));
            }
            let (entering, way) = match self.tableau.row_of(objective) {
                None => (objective, side),
                Some(row) => {
                    spend(4 + 2 * row.entries.len())?;
                    let mut candidates =
                        row.entries.iter().filter(|entry| self.can_move(entry.0, side_of(&entry.1, side)));
                    let best = if step > PATIENCE + self.columns.len() {
                        candidates.next()
                    } else {
                        candidates.max_by_key(|entry| entry.1.bits())
                    };
                    let Some((column, coefficient)) = best else {
                        let round = if side == HIGH { Int::div_floor } else { Int::div_ceil };
                        return Ok(Some((round(&row.numerator, &row.denominator), self.blockers(row, side))));
                    };
                    (*column, side_of(coefficient, side))
                }
            };
            let Some((blocking, value)) = self.first_obstacle(entering, way)? else { return Ok(None) };
            match self.tableau.row_index(blocking) {
                Some(row) => self.tableau.pivot(row, entering, value),
                None => self.tableau.set(entering, value),
            }
            self.tableau.changed.clear();
        }
        unreachable!("Bland's rule ends")
    }

    /// The column that first meets a bound when `entering` moves towards `way`, and that bound.
    fn first_obstacle(&mut self, entering: Column, way: usize) -> Res<Option<(Column, Int)>> {
        let users = self.tableau.users(entering).to_vec();
        spend(4 + 4 * users.len())?;
        let rates = users
            .iter()
            .map(|&row| &self.tableau.rows[row as usize])
            .map(|row| (row.basic, row.coefficient(entering).expect("the row uses it").clone()));
        let obstacles = rates.chain([(entering, Int::ONE)]).filter_map(|(column, rate)| {
            let (bound, (value, denominator)) = (self.bound(column, side_of(&rate, way))?, self.tableau.value(column));
            Some(((&bound.value * denominator - value).abs(), rate.abs(), column, &bound.value))
        });
        let first = obstacles.min_by(|a, b| (&a.0 * &b.1).cmp(&(&b.0 * &a.1)).then(a.2.cmp(&b.2)));
        Ok(first.map(|(_, _, column, value)| (column, value.clone())))
    }

    /// The floor of a variable's value, unless that is an integer.
    #[inline]
    pub(super) fn fraction(&self, column: Column) -> Option<Int> {
        let (value, denominator) = self.tableau.value(column);
        (!denominator.is_one() && !value.is_multiple_of(denominator)).then(|| value.div_floor(denominator))
    }

    /// The integer nearest to a variable's value.
    pub(super) fn rounded(&self, column: Column) -> Int {
        let (value, denominator) = self.tableau.value(column);
        value.div_nearest(denominator)
    }
}
