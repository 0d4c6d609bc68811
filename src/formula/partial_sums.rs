//! Long sums as chains of short ones.
//!
//! An atom over many variables has a wide automaton. With a variable for each partial sum, every
//! conjunct is narrow, and bucket elimination does what dynamic programming does for a knapsack.

use super::{Formula, Formulas, Literal, Store, Sum, Var, Vars};
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Map;
use crate::thresholds::CHAINED_SUM;

/// Cuts the long atoms of `body` outside any block. Gives the new variables, and the body with
/// their definitions.
pub(super) fn name_partial_sums(store: &mut Store, body: Formula) -> Res<(Vars, Formula)> {
    let is_long = |store: &Store, leaf: Formula| {
        store.node(leaf).form().is_some_and(|form| store.terms(form).len() > CHAINED_SUM)
    };
    let mut vars = Vars::new();
    if !store.leaves(body, false)?.into_iter().any(|leaf| is_long(store, leaf)) {
        return Ok((vars, body));
    }
    // Variables that the short conjuncts tie together are added one after the other.
    let mut short = Formulas::new();
    for part in store.conjuncts(body)? {
        short.extend((store.free_vars(part)?.len() <= CHAINED_SUM).then_some(part));
    }
    let groups = store.components(&short, |_| true)?;
    let leader: Map<Var, Var> = groups.iter().flat_map(|(vars, _)| vars.iter().map(|&var| (var, vars[0]))).collect();

    let (mut parts, mut names) = (Formulas::new(), Map::<Sum, Var>::default());
    let body = store.map_leaves(body, &mut Map::default(), &mut |store, leaf| {
        let Some(Literal { sum: Sum { mut terms, constant }, relation }) =
            store.literal(leaf).filter(|_| is_long(store, leaf))
        else {
            return Ok(leaf);
        };
        terms.sort_by_key(|term| (leader.get(&term.0).copied().unwrap_or(term.0), term.0));
        let mut total = Sum::default();
        for (var, coefficient) in terms {
            spend(20)?;
            if total.terms.len() == 2 {
                if !names.contains(&total) {
                    let name = store.int_var();
                    parts.push(store.eq(total.minus(&name.into()))?);
                    names.insert(total.clone(), name);
                    vars.push(name);
                }
                total = (*names.get(&total).expect("it is there by now")).into();
            }
            total = total.add(&Sum::term(var, coefficient));
        }
        store.atom(total.plus(&constant), &relation)
    })?;
    parts.push(body);
    Ok((vars, store.and(parts)?))
}
