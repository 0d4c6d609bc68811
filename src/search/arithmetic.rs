//! The theory under the SAT solver: atoms `column ≤ bound` over integer columns.

use smallvec::SmallVec;

use super::lattice::{Constraint, System, Why};
use super::simplex::{HIGH, LOW, Simplex, Tag, is_past, side_of};
use super::tableau::Column;
use super::trail::{Cause, Lit, Trail};
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{FIRST_BRANCHES, FIRST_LATTICE_WORK, MAX_DORMANT_SUM, MAX_PROPAGATED_ROW};

pub(super) enum Verdict {
    Model,
    /// A new atom to decide, which cuts the fractional point off.
    Branch(Lit),
    /// A valid clause whose literals are all false.
    Conflict(Vec<Lit>),
}

#[derive(Clone, Default)]
enum Meaning {
    #[default]
    None,
    /// `column ≤ bound`. An atom made for a branch is not `stated` until a formula has it.
    Le { column: Column, bound: Int, stated: bool },
    /// A gate for `column = value`. The theory only suggests its phase.
    Eq(Column, Int),
}

#[derive(Clone, Default)]
pub(super) struct Arithmetic {
    simplex: Simplex,
    /// By column, in the order of their bounds unless the column is listed as unsorted.
    bounds: Table<Table<(Int, Lit)>>,
    variables: Table<Column>,
    meanings: Table<Meaning>,
    atoms: Map<(Column, Int), Lit>,
    unsorted: Table<Column>,
    /// A literal that fixes columns to values while it is true.
    pub(super) pin: Option<(Lit, Vec<(Column, Int)>)>,
    /// How many literals of the trail have been read.
    read: usize,
    /// The place on the trail of each literal that changed a bound, and the simplex before it.
    checkpoints: Table<(usize, usize)>,
    tightened: Table<Column>,
    /// By column: when its row and when its definition last gave their bounds.
    stamps: Table<[u64; 2]>,
    clock: u64,
    /// Values from the complete procedure, which take precedence over those of the simplex.
    lattice_values: Map<Column, Int>,
    branches: u32,
    lattice_failures: u32,
    /// The work that branching may do before the complete procedure is tried again.
    branching_credit: u64,
    spent_at_last_check: u64,
}

impl Arithmetic {
    pub(super) fn add_variable(&mut self) -> Column {
        self.bounds.push(Table::new());
        self.variables.push(self.simplex.add_variable());
        self.variables[self.variables.len() - 1]
    }

    pub(super) fn add_sum(&mut self, definition: Table<(Column, Int)>) -> Column {
        self.bounds.push(Table::new());
        let may_sleep = definition.len() <= MAX_DORMANT_SUM;
        self.simplex.add_sum(definition, may_sleep)
    }

    /// The literal for `column ≤ bound`.
    pub(super) fn atom(&mut self, trail: &mut Trail, column: Column, bound: Int, stated: bool) -> Lit {
        let lit = *self.atoms.get_or_insert_with((column, bound.clone()), || {
            let (lit, atoms) = (trail.new_lit(), &mut self.bounds[column as usize]);
            if atoms.last().is_some_and(|last| last.0 > bound) {
                self.unsorted.push(column);
            }
            atoms.push((bound.clone(), lit));
            lit
        });
        self.meanings.extend_to(lit.var() + 1, Meaning::default);
        let stated = stated || matches!(self.meanings[lit.var()], Meaning::Le { stated: true, .. });
        self.meanings[lit.var()] = Meaning::Le { column, bound, stated };
        lit
    }

    pub(super) fn note_equation(&mut self, gate: Lit, column: Column, value: Int) {
        self.meanings.extend_to(gate.var() + 1, Meaning::default);
        self.meanings[gate.var()] = Meaning::Eq(column, value);
    }

    /// What an atom is at the simplex's point. Deciding it that way costs no pivot.
    pub(super) fn current_truth(&self, var: usize) -> Option<bool> {
        match self.meanings.get(var)? {
            Meaning::None => None,
            Meaning::Le { column, bound, .. } => Some(self.simplex.compare(*column, bound).is_le()),
            Meaning::Eq(column, value) => Some(self.simplex.compare(*column, value).is_eq()),
        }
    }

