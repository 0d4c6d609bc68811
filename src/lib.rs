//! A decision procedure for quantified linear integer arithmetic (LIA).

mod automata;
mod capi;
mod error;
mod formula;
mod int;
mod options;
mod rewrite;
mod runtime;
mod search;
pub mod smtlib;
mod solver;
mod term;

pub use error::{Error, ErrorKind};
pub use int::Int;
pub use runtime::budget::Reason;
pub use solver::{Answer, Direction, Extremum, Interrupter, Model, Set, Solver};
pub use term::{Context, Kind, Sort, Term, Value};
