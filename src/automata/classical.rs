//! The classical construction (the paper's section 3): a minimal automaton for each subformula,
//! from the atoms up. A block is projected in buckets, each variable as soon as all the conjuncts
//! that mention it are in one product (Dechter's bucket elimination).

use std::sync::Arc;

use super::atom::{Demand, LazyAtom};
use super::dfa::Automaton;
use super::minimize::minimize;
use super::project::Projection;
use crate::formula::{Assignment, Formula, Node, Store, Terms, Var, Vars};
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Table};

/// A conjunct of a block: a formula whose automaton may not be needed whole, or a projection.
#[derive(Clone)]
struct Factor {
    tracks: Vars,
    /// A formula with the same meaning. It names a projection in the cache.
    formula: Formula,
    built: Option<Automaton>,
}

/// The automata built so far. Formulas given to it have no floors.
#[derive(Clone, Default)]
pub(crate) struct Classical {
    automata: Map<Formula, Automaton>,
    /// Projections by their formula with all variables renamed in order.
    projections: Map<Formula, Automaton>,
    /// Those that a slice of work was not enough for, with their tracks renamed in the same way.
    unfinished: Map<Formula, Projection>,
}

impl Classical {
    pub(crate) fn automaton(&mut self, store: &mut Store, formula: Formula) -> Res<Automaton> {
        let node = formula.positive();
        if let Some(known) = self.automata.get(&node) {
            return Ok(known.clone().negated_if(formula.is_negated()));
        }
        let automaton = stack::guard(|| match *store.node(node) {
            Node::True => Ok(Automaton::constant(true)),
            Node::And(_) => {
                let factors = factors(store, node)?;
                self.product(store, factors)
            }
            Node::Exists(..) => {
                let (vars, body) = store.block(node).expect("the node is a block");
                if store.is_disjunction(body) {
                    let cases: Vec<Formula> =
                        store.disjuncts(body)?.into_iter().map(|case| store.exists(&vars, case)).collect::<Res<_>>()?;
                    let distributed = store.or(cases)?;
                    return self.automaton(store, distributed);
                }
                let (mut factors, mut vars) = (factors(store, body)?, vars);
                while let Some(bucket) = next_bucket(&mut factors, &mut vars)? {
                    factors.push(self.project(store, bucket)?);
                }
                self.product(store, factors)
            }
            _ => {
                let (atom, tracks) = lazy_atom(store, node)?;
                Ok(Automaton { dfa: minimize(Arc::new(atom.into_dfa()?))?, tracks, negated: false })
            }
        })?;
        self.automata.insert(node, automaton.clone());
        Ok(automaton.negated_if(formula.is_negated()))
    }

    /// A model of `formula`. The free variables go in buckets too, and get their values on the way back.
    pub(crate) fn solve(&mut self, store: &mut Store, mut formula: Formula) -> Res<Option<Assignment>> {
        while matches!(store.node(formula), Node::Exists(..)) && !formula.is_negated() {
            formula = store.opening(formula)?.1;
        }
        let mut vars = Vars::from_slice(&store.free_vars(formula)?);
        let mut factors = factors(store, formula)?;
        let (mut buckets, mut model) = (Table::new(), Assignment::default());
        while let Some(bucket) = next_bucket(&mut factors, &mut vars)? {
            if bucket.vars == bucket.tracks {
                let Some(witness) = self.product(store, bucket.factors)?.witness(store)? else { return Ok(None) };
                model.extend(witness.entries());
                continue;
            }
            buckets.push(bucket.clone());
            let projection = self.project(store, bucket)?;
            if projection.built.as_ref().is_some_and(Automaton::is_empty) {
                return Ok(None);
            }
            factors.push(projection);
        }
        if self.product(store, factors)?.is_empty() {
            return Ok(None);
        }
        while let Some(Bucket { vars, mut factors, tracks }) = buckets.pop() {
            for &var in tracks.iter().filter(|var| !vars.contains(var)) {
                let formula = store.has_value(var, &model.get(var))?;
                factors.push(Factor { tracks: Vars::from_slice(&[var]), formula, built: None });
            }
            let witness =
                self.product(store, factors)?.witness(store)?.expect("the projection has let these values through");
            model.extend(vars.iter().map(|&var| (var, witness.get(var))));
        }
        Ok(Some(model))
    }

