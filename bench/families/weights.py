"""Choose among optional weights so that given coins cannot pay their sum: wide and deep at once."""

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random

from bench.families.coins import frobenius, least_payable, payable, unpayable
from bench.problems import Instance
from bench.terms import Term, linear, names, script, total

COINS = [(37, 41), (101, 103), (251, 257), (211, 223, 241)]
KINDS = ["dense", "strided", "mostly-payable"]
WORDINGS = ["ite", "zero-one", "implied"]


def _weights(rng: Random, coins: Sequence[int], kind: str, count: int) -> list[int]:
    most = max(frobenius(coins) // 6, 3 * coins[-1])
    if kind == "dense":
        return [rng.randrange(most // 10, most) for _ in range(count)]
    if kind == "strided":
        stride = rng.choice([6, 10, 14])
        return [stride * rng.randrange(1, most // stride) for _ in range(count)]
    payable_ones = [sum(rng.choices(coins, k=rng.randint(1, most // coins[-1]))) for _ in range(count - 3)]
    weights = payable_ones + [rng.randrange(most // 2, most) for _ in range(3)]
    return rng.sample(weights, count)


def _sums(weights: Sequence[int], rivals: int) -> int:
    """The reachable sums as a bit set. Of each of the first `rivals` pairs, at most one is taken."""
    sums = 1
    for index in range(0, 2 * rivals, 2):
        sums |= sums << weights[index] | sums << weights[index + 1]
    for weight in weights[2 * rivals :]:
        sums |= sums << weight
    return sums


def _text(weights: Sequence[int], rivals: int, wording: str, demands: Sequence[Term]) -> str:
    chosen, amounts = names("take", len(weights)), names("part", len(weights))
    assertions: list[Term] = []
    ints, bools = ["load"], chosen
    if wording == "ite":
        load = total(("ite", take, weight, 0) for take, weight in zip(chosen, weights, strict=True))
    elif wording == "zero-one":
        ints, bools, load = ["load", *chosen], [], linear(weights, chosen)
        assertions += [("<=", 0, take, 1) for take in chosen]
    else:
        ints, load = ["load", *amounts], total(amounts)
        for take, amount, weight in zip(chosen, amounts, weights, strict=True):
            assertions += [("=>", take, ("=", amount, weight)), ("or", take, ("=", amount, 0))]
    for index in range(0, 2 * rivals, 2):
        pair = chosen[index : index + 2]
        assertions.append(("not", ("and", *pair)) if bools else ("<=", total(pair), 1))
    return script([*assertions, ("=", "load", load), *demands], ints, bools)


def family(rng: Random, count: int = 60, purses: Sequence[Sequence[int]] = COINS) -> Iterator[Instance]:
    """The load must reach a threshold: the greatest unpayable sum, or one more."""
    for index, (coins, kind) in enumerate(product(purses, KINDS)):
        weights, rivals = _weights(rng, coins, kind, count), rng.choice([0, count // 6])
        sums, least = _sums(weights, rivals), least_payable(coins)
        gaps = [load for load in range(frobenius(coins) + 1) if sums >> load & 1 and load < least[load % coins[0]]]
        best = max(gaps, default=0)
        for threshold in (best, best + 1):
            wording = WORDINGS[(index + index // 3 + threshold - best) % 3]
            refusal = unpayable(coins, "load") if rng.random() < 0.5 else ("not", payable(coins, "load"))
            text = _text(weights, rivals, wording, [(">=", "load", threshold), refusal])
            name = f"{'-'.join(map(str, coins))}-{kind}-{wording}-from-{threshold}"
            yield Instance(name, text, threshold in gaps, "enumeration")
