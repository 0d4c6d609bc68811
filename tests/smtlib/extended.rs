//! Terms that are linear in meaning, though the constructors refuse them.

use qlia::{Answer, ErrorKind, Kind, Reason, Value};

use crate::{about_xyz, interpreter, replies, run};

#[test]
fn division_by_zero_is_some_function_of_the_dividend() {
    for (assertions, answer) in [
        ("(assert (and (= x (div 9 0)) (> x 2)))", "sat"),
        ("(assert (distinct (div x 0) (mod x 0) (div y 0) 0))", "sat"),
        ("(assert (distinct (div x 0) (div y 0))) (assert (<= x y x))", "unsat"),
        ("(assert (distinct (mod x z) (mod x 0))) (assert (= z 0))", "unsat"),
        ("(assert (distinct (rem x 0) (mod x 0)))", "unsat"),
        ("(assert (distinct (** 0 (- 3)) (div 1 0)))", "unsat"),
        ("(define-fun safe ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b))) (assert (distinct (safe x 0) 0))", "unsat"),
        ("(assert (exists ((a Int) (b Int)) (and (<= 0 b 3) (> (ite (= b 0) 0 (mod a b)) 2))))", "unsat"),
    ] {
        assert_eq!(about_xyz(&format!("{assertions} (check-sat)")), answer, "{assertions}");
    }
}

#[test]
fn a_division_by_zero_is_printed_as_it_is_written() {
    let script = "(simplify (div x 0)) (get-qe (exists ((a Int)) (and (= a (mod x 0)) (> a y))))";
    assert_eq!(about_xyz(script), "(div x 0) (< y (mod x 0))");
}

#[test]
fn a_factor_may_get_its_few_values_in_any_way() {
    let claim = "(assert (not (<= (* (div x y) y) x)))";
    for few in
        ["(= y 48)", "(and (= z 6) (= y (* 8 z)))", "(< 0 y 40)", "(= y (ite p 1000 (- 7)))", "(= y (+ 1 (mod z 30)))"]
    {
        assert_eq!(about_xyz(&format!("(assert {few}) {claim} (check-sat)")), "unsat", "{few}");
        assert_eq!(about_xyz(&format!("{claim} (check-sat-assuming ({few}))")), "unsat", "{few}");
    }
    let factors = "(assert (and (< 1 x 1000) (< x y) (= (* x y) 851))) (check-sat) (get-value (x y))";
    assert_eq!(about_xyz(factors), "sat ((x 23) (y 37))");
}

/// The script under a limit that a round for each case or lemma would pass.
fn briskly(script: &str) -> String {
    about_xyz(&format!("(set-option :work-limit 20000000) (declare-fun f (Int) Int) {script}"))
}

#[test]
fn scattered_values_are_few_however_far_apart() {
    let cubes: Vec<String> = (0..100).map(|i| format!("(= y {})", 2 * i * i * i + 2)).collect();
    let table: Vec<String> = (0..12).map(|i| format!("(=> (= z {i}) (= y {}))", 2 * 7_i64.pow(i))).collect();
    for few in [format!("(or {})", cubes.join(" ")), format!("(and (<= 0 z 11) {})", table.join(" "))] {
        assert_eq!(briskly(&format!("(assert {few}) (assert (= (mod (* x y) 2) 1)) (check-sat)")), "unsat");
    }
}

#[test]
fn a_switch_is_the_factor_that_is_split_beside_one_with_a_wide_range() {
    let each = |text: &str| (1..=8).map(|i| text.replace('#', &i.to_string())).collect::<Vec<_>>().join(" ");
    let declarations = each("(declare-const b# Int) (declare-const a# Int) (assert (<= 0 a# #000))");
    for (fact, switch) in
        [("(or (= b# 0) (= b# 1))", "b#"), ("true", "(ite (> b# 0) 1 0)"), ("(<= 0 b# 1)", "(- 1 b#)")]
    {
        let (facts, switches, gains) = (each(fact), each(switch), each(&format!("(* {switch} a#)")));
        let script = format!(
            "{declarations} (assert (and {facts} (<= (+ {switches}) 3) (= x (+ {gains})))) (maximize x) (check-sat) (get-objectives)"
        );
        assert_eq!(briskly(&script), "sat (objectives (x 21000))", "{switch}");
    }
}

