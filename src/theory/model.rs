//! A candidate model, completed: each function and array is a finite table, with defaults for all other arguments.
//!
//! A table belongs to a *head*: a leaf with holes for the integers and Booleans in it, such as `a[_][_]`. Its entries
//! are the closed leaves that the candidate relies on. The defaults are variables, so that they can be solved for.

use super::arithmetic::{Arithmetic, Valuation};
use super::expr::{Exprs, HostSort, Id, Ids, Op};
use super::substitute::Memo;
use crate::int::Int;
use crate::options::Options;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::term::{Kind, Value, evaluate};

pub(super) struct Entry {
    pub(super) leaf: Id,
    /// What is in the holes, as terms and as values.
    pub(super) inputs: Ids,
    pub(super) key: Ids,
    pub(super) value: Id,
}

/// In a table of two arguments, the other entries of a row or a column are the default plus `offset`.
pub(super) struct Line {
    pub(super) position: usize,
    pub(super) key: Id,
    pub(super) offset: Id,
}

pub(super) struct Table {
    pub(super) head: Id,
    pub(super) holes: Ids,
    pub(super) entries: Vec<Entry>,
    /// Made when a quantifier first reads the table. Rows come before columns, and prevail.
    pub(super) default: Option<Id>,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Model<'a> {
    pub(super) exprs: &'a mut Exprs,
    pub(super) options: &'a Options,
    pub(super) tables: Vec<Table>,
    places: Map<Id, usize>,
    entries: Map<(usize, Ids), usize>,
    /// The values of the defaults and the offsets.
    pub(super) completion: Valuation,
}

impl Exprs {
    /// The head of a leaf, and what is in its holes.
    fn head(&mut self, leaf: Id) -> Res<(Id, Ids)> {
        let mut inputs = Ids::new();
        Ok((self.with_holes(leaf, &mut inputs, &mut Memo::default())?, inputs))
    }

    fn hole(&mut self, position: usize, input: Id) -> Id {
        // Fresh variables are numbered from the other end.
        self.node(Op::FreshVar(u64::MAX - position as u64), self.sort(input), &[])
    }

    fn with_holes(&mut self, id: Id, inputs: &mut Ids, memo: &mut Memo) -> Res<Id> {
        spend(4)?;
        let mut args = self.parts(id);
        for arg in &mut args {
            *arg = match memo.get(arg) {
                Some(&known) => known,
                None if self.is_scalar(*arg) => {
                    inputs.push(*arg);
                    self.hole(inputs.len(), *arg)
                }
                None => stack::guard(|| self.with_holes(*arg, inputs, memo))?,
            };
        }
        let head = self.node(self.op(id).clone(), self.sort(id), &args);
        memo.insert(id, head);
        Ok(head)
    }

    pub(super) fn value_in(&self, values: &Valuation, id: Id) -> Value {
        values.get(&id).cloned().unwrap_or_else(|| Value::default_of(self.sort(id).scalar().expect("it has a value")))
    }
}

/// Where an evaluation gets what arithmetic does not give: the values of leaves, variables and quantifiers.
pub(super) trait Evaluate {
    fn exprs(&self) -> &Exprs;

    fn foreign_value(&mut self, id: Id, memo: &mut Valuation) -> Res<Value>;

    /// Looks at no more of a conjunction or a choice than it must.
    fn value(&mut self, id: Id, memo: &mut Valuation) -> Res<Value> {
        if let Some(known) = self.exprs().value(id).or_else(|| memo.get(&id)) {
            return Ok(known.clone());
        }
        spend(4)?;
        let args = self.exprs().parts(id);
        let value = stack::guard(|| match self.exprs().kind(id).filter(|_| !self.exprs().is_leaf(id)) {
            None | Some(Kind::Exists) => self.foreign_value(id, memo),
            Some(Kind::And) => Ok(Value::Bool(self.failing_part(id, memo)?.is_none())),
            Some(Kind::Ite) => {
                let branch = self.branch(id, memo)?;
                self.value(branch, memo)
            }
            Some(kind) => {
                let values: Vec<Value> = args.iter().map(|&arg| self.value(arg, memo)).collect::<Res<_>>()?;
                evaluate::operator(kind, &values.iter().collect::<Vec<_>>(), |number| spend(1).map(|()| number))
            }
        })?;
        memo.insert(id, value.clone());
        Ok(value)
    }

    fn holds(&mut self, formula: Id, memo: &mut Valuation) -> Res<bool> {
        Ok(self.value(formula, memo)? == Value::Bool(true))
    }

