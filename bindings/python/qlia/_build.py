"""The constructors of z3py. Where no argument is a term, `ctx` picks the context."""

from __future__ import annotations

import operator
from collections.abc import Iterable

from ._calls import lib
from ._term import Context, Kind, Operand, Operands, Sort, Term, context_of, flatten


def Int(name: str, ctx: Context | None = None) -> Term:
    """The integer variable of this name."""
    return context_of((), ctx)._variable(Sort.INT, name)


def Bool(name: str, ctx: Context | None = None) -> Term:
    """The Boolean variable of this name."""
    return context_of((), ctx)._variable(Sort.BOOL, name)


def Ints(names: str | Iterable[str], ctx: Context | None = None) -> list[Term]:
    """Integer variables, from a list of names or from one string with spaces between them."""
    return [Int(name, ctx) for name in _split(names)]


def Bools(names: str | Iterable[str], ctx: Context | None = None) -> list[Term]:
    """As `Ints`, for Boolean variables."""
    return [Bool(name, ctx) for name in _split(names)]


def FreshInt(prefix: str = "x", ctx: Context | None = None) -> Term:
    """An integer variable distinct from all others."""
    return context_of((), ctx)._fresh(Sort.INT, prefix)


def FreshBool(prefix: str = "b", ctx: Context | None = None) -> Term:
    """A Boolean variable distinct from all others."""
    return context_of((), ctx)._fresh(Sort.BOOL, prefix)


def IntVal(value: int, ctx: Context | None = None) -> Term:
    """A number of any size."""
    context = context_of((), ctx)
    return Term(context, context._operand(int(operator.index(value))))


def BoolVal(value: bool, ctx: Context | None = None) -> Term:
    """A truth value."""
    context = context_of((), ctx)
    return Term(context, context._operand(bool(value)))


def And(*formulas: Operands, ctx: Context | None = None) -> Term:
    """All of the formulas hold."""
    return _build(Kind.AND, formulas, ctx)


def Or(*formulas: Operands, ctx: Context | None = None) -> Term:
    """One of the formulas holds."""
    return _build(Kind.OR, formulas, ctx)


def Not(formula: Operand, ctx: Context | None = None) -> Term:
    """The formula does not hold."""
    return _build(Kind.NOT, (formula,), ctx)


def Xor(left: Operand, right: Operand, ctx: Context | None = None) -> Term:
    """Exactly one of the two holds."""
    return _build(Kind.XOR, (left, right), ctx)


def Implies(premise: Operand, conclusion: Operand, ctx: Context | None = None) -> Term:
    """The conclusion holds if the premise does."""
    return _build(Kind.IMPLIES, (premise, conclusion), ctx)


def If(condition: Operand, then: Operand, otherwise: Operand, ctx: Context | None = None) -> Term:
    """One of two terms of one sort."""
    return _build(Kind.ITE, (condition, then, otherwise), ctx)


def Distinct(*terms: Operands, ctx: Context | None = None) -> Term:
    """No two of the terms are equal."""
    return _build(Kind.DISTINCT, terms, ctx)


def Sum(*terms: Operands, ctx: Context | None = None) -> Term:
    """The sum of the terms."""
    return _build(Kind.ADD, terms, ctx)


def Abs(term: Operand, ctx: Context | None = None) -> Term:
    """The absolute value."""
    return _build(Kind.ABS, (term,), ctx)


def ForAll(variables: Term | Iterable[Term], body: Operand) -> Term:
    """`body` holds for all values of the variables."""
    return _build(Kind.FORALL, (variables, body), None)


def Exists(variables: Term | Iterable[Term], body: Operand) -> Term:
    """`body` holds for some values of the variables."""
    return _build(Kind.EXISTS, (variables, body), None)


def substitute(term: Term, *pairs: tuple[Term, Operand] | list[tuple[Term, Operand]]) -> Term:
    """`term` with each pair's variable replaced by its term, all at once."""
    flat = [pair for group in pairs for pair in (group if isinstance(group, list) else [group])]
    ctx = term.ctx
    length, variables = ctx._operands(variable for variable, _ in flat)
    _, replacements = ctx._operands(replacement for _, replacement in flat)
    return ctx._wrap(lib.qlia_term_substitute(ctx._handle, term._handle, length, variables, replacements))


def _split(names: str | Iterable[str]) -> Iterable[str]:
    return names.split() if isinstance(names, str) else names


def _build(kind: Kind, arguments: Iterable[Operands], ctx: Context | None) -> Term:
    operands = flatten(arguments)
    return context_of(operands, ctx)._apply(kind, operands)
