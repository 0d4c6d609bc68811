//! The truth of any formula at a point, with a region around the point where it is the same.

use super::game::Search;
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Node, Store};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;

struct Explanation<'a> {
    search: &'a mut Search,
    store: &'a mut Store,
    point: &'a Assignment,
    evaluator: Evaluator<'a>,
    wants_region: bool,
    memo: Map<Formula, (bool, Formula)>,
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
    ) -> Res<(bool, Formula)> {
        Explanation { search: self, store, point, evaluator: Evaluator::new(point), wants_region, memo: Map::default() }
            .of(formula)
    }
}

impl Explanation<'_> {
    fn of(&mut self, formula: Formula) -> Res<(bool, Formula)> {
        let node = formula.positive();
        spend(4)?;
        let (truth, region) = match (self.memo.get(&node), self.store.node(node)) {
            (Some(&known), _) => known,
            (_, Node::Exists(..)) => self.search.evaluate(self.store, node, self.point, self.wants_region)?,
            (_, &Node::And(list)) => stack::guard(|| self.of_conjunction(self.store.children(list)))?,
            _ => {
                let truth = self.evaluator.holds(self.store, node)?;
                (truth, node.negated_if(!truth))
            }
        };
        self.memo.insert(node, (truth, region));
        Ok((truth != formula.is_negated(), region))
    }

    /// One false conjunct is enough, so the simplest are asked first.
    fn of_conjunction(&mut self, mut parts: Formulas) -> Res<(bool, Formula)> {
        parts.sort_by_key(|&part| (self.store.summary(part).has_quantifier, self.store.size(part)));
        for part in &mut parts {
            match self.of(*part)? {
                (true, region) => *part = region,
                refuted => return Ok(refuted),
            }
        }
        Ok((true, self.store.and(parts)?))
    }
}
