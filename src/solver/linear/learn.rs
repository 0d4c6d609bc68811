//! New cases, from a point at which a term is not defined.

use super::Linearizer;
use super::build::Build;
use super::cases::pivots;
use super::view::{Rest, Truth, View};
use crate::formula::Interval;
use crate::int::Int;
use crate::rewrite::Optimum;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::solver::model::value_of;
use crate::term::{Kind, TermId, Value};
use crate::thresholds::{FACTOR_BITS, GUESSING_WORK, MOST_CASES, VALUES_BEFORE_RANGE};

/// Values in the order of their variables, with what has been worked out at them.
pub(super) struct Point<'a> {
    values: &'a [(TermId, Value)],
    memo: Map<TermId, Value>,
    visited: Seen<TermId>,
}

impl<'a> Point<'a> {
    pub(super) fn new(values: &'a [(TermId, Value)]) -> Point<'a> {
        Point { values, memo: Map::default(), visited: Seen::default() }
    }
}

impl Linearizer<'_> {
    /// The value that `view` gives `term` at `point`, if it is defined there.
    pub(super) fn value_in(&mut self, view: &mut View, term: TermId, point: &mut Point) -> Res<Option<Value>> {
        let partial = view.partial(&mut self.cases, term)?;
        let mut evaluate = |term| self.core.evaluate(self.context, point.values, term, &mut point.memo);
        (evaluate(partial.defined)? == Value::Bool(true)).then(|| evaluate(partial.value)).transpose()
    }

    /// Adds cases for the parts of `term` that leave it undefined at `point`. One that can get none is the obstacle.
    pub(super) fn learn(&mut self, view: &mut View, term: TermId, point: &mut Point) -> Res<()> {
        if !point.visited.add(term) || self.value_in(view, term, point)?.is_some() {
            return Ok(());
        }
        let node = self.context.node(term);
        let causes = match node.binder() {
            Some((vars, body)) => return stack::guard(|| self.learn_inside(view, vars, body, point)),
            None if node.kind == Kind::Ite => match self.value_in(view, node.args[0], point)? {
                Some(truth) => vec![node.args[if truth == Value::Bool(true) { 1 } else { 2 }]],
                None => vec![node.args[0]],
            },
            None => match view.plainer(&mut self.cases, node)? {
                Some(plain) => vec![plain],
                None if self.context.needs_cases(node) => self.learn_values(view, term, point)?,
                None => node.operands().to_vec(),
            },
        };
        if node.kind == Kind::Apply && !self.context.is_power(node) && view.is_unknown(&mut self.cases, term)? {
            self.obstacle = Some(term);
        }
        causes.into_iter().try_for_each(|cause| stack::guard(|| self.learn(view, cause, point)))
    }

    /// A quantifier is undefined only where its body is, for some values of its variables.
    fn learn_inside(&mut self, view: &mut View, vars: &[TermId], body: TermId, point: &Point) -> Res<()> {
        let (context, build) = (self.context, Build(self.context));
        let Truth { must, may } = view.truth(&mut self.cases, body)?;
        let mut parts = vec![may, build.not(must)?];
        let open = build.all(parts.iter().copied())?;
        let outer = context.free_variable_lister(|var| !vars.contains(&var))(open)?;
        for &var in outer.iter() {
            parts.push(build.equal(var, build.literal(value_of(context, point.values, var))?)?);
        }
        let Some(inner) = self.core.model_of_terms(context, &parts, 0)? else { return Ok(()) };
        let mut values: Vec<_> = vars.iter().map(|&var| (var, value_of(context, &inner, var))).collect();
        budget::spend(point.values.len())?;
        values.extend(point.values.iter().filter(|entry| !vars.contains(&entry.0)).cloned());
        values.sort_by_key(|entry| entry.0);
        self.learn(view, body, &mut Point::new(&values))
    }

