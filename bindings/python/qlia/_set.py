"""Compiled sets."""

from __future__ import annotations

import math
import operator
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Callable, Union

from . import _calls
from ._calls import Error, ffi, lib, made, output, text
from ._solver import Option, Solver
from ._term import Operand, Term, context_of

Point = Union[int, Sequence[int]]

# Past this much DOT text, Graphviz is slow and its picture cannot be read.
_LARGEST_PICTURE = 50_000


def _coordinates(point: Point) -> list[int]:
    return [operator.index(number) for number in (point if isinstance(point, Iterable) else (point,))]


def _decimals(point: Point) -> tuple[int, list[Any]]:
    numbers = [ffi.new("char[]", _calls.format_int(number).encode()) for number in _coordinates(point)]
    return len(numbers), numbers


class Set:
    """The values of `parameters` at which `formula` holds; its other free variables are existential.

    A point is a tuple with a number for each parameter, or a plain number if `parameters` is a plain
    variable. Keywords are options, whose limits hold for each call. One thread at a time may use a set.
    """

    def __init__(self, parameters: Term | Iterable[Term], formula: Operand, **options: Option) -> None:
        self._plain = isinstance(parameters, Term)
        self.parameters = (parameters,) if isinstance(parameters, Term) else tuple(parameters)
        self.ctx = context_of([formula, *self.parameters])
        self._formula = Term(self.ctx, self.ctx._operand(formula))
        # Kept, because interrupts reach a set through its solver.
        self._solver = Solver(self.ctx, **options)
        arguments = self._solver._handle, self._formula._handle, *self.ctx._operands(self.parameters)
        self._handle = self._solver._long(lambda: ffi.gc(made(lib.qlia_solver_compile(*arguments)), lib.qlia_set_free))

    def __contains__(self, point: Point) -> bool:
        numbers = _coordinates(point)
        if all(map(_calls.is_word, numbers)):
            return bool(output("bool", lib.qlia_set_contains_int64, self._handle, len(numbers), numbers))
        return bool(self._ask("bool", lib.qlia_set_contains, *_decimals(numbers)))

    def explain(self, point: Point) -> tuple[bool, Term]:
        """Whether `point` is a member, and a quantifier-free region around it throughout which that is so."""
        member = ffi.new("bool*")
        region = self._ask("qlia_term", lib.qlia_set_explain, *_decimals(point), member)
        return member[0], Term(self.ctx, region)

    def __bool__(self) -> bool:
        """Whether the set has a member."""
        return not self._ask("bool", lib.qlia_set_is_empty)

    def __le__(self, other: Set) -> bool:
        """Inclusion. Parameters are matched by position."""
        if not isinstance(other, Set):
            return NotImplemented
        return bool(self._ask("bool", lib.qlia_set_is_subset, other._handle))

    def __lt__(self, other: Set) -> bool:
        return self <= other and not other <= self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return bool(self._ask("bool", lib.qlia_set_is_equal, other._handle))

    def minimize(self, term: Operand) -> int | float | None:
        """The least value of a term over the parameters: `-math.inf` if there is no bound, None if the set is empty."""
        return self._optimize(term, lib.QLIA_MINIMIZE)

    def maximize(self, term: Operand) -> int | float | None:
        """As `minimize`, for the greatest value."""
        return self._optimize(term, lib.QLIA_MAXIMIZE)

    def count(self) -> int | float:
        """The number of members, or `math.inf`."""
        number = self._ask("char*", lib.qlia_set_count)
        return _calls.parse_int(text(number)) if number else math.inf

    def __iter__(self) -> Iterator[Any]:
        """The members, in a fixed order that reaches each one of an infinite set too."""
        previous = 0, ffi.NULL
        while member := self._ask("char**", lib.qlia_set_next, *previous):
            point = tuple(map(_calls.parse_int, _calls.strings(member, len(self.parameters))))
            yield point[0] if self._plain else point
            length, numbers = _decimals(point)
            # The padding keeps the empty point from being a null array, which would start again.
            previous = length, [*numbers, ffi.NULL]

    def to_dot(self) -> str:
        """The set's automaton as Graphviz DOT, with states labelled by their formulas."""
        return self._solver._long(lambda: text(lib.qlia_set_to_dot(self._handle)))

    def __repr__(self) -> str:
        parameters = self.parameters[0] if self._plain else list(self.parameters)
        return f"Set({parameters}, {self._formula})"

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows, if Graphviz is installed and the automaton is small."""
        graphviz = shutil.which("dot")
        try:
            dot = self.to_dot() if graphviz else ""
        except Error:
            return None
        if not graphviz or len(dot) > _LARGEST_PICTURE:
            return None
        return subprocess.run([graphviz, "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=True).stdout

    def _ask(self, c_type: str, function: Callable[..., int], *inputs: object) -> Any:
        return self._solver._long(lambda: output(c_type, function, self._handle, *inputs))

    def _optimize(self, term: Operand, direction: int) -> int | float | None:
        arguments = self._handle, self.ctx._operand(term), direction
        return self._solver._long(lambda: _calls.optimum(lib.qlia_set_optimize, *arguments, direction=direction))
