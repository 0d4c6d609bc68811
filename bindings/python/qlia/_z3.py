"""Terms to and from z3py, which is imported only when it is used."""

from __future__ import annotations

import functools
import itertools
import operator
from typing import Any, Callable

from ._build import BoolVal, IntVal
from ._calls import Error, Status, format_int, parse_int
from ._term import Context, Kind, Sort, Term, context_of, fold, fold_term

_RENAMED = {Kind.NEG: "UMINUS", Kind.DIV: "IDIV"}
_COMPARISONS = {
    Kind.EQ: operator.eq,
    Kind.LE: operator.le,
    Kind.LT: operator.lt,
    Kind.GE: operator.ge,
    Kind.GT: operator.gt,
}


def from_z3(expression: Any, ctx: Context | None = None) -> Term:
    """The term for a z3py expression. Z3's `Int("x")` becomes qlia's `Int("x")`.

    Raises `Error` with `Status.UNSUPPORTED` for anything outside linear integer arithmetic.
    """
    import z3

    context = context_of((), ctx)
    sorts = {z3.Z3_INT_SORT: Sort.INT, z3.Z3_BOOL_SORT: Sort.BOOL}
    kinds = {getattr(z3, "Z3_OP_" + _RENAMED.get(kind, kind.name), None): kind for kind in Kind if kind < Kind.VALUE}
    bound: dict[int, str] = {}

    def children(node: Any) -> list[Any]:
        if not z3.is_quantifier(node):
            return list(node.children())
        constants = [z3.FreshConst(node.var_sort(index)) for index in range(node.num_vars())]
        bound.update((constant.get_id(), node.var_name(index)) for index, constant in enumerate(constants))
        return [*constants, z3.substitute_vars(node.body(), *reversed(constants))]

    def combine(node: Any, below: list[Term]) -> Term:
        sort = sorts.get(node.sort().kind())
        if sort is None or z3.is_var(node):
            raise Error(f"a term of sort {node.sort()} is not linear integer arithmetic", Status.UNSUPPORTED)
        if z3.is_quantifier(node):
            return context._apply(Kind.FORALL if node.is_forall() else Kind.EXISTS, below)
        if z3.is_int_value(node):
            return IntVal(parse_int(node.as_string()), context)
        if z3.is_true(node) or z3.is_false(node):
            return BoolVal(z3.is_true(node), context)
        code = node.decl().kind()
        if code == z3.Z3_OP_UNINTERPRETED and not below:
            name = bound.get(node.get_id())
            return context._variable(sort, node.decl().name()) if name is None else context._fresh(sort, name)
        if code not in kinds:
            raise Error(f"the function {node.decl().name()} is not linear integer arithmetic", Status.UNSUPPORTED)
        return below[0] if kinds[code] == Kind.MUL and len(below) == 1 else context._apply(kinds[code], below)

    return fold(expression, lambda node: node.get_id(), children, combine)


def to_z3(term: Term, ctx: Any = None) -> Any:
    """The z3py expression for a term, in the z3py context `ctx`. A variable becomes the constant of its name."""
    import z3

    owners: dict[tuple[Sort, str], int] = {}
    builders: dict[Kind, Callable[[list[Any]], Any]] = {
        Kind.NOT: lambda args: z3.Not(*args),
        Kind.AND: z3.And,
        Kind.OR: z3.Or,
        Kind.XOR: lambda args: functools.reduce(z3.Xor, args),
        Kind.IMPLIES: lambda args: functools.reduce(lambda right, left: z3.Implies(left, right), reversed(args)),
        Kind.ITE: lambda args: z3.If(*args),
        Kind.DISTINCT: z3.Distinct,
        Kind.ADD: z3.Sum,
        Kind.SUB: lambda args: functools.reduce(operator.sub, args),
        Kind.NEG: lambda args: -args[0],
        Kind.MUL: z3.Product,
        Kind.DIV: lambda args: functools.reduce(operator.truediv, args),
        Kind.MOD: lambda args: args[0] % args[1],
        Kind.ABS: lambda args: z3.If(args[0] < 0, -args[0], args[0]),
        Kind.FORALL: lambda args: z3.ForAll(args[:-1], args[-1]),
        Kind.EXISTS: lambda args: z3.Exists(args[:-1], args[-1]),
    }

    def variable(node: Term) -> Any:
        # Z3 would merge two variables of one name, such as a script's `x` and `Int("x")`.
        key = sort, name = node.sort(), node.name()
        if owners.setdefault(key, term.ctx._variables.get(key, node._handle)) != node._handle:
            name = f"{name}!{node._handle:x}"
        return (z3.Int if sort == Sort.INT else z3.Bool)(name, ctx)

    def combine(node: Term, below: list[Any]) -> Any:
        kind = node.kind()
        if kind == Kind.VAR:
            return variable(node)
        if kind == Kind.VALUE:
            return z3.BoolVal(bool(node), ctx) if node.sort() == Sort.BOOL else z3.IntVal(format_int(int(node)), ctx)
        if kind in _COMPARISONS:
            links = list(itertools.starmap(_COMPARISONS[kind], zip(below, below[1:])))
            return links[0] if len(links) == 1 else z3.And(links)
        return builders[kind](below)

    return fold_term(term, combine)
