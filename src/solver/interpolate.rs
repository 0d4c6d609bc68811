//! Craig interpolants, from projection. The earlier side is covered by pieces, and each is widened as far as the later
//! side allows: to a core of its literals, or to walls that are sums of inequalities (Albarghouthi and McMillan,
//! *Beautiful Interpolants*, 2013). An exact image would be an interpolant too, but no model checker converges on those.

use super::core::Core;
use super::{Solver, Status};
use crate::error::Error;
use crate::formula::{Assignment, Formula, Formulas, Literal, Node, Relation, Store, Sum, Var, Vars};
use crate::int::Int;
use crate::rewrite::Dialect;
use crate::runtime::budget::{self, Res};
use crate::runtime::rounds::Round;
use crate::runtime::tables::{Map, Seen};
use crate::search::{Outcome, Search};
use crate::term::{Kind, Sort, Term, TermId};
use crate::thresholds::{EXACT_IMAGE_ROUND, SHORTENING_WORK, SPARE_WALLS};

impl Solver {
    /// After `Unsat`, an interpolant between each two neighbours of `parts`, without quantifiers.
    ///
    /// The parts are usually assertions or assumptions, or conjunctions of them. The others of those are background. The
    /// first part implies the first interpolant, each interpolant and the next part imply the next one, and the last
    /// contradicts the last part and the background. Each has only variables that occur both in an earlier part and in a
    /// later one or the background.
    pub fn interpolants(&mut self, parts: &[Term]) -> Result<Vec<Term>, Error> {
        let context = &self.context;
        let part = |&term: &Term| context.id_of_sort(term, Sort::Bool, "a part to interpolate");
        let parts: Vec<TermId> = parts.iter().map(part).collect::<Result<_, _>>()?;
        if parts.is_empty() {
            return Err(Error::argument("interpolation needs at least one part"));
        }
        let Status::Unsat { .. } = &self.status else { return Err(self.unavailable("interpolant")) };
        let stated = self.stated();
        self.session.run(&self.options, &self.control, |core| {
            let conjunctions = parts.iter().map(|&part| context.node(part)).filter(|node| node.kind == Kind::And);
            let named: Seen<TermId> =
                conjunctions.flat_map(|node| &node.args).chain(&parts).map(|&term| (term, ())).collect();
            let terms = parts.iter().chain(stated.iter().filter(|term| !named.contains(term)));
            let mut formulas = Formulas::new();
            for &term in terms {
                match core.linear(context, term)? {
                    Ok(linear) => formulas.push(core.lower_closed(context, linear)?),
                    Err(error) => return Ok(Err(error)),
                }
            }
            let (mut last, mut found) = (Formula::TRUE, Vec::new());
            for cut in 1..parts.len() {
                let sides =
                    [core.store.and([last, formulas[cut - 1]])?, core.store.and(formulas[cut..].iter().copied())?];
                last = core.interpolate(sides)?;
                found.push(core.raise(context, last)?);
            }
            Ok(found.into_iter().collect())
        })?
    }
}

impl Core {
    /// A formula over their shared variables that the first side implies, and that contradicts the second as that does.
    fn interpolate(&mut self, mut sides: [Formula; 2]) -> Res<Formula> {
        let start = budget::spent();
        let (earlier, later) = (self.store.free_vars(sides[0])?, self.store.free_vars(sides[1])?);
        let shared: Vars = earlier.iter().copied().filter(|var| later.binary_search(var).is_ok()).collect();
        for (side, vars) in sides.iter_mut().zip([earlier, later]) {
            let own: Vars = vars.iter().copied().filter(|var| shared.binary_search(var).is_err()).collect();
            *side = self.store.exists(&own, *side)?;
        }
        let mut outside = Formulas::new();
        let found = Round(1).until(|round| {
            for side in &mut sides {
                *side = round.slice(|| self.rewriter(Dialect::Floors, round.0).simplify(*side))?.unwrap_or(*side);
            }
            let mut separator = Separator { store: &mut self.store, search: &mut self.engines.search, shared: &shared };
            let cover = round.slice(|| separator.cover(sides, &mut outside))?;
            let is_exact = |side: &Formula| round >= EXACT_IMAGE_ROUND && !self.store.summary(*side).has_quantifier;
            Ok(cover.or([sides[0], !sides[1]].into_iter().find(is_exact)))
        })?;
        sides.into_iter().for_each(|side| self.engines.search.retire(side));
        self.shorten(found, SHORTENING_WORK + (budget::spent() - start) / 2)
    }
}

struct Separator<'a> {
    store: &'a mut Store,
    search: &'a mut Search,
    shared: &'a [Var],
}

