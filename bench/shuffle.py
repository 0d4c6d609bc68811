"""Rewrites a script into one that means the same and looks different.

Every declared or bound symbol gets a random name. Commutative arguments, binders, `let` bindings,
and runs of declarations and of assertions are shuffled. `set-info` is dropped.
"""

from itertools import groupby
from random import Random

from bench.terms import Term, items, parse, show

_COMMUTATIVE = {"and", "or", "xor", "=", "distinct", "+", "*"}
_DECLARATIONS = {"declare-const", "declare-fun"}


class _Shuffler:
    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.names: dict[str, str] = {}

    def shuffled(self, parts: list[Term]) -> tuple[Term, ...]:
        return tuple(self.rng.sample(parts, len(parts)))

    def bind(self, symbol: Term) -> str:
        """A symbol keeps one new name in all scopes, so what shadowed it still does."""
        fresh = f"{self.rng.choice('abcdefghijkmnpqrstuvwxyz')}{self.rng.randrange(1000)}_{len(self.names)}"
        return self.names.setdefault(str(symbol).strip("|"), fresh)

    def sorted_vars(self, pairs: Term) -> list[Term]:
        return [(self.bind(name), sort) for name, sort in map(items, items(pairs))]

    def term(self, term: Term) -> Term:
        match term:
            case str():
                return self.names.get(term.strip("|"), term)
            case ("forall" | "exists" as quantifier, pairs, body):
                return (quantifier, self.shuffled(self.sorted_vars(pairs)), self.term(body))
            case ("let", pairs, body):
                values = [(name, self.term(value)) for name, value in map(items, items(pairs))]
                return ("let", self.shuffled([(self.bind(name), value) for name, value in values]), self.term(body))
            case ("!", body, ":named", name):
                return ("!", self.term(body), ":named", self.bind(name))
            case (str(operator), *args) if operator in _COMMUTATIVE:
                return (operator, *self.shuffled([self.term(arg) for arg in args]))
            case tuple():
                return tuple([self.term(part) for part in term])
        return term

    def command(self, command: tuple[Term, ...]) -> Term:
        match command:
            case (str(word), name, *sorts) if word in _DECLARATIONS:
                return (word, self.bind(name), *sorts)
            case ("define-fun", name, pairs, sort, body):
                return ("define-fun", self.bind(name), tuple(self.sorted_vars(pairs)), sort, self.term(body))
            case ("assert" | "get-value" | "check-sat-assuming" | "get-qe" | "maximize" | "minimize" as word, term):
                return (word, self.term(term))
        return command


def shuffle(text: str, seed: int | str) -> str:
    shuffler = _Shuffler(Random(seed))
    commands = [command for command in parse(text) if command[0] != "set-info"]
    # A named term is a definition, which later assertions may use.
    movable = _DECLARATIONS if ":named" in text else {*_DECLARATIONS, "assert"}
    result: list[Term] = []
    for word, run in groupby(commands, lambda command: command[0]):
        renamed = [shuffler.command(command) for command in run]
        result += shuffler.shuffled(renamed) if word in movable else renamed
    return "".join(show(command) + "\n" for command in result)
