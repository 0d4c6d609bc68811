//! A formula compiled once over chosen parameters.

use std::sync::Arc;

use super::check::{extremum, oriented};
use super::compiled::{Compiled, Membership};
use super::core::{Core, Session};
use super::{Direction, Extremum};
use crate::count::Count;
use crate::error::{Error, ErrorKind};
use crate::formula::{Formula, Region, Vars};
use crate::int::Int;
use crate::options::Options;
use crate::runtime::budget::{Control, Res};
use crate::runtime::tables::Seen;
use crate::term::{Context, Kind, Sort, Term, TermId};

/// A set of points, each with a number for every parameter. A Boolean parameter is 0 or 1.
///
/// Calls obey the limits that its solver had when it compiled the set, and that solver's
/// interrupt and callback.
pub struct Set {
    definition: Definition,
    options: Options,
    control: Arc<Control>,
    session: Session,
    membership: Membership,
    /// Whether the set is finite, once that is known.
    is_finite: Option<bool>,
}

/// A set in the caller's terms, from which any core can make it again.
struct Definition {
    context: Context,
    formula: TermId,
    parameters: Vec<Term>,
    ids: Vec<TermId>,
}

impl Definition {
    fn lower(&self, core: &mut Core) -> Res<Compiled> {
        let parameters: Vars =
            self.ids.iter().map(|&id| core.lowering.var(&self.context, &mut core.store, id)).collect();
        let body = core.lower_closed(&self.context, self.formula)?;
        let listed: Seen<_> = parameters.iter().map(|&var| (var, ())).collect();
        let others: Vars = core.store.free_vars(body)?.iter().copied().filter(|var| !listed.contains(var)).collect();
        Ok(Compiled { formula: core.store.exists(&others, body)?, parameters })
    }

    fn sort(&self, position: usize) -> Sort {
        self.context.node(self.ids[position]).sort
    }

    fn check_point(&self, point: impl ExactSizeIterator<Item = Option<i64>>) -> Result<(), Error> {
        if point.len() != self.ids.len() {
            return Err(Error::argument(format!(
                "the set has {} parameters, but the point has {} values",
                self.ids.len(),
                point.len()
            )));
        }
        match point.enumerate().find(|&(at, value)| !matches!(value, Some(0 | 1)) && self.sort(at) == Sort::Bool) {
            Some((at, _)) => {
                Err(Error::argument(format!("parameter {} is Boolean, so its value must be 0 or 1", at + 1)))
            }
            None => Ok(()),
        }
    }
}

impl Set {
    pub(super) fn new(
        context: &Context,
        options: Options,
        control: Arc<Control>,
        formula: TermId,
        parameters: &[Term],
    ) -> Result<Set, Error> {
        let ids = context.ids(parameters)?.to_vec();
        let mut seen = Seen::default();
        for (at, &id) in ids.iter().enumerate() {
            if context.node(id).kind != Kind::Var {
                return Err(Error::argument(format!("parameter {} of the set is not a variable", at + 1)));
            } else if !seen.add(id) {
                return Err(Error::argument(format!("parameter {} of the set is listed twice", at + 1)));
            }
        }
        let definition = Definition { context: context.clone(), formula, parameters: parameters.to_vec(), ids };
        let (session, membership) = Default::default();
        Ok(Set { definition, options, control, session, membership, is_finite: None })
    }

    pub(super) fn prepared(mut self) -> Result<Set, Error> {
        self.run(|core, compiled, membership| membership.prepare(core, compiled))?;
        Ok(self)
    }

    fn run<T>(&mut self, task: impl FnOnce(&mut Core, &Compiled, &mut Membership) -> Res<T>) -> Result<T, Error> {
        Ok(self.session.run(&self.options, &self.control, |core| {
            let compiled = self.definition.lower(core)?;
            task(core, &compiled, &mut self.membership)
        })?)
    }

    /// The context that the set's terms come from.
    pub fn context(&self) -> &Context {
        &self.definition.context
    }

    /// The parameters, in order.
    pub fn parameters(&self) -> &[Term] {
        &self.definition.parameters
    }

    /// Whether `point` is a member.
    pub fn contains(&mut self, point: &[Int]) -> Result<bool, Error> {
        self.definition.check_point(point.iter().map(Int::to_i64))?;
        self.run(|core, compiled, membership| membership.contains(core, compiled, point))
    }

    /// The same for machine words. It allocates nothing once the set has an automaton or a
    /// quantifier-free form, which all but very hard sets get when they are compiled.
    pub fn contains_i64(&mut self, point: &[i64]) -> Result<bool, Error> {
        self.definition.check_point(point.iter().copied().map(Some))?;
        match self.membership.contains_words(point) {
            Some(is_member) => Ok(is_member),
            None => self.contains(&point.iter().map(|&value| value.into()).collect::<Vec<Int>>()),
        }
    }

