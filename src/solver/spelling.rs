//! Witnesses in the caller's own words. A term that equals a part of the formula is written as that part, which a
//! person recognises, and which another solver can check by comparing the two.

use super::core::Core;
use crate::error::Error;
use crate::formula::{Replacement, Strategy, Substitution};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::term::{Context, Kind, Sort, TermId};

/// For some bound variables, a subterm that has the variable's value once all of them have theirs.
pub(super) type Spellings = Map<TermId, TermId>;

impl Core {
    /// The spellings of `strategy` in `body`. `known` has the values of the parameters that premises define.
    pub(super) fn spellings(
        &mut self,
        context: &Context,
        body: TermId,
        strategy: &Strategy,
        mut known: Substitution,
    ) -> Res<Spellings> {
        let mut wanted: Map<Replacement, Vec<TermId>> = Map::default();
        let mut bound = Seen::default();
        for (var, term) in &strategy.0 {
            known.replace(*var, term.clone());
            let is_plain = match term {
                Replacement::Int(sum) => !sum.vars().any(|var| self.store.is_choice(var)),
                Replacement::Bool(formula) => formula.is_constant(),
            };
            let source = self.lowering.source(*var).inspect(|&source| _ = bound.add(source));
            wanted.get_or_insert_with(term.clone(), Vec::new).extend(source.filter(|_| !is_plain));
        }
        let (mut subterms, mut is_plain) = (Vec::new(), Map::default());
        without_quantifiers(context, body, &mut is_plain, &mut subterms)?;
        // Those with no bound variable come first, and then each after its parts.
        let mut bound_in = context.free_variable_lister(|var| bound.contains(&var));
        let mut ranked: Vec<_> = subterms.iter().map(|&term| Ok((bound_in(term)?, term))).collect::<Res<_>>()?;
        ranked.sort_by_key(|entry| !entry.0.is_empty());
        let (mut spellings, mut needs) = (Spellings::default(), Map::default());
        for (inputs, term) in ranked.into_iter().filter(|entry| !bound.contains(&entry.1)) {
            let value = match context.node(term) {
                node if node.sort == Sort::Bool => {
                    Replacement::Bool(self.lowering.formula(context, &mut self.store, term)?)
                }
                node if matches!(node.kind, Kind::Add | Kind::Sub | Kind::Mul) => continue,
                _ => Replacement::Int(self.lowering.sum(context, &mut self.store, term)?),
            };
            for &var in wanted.get(&value.under(&mut self.store, &mut known)?).into_iter().flatten() {
                if !spellings.contains(&var) && !reaches(&needs, &inputs, var)? {
                    spellings.insert(var, term);
                    needs.insert(var, inputs.to_vec());
                }
            }
        }
        Ok(spellings)
    }
}

/// Whether `term` has no quantifier. Lists each subterm outside the quantifiers that has none, after its parts.
fn without_quantifiers(
    context: &Context,
    term: TermId,
    known: &mut Map<TermId, bool>,
    list: &mut Vec<TermId>,
) -> Res<bool> {
    spend(3)?;
    if let Some(&known) = known.get(&term) {
        return Ok(known);
    }
    let node = context.node(term);
    let mut is_plain = node.binder().is_none();
    for &arg in node.args.iter().filter(|_| node.binder().is_none()) {
        is_plain &= stack::guard(|| without_quantifiers(context, arg, known, list))?;
    }
    list.extend(is_plain.then_some(term));
    known.insert(term, is_plain);
    Ok(is_plain)
}

/// Whether `var` is among `inputs`, or among the variables that their spellings need.
fn reaches(needs: &Map<TermId, Vec<TermId>>, inputs: &[TermId], var: TermId) -> Res<bool> {
    let (mut pending, mut seen) = (inputs.to_vec(), Seen::default());
    while let Some(input) = pending.pop() {
        spend(2)?;
        pending.extend(needs.get(&input).filter(|_| seen.add(input)).into_iter().flatten());
        if input == var {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Gives `var` the term of its spelling, if it has one. `terms` has one for every bound variable, spelt or not.
pub(super) fn spell(
    context: &Context,
    var: TermId,
    spellings: &mut Spellings,
    terms: &mut Map<TermId, TermId>,
) -> Result<TermId, Error> {
    if let Some(spelling) = spellings.remove(&var) {
        let inputs = context.free_variable_lister(|var| terms.contains(&var))(spelling).map_err(Error::stopped)?;
        let pair = |&input: &TermId| Ok((input, stack::guard(|| spell(context, input, spellings, terms))?));
        let pairs: Vec<_> = inputs.iter().map(pair).collect::<Result<_, Error>>()?;
        terms.insert(var, context.substitute_ids(spelling, &pairs)?);
    }
    Ok(*terms.get(&var).expect("the variable is bound"))
}
