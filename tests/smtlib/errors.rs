//! Near misses get their line, their column and their cause.

use crate::{interpreter, replies, run};

#[test]
fn each_near_miss_names_its_place_and_cause() {
    for (command, column, cause) in [
        ("(Assert (> x 0))", 2, "unknown command Assert; did you mean assert?"),
        ("(checksat)", 2, "did you mean check-sat?"),
        ("(declare-const y int)", 18, "unknown sort int; did you mean Int?"),
        ("(declare-const y Boolean)", 18, "did you mean Bool?"),
        ("(declare-fun y Int)", 16, "expected a list of sorts"),
        ("(declare-const x Int)", 16, "x is already declared"),
        ("(declare-const true Bool)", 16, "reserved word"),
        ("(declare-const |a\\b| Int)", 16, "backslash"),
        ("(declare-const größe Int)", 18, "(U+00F6): a symbol that holds it must stand between bars"),
        ("(set-option :engine “auto”)", 21, "curly quote"),
        ("(set-info :source “a”)", 19, "curly quote"),
        ("(echo \"hi)", 7, "unclosed string"),
        ("(assert (> |x 0))", 12, "unclosed quoted symbol"),
        ("(assert (> x 0)\n(check-sat)", 1, "unclosed parenthesis"),
        ("(assert (> x 0)))", 17, "this ) has no opening parenthesis"),
        ("x > 0", 1, "expected ( to start a command"),
        ("(assert (> (mod x 1.5) 0))", 12, "argument 2 of mod must have sort Int, not Real"),
        ("(assert (> x 1,000))", 15, "without commas"),
        ("(assert (> x −1))", 14, "write - for minus"),
        ("(assert (> x\u{A0}1))", 13, "no-break space"),
        ("(assert (> 2x 1))", 12, "2x is neither a numeral"),
        ("(assert (> -x 1))", 12, "did you mean (- x)?"),
        ("(assert (> totl 1))", 12, "unknown constant totl; did you mean total?"),
        ("(assert True)", 9, "did you mean true?"),
        ("(assert (AND true true))", 10, "did you mean and?"),
        ("(assert (== x 1))", 10, "did you mean =?"),
        ("(assert (x > 1))", 10, "x is not a function"),
        ("(assert ((> x 1)))", 10, "expected an operator after ("),
        ("(assert > x 1)", 9, "> must follow an opening parenthesis"),
        ("(assert (> x 0) (> x 1))", 17, "expected ) to end assert"),
        ("(assert (+ x 1))", 9, "an assertion must have sort Bool, not Int"),
        ("(assert (and x))", 9, "argument 1 of and must have sort Bool"),
        ("(assert (not true false))", 9, "not takes 1 argument, not 2"),
        ("(assert (> (/ 2 x) 1))", 12, "(/ 2 x) is outside linear integer arithmetic"),
        ("(assert ((_ pble 2 1) true true))", 9, "3 indices, not 2"),
        ("(assert-soft true :wieght 2)", 19, "expected :weight or :id"),
        ("(assert (= x #x0F))", 14, "the bit-vector #x0F is outside"),
        ("(assert ((_ divisible 0) x))", 23, "a positive numeral"),
        ("(assert (forall (y Int) true))", 18, "expected variables with their sorts"),
        ("(assert (forall ((y Real)) true))", 21, "the sort Real is outside"),
        ("(assert (let (y 1) true))", 15, "expected a binding in parentheses"),
        ("(assert (let ((y 1) (y 2)) true))", 9, "binds y twice"),
        ("(assert (exists ((y Int)) (! (> y x) :named n)))", 45, "the bound variable y"),
        ("(define-fun f ((a Int)) Bool a)", 30, "must have sort Bool, not Int"),
        ("(define-fun f ((a Int)) Int a) (assert (> (f true) 0))", 43, "argument 1 of f must have sort Int"),
        ("(define-fun f ((a Int)) Int a) (assert (> (f 1 2) 0))", 43, "f takes 1 argument, not 2"),
        ("(define-fun f ((a Int)) Real (/ 1 a)) (assert (> (f x) 0))", 50, "in this call of f: (/ 1 x) is outside"),
        ("(pop 1)", 1, "only 0 are open"),
        ("(push 4294967296)", 1, "the limit of 4294967295 levels"),
        ("(push 99999999999999999999999)", 7, "too many levels"),
    ] {
        let script = format!("(declare-const x Int) ; (\n(declare-const total Int)\n{command}");
        let error = interpreter().read(script.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line 3 column {column}: ")) && error.contains(cause), "{command}: {error}");
        assert_eq!(run(&script), format!("(error \"{}\")\n", error.replace('"', "\"\"")));
    }
}

#[test]
fn places_stay_right_far_into_a_long_script() {
    for newline in ["\n", "\r\n", "\r"] {
        let script = format!("(set-info :a |é{newline}|)   {newline}").repeat(20_000) + "(echo \"é\") (oops)";
        assert!(run(script).contains("line 40001 column 13: unknown command oops"));
    }
}

#[test]
fn an_error_is_one_line_that_holds_one_string() {
    let output = run("(assert |a\"\n) b|)");
    assert_eq!(output, "(error \"line 1 column 9: unknown constant |a\"\" ) b|\")\n");
}

#[test]
fn foreign_declarations_fail_only_where_they_are_used() {
    let declarations = "(declare-sort U 0) (declare-sort Box 1) (declare-const u (Box U)) (declare-fun f (Int) U)
        (declare-const r Real) (declare-const a (Array Int (_ BitVec 8))) (define-sort Word () (_ BitVec 32))
        (declare-datatypes ((Pair 0) (Tree 1)) (((pair (first Int))) (par (T) ((leaf) (node (left (Tree T)))))))
        (declare-datatypes () ((tuple0 (Tuple0)) (Color red green))) (declare-datatype Unit ((unit)))
        (declare-const c Color) (define-fun same ((z U)) U z) (define-fun g () U (f 1))
        (define-fun-rec h ((n Int)) Int (h n)) (define-funs-rec ((odd ((n Int)) Bool)) ((odd n)))";
    assert_eq!(replies(format!("{declarations} (echo \"\")")), "\"\"");
    for term in ["u", "(f 1)", "r", "a", "(first 1)", "leaf", "Tuple0", "green", "unit", "c", "(same 1)", "g", "(h 1)"]
    {
        let output = run(format!("{declarations} (assert (= {term} {term}))"));
        assert!(output.contains("cannot be used") && output.contains("outside linear integer"), "{term}: {output}");
    }
}

#[test]
fn damaged_scripts_get_errors_and_never_a_panic() {
    let script = b"(declare-datatypes ((P 0)) (((p (q Int))))) (define-sort S (T) T) (declare-fun |x y| () (S Int))
        (define-fun f ((a Int) (b Int)) Int (* a b)) (push 1) (set-info :a (\"b\"\"\" 1.5)) ; note
        (assert (! (forall ((z Int)) (let ((w (f 2 z)) (v (- 1))) ((_ divisible 2) (+ w v |x y|)))) :named n)) (pop)";
    assert_eq!(run(script), "");
    let mut rng = fastrand::Rng::with_seed(5);
    let mut refused = 0;
    for _ in 0..4000 {
        let mut damaged = script.to_vec();
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..damaged.len()), rng.usize(..script.len() - 12));
            let end = damaged.len().min(at + rng.usize(..6));
            let noise = [rng.u8(..)];
            damaged.splice(
                at..end,
                if rng.u8(..8) == 0 { &noise } else { &script[from..from + rng.usize(..12)] }.to_vec(),
            );
        }
        let is_refused = interpreter().read(&damaged).is_err();
        assert_eq!(run(&damaged).contains("(error"), is_refused, "{}", String::from_utf8_lossy(&damaged));
        refused += usize::from(is_refused);
    }
    assert!(refused > 2000);
}
