//! Random formulas, decided through the public API and judged by enumeration and by Z3.
//!
//! A failure is shrunk, and printed as SMT-LIB with its seed and the options that it needs.
//! `make differential` runs many more cases than `cargo test` does.

mod answers;
mod evaluate;
mod expr;
mod generate;
mod harness;
mod problem;
mod reasons;
mod sets;
mod setting;
mod shapes;
mod terms;
mod text;
mod wide;
mod z3;

use evaluate::{ORIGIN, holds};
use shapes::Bounds;

/// The judges must agree with each other before they can judge the library.
#[test]
fn enumeration_agrees_with_z3() {
    let Some(mut z3) = z3::Z3::start() else { return eprintln!("skipped: QLIA_Z3 is not set") };
    let mut compared = 0;
    for seed in 0..60 {
        let problem = shapes::problem(seed, Bounds::All, 1, 2);
        let closed = expr::quantify(qlia::Kind::Exists, problem.free.clone(), expr::all(problem.formulas.clone()));
        if let Some((enumerated, by_z3)) = holds(&closed, &ORIGIN).zip(z3.is_satisfiable(&format!("(assert {closed})")))
        {
            assert_eq!(enumerated, by_z3, "{problem}");
            compared += 1;
        }
    }
    assert!(compared >= 20, "only {compared} cases were compared");
}
