//! The three engines behind one face, and how work is shared among them.

use crate::automata::{Automaton, Classical, Derivatives, Line, width};
use crate::formula::{Assignment, Formula, Store, Sum, Sums, Var, Vars, purify};
use crate::int::Int;
use crate::options::{Engine, Rules};
use crate::rewrite::{Optimum, Oracle};
use crate::runtime::budget::{self, Reason, Res};
use crate::runtime::tables::Map;
use crate::search::{Outcome, Search};

/// The search engine's work in the first round. Each round has four times the last.
const FIRST_SHARE: u64 = 100_000;

/// Each of these numbers of tracks that a problem exceeds halves the share of automata.
const WIDTHS: [usize; 5] = [7, 9, 11, 13, 16];

pub(super) fn share(round: u8) -> u64 {
    FIRST_SHARE << (2 * round.min(20))
}

#[derive(Clone)]
pub(super) struct Engines {
    pub(super) choice: Engine,
    rules: Rules,
    pub(super) search: Search,
    derivatives: Option<Box<Derivatives>>,
    /// New variables are made once for each formula, so that a second try finds the first one's work.
    purified: Map<(Formula, Sums), Formula>,
    handicaps: Map<Formula, u32>,
    images: Map<(Formula, Sum), Formula>,
    /// The engine that gave the last result.
    pub(super) last: Option<Engine>,
}

/// Why automata have been given up on one problem, if they have.
#[derive(Default)]
pub(super) struct Shortage(Option<Reason>);

impl Shortage {
    /// Ends the call if automata have been given up, for a task that search cannot take over.
    pub(super) fn require_none(&self) -> Res<()> {
        self.0.map_or(Ok(()), |reason| Err(budget::stop(reason)))
    }
}

impl Engines {
    pub(super) fn new(choice: Engine, rules: Rules) -> Engines {
        Engines {
            choice,
            rules,
            search: Search::default(),
            derivatives: None,
            purified: Map::default(),
            handicaps: Map::default(),
            images: Map::default(),
            last: None,
        }
    }

    fn derivatives(&mut self) -> &mut Derivatives {
        self.derivatives.get_or_insert_with(|| Box::new(Derivatives::new(self.rules)))
    }

    fn purified(&mut self, engine: Engine, store: &mut Store, formula: Formula) -> Res<Formula> {
        let key = (formula, if engine == Engine::Derivative { Sums::Whole } else { Sums::Chained });
        if let Some(&known) = self.purified.get(&key) {
            return Ok(known);
        }
        let pure = purify(store, formula, key.1)?;
        self.purified.insert(key, pure);
        Ok(pure)
    }

    /// By how many halvings an automaton's share falls short of the search engine's. Automata suit
    /// what needs few tracks at a time, above all if it has quantifiers or floors.
    pub(super) fn handicap(&mut self, store: &mut Store, formula: Formula) -> Res<u32> {
        if let Some(&known) = self.handicaps.get(&formula) {
            return Ok(known);
        }
        let measure = || {
            let pure = self.purified(Engine::Classical, store, formula)?;
            width(store, pure, WIDTHS[WIDTHS.len() - 1])
        };
        let width = budget::slice(2 * share(1), measure)?.unwrap_or(usize::MAX);
        let summary = store.summary(formula);
        let handicap = 1
            + WIDTHS.iter().filter(|&&step| width > step).count() as u32
            + u32::from(!summary.has_quantifier && !summary.has_floor);
        self.handicaps.insert(formula, handicap);
        Ok(handicap)
    }

    /// A model from one engine. It may give values to other variables too.
    pub(super) fn solve(&mut self, engine: Engine, store: &mut Store, formula: Formula) -> Res<Option<Assignment>> {
        if matches!(engine, Engine::Auto | Engine::Search) {
            let outcome = self.search.solve(store, formula, &[])?;
            self.search.retire(formula);
            return Ok(if let Outcome::Sat(model) = outcome { Some(model) } else { None });
        }
        let pure = self.purified(engine, store, formula)?;
        match engine {
            Engine::Derivative => Ok(self.derivatives().solve(store, pure)?.map(|model| (*model).clone())),
            _ => self.search.automata.solve(store, pure),
        }
    }

