//! The values of factors, divisors and exponents at which terms are split. A case is tested wherever it is used, so any
//! choice of cases is sound.

use super::build::Build;
use crate::formula::Interval;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::term::{Context, Kind, Node, TermId};
use crate::thresholds::{FACTOR_BITS, FEW_DIVISORS, FEW_FACTORS};

/// That an argument, the *pivot*, is from `low` to `high`. Only a factor has a case of several values.
#[derive(Clone)]
pub(super) struct Case {
    pub(super) pivot: TermId,
    pub(super) low: Int,
    pub(super) high: Int,
}

impl Case {
    /// What `node` is at the lowest value, or without the pivot if there are several values.
    pub(super) fn rest(&self, build: Build, node: &Node) -> Res<TermId> {
        let mut args = node.args.clone();
        let places = (usize::from(node.kind != Kind::Mul)..args.len()).filter(|&at| node.args[at] == self.pivot);
        let (most, value) = if self.low == self.high { (usize::MAX, self.low.clone()) } else { (1, Int::ONE) };
        for at in places.take(most) {
            args[at] = build.number(value.clone())?;
        }
        build.apply(node.kind, &args)
    }
}

/// The arguments of a product, a quotient or a power that are in the way, each once.
pub(super) fn pivots(context: &Context, node: &Node) -> Vec<TermId> {
    let args = node.args.iter().copied().skip(usize::from(node.kind != Kind::Mul));
    let mut pivots: Vec<TermId> = args.filter(|&arg| context.node(arg).number().is_none()).collect();
    pivots.sort_unstable();
    pivots.dedup();
    pivots
}

#[derive(Default)]
pub(super) struct Cases {
    of_term: Map<TermId, Table<Case>>,
    /// How many have been added.
    pub(super) count: usize,
    /// The bounds that conjuncts and the guards of quantifiers state.
    ranges: Map<TermId, Interval>,
    /// The numbers that a disjunction among those lets a term be equal to.
    choices: Map<TermId, Vec<Int>>,
    /// The variables that some quantifier binds.
    pub(super) bound: Seen<TermId>,
}

impl Cases {
    pub(super) fn new(context: &Context, roots: &[TermId]) -> Res<Cases> {
        let (mut cases, mut seen) = (Cases::default(), Seen::default());
        // Each term with the truth value that is asked of it, if one is.
        let mut pending: Table<(TermId, Option<bool>)> = roots.iter().map(|&root| (root, Some(true))).collect();
        while let Some((term, truth)) = pending.pop() {
            let node = context.node(term);
            spend(4)?;
            if node.is_linear && truth.is_none() || !seen.add((term, truth)) {
                continue;
            }
            node.binder().iter().flat_map(|binder| binder.0).for_each(|&var| _ = cases.bound.add(var));
            truth.into_iter().for_each(|truth| cases.note_bounds(context, node, truth));
            if (node.kind, truth) == (Kind::Or, Some(true))
                && let Some((chosen, numbers)) = choice(context, term)?
            {
                cases.choices.insert(chosen, numbers);
            }
            for (at, &arg) in node.args.iter().enumerate() {
                let asked = match (node.kind, truth) {
                    (Kind::Exists | Kind::Forall, _) if !node.is_linear => Some(node.kind == Kind::Exists),
                    (Kind::Not, _) => truth.map(|truth| !truth),
                    (Kind::And, Some(true)) | (Kind::Or, Some(false)) => truth,
                    (Kind::Implies, Some(false)) => Some(at + 1 < node.args.len()),
                    _ => None,
                };
                pending.push((arg, asked));
            }
        }
        Ok(cases)
    }

    fn note_bounds(&mut self, context: &Context, node: &Node, truth: bool) {
        // The least and the greatest amount by which an argument exceeds the one before it.
        let gap = match (node.kind, truth) {
            (_, false) if node.args.len() > 2 => return,
            (Kind::Eq, true) | (Kind::Distinct, false) => [Some(0), Some(0)],
            (Kind::Le, true) | (Kind::Gt, false) => [Some(0), None],
            (Kind::Lt, true) | (Kind::Ge, false) => [Some(1), None],
            (Kind::Ge, true) | (Kind::Lt, false) => [None, Some(0)],
            (Kind::Gt, true) | (Kind::Le, false) => [None, Some(-1)],
            _ => return,
        };
        let [low, high] = gap.map(|end| end.map(Int::from));
        let gap = Interval { low, high };
        for pair in node.args.windows(2) {
            for (known, other, sign) in [(pair[0], pair[1], Int::ONE), (pair[1], pair[0], Int::MINUS_ONE)] {
                if let Some(number) = context.node(known).number() {
                    let mut range = Interval::at(number.clone());
                    range.add_scaled(&sign, &gap);
                    self.ranges.get_or_insert_with(other, Interval::default).intersect(range);
                }
            }
        }
    }

