//! The cache of one solver or set: formulas, rewriting and engines. All of it is true whatever is
//! asserted, so it outlives `pop`, and it can be dropped at any time.

use std::sync::Arc;

use super::engines::Engines;
use crate::error::Error;
use crate::formula::{Assignment, Formula, Formulas, Lowering, Raising, Store, Sum};
use crate::options::{Engine, Options, Rules};
use crate::rewrite::{Dialect, Memo, Rewriter};
use crate::runtime::budget::{self, Account, Control, Reason, Res};
use crate::runtime::memory;
use crate::runtime::tables::Map;
use crate::term::{Context, Term, TermId};

#[derive(Clone)]
pub(super) struct Core {
    pub(super) store: Store,
    pub(super) lowering: Lowering,
    pub(super) engines: Engines,
    pub(super) rules: Rules,
    pub(super) threads: usize,
    /// Whether automata also get the problem as the safe rules alone leave it.
    pub(super) tries_both_dialects: bool,
    with_floors: Memo,
    linear: Memo,
    /// A model, or `None` if there is none.
    pub(super) answers: Map<Formula, Option<Arc<Assignment>>>,
    /// How many problems have been decided.
    pub(super) decided: u64,
    /// The size of the search engine's incremental solver after its first problem.
    pub(super) incremental_size: usize,
}

impl Core {
    pub(super) fn new(engine: Engine, rules: Rules) -> Core {
        Core {
            store: Store::default(),
            lowering: Lowering::default(),
            engines: Engines::new(engine, rules),
            rules,
            threads: 1,
            tries_both_dialects: engine == Engine::Auto,
            with_floors: Memo::new(rules, Dialect::Floors),
            linear: Memo::new(rules, Dialect::Linear),
            answers: Map::default(),
            decided: 0,
            incremental_size: 0,
        }
    }

    /// The linear dialect has only the safe rules, whatever the effort.
    pub(super) fn rewriter(&mut self, dialect: Dialect, effort: u8) -> Rewriter<'_> {
        match dialect {
            Dialect::Floors => {
                Rewriter::new(&mut self.store, &mut self.with_floors).with_effort(effort, Some(&mut self.engines))
            }
            Dialect::Linear => Rewriter::new(&mut self.store, &mut self.linear),
        }
    }

    /// A formula for each Boolean term, in order, and after them the definitions of their choices
    /// and of those in `sums`.
    pub(super) fn lower(
        &mut self,
        context: &Context,
        terms: impl Iterator<Item = TermId>,
        sums: &[Sum],
    ) -> Res<Formulas> {
        let mut parts: Formulas =
            terms.map(|term| self.lowering.formula(context, &mut self.store, term)).collect::<Res<_>>()?;
        let mut users = parts.clone();
        for sum in sums {
            users.push(self.store.le(sum.clone())?);
        }
        parts.extend(self.lowering.definitions(&mut self.store, &users)?.into_iter().map(|definition| definition.1));
        Ok(parts)
    }

    /// A term for a formula whose free variables are all the caller's.
    pub(super) fn raise(&self, context: &Context, formula: Formula) -> Res<Result<Term, Error>> {
        let term = Raising::new(context, &self.store, &self.lowering).formula(formula);
        budget::spend(1).map(|()| term.map(|term| context.handle(term)))
    }
}

/// A core between calls, with the means to stop them.
#[derive(Default)]
pub(super) struct Session {
    core: Option<Box<Core>>,
    pub(super) account: Account,
}

impl Session {
    /// Runs one call of the public API on the core, which is new unless the last one can serve.
    /// A panic takes the core with it, since it may be in any state.
    pub(super) fn run<T>(
        &mut self,
        options: &Options,
        control: &Arc<Control>,
        task: impl FnOnce(&mut Core) -> Res<T>,
    ) -> Result<T, Reason> {
        let _call = control.enter();
        budget::run(options.limits(Some(control.clone())), &mut self.account, || {
            let kept =
                self.core.take().filter(|core| (core.engines.choice, core.rules) == (options.engine, options.rules()));
            let mut core = kept.unwrap_or_else(|| {
                memory::charge(-memory::held());
                Box::new(Core::new(options.engine, options.rules()))
            });
            core.threads = options.threads as usize;
            let result = task(&mut core);
            let limit = options.cache_mb.min(options.memory_mb.checked_sub(1).map_or(u64::MAX, |mb| mb.div_ceil(2)));
            let is_small = (memory::held().max(0) as u64 >> 20) < limit;
            self.core = is_small.then_some(core);
            result
        })
    }
}
