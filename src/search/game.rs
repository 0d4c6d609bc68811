//! Quantifiers as a game between solvers, one for each block (Bjørner and Janota, *Playing with
//! Quantified Satisfaction*, 2015; Bonacina, Graham-Lengrand and Vauthier, *QSMA*, 2023).
//!
//! A solver that needs a block to be true takes its body in. One that needs it to be false asks
//! the block's own solver at the values that it has found. If the block is true there, projection
//! gives a region where it is true, and that is a lemma. A block that sees one linear form of its
//! parameters may instead be evaluated and explained by its automaton.

use super::implicant::{Implicant, Residue};
use super::optimize::Progress;
use super::projection::project;
use super::smt::Smt;
use crate::automata::{Classical, Periodic};
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Store, Substitution, Sum, Sums, Var, Vars};
use crate::formula::{name_outer_choices, name_parameter, purify};
use crate::int::Int;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Map, Seen, Table};
use crate::thresholds::{FIRST_AUTOMATON_WORK, RECALLED_REGIONS};

pub(crate) enum Outcome<T = Assignment> {
    Sat(T),
    /// The assumptions that were needed for the refutation.
    Unsat(Formulas),
}

/// A model with its reasons, which are complete if regions were asked for.
pub(super) struct Witness {
    pub(super) model: Assignment,
    pub(super) implicant: Implicant,
    /// Literals that hold in the model, and under which the denied blocks are false.
    pub(super) regions: Formulas,
}

/// One solver of the game.
#[derive(Clone, Default)]
pub(super) struct Player {
    pub(super) smt: Smt,
    /// What it asserts, less its lemmas.
    pub(super) goal: Formulas,
    /// The blocks whose bodies it has taken in.
    pub(super) opened: Seen<Formula>,
    /// For each block, how many of its regions are lemmas here.
    lemmas: Map<Formula, usize>,
    /// Those blocks, and the work of the rounds that stops have cut short since they were last asked.
    refuters: Table<Formula>,
    unfinished_work: u64,
}

#[derive(Clone, Default)]
enum Narrow {
    #[default]
    Untried,
    Impossible,
    /// The linear form, and the block as a formula of one variable without floors.
    Named(Sum, Formula),
    Built(Sum, Periodic),
}

#[derive(Clone, Default)]
struct Block {
    /// The block as its solver has it, with a plain parameter for each choice of its parameters, and those pairs.
    named: Option<Formula>,
    names: Table<(Var, Var)>,
    player: Player,
    /// Formulas over the parameters, each with the block's truth throughout it. One where the block
    /// is false is a conjunction of literals.
    regions: Table<(bool, Formula)>,
    narrow: Narrow,
    work: u64,
    automaton_round: Round,
}

impl Block {
    fn named(&self) -> Formula {
        self.named.expect("it is set when the block is met")
    }

    /// Turns the solver's parameters back into the choices that they stand for.
    fn choices(&self) -> Substitution {
        let mut choices = Substitution::default();
        self.names.iter().for_each(|&(name, choice)| choices.set(name, choice.into()));
        choices
    }

    /// Keeps a region over the solver's parameters, and gives it over the block's.
    fn record(&mut self, store: &mut Store, truth: bool, region: Formula) -> Res<(bool, Formula)> {
        let found = (truth, self.choices().apply(store, region)?);
        self.regions.push(found);
        Ok(found)
    }

    /// The work after which its automaton is tried again.
    fn share(&self) -> u64 {
        self.automaton_round.grown(FIRST_AUTOMATON_WORK)
    }
}

/// The search engine with all that it has learnt. Everything in it is true whatever is asserted.
#[derive(Clone, Default)]
pub(crate) struct Search {
    /// The solver for each formula at the top, which asserts it for good.
    pub(super) tops: Map<Formula, Box<Player>>,
    blocks: Map<Formula, Box<Block>>,
    pub(super) optima: Map<(Formula, Sum), Progress>,
    /// Shared with the classical engine.
    pub(crate) automata: Classical,
}

impl Search {
    /// Decides `base` under `assumptions`. What is learnt is kept for the next call on `base`.
    pub(crate) fn solve(&mut self, store: &mut Store, base: Formula, assumptions: &[Formula]) -> Res<Outcome> {
        Ok(match self.with_top(base, |search, player| search.play(store, player, assumptions, &[], false))? {
            Outcome::Sat(witness) => Outcome::Sat(witness.model),
            Outcome::Unsat(core) => Outcome::Unsat(core),
        })
    }

    pub(super) fn with_top<T>(&mut self, base: Formula, task: impl FnOnce(&mut Search, &mut Player) -> T) -> T {
        let mut player = self.tops.remove(&base).unwrap_or_else(|| {
            let mut player = Box::<Player>::default();
            player.smt.assert(base);
            player.goal.push(base);
            player
        });
        let result = task(self, &mut player);
        self.tops.insert(base, player);
        result
    }

    /// The number of Boolean variables in the solver for `base`.
    pub(crate) fn size(&self, base: Formula) -> usize {
        self.tops.get(&base).map_or(0, |player| player.smt.size())
    }