impl Separator<'_> {
    /// The literals of a piece of `side` under `assumptions`, with two bounds for an equation.
    fn piece(&mut self, side: Formula, assumptions: &[Formula]) -> Res<Outcome<Formulas>> {
        let piece = match self.search.piece(self.store, side, assumptions, &Assignment::default(), self.shared)? {
            Outcome::Unsat(core) => return Ok(Outcome::Unsat(core)),
            Outcome::Sat(piece) => piece,
        };
        let (mut literals, mut equations) = (Formulas::new(), Vec::new());
        for literal in piece.projected.literals {
            match self.store.literal(literal) {
                Some(Literal { sum, relation: Relation::Eq }) => equations.push(sum),
                _ => literals.push(literal),
            }
        }
        // Constants often count the steps of a loop, so an equation in which they cancel may hold at every step.
        let counting: Vec<&Sum> = equations.iter().filter(|sum| !sum.constant.is_zero()).collect();
        let cancel = |pair: &[&Sum]| pair[0].clone().times(&pair[1].constant).add_scaled(&-&pair[0].constant, pair[1]);
        let steady: Vec<Sum> = counting.windows(2).map(cancel).collect();
        for sum in equations.into_iter().chain(steady) {
            literals.extend([self.store.le(sum.clone())?, self.store.ge(sum)?]);
        }
        // A core drops the first literals if it can, and one that relates more variables generalises better.
        literals.sort_by_key(|&literal| {
            (self.store.node(literal).form().map(|form| self.store.terms(form).len()), literal)
        });
        literals.dedup();
        Ok(Outcome::Sat(literals))
    }

    /// Each of `outside` is the negation of a widened piece. It ends, since every piece is new and they are finitely many.
    fn cover(&mut self, [earlier, later]: [Formula; 2], outside: &mut Formulas) -> Res<Formula> {
        loop {
            match self.piece(earlier, outside)? {
                Outcome::Sat(piece) => outside.push(!self.widen(piece, later)?),
                Outcome::Unsat(needed) => return Ok(!self.store.and(needed)?),
            }
        }
    }

    /// Some of `literals` that contradict `base` and `others`, as all of them do. None can be left out.
    fn core(&mut self, base: Formula, others: &[Formula], mut literals: Formulas) -> Res<Formulas> {
        let mut at = 0;
        while at < literals.len() {
            let rest: Formulas = others.iter().chain(&literals[..at]).chain(&literals[at + 1..]).copied().collect();
            match self.search.solve(self.store, base, &rest)? {
                Outcome::Unsat(needed) if literals.len() > 4 * SPARE_WALLS => {
                    literals.remove(at);
                    literals.retain(|literal| needed.contains(literal));
                }
                Outcome::Unsat(_) => _ = literals.remove(at),
                Outcome::Sat(_) => at += 1,
            }
        }
        Ok(literals)
    }

    /// A formula that `piece` implies, and that still contradicts `later`: its core, or walls if they are simpler.
    fn widen(&mut self, piece: Formulas, later: Formula) -> Res<Formula> {
        let core = self.core(later, &[], piece.clone())?;
        let (literals, core) = (core.len(), self.store.and(core)?);
        let mut walls = Formulas::new();
        while walls.len() <= literals + SPARE_WALLS {
            match self.piece(later, &walls)? {
                Outcome::Sat(other) => walls.push(self.wall(piece.clone(), other)?),
                Outcome::Unsat(_) => {
                    walls.sort_by_key(|&wall| std::cmp::Reverse(self.store.size(wall)));
                    let walls = self.core(later, &[], walls)?;
                    let (count, walls) = (walls.len(), self.store.and(walls)?);
                    let is_simpler = (count, self.store.length(walls)?) <= (literals, self.store.length(core)?);
                    return Ok(if is_simpler { walls } else { core });
                }
            }
        }
        Ok(core)
    }

    /// A formula that `piece` implies and `other` contradicts, where those two contradict each other.
    fn wall(&mut self, piece: Formulas, other: Formulas) -> Res<Formula> {
        let piece = self.core(Formula::TRUE, &other, piece)?;
        let other = self.core(Formula::TRUE, &piece, other)?;
        if let Some(sum) = self.refuted_sum(&piece, &other)? {
            return Ok(!self.store.le(sum)?);
        }
        // The reason is one of divisibility. It is best told by the side that states it, since the other may be a point.
        let states_it = |literal: &Formula| {
            matches!(self.store.node(*literal), Node::Mod(..)) || self.store.summary(*literal).has_floor
        };
        if piece.iter().any(states_it) { self.store.and(piece) } else { Ok(!self.store.and(other)?) }
    }

    /// By Farkas's lemma, a sum that `other` keeps at most zero and `piece` keeps above, if they contradict each other
    /// over the rationals. With both written as `t ≤ 0`, it is the part from `other` of a positive combination that is
    /// a positive constant.
    fn refuted_sum(&mut self, piece: &[Formula], other: &[Formula]) -> Res<Option<Sum>> {
        let (mut rows, mut demands) = (Vec::new(), Formulas::new());
        let (mut columns, mut totals, mut constant) = (Vars::new(), Map::<Var, Sum>::default(), Sum::default());
        for (at, &literal) in piece.iter().chain(other).enumerate() {
            let Some(Literal { sum, relation: Relation::Le }) = self.store.literal(literal) else { return Ok(None) };
            let factor = self.store.int_var();
            demands.push(self.store.ge(factor.into())?);
            constant = constant.add(&Sum::term(factor, sum.constant.clone()));
            for (var, coefficient) in &sum.terms {
                let total = totals.get_or_insert_with(*var, || (columns.push(*var), Sum::default()).1);
                *total = total.add(&Sum::term(factor, coefficient.clone()));
            }
            rows.extend((at >= piece.len()).then_some((factor, sum)));
        }
        for total in columns.iter().filter_map(|var| totals.remove(var)) {
            demands.push(self.store.eq(total)?);
        }
        demands.push(self.store.ge(constant.plus(&Int::MINUS_ONE))?);
        let system = self.store.and(demands)?;
        let outcome = self.search.solve(self.store, system, &[]);
        self.search.retire(system);
        let Outcome::Sat(factors) = outcome? else { return Ok(None) };
        Ok(Some(rows.iter().fold(Sum::default(), |total, (factor, sum)| total.add_scaled(&factors.get(*factor), sum))))
    }
}
