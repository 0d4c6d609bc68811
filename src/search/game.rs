//! Quantifiers as a game between solvers, one for each block (Bjørner and Janota, *Playing with
//! Quantified Satisfaction*, 2015; Bonacina, Graham-Lengrand and Vauthier, *QSMA*, 2023).
//!
//! A solver that needs a block to be true takes its body in. One that needs it to be false asks
//! the block's own solver at the values that it has found. If the block is true there, projection
//! gives a region where it is true, and that is a lemma. A block that sees one linear form of its
//! parameters may instead be evaluated and explained by its automaton.

use super::optimize::Progress;
use super::projection::project;
use super::smt::Smt;
use crate::automata::{Classical, Periodic};
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Node, Store, Sum, Var, Vars, name_parameter, purify};
use crate::int::Int;
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::stack;
use crate::runtime::stats::{self, Counter};
use crate::runtime::tables::{Map, Seen, Table};

/// The work that a block's solver does before its automaton is first tried.
const FIRST_AUTOMATON_WORK: u64 = 30_000;

/// How many of a block's latest regions are looked through before it is solved again.
const RECALLED_REGIONS: usize = 16;

pub(crate) enum Outcome {
    /// A model, and literals without blocks that hold in it. If regions were asked for, then
    /// wherever the literals hold, so do the formulas.
    Sat(Assignment, Formulas),
    /// The assumptions that were needed for the refutation.
    Unsat(Formulas),
}

/// One solver of the game.
#[derive(Clone, Default)]
pub(super) struct Player {
    pub(super) smt: Smt,
    roots: Table<Formula>,
    /// The blocks whose bodies it has taken in.
    opened: Seen<Formula>,
    /// For each block, how many of its regions are lemmas here.
    lemmas: Map<Formula, usize>,
}

impl Player {
    pub(super) fn assert(&mut self, formula: Formula) {
        self.roots.push(formula);
        self.smt.assert(formula);
    }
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
    player: Player,
    /// Conjunctions of literals over the parameters, each with the block's truth throughout it.
    regions: Table<(bool, Formula)>,
    narrow: Narrow,
    work: u64,
    automaton_tries: u32,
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
    pub(crate) fn solve(
        &mut self,
        store: &mut Store,
        base: Formula,
        assumptions: &[Formula],
        wants_region: bool,
    ) -> Res<Outcome> {
        self.with_top(base, |search, player| search.play(store, player, assumptions, &[], wants_region))
    }

    pub(super) fn with_top<T>(&mut self, base: Formula, task: impl FnOnce(&mut Search, &mut Player) -> T) -> T {
        let mut player = self.tops.remove(&base).unwrap_or_else(|| {
            let mut player = Box::<Player>::default();
            player.assert(base);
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
    ) -> Res<Outcome> {
        loop {
            let model = match player.smt.check(store, assumptions, pinned)? {
                Ok(model) => model,
                Err(core) => return Ok(Outcome::Unsat(core)),
            };
            let roots: Formulas = player.roots.iter().chain(assumptions).copied().collect();
            let Implicant { mut literals, denied, unopened } = implicant(store, player, roots, wants_region)?;
            let mut is_refuted = !unopened.is_empty();
            for block in unopened {
                let body = store.opening(block)?.1;
                player.smt.assert(store.or([!block, body])?);
                player.opened.add(block);
            }
            for block in denied {
                if is_refuted {
                    break;
                }
                let (truth, region) = stack::guard(|| self.evaluate(store, block, &model, wants_region))?;
                if truth {
                    self.share_regions(store, player, block)?;
                    is_refuted = true;
                } else {
                    store.push_conjuncts(region, &mut literals)?;
                }
            }
            if !is_refuted {
                return Ok(Outcome::Sat(model, literals));
            }
        }
    }

    /// Tells `player` the regions, new to it, in which `block` is true.
    fn share_regions(&mut self, store: &mut Store, player: &mut Player, block: Formula) -> Res<()> {
        let regions = &self.blocks.get(&block).expect("the block has been evaluated").regions;
        let known = player.lemmas.get_or_insert_with(block, || 0);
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
        let mut state = match self.blocks.remove(&block) {
            Some(state) => state,
            None => {
                let mut state = Box::<Block>::default();
                state.player.assert(store.opening(block)?.1);
                state
            }
        };
        let start = budget::spent();
        let result = self.evaluate_with(store, block, &mut state, model, wants_region);
        state.work += budget::spent() - start;
        self.blocks.insert(block, state);
        result
    }

    fn evaluate_with(
        &mut self,
        store: &mut Store,
        block: Formula,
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
                return self.solve_block(store, block, state, model, wants_region);
            }
            // The block's solver and its automaton take turns, with equal and growing shares.
            let share = FIRST_AUTOMATON_WORK << (2 * state.automaton_tries).min(40);
            if state.work < share
                && let Some(result) =
                    budget::slice(share - state.work, || self.solve_block(store, block, state, model, wants_region))?
            {
                return Ok(result);
            }
            budget::slice(4 * share, || self.build_automaton(store, block, state))?;
            state.automaton_tries += 1;
        }
    }

