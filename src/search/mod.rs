//! The search engine, for what is wide and shallow: clause learning over a simplex, integer
//! reasoning that always ends, and model-based projection across alternations.

mod arithmetic;
mod block;
mod bounds;
mod clauses;
mod cores;
mod encode;
mod explain;
mod game;
mod guess;
mod heap;
mod implicant;
mod instance;
mod lattice;
mod learn;
mod limit;
mod narrow;
mod optimize;
mod overload;
mod pace;
mod piece;
mod projection;
pub(crate) mod reduction;
mod relevance;
mod restarts;
mod rounding;
mod sat;
mod simplex;
mod smt;
mod tableau;
#[cfg(test)]
mod tests;
mod tournament;
mod trail;

pub(crate) use cores::{Ration, expanded};
pub(crate) use game::{Outcome, Search};
pub(crate) use guess::{guess, premises_and_demands};
pub(crate) use optimize::{Gain, Observer};
pub(crate) use piece::Piece;
pub(crate) use tournament::Tournament;
