"""SMT-LIB as nested tuples: building, printing, reading and evaluating."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

Term: TypeAlias = "int | str | tuple[Term, ...]"

# Machine-written files nest `let` thousands deep. Python-to-Python calls use no machine stack.
sys.setrecursionlimit(1_000_000)

_TOKEN = re.compile(r'[()]|\|[^|]*\||"(?:[^"]|"")*"|;[^\n]*|[^\s()|";]+')


def show(term: Term) -> str:
    if isinstance(term, tuple):
        return "(" + " ".join([show(part) for part in term]) + ")"
    return f"(- {-term})" if isinstance(term, int) and term < 0 else str(term)


def parse(text: str) -> list[tuple[Term, ...]]:
    """The commands of a script. Every atom is a string, numerals too."""
    stack: list[list[Term]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            if len(stack) == 1:
                raise ValueError("a closing parenthesis has no opening one")
            closed = tuple(stack.pop())
            stack[-1].append(closed)
        elif token[0] != ";":
            stack[-1].append(token)
    if len(stack) > 1:
        raise ValueError("a parenthesis is not closed")
    return [items(command) for command in stack[0]]


def items(term: Term) -> tuple[Term, ...]:
    if not isinstance(term, tuple):
        raise ValueError(f"expected a list, not {term}")
    return term


def size(term: Term) -> int:
    """One more than the number of arguments of the distinct subterms, with `let` expanded."""
    numbers: dict[Term, int] = {}

    def number(part: Term, names: dict[Term, int]) -> int:
        if not isinstance(part, tuple):
            return names[part] if part in names else numbers.setdefault(part, len(numbers))
        if part[0] == "let":
            bound = {items(pair)[0]: number(items(pair)[1], names) for pair in items(part[1])}
            return number(part[2], names | bound)
        if part[0] == "-" and len(part) == 2 and str(part[1]).isdigit():
            return number(f"-{part[1]}", names)
        return numbers.setdefault((part[0], *[number(arg, names) for arg in part[1:]]), len(numbers))

    root = number(term, {})
    nodes, reached, pending = list(numbers), {root}, [root]
    while pending:
        node = nodes[pending.pop()]
        new = {arg for arg in node[1:] if isinstance(arg, int)} - reached if isinstance(node, tuple) else set()
        reached |= new
        pending += new
    return 1 + sum(len(node) - 1 for at in reached if isinstance(node := nodes[at], tuple))


def elimination(script: str) -> tuple[str, Term]:
    """The declarations and definitions of a script, and the formula of its `get-qe`."""
    commands = parse(script)
    kept = [command for command in commands if str(command[0]).startswith(("declare-", "define-"))]
    return "".join(map(show, kept)), next(command[1] for command in commands if command[0] == "get-qe")


def _fold(operator: str, neutral: Term, args: Iterable[Term]) -> Term:
    parts = tuple(args)
    return (operator, *parts) if len(parts) > 1 else parts[0] if parts else neutral


def every(args: Iterable[Term]) -> Term:
    return _fold("and", "true", args)


def some(args: Iterable[Term]) -> Term:
    return _fold("or", "false", args)


def total(args: Iterable[Term]) -> Term:
    return _fold("+", 0, args)


def times(factor: int, term: Term) -> Term:
    return term if factor == 1 else ("*", factor, term)


def linear(factors: Iterable[int], terms: Iterable[Term]) -> Term:
    return total(times(factor, term) for factor, term in zip(factors, terms, strict=True) if factor)


def below(term: Term, size: int) -> Term:
    return ("and", ("<=", 0, term), ("<", term, size))


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index}" for index in range(count)]


def sorted_vars(ints: Iterable[str], bools: Iterable[str] = ()) -> tuple[Term, ...]:
    return (*((name, "Int") for name in ints), *((name, "Bool") for name in bools))


def exists(ints: Iterable[str], *conjuncts: Term) -> Term:
    return ("exists", sorted_vars(ints), every(conjuncts))


def forall(ints: Iterable[str], premise: Term, conclusion: Term) -> Term:
    return ("forall", sorted_vars(ints), ("=>", premise, conclusion))


def script(
    assertions: Iterable[Term], ints: Iterable[str] = (), bools: Iterable[str] = (), definitions: Iterable[Term] = ()
) -> str:
    commands: list[Term] = [("set-logic", "LIA")]
    commands += [("declare-const", *items(pair)) for pair in sorted_vars(ints, bools)]
    commands += [*definitions, *(("assert", assertion) for assertion in assertions), ("check-sat",)]
    return "".join(show(command) + "\n" for command in commands)


def _python(term: Term) -> str:
    if not isinstance(term, tuple):
        return {"true": "True", "false": "False"}.get(str(term), f"({term})")
    operator, args = str(term[0]), [_python(arg) for arg in term[1:]]
    if operator == "ite":
        return f"({args[1]} if {args[0]} else {args[2]})"
    if len(args) == 1:
        return f"({operator} {args[0]})"
    symbol = {"div": "//", "mod": "%", "=": "==", "distinct": "!=", "=>": "<="}.get(operator, operator)
    return "(" + f" {symbol} ".join(args) + ")"


def function(parameters: Sequence[str], term: Term) -> Callable[..., int]:
    """A generator's own quantifier-free term, with positive divisors, as a Python function."""
    compiled: Callable[..., int] = eval(f"lambda {', '.join(parameters)}: {_python(term)}")
    return compiled
