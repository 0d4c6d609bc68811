//! The theory under the SAT solver: atoms `column ≤ bound` over integer columns.

use smallvec::SmallVec;

use super::bounds::{self, Bounds};
use super::lattice::{Constraint, System, Why};
use super::overload::Overload;
use super::pace::Pace;
use super::rounding;
use super::simplex::{HIGH, LOW, Simplex, Tag, is_past};
use super::tableau::Column;
use super::trail::{Lit, Trail};
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{FIRST_BRANCHES, FIRST_LATTICE_WORK, MAX_DORMANT_SUM, NARROW_RANGE, ROUNDED_SIZES};

pub(super) enum Verdict {
    Model,
    /// A new atom to decide, which cuts the fractional point off.
    Branch(Lit),
    /// The variable of an atom to decide either way.
    Choose(usize),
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
    pub(super) bounds: Bounds,
    pub(super) overload: Overload,
    pub(super) pace: Pace,
    /// Its tags are the places of events.
    simplex: Simplex,
    /// How many events the simplex has read, and whether its last run ended at a solution.
    synced: usize,
    is_current: bool,
    variables: Table<Column>,
    /// The place among those of the last that was split without the simplex.
    cursor: usize,
    meanings: Table<Meaning>,
    atoms: Map<(Column, Int), Lit>,
    /// A literal that fixes columns to values while it is true.
    pub(super) pin: Option<(Lit, Vec<(Column, Int)>)>,
    /// How many literals of the trail have been read.
    read: usize,
    /// Values from rounding or the complete procedure, which take precedence over those of the simplex.
    found_values: Map<Column, Int>,
    /// The chances that rounding has had. It takes those whose number is a power of two.
    roundings: u64,
    branches: u32,
    lattice_failures: u32,
    /// The work that branching may do before the complete procedure is tried again.
    branching_credit: u64,
    spent_at_last_check: u64,
}

impl Arithmetic {
    pub(super) fn add_variable(&mut self) -> Column {
        self.bounds.add_column(&[]);
        self.variables.push(self.simplex.add_variable());
        self.variables[self.variables.len() - 1]
    }

    pub(super) fn add_sum(&mut self, definition: Table<(Column, Int)>) -> Column {
        self.bounds.add_column(&definition);
        let may_sleep = definition.len() <= MAX_DORMANT_SUM;
        self.simplex.add_sum(definition, may_sleep)
    }

