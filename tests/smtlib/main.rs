//! SMT-LIB text, substitution and the executable.

mod counting;
mod errors;
#[cfg(all(feature = "cli", unix))]
mod executable;
mod extended;
mod large;
mod optima;
mod printing;
mod random;
mod reading;
mod saved_files;
mod scripts;
mod standard;
mod substitution;

use qlia::smtlib::Interpreter;
use qlia::{Context, Solver};

fn interpreter() -> Interpreter {
    Interpreter::new(Solver::new(&Context::new()))
}

/// The replies to a script.
fn run(script: impl AsRef<[u8]>) -> String {
    let mut output = Vec::new();
    let succeeded = interpreter().run(script.as_ref(), &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    assert_eq!(succeeded, !output.contains("(error \""), "{output}");
    output
}

/// The replies on one line, with each error cut down to `error`.
fn replies(script: impl AsRef<[u8]>) -> String {
    let output = run(script);
    output.lines().map(|line| if line.starts_with("(error \"") { "error" } else { line }).collect::<Vec<_>>().join(" ")
}

/// The replies to `commands`, for three integers and two Booleans. Hints are among them.
fn about_xyz(commands: &str) -> String {
    let declarations = "(declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-const p Bool) (declare-const q Bool)";
    replies(format!("(set-option :diagnostic-output-channel \"stdout\") {declarations} {commands}"))
}

/// Definitions whose last one, `f{levels}`, has exponentially many subterms.
fn doubling_definitions(levels: usize) -> String {
    let step = |i: usize| format!("(define-fun f{} ((a Int)) Int (+ (f{i} (* 2 a)) (f{i} (+ a 1))))\n", i + 1);
    "(define-fun f0 ((a Int)) Int (abs a))\n".to_owned() + &(0..levels).map(step).collect::<String>()
}
