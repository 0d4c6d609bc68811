//! Simultaneous substitution that avoids capture.

use smallvec::SmallVec;

use super::guards::Forms;
use super::{Choice, Form, Formula, Formulas, List, Node, Replacement, Store, Sum, Terms, Var, Vars, own_bit};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::thresholds::WIDE;

/// Replacements for plain and defined variables, with a memo of their effect.
///
/// A replacement may be a fraction. The result then means the same only where the division is
/// exact, which the caller has to state beside it.
#[derive(Default)]
pub(crate) struct Substitution {
    /// A numerator and a positive denominator.
    ints: Map<Var, (Sum, Int)>,
    bools: Map<Var, Formula>,
    domain: Vars,
    mask: u64,
    /// The plain variables on either side, found when the first binder is met.
    involved: Option<Seen<Var>>,
    defined: Map<Var, Sum>,
    memo: Map<Formula, Formula>,
}

impl Substitution {
    pub(crate) fn of(var: Var, value: Sum) -> Substitution {
        let mut substitution = Substitution::default();
        substitution.set(var, value);
        substitution
    }

    /// After a use, only a variable that the substitution has not met may be set.
    pub(crate) fn set(&mut self, var: Var, value: Sum) {
        self.set_fraction(var, value, Int::ONE);
    }

    pub(crate) fn set_fraction(&mut self, var: Var, numerator: Sum, denominator: Int) {
        self.add_to_domain(var);
        self.ints.insert(var, (numerator, denominator));
    }

    pub(crate) fn set_bool(&mut self, var: Var, value: Formula) {
        self.add_to_domain(var);
        self.bools.insert(var, value);
    }

    pub(crate) fn replace(&mut self, var: Var, replacement: Replacement) {
        match replacement {
            Replacement::Int(sum) => self.set(var, sum),
            Replacement::Bool(formula) => self.set_bool(var, formula),
        }
    }

    /// What `var` is replaced by, unless that is a fraction.
    pub(crate) fn get(&self, var: Var) -> Option<Replacement> {
        let sum = self.ints.get(&var).filter(|value| value.1.is_one()).map(|value| Replacement::Int(value.0.clone()));
        sum.or(self.bools.get(&var).map(|&formula| Replacement::Bool(formula)))
    }

    /// Gives a variable of either sort a value, with 0 for false.
    pub(crate) fn set_value(&mut self, store: &Store, var: Var, value: Int) {
        self.replace(var, Replacement::constant(store, var, value));
    }

    /// Renames a variable of either sort.
    pub(crate) fn rename(&mut self, store: &mut Store, from: Var, to: Var) -> Res<()> {
        if store.is_bool(from) {
            self.set_bool(from, store.boolean(to)?)
        } else {
            self.set(from, to.into())
        }
        Ok(())
    }

    fn add_to_domain(&mut self, var: Var) {
        self.involved = None;
        self.domain.push(var);
        self.mask |= own_bit(var);
    }

    pub(crate) fn apply(&mut self, store: &mut Store, formula: Formula) -> Res<Formula> {
        if store.summary(formula).mask & self.mask == 0 {
            return Ok(formula);
        }
        let node = formula.positive();
        let result = match *store.node(node) {
            Node::True => node,
            Node::Bool(var) => self.bools.get(&var).copied().unwrap_or(node),
            Node::Le(form, _) | Node::Eq(form, _) | Node::Mod(form, ..) => self.apply_to_atom(store, node, form)?,
            Node::And(_) | Node::Exists(..) => match self.memo.get(&node) {
                Some(&known) => known,
                None => {
                    let result = stack::guard(|| self.apply_to_compound(store, node))?;
                    self.memo.insert(node, result);
                    result
                }
            },
        };
        Ok(result.negated_if(formula.is_negated()))
    }

    fn apply_to_atom(&mut self, store: &mut Store, atom: Formula, form: Form) -> Res<Formula> {
        spend(store.terms(form).len())?;
        if !store.form_summary(form).has_defined() && !store.terms(form).iter().any(|term| self.ints.contains(&term.0))
        {
            return Ok(atom);
        }
        let literal = store.literal(atom).expect("the node is an atom");
        let (sum, scale) = self.apply_to_sum(store, &literal.sum)?;
        store.atom(sum, &literal.relation.scaled(&scale))
    }