    /// The value of a variable after [`Verdict::Model`].
    pub(super) fn value(&self, column: Column) -> Int {
        self.lattice_values.get(&column).cloned().unwrap_or_else(|| self.simplex.rounded(column))
    }

    pub(super) fn backtrack(&mut self, trail_len: usize) {
        let kept = self.checkpoints.partition_point(|entry| entry.0 < trail_len);
        if let Some(&(_, checkpoint)) = self.checkpoints.get(kept) {
            self.simplex.restore(checkpoint);
        }
        self.checkpoints.truncate(kept);
        self.read = self.read.min(trail_len);
        self.tightened.clear();
    }

    /// The bounds that a true literal sets: a column, a side and a value each.
    fn bounds_of(&self, lit: Lit) -> SmallVec<[(Column, usize, Int); 1]> {
        match (self.meanings.get(lit.var()), &self.pin) {
            (Some(Meaning::Le { column, bound, .. }), _) if lit.is_negated() => {
                SmallVec::from([(*column, LOW, bound + Int::ONE)])
            }
            (Some(Meaning::Le { column, bound, .. }), _) => SmallVec::from([(*column, HIGH, bound.clone())]),
            (_, Some((pin, values))) if *pin == lit => values
                .iter()
                .flat_map(|(column, value)| [LOW, HIGH].map(|side| (*column, side, value.clone())))
                .collect(),
            _ => SmallVec::new(),
        }
    }

    /// Reads the new literals, and assigns those that follow, or gives a conflict.
    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Res<Option<Vec<Lit>>> {
        if !self.unsorted.is_empty() {
            self.unsorted.sort_unstable();
            for same in std::mem::take(&mut self.unsorted).chunk_by(|a, b| a == b) {
                let atoms = &mut self.bounds[same[0] as usize];
                budget::owe(atoms.len() as u64);
                atoms.sort();
            }
        }
        let known = trail.assigned.len();
        while let Some(&lit) = trail.assigned.get(self.read) {
            spend(2)?;
            let checkpoint = self.simplex.checkpoint();
            let conflict = self
                .bounds_of(lit)
                .into_iter()
                .find_map(|(column, side, value)| self.tighten(trail, column, side, value, lit));
            if self.simplex.checkpoint() > checkpoint {
                self.checkpoints.push((self.read, checkpoint));
            }
            if conflict.is_some() {
                return Ok(conflict);
            }
            self.read += 1;
        }
        if trail.assigned.len() > known {
            return Ok(None);
        }
        if let Some(tags) = self.simplex.check()? {
            return Ok(Some(tags.into_iter().map(|tag| !Lit(tag)).collect()));
        }
        self.clock += 1;
        self.stamps.extend_to(self.bounds.len(), || [0; 2]);
        while let Some(column) = self.tightened.pop() {
            let own_row = self.simplex.tableau.row_index(column);
            for index in
                self.simplex.tableau.users(column).iter().copied().chain(own_row).collect::<SmallVec<[u32; 32]>>()
            {
                let row = &self.simplex.tableau.rows[index as usize];
                if std::mem::replace(&mut self.stamps[row.basic as usize][0], self.clock) != self.clock {
                    self.propagate_row(trail, &row.entries, (row.basic, -&row.denominator))?;
                }
            }
            for &sum in self.simplex.sums_with(column).iter().chain([&column]) {
                if std::mem::replace(&mut self.stamps[sum as usize][1], self.clock) != self.clock {
                    self.propagate_row(trail, self.simplex.definition(sum), (sum, Int::MINUS_ONE))?;
                }
            }
        }
        Ok(None)
    }

    /// The atoms of a column that a bound makes true, the tightest first, down to the bound that
    /// the column has already.
    fn implied_atoms(&self, column: Column, side: usize, value: &Int) -> impl Iterator<Item = Lit> {
        let atoms = &self.bounds[column as usize];
        let place = |value: &Int| atoms.partition_point(|atom| atom.0 < *value);
        let old = self.simplex.bound(column, side).map(|old| place(&old.value));
        let new = place(value);
        let count = if side == HIGH {
            old.unwrap_or(atoms.len()).saturating_sub(new)
        } else {
            new.saturating_sub(old.unwrap_or(0))
        };
        (0..count).map(move |step| if side == HIGH { atoms[new + step].1 } else { !atoms[new - 1 - step].1 })
    }

