//! A long equation over many small, independent choices: instantiation by range in bulk, with
//! equal partial sums merged as in Bellman's dynamic programme for the knapsack problem.

use super::block::Scope;
use super::facts::Ranges;
use super::witness::Witness;
use super::{Optimum, Rewriter};
use crate::formula::{Assignment, Formula, Formulas, Interval, Node, Substitution, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::memory;
use crate::runtime::stats::{self, Rule};
use crate::runtime::tables::Table;
use crate::thresholds::{MAX_CHOICE_VARS, MAX_GAPS, MAX_OPTIONS, MIN_CHOICES, SUBSET_SUM_WORK};

/// What one choice adds to the sum, and values of its variables that make it so.
type Options<Amount = Int> = Vec<(Amount, Vec<(Var, Int)>)>;

/// The sums that the choices can make: `least + stride·k` for each bit `k` of the last layer.
#[derive(Clone)]
pub(super) struct Sums {
    least: Int,
    stride: Int,
    /// Each option with its distance from the least of its choice, in strides.
    choices: Vec<Options<usize>>,
    /// A bit set before each choice and after the last.
    layers: Vec<Table<u64>>,
}

fn has_bit(bits: &[u64], index: usize) -> bool {
    bits.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
}

impl Sums {
    /// `None` if the sums spread too far for the memory that is left.
    fn new(all: Vec<Options>) -> Res<Option<Sums>> {
        let leasts: Vec<Int> =
            all.iter().map(|options| options.iter().map(|option| option.0.clone()).min().unwrap_or_default()).collect();
        let distances =
            all.iter().zip(&leasts).flat_map(|(options, least)| options.iter().map(move |option| &option.0 - least));
        let stride = distances.fold(Int::ZERO, |stride, distance| stride.gcd(&distance)).max(Int::ONE);
        let mut sums = Sums { least: Int::ZERO, stride, choices: Vec::new(), layers: vec![vec![1].into()] };
        for (options, least) in all.into_iter().zip(leasts) {
            let steps = |value: Int| u32::try_from((value - &least).div_floor(&sums.stride).to_i64()?).ok();
            let options: Option<Vec<_>> =
                options.into_iter().map(|(value, witness)| Some((steps(value)? as usize, witness))).collect();
            let Some(options) = options else { return Ok(None) };
            let last = &sums.layers[sums.choices.len()];
            let words = last.len() + options.iter().map(|option| option.0).max().unwrap_or(0) / 64 + 1;
            if 8 * words > memory::room() / 4 {
                return Ok(None);
            }
            spend(words * options.len() / 4)?;
            let mut next = Table::filled(words, 0u64)?;
            for &(steps, _) in &options {
                for (at, &word) in (steps / 64..).zip(last.iter()) {
                    let shifted = u128::from(word) << (steps % 64);
                    next[at] |= shifted as u64;
                    next[at + 1] |= (shifted >> 64) as u64;
                }
            }
            sums.least += least;
            sums.choices.push(options);
            sums.layers.push(next);
        }
        Ok(Some(sums))
    }

    /// The maximal runs of bits within `range`, unless they are too many.
    fn runs(&self, range: Interval) -> Res<Option<Vec<Interval>>> {
        let bits = &self.layers[self.choices.len()];
        let (mut runs, mut start, mut carry) = (Vec::new(), 0, 0);
        spend(bits.len())?;
        for (index, &word) in bits.iter().chain(&[0]).enumerate() {
            let mut edges = word ^ (word << 1 | carry);
            carry = word >> 63;
            while edges != 0 && runs.len() <= MAX_GAPS {
                spend(2)?;
                let bit = edges.trailing_zeros() as usize;
                edges &= edges - 1;
                if word >> bit & 1 == 1 {
                    start = 64 * index + bit;
                    continue;
                }
                let mut run = Interval::new(Int::from_usize(start), Int::from_usize(64 * index + bit - 1));
                run.intersect(range.clone());
                runs.extend((!run.is_empty()).then_some(run));
            }
        }
        Ok((runs.len() <= MAX_GAPS).then_some(runs))
    }

    /// Gives the variables of the choices values with which they add up to `total`.
    pub(super) fn choose(&self, total: &Int, model: &mut Assignment) {
        let mut rest =
            (total - &self.least).div_floor(&self.stride).to_i64().expect("the total is one of the sums") as usize;
        for (options, before) in self.choices.iter().zip(&self.layers).rev() {
            let fits = |option: &&(usize, _)| rest.checked_sub(option.0).is_some_and(|left| has_bit(before, left));
            let (steps, values) = options.iter().find(fits).expect("the total is one of the sums");
            rest -= steps;
            model.extend(values.iter().cloned());
        }
    }
}

/// What came of trying each sum as the total.
enum Trial {
    Value(Int),
    NoValue,
    Unsuited,
}

impl Rewriter<'_> {
    /// `∃z⃗. ⋀ᵢ ψᵢ(zᵢ) ∧ Σ wᵢ·zᵢ = t`  ⇒  `t` is in the hull of the possible sums and in no gap.
    pub(super) fn solve_subset_sum(&mut self, parts: &mut Formulas, scope: &mut Scope) -> Res<usize> {
        let is_long = |part: &Formula| matches!(self.store.node(*part), Node::Eq(form, _) if !part.is_negated() && self.store.terms(*form).len() >= MIN_CHOICES);
        let Some(equation) = parts.iter().copied().find(is_long) else { return Ok(0) };
        let others: Formulas = parts.iter().copied().filter(|&part| part != equation).collect();
        let Some(result) =
            budget::slice(self.allowance(SUBSET_SUM_WORK), || self.without_choices(equation, &others, scope))?
                .flatten()
        else {
            return Ok(0);
        };
        stats::fired(Rule::SubsetSum);
        *parts = result;
        Ok(1)
    }

    fn without_choices(&mut self, equation: Formula, others: &[Formula], scope: &mut Scope) -> Res<Option<Formulas>> {
        let mut rest = self.store.literal(equation).expect("the conjunct is an equation").sum;
        let (mut kept, mut all) = (Formulas::new(), Vec::new());
        for (vars, parts) in self.store.components(others, |_| true)? {
            let (own, remaining) = rest.partition(|var, _| vars.contains(&var));
            let is_closed = vars.len() <= MAX_CHOICE_VARS
                && vars.iter().all(|&var| scope.binds(var) && !self.store.is_under_floor(&rest, var));
            let (mut options, formula) = (Options::new(), self.store.and(parts.iter().copied())?);
            if is_closed && !own.is_constant() && self.list_options(formula, own, &mut Vec::new(), &mut options)? {
                all.push(options);
                rest = remaining;
            } else {
                kept.extend(parts);
            }
        }
        let Some(sums) = (all.len() >= MIN_CHOICES).then(|| Sums::new(all)).transpose()?.flatten() else {
            return Ok(None);
        };
        let total = rest.negated();
        if let [(var, _)] = total.terms[..]
            && scope.binds(var)
            && self.oracle.is_some()
            && let trial @ (Trial::Value(_) | Trial::NoValue) = self.try_each_sum(&sums, &total, &mut kept)?
        {
            scope.record(|| Witness::Choices(Box::new(sums), total));
            if let Trial::Value(value) = &trial {
                scope.record(|| Witness::Value(var, value.clone().into(), Int::ONE));
            }
            kept.push(Formula::constant(matches!(trial, Trial::Value(_))));
            return Ok(Some(kept));
        }
        let above_least = total.clone().plus(&-&sums.least);
        let Some(runs) =
            sums.runs(Ranges::of(self.store, &kept).of_sum(self.store, &above_least)?.multiples(&sums.stride))?
        else {
            return Ok(None);
        };
        let ends: Vec<Int> =
            runs.into_iter().flat_map(|run| [run.low, run.high]).flatten().map(|steps| steps * &sums.stride).collect();
        let Some((first, last)) = ends.first().zip(ends.last()) else {
            return Ok(Some(Formulas::from_slice(&[Formula::FALSE])));
        };
        let mut conditions = vec![
            self.store.multiple(above_least.clone(), &sums.stride)?,
            self.store.within(&above_least, &Interval::new(first.clone(), last.clone()))?,
        ];
        for gap in ends[1..].chunks_exact(2) {
            conditions.push(!self.store.within(&above_least, &Interval::new(&gap[0] + Int::ONE, &gap[1] - Int::ONE))?);
        }
        kept.push(self.simplify_all(conditions)?);
        scope.record(|| Witness::Choices(Box::new(sums), total));
        Ok(Some(kept))
    }

    /// If the total is one variable whose other conjuncts have no other, takes those out of `kept`
    /// and looks for a value that meets them among the sums. The gaps then need no formula.
    fn try_each_sum(&mut self, sums: &Sums, total: &Sum, kept: &mut Formulas) -> Res<Trial> {
        let (var, coefficient) = &total.terms[0];
        let mut own = Formulas::new();
        for &part in kept.iter() {
            own.extend(self.store.mentions(part, *var)?.then_some(part));
        }
        let condition = self.store.and(own.iter().copied())?;
        if !coefficient.is_unit() || self.store.free_vars(condition)?.len() > 1 {
            return Ok(Trial::Unsuited);
        }
        let Some(oracle) = self.oracle.as_deref_mut() else { return Ok(Trial::Unsuited) };
        let bits = &sums.layers[sums.choices.len()];
        let mut range = Interval::below(&Int::from_usize(64 * bits.len()));
        for sign in [Int::ONE, Int::MINUS_ONE] {
            match oracle.maximize(self.store, condition, &total.clone().plus(&-&sums.least).times(&sign))? {
                Optimum::Infeasible => return Ok(Trial::NoValue),
                Optimum::Finite(most) if sign.is_one() => range.lower_high(most.div_floor(&sums.stride)),
                Optimum::Finite(minus_least) => range.raise_low((-minus_least).div_ceil(&sums.stride)),
                Optimum::Unbounded => {}
            }
        }
        kept.retain(|part| !own.contains(part));
        for steps in range.members(usize::MAX).into_iter().flatten() {
            spend(1)?;
            if steps.to_i64().is_some_and(|steps| has_bit(bits, steps as usize)) {
                let value = (steps * &sums.stride + &sums.least - &total.constant) * coefficient;
                if oracle.holds(self.store, condition, &Assignment::from_iter([(*var, value.clone())]))? {
                    return Ok(Trial::Value(value));
                }
            }
        }
        Ok(Trial::NoValue)
    }

    /// Lists the values of `own` in the models of `formula`. False if they are not few.
    fn list_options(
        &mut self,
        formula: Formula,
        own: Sum,
        values: &mut Vec<(Var, Int)>,
        options: &mut Options,
    ) -> Res<bool> {
        if formula == Formula::FALSE {
            return Ok(true);
        } else if formula == Formula::TRUE && own.is_constant() {
            options.push((own.constant, values.clone()));
            return Ok(options.len() <= MAX_OPTIONS);
        }
        let ranges = Ranges::of(self.store, &self.store.conjuncts(formula)?);
        let free = self.store.free_vars(formula)?;
        let range = |var: Var| {
            if self.store.is_bool(var) { Some(Interval::below(&2.into())) } else { ranges.get(var).cloned() }
        };
        let narrowest = free
            .iter()
            .filter_map(|&var| Some((var, range(var)?.members(MAX_OPTIONS)?)))
            .min_by_key(|entry| entry.1.len());
        let Some((var, members)) = narrowest else {
            let parts = self.store.conjuncts(formula)?;
            let Some(&split) =
                parts.iter().find(|&&part| self.store.is_disjunction(part) && self.store.size(formula) <= MAX_OPTIONS)
            else {
                return Ok(false);
            };
            for case in self.store.disjuncts(split)? {
                let case = self.simplify_all(parts.iter().copied().filter(|&part| part != split).chain([case]))?;
                if !self.list_options(case, own.clone(), values, options)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        };
        for value in members {
            let mut substitution = Substitution::default();
            substitution.set_value(self.store, var, value.clone());
            let (case, own) =
                (self.substituted(&[formula], &mut substitution)?, substitution.apply_to_sum(self.store, &own)?.0);
            values.push((var, value));
            let is_few = self.list_options(case, own, values, options)?;
            values.pop();
            if !is_few {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
