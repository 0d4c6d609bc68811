//! Terms for variables of either sort, as a definition or a player of a game gives them.

use super::{Formula, Store, Substitution, Sum, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::Res;

/// What may stand in the place of a variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Replacement {
    Int(Sum),
    Bool(Formula),
}

impl Replacement {
    /// A value for `var`, with 0 for false.
    pub(crate) fn constant(store: &Store, var: Var, value: Int) -> Replacement {
        if store.is_bool(var) { Self::Bool(Formula::constant(!value.is_zero())) } else { Self::Int(value.into()) }
    }

    pub(crate) fn choose(store: &mut Store, condition: Formula, then: Self, otherwise: Self) -> Res<Replacement> {
        match (then, otherwise) {
            (Self::Int(then), Self::Int(otherwise)) => store.choice(condition, then, otherwise).map(Self::Int),
            (Self::Bool(then), Self::Bool(otherwise)) => store.ite(condition, then, otherwise).map(Self::Bool),
            _ => unreachable!("both are for one variable"),
        }
    }

    pub(crate) fn support(&self, store: &mut Store) -> Res<Vars> {
        match self {
            Self::Int(sum) => Ok(store.sum_support(sum)),
            Self::Bool(formula) => Ok(store.free_vars(*formula)?.iter().copied().collect()),
        }
    }

    /// About its length when it is written out with its shared parts named.
    pub(crate) fn length(&self, store: &mut Store) -> Res<usize> {
        match self {
            Self::Int(sum) => store.le(sum.clone()).and_then(|atom| store.length(atom)),
            Self::Bool(formula) => store.length(*formula),
        }
    }

    /// The result of a substitution without fractions.
    pub(crate) fn under(&self, store: &mut Store, substitution: &mut Substitution) -> Res<Replacement> {
        Ok(match self {
            Self::Int(sum) => Self::Int(substitution.apply_to_sum(store, sum)?.0),
            Self::Bool(formula) => Self::Bool(substitution.apply(store, *formula)?),
        })
    }
}

/// A term for each of some variables. No term mentions one of them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Strategy(pub(crate) Vec<(Var, Replacement)>);

impl Strategy {
    /// The instance of `formula` at these terms.
    pub(crate) fn apply(&self, store: &mut Store, formula: Formula) -> Res<Formula> {
        let mut substitution = Substitution::default();
        self.0.iter().for_each(|(var, term)| substitution.replace(*var, term.clone()));
        substitution.apply(store, formula)
    }

    /// `then` where `condition` holds, and else `otherwise`. Both have the same variables in the same order.
    pub(crate) fn choose(store: &mut Store, condition: Formula, then: Self, otherwise: Self) -> Res<Strategy> {
        let choose = |((var, then), (_, otherwise))| Ok((var, Replacement::choose(store, condition, then, otherwise)?));
        then.0.into_iter().zip(otherwise.0).map(choose).collect::<Res<_>>().map(Strategy)
    }
}

impl Store {
    /// The value of `y` nearest to the bound `coefficient·y + rest ≤ 0` that meets it.
    pub(crate) fn at_bound(&mut self, coefficient: &Int, rest: Sum) -> Res<Sum> {
        let greatest = self.floor(rest.negated(), &coefficient.abs())?;
        Ok(if coefficient.is_positive() { greatest } else { greatest.negated() })
    }

    /// The lesser of two sums, or else the greater.
    pub(crate) fn extreme(&mut self, is_least: bool, one: Sum, other: Sum) -> Res<Sum> {
        let excess = one.minus(&other);
        let keeps_one = if is_least { self.le(excess)? } else { self.ge(excess)? };
        self.choice(keeps_one, one, other)
    }
}
