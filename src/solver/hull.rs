//! One conjunction in place of a union of pieces, as in isl's `coalesce` (Verdoolaege, *Integer Set Coalescing*, 2015).
//!
//! The conjunction grows by cuts. While it has a point that must stay out, a bound or a congruence is sought that holds
//! at the known points of the pieces and not at that one. The search engine either proves it for the pieces, or gives
//! another of their points. So each cut is proved, and so is that the cuts are enough; the directions are only guesses.

use super::shorten::{Found, Shortener};
use crate::formula::{Evaluator, Formula, Formulas, Node, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::Map;
use crate::thresholds::{DIRECTION_COEFFICIENTS, MOST_HULL_VARS};

/// A sum, with what the known points of the pieces say of it.
struct Direction {
    sum: Sum,
    /// How many of those points it has seen.
    seen: usize,
    low: Int,
    high: Int,
    /// The greatest common divisor of the distances between its values.
    stride: Int,
}

/// The sums that `formula` compares, and its remainders.
fn own_directions(store: &mut Store, formula: Formula) -> Res<Vec<Sum>> {
    let mut sums = Vec::new();
    for leaf in store.leaves(formula, false)? {
        let Some(form) = store.node(leaf).form() else { continue };
        let mut sum = store.sum_of(form, Int::ZERO);
        if let Node::Mod(_, _, modulus) = store.node(leaf).clone() {
            sums.push(sum.clone());
            sum = sum.add_scaled(&-&modulus, &store.floor(sum.clone(), &modulus)?);
        }
        sums.push(sum);
    }
    Ok(sums)
}

/// Every sum of `vars` with small coefficients, up to a factor.
fn small_directions(vars: &[Var]) -> Res<Vec<Sum>> {
    let most = DIRECTION_COEFFICIENTS.get(vars.len()).copied().unwrap_or(0);
    let mut sums = vec![Sum::default()];
    for &var in vars {
        spend(sums.len() * 4 * most as usize)?;
        let factors = |sum: &Sum| if sum.is_constant() { 0 } else { -most }..=most;
        let extended = |sum: Sum| factors(&sum).map(move |factor| sum.add_scaled(&factor.into(), &var.into()));
        sums = sums.into_iter().flat_map(extended).collect();
    }
    sums.retain(|sum| !sum.is_constant() && sum.content().is_one());
    Ok(sums)
}

impl Shortener<'_> {
    /// A conjunction of literals that `pieces` imply and that implies `whole`, if one is found.
    pub(super) fn hull(&mut self, pieces: Formula, whole: Formula) -> Res<Option<Formula>> {
        let vars = self.store.free_vars(pieces)?.to_vec();
        let (flags, integers): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&var| self.store.is_bool(var));
        if integers.is_empty() || vars.len() > MOST_HULL_VARS || self.is_out() {
            return Ok(None);
        }
        let mut inside = match self.ask(&[pieces])? {
            Found::Point(at) => vec![at],
            Found::Conflict(_) => return Ok(Some(Formula::FALSE)),
            Found::Open => return Ok(None),
        };
        let mut sums = own_directions(self.store, pieces)?;
        sums.extend(vars.iter().map(|&var| Sum::from(var)));
        let mut directions = self.directions(sums)?;
        let (mut cuts, mut has_guessed) = (Formulas::from_slice(&[!whole]), false);
        loop {
            let outside = match self.ask(&cuts)? {
                Found::Point(at) => at,
                Found::Conflict(core) => {
                    cuts.retain(|cut| core.contains(cut) && *cut != !whole);
                    return self.prime(cuts, whole).map(Some);
                }
                Found::Open => return Ok(None),
            };
            let mut cut = self.cut(pieces, &mut directions, &mut inside, outside)?;
            if cut.is_none() && flags.len() < vars.len() && !std::mem::replace(&mut has_guessed, true) {
                let guesses = self.guesses(&integers, &inside)?;
                directions.extend(self.directions(guesses)?);
                cut = self.cut(pieces, &mut directions, &mut inside, outside)?;
            }
            let Some(cut) = cut else { return Ok(None) };
            cuts.push(cut);
        }
    }

    /// The small directions, and the same as if each variable counted in its own strides.
    fn guesses(&self, vars: &[Var], inside: &[usize]) -> Res<Vec<Sum>> {
        let stride = |var: Var| {
            let distance = |at: usize| self.points[at].get(var) - self.points[inside[0]].get(var);
            inside.iter().fold(Int::ZERO, |stride, &at| stride.gcd(&distance(at))).max(Int::ONE)
        };
        let strides: Map<Var, Int> = vars.iter().map(|&var| (var, stride(var))).collect();
        let stride = |var: Var| strides.get(&var).expect("each variable has one");
        let common = vars.iter().fold(Int::ONE, |common, &var| common.lcm(stride(var)));
        let mut sums = small_directions(vars)?;
        for at in 0..if vars.iter().all(|&var| *stride(var) == common) { 0 } else { sums.len() } {
            let scaled = sums[at].map_vars(|var| Ok(Some(Sum::term(var, common.div_floor(stride(var))))))?;
            sums.push(scaled.clone().divided(&scaled.content()));
        }
        Ok(sums)
    }

    /// The distinct sums, the simplest first.
    fn directions(&self, mut sums: Vec<Sum>) -> Res<Vec<Direction>> {
        spend(8 * sums.len())?;
        let cost = |sum: &Sum| sum.terms.iter().fold(Int::ZERO, |cost, term| cost + term.1.abs());
        sums.sort_by_cached_key(|sum| (cost(sum), sum.terms.clone()));
        sums.dedup();
        let direction = |sum| Direction { sum, seen: 0, low: Int::ZERO, high: Int::ZERO, stride: Int::ZERO };
        Ok(sums.into_iter().map(direction).collect())
    }

    fn value(&self, sum: &Sum, point: usize) -> Res<Int> {
        Evaluator::new(&self.points[point]).sum(self.store, sum)
    }

    /// Lets `direction` see the points that are new to it, unless it finds on the way that they do not exclude `value`.
    fn excludes(&self, direction: &mut Direction, inside: &[usize], value: &Int) -> Res<bool> {
        loop {
            let Direction { seen, low, high, stride, .. } = direction;
            let is_on_stride = stride.is_zero() || (value - &*low).is_multiple_of(stride);
            if *seen > 0 && &*low <= value && value <= &*high && is_on_stride {
                return Ok(false);
            }
            let Some(&point) = inside.get(*seen) else { return Ok(true) };
            let own = self.value(&direction.sum, point)?;
            if direction.seen == 0 {
                (direction.low, direction.high) = (own.clone(), own.clone());
            }
            direction.stride = direction.stride.gcd(&(&own - &direction.low));
            (direction.low, direction.high) = (own.clone().min(direction.low.clone()), own.max(direction.high.clone()));
            direction.seen += 1;
        }
    }

    /// A literal that `pieces` imply, and that is false at the point `outside`.
    fn cut(
        &mut self,
        pieces: Formula,
        directions: &mut [Direction],
        inside: &mut Vec<usize>,
        outside: usize,
    ) -> Res<Option<Formula>> {
        for direction in directions {
            let value = self.value(&direction.sum, outside)?;
            // A bound is looked for by halving the distance from the known points, unless the first guess is right.
            let (mut proved, mut is_first) = (None::<(Int, Formula)>, true);
            while self.excludes(direction, inside, &value)? {
                let Direction { sum, low, high, stride, .. } = &*direction;
                let (sum, edge, goal) = match () {
                    () if value > *high => (sum.clone(), high.clone(), value.clone()),
                    () if value < *low => (sum.clone().negated(), -low, -&value),
                    () => (sum.clone(), Int::ZERO, Int::ZERO),
                };
                let bound = match &proved {
                    Some((best, cut)) if *best == edge => return Ok(Some(*cut)),
                    Some((best, _)) => (best + &edge).half(),
                    None if is_first => edge.clone(),
                    None => &goal - Int::ONE,
                };
                let is_flag = sum.terms.len() == 1 && self.store.is_bool(sum.terms[0].0);
                let cut = match () {
                    () if is_flag => self.store.has_value(sum.terms[0].0, low)?,
                    () if edge == goal => self.store.multiple(sum.plus(&-low), stride)?,
                    () => self.store.le(sum.plus(&-&bound))?,
                };
                is_first = false;
                match self.ask(&[pieces, !cut])? {
                    Found::Point(at) => inside.push(at),
                    Found::Conflict(_) if edge == goal => return Ok(Some(cut)),
                    Found::Conflict(_) => proved = Some((bound, cut)),
                    Found::Open => return Ok(None),
                }
            }
        }
        Ok(None)
    }
}
