//! Quantifier elimination with short results.
//!
//! The algebra goes first, and puts in every definition. A block that it leaves is covered by regions from the search
//! engine. Where those are slow to come or long, its variables are tried one by one. The result is
//! then shortened, with work in proportion to all that.

use super::core::Core;
use crate::formula::{Formula, Formulas, Interval, Literal, Node, Relation, Substitution, Sum};
use crate::int::Int;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::search::Outcome;
use crate::thresholds::{
    COVER_LENGTHS, DIRECTION_COEFFICIENTS, HULL_LENGTH, SHORTENING_WORK, WORK_PER_GAIN, WRAPPING_BITS,
};

impl Core {
    pub(super) fn eliminate(&mut self, formula: Formula) -> Res<Formula> {
        let (start, mut searched) = (budget::spent(), 0);
        let result = self.with_rules(Dialect::Choices, formula, |core, formula, round| {
            let before = budget::spent();
            let result = core.eliminate_in_round(formula, round)?;
            searched += budget::spent() - before;
            Ok(result)
        })?;
        let work = self.shortening_work(result, budget::spent() - start, searched)?;
        let short = self.shorten(result, work)?;
        let short = self.rewriter(Dialect::Choices, 1).simplify(short)?;
        let fused = self.store.fused(short, &mut Map::default())?;
        self.shorter(short, fused)
    }

    fn shorter(&self, one: Formula, other: Formula) -> Res<Formula> {
        Ok(if one == other || self.store.length(one)? <= self.store.length(other)? { one } else { other })
    }

    fn eliminate_in_round(&mut self, formula: Formula, round: Round) -> Res<Option<Formula>> {
        let covered = round.next().slice(|| self.without_blocks(formula))?;
        if let Some(covered) = covered
            && (covered == formula
                || self.store.length(covered)? <= self.store.length(formula)?.clamp(COVER_LENGTHS.0, COVER_LENGTHS.1))
        {
            return Ok(Some(covered));
        }
        let expand = || {
            let expanded = self.rewriter(Dialect::Choices, round.0).expand(formula)?;
            (expanded != formula).then(|| self.without_blocks(expanded)).transpose()
        };
        match (covered, round.next().next().slice(expand)?.flatten()) {
            (Some(covered), Some(expanded)) => self.shorter(covered, expanded).map(Some),
            (covered, expanded) => Ok(covered.or(expanded)),
        }
    }

    /// What the rules make is mostly as short as their input, and regions are not. A union over a few integers is
    /// worth more than it cost, since in an iteration it would make the next one longer.
    fn shortening_work(&mut self, result: Formula, spent: u64, searched: u64) -> Res<u64> {
        let vars = self.store.free_vars(result)?;
        if vars.len() >= DIRECTION_COEFFICIENTS.len() || vars.iter().any(|&var| self.store.is_bool(var)) {
            return Ok(spent / 2 + searched);
        }
        let excess = self.store.length(result)?.saturating_sub(HULL_LENGTH * vars.len()).min(COVER_LENGTHS.1) as u64;
        Ok(SHORTENING_WORK + 2 * spent + WORK_PER_GAIN * excess)
    }

    /// Puts a disjunction of regions in the place of each block.
    pub(super) fn without_blocks(&mut self, formula: Formula) -> Res<Formula> {
        if !self.store.summary(formula).has_quantifier {
            return Ok(formula);
        }
        let mut covers = Map::default();
        for leaf in self.store.leaves(formula, false)? {
            if matches!(self.store.node(leaf), Node::Exists(..)) {
                covers.insert(leaf, self.cover_block(leaf)?);
            }
        }
        let result = self.store.map_leaves(formula, &mut covers, &mut |_, leaf| Ok(leaf))?;
        self.rewriter(Dialect::Choices, 1).simplify(result)
    }

    /// A first region: where the block holds with no sum wrapping around a large modulus. That is most of it in
    /// practice, and the rules can often state it whole, where projection needs a piece for each edge.
    fn without_wrapping(&mut self, block: Formula) -> Res<Formula> {
        let (vars, body) = self.store.block(block).expect("the leaf is a block");
        let (mut parts, mut quotients) = (self.store.conjuncts(body)?, Substitution::default());
        let (count, is_large) = (parts.len(), |modulus: &Int| modulus.bits() > WRAPPING_BITS);
        for at in 0..count {
            if let Some(Literal { sum, relation: Relation::Multiple(modulus) }) = self.store.literal(parts[at])
                && is_large(&modulus)
            {
                let constant = sum.constant.balanced_modulo(&modulus);
                parts.push(self.store.eq(Sum { constant, ..sum })?);
                parts[at] = Formula::TRUE;
            }
        }
        for floor in self.store.floors_in(&[body])? {
            let (numerator, divisor) = self.store.fraction(floor).expect("the variable is a floor");
            if is_large(&divisor) && self.store.sum_has(&numerator, |var| vars.contains(&var)) {
                parts.push(self.store.within(&numerator, &Interval::below(&divisor))?);
                quotients.set(floor, Sum::default());
            }
        }
        if parts.len() == count {
            return Ok(Formula::FALSE);
        }
        let body = self.store.and(parts).and_then(|body| quotients.apply(&mut self.store, body))?;
        let block = self.store.exists(&vars, body)?;
        let region = self.rewriter(Dialect::Choices, 1).simplify(block)?;
        Ok(if self.store.summary(region).has_quantifier { Formula::FALSE } else { region })
    }

    fn cover_block(&mut self, block: Formula) -> Res<Formula> {
        let mut outside = Formulas::from_slice(&[!self.without_wrapping(block)?]);
        while let Outcome::Sat(point) = self.engines.search.solve(&mut self.store, block, &outside)? {
            outside.push(!self.engines.search.explain(&mut self.store, block, &point, true)?.formula);
        }
        self.engines.search.retire(block);
        Ok(!self.store.and(outside)?)
    }
}
