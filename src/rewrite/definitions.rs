//! Variables that are functions of the variables around their block.
//!
//! A value that always exists and is unique may be bound by either quantifier, so it can move out
//! through a negation. Chains of `ite` under an alternation often leave no alternation behind.

use super::Rewriter;
use super::block::Scope;
use crate::formula::{Formula, Formulas, Node, Var, Vars};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::{Map, Seen};

impl Rewriter<'_> {
    /// `∃x. χ(∃y,z. δ(x,y) ∧ φ)`  ⇒  `∃x,y. δ(x,y) ∧ χ(∃z. φ)`, where `δ` holds for exactly one `y`.
    pub(super) fn hoist_definitions(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        let mut hoisted = Formulas::new();
        for part in parts.iter_mut() {
            if !self.store.summary(*part).has_quantifier {
                continue;
            }
            let mut replacements = Map::default();
            let count = hoisted.len();
            for leaf in self.store.leaves(*part, false)? {
                if matches!(self.store.node(leaf), Node::Exists(..))
                    && let Some(rest) = self.without_definitions(leaf, scope, &mut hoisted)?
                {
                    replacements.insert(leaf, rest);
                }
            }
            if hoisted.len() > count {
                let replaced = self.store.map_leaves(*part, &mut replacements, &mut |_, leaf| Ok(leaf))?;
                *part = self.simplify(replaced)?;
            }
        }
        let count = hoisted.len();
        parts.extend(hoisted);
        Ok(count)
    }

    /// What is left of `block` when its defined variables join `scope`, if it has any.
    fn without_definitions(
        &mut self,
        block: Formula,
        scope: &mut Scope,
        hoisted: &mut Formulas,
    ) -> Res<Option<Formula>> {
        let (mut vars, body) = self.store.block(block).expect("the leaf is a block");
        let mut parts = self.store.conjuncts(body)?;
        let (mut defined, mut definitions, mut tried) = (Vars::new(), Formulas::new(), Seen::default());
        while let Some((var, definition)) = self.next_definition(&vars, &parts, &mut tried)? {
            stats::fired(Rule::Definition);
            vars.retain(|other| *other != var);
            parts.retain(|part| !definition.contains(part));
            defined.push(var);
            definitions.extend(definition);
        }
        if defined.is_empty() {
            return Ok(None);
        }
        let names: Vars = defined.iter().map(|&var| self.store.var_like(var)).collect();
        scope.vars.extend_from_slice(&names);
        let (definitions, rest) = (self.store.and(definitions)?, self.store.and(parts)?);
        let definitions = self.store.renamed(definitions, &defined, &names)?;
        hoisted.push(self.settle(definitions));
        let rest = self.store.renamed(rest, &defined, &names)?;
        self.store.exists(&vars, rest).map(Some)
    }

    /// One of `vars` with conjuncts that define it by variables that are not among them.
    fn next_definition(
        &mut self,
        vars: &[Var],
        parts: &[Formula],
        tried: &mut Seen<Formula>,
    ) -> Res<Option<(Var, Formulas)>> {
        for &part in parts {
            spend(2)?;
            if !self.store.may_define(part) || tried.contains(&part) {
                continue;
            }
            let inner: Vars =
                self.store.free_vars(part)?.iter().copied().filter(|var| vars.binary_search(var).is_ok()).collect();
            let [var] = inner[..] else { continue };
            tried.add(part);
            if let Some(definition) = self.store.definition(var, part, parts)? {
                return Ok(Some((var, definition)));
            }
        }
        Ok(None)
    }
}
