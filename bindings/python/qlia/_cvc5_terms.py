"""cvc5's terms as expressions of a theory, and back."""

from __future__ import annotations

from typing import Any

import cvc5
from cvc5 import Kind

from ._calls import lib
from ._term import fold
from ._theory import Parts, Theory

_RENAMED = {"EQ": "EQUAL", "LE": "LEQ", "GE": "GEQ", "MUL": "MULT", "DIV": "INTS_DIVISION", "MOD": "INTS_MODULUS"}
_OPERATORS = "NOT AND OR XOR IMPLIES ITE EQ DISTINCT LE LT GE GT ADD SUB NEG MUL DIV MOD ABS FORALL EXISTS SELECT STORE"
_TO_CVC5 = {getattr(lib, f"QLIA_KIND_{name}"): getattr(Kind, _RENAMED.get(name, name)) for name in _OPERATORS.split()}
_FROM_CVC5 = {theirs: ours for ours, theirs in _TO_CVC5.items()}
_QUANTIFIERS = (lib.QLIA_KIND_FORALL, lib.QLIA_KIND_EXISTS)
# Like binders, these are not functions of their arguments' values.
_OPAQUE = (Kind.SEP_STAR, Kind.SEP_WAND, Kind.MATCH, Kind.INTERNAL_KIND)

# The symbols of operators come after all ids of terms.
_FIRST_HEAD = 1 << 62


def is_definition(term: Any) -> bool:
    """cvc5 lists a defined function among the assertions, as equal to a lambda."""
    return bool(
        term.getKind() == Kind.EQUAL and term[0].getKind() == Kind.CONSTANT and term[1].getKind() == Kind.LAMBDA
    )


