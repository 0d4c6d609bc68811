//! A sparse simplex tableau without fractions.
//!
//! Every bound is an integer, so a non-basic column always has an integer value. A row then needs
//! only integer coefficients and one denominator, and so does the value of its basic column.

use crate::int::Int;
use crate::runtime::budget::owe;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Table, next_id};

pub(super) type Column = u32;

/// `denominator·basic = Σ coefficient·column`, with the columns in order and non-basic.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub(super) basic: Column,
    pub(super) denominator: Int,
    pub(super) entries: Table<(Column, Int)>,
    /// The value of the right side.
    pub(super) numerator: Int,
    stamp: u64,
}

impl Row {
    #[inline]
    pub(super) fn coefficient(&self, column: Column) -> Option<&Int> {
        self.entries.binary_search_by_key(&column, |entry| entry.0).ok().map(|at| &self.entries[at].1)
    }

    fn normalize(&mut self) {
        let mut divisor = self.denominator.clone();
        for (_, coefficient) in self.entries.iter() {
            if divisor.is_one() {
                return;
            }
            divisor = divisor.gcd(coefficient);
        }
        owe(2 * self.entries.len() as u64);
        let numbers =
            self.entries.iter_mut().map(|entry| &mut entry.1).chain([&mut self.denominator, &mut self.numerator]);
        numbers.for_each(|number| *number = number.div_floor(&divisor));
    }
}

#[derive(Clone, Default)]
struct Place {
    /// The row of a basic column.
    row: Option<u32>,
    /// The value of a non-basic column.
    value: Int,
    /// The rows with an entry in the column, and perhaps stale ones and repeats.
    users: Table<u32>,
    /// How many rows have an entry in the column.
    uses: u32,
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    places: Table<Place>,
    pub(super) rows: Table<Row>,
    /// The columns whose values have changed since the simplex last emptied this.
    pub(super) changed: Table<Column>,
    unused_rows: Table<u32>,
    scratch: Table<(Column, Int)>,
    clock: u64,
}

impl Tableau {
    pub(super) fn add_column(&mut self) -> Column {
        self.places.push(Place::default());
        next_id(self.places.len() - 1)
    }

    /// Gives a column that is in no row the row `basic = Σ coefficient·column`.
    pub(super) fn add_row(&mut self, basic: Column, terms: &[(Column, Int)]) -> u32 {
        let index = self.unused_rows.pop().unwrap_or(self.rows.len() as u32);
        self.rows.extend_to(index as usize + 1, Row::default);
        let row = &mut self.rows[index as usize];
        (row.basic, row.denominator, row.numerator) = (basic, Int::ONE, Int::ZERO);
        row.entries.extend_from_slice(terms);
        row.entries.sort_unstable_by_key(|entry| entry.0);
        owe(4 + 2 * terms.len() as u64);
        for (column, coefficient) in terms {
            let place = &mut self.places[*column as usize];
            row.numerator += coefficient * &place.value;
            place.users.push(index);
            place.uses += 1;
        }
        self.places[basic as usize].row = Some(index);
        for &(column, _) in terms {
            match self.row_index(column) {
                Some(source) => {
                    self.eliminate(index, source);
                    self.places[column as usize].users.clear();
                }
                None => self.tidy(column),
            }
        }
        index
    }

    /// Takes a basic column out of the tableau with its row.
    pub(super) fn drop_row(&mut self, index: u32) {
        let row = &mut self.rows[index as usize];
        owe(2 + row.entries.len() as u64);
        row.entries.iter().for_each(|entry| self.places[entry.0 as usize].uses -= 1);
        row.entries.clear();
        self.places[row.basic as usize].row = None;
        self.unused_rows.push(index);
    }

    /// Whether each row is in order, over non-basic columns that list it, and has its value; and the uses are counted right.
    pub(super) fn is_consistent(&self) -> bool {
        let mut uses = vec![0; self.places.len()];
        let rows_hold = (0..).zip(self.places.iter()).filter_map(|(column, place)| Some((column, place.row?))).all(
            |(basic, index)| {
                let row = &self.rows[index as usize];
                let place = |entry: &(Column, Int)| &self.places[entry.0 as usize];
                row.entries.iter().for_each(|entry| uses[entry.0 as usize] += 1);
                row.basic == basic
                    && row.denominator.is_positive()
                    && row.entries.is_sorted_by(|a, b| a.0 < b.0)
                    && row.entries.iter().all(|entry| {
                        !entry.1.is_zero() && place(entry).row.is_none() && place(entry).users.contains(&index)
                    })
                    && row.entries.iter().fold(Int::ZERO, |total, entry| total + &entry.1 * &place(entry).value)
                        == row.numerator
            },
        );
        rows_hold && self.places.iter().map(|place| place.uses).eq(uses)
    }

    /// Keeps the list of a column's users from growing far beyond their number.
    #[inline]
    fn tidy(&mut self, column: Column) {
        let place = &self.places[column as usize];
        if place.users.len() > 4 * place.uses as usize + 32 {
            self.users(column);
        }
    }

    #[inline]
    pub(super) fn row_of(&self, column: Column) -> Option<&Row> {
        self.places[column as usize].row.map(|row| &self.rows[row as usize])
    }

    #[inline]
    pub(super) fn row_index(&self, column: Column) -> Option<u32> {
        self.places[column as usize].row
    }

    #[inline]
    pub(super) fn uses(&self, column: Column) -> u32 {
        self.places[column as usize].uses
    }

