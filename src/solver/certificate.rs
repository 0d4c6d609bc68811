//! Certificates: the moves that win the game on the problem as it was stated.
//!
//! Each quantified subterm is read as a Boolean, its *flag*. A move says something of one flag that is true of its
//! quantifier. For `∃y. φ`, and for `∀y. ¬φ` with the flag negated:
//!
//! - the opponent's move, an *opening*, says that the flag implies `φ[c/y]` for new constants `c`;
//! - the winner's move, an *instance*, says that `φ[t/y]` implies the flag, for terms `t` over the constants so far.
//!
//! Moves are added until the problem has no model (counterexample-guided instantiation: Reynolds, King and Kuncak,
//! 2017, and across alternations Farzan and Kincaid, 2016). While it has one, some flag is wrong there, and its move
//! excludes that model. Projection has finitely many terms for each quantifier, so this ends. A checker needs none of
//! that argument: it makes the moves, and asks whether what is left has a model.

use super::core::Core;
use super::model::value_of;
use super::witness::Body;
use super::{Solver, Status};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Evaluator, Formula, Formulas, Var};
use crate::runtime::budget::{self, Res, spend};
use crate::runtime::rounds::Round;
use crate::runtime::stack;
use crate::runtime::tables::{Map, Seen};
use crate::search::{Piece, guess};
use crate::term::{Context, Kind, Sort, TermId, Value};

#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) quantifier: TermId,
    /// For each of its variables, a new constant if this is an opening, and else a term.
    pub(crate) terms: Vec<TermId>,
    pub(crate) is_opening: bool,
    /// The quantifier's body at those.
    pub(crate) body: TermId,
}

/// The problem, or the body that a move has brought in.
struct Part {
    /// With a flag in the place of each quantifier, and negated if it is the body of a `forall`.
    formula: Formula,
    /// What it adds to the problem.
    axiom: Formula,
    /// `None` for the problem.
    made_by: Option<Move>,
}

struct Quantifier {
    term: TermId,
    flag: TermId,
    /// The flag, negated for a `forall`: that some values make its parts true.
    claim: Formula,
    /// The part that first had it.
    origin: usize,
    opening: Option<usize>,
    instances: Vec<usize>,
}

type Made<T> = Result<T, Error>;

fn counted<T>(result: Res<T>) -> Made<T> {
    result.map_err(Error::stopped)
}

struct Game<'a> {
    core: &'a mut Core,
    context: &'a Context,
    parts: Vec<Part>,
    quantifiers: Vec<Quantifier>,
    by_term: Map<TermId, usize>,
    by_flag: Map<Var, usize>,
    /// The opening that made each constant.
    constants: Map<TermId, usize>,
    /// The names of the problem's own constants.
    taken: Seen<Box<str>>,
}

impl Core {
    /// Moves that refute `problem`, which has no model. Each comes after those that it needs.
    pub(super) fn refute(&mut self, context: &Context, problem: TermId, taken: Seen<Box<str>>) -> Made<Vec<Move>> {
        let (parts, quantifiers, by_term, by_flag, constants) = Default::default();
        let mut game = Game { core: self, context, parts, quantifiers, by_term, by_flag, constants, taken };
        let (start, formula) = (budget::spent(), game.skeleton(problem)?);
        game.parts.push(Part { formula, axiom: formula, made_by: None });
        loop {
            let axioms: Formulas = game.parts.iter().map(|part| part.axiom).collect();
            let Some(model) = counted(game.core.decide(&axioms))? else {
                let mut needed: Vec<usize> = (0..axioms.len()).collect();
                let work = Round(1).share() + budget::spent() - start;
                counted(game.core.refine(&[], &axioms, &mut needed, work))?;
                return counted(game.moves(needed));
            };
            if !game.correct(0, &model, &mut Map::default())? {
                return Err(Error::new(ErrorKind::Internal, "the search for a certificate contradicts the answer"));
            }
        }
    }
}

