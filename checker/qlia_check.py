#!/usr/bin/env python3
"""Checks a certificate of qlia, as docs/certificates.md describes it, with one query to another solver.

This file shares no code with qlia, and needs only Python. It trusts nothing in the certificate: whatever that says, the
query is the claim to be refuted, beside facts that are true of any quantifier. Exit status: 0 if the answer is
confirmed, 1 if it is not, 2 for wrong usage.
"""

from __future__ import annotations

import argparse
import operator
import re
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from functools import reduce
from pathlib import Path
from typing import Union

Text = Union[str, list["Text"]]
# An operator or a leaf, its sort, and its arguments as places in `Terms.nodes`.
Node = tuple[str, str, tuple[int, ...]]
Scope = dict[str, int]

SOLVERS = ("z3 -in", "cvc5 --lang smt2", "yices-smt2")
TOKEN = re.compile(r'[()]|\|[^|]*\||"(?:[^"]|"")*"|;[^\n\r]*|[^\s()|";]+|\S')
QUANTIFIERS = ("exists", "forall")
# The sort of the arguments and that of the result.
OPERATORS = {
    **dict.fromkeys(["not", "and", "or", "xor", "=>"], ("Bool", "Bool")),
    **dict.fromkeys(["<", "<=", ">", ">="], ("Int", "Bool")),
    **dict.fromkeys(["+", "-", "*", "div", "mod", "abs"], ("Int", "Int")),
}
OTHER_WORDS = ("true", "false", "ite", "=", "distinct", "iff", "implies")
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
UNARY: dict[str, Callable[[int], int]] = {"-": operator.neg, "abs": abs, "not": operator.not_}
BINARY: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": lambda top, bottom: (top - top % abs(bottom)) // bottom,
    "mod": lambda top, bottom: top % abs(bottom),
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}


class Rejected(Exception):
    """The certificate does not confirm the answer."""


def parse(text: str) -> list[Text]:
    stack: list[list[Text]] = [[]]
    for token in TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")" and len(stack) > 1:
            closed = stack.pop()
            stack[-1].append(closed)
        elif token in (")", "|", '"'):
            raise Rejected(f"a {token} has no partner")
        elif token[0] != ";":
            stack[-1].append(token)
    if len(stack) > 1:
        raise Rejected("a ( has no partner")
    return stack[0]


def items(text: Text) -> list[Text]:
    if isinstance(text, str):
        raise Rejected(f"expected a list, not {text}")
    return text


def symbol(text: Text) -> str:
    if not isinstance(text, str) or text[0].isdigit():
        raise Rejected(f"expected a symbol, not {text}")
    return text.strip("|")


def sort_of(text: Text) -> str:
    if text not in ("Int", "Bool"):
        raise Rejected(f"the sort {text} is not supported")
    return str(text)


def fold(head: str, values: list[int]) -> int | None:
    """An operator at numbers, with 1 for true. A solver takes only a numeral for the factor of a linear term."""
    if head in COMPARISONS:
        return all(map(COMPARISONS[head], values, values[1:]))
    if head == "distinct":
        return len(set(values)) == len(values)
    if len(values) == 1 and head in UNARY:
        return UNARY[head](values[0])
    if len(values) > 1 and head in BINARY and not (head in ("div", "mod") and 0 in values[1:]):
        return reduce(BINARY[head], values)
    return None


