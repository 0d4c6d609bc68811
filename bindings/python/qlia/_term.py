"""Contexts and terms."""

from __future__ import annotations

import enum
import itertools
import operator
from collections.abc import Hashable, Iterable, Sequence
from typing import Callable, TypeVar, Union

from . import _calls
from ._calls import Error, ffi, lib, made, output, text


class Sort(enum.IntEnum):
    """The sort of a term."""

    INT = lib.QLIA_SORT_INT
    BOOL = lib.QLIA_SORT_BOOL


class Kind(enum.IntEnum):
    """What a term is. Operators have the meaning that SMT-LIB gives them."""

    NOT = lib.QLIA_KIND_NOT
    AND = lib.QLIA_KIND_AND
    OR = lib.QLIA_KIND_OR
    XOR = lib.QLIA_KIND_XOR
    IMPLIES = lib.QLIA_KIND_IMPLIES
    ITE = lib.QLIA_KIND_ITE
    EQ = lib.QLIA_KIND_EQ
    DISTINCT = lib.QLIA_KIND_DISTINCT
    LE = lib.QLIA_KIND_LE
    LT = lib.QLIA_KIND_LT
    GE = lib.QLIA_KIND_GE
    GT = lib.QLIA_KIND_GT
    ADD = lib.QLIA_KIND_ADD
    SUB = lib.QLIA_KIND_SUB
    NEG = lib.QLIA_KIND_NEG
    MUL = lib.QLIA_KIND_MUL
    DIV = lib.QLIA_KIND_DIV
    MOD = lib.QLIA_KIND_MOD
    ABS = lib.QLIA_KIND_ABS
    VALUE = lib.QLIA_KIND_VALUE
    VAR = lib.QLIA_KIND_VAR
    FORALL = lib.QLIA_KIND_FORALL
    EXISTS = lib.QLIA_KIND_EXISTS
    APPLY = lib.QLIA_KIND_APPLY


QUANTIFIERS = {Kind.FORALL: lib.qlia_mk_forall, Kind.EXISTS: lib.qlia_mk_exists}
_EMPTY = {Kind.AND: True, Kind.OR: False, Kind.ADD: 0}


class Context:
    """The owner of terms. It keeps each one until it is itself collected, and any thread may use it."""

    def __init__(self) -> None:
        self._handle = ffi.gc(made(lib.qlia_context_new()), lib.qlia_context_free)
        self._variables: dict[tuple[Sort, str], int] = {}
        self._serial = itertools.count()

    def _wrap(self, handle: int) -> Term:
        return Term(self, made(handle))

    def _variable(self, sort: Sort, name: str) -> Term:
        """The one variable of this sort and name, as in z3py."""
        handle = self._variables.get((sort, name))
        if handle is None:
            new = made(lib.qlia_mk_var(self._handle, sort, _calls.encode(name)))
            handle = self._variables.setdefault((sort, name), new)
        return Term(self, handle)

    def _fresh(self, sort: Sort, prefix: str) -> Term:
        return self._wrap(lib.qlia_mk_var(self._handle, sort, _calls.encode(f"{prefix}!{next(self._serial)}")))

    def _operand(self, operand: Operand) -> int:
        if isinstance(operand, Term):
            return operand._handle
        if isinstance(operand, bool):
            return int(made(lib.qlia_mk_bool(self._handle, operand)))
        number = operator.index(operand)
        if _calls.is_word(number):
            return int(made(lib.qlia_mk_int(self._handle, number)))
        return int(made(lib.qlia_mk_int_str(self._handle, _calls.format_int(number).encode())))

    def _operands(self, operands: Iterable[Operand]) -> tuple[int, list[int]]:
        """The length and the array that C takes."""
        array = [self._operand(operand) for operand in operands]
        return len(array), array

    def _apply(self, kind: Kind, operands: Sequence[Operand]) -> Term:
        """As `qlia_mk_term`, also for quantifiers, and for the short lists that z3py allows."""
        length, array = self._operands(operands)
        if kind in QUANTIFIERS:
            return self._wrap(QUANTIFIERS[kind](self._handle, length - 1, array, array[-1]))
        if length < 2 and kind in _EMPTY:
            neutral = Term(self, self._operand(_EMPTY[kind]))
            # Padding checks the sort of a single operand.
            self._apply(kind, [*operands, neutral, neutral])
            return Term(self, array[0]) if array else neutral
        if length < 2 and kind == Kind.DISTINCT:
            return Term(self, self._operand(True))
        return self._wrap(lib.qlia_mk_term(self._handle, kind, length, array))


_MAIN = Context()


def context_of(operands: Iterable[object], ctx: Context | None = None) -> Context:
    return ctx or next((operand.ctx for operand in operands if isinstance(operand, Term)), _MAIN)


def _binary(kind: Kind, *, reflected: bool = False) -> Callable[[Term, Operand], Term]:
    def method(self: Term, other: Operand) -> Term:
        return self.ctx._apply(kind, (other, self) if reflected else (self, other))

    return method