#[test]
fn long_chains_and_tables_of_a_function_take_few_rounds() {
    let nest = |inner: &str| format!("{}{inner}{}", "(f (+ 1 ".repeat(100), "))".repeat(100));
    for equal in ["(= x y)", "(<= x y x)"] {
        let script = format!("(assert {equal}) (assert (distinct {} {})) (check-sat)", nest("x"), nest("y"));
        assert_eq!(briskly(&script), "unsat", "{equal}");
    }
    let table: String = (0..200).map(|i| format!("(assert (= (f {i}) {}))", i * i % 97)).collect();
    assert_eq!(briskly(&format!("{table} (assert (<= 0 x 199)) (assert (> (f x) 96)) (check-sat)")), "unsat");
}

#[test]
fn a_remainder_is_below_any_divisor() {
    assert_eq!(about_xyz("(assert (< y 0)) (assert (>= (mod x y) (- y))) (check-sat)"), "unsat");
    assert_eq!(about_xyz("(assert (< (mod x y) 0)) (check-sat) (get-value (y))"), "sat ((y 0))");
}

#[test]
fn a_fixed_factor_is_forgotten_with_its_level() {
    let script = "(assert (forall ((a Int)) (distinct x (* y a)))) (assert (= x 12))
        (push) (assert (= y 4)) (check-sat) (pop) (push) (assert (= y 5)) (check-sat) (pop)
        (assert (<= 3 y 6)) (check-sat) (get-value (y (* x y)))";
    assert_eq!(about_xyz(script), "unsat sat sat ((y 5) ((* x y) 60))");
}

#[test]
fn a_core_has_the_assertion_that_fixes_a_factor() {
    let script = "(set-option :minimal-cores true) (assert (! (= y 4) :named tile)) (assert (! (> z 0) :named spare))
        (assert (! (= (* x y) 6) :named product)) (check-sat) (get-unsat-core)";
    assert_eq!(about_xyz(script), "unsat (tile product)");
}

#[test]
fn reals_powers_and_remainders_have_the_values_of_z3() {
    for (term, value) in [
        ("(/ x 4)", "(/ 5.0 4.0)"),
        ("(to_real x)", "5.0"),
        ("(/ (- 3) 2 0.5)", "(- 3.0)"),
        ("(- -1.50 x)", "(- (/ 13.0 2.0))"),
        ("(to_int (- 1.5))", "(- 2)"),
        ("(is_int (* 0.2 x))", "true"),
        ("(ite (< x 5.5) 1 2.5)", "1.0"),
        ("(^ 2.0 (- 1))", "(/ 1.0 2.0)"),
        ("(^ 2 (- 1))", "0"),
        ("(** (- 1) (- 3))", "(- 1)"),
        ("(** 0 0)", "1"),
        ("(** 2 x)", "32"),
        ("(to_int (^ 2 70))", "1180591620717411303424"),
        ("(rem 7 (- 2))", "(- 1)"),
        ("(rem (- 7) 2)", "1"),
        ("((_ pbeq 5 2 3 4) true true false)", "true"),
        ("((_ at-least 2) true false false)", "false"),
    ] {
        assert_eq!(about_xyz(&format!("(assert (= x 5)) (check-sat) (eval {term})")), format!("sat {value}"), "{term}");
    }
}

#[test]
fn a_script_may_define_the_names_of_extensions() {
    assert_eq!(
        replies("(define-fun rem ((a Int) (b Int)) Int 7) (declare-const to_int Int) (simplify (rem (to_int 1.5) 2))"),
        "7"
    );
}

