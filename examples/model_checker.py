"""A model checker that proves loops safe with interpolants (McMillan, *Interpolation and SAT-Based Model Checking*).

It asks whether an error is within `depth` steps of the successors of some states. If not, an interpolant is a set that
holds those successors and is just as far from an error. Those sets are added up until they have no new successor.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qlia import And, If, Implies, Int, Not, Or, Solver, Term, sat, substitute, unsat


class Loop(NamedTuple):
    """Each function takes the variables. `step` takes those before, and then those after."""

    variables: str
    start: Callable[..., Term]
    step: Callable[..., Term]
    is_safe: Callable[..., Term]


def invariant(loop: Loop) -> Term | None:
    """An inductive invariant that implies safety, or None if the loop can reach an error."""
    frames = [[Int(name) for name in loop.variables.split()]]
    solver, start = Solver(), loop.start(*frames[0])
    if solver.check(start, Not(loop.is_safe(*frames[0]))) == sat:
        return None
    while True:
        frames.append([Int(f"{name}@{len(frames)}") for name in loop.variables.split()])
        reached, frontier = start, start
        fails = Not(loop.is_safe(*frames[-1]))
        for at in reversed(range(1, len(frames) - 1)):
            fails = Or(Not(loop.is_safe(*frames[at])), And(loop.step(*frames[at], *frames[at + 1]), fails))
        while solver.check(moves := And(frontier, loop.step(*frames[0], *frames[1])), fails) == unsat:
            (image,) = solver.interpolants(moves, fails)
            frontier = substitute(image, *zip(frames[1], frames[0]))
            if solver.check(frontier, Not(reached)) == unsat:
                return reached
            reached = Or(reached, frontier)
        if frontier is start:
            return None


def counts(*pairs: tuple[Term, Term, int]) -> Term:
    """Each variable moves by its constant."""
    return And([after == before + stride for before, after, stride in pairs])


LOOPS = {
    "counter": Loop("x", lambda x: x == 0, lambda x, u: u == x + 1, lambda x: x >= 0),
    "bounded counter": Loop("x", lambda x: x == 0, lambda x, u: And(x < 10**6, u == x + 1), lambda x: x <= 10**6),
    "parity": Loop("x", lambda x: x == 0, lambda x, u: Or(u == x + 2, u == x - 6), lambda x: x % 2 == 0),
    "clock": Loop("h", lambda h: h == 3, lambda h, u: u == (h + 6) % 24, lambda h: h % 3 == 0),
    "two counters": Loop(
        "x y", lambda x, y: And(x == 0, y == 0), lambda x, y, u, v: counts((x, u, 1), (y, v, 1)), lambda x, y: x == y
    ),
    "two speeds": Loop(
        "x y",
        lambda x, y: And(x == 0, y == 0),
        lambda x, y, u, v: Or(counts((x, u, 1), (y, v, 2)), counts((x, u, 2), (y, v, 5))),
        lambda x, y: y >= 2 * x,
    ),
    "countdown": Loop(
        "x y",
        lambda x, y: x == y,
        lambda x, y, u, v: And(x != 0, counts((x, u, -1), (y, v, -1))),
        lambda x, y: Implies(x == 0, y == 0),
    ),
    "running sum": Loop(
        "i s", lambda i, s: And(i == 1, s == 0), lambda i, s, j, t: And(j == i + 1, t == s + i), lambda i, s: s >= 0
    ),
    "even sum": Loop(
        "x y",
        lambda x, y: And(x == 1, y == 1),
        lambda x, y, u, v: If(x < y, counts((x, u, 3), (y, v, 1)), counts((x, u, -1), (y, v, 5))),
        lambda x, y: (x + y) % 2 == 0,
    ),
    "transfer": Loop(
        "a b n",
        lambda a, b, n: And(n >= 0, a == n, b == 0),
        lambda a, b, n, c, d, m: And(a > 0, counts((a, c, -1), (b, d, 1), (n, m, 0))),
        lambda a, b, n: Implies(a <= 0, b == n),
    ),
}


def main(names: Sequence[str] = tuple(LOOPS)) -> None:
    for name in names:
        found = invariant(LOOPS[name])
        print(f"{name}: {'can fail' if found is None else f'safe, by {found}'}")


if __name__ == "__main__":
    main()
