"""Witnesses, projections, interpolants and certificates, with Z3 as the judge."""

import runpy
from pathlib import Path

import qlia
import z3
from qlia import And, Exists, Implies, Ints, Solver, sat, substitute, unsat

CHECKER = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "model_checker.py"))


def is_valid(formula):
    solver = z3.Solver()
    return solver.check(z3.Not(qlia.to_z3(formula))) == z3.unsat


def test_a_witness_a_projection_and_a_certificate_come_back():
    x, y = Ints("x y")
    body = And(3 * y >= x, 3 * y <= x + 1)
    (witness,) = qlia.witnesses(Exists([y], body))
    assert is_valid(Implies(body, substitute(body, (y, witness))))
    solver = Solver()
    assert solver.check(body, x == 5) == sat
    projection = solver.project(Exists([y], body))
    assert is_valid(Implies(x == 5, projection)) and is_valid(Implies(projection, x % 3 != 1))
    assert solver.check(Exists([y], body), x == 4) == unsat
    assert solver.certificate() == "(certificate unsat\n  (open 1 y!1))"


def test_the_example_model_checker_finds_inductive_invariants():
    assert len(CHECKER["LOOPS"]) == 10
    for loop in CHECKER["LOOPS"].values():
        invariant, before = CHECKER["invariant"](loop), list(Ints(loop.variables))
        after = [qlia.Int(f"next {variable}") for variable in before]
        assert is_valid(And(Implies(loop.start(*before), invariant), Implies(invariant, loop.is_safe(*before))))
        assert is_valid(Implies(And(invariant, loop.step(*before, *after)), substitute(invariant, *zip(before, after))))


def test_the_example_model_checker_finds_an_error():
    assert CHECKER["invariant"](CHECKER["LOOPS"]["counter"]._replace(is_safe=lambda x: x != 4)) is None
