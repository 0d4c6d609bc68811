//! The search engine, for what is wide and shallow: clause learning over a simplex, integer
//! reasoning that always ends, and model-based projection across alternations.

mod arithmetic;
mod block;
mod explain;
mod game;
mod heap;
mod implicant;
mod lattice;
mod narrow;
mod optimize;
mod projection;
mod reduction;
mod relevance;
mod sat;
mod simplex;
mod smt;
mod tableau;
mod trail;

pub(crate) use game::{Outcome, Search};
