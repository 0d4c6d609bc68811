//! A sparse simplex tableau without fractions.
//!
//! Every bound is an integer, so a non-basic column always has an integer value. A row then needs
//! only integer coefficients and one denominator, and so does the value of its basic column.

use std::cmp::Ordering;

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
    /// The rows whose values have changed since the simplex last emptied this.
    pub(super) changed: Table<u32>,
    scratch: Table<(Column, Int)>,
    clock: u64,
}

impl Tableau {
    pub(super) fn add_column(&mut self) -> Column {
        self.places.push(Place::default());
        next_id(self.places.len() - 1)
    }

    /// A basic column equal to `Σ coefficient·column`.
    pub(super) fn add_row(&mut self, terms: impl Iterator<Item = (Column, Int)>) -> Column {
        let (basic, index) = (self.add_column(), self.rows.len() as u32);
        let mut row = Row { basic, denominator: Int::ONE, entries: terms.collect(), ..Row::default() };
        row.entries.sort_unstable_by_key(|entry| entry.0);
        let mut to_replace = Vec::new();
        for (column, coefficient) in row.entries.iter() {
            let place = &mut self.places[*column as usize];
            row.numerator += coefficient * &place.value;
            place.users.push(index);
            place.uses += 1;
            to_replace.extend(place.row);
        }
        owe(4 + 2 * row.entries.len() as u64);
        self.rows.push(row);
        self.places[basic as usize].row = Some(index);
        to_replace.into_iter().for_each(|source| self.eliminate(index, source));
        basic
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

    #[inline]
    pub(super) fn compare(&self, column: Column, bound: &Int) -> Ordering {
        match self.value(column) {
            (value, denominator) if denominator.is_one() => value.cmp(bound),
            (value, denominator) => value.cmp(&(bound * denominator)),
        }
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
            self.changed.push(index);
        }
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
        self.users(entering);
        let users = std::mem::take(&mut self.places[entering as usize].users);
        users.iter().for_each(|&target| self.eliminate(target, index));
        self.changed.extend_from_slice(&users);
        self.changed.push(index);
    }

    /// Replaces the basic column of `source` in `target`, where it counts with its old value.
    fn eliminate(&mut self, target: u32, source: u32) {
        let [row, definition] =
            self.rows.get_disjoint_mut([target as usize, source as usize]).expect("the rows differ");
        let coefficient = row.coefficient(definition.basic).expect("the row has the column");
        let shared = coefficient.gcd(&definition.denominator);
        let (factor, scale) = match shared.is_one() {
            true => (coefficient.clone(), definition.denominator.clone()),
            false => (coefficient.div_floor(&shared), definition.denominator.div_floor(&shared)),
        };
        let gone = &mut self.places[definition.basic as usize];
        gone.uses -= 1;
        row.numerator = (&row.numerator - coefficient * &gone.value) * &scale + &factor * &definition.numerator;
        row.denominator = &row.denominator * &scale;

        owe(6 + (row.entries.len() + definition.entries.len()) as u64);
        let merged = &mut self.scratch;
        merged.clear();
        merged.reserve(row.entries.len() + definition.entries.len());
        let mut own = row.entries.iter().filter(|entry| entry.0 != definition.basic).peekable();
        let mut crowded = Vec::new();
        for (column, added) in definition.entries.iter() {
            while let Some(entry) = own.next_if(|entry| entry.0 < *column) {
                merged.push((entry.0, &entry.1 * &scale));
            }
            let place = &mut self.places[*column as usize];
            match own.next_if(|entry| entry.0 == *column).map(|entry| &entry.1 * &scale + &factor * added) {
                Some(total) if total.is_zero() => place.uses -= 1,
                Some(total) => merged.push((*column, total)),
                None => {
                    merged.push((*column, &factor * added));
                    place.uses += 1;
                    place.users.push(target);
                    crowded.extend((place.users.len() > 4 * place.uses as usize + 32).then_some(*column));
                }
            }
        }
        own.for_each(|entry| merged.push((entry.0, &entry.1 * &scale)));
        if merged.len() > 64 {
            std::mem::swap(&mut row.entries, merged);
        } else {
            row.entries.clear();
            row.entries.extend_from_slice(merged);
        }
        row.normalize();
        for column in crowded {
            self.users(column);
        }
    }
}
