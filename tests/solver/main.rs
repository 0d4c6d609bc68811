//! The solver through its public API: limits, repeatability, threads, and hard kinds of problem.

mod elimination;
mod games;
mod kinds;
mod limits;
mod repeatability;

use qlia::smtlib::Interpreter;
use qlia::{Answer, Context, Solver, Value};

const ENGINES: [&str; 4] = ["auto", "classical", "derivative", "search"];

/// A solver that has read `text`.
fn load(text: &str, options: &[(&str, &str)]) -> Interpreter {
    let mut interpreter = Interpreter::new(Solver::new(&Context::new()));
    interpreter.read(text.as_bytes()).unwrap();
    options.iter().for_each(|(name, value)| interpreter.solver_mut().set_option(name, value).unwrap());
    interpreter
}

fn check(interpreter: &mut Interpreter) -> Answer {
    interpreter.solver_mut().check().unwrap()
}

fn value(interpreter: &mut Interpreter, name: &str) -> String {
    let term = interpreter.lookup(name).unwrap();
    match interpreter.solver_mut().model().unwrap().evaluate(term).unwrap() {
        Value::Int(number) => number.to_string(),
        Value::Bool(truth) => truth.to_string(),
    }
}

fn counter(interpreter: &Interpreter, name: &str) -> u64 {
    interpreter.solver().statistics().into_iter().find(|counter| counter.0 == name).unwrap().1
}

/// Defines `payable` for some coins.
fn payable(coins: &[u64]) -> String {
    let each = |piece: &dyn Fn(usize) -> String| (0..coins.len()).map(piece).collect::<String>();
    let (binders, bounds) = (each(&|at| format!("(n{at} Int)")), each(&|at| format!("(>= n{at} 0)")));
    let total = each(&|at| format!("(* {} n{at})", coins[at]));
    format!("(define-fun payable ((v Int)) Bool (exists ({binders}) (and {bounds} (= v (+ {total})))))")
}

/// Makes `f` the greatest amount that the coins cannot pay.
fn frobenius(coins: &[u64]) -> String {
    payable(coins)
        + "(declare-const f Int) (assert (not (payable f))) (assert (forall ((r Int)) (=> (> r f) (payable r))))"
}

/// More pigeons than holes, which takes clause learning exponential time.
fn pigeons(holes: usize) -> String {
    let pigeons: String =
        (0..=holes).map(|at| format!("(declare-const h{at} Int) (assert (<= 1 h{at} {holes}))")).collect();
    format!("{pigeons} (assert (distinct {}))", (0..=holes).map(|at| format!("h{at} ")).collect::<String>())
}

/// The Frobenius number by a sieve.
fn greatest_unpayable(coins: &[u64]) -> String {
    let mut paid = vec![true];
    for amount in 1..coins[0] * coins[1] {
        paid.push(coins.iter().any(|&coin| amount >= coin && paid[(amount - coin) as usize]));
    }
    paid.iter().rposition(|&is_paid| !is_paid).unwrap().to_string()
}