class Terms:
    """Terms with `let` and definitions expanded. Those that differ only in bound names are one node."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.places: dict[Node, int] = {}
        # How deep quantifiers nest in each node, and how many outermost ones it has when it is written out in full.
        self.heights: list[int] = []
        self.counts: list[int] = []
        self.constants: Scope = {}
        # Each function has its parameters, its sort, its body, and its values so far.
        self.functions: dict[str, tuple[list[Text], str, Text, dict[tuple[int, ...], int]]] = {}

    def new_name(self, text: Text) -> str:
        """A body is read when it is called, so no later name may change what one of its words means."""
        name = symbol(text)
        if name in self.constants or name in self.functions or name in OPERATORS or name in OTHER_WORDS:
            raise Rejected(f"the name {name} is taken")
        return name

    def make(self, head: str, sort: str, *args: int) -> int:
        node = (head, sort, args)
        if node not in self.places:
            self.places[node] = len(self.nodes)
            self.nodes.append(node)
            self.heights.append(max([self.heights[arg] for arg in args], default=0) + (head in QUANTIFIERS))
            self.counts.append(1 if head in QUANTIFIERS else sum(self.counts[arg] for arg in args))
        return self.places[node]

    def fresh(self, sort: str) -> int:
        return self.make(f"c{len(self.nodes)}", sort)

    def expect(self, term: int, sort: str) -> int:
        if self.nodes[term][1] != sort:
            raise Rejected(f"a term of sort {self.nodes[term][1]} stands where one of sort {sort} must")
        return term

    def substitute(self, term: int, images: dict[int, int]) -> int:
        """`images` gets the image of each subterm."""
        if term not in images:
            head, sort, args = self.nodes[term]
            images[term] = self.make(head, sort, *[self.substitute(arg, images) for arg in args])
        return images[term]

    def apply(self, head: str, *args: int) -> int:
        sorts = [self.nodes[arg][1] for arg in args]
        if head == "ite" and len(args) == 3 and sorts[0] == "Bool" and sorts[1] == sorts[2]:
            return self.folded(head, sorts[1], args)
        if head in ("=", "distinct") and len(set(sorts)) == 1:
            return self.folded(head, "Bool", args) if len(args) > 1 else self.make("true", "Bool")
        if head not in OPERATORS or set(sorts) - {OPERATORS[head][0]}:
            raise Rejected(f"there is no function {head} of {' '.join(sorts) or 'no arguments'}")
        if len(args) == 1 and head in ("and", "or", "xor", "+", "*"):
            return args[0]
        if not args and head in ("and", "or"):
            return self.make("true" if head == "and" else "false", "Bool")
        return self.folded(head, OPERATORS[head][1], args)

    def folded(self, head: str, sort: str, args: tuple[int, ...]) -> int:
        words = [{"true": "1", "false": "0"}.get(self.nodes[arg][0], self.nodes[arg][0]) for arg in args]
        if head == "ite" and words[0] in ("0", "1"):
            return (
                args[2 - int(words[0])]
                if self.counts[args[1]] + self.counts[args[2]] == 0
                else self.make(head, sort, *args)
            )
        are_numbers = all(re.fullmatch(r"-?\d+", word) for word in words)
        value = fold(head, [int(word) for word in words]) if are_numbers else None
        if value is None:
            return self.make(head, sort, *args)
        return self.make(str(value) if sort == "Int" else "true" if value else "false", sort)

    def read(self, text: Text, scope: Scope) -> int:
        if isinstance(text, str):
            return self.read_leaf(text, scope)
        head, *rest = text
        if head == "let":
            values = {symbol(name): self.read(value, scope) for name, value in map(items, items(rest[0]))}
            return self.read_under(rest[1], scope, values)
        if head in QUANTIFIERS:
            return self.read_quantifier(str(head), items(rest[0]), rest[1], scope)
        if head in ("!", "as"):
            term = self.read(rest[0], scope)
            self.constants |= {symbol(name): term for key, name in zip(rest[1:], rest[2:]) if key == ":named"}
            return term
        args = tuple([self.read(arg, scope) for arg in rest])
        if head[:2] == ["_", "divisible"]:
            return self.apply("=", self.apply("mod", *args, self.read(head[2], {})), self.make("0", "Int"))
        name = symbol(head)
        if name not in self.functions:
            return self.apply({"iff": "=", "implies": "=>"}.get(name, name), *args)
        parameters, sort, body, calls = self.functions[name]
        if len(parameters) != len(args):
            raise Rejected(f"{name} takes {len(parameters)} arguments")
        if args not in calls:
            pairs = zip(map(items, parameters), args)
            values = {symbol(parameter): self.expect(arg, sort_of(its)) for (parameter, its), arg in pairs}
            calls[args] = self.expect(self.read(body, values), sort)
        return calls[args]

    def read_leaf(self, text: str, scope: Scope) -> int:
        if re.fullmatch(r"[0-9]+", text):
            return self.make(text.lstrip("0") or "0", "Int")
        name = symbol(text)
        if name in scope or name in self.constants:
            return scope[name] if name in scope else self.constants[name]
        if name in ("true", "false"):
            return self.make(name, "Bool")
        if re.fullmatch(r"-[0-9]+", text):
            return self.read(["-", text[1:]], {})
        raise Rejected(f"{name} is not a constant that is known here")

    def read_under(self, text: Text, scope: Scope, values: Scope) -> int:
        hidden = {name: scope[name] for name in values if name in scope}
        scope |= values
        term = self.read(text, scope)
        for name in values:
            del scope[name]
        scope |= hidden
        return term

    def read_quantifier(self, head: str, binders: list[Text], text: Text, scope: Scope) -> int:
        own = [(symbol(name), self.fresh(sort_of(sort))) for name, sort in map(items, binders)]
        body = self.expect(self.read_under(text, scope, dict(own)), "Bool")
        # Each quantifier inside is lower, so none of them has these names.
        names = {var: self.make(f"b{self.heights[body]}.{at}", self.nodes[var][1]) for at, (_, var) in enumerate(own)}
        return self.make(head, "Bool", *names.values(), self.substitute(body, dict(names)))

    def outermost(self, term: int, number: int) -> int:
        """The outermost quantifier of `term` that has `number` others before it."""
        while self.nodes[term][0] not in QUANTIFIERS:
            for term in self.nodes[term][2]:  # noqa: B020
                if number < self.counts[term]:
                    break
                number -= self.counts[term]
        return term

    def script(self, formula: int) -> str:
        """Whether `formula` has a model, with a Boolean constant in the place of each quantifier."""
        reached, pending = {formula}, [formula]
        while pending:
            head, _, args = self.nodes[pending.pop()]
            new = set() if head in QUANTIFIERS else set(args) - reached
            reached |= new
            pending += new
        words: dict[int, str] = {}
        declarations, bindings = [], []
        for place in sorted(reached):
            head, sort, args = self.nodes[place]
            words[place] = f"n{place}"
            if head in QUANTIFIERS or re.fullmatch(r"c\d+", head):
                declarations.append(f"(declare-fun n{place} () {sort})\n")
            elif args:
                bindings.append(f"(let ((n{place} ({head} {' '.join(words[arg] for arg in args)})))\n")
            else:
                words[place] = f"(- {head[1:]})" if head[0] == "-" else head
        body = "".join(bindings) + words[formula] + ")" * len(bindings)
        return f"(set-logic QF_LIA)\n{''.join(declarations)}(assert {body})\n(check-sat)\n"


def read_problem(terms: Terms, commands: list[Text]) -> tuple[list[int], Scope]:
    """The assertions and the assumptions of the last check, and the constants that are declared there."""
    commands = commands[: commands.index(["exit"])] if ["exit"] in commands else commands
    checks = [at for at, command in enumerate(commands) if items(command)[0] in ("check-sat", "check-sat-assuming")]
    stated: list[int] = []
    declared: Scope = {}
    levels = []
    for name, *rest in map(items, commands[: checks[-1] + 1] if checks else commands):
        if name == "assert":
            stated.append(terms.expect(terms.read(rest[0], {}), "Bool"))
        elif name == "declare-const" or (name == "declare-fun" and not rest[1]):
            if rest[-1] in ("Int", "Bool"):
                declared[symbol(rest[0])] = terms.constants[terms.new_name(rest[0])] = terms.fresh(sort_of(rest[-1]))
        elif name == "define-const" or (name == "define-fun" and not rest[1]):
            terms.constants[terms.new_name(rest[0])] = terms.expect(terms.read(rest[-1], {}), sort_of(rest[-2]))
        elif name == "define-fun":
            terms.functions[terms.new_name(rest[0])] = (items(rest[1]), sort_of(rest[2]), rest[3], {})
        elif name in ("push", "pop"):
            for _ in range(int(str(rest[0])) if rest else 1):
                if name == "push":
                    levels.append((list(stated), dict(declared), dict(terms.constants), dict(terms.functions)))
                else:
                    stated, declared, terms.constants, terms.functions = levels.pop()
        elif name in ("reset", "reset-assertions"):
            stated, declared, terms.constants, terms.functions, levels = [], {}, {}, {}, []
        elif [name, *rest] == ["set-option", ":global-declarations", "true"]:
            raise Rejected("global declarations are not supported")
        elif not str(name).startswith(("set-", "get-", "declare-", "check-sat", "echo", "minimize", "maximize")):
            raise Rejected(f"the command {name} is not supported")
    last = items(commands[checks[-1]]) if checks else []
    return stated + [
        terms.expect(terms.read(each, {}), "Bool") for each in items(last[1] if last[1:] else [])
    ], declared


def facts(terms: Terms, sources: list[int], moves: list[list[Text]]) -> Iterator[int]:
    """What each move says. That is true of any quantifier, given the right values for the new constants."""
    for kind, number, *rest in moves:
        before, place = int(str(number)) - 1, 0
        while place < len(sources) and before >= terms.counts[sources[place]]:
            before, place = before - terms.counts[sources[place]], place + 1
        if before < 0 or place == len(sources):
            raise Rejected(f"there is no quantifier {number}")
        quantifier = terms.outermost(sources[place], before)
        head, _, (*variables, body) = terms.nodes[quantifier]
        sorts = [terms.nodes[variable][1] for variable in variables]
        if kind not in ("open", "instance") or len(rest) != len(sorts):
            raise Rejected(f"expected open or instance, with {len(sorts)} terms for quantifier {number}")
        if kind == "open":
            values = [terms.fresh(sort) for sort in sorts]
            terms.constants |= dict(zip(map(symbol, rest), values))
        else:
            values = [terms.expect(terms.read(text, {}), sort) for text, sort in zip(rest, sorts)]
        if any(terms.heights[value] for value in values):
            raise Rejected("a term has a quantifier")
        sources.append(terms.substitute(body, dict(zip(variables, values))))
        is_consequence = (kind == "open") == (head == "exists")
        yield (
            terms.apply("=>", quantifier, sources[-1]) if is_consequence else terms.apply("=>", sources[-1], quantifier)
        )


def query(problem: str, output: str) -> tuple[str, str]:
    """The answer that the last certificate in `output` claims, and a script that is `unsat` only if that is right."""
    found = [text for text in parse(output) if text[:1] == ["certificate"]]
    if not found:
        raise Rejected("there is no certificate")
    terms, (_, answer, *entries) = Terms(), items(found[-1])
    stated, declared = read_problem(terms, parse(problem))
    claims = [terms.apply("and", *stated)]
    moves = [items(entry) for entry in entries]
    if answer == "sat":
        claims = [terms.apply("not", claims[0])]
        for _, name, text in (move for move in moves if move[0] == "value"):
            value = terms.read(text, {})
            if symbol(name) not in declared or not re.fullmatch(r"-?\d+|true|false", terms.nodes[value][0]):
                raise Rejected(f"{name} is not a constant that lacks a value, or {text} is not a value")
            claims.append(terms.apply("=", declared.pop(symbol(name)), value))
        moves = [move for move in moves if move[0] != "value"]
    elif answer != "unsat":
        raise Rejected(f"{answer} is not an answer")
    return str(answer), terms.script(terms.apply("and", *claims, *facts(terms, stated, moves)))


def check(problem: str, output: str, solvers: list[str], seconds: float | None = None) -> str:
    """The answer that is confirmed. Each solver gets `seconds`, until one has a result."""
    try:
        answer, script = query(problem, output)
    except (ValueError, IndexError) as error:
        raise Rejected(f"the text is malformed ({error})") from error
    replies = []
    for solver in solvers:
        try:
            run = subprocess.run(shlex.split(solver), input=script, capture_output=True, text=True, timeout=seconds)
            reply = run.stdout.strip() or run.stderr.strip()
        except (subprocess.TimeoutExpired, OSError) as error:
            reply = str(error)
        if reply == "unsat":
            return answer
        if reply == "sat":
            raise Rejected(f"the terms do not win: {solver} finds a model")
        replies.append(f"{solver}: {reply[:200]}")
    raise Rejected("no solver decides the query; " + ("; ".join(replies) or "none was found"))


def main() -> int:
    parser = argparse.ArgumentParser(prog="qlia-check", description="Checks a certificate of qlia with another solver.")
    parser.add_argument("problem", type=Path, help="an SMT-LIB script; its last check counts")
    parser.add_argument("certificate", help="a file with qlia's output, or - for standard input")
    parser.add_argument(
        "--solver", action="append", help=f"a command that reads SMT-LIB (default: {', '.join(SOLVERS)})"
    )
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="for each solver")
    arguments = parser.parse_args()
    try:
        output = sys.stdin.buffer.read() if arguments.certificate == "-" else Path(arguments.certificate).read_bytes()
        texts = [data.decode("utf-8-sig", "surrogateescape") for data in (arguments.problem.read_bytes(), output)]
    except OSError as error:
        parser.error(str(error))
    solvers = arguments.solver or [solver for solver in SOLVERS if shutil.which(solver.split()[0])]
    confirmed = []

    def run() -> None:
        try:
            confirmed.append(check(texts[0], texts[1], solvers, arguments.timeout))
            print("confirmed:", confirmed[0])
        except Rejected as error:
            print("not confirmed:", error)

    # Machine-written terms nest thousands deep, and have numerals of thousands of digits.
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(255 << 20)
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join()
    return 0 if confirmed else 1


if __name__ == "__main__":
    sys.exit(main())
