//! The applications that equations alone make equal (Nelson and Oppen, *Fast Decision Procedures Based on Congruence
//! Closure*, 1980). A model shows only the last link of such a chain. This only chooses lemmas, so it cannot be unsound.

use super::functions::Application;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::term::{Context, Kind, TermId, Value};

#[derive(Default)]
struct Classes(Map<TermId, TermId>);

impl Classes {
    fn leader(&mut self, mut term: TermId) -> TermId {
        while let Some(&parent) = self.0.get(&term) {
            let above = self.0.get(&parent).copied().unwrap_or(parent);
            self.0.insert(term, above);
            term = above;
        }
        term
    }

    /// Tells whether they were apart.
    fn join(&mut self, one: TermId, other: TermId) -> bool {
        let (one, other) = (self.leader(one), self.leader(other));
        one != other && self.0.insert(one.max(other), one.min(other)).is_none()
    }

    /// Joins the `compounds` whose arguments are joined, and gives those pairs.
    fn close(&mut self, context: &Context, compounds: &[TermId]) -> Res<Vec<[TermId; 2]>> {
        let mut pairs = Vec::new();
        loop {
            let (before, mut first_with) = (pairs.len(), Map::default());
            for &term in compounds {
                let node = context.node(term);
                spend(10 + node.args.len())?;
                let leaders: Vec<TermId> = node.args.iter().map(|&arg| self.leader(arg)).collect();
                let first = *first_with.get_or_insert_with((node.kind, leaders), || term);
                pairs.extend(self.join(first, term).then_some([first, term]));
            }
            if pairs.len() == before {
                return Ok(pairs);
            }
        }
    }
}

/// The places of pairs of `applications` whose arguments are equal by the equations in `formulas` that hold, and
/// then also by the values of the arguments that have no function in them.
pub(super) fn pairs(
    context: &Context,
    formulas: &[TermId],
    applications: &[Application],
    mut value: impl FnMut(TermId) -> Res<Option<Value>>,
) -> Res<Vec<[usize; 2]>> {
    let places: Map<TermId, usize> = applications.iter().enumerate().map(|(at, own)| (own.term, at)).collect();
    let mut pending: Table<TermId> = formulas.iter().copied().chain(applications.iter().map(|own| own.term)).collect();
    let (mut seen, mut compounds, mut classes) = (Seen::default(), Table::new(), Classes::default());
    while let Some(term) = pending.pop() {
        let node = context.node(term);
        spend(4)?;
        if node.args.is_empty() || node.binder().is_some() || !seen.add(term) {
            continue;
        }
        compounds.push(term);
        pending.extend_from_slice(&node.args);
        let is_equation = node.kind == Kind::Eq || node.kind == Kind::Distinct && node.args.len() == 2;
        if is_equation && value(term)? == Some(Value::Bool(node.kind == Kind::Eq)) {
            node.args.windows(2).for_each(|pair| _ = classes.join(pair[0], pair[1]));
        }
    }
    // Arguments are older than their terms, so one pass follows a whole nest.
    compounds.sort_unstable();
    let mut pairs = classes.close(context, &compounds)?;
    let mut first_with = Map::default();
    for &arg in applications.iter().flat_map(|own| context.node(own.term).operands()) {
        if context.node(arg).is_linear {
            let key = (context.node(arg).sort, value(arg)?.map(|value| value.to_int()));
            classes.join(*first_with.get_or_insert_with(key, || arg), arg);
        }
    }
    pairs.extend(classes.close(context, &compounds)?);
    Ok(pairs.iter().filter_map(|[one, other]| Some([*places.get(one)?, *places.get(other)?])).collect())
}
