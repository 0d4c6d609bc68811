use crate::{Context, Direction, Error, Extremum, Int, Term};

/// A formula compiled over parameters. A point has a number for each; a Boolean is 0 or 1.
///
/// Calls obey the limits that its solver had when it compiled the set, and that solver's
/// interrupt and callback for as long as the solver lives.
pub struct Set(Context);

impl Set {
    /// The context that the set's terms come from.
    pub fn context(&self) -> &Context {
        &self.0
    }
    /// The parameters, in order.
    pub fn parameters(&self) -> &[Term] {
        todo!()
    }
    /// Whether `point` is a member.
    pub fn contains(&mut self, _point: &[Int]) -> Result<bool, Error> {
        todo!()
    }
    /// The same for machine words, without allocating.
    pub fn contains_i64(&mut self, _point: &[i64]) -> Result<bool, Error> {
        todo!()
    }
    /// Whether `point` is a member, and a quantifier-free region around it where that holds.
    pub fn explain(&mut self, _point: &[Int]) -> Result<(bool, Term), Error> {
        todo!()
    }
    /// Whether the set has no member.
    pub fn is_empty(&mut self) -> Result<bool, Error> {
        todo!()
    }
    /// Whether every member is one of `other`. Parameters are matched by position.
    pub fn is_subset(&mut self, _other: &Set) -> Result<bool, Error> {
        todo!()
    }
    /// Whether both sets have the same members. Parameters are matched by position.
    pub fn is_equal(&mut self, _other: &Set) -> Result<bool, Error> {
        todo!()
    }
    /// The best value over the set of a term over the parameters; `None` if the set is empty.
    pub fn optimize(&mut self, _term: Term, _direction: Direction) -> Result<Option<Extremum>, Error> {
        todo!()
    }
    /// The number of members; `None` if there are infinitely many.
    pub fn count(&mut self) -> Result<Option<Int>, Error> {
        todo!()
    }
    /// The member after `previous`, or the first one, in a fixed order that reaches every member
    /// of an infinite set too; `None` after the last.
    pub fn next(&mut self, _previous: Option<&[Int]>) -> Result<Option<Vec<Int>>, Error> {
        todo!()
    }
    /// The set's automaton as Graphviz DOT, with states labelled by their formulas.
    pub fn to_dot(&mut self) -> Result<String, Error> {
        todo!()
    }
}
