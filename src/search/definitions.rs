//! The conjuncts of a block that only define its variables.
//!
//! A definition can always be met, so a witness need not say how unless it uses the variable.
//! Without this, a region would fix every condition of an `ite` chain, taken or not.

use crate::formula::{Formula, Formulas, Node, Store, Var};
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen};

/// Definitions are not looked for among more conjuncts than this.
const MAX_CONJUNCTS: usize = 2000;

#[derive(Clone, Default)]
pub(super) struct Definitions {
    /// The conjuncts that define nothing.
    pub(super) demands: Formulas,
    /// No variable depends on itself through these.
    pub(super) defined: Vec<(Var, Formula)>,
    pub(super) of_var: Map<Var, Formula>,
}

impl Definitions {
    pub(super) fn new(store: &mut Store, vars: &[Var], body: Formula) -> Res<Definitions> {
        let parts = store.conjuncts(body)?;
        let (mut found, mut taken, mut claimed) = (Vec::new(), Seen::default(), Seen::default());
        for &part in parts.iter().filter(|_| parts.len() <= MAX_CONJUNCTS) {
            if !store.may_define(part) || claimed.contains(&part) {
                continue;
            }
            for var in candidates(store, part)?.into_iter().rev().filter(|var| vars.contains(var)) {
                spend(parts.len() + vars.len())?;
                if !taken.contains(&var)
                    && let Some(definition) = store.definition(var, part, &parts)?
                    && !definition.iter().any(|part| claimed.contains(part))
                {
                    taken.add(var);
                    definition.iter().for_each(|&part| _ = claimed.add(part));
                    found.push((var, definition, store.free_vars(part)?));
                    break;
                }
            }
        }
        // Peel off the definitions that no other one reads. What is left has a cycle, or feeds one.
        let mut definitions = Definitions { demands: parts, ..Definitions::default() };
        while let Some(at) =
            (0..found.len()).rfind(|&at| found.iter().filter(|other| other.2.contains(&found[at].0)).count() == 1)
        {
            spend(found.len() + definitions.demands.len())?;
            let (var, conjuncts, _) = found.remove(at);
            definitions.demands.retain(|part| !conjuncts.contains(part));
            let definition = store.and(conjuncts)?;
            definitions.defined.push((var, definition));
            definitions.of_var.insert(var, definition);
        }
        Ok(definitions)
    }
}

/// The variables that each case of a disjunction mentions, and those that are a case.
fn candidates(store: &mut Store, disjunction: Formula) -> Res<Vec<Var>> {
    let Node::And(list) = *store.node(disjunction) else { unreachable!("the formula is a disjunction") };
    let (mut vars, mut cases) = (store.free_vars(disjunction)?.to_vec(), Vec::new());
    for case in store.children(list) {
        let own = store.free_vars(case)?;
        vars.retain(|var| own.binary_search(var).is_ok());
        if let Node::Bool(var) = *store.node(case) {
            cases.push(var);
        }
    }
    cases.extend(vars);
    Ok(cases)
}
