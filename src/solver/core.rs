//! The cache of one solver or set: formulas, rewriting and engines. All of it is true whatever is
//! asserted, so it outlives `pop`, and it can be dropped at any time.

use std::sync::Arc;

use super::engines::Engines;
use super::incremental::Incremental;
use crate::error::Error;
use crate::formula::{Assignment, Formula, Formulas, Lowering, Raising, Splitter, Store, Strategy, Sum};
use crate::options::{Engine, Options, Rules};
use crate::rewrite::{Dialect, Memo, Rewriter};
use crate::runtime::budget::{self, Account, Control, Reason, Res};
use crate::runtime::memory;
use crate::runtime::tables::{Map, Seen};
use crate::term::{Context, Term, TermId};

#[derive(Clone)]
pub(super) struct Core {
    pub(super) store: Store,
    pub(super) lowering: Lowering,
    splitter: Splitter,
    /// What a formula with quantifiers was before its choices were split or named.
    pub(super) written: Map<Formula, Formula>,
    pub(super) engines: Engines,
    pub(super) rules: Rules,
    pub(super) threads: usize,
    /// Whether automata also get the problem as the safe rules alone leave it.
    pub(super) tries_both_dialects: bool,
    with_floors: Memo,
    with_choices: Memo,
    linear: Memo,
    /// A model, or `None` if there is none.
    pub(super) answers: Map<Formula, Option<Arc<Assignment>>>,
    /// How many problems have been decided.
    pub(super) decided: u64,
    pub(super) incremental: Incremental,
}

impl Core {
    pub(super) fn new(engine: Engine, rules: Rules) -> Core {
        Core {
            store: Store::default(),
            lowering: Lowering::default(),
            splitter: Splitter::default(),
            written: Map::default(),
            engines: Engines::new(engine, rules),
            rules,
            threads: 1,
            tries_both_dialects: engine == Engine::Auto,
            with_floors: Memo::new(rules, Dialect::Floors),
            with_choices: Memo::new(rules, Dialect::Choices),
            linear: Memo::new(rules, Dialect::Linear),
            answers: Map::default(),
            decided: 0,
            incremental: Incremental::default(),
        }
    }

    /// The linear dialect has only the safe rules, whatever the effort.
    pub(super) fn rewriter(&mut self, dialect: Dialect, effort: u8) -> Rewriter<'_> {
        let memo = match dialect {
            Dialect::Linear => return Rewriter::new(&mut self.store, &mut self.linear),
            Dialect::Floors => &mut self.with_floors,
            Dialect::Choices => &mut self.with_choices,
        };
        Rewriter::new(&mut self.store, memo).with_effort(effort, Some(&mut self.engines))
    }

    /// A formula for each Boolean term, in order, and after them the definitions of their names
    /// and of those in `sums`.
    pub(super) fn lower(
        &mut self,
        context: &Context,
        terms: impl Iterator<Item = TermId>,
        sums: &[Sum],
    ) -> Res<Formulas> {
        let formulas: Formulas =
            terms.map(|term| self.lowering.formula(context, &mut self.store, term)).collect::<Res<_>>()?;
        let has_quantifier = formulas.iter().any(|&formula| self.store.summary(formula).has_quantifier);
        self.with_definitions(formulas, sums, |core, formula| {
            let split = core.splitter.formula(&mut core.store, formula)?;
            // Search may well decide a problem without quantifiers before the rules need its names.
            let named = if has_quantifier { core.lowering.name_choices(&mut core.store, split)? } else { split };
            if named != formula && core.store.summary(formula).has_quantifier {
                core.written.insert(named, formula);
            }
            Ok(named)
        })
    }

    /// A formula without quantifiers as the rules take it: with a name for each choice, and their definitions.
    pub(super) fn with_names(&mut self, formula: Formula) -> Res<Formula> {
        let summary = self.store.summary(formula);
        if !summary.has_choice || summary.has_quantifier {
            return Ok(formula);
        }
        let name = |core: &mut Core, formula| core.lowering.name_choices(&mut core.store, formula);
        let parts = self.with_definitions(Formulas::from_slice(&[formula]), &[], name)?;
        self.store.and(parts)
    }

    /// `parts`, and after them the definitions of their names and of those in `sums`, each as `prepare` makes it.
    fn with_definitions(
        &mut self,
        mut parts: Formulas,
        sums: &[Sum],
        prepare: impl Fn(&mut Core, Formula) -> Res<Formula>,
    ) -> Res<Formulas> {
        for part in &mut parts {
            *part = prepare(self, *part)?;
        }
        let mut users = parts.clone();
        for sum in sums {
            users.push(self.store.le(sum.clone())?);
        }
        let mut defined = Seen::default();
        while !users.is_empty() {
            let definitions = self.lowering.definitions(&mut self.store, &std::mem::take(&mut users))?;
            for (_, definition) in definitions.into_iter().filter(|entry| defined.add(entry.0)) {
                parts.push(prepare(self, definition)?);
                users.extend((parts[parts.len() - 1] != definition).then_some(parts[parts.len() - 1]));
            }
        }
        Ok(parts)
    }

    /// A formula for a Boolean term, in which only the caller's variables are free.
    pub(super) fn lower_closed(&mut self, context: &Context, term: TermId) -> Res<Formula> {
        let formula = self.lowering.closed_formula(context, &mut self.store, term)?;
        self.splitter.formula(&mut self.store, formula)
    }

    /// A term for a formula whose free variables are all the caller's.
    pub(super) fn raise(&mut self, context: &Context, formula: Formula) -> Res<Result<Term, Error>> {
        let term = Raising::new(context, &mut self.store, &self.lowering).formula(formula);
        budget::spend(1).map(|()| term.map(|term| context.handle(term)))
    }

    /// The term that `strategy` has for each of the caller's variables `bound`.
    pub(super) fn raise_strategy(
        &mut self,
        context: &Context,
        bound: &[TermId],
        strategy: &Strategy,
    ) -> Res<Result<Vec<TermId>, Error>> {
        let by_source: Map<_, _> =
            strategy.0.iter().enumerate().map(|(at, entry)| (self.lowering.source(entry.0), at)).collect();
        let mut raising = Raising::new(context, &mut self.store, &self.lowering);
        let place = |var: TermId| *by_source.get(&Some(var)).expect("the strategy has each variable");
        let terms = bound.iter().map(|&var| raising.replacement(&strategy.0[place(var)].1)).collect();
        budget::spend(1).map(|()| terms)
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