class Term:
    """A term. Operators build larger ones; `/`, `//` and `%` are SMT-LIB's `div` and `mod`."""

    __slots__ = ("_handle", "ctx")

    def __init__(self, ctx: Context, handle: int) -> None:
        self.ctx = ctx
        self._handle = handle

    def kind(self) -> Kind:
        """What the term is."""
        return Kind(output("qlia_kind", lib.qlia_term_get_kind, self.ctx._handle, self._handle))

    def sort(self) -> Sort:
        """The term's sort."""
        return Sort(output("qlia_sort", lib.qlia_term_get_sort, self.ctx._handle, self._handle))

    def children(self) -> list[Term]:
        """The arguments of an operator, or the variables and then the body of a quantifier."""
        handles = _calls.handles(lib.qlia_term_get_children, self.ctx._handle, self._handle)
        return [Term(self.ctx, handle) for handle in handles]

    def name(self) -> str:
        """The name of a variable."""
        return text(lib.qlia_term_get_name(self.ctx._handle, self._handle))

    def as_long(self) -> int:
        """The value of an integer term without variables."""
        return _calls.parse_int(text(lib.qlia_term_get_int_str(self.ctx._handle, self._handle)))

    def sexpr(self) -> str:
        """The term as SMT-LIB text."""
        return text(lib.qlia_term_to_smtlib(self.ctx._handle, self._handle))

    def eq(self, other: Term) -> bool:
        """Whether both are the same term."""
        return self._handle == other._handle

    __int__ = as_long

    def __bool__(self) -> bool:
        """The truth of a term without variables. `a == b` is otherwise `a.eq(b)`, so that terms can be keys."""
        try:
            if self.sort() == Sort.INT:
                return self.as_long() != 0
            return bool(output("bool", lib.qlia_term_get_bool, self.ctx._handle, self._handle))
        except Error:
            kind, children = self.kind(), self.children()
        if kind in (Kind.EQ, Kind.DISTINCT) and len(children) == 2:
            return children[0].eq(children[1]) == (kind == Kind.EQ)
        raise TypeError("a term with variables is neither true nor false: write And(a, b), not `a and b` or a < b < c")

    def __hash__(self) -> int:
        return hash(self._handle)

    def __repr__(self) -> str:
        if self.kind() != Kind.VALUE:
            return self.sexpr()
        return str(bool(self)) if self.sort() == Sort.BOOL else _calls.format_int(self.as_long())

    def __eq__(self, other: object) -> Term:  # type: ignore[override]
        return self._compare(Kind.EQ, other)

    def __ne__(self, other: object) -> Term:  # type: ignore[override]
        return self._compare(Kind.DISTINCT, other)

    def _compare(self, kind: Kind, other: object) -> Term:
        # A float is refused, as `x == 1.5` would otherwise be plain False.
        if isinstance(other, (Term, float)) or hasattr(other, "__index__"):
            return self.ctx._apply(kind, (self, other))  # type: ignore[arg-type]
        return NotImplemented  # type: ignore[no-any-return]

    def __neg__(self) -> Term:
        return self.ctx._apply(Kind.NEG, (self,))

    def __pos__(self) -> Term:
        return self

    def __abs__(self) -> Term:
        return self.ctx._apply(Kind.ABS, (self,))

    def __invert__(self) -> Term:
        return self.ctx._apply(Kind.NOT, (self,))

    __le__, __lt__, __ge__, __gt__ = _binary(Kind.LE), _binary(Kind.LT), _binary(Kind.GE), _binary(Kind.GT)
    __add__, __radd__ = _binary(Kind.ADD), _binary(Kind.ADD, reflected=True)
    __sub__, __rsub__ = _binary(Kind.SUB), _binary(Kind.SUB, reflected=True)
    __mul__, __rmul__ = _binary(Kind.MUL), _binary(Kind.MUL, reflected=True)
    __truediv__, __rtruediv__ = _binary(Kind.DIV), _binary(Kind.DIV, reflected=True)
    __floordiv__, __rfloordiv__ = __truediv__, __rtruediv__
    __mod__, __rmod__ = _binary(Kind.MOD), _binary(Kind.MOD, reflected=True)
    __and__, __rand__ = _binary(Kind.AND), _binary(Kind.AND, reflected=True)
    __or__, __ror__ = _binary(Kind.OR), _binary(Kind.OR, reflected=True)
    __xor__, __rxor__ = _binary(Kind.XOR), _binary(Kind.XOR, reflected=True)


Operand = Union[Term, int]
Operands = Union[Operand, Iterable[Operand]]


def flatten(arguments: Iterable[Operands]) -> list[Operand]:
    """Arguments may come one by one or in lists, as in z3py."""
    groups = (argument if isinstance(argument, Iterable) else (argument,) for argument in arguments)
    return list(itertools.chain.from_iterable(groups))


Node = TypeVar("Node")
Value = TypeVar("Value")


def fold(
    root: Node,
    key: Callable[[Node], Hashable],
    children: Callable[[Node], Sequence[Node]],
    combine: Callable[[Node, list[Value]], Value],
) -> Value:
    """Works through a DAG from its leaves up, once for each node and without recursion."""
    # Nodes are kept, since Z3 gives the key of a collected term to a new one.
    done: dict[Hashable, tuple[Node, Value]] = {}
    stack: list[tuple[Node, Sequence[Node] | None]] = [(root, None)]
    while stack:
        node, below = stack.pop()
        if below is not None:
            done[key(node)] = node, combine(node, [done[key(child)][1] for child in below])
        elif key(node) not in done:
            below = children(node)
            stack.append((node, below))
            stack.extend((child, None) for child in reversed(below))
    return done[key(root)][1]


def fold_term(root: Term, combine: Callable[[Term, list[Value]], Value]) -> Value:
    return fold(root, operator.attrgetter("_handle"), Term.children, combine)


def free_variables(term: Term) -> list[Term]:
    """The free variables of `term`, in the order of their making."""

    def combine(node: Term, below: list[frozenset[int]]) -> frozenset[int]:
        kind = node.kind()
        if kind == Kind.VAR:
            return frozenset([node._handle])
        return below[-1].difference(*below[:-1]) if kind in QUANTIFIERS else frozenset().union(*below)

    return [Term(term.ctx, handle) for handle in sorted(fold_term(term, combine))]
