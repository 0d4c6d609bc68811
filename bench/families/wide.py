"""∀∃ formulas over many Booleans and integers: does a nondeterministic program refine a fixed one?

The source computes a value at each stage by an `ite` chain over the inputs. The target has the same
chains, but existential Booleans select their branches, and its values may have some slack. Copying
the source is a winning strategy, so the claim is true. In a false variant one branch of the target
is off at a rare input, at which enumeration shows that no choice makes up for it. The longer
a segment, the more choices depend on each other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from random import Random

from bench.problems import Instance
from bench.terms import Term, every, function, items, linear, names, script, sorted_vars, total

Values = dict[str, int]

# How many stages back a term may look.
MEMORY = 5


@dataclass(frozen=True)
class Stage:
    source: Term
    branches: Sequence[Term]
    # What the target's two selectors must obey.
    rules: Sequence[Term]
    slack: int
    is_output: bool

    def demands(self, number: int) -> list[Term]:
        value = f"y{number}"
        first, second, third = self.branches
        chain = ("ite", f"q{2 * number}", first, ("ite", f"q{2 * number + 1}", second, third))
        result = ("<=", chain, value, ("+", chain, self.slack)) if self.slack else ("=", value, chain)
        return [*self.rules, result, *([("=", value, f"s{number}")] if self.is_output else [])]


def _value(term: Term, values: Values) -> int:
    return function(list(values), term)(*values.values())


def _in_target(term: Term) -> Term:
    if isinstance(term, tuple):
        return tuple(map(_in_target, term))
    return "y" + term[1:] if isinstance(term, str) and term[0] == "s" else term


@dataclass(frozen=True)
class Program:
    rng: Random
    size: int
    factors: Sequence[int]
    # The last stage of each segment is an output, and the only one that later segments see.
    segment: int

    def is_visible(self, earlier: int, number: int) -> bool:
        return earlier // self.segment == number // self.segment or (earlier + 1) % self.segment == 0

    def term(self, number: int) -> Term:
        recent = [f"s{k}" for k in range(number)[-MEMORY:] if self.is_visible(k, number)]
        parts = [self.rng.choice(recent if recent and self.rng.random() < 0.5 else names("x", self.size))]
        parts += self.rng.sample(names("x", self.size), self.rng.randint(0, 1))
        return total([linear(self.rng.choices(self.factors, k=len(parts)), parts), self.rng.randint(-9, 9)])

    def condition(self, number: int, flag: str) -> Term:
        comparison = (self.rng.choice(["<=", "<", "=", ">="]), self.term(number), self.term(0))
        choices: list[Term] = [flag, ("and", flag, comparison), ("or", ("not", flag), comparison)]
        return self.rng.choice(choices)

    def stage(self, number: int) -> Stage:
        rng = self.rng
        conditions = [self.condition(number, f"p{2 * number + k}") for k in range(2)]
        last = ("ite", self.condition(number, f"p{rng.randrange(2 * self.size)}"), self.term(number), self.term(number))
        branches = [self.term(number), self.term(number), last]
        rules: list[Term] = []
        for k, condition in enumerate(map(_in_target, conditions)):
            selector = f"q{2 * number + k}"
            rules.append(
                rng.choice([("=", selector, condition), ("=>", selector, condition), ("=>", condition, selector)])
            )
        source = ("ite", conditions[0], branches[0], ("ite", conditions[1], branches[1], last))
        is_output = (number + 1) % min(self.segment, 4) == 0 or number == self.size - 1 or rng.random() < 0.3
        return Stage(source, [_in_target(branch) for branch in branches], rules, rng.choice([0, 0, 0, 1, 2]), is_output)

    def flawed(self, stages: Sequence[Stage]) -> list[Stage]:
        rng, flags, inputs = self.rng, names("p", 2 * self.size), names("x", self.size)
        while True:
            values = {name: rng.randint(0, 1) for name in flags} | {name: rng.randint(-50, 50) for name in inputs}
            for number, stage in enumerate(stages):
                values[f"s{number}"] = _value(stage.source, values)
            form = linear([1, -1, 2][: self.size], rng.sample(inputs, min(3, self.size)))
            literals = [flag if values[flag] else ("not", flag) for flag in rng.sample(flags, min(6, self.size))]
            error = ("ite", every([*literals, ("=", form, _value(form, values))]), rng.choice([1, 2, -3]), 0)
            number = rng.choice([k for k, stage in enumerate(stages) if stage.is_output and 2 * k >= self.size - 1])
            place = rng.randrange(3)
            branches = [("+", each, error) if k == place else each for k, each in enumerate(stages[number].branches)]
            changed = [*stages[:number], replace(stages[number], branches=branches), *stages[number + 1 :]]
            if _is_refuted(changed, values):
                return changed


def _is_refuted(stages: Sequence[Stage], values: Values) -> bool:
    """Whether every choice of the target fails on these inputs. Too many choices count as a no."""
    histories: set[tuple[int, ...]] = {()}
    for number, stage in enumerate(stages):
        known = [*values, *names("y", number)[-MEMORY:]]
        branches = [function(known, branch) for branch in stage.branches]
        meets = function([*known, f"y{number}", f"q{2 * number}", f"q{2 * number + 1}"], every(stage.demands(number)))
        histories = {
            (*history, value)[-MEMORY:]
            for history, branch, extra in product(histories, branches, range(stage.slack + 1))
            for value in [branch(*values.values(), *history) + extra]
            if any(meets(*values.values(), *history, value, *selectors) for selectors in product((0, 1), repeat=2))
        }
        if not 0 < len(histories) < 2000:
            break
    return not histories


def _text(stages: Sequence[Stage], wording: str) -> str:
    size = len(stages)
    demands = [demand for number, stage in enumerate(stages) for demand in stage.demands(number)]
    claim: Term = ("exists", sorted_vars(names("y", size), names("q", 2 * size)), every(demands))
    if wording == "counterexample":
        sources: list[Term] = [("=", f"s{number}", stage.source) for number, stage in enumerate(stages)]
        refusal = ("forall", items(claim)[1], ("not", every(demands)))
        return script([*sources, refusal], names("x", size) + names("s", size), names("p", 2 * size))
    for number in reversed(range(size)):
        claim = ("let", ((f"s{number}", stages[number].source),), claim)
    return script([("forall", sorted_vars(names("x", size), names("p", 2 * size)), claim)])


def family(rng: Random, size: int = 25) -> Iterator[Instance]:
    """With `size` stages there are `2 * size` integer and `4 * size` Boolean variables."""
    arithmetic = {"unit": [1, 1, -1], "scaled": [1, 1, 1, -1, 2, 3]}
    for (kind, factors), segment, wording in product(arithmetic.items(), (1, 2, size), ("claim", "counterexample")):
        program = Program(rng, size, factors, segment)
        stages = [program.stage(number) for number in range(size)]
        name, is_claim = f"segments-of-{segment}-{kind}-{wording}", wording == "claim"
        yield Instance(f"{name}-right", _text(stages, wording), is_claim)
        yield Instance(f"{name}-flawed", _text(program.flawed(stages), wording), not is_claim, "enumeration")
