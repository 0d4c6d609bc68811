use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use qlia::{ErrorKind, Reason};

use super::*;

/// Problems that between them reach every layer, each with its answer and a name that is true in a model.
fn problems() -> Vec<(String, Answer)> {
    let word = "(declare-const x Int) (declare-const b Bool) (assert (<= 0 x 255))";
    vec![
        (frobenius(&[5, 7]) + "(define-fun right () Bool (= f 23))", Answer::Sat),
        (frobenius(&[6, 9, 20]) + "(assert (distinct f 43))", Answer::Unsat),
        (pigeons(3), Answer::Unsat),
        (format!("{word} (assert (forall ((y Int)) (distinct x (mod (+ (* 5 y) 1) 256))))"), Answer::Unsat),
        (
            format!(
                "{word} (assert (forall ((y Int)) (=> (< x y 300) (exists ((z Int)) (and (> z (ite b 60 70)) (<= (* 3 z) y))))))
                 (assert (= (div x 7) (mod x 31))) (define-fun right () Bool (and (>= x (ite b 182 212)) (= (div x 7) (mod x 31))))"
            ),
            Answer::Sat,
        ),
    ]
}

/// A `work-limit` makes the poll at that count fail, so every limit below the full work is a fault
/// at another place. The first 150 are all tried, and the rest at steps of a few per cent.
#[test]
fn a_check_stopped_at_any_poll_is_unknown_and_the_solver_then_answers() {
    for (text, answer) in problems() {
        for (engine, rewrite) in ENGINES.into_iter().flat_map(|engine| [(engine, "true"), (engine, "false")]) {
            let options = [("engine", engine), ("rewrite", rewrite)];
            let mut whole = load(&text, &options);
            assert_eq!(check(&mut whole), answer, "{engine} {text}");
            let work = counter(&whole, "work");
            let growth = (work / 20_000).clamp(2, 60);
            for limit in std::iter::successors(Some(1), |limit| Some(limit + 1 + limit * growth / 100))
                .take_while(|&limit| limit < work - 64)
            {
                let mut solver = load(&text, &options);
                solver.solver_mut().set_option("work-limit", &limit.to_string()).unwrap();
                assert_eq!(check(&mut solver), Answer::Unknown(Reason::Work), "{engine} at {limit} of {work}: {text}");
                solver.solver_mut().set_option("work-limit", "0").unwrap();
                assert_eq!(check(&mut solver), answer, "{engine} after {limit}: {text}");
                assert!(
                    answer == Answer::Unsat || value(&mut solver, "right") == "true",
                    "{engine} after {limit}: {text}"
                );
            }
        }
    }
}

#[test]
fn one_solver_stopped_again_and_again_still_answers() {
    for (text, answer) in problems() {
        for engine in ENGINES {
            let mut solver = load(&text, &[("engine", engine)]);
            let mut limits = std::iter::successors(Some(1u64), |limit| Some(limit + 1 + limit / 8));
            let last = limits.find_map(|limit| {
                solver.solver_mut().set_option("work-limit", &limit.to_string()).unwrap();
                Some(check(&mut solver)).filter(|&found| found != Answer::Unknown(Reason::Work))
            });
            assert_eq!(last, Some(answer), "{engine} {text}");
        }
    }
}

#[test]
fn the_callback_runs_on_the_calling_thread_and_stops_every_engine() {
    for (engine, threads) in ENGINES.map(|engine| (engine, "1")).into_iter().chain([("auto", "2"), ("auto", "3")]) {
        let mut solver =
            load(&frobenius(&[100_003, 130_021, 170_047, 190_051]), &[("engine", engine), ("threads", threads)]);
        let polls = Arc::new(AtomicU64::new(0));
        let (counted, caller) = (polls.clone(), std::thread::current().id());
        solver.solver_mut().set_terminate(Some(Box::new(move || {
            assert_eq!(std::thread::current().id(), caller);
            counted.fetch_add(1, Ordering::Relaxed) >= 1000
        })));
        assert_eq!(check(&mut solver), Answer::Unknown(Reason::Interrupted), "{engine}");
        assert_eq!(polls.load(Ordering::Relaxed), 1001);
    }
}

#[test]
fn a_deadline_gives_unknown() {
    assert_eq!(check(&mut load(&pigeons(40), &[("timeout-ms", "20")])), Answer::Unknown(Reason::Timeout));
}

