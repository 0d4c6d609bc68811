//! What an existential formula needs of its free variables at a model, and terms for its bound ones everywhere.

use super::core::Core;
use super::model::value_of;
use super::spelling::spell;
use super::{Solver, Status};
use crate::error::Error;
use crate::formula::{
    Assignment, Evaluator, Formula, Formulas, Node, Replacement, Store, Strategy, Substitution, Var, Vars,
};
use crate::int::Int;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::Map;
use crate::search::{self, Outcome, Piece, Tournament, premises_and_demands};
use crate::term::{Context, Kind, Sort, Term, TermId};
use crate::thresholds::SHORTENING_WORK;

/// The body of a quantifier as a formula, and the free variables of that.
pub(super) struct Body {
    pub(super) formula: Formula,
    /// Those that the quantifier binds, and the others. Both are in order.
    pub(super) vars: Vars,
    pub(super) parameters: Vars,
}

impl Solver {
    /// For `formula`, an `exists`, a term for each of its variables in turn. The terms have no quantifier and are over
    /// its free variables. Wherever `formula` holds, its body holds at them. The assertions play no part.
    ///
    /// ```
    /// use qlia::{Context, Kind, Solver, Sort};
    ///
    /// let context = Context::new();
    /// let (x, y) = (context.var(Sort::Int, "x")?, context.var(Sort::Int, "y")?);
    /// let is_half = context.term(Kind::Eq, &[context.term(Kind::Add, &[y, y])?, x])?;
    /// let terms = Solver::new(&context).witnesses(context.exists(&[y], is_half)?)?;
    /// assert_eq!(qlia::smtlib::print(&context, terms[0])?, "(div x 2)");
    /// # Ok::<(), qlia::Error>(())
    /// ```
    pub fn witnesses(&mut self, formula: Term) -> Result<Vec<Term>, Error> {
        let (formula, context) = (self.linear(self.context.id(formula)?)?, &self.context);
        let Some((bound, body)) = existential(context, formula) else {
            return Err(Error::argument("witnesses are for a formula that starts with exists"));
        };
        self.session.run(&self.options, &self.control, |core| {
            let (start, lowered) = (budget::spent(), core.lower_body(context, bound, body)?);
            let lowered = core.without_inner_blocks(lowered)?;
            let (mut strategy, known) = core.synthesize(&lowered)?;
            let mut spellings = core.spellings(context, body, &strategy, known)?;
            let is_unspelt = |var: Var| core.lowering.source(var).is_some_and(|var| !spellings.contains(&var));
            let unspelt: Vec<_> =
                strategy.0.iter_mut().filter(|entry| is_unspelt(entry.0)).map(|entry| &mut entry.1).collect();
            core.shorten_terms(unspelt, lowered.formula, 10 * SHORTENING_WORK + budget::spent() - start)?;
            Error::unmetered(core.raise_strategy(context, bound, &strategy)?.and_then(|terms| {
                let mut terms = bound.iter().copied().zip(terms).collect();
                bound.iter().map(|&var| Ok(context.handle(spell(context, var, &mut spellings, &mut terms)?))).collect()
            }))
        })?
    }

    /// After `Sat`, a conjunction of literals that holds in the model and implies `formula`, which must hold there too.
    /// One formula has finitely many of them.
    ///
    /// It is quickest for an `exists` whose variables have values in the model that satisfy its body, as they do if the
    /// body was asserted.
    pub fn project(&mut self, formula: Term) -> Result<Term, Error> {
        let term = self.context.id_of_sort(formula, Sort::Bool, "the formula to project")?;
        let Status::Sat { .. } = &self.status else { return Err(self.unavailable("projection")) };
        let (term, values, context) = (self.linear(term)?, self.model_values()?, &self.context);
        let (bound, body) = existential(context, term).unwrap_or((&[], term));
        self.session.run(&self.options, &self.control, |core| {
            let body = core.lower_body(context, bound, body)?;
            let value = |&var: &Var| {
                let source = core.lowering.source(var).expect("the names are bound");
                (var, value_of(context, &values, source).to_int())
            };
            let model = body.vars.iter().chain(&body.parameters).map(value).collect();
            let Some(piece) = core.piece_at(&body, model)? else {
                return Ok(Err(Error::argument("the formula to project is false in the model")));
            };
            let literals = core.store.and(piece.projected.literals)?;
            core.raise(context, literals)
        })?
    }
}

