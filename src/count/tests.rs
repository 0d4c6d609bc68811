//! Both tactics against enumeration.

use fastrand::Rng;

use super::{Count, Counter, Tactic};
use crate::formula::{Assignment, Evaluator, Formula, Interval, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::Res;
use crate::runtime::tables::Map;
use crate::search::{Outcome, Search};

struct Generator {
    rng: Rng,
    store: Store,
    integers: Vec<Var>,
    booleans: Vec<Var>,
    /// The greatest coefficient.
    most: i64,
}

impl Generator {
    fn sum(&mut self, depth: u32) -> Res<Sum> {
        let mut sum = Sum::from(Int::from(self.rng.i64(-2 * self.most..=2 * self.most)));
        for &var in &self.integers {
            let coefficient = if self.rng.u8(..3) == 0 { 0 } else { self.rng.i64(-self.most..=self.most) };
            sum = sum.add(&Sum::term(var, coefficient.into()));
        }
        let more = match self.rng.u8(..8) {
            0 | 1 if depth > 0 => {
                self.sum(depth - 1).and_then(|own| self.store.floor(own, &self.rng.i64(2..9).into()))?
            }
            2 if depth > 0 => {
                let (condition, then) = (self.formula(0)?, self.sum(0)?);
                self.store.choice(condition, then, Sum::default())?
            }
            3 if !self.booleans.is_empty() => {
                let condition = self.store.boolean(self.booleans[self.rng.usize(..self.booleans.len())])?;
                self.store.choice(condition, Int::from(self.rng.i64(1..5)).into(), Sum::default())?
            }
            _ => Sum::default(),
        };
        Ok(sum.add_scaled(&self.rng.i64(-3..=3).into(), &more))
    }

    fn formula(&mut self, depth: u32) -> Res<Formula> {
        let (sum, is_negated) = (self.sum(depth)?, self.rng.bool());
        let formula = match self.rng.u8(..12) {
            0 => self.store.eq(sum)?,
            1 => self.store.multiple(sum, &self.rng.i64(2..7).into())?,
            2 if !self.booleans.is_empty() => self.store.boolean(self.booleans[0])?,
            3 | 4 if depth > 0 => {
                let parts = [self.formula(depth - 1)?, self.formula(depth - 1)?];
                self.store.and(parts)?
            }
            5 => self.store.within(&sum, &Interval::below(&self.rng.i64(1..=self.most).into()))?,
            _ => self.store.le(sum)?,
        };
        Ok(formula.negated_if(is_negated))
    }
}

fn enumerate(store: &Store, formula: Formula, ranges: &[(Var, i64, i64)], point: &mut Assignment) -> Res<i64> {
    let Some((&(var, low, high), rest)) = ranges.split_first() else {
        return Evaluator::new(point).holds(store, formula).map(i64::from);
    };
    (low..=high).try_fold(0, |total, value| {
        point.set(var, value.into());
        Ok(total + enumerate(store, formula, rest, point)?)
    })
}

fn count(store: &mut Store, formula: Formula, vars: &[Var], tactic: Tactic) -> Res<Count> {
    let mut has_model =
        |store: &mut Store, formula| Ok(matches!(Search::default().solve(store, formula, &[])?, Outcome::Sat(_)));
    Counter { store, memo: &mut Map::default(), tactic, has_model: &mut has_model }.count(formula, vars)
}

#[test]
fn counts_of_small_random_sets_are_those_of_enumeration() -> Res<()> {
    let cases = std::env::var("QLIA_COUNT").map_or(1500, |count| count.parse().unwrap());
    let mut inhabited = 0;
    for seed in 0..cases {
        let (mut rng, mut store) = (Rng::with_seed(seed), Store::default());
        let integers: Vec<Var> = (0..rng.usize(1..6)).map(|_| store.int_var()).collect();
        let booleans: Vec<Var> = (0..rng.usize(..3)).map(|_| store.bool_var()).collect();
        let radius = [0, 30, 14, 9, 3, 2][integers.len()];
        let mut ranges: Vec<_> = integers.iter().map(|&var| (var, rng.i64(-radius..=0), rng.i64(0..=radius))).collect();
        let mut parts = Vec::new();
        for &(var, low, high) in &ranges {
            parts.push(store.within(&var.into(), &Interval::new(low.into(), high.into()))?);
        }
        ranges.extend(booleans.iter().map(|&var| (var, 0, 1)));
        let most = [1, 3, 12, 1000][rng.usize(..if integers.len() > 3 { 2 } else { 4 })];
        let mut generator = Generator { rng, store, integers, booleans, most };
        for _ in 0..generator.rng.usize(1..4) {
            let depth = u32::from(most < 1000 && generator.rng.bool());
            parts.push(generator.formula(depth)?);
        }
        let (store, vars) = (&mut generator.store, ranges.iter().map(|range| range.0).collect::<Vec<_>>());
        let formula = store.and(parts)?;
        let expected = enumerate(store, formula, &ranges, &mut Assignment::default())?;
        for tactic in [Tactic::Cones, Tactic::Values] {
            assert_eq!(count(store, formula, &vars, tactic)?, Count::Finite(expected.into()), "seed {seed}");
        }
        inhabited += u64::from(expected > 1);
    }
    assert!(2 * inhabited > cases, "only {inhabited} sets had several members");
    Ok(())
}

/// With small coefficients, a set without bounds is finite just if a larger box adds nothing to it.
#[test]
fn sets_without_bounds_are_infinite_just_if_they_keep_growing() -> Res<()> {
    let mut kinds = [0; 2];
    for seed in 0..300 {
        let mut store = Store::default();
        let integers = vec![store.int_var(), store.int_var()];
        let mut generator = Generator { rng: Rng::with_seed(seed), store, integers, booleans: Vec::new(), most: 2 };
        let parts = (0..4).map(|_| generator.formula(0)).collect::<Res<Vec<_>>>()?;
        let Generator { mut store, integers, .. } = generator;
        let formula = store.and(parts)?;
        let within = |radius: i64| {
            let ranges: Vec<_> = integers.iter().map(|&var| (var, -radius, radius)).collect();
            enumerate(&store, formula, &ranges, &mut Assignment::default())
        };
        let (inner, outer) = (within(24)?, within(40)?);
        let expected = if inner == outer { Count::Finite(inner.into()) } else { Count::Infinite };
        kinds[usize::from(inner == outer)] += 1;
        assert_eq!(count(&mut store, formula, &integers, Tactic::Cones)?, expected, "seed {seed}");
    }
    assert!(kinds.iter().all(|&kind| kind > 50), "{kinds:?}");
    Ok(())
}
