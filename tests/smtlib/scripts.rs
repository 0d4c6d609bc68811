//! The replies of `Interpreter::run`.

use crate::{interpreter, replies, run};

#[test]
fn a_model_defines_each_constant_in_scope_and_can_be_read_back() {
    let assertion = "(assert (and (= (+ |a b| 5) 0) p))";
    let output = run(format!(
        "(push) (declare-const gone Int) (pop) (declare-const |a b| Int) (declare-fun p () Bool)
        (declare-const r Real) (define-const d Int 1) {assertion} (check-sat) (get-model)"
    ));
    let definitions = "\n  (define-fun |a b| () Int (- 5))\n  (define-fun p () Bool true)\n";
    assert_eq!(output, format!("sat\n({definitions})\n"));
    assert_eq!(replies(format!("{definitions} {assertion} (check-sat)")), "sat");
}

#[test]
fn values_repeat_their_terms_on_one_line() {
    let script = "(declare-const x Int) (define-fun f ((a Int)) Int (* 2 a)) (assert (= x 3)) (check-sat)
        (get-value (|x| ( - ; note\n (f x) ) (exists ((y Int)) (= x (f y)))))";
    assert_eq!(run(script), "sat\n((|x| 3) ((- (f x)) (- 6)) ((exists ((y Int)) (= x (f y))) false))\n");
}

#[test]
fn an_assignment_lists_the_named_formulas() {
    let script = "(declare-const x Int) (assert (or (! (< x 0) :named low) (! (> (! x :named n) 0) :named high)))
        (assert (not low)) (check-sat) (get-assignment)";
    assert_eq!(replies(script), "sat ((low false) (high true))");
}

#[test]
fn cores_use_the_names_and_the_words_of_the_script() {
    let script =
        "(set-option :minimal-cores true) (declare-const x Int) (declare-const q Bool) (define-const p Bool (> x 0))
        (assert (! (< x 9) :named spare)) (assert (! (> x 5) :named |at least|))
        (check-sat-assuming (q (not p) (not p))) (get-unsat-core) (get-unsat-assumptions) (check-sat-assuming ())";
    assert_eq!(replies(script), "unsat (|at least|) ((not p)) sat");
}

#[test]
fn objectives_are_reported_as_z3_does() {
    let script = "(declare-const x Int) (assert (forall ((y Int)) (=> (> y (- 3)) (> y x))))
        (push) (maximize (+ x 1)) (check-sat) (get-objectives) (pop)
        (push) (minimize x) (check-sat) (get-objectives) (pop) (maximize (- x)) (check-sat) (get-objectives)";
    let expected = "sat (objectives ((+ x 1) (- 2))) sat (objectives (x (* (- 1) oo))) sat (objectives ((- x) oo))";
    assert_eq!(replies(script), expected);
}

#[test]
fn an_elimination_is_quantifier_free_and_equivalent() {
    let (declaration, formula) =
        ("(declare-const |the x| Int)", "(exists ((k Int)) (and (> k 2) (= |the x| (* 3 k))))");
    let result = run(format!("{declaration} (get-qe {formula})"));
    assert!(!result.contains("exists") && result.contains("mod"), "{result}");
    assert_eq!(replies(format!("{declaration} (assert (distinct {result} {formula})) (check-sat)")), "unsat");
}

#[test]
fn after_a_failed_assertion_sat_becomes_unknown_until_its_level_is_popped() {
    for failed in ["(assert (= x #x02))", "(Assert false)", "(asert false)", "assert false\n", "(echo (assert false))"]
    {
        let script = format!(
            "(declare-const x Int) (push) {failed} (push) (assert y) (pop) (check-sat) (get-info :reason-unknown) (get-model)
             (check-sat-assuming (false)) (pop) (check-sat)"
        );
        assert_eq!(replies(script), "error error unknown (:reason-unknown incomplete) error unsat sat", "{failed}");
    }
    assert_eq!(
        replies("(assert y) (reset-assertions) (check-sat) (assert y) (reset) (check-sat)"),
        "error sat error sat"
    );
}

#[test]
fn other_failed_commands_leave_answers_alone() {
    assert_eq!(
        replies("(get-model) (frobnicate) (get-assertion) (pop) ) (check-sat)"),
        "error error error error error sat"
    );
}

#[test]
fn a_failed_command_leaves_no_name_behind() {
    let script = "(assert (and (! true :named n) (let ((y 1)) (forall ((z Int)) oops)))) (assert n) (assert (= y z))
        (declare-const n Bool) (declare-const w Int Int) (declare-const w Bool)";
    assert_eq!(replies(script), "error error error error");
}

#[test]
fn the_status_of_a_file_does_not_affect_its_answer() {
    assert_eq!(replies("(set-info :status unsat) (check-sat)"), "sat");
}