fn existential(context: &Context, term: TermId) -> Option<(&[TermId], TermId)> {
    context.node(term).binder().filter(|_| context.node(term).kind == Kind::Exists)
}

impl Core {
    pub(super) fn lower_body(&mut self, context: &Context, bound: &[TermId], body: TermId) -> Res<Body> {
        let formula = self.lowering.closed_formula(context, &mut self.store, body)?;
        let mut vars: Vars = bound.iter().map(|&term| self.lowering.var(context, &mut self.store, term)).collect();
        vars.sort_unstable();
        vars.dedup();
        let is_free = |var: &Var| vars.binary_search(var).is_err();
        let parameters = self.store.free_vars(formula)?.iter().copied().filter(is_free).collect();
        Ok(Body { formula, vars, parameters })
    }

    /// The piece of `body` at the values that `model` gives its parameters, unless it has no solution there.
    pub(super) fn piece_at(&mut self, body: &Body, model: Assignment) -> Res<Option<Piece>> {
        let mut formula = body.formula;
        if self.store.summary(formula).has_quantifier {
            formula = self.rewriter(Dialect::Floors, 1).simplify(formula)?;
        } else if Evaluator::new(&model).holds(&self.store, formula)? {
            return Piece::at(&mut self.store, formula, model, &body.parameters).map(Some);
        }
        let point = model.on(&body.parameters);
        Ok(match self.engines.search.piece(&mut self.store, formula, &[], &point, &body.parameters)? {
            Outcome::Sat(piece) => Some(piece),
            Outcome::Unsat(_) => None,
        })
    }

    /// Terms for the variables of `body` at which it holds wherever it can, and the definitions that its premises state.
    fn synthesize(&mut self, Body { formula, vars, parameters }: &Body) -> Res<(Strategy, Substitution)> {
        let is_inner = |var: Var| vars.binary_search(&var).is_ok();
        // Where a premise fails any terms will do, so it may as well be asked for.
        let (mut premises, mut parts) = premises_and_demands(&mut self.store, *formula, vars)?;
        let mut known = self.rewriter(Dialect::Choices, 0).definitions(&premises, parameters)?;
        let mut guess = Map::default();
        let demands = self.store.and(parts.iter().copied())?;
        if let Some(model) = self.decide(&[demands])? {
            for (var, term) in search::guess(&mut self.store, demands, vars, &model)?.0 {
                guess.insert(var, term.under(&mut self.store, &mut known)?);
            }
        }
        let mut lone = Formulas::new();
        for part in &mut parts {
            *part = known.apply(&mut self.store, *part)?;
            lone.extend(
                (self.store.free_vars(*part)?.iter().filter(|&&var| is_inner(var)).count() == 1).then_some(*part),
            );
        }
        // A variable that the parameters define no longer links the others.
        let mut defined = self.rewriter(Dialect::Choices, 0).definitions(&lone, vars)?;
        let parts: Formulas = parts.iter().map(|&part| defined.apply(&mut self.store, part)).collect::<Res<_>>()?;
        let mut groups = self.store.components(&parts, is_inner)?.into_iter();
        premises.extend(groups.next().expect("the outer parts come first").1);
        let mut terms = Map::default();
        for (vars, mut parts) in groups {
            // Premises about other parameters would only slow each question down.
            let own = self.store.and(parts.iter().copied()).and_then(|all| self.store.free_vars(all))?;
            for &premise in &premises {
                parts.extend(self.store.free_vars(premise)?.iter().all(|var| own.contains(var)).then_some(premise));
            }
            let first = vars.iter().map(|var| Some((*var, guess.remove(var)?))).collect::<Option<_>>().map(Strategy);
            let group = Body { formula: self.store.and(parts)?, vars, parameters: parameters.clone() };
            for (var, term) in self.synthesize_linked(&group, first)?.0 {
                terms.insert(var, term);
            }
        }
        let term = |&var: &Var| {
            let any = || Replacement::constant(&self.store, var, Int::ZERO);
            (var, terms.remove(&var).or_else(|| defined.get(var)).unwrap_or_else(any))
        };
        let (strategy, mut unused) = (Strategy(vars.iter().map(term).collect()), Substitution::default());
        parameters.iter().for_each(|&var| known.get(var).into_iter().for_each(|term| unused.replace(var, term)));
        Ok((strategy, unused))
    }

