//! The three engines behind one face.

use super::schedule::Schedule;
use crate::automata::{Automaton, Classical, Derivatives, Line, width};
use crate::formula::{Assignment, Formula, Store, Sum, Sums, Var, Vars, purify};
use crate::int::Int;
use crate::options::{Engine, Rules};
use crate::rewrite::{Optimum, Oracle};
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::search::{Observer, Outcome, Search};
use crate::thresholds::WIDTHS;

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
        let width = budget::slice(2 * Round(1).share(), measure)?.unwrap_or(usize::MAX);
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

    /// The greatest value of `objective` over the models of `formula`. `observe` hears of the search engine's gains.
    pub(super) fn optimum(
        &mut self,
        store: &mut Store,
        formula: Formula,
        objective: &Sum,
        observe: Observer,
    ) -> Res<Optimum> {
        if self.choice != Engine::Auto {
            return self.maximize_with(self.choice, store, formula, objective, observe);
        }
        let mut schedule = Schedule::default();
        Round(0).until(|round| {
            let turns = self.turns(store, formula, round)?;
            schedule
                .play(self, turns, |engines, engine| engines.maximize_with(engine, store, formula, objective, observe))
        })
    }

    fn maximize_with(
        &mut self,
        engine: Engine,
        store: &mut Store,
        formula: Formula,
        objective: &Sum,
        observe: Observer,
    ) -> Res<Optimum> {
        if objective.is_constant() {
            return Ok(self
                .solve(engine, store, formula)?
                .map_or(Optimum::Infeasible, |_| Optimum::Finite(objective.constant.clone())));
        }
        if engine == Engine::Search {
            return self.search.maximize(store, formula, objective, observe);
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
            [(only, _)] if store.is_plain(only) => only,
            _ => store.int_var(),
        };
        let definition = store.eq(key.1.minus(&value.into()))?;
        let body = store.and([formula, definition])?;
        let others: Vars = store.free_vars(body)?.iter().copied().filter(|&var| var != value).collect();
        let image = store.exists(&others, body)?;
        self.images.insert(key, image);
        Ok(image)
    }

    pub(super) fn drop_automata(&mut self) {
        (self.search.automata, self.derivatives) = (Classical::default(), None);
    }
}

impl Oracle for Engines {
    fn holds(&mut self, store: &mut Store, formula: Formula, point: &Assignment) -> Res<bool> {
        Ok(self.search.explain(store, formula, point, false)?.truth)
    }

    fn maximize(&mut self, store: &mut Store, formula: Formula, objective: &Sum) -> Res<Optimum> {
        self.optimum(store, formula, objective, &mut |_, _| Ok(()))
    }
}
