//! `Interpreter::read`, and the terms that text stands for.

use qlia::smtlib::{Interpreter, print};
use qlia::{Answer, ErrorKind, Sort, Term};

use crate::interpreter;

/// The printed form of `term`, after `prelude` and constants `x` and `p`.
fn meaning(prelude: &str, term: &str) -> String {
    let mut reader = interpreter();
    let text = format!("(declare-const x Int) (declare-const p Bool) {prelude} (define-const result Bool {term})");
    reader.read(text.as_bytes()).unwrap();
    print(reader.solver().context(), reader.lookup("result").unwrap()).unwrap()
}

fn check(reader: &mut Interpreter) -> Answer {
    reader.solver_mut().check().unwrap()
}

#[test]
fn the_short_forms_that_z3_accepts_have_their_meaning() {
    for (term, expected) in [
        ("(and)", "true"),
        ("(or)", "false"),
        ("(and (or p))", "p"),
        ("(distinct x)", "true"),
        ("(< (+ x) (* 007))", "(< x 7)"),
        ("(implies p (iff p false))", "(=> p (= p false))"),
        ("(= x -7)", "(= x (- 7))"),
        ("((_ divisible 3) x)", "(= (mod x 3) 0)"),
        ("(! (as |p| Bool) :pattern ((f x) 1.5) :weight 3 :flag)", "p"),
    ] {
        assert_eq!(meaning("", term), expected);
    }
}

#[test]
fn a_let_binds_in_parallel_and_only_in_its_body() {
    assert_eq!(meaning("", "(< (let ((x 1) (y x)) (let ((x y) (y x)) (+ x y))) x)"), "(< (+ x 1) x)");
}

#[test]
fn a_quantifier_captures_no_variable_of_a_let_or_of_a_definition() {
    let nested = "(forall ((y Int)) (let ((z y)) (exists ((y Int)) (< z y))))";
    assert_eq!(meaning("", nested), "(forall ((y Int)) (exists ((y!1 Int)) (< y y!1)))");
    assert_eq!(meaning("(define-const c Int x)", "(exists ((x Int)) (< c x))"), "(exists ((x!1 Int)) (< x x!1))");
    let below = "(define-fun below ((a Int)) Bool (exists ((y Int)) (< y a)))";
    assert_eq!(meaning(below, "(forall ((y Int)) (below y))"), "(forall ((y Int)) (exists ((y!1 Int)) (< y!1 y)))");
}

#[test]
fn a_definition_may_be_linear_only_once_its_arguments_are_known() {
    let prelude = "(define-fun times ((a Int) (b Int)) Int (+ x (* a b)))
                   (define-fun divides ((d Int) (n Int)) Bool (exists ((k Int)) (= n (times d k))))";
    let expected = "(forall ((x!1 Int) (k Int)) (exists ((k!1 Int)) (= (+ x!1 k) (+ x (* 3 k!1)))))";
    assert_eq!(meaning(prelude, "(forall ((x Int) (k Int)) (divides 3 (+ x k)))"), expected);
}

#[test]
fn a_body_that_is_read_at_each_call_sees_no_later_declaration() {
    let text = b"(define-fun f ((a Int)) Int (+ (* a a) (f a))) (assert (= 1 (f 1)))";
    assert!(interpreter().read(text).unwrap_err().to_string().contains("unknown function f"));
}

#[test]
fn a_declared_name_comes_before_an_operator_or_a_negative_numeral() {
    assert_eq!(
        meaning("(define-fun abs ((a Int)) Int (+ a 1)) (declare-const -7 Int)", "(< (abs x) -7)"),
        "(< (+ x 1) |-7|)"
    );
    assert_eq!(meaning("(declare-const mod Int)", "(< (mod mod 2) x)"), "(< (mod |mod| 2) x)");
}

#[test]
fn defined_sorts_stand_for_their_bodies() {
    let prelude = "(define-sort N () Int) (define-sort Second (A B) B) (define-sort x () (Second Real N))";
    assert_eq!(meaning(prelude, "(exists ((n x) (q (Second N Bool))) q)"), "(exists ((n Int) (q Bool)) q)");
}

