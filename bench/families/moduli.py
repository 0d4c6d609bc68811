"""Tiny formulas with up to three alternations, large moduli and awkward coefficients, whose answers are not known."""

from collections.abc import Sequence
from random import Random

from bench.terms import Term, script, sorted_vars, times, total

_FACTORS = (1, 1, 1, -1, -1, 2, -2, 3, 7, 13, 255, -256, 12345, 65537, -65537, 99991, -1000003, 2**31 - 1, -(2**32))
_MODULI = (
    2,
    3,
    17,
    101,
    256,
    1001,
    12345,
    12346,
    65537,
    65538,
    99991,
    99992,
    1000003,
    1000004,
    2**31 - 1,
    2**31,
    2**32,
)
_OFFSETS = (1, -1, 3, 5, 8, 23, 1000, 2**31 - 1)


def _sum(rng: Random, scope: Sequence[str]) -> Term:
    """It mostly has one of the innermost variables."""
    chosen = dict.fromkeys([rng.choice(scope[-2:]), *rng.choices(scope, k=rng.randint(0, 2))])
    parts = [times(rng.choice(_FACTORS), name) for name in chosen]
    return total([*parts, *rng.sample(_OFFSETS, int(rng.random() < 0.3))])


def _term(rng: Random, scope: Sequence[str], depth: int) -> Term:
    if depth == 0:
        return _sum(rng, scope)
    inner, operator = _term(rng, scope, depth - 1), rng.choice(["mod", "mod", "mod", "div", "abs"])
    return (operator, inner) if operator == "abs" else (operator, inner, rng.choice(_MODULI))


def _atom(rng: Random, scope: Sequence[str]) -> Term:
    others: list[Term] = [
        rng.choice(scope),
        rng.choice(scope),
        rng.choice(_OFFSETS),
        _term(rng, scope, rng.randint(0, 1)),
    ]
    relation = rng.choice(["<", "<=", ">", ">=", "=", "distinct"])
    return (relation, _term(rng, scope, rng.choice([0, 1, 1, 1, 2, 2])), rng.choice(others))


def _formula(rng: Random, scope: Sequence[str], blocks: int, is_universal: bool) -> Term:
    if blocks == 0:
        return _atom(rng, scope)
    bound = [f"v{len(scope) + at}" for at in range(rng.randint(1, 2))]
    scope = [*scope, *bound]
    body = _formula(rng, scope, blocks - 1, not is_universal)
    if rng.random() < 0.5:
        body = (rng.choice(["and", "or", "or", "="]), _atom(rng, scope), body)
    return ("forall" if is_universal else "exists", sorted_vars(bound), body)


def problem(rng: Random) -> str:
    free = ["x", "y"][: rng.randint(1, 2)]
    return script([_formula(rng, free, rng.choice([1, 1, 1, 2, 2, 3]), True)], free)
