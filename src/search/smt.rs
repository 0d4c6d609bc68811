//! A solver for formulas. A quantifier block is an opaque literal here; the game gives it its meaning.

use super::bounds::view;
use super::sat::{Lits, Sat};
use super::simplex::{HIGH, LOW};
use super::tableau::Column;
use super::trail::Lit;
use crate::formula::{Assignment, Evaluator, Form, Formula, Formulas, Interval, Node, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen, Table};

#[derive(Clone, Default)]
pub(super) struct Smt {
    pub(super) sat: Sat,
    pub(super) lits: Map<Formula, Lit>,
    pub(super) columns: Map<Var, Column>,
    pub(super) forms: Map<Form, Column>,
    pub(super) integers: Table<(Var, Column)>,
    pub(super) booleans: Table<(Var, Lit)>,
    /// Asserted formulas that are not clauses yet. A stop leaves the rest of them here.
    pub(super) pending: Table<Formula>,
    pub(super) asserted: Seen<Formula>,
    /// The conjunctions that were read as one case of a branch.
    pub(super) cases: Seen<Formula>,
    /// For a variable with few values, the least of them and a literal for each.
    pub(super) values: Map<Var, (i64, Table<Lit>)>,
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

    /// The values of each variable, as far as propagation narrows them.
    pub(super) fn ranges(&mut self, store: &mut Store, vars: impl Iterator<Item = Var>) -> Res<Vec<Interval>> {
        let columns: Vec<Column> = vars.map(|var| self.variable(store, var)).collect::<Res<_>>()?;
        self.encode(store)?;
        self.sat.settle()?;
        let limit = |column: Column, side: usize| self.sat.theory.bounds.limit(view(column, side)).map(Int::from_i128);
        Ok(columns
            .into_iter()
            .map(|own| Interval { low: limit(own, LOW).map(|limit| -limit), high: limit(own, HIGH) })
            .collect())
    }

    /// Whether the last model rests on `formula` being true. A case of a branch has no literal, but its parts have.
    pub(super) fn is_justified(&self, store: &Store, formula: Formula) -> bool {
        let lit = self.lits.get(&formula.positive()).map(|lit| lit.negated_if(formula.is_negated()));
        let by_parts = || match *store.node(formula) {
            Node::And(list) if formula.is_negated() => {
                store.list(list).iter().any(|&part| self.is_justified(store, !part))
            }
            Node::And(list) => store.list(list).iter().all(|&part| self.is_justified(store, part)),
            _ => false,
        };
        lit.is_some_and(|lit| self.sat.trail.value(lit) == Some(true))
            || self.cases.contains(&formula.positive()) && stack::guard(by_parts)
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