    fn apply_to_compound(&mut self, store: &mut Store, node: Formula) -> Res<Formula> {
        if let Node::And(list) = *store.node(node) {
            let mut children = Formulas::new();
            for child in self.candidates(store, list)? {
                match self.apply(store, child)? {
                    Formula::FALSE => return Ok(Formula::FALSE),
                    child => children.push(child),
                }
            }
            return if children[..] == *store.list(list) { Ok(node) } else { store.and(children) };
        }
        let free: &[Var] = &store.free_vars(node)?;
        spend(self.domain.len())?;
        if !self.domain.iter().any(|var| store.support_of(var).iter().all(|var| free.binary_search(var).is_ok())) {
            return Ok(node);
        }
        let (mut vars, mut body) = store.block(node).expect("the node is a block");
        let involved = self.involved(store)?;
        if vars.iter().any(|var| involved.contains(var)) {
            (vars, body) = store.open(node)?;
        }
        let body = self.apply(store, body)?;
        store.exists(&vars, body)
    }

    /// The children that may not become true. In a wide list, equations that become false pick them out.
    fn candidates(&mut self, store: &mut Store, list: List) -> Res<Formulas> {
        if store.list(list).len() < WIDE {
            return Ok(store.children(list));
        }
        let (mut forms, mut values) = (Forms::new(), SmallVec::<[Int; 4]>::new());
        let sample = !store.list(list)[store.list(list).len() / 2];
        for form in store.equations(&sample).map(|equation| equation.0).take(4).collect::<Forms>() {
            let (sum, scale) = self.apply_to_sum(store, &store.sum_of(form, Int::ZERO))?;
            if sum.is_constant() && scale.is_one() {
                forms.push(form);
                values.push(sum.constant);
            }
        }
        if forms.is_empty() { Ok(store.children(list)) } else { store.children_at(list, forms, &values) }
    }

    fn involved(&mut self, store: &mut Store) -> Res<&Seen<Var>> {
        if self.involved.is_none() {
            let mut involved = Seen::default();
            for var in &self.domain {
                let mut vars = Vars::from_slice(store.support_of(var));
                match self.bools.get(var) {
                    Some(&value) => vars.extend_from_slice(&store.free_vars(value)?),
                    None => vars.extend(self.ints.get(var).into_iter().flat_map(|value| store.sum_support(&value.0))),
                }
                spend(vars.len())?;
                for var in vars {
                    involved.add(var);
                }
            }
            self.involved = Some(involved);
        }
        Ok(self.involved.get_or_insert_default())
    }

    /// A numerator and a positive denominator for the result.
    pub(crate) fn apply_to_sum(&mut self, store: &mut Store, sum: &Sum) -> Res<(Sum, Int)> {
        let mut scale = Int::ONE;
        for (_, denominator) in sum.vars().filter_map(|var| self.ints.get(&var)).filter(|value| !value.1.is_one()) {
            scale = scale.lcm(denominator);
        }
        let (mut terms, mut constant) = (Terms::new(), &sum.constant * &scale);
        let mut add = |factor: Int, value: &Sum| {
            terms.extend(value.terms.iter().map(|term| (term.0, &factor * &term.1)));
            constant += factor * &value.constant;
            spend(2 + value.terms.len())
        };
        for (var, coefficient) in &sum.terms {
            let factor = coefficient * &scale;
            if let Some((numerator, denominator)) = self.ints.get(var) {
                add(factor.div_floor(denominator), numerator)?;
            } else if !store.is_plain(*var) && store.vars[var.0 as usize].mask & self.mask != 0 {
                add(factor, &self.apply_to_defined(store, *var)?)?;
            } else {
                add(factor, &(*var).into())?;
            }
        }
        Ok((Sum::collect(terms, constant), scale))
    }