class Bridge:
    def __init__(self, manager: Any, theory: Theory) -> None:
        self._manager, self._theory = manager, theory
        self._simplifier: Any = None
        # For each term, its expression, or 0 if it has a bound variable that qlia cannot follow.
        self._described: dict[Any, int] = {}
        self._built: dict[int, Any] = {}
        self._sorts = {manager.getIntegerSort(): lib.QLIA_SORT_INT, manager.getBooleanSort(): lib.QLIA_SORT_BOOL}
        self._host_sorts = {ours: theirs for theirs, ours in self._sorts.items()}
        # The numbers of cvc5's own operators, and an application of each symbol.
        self._heads: dict[Any, int] = {}
        self._examples: dict[int, Any] = {}

    def __len__(self) -> int:
        return len(self._built) + len(self._described)

    def describe(self, formula: Any) -> int:
        """A formula with a binder that qlia does not know is a constant to it."""
        described = self._described.get(formula) or fold(formula, _identity, self._children, self._record)
        if not described:
            described = self._theory.make(lib.QLIA_KIND_APPLY, self._sort(formula.getSort()), formula.getId(), [])
            self._built[described] = formula
        return described

    def value(self, term: Any) -> int:
        """The expression for a number or a truth value, and 0 for anything else."""
        kind = term.getKind()
        if kind == Kind.CONST_BOOLEAN:
            return self._theory.value(lib.QLIA_SORT_BOOL, "1" if term.getBooleanValue() else "0")
        return (
            self._theory.value(lib.QLIA_SORT_INT, str(term).strip("()").replace(" ", ""))
            if kind == Kind.CONST_INTEGER
            else 0
        )

    def build(self, expr: int) -> Any:
        inspected: dict[int, Parts] = {}

        def children(node: int) -> list[int]:
            return [] if node in self._built else inspected.setdefault(node, self._theory.inspect(node)).args

        def combine(node: int, below: list[Any]) -> Any:
            if node not in self._built:
                self._built[node] = self._make(node, inspected[node], below)
            return self._built[node]

        return fold(expr, int, children, combine)

    def _sort(self, sort: Any) -> int:
        if sort not in self._sorts:
            parts = [sort.getArrayIndexSort(), sort.getArrayElementSort()] if sort.isArray() else []
            self._sorts[sort] = self._theory.sort(*map(self._sort, parts))
            self._host_sorts[self._sorts[sort]] = sort
        return int(self._sorts[sort])

    def _children(self, term: Any) -> list[Any]:
        if term in self._described:
            return []
        kind = term.getKind()
        if kind in (Kind.FORALL, Kind.EXISTS):
            return [*term[0], term[1], *(each for pattern in _patterns(term) for each in pattern)]
        if is_definition(term):
            return [*term[1][0], term[1][1]]
        if kind == Kind.CONST_ARRAY:
            return [term.getConstArrayBase()]
        args = list(term)
        if kind in _OPAQUE or (args and args[0].getKind() == Kind.VARIABLE_LIST):
            return []
        return args[1:] if kind == Kind.APPLY_UF else args

    def _record(self, term: Any, args: list[int]) -> int:
        if term not in self._described:
            described = self._described[term] = self.value(term) or (self._node(term, args) if all(args) else 0)
            if described and self._theory.inspect(described).kind != lib.QLIA_KIND_VALUE:
                self._built.setdefault(described, term)
        return self._described[term]

    def _node(self, term: Any, args: list[int]) -> int:
        make, theirs, sort = self._theory.make, term.getKind(), self._sort(term.getSort())
        kind = _FROM_CVC5.get(theirs)
        if kind in _QUANTIFIERS:
            end = term[0].getNumChildren()
            body, rest = args[end], iter(args[end + 1 :])
            for pattern in _patterns(term):
                body = make(lib.QLIA_KIND_PATTERN, sort, 0, [body, *(next(rest) for _ in pattern)])
            return make(kind, sort, 0, [*args[:end], body])
        if is_definition(term):
            return make(lib.QLIA_KIND_DEFINE, sort, term[0].getId(), args)
        if theirs == Kind.CONST_ARRAY:
            return make(lib.QLIA_KIND_CONST_ARRAY, sort, 0, args)
        if theirs == Kind.DIVISIBLE:
            remainder = make(lib.QLIA_KIND_MOD, lib.QLIA_SORT_INT, 0, [args[0], self.value(term.getOp()[0])])
            return make(lib.QLIA_KIND_EQ, sort, 0, [remainder, self._theory.value(lib.QLIA_SORT_INT, "0")])
        if not args:
            leaf = lib.QLIA_KIND_VAR if theirs == Kind.VARIABLE else lib.QLIA_KIND_APPLY
            return 0 if term.getNumChildren() else make(leaf, sort, term.getId(), [])
        # An operator that qlia refuses, such as a sum of reals, is a function like any other.
        if kind and (made := make(kind, sort, 0, args)):
            return made
        if theirs == Kind.APPLY_UF and term[0].getKind() != Kind.CONSTANT:
            return 0
        symbol = (
            term[0].getId()
            if theirs == Kind.APPLY_UF
            else self._heads.setdefault(term.getOp(), _FIRST_HEAD + len(self._heads))
        )
        self._examples.setdefault(symbol, term)
        return make(lib.QLIA_KIND_APPLY, sort, symbol, args)

    def _like(self, symbol: int, args: list[Any]) -> Any:
        example = self._examples[symbol]
        if example.getKind() == Kind.APPLY_UF:
            return self._manager.mkTerm(Kind.APPLY_UF, example[0], *args)
        return self._manager.mkTerm(example.getOp(), *args)

    def _make(self, expr: int, parts: Parts, args: list[Any]) -> Any:
        manager, kind, sort = self._manager, parts.kind, self._host_sorts[parts.sort]
        if kind == lib.QLIA_KIND_VALUE:
            digits = self._theory.digits(expr)
            return manager.mkInteger(digits) if sort.isInteger() else manager.mkBoolean(digits == "1")
        if kind in (lib.QLIA_KIND_VAR, lib.QLIA_KIND_FRESH):
            return manager.mkVar(sort) if kind == lib.QLIA_KIND_VAR else manager.mkConst(sort)
        if kind == lib.QLIA_KIND_APPLY:
            return self._like(parts.symbol, args)
        if kind == lib.QLIA_KIND_CONST_ARRAY:
            # Its element has to be a value in cvc5's normal form.
            self._simplifier = self._simplifier or side_solver(manager)
            return manager.mkConstArray(sort, self._simplifier.simplify(args[0]))
        if kind == lib.QLIA_KIND_PATTERN:
            body, patterns = args[0] if isinstance(args[0], tuple) else (args[0], [])
            return body, [*patterns, manager.mkTerm(Kind.INST_PATTERN, *args[1:])]
        if kind != lib.QLIA_KIND_DEFINE and kind not in _QUANTIFIERS:
            return manager.mkTerm(_TO_CVC5[kind], *args)
        variables, body = manager.mkTerm(Kind.VARIABLE_LIST, *args[:-1]), args[-1]
        if isinstance(body, tuple):
            return manager.mkTerm(_TO_CVC5[kind], variables, body[0], manager.mkTerm(Kind.INST_PATTERN_LIST, *body[1]))
        if kind in _QUANTIFIERS:
            return manager.mkTerm(_TO_CVC5[kind], variables, body)
        # cvc5 gives up on a quantifier that defines a function, but takes an equation with a lambda as a definition.
        call = self._like(parts.symbol, args[:-1])
        if call.getKind() == Kind.APPLY_UF:
            return call[0].eqTerm(manager.mkTerm(Kind.LAMBDA, variables, body))
        return manager.mkTerm(Kind.FORALL, variables, call.eqTerm(body))


def side_solver(manager: Any, **options: str) -> Any:
    """A solver that takes all that qlia makes. Options are named with underscores."""
    solver = cvc5.Solver(manager)
    for name, value in {"incremental": "true", "produce_models": "true", "arrays_exp": "true", **options}.items():
        solver.setOption(name.replace("_", "-"), value)
    solver.setLogic("ALL")
    return solver


def _identity(term: Any) -> int:
    return int(term.getId())


def _patterns(quantifier: Any) -> list[Any]:
    notes = quantifier[2] if quantifier.getNumChildren() > 2 else []
    return [note for note in notes if note.getKind() == Kind.INST_PATTERN]
