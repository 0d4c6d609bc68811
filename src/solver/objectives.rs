//! Objectives and soft constraints, and the list of optima that successive checks go through.

use super::{Direction, Extremum, Model, Solver, Status};
use crate::error::Error;
use crate::int::Int;
use crate::options::Priority;
use crate::term::{Context, Kind, Sort, Term, TermId, Value};

/// An integer term over a positive number.
#[derive(Clone)]
pub(crate) struct Fraction {
    pub(crate) numerator: TermId,
    pub(crate) denominator: Int,
}

impl From<TermId> for Fraction {
    fn from(numerator: TermId) -> Fraction {
        Fraction { numerator, denominator: Int::ONE }
    }
}

pub(super) struct Objective {
    /// What it is the sum of, each with its level. Only a group of soft constraints has several.
    parts: Vec<(usize, Fraction)>,
    pub(super) direction: Direction,
    label: String,
    is_group: bool,
}

impl Objective {
    /// Drops the parts above `level`, and tells whether any is left.
    pub(super) fn survives(&mut self, level: Option<usize>) -> bool {
        self.parts.truncate(self.parts.partition_point(|part| Some(part.0) <= level));
        !self.parts.is_empty()
    }

    pub(super) fn total(&self, context: &Context) -> Result<Fraction, Error> {
        let denominator =
            self.parts.iter().try_fold(Int::ONE, |all, own| all.lcm(&own.1.denominator).within_limit())?;
        let scaled =
            |part: &(usize, Fraction)| context.times(&denominator.div_floor(&part.1.denominator), part.1.numerator);
        let numerator = match self.parts.iter().map(scaled).collect::<Result<Vec<_>, _>>()?[..] {
            [only] => only,
            ref several => context.apply(Kind::Add, several)?,
        };
        Ok(Fraction { numerator, denominator })
    }
}

/// What one check seeks among the models.
#[derive(Clone, Default)]
pub(super) enum Aim {
    /// The optimum of each objective among the optima of those before it.
    #[default]
    InOrder,
    /// The optimum of each alone, and a model for the one at this place.
    Apart(usize),
    /// A Pareto optimum other than these.
    Pareto(Vec<Vec<Extremum>>),
}

impl Aim {
    /// Whether the model has to reach the optimum of the objective at this place.
    pub(super) fn binds(&self, at: usize) -> bool {
        !matches!(*self, Aim::Apart(shown) if shown != at)
    }
}

/// The optima that checks have given since the problem last changed.
#[derive(Default)]
pub(super) struct Listing {
    pub(super) last: Aim,
    found: Vec<Vec<Extremum>>,
}

impl Listing {
    /// The aim of the next check, unless the list is at its end, after which it starts again.
    pub(super) fn next(&mut self, priority: Priority, objectives: usize) -> Option<Aim> {
        if !matches!((&self.last, priority), (Aim::Apart(_), Priority::Box) | (Aim::Pareto(_), Priority::Pareto)) {
            self.end();
        }
        match priority {
            Priority::Box if objectives > 1 && self.found.len() == objectives => {
                self.end();
                None
            }
            Priority::Box if objectives > 1 => Some(Aim::Apart(self.found.len())),
            Priority::Pareto if objectives > 1 => Some(Aim::Pareto(self.found.clone())),
            _ => Some(Aim::InOrder),
        }
    }

    pub(super) fn add(&mut self, aim: Aim, extrema: &[Extremum]) {
        self.last = aim;
        self.found.push(extrema.to_vec());
    }

    /// Empties the list, and tells whether it had an optimum.
    pub(super) fn end(&mut self) -> bool {
        !std::mem::take(&mut self.found).is_empty()
    }
}

