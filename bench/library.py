"""The few functions of the C ABI that the benchmarks time, with nothing between them and the clock."""

import ctypes
from collections.abc import Mapping, Sequence
from ctypes import POINTER, byref, c_char_p, c_int32, c_size_t, c_uint64, c_void_p
from pathlib import Path
from time import perf_counter
from typing import Any

_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "last_error": (c_char_p,),
    "free": (None, c_void_p),
    "context_new": (c_void_p,),
    "context_free": (None, c_void_p),
    "solver_new": (c_void_p, c_void_p),
    "solver_free": (None, c_void_p),
    "solver_set_option": (c_int32, c_void_p, c_char_p, c_char_p),
    "solver_read_smtlib": (c_int32, c_void_p, c_size_t, c_char_p),
    "solver_check": (c_int32, c_void_p),
    "solver_lookup": (c_uint64, c_void_p, c_char_p),
    "solver_eliminate": (c_uint64, c_void_p, c_uint64),
    "solver_project": (c_uint64, c_void_p, c_uint64),
    "solver_compile": (c_void_p, c_void_p, c_uint64, c_size_t, c_void_p),
    "set_count": (c_int32, c_void_p, c_void_p),
    "set_free": (None, c_void_p),
    "mk_exists": (c_uint64, c_void_p, c_size_t, c_void_p, c_uint64),
    "term_to_smtlib": (c_void_p, c_void_p, c_uint64),
    "solver_interrupt": (None, c_void_p),
    "solver_get_statistics": (c_int32, c_void_p, c_void_p, c_void_p, c_void_p),
}
_ANSWERS = {10: "sat", 20: "unsat", 0: "unknown"}


def load(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"qlia_{name}")
        function.restype, function.argtypes = result, arguments
    return library


class Solver:
    """A solver with a context of its own, freed at the end of a `with`. Its calls release the GIL."""

    def __init__(self, library: ctypes.CDLL, options: Mapping[str, object]) -> None:
        self._library = library
        self._context = library.qlia_context_new()
        self._solver = library.qlia_solver_new(self._context)
        for name, value in options.items():
            self._require(library.qlia_solver_set_option(self._solver, name.encode(), str(value).encode()) == 0)

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *exception: object) -> None:
        self._library.qlia_solver_free(self._solver)
        self._library.qlia_context_free(self._context)

    def _require(self, succeeded: bool) -> None:
        if not succeeded:
            raise RuntimeError(self._library.qlia_last_error().decode())

    def read(self, text: bytes) -> None:
        self._require(self._library.qlia_solver_read_smtlib(self._solver, len(text), text) == 0)

    def check(self) -> str:
        result = self._library.qlia_solver_check(self._solver)
        self._require(result in _ANSWERS)
        return _ANSWERS[result]

    def eliminate(self, name: str) -> str:
        """The text of an equivalent of the formula that is defined as `name`."""
        formula = self._library.qlia_solver_lookup(self._solver, name.encode())
        return self._text(self._library.qlia_solver_eliminate(self._solver, formula))

    def project(self, variables: Sequence[str], name: str) -> tuple[float, str]:
        """The least seconds of three projections of `variables` from the formula `name`, and the result's text."""
        *bound, body = (self._library.qlia_solver_lookup(self._solver, each.encode()) for each in [*variables, name])
        formula = self._library.qlia_mk_exists(self._context, len(bound), (c_uint64 * len(bound))(*bound), body)
        times = []
        for _ in range(3):
            start = perf_counter()
            result = self._library.qlia_solver_project(self._solver, formula)
            times.append(perf_counter() - start)
        return min(times), self._text(result)

    def count(self, variables: Sequence[str], name: str) -> str:
        """The number of values of `variables` at which the formula `name` holds."""
        *bound, body = (self._library.qlia_solver_lookup(self._solver, each.encode()) for each in [*variables, name])
        members, text = (
            self._library.qlia_solver_compile(self._solver, body, len(bound), (c_uint64 * len(bound))(*bound)),
            c_char_p(),
        )
        self._require(members is not None and self._library.qlia_set_count(members, byref(text)) == 0)
        count = text.value.decode() if text.value else "oo"
        self._library.qlia_free(text)
        self._library.qlia_set_free(members)
        return count

    def _text(self, term: int) -> str:
        text = self._library.qlia_term_to_smtlib(self._context, term)
        self._require(text is not None)
        result = ctypes.string_at(text).decode()
        self._library.qlia_free(text)
        return result

    def interrupt(self) -> None:
        self._library.qlia_solver_interrupt(self._solver)

    def statistics(self) -> dict[str, int]:
        size, names, values = c_size_t(), POINTER(c_char_p)(), POINTER(c_uint64)()
        status = self._library.qlia_solver_get_statistics(self._solver, byref(size), byref(names), byref(values))
        self._require(status == 0)
        counters = {names[index].decode(): values[index] for index in range(size.value)}
        self._library.qlia_free(names)
        self._library.qlia_free(values)
        return counters
