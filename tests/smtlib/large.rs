//! Deep and large text, and the limits on it.

use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering};

use qlia::smtlib::print;
use qlia::{Answer, Context, ErrorKind, Kind, Reason, Sort};

use crate::{doubling_definitions, interpreter, replies, run};

pub fn on_a_small_stack(task: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(task).unwrap().join().unwrap();
}

fn nested(open: impl Fn(usize) -> String, depth: usize, innermost: &str) -> String {
    (0..depth).map(open).collect::<String>() + innermost + &")".repeat(depth)
}

/// Reads `body` as a function of `x`, calls it, prints the result, reads that again and finds it satisfiable.
fn goes_round(body: String) {
    on_a_small_stack(move || {
        let mut reader = interpreter();
        let text = format!("(declare-const c Int) (define-fun f ((x Int)) Bool {body}) (define-const g Bool (f c))");
        reader.read(text.as_bytes()).unwrap();
        let printed = print(reader.solver().context(), reader.lookup("g").unwrap()).unwrap();
        assert!(printed.len() < 3 * body.len());
        reader.read(format!("(define-const again Bool {printed})").as_bytes()).unwrap();
        assert_eq!(reader.lookup("again"), reader.lookup("g"));
        reader.read(b"(assert again)").unwrap();
        assert_eq!(reader.solver_mut().check(), Ok(Answer::Sat));
    });
}

#[test]
fn nesting_100_000_deep_fits_a_small_stack() {
    goes_round(nested(|_| "(not ".into(), 100_000, "(< x 0)"));
    goes_round(nested(|_| "(let ((x (+ x 1))) ".into(), 100_000, "(< x 0)"));
}

#[test]
fn ten_thousand_nested_quantifiers_fit_a_small_stack() {
    let sum: String = (0..10_000).map(|i| format!(" y{i}")).collect();
    goes_round(nested(
        |i| format!("({} ((y{i} Int)) ", ["forall", "exists"][i % 2]),
        10_000,
        &format!("(< x (+{sum}))"),
    ));
}

#[test]
fn two_hundred_doubling_lets_stay_small() {
    goes_round(nested(|_| "(let ((x (+ x x))) ".into(), 200, "(< x 0)"));
}

#[test]
fn a_numeral_of_4000_digits_is_kept_exactly() {
    goes_round(format!("(< x (- {}))", "1234567890".repeat(400)));
}

#[test]
fn deep_sorts_and_long_chains_of_definitions_fit_a_small_stack() {
    on_a_small_stack(|| {
        let sort = nested(|_| "(Same ".into(), 100_000, "Int");
        let chain: String =
            (0..300).map(|i| format!("(define-fun f{} ((a Int) (b Int)) Int (f{i} b a))", i + 1)).collect();
        let text = format!(
            "(define-sort Same (T) T) (declare-const x {sort}) (define-fun f0 ((a Int) (b Int)) Int (* a b)) {chain}
             (assert (< (f300 2 x) 0)) (simplify (f300 2 x))"
        );
        assert_eq!(run(text), "(* 2 x)\n");
    });
}

#[test]
fn definitions_that_hand_on_their_parameters_share_their_bodies() {
    let step = |i: usize| format!("(define-fun f{} ((a{i} Int)) Int (+ (f{i} a{i}) 1))", i + 1);
    let chain: String = (0..10_000).map(step).collect();
    assert_eq!(run(format!("(set-option :memory-mb 16) (define-fun f0 ((a Int)) Int a) {chain}")), "");
}

#[test]
fn a_relation_of_100_000_members_is_read_whole() {
    let members: String = (0..100_000).map(|i| format!("(= a {i})")).collect();
    let mut reader = interpreter();
    let text =
        format!("(define-fun r ((a Int)) Bool (or {members})) (declare-const x Int) (define-const f Bool (r x))");
    reader.read(text.as_bytes()).unwrap();
    let context = reader.solver().context();
    let members = context.children(reader.lookup("f").unwrap()).unwrap();
    let last = context.term(Kind::Eq, &[reader.lookup("x").unwrap(), context.int(99_999).unwrap()]).unwrap();
    assert_eq!((members.len(), members.last()), (100_000, Some(&last)));
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    for (text, limit) in [
        (format!("(assert {})", nested(|_| "(not ".into(), 1_000_001, "true")), "1000000 levels of nesting"),
        (format!("(assert (< 0 {}))", "9".repeat(20_001)), "20000 digits"),
        (
            format!("(assert (let ((x 99)) {}))", nested(|_| "(let ((x (* x x))) ".into(), 200, "(< x 0)")),
            "20000 digits",
        ),
        (format!("(declare-const {} Int)", "x".repeat((1 << 20) + 1)), "1048576 bytes"),
    ] {
        let error = interpreter().read(text.as_bytes()).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(limit), "{error}");
    }
}