    fn project(&mut self, store: &mut Store, Bucket { vars, factors, tracks }: Bucket) -> Res<Factor> {
        let body = store.and(factors.iter().map(|factor| factor.formula))?;
        let formula = store.exists(&vars, body)?;
        let kept: Vars = tracks.iter().copied().filter(|var| !vars.contains(var)).collect();
        // A predicate is often used twice, on different variables.
        let is_renamed = !store.summary(body).has_quantifier;
        let names: Vars = (1..)
            .zip(&tracks)
            .map(|(rank, &var)| if is_renamed { store.canonical_var(rank, var) } else { var })
            .collect();
        let name_of = |var: &Var| names[tracks.binary_search(var).expect("the variable has a track")];
        let key = store.renamed(body, &tracks, &names)?;
        let key = store.exists(&vars.iter().map(name_of).collect::<Vars>(), key)?;
        if !self.projections.contains(&key) {
            if !self.unfinished.contains(&key) {
                let mut product = self.product(store, factors)?;
                product.tracks = product.tracks.iter().map(name_of).collect();
                self.unfinished.insert(key, Projection::new(product, &vars.iter().map(name_of).collect::<Vars>()));
            }
            let projection = self.unfinished.get_mut(&key).expect("it is there by now").finish()?;
            self.unfinished.remove(&key);
            self.projections.insert(key, projection);
        }
        let mut built = self.projections.get(&key).expect("it is there by now").clone();
        built.tracks =
            built.tracks.iter().map(|name| tracks[names.binary_search(name).expect("the name is a track's")]).collect();
        Ok(Factor { tracks: kept, formula, built: Some(built) })
    }

    /// Small factors come first. An atom is explored only where the product so far can accept.
    fn product(&mut self, store: &mut Store, mut factors: Vec<Factor>) -> Res<Automaton> {
        let is_atom = |store: &Store, formula| store.node(formula).form().is_some();
        factors.sort_by_key(|factor| store.size(factor.formula));
        for factor in factors.iter_mut().filter(|factor| factor.built.is_none()) {
            if !is_atom(store, factor.formula) && factor.built.insert(self.automaton(store, factor.formula)?).is_empty()
            {
                return Ok(Automaton::constant(false));
            }
        }
        factors.sort_by_cached_key(|factor| match &factor.built {
            Some(built) => Int::from_usize(built.states()),
            None => estimated_states(store, factor.formula),
        });
        let mut product = Automaton::constant(true);
        for factor in factors {
            product = match factor.built {
                Some(built) => product.and(&built)?,
                None => {
                    let (atom, tracks) = lazy_atom(store, factor.formula)?;
                    product.and_states(atom, factor.formula.is_negated(), &tracks)?
                }
            };
            if product.is_empty() {
                return Ok(Automaton::constant(false));
            }
        }
        Ok(product)
    }
}

fn lazy_atom(store: &Store, atom: Formula) -> Res<(LazyAtom, Vars)> {
    let terms: Terms = match *store.node(atom) {
        Node::Bool(var) => Terms::from_iter([(var, Int::ONE)]),
        ref node => store.terms(node.form().expect("the node is an atom")).iter().cloned().collect(),
    };
    Ok((LazyAtom::new(&terms, Demand::of(store.node(atom)))?, terms.iter().map(|term| term.0).collect()))
}

fn estimated_states(store: &Store, atom: Formula) -> Int {
    match store.node(atom) {
        Node::Mod(_, _, modulus) => modulus.clone(),
        node => node
            .form()
            .map_or(&[][..], |form| store.terms(form))
            .iter()
            .fold(Int::ZERO, |total, term| total + term.1.abs()),
    }
}

