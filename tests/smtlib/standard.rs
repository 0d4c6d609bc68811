//! What SMT-LIB 2.7 demands of definitions, sorts and replies.

use qlia::{Answer, Reason};

use crate::{about_xyz, doubling_definitions, interpreter, replies, run};

#[test]
fn an_unused_recursive_definition_still_has_to_hold() {
    let constant =
        "(define-fun-rec c () Int (+ c x)) (check-sat-assuming ((= x 1))) (check-sat-assuming ((= c 4))) (eval x)";
    assert_eq!(about_xyz(constant), "unsat sat 0");
    for definition in [
        "(define-fun-rec f ((n Int)) Int (+ (f n) 1))",
        "(define-fun-rec f ((n Int)) Int (ite (> n 0) (f (- n 1)) (+ 1 (f (+ n 1)))))",
        "(define-funs-rec ((f ((b Bool)) Bool) (g ((b Bool)) Bool)) ((not (g b)) (|f| b)))",
        "(define-fun-rec f ((a (Array Int Int))) Bool (not (f a)))",
    ] {
        let doubt = "; the recursive definition of f may have no solution unknown";
        let script = format!("(push) {definition} (check-sat) (check-sat-assuming (false)) (pop) (check-sat)");
        assert_eq!(about_xyz(&script), format!("{doubt} unsat sat"), "{definition}");
        assert_eq!(
            about_xyz(&format!("(set-option :global-declarations true) {script}")),
            format!("{doubt} unsat {doubt}")
        );
        let mut reader = interpreter();
        reader.read(definition.as_bytes()).unwrap();
        assert_eq!(reader.solver_mut().check(), Ok(Answer::Unknown(Reason::Incomplete)));
    }
}

#[test]
fn a_recursion_that_ends_is_no_obstacle() {
    let definitions = "(define-fun-rec fact ((n Int)) Int (ite (<= n 0) 1 (* n (fact (- n 1)))))
        (define-fun-rec up ((s Int) (n Int)) Int (ite (< n x) (up (+ s n) (+ n 1)) s))
        (define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool)) ((or (<= n 0) (odd (- n 1))) (and (> n 0) (even (- n 1)))))
        (define-fun-rec twice ((n Int)) Int (+ n n))";
    assert_eq!(about_xyz(&format!("{definitions} (assert (= (twice x) 8)) (check-sat) (eval x)")), "sat 4");
}

#[test]
fn assertions_come_back_as_they_were_written() {
    let script = "(define-const d Bool p) (assert (! (let ((w ( + x ; one\n 1))) (implies d (> w -1))) :named a))
        (push) (assert q) (pop) (define-fun-rec c () Int c) (assert (< |x| 1.50)) (get-assertions)";
    assert_eq!(about_xyz(script), "((! (let ((w (+ x 1))) (implies d (> w -1))) :named a) (< |x| 1.50))");
}

#[test]
fn an_ill_sorted_definition_is_an_error_even_if_nothing_calls_it() {
    for definition in [
        "(define-fun f ((a Int)) Bool (* a a))",
        "(define-fun f ((a Int) (b Int)) Int (+ (div a b) true))",
        "(define-fun f () Real 1)",
        "(define-fun f () Int 1.0)",
        "(define-fun f ((a Real)) Int (* a 2))",
        "(define-fun f () (Array Int Int) 3)",
        "(declare-sort-parameter T) (define-fun f ((a T)) T (+ a 1))",
        "(define-fun-rec f ((a Int)) Int (f true))",
    ] {
        assert!(run(definition).contains("must have sort"), "{definition}");
    }
}

#[test]
fn a_definition_may_have_sort_parameters_and_a_function_a_stated_sort() {
    let script = "(declare-sort-parameter T) (declare-fun any (T) T) (define-fun pick ((c Bool) (a T) (b T)) T (ite c a b))
        (declare-fun f (Int) Int) (assert (pick p (= ((as f Int) x) (pick q 3 4)) false)) (assert (= ((as + Int) (f x) 1) 5))
        (check-sat) (get-value (q (pick q 0.5 2.0))) (eval ((as f Bool) x)) (eval (pick p 1 true)) (set-option :flag)";
    assert_eq!(about_xyz(script), "sat ((q false) ((pick q 0.5 2.0) 2.0)) error error unsupported");
}

#[test]
fn a_doubling_of_definitions_is_refused_after_little_work() {
    let mut reader = interpreter();
    reader.solver_mut().set_option("work-limit", "3000000").unwrap();
    let error = reader.read(doubling_definitions(60).as_bytes()).unwrap_err();
    assert!(error.to_string().contains("expanding definitions"), "{error}");
    let nests = (0..60).map(|i| format!("(define-fun g{} ((a Int)) Int (g{i} (g{i} a)))", i + 1));
    let text = format!("(define-fun g0 ((a Int)) Int (+ a 1)) {}", nests.collect::<String>());
    let error = reader.read(text.as_bytes()).unwrap_err();
    assert!(error.to_string().contains("expanding definitions"), "{error}");
    // Fifteen levels are expanded at the call alone. At 0, they add up the numbers that 15 doublings or steps of 1 reach.
    let total = (0..15).fold(vec![0u64], |reached, _| reached.iter().flat_map(|&own| [2 * own, own + 1]).collect());
    assert_eq!(replies(doubling_definitions(15) + "(simplify (f15 0))"), total.iter().sum::<u64>().to_string());
}

#[test]
fn functions_that_call_each_other_without_a_cycle_are_plain_definitions() {
    let script = "(define-funs-rec ((g ((n Int)) Int) (f ((n Int)) Int)) ((f (f n)) (+ n 1))) (assert (= (g x) 9))";
    assert_eq!(about_xyz(&format!("{script} (check-sat) (eval x)")), "sat 7");
}

#[test]
fn check_sat_takes_assumptions_and_if_is_ite_as_in_z3() {
    let script = "(assert (= (if p 1 2) (if q 1 3))) (check-sat p) (eval q) (check-sat p (not q)) (check-sat x)";
    assert_eq!(about_xyz(script), "sat true unsat error");
}