    /// Whether `point` is a member, and a quantifier-free region around it where that is the same.
    /// The regions of a set come from a finite family.
    pub fn explain(&mut self, point: &[Int]) -> Result<(bool, Term), Error> {
        self.definition.check_point(point.iter().map(Int::to_i64))?;
        let context = self.context().clone();
        self.run(|core, compiled, _| {
            let Region { truth, formula: region } = compiled.explain(core, point, true)?;
            Ok(core.raise(&context, region)?.map(|region| (truth, region)))
        })?
    }

    /// Whether the set has no member.
    pub fn is_empty(&mut self) -> Result<bool, Error> {
        self.run(|core, compiled, _| Ok(core.decide(&[compiled.formula])?.is_none()))
    }

    /// Whether every member is one of `other`. Parameters are matched by position.
    pub fn is_subset(&mut self, other: &Set) -> Result<bool, Error> {
        self.compare(other, |core, own, others| Ok(core.decide(&[own, !others])?.is_none()))
    }

    /// Whether both sets have the same members. Parameters are matched by position.
    pub fn is_equal(&mut self, other: &Set) -> Result<bool, Error> {
        self.compare(other, |core, own, others| {
            Ok(core.decide(&[own, !others])?.is_none() && core.decide(&[!own, others])?.is_none())
        })
    }

    fn compare(
        &mut self,
        other: &Set,
        task: impl FnOnce(&mut Core, Formula, Formula) -> Res<bool>,
    ) -> Result<bool, Error> {
        let (own, other) = (&self.definition, &other.definition);
        if !own.context.is(&other.context) {
            return Err(Error::argument("the sets are from different contexts"));
        }
        if own.ids.len() != other.ids.len() || (0..own.ids.len()).any(|at| own.sort(at) != other.sort(at)) {
            return Err(Error::argument("the sets differ in the number or the sorts of their parameters"));
        }
        self.run(|core, compiled, _| {
            let other = other.lower(core)?;
            let matched = core.store.renamed(other.formula, &other.parameters, &compiled.parameters)?;
            task(core, compiled.formula, matched)
        })
    }

    /// The best value over the set of a term over the parameters; `None` if the set is empty.
    pub fn optimize(&mut self, term: Term, direction: Direction) -> Result<Option<Extremum>, Error> {
        let context = self.context().clone();
        let term = context.id_of_sort(term, Sort::Int, "an objective")?;
        if !context.node(term).is_linear {
            let message = format!("the objective of a set must be linear as written, unlike {}", context.excerpt(term));
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        self.run(|core, compiled, _| {
            let sum = oriented(core.lowering.sum(&context, &mut core.store, term)?, direction);
            let definitions = core.lower(&context, std::iter::empty(), std::slice::from_ref(&sum))?;
            let mut used = core.store.sum_support(&sum);
            for &definition in &definitions {
                used.extend_from_slice(&core.store.free_vars(definition)?);
            }
            if let Some(stranger) =
                used.iter().filter(|var| !compiled.parameters.contains(var)).find_map(|&var| core.lowering.source(var))
            {
                let name = context.node(stranger).name().unwrap_or_default();
                return Ok(Err(Error::argument(format!(
                    "the objective has the variable {name:?}, which is not a parameter of the set"
                ))));
            }
            let formula = core.store.and(definitions.into_iter().chain([compiled.formula]))?;
            Ok(Ok(extremum(core.maximize(formula, &sum)?, direction)))
        })?
    }

    fn is_finite(&mut self) -> Result<bool, Error> {
        if self.is_finite.is_none() {
            self.is_finite = Some(self.run(|core, compiled, _| compiled.is_finite(core))?);
        }
        Ok(self.is_finite == Some(true))
    }

    /// The number of members; `None` if there are infinitely many.
    pub fn count(&mut self) -> Result<Option<Int>, Error> {
        let count = self.run(|core, compiled, _| compiled.count(core))?;
        self.is_finite = Some(count != Count::Infinite);
        Ok(if let Count::Finite(count) = count { Some(count) } else { None })
    }

    /// The member after `previous`, or the first one; `None` after the last.
    ///
    /// A finite set comes in lexicographic order. An infinite one comes by the number of bits in
    /// a point's longest value, and then in that order, so that every member has its turn.
    pub fn next(&mut self, previous: Option<&[Int]>) -> Result<Option<Vec<Int>>, Error> {
        previous.map_or(Ok(()), |point| self.definition.check_point(point.iter().map(Int::to_i64)))?;
        let is_finite = self.is_finite()?;
        self.run(|core, compiled, membership| compiled.next(core, membership, previous, is_finite))
    }

    /// The set's automaton as Graphviz DOT, with states labelled by their formulas.
    pub fn to_dot(&mut self) -> Result<String, Error> {
        let (context, ids) = (self.context().clone(), self.definition.ids.clone());
        let names: Vec<&str> = ids.iter().filter_map(|&id| context.node(id).name()).collect();
        self.run(|core, compiled, _| core.dot(compiled.formula, &compiled.parameters, &names))
    }
}
