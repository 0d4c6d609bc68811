//! Trading floors and long sums for quantified variables, for the engines that need plain atoms.

use super::partial_sums::name_partial_sums;
use super::{Formula, Formulas, Store, Substitution, Sum, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::Res;
use crate::runtime::tables::{Map, Seen, Table};

/// The result of [`purify_floors`].
pub(crate) struct Purified {
    /// Each new variable with the floor that it stands for.
    pub(crate) quotients: Vec<(Var, Var)>,
    /// The parts, followed by the definitions of the new variables.
    pub(crate) parts: Formulas,
}

/// Gives a new variable to each of `floors`, in which every floor follows those under it.
pub(crate) fn purify_floors(store: &mut Store, parts: &[Formula], floors: &[Var]) -> Res<Purified> {
    let quotients: Vec<(Var, Var)> = floors.iter().map(|&floor| (store.int_var(), floor)).collect();
    let mut substitution = Substitution::default();
    for &(quotient, floor) in &quotients {
        substitution.set(floor, quotient.into());
    }
    let mut parts: Formulas = parts.iter().map(|&part| substitution.apply(store, part)).collect::<Res<_>>()?;
    for &(quotient, floor) in &quotients {
        let (numerator, divisor) = store.fraction(floor).expect("the variable is a floor");
        let (numerator, _) = substitution.apply_to_sum(store, &numerator)?;
        let definition = store.define_quotient(quotient, &numerator, &divisor)?;
        store.push_conjuncts(definition, &mut parts)?;
    }
    Ok(Purified { quotients, parts })
}

/// What becomes of atoms over many variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sums {
    Whole,
    /// For the classical construction, which can project each link by itself.
    Chained,
}

/// An equivalent formula with plain variables alone. The floors of each block's own atoms join that block,
/// and those outside any block get one around the whole.
pub(crate) fn purify(store: &mut Store, formula: Formula, sums: Sums) -> Res<Formula> {
    let (vars, body) = name_choices(store, None, formula, &mut Map::default())?;
    purify_block(store, vars, body, sums, &mut Map::default())
}

/// Gives a variable to each choice in `body` that depends on `vars`, or to all. So a choice is defined in the
/// outermost block where it can be, and is one parameter to those inside. Gives all the variables, and the new body.
fn name_choices(
    store: &mut Store,
    vars: Option<Vars>,
    body: Formula,
    blocks: &mut Map<Formula, Formula>,
) -> Res<(Vars, Formula)> {
    if !store.summary(body).has_choice {
        return Ok((vars.unwrap_or_default(), body));
    }
    let body = store.map_leaves(body, &mut Map::default(), &mut |store, leaf| {
        let Some((vars, body)) = store.block(leaf) else { return Ok(leaf) };
        if let Some(&known) = blocks.get(&leaf) {
            return Ok(known);
        }
        let (vars, body) = name_choices(store, Some(vars), body, blocks)?;
        let named = store.exists(&vars, body)?;
        blocks.insert(leaf, named);
        Ok(named)
    })?;
    let mut choices = store.defined_in(&[body], true)?;
    let is_own =
        |choice: &Var| vars.as_ref().is_none_or(|vars| store.support_of(choice).iter().any(|var| vars.contains(var)));
    choices.retain(|var| store.is_choice(*var) && is_own(var));
    let (mut vars, mut parts, mut names) = (vars.unwrap_or_default(), vec![body], Substitution::default());
    for choice in choices {
        vars.push(store.int_var());
        names.set(choice, vars[vars.len() - 1].into());
        parts.extend(store.definition(choice)?);
    }
    let parts: Formulas = parts.into_iter().map(|part| names.apply(store, part)).collect::<Res<_>>()?;
    Ok((vars, store.and(parts)?))
}

fn purify_block(
    store: &mut Store,
    mut vars: Vars,
    body: Formula,
    sums: Sums,
    blocks: &mut Map<Formula, Formula>,
) -> Res<Formula> {
    let body = store.map_leaves(body, &mut Map::default(), &mut |store, leaf| {
        let Some((vars, body)) = store.block(leaf) else { return Ok(leaf) };
        if let Some(&known) = blocks.get(&leaf) {
            return Ok(known);
        }
        let pure = purify_block(store, vars, body, sums, blocks)?;
        blocks.insert(leaf, pure);
        Ok(pure)
    })?;
    let floors = store.floors_in(&[body])?;
    let purified = purify_floors(store, &[body], &floors)?;
    vars.extend(purified.quotients.iter().map(|pair| pair.0));
    let mut body = store.and(purified.parts)?;
    if sums == Sums::Chained {
        let names;
        (names, body) = name_partial_sums(store, body)?;
        vars.extend(names);
    }
    store.exists(&vars, body)
}

/// `block` with a new variable for each choice of its free variables, and each such variable with its choice.
pub(crate) fn name_outer_choices(store: &mut Store, block: Formula) -> Res<(Formula, Table<(Var, Var)>)> {
    let (mut names, mut substitution) = (Table::new(), Substitution::default());
    if !store.summary(block).has_choice {
        return Ok((block, names));
    }
    let free = store.free_vars(block)?;
    for var in store.defined_in(&[block], true)? {
        if store.is_choice(var) && store.support_of(&var).iter().all(|var| free.binary_search(var).is_ok()) {
            names.push((store.int_var(), var));
            substitution.set(var, names[names.len() - 1].0.into());
        }
    }
    // It has to stay a block, even if it uses none of its variables.
    let (vars, body) = store.open(block)?;
    let body = substitution.apply(store, body)?;
    if names.is_empty() || body.is_constant() {
        return Ok((block, Table::new()));
    }
    let named = store.exists_exactly(&vars, body)?;
    let free = store.free_vars(named)?;
    names.retain(|name| free.binary_search(&name.0).is_ok());
    Ok((named, names))
}

/// If `block` sees its free variables only through one linear form, gives that form, and the
/// block with `parameter` in its place.
pub(crate) fn name_parameter(store: &mut Store, block: Formula, parameter: Var) -> Res<Option<(Sum, Formula)>> {
    let free = store.free_vars(block)?;
    if free.is_empty() || free.iter().any(|&var| store.is_bool(var)) {
        return Ok(None);
    }
    let outer: Seen<Var> = free.iter().map(|&var| (var, ())).collect();
    let leaves = store.leaves(block, true)?;
    let parts = leaves
        .iter()
        .filter_map(|&leaf| store.literal(leaf))
        .map(|literal| literal.sum.partition(|var, _| outer.contains(&var)).0);
    let form = match free[..] {
        [only] => only.into(),
        _ => match parts.into_iter().find(|part| part.terms.len() == free.len()) {
            Some(part) => part.clone().divided(&part.content()),
            None => return Ok(None),
        },
    };
    // Solving `parameter = form` for one variable must make all the others vanish.
    let mut others = form.clone();
    let coefficient = others.remove(free[0]);
    let sign = Int::from(i64::from(coefficient.sign()));
    let mut substitution = Substitution::default();
    substitution.set_fraction(free[0], Sum::from(parameter).minus(&others).times(&sign), coefficient.abs());
    let named = substitution.apply(store, block)?;
    Ok(store.free_vars(named)?.iter().all(|&var| var == parameter).then_some((form, named)))
}