#[test]
fn an_endless_command_is_refused_at_the_memory_limit() {
    let input = b"(set-option :memory-mb 4) (assert".chain(io::repeat(b' '));
    let mut output = Vec::new();
    assert!(!interpreter().run(input, &mut output).unwrap());
    assert!(String::from_utf8(output).unwrap().contains("past the limit of 4194304 bytes, which memory-mb sets"));
}

#[test]
fn each_limit_ends_an_exponential_expansion_and_the_reader_goes_on() {
    let text = doubling_definitions(16) + "(declare-const x Int) (assert (> (f16 x) (f16 (- x))))";
    for (option, value, reason) in [
        ("memory-mb", "8", Reason::Memory),
        ("timeout-ms", "20", Reason::Timeout),
        ("work-limit", "100000", Reason::Work),
    ] {
        let mut reader = interpreter();
        reader.solver_mut().set_option(option, value).unwrap();
        assert_eq!(reader.read(text.as_bytes()).unwrap_err().kind(), ErrorKind::Stopped(reason));
        assert_eq!(reader.lookup("f0"), None);
        reader.solver_mut().set_option("timeout-ms", "0").unwrap();
        reader.read(doubling_definitions(5).as_bytes()).unwrap();
    }
}

#[test]
fn an_exponential_expansion_is_refused_with_no_limit_set() {
    // Wide sums reach the limit with few terms, which keeps this test quick.
    let text = doubling_definitions(60).replace("(abs a)", &format!("(+{})", " a".repeat(2000)));
    let error = interpreter().read(text.as_bytes()).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("expanding definitions"), "{error}");
}

#[test]
fn the_callback_and_the_interrupter_end_a_read() {
    let text = doubling_definitions(60);
    for interrupts in [false, true] {
        let mut reader = interpreter();
        let (polls, interrupter) = (AtomicUsize::new(0), reader.solver().interrupter());
        reader.solver_mut().set_terminate(Some(Box::new(move || {
            let is_time = polls.fetch_add(1, Ordering::Relaxed) == 5;
            if is_time && interrupts {
                interrupter.interrupt();
            }
            is_time && !interrupts
        })));
        assert_eq!(reader.read(text.as_bytes()).unwrap_err().kind(), ErrorKind::Stopped(Reason::Interrupted));
        reader.read(doubling_definitions(5).as_bytes()).unwrap();
    }
}

#[test]
fn a_script_answers_unknown_after_its_expansion_ran_out_of_memory() {
    let script = format!("(set-option :memory-mb 8) {} (assert (< (f20 1) 0)) (check-sat)", doubling_definitions(20));
    assert!(run(&script).contains("stopped: memout"));
    assert!(replies(&script).ends_with("error unknown"));
}

#[test]
fn many_small_commands_add_up_to_the_memory_limit() {
    let assertions: String = (0..40_000).map(|i| format!("(assert (< x {i}))")).collect();
    let output = run(format!("(set-option :memory-mb 4) (declare-const x Int) {assertions} (reset) (assert (< 0 1))"));
    assert!((1..30_000).contains(&output.lines().count()) && output.lines().all(|line| line.contains("memout")));
}

#[test]
fn a_term_that_no_let_can_shorten_is_refused_by_the_printer() {
    // Each level means something else under the next binder, so the text must double.
    let context = Context::new();
    let variables: Vec<_> = (0..40).map(|i| context.var(Sort::Int, &format!("x{i}")).unwrap()).collect();
    let tower = variables.iter().fold(context.term(Kind::Lt, &variables).unwrap(), |below, &variable| {
        context.term(Kind::And, &[below, context.forall(&[variable], below).unwrap()]).unwrap()
    });
    assert_eq!(print(&context, tower).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn recurring_rounds_take_no_more_memory() {
    let round = "(push 1) (declare-const x Int) (define-fun f ((a Int)) Bool (exists ((y Int)) (< a y x)))
                 (assert (! (forall ((y Int)) (f y)) :named n)) (pop 1)";
    // The limit leaves 42 bytes to a round, and a single new term takes more.
    assert_eq!(run(format!("(set-option :memory-mb 4) {}", round.repeat(100_000))), "");
}
