//! From terms to formulas.
//!
//! `div` and `mod` become floors. An integer `ite` or an `abs` becomes a *choice*: a variable
//! with a definition. An atom with few cases splits on its choices at once; any choice that is
//! left is bound by the innermost block that it depends on, or else stays free.

use std::collections::BTreeMap;

use super::{Formula, Formulas, Interval, Relation, Store, Substitution, Sum, Terms, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen};
use crate::runtime::{memory, stack};
use crate::term::{self, Context, Kind, Sort, TermId, Value};

/// An atom is split on its choices if that makes at most this many cases.
const MAX_CASES: u32 = 16;

/// A choice with this many cases is a table.
const TABLE_CASES: u32 = 256;

/// Longer sums are not remembered, or a chain of additions would cost its length squared.
const MAX_REMEMBERED_TERMS: usize = 16;

const MAX_INPUTS: usize = 200;

#[derive(Clone)]
struct Choice {
    condition: Formula,
    branches: [Sum; 2],
    cases: u32,
    range: Interval,
    /// The plain variables that it depends on, through other choices too, unless they are many.
    inputs: Option<Vars>,
}

/// The translation of one context's terms into one store.
#[derive(Clone, Default)]
pub(crate) struct Lowering {
    vars: Map<TermId, Var>,
    sources: Map<Var, TermId>,
    formulas: Map<TermId, Formula>,
    /// `None` marks a sum that is too long to remember.
    sums: Map<TermId, Option<Box<Sum>>>,
    choices: Map<Var, Choice>,
    has_choices: bool,
    /// For a condition, the choice between 1 and 0.
    indicators: Map<Formula, Var>,
    named_sums: Map<Sum, Var>,
    definitions: Map<Var, Formula>,
    split_atoms: Map<Formula, Formula>,
    split_tables: Seen<Var>,
}

impl Lowering {
    pub(crate) fn var(&mut self, context: &Context, store: &mut Store, term: TermId) -> Var {
        *self.vars.get_or_insert_with(term, || {
            let var = if context.node(term).sort == Sort::Bool { store.bool_var() } else { store.int_var() };
            self.sources.insert(var, term);
            var
        })
    }

    /// The caller's variable that `var` stands for.
    pub(crate) fn source(&self, var: Var) -> Option<TermId> {
        self.sources.get(&var).copied()
    }

