//! The check of a candidate model, in which each closed quantifier is an *atom* with a truth value of its own.
//!
//! **Lemmas are true** whatever is asserted: congruence, tangents of products, regions of LIA atoms, and instances.
//! The one exception, `(∃x. a) → a[c/x]`, only says what a new constant `c` is.
//!
//! **Conditions imply the claims.** The check follows the arguments that settle each claim's value, down to leaves and
//! atoms. A leaf is pinned to its value. An atom of LIA is decided at its pinned leaves. Any other atom that is true
//! is followed into its witness. One that is false is decided on the tables, which are then pinned at all arguments,
//! or else it is itself a condition. Whether the conditions can hold is the host's to say.

use super::arithmetic::{Arithmetic, Valuation};
use super::completion::Completion;
use super::expr::{Exprs, Id, Ids, Op};
use super::limits::MOST_COMPLETIONS;
use super::model::{Entry, Evaluate, Model};
use super::substitute::Memo;
use crate::options::Options;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::term::{Kind, Value};

pub(super) enum Finding {
    Lemmas(Vec<Id>),
    Conditions(Vec<Id>),
    /// The values do not make the claims true.
    Nothing,
}

/// What a search has found out about its atoms.
pub(super) struct Refinement {
    options: Options,
    /// The body of an atom at new constants, and those constants.
    witnesses: Memo,
    witness_constants: Seen<Id>,
    instances: Map<Id, Vec<Id>>,
    pub(super) instance_rounds: usize,
    pub(super) arithmetic: Arithmetic,
}

/// One check.
struct Walk<'a> {
    model: Model<'a>,
    known: &'a mut Refinement,
    /// Whether the values come from a solver that knows what the atoms of LIA mean.
    is_exact: bool,
    visited: Seen<Id>,
    fixed: Memo,
    lemmas: Vec<Id>,
    conditions: Vec<Id>,
    /// The false atoms that are not LIA, each with its body at the values of its closed terms.
    denied: Vec<(Id, Id)>,
}

impl Refinement {
    pub(super) fn new(options: &Options) -> Refinement {
        let (witnesses, witness_constants, instances) = Default::default();
        let arithmetic = Arithmetic::new(options);
        Refinement { options: *options, witnesses, witness_constants, instances, instance_rounds: 0, arithmetic }
    }

    /// The leaves and atoms whose values a check of `claims` may need.
    pub(super) fn queries(&self, exprs: &Exprs, claims: &[Id]) -> Res<Vec<Id>> {
        let (mut found, mut seen, mut stack) = (Vec::new(), Seen::default(), claims.to_vec());
        while let Some(id) = stack.pop() {
            spend(4)?;
            if seen.add(id) {
                if exprs.is_closed(id) && exprs.is_scalar(id) && (exprs.is_leaf(id) || exprs.is(id, Kind::Exists)) {
                    found.push(id);
                }
                stack.extend(exprs.args(id));
                stack.extend(self.witnesses.get(&id).into_iter().chain(self.instances.get(&id).into_iter().flatten()));
            }
        }
        Ok(found)
    }

    pub(super) fn check(
        &mut self,
        exprs: &mut Exprs,
        claims: &[Id],
        mut values: Valuation,
        is_exact: bool,
    ) -> Res<Finding> {
        if is_exact {
            for literal in exprs.conjuncts(claims)? {
                let (atom, sign) = exprs.signed(literal);
                values.insert(atom, Value::Bool(sign));
            }
        }
        let options = self.options;
        let (visited, fixed, lemmas, conditions, denied) = Default::default();
        let model = Model::new(exprs, &options);
        let mut walk = Walk { model, known: self, is_exact, visited, fixed, lemmas, conditions, denied };
        for &claim in claims {
            if !walk.holds(claim, &mut values)? {
                return Ok(Finding::Nothing);
            }
            walk.visit(claim, &mut values)?;
        }
        if walk.lemmas.is_empty() {
            walk.complete()?;
        }
        Ok(if walk.lemmas.is_empty() { Finding::Conditions(walk.conditions) } else { Finding::Lemmas(walk.lemmas) })
    }
}

impl Evaluate for Walk<'_> {
    fn exprs(&self) -> &Exprs {
        self.model.exprs
    }

    fn foreign_value(&mut self, id: Id, values: &mut Valuation) -> Res<Value> {
        if self.exprs().is_leaf(id) {
            return Ok(self.exprs().value_in(values, id));
        }
        let parameters = self.parameters(id, values)?;
        self.known.arithmetic.holds(self.model.exprs, id, &parameters).map(Value::Bool)
    }
}

