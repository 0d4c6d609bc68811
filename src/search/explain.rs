//! The truth of any formula at a point, with a region around the point where it is the same.

use super::game::Search;
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Node, Region, Store};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;

struct Explanation<'a> {
    search: &'a mut Search,
    store: &'a mut Store,
    point: &'a Assignment,
    evaluator: Evaluator<'a>,
    wants_region: bool,
    memo: Map<Formula, Region>,
}

impl Search {
    /// The region is from a finite family, if it is wanted at all. For a formula without
    /// quantifiers it is a conjunction of literals.
    pub(crate) fn explain(
        &mut self,
        store: &mut Store,
        formula: Formula,
        point: &Assignment,
        wants_region: bool,
    ) -> Res<Region> {
        Explanation { search: self, store, point, evaluator: Evaluator::new(point), wants_region, memo: Map::default() }
            .of(formula)
    }
}

impl Explanation<'_> {
    fn of(&mut self, formula: Formula) -> Res<Region> {
        let node = formula.positive();
        spend(4)?;
        let region = match (self.memo.get(&node), self.store.node(node)) {
            (Some(&known), _) => known,
            (_, Node::Exists(..)) => self.search.evaluate(self.store, node, self.point, self.wants_region)?,
            (_, &Node::And(list)) => stack::guard(|| self.of_conjunction(self.store.children(list)))?,
            _ => {
                let truth = self.evaluator.holds(self.store, node)?;
                Region { truth, formula: node.negated_if(!truth) }
            }
        };
        self.memo.insert(node, region);
        Ok(Region { truth: region.truth != formula.is_negated(), ..region })
    }

    /// One false conjunct is enough, so the simplest are asked first.
    fn of_conjunction(&mut self, mut parts: Formulas) -> Res<Region> {
        parts.sort_by_key(|&part| (self.store.summary(part).has_quantifier, self.store.size(part)));
        for part in &mut parts {
            match self.of(*part)? {
                Region { truth: true, formula } => *part = formula,
                refuted => return Ok(refuted),
            }
        }
        Ok(Region { truth: true, formula: self.store.and(parts)? })
    }
}
