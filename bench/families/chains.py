"""Chains of formulas with `div`, `mod` and quantifiers, in which each link shares variables with its neighbours."""

from collections.abc import Sequence
from random import Random

from bench.terms import Term, every, linear, names, sorted_vars, total

WIDTH = 2


def _sum(rng: Random, scope: Sequence[str]) -> Term:
    chosen = rng.sample(scope, rng.randint(1, 2))
    plain = total([linear(rng.choices([1, 1, 1, -1, -1, 2, 3], k=len(chosen)), chosen), rng.randint(-6, 6)])
    return (rng.choice(["div", "mod"]), plain, rng.randint(2, 7)) if rng.random() < 0.3 else plain


def _atom(rng: Random, scope: Sequence[str]) -> Term:
    relation, left = rng.choice(["<=", "<", "=", "=", ">="]), _sum(rng, scope)
    others: list[Term] = [*scope, rng.randint(0, 3)]
    return (relation, left, rng.choice(others))


def _step(rng: Random, before: Sequence[str], name: str) -> Term:
    """How a variable follows from those before."""
    value, stride, kind = _sum(rng, before), rng.randint(2, 4), rng.randrange(6)
    bound = sorted_vars(["k"])
    steps: list[Term] = [
        ("exists", bound, ("and", ("<=", 0, "k", 3), ("=", name, ("+", value, ("*", stride, "k"))))),
        ("forall", bound, ("=>", ("<=", ("*", stride, "k"), value), ("<=", "k", name))),
        ("ite", _atom(rng, before), ("=", name, value), ("=", name, _sum(rng, before))),
        ("<=", value, name, ("+", value, stride)),
    ]
    return steps[kind] if kind < len(steps) else ("=", name, value)


def chain(rng: Random) -> tuple[list[str], list[Term]]:
    """The variables, and the links. Somewhat over half of the chains have no model."""
    frames = [names(f"v{at}_", WIDTH) for at in range(rng.randint(2, 5))]
    first = every(("<=", low := rng.randint(-4, 4), name, low + rng.choice([0, 0, 3, 20])) for name in frames[0])
    steps = [
        every(_step(rng, before, name) for name in after) for before, after in zip(frames, frames[1:], strict=False)
    ]
    last = every(_atom(rng, frames[-1]) for _ in range(2))
    return [name for frame in frames for name in frame], [first, *steps, last]
