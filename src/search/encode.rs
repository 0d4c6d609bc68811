//! Formulas as clauses over arithmetic atoms (Tseitin's encoding).

use super::sat::Lits;
use super::smt::Smt;
use super::tableau::Column;
use super::trail::Lit;
use crate::formula::{Form, Formula, Formulas, Interval, Literal, Node, Relation, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};
use crate::thresholds::MOST_VALUES;

/// `x - y`, if that is the form.
fn difference(store: &Store, form: Form) -> Option<[Var; 2]> {
    match store.terms(form) {
        [(x, one), (y, other)] if one.is_one() && *other == Int::MINUS_ONE => Some([*x, *y]),
        _ => None,
    }
}

/// What the conjuncts of one assertion say about each variable: its range, and how many disequalities it has.
#[derive(Default)]
struct Domains(Map<Var, (Interval, usize)>);

impl Domains {
    fn of(store: &Store, conjuncts: &[Formula]) -> Domains {
        let mut domains = Domains::default();
        for &conjunct in conjuncts {
            match (store.node(conjunct), conjunct.is_negated()) {
                (Node::Le(form, bound), is_low) => {
                    let [(var, _)] = store.terms(*form) else { continue };
                    let range = &mut domains.0.get_or_insert_with(*var, Default::default).0;
                    if is_low { range.raise_low(bound + Int::ONE) } else { range.lower_high(bound.clone()) }
                }
                (Node::Eq(form, _), true) => {
                    for var in difference(store, *form).into_iter().flatten() {
                        domains.0.get_or_insert_with(var, Default::default).1 += 1;
                    }
                }
                _ => {}
            }
        }
        domains
    }

    fn ends(&self, var: Var) -> Option<(i64, i64)> {
        let (low, high) = self.0.get(&var)?.0.ends()?;
        let fit = |end: &Int| end.to_i64().filter(|_| end.bits() < 60);
        fit(low).zip(fit(high)).filter(|ends| ends.0 <= ends.1)
    }

    /// The range of a variable that is better off with a literal for each value.
    fn crowded(&self, var: Var) -> Option<(i64, i64)> {
        let disequalities = self.0.get(&var)?.1;
        self.ends(var).filter(|(low, high)| ((high - low) as usize) < MOST_VALUES.min(2 * disequalities))
    }
}

