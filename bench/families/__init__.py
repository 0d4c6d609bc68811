"""Generators of problems whose answers are known by construction or by enumeration."""

from collections.abc import Callable, Iterable, Iterator
from random import Random

from bench.families import coins, large, layouts, mixed, quantifier_free, weights, wide, words
from bench.problems import Instance

Family = Callable[[Random], Iterable[Instance]]

QUANTIFIED: dict[str, Family] = {
    "coins": coins.family,
    "weights": weights.family,
    "layouts": layouts.family,
    "words": words.family,
    "wide": wide.family,
}
QUANTIFIER_FREE: dict[str, Family] = {
    "scheduling": quantifier_free.scheduling,
    "knapsack": quantifier_free.knapsack,
    "gaps": quantifier_free.gaps,
}
LARGE: dict[str, Family] = {"scaling": large.scaling, "relations": large.relations}
FAMILIES = QUANTIFIED | QUANTIFIER_FREE | LARGE | {"mixed": mixed.family}


def rows(families: Iterable[str], seed: int) -> Iterator[tuple[str, str, str, str]]:
    for family in families:
        for instance in FAMILIES[family](Random(f"{family} {seed}")):
            answer = "sat" if instance.is_sat else "unsat"
            yield f"{family}/{instance.name}.smt2", instance.text, answer, instance.known_from