#[test]
fn print_success_confirms_each_command_without_another_reply() {
    let script = "(set-logic LIA) (set-option :print-success true) (set-option :produce-unsat-cores true)
        (set-option :random-seed 7) (set-option :diagnostic-output-channel \"stdout\") (set-info :any (thing))
        (echo \"a\") (set-option :smt.mbqi true) (get-proof) (set-option :print-success false) (push)
        (set-option :print-success true) (exit) (echo \"b\")";
    assert_eq!(
        replies(script),
        "success success success success success \"a\" unsupported unsupported success success"
    );
}

#[test]
fn declarations_end_with_their_level_unless_they_are_global() {
    let script = "(declare-const a Bool) (push 2) (declare-const b Bool) (define-sort S () Int) (pop 1) (assert a)
        (define-const c Bool b) (declare-const d S) (reset-assertions) (define-const e Bool a) (get-assertions)";
    assert_eq!(replies(script), "error error error ()");
    assert_eq!(replies(format!("(set-option :global-declarations true) {script}")), "()");
}

#[test]
fn reset_restores_the_options_that_the_script_started_with() {
    let mut reader = interpreter();
    reader.solver_mut().set_option("timeout-ms", "9000").unwrap();
    let script = "(set-option :timeout 5000) (get-option :timeout-ms) (set-option :global-declarations true)
        (declare-const x Int) (push) (set-option :print-success true) (reset)
        (get-option :timeout-ms) (get-option :global-declarations) (get-info :assertion-stack-levels) (declare-const x Bool)";
    let old = reader.solver().context().int(1).unwrap();
    let mut output = Vec::new();
    assert!(reader.run(script.as_bytes(), &mut output).unwrap());
    assert_eq!(
        String::from_utf8(output).unwrap(),
        "5000\nsuccess\nsuccess\n9000\nfalse\n(:assertion-stack-levels 0)\n"
    );
    assert!(reader.solver().context().kind(old).is_err());
}

#[test]
fn options_and_information_are_reported() {
    let script =
        "(set-option :engine search) (get-option :engine) (set-option :rule.range false) (get-option :rule.range)
        (set-option :engine fast) (set-option :print-success 1) (get-option :colour) (get-info :error-behavior)
        (get-info :colour) (get-info :reason-unknown) (get-option :regular-output-channel)";
    let expected =
        "search false error error unsupported (:error-behavior continued-execution) unsupported error \"stdout\"";
    assert_eq!(replies(script), expected);
}

#[test]
fn a_low_limit_stops_checks_but_loses_no_assertion() {
    let script = "(set-option :work-limit 1) (declare-const x Int) (assert (forall ((y Int)) (distinct x (* 2 y))))
        (assert (= (mod x 4) 2)) (check-sat) (get-info :reason-unknown) (set-option :work-limit 0) (check-sat)";
    assert_eq!(replies(script), "unknown (:reason-unknown work-limit) unsat");
}

#[test]
fn statistics_count_the_checks_before_a_reset_too() {
    assert!(run("(check-sat) (reset) (check-sat) (get-info :all-statistics)").contains("(:checks 2 "));
}

#[test]
fn replies_and_hints_go_to_the_chosen_channels() {
    let path = format!("{}/channel-{}.txt", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let script = format!(
        "(set-option :regular-output-channel \"{path}\") (set-option :diagnostic-output-channel \"stdout\")
         (set-option :timout-ms 1) (set-option :regular-output-channel \"stdout\") (echo \"back\")"
    );
    assert_eq!(run(script), "; unknown option :timout-ms; did you mean :timeout-ms?\n\"back\"\n");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "unsupported\n");
    std::fs::remove_file(path).unwrap();
}

#[test]
fn witnesses_are_definitions_and_ignore_the_assertions() {
    let script = "(declare-const x Int) (assert false)
        (get-witnesses (exists ((|the y| Int) (p Bool) (unused Int)) (and (= |the y| (+ x 1)) (= p (> x 0)))))
        (get-witnesses (forall ((y Int)) (> y x)))";
    let definitions = "(define-fun |the y| () Int (+ x 1)) (define-fun p () Bool (> x 0)) (define-fun unused () Int 0)";
    assert_eq!(replies(script), format!("({definitions}) error"));
}

#[test]
fn a_projection_needs_a_model_in_which_its_formula_holds() {
    let query = "(get-projection (exists ((y Int)) (and (< x y 10) (or (< x 0) (> x 5)))))";
    let script = format!(
        "(declare-const x Int) {query} (check-sat-assuming ((= x 7))) {query} (check-sat-assuming ((= x 3))) {query}"
    );
    assert_eq!(replies(script), "error sat (and (>= x 6) (<= x 8)) sat error");
}

#[test]
fn an_interpolant_relates_its_constants_and_is_not_the_exact_image() {
    let script =
        "(set-option :produce-interpolants true) (declare-const x Int) (declare-const y Int) (declare-const z Int)
        (assert (! (= x 1) :named a)) (assert (! (= y 1) :named b)) (assert (= z y)) (assert (! (< x z) :named c))
        (get-interpolants a b c) (check-sat) (get-interpolants (and a b) c) (get-interpolants a d) (get-interpolants)";
    assert_eq!(replies(script), "error unsat ((<= y x)) error error");
}