    fn synthesize_linked(&mut self, body: &Body, guess: Option<Strategy>) -> Res<Strategy> {
        let (mut failures, mut tournament) = (Failures::default(), Tournament::default());
        guess.map_or(Ok(()), |guess| failures.add(&mut self.store, guess, body.formula))?;
        let strategy = Round(1).until(|round| {
            if let Some(strategy) = round.slice(|| self.cases(body, &mut failures))? {
                return Ok(Some(strategy));
            }
            let (store, search) = (&mut self.store, &mut self.engines.search);
            Ok(round.slice(|| tournament.play(search, store, body.formula, &body.vars, &body.parameters))?.flatten())
        })?;
        self.engines.search.retire(body.formula);
        Ok(strategy)
    }

    /// The variables of blocks that have to hold join those of the body, and the other blocks are eliminated.
    fn without_inner_blocks(&mut self, mut body: Body) -> Res<Body> {
        let (mut pending, mut parts) = (self.store.conjuncts(body.formula)?, Formulas::new());
        while let Some(part) = pending.pop() {
            if part.is_negated() || !matches!(self.store.node(part), Node::Exists(..)) {
                parts.push(part);
                continue;
            }
            let (vars, inner) = self.store.open(part)?;
            body.vars.extend(vars);
            self.store.push_conjuncts(inner, &mut pending)?;
        }
        let (formula, mut results) = (self.store.and(parts)?, Map::default());
        for leaf in self.store.leaves(formula, false)? {
            if self.store.summary(leaf).has_quantifier {
                results.insert(leaf, self.eliminate(leaf)?);
            }
        }
        body.formula = self.store.map_leaves(formula, &mut results, &mut |_, leaf| Ok(leaf))?;
        Ok(body)
    }

    /// Adds terms from projection for each point at which all the earlier ones fail, until there is none.
    /// The first terms that make the body true are taken (Fedyukovich, Gurfinkel and Gupta, *Lazy but Effective
    /// Functional Synthesis*, 2019).
    fn cases(&mut self, body: &Body, failures: &mut Failures) -> Res<Strategy> {
        let (store, search, anywhere) = (&mut self.store, &mut self.engines.search, Assignment::default());
        let needed = loop {
            match search.piece(store, body.formula, &failures.formulas, &anywhere, &body.parameters)? {
                Outcome::Unsat(core) => break core,
                Outcome::Sat(piece) => {
                    let terms = piece.strategy(store, &body.vars)?;
                    failures.add(store, terms, body.formula)?;
                }
            }
        };
        let cases = failures.formulas.iter().zip(&failures.strategies).filter(|case| needed.contains(case.0));
        let mut cases = cases.map(|(failure, terms)| (!*failure, terms.clone())).rev();
        let any = |&var: &Var| (var, Replacement::constant(store, var, Int::ZERO));
        let last = cases.next().map_or_else(|| Strategy(body.vars.iter().map(any).collect()), |case| case.1);
        cases.try_fold(last, |otherwise, (works, terms)| Strategy::choose(store, works, terms, otherwise))
    }
}

/// Strategies, each with the formula that says where it fails.
#[derive(Default)]
struct Failures {
    strategies: Vec<Strategy>,
    formulas: Formulas,
}

impl Failures {
    fn add(&mut self, store: &mut Store, strategy: Strategy, formula: Formula) -> Res<()> {
        self.formulas.push(!strategy.apply(store, formula)?);
        self.strategies.push(strategy);
        Ok(())
    }
}
