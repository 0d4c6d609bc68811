//! Quantifier elimination with short results.
//!
//! The algebra goes first. A block that it leaves is covered by regions from the search engine.
//! The result is then shortened in two ways, and the shorter wins: each part is simplified under
//! the others (Dillig, Dillig and Aiken, *Small Formulas for Large Programs*, 2010), or the whole
//! is covered afresh by prime implicants.

use super::core::Core;
use super::engines::share;
use crate::formula::{Assignment, Formula, Formulas, Node};
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::search::Outcome;

/// The work for each way of shortening.
const SHORTENING_WORK: u64 = 4_000_000;

impl Core {
    pub(super) fn eliminate(&mut self, formula: Formula) -> Res<Formula> {
        let mut formula = formula;
        for round in (1..u8::MAX).cycle() {
            formula = self.rewriter(Dialect::Floors, round).simplify(formula)?;
            if let Some(result) = budget::slice(share(round + 1), || self.without_blocks(formula))? {
                return self.shorten(result);
            }
        }
        unreachable!("the rounds never run out")
    }

    /// Puts a disjunction of regions in the place of each block.
    pub(super) fn without_blocks(&mut self, formula: Formula) -> Res<Formula> {
        let mut covers = Map::default();
        for leaf in self.store.leaves(formula, false)? {
            if matches!(self.store.node(leaf), Node::Exists(..)) {
                covers.insert(leaf, self.cover_block(leaf)?);
            }
        }
        let result = self.store.map_leaves(formula, &mut covers, &mut |_, leaf| Ok(leaf))?;
        self.rewriter(Dialect::Floors, 1).simplify(result)
    }

    fn cover_block(&mut self, block: Formula) -> Res<Formula> {
        let mut outside = Formulas::new();
        while let Some(point) = self.point(block, &outside)? {
            let (_, region) = self.engines.search.explain(&mut self.store, block, &point, true)?;
            outside.push(!region);
        }
        self.engines.search.retire(block);
        Ok(!self.store.and(outside)?)
    }

    fn point(&mut self, base: Formula, assumptions: &[Formula]) -> Res<Option<Assignment>> {
        Ok(match self.engines.search.solve(&mut self.store, base, assumptions)? {
            Outcome::Sat(model) => Some(model),
            Outcome::Unsat(_) => None,
        })
    }

    fn is_refuted(&mut self, parts: &[Formula]) -> Res<bool> {
        Ok(self.point(Formula::TRUE, parts)?.is_none())
    }

    fn shorten(&mut self, formula: Formula) -> Res<Formula> {
        self.engines.search.retire(Formula::TRUE);
        let mut best =
            budget::slice(SHORTENING_WORK, || self.simplify_under(formula, &mut Formulas::new()))?.unwrap_or(formula);
        for negate in [false, true] {
            if let Some(Some(cover)) = budget::slice(SHORTENING_WORK, || self.prime_cover(best.negated_if(negate)))? {
                best = std::cmp::min_by_key(best, cover.negated_if(negate), |&candidate| self.store.size(candidate));
            }
        }
        self.engines.search.retire(Formula::TRUE);
        self.rewriter(Dialect::Floors, 1).simplify(best)
    }

    /// A formula that agrees with `formula` wherever `context` holds.
    fn simplify_under(&mut self, formula: Formula, context: &mut Formulas) -> Res<Formula> {
        let depth = context.len();
        for truth in [true, false] {
            context.push(formula.negated_if(truth));
            let is_settled = self.is_refuted(context)?;
            context.truncate(depth);
            if is_settled {
                return Ok(Formula::constant(truth));
            }
        }
        let Node::And(list) = *self.store.node(formula) else { return Ok(formula) };
        let mut parts = self.store.children(list);
        parts.sort_by_key(|&part| std::cmp::Reverse(self.store.size(part)));
        for at in 0..parts.len() {
            context.extend(parts[..at].iter().chain(&parts[at + 1..]).copied());
            parts[at] = stack::guard(|| self.simplify_under(parts[at], context))?;
            context.truncate(depth);
        }
        Ok(self.store.and(parts)?.negated_if(formula.is_negated()))
    }

    /// `formula` as a disjunction of prime implicants, unless that grows much longer.
    fn prime_cover(&mut self, formula: Formula) -> Res<Option<Formula>> {
        let (mut open, mut size) = (Formulas::from_slice(&[formula]), 0);
        while let Some(point) = self.point(Formula::TRUE, &open)? {
            let (_, region) = self.engines.search.explain(&mut self.store, formula, &point, true)?;
            let mut literals = self.store.conjuncts(region)?;
            literals.sort_by_key(|&literal| self.store.size(literal));
            for at in (0..literals.len()).rev() {
                let dropped = std::mem::replace(&mut literals[at], !formula);
                literals[at] = if self.is_refuted(&literals)? { Formula::TRUE } else { dropped };
            }
            let implicant = self.store.and(literals)?;
            size += self.store.size(implicant);
            if size > 2 * self.store.size(formula) {
                return Ok(None);
            }
            open.push(!implicant);
        }
        let cover = self.store.or(open[1..].iter().map(|&outside| !outside))?;
        self.simplify_under(cover, &mut Formulas::new()).map(Some)
    }
}
