//! Relaxations of blocks, which know of a remainder only that it is one: `0 ≤ t mod m < m`.

use super::{Formula, Formulas, Interval, Node, Store, Substitution, Sum, Vars};
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::thresholds::RELAXED_BITS;

impl Store {
    /// A formula that `formula` implies: each block that has to be true is relaxed.
    pub(crate) fn weakened(&mut self, formula: Formula, memo: &mut Map<Formula, Formula>) -> Res<Formula> {
        self.relaxed(formula, true, memo)
    }

    /// If `is_weaker`, a formula that `formula` implies, and else one that implies it. In both, the blocks that are
    /// relaxed are those under an even number of negations in the formula that is weakened.
    fn relaxed(&mut self, formula: Formula, is_weaker: bool, memo: &mut Map<Formula, Formula>) -> Res<Formula> {
        let (node, is_weaker) = (formula.positive(), is_weaker != formula.is_negated());
        spend(3)?;
        if !self.summary(node).has_quantifier {
            return Ok(formula);
        } else if let Some(known) = memo.get(&node.negated_if(is_weaker)) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let result = stack::guard(|| match *self.node(node) {
            Node::And(list) => {
                let parts = self.children(list).into_iter().map(|part| self.relaxed(part, is_weaker, memo));
                let parts: Formulas = parts.collect::<Res<_>>()?;
                self.and(parts)
            }
            _ => {
                let (vars, body) = self.block(node).expect("the node is a block");
                let body = self.relaxed(body, is_weaker, memo)?;
                if is_weaker { self.with_loose_remainders(vars, body) } else { self.exists_exactly(&vars, body) }
            }
        })?;
        memo.insert(node.negated_if(is_weaker), result);
        Ok(result.negated_if(formula.is_negated()))
    }

    /// `∃y. φ(⌊t/d⌋)` implies `∃y,r. 0 ≤ r < d ∧ φ((t - r)/d)`, in which the division need not be exact.
    fn with_loose_remainders(&mut self, mut vars: Vars, mut body: Formula) -> Res<Formula> {
        let own = vars.clone();
        for floor in self.defined_in(&[body], false)?.into_iter().rev() {
            if let Some((numerator, divisor)) = self.fraction(floor)
                && divisor.bits() > RELAXED_BITS
                && self.sum_has(&numerator, |var| own.contains(&var))
            {
                let (remainder, mut loose) = (self.int_var(), Substitution::default());
                let range = self.within(&remainder.into(), &Interval::below(&divisor))?;
                loose.set_fraction(floor, numerator.minus(&Sum::from(remainder)), divisor);
                body = loose.apply(self, body).and_then(|body| self.and([body, range]))?;
                vars.push(remainder);
            }
        }
        self.exists(&vars, body)
    }
}
