//! Rules for a conjunction, and so for a disjunction: merging bounds, and simplifying each part
//! by the atoms beside it (the paper's section 5).

use smallvec::SmallVec;

use super::Rewriter;
use super::facts::{Fact, Facts, Ranges};
use crate::formula::{Form, Formula, Formulas, Interval, Node};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::Map;
use crate::thresholds::{CONTEXT_ROUNDS, REACH, WIDE};

/// What the parts of a conjunction may assume.
struct Context<'a> {
    /// The parts themselves, in order.
    parts: &'a [Formula],
    facts: &'a Facts,
    ranges: &'a Ranges,
    mask: u64,
    memo: Map<Formula, Formula>,
}

impl Rewriter<'_> {
    /// The simplified conjunction of simplified formulas.
    pub(super) fn conjunction(&mut self, parts: &[Formula]) -> Res<Formula> {
        self.conjunction_reaching(parts, REACH)
    }

    pub(super) fn conjunction_reaching(&mut self, given: &[Formula], reach: usize) -> Res<Formula> {
        if let [only] = given
            && reach == REACH
        {
            return Ok(*only);
        }
        let mut parts = Formulas::from_slice(given);
        for round in 1.. {
            let Some(facts) = self.flatten(&mut parts)?.then(|| self.merge_bounds(&mut parts)).transpose()?.flatten()
            else {
                return Ok(Formula::FALSE);
            };
            if round == CONTEXT_ROUNDS || parts.len() < 2 || !self.apply_context(&mut parts, &facts, reach)? {
                break;
            }
        }
        if self.allows(Rule::Subsumption) {
            self.prune_subsumed(&mut parts)?;
        }
        let result = self.store.and(parts)?;
        Ok(self.settle(result))
    }

    /// Opens nested conjunctions and sorts the parts. False if they plainly contradict each other.
    fn flatten(&mut self, parts: &mut Formulas) -> Res<bool> {
        for part in std::mem::take(parts) {
            match self.store.node(part) {
                Node::True | Node::And(_) => self.store.push_conjuncts(part, parts)?,
                _ => parts.push(part),
            }
        }
        spend(3 * parts.len())?;
        parts.sort_unstable();
        parts.dedup();
        Ok(parts.first() != Some(&Formula::FALSE) && parts.windows(2).all(|pair| pair[0] != !pair[1]))
    }

    /// Merges the atoms on each form, and gives what they say, or `None` if that is false.
    fn merge_bounds(&mut self, parts: &mut Formulas) -> Res<Option<Facts>> {
        let mut atoms: SmallVec<[(Form, Formula); 8]> = SmallVec::new();
        parts.retain(|part| self.store.node(*part).form().map(|form| atoms.push((form, *part))).is_none());
        spend(4 * atoms.len())?;
        atoms.sort_unstable();
        let mut facts = Facts::default();
        for group in atoms.chunk_by(|a, b| a.0 == b.0) {
            let (form, start) = (group[0].0, parts.len());
            let fact = if group.len() > 1 && self.allows(Rule::Bounds) {
                let Some(fact) = self.merge_group(group, parts)? else {
                    stats::fired(Rule::Bounds);
                    return Ok(None);
                };
                parts[start..].sort_unstable();
                if !parts[start..].iter().eq(group.iter().map(|entry| &entry.1)) {
                    stats::fired(Rule::Bounds);
                }
                fact
            } else {
                parts.extend(group.iter().map(|entry| entry.1));
                Fact::of(self.store, group[0].1)
            };
            if !fact.range.is_everything() || fact.class.is_some() {
                facts.forms.push((form, fact));
            }
        }
        parts.sort_unstable();
        Ok(Some(facts))
    }

    /// Merges atoms on one form into the fewest that say the same.
    ///
    /// `0 ≤ x ≤ 10 ∧ x ≠ 0`  ⇒  `1 ≤ x ≤ 10`, and `0 ≤ x ≤ 500 ∧ x ≡ 256 (mod 257)`  ⇒  `x = 256`.
    fn merge_group(&mut self, group: &[(Form, Formula)], parts: &mut Formulas) -> Res<Option<Fact>> {
        let form = group[0].0;
        let mut fact = Fact::default();
        let (mut others, mut holes) = (Formulas::new(), SmallVec::<[Int; 4]>::new());
        for &(_, atom) in group {
            spend(4)?;
            let Fact { range, class } = Fact::of(self.store, atom);
            match (class, &fact.class) {
                (Some(class), None) => fact.class = Some(class),
                (Some(class), Some(known)) if self.allows(Rule::ChineseRemainder) => {
                    let Some(both) = chinese_remainder(known, &class)? else { return Ok(None) };
                    fact.class = Some(both);
                }
                _ if range.is_everything() => others.push(atom),
                _ => fact.range.intersect(range),
            }
            if let (Node::Eq(_, value), true) = (self.store.node(atom), atom.is_negated()) {
                holes.push(value.clone());
            }
        }
        holes.sort_unstable();
        let (residue, modulus) = fact.class.clone().unwrap_or((Int::ZERO, Int::ONE));
        let skip_holes = |mut end: Int, step: Int| {
            while holes.binary_search(&end).is_ok() {
                end += &step;
            }
            end
        };
        fact.range = Interval {
            low: fact.range.low.map(|low| skip_holes((&residue - &low).modulo(&modulus) + low, modulus.clone())),
            high: fact.range.high.map(|high| skip_holes(&high - (&high - &residue).modulo(&modulus), -&modulus)),
        };
        if fact.range.is_empty() {
            return Ok(None);
        }
        for atom in others {
            match fact.decides(self.store, atom) {
                Some(true) => {}
                Some(false) => return Ok(None),
                None => parts.push(atom),
            }
        }
        if let Some(value) = fact.range.point() {
            let equation = self.store.intern(Node::Eq(form, value.clone()))?;
            parts.push(equation);
            return Ok(Some(fact));
        }
        if let Some(low) = &fact.range.low {
            parts.push(!self.store.intern(Node::Le(form, low - Int::ONE))?);
        }
        if let Some(high) = &fact.range.high {
            parts.push(self.store.intern(Node::Le(form, high.clone()))?);
        }
        if fact.class.is_some() {
            parts.push(self.store.multiple(self.store.sum_of(form, -residue), &modulus)?);
        }
        Ok(Some(fact))
    }

    /// Simplifies each part by the others, and tells whether any changed.
    ///
    /// `x ≥ 3 ∧ (φ ∨ (x = 0 ∧ ψ))`  ⇒  `x ≥ 3 ∧ φ`.
    ///
    /// No part may lean on one that leans on it. So an atom on one variable stays as it is, any
    /// other atom uses only those, and a compound part uses the atoms and its own subformulas.
    fn apply_context(&mut self, parts: &mut Formulas, facts: &Facts, reach: usize) -> Res<bool> {
        // The cases of a relation have nothing to tell each other.
        if parts.len() >= WIDE && parts.iter().all(|&part| matches!(self.store.node(part), Node::And(_))) {
            return Ok(false);
        }
        let given = parts.clone();
        let ranges = Ranges::of(self.store, &given);
        // A variable helps a part only if another part has it too.
        let (mut once, mut mask) = (0, 0);
        for &part in &given {
            mask |= once & self.store.summary(part).mask;
            once |= self.store.summary(part).mask;
        }
        let mut context = Context { parts: &given, facts, ranges: &ranges, mask, memo: Map::default() };
        for part in parts.iter_mut() {
            match self.store.node(*part) {
                Node::And(_) if self.allows(Rule::Context) && self.store.size(*part) <= reach => {
                    *part = self.restrict_children(*part, &mut context)?;
                }
                _ => *part = self.narrow(*part, &ranges)?,
            }
        }
        Ok(*parts != given)
    }

    /// Simplifies an atom on several variables by their ranges.
    fn narrow(&mut self, formula: Formula, ranges: &Ranges) -> Res<Formula> {
        let is_compound = self.store.node(formula).form().is_some_and(|form| self.store.lone_var(form).is_none());
        if !is_compound || self.store.summary(formula).mask & ranges.mask == 0 {
            return Ok(formula);
        }
        match self.narrow_atom(formula.positive(), ranges)? {
            Some(narrowed) => self.simplify(narrowed.negated_if(formula.is_negated())),
            None => Ok(formula),
        }
    }

    fn restrict(&mut self, formula: Formula, context: &mut Context) -> Res<Formula> {
        if self.store.summary(formula).mask & context.mask == 0 {
            return Ok(formula);
        }
        spend(4)?;
        let stated = context.parts.binary_search_by_key(&formula.positive(), |part| part.positive()).ok();
        if let Some(truth) =
            stated.map(|at| context.parts[at] == formula).or_else(|| context.facts.decide(self.store, formula))
        {
            stats::fired(Rule::Context);
            return Ok(Formula::constant(truth));
        }
        match self.store.node(formula) {
            Node::And(_) => self.restrict_children(formula, context),
            _ => self.narrow(formula, context.ranges),
        }
    }

    fn restrict_children(&mut self, formula: Formula, context: &mut Context) -> Res<Formula> {
        let node = formula.positive();
        let Node::And(list) = *self.store.node(node) else { unreachable!("the node is a conjunction") };
        let is_large = self.store.size(node) > REACH;
        if is_large && let Some(known) = context.memo.get(&node) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let mut children = self.store.children(list);
        for child in &mut children {
            *child = stack::guard(|| self.restrict(*child, context))?;
        }
        let result = if children[..] == *self.store.list(list) { node } else { self.conjunction(&children)? };
        if is_large {
            context.memo.insert(node, result);
        }
        Ok(result.negated_if(formula.is_negated()))
    }
}

/// The one residue class that two have in common, if they meet.
fn chinese_remainder(
    (first, first_modulus): &(Int, Int),
    (second, second_modulus): &(Int, Int),
) -> Res<Option<(Int, Int)>> {
    stats::fired(Rule::ChineseRemainder);
    let (shared, gap) = (first_modulus.gcd(second_modulus), second - first);
    if !gap.is_multiple_of(&shared) {
        return Ok(None);
    }
    let growth = second_modulus.div_floor(&shared);
    let steps = gap.div_floor(&shared) * first_modulus.div_floor(&shared).inverse_modulo(&growth)?;
    Ok(Some((first + steps.modulo(&growth) * first_modulus, growth * first_modulus)))
}
