//! From terms to formulas.
//!
//! `div` and `mod` become floors, and an integer `ite` or an `abs` becomes a choice. Three things get a *name*, which
//! is a plain variable with a definition: a condition with a quantifier, a choice over very many variables, and a long
//! sum of variables from outside its block. A name is bound by the innermost block that it depends on, or stays free.

use std::collections::BTreeMap;

use super::{Formula, Formulas, Relation, Store, Substitution, Sum, Terms, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen};
use crate::runtime::{memory, stack};
use crate::term::{self, Context, Kind, Sort, TermId, Value};
use crate::thresholds::{SHORT_SUM, WIDEST_CHOICE};

/// The translation of one context's terms into one store.
#[derive(Clone, Default)]
pub(crate) struct Lowering {
    vars: Map<TermId, Var>,
    sources: Map<Var, TermId>,
    formulas: Map<TermId, Formula>,
    /// `None` marks a sum that is too long to remember.
    sums: Map<TermId, Option<Box<Sum>>>,
    named_sums: Map<Sum, Var>,
    named_choices: Map<Var, Var>,
    named_conditions: Map<Formula, Var>,
    /// For each name, what holds at its value and at no other.
    definitions: Map<Var, Formula>,
    has_names: bool,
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

    /// A Boolean term. Its free names still need their [`Lowering::definitions`].
    pub(crate) fn formula(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Formula> {
        Lowerer { state: self, context, store, innermost: Vars::new() }.formula(term)
    }

    /// An integer term. Its names still need their [`Lowering::definitions`].
    pub(crate) fn sum(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Sum> {
        Lowerer { state: self, context, store, innermost: Vars::new() }.sum(term)
    }

    /// A Boolean term with its names bound, so that only the caller's variables are free.
    pub(crate) fn closed_formula(&mut self, context: &Context, store: &mut Store, term: TermId) -> Res<Formula> {
        let formula = self.formula(context, store, term)?;
        let (names, definitions): (Vars, Formulas) = self.definitions(store, &[formula])?.into_iter().unzip();
        let body = store.and(definitions.into_iter().chain([formula]))?;
        store.exists(&names, body)
    }

    /// `formula` with a name for each choice of its free variables. The rules may then treat those as they do any
    /// variable, and to each block it is one parameter.
    pub(crate) fn name_choices(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        if !store.summary(formula).has_choice {
            return Ok(formula);
        }
        let (free, mut names) = (store.free_vars(formula)?, Substitution::default());
        let has_blocks = store.summary(formula).has_quantifier;
        for choice in store.defined_in(&[formula], true)? {
            let is_free = |var: &Var| free.binary_search(var).is_ok();
            if !store.is_choice(choice) || has_blocks && !store.support_of(&choice).iter().all(is_free) {
                continue;
            }
            let name = *self.named_choices.get_or_insert_with(choice, || store.int_var());
            names.set(choice, name.into());
            if !self.definitions.contains(&name) {
                let definition = store.definition(choice)?.expect("a choice has a definition");
                self.define(name, names.apply(store, definition)?);
            }
        }
        names.apply(store, formula)
    }

    fn define(&mut self, name: Var, definition: Formula) {
        self.definitions.insert(name, definition);
        self.has_names = true;
    }

    /// The names that `formulas` need, oldest first, each with its definition.
    pub(crate) fn definitions(&self, store: &mut Store, formulas: &[Formula]) -> Res<Vec<(Var, Formula)>> {
        let (mut found, mut seen) = (Vec::new(), Seen::default());
        let mut pending = if self.has_names { formulas.to_vec() } else { Vec::new() };
        while let Some(formula) = pending.pop() {
            for &var in store.free_vars(formula)?.iter() {
                spend(2)?;
                if let Some(&definition) = self.definitions.get(&var).filter(|_| seen.add(var)) {
                    found.push((var, definition));
                    pending.push(definition);
                }
            }
        }
        found.sort_unstable();
        Ok(found)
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
                atoms.extend(Some(atom).filter(|&atom| atom != Formula::TRUE));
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
        if self.innermost.is_empty() || sum.terms.len() <= SHORT_SUM {
            return Ok(sum);
        }
        let is_inner = |var: &Var| self.innermost.binary_search(var).is_ok();
        let (outer, inner) = sum.partition(|var, _| !self.store.support_of(&var).iter().any(is_inner));
        if outer.terms.len() <= SHORT_SUM {
            return Ok(sum);
        }
        Ok(inner.add(&self.name(outer)?.into()))
    }

    fn name(&mut self, sum: Sum) -> Res<Var> {
        if let Some(&known) = self.state.named_sums.get(&sum) {
            return Ok(known);
        }
        let name = self.store.int_var();
        let parts =
            [self.store.eq(sum.minus(&name.into()))?, self.store.within(&name.into(), &self.store.own_range_of(&sum))?];
        self.state.define(name, self.store.and(parts)?);
        // A lowering lives as long as its core, whose account is closed with it.
        memory::charge(sum.bytes() as isize);
        self.state.named_sums.insert(sum, name);
        Ok(name)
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
            for (name, definition) in definitions {
                if self.store.free_vars(definition)?.iter().any(|var| bound.contains(var)) {
                    bound.add(name);
                    vars.push(name);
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
                Some(sum) if total.terms.len() + sum.terms.len() <= SHORT_SUM => {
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
            if self.store.own_range_of(&value).low.is_some_and(|low| !low.is_negative()) {
                return Ok(value);
            }
            let is_natural = self.store.ge(value.clone())?;
            return self.choose(is_natural, [value.clone(), value.negated()]);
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

    fn choose(&mut self, mut condition: Formula, [then, otherwise]: [Sum; 2]) -> Res<Sum> {
        if self.store.summary(condition).has_quantifier {
            let name = *self.state.named_conditions.get_or_insert_with(condition, || self.store.bool_var());
            let named = self.store.boolean(name)?;
            self.state.define(name, self.store.iff(named, condition)?);
            condition = named;
        }
        let value = self.store.choice(condition, then, otherwise)?;
        let is_wide = value.vars().any(|var| self.store.support_of(&var).len() > WIDEST_CHOICE);
        if is_wide { self.name(value).map(Sum::from) } else { Ok(value) }
    }
}
