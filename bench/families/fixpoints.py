"""Iterations in which each round eliminates the quantifiers around the last round's result.

A *walk* adds the points that one more move reaches, or else takes exactly one. In a *game*, a position is won if some
move wins whatever the opponent then adds to it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import and_, or_

from bench.terms import Term, every, some, sorted_vars

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Iteration:
    name: str
    moves: Sequence[Vector]
    # What the opponent may add; in a walk, nothing.
    replies: Sequence[Vector]
    # The first set is the box from the origin to this far on each axis.
    width: int = 0

    @property
    def variables(self) -> list[str]:
        return list("xyz"[: len(self.moves[0])])

    def start(self) -> Term:
        return every(("<=", 0, name, self.width) for name in self.variables)

    def step(self, last: Term) -> Term:
        """The next set, as a formula with quantifiers."""
        here = self.variables
        moved, replied = ([f"{name}{mark}" for name in here] for mark in (1, 2))

        def shifted(after: Sequence[str], before: Sequence[str], vectors: Sequence[Vector]) -> Term:
            return some(
                every(("=", new, ("+", old, by)) for new, old, by in zip(after, before, vector, strict=True))
                for vector in vectors
            )

        wins: Term = ("let", tuple(zip(here, replied if self.replies else moved, strict=True)), last)
        if self.replies:
            wins = ("forall", sorted_vars(replied), ("=>", shifted(replied, moved, self.replies), wins))
        return ("exists", sorted_vars(moved), ("and", shifted(moved, here, self.moves), wins))

    def reach(self, rounds: int) -> int:
        """No coordinate of a member is this far from 0 after some rounds."""
        longest = sum(max(abs(by) for vector in each for by in vector) for each in (self.moves, self.replies) if each)
        return self.width + longest * rounds + 1

    def enumerated(self, rounds: int) -> Callable[[Vector], bool]:
        """Membership after some rounds. A set is one bit for each point."""
        reach = self.reach(rounds)
        side = 2 * reach + 1

        def offset(vector: Vector) -> int:
            return int(sum(by * side**axis for axis, by in enumerate(vector)))

        def back(bits: int, vector: Vector) -> int:
            return bits >> offset(vector) if offset(vector) >= 0 else bits << -offset(vector)

        origin = offset((reach,) * len(self.variables))
        bits = sum(1 << origin + offset(point) for point in product(range(self.width + 1), repeat=len(self.variables)))
        for _ in range(rounds):
            if self.replies:
                bits = reduce(and_, (back(bits, reply) for reply in self.replies))
            bits = reduce(or_, (back(bits, move) for move in self.moves))
        table = bits.to_bytes(side ** len(self.variables) // 8 + 1, "little")

        def contains(point: Vector) -> bool:
            place = origin + offset(point)
            return max(map(abs, point)) <= reach and bool(table[place // 8] >> place % 8 & 1)

        return contains


def iterations() -> Iterator[Iteration]:
    """Each set is one polyhedron, with or without congruences."""
    for size in (2, 3):
        stay = [(0,) * size]
        axes = [tuple(int(at == axis) for at in range(size)) for axis in range(size)]
        units = [*axes, *(tuple(-part for part in axis) for axis in axes)]
        cube = list(product((-1, 0, 1), repeat=size))

        def scaled(factor: int, vectors: Sequence[Vector]) -> list[Vector]:
            return [tuple(factor * part for part in vector) for vector in vectors]

        walks = {
            "unit": stay + units,
            "unit-exactly": units,
            "forward": stay + axes,
            "king": cube,
            "diagonal": list(product((-1, 1), repeat=size)),
            "skew": [*stay, *axes, (-1,) * size],
            "stride-3": stay + scaled(3, units),
            "strides": stay + [scaled(2 + at, [axis])[0] for at, axis in enumerate(axes)],
        }
        for name, moves in walks.items():
            yield Iteration(f"walk-{size}d-{name}", moves, [])
        yield Iteration(f"game-{size}d-king", cube, stay + axes, width=2)
        yield Iteration(f"game-{size}d-unit", stay + units + scaled(2, units), stay + units, width=4)
        yield Iteration(f"game-{size}d-stride-2", scaled(2, cube), [*stay, (1,) * size], width=3)
