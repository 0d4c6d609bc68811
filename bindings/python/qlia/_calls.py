"""Calling the C ABI: statuses become exceptions, and what it hands out is freed."""

from __future__ import annotations

import enum
import math
from decimal import Decimal
from typing import Any, Callable

from ._native import ffi, lib

__all__ = ["ffi", "lib"]


class Status(enum.IntEnum):
    """The class of an `Error`."""

    ARGUMENT = lib.QLIA_ERROR_ARGUMENT
    UNSUPPORTED = lib.QLIA_ERROR_UNSUPPORTED
    STATE = lib.QLIA_ERROR_STATE
    SYNTAX = lib.QLIA_ERROR_SYNTAX
    LIMIT = lib.QLIA_ERROR_LIMIT
    STOPPED = lib.QLIA_ERROR_STOPPED
    RANGE = lib.QLIA_ERROR_RANGE
    INTERNAL = lib.QLIA_ERROR_INTERNAL


class Error(Exception):
    """A failed call. The object that it was made on is as it was before."""

    def __init__(self, message: str, status: Status = Status.ARGUMENT) -> None:
        super().__init__(message)
        self.status = status


def last_error() -> Error:
    return Error(decode(lib.qlia_last_error()), Status(lib.qlia_last_status()))


def version() -> str:
    return decode(lib.qlia_version())


def ok(status: int) -> None:
    if status != lib.QLIA_OK:
        raise last_error()


def made(term_or_pointer: Any) -> Any:
    if not term_or_pointer:
        raise last_error()
    return term_or_pointer


def output(c_type: str, function: Callable[..., int], *inputs: object) -> Any:
    """Calls a function whose last parameter is its output."""
    out = ffi.new(c_type + "*")
    ok(function(*inputs, out))
    return out[0]


def owned(pointer: Any) -> Any:
    return ffi.gc(pointer, lib.qlia_free)


def handles(function: Callable[..., int], *inputs: object) -> list[int]:
    """Calls a function whose outputs are a length and an array of terms."""
    length = ffi.new("size_t*")
    array = owned(output("qlia_term*", function, *inputs, length))
    return [array[index] for index in range(length[0])]


def optimum(function: Callable[..., int], *inputs: object, direction: int) -> int | float | None:
    """Calls a function whose outputs are the class of an optimum and its value."""
    kind = ffi.new("qlia_optimum*")
    value = output("char*", function, *inputs, kind)
    if kind[0] == lib.QLIA_OPTIMUM_UNBOUNDED:
        return math.inf if direction == lib.QLIA_MAXIMIZE else -math.inf
    return parse_int(text(value)) if kind[0] == lib.QLIA_OPTIMUM_FINITE else None


def encode(string: str) -> bytes:
    if "\0" in string:
        raise Error(f"{string!r} holds a zero character, which a C string cannot")
    return string.encode()


def decode(pointer: Any) -> str:
    return str(ffi.string(pointer), "utf-8")


def text(pointer: Any) -> str:
    """The string that a function returned."""
    return decode(owned(made(pointer)))


def strings(pointer: Any, length: int) -> list[str]:
    """The array of strings that a function handed out."""
    array = owned(pointer)
    return [decode(array[index]) for index in range(length)]


def is_word(number: int) -> bool:
    return -(2**63) <= number < 2**63


# `int` and `str` refuse more than 4,300 digits; `Decimal` is exact at any size.
def format_int(number: int) -> str:
    return str(Decimal(number))


def parse_int(digits: str) -> int:
    return int(Decimal(digits))
