"""The Frobenius number: the largest amount that some coins cannot pay."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from math import gcd
from random import Random

from bench.problems import Instance
from bench.terms import Term, every, exists, forall, linear, names, script, some, sorted_vars


def least_payable(coins: Sequence[int]) -> dict[int, int]:
    """For each residue modulo the first coin, the least payable amount: shortest paths, after Nijenhuis."""
    least: dict[int, int] = {}
    queue = [0]
    while queue:
        amount = heapq.heappop(queue)
        if amount % coins[0] not in least:
            least[amount % coins[0]] = amount
            for coin in coins[1:]:
                heapq.heappush(queue, amount + coin)
    return least


def frobenius(coins: Sequence[int]) -> int:
    if len(coins) == 2:
        return coins[0] * coins[1] - coins[0] - coins[1]
    return max(least_payable(coins).values()) - coins[0]


def coprime_pair(rng: Random, digits: int) -> list[int]:
    while True:
        pair = sorted(rng.randrange(max(2, 10 ** (digits - 1)), 10**digits) for _ in range(2))
        if gcd(*pair) == 1:
            return pair


def payable(coins: Sequence[int], amount: Term) -> Term:
    counts = names("n", len(coins))
    return exists(counts, *((">=", count, 0) for count in counts), ("=", amount, linear(coins, counts)))


def unpayable(coins: Sequence[int], amount: Term) -> Term:
    counts = names("n", len(coins))
    return forall(counts, every(("<=", 0, count) for count in counts), ("not", ("=", linear(coins, counts), amount)))


def _greatest(coins: Sequence[int]) -> Term:
    return every([("<=", 0, "P"), unpayable(coins, "P"), forall(["R"], unpayable(coins, "R"), ("<=", "R", "P"))])


def _all_later(coins: Sequence[int]) -> Term:
    return ("and", ("not", payable(coins, "P")), forall(["R"], (">", "R", "P"), payable(coins, "R")))


def _remainder(coins: Sequence[int]) -> Term:
    def leaves_a_multiple(amount: Term) -> Term:
        counts = names("n", len(coins) - 1)
        rest = ("-", amount, linear(coins[:-1], counts))
        signs = [(">=", count, 0) for count in counts]
        return exists(counts, *signs, (">=", rest, 0), ("=", ("mod", rest, coins[-1]), 0))

    return ("and", ("not", leaves_a_multiple("P")), forall(["k"], (">", "k", 0), leaves_a_multiple(("+", "P", "k"))))


def _clauses(coins: Sequence[int]) -> Term:
    def missed(amount: Term) -> Term:
        counts, paid = names("n", len(coins)), linear(coins, names("n", len(coins)))
        reasons = [*(("<", count, 0) for count in counts), ("<", paid, amount), (">", paid, amount)]
        return ("forall", sorted_vars(counts), some(reasons))

    return ("and", missed("P"), ("not", exists(["R"], ("<", "P", "R"), missed("R"))))


# Each says that `P` is the Frobenius number.
WORDINGS: dict[str, Callable[[Sequence[int]], Term]] = {
    "greatest": _greatest,
    "all-later": _all_later,
    "remainder": _remainder,
    "clauses": _clauses,
}


def problem(coins: Sequence[int], wording: str = "greatest") -> str:
    return script([WORDINGS[wording](coins)], ["P"])


def family(rng: Random) -> Iterator[Instance]:
    """The second file of each pair denies the right number, so the two answers pin it down."""
    for digits in (2, 4, 9, 18, 40):
        for wording, formula in WORDINGS.items():
            coins = coprime_pair(rng, digits)
            yield Instance(f"{digits}-digits-{wording}", problem(coins, wording), True)
            denial = script([formula(coins), ("distinct", "P", frobenius(coins))], ["P"])
            yield Instance(f"{digits}-digits-{wording}-denied", denial, False)