    /// A false part of a conjunction, without a quantifier if possible.
    fn failing_part(&mut self, conjunction: Id, memo: &mut Valuation) -> Res<Option<Id>> {
        let mut parts = self.exprs().parts(conjunction);
        parts.sort_by_key(|&part| self.exprs().contents(part).quantifier);
        for part in parts {
            if !self.holds(part, memo)? {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    fn branch(&mut self, choice: Id, memo: &mut Valuation) -> Res<Id> {
        let args = self.exprs().parts(choice);
        Ok(if self.holds(args[0], memo)? { args[1] } else { args[2] })
    }

    /// The arguments that settle the value of an arithmetic node.
    fn reasons(&mut self, id: Id, memo: &mut Valuation) -> Res<Ids> {
        let args = self.exprs().parts(id);
        Ok(match self.exprs().kind(id) {
            Some(Kind::And) => self.failing_part(id, memo)?.map_or(args, |part| Ids::from_slice(&[part])),
            Some(Kind::Ite) => Ids::from_slice(&[args[0], self.branch(id, memo)?]),
            _ => args,
        })
    }
}

impl<'a> Model<'a> {
    pub(super) fn new(exprs: &'a mut Exprs, options: &'a Options) -> Model<'a> {
        let (places, entries, completion) = Default::default();
        Model { exprs, options, tables: Vec::new(), places, entries, completion }
    }

    /// The place of a leaf's table, and the leaf's inputs.
    pub(super) fn table(&mut self, leaf: Id) -> Res<(usize, Ids)> {
        let (head, inputs) = self.exprs.head(leaf)?;
        let place = *self.places.get_or_insert_with(head, || self.tables.len());
        if place == self.tables.len() {
            let holes = inputs.iter().enumerate().map(|(at, &input)| self.exprs.hole(at + 1, input)).collect();
            self.tables.push(Table { head, holes, entries: Vec::new(), default: None, lines: Vec::new() });
        }
        Ok((place, inputs))
    }

    pub(super) fn entry(&self, place: usize, key: &Ids) -> Option<&Entry> {
        self.entries.get(&(place, key.clone())).map(|&at| &self.tables[place].entries[at])
    }

    pub(super) fn add_entry(&mut self, place: usize, entry: Entry) {
        self.entries.insert((place, entry.key.clone()), self.tables[place].entries.len());
        self.tables[place].entries.push(entry);
    }

    /// The default of a table, which has all of its entries by now.
    fn default(&mut self, place: usize) -> Res<Id> {
        let table = &mut self.tables[place];
        let sort = self.exprs.sort(table.head);
        if table.default.is_none() && table.holes.len() == 2 && sort == HostSort::INT {
            for position in 0..2 {
                spend(table.entries.len())?;
                let mut keys: Vec<Id> = table.entries.iter().map(|entry| entry.key[position]).collect();
                keys.sort_unstable();
                keys.dedup();
                table.lines.extend(keys.into_iter().map(|key| Line {
                    position,
                    key,
                    offset: self.exprs.fresh_var(sort),
                }));
            }
        }
        Ok(*table.default.get_or_insert_with(|| self.exprs.fresh_var(sort)))
    }

    /// What a table has at `inputs`, as a term of LIA over them and the defaults.
    pub(super) fn lookup(&mut self, place: usize, inputs: &[Id]) -> Res<Id> {
        let default = self.default(place)?;
        let (table, exprs) = (&self.tables[place], &mut *self.exprs);
        spend(table.entries.len() + table.lines.len())?;
        let mut result = default;
        if !table.lines.is_empty() {
            let mut offset = exprs.int(Int::ZERO);
            for line in table.lines.iter().rev() {
                let is_on_it = exprs.eq(inputs[line.position], line.key);
                offset = exprs.ite(is_on_it, line.offset, offset);
            }
            result = exprs.sum([(default, Int::ONE), (offset, Int::ONE)], Int::ZERO);
        }
        for entry in &table.entries {
            let matches: Ids = inputs.iter().zip(&entry.key).map(|(&input, &key)| exprs.eq(input, key)).collect();
            let is_it = exprs.and(&matches);
            result = exprs.ite(is_it, entry.value, result);
        }
        Ok(result)
    }

    /// `id` with a lookup for each leaf. Its only leaves then are quantifiers over foreign sorts, and what they bind.
    pub(super) fn tabulate(&mut self, id: Id, memo: &mut Memo) -> Res<Id> {
        if let Some(&known) = memo.get(&id) {
            return Ok(known);
        }
        let is_read = self.exprs.is_leaf(id) && !self.exprs.is(id, Kind::Exists);
        if is_read && self.exprs.loose(id).iter().any(|&var| !self.exprs.is_scalar(var)) {
            return Ok(id);
        }
        spend(4)?;
        let (place, args) = if is_read {
            self.table(id).map(|(place, inputs)| (Some(place), inputs))?
        } else {
            (None, self.exprs.parts(id))
        };
        let args: Ids = stack::guard(|| args.into_iter().map(|arg| self.tabulate(arg, memo)).collect::<Res<_>>())?;
        let result = match place {
            Some(place) => self.lookup(place, &args)?,
            None if *args == *self.exprs.args(id) => id,
            None => self.exprs.apply(self.exprs.op(id).clone(), self.exprs.sort(id), &args)?,
        };
        memo.insert(id, result);
        Ok(result)
    }

    /// `id` with values for its loose variables, those in `free` aside: from `given`, or else from the completion.
    pub(super) fn at(&mut self, id: Id, given: &Valuation, free: &[Id]) -> Res<Id> {
        let vars: Vec<Id> = self.exprs.loose(id).iter().copied().filter(|var| !free.contains(var)).collect();
        let value = |&var: &Id| {
            let value = self.exprs.value_in(if given.contains(&var) { given } else { &self.completion }, var);
            self.exprs.constant(value)
        };
        let values: Vec<Id> = vars.iter().map(value).collect();
        self.exprs.substitute(id, &vars, &values)
    }

    /// That the host's function or array is this table, at all arguments.
    pub(super) fn pin(&mut self, place: usize) -> Res<Id> {
        let (head, holes) = (self.tables[place].head, self.tables[place].holes.clone());
        let mut array = head;
        while *self.exprs.op(array) == Op::Select && holes.contains(&self.exprs.args(array)[1]) {
            array = self.exprs.args(array)[0];
        }
        if array != head && self.exprs.is_closed(array) {
            let value = self.array_value(place, self.exprs.sort(array), &mut Ids::new())?;
            return Ok(self.exprs.eq(array, value));
        }
        let vars: Ids = holes.iter().map(|&hole| self.exprs.fresh_var(self.exprs.sort(hole))).collect();
        let lookup = self.lookup(place, &vars)?;
        let body = self.at(lookup, &Valuation::default(), &vars)?;
        if vars.is_empty() {
            return Ok(self.exprs.eq(head, body));
        }
        let mut args = vars.clone();
        if let Op::Apply(symbol) = *self.exprs.op(head)
            && *self.exprs.args(head) == *holes
        {
            args.push(body);
            return Ok(self.exprs.node(Op::Define(symbol), HostSort::BOOL, &args));
        }
        let call = self.exprs.substitute(head, &holes, &vars)?;
        args.push(self.exprs.eq(call, body));
        Ok(self.exprs.node(Op::Builtin(Kind::Forall), HostSort::BOOL, &args))
    }

    /// The part of a table at the indices `prefix`, as writes on a constant array.
    fn array_value(&mut self, place: usize, sort: HostSort, prefix: &mut Ids) -> Res<Id> {
        let (table, position) = (&self.tables[place], prefix.len());
        let Some((index_sort, element_sort)) = self.exprs.array(sort) else {
            let lookup = self.lookup(place, prefix)?;
            return self.at(lookup, &Valuation::default(), &[]);
        };
        spend(table.entries.len() + table.lines.len())?;
        let in_part = table.entries.iter().filter(|entry| entry.key.starts_with(prefix));
        let lines = table.lines.iter().filter(|line| line.position == position);
        let mut keys: Vec<Id> = in_part.map(|entry| entry.key[position]).chain(lines.map(|line| line.key)).collect();
        let other = if index_sort == HostSort::BOOL {
            keys.push(self.exprs.truth(true));
            self.exprs.truth(false)
        } else {
            let numbers = table.entries.iter().filter_map(|entry| self.exprs.number(entry.key[position]));
            self.exprs.int(numbers.max().map_or(Int::ZERO, |most| most + &Int::ONE))
        };
        keys.sort_unstable();
        keys.dedup();
        let mut element_at = |model: &mut Self, key: Id| {
            prefix.push(key);
            let element = stack::guard(|| model.array_value(place, element_sort, prefix));
            prefix.pop();
            element
        };
        let default = element_at(self, other)?;
        let mut array = self.exprs.node(Op::ConstArray, sort, &[default]);
        for key in keys {
            let element = element_at(self, key)?;
            if element != default {
                array = self.exprs.node(Op::Store, sort, &[array, key, element]);
            }
        }
        Ok(array)
    }

    pub(super) fn key(&mut self, inputs: &[Id], memo: &mut Valuation) -> Res<Ids> {
        inputs.iter().map(|&input| self.value(input, memo).map(|value| self.exprs.constant(value))).collect()
    }
}

impl Evaluate for Model<'_> {
    fn exprs(&self) -> &Exprs {
        self.exprs
    }

    fn foreign_value(&mut self, id: Id, memo: &mut Valuation) -> Res<Value> {
        if self.exprs.is_var(id) {
            return Ok(self.exprs.value_in(&self.completion, id));
        }
        if self.exprs.is(id, Kind::Exists) {
            let tabulated = self.tabulate(id, &mut Memo::default())?;
            let closed = self.at(tabulated, memo, &[])?;
            return Ok(Value::Bool(Arithmetic::new(self.options).solve(self.exprs, &[closed])?.is_some()));
        }
        let (place, inputs) = self.table(id)?;
        let key = self.key(&inputs, memo)?;
        let found = match self.entry(place, &key) {
            Some(entry) => entry.value,
            None => self.lookup(place, &key)?,
        };
        self.value(found, memo)
    }
}
