"""qlia's certificates through the checker, and what the checker must reject."""

import os
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from bench.families import chains, moduli
from bench.terms import script
from checker.qlia_check import Rejected, check

QLIA = Path(os.environ["QLIA_BUILD"]) / "bin" / "qlia"
Z3, YICES = f"{Path(sys.executable).parent / 'z3'} -in", str(Path(sys.executable).parent / "yices-smt2")

NO_GREATEST = "(declare-const x Int)(assert (forall ((y Int)) (<= y x)))(check-sat)"
HALVES = "(assert (forall ((x Int)) (exists ((y Int)) (<= (* 2 y) x (+ (* 2 y) 1)))))(check-sat)"
SWAPPED = "(assert (exists ((y Int)) (forall ((x Int)) (<= (* 2 y) x (+ (* 2 y) 1)))))(check-sat)"
TWO_FUNCTIONS = """(define-fun f ((a Int) (b Int)) Int a) (define-fun g ((b Int) (a Int)) Int a)
(assert (distinct (f 1 2) (g 1 2)))(check-sat)"""


def certified(problem, *flags):
    return subprocess.run([QLIA, *flags], input=problem + "(get-certificate)", capture_output=True, text=True).stdout


@pytest.mark.parametrize("solver", [Z3, YICES])
@pytest.mark.parametrize(
    "problem, answer",
    [
        (NO_GREATEST, "unsat"),
        (HALVES, "sat"),
        (SWAPPED, "unsat"),
        ("(check-sat)", "sat"),
        (TWO_FUNCTIONS, "sat"),
        ("(declare-const x Int)(assert (= (* (ite (< 1 2) (+ 1 2) 5) x) (mod x (* 2 8)) 3))(check-sat)", "unsat"),
        # A quantifier on both sides of an equivalence, in a condition, and in a definition that is used twice.
        (
            "(declare-const x Int)(assert (xor (exists ((k Int)) (= x (+ k k))) ((_ divisible 2) x)))(check-sat)",
            "unsat",
        ),
        ("(declare-const x Int)(assert (= x (ite (forall ((k Int)) (distinct x (* 3 k))) 4 5)))(check-sat)", "sat"),
        (
            "(define-fun odd ((t Int)) Bool (forall ((k Int)) (distinct t (* 2 k))))(declare-const |a k| Int)"
            "(push)(assert false)(pop)(assert (! (odd |a k|) :named first))(check-sat-assuming ((odd (+ |a k| -1))))",
            "unsat",
        ),
        # The inner x must not capture the outer one.
        ("(assert (forall ((x Int)) (let ((a x)) (exists ((x Int)) (> a x)))))(check-sat)", "sat"),
        ("(declare-const y!1 Int)(assert (exists ((y Int)) (forall ((z Int)) (< y!1 y z))))(check-sat)", "unsat"),
    ],
)
def test_a_certificate_confirms_its_answer(problem, answer, solver):
    assert check(problem, certified(problem), [solver]) == answer


def test_certificates_of_random_problems_confirm_their_answers():
    rng, confirmed = Random(1), 0
    problems = [moduli.problem(rng) for _ in range(40)]
    problems += [script(links, variables) for variables, links in (chains.chain(rng) for _ in range(40))]
    for problem in problems:
        output = certified(problem, "--option", "work-limit=5000000")
        try:
            assert check(problem, output, [Z3], 1) == output.split()[0]
            confirmed += 1
        except Rejected as error:
            assert "no solver decides" in str(error) or "work-limit" in output or output.startswith("unknown"), problem
    assert confirmed >= 70


def test_a_certificate_for_another_problem_is_rejected():
    with pytest.raises(Rejected, match="do not win"):
        check(NO_GREATEST.replace("(<= y x)", "(or (<= y x) (> y 0))"), certified(NO_GREATEST), [Z3])
    with pytest.raises(Rejected, match="do not win"):
        check(SWAPPED, certified(HALVES).replace("x!1", "z"), [Z3])


def test_a_changed_term_is_rejected():
    output = certified(HALVES)
    assert "(div x!1 2)" in output
    with pytest.raises(Rejected, match="do not win"):
        check(HALVES, output.replace("(div x!1 2)", "(div (+ x!1 1) 2)"), [Z3])


def test_a_term_that_uses_a_variable_bound_further_in_is_rejected():
    for moves in ("(instance 1 (div x 2))", "(instance 1 (div c 2)) (open 2 c)"):
        with pytest.raises(Rejected, match="not a constant that is known here"):
            check(SWAPPED, f"(certificate sat {moves})", [Z3])
    with pytest.raises(Rejected, match="do not win"):
        check(SWAPPED, "(certificate sat (instance 1 0) (open 2 c) (instance 1 (div c 2)))", [Z3])


@pytest.mark.parametrize(
    "moves, cause",
    [
        ("sat (value x 1) (value x 2)", "lacks a value"),
        ("sat (value x (+ x 1))", "not a value"),
        ("sat (value x 0) (instance 1 (/ 1 2))", "no function /"),
        ("sat (value x 0) (instance 1 0.5)", "expected a symbol"),
        ("sat (value x 0) (instance 1 true)", "sort Bool"),
        ("sat (instance 2 0)", "no quantifier 2"),
        ("sat (instance 1)", "with 1 terms"),
        ("sat (instance)", "malformed"),
        ("unknown", "not an answer"),
    ],
)
def test_a_trick_is_rejected_with_its_cause(moves, cause):
    problem = "(declare-const x Int)(assert (exists ((y Int)) (= (* 2 y) (+ x x 1))))(check-sat)"
    with pytest.raises(Rejected, match=cause):
        check(problem, f"(certificate {moves})", [Z3])


def test_the_answer_stands_where_no_certificate_is_found():
    problem = (Path(__file__).parents[2] / "examples/coins.smt2").read_text().partition("(check-sat)")[0]
    output = certified(problem + "(check-sat)(set-option :work-limit 100)")
    assert output.startswith("sat\n(error") and "the answer stands" in output
    with pytest.raises(Rejected, match="there is no certificate"):
        check(problem, output, [Z3])


def test_the_command_tells_its_verdict_by_its_status(tmp_path):
    (tmp_path / "problem.smt2").write_text(HALVES)
    command = [Path(__file__).parents[1] / "qlia_check.py", tmp_path / "problem.smt2", "-", "--solver", Z3]
    runs = [subprocess.run(command, input=text, capture_output=True, text=True) for text in (certified(HALVES), "sat")]
    assert [(run.returncode, run.stdout) for run in runs] == [
        (0, "confirmed: sat\n"),
        (1, "not confirmed: there is no certificate\n"),
    ]


@pytest.mark.parametrize(
    "problem",
    [
        TWO_FUNCTIONS,
        "(check-sat)(exit)(assert false)(check-sat)",
        "(define-fun f ((a Int)) Int (abs a))(define-fun abs ((a Int)) Int a)(assert (> (f (- 1)) 0))(check-sat)",
    ],
)
def test_a_satisfiable_script_is_not_read_as_another(problem):
    with pytest.raises(Rejected):
        check(problem, "(certificate unsat)", [Z3])
