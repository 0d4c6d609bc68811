//! Disjunction pruning by structural subsumption (the paper's section 6).

use smallvec::SmallVec;

use super::Rewriter;
use super::facts::Fact;
use crate::formula::{Formula, Formulas, Node, Store};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::{self, Rule};
use crate::thresholds::{ALL_PAIRS, MAX_RIVALS, SUBSUMPTION_FUEL};

impl Rewriter<'_> {
    /// Drops a conjunct that another implies, which is to drop a disjunct that implies another.
    ///
    /// `∃y. x ≤ y ≤ 1  ∨  ∃y. x ≤ y ≤ 0`  ⇒  `∃y. x ≤ y ≤ 1`.
    pub(super) fn prune_subsumed(&mut self, parts: &mut Formulas) -> Res<()> {
        let store = &*self.store;
        let is_compound = |part: Formula| matches!(store.node(part), Node::And(_) | Node::Exists(..));
        let count = parts.iter().filter(|&&part| is_compound(part)).count();
        if count < 2 {
            return Ok(());
        }
        let shape = |part: Formula| if count <= ALL_PAIRS { 0 } else { store.summary(part).shape };
        let mut compounds: SmallVec<[(u32, Formula); 8]> =
            parts.iter().filter(|&&part| is_compound(part)).map(|&part| (shape(part), part)).collect();
        parts.retain(|part| !is_compound(*part));
        spend(3 * count)?;
        compounds.sort_unstable();
        for group in compounds.chunk_by(|a, b| a.0 == b.0) {
            let start = parts.len();
            'parts: for &(_, part) in group {
                let mut at = start.max(parts.len().saturating_sub(MAX_RIVALS[usize::from(self.effort > 0)]));
                while let Some(&rival) = parts.get(at) {
                    if subsumes(store, part, rival)? {
                        stats::fired(Rule::Subsumption);
                        continue 'parts;
                    } else if subsumes(store, rival, part)? {
                        stats::fired(Rule::Subsumption);
                        parts.swap_remove(at);
                    } else if part.is_negated() != rival.is_negated() && subsumes(store, !rival, part)? {
                        stats::fired(Rule::Subsumption);
                        parts.push(Formula::FALSE);
                        return Ok(());
                    } else {
                        at += 1;
                    }
                }
                parts.push(part);
            }
        }
        Ok(())
    }
}

/// True only if `strong` implies `weak`.
pub(super) fn subsumes(store: &Store, weak: Formula, strong: Formula) -> Res<bool> {
    let mut fuel = SUBSUMPTION_FUEL;
    let result = implies(store, strong, weak, &mut fuel);
    spend(1 + 2 * (SUBSUMPTION_FUEL - fuel))?;
    Ok(result)
}

fn implies(store: &Store, strong: Formula, weak: Formula, fuel: &mut usize) -> bool {
    if strong == weak {
        return true;
    }
    if *fuel == 0 || store.summary(strong).mask & store.summary(weak).mask == 0 {
        return false;
    }
    let (strong_node, weak_node) = (store.node(strong), store.node(weak));
    if let Some((first, second)) = strong_node.form().zip(weak_node.form()) {
        return first == second && Fact::of(store, strong).decides(store, weak) == Some(true);
    }
    *fuel -= 1;
    let parts = |formula: Formula| match store.node(formula) {
        Node::And(list) if store.list(*list).len() <= SUBSUMPTION_FUEL => store.list(*list),
        _ => &[],
    };
    let (strong_parts, weak_parts) = (parts(strong), parts(weak));
    if !weak_parts.is_empty() && !weak.is_negated() {
        return weak_parts.iter().all(|&part| implies(store, strong, part, fuel));
    }
    if !strong_parts.is_empty() && strong.is_negated() {
        return strong_parts.iter().all(|&part| implies(store, !part, weak, fuel));
    }
    match (strong_node, weak_node) {
        (&Node::Exists(first, strong_body), &Node::Exists(second, weak_body)) => {
            match (strong.is_negated(), weak.is_negated()) {
                (false, false) => first == second && implies(store, strong_body, weak_body, fuel),
                (true, true) => first == second && implies(store, weak_body, strong_body, fuel),
                _ => false,
            }
        }
        _ => {
            strong_parts.iter().any(|&part| implies(store, part, weak, fuel))
                || weak_parts.iter().any(|&part| implies(store, strong, !part, fuel))
        }
    }
}