fn factors(store: &mut Store, formula: Formula) -> Res<Vec<Factor>> {
    let parts = store.conjuncts(formula)?.into_iter();
    parts
        .map(|formula| Ok(Factor { tracks: Vars::from_slice(&store.free_vars(formula)?), formula, built: None }))
        .collect()
}

/// The most tracks that an automaton would have on the way to a model of `formula`, or any number
/// above `limit` if that is more.
pub(crate) fn width(store: &mut Store, formula: Formula, limit: usize) -> Res<usize> {
    let mut blocks = vec![(Vars::from_slice(&store.free_vars(formula)?), formula)];
    blocks.extend(store.leaves(formula, true)?.into_iter().filter_map(|leaf| store.block(leaf)));
    if let Some((vars, body)) = store.block(formula).filter(|_| !formula.is_negated()) {
        blocks.swap_remove(1);
        blocks[0].0.extend(vars);
        blocks[0].0.sort_unstable();
        blocks[0].1 = body;
    }
    let mut width = 0;
    for (mut vars, body) in blocks {
        let mut factors = factors(store, body)?;
        width = factors.iter().map(|factor| factor.tracks.len()).fold(width, usize::max);
        while width <= limit
            && let Some(Bucket { vars: projected, mut tracks, .. }) = next_bucket(&mut factors, &mut vars)?
        {
            width = width.max(tracks.len());
            tracks.retain(|var| !projected.contains(var));
            factors.push(Factor { tracks, formula: Formula::TRUE, built: None });
        }
    }
    Ok(width)
}

/// Variables that can be projected together, with all the factors that mention them.
#[derive(Clone)]
struct Bucket {
    vars: Vars,
    factors: Vec<Factor>,
    tracks: Vars,
}

/// Takes out the bucket that leaves the fewest tracks, and among those one that goes on from the
/// last. Factors with no other tracks join it, and so do the variables that then occur nowhere else.
fn next_bucket(factors: &mut Vec<Factor>, vars: &mut Vars) -> Res<Option<Bucket>> {
    let mut uses: Vec<(Var, usize)> = Vec::new();
    for (index, factor) in factors.iter().enumerate() {
        spend(4 * factor.tracks.len())?;
        uses.extend(factor.tracks.iter().filter(|var| vars.binary_search(var).is_ok()).map(|&var| (var, index)));
    }
    uses.sort_unstable();
    let holders =
        |var: &Var| &uses[uses.partition_point(|entry| entry.0 < *var)..uses.partition_point(|entry| entry.0 <= *var)];
    let mut best: Option<((usize, bool, usize), Vars, Vars)> = None;
    for group in uses.chunk_by(|a, b| a.0 == b.0) {
        let mut tracks: Vars = group.iter().flat_map(|entry| &factors[entry.1].tracks).copied().collect();
        spend(10 + 8 * tracks.len())?;
        tracks.sort_unstable();
        tracks.dedup();
        let is_inside =
            |entry: &(Var, usize)| factors[entry.1].tracks.iter().all(|var| tracks.binary_search(var).is_ok());
        let projected: Vars = tracks
            .iter()
            .copied()
            .filter(|var| !holders(var).is_empty() && holders(var).iter().all(is_inside))
            .collect();
        let goes_on = group.iter().any(|entry| entry.1 + 1 == factors.len());
        let cost = (tracks.len() - projected.len(), !goes_on, tracks.len());
        best = best.filter(|best| best.0 <= cost).or(Some((cost, tracks, projected)));
    }
    let Some((_, tracks, projected)) = best else { return Ok(None) };
    let is_inside = |factor: &Factor| factor.tracks.iter().all(|var| tracks.binary_search(var).is_ok());
    vars.retain(|var| projected.binary_search(var).is_err());
    let joins = |factor: &mut Factor| {
        is_inside(factor) && factor.tracks.iter().any(|var| vars.binary_search(var).is_ok() || projected.contains(var))
    };
    Ok(Some(Bucket { factors: factors.extract_if(.., joins).collect(), vars: projected, tracks }))
}