    /// The range that is stated for `pivot`.
    pub(super) fn stated(&self, pivot: TermId) -> Interval {
        self.ranges.get(&pivot).cloned().unwrap_or_default()
    }

    /// The values that the text leaves to `pivot`, if no range among them has more than `most`.
    fn stated_values(&self, context: &Context, pivot: TermId, most: usize) -> Res<Option<Vec<Int>>> {
        let mut values = Vec::new();
        for leaf in leaves(context, pivot, Kind::Ite)? {
            match (context.node(leaf).number(), self.choices.get(&leaf), self.stated(leaf).members(most)) {
                (Some(number), ..) => values.push(number.clone()),
                (_, _, Some(members)) => values.extend(members),
                (_, Some(numbers), _) => values.extend_from_slice(numbers),
                _ => return Ok(self.stated(pivot).members(most).map(Iterator::collect)),
            }
        }
        spend(values.len())?;
        values.sort_unstable();
        values.dedup();
        Ok((values.len() <= FEW_DIVISORS).then_some(values))
    }

    /// The cases of `term`. Its first are those of the pivot with the fewest stated values.
    pub(super) fn of(&mut self, context: &Context, term: TermId) -> Res<Vec<Case>> {
        if !self.of_term.contains(&term) {
            self.of_term.insert(term, Table::new());
            let (node, mut found) = (context.node(term), Vec::new());
            for pivot in pivots(context, node) {
                found.extend(self.stated_values(context, pivot, few(node))?.map(|values| (pivot, values)));
            }
            if let Some((pivot, values)) = found.into_iter().min_by_key(|own| own.1.len()) {
                self.add_values(term, pivot, values);
            }
        }
        Ok(self.of_term.get(&term).map_or_else(Vec::new, |cases| cases.to_vec()))
    }

    fn add(&mut self, term: TermId, case: Case) {
        self.of_term.get_or_insert_with(term, Table::new).push(case);
        self.count += 1;
    }

    pub(super) fn add_values(&mut self, term: TermId, pivot: TermId, values: impl IntoIterator<Item = Int>) {
        values.into_iter().for_each(|low| self.add(term, Case { pivot, high: low.clone(), low }));
    }

    /// Adds cases for all of `range`, unless that takes too many.
    pub(super) fn add_range(&mut self, node: &Node, term: TermId, pivot: TermId, range: &Interval) -> bool {
        let before = self.count;
        match (range.members(few(node)), range.ends()) {
            (Some(values), _) => self.add_values(term, pivot, values),
            (None, Some((low, high))) if node.kind == Kind::Mul && (high - low).bits() <= FACTOR_BITS => {
                self.add(term, Case { pivot, low: low.clone(), high: high.clone() });
            }
            _ => {}
        }
        self.count > before
    }
}

/// The length of a range in which each value gets a case.
fn few(node: &Node) -> usize {
    if node.kind == Kind::Mul { FEW_FACTORS } else { FEW_DIVISORS }
}

/// What stands under the nested `or`s, or in the branches of the nested `ite`s, at `root`.
fn leaves(context: &Context, root: TermId, kind: Kind) -> Res<Vec<TermId>> {
    let (mut pending, mut seen, mut leaves) = (vec![root], Seen::default(), Vec::new());
    while let Some(term) = pending.pop() {
        spend(3)?;
        match context.node(term) {
            _ if !seen.add(term) => {}
            node if node.kind == kind => pending.extend(&node.args[usize::from(kind == Kind::Ite)..]),
            _ => leaves.push(term),
        }
    }
    Ok(leaves)
}

/// The one term that each part of `disjunction` equates with a number, and those numbers.
fn choice(context: &Context, disjunction: TermId) -> Res<Option<(TermId, Vec<Int>)>> {
    let equation = |part: TermId| match (context.node(part).kind, &context.node(part).args[..]) {
        (Kind::Eq, &[left, right]) => [(left, right), (right, left)]
            .into_iter()
            .find_map(|(term, number)| Some((term, context.node(number).number()?.clone()))),
        _ => None,
    };
    let pairs: Option<Vec<_>> = leaves(context, disjunction, Kind::Or)?.into_iter().map(equation).collect();
    let of_one_term = pairs.filter(|pairs| pairs.iter().all(|pair| pair.0 == pairs[0].0));
    Ok(of_one_term.and_then(|pairs| Some((pairs.first()?.0, pairs.into_iter().map(|pair| pair.1).collect()))))
}