impl Smt {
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
        let conjuncts = store.conjuncts(formula)?;
        let domains = Domains::of(store, &conjuncts);
        for conjunct in conjuncts {
            // After a stop, a long assertion goes on from where it was.
            if conjunct == formula || !self.asserted.contains(&conjunct) {
                self.add_conjunct(store, conjunct, &domains)?;
                self.asserted.add(conjunct);
            }
        }
        Ok(())
    }

    fn add_conjunct(&mut self, store: &mut Store, conjunct: Formula, domains: &Domains) -> Res<()> {
        if conjunct.is_negated()
            && let Some(branches) = self.branches(store, !conjunct)?
        {
            self.sat.assert_branches(branches);
            return Ok(());
        }
        let cases = store.disjuncts(conjunct)?;
        self.note_exclusion(store, &cases)?;
        if let [only] = cases[..] {
            if self.add_by_values(store, only, domains)? {
                return Ok(());
            }
            self.add_as_clause(store, only, domains)?;
        }
        let clause: Lits = cases.into_iter().map(|case| self.lit(store, case)).collect::<Res<_>>()?;
        self.sat.assert_clause(&clause);
        Ok(())
    }

    /// Tells the theory of `x ≠ y`, and of `x + p ≤ y ∨ y + q ≤ x`.
    fn note_exclusion(&mut self, store: &mut Store, cases: &[Formula]) -> Res<()> {
        let (form, lengths) = match *cases {
            [only] if only.is_negated() => match store.node(only) {
                Node::Eq(form, value) if value.is_zero() => (*form, [Int::ONE; 2]),
                _ => return Ok(()),
            },
            [one, other] if one.is_negated() != other.is_negated() => {
                let (below, above) = if one.is_negated() { (other, one) } else { (one, other) };
                match (store.node(below), store.node(above)) {
                    (Node::Le(form, high), Node::Le(same, low)) if form == same => (*form, [-high, low + Int::ONE]),
                    _ => return Ok(()),
                }
            }
            _ => return Ok(()),
        };
        let lengths = lengths.map(|length| length.to_i64().filter(|&length| length > 0));
        if let (Some([x, y]), [Some(p), Some(q)]) = (difference(store, form), lengths) {
            let pair = [(self.variable(store, x)?, p), (self.variable(store, y)?, q)];
            self.sat.theory.overload.add_pair(pair);
        }
        Ok(())
    }

    /// Asserts `x - y ≠ c` as a clause for each pair of values, if the variables have few. Bounds cannot say that a
    /// value in the middle of a range is taken.
    fn add_by_values(&mut self, store: &mut Store, literal: Formula, domains: &Domains) -> Res<bool> {
        let (Node::Eq(form, gap), true) = (store.node(literal), literal.is_negated()) else { return Ok(false) };
        let (Some([x, y]), Some(gap)) = (difference(store, *form), gap.to_i64()) else { return Ok(false) };
        let (Some(xs), Some(ys)) = (domains.crowded(x), domains.crowded(y)) else { return Ok(false) };
        let (xs, ys) = (self.values(store, x, xs)?, self.values(store, y, ys)?);
        spend(xs.1.len())?;
        for (value, &lit) in (xs.0..).zip(xs.1.iter()) {
            let place = usize::try_from(i128::from(value) - i128::from(gap) - i128::from(ys.0)).ok();
            place.and_then(|place| ys.1.get(place)).inspect(|&&other| self.sat.add_clause(&[!lit, !other]));
        }
        Ok(true)
    }

    /// The least value of a variable and a literal for each, one of which is true in every model.
    fn values(&mut self, store: &mut Store, var: Var, (low, high): (i64, i64)) -> Res<(i64, Table<Lit>)> {
        if !self.values.contains(&var) {
            let lit = |value: i64| store.has_value(var, &value.into()).and_then(|atom| self.lit(store, atom));
            let lits: Table<Lit> = (low..=high).map(lit).collect::<Res<_>>()?;
            self.sat.assert_clause(&lits);
            self.values.insert(var, (low, lits));
        }
        Ok(self.values.get(&var).expect("it has been added").clone())
    }

    /// Adds the clause that an inequality over variables with two values comes to, if it is broken only where all
    /// have their worse value. The row stays as well, for the relaxation.
    fn add_as_clause(&mut self, store: &mut Store, literal: Formula, domains: &Domains) -> Res<()> {
        let Some(Literal { sum: Sum { terms, constant }, relation: Relation::Le }) = store.literal(literal) else {
            return Ok(());
        };
        let (mut worst, mut cases) = (constant, Vec::new());
        for (var, coefficient) in &terms {
            let Some((low, high)) = domains.ends(*var).filter(|ends| ends.0 + 1 == ends.1) else { return Ok(()) };
            worst += coefficient * Int::from(if coefficient.is_positive() { high } else { low });
            cases.push((*var, low, coefficient.is_negative()));
        }
        if terms.len() < 2 || !worst.is_positive() || terms.iter().any(|term| term.1.abs() < worst) {
            return Ok(());
        }
        let mut clause = Lits::new();
        for (var, low, is_high) in cases {
            let is_low = store.le(Sum::from(var).plus(&Int::from(-low)))?;
            clause.push(self.lit(store, is_low.negated_if(is_high))?);
        }
        self.sat.assert_clause(&clause);
        Ok(())
    }

    /// Literals for `c`, `t` and `e`, if `conjunction` is the negation of `(c ∧ t) ∨ (¬c ∧ e)`.
    fn branches(&mut self, store: &mut Store, conjunction: Formula) -> Res<Option<[Lit; 3]>> {
        let parts = |formula: Formula| match *store.node(formula) {
            Node::And(list) if !formula.is_negated() => Some(store.list(list)),
            _ => None,
        };
        let Some(&[one, other]) = parts(conjunction) else { return Ok(None) };
        let (Some(left), Some(right)) = (parts(!one), parts(!other)) else { return Ok(None) };
        spend(left.len() + right.len())?;
        // A condition that is a conjunction has been merged into its case.
        let found = [(left, right), (right, left)].into_iter().find_map(|(then, otherwise)| {
            otherwise.iter().find_map(|&denied| {
                let own = [!denied];
                let has_all = |stated: &&[Formula]| stated.iter().all(|part| then.binary_search(part).is_ok());
                let stated = Some(&own[..]).filter(has_all).or(parts(!denied).filter(has_all))?;
                let rest = |case: &[Formula], gone: &[Formula]| -> Formulas {
                    case.iter().copied().filter(|part| !gone.contains(part)).collect()
                };
                Some((!denied, rest(then, stated), rest(otherwise, &[denied])))
            })
        });
        let Some((condition, then, otherwise)) = found else { return Ok(None) };
        let mut lit = |parts: &[Formula]| stack::guard(|| self.conjunction(store, parts));
        let lits = [lit(&[condition])?, lit(&then)?, lit(&otherwise)?];
        self.cases.add(!one);
        self.cases.add(!other);
        Ok(Some(lits))
    }

    fn conjunction(&mut self, store: &mut Store, parts: &[Formula]) -> Res<Lit> {
        let inputs: Lits = parts.iter().map(|&part| self.lit(store, part)).collect::<Res<_>>()?;
        Ok(if let [only] = inputs[..] { only } else { self.sat.gate(&inputs) })
    }

    pub(super) fn lit(&mut self, store: &mut Store, formula: Formula) -> Res<Lit> {
        let node = formula.positive();
        spend(2)?;
        if let Some(known) = self.lits.get(&node) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let lit = match store.node(node).clone() {
            Node::True => self.sat.gate(&[]),
            Node::And(list) => match self.branches(store, node)? {
                Some(branches) => !self.sat.branch_gate(branches),
                None => stack::guard(|| self.conjunction(store, &store.children(list)))?,
            },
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

    pub(super) fn at_most(&mut self, column: Column, bound: Int) -> Lit {
        self.sat.theory.atom(&mut self.sat.trail, column, bound, true)
    }

    pub(super) fn column(&mut self, store: &mut Store, form: Form) -> Res<Column> {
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

    pub(super) fn variable(&mut self, store: &mut Store, var: Var) -> Res<Column> {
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
}
