//! A decision procedure for quantified linear integer arithmetic (LIA, Presburger arithmetic).
//!
//! Build [`Term`]s in a [`Context`], assert them in a [`Solver`], check, and read the [`Model`].
//! A solver also eliminates quantifiers, optimises, finds cores, and compiles a formula into a
//! [`Set`]. The module [`smtlib`] reads and prints SMT-LIB.
//!
//! ```
//! use qlia::{Answer, Context, Kind, Solver, Sort, Value};
//!
//! let context = Context::new();
//! let (x, y) = (context.var(Sort::Int, "x")?, context.var(Sort::Int, "y")?);
//! let is_not_twice_y = context.term(Kind::Distinct, &[x, context.term(Kind::Add, &[y, y])?])?;
//!
//! let mut solver = Solver::new(&context);
//! solver.assert(context.forall(&[y], is_not_twice_y)?)?;
//! solver.assert(context.term(Kind::Lt, &[context.int(100)?, x, context.int(103)?])?)?;
//! assert_eq!(solver.check()?, Answer::Sat);
//! assert_eq!(solver.model()?.evaluate(x)?, Value::Int(101.into()));
//! # Ok::<(), qlia::Error>(())
//! ```
//!
//! The method builds on Habermehl, Havlena, Hečko, Holík and Lengál, *Algebraic Reasoning Meets
//! Automata in Solving Linear Integer Arithmetic* (CAV 2024).

#![warn(missing_docs)]

mod automata;
mod capi;
mod count;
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
pub mod theory;
mod thresholds;

pub use error::{Error, ErrorKind};
pub use int::Int;
pub use runtime::budget::Reason;
pub use solver::{Answer, Direction, Extremum, Interrupter, Model, Set, Solver};
pub use term::{Context, Kind, Sort, Term, Value};