impl Walk<'_> {
    fn parameters(&self, atom: Id, values: &Valuation) -> Res<Vec<(Id, Value)>> {
        Ok(self.exprs().leaves(atom)?.into_iter().map(|leaf| (leaf, self.exprs().value_in(values, leaf))).collect())
    }

    fn learn(&mut self, premises: &[Id], conclusion: Id) {
        let premise = self.model.exprs.and(premises);
        self.lemmas.push(self.model.exprs.implies(premise, conclusion));
    }

    /// Makes sure that the conditions settle the value of a closed integer or Boolean.
    fn visit(&mut self, id: Id, values: &mut Valuation) -> Res<()> {
        if !self.visited.add(id) {
            return Ok(());
        }
        spend(4)?;
        stack::guard(|| match (self.exprs().is(id, Kind::Exists), self.exprs().is_leaf(id)) {
            (false, false) => self.reasons(id, values)?.into_iter().try_for_each(|arg| self.visit(arg, values)),
            (false, true) => self.visit_leaf(id, values),
            (true, false) => self.visit_arithmetic_atom(id, values),
            (true, true) => self.visit_foreign_atom(id, values),
        })
    }

    /// `id` with values for its closed integers and Booleans, which are visited.
    fn fix(&mut self, id: Id, values: &mut Valuation) -> Res<Id> {
        if self.exprs().is_closed(id) && self.exprs().is_scalar(id) {
            self.visit(id, values)?;
            return self.value(id, values).map(|value| self.model.exprs.constant(value));
        }
        if let Some(&known) = self.fixed.get(&id) {
            return Ok(known);
        }
        spend(4)?;
        let mut args = self.exprs().parts(id);
        let result = stack::guard(|| {
            if self.exprs().is(id, Kind::Ite) && self.exprs().is_closed(args[0]) {
                self.visit(args[0], values)?;
                let branch = self.branch(id, values)?;
                return self.fix(branch, values);
            }
            for arg in &mut args {
                *arg = self.fix(*arg, values)?;
            }
            self.model.exprs.apply(self.exprs().op(id).clone(), self.exprs().sort(id), &args)
        })?;
        self.fixed.insert(id, result);
        Ok(result)
    }

    fn visit_leaf(&mut self, leaf: Id, values: &mut Valuation) -> Res<()> {
        let (place, inputs) = self.model.table(leaf)?;
        let key: Ids = inputs.iter().map(|&input| self.fix(input, values)).collect::<Res<_>>()?;
        let value = self.model.exprs.constant(self.exprs().value_in(values, leaf));
        let table = &self.model.tables[place];
        let at_values = self.model.exprs.substitute(table.head, &table.holes, &key)?;
        if self.exprs().value(at_values).is_some() && at_values != value {
            match self.exprs().kind(leaf) {
                Some(kind @ (Kind::Mul | Kind::Div | Kind::Mod)) => self.linearize(leaf, kind, &key),
                _ => self.simplify(leaf, place, &inputs, &key)?,
            }
        } else if let Some(other) = self.model.entry(place, &key) {
            if other.value != value {
                let (twin, its_inputs) = (other.leaf, other.inputs.clone());
                let same: Ids =
                    inputs.iter().zip(its_inputs).map(|(&own, its)| self.model.exprs.eq(own, its)).collect();
                let agree = self.model.exprs.eq(leaf, twin);
                self.learn(&same, agree);
            }
        } else {
            self.model.add_entry(place, Entry { leaf, inputs, key, value });
            if !self.known.witness_constants.contains(&leaf) {
                self.conditions.push(self.model.exprs.eq(at_values, value));
            }
        }
        Ok(())
    }

    /// A lemma against a wrong value of a leaf that simplifies at `key`, such as `f(x) = f(y)` where `x` and `y` have
    /// one value. It says what the leaf is wherever those inputs are equal that are equal now.
    fn simplify(&mut self, leaf: Id, place: usize, inputs: &[Id], key: &[Id]) -> Res<()> {
        let (exprs, table) = (&mut *self.model.exprs, &self.model.tables[place]);
        let first_alike = |value: &Id| match exprs.as_truth(*value) {
            Some(_) => *value,
            None => inputs[key.iter().position(|other| other == value).expect("it is in the key")],
        };
        let mut terms: Ids = key.iter().map(first_alike).collect();
        let mut simpler = exprs.substitute(table.head, &table.holes, &terms)?;
        if exprs.value(simpler).is_none() {
            (terms, simpler) = (key.into(), exprs.substitute(table.head, &table.holes, key)?);
        }
        let same: Ids = inputs.iter().zip(terms).map(|(&input, term)| exprs.eq(input, term)).collect();
        let agree = exprs.eq(leaf, simpler);
        self.learn(&same, agree);
        Ok(())
    }

    /// Lemmas against a wrong value of a product, a quotient or a remainder, whose arguments have the values `key`.
    /// A product lies on one side of its tangent plane in each quadrant (Cimatti and others, 2018).
    fn linearize(&mut self, leaf: Id, kind: Kind, key: &[Id]) {
        let exprs = &mut *self.model.exprs;
        let (left, right) = (exprs.args(leaf)[0], exprs.args(leaf)[1]);
        if kind != Kind::Mul {
            let (is_divisor, linear) = (exprs.eq(right, key[1]), exprs.binary(kind, left, key[1]));
            let is_linear = exprs.eq(leaf, linear);
            return self.learn(&[is_divisor], is_linear);
        }
        let [a, b] = [0, 1].map(|at| exprs.number(key[at]).cloned().unwrap_or_default());
        let corner = -(&a * &b);
        let plane = exprs.sum([(left, b), (right, a)], corner);
        for (is_left_up, is_right_up) in [(true, true), (false, false), (true, false), (false, true)] {
            let mut order = |is_up, term, bound| {
                if is_up { self.model.exprs.le(bound, term) } else { self.model.exprs.le(term, bound) }
            };
            let quadrant = [order(is_left_up, left, key[0]), order(is_right_up, right, key[1])];
            let side = order(is_left_up == is_right_up, leaf, plane);
            self.learn(&quadrant, side);
        }
    }

    fn visit_arithmetic_atom(&mut self, atom: Id, values: &mut Valuation) -> Res<()> {
        let parameters = self.parameters(atom, values)?;
        parameters.iter().try_for_each(|parameter| self.visit(parameter.0, values))?;
        if !self.is_exact {
            let claimed = self.holds(atom, values)?;
            self.lemmas.extend(self.known.arithmetic.correction(self.model.exprs, atom, &parameters, claimed)?);
        }
        Ok(())
    }

    fn visit_foreign_atom(&mut self, atom: Id, values: &mut Valuation) -> Res<()> {
        let (truth, (vars, body)) = (self.holds(atom, values)?, self.exprs().open(atom));
        if !vars.iter().all(|&var| self.exprs().is_scalar(var)) {
            let body = self.fix(body, values)?;
            self.leave_to_host(atom, body, truth);
        } else if !truth {
            for instance in self.known.instances.get(&atom).cloned().unwrap_or_default() {
                if self.holds(instance, values)? {
                    self.learn(&[instance], atom)
                } else {
                    self.visit(instance, values)?
                }
            }
            let body = self.fix(body, values)?;
            self.denied.push((atom, body));
        } else if let Some(&witness) = self.known.witnesses.get(&atom) {
            if self.holds(witness, values)? { self.visit(witness, values)? } else { self.learn(&[atom], witness) }
        } else {
            let exprs = &mut *self.model.exprs;
            let constants: Vec<Id> = vars.iter().map(|&var| exprs.fresh(Op::Fresh, exprs.sort(var))).collect();
            let witness = exprs.substitute(body, &vars, &constants)?;
            constants.into_iter().for_each(|constant| _ = self.known.witness_constants.add(constant));
            self.known.witnesses.insert(atom, witness);
            self.learn(&[atom], witness);
        }
        Ok(())
    }

    fn leave_to_host(&mut self, atom: Id, fixed_body: Id, truth: bool) {
        let block = self.model.exprs.bind(&self.model.exprs.open(atom).0, fixed_body);
        self.conditions.push(self.model.exprs.literal(block, truth));
    }

    /// Looks for defaults with which no denied atom has a counterexample. Failing that, it learns instances.
    fn complete(&mut self) -> Res<()> {
        let (mut questions, mut memo) = (Vec::new(), Memo::default());
        for (atom, body) in std::mem::take(&mut self.denied) {
            let tabulated = self.model.tabulate(body, &mut memo)?;
            let is_decidable = self.exprs().leaves(tabulated)?.is_empty();
            // A product is looked up like a function, which finds instances but proves nothing.
            let is_nonlinear = |id| {
                self.exprs().is_leaf(id) && matches!(self.exprs().kind(id), Some(Kind::Mul | Kind::Div | Kind::Mod))
            };
            if !is_decidable || self.exprs().reach(&[body], |_| true)?.into_iter().any(is_nonlinear) {
                self.leave_to_host(atom, body, false);
            }
            questions.extend(is_decidable.then_some((atom, tabulated)));
        }
        let is_function = |place: &usize| {
            let table = &self.model.tables[*place];
            table.default.is_some() && !matches!(self.exprs().kind(table.head), Some(Kind::Mul | Kind::Div | Kind::Mod))
        };
        let read: Vec<usize> = (0..self.model.tables.len()).filter(is_function).collect();
        let mut search = Completion::default();
        for _ in 0..MOST_COMPLETIONS {
            if !search.refute(&mut self.model, &questions)? {
                for place in read {
                    self.conditions.push(self.model.pin(place)?);
                }
                return Ok(());
            }
            if !search.improve(&mut self.model)? {
                break;
            }
        }
        self.known.instance_rounds += 1;
        for (atom, instance) in search.instances(&mut self.model)? {
            let known = self.known.instances.get_or_insert_with(atom, Vec::new);
            if !known.contains(&instance) {
                known.push(instance);
            }
            self.learn(&[instance], atom);
        }
        Ok(())
    }
}