    fn tighten(&mut self, trail: &mut Trail, column: Column, side: usize, value: Int, lit: Lit) -> Option<Vec<Lit>> {
        if self.simplex.bound(column, side).is_some_and(|old| !is_past(old.value.cmp(&value), side)) {
            return None;
        }
        for implied in self.implied_atoms(column, side, &value) {
            budget::owe(1);
            if trail.value(implied).is_none() {
                trail.assign(implied, Cause::Binary(!lit));
            }
        }
        self.tightened.push(column);
        self.simplex.tighten(column, side, value, lit.0).err().map(|opposite| vec![!lit, !Lit(opposite)])
    }

    /// A row sums to zero, so the least values of all its other terms bound each term from above;
    /// and the same from below.
    fn propagate_row(&self, trail: &mut Trail, entries: &[(Column, Int)], basic: (Column, Int)) -> Res<()> {
        if entries.is_empty() || entries.len() > MAX_PROPAGATED_ROW {
            return spend(1);
        }
        let terms = || entries.iter().chain([&basic]);
        for side in [LOW, HIGH] {
            let bound = |term: &(Column, Int)| self.simplex.bound(term.0, side_of(&term.1, side));
            let mut unbounded = terms().filter(|term| bound(term).is_none());
            let only = unbounded.next();
            if unbounded.next().is_some() {
                spend(1)?;
                continue;
            }
            spend(2 + entries.len())?;
            let total = terms()
                .filter_map(|term| Some(&term.1 * &bound(term)?.value))
                .fold(Int::ZERO, |total, part| total + part);
            for term in terms().filter(|term| only.is_none_or(|only| only.0 == term.0)) {
                let (column, coefficient) = term;
                let others = bound(term).map_or(total.clone(), |own| &total - coefficient * &own.value);
                let new_side = side_of(coefficient, 1 - side);
                if self
                    .simplex
                    .bound(*column, new_side)
                    .is_some_and(|old| !is_past((&old.value * coefficient).cmp(&-&others), 1 - side))
                {
                    continue;
                }
                spend(3)?;
                let value =
                    if new_side == HIGH { (-others).div_floor(coefficient) } else { (-others).div_ceil(coefficient) };
                if let Some(implied) =
                    self.implied_atoms(*column, new_side, &value).next().filter(|&lit| trail.value(lit).is_none())
                {
                    spend(entries.len())?;
                    let premises = terms().filter(|other| other.0 != *column).filter_map(bound);
                    trail.imply(implied, premises.map(|bound| Lit(bound.tag)));
                }
            }
        }
        Ok(())
    }

    /// With every needed atom assigned and the simplex feasible, looks for integer values.
    ///
    /// Branching is quick when it works but may never end. So it shares the work with the
    /// complete procedure, which sees only stated atoms and so has finitely many lemmas to give.
    pub(super) fn final_check(&mut self, trail: &mut Trail) -> Res<Verdict> {
        spend(self.variables.len())?;
        self.lattice_values = Map::default();
        let fractional: Vec<Column> =
            self.variables.iter().copied().filter(|&column| self.simplex.fraction(column).is_some()).collect();
        let Some(column) = fractional.iter().copied().min_by_key(|&column| self.branching_rank(column)) else {
            return Ok(Verdict::Model);
        };
        self.branching_credit =
            self.branching_credit.saturating_sub(budget::spent().saturating_sub(self.spent_at_last_check));
        if self.branches >= FIRST_BRANCHES && self.branching_credit == 0 {
            let work = FIRST_LATTICE_WORK << self.lattice_failures.min(40);
            let start = budget::spent();
            match budget::slice(work, || self.solve_completely(trail, &fractional))? {
                Some(verdict) => {
                    // Over many variables one answer is dear, and branching often has it cheaper.
                    self.spent_at_last_check = budget::spent();
                    self.branching_credit = (budget::spent() - start) * (self.variables.len() as u64 / 16).min(3);
                    return Ok(verdict);
                }
                None => (self.lattice_failures, self.branching_credit) = (self.lattice_failures + 1, 2 * work),
            }
        }
        self.spent_at_last_check = budget::spent();
        self.branches = self.branches.saturating_add(1);
        let floor = self.simplex.fraction(column).expect("the column is fractional");
        let goes_up = self.simplex.rounded(column) != floor;
        Ok(Verdict::Branch(self.atom(trail, column, floor, false).negated_if(goes_up)))
    }