#[test]
fn the_same_text_gives_the_same_terms_after_a_pop() {
    let mut reader = interpreter();
    let mut round = || -> Term {
        reader.push(1).unwrap();
        let text = "(declare-const x Int) (define-fun below ((a Int)) Bool (exists ((y Int)) (< y a x)))
                    (define-const f Bool (forall ((y Int)) (and (below y) (exists ((y Int)) (> y x)))))";
        reader.read(text.as_bytes()).unwrap();
        let term = reader.lookup("f").unwrap();
        reader.pop(1).unwrap();
        assert_eq!((reader.lookup("f"), reader.lookup("x")), (None, None));
        term
    };
    assert_eq!(round(), round());
}

#[test]
fn a_failed_read_leaves_assertions_levels_and_symbols_as_they_were() {
    let mut reader = interpreter();
    reader.read(b"(declare-const x Int) (push) (declare-const y Int) (assert (< x y))").unwrap();
    let y = reader.lookup("y");
    for text in [
        "(assert false) (declare-const z Int) (assert (< z",
        "(assert false) (push 4294967295)",
        "(pop) (declare-const y Bool) (assert (! false :named z)) (pop)",
        "(reset) (declare-const z Int) (push 5) (assert (forall ((y Int)) (let ((z y)) (* y z))))",
    ] {
        reader.read(text.as_bytes()).unwrap_err();
        assert_eq!((reader.lookup("y"), reader.lookup("z")), (y, None));
        assert_eq!(check(&mut reader), Answer::Sat);
    }
    reader.read(b"(assert (< y x))").unwrap();
    assert_eq!(check(&mut reader), Answer::Unsat);
    reader.pop(1).unwrap();
    assert_eq!(reader.pop(1).unwrap_err().kind(), ErrorKind::State);
}

#[test]
fn reading_passes_over_questions_and_options_and_ends_at_exit() {
    let mut reader = interpreter();
    let text = "(set-logic ALL) (set-info :status unsat) (set-option :work-limit 1) (declare-const x Int)
                (push 1) (assert false) (check-sat) (get-unsat-core) (pop 1)
                (assert (exists ((k Int)) (= x (* 7 k)))) (get-value (nothing)) (exit) (assert false) (";
    reader.read(text.as_bytes()).unwrap();
    assert_eq!(check(&mut reader), Answer::Sat);
}

#[test]
fn named_assertions_that_were_read_make_a_core() {
    let mut reader = interpreter();
    reader.read(b"(declare-const x Int) (assert (! (< x 0) :named |a b|)) (assert (> x 0))").unwrap();
    assert_eq!(check(&mut reader), Answer::Unsat);
    assert_eq!(reader.solver_mut().unsat_core().unwrap(), ["a b"]);
}

#[test]
fn text_refers_to_a_variable_that_the_caller_declared() {
    let mut reader = interpreter();
    let context = reader.solver().context().clone();
    let [n, twin] = [(); 2].map(|()| context.var(Sort::Int, "n").unwrap());
    reader.declare(n).and_then(|()| reader.declare(n)).unwrap();
    assert!(reader.declare(twin).unwrap_err().to_string().contains("already declared"));
    assert!(reader.declare(context.int(1).unwrap()).is_err());
    reader.read(b"(define-const m Int (- n))").unwrap();
    assert_eq!(context.children(reader.lookup("m").unwrap()).unwrap(), [n]);
}

#[test]
fn a_bound_variable_that_the_caller_declares_is_not_captured_later() {
    let mut reader = interpreter();
    let context = reader.solver().context().clone();
    reader.read(b"(define-const f Bool (exists ((y Int)) (< y 0)))").unwrap();
    reader.declare(context.children(reader.lookup("f").unwrap()).unwrap()[0]).unwrap();
    reader.read(b"(define-const g Bool (let ((z y)) (exists ((y Int)) (< y z))))").unwrap();
    assert_eq!(print(&context, reader.lookup("g").unwrap()).unwrap(), "(exists ((y!1 Int)) (< y!1 y))");
}

#[test]
fn an_interpreter_moves_to_another_thread() {
    let mut reader = interpreter();
    reader.read(b"(define-fun f ((a Int)) Int a) (declare-const x Int)").unwrap();
    assert!(std::thread::spawn(move || reader.lookup("x")).join().unwrap().is_some());
}
