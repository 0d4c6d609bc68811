//! How a formula responds when one variable grows. This is the paper's formula analysis
//! (section 7), carried through disjunctions, floors and congruences.

use crate::formula::{Formula, Formulas, Node, Store, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::thresholds::TREND_FUEL;

/// An index for the two ways in which a variable can move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Up,
    Down,
}

impl Way {
    pub(super) const BOTH: [Way; 2] = [Way::Up, Way::Down];

    pub(super) fn sign(self) -> Int {
        if self == Way::Up { Int::ONE } else { Int::MINUS_ONE }
    }
}

pub(super) struct Trend {
    /// Moving the variable by a multiple of this moves each atom's sum by a constant.
    pub(super) period: Int,
    /// The atoms that are not periodic, each with the sign under which it occurs.
    pub(super) drifting: Formulas,
    /// Whether one of those is an equation under negation, which only a long way makes true.
    pub(super) has_holes: bool,
    /// Whether one of those is inside a block, where no way is long enough.
    pub(super) drifts_in_block: bool,
}

/// The trend of `parts`, if moving `var` by the period in the given way makes no inequality
/// false, and no equation has to be hit.
pub(super) fn trend(store: &mut Store, parts: &[Formula], var: Var, way: Way) -> Res<Option<Trend>> {
    let mut trend = Trend { period: Int::ONE, drifting: Formulas::new(), has_holes: false, drifts_in_block: false };
    let mut pending: Vec<(Formula, bool)> = parts.iter().rev().map(|&part| (part, false)).collect();
    let mut fuel = TREND_FUEL;
    while let Some((formula, in_block)) = pending.pop() {
        if !store.may_mention(formula, var) {
            continue;
        }
        spend(3)?;
        let Some(left) = fuel.checked_sub(1) else { return Ok(None) };
        fuel = left;
        let negated = formula.is_negated();
        let (period, change) = match *store.node(formula) {
            Node::True => continue,
            Node::Bool(own) if own == var && negated == (way == Way::Up) => return Ok(None),
            Node::Bool(_) => continue,
            Node::And(list) if store.list(list).len() > TREND_FUEL => return Ok(None),
            Node::And(list) => {
                pending.extend(store.list(list).iter().map(|child| (child.negated_if(negated), in_block)));
                continue;
            }
            Node::Exists(_, body) => {
                if store.mentions(formula, var)? {
                    pending.push((body.negated_if(negated), true));
                }
                continue;
            }
            Node::Le(form, _) | Node::Eq(form, _) | Node::Mod(form, ..) => {
                match drift(store, store.terms(form), var)? {
                    Some(drift) => drift,
                    None => return Ok(None),
                }
            }
        };
        trend.period = trend.period.lcm(&period);
        match store.node(formula) {
            _ if change.is_zero() => continue,
            Node::Mod(_, _, modulus) => {
                trend.period = trend.period.lcm(&(period * modulus.div_floor(&modulus.gcd(&change))));
                continue;
            }
            Node::Le(..) if (change.is_negative() != negated) == (way == Way::Up) => {}
            Node::Eq(..) if negated => trend.has_holes = true,
            _ => return Ok(None),
        }
        trend.drifting.push(formula);
        trend.drifts_in_block |= in_block;
    }
    Ok(Some(trend))
}

/// A period and a change: adding the period to `var` adds exactly the change to the terms.
/// There are none if it is under a choice.
fn drift(store: &Store, terms: &[(Var, Int)], var: Var) -> Res<Option<(Int, Int)>> {
    let (mut period, mut change) = (Int::ONE, Int::ZERO);
    spend(terms.len())?;
    for (own, coefficient) in terms {
        let (own_period, own_change) = match store.floor_of(*own) {
            None if *own == var => (Int::ONE, Int::ONE),
            None if store.support_of(own).binary_search(&var).is_ok() => return Ok(None),
            Some(floor) if store.support_of(own).binary_search(&var).is_ok() => {
                let Some((inner_period, inner_change)) = stack::guard(|| drift(store, store.terms(floor.form), var))?
                else {
                    return Ok(None);
                };
                let shared = inner_change.gcd(&floor.divisor);
                (inner_period * floor.divisor.div_floor(&shared), inner_change.div_floor(&shared))
            }
            _ => continue,
        };
        let common = period.lcm(&own_period);
        change = change * common.div_floor(&period) + coefficient * own_change * common.div_floor(&own_period);
        period = common;
    }
    Ok(Some((period, change)))
}