impl Game<'_> {
    /// `term` with flags for its quantifiers, as a formula.
    fn skeleton(&mut self, term: TermId) -> Made<Formula> {
        let (mut pairs, mut pending, mut seen) = (Vec::new(), vec![term], Seen::default());
        while let Some(term) = pending.pop() {
            counted(spend(3))?;
            let node = self.context.node(term);
            match seen.add(term) {
                true if node.binder().is_some() => pairs.push((term, self.flag(term)?)),
                true => pending.extend_from_slice(&node.args),
                false => {}
            }
        }
        let plain = self.context.substitute_ids(term, &pairs)?;
        counted(self.core.lower_closed(self.context, plain))
    }

    fn flag(&mut self, term: TermId) -> Made<TermId> {
        if let Some(&known) = self.by_term.get(&term) {
            return Ok(self.quantifiers[known].flag);
        }
        let flag = self.context.counted(0, || self.context.new_var(Sort::Bool, "flag"))?;
        let var = self.core.lowering.var(self.context, &mut self.core.store, flag);
        let claim = counted(self.core.store.boolean(var))?.negated_if(self.context.node(term).kind == Kind::Forall);
        self.by_term.insert(term, self.quantifiers.len());
        self.by_flag.insert(var, self.quantifiers.len());
        let origin = self.parts.len();
        self.quantifiers.push(Quantifier { term, flag, claim, origin, opening: None, instances: Vec::new() });
        Ok(flag)
    }

    /// Makes moves on the flags that give a part its value in `model`. If it makes none, they are all right.
    fn correct(&mut self, part: usize, model: &Assignment, known: &mut Map<usize, bool>) -> Made<bool> {
        let (store, mut has_moved) = (&mut self.core.store, false);
        let reason = counted(self.core.engines.search.explain(store, self.parts[part].formula, model, true))?.formula;
        for var in counted(store.free_vars(reason))?.iter() {
            let Some(&place) = self.by_flag.get(var) else { continue };
            if !known.contains(&place) {
                let moved = stack::guard(|| self.correct_flag(place, model, known))?;
                known.insert(place, moved);
            }
            has_moved |= known.get(&place) == Some(&true);
        }
        Ok(has_moved)
    }

    fn correct_flag(&mut self, place: usize, model: &Assignment, known: &mut Map<usize, bool>) -> Made<bool> {
        let Quantifier { term, claim, opening, .. } = self.quantifiers[place];
        let (bound, body) = self.context.node(term).binder().expect("the term is a quantifier");
        if counted(Evaluator::new(model).holds(&self.core.store, claim))? {
            let Some(opening) = opening else {
                let constants = bound.iter().map(|&var| self.constant(var)).collect::<Made<_>>()?;
                return self.make(place, constants, true).map(|()| true);
            };
            return self.correct(opening, model, known);
        }
        let mut body = counted(self.core.lower_body(self.context, bound, body))?;
        body.formula = body.formula.negated_if(self.context.node(term).kind == Kind::Forall);
        let Some(piece) = counted(self.core.piece_at(&body, model.clone()))? else { return Ok(false) };
        // An instance that is there already may be true, and only seem false because of a flag inside it.
        let mut has_moved = false;
        for instance in self.quantifiers[place].instances.clone() {
            has_moved |= self.correct(instance, model, known)?;
        }
        if !has_moved {
            let terms = self.terms(place, bound, &body, &piece)?;
            self.make(place, terms, false)?;
        }
        Ok(true)
    }

    /// Terms at which the body holds in the model of `piece`. A guess is tried first, once.
    fn terms(&mut self, place: usize, bound: &[TermId], body: &Body, piece: &Piece) -> Made<Vec<TermId>> {
        let store = &mut self.core.store;
        let mut choose = || {
            if self.quantifiers[place].instances.is_empty() && piece.matrix == body.formula {
                let guess = guess(store, piece.matrix, &body.vars, &piece.model)?;
                let instance = guess.apply(store, piece.matrix)?;
                if Evaluator::new(&piece.model).holds(store, instance)? {
                    return Ok(guess);
                }
            }
            piece.strategy(store, &body.vars)
        };
        let strategy = counted(choose())?;
        counted(self.core.raise_strategy(self.context, bound, &strategy))?
    }

    /// A new constant for the opening that is about to be made.
    fn constant(&mut self, var: TermId) -> Made<TermId> {
        let node = self.context.node(var);
        let mut name = format!("{}!{}", node.name().unwrap_or_default(), self.parts.len());
        while !self.taken.add(name.as_str().into()) {
            name.push('!');
        }
        let constant = self.context.counted(name.len() / 4, || self.context.new_var(node.sort, &name))?;
        self.constants.insert(constant, self.parts.len());
        Ok(constant)
    }

    fn make(&mut self, place: usize, terms: Vec<TermId>, is_opening: bool) -> Made<()> {
        let Quantifier { term: quantifier, claim, .. } = self.quantifiers[place];
        let node = self.context.node(quantifier);
        let (bound, body) = node.binder().expect("the term is a quantifier");
        let pairs: Vec<_> = bound.iter().copied().zip(terms.iter().copied()).collect();
        let body = self.context.substitute_ids(body, &pairs)?;
        let formula = self.skeleton(body)?.negated_if(node.kind == Kind::Forall);
        let axiom = counted(self.core.store.or(if is_opening { [!claim, formula] } else { [!formula, claim] }))?;
        let Quantifier { opening, instances, .. } = &mut self.quantifiers[place];
        if is_opening {
            *opening = Some(self.parts.len())
        } else {
            instances.push(self.parts.len())
        }
        self.parts.push(Part { formula, axiom, made_by: Some(Move { quantifier, terms, is_opening, body }) });
        Ok(())
    }

    /// The moves of some parts, with those that brought in their quantifiers and their constants.
    fn moves(&self, mut pending: Vec<usize>) -> Res<Vec<Move>> {
        let mut is_needed = vec![false; self.parts.len()];
        let mut constants_in = self.context.free_variable_lister(|var| self.constants.contains(&var));
        while let Some(part) = pending.pop() {
            if !std::mem::replace(&mut is_needed[part], true)
                && let Some(made) = &self.parts[part].made_by
            {
                pending.extend(self.by_term.get(&made.quantifier).map(|&place| self.quantifiers[place].origin));
                for &term in &made.terms {
                    pending.extend(constants_in(term)?.iter().filter_map(|constant| self.constants.get(constant)));
                }
            }
        }
        Ok(self.parts.iter().zip(is_needed).filter(|part| part.1).filter_map(|part| part.0.made_by.clone()).collect())
    }
}

