//! What the game knows of one block: its solver, and the regions in which it is true or false.

use super::game::{Outcome, Player, Search, Witness};
use super::implicant::Residue;
use super::instance::Instances;
use super::narrow::Narrow;
use super::projection::{project, project_thoroughly};
use crate::formula::{
    Assignment, Evaluator, Formula, Formulas, Region, Store, Substitution, Var, Vars, name_outer_choices,
};
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::Table;
use crate::thresholds::{FIRST_INSTANCE, RECALLED_REGIONS};

#[derive(Clone, Default)]
pub(super) struct Block {
    /// The block as its solver has it, with a plain parameter for each choice of its parameters, and those pairs.
    named: Option<Formula>,
    names: Table<(Var, Var)>,
    pub(super) player: Player,
    /// Over the parameters. One where the block is false is a conjunction of literals.
    pub(super) regions: Table<Region>,
    pub(super) instances: Instances,
    pub(super) narrow: Narrow,
    pub(super) work: u64,
    pub(super) automaton_round: Round,
}

impl Block {
    pub(super) fn named(&self) -> Formula {
        self.named.expect("it is set when the block is met")
    }

    /// Turns the solver's parameters back into the choices that they stand for.
    pub(super) fn choices(&self) -> Substitution {
        let mut choices = Substitution::default();
        self.names.iter().for_each(|&(name, choice)| choices.set(name, choice.into()));
        choices
    }

    /// Keeps a region over the solver's parameters, and gives it over the block's.
    fn record(&mut self, store: &mut Store, truth: bool, region: Formula) -> Res<Region> {
        let found = Region { truth, formula: self.choices().apply(store, region)? };
        self.regions.push(found);
        Ok(found)
    }
}

impl Search {
    /// The truth of a block in `model`, and a region around it where that holds. Unless a region
    /// is wanted, the one for a false block may be any formula.
    pub(super) fn evaluate(
        &mut self,
        store: &mut Store,
        block: Formula,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<Region> {
        self.with_block(store, block, |search, store, state| {
            let start = budget::spent();
            let result = search.evaluate_with(store, state, model, wants_region);
            state.work += budget::spent() - start;
            result
        })
    }

    pub(super) fn with_block<T>(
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
    ) -> Res<Region> {
        let mut evaluator = Evaluator::new(model);
        for &region in state.regions.iter().rev().take(RECALLED_REGIONS) {
            if evaluator.holds(store, region.formula)? {
                return Ok(region);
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

    fn solve_block(
        &mut self,
        store: &mut Store,
        state: &mut Block,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<Region> {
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
        let (assumptions, pinned) = model.on(&parameters).pins(store)?;
        let (truth, region) = match self.play(store, &mut state.player, &assumptions, &pinned, true)? {
            Outcome::Sat(witness) => (true, self.true_region(store, state, witness)?.1),
            Outcome::Unsat(core) if pinned.is_empty() => (false, store.and(core)?),
            Outcome::Unsat(_) if wants_region => (false, self.false_region(store, block, state, model)?),
            Outcome::Unsat(_) => return Ok(Region { truth: false, formula: Formula::TRUE }),
        };
        state.record(store, truth, region)
    }

    /// A region around a witness in which the block is true, and those of its literals that are new.
    fn true_region(&mut self, store: &mut Store, state: &mut Block, witness: Witness) -> Res<(Formulas, Formula)> {
        let parameters = store.free_vars(state.named())?;
        let (literals, residue) = Residue::of(store, &witness, &parameters, &state.player.goal)?;
        // Neither way of projecting is always the better, so they take turns.
        let count = state.instances.witnesses;
        let is_slow = (self.plays_terms || count >= FIRST_INSTANCE) && count.is_multiple_of(2);
        let project = if is_slow { project_thoroughly } else { project };
        let projected = project(store, &literals, &parameters, &witness.model)?;
        self.instantiate(store, state, &witness, &projected)?;
        let region = store.and(projected.literals.iter().copied().chain([residue]))?;
        Ok((projected.literals, region))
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
                Outcome::Sat(witness) => self.true_region(store, state, witness)?,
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
