//! Model-based projection (Komuravelli, Gurfinkel and Chaki, 2014; Bjørner and Janota, 2015).
//!
//! From literals that hold in a model it makes literals over the kept variables that hold there
//! too and imply that the others exist. Each step is exact where it can be, with floors of kept
//! variables in place of case splits. Where the model has to choose, it chooses among finitely
//! many results, which is what makes the game end.
//!
//! Each step also says where it puts its variable: at the tightest of some bounds. Read backwards,
//! the steps give a term for each variable, at which the literals hold wherever the result does.

use smallvec::{SmallVec, smallvec};

use crate::formula::{
    Assignment, Evaluator, Formula, Formulas, Literal, Node, Relation, Replacement, Store, Strategy, Sum, Var, Vars,
    purify_floors,
};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Map, Seen};

/// `coefficient·y + rest ≤ 0`.
#[derive(Clone)]
struct Bound {
    coefficient: Int,
    rest: Sum,
}

type Bounds = SmallVec<[Bound; 4]>;

/// A variable takes the value nearest to some bounds, all on one side, that meets them. They are over the variables
/// that are left after the step, among which its own name may be used again.
type Step = (Var, Bounds);

pub(crate) struct Projected {
    pub(crate) literals: Formulas,
    /// The model had to pick one among about 2 to this power values or residues.
    pub(super) lost_bits: u64,
    steps: Vec<Step>,
    /// The variables that were projected away.
    gone: Seen<Var>,
}

impl Projected {
    /// Terms for `vars` over the kept variables. Those that were in no literal keep their values in `model`.
    pub(crate) fn strategy(&self, store: &mut Store, vars: &[Var], model: &Assignment) -> Res<Strategy> {
        // A variable that fell out of every literal without a step of its own may be anything.
        let term =
            |terms: &Map<Var, Sum>, var| self.gone.contains(&var).then(|| terms.get(&var).cloned().unwrap_or_default());
        let mut terms = Map::default();
        for (var, bounds) in self.steps.iter().rev() {
            let mut best = None;
            for Bound { coefficient, rest } in bounds {
                let value = store.at_bound(coefficient, rest.map_vars(|var| Ok(term(&terms, var)))?)?;
                best = Some(match best {
                    Some(best) => store.extreme(coefficient.is_positive(), best, value)?,
                    None => value,
                });
            }
            terms.insert(*var, best.unwrap_or_default());
        }
        let replacement =
            |var| term(&terms, var).map_or_else(|| Replacement::constant(store, var, model.get(var)), Replacement::Int);
        Ok(Strategy(vars.iter().map(|&var| (var, replacement(var))).collect()))
    }
}

/// Whether the inner variables may still be exchanged for combinations of them.
#[derive(PartialEq)]
enum Basis {
    Given,
    Changeable,
}

struct Projection<'a> {
    store: &'a mut Store,
    /// In order.
    kept: &'a [Var],
    model: Assignment,
    /// The literals that still have a variable to eliminate. None has it under a floor.
    open: Vec<Literal>,
    done: Formulas,
    steps: Vec<Step>,
    gone: Seen<Var>,
    basis: Basis,
    lost_bits: u64,
}

/// Projects a conjunction of literals without blocks or inner choices onto the variables `kept`, which are in order.
pub(super) fn project(store: &mut Store, literals: &[Formula], kept: &[Var], model: &Assignment) -> Res<Projected> {
    stats::add(Counter::Projections, 1);
    project_in(Basis::Given, store, literals, kept, model)
}

/// The same, with a second try in other variables if the model had to pick a residue.
pub(super) fn project_thoroughly(
    store: &mut Store,
    literals: &[Formula],
    kept: &[Var],
    model: &Assignment,
) -> Res<Projected> {
    let plain = project(store, literals, kept, model)?;
    if plain.lost_bits == 0 {
        return Ok(plain);
    }
    let other = project_in(Basis::Changeable, store, literals, kept, model)?;
    Ok(if 2 * other.lost_bits <= plain.lost_bits { other } else { plain })
}

