//! Problems on which regions alone do not end, and the terms that come with their answers.

use qlia::Answer;
use qlia::smtlib::print;

use crate::{check, load};

/// Far more than any of them needs, and far less than going through the residues or the orders would.
const LIMIT: [(&str, &str); 1] = [("work-limit", "30000000")];

#[test]
fn a_large_modulus_is_not_gone_through_residue_by_residue() {
    let cases = [
        ("(forall ((b Int)) (< (mod (+ x (* 65537 b)) 99992) y))", Answer::Sat),
        ("(and (< y 99992) (forall ((b Int)) (< (mod (+ x (* 65537 b)) 99992) y)))", Answer::Unsat),
        ("(forall ((b Int)) (exists ((c Int)) (> (mod (+ b (* 12345 c)) 1000004) b)))", Answer::Unsat),
        ("(forall ((b Int)) (= (mod (+ y (* 12345 b)) 4294967296) x))", Answer::Unsat),
        (
            "(forall ((b Int)) (exists ((c Int))
              (and (<= (mod (- (* 3 x) c 1) 4294967296) b) (< (mod (mod (- (* 3 b) c c) 2147483648) 17) x))))",
            Answer::Unsat,
        ),
    ];
    for (formula, answer) in cases {
        let text = format!("(declare-const x Int) (declare-const y Int) (assert {formula})");
        assert_eq!(check(&mut load(&text, &LIMIT)), answer, "{formula}");
    }
}

/// Defines `claim`: that some `m` is the greatest of `count` numbers.
fn maximum(count: usize) -> String {
    let each = |piece: &dyn Fn(usize) -> String| (0..count).map(piece).collect::<String>();
    let (bounds, cases) = (each(&|at| format!("(>= m x{at})")), each(&|at| format!("(= m x{at})")));
    each(&|at| format!("(declare-const x{at} Int)"))
        + &format!("(define-const claim Bool (exists ((m Int)) (and {bounds} (or {cases}))))")
}

#[test]
fn any_numbers_have_a_maximum() {
    for count in [16, 40] {
        assert_eq!(check(&mut load(&(maximum(count) + "(assert (not claim))"), &LIMIT)), Answer::Unsat);
    }
}

#[test]
fn the_witness_for_a_maximum_has_one_comparison_for_each_further_number() {
    let mut interpreter = load(&maximum(30), &LIMIT);
    let claim = interpreter.lookup("claim").unwrap();
    let witness = interpreter.solver_mut().witnesses(claim).unwrap()[0];
    let text = print(interpreter.solver().context(), witness).unwrap();
    // The innermost is too short to be given a name, and is written twice.
    assert_eq!(text.matches("ite").count(), 30, "{text}");
}

#[test]
fn a_variable_that_is_bound_twice_has_its_witness_twice() {
    let context = qlia::Context::new();
    let [x, y] = ["x", "y"].map(|name| context.var(qlia::Sort::Int, name).unwrap());
    let formula = context.exists(&[y, y], context.term(qlia::Kind::Lt, &[x, y]).unwrap()).unwrap();
    let mut solver = qlia::Solver::new(&context);
    for witness in solver.witnesses(formula).unwrap() {
        let fails = context.term(qlia::Kind::Ge, &[x, witness]).unwrap();
        assert_eq!(solver.check_assuming(&[fails]).unwrap(), Answer::Unsat);
    }
}
