"""Sets to count: loop nests of six variables, long sums, and polytopes with large coefficients."""

from collections.abc import Iterator, Sequence
from random import Random

from bench.terms import Term, every, names, show, total

BOUND = 1_000_000
TILES = [(32, 32, 32), (30, 7, 100), (1000, 999, 1001), (65537, 4099, 257), (999_983, 3, 250_007)]


def _text(variables: Sequence[str], conditions: Sequence[Term]) -> str:
    declarations = "".join(f"(declare-const {name} Int)" for name in variables)
    return f"{declarations}(define-fun member () Bool {show(every(conditions))})(assert member)"


def _shapes(i: Term, j: Term, k: Term) -> dict[str, list[Term]]:
    box: list[Term] = [("<=", 0, index, BOUND - 1) for index in (i, j, k)]
    return {
        "box": box,
        "triangle": [*box, ("<", i, j), ("<", i, k)],
        "simplex": [*box, ("<=", ("+", i, ("*", 2, j), ("*", 3, k)), BOUND)],
    }


def nests() -> Iterator[tuple[str, str]]:
    """Each shape in each way in which compilers write tiles, and then nests without tiles."""
    variables = names("x", 6)
    inner, outer = variables[:3], variables[3:]
    skews: list[Term] = [inner[0], ("+", ("*", 2, inner[0]), inner[1]), ("+", ("*", 2, inner[0]), inner[2])]
    for tiles in TILES:
        starts: list[Term] = [("*", size, tile) for size, tile in zip(tiles, outer, strict=True)]
        sums: list[Term] = [("+", start, offset) for start, offset in zip(starts, inner, strict=True)]
        ways: dict[str, tuple[Sequence[Term], Sequence[Term]]] = {
            "tiled": (inner, [("-", index, start) for index, start in zip(inner, starts, strict=True)]),
            "skewed": (inner, [("-", index, start) for index, start in zip(skews, starts, strict=True)]),
            "offsets": (sums, inner),
        }
        for way, (indices, offsets) in ways.items():
            within: list[Term] = [("<=", 0, offset, size - 1) for offset, size in zip(offsets, tiles, strict=True)]
            for shape, conditions in _shapes(*indices).items():
                yield f"{way}-{shape}-{tiles[0]}", _text(variables, [*conditions, *within])
        # Only the tiles on and below the diagonal, whole.
        whole: list[Term] = [
            ("<=", start, index, ("+", start, size - 1))
            for start, index, size in zip(starts, inner, tiles, strict=True)
        ]
        yield f"blocks-{tiles[0]}", _text(variables, [*_shapes(*inner)["box"], *whole, ("<=", *starts)])
    yield "triangular", _text(variables, [("<=", 0, *variables, BOUND)])
    windows: list[Term] = [
        ("<=", ("*", 2, one), other, ("+", ("*", 3, one), BOUND))
        for one, other in zip(variables, variables[1:], strict=False)
    ]
    yield "skewed", _text(variables, [("<=", 0, variables[0], BOUND), *windows])


def sums(rng: Random) -> Iterator[tuple[str, str]]:
    variables = names("v", 40)
    weighted = total(("*", rng.randint(1, 1000), name) for name in variables)
    for name, most, left, right in [
        ("choose-20", 1, total(variables), 20),
        ("choose-weighted", 1, weighted, 9000),
        ("digits", 9, total(variables), 180),
        ("digits-weighted", 9, weighted, 80_000),
        ("shares", BOUND, total(variables), 17 * BOUND),
    ]:
        yield name, _text(variables, [*(("<=", 0, each, most) for each in variables), ("=", left, right)])


def polytopes(rng: Random) -> Iterator[tuple[str, str]]:
    for dimension, most in [(2, 10**9), (3, 10**4), (4, 100), (5, 12), (6, 5)]:
        variables = names("x", dimension)
        cuts: list[Term] = [
            ("<=", total(("*", rng.randint(1, most), name) for name in variables), most * BOUND) for _ in range(2)
        ]
        yield f"cuts-{dimension}", _text(variables, [*((">=", name, 0) for name in variables), *cuts])
