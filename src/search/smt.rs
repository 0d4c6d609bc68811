//! Formulas as clauses over arithmetic atoms (Tseitin's encoding). A quantifier block is an
//! opaque literal here; the game gives it its meaning.

use smallvec::SmallVec;

use super::sat::Sat;
use super::tableau::Column;
use super::trail::Lit;
use crate::formula::{Assignment, Evaluator, Form, Formula, Formulas, Node, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen, Table};

type Lits = SmallVec<[Lit; 8]>;

#[derive(Clone, Default)]
pub(super) struct Smt {
    sat: Sat,
    lits: Map<Formula, Lit>,
    columns: Map<Var, Column>,
    forms: Map<Form, Column>,
    integers: Table<(Var, Column)>,
    booleans: Table<(Var, Lit)>,
    /// Asserted formulas that are not clauses yet. A stop leaves the rest of them here.
    pending: Table<Formula>,
    asserted: Seen<Formula>,
    /// Every atom, Boolean variable and block that has a literal, in the order of arrival.
    pub(super) leaves: Table<Formula>,
}

impl Smt {
    /// Asserts `formula` for good.
    pub(super) fn assert(&mut self, formula: Formula) {
        self.pending.push(formula);
    }

    pub(super) fn size(&self) -> usize {
        self.sat.trail.vars()
    }

    /// Turns what has been asserted into clauses.
    pub(super) fn encode(&mut self, store: &mut Store) -> Res<()> {
        while let Some(formula) = self.pending.pop() {
            if !self.asserted.contains(&formula) {
                self.add_clauses(store, formula).inspect_err(|_| self.pending.push(formula))?;
                self.asserted.add(formula);
            }
        }
        Ok(())
    }

    fn add_clauses(&mut self, store: &mut Store, formula: Formula) -> Res<()> {
        for conjunct in store.conjuncts(formula)? {
            let clause: Lits =
                store.disjuncts(conjunct)?.into_iter().map(|part| self.lit(store, part)).collect::<Res<_>>()?;
            self.sat.assert_clause(&clause);
        }
        Ok(())
    }

    pub(super) fn lit(&mut self, store: &mut Store, formula: Formula) -> Res<Lit> {
        let node = formula.positive();
        spend(2)?;
        if let Some(known) = self.lits.get(&node) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let lit = match store.node(node).clone() {
            Node::True => self.sat.gate(&[]),
            Node::And(list) => {
                let inputs = store.children(list).into_iter().map(|child| self.lit(store, child));
                let inputs: Lits = stack::guard(|| inputs.collect::<Res<_>>())?;
                self.sat.gate(&inputs)
            }
            Node::Exists(..) => self.sat.trail.new_lit(),
            Node::Bool(var) => {
                let lit = self.sat.trail.new_lit();
                self.booleans.push((var, lit));
                lit
            }
            Node::Le(form, bound) => {
                let column = self.column(store, form)?;
                self.at_most(column, bound)
            }
            Node::Eq(form, value) => {
                let column = self.column(store, form)?;
                let sides = [self.at_most(column, value.clone()), !self.at_most(column, &value - Int::ONE)];
                let gate = self.sat.gate(&sides);
                self.sat.theory.note_equation(gate, column, value);
                gate
            }
            Node::Mod(form, residue, modulus) => {
                let sum = store.sum_of(form, -residue);
                let quotient = store.floor(sum.clone(), &modulus)?;
                let no_remainder = store.le(sum.add_scaled(&-modulus, &quotient))?;
                self.lit(store, no_remainder)?
            }
        };
        self.lits.insert(node, lit);
        if !matches!(store.node(node), Node::True | Node::And(_)) {
            self.leaves.push(node);
        }
        Ok(lit.negated_if(formula.is_negated()))
    }

    fn at_most(&mut self, column: Column, bound: Int) -> Lit {
        self.sat.theory.atom(&mut self.sat.trail, column, bound, true)
    }

