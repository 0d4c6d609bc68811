"""Tensor layouts: maps from indices to addresses, made of tiles, strides, padding and skews."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product, starmap
from math import prod
from random import Random

from bench.problems import Instance
from bench.terms import Term, below, every, exists, forall, function, linear, names, script, some

# The radices of each axis, the least significant first.
Shape = Sequence[Sequence[int]]
SHAPES: list[Shape] = [
    [(4, 15), (8, 9)],
    [(3, 8), (5, 6), (4, 3, 7)],
    [(8, 4, 32), (16, 2, 32)],
    [(10, 10), (4, 25), (5, 20)],
]


@dataclass(frozen=True)
class Digit:
    axis: int
    unit: int
    radix: int
    stride: int
    # A multiple of another axis that is added first, as in the swizzles that avoid bank conflicts.
    skew: int = 0


@dataclass(frozen=True)
class Layout:
    sizes: Sequence[int]
    digits: Sequence[Digit]

    def address(self, index: Sequence[Term], wording: int = 0) -> Term:
        return linear([digit.stride for digit in self.digits], [self._digit(d, index, wording) for d in self.digits])

    def _digit(self, digit: Digit, index: Sequence[Term], wording: int) -> Term:
        axis, span = index[digit.axis], digit.unit * digit.radix
        upper = axis if digit.unit == 1 else ("div", axis, digit.unit)
        if digit.skew:
            return ("mod", ("+", upper, ("*", digit.skew, index[0])), digit.radix)
        if wording == 1:
            return ("div", ("mod", axis, span), digit.unit)
        if wording == 2:
            return ("-", upper, ("*", digit.radix, ("div", axis, span)))
        return upper if span == self.sizes[digit.axis] else ("mod", upper, digit.radix)

    def inside(self, index: Sequence[Term]) -> Term:
        return every(starmap(below, zip(index, self.sizes, strict=True)))

    def addresses(self) -> list[int]:
        index = names("i", len(self.sizes))
        return list(starmap(function(index, self.address(index)), product(*map(range, self.sizes))))


def _packed(rng: Random, shape: Shape) -> Layout:
    """A bijection onto the addresses from 0, with the digits in a random order."""
    places = [(axis, prod(radices[:k]), radix) for axis, radices in enumerate(shape) for k, radix in enumerate(radices)]
    rng.shuffle(places)
    digits = [Digit(*place, stride=prod(other[2] for other in places[:k])) for k, place in enumerate(places)]
    if rng.random() < 0.35:
        skewed = rng.choice([k for k, digit in enumerate(digits) if digit.axis > 0])
        digits[skewed] = replace(digits[skewed], skew=rng.choice([1, 3]))
    return Layout([prod(radices) for radices in shape], digits)


def _flawed(rng: Random, layout: Layout) -> Layout:
    """One stride is off by a little. That may leave gaps, overlaps, or both."""
    digits = list(layout.digits)
    place = rng.randrange(1, len(digits))
    digits[place] = replace(digits[place], stride=digits[place].stride + rng.choice([-1, 1, 2]))
    return replace(layout, digits=digits)


def _onto(rng: Random, shape: Shape, layout: Layout, packed: Layout) -> tuple[str, bool]:
    index, cells = names("i", len(shape)), prod(layout.sizes)
    is_missed = not set(layout.addresses()) >= set(range(cells))
    address = layout.address(index, rng.randrange(3))
    if rng.random() < 0.5:
        missed = forall(index, layout.inside(index), ("distinct", address, "cell"))
        return script([below("cell", cells), missed], ["cell"]), is_missed
    claim = forall(["cell"], below("cell", cells), exists(index, layout.inside(index), ("=", address, "cell")))
    return script([claim]), not is_missed


def _one_to_one(rng: Random, shape: Shape, layout: Layout, packed: Layout) -> tuple[str, bool]:
    left, right = names("i", len(shape)), names("j", len(shape))
    collides = len(set(layout.addresses())) < prod(layout.sizes)
    meet = ("=", layout.address(left), layout.address(right, rng.randrange(3)))
    differ = some(("distinct", *pair) for pair in zip(left, right, strict=True))
    if rng.random() < 0.5:
        return script([layout.inside(left), layout.inside(right), meet, differ], left + right), collides
    alone = ("not", exists(right, layout.inside(right), differ, meet))
    return script([forall(left, layout.inside(left), alone)]), not collides


def _equal(rng: Random, shape: Shape, layout: Layout, packed: Layout) -> tuple[str, bool]:
    """One side takes a flat index apart; the other is given the coordinates."""
    index, sizes = names("i", len(shape)), layout.sizes
    units = [prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
    parts: list[Term] = [("mod", ("div", "flat", unit), size) for unit, size in zip(units, sizes, strict=True)]
    same = ("=", layout.address(parts, rng.randrange(3)), packed.address(index, rng.randrange(3)))
    match = exists(index, packed.inside(index), ("=", "flat", linear(units, index)), same)
    return script([below("flat", prod(sizes)), ("not", match)], ["flat"]), layout.addresses() != packed.addresses()


def _covered(rng: Random, shape: Shape, layout: Layout, packed: Layout) -> tuple[str, bool]:
    """Is every address of a layout with the axes reversed also an address of this one?"""
    other, left, right = _packed(rng, shape[::-1]), names("i", len(shape)), names("j", len(shape))
    match = exists(right, layout.inside(right), ("=", other.address(left), layout.address(right)))
    return script([other.inside(left), ("not", match)], left), not set(other.addresses()) <= set(layout.addresses())


QUESTIONS = {"onto": _onto, "one-to-one": _one_to_one, "equal": _equal, "covered": _covered}


def family(rng: Random, shapes: Sequence[Shape] = SHAPES) -> Iterator[Instance]:
    for shape, (question, ask) in product(shapes, QUESTIONS.items()):
        packed = _packed(rng, shape)
        for kind, layout in (("packed", packed), ("flawed", _flawed(rng, packed))):
            name = f"{'x'.join(map(str, layout.sizes))}-{kind}-{question}"
            yield Instance(name, *ask(rng, shape, layout, packed), "enumeration")
