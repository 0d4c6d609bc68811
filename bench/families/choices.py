"""Problems about few true Booleans and many different values, whose optima a peer has to confirm."""

from collections.abc import Iterator
from math import isqrt
from random import Random

Edge = tuple[int, int]


def graphs(nodes: int, rng: Random) -> dict[str, list[Edge]]:
    """A path, a square grid and a sparse random graph, on about that many nodes."""
    side = isqrt(nodes)
    across = [(at, at + 1) for at in range(side * side) if (at + 1) % side]
    down = [(at, at + side) for at in range(side * (side - 1))]
    return {
        "path": [(at, at + 1) for at in range(nodes - 1)],
        "grid": across + down,
        "random": [(at, (at + rng.randrange(1, nodes)) % nodes) for at in rng.choices(range(nodes), k=4 * nodes // 3)],
    }


def _script(nodes: int, clauses: Iterator[str], goal: str) -> str:
    declared = "".join(f"(declare-const w{at} Bool)\n" for at in range(nodes))
    used = "(+ " + " ".join(f"(ite w{at} 1 0)" for at in range(nodes)) + ")"
    return declared + "".join(f"(assert {clause})\n" for clause in clauses) + goal.replace("USED", used)


_MINIMISE = "(declare-const used Int) (assert (= used USED)) (minimize used) (check-sat) (get-objectives)\n"


def cover(nodes: int, edges: list[Edge]) -> str:
    """The fewest nodes that touch every edge."""
    return _script(nodes, (f"(or w{one} w{other})" for one, other in edges), _MINIMISE)


def switches(nodes: int, edges: list[Edge]) -> str:
    """The fewest true nodes, if each is true or has its first and last neighbour true."""
    neighbours: dict[int, list[int]] = {}
    for one, other in edges + [(other, one) for one, other in edges]:
        neighbours.setdefault(one, []).append(other)
    return _script(nodes, (f"(or w{at} (and w{near[0]} w{near[-1]}))" for at, near in neighbours.items()), _MINIMISE)


def budget(nodes: int, edges: list[Edge]) -> str:
    """A cover with fewer nodes than some edges that share none, of which there is none."""
    matched: set[int] = set()
    for edge in edges:
        if matched.isdisjoint(edge):
            matched.update(edge)
    goal = f"(assert (< USED {len(matched) // 2})) (check-sat)\n"
    return _script(nodes, (f"(or w{one} w{other})" for one, other in edges), goal)


def queens(count: int) -> str:
    declared = "".join(f"(declare-const q{at} Int) (assert (<= 0 q{at} {count - 1}))\n" for at in range(count))
    lines = (
        " ".join(form.format(at=at) for at in range(count)) for form in ("q{at}", "(+ q{at} {at})", "(- q{at} {at})")
    )
    return declared + "".join(f"(assert (distinct {line}))\n" for line in lines) + "(check-sat)\n"


def rounds(count: int) -> str:
    """Checks between push and pop, each with atoms that no earlier one had."""
    base = "(declare-const x Int) (declare-const y Int) (declare-const z Int)\n"
    base += "(assert (and (>= x 0) (>= y 0) (or (<= (+ x y) z) (> (- x y) 7))))\n"
    return base + "".join(
        f"(push 1) (assert (or (> (+ x (* {at % 97 + 2} y)) {at}) (< (- z (* {at % 89 + 1} x)) (- {at}))))"
        f" (assert (<= (+ z y) {2 * at + 1})) (check-sat) (pop 1)\n"
        for at in range(count)
    )