fn project_in(
    basis: Basis,
    store: &mut Store,
    literals: &[Formula],
    kept: &[Var],
    model: &Assignment,
) -> Res<Projected> {
    let (open, done, steps, gone, lost_bits) = Default::default();
    let mut projection = Projection { store, kept, model: model.clone(), open, done, steps, gone, basis, lost_bits };
    projection.read(literals)?;
    while let Some(var) = projection.next_var()? {
        projection.eliminate(var)?;
    }
    let Projection { store, mut done, steps, gone, lost_bits, .. } = projection;
    // Of the bounds on one form in one direction, only the tightest is needed.
    let key = |literal: &Formula| match store.node(*literal) {
        Node::Le(form, bound) => {
            (Some((*form, literal.is_negated())), if literal.is_negated() { -bound } else { bound.clone() }, *literal)
        }
        _ => (None, Int::ZERO, *literal),
    };
    done.sort_by_cached_key(key);
    done.dedup_by(|next, kept| next == kept || key(next).0.is_some() && key(next).0 == key(kept).0);
    Ok(Projected { literals: done, lost_bits, steps, gone })
}

impl Projection<'_> {
    fn is_kept(&self, var: Var) -> bool {
        self.store.support_of(&var).iter().all(|var| self.kept.binary_search(var).is_ok())
    }

    fn is_outer(&self, sum: &Sum) -> bool {
        sum.vars().all(|var| self.is_kept(var))
    }

    fn value(&self, sum: &Sum) -> Res<Int> {
        Evaluator::new(&self.model).sum(self.store, sum)
    }

    fn read(&mut self, literals: &[Formula]) -> Res<()> {
        let mut floors = self.store.floors_in(literals)?;
        floors.retain(|floor| !self.is_kept(*floor));
        let purified = purify_floors(self.store, literals, &floors)?;
        for (quotient, floor) in purified.quotients {
            let value = self.value(&floor.into())?;
            self.model.set(quotient, value);
        }
        for formula in purified.parts {
            spend(4)?;
            match *self.store.node(formula) {
                Node::Bool(var) if self.is_kept(var) => self.done.push(formula),
                ref node
                    if node
                        .form()
                        .is_some_and(|form| self.store.terms(form).iter().all(|term| self.is_kept(term.0))) =>
                {
                    self.done.push(formula)
                }
                _ => match self.store.literal(formula) {
                    Some(Literal { sum, relation: Relation::NotMultiple(modulus) }) => {
                        let quotient = self.store.int_var();
                        self.model.set(quotient, self.value(&sum)?.div_floor(&modulus));
                        let remainder = sum.minus(&Sum::term(quotient, modulus.clone()));
                        self.add(remainder.clone().negated().plus(&Int::ONE), Relation::Le)?;
                        self.add(remainder.plus(&(Int::ONE - modulus)), Relation::Le)?;
                    }
                    literal => self.open.extend(literal),
                },
            }
        }
        for var in self.open.iter().flat_map(|literal| literal.sum.vars()) {
            if !self.is_kept(var) {
                self.gone.add(var);
            }
        }
        Ok(())
    }

    fn add(&mut self, sum: Sum, relation: Relation) -> Res<()> {
        debug_assert!(relation.holds(&self.value(&sum)?));
        if sum.is_constant() {
            return Ok(());
        }
        if self.is_outer(&sum) || matches!(relation, Relation::Multiple(_)) {
            let atom = self.store.atom(sum, &relation)?;
            match self.store.literal(atom) {
                Some(literal) if self.is_outer(&literal.sum) => self.done.push(atom),
                // The normal form writes "odd" as "not even".
                Some(Literal { sum, relation: Relation::NotMultiple(two) }) => {
                    self.open.push(Literal { sum: sum.plus(&Int::ONE), relation: Relation::Multiple(two) })
                }
                literal => self.open.extend(literal),
            }
            return Ok(());
        }
        spend(3 + sum.terms.len())?;
        let content = sum.content();
        let sum = match relation {
            _ if content.is_one() => sum,
            Relation::Le => sum.negated().divided(&content).negated(),
            Relation::Ne if !sum.constant.is_multiple_of(&content) => return Ok(()),
            _ => sum.divided(&content),
        };
        self.open.push(Literal { sum, relation });
        Ok(())
    }

    /// The variable whose elimination loses least: one that an equation gives, then one with unit
    /// coefficients on one side, and then the one with the least coefficients.
    fn next_var(&self) -> Res<Option<Var>> {
        spend(self.open.len())?;
        let equations =
            self.open.iter().filter(|literal| literal.relation == Relation::Eq).flat_map(|literal| &literal.sum.terms);
        let solved = equations.filter(|term| !self.is_kept(term.0)).min_by_key(|term| term.1.bits());
        if let Some((var, _)) = solved {
            return Ok(Some(*var));
        }
        let mut uses: Vec<(Var, usize, u64)> = Vec::new();
        for literal in &self.open {
            spend(3 * literal.sum.terms.len())?;
            let inner = literal.sum.terms.iter().filter(|term| !self.is_kept(term.0));
            let is_alone = inner.clone().count() == 1;
            for (var, coefficient) in inner {
                uses.push(match &literal.relation {
                    Relation::Le => {
                        (*var, usize::from(coefficient.is_positive()), if is_alone { 1 } else { coefficient.bits() })
                    }
                    Relation::Multiple(modulus) => (*var, 2, modulus.bits() + coefficient.bits()),
                    _ => (*var, 3, 0),
                });
            }
        }
        uses.sort_unstable();
        let cost = |group: &[(Var, usize, u64)]| {
            let of_kind = |kind: usize| group.iter().filter(move |entry| entry.1 == kind).map(|entry| entry.2);
            let worst = |kind: usize| of_kind(kind).max().unwrap_or(0);
            (worst(0).min(worst(1)) + worst(2), of_kind(0).count() * of_kind(1).count() + of_kind(3).count())
        };
        Ok(uses.chunk_by(|a, b| a.0 == b.0).min_by_key(|group| cost(group)).map(|group| group[0].0))
    }

    /// Takes out the literals with `var`, each with its coefficient apart.
    fn take(&mut self, var: Var) -> Res<Vec<(Int, Literal)>> {
        spend(self.open.len())?;
        let own = self.open.extract_if(.., |literal| !literal.sum.coefficient(var).is_zero());
        Ok(own.map(|mut literal| (literal.sum.remove(var), literal)).collect())
    }

    /// Puts `numerator / denominator` in the place of `var`, which has been taken out of `own`.
    fn substitute(&mut self, var: Var, own: Vec<(Int, Literal)>, numerator: Sum, denominator: Int) -> Res<()> {
        for (coefficient, Literal { sum, relation }) in own {
            self.add(sum.times(&denominator).add_scaled(&coefficient, &numerator), relation.scaled(&denominator))?;
        }
        self.steps.push((var, smallvec![Bound { coefficient: denominator, rest: numerator.negated() }]));
        Ok(())
    }

    fn eliminate(&mut self, var: Var) -> Res<()> {
        loop {
            let mut own = self.take(var)?;
            let equations = (0..own.len()).filter(|&at| own[at].1.relation == Relation::Eq);
            if let Some(at) = equations.min_by_key(|&at| own[at].0.abs()) {
                let (coefficient, equation) = own.swap_remove(at);
                let (numerator, denominator) = equation.sum.root(&coefficient);
                if !denominator.is_one() {
                    self.add(numerator.clone(), Relation::Multiple(denominator.clone()))?;
                }
                return self.substitute(var, own, numerator, denominator);
            }
            let Some(at) = own.iter().position(|entry| matches!(entry.1.relation, Relation::Multiple(_))) else {
                return self.eliminate_between_bounds(var, own);
            };
            let (coefficient, Literal { sum: rest, relation: Relation::Multiple(modulus) }) = own.swap_remove(at)
            else {
                unreachable!()
            };
            let (numerator, shared) = rest.roots_modulo(var, &coefficient, &modulus)?;
            let old = self.model.get(var);
            self.model.set(var, Int::ZERO);
            self.model.set(var, (old * &shared - self.value(&numerator)?).div_floor(&modulus));
            self.add(rest, Relation::Multiple(shared.clone()))?;
            self.substitute(var, own, numerator, shared)?;
        }
    }

    fn eliminate_between_bounds(&mut self, var: Var, own: Vec<(Int, Literal)>) -> Res<()> {
        let has_bound = |sign: i32| own.iter().any(|entry| entry.1.relation == Relation::Le && entry.0.sign() == sign);
        let (mut sides, value) = ([Bounds::new(), Bounds::new()], self.model.get(var));
        // With a side open, the variable can pass every value that it has to avoid.
        let only_sign = [-1, 1].into_iter().find(|sign| !has_bound(-sign));
        for (mut coefficient, Literal { sum: mut rest, relation }) in own {
            if relation == Relation::Ne {
                let is_turned = match only_sign {
                    Some(sign) => coefficient.sign() != sign,
                    None => (&coefficient * &value + self.value(&rest)?).is_positive(),
                };
                if is_turned {
                    (coefficient, rest) = (-coefficient, rest.negated());
                }
                rest.constant += Int::ONE;
            }
            sides[usize::from(coefficient.is_positive())].push(Bound { coefficient, rest });
        }
        if only_sign.is_some() {
            self.steps.push((var, sides.into_iter().flatten().collect()));
            return Ok(());
        }
        let tightest = [self.tightest(&sides[0])?, self.tightest(&sides[1])?];
        let side = (0..2)
            .min_by_key(|&side| (sides[side][tightest[side]].coefficient.abs(), sides[side].len()))
            .expect("there are two");
        let (near, far, best) = (&sides[side], &sides[1 - side], &sides[side][tightest[side]]);
        // With few pairs, all of them are resolved. Otherwise the model names the tightest bound of a side.
        let is_whole = near.len() * far.len() <= near.len() + far.len();
        let mut resolvents = Vec::new();
        for first in if is_whole { &near[..] } else { std::slice::from_ref(best) } {
            for second in far {
                match self.resolvent(first, second)? {
                    Some(resolvent) => resolvents.push(resolvent),
                    None if self.basis == Basis::Given => return self.fix_distance(var, best.clone(), sides),
                    None => return self.triangularize(var, sides),
                }
            }
        }
        if !is_whole {
            resolvents.extend(near.iter().map(|other| {
                other.rest.clone().times(&best.coefficient.abs()).add_scaled(&-other.coefficient.abs(), &best.rest)
            }));
        }
        self.steps.push((var, if is_whole { near.clone() } else { smallvec![best.clone()] }));
        resolvents.into_iter().try_for_each(|resolvent| self.add(resolvent, Relation::Le))
    }

    /// The place of the bound with the greatest `rest / |coefficient|` in the model.
    fn tightest(&self, bounds: &[Bound]) -> Res<usize> {
        let ratios: Vec<(Int, Int)> =
            bounds.iter().map(|bound| Ok((self.value(&bound.rest)?, bound.coefficient.abs()))).collect::<Res<_>>()?;
        Ok((0..bounds.len())
            .max_by(|&a, &b| (&ratios[a].0 * &ratios[b].1).cmp(&(&ratios[b].0 * &ratios[a].1)))
            .expect("there is a bound"))
    }

    /// A sum that is at most zero in the model, and only where an integer lies between the bounds.
    fn resolvent(&mut self, first: &Bound, second: &Bound) -> Res<Option<Sum>> {
        let (a, b) = (first.coefficient.abs(), second.coefficient.abs());
        if !a.is_one() && !b.is_one() {
            for (inside, outside) in [(first, second), (second, first)] {
                if self.is_outer(&inside.rest) {
                    let best = self.store.floor(inside.rest.clone().negated(), &inside.coefficient.abs())?;
                    return Ok(Some(outside.rest.add_scaled(&-outside.coefficient.abs(), &best)));
                }
            }
        }
        // Pugh's dark shadow, which is exact if a coefficient is 1.
        let dark = first.rest.clone().times(&b).add_scaled(&a, &second.rest).plus(&((&a - Int::ONE) * (&b - Int::ONE)));
        Ok((!self.value(&dark)?.is_positive()).then_some(dark))
    }

    /// Puts the bounds of `var` back, and changes the variables so that the narrowest strip `l ≤ a·y ≤ u` has only one,
    /// the next only one more, and so on: Hermite's normal form. A remainder `a·y - m·q` then becomes a multiple of the
    /// greatest common divisor, which is its image, and the direction in which it does not change is free.
    fn triangularize(&mut self, var: Var, sides: [Bounds; 2]) -> Res<()> {
        self.basis = Basis::Given;
        for Bound { coefficient, rest } in sides.into_iter().flatten() {
            self.open.push(Literal { sum: rest.add(&Sum::term(var, coefficient)), relation: Relation::Le });
        }
        let mut placed = Vars::new();
        while let Some(mut row) = self.narrowest_strip(&placed)? {
            // Euclid's algorithm: `a·y + b·z` is `a·y' + (b - k·a)·z` where `y = y' - k·z`.
            while let Some((pivot, divisor)) = row.terms.iter().min_by_key(|term| term.1.abs()).cloned() {
                row.remove(pivot);
                if row.is_constant() {
                    placed.push(pivot);
                    break;
                }
                let factor =
                    |coefficient: &Int| coefficient.div_nearest(&divisor.abs()) * Int::from(i64::from(divisor.sign()));
                let shift = Sum::collect(row.terms.iter().map(|term| (term.0, factor(&term.1))).collect(), Int::ZERO);
                row = row.add_scaled(&-&divisor, &shift).add(&Sum::term(pivot, divisor));
                self.model.set(pivot, self.model.get(pivot) + self.value(&shift)?);
                let own = self.take(pivot)?;
                self.substitute(pivot, own, Sum::from(pivot).minus(&shift), Int::ONE)?;
            }
        }
        Ok(())
    }

    /// Among the sums that are bounded on both sides and have an inner variable that is not `placed`, those variables
    /// of the one that has least room in the model.
    fn narrowest_strip(&self, placed: &[Var]) -> Res<Option<Sum>> {
        let (mut slacks, mut best): (Map<Sum, Int>, Option<(Int, Sum)>) = Default::default();
        for Literal { sum, .. } in self.open.iter().filter(|literal| literal.relation == Relation::Le) {
            spend(4 + 2 * sum.terms.len())?;
            let (inner, slack) = (sum.partition(|var, _| !self.is_kept(var)).0, -self.value(sum)?);
            let new = inner.partition(|var, _| !placed.contains(&var)).0;
            if let Some(opposite) = slacks.get(&inner.clone().negated()).filter(|_| !new.is_constant()) {
                let room = (&slack + opposite).div_floor(&inner.content());
                best = best.into_iter().chain([(room, new)]).min_by(|a, b| a.0.cmp(&b.0));
            }
            let least = slacks.get_or_insert_with(inner, || slack.clone());
            *least = slack.min(least.clone());
        }
        Ok(best.map(|strip| strip.1))
    }

    /// Gives the variable its value in the model if it has few, and otherwise puts it at its
    /// tightest bound, whose residue the model then fixes.
    fn fix_distance(&mut self, var: Var, best: Bound, sides: [Bounds; 2]) -> Res<()> {
        let step = best.coefficient.abs();
        self.lost_bits += step.bits();
        let constant = |side: &Bounds| {
            side.iter()
                .filter(|bound| bound.rest.is_constant())
                .map(|bound| bound.rest.constant.div_ceil(&bound.coefficient.abs()))
                .max()
        };
        let has_few_values =
            constant(&sides[0]).zip(constant(&sides[1])).is_some_and(|(low, minus_high)| -minus_high - low < step);
        let (numerator, denominator) = match has_few_values {
            true => (self.model.get(var).into(), Int::ONE),
            false => best.rest.clone().plus(&(-self.value(&best.rest)?).modulo(&step)).root(&best.coefficient),
        };
        self.add(numerator.clone(), Relation::Multiple(denominator.clone()))?;
        let own = sides
            .into_iter()
            .flatten()
            .map(|bound| (bound.coefficient, Literal { sum: bound.rest, relation: Relation::Le }));
        self.substitute(var, own.collect(), numerator, denominator)
    }
}