    /// Drops the solver for `base`. What is known of its blocks stays.
    pub(crate) fn retire(&mut self, base: Formula) {
        self.tops.remove(&base);
    }

    pub(super) fn play(
        &mut self,
        store: &mut Store,
        player: &mut Player,
        assumptions: &[Formula],
        pinned: &[(Var, Int)],
        wants_region: bool,
    ) -> Res<Outcome<Witness>> {
        // Poor regions can make one round so hard that their block is never asked again.
        for at in 0..if player.unfinished_work > 0 { player.refuters.len() } else { 0 } {
            let (block, work) = (player.refuters[at], player.unfinished_work / player.refuters.len() as u64);
            self.with_block(store, block, |search, store, state| {
                state.work += work;
                search.offer_to_automaton(store, state)
            })?;
            self.share_regions(store, player, block, 0)?;
        }
        player.unfinished_work = 0;
        loop {
            let start = budget::spent();
            let checked = player.smt.check(store, assumptions, pinned);
            let model = match checked.inspect_err(|_| player.unfinished_work = budget::spent() - start)? {
                Ok(model) => model,
                Err(core) => return Ok(Outcome::Unsat(core)),
            };
            let roots: Formulas = player.goal.iter().chain(assumptions).copied().collect();
            let implicant = Implicant::of(store, player, roots, wants_region)?;
            let (mut is_refuted, mut regions) = (!implicant.unopened.is_empty(), Formulas::new());
            for &block in &implicant.unopened {
                let body = store.opening(block)?.1;
                player.smt.assert(store.or([!block, body])?);
                player.opened.add(block);
            }
            let round = budget::spent() - start;
            for &block in &implicant.denied {
                if is_refuted {
                    break;
                }
                let (truth, region) = stack::guard(|| self.evaluate(store, block, &model, wants_region))?;
                if truth {
                    self.share_regions(store, player, block, round)?;
                    is_refuted = true;
                } else {
                    store.push_conjuncts(region, &mut regions)?;
                }
            }
            if !is_refuted {
                return Ok(Outcome::Sat(Witness { model, implicant, regions }));
            }
        }
    }

    /// Tells `player` the regions, new to it, in which `block` is true. The work of the round that
    /// they refute counts as the block's, since better regions would have saved it.
    fn share_regions(&mut self, store: &mut Store, player: &mut Player, block: Formula, round: u64) -> Res<()> {
        let Block { regions, work, .. } = &mut **self.blocks.get_mut(&block).expect("the block has been evaluated");
        *work += round;
        let known = player.lemmas.get_or_insert_with(block, || {
            player.refuters.push(block);
            0
        });
        while let Some(&(truth, region)) = regions.get(*known) {
            if truth {
                player.smt.assert(store.or([!region, block])?);
            }
            *known += 1;
        }
        Ok(())
    }

