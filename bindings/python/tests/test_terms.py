import doctest
import pickle

import pytest
import qlia
from qlia import Abs, And, Bool, Bools, Context, Distinct, Error, Exists, FreshInt, If, Int, Ints, IntVal, Kind, Or, Sum

x, y = Ints("x y")
p, q = Bools("p q")


def test_the_example_in_the_package_documentation_holds():
    assert doctest.testmod(qlia)[:2] == (0, 4)


def test_operators_build_their_smtlib_terms():
    terms = [x + 1, 1 - x, 2 * x, x / 2, x // 2, x % 2, -x, abs(x), If(p, x, 0), x == 1, x != 1, x <= y, x < y]
    terms += [x >= y, x > y, p & q, True | p, p ^ q, ~p, qlia.Implies(p, q)]
    assert "".join(map(repr, terms)) == (
        "(+ x 1)(- 1 x)(* 2 x)(div x 2)(div x 2)(mod x 2)(- x)(abs x)(ite p x 0)(= x 1)(distinct x 1)(<= x y)(< x y)"
        "(>= x y)(> x y)(and p q)(or true p)(xor p q)(not p)(=> p q)"
    )


def test_short_lists_mean_what_they_do_in_z3py():
    assert [And(), Or([]), Sum([]), Distinct(x)] == [True, False, 0, True]
    assert And([p]).eq(p) and Sum(x).eq(x) and And(p, [q], (term for term in [p])).sexpr() == "(and p q p)"
    with pytest.raises(Error, match="sort Bool"):
        And(x)


@pytest.mark.parametrize("bits", [0, 63, 64, 20_000])
def test_integers_of_any_size_cross_exactly(bits):
    for number in (2**bits, -(2**bits), -(2**bits) - 1):
        assert Abs(IntVal(number)).as_long() == abs(number)


def test_a_name_is_one_variable_in_each_context():
    assert Int("x").eq(x) and not Bool("x").eq(x) and not FreshInt("x").eq(FreshInt("x"))
    with pytest.raises(Error, match="not from this context"):
        Int("x", Context()) + x


def test_terms_are_keys_but_open_formulas_have_no_truth():
    assert {x: 1, y: 2}[Int("y")] == 2 and x in [None, y, x]
    with pytest.raises(TypeError, match="And"):
        assert 0 <= x <= 5


@pytest.mark.parametrize("build", [lambda: x + 1.5, lambda: x == 1.5, lambda: IntVal(1.5), lambda: x < "1"])
def test_only_integers_are_numbers(build):
    with pytest.raises(TypeError):
        build()


def test_an_error_has_its_status_in_another_process_too():
    with pytest.raises(Error, match="nonlinear") as caught:
        x * y
    assert pickle.loads(pickle.dumps(caught.value)).status == qlia.Status.UNSUPPORTED
    with pytest.raises(Error, match="zero character"):
        Int("a\0b")


def test_terms_are_read_back_and_substituted():
    formula = Exists([y], x < y)
    assert formula.kind() == Kind.EXISTS and formula.children()[0].name() == "y" and formula.sort() == qlia.Sort.BOOL
    assert qlia.substitute(x - y, (x, 5), (y, x)).eq(5 - x) and qlia.substitute(x, [(x, y)]).eq(y)