    /// Gives each pivot of `term` a case at its value. Tells which other terms are needed there.
    fn learn_values(&mut self, view: &mut View, term: TermId, point: &mut Point) -> Res<Vec<TermId>> {
        let (context, node) = (self.context, self.context.node(term));
        let (cases, mut causes, mut uncovered) = (self.cases.of(context, term)?, Vec::new(), Vec::new());
        for pivot in pivots(context, node) {
            let Some(value) = self.value_in(view, pivot, point)?.map(|value| value.to_int()) else {
                causes.push(pivot);
                continue;
            };
            match cases.iter().find(|case| case.pivot == pivot && case.low <= value && value <= case.high) {
                Some(case) => causes.push(case.rest(Build(context), node)?),
                None => uncovered.push((pivot, value)),
            }
        }
        if uncovered.is_empty() {
            return Ok(causes);
        }
        let tries = self.tries.get_or_insert_with(term, || 0);
        *tries += 1;
        let tries = *tries;
        if tries == VALUES_BEFORE_RANGE {
            if self.cover_a_pivot(view, term, uncovered.iter().map(|own| own.0).collect())? {
                return Ok(causes);
            }
            self.last_work.get_or_insert(GUESSING_WORK.0 + GUESSING_WORK.1 * budget::spent());
            self.obstacle = Some(term);
        }
        match tries <= MOST_CASES {
            true => uncovered.into_iter().for_each(|(pivot, value)| self.cases.add_values(term, pivot, [value])),
            false => self.obstacle = Some(term),
        }
        Ok(causes)
    }

    /// Adds cases for all values of one of `pivots`, if one has few, or a short range.
    fn cover_a_pivot(&mut self, view: &mut View, term: TermId, pivots: Vec<TermId>) -> Res<bool> {
        let (node, work) = (self.context.node(term), Round(2).share() + self.work_before_round);
        let mut ranges = Vec::new();
        for pivot in pivots {
            let (is_ground, mut range) = (!view.has_bound(&self.cases, pivot)?, self.cases.stated(pivot));
            if is_ground && range.count().is_none_or(|count| count.bits() > FACTOR_BITS) {
                range = budget::slice(work, || self.range(pivot))?.unwrap_or(range);
            }
            ranges.extend(range.count().map(|count| (count, pivot, range, is_ground)));
        }
        ranges.sort_by(|a, b| a.0.cmp(&b.0));
        for (_, pivot, range, is_ground) in ranges {
            if self.cases.add_range(node, term, pivot, &range) {
                return Ok(true);
            }
            if is_ground && let Some(values) = budget::slice(4 * work, || self.values(pivot))?.flatten() {
                self.cases.add_values(term, pivot, values);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn relaxed(&mut self, pivot: TermId) -> Res<TermId> {
        Ok(View::new(self.context, Rest::Names).partial(&mut self.cases, pivot)?.value)
    }

    /// The range of `pivot`, which has no bound variable, in the models of the last relaxation.
    fn range(&mut self, pivot: TermId) -> Res<Interval> {
        let (value, context, core) = (self.relaxed(pivot)?, self.context, &mut *self.core);
        let sum = core.lowering.sum(context, &mut core.store, value)?;
        let parts = core.lower(context, self.known.iter().copied(), std::slice::from_ref(&sum))?;
        let formula = core.store.and(parts)?;
        let mut most =
            |sum| Ok(if let Optimum::Finite(most) = core.maximize(formula, &sum)? { Some(most) } else { None });
        Ok(Interval { high: most(sum.clone())?, low: most(sum.negated())?.map(|most| -most) })
    }

    /// Its values there, unless they are too many.
    fn values(&mut self, pivot: TermId) -> Res<Option<Vec<Int>>> {
        let (relaxed, build) = (self.relaxed(pivot)?, Build(self.context));
        let (mut parts, mut values) = (self.known.clone(), Vec::new());
        while let Some(model) = self.core.model_of_terms(self.context, &parts, 0)? {
            if values.len() == MOST_CASES {
                return Ok(None);
            }
            let value = self.core.evaluate(self.context, &model, relaxed, &mut Map::default())?;
            values.push(value.to_int());
            parts.push(build.not(build.equal(relaxed, build.literal(value)?)?)?);
        }
        Ok(Some(values))
    }
}