    /// The truth of a block in `model`, and a region around it where that holds. Unless a region
    /// is wanted, the one for a false block may be any formula.
    pub(super) fn evaluate(
        &mut self,
        store: &mut Store,
        block: Formula,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<(bool, Formula)> {
        self.with_block(store, block, |search, store, state| {
            let start = budget::spent();
            let result = search.evaluate_with(store, state, model, wants_region);
            state.work += budget::spent() - start;
            result
        })
    }

    fn with_block<T>(
        &mut self,
        store: &mut Store,
        block: Formula,
        task: impl FnOnce(&mut Search, &mut Store, &mut Block) -> Res<T>,
    ) -> Res<T> {
        let mut state = match self.blocks.remove(&block) {
            Some(state) => state,
            None => {
                let mut state = Box::<Block>::default();
                let (named, names) = name_outer_choices(store, block)?;
                (state.named, state.names) = (Some(named), names);
                let body = store.opening(named)?.1;
                state.player.smt.assert(body);
                state.player.goal = Formulas::from_slice(&[body]);
                state
            }
        };
        let result = task(self, store, &mut state);
        self.blocks.insert(block, state);
        result
    }

    fn evaluate_with(
        &mut self,
        store: &mut Store,
        state: &mut Block,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<(bool, Formula)> {
        let mut evaluator = Evaluator::new(model);
        for &(truth, region) in state.regions.iter().rev().take(RECALLED_REGIONS) {
            if evaluator.holds(store, region)? {
                return Ok((truth, region));
            }
        }
        loop {
            if let Narrow::Built(form, set) = &state.narrow {
                stats::add(Counter::AutomatonRegions, 1);
                let value = evaluator.sum(store, form)?;
                let found = set.region(store, form, &value)?;
                state.regions.push(found);
                return Ok(found);
            }
            if matches!(state.narrow, Narrow::Impossible) {
                return self.solve_block(store, state, model, wants_region);
            }
            let left = state.share().saturating_sub(state.work);
            if left > 0
                && let Some(result) = budget::slice(left, || self.solve_block(store, state, model, wants_region))?
            {
                return Ok(result);
            }
            state.work = state.work.max(state.share());
            self.offer_to_automaton(store, state)?;
        }
    }

    /// The block's solver and its automaton take turns, with growing shares.
    fn offer_to_automaton(&mut self, store: &mut Store, state: &mut Block) -> Res<()> {
        while matches!(state.narrow, Narrow::Untried | Narrow::Named(..)) && state.work >= state.share() {
            budget::slice(budget::spare().min(4 * state.share()), || self.build_automaton(store, state))?;
            state.automaton_round = state.automaton_round.next();
        }
        Ok(())
    }

    fn build_automaton(&mut self, store: &mut Store, state: &mut Block) -> Res<()> {
        if matches!(state.narrow, Narrow::Untried) {
            let parameter = store.int_var();
            state.narrow = match name_parameter(store, state.named(), parameter)? {
                Some((form, named)) => {
                    Narrow::Named(state.choices().apply_to_sum(store, &form)?.0, purify(store, named, Sums::Chained)?)
                }
                None => Narrow::Impossible,
            };
        }
        let Narrow::Named(form, named) = state.narrow.clone() else { return Ok(()) };
        let built = budget::survive(|| {
            let automaton = self.automata.automaton(store, named)?;
            Periodic::new(&automaton)
        })?;
        state.narrow = match built {
            Ok(Some(set)) => {
                // The regions at both ends are the largest, and search might take long to meet them.
                for far in set.far_points() {
                    let found = set.region(store, &form, &far)?;
                    state.regions.push(found);
                }
                Narrow::Built(form, set)
            }
            Ok(None) => Narrow::Impossible,
            Err(_) => {
                self.automata = Classical::default();
                Narrow::Impossible
            }
        };
        Ok(())
    }

    fn solve_block(
        &mut self,
        store: &mut Store,
        state: &mut Block,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<(bool, Formula)> {
        let (block, mut evaluator) = (state.named(), Evaluator::new(model));
        let parameters = Vars::from_slice(&store.free_vars(block)?);
        let mut point = Assignment::default();
        if !state.names.is_empty() {
            point.extend(parameters.iter().map(|&var| (var, model.get(var))));
            for &(name, choice) in state.names.iter() {
                point.set(name, evaluator.var(store, choice)?);
            }
        }
        let model = if state.names.is_empty() { model } else { &point };
        let (mut assumptions, mut pinned) = (Formulas::new(), Vec::new());
        for &var in &parameters {
            if store.is_bool(var) {
                assumptions.push(store.has_value(var, &model.get(var))?)
            } else {
                pinned.push((var, model.get(var)))
            }
        }
        let found = match self.play(store, &mut state.player, &assumptions, &pinned, true)? {
            Outcome::Sat(witness) => (true, true_region(store, &state.player, block, witness)?.1),
            Outcome::Unsat(core) if pinned.is_empty() => (false, store.and(core)?),
            Outcome::Unsat(_) if wants_region => (false, self.false_region(store, block, state, model)?),
            Outcome::Unsat(_) => return Ok((false, Formula::TRUE)),
        };
        state.record(store, found.0, found.1)
    }

    /// The block is false in `model`. Finds literals of the model that are enough to refute it:
    /// at first the atoms that it has on the parameters, and then, while it is still true
    /// somewhere among those, a literal that tells that place from the model.
    fn false_region(
        &mut self,
        store: &mut Store,
        block: Formula,
        state: &mut Block,
        model: &Assignment,
    ) -> Res<Formula> {
        let (parameters, mut evaluator) = (store.free_vars(block)?, Evaluator::new(model));
        let (mut assumptions, mut read) = (Formulas::new(), 0);
        loop {
            while let Some(&leaf) = state.player.smt.leaves.get(read) {
                read += 1;
                let is_outer = store.free_vars(leaf)?.iter().all(|var| parameters.binary_search(var).is_ok());
                if is_outer && !store.summary(leaf).has_quantifier {
                    assumptions.push(leaf.negated_if(!evaluator.holds(store, leaf)?));
                }
            }
            let (literals, region) = match self.play(store, &mut state.player, &assumptions, &[], true)? {
                Outcome::Sat(witness) => true_region(store, &state.player, block, witness)?,
                Outcome::Unsat(core) => return store.and(core),
            };
            for literal in literals {
                if !evaluator.holds(store, literal)? {
                    state.player.smt.lit(store, literal)?;
                    break;
                }
            }
            assert!(read < state.player.smt.leaves.len(), "a block is both true and false at one point");
            state.record(store, true, region)?;
        }
    }
}

/// A region around a witness in which the block is true, and those of its literals that are new.
fn true_region(store: &mut Store, player: &Player, block: Formula, witness: Witness) -> Res<(Formulas, Formula)> {
    let parameters = store.free_vars(block)?;
    let (literals, residue) = Residue::of(store, &witness, &parameters, &player.goal)?;
    let projected = project(store, &literals, &parameters, witness.model)?;
    let region = store.and(projected.iter().copied().chain([residue]))?;
    Ok((projected, region))
}