#[test]
fn a_model_has_the_table_of_each_function_and_can_be_read_back() {
    let assertions =
        "(assert (= (f 1 true) (+ 1 (f x false)) 5)) (assert (and (= x (- 2)) (g (f x false)) (not (g x))))";
    let declarations = "(declare-fun f (Int Bool) Int) (declare-fun g (Int) Bool) (declare-const x Int)";
    let definitions = "
  (define-fun f ((x!0 Int) (x!1 Bool)) Int (ite (and (= x!0 (- 2)) (= x!1 false)) 4 (ite (and (= x!0 1) (= x!1 true)) 5 0)))
  (define-fun g ((x!0 Int)) Bool (ite (= x!0 4) true false))
  (define-fun x () Int (- 2))
";
    assert_eq!(run(format!("{declarations} {assertions} (check-sat) (get-model)")), format!("sat\n({definitions})\n"));
    assert_eq!(replies(format!("{definitions} {assertions} (check-sat)")), "sat");
    assert!(
        run("(assert (= (div 9 0) 3)) (check-sat) (get-model)")
            .contains("div0 ((x!0 Int) (x!1 Int)) Int (ite (= x!0 9) 3 0)")
    );
}

#[test]
fn what_is_outside_is_unknown_and_is_named_for_what_it_is() {
    for (assertion, message) in [
        ("(and (> x 0) (= (* x x) (* 2 y y)))", "is nonlinear"),
        ("(distinct (* x (+ y z)) (+ (* x y) (* x z)))", "is nonlinear"),
        ("(forall ((a Int)) (< (f a) (f (+ a 1))))", "applies a function"),
        ("(forall ((a Int)) (= (div a 0) a))", "(div a 0) is an unspecified function"),
    ] {
        let output = about_xyz(&format!(
            "(declare-fun f (Int) Int) (assert {assertion}) (check-sat) (get-info :reason-unknown)"
        ));
        assert!(output.starts_with("; (") && output.ends_with(" unknown (:reason-unknown incomplete)"), "{output}");
        assert!(output.contains(message) && output.contains("nonlinear") == (message == "is nonlinear"), "{output}");
    }
}

#[test]
fn queries_take_terms_that_are_linear_in_meaning() {
    let multiple = "(exists ((a Int)) (and (= y 3) (= x (* y a))))";
    let result = about_xyz(&format!("(get-qe {multiple})"));
    assert_eq!(about_xyz(&format!("(assert (distinct {result} (and (= y 3) (= (mod x 3) 0)))) (check-sat)")), "unsat");
    assert_eq!(about_xyz(&format!("(get-count (x) (and (<= 1 x 100) {multiple}))")), "33");
    assert_eq!(
        about_xyz("(get-witnesses (exists ((a Int)) (and (= y 2) (= a (* y x)))))"),
        "((define-fun a () Int (* 2 x)))"
    );
    assert_eq!(
        about_xyz("(get-count (x) (= (* x y) z)) (assert (= (* x y) 6)) (check-sat) (get-certificate)"),
        "error sat error"
    );
}

#[test]
fn the_api_can_use_what_text_has_made_but_not_make_it() {
    let mut reader = interpreter();
    let text = "(declare-fun f (Int) Int) (declare-const x Int) (define-const image Int (f x)) (define-const third Real (/ x 3))
        (define-const rising Bool (forall ((a Int)) (< (f a) (f (+ a 1))))) (assert (= (* image x) 12)) (assert (= x 3))";
    reader.read(text.as_bytes()).unwrap();
    let [x, image, rising] = ["x", "image", "rising"].map(|name| reader.lookup(name).unwrap());
    assert_eq!(reader.lookup("third"), None);
    let (context, solver) = (reader.solver().context().clone(), reader.solver_mut());
    assert_eq!((context.kind(image), qlia::smtlib::print(&context, image)), (Ok(Kind::Apply), Ok("(f x)".into())));
    assert_eq!(context.term(Kind::Mul, &[image, x]).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(context.term(Kind::Apply, &context.children(image).unwrap()).unwrap_err().kind(), ErrorKind::Argument);
    assert_eq!(solver.check(), Ok(Answer::Sat));
    let model = solver.model().unwrap();
    assert_eq!([image, rising].map(|term| model.evaluate(term).unwrap()), [Value::Int(4.into()), Value::Bool(false)]);
    assert_eq!(solver.check_assuming(&[rising]), Ok(Answer::Unknown(Reason::Incomplete)));
    assert!(solver.model().err().unwrap().to_string().contains("applies a function"));
}
