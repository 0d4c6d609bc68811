//! A quantifier-free formula as straight-line code over 128-bit words, which runs without allocating.

use super::{Form, Formula, Node, Store, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};

/// Each operation fills the next slot. The first slots hold the parameters.
enum Operation {
    Sum(Table<(usize, i128)>, i128),
    /// A slot, an offset and a divisor.
    Floor(usize, i128, i128),
    /// The slots of a condition and of two branches.
    Choice([usize; 3]),
    Le(usize, i128),
    Eq(usize, i128),
    /// A slot, a residue and a modulus.
    Mod(usize, i128, i128),
    /// Slots, each with whether it is negated.
    And(Table<(usize, bool)>),
}

pub(crate) struct Program {
    operations: Table<Operation>,
    slots: Table<i128>,
    result: (usize, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Var(Var),
    Form(Form),
    Branch(Var, usize),
    Node(Formula),
}

struct Compiler<'a> {
    store: &'a Store,
    parameters: usize,
    operations: Table<Operation>,
    slots: Map<Key, usize>,
    /// False once a number has been too large for a word.
    fits: bool,
}

impl Program {
    /// `None` if the formula has a number that does not fit.
    pub(crate) fn new(store: &Store, formula: Formula, parameters: &[Var]) -> Res<Option<Program>> {
        let slots = parameters.iter().map(|&var| Key::Var(var)).zip(0..).collect();
        let mut compiler =
            Compiler { store, parameters: parameters.len(), operations: Table::new(), slots, fits: true };
        let result = (compiler.slot(Key::Node(formula.positive()))?, formula.is_negated());
        let slots = Table::filled(parameters.len() + compiler.operations.len(), 0)?;
        Ok(compiler.fits.then_some(Program { operations: compiler.operations, slots, result }))
    }

    /// `None` on overflow.
    pub(crate) fn run(&mut self, point: &[i64]) -> Option<bool> {
        let slots = &mut self.slots;
        slots.iter_mut().zip(point).for_each(|(slot, &value)| *slot = value.into());
        for (operation, at) in self.operations.iter().zip(point.len()..) {
            slots[at] = match *operation {
                Operation::Choice([condition, then, otherwise]) => {
                    slots[if slots[condition] != 0 { then } else { otherwise }]
                }
                Operation::Sum(ref terms, constant) => terms
                    .iter()
                    .try_fold(constant, |total, &(slot, factor)| total.checked_add(slots[slot].checked_mul(factor)?))?,
                Operation::Floor(slot, offset, divisor) => slots[slot].checked_add(offset)?.div_euclid(divisor),
                Operation::Le(slot, bound) => (slots[slot] <= bound).into(),
                Operation::Eq(slot, value) => (slots[slot] == value).into(),
                Operation::Mod(slot, residue, modulus) => (slots[slot].rem_euclid(modulus) == residue).into(),
                Operation::And(ref inputs) => {
                    inputs.iter().all(|&(slot, negated)| (slots[slot] != 0) != negated).into()
                }
            };
        }
        Some((slots[self.result.0] != 0) != self.result.1)
    }
}

impl Compiler<'_> {
    fn word(&mut self, number: &Int) -> i128 {
        self.fits &= number.to_i128().is_some();
        number.to_i128().unwrap_or(1)
    }

    fn slot(&mut self, key: Key) -> Res<usize> {
        spend(4)?;
        if let Some(&known) = self.slots.get(&key) {
            return Ok(known);
        }
        let operation = stack::guard(|| self.operation(key))?;
        let slot = self.parameters + self.operations.len();
        self.operations.push(operation);
        self.slots.insert(key, slot);
        Ok(slot)
    }

    fn sum(&mut self, terms: &[(Var, Int)], constant: &Int) -> Res<Operation> {
        let terms = terms.iter().map(|term| Ok((self.slot(Key::Var(term.0))?, self.word(&term.1))));
        Ok(Operation::Sum(terms.collect::<Res<_>>()?, self.word(constant)))
    }

    fn operation(&mut self, key: Key) -> Res<Operation> {
        let store = self.store;
        Ok(match key {
            Key::Var(var) if store.is_choice(var) => {
                let condition = self.slot(Key::Node(store.choice_of(var).expect("it is one").condition))?;
                Operation::Choice([condition, self.slot(Key::Branch(var, 0))?, self.slot(Key::Branch(var, 1))?])
            }
            Key::Var(var) => {
                let floor = store.floor_of(var).expect("every plain variable is a parameter");
                Operation::Floor(self.slot(Key::Form(floor.form))?, self.word(&floor.offset), self.word(&floor.divisor))
            }
            Key::Form(form) => self.sum(store.terms(form), &Int::ZERO)?,
            Key::Branch(var, at) => {
                let branch = &store.choice_of(var).expect("the variable is a choice").branches[at];
                self.sum(&branch.terms, &branch.constant)?
            }
            Key::Node(node) => match store.node(node) {
                Node::True => Operation::And(Table::new()),
                Node::Bool(var) => Operation::Eq(self.slot(Key::Var(*var))?, 1),
                Node::Le(form, bound) => Operation::Le(self.slot(Key::Form(*form))?, self.word(bound)),
                Node::Eq(form, value) => Operation::Eq(self.slot(Key::Form(*form))?, self.word(value)),
                Node::Mod(form, residue, modulus) => {
                    Operation::Mod(self.slot(Key::Form(*form))?, self.word(residue), self.word(modulus))
                }
                Node::And(list) => {
                    let input = |child: &Formula| Ok((self.slot(Key::Node(child.positive()))?, child.is_negated()));
                    Operation::And(store.list(*list).iter().map(input).collect::<Res<_>>()?)
                }
                Node::Exists(..) => unreachable!("the formula has no quantifier"),
            },
        })
    }
}