    fn apply_to_defined(&mut self, store: &mut Store, var: Var) -> Res<Sum> {
        if let Some(known) = self.defined.get(&var) {
            return Ok(known.clone());
        }
        let result = stack::guard(|| match store.choice_of(var).cloned() {
            Some(choice) => self.apply_to_choice(store, var, choice),
            None => {
                let (numerator, divisor) = store.fraction(var).expect("the variable is a floor");
                let (replaced, scale) = self.apply_to_sum(store, &numerator)?;
                let is_same = replaced == numerator && scale.is_one();
                if is_same { Ok(var.into()) } else { store.floor(replaced, &(divisor * scale)) }
            }
        })?;
        self.defined.insert(var, result.clone());
        Ok(result)
    }

    fn apply_to_choice(&mut self, store: &mut Store, var: Var, choice: Choice) -> Res<Sum> {
        let condition = self.apply(store, choice.condition)?;
        let mut branch = |at: usize| {
            let (sum, scale) = self.apply_to_sum(store, &choice.branches[at])?;
            if scale.is_one() { Ok(sum) } else { store.floor(sum, &scale) }
        };
        if condition.is_constant() {
            return branch(usize::from(condition == Formula::FALSE));
        }
        let branches = [branch(0)?, branch(1)?];
        if (condition, &branches) == (choice.condition, &choice.branches) {
            return Ok(var.into());
        }
        let [then, otherwise] = branches;
        store.choice(condition, then, otherwise)
    }
}

impl Store {
    /// The variables and the body of a block, with the variables renamed to new ones.
    pub(crate) fn open(&mut self, block: Formula) -> Res<(Vars, Formula)> {
        let (mut vars, body) = self.block(block).expect("the formula is a block");
        let mut renaming = Substitution::default();
        for var in &mut vars {
            let fresh = self.var_like(*var);
            renaming.rename(self, std::mem::replace(var, fresh), fresh)?;
        }
        Ok((vars, renaming.apply(self, body)?))
    }

    /// Like [`Store::open`], but with the same new variables whenever it is asked again. They can
    /// stand for the block's witnesses, since nothing else gives them a meaning.
    pub(crate) fn opening(&mut self, block: Formula) -> Res<(Vars, Formula)> {
        if let Some(known) = self.openings.get(&block.positive()) {
            return Ok(known.clone());
        }
        let opened = self.open(block)?;
        self.openings.insert(block.positive(), opened.clone());
        Ok(opened)
    }

    /// `formula` with `to` in place of `from`, variable by variable.
    pub(crate) fn renamed(&mut self, formula: Formula, from: &[Var], to: &[Var]) -> Res<Formula> {
        let mut renaming = Substitution::default();
        for (&from, &to) in from.iter().zip(to).filter(|pair| pair.0 != pair.1) {
            renaming.rename(self, from, to)?;
        }
        renaming.apply(self, formula)
    }

    /// `formula` with a value in place of a variable of either sort.
    pub(crate) fn with_value(&mut self, formula: Formula, var: Var, value: Int) -> Res<Formula> {
        let mut substitution = Substitution::default();
        substitution.set_value(self, var, value);
        substitution.apply(self, formula)
    }

    /// Rebuilds the Boolean structure of `formula` over new leaves. `replace` is given each
    /// atom, Boolean variable and block once, without negation.
    pub(crate) fn map_leaves(
        &mut self,
        formula: Formula,
        memo: &mut Map<Formula, Formula>,
        replace: &mut dyn FnMut(&mut Store, Formula) -> Res<Formula>,
    ) -> Res<Formula> {
        let node = formula.positive();
        spend(3)?;
        let result = match (memo.get(&node), self.node(node)) {
            (Some(&known), _) => return Ok(known.negated_if(formula.is_negated())),
            (_, Node::True) => node,
            (_, &Node::And(list)) => {
                let children = self.children(list).into_iter().map(|child| self.map_leaves(child, memo, replace));
                let children: Formulas = stack::guard(|| children.collect::<Res<_>>())?;
                self.and(children)?
            }
            _ => stack::guard(|| replace(self, node))?,
        };
        memo.insert(node, result);
        Ok(result.negated_if(formula.is_negated()))
    }
}
