import math
import multiprocessing
import os
import signal
import threading

import pytest
from qlia import (
    And,
    Bool,
    Error,
    ForAll,
    Implies,
    Ints,
    Not,
    Or,
    Solver,
    Status,
    eliminate,
    sat,
    substitute,
    unknown,
    unsat,
)

x, y = Ints("x y")


def endless(holes=30):
    sits = [[Bool(f"{pigeon} in {hole}") for hole in range(holes)] for pigeon in range(holes + 1)]
    alone = [
        Not(row[hole] & Or([other[hole] for other in sits[:n]])) for n, row in enumerate(sits) for hole in range(holes)
    ]
    return And([Or(row) for row in sits], alone)


def test_the_frobenius_number_is_found(payable):
    solver = Solver()
    solver.add(~payable(x, 6, 9, 20), ForAll(y, Implies(y > x, payable(y, 6, 9, 20))))
    assert solver.check() == sat
    model = solver.model()
    assert model[x].as_long() == 43 and model.eval(payable(x + 1, 6, 9, 20)) and repr(model) == "[x = 43]"
    assert solver.statistics()["checks"] == 1


def test_a_with_block_is_a_level_and_a_failed_add_adds_nothing():
    solver = Solver()
    with solver:
        solver.add(x < x)
        assert solver.check() == unsat
    with pytest.raises(Error, match="sort Bool"):
        solver.add(False, x)
    assert solver.check(y == -(10**30)) == sat and repr(solver.model()) == f"[y = {-(10**30)}]"
    with pytest.raises(Error) as caught:
        solver.pop()
    assert caught.value.status == Status.STATE


def test_a_core_has_tracked_assertions_and_assumptions():
    solver = Solver(minimal_cores=True)
    solver.assert_and_track(x > 5, "large")
    solver.assert_and_track(y > 5, Bool("idle"))
    assert solver.check(x < 3, y < 9) == unsat
    assert repr(solver.unsat_core()) == "[large, (< x 3)]"


def test_objectives_are_numbers_or_infinite_until_they_are_popped(payable):
    solver = Solver()
    solver.add(~payable(x, 5, 7))
    with solver:
        greatest, least = solver.maximize(x), solver.minimize(y)
        assert solver.check() == sat and (greatest.value(), least.value()) == (23, -math.inf)
        assert (greatest.bound(), least.bound(), solver.best_model()[x]) == (23, -math.inf, 23)
    solver.minimize(x)
    assert solver.check() == sat
    with pytest.raises(Error, match="popped"):
        greatest.value()


def test_soft_constraints_of_one_id_share_an_objective_under_any_priority():
    (x,), solver = Ints("x"), Solver(priority="box")
    solver.add(x >= 0, x <= 9)
    cost, most = solver.add_soft(x < 3, 5, id="low"), solver.maximize(x)
    with solver:
        assert solver.add_soft(x > 6, 2, id="low") is cost
        assert (solver.check(), cost.value(), most.value()) == (sat, 2, 9)
    assert (solver.check(), cost.value()) == (sat, 0)


def test_an_objective_is_not_mistaken_for_one_from_text():
    solver = Solver()
    solver.from_string("(push 1) (declare-const z Int) (assert (< z 5)) (maximize z)")
    solver.add(x < 9)
    greatest = solver.maximize(x)
    assert solver.check() == sat and solver.model()[x] == 8
    with pytest.raises(Error, match="text has added objectives"):
        greatest.value()


def test_elimination_agrees_with_enumeration(payable):
    formula = eliminate(payable(x, 3, 5))
    assert [amount for amount in range(-2, 20) if not substitute(formula, (x, amount))] == [-2, -1, 1, 2, 4, 7]


def test_text_shares_declared_variables():
    solver = Solver()
    solver.declare(x)
    solver.from_string("(declare-const z Int) (assert (= x 4)) (assert (= z (* x 3)))")
    assert solver.check() == sat and int(solver.model()[solver.lookup("z") + x]) == 16


def test_a_timeout_gives_unknown():
    solver = Solver(timeout=5)
    assert solver.check(endless()) == unknown and solver.reason_unknown() == "timeout"


def test_another_thread_runs_during_a_check_and_can_interrupt_it():
    solver, formula, results = Solver(timeout_ms=60_000), endless(), []
    thread = threading.Thread(target=lambda: results.append(solver.check(formula)))
    thread.start()
    while thread.is_alive():
        solver.interrupt()
        thread.join(0.01)
    assert results == [unknown] and solver.reason_unknown() == "interrupted"


def test_ctrl_c_stops_a_check_and_leaves_the_solver_usable():
    solver, formula = Solver(timeout_ms=60_000), endless()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        solver.check(formula)
    signal.signal(signal.SIGINT, previous)
    assert solver.reason_unknown() == "interrupted" and solver.check(x > y) == sat


def check_once():
    assert Solver().check(x > y) == sat


def test_a_forked_child_can_check():
    check_once()
    child = multiprocessing.get_context("fork").Process(target=check_once, daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0