    /// The minimal automaton, by derivatives if that is the engine and classically if not.
    pub(super) fn automaton(&mut self, engine: Engine, store: &mut Store, formula: Formula) -> Res<Automaton> {
        let pure = self.purified(engine, store, formula)?;
        if engine == Engine::Derivative {
            self.derivatives().automaton(store, pure)
        } else {
            self.search.automata.automaton(store, pure)
        }
    }

    fn maximize_with(&mut self, engine: Engine, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum> {
        if objective.is_constant() {
            return Ok(self
                .solve(engine, store, formula)?
                .map_or(Optimum::Infeasible, |_| Optimum::Finite(objective.constant.clone())));
        }
        if engine == Engine::Search {
            let optimum = self.search.maximize(store, formula, objective)?;
            self.search.retire(formula);
            return Ok(optimum);
        }
        // The objective is `scale·t + constant`, and the automaton is that of the values of `t`.
        let scale = objective.content() * Int::from(i64::from(objective.terms[0].1.sign()));
        let form = Sum { constant: Int::ZERO, ..objective.clone() }.divided(&scale);
        let image = self.image(store, formula, form)?;
        let line = Line::new(&self.automaton(engine, store, image)?)?;
        Ok(match line.last(true, scale.is_positive())? {
            Optimum::Finite(best) => Optimum::Finite(best * scale + &objective.constant),
            other => other,
        })
    }

    /// A formula of one variable that holds at the values that `form` takes in the models.
    fn image(&mut self, store: &mut Store, formula: Formula, form: Sum) -> Res<Formula> {
        let key = (formula, form);
        if let Some(&known) = self.images.get(&key) {
            return Ok(known);
        }
        let value: Var = match key.1.terms[..] {
            [(only, _)] if !store.is_floor(only) => only,
            _ => store.int_var(),
        };
        let definition = store.eq(key.1.minus(&value.into()))?;
        let body = store.and([formula, definition])?;
        let others: Vars = store.free_vars(body)?.iter().copied().filter(|&var| var != value).collect();
        let image = store.exists(&others, body)?;
        self.images.insert(key, image);
        Ok(image)
    }

    /// Who works on `formula` in a round, and how much.
    pub(super) fn turns(&mut self, store: &mut Store, formula: Formula, round: u8) -> Res<Vec<(Engine, u64)>> {
        if self.choice != Engine::Auto {
            return Ok(vec![(self.choice, share(round))]);
        }
        let mut turns = vec![(Engine::Search, share(round))];
        if round > 0 {
            turns.push((Engine::Classical, share(round) >> self.handicap(store, formula)?));
        }
        Ok(turns)
    }

    /// Gives `task` to an engine for a slice of work. When memory runs out, in whoever's turn,
    /// the automata are dropped and search goes on alone. The call fails if it runs out again.
    pub(super) fn take_turn<T>(
        &mut self,
        (engine, work): (Engine, u64),
        shortage: &mut Shortage,
        task: impl FnOnce(&mut Engines) -> Res<T>,
    ) -> Res<Option<T>> {
        if shortage.0.is_some() && engine != Engine::Search {
            return Ok(None);
        }
        match budget::survive(|| budget::slice(work, || task(self)))? {
            Ok(result) => {
                self.last = result.as_ref().map(|_| engine).or(self.last);
                Ok(result)
            }
            Err(reason) if self.choice != Engine::Auto || shortage.0.is_some() => Err(budget::stop(reason)),
            Err(reason) => {
                (self.search.automata, self.derivatives) = (Classical::default(), None);
                shortage.0 = Some(reason);
                Ok(None)
            }
        }
    }
}

impl Oracle for Engines {
    fn holds(&mut self, store: &mut Store, formula: Formula, point: &Assignment) -> Res<bool> {
        Ok(self.search.explain(store, formula, point, false)?.0)
    }

    fn maximize(&mut self, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum> {
        if self.choice != Engine::Auto {
            return self.maximize_with(self.choice, store, formula, objective);
        }
        let mut shortage = Shortage::default();
        for round in (0..u8::MAX).cycle() {
            for turn in self.turns(store, formula, round)? {
                if let Some(optimum) = self.take_turn(turn, &mut shortage, |engines| {
                    engines.maximize_with(turn.0, store, formula, objective)
                })? {
                    return Ok(optimum);
                }
            }
        }
        unreachable!("the rounds never run out")
    }
}