    fn column(&mut self, store: &mut Store, form: Form) -> Res<Column> {
        if let Some(&known) = self.forms.get(&form) {
            return Ok(known);
        }
        let terms = store.sum_of(form, Int::ZERO).terms.into_iter();
        let terms: Table<(Column, Int)> =
            terms.map(|(var, coefficient)| Ok((self.variable(store, var)?, coefficient))).collect::<Res<_>>()?;
        let column = match &terms[..] {
            [(only, coefficient)] if coefficient.is_one() => *only,
            _ => self.sat.theory.add_sum(terms),
        };
        self.forms.insert(form, column);
        Ok(column)
    }

    fn variable(&mut self, store: &mut Store, var: Var) -> Res<Column> {
        spend(3)?;
        if let Some(&known) = self.columns.get(&var) {
            return Ok(known);
        }
        let definition = store.definition(var)?;
        let column = self.sat.theory.add_variable();
        self.columns.insert(var, column);
        match definition {
            Some(definition) => self.assert(definition),
            None => self.integers.push((var, column)),
        }
        Ok(column)
    }

    /// A model of the assertions and `assumptions` in which the integer variables of `pinned` have
    /// their values, or else the assumptions that were needed to refute them.
    pub(super) fn check(
        &mut self,
        store: &mut Store,
        assumptions: &[Formula],
        pinned: &[(Var, Int)],
    ) -> Res<Result<Assignment, Formulas>> {
        // A pin means something else next time, so what was learnt under the last one is switched off.
        self.sat.backtrack(0);
        if let Some((old, _)) = self.sat.theory.pin.take() {
            self.sat.assert_clause(&[!old]);
        }
        let mut lits: Lits = assumptions.iter().map(|&assumption| self.lit(store, assumption)).collect::<Res<_>>()?;
        let values: Vec<(Column, Int)> =
            pinned.iter().map(|(var, value)| Ok((self.variable(store, *var)?, value.clone()))).collect::<Res<_>>()?;
        self.encode(store)?;
        if !values.is_empty() {
            let pin = self.sat.trail.new_lit();
            self.sat.theory.pin = Some((pin, values));
            lits.push(pin);
        }
        if let Err(mut core) = self.sat.solve(&lits)? {
            core.sort_unstable();
            return Ok(Err(assumptions
                .iter()
                .zip(&lits)
                .filter(|(_, lit)| core.binary_search(lit).is_ok())
                .map(|pair| *pair.0)
                .collect()));
        }
        spend(2 * (self.integers.len() + self.booleans.len()))?;
        let integers = self.integers.iter().map(|&(var, column)| (var, self.sat.theory.value(column)));
        let booleans =
            self.booleans.iter().map(|&(var, lit)| (var, i64::from(self.sat.trail.value(lit) == Some(true)).into()));
        Ok(Ok(integers.chain(booleans).collect()))
    }

    /// Whether the last model rests on `formula` being true.
    pub(super) fn is_justified(&self, formula: Formula) -> bool {
        self.lits
            .get(&formula.positive())
            .is_some_and(|lit| self.sat.trail.value(lit.negated_if(formula.is_negated())) == Some(true))
    }

    /// The greatest value of `objective` over the rational relaxation of a conjunction of
    /// literals, floored; `None` if there is none. The literals hold in `model`.
    pub(super) fn relaxed_maximum(
        &mut self,
        store: &mut Store,
        literals: &[Formula],
        model: &Assignment,
        objective: &Sum,
    ) -> Res<Option<Int>> {
        if objective.is_constant() {
            return Ok(Some(objective.constant.clone()));
        }
        self.sat.backtrack(0);
        let form = store.form(&objective.terms);
        let column = self.column(store, form)?;
        let mut bounds = Vec::new();
        for &literal in literals {
            match store.node(literal).clone() {
                Node::Eq(form, value) => {
                    let (column, actual) = (self.column(store, form)?, Evaluator::new(model).form(store, form)?);
                    let sides = [value.clone(), value - Int::ONE]
                        .map(|bound| self.at_most(column, bound.clone()).negated_if(actual > bound));
                    bounds.extend(sides);
                }
                Node::Le(..) | Node::Mod(..) => bounds.push(self.lit(store, literal)?),
                _ => {}
            }
        }
        self.encode(store)?;
        self.sat.settle()?;
        Ok(self.sat.theory.relaxed_maximum(&bounds, column)?.map(|maximum| maximum + &objective.constant))
    }
}
