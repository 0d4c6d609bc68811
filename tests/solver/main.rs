//! The solver through its public API: limits, repeatability, threads, and hard kinds of problem.

mod elimination;
mod games;
mod kinds;
mod limits;
mod repeatability;
mod wide;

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
    let mut text = String::new();
    for pigeon in 0..=holes {
        let places: Vec<String> = (0..holes).map(|hole| format!("p{pigeon}_{hole}")).collect();
        text.extend(places.iter().map(|place| format!("(declare-const {place} Bool)")));
        text += &format!("(assert (or {}))", places.join(" "));
        for (other, hole) in (0..pigeon).flat_map(|other| (0..holes).map(move |hole| (other, hole))) {
            text += &format!("(assert (not (and p{other}_{hole} {})))", places[hole]);
        }
    }
    text
}

/// The Frobenius number by a sieve.
fn greatest_unpayable(coins: &[u64]) -> String {
    let mut paid = vec![true];
    for amount in 1..coins[0] * coins[1] {
        paid.push(coins.iter().any(|&coin| amount >= coin && paid[(amount - coin) as usize]));
    }
    paid.iter().rposition(|&is_paid| !is_paid).unwrap().to_string()
}
