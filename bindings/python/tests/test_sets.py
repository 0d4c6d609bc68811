import itertools
import math
import os
import shutil

import pytest
from qlia import And, Bool, Ints, Set, substitute

x, y = Ints("x y")
GAPS = sorted(set(range(40)) - {5 * a + 7 * b for a in range(9) for b in range(9)})


@pytest.fixture
def gaps(payable):
    return Set(x, (x >= 0) & ~payable(x, 5, 7))


def test_membership_enumeration_and_count_agree_with_brute_force(gaps):
    assert [amount for amount in range(-5, 40) if amount in gaps] == sorted(gaps) == GAPS
    assert gaps.count() == len(GAPS) and 10**40 not in gaps


def test_a_region_has_one_truth_value(gaps):
    for amount in (-1, 13, 10**30):
        member, region = gaps.explain(amount)
        assert member == (amount in GAPS) and substitute(region, (x, amount))
        assert all((other in GAPS) == member for other in range(-5, 40) if substitute(region, (x, other)))


def test_sets_compare_and_optimise(gaps):
    naturals, empty = Set(y, y >= 0), Set(x, False)
    assert gaps < naturals and naturals >= gaps and gaps != naturals and naturals == Set(x, x > -1)
    assert gaps and not empty and naturals.count() == math.inf
    assert [gaps.minimize(x), gaps.maximize(2 * x), naturals.maximize(y), empty.minimize(x)] == [1, 46, math.inf, None]


def test_points_of_several_parameters_are_tuples():
    flag = Bool("flag")
    assert sorted(Set([x, flag], And(x >= 1, x <= 2, flag == (x == 2)))) == [(1, 0), (2, 1)]
    assert list(Set([], True)) == [()] and (10**30, True) in Set([x, flag], flag)
    assert (-2, 2) in itertools.islice(Set([x, y], x + y == 0), 100)


def test_a_notebook_gets_the_automaton_as_a_picture():
    if not shutil.which("dot") and not os.environ.get("CI"):
        pytest.skip("Graphviz is not installed")
    assert "<svg" in Set(x, x <= 4)._repr_svg_()


def test_a_notebook_without_graphviz_gets_text(monkeypatch):
    monkeypatch.setenv("PATH", "")
    small = Set(x, x <= 4)
    assert small._repr_svg_() is None and repr(small) == "Set(x, (<= x 4))"