    fn build_automaton(&mut self, store: &mut Store, block: Formula, state: &mut Block) -> Res<()> {
        if matches!(state.narrow, Narrow::Untried) {
            let parameter = store.int_var();
            state.narrow = match name_parameter(store, block, parameter)? {
                Some((form, named)) => Narrow::Named(form, purify(store, named)?),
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
        block: Formula,
        state: &mut Block,
        model: &Assignment,
        wants_region: bool,
    ) -> Res<(bool, Formula)> {
        let parameters = Vars::from_slice(&store.free_vars(block)?);
        let (mut assumptions, mut pinned) = (Formulas::new(), Vec::new());
        for &var in &parameters {
            if store.is_bool(var) {
                assumptions.push(store.has_value(var, &model.get(var))?)
            } else {
                pinned.push((var, model.get(var)))
            }
        }
        let mut outcome = self.play(store, &mut state.player, &assumptions, &pinned, true)?;
        if matches!(outcome, Outcome::Unsat(_)) && !pinned.is_empty() {
            if !wants_region {
                return Ok((false, Formula::TRUE));
            }
            outcome = self.generalize_refutation(store, &parameters, state, model)?;
        }
        let (truth, literals) = match outcome {
            Outcome::Sat(witness, literals) => (true, project(store, &literals, &parameters, witness)?),
            Outcome::Unsat(core) => (false, core),
        };
        let region = store.and(literals)?;
        state.regions.push((truth, region));
        Ok((truth, region))
    }

    /// The block is false in `model`. Finds literals of the model that are enough to refute it:
    /// at first the atoms that it has on the parameters, and then, while it is still true
    /// somewhere among those, a literal that tells that place from the model.
    fn generalize_refutation(
        &mut self,
        store: &mut Store,
        parameters: &[Var],
        state: &mut Block,
        model: &Assignment,
    ) -> Res<Outcome> {
        let mut evaluator = Evaluator::new(model);
        let (mut assumptions, mut read) = (Formulas::new(), 0);
        loop {
            while let Some(&leaf) = state.player.smt.leaves.get(read) {
                read += 1;
                let is_outer = store.free_vars(leaf)?.iter().all(|var| parameters.binary_search(var).is_ok());
                if is_outer && !store.summary(leaf).has_quantifier {
                    assumptions.push(leaf.negated_if(!evaluator.holds(store, leaf)?));
                }
            }
            let (witness, literals) = match self.play(store, &mut state.player, &assumptions, &[], true)? {
                Outcome::Sat(witness, literals) => (witness, literals),
                refuted => return Ok(refuted),
            };
            let region = project(store, &literals, parameters, witness)?;
            for &literal in &region {
                if !evaluator.holds(store, literal)? {
                    state.player.smt.lit(store, literal)?;
                    break;
                }
            }
            assert!(read < state.player.smt.leaves.len(), "a block is both true and false at one point");
            state.regions.push((true, store.and(region)?));
        }
    }
}

/// What makes the roots true in a solver's last model.
struct Implicant {
    literals: Formulas,
    /// Blocks that have to be false.
    denied: Formulas,
    /// Blocks that have to be true, and whose bodies the solver does not have.
    unopened: Formulas,
}

/// Chooses a true disjunct wherever there is a choice: one that is in use already, or else a
/// small one without quantifiers. The literals are complete only if `wants_literals`.
fn implicant(store: &mut Store, player: &Player, roots: Formulas, wants_literals: bool) -> Res<Implicant> {
    let mut found = Implicant { literals: Formulas::new(), denied: Formulas::new(), unopened: Formulas::new() };
    let (mut needed, mut choices, mut seen) = (roots, Formulas::new(), Seen::default());
    loop {
        while let Some(formula) = needed.pop() {
            spend(3)?;
            if !(wants_literals || store.summary(formula).has_quantifier) || !seen.add(formula) {
                continue;
            }
            match *store.node(formula) {
                Node::True => {}
                Node::And(_) if formula.is_negated() => choices.push(formula),
                Node::And(list) => needed.extend_from_slice(store.list(list)),
                Node::Exists(..) if formula.is_negated() => found.denied.push(!formula),
                Node::Exists(..) if player.opened.contains(&formula) => needed.push(store.opening(formula)?.1),
                Node::Exists(..) => found.unopened.push(formula),
                _ => found.literals.push(formula),
            }
        }
        let Some(choice) = choices.pop() else { return Ok(found) };
        let Node::And(list) = *store.node(choice) else { unreachable!("a choice is a disjunction") };
        spend(3 * store.list(list).len())?;
        let cases = store.list(list).iter().map(|&case| !case).filter(|&case| player.smt.holds(store, case));
        let cost = |case: &Formula| (!seen.contains(case), store.summary(*case).has_quantifier, store.size(*case));
        needed.push(cases.min_by_key(cost).expect("the model satisfies the disjunction"));
    }
}
