//! The search engine, for what is wide and shallow: clause learning over a simplex, integer
//! reasoning that always ends, and model-based projection across alternations.

mod arithmetic;
mod block;
mod explain;
mod game;
mod guess;
mod heap;
mod implicant;
mod instance;
mod lattice;
mod limit;
mod narrow;
mod optimize;
mod piece;
mod projection;
mod reduction;
mod relevance;
mod sat;
mod simplex;
mod smt;
mod tableau;
mod tournament;
mod trail;

pub(crate) use game::{Outcome, Search};
pub(crate) use guess::{guess, premises_and_demands};
pub(crate) use piece::Piece;
pub(crate) use tournament::Tournament;
