//! A conjunction read as case distinctions, and the formulas that say the same with fewer words.

use super::{Formula, Formulas, Literal, Node, Relation, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::thresholds::MOST_FUSED;

/// `ite(condition, branches[0], branches[1])`.
pub(super) struct Cases {
    pub(super) condition: Formula,
    pub(super) branches: [Formula; 2],
}

impl Store {
    /// What `clause` says where `condition` holds, if it is a disjunction with the negation of that.
    fn consequence(&mut self, clause: Formula, condition: Formula) -> Res<Option<Formula>> {
        let Node::And(list) = *self.node(clause) else { return Ok(None) };
        let (mut rest, whole) = (self.children(list), [condition]);
        let has = |part: &Formula| self.list(list).binary_search(part).is_ok();
        let premises = match *self.node(condition) {
            Node::And(own) if !condition.is_negated() && !has(&condition) => self.list(own),
            _ => &whole,
        };
        spend(premises.len() + rest.len())?;
        if !premises.iter().all(has) {
            return Ok(None);
        }
        rest.retain(|part| premises.binary_search(part).is_err());
        Ok(Some(!self.and(rest)?))
    }

    /// Groups the clauses among `parts` that a condition or its negation guards. Gives the other parts too.
    pub(super) fn cases_among(&mut self, parts: &[Formula]) -> Res<(Vec<Cases>, Formulas)> {
        let mut uses: Vec<(Formula, usize)> = Vec::new();
        for (at, &part) in parts.iter().enumerate() {
            if let (&Node::And(list), true) = (self.node(part), part.is_negated()) {
                uses.extend(self.list(list).iter().map(|&premise| (premise, at)));
            }
        }
        spend(4 * uses.len())?;
        uses.sort_unstable();
        let users = |store: &Store, condition: Formula| {
            let first = match *store.node(condition) {
                Node::And(list) if !condition.is_negated() => store.list(list)[0],
                _ => condition,
            };
            &uses[uses.partition_point(|entry| entry.0 < first)..uses.partition_point(|entry| entry.0 <= first)]
        };
        // The condition that guards most goes first. One with both sides saves more than one with a single side.
        let mut conditions: Vec<(usize, Formula)> = Vec::new();
        for group in uses.chunk_by(|a, b| a.0 == b.0) {
            let others = users(self, !group[0].0).len();
            let saving = group.len() + others + usize::from(others > 0);
            conditions.extend((saving > 1).then_some((saving, group[0].0)));
        }
        conditions.sort_unstable_by_key(|&(saving, condition)| (std::cmp::Reverse(saving), condition));
        let (mut found, mut is_taken) = (Vec::new(), vec![false; parts.len()]);
        for (_, condition) in conditions {
            let (mut sides, mut taken) = ([Formulas::new(), Formulas::new()], Vec::new());
            for (side, premise) in sides.iter_mut().zip([condition, !condition]) {
                for &(_, at) in users(self, premise) {
                    spend(1)?;
                    if !is_taken[at]
                        && let Some(consequence) = self.consequence(parts[at], premise)?
                    {
                        side.push(consequence);
                        taken.push(at);
                        is_taken[at] = true;
                    }
                }
            }
            if let [only] = taken[..] {
                is_taken[only] = false;
            } else if !taken.is_empty() {
                let [then, otherwise] = sides;
                found.push(Cases { condition, branches: [self.and(then)?, self.and(otherwise)?] });
            }
        }
        Ok((found, parts.iter().zip(is_taken).filter(|pair| !pair.1).map(|pair| *pair.0).collect()))
    }

    /// An equivalent in which the atoms of two cases that differ in a few terms are one atom with a choice.
    ///
    /// `(c → x = s) ∧ (¬c → x = t)`  ⇒  `x = ite(c, s, t)`.
    pub(crate) fn fused(&mut self, formula: Formula, memo: &mut Map<Formula, Formula>) -> Res<Formula> {
        let node = formula.positive();
        let Node::And(list) = *self.node(node) else { return Ok(formula) };
        if let Some(known) = memo.get(&node) {
            return Ok(known.negated_if(formula.is_negated()));
        }
        let (cases, rest) = self.cases_among(&self.children(list))?;
        let result = stack::guard(|| {
            let mut parts: Formulas = rest.iter().map(|&part| self.fused(part, memo)).collect::<Res<_>>()?;
            let is_whole = cases.len() == 1 && rest.is_empty();
            for Cases { condition, branches } in cases {
                let [condition, then, otherwise] =
                    [self.fused(condition, memo)?, self.fused(branches[0], memo)?, self.fused(branches[1], memo)?];
                let negate = is_whole && self.is_disjunction(then) && self.is_disjunction(otherwise);
                let both = self.fuse_cases(condition, then.negated_if(negate), otherwise.negated_if(negate))?;
                parts.push(both.negated_if(negate));
            }
            self.and(parts)
        })?;
        memo.insert(node, result);
        Ok(result.negated_if(formula.is_negated()))
    }

    fn fuse_cases(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Res<Formula> {
        let (mut thens, mut others) = (self.conjuncts(then)?, self.conjuncts(otherwise)?);
        let mut parts = Formulas::new();
        for at in (0..if others.len() <= MOST_FUSED { thens.len() } else { 0 }).rev() {
            spend(4 * others.len())?;
            let likeness = |other: &Formula| match *other == thens[at] {
                true => Some((usize::MAX, None)),
                false => self.likeness(thens[at], *other).map(|(score, pair)| (score, Some(pair))),
            };
            let candidates = others.iter().enumerate().filter_map(|(place, other)| Some((place, likeness(other)?)));
            let Some((place, (_, pair))) = candidates.max_by_key(|candidate| candidate.1.0) else { continue };
            others.swap_remove(place);
            let same = thens.swap_remove(at);
            parts.push(match pair {
                None => same,
                Some((Literal { sum, relation }, other)) => {
                    let (common, own) = sum.partition(|var, coefficient| other.coefficient(var) == *coefficient);
                    let common = Sum { constant: 0.into(), ..common };
                    let own = Sum { constant: sum.constant, ..own };
                    let choice = self.choice(condition, own, other.minus(&common))?;
                    self.atom(common.add(&choice), &relation)?
                }
            });
        }
        let (then, otherwise) = (self.and(thens)?, self.and(others)?);
        parts.extend([self.or([!condition, then])?, self.or([condition, otherwise])?]);
        self.and(parts)
    }

    /// How many terms two atoms of one relation share, if any; and the first, with the sum of the second.
    fn likeness(&self, first: Formula, second: Formula) -> Option<(usize, (Literal, Sum))> {
        if self.summary(first).mask & self.summary(second).mask == 0 {
            return None;
        }
        let (first, second) = (self.literal(first)?, self.literal(second)?);
        let shared = |sum: &Sum| sum.terms.iter().filter(|term| first.sum.coefficient(term.0) == term.1).count();
        let opposite = (first.relation != Relation::Le).then(|| second.sum.clone().negated());
        let best = opposite.into_iter().chain([second.sum]).max_by_key(shared)?;
        let score = shared(&best);
        (score > 0 && first.relation == second.relation).then_some((score, (first, best)))
    }

    /// About how many arguments the distinct subterms of a formula have when it is written out.
    pub(crate) fn length(&self, formula: Formula) -> Res<usize> {
        let (mut length, mut seen, mut seen_vars) = (0, Seen::default(), Seen::default());
        let (mut formulas, mut vars) = (Formulas::from_slice(&[formula]), Vec::new());
        let of_terms = |terms: &[(Var, Int)], vars: &mut Vec<_>| {
            vars.extend(terms.iter().map(|term| term.0).filter(|&var| !self.is_plain(var)));
            let products = terms.iter().filter(|term| !term.1.is_unit()).count();
            2 * products + if terms.len() > 1 { terms.len() } else { 0 }
        };
        loop {
            spend(3)?;
            if let Some(var) = vars.pop() {
                if let Some(floor) = self.floor_of(var).filter(|_| seen_vars.add(var)) {
                    length += 3 + of_terms(self.terms(floor.form), &mut vars);
                } else if let Some(choice) = self.choice_of(var).filter(|_| seen_vars.add(var)) {
                    formulas.push(choice.condition);
                    length += 2 + choice.branches.iter().map(|sum| of_terms(&sum.terms, &mut vars)).sum::<usize>();
                }
                continue;
            }
            let Some(formula) = formulas.pop() else { return Ok(length) };
            length += match *self.node(formula) {
                _ if !seen.add(formula.positive()) => 0,
                Node::And(list) => {
                    formulas.extend_from_slice(self.list(list));
                    self.list(list).len()
                }
                Node::Le(form, _) | Node::Eq(form, _) => 2 + of_terms(self.terms(form), &mut vars),
                Node::Mod(form, ..) => 4 + of_terms(self.terms(form), &mut vars),
                Node::Exists(_, body) => {
                    formulas.push(body);
                    1
                }
                Node::True | Node::Bool(_) => 0,
            };
        }
    }
}
