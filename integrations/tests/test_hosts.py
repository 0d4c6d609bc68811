"""Z3 and cvc5 with their adapters: the executables, and the tests in C++ beside this file."""

import subprocess
from pathlib import Path

import pytest
import z3

from bench import problems
from bench.families import mixed
from bench.terms import parse, show

CORPUS = Path(__file__).parents[3] / "shared" / "corpus"


def runner(path):
    def run(script, *flags, status=0):
        command = [path, "--timeout", "60", *flags]
        result = subprocess.run(command, input=script, capture_output=True, encoding="latin-1", timeout=150)
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout.splitlines()

    return run


@pytest.fixture(params=["z3", "cvc5"])
def host(request, built):
    return runner(built(f"bin/qlia-{request.param}"))


@pytest.mark.parametrize("name", ["z3", "cvc5"])
def test_what_users_of_the_host_rely_on(built, name):
    result = subprocess.run([built(f"hosts/test-{name}")], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("case", mixed.cases(), ids=lambda case: f"{case.name}-{case.is_sat}")
def test_mixed_problems_get_their_answers_and_valid_models(host, case):
    if not case.is_sat:
        assert host(case.text() + "(check-sat)") == ["unsat"]
        return
    answer, values = host(f"{case.text()}(check-sat)(get-value ({' '.join(case.observed())}))")
    assert answer == "sat"
    # Z3 alone must accept the values, with a closed form in place of every quantifier.
    [pairs] = parse(values)
    assert len(pairs) == len(case.observed())
    judge = z3.Solver()
    judge.from_string(case.text(is_closed=True) + "".join(show(("assert", ("=", *pair))) for pair in pairs))
    assert judge.check() == z3.sat


EVEN = """(declare-fun f (Int) Int) (declare-const x Int) (declare-const y Int) (declare-const p Bool)
(define-fun even ((v Int)) Bool (exists ((k Int)) (= v (* 2 k))))"""


def test_lemmas_return_after_a_pop(host):
    round_ = "(push 1) (declare-const z Int) (assert (= x z y)) (check-sat) (pop 1) (check-sat)"
    script = f"{EVEN} (assert (even (f x))) (assert (not (even (f y)))) {round_} {round_}"
    assert host(script) == ["unsat", "sat", "unsat", "sat"]


def test_assumptions_hold_for_one_check(host):
    checks = "(check-sat-assuming (p)) (check-sat-assuming ((even x) (not (even (+ x 2))))) (check-sat) (get-value (p))"
    assert host(f"{EVEN} (assert (=> p (even (+ (* 2 (f x)) 1)))) {checks}") == ["unsat", "unsat", "sat", "((p false))"]


def test_a_quantifier_over_a_function_stays_with_the_host(host):
    claims = "(assert (forall ((n Int)) (= (f n) (* 4 n)))) (assert (not (even (f x))))"
    assert host(f"{EVEN} {claims} (check-sat)") == ["unsat"]


def test_a_formula_with_a_variable_of_the_host_is_no_atom(host):
    claims = "(assert (forall ((n Int)) (=> (even n) (> (f n) 0)))) (assert (< (f 3) 0))"
    assert host(f"{EVEN} {claims} (check-sat)", "--timeout", "2") != ["unsat"]


def test_regions_decide_an_atom_that_is_too_long_to_eliminate(host):
    squares = " ".join(f"(= k {root * root})" for root in range(400))
    # So many shared terms leave no step but the last.
    padding = " ".join(f"(f {argument})" for argument in range(70))
    script = f"""{EVEN} (assert (exists ((k Int)) (and (= (f x) (* 3 k)) (or {squares}))))
        (assert (> (+ {padding}) 0)) (assert (<= x y x)) (assert (<= 1000 (f y) 1100))
        (check-sat) (get-value ((f y))) (assert (< (f y) 1083)) (check-sat)"""
    assert host(script) == ["sat", "(((f y) 1083))", "unsat"]


def test_a_nonlinear_ground_term_is_a_parameter(host):
    script = f"{EVEN} (assert (= x 3)) (assert (<= 5 y 6)) (assert (even (* x y))) (check-sat) (get-value (y))"
    assert host(script) == ["sat", "((y 6))"]


@pytest.mark.parametrize(
    "claims",
    [
        "(assert (= y (+ (* x x x) (* (f x) (f x) (f x))))) (assert (forall ((k Int)) (=> (< k 33) (< k y))))",
        "(assert (exists ((k Int)) (and (> k x) (exists ((i Int)) (= 1 (f i)))))) (assert (= 0 (f 0)))",
    ],
)
def test_what_the_host_decides_alone_stays_decided(host, claims):
    assert host(f"{EVEN} {claims} (check-sat)") == ["sat"]


def test_the_host_alone_runs_the_same_script(host):
    assert host(f"{EVEN} (assert (even x)) (assert (< 2 x 4)) (check-sat)", "--alone") == ["unsat"]


@pytest.mark.parametrize(
    "script, cause",
    [("(assert (> x", "not closed"), ("(assert nobody)", "nobody"), ("(pop 1)", "pop"), ("(get-model)", "sat")],
)
def test_bad_input_is_an_error_that_names_its_cause(host, script, cause):
    [line] = host(script, status=1)
    assert line.startswith("(error") and cause in line


def test_z3_with_the_adapter_decides_the_corpus(built, skip):
    if not CORPUS.exists():
        skip(f"there is no corpus at {CORPUS}")
    run = runner(built("bin/qlia-z3"))
    # A process for each of the files would take most of a minute; `make bench` runs them all.
    for family in problems.by_family(problems.load(CORPUS)).values():
        for problem in problems.sample(family, 16):
            assert run(problem.text()) == [problem.answer], problem.name