    /// Narrow columns are branched on first, and among unbounded ones those least branched on.
    fn branching_rank(&self, column: Column) -> (u64, usize) {
        let ends = self.simplex.bound(column, LOW).zip(self.simplex.bound(column, HIGH));
        (ends.map_or(u64::MAX, |(low, high)| (&high.value - &low.value).bits()), self.bounds[column as usize].len())
    }

    /// The variables of a column with their coefficients.
    fn terms(&self, column: Column) -> impl Iterator<Item = (Column, Int)> {
        let definition = self.simplex.definition(column);
        definition.iter().cloned().chain(definition.is_empty().then_some((column, Int::ONE)))
    }

    /// Decides the stated bounds that are connected to the fractional variables.
    fn solve_completely(&mut self, trail: &Trail, fractional: &[Column]) -> Res<Verdict> {
        let mut bounds: Map<Column, [Option<(Int, Lit)>; 2]> = Map::default();
        let mut users: Map<Column, SmallVec<[Column; 4]>> = Map::default();
        for &lit in trail
            .assigned
            .iter()
            .filter(|lit| !matches!(self.meanings.get(lit.var()), Some(Meaning::Le { stated: false, .. })))
        {
            spend(2)?;
            for (column, side, value) in self.bounds_of(lit) {
                let own = bounds.get_or_insert_with(column, || {
                    self.terms(column).for_each(|term| users.get_or_insert_with(term.0, SmallVec::new).push(column));
                    [None, None]
                });
                if own[side].as_ref().is_none_or(|old| is_past(old.0.cmp(&value), side)) {
                    own[side] = Some((value, lit));
                }
            }
        }
        let (mut variables, mut rows, mut seen) = (fractional.to_vec(), Vec::new(), Seen::default());
        let mut places: Map<Column, usize> = variables.iter().copied().zip(0..).collect();
        let mut next = 0;
        while let Some(variable) = variables.get(next) {
            next += 1;
            for &row in users.get(variable).into_iter().flatten().filter(|&&row| seen.add(row)) {
                rows.push(row);
                for (other, _) in self.terms(row) {
                    spend(2)?;
                    places.get_or_insert_with(other, || (variables.len(), variables.push(other)).0);
                }
            }
        }
        let (mut premises, mut constraints) = (Vec::<Lit>::new(), Vec::new());
        for row in rows {
            let mut coefficients = Table::filled(variables.len(), Int::ZERO)?;
            self.terms(row).for_each(|(column, coefficient)| {
                coefficients[*places.get(&column).expect("it was reached")] = coefficient
            });
            let mut cite = |(value, lit): (Int, Lit)| (value, Why::from(1u8) << premises.len(), premises.push(lit));
            let own = bounds
                .remove(&row)
                .expect("the row has a bound")
                .map(|bound| bound.map(&mut cite).map(|(value, why, ())| (value, why)));
            constraints.push(Constraint { coefficients, bounds: own });
        }
        Ok(match System::new(constraints, variables.len()).solve()? {
            Ok(point) => {
                self.lattice_values = variables.into_iter().zip(point).collect();
                Verdict::Model
            }
            Err(why) => {
                Verdict::Conflict((0..).zip(premises).filter(|(bit, _)| why.bit(*bit)).map(|(_, lit)| !lit).collect())
            }
        })
    }

    /// The greatest value of a column over the rationals, floored, under the bounds that hold for
    /// good and `literals`, which have a solution; `None` if there is no greatest.
    pub(super) fn relaxed_maximum(&mut self, literals: &[Lit], objective: Column) -> Res<Option<Int>> {
        let checkpoint = self.simplex.checkpoint();
        for &lit in literals {
            for (column, side, value) in self.bounds_of(lit) {
                self.simplex.tighten(column, side, value, lit.0 as Tag).expect("the literals have a solution");
            }
        }
        let maximum = self.simplex.check().and_then(|conflict| {
            assert!(conflict.is_none(), "the literals have a solution");
            self.simplex.optimize(objective, HIGH)
        });
        self.simplex.restore(checkpoint);
        Ok(maximum?.map(|maximum| maximum.0))
    }
}
