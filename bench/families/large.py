"""Machine-written files: easy problems at growing sizes, and finite relations spelled out row by row."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from random import Random

from bench.problems import Instance
from bench.terms import Term, every, exists, forall, linear, names, script, some, sorted_vars, total

Rows = set[tuple[int, ...]]


def _assertions(rng: Random, size: int) -> tuple[str, bool]:
    """Many loose constraints over ten variables, all true at one planted point."""
    point = {name: rng.randint(-1000, 1000) for name in names("x", 10)}
    assertions: list[Term] = []
    for _ in range(size):
        (a, b), factors = rng.sample(list(point), 2), [rng.randint(1, 3), rng.choice([-2, -1, 1])]
        value = factors[0] * point[a] + factors[1] * point[b]
        assertions.append(("<=", linear(factors, [a, b]), value + rng.randrange(size)))
    return script(assertions, point), True


def _long_sum(rng: Random, size: int) -> tuple[str, bool]:
    variables = names("x", size)
    return script([("=", linear([rng.randint(1, 9) for _ in variables[1:]] + [1], variables), 12345)], variables), True


def _bounded_sum(rng: Random, size: int) -> tuple[str, bool]:
    variables, highs = names("x", size), [rng.randint(1, 9) for _ in range(size)]
    bounds: list[Term] = [("<=", 0, name, high) for name, high in zip(variables, highs, strict=True)]
    return script([*bounds, (">", total(variables), sum(highs))], variables), False


def _variables(rng: Random, size: int) -> tuple[str, bool]:
    variables = names("x", size)
    choices: list[Term] = [
        ("or", ("<", name, -rng.randrange(99)), (">", name, rng.randrange(99))) for name in variables
    ]
    return script(choices, variables), True


def _chain(rng: Random, size: int) -> tuple[str, bool]:
    """Definitions in single-assignment form, each a step up from the last."""
    variables = names("x", size)
    steps: list[Term] = [("=", after, ("+", before, rng.randint(1, 5))) for before, after in pairwise(variables)]
    return script([*steps, ("<", variables[-1], variables[0])], variables), False


def _quantifiers(rng: Random, size: int) -> tuple[str, bool]:
    variables = names("x", size)
    residues = [
        exists(["k"], ("=", name, ("+", ("*", rng.randint(2, 9), "k"), 1)), (">", "k", 0)) for name in variables
    ]
    return script(residues, variables), True


SCALING = {
    "assertions": _assertions,
    "long-sum": _long_sum,
    "bounded-sum": _bounded_sum,
    "variables": _variables,
    "chain": _chain,
    "quantifiers": _quantifiers,
}


def scaling(rng: Random, sizes: Sequence[int] = (1000, 10_000, 100_000)) -> Iterator[Instance]:
    for (kind, make), size in product(SCALING.items(), sizes):
        yield Instance(f"{kind}-{size}", *make(rng, size))


def _relation(rng: Random, name: str, rows: Rows) -> Term:
    listed = rng.sample(sorted(rows), len(rows))
    columns = names("c", len(listed[0]))
    body = some(every(("=", *cell) for cell in zip(columns, row, strict=True)) for row in listed)
    return ("define-fun", name, sorted_vars(columns), "Bool", body)


def _questions(rng: Random, size: int) -> Iterator[tuple[str, Term, Rows, Rows]]:
    """True claims about `R` and `S` that need every row of `S`."""
    keys, middles, ends = (rng.sample(range(-5 * size, 5 * size), size) for _ in range(3))
    pairs: Rows = set(zip(keys, middles, strict=True))
    shifted = forall(["x"], ("R", "x"), ("S", ("+", "x", 7)))
    yield "subset", shifted, {(key,) for key in keys}, {(key + 7,) for key in keys}
    yield "inverse", forall("xy", ("R", "x", "y"), ("S", "y", "x")), pairs, set(zip(middles, keys, strict=True))
    continued = forall("xy", ("R", "x", "y"), exists("z", ("S", "y", "z")))
    yield "join", continued, pairs, set(zip(middles, ends, strict=True))


def relations(rng: Random, sizes: Sequence[int] = (1000, 100_000)) -> Iterator[Instance]:
    """Each file asks for a counterexample. There is one exactly if a row of `S` was moved out of range."""
    for size in sizes:
        for question, claim, left, right in _questions(rng, size):
            moved = rng.choice(sorted(right))
            for kind, rows in (("true", right), ("false", right - {moved} | {(6 * size + 7, *moved[1:])})):
                definitions = [_relation(rng, "R", left), _relation(rng, "S", rows)]
                text = script([("not", claim)], definitions=definitions)
                yield Instance(f"{question}-{kind}-{size}", text, kind == "false")
