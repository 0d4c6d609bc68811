import pytest


@pytest.fixture
def solver(smt, qlia):
    from pysmt.logics import LIA

    smt.get_env().factory.add_generic_solver("qlia", [qlia, "--timeout", "30"], [LIA])
    solver = smt.Solver(name="qlia", logic=LIA, random_seed=3)
    yield solver
    solver.exit()


def test_pysmt_finds_a_frobenius_number(smt, solver):
    best, other, a, b = (smt.Symbol(name, smt.INT) for name in ["best amount", "other", "a", "b"])

    def payable(amount):
        total = smt.Plus(smt.Times(smt.Int(7), a), smt.Times(smt.Int(11), b))
        return smt.Exists([a, b], smt.And(smt.GE(a, smt.Int(0)), smt.GE(b, smt.Int(0)), smt.Equals(amount, total)))

    solver.add_assertion(smt.Not(payable(best)))
    solver.add_assertion(smt.ForAll([other], smt.Implies(smt.GT(other, best), payable(other))))
    assert solver.solve()
    # Last, since pySMT trips over the newline after this reply, with any solver.
    assert solver.get_py_value(best) == 7 * 11 - 7 - 11


def test_pysmt_pushes_and_pops(smt, solver):
    x, y = smt.Symbol("x", smt.INT), smt.Symbol("y", smt.INT)
    solver.add_assertion(smt.ForAll([y], smt.NotEquals(x, smt.Times(smt.Int(2), y))))
    for value in range(-3, 4):
        flag = smt.Symbol("flag")
        solver.push()
        solver.add_assertion(smt.And(flag, smt.Iff(flag, smt.Equals(x, smt.Int(value)))))
        assert solver.solve() == (value % 2 == 1)
        solver.pop()
    solver.add_assertion(smt.Equals(x, smt.Int(-5)))
    assert solver.solve()
    assert solver.get_py_value(x) == -5