impl Solver {
    /// Adds an objective to the current level. A check optimises them in order, the first foremost.
    /// One that is unbounded does not constrain the later ones.
    ///
    /// With the option `priority` as `box`, each is optimised alone, and each check gives the model of the next one. With
    /// `pareto`, each check gives another Pareto optimum. Either way a check answers `Unsat` after the last, as in Z3.
    pub fn add_objective(&mut self, term: Term, direction: Direction) -> Result<(), Error> {
        let term = self.context.id_of_sort(term, Sort::Int, "an objective")?;
        self.add_labelled(term.into(), direction, String::new());
        Ok(())
    }

    pub(crate) fn add_labelled(&mut self, term: Fraction, direction: Direction, label: String) {
        self.objectives.push(Objective { parts: vec![(self.level, term)], direction, label, is_group: false });
        self.forget_check();
    }

    /// Adds a formula to the current level that may fail, at the cost of `weight`, an integer term. The costs in one
    /// `group` add up to an objective to minimise, which stands where the group's first formula came. Gives its place.
    ///
    /// ```
    /// use qlia::{Context, Extremum, Kind, Solver, Sort};
    ///
    /// let context = Context::new();
    /// let p = context.var(Sort::Bool, "p")?;
    /// let mut solver = Solver::new(&context);
    /// let place = solver.assert_soft(p, context.int(2)?, "wishes")?;
    /// solver.assert_soft(context.term(Kind::Not, &[p])?, context.int(3)?, "wishes")?;
    /// solver.check()?;
    /// assert_eq!(solver.objectives()?[place], Extremum::Finite(2.into()));
    /// # Ok::<(), qlia::Error>(())
    /// ```
    pub fn assert_soft(&mut self, formula: Term, weight: Term, group: &str) -> Result<usize, Error> {
        let formula = self.context.id_of_sort(formula, Sort::Bool, "a soft constraint")?;
        let weight = self.context.id_of_sort(weight, Sort::Int, "a weight")?;
        let cost = self.context.apply(Kind::Ite, &[formula, self.context.literal(Value::Int(Int::ZERO))?, weight])?;
        Ok(self.add_cost(cost.into(), group))
    }

    pub(crate) fn add_cost(&mut self, cost: Fraction, group: &str) -> usize {
        let place = self.objectives.iter().rposition(|own| own.is_group && own.label == group).unwrap_or_else(|| {
            let (direction, label) = (Direction::Minimize, group.into());
            self.objectives.push(Objective { parts: Vec::new(), direction, label, is_group: true });
            self.objectives.len() - 1
        });
        self.objectives[place].parts.push((self.level, cost));
        self.forget_check();
        place
    }

    /// Each objective, with its label and whether that is a group. The optima are those of the numerators.
    pub(crate) fn labelled_objectives(&self) -> Result<Vec<(Fraction, Direction, String, bool)>, Error> {
        self.objectives
            .iter()
            .map(|own| Ok((own.total(&self.context)?, own.direction, own.label.clone(), own.is_group)))
            .collect()
    }

    /// The best value of each objective, after `Sat`.
    pub fn objectives(&self) -> Result<Vec<Extremum>, Error> {
        let Status::Sat { solution, .. } = &self.status else { return Err(self.unavailable("optimum")) };
        Ok(solution.extrema.clone())
    }

    /// After `Unknown`, the best model that the objectives had come to, if there was one. It satisfies the assertions,
    /// and may not be optimal. After `Sat`, the model.
    pub fn best_model(&mut self) -> Result<Model, Error> {
        match &self.status {
            Status::Unknown(_, Some(best)) => self.model_of(best.values.clone()),
            _ => self.model(),
        }
    }

    /// Wherever there is a [`Solver::best_model`], a value for each objective that no model betters while it is optimal
    /// for the earlier ones. `Unbounded` means that none is known. After `Sat` these are the optima.
    pub fn objective_bounds(&self) -> Result<Vec<Extremum>, Error> {
        match &self.status {
            Status::Unknown(_, Some(best)) => Ok(best.extrema.clone()),
            _ => self.objectives(),
        }
    }
}