    /// A Boolean term. Its free choices still need their [`Lowering::definitions`].
    pub(crate) fn formula(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Formula> {
        Lowerer { state: self, context, store, innermost: Vars::new() }.formula(term)
    }

    /// An integer term. Its choices still need their [`Lowering::definitions`].
    pub(crate) fn sum(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Sum> {
        Lowerer { state: self, context, store, innermost: Vars::new() }.sum(term)
    }

    /// A Boolean term with its choices bound, so that only the caller's variables are free.
    pub(crate) fn closed_formula(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Formula> {
        let formula = self.formula(context, store, term)?;
        let (choices, definitions): (Vars, Formulas) = self.definitions(store, &[formula])?.into_iter().unzip();
        let body = store.and(definitions.into_iter().chain([formula]))?;
        store.exists(&choices, body)
    }

    /// The choices that `formulas` need, oldest first, each with its definition. A definition
    /// holds for exactly one value of its choice, whatever the other variables are.
    pub(crate) fn definitions(&mut self, store: &mut Store, formulas: &[Formula]) -> Res<Vec<(Var, Formula)>> {
        let mut found = Vec::new();
        if !self.has_choices {
            return Ok(found);
        }
        let (mut pending, mut seen) = (formulas.to_vec(), Seen::default());
        while let Some(formula) = pending.pop() {
            for &var in store.free_vars(formula)?.iter() {
                spend(2)?;
                if self.choices.contains(&var) && seen.add(var) {
                    let definition = self.definition(store, var)?;
                    found.push((var, definition));
                    pending.push(definition);
                }
            }
        }
        found.sort_unstable();
        Ok(found)
    }

    fn definition(&mut self, store: &mut Store, var: Var) -> Res<Formula> {
        if let Some(&known) = self.definitions.get(&var) {
            return Ok(known);
        }
        let choice = self.choices.get(&var).expect("the variable is a choice");
        let own = Sum::from(var);
        let cases = if self.indicators.get(&choice.condition) == Some(&var) {
            let is_zero = store.le(own.clone())?;
            store.iff(choice.condition, !is_zero)?
        } else {
            let (then, otherwise) =
                (store.eq(own.minus(&choice.branches[0]))?, store.eq(own.minus(&choice.branches[1]))?);
            store.ite(choice.condition, then, otherwise)?
        };
        let range = store.within(&own, &choice.range)?;
        let definition = store.and([cases, range])?;
        self.definitions.insert(var, definition);
        Ok(definition)
    }
}

struct Lowerer<'a> {
    state: &'a mut Lowering,
    context: &'a Context,
    store: &'a mut Store,
    /// The variables of the nearest block around the term, in order.
    innermost: Vars,
}

impl Lowerer<'_> {
    fn formula(&mut self, term: TermId) -> Res<Formula> {
        let node = self.context.node(term);
        if let Some(value) = node.value() {
            return Ok(Formula::constant(*value == Value::Bool(true)));
        }
        if let Some(&known) = self.state.formulas.get(&term) {
            return Ok(known);
        }
        spend(6)?;
        let formula = stack::guard(|| self.lower_formula(term, node))?;
        self.state.formulas.insert(term, formula);
        Ok(formula)
    }

    fn lower_formula(&mut self, term: TermId, node: &term::Node) -> Res<Formula> {
        if let Some((vars, body)) = node.binder() {
            return self.quantifier(node.kind, vars, body);
        }
        let Some(&first) = node.args.first() else {
            let var = self.state.var(self.context, self.store, term);
            return self.store.boolean(var);
        };
        if self.context.node(first).sort == Sort::Int {
            return self.comparison(node);
        }
        let mut parts: Formulas = node.args.iter().map(|&arg| self.formula(arg)).collect::<Res<_>>()?;
        let store = &mut *self.store;
        match node.kind {
            Kind::Not => Ok(!parts[0]),
            Kind::And => store.and(parts),
            Kind::Or => store.or(parts),
            Kind::Implies => {
                let conclusion = parts.pop().map(|last| !last);
                Ok(!store.and(parts.into_iter().chain(conclusion))?)
            }
            Kind::Ite => store.ite(parts[0], parts[1], parts[2]),
            Kind::Distinct if parts.len() > 2 => Ok(Formula::FALSE),
            Kind::Xor | Kind::Distinct => parts[1..].iter().try_fold(parts[0], |left, &right| store.iff(left, !right)),
            Kind::Eq => {
                let links: Formulas = parts.windows(2).map(|pair| store.iff(pair[0], pair[1])).collect::<Res<_>>()?;
                store.and(links)
            }
            other => unreachable!("{other:?} has no Boolean arguments"),
        }
    }

    fn comparison(&mut self, node: &term::Node) -> Res<Formula> {
        let (mut atoms, mut earlier) = (Formulas::new(), smallvec::SmallVec::<[Sum; 1]>::new());
        let mut bytes = 0;
        for &arg in &node.args {
            let right = self.sum(arg)?;
            for left in &earlier {
                spend(2 + left.terms.len())?;
                let difference = self.with_outer_sum_named(left.minus(&right))?;
                let atom = match node.kind {
                    Kind::Eq => self.store.atom(difference, &Relation::Eq)?,
                    Kind::Distinct => self.store.atom(difference, &Relation::Ne)?,
                    Kind::Le => self.store.le(difference)?,
                    Kind::Gt => !self.store.le(difference)?,
                    Kind::Ge => self.store.ge(difference)?,
                    _ => !self.store.ge(difference)?,
                };
                let atom = self.store.as_congruence(atom)?;
                atoms.extend(Some(self.split(atom)?).filter(|&atom| atom != Formula::TRUE));
            }
            if node.kind == Kind::Distinct {
                bytes += right.bytes();
                memory::require(bytes + size_of_val(&atoms[..]))?;
            } else {
                earlier.clear();
            }
            earlier.push(right);
        }
        self.store.and(atoms)
    }

    /// Inside a block, a long sum of outer variables gets a name, which keeps the block narrow.
    fn with_outer_sum_named(&mut self, sum: Sum) -> Res<Sum> {
        if self.innermost.is_empty() || sum.terms.len() <= MAX_REMEMBERED_TERMS {
            return Ok(sum);
        }
        let is_inner = |var: &Var| self.innermost.binary_search(var).is_ok();
        let (outer, inner) = sum.partition(|var, _| !self.store.support_of(&var).iter().any(is_inner));
        if outer.terms.len() <= MAX_REMEMBERED_TERMS {
            return Ok(sum);
        }
        let known = self.state.named_sums.get(&outer).copied();
        let name = known.map_or_else(|| self.new_choice(Formula::TRUE, [outer.clone(), outer.clone()]), Ok)?;
        self.state.named_sums.insert(outer, name);
        Ok(inner.add(&name.into()))
    }

    /// Splits an atom on its choices, if the cases are few.
    fn split(&mut self, atom: Formula) -> Res<Formula> {
        if !self.state.has_choices {
            return Ok(atom);
        }
        let Some(literal) = self.store.literal(atom) else { return Ok(atom) };
        // To the block around the atom, a choice that does not depend on it is just a parameter.
        let is_own = |choice: &&Choice| {
            self.innermost.is_empty()
                || choice
                    .inputs
                    .as_ref()
                    .is_none_or(|inputs| inputs.iter().any(|var| self.innermost.binary_search(var).is_ok()))
        };
        let newest =
            literal.sum.vars().rev().find_map(|var| Some((var, self.state.choices.get(&var).filter(is_own)?.clone())));
        let Some((var, choice)) = newest else { return Ok(atom) };
        if let Some(&known) = self.state.split_atoms.get(&atom) {
            return Ok(known);
        }
        // A long table is looked up by splitting too, but only once, or the work would be quadratic.
        let cases = self.cases(&literal.sum);
        let is_table = cases == choice.cases && (TABLE_CASES..u32::MAX).contains(&cases);
        if cases > MAX_CASES && !(is_table && self.state.split_tables.add(var)) {
            return Ok(atom);
        }
        let mut cases = Formulas::new();
        for branch in choice.branches {
            let case = Substitution::of(var, branch).apply(self.store, atom)?;
            cases.push(stack::guard(|| self.split(case))?);
        }
        let result = self.store.ite(choice.condition, cases[0], cases[1])?;
        self.state.split_atoms.insert(atom, result);
        Ok(result)
    }

    fn cases(&self, sum: &Sum) -> u32 {
        sum.vars()
            .filter_map(|var| self.state.choices.get(&var))
            .fold(1, |cases, choice| cases.saturating_mul(choice.cases))
    }

    fn quantifier(&mut self, kind: Kind, terms: &[TermId], mut body: TermId) -> Res<Formula> {
        let mut terms = terms.to_vec();
        while let Some((inner, inner_body)) =
            self.context.node(body).binder().filter(|_| self.context.node(body).kind == kind)
        {
            spend(inner.len())?;
            terms.extend_from_slice(inner);
            body = inner_body;
        }
        let mut vars: Vars = terms.iter().map(|&term| self.state.var(self.context, self.store, term)).collect();
        let universal = kind == Kind::Forall;
        vars.sort_unstable();
        let around = std::mem::replace(&mut self.innermost, vars.clone());
        let mut parts = Formulas::from_slice(&[self.formula(body)?.negated_if(universal)]);
        self.innermost = around;
        let definitions = self.state.definitions(self.store, &parts)?;
        if !definitions.is_empty() {
            let mut bound: Seen<Var> = vars.iter().map(|&var| (var, ())).collect();
            for (choice, definition) in definitions {
                if self.store.free_vars(definition)?.iter().any(|var| bound.contains(var)) {
                    bound.add(choice);
                    vars.push(choice);
                    parts.push(definition);
                }
            }
        }
        let body = self.store.and(parts)?;
        vars.sort_unstable();
        vars.dedup();
        Ok(self.store.exists_exactly(&vars, body)?.negated_if(universal))
    }

    /// Sums the long ones from the top down, each subterm once with its total multiplier.
    fn sum(&mut self, term: TermId) -> Res<Sum> {
        if let Some(sum) = self.short_sum(term)? {
            return Ok(sum);
        }
        let (mut terms, mut constant) = (Terms::new(), Int::ZERO);
        let mut pending = BTreeMap::from([(term, Int::ONE)]);
        while let Some((term, factor)) = pending.pop_last() {
            spend(10)?;
            if let Some(sum) = self.short_sum(term)? {
                let sum = sum.times(&factor);
                terms.extend(sum.terms);
                constant += sum.constant;
            } else {
                for (arg, weight) in self.operands(term)? {
                    *pending.entry(arg).or_default() += weight * &factor;
                }
            }
        }
        Ok(Sum::collect(terms, constant))
    }

    /// The arguments of a linear operator, each with its multiplier.
    fn operands(&self, term: TermId) -> Res<smallvec::SmallVec<[(TermId, Int); 4]>> {
        let node = self.context.node(term);
        spend(node.args.len())?;
        let args = node.args.iter().copied();
        let number = |arg: TermId| self.context.node(arg).number();
        Ok(match node.kind {
            Kind::Add => args.map(|arg| (arg, Int::ONE)).collect(),
            Kind::Neg => args.map(|arg| (arg, Int::MINUS_ONE)).collect(),
            Kind::Sub => {
                args.enumerate().map(|(at, arg)| (arg, if at == 0 { Int::ONE } else { Int::MINUS_ONE })).collect()
            }
            _ => {
                let factor = args
                    .clone()
                    .filter_map(number)
                    .try_fold(Int::ONE, |product, next| spend(1).map(|()| product * next))?;
                args.filter(|&arg| number(arg).is_none()).map(|arg| (arg, factor.clone())).collect()
            }
        })
    }

    /// The sum for `term`, unless that is a linear operator with a long result.
    fn short_sum(&mut self, term: TermId) -> Res<Option<Sum>> {
        let node = self.context.node(term);
        if let Some(number) = node.number() {
            return Ok(Some(number.clone().into()));
        }
        if node.kind == Kind::Var {
            return Ok(Some(self.state.var(self.context, self.store, term).into()));
        }
        if let Some(known) = self.state.sums.get(&term) {
            return Ok(known.as_deref().cloned());
        }
        spend(10)?;
        let sum = stack::guard(|| match node.kind {
            Kind::Add | Kind::Sub | Kind::Neg | Kind::Mul => self.short_combination(term),
            _ => self.piecewise(node).map(Some),
        })?;
        memory::charge(sum.as_ref().map_or(0, Sum::bytes) as isize);
        self.state.sums.insert(term, sum.clone().map(Box::new));
        Ok(sum)
    }

    fn short_combination(&mut self, term: TermId) -> Res<Option<Sum>> {
        let mut total = Sum::default();
        for (arg, weight) in self.operands(term)? {
            match self.short_sum(arg)? {
                Some(sum) if total.terms.len() + sum.terms.len() <= MAX_REMEMBERED_TERMS => {
                    total = total.add_scaled(&weight, &sum)
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(total))
    }

    fn piecewise(&mut self, node: &term::Node) -> Res<Sum> {
        if node.kind == Kind::Ite {
            let condition = self.formula(node.args[0])?;
            let branches = [self.sum(node.args[1])?, self.sum(node.args[2])?];
            return self.choose(condition, branches);
        }
        let mut value = self.sum(node.args[0])?;
        if node.kind == Kind::Abs {
            return self.magnitude(value);
        }
        for divisor in node.args[1..].iter().filter_map(|&arg| self.context.node(arg).number()) {
            let quotient = self.store.floor(value.clone(), &divisor.abs())?;
            value = match node.kind {
                Kind::Mod => value.add_scaled(&-divisor.abs(), &quotient),
                _ => quotient.times(&i64::from(divisor.sign()).into()),
            };
        }
        Ok(value)
    }

    fn magnitude(&mut self, value: Sum) -> Res<Sum> {
        if self.range(&value).low.is_some_and(|low| !low.is_negative()) {
            return Ok(value);
        }
        let condition = self.store.ge(value.clone())?;
        let condition = self.split(condition)?;
        if condition.is_constant() {
            return self.choose(condition, [value.clone(), value.negated()]);
        }
        let var = self.new_choice(condition, [value.clone(), value.negated()])?;
        self.state.choices.get_mut(&var).expect("it was just made").range.raise_low(Int::ZERO);
        Ok(var.into())
    }

    fn choose(&mut self, condition: Formula, [then, otherwise]: [Sum; 2]) -> Res<Sum> {
        if condition.is_negated() {
            return self.choose(!condition, [otherwise, then]);
        }
        let difference = then.minus(&otherwise);
        if condition == Formula::TRUE || difference == Sum::default() {
            return Ok(then);
        }
        // Branches a constant apart are linear in an indicator, which relaxes far better.
        if difference.is_constant() && otherwise.terms.len() <= MAX_REMEMBERED_TERMS {
            let known = self.state.indicators.get(&condition).copied();
            let indicator =
                known.map_or_else(|| self.new_choice(condition, [Int::ONE.into(), Int::ZERO.into()]), Ok)?;
            self.state.indicators.insert(condition, indicator);
            return Ok(otherwise.add(&Sum::term(indicator, difference.constant)));
        }
        self.new_choice(condition, [then, otherwise]).map(Sum::from)
    }

    fn new_choice(&mut self, condition: Formula, branches: [Sum; 2]) -> Res<Var> {
        // A lowering lives as long as its core, whose account is closed with it.
        memory::charge((branches[0].bytes() + branches[1].bytes()) as isize);
        let inputs = self.inputs(condition, &branches)?;
        let var = self.store.int_var();
        let cases = if condition == Formula::TRUE {
            u32::MAX
        } else {
            self.cases(&branches[0]).saturating_add(self.cases(&branches[1]))
        };
        let range = self.range(&branches[0]).hull(self.range(&branches[1]));
        self.state.choices.insert(var, Choice { condition, branches, cases, range, inputs });
        self.state.has_choices = true;
        Ok(var)
    }

    fn inputs(&mut self, condition: Formula, branches: &[Sum; 2]) -> Res<Option<Vars>> {
        let mut inputs = Vars::new();
        let direct = [self.store.sum_support(&branches[0]), self.store.sum_support(&branches[1])];
        for &var in self.store.free_vars(condition)?.iter().chain(direct.iter().flatten()) {
            match self.state.choices.get(&var).map(|choice| &choice.inputs) {
                None => inputs.push(var),
                Some(Some(own)) => inputs.extend_from_slice(own),
                Some(None) => return Ok(None),
            }
        }
        spend(inputs.len())?;
        inputs.sort_unstable();
        inputs.dedup();
        Ok((inputs.len() <= MAX_INPUTS).then_some(inputs))
    }

    fn range(&self, sum: &Sum) -> Interval {
        let mut range = Interval::at(sum.constant.clone());
        for (var, coefficient) in &sum.terms {
            match self.state.choices.get(var) {
                Some(choice) => range.add_scaled(coefficient, &choice.range),
                None => return Interval::default(),
            }
        }
        range
    }
}
