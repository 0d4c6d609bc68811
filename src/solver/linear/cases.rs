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

    /// The cases of `term`. Its first are those of the pivot with the shortest stated range.
    pub(super) fn of(&mut self, context: &Context, term: TermId) -> Vec<Case> {
        if !self.of_term.contains(&term) {
            self.of_term.insert(term, Table::new());
            let ranged = |pivot| self.ranges.get(&pivot).and_then(|range| Some((range.count()?, pivot, range.clone())));
            let ranged = pivots(context, context.node(term)).into_iter().filter_map(ranged);
            if let Some((_, pivot, range)) = ranged.min_by(|a, b| a.0.cmp(&b.0)) {
                self.add(context, term, pivot, &range);
            }
        }
        self.of_term.get(&term).map_or_else(Vec::new, |cases| cases.to_vec())
    }

    /// Adds cases for all of `range`, unless that takes too many.
    pub(super) fn add(&mut self, context: &Context, term: TermId, pivot: TermId, range: &Interval) -> bool {
        let (is_product, cases) =
            (context.node(term).kind == Kind::Mul, self.of_term.get_or_insert_with(term, Table::new));
        let before = cases.len();
        match (range.members(if is_product { FEW_FACTORS } else { FEW_DIVISORS }), range.ends()) {
            (Some(values), _) => values.for_each(|low| cases.push(Case { pivot, high: low.clone(), low })),
            (None, Some((low, high))) if is_product && (high - low).bits() <= FACTOR_BITS => {
                cases.push(Case { pivot, low: low.clone(), high: high.clone() });
            }
            _ => {}
        }
        self.count += cases.len() - before;
        cases.len() > before
    }
}