    /// The literal for `column ≤ bound`.
    pub(super) fn atom(&mut self, trail: &mut Trail, column: Column, bound: Int, stated: bool) -> Lit {
        let lit = *self.atoms.get_or_insert_with((column, bound.clone()), || {
            let lit = trail.new_lit();
            self.bounds.add_atom(lit, column, &bound);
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

    /// What an atom is at the simplex's point, unless that is stale. Deciding it that way costs no pivot.
    pub(super) fn current_truth(&self, var: usize) -> Option<bool> {
        match self.meanings.get(var).filter(|_| self.is_current)? {
            Meaning::None => None,
            Meaning::Le { column, bound, .. } => Some(self.simplex.compare(*column, bound).is_le()),
            Meaning::Eq(column, value) => Some(self.simplex.compare(*column, value).is_eq()),
        }
    }

    /// The value of a variable after [`Verdict::Model`].
    pub(super) fn value(&self, column: Column) -> Int {
        self.found_values.get(&column).cloned().unwrap_or_else(|| self.simplex.rounded(column))
    }

    /// Starts a search.
    pub(super) fn begin(&mut self) {
        self.pace.begin();
        self.overload.hasten();
    }

    pub(super) fn backtrack(&mut self, trail: &Trail) {
        self.bounds.backtrack(trail.level());
        self.synced = self.synced.min(self.bounds.events.len());
        self.simplex.retract(self.synced as Tag);
        self.read = self.read.min(trail.assigned.len());
    }

    pub(super) fn is_consistent(&self) -> bool {
        budget::unmetered(|| self.simplex.is_consistent())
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

    /// Reads the new literals, and assigns some that follow, or gives a conflict.
    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Res<Option<Vec<Lit>>> {
        let known = trail.assigned.len();
        self.bounds.adopt_atoms(trail);
        while let Some(&lit) = trail.assigned.get(self.read) {
            spend(1)?;
            let conflict = match (self.bounds.meaning(lit), &self.pin) {
                (Some((view, limit)), _) => self.bounds.set(trail, view, limit, lit),
                (_, Some((pin, values))) if *pin == lit => values.iter().find_map(|(column, value)| {
                    let sides = [(LOW, bounds::key(&-value)), (HIGH, bounds::key(value))];
                    sides
                        .iter()
                        .find_map(|&(side, limit)| self.bounds.set(trail, bounds::view(*column, side), limit, lit))
                }),
                _ => None,
            };
            if conflict.is_some() {
                return Ok(conflict);
            }
            self.read += 1;
        }
        if trail.assigned.len() > known { Ok(None) } else { self.bounds.propagate(trail) }
    }

    /// At a fixed point of propagation, runs the dearer checks that are due.
    pub(super) fn check(&mut self) -> Res<Option<Vec<Lit>>> {
        if let Some(conflict) = self.overload.check(&mut self.bounds)? {
            return Ok(Some(conflict));
        }
        self.is_current = false;
        let has_credit = self.pace.has_credit();
        self.bounds.is_relied_on = !has_credit || self.pace.is_hard();
        if has_credit { self.relax(true) } else { Ok(None) }
    }

    /// The exact bound of an event. It is left out only if it follows from earlier ones over the rationals.
    fn bound_for_simplex(&self, event: &bounds::Event) -> Option<(Column, usize, Int)> {
        let (column, side) = (event.view / 2, event.view as usize % 2);
        match event.source() {
            Some(lit) if !event.is_exact() => {
                self.bounds_of(lit).into_iter().find(|bound| (bound.0, bound.1) == (column, side))
            }
            // In a hard search, a variable that moves to its derived bound saves the pivots that would take it there.
            None if !(event.is_rounded || self.pace.is_hard() && self.simplex.definition(column).is_empty()) => None,
            _ => Some((column, side, Int::from_i128(if side == HIGH { event.limit } else { -event.limit }))),
        }
    }

    /// Gives the simplex the events that it has not read. Fails with two that cross.
    fn sync(&mut self) -> Result<(), Vec<Tag>> {
        self.simplex.return_to_point();
        while let Some(event) = self.bounds.events.get(self.synced) {
            budget::owe(1);
            if let Some((column, side, value)) = self.bound_for_simplex(event) {
                let tag = self.synced as Tag;
                self.simplex.tighten(column, side, value, tag).map_err(|opposite| vec![tag, opposite])?;
            }
            self.synced += 1;
        }
        Ok(())
    }

    /// Solves the rational relaxation, or gives a conflict. If it `may_stop`, it may do neither.
    fn relax(&mut self, may_stop: bool) -> Res<Option<Vec<Lit>>> {
        let (start, work) =
            (budget::spent(), if may_stop { self.pace.allowance(self.simplex.len()) } else { u64::MAX });
        let outcome =
            budget::slice(work, || self.sync().map_or_else(|tags| Ok(Some(tags)), |()| self.simplex.check()))?;
        self.is_current = outcome.is_some();
        self.pace.note_run(outcome.is_none());
        self.pace.charge(start);
        let Some(tags) = outcome.flatten() else { return Ok(None) };
        self.pace.note_find();
        let mut conflict = Vec::new();
        tags.into_iter().for_each(|tag| self.bounds.require_event(tag));
        self.bounds.explain(&mut conflict);
        Ok(Some(conflict))
    }

    /// An atom that halves the range of the next variable with few values.
    fn narrow_split(&mut self, trail: &mut Trail) -> Option<Lit> {
        for _ in 0..self.variables.len() {
            budget::owe(1);
            let column = self.variables[self.cursor];
            match self.bounds.range(column) {
                Some((low, high)) if (1..=NARROW_RANGE).contains(&(high - low)) => {
                    let middle = self.atom(trail, column, Int::from_i128((low + high) >> 1), false);
                    return trail.value(middle).is_none().then_some(middle);
                }
                _ => self.cursor = (self.cursor + 1) % self.variables.len(),
            }
        }
        None
    }

    /// With every needed atom assigned, looks for integer values.
    ///
    /// Branching is quick when it works but may never end. So it shares the work with the
    /// complete procedure, which sees only stated atoms and so has finitely many lemmas to give.
    pub(super) fn final_check(&mut self, trail: &mut Trail) -> Res<Verdict> {
        self.found_values = Map::default();
        if !self.is_current {
            if self.try_rounding()? {
                return Ok(Verdict::Model);
            }
            if let Some(lit) = self.narrow_split(trail) {
                return Ok(Verdict::Choose(lit.var()));
            }
            if let Some(conflict) = self.relax(false)? {
                return Ok(Verdict::Conflict(conflict));
            }
        }
        spend(self.variables.len())?;
        let fractional: Vec<Column> =
            self.variables.iter().copied().filter(|&column| self.simplex.fraction(column).is_some()).collect();
        let Some(column) = fractional.iter().copied().min_by_key(|&column| self.branching_rank(column)) else {
            return Ok(Verdict::Model);
        };
        if self.try_rounding()? {
            return Ok(Verdict::Model);
        }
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

    /// Whether floating point finds a point that meets every bound, if it is its turn.
    fn try_rounding(&mut self) -> Res<bool> {
        self.roundings += 1;
        if !self.roundings.is_power_of_two() || self.variables.len() < ROUNDED_SIZES.0 || self.sync().is_err() {
            return Ok(false);
        }
        let Some(point) = rounding::point(&self.simplex, &self.variables)? else { return Ok(false) };
        self.found_values = self.variables.iter().copied().zip(point).collect();
        Ok(true)
    }

    /// Narrow columns are branched on first, and among unbounded ones those least branched on.
    fn branching_rank(&self, column: Column) -> (u32, usize) {
        let bits = self.bounds.range(column).map(|(low, high)| (high - low).checked_ilog2().unwrap_or(0));
        (bits.unwrap_or(u32::MAX), self.bounds.atom_count(column))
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
                self.found_values = variables.into_iter().zip(point).collect();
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
        self.sync().expect("the literals have a solution");
        let checkpoint = self.simplex.checkpoint();
        for &lit in literals {
            for (column, side, value) in self.bounds_of(lit) {
                self.simplex.tighten(column, side, value, Tag::MAX).expect("the literals have a solution");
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
