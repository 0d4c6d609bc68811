//! Quantifiers as a game between solvers, one for each block (Bjørner and Janota, *Playing with
//! Quantified Satisfaction*, 2015; Bonacina, Graham-Lengrand and Vauthier, *QSMA*, 2023).
//!
//! A solver that needs a block to be true takes its body in. One that needs it to be false asks
//! the block's own solver at the values that it has found. If the block is true there, projection
//! gives a region where it is true, and that is a lemma.

use super::block::Block;
use super::implicant::Implicant;
use super::optimize::Progress;
use super::smt::Smt;
use crate::automata::Classical;
use crate::formula::{Assignment, Formula, Formulas, Region, Store, Sum, Var};
use crate::int::Int;
use crate::runtime::budget::{self, Res};
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen, Table};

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
    /// For each block, how many of its regions and of its instances are lemmas here.
    lemmas: Map<Formula, (usize, usize)>,
    /// Those blocks, and the work of the rounds that stops have cut short since they were last asked.
    refuters: Table<Formula>,
    unfinished_work: u64,
}

impl Player {
    pub(super) fn of(goal: Formula) -> Player {
        let mut player = Player::default();
        player.smt.assert(goal);
        player.goal.push(goal);
        player
    }
}

/// The search engine with all that it has learnt. Everything in it is true whatever is asserted.
#[derive(Clone, Default)]
pub(crate) struct Search {
    /// The solver for each formula at the top, which asserts it for good.
    pub(super) tops: Map<Formula, Box<Player>>,
    pub(super) blocks: Map<Formula, Box<Block>>,
    /// The optimisations that a stop has cut short, and the best model and value of those that have ended.
    pub(super) climbs: Map<(Formula, Sum), Box<Progress>>,
    pub(super) optima: Map<(Formula, Sum), (Assignment, Int)>,
    /// Shared with the classical engine.
    pub(crate) automata: Classical,
    /// Whether every witness of a block gives an instance.
    pub(super) plays_terms: bool,
}

impl Search {
    /// A search that instantiates at every counterexample (Reynolds, King and Kuncak, *Solving Linear Arithmetic with
    /// Counterexample-Guided Instantiation*, 2017).
    pub(crate) fn with_terms() -> Search {
        Search { plays_terms: true, ..Search::default() }
    }

    /// Decides `base` under `assumptions`. What is learnt is kept for the next call on `base`.
    pub(crate) fn solve(&mut self, store: &mut Store, base: Formula, assumptions: &[Formula]) -> Res<Outcome> {
        Ok(match self.with_top(base, |search, player| search.play(store, player, assumptions, &[], false))? {
            Outcome::Sat(witness) => Outcome::Sat(witness.model),
            Outcome::Unsat(core) => Outcome::Unsat(core),
        })
    }

    pub(super) fn with_top<T>(&mut self, base: Formula, task: impl FnOnce(&mut Search, &mut Player) -> T) -> T {
        let mut player = self.tops.remove(&base).unwrap_or_else(|| Box::new(Player::of(base)));
        let result = task(self, &mut player);
        self.tops.insert(base, player);
        result
    }

    /// Makes the solver for `base` the one for its conjunction with `added`, and gives that.
    pub(crate) fn strengthen(&mut self, store: &mut Store, base: Formula, added: &[Formula]) -> Res<Formula> {
        let added = store.and(added.iter().copied())?;
        let both = store.and([base, added])?;
        if both != base
            && let Some(mut player) = self.tops.remove(&base)
        {
            player.smt.assert(added);
            player.goal.push(added);
            self.tops.insert(both, player);
        }
        Ok(both)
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
                // Further blocks are asked for as long as that is cheaper than the round that they may save.
                if is_refuted && (!implicant.unopened.is_empty() || budget::spent() - start > 2 * round) {
                    break;
                }
                let Region { truth, formula: region } =
                    stack::guard(|| self.evaluate(store, block, &model, wants_region && !is_refuted))?;
                if truth {
                    self.share_regions(store, player, block, round)?;
                    is_refuted = true;
                } else if !is_refuted {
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
        let Block { regions, instances, work, .. } =
            &mut **self.blocks.get_mut(&block).expect("the block has been evaluated");
        *work += round;
        let known = player.lemmas.get_or_insert_with(block, || {
            player.refuters.push(block);
            (0, 0)
        });
        let regions_where_true = regions[known.0..].iter().filter(|region| region.truth).map(|region| &region.formula);
        for &premise in regions_where_true.chain(&instances.formulas[known.1..]) {
            player.smt.assert(store.or([!premise, block])?);
        }
        *known = (regions.len(), instances.formulas.len());
        Ok(())
    }
}