    /// The value of a column, as a numerator and a positive denominator.
    #[inline]
    pub(super) fn value(&self, column: Column) -> (&Int, &Int) {
        static ONE: Int = Int::ONE;
        self.row_of(column)
            .map_or((&self.places[column as usize].value, &ONE), |row| (&row.numerator, &row.denominator))
    }

    /// The rows with an entry in `column`, each once.
    pub(super) fn users(&mut self, column: Column) -> &[u32] {
        let place = &mut self.places[column as usize];
        if place.users.len() != place.uses as usize {
            self.clock += 1;
            owe(place.users.len() as u64);
            place.users.retain(|&row| {
                let row = &mut self.rows[row as usize];
                std::mem::replace(&mut row.stamp, self.clock) != self.clock && row.coefficient(column).is_some()
            });
        }
        &place.users
    }

    /// Gives a non-basic column a value.
    pub(super) fn set(&mut self, column: Column, value: Int) {
        self.users(column);
        let place = &mut self.places[column as usize];
        let change = &value - &place.value;
        place.value = value;
        owe(2 * place.users.len() as u64);
        for &index in place.users.iter() {
            let row = &mut self.rows[index as usize];
            row.numerator += &change * row.coefficient(column).expect("the row uses the column");
            self.changed.push(row.basic);
        }
        self.changed.push(column);
    }

    /// Makes `entering` the basic column of a row, whose old one takes `value`.
    pub(super) fn pivot(&mut self, index: u32, entering: Column, value: Int) {
        stats::add(Counter::Pivots, 1);
        let row = &mut self.rows[index as usize];
        let leaving = std::mem::replace(&mut row.basic, entering);
        let at = row.entries.binary_search_by_key(&entering, |entry| entry.0).expect("the row has the entering column");
        // d·leaving = a·entering + rest becomes a·entering = d·leaving - rest.
        let coefficient = std::mem::replace(&mut row.entries[at], (leaving, -&row.denominator)).1;
        row.numerator -= &coefficient * &self.places[entering as usize].value + &row.denominator * &value;
        if coefficient.is_positive() {
            row.entries
                .iter_mut()
                .map(|entry| &mut entry.1)
                .chain([&mut row.numerator])
                .for_each(|number| *number = -&*number);
        }
        row.denominator = coefficient.abs();
        match row.entries.iter().filter(|entry| entry.0 < leaving).count() {
            to if to > at => row.entries[at..=to].rotate_left(1),
            to => row.entries[to..=at].rotate_right(1),
        }
        owe(8 + row.entries.len() as u64);
        self.places[leaving as usize] = Place { row: None, value, users: vec![index].into(), uses: 1 };
        self.places[entering as usize].row = Some(index);
        self.places[entering as usize].uses -= 1;
        for &target in std::mem::take(&mut self.places[entering as usize].users).iter() {
            if self.eliminate(target, index) {
                self.changed.push(self.rows[target as usize].basic);
            }
        }
        self.changed.extend_from_slice(&[entering, leaving]);
    }

    /// Replaces the basic column of `source` in `target`, where it counts with its old value. False if it is not there.
    fn eliminate(&mut self, target: u32, source: u32) -> bool {
        let Ok([row, definition]) = self.rows.get_disjoint_mut([target as usize, source as usize]) else {
            return false;
        };
        let Ok(at) = row.entries.binary_search_by_key(&definition.basic, |entry| entry.0) else {
            owe(1);
            return false;
        };
        let coefficient = &std::mem::take(&mut row.entries[at].1);
        let shared = if definition.denominator.is_one() { Int::ONE } else { coefficient.gcd(&definition.denominator) };
        let (factor, scale) = match shared.is_one() {
            true => (coefficient.clone(), definition.denominator.clone()),
            false => (coefficient.div_floor(&shared), definition.denominator.div_floor(&shared)),
        };
        let gone = &mut self.places[definition.basic as usize];
        gone.uses -= 1;
        row.numerator = (&row.numerator - coefficient * &gone.value) * &scale + &factor * &definition.numerator;
        row.denominator = &row.denominator * &scale;

        owe(6 + (row.entries.len() + definition.entries.len()) as u64);
        if !scale.is_one() {
            row.entries.iter_mut().for_each(|entry| entry.1 = &entry.1 * &scale);
        }
        // Entries that both rows have are added up in place, and the new ones are merged in from the end.
        let (mut at, mut crowded) = (0, Vec::new());
        for (column, added) in definition.entries.iter() {
            at += row.entries[at..].iter().take_while(|entry| entry.0 < *column).count();
            let place = &mut self.places[*column as usize];
            match row.entries.get_mut(at).filter(|entry| entry.0 == *column) {
                Some((_, own)) => {
                    *own += &factor * added;
                    place.uses -= u32::from(own.is_zero());
                }
                None => {
                    self.scratch.push((*column, &factor * added));
                    place.uses += 1;
                    place.users.push(target);
                    crowded.extend((place.users.len() > 4 * place.uses as usize + 32).then_some(*column));
                }
            }
        }
        row.entries.retain(|entry| !entry.1.is_zero());
        let mut end = row.entries.len();
        row.entries.extend_to(end + self.scratch.len(), Default::default);
        let entries = &mut row.entries[..];
        while let Some(new) = self.scratch.pop() {
            while end > 0 && entries[end - 1].0 > new.0 {
                end -= 1;
                entries.swap(end, end + 1 + self.scratch.len());
            }
            entries[end + self.scratch.len()] = new;
        }
        row.normalize();
        for column in crowded {
            self.users(column);
        }
        true
    }
}