/// What shows that the last answer is right.
pub(crate) struct Certificate {
    /// The assertions and then the assumptions.
    pub(crate) formulas: Vec<TermId>,
    /// After `Sat`, each constant with its value. The moves then refute that the formulas can fail at those.
    pub(crate) values: Option<Vec<(TermId, TermId)>>,
    pub(crate) moves: Vec<Move>,
}

impl Solver {
    /// Finds a certificate, and gives it to `write` within the same call.
    pub(crate) fn certify<T>(&mut self, write: impl FnOnce(&Context, Certificate) -> Made<T>) -> Made<T> {
        let model = match &self.status {
            Status::Sat { solution, .. } => Some(&solution.values),
            Status::Unsat { .. } => None,
            _ => return Err(self.unavailable("certificate")),
        };
        let (context, formulas) = (&self.context, self.stated());
        if let Some(&formula) = formulas.iter().find(|&&formula| !context.node(formula).is_linear) {
            let message =
                format!("a certificate needs terms that are linear as written, unlike {}", context.excerpt(formula));
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let all = |terms: &[TermId]| {
            let truth = context.literal(Value::Bool(true))?;
            context.apply(Kind::And, &[&[truth, truth], terms].concat())
        };
        let task = |core: &mut Core| {
            let mut problem = all(&formulas)?;
            let (mut constants, mut names) =
                (counted(context.free_variable_lister(|_| true)(problem))?, Seen::default());
            constants.sort_unstable();
            for name in constants.iter().filter_map(|&constant| context.node(constant).name()) {
                if !names.add(name.into()) {
                    return Err(Error::argument(format!("a certificate cannot tell apart two constants named {name}")));
                }
            }
            let mut values = None;
            if let Some(model) = model {
                let value = |&constant: &TermId| Ok((constant, context.literal(value_of(context, model, constant))?));
                let pairs = values.insert(constants.iter().map(value).collect::<Made<Vec<_>>>()?);
                let equations = pairs.iter().map(|&(constant, value)| context.apply(Kind::Eq, &[constant, value]));
                problem = all(&equations.chain([context.apply(Kind::Not, &[problem])]).collect::<Made<Vec<_>>>()?)?;
            }
            let moves = core.refute(context, problem, names)?;
            write(context, Certificate { formulas: formulas.clone(), values, moves })
        };
        let result = self.session.run(&self.options, &self.control, |core| Error::unmetered(task(core)));
        result.map_err(|reason| {
            Error::new(ErrorKind::Stopped(reason), format!("no certificate was found ({reason}); the answer stands"))
        })?
    }
}
