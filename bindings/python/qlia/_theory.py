"""The library's theory for host solvers, whose expressions are plain handles here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ._calls import encode, ffi, handles, lib, made, ok, output, owned, text
from ._interrupt import interruptible
from ._solver import Option, Solver
from ._term import Context


class Parts(NamedTuple):
    kind: int
    sort: int
    symbol: int
    args: list[int]


class Theory:
    def __init__(self, **options: Option) -> None:
        self._solver = Solver(Context(), **options)
        self._handle = ffi.gc(made(lib.qlia_theory_new(self._solver._handle)), lib.qlia_theory_free)
        # A check that the host answers at once should cost next to nothing, so these are made once.
        self._request = ffi.new("qlia_step*"), ffi.new("uint64_t*"), ffi.new("size_t*"), ffi.new("qlia_expr**")

    def clear(self) -> None:
        ok(lib.qlia_theory_clear(self._handle))

    def sort(self, index: int = 0, element: int = 0) -> int:
        return int(output("qlia_sort", lib.qlia_theory_mk_sort, self._handle, index, element))

    def value(self, sort: int, digits: str) -> int:
        return int(made(lib.qlia_theory_mk_value(self._handle, sort, encode(digits))))

    def make(self, kind: int, sort: int, symbol: int, args: Sequence[int]) -> int:
        """The expression, or 0 if qlia refuses it."""
        return int(lib.qlia_theory_mk_expr(self._handle, kind, sort, symbol, len(args), args))

    def inspect(self, expr: int) -> Parts:
        kind, sort, symbol = ffi.new("qlia_kind*"), ffi.new("qlia_sort*"), ffi.new("uint64_t*")
        args = handles(lib.qlia_theory_inspect, self._handle, expr, kind, sort, symbol)
        return Parts(kind[0], sort[0], symbol[0], args)

    def digits(self, expr: int) -> str:
        return text(lib.qlia_theory_get_value(self._handle, expr))

    def reduce(self, formula: int) -> int:
        return int(interruptible(self._solver._handle, lambda: made(lib.qlia_theory_reduce(self._handle, formula))))

    def start(self, timeout_ms: int) -> None:
        ok(lib.qlia_theory_start(self._handle, timeout_ms, False))

    def request(self) -> tuple[int, int, list[int]]:
        """The step, its milliseconds and its expressions."""
        step, time, length, array = self._request
        ok(lib.qlia_theory_get_request(self._handle, step, time, length, array))
        if not length[0]:
            lib.qlia_free(array[0])
            return step[0], time[0], []
        return step[0], time[0], ffi.unpack(owned(array[0]), length[0])

    def reply(self, result: int, exprs: Sequence[int]) -> None:
        interruptible(self._solver._handle, lambda: ok(lib.qlia_theory_reply(self._handle, result, len(exprs), exprs)))

    def finish(self, result: int) -> None:
        """Replies that the host's attempt has found the answer, after which there is no work to interrupt."""
        ok(lib.qlia_theory_reply(self._handle, result, 0, ffi.NULL))
