//! Automata over the binary digits of integers (the paper's sections 3 and 4).
//!
//! A word spells each variable on a track of its own, least significant bit first and in two's
//! complement, so the last symbol holds the signs. Acceptance is on transitions. A Boolean
//! variable is the first bit of its track.

mod atom;
mod classical;
mod derivative;
mod dfa;
mod diagram;
mod line;
mod minimize;
mod periodic;
mod product;
mod project;
mod subsets;
#[cfg(test)]
mod tests;

pub(crate) use classical::{Classical, width};
pub(crate) use derivative::{Derivatives, Exploration};
pub(crate) use dfa::Automaton;
pub(crate) use line::Line;
pub(crate) use periodic::Periodic;