#[test]
fn automata_past_the_memory_limit_give_unknown_and_leave_room_for_the_next_problem() {
    for engine in ["classical", "derivative"] {
        let mut solver = load("", &[("engine", engine), ("rewrite", "false"), ("memory-mb", "4")]);
        solver.push(1).unwrap();
        solver.read(frobenius(&[100_003, 130_021]).as_bytes()).unwrap();
        assert_eq!(check(&mut solver), Answer::Unknown(Reason::Memory), "{engine}");
        solver.pop(1).unwrap();
        solver.read(frobenius(&[5, 7]).as_bytes()).unwrap();
        assert_eq!(check(&mut solver), Answer::Sat);
        assert_eq!(value(&mut solver, "f"), "23");
    }
}

#[test]
fn sets_and_elimination_obey_the_limits() {
    let text = payable(&[100_003, 130_021, 170_047])
        + "(declare-const x Int) (define-fun gap () Bool (and (> x 0) (not (payable x))))";
    let mut solver = load(&text, &[("work-limit", "2000000")]);
    let (gap, x) = (solver.lookup("gap").unwrap(), solver.lookup("x").unwrap());
    let stopped = ErrorKind::Stopped(Reason::Work);
    assert_eq!(solver.solver_mut().eliminate(gap).unwrap_err().kind(), stopped);
    let mut set = solver.solver_mut().compile(gap, &[x]).unwrap();
    assert_eq!(set.count().unwrap_err().kind(), stopped);
    assert_eq!(set.to_dot().unwrap_err().kind(), stopped);
    assert!(set.contains_i64(&[100_004]).unwrap() && !set.contains_i64(&[230_024]).unwrap());
}

#[test]
fn a_number_that_keeps_growing_gives_unknown() {
    let (factor, mut text) = ("7".repeat(4000), String::from("(declare-const x0 Int) (assert (> x0 0))"));
    for at in 1..=30 {
        text += &format!("(declare-const x{at} Int) (assert (= x{at} (* {factor} x{})))", at - 1);
    }
    assert_eq!(check(&mut load(&text, &[])), Answer::Unknown(Reason::NumberSize));
}

#[test]
fn self_check_confirms_right_answers() {
    for (text, answer) in problems() {
        let mut solver = load(&text, &[("self-check", "true")]);
        assert_eq!((check(&mut solver), counter(&solver, "unconfirmed")), (answer, 0), "{text}");
    }
}

#[test]
fn quadratic_work_in_lowering_is_counted() {
    let terms: String = (0..12_000).map(|offset| format!("(+ x {offset})")).collect();
    let mut solver = load(&format!("(declare-const x Int) (assert (distinct {terms}))"), &[("work-limit", "1000000")]);
    assert_eq!(check(&mut solver), Answer::Unknown(Reason::Work));
}

#[test]
fn shared_wide_disjunctions_are_not_walked_as_a_tree() {
    let mut text = String::from("(declare-const x Int) (define-fun d0 () Bool (= x -1))");
    for level in 1..=40 {
        let side =
            |half: usize| (0..40).map(|at| format!("(= x {})", 100 * level + 50 * half + at)).collect::<String>();
        text += &format!("(define-fun d{level} () Bool (or (or d{0} {1}) (or d{0} {2})))", level - 1, side(0), side(1));
    }
    text += "(assert (or d40 (forall ((y Int)) (or (< y x) (> y 5))))) (assert (= x 6))";
    assert_eq!(check(&mut load(&text, &[("rewrite", "false"), ("work-limit", "10000000")])), Answer::Sat);
}

#[test]
fn search_answers_where_tables_and_automata_do_not_fit() {
    let weights: Vec<u64> = (1..=12).map(|at| 400_009 * at + 7919 * at * at).collect();
    let flags: String = (0..12).map(|at| format!("(declare-const b{at} Int) (assert (<= 0 b{at} 1))")).collect();
    let total: String = weights.iter().enumerate().map(|(at, weight)| format!("(* {weight} b{at})")).collect();
    let wanted = weights[1] + weights[4] + weights[9];
    for (wanted, answer) in [(wanted, Answer::Sat), (wanted + 1, Answer::Unsat)] {
        assert_eq!(
            check(&mut load(&format!("{flags} (assert (= {wanted} (+ {total})))"), &[("memory-mb", "1")])),
            answer
        );
    }
}
