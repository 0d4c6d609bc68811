//! A guess at terms that make a formula true, read off its structure: each variable in turn makes the best choice that
//! the conjuncts over it and the earlier ones allow. So the greatest of many bounds, and a chain of choices that depend
//! on each other, come out as one nested term, where projection would need a case for each way through them.
//!
//! Nothing rests on a guess being good. Whoever uses it asks whether the formula holds at its terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::limit::limits;
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Replacement, Store, Strategy, Substitution, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Table;

/// How much its conjuncts say of a variable. The variables are chosen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hold {
    Equation,
    Firm,
    Loose,
    None,
}

/// The conjuncts of `formula` that mention `vars`, from under any premises that do not; and before them those premises,
/// with the other conjuncts. Wherever some values of `vars` make `formula` true, either a premise fails and all values
/// do, or those do that meet the demands.
pub(crate) fn premises_and_demands(store: &mut Store, formula: Formula, vars: &[Var]) -> Res<(Formulas, Formulas)> {
    let (mut premises, mut rest) = (Formulas::new(), formula);
    let mut own = |store: &mut Store, whole: Formula| -> Res<Formulas> {
        let mut kept = Formulas::new();
        for part in store.conjuncts(whole)? {
            let is_own = store.free_vars(part)?.iter().any(|var| vars.binary_search(var).is_ok());
            if is_own { kept.push(part) } else { premises.push(part) }
        }
        Ok(kept)
    };
    loop {
        match own(store, rest)?[..] {
            [only] if store.is_disjunction(only) => match own(store, !only)?[..] {
                [failure] => rest = !failure,
                ref failures => return Ok((premises, Formulas::from_slice(&[!store.and(failures.iter().copied())?]))),
            },
            ref demands => return Ok((premises, demands.into())),
        }
    }
}

/// The best choice for `var` under `parts`, the smallest first, in which it is the only variable without a term.
fn choose(store: &mut Store, evaluator: &mut Evaluator, var: Var, parts: &[Formula]) -> Res<(Hold, Replacement)> {
    let in_model = evaluator.var(store, var)?;
    if let Some(&smallest) = parts.first().filter(|_| store.is_bool(var)) {
        // It is true wherever it may be, or only where it must be: whichever is not a constant.
        let (may, must) = (store.with_value(smallest, var, Int::ONE)?, !store.with_value(smallest, var, Int::ZERO)?);
        let is_eager = may != Formula::TRUE && (must == Formula::FALSE || !in_model.is_zero());
        return Ok((Hold::Firm, Replacement::Bool(if is_eager { may } else { must })));
    }
    // The side that has more to say, or else the one with no offset, or else the lower.
    let sides = limits(store, evaluator, var, parts)?.into_iter().rev();
    let Some(limit) = sides.max_by_key(|limit| (limit.weight, limit.value.constant.is_zero())) else {
        return Ok((Hold::None, Replacement::constant(store, var, in_model)));
    };
    let hold = match limit.guard == Formula::TRUE {
        true if limit.is_exact => Hold::Equation,
        true if !limit.value.is_constant() => Hold::Firm,
        _ => Hold::Loose,
    };
    Ok((hold, Replacement::Int(limit.value)))
}

/// Terms for `vars`, which are in order, over the other variables of `formula`. That has no quantifier and holds in
/// `model`, which settles whatever the structure leaves open.
pub(crate) fn guess(store: &mut Store, formula: Formula, vars: &[Var], model: &Assignment) -> Res<Strategy> {
    let (_, demands) = premises_and_demands(store, formula, vars)?;
    // Each conjunct with the places of its variables. The smallest come first: those with the fewest, then the shortest.
    let mut members = Table::new();
    for part in demands {
        let places: Table<usize> =
            store.free_vars(part)?.iter().filter_map(|var| vars.binary_search(var).ok()).collect();
        spend(2 * places.len())?;
        members.push((part, places));
    }
    members.sort_by_key(|(part, places)| (places.len(), store.size(*part)));
    let (parts, members): (Formulas, Vec<Table<usize>>) = members.drain().unzip();
    // By variable, the places of its conjuncts; and by conjunct, how many of its variables have no term.
    let mut uses = Table::filled(vars.len(), Table::<usize>::new())?;
    members.iter().enumerate().for_each(|(at, places)| places.iter().for_each(|&place| uses[place].push(at)));
    let mut open: Table<usize> = members.iter().map(|places| places.len()).collect();
    let (mut evaluator, mut substitution) = (Evaluator::new(model), Substitution::default());
    let (mut terms, mut is_chosen) = (vec![Replacement::Bool(Formula::FALSE); vars.len()], vec![false; vars.len()]);
    let (mut changed, mut ready): (Vec<usize>, _) = ((0..vars.len()).collect(), BinaryHeap::new());
    loop {
        for place in changed.drain(..).filter(|&place| !is_chosen[place]) {
            spend(uses[place].len())?;
            let own: Formulas = uses[place].iter().filter(|&&at| open[at] == 1).map(|&at| parts[at]).collect();
            let mut hold;
            (hold, terms[place]) = choose(store, &mut evaluator, vars[place], &own)?;
            // A Boolean waits for its smallest conjunct, which is the one most likely to be about it.
            if hold == Hold::Firm && store.is_bool(vars[place]) && open[uses[place][0]] > 1 {
                hold = Hold::Loose;
            }
            ready.push(Reverse((hold, own.first().map(|&part| store.size(part)), place)));
        }
        let Some(Reverse((_, _, place))) = ready.pop() else { break };
        if std::mem::replace(&mut is_chosen[place], true) {
            continue;
        }
        terms[place] = terms[place].under(store, &mut substitution)?;
        substitution.replace(vars[place], terms[place].clone());
        for &at in uses[place].iter() {
            open[at] -= 1;
            changed.extend(members[at].iter().filter(|_| open[at] == 1));
        }
        spend(uses[place].len() + changed.len())?;
        changed.sort_unstable();
        changed.dedup();
    }
    Ok(Strategy(vars.iter().copied().zip(terms).collect()))
}
