//! Eliminating the variables of a wide block one at a time, each in just the parts that mention it. The rest of the
//! block stays shared, so no cube of the whole is ever listed.
//!
//! A variable is tried at *test points* (Loos and Weispfenning, *Applying Linear Quantifier Elimination*, 1993). Take
//! a value at which the formula holds, and lower it while no literal turns false. Either that goes on for ever, or it
//! stops at a value that makes a literal true which is false one below.

use super::Rewriter;
use super::trend::Way;
use crate::formula::{Formula, Formulas, Literal, Node, Relation, Splitter, Substitution, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::{Map, Seen};
use crate::thresholds::{EXPANSION_GROWTH, MOST_TEST_POINTS};

impl Rewriter<'_> {
    /// An equivalent in which each block, from the innermost on, has lost the variables that it can.
    pub(crate) fn expand(&mut self, formula: Formula) -> Res<Formula> {
        self.expand_blocks(formula, &mut Map::default())
    }

    fn expand_blocks(&mut self, formula: Formula, blocks: &mut Map<Formula, Formula>) -> Res<Formula> {
        for leaf in self.store.leaves(formula, false)? {
            if let Some((vars, body)) = self.store.block(leaf).filter(|_| !blocks.contains(&leaf)) {
                let body = stack::guard(|| self.expand_blocks(body, blocks))?;
                let expanded = self.expand_block(&vars, body)?;
                blocks.insert(leaf, expanded.map_or_else(|| self.store.exists(&vars, body), Ok)?);
            }
        }
        let result = self.store.map_leaves(formula, blocks, &mut |_, leaf| Ok(leaf))?;
        self.simplify(result)
    }

    /// An equivalent of `∃vars. body` with fewer variables, if some can go while it grows little.
    fn expand_block(&mut self, vars: &[Var], body: Formula) -> Res<Option<Formula>> {
        if self.store.summary(body).has_quantifier || !self.allows(Rule::Cooper) {
            return Ok(None);
        }
        let growth =
            usize::from(self.effort) * EXPANSION_GROWTH.0 * self.store.length(body)? / 100 + EXPANSION_GROWTH.1;
        let block = self.store.exists_exactly(vars, body)?;
        let block = Splitter::default().formula(self.store, block)?;
        let Some((mut vars, mut body)) = self.store.block(block).filter(|_| !block.is_negated()) else {
            return Ok(None);
        };
        let (most, mut is_changed, mut stubborn) = (self.store.length(body)? + growth, false, Seen::default());
        loop {
            let parts = self.store.conjuncts(body)?;
            let mut costs = vec![0usize; vars.len()];
            for part in parts {
                for var in self.store.free_vars(part)?.iter().filter(|var| !stubborn.contains(*var)) {
                    spend(2)?;
                    if let Ok(at) = vars.binary_search(var) {
                        costs[at] = costs[at].saturating_add(self.store.size(part));
                    }
                }
            }
            let Some((_, &var)) = costs.into_iter().zip(&vars).filter(|entry| entry.0 > 0).min() else { break };
            match self.without_variable(body, var, &mut Map::default())? {
                Some(result) if self.store.length(result)? <= most => {
                    stats::fired(Rule::Cooper);
                    (vars, body) = self.reduce(&vars, result, None)?;
                    is_changed = true;
                }
                _ => _ = stubborn.add(var),
            }
        }
        is_changed.then(|| self.store.exists(&vars, body)).transpose()
    }

    fn mentioning(&mut self, parts: &[Formula], var: Var) -> Res<(Formulas, Formulas)> {
        let (mut own, mut others) = (Formulas::new(), Formulas::new());
        spend(parts.len())?;
        for &part in parts {
            if self.store.mentions(part, var)? { own.push(part) } else { others.push(part) }
        }
        Ok((own, others))
    }

    /// `∃var. formula`, with the quantifier pushed as far in as it goes.
    fn without_variable(
        &mut self,
        formula: Formula,
        var: Var,
        memo: &mut Map<Formula, Formula>,
    ) -> Res<Option<Formula>> {
        if let Some(&known) = memo.get(&formula) {
            return Ok(Some(known));
        }
        let is_disjunction = self.store.is_disjunction(formula);
        let parts = if is_disjunction { self.store.disjuncts(formula)? } else { self.store.conjuncts(formula)? };
        let (own, mut results) = self.mentioning(&parts, var)?;
        if is_disjunction || own.len() == 1 && own[0] != formula {
            for part in own {
                let Some(result) = stack::guard(|| self.without_variable(part, var, memo))? else { return Ok(None) };
                results.push(result);
            }
        } else {
            let Some(result) = self.at_test_points(&own, var)? else { return Ok(None) };
            results.push(result);
        }
        let result = if is_disjunction { self.disjunction(&results)? } else { self.conjunction(&results)? };
        memo.insert(formula, result);
        Ok(Some(result))
    }

    fn at_test_points(&mut self, parts: &[Formula], var: Var) -> Res<Option<Formula>> {
        let mut cases = Formulas::new();
        if self.store.is_bool(var) {
            for value in [Int::ZERO, Int::ONE] {
                let mut substitution = Substitution::default();
                substitution.set_value(self.store, var, value);
                cases.push(self.substituted(parts, &mut substitution)?);
            }
            return self.disjunction(&cases).map(Some);
        }
        let Some(literals) = self.literals_of(parts, var)? else { return Ok(None) };
        let has_bounds = literals.iter().any(|entry| entry.1.relation == Relation::Le);
        let points = |way: Way| {
            let mut points: Vec<Sum> = Vec::new();
            for (_, Literal { sum, relation }) in &literals {
                let mut rest = sum.clone();
                let coefficient = rest.remove(var);
                let root = rest.times(&-&coefficient);
                let point = match relation {
                    Relation::Eq => Some(root),
                    // Without bounds, any value that meets no equation is as good as an infinite one.
                    Relation::Ne => has_bounds.then(|| root.plus(&-way.sign())),
                    _ => (coefficient == way.sign()).then_some(root),
                };
                points.extend(point.filter(|point| !points.contains(point)));
            }
            (way, points)
        };
        let (way, points) = Way::BOTH.map(points).into_iter().min_by_key(|side| side.1.len()).expect("there are two");
        if points.len() > MOST_TEST_POINTS {
            return Ok(None);
        }
        let mut limits = Map::default();
        for (formula, Literal { sum, relation }) in &literals {
            let holds = *relation == Relation::Ne || *relation == Relation::Le && sum.coefficient(var) != way.sign();
            limits.insert(formula.positive(), Formula::constant(holds != formula.is_negated()));
        }
        let body = self.store.and(parts.iter().copied())?;
        let at_infinity = self.store.map_leaves(body, &mut limits, &mut |_, leaf| Ok(leaf))?;
        cases.push(self.simplify(at_infinity)?);
        for point in points {
            cases.push(self.substituted(parts, &mut Substitution::of(var, point))?);
        }
        self.disjunction(&cases).map(Some)
    }

    /// The literals with `var`, each with the sign under which it occurs, if all are comparisons with a factor of ±1.
    fn literals_of(&mut self, parts: &[Formula], var: Var) -> Res<Option<Vec<(Formula, Literal)>>> {
        let (mut found, mut seen, mut pending) = (Vec::new(), Seen::default(), Formulas::from_slice(parts));
        while let Some(formula) = pending.pop() {
            spend(3)?;
            if !self.store.may_mention(formula, var) || !seen.add(formula) {
                continue;
            }
            if let Node::And(list) = *self.store.node(formula) {
                pending.extend(self.store.list(list).iter().map(|child| child.negated_if(formula.is_negated())));
            } else if self.store.mentions(formula, var)? {
                let literal = self.store.literal(formula).expect("the block has no other quantifier");
                let is_comparison = matches!(literal.relation, Relation::Le | Relation::Eq | Relation::Ne);
                if !is_comparison
                    || !literal.sum.coefficient(var).is_unit()
                    || self.store.is_under_floor(&literal.sum, var)
                {
                    return Ok(None);
                }
                found.push((formula, literal));
            }
        }
        Ok(Some(found))
    }
}
