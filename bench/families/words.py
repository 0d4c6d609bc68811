"""Claims about machine words that wrap around, written with `mod`, under alternation.

Each claim is made at the boundary where it turns false, on the side that `holds` selects.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from random import Random

from bench.problems import Instance
from bench.terms import Term, below, every, exists, forall, script


@dataclass(frozen=True)
class Machine:
    rng: Random
    bits: int

    @property
    def size(self) -> int:
        return 1 << self.bits

    def wrap(self, term: Term) -> Term:
        return ("mod", term, self.size)

    def signed(self, term: Term) -> Term:
        return ("-", self.wrap(("+", term, self.size // 2)), self.size // 2)

    def word(self) -> int:
        return self.rng.randrange(self.size)

    def odd(self) -> int:
        return self.word() | 1

    def every(self, variables: str, claim: Term, *premises: Term) -> Term:
        return forall(variables, every([*(below(name, self.size) for name in variables), *premises]), claim)

    def some(self, variables: str, *claims: Term) -> Term:
        return exists(variables, *(below(name, self.size) for name in variables), *claims)


def _affine_onto(m: Machine, holds: bool) -> Term:
    """x ↦ a·x + b is onto exactly if a is odd."""
    return m.every("y", m.some("x", ("=", "y", m.wrap(("+", ("*", m.odd() - (not holds), "x"), m.word())))))


def _coset(m: Machine, holds: bool) -> Term:
    """With 2^k exactly dividing a, a·x + b reaches the words that agree with b in k low bits."""
    shift, offset = m.rng.randint(2, m.bits // 2), m.word()
    known = 1 << shift - (not holds)
    image = m.wrap(("+", ("*", (m.odd() << shift) % m.size, "x"), offset))
    return m.every("y", m.some("x", ("=", image, "y")), ("=", ("mod", "y", known), offset % known))


def _inverse(m: Machine, holds: bool) -> Term:
    """A step of a linear congruential generator is undone. The false inverse is wrong in its top bit."""
    factor, offset = m.odd(), m.word()
    inverse = pow(factor, -1, m.size) ^ (0 if holds else m.size // 2)
    step, back = m.wrap(("+", ("*", factor, "x"), offset)), m.wrap(("*", inverse, ("-", "y", offset)))
    return m.every("x", m.some("y", ("=", "y", step), ("=", back, "x")))


def _no_overflow(m: Machine, holds: bool) -> Term:
    """Some x ≥ low can be added to all y ≤ high without a wrap exactly if low + high fits."""
    low = m.rng.randrange(1, m.size)
    high = m.size - low - holds
    return m.some("x", (">=", "x", low), m.every("y", (">=", m.wrap(("+", "x", "y")), "y"), ("<=", "y", high)))


def _landing(m: Machine, holds: bool) -> Term:
    """Steps of 2^k land every x in a window exactly if the window has 2^k words."""
    step, reach = 1 << m.rng.randint(1, m.bits // 2), m.rng.randrange(m.size // 4)
    floor = m.size - reach - step + (not holds)
    stays = m.every("z", (">=", m.wrap(("+", "x", ("*", step, "y"), "z")), floor), ("<=", "z", reach))
    return m.every("x", m.some("y", stays))


def _midpoint(m: Machine, holds: bool) -> Term:
    """(l + h) / 2 lies between l and h for all h up to some bound only below half the range."""
    middle = ("div", m.wrap(("+", "l", "h")), 2)
    safe = m.every("lh", ("<=", "l", middle, "h"), ("<=", "l", "h", "b"))
    return m.some("b", (">=", "b", m.size // 2 - holds), safe)


def _negation(m: Machine, holds: bool) -> Term:
    """Every negative word but the least has a positive negation."""
    negative = ("<=", holds - m.size // 2, m.signed("x"), -1)
    return m.every("x", m.some("y", ("=", m.signed(("+", "x", "y")), 0), (">", m.signed("y"), 0)), negative)


def _alignment(m: Machine, holds: bool) -> Term:
    """A pointer can be rounded up as long as a multiple of the alignment is left above it."""
    alignment = m.rng.choice([each for each in (3, 12, 24, 1000, 4096) if each < m.size])
    limit = (m.size - 1) // alignment * alignment + (not holds)
    rounded = m.wrap(("+", "p", "d"))
    fits = m.some("d", ("<", "d", alignment), ("=", ("mod", rounded, alignment), 0), (">=", rounded, "p"))
    return m.every("p", fits, ("<=", "p", limit)) if limit < m.size else _alignment(m, holds)


def _serial_numbers(m: Machine, holds: bool) -> Term:
    """Two forward steps of under half the range cover every distance from 2 to the range less 2."""

    def precedes(left: Term, right: Term) -> Term:
        return ("<", 0, m.wrap(("-", right, left)), m.size // 2)

    between = m.some("y", precedes("x", "y"), precedes("y", "z"))
    return m.every("xz", between, ("<=", 2, m.wrap(("-", "z", "x")), m.size - 1 - holds))


def _carry(m: Machine, holds: bool) -> Term:
    """Addition by halves. The low half has carried if it is less than an operand, not if it is equal."""
    half = 1 << m.bits // 2
    low = ("mod", ("+", "x", "y"), half)
    carry = ("ite", ("<" if holds else "<=", "l", ("mod", "x", half)), 1, 0)
    high = ("mod", ("+", ("div", "x", half), ("div", "y", half), carry), half)
    joined = ("=", ("+", ("*", half, "h"), "l"), m.wrap(("+", "x", "y")))
    return m.every("xy", m.some("lh", ("=", "l", low), ("=", "h", high), joined))


CLAIMS = [
    _affine_onto,
    _coset,
    _inverse,
    _no_overflow,
    _landing,
    _midpoint,
    _negation,
    _alignment,
    _serial_numbers,
    _carry,
]


def family(rng: Random, widths: Sequence[int] = (32, 64)) -> Iterator[Instance]:
    for claim, bits, holds in product(CLAIMS, widths, (True, False)):
        formula, is_negated = claim(Machine(rng, bits), holds), rng.random() < 0.5
        name = f"{claim.__name__[1:].replace('_', '-')}-{bits}-{'true' if holds else 'false'}"
        yield Instance(name, script([("not", formula) if is_negated else formula]), holds != is_negated)
