"""Problems without quantifiers, as hosts send them: scheduling, knapsacks, and gaps between integer points."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import gcd
from random import Random

from bench.families.coins import frobenius
from bench.problems import Instance
from bench.terms import Term, linear, names, script, total


def _script(assertions: Sequence[Term], ints: Sequence[str], bools: Sequence[str] = ()) -> str:
    return script(assertions, ints, bools).replace("(set-logic LIA)", "(set-logic QF_LIA)")


def _apart(tasks: Sequence[tuple[str, int]]) -> list[Term]:
    """No two tasks, each a start and a length, overlap."""
    return [("or", ("<=", ("+", a, m), b), ("<=", ("+", b, n), a)) for (a, m), (b, n) in combinations(tasks, 2)]


def _job_shop(rng: Random, jobs: int, machines: int) -> Iterator[Instance]:
    """A schedule is planted in which no machine idles, so none ends sooner."""
    horizon = 20 * jobs
    tasks: list[tuple[int, int, str]] = []
    rules: list[Term] = []
    for machine in range(machines):
        cuts = [0, *sorted(rng.sample(range(1, horizon), jobs - 1)), horizon]
        own = [
            (cuts[k], cuts[k + 1] - cuts[k], f"t{machine}_{slot}")
            for k, slot in enumerate(rng.sample(range(jobs), jobs))
        ]
        rules += _apart(sorted((name, length) for _, length, name in own))
        tasks += own
    chains: list[tuple[int, int, str]] = []
    for task in sorted(tasks):
        ready = [
            last for last in chains if last[0] + last[1] <= task[0] and last[2].split("_")[0] != task[2].split("_")[0]
        ]
        if ready and (len(chains) >= jobs or rng.random() < 0.6):
            last = rng.choice(ready)
            chains.remove(last)
            rules.append(("<=", ("+", last[2], last[1]), task[2]))
        chains.append(task)
    for limit in (horizon + horizon // 10, horizon, horizon - 1):
        windows: list[Term] = [("<=", 0, name, limit - length) for _, length, name in sorted(tasks, key=lambda t: t[2])]
        text = _script([*windows, *rules], sorted(task[2] for task in tasks))
        yield Instance(f"shop-{jobs}x{machines}-by-{limit}", text, limit >= horizon)


def _one_machine(rng: Random, count: int) -> Iterator[Instance]:
    """Tasks with release and due dates. The least lateness comes from a table over subsets."""
    lengths = [rng.randint(3, 30) for _ in range(count)]
    releases = [rng.randrange(sum(lengths) * 2 // 3) for _ in lengths]
    dues = [release + length + rng.randrange(60) for release, length in zip(releases, lengths, strict=True)]

    def is_feasible(lateness: int) -> bool:
        ends = {0: 0}
        for _ in range(count):
            longer: dict[int, int] = {}
            for (done, end), task in product(ends.items(), range(count)):
                finish = max(end, releases[task]) + lengths[task]
                if not done >> task & 1 and finish <= dues[task] + lateness:
                    longer[done | 1 << task] = min(finish, longer.get(done | 1 << task, finish))
            ends = longer
        return bool(ends)

    low, high = -60, 2 * sum(lengths)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_feasible(middle) else (middle, high)
    starts = names("t", count)
    for lateness in (low, high):
        windows: list[Term] = [("<=", releases[k], starts[k], dues[k] + lateness - lengths[k]) for k in range(count)]
        text = _script([*windows, *_apart(list(zip(starts, lengths, strict=True)))], starts)
        yield Instance(f"machine-{count}-late-{lateness}", text, lateness == high, "enumeration")


def scheduling(rng: Random, scale: int = 5) -> Iterator[Instance]:
    for jobs, machines in [(4, 4), (6, 6), (7, 10), (10, 10), (15, 10)][:scale]:
        yield from _job_shop(rng, jobs, machines)
    for count in (7, 9, 11, 13, 15)[:scale]:
        yield from _one_machine(rng, count)


def _best_profit(rng: Random, count: int, copies: int, is_correlated: bool) -> Iterator[Instance]:
    weights = [rng.randint(10, 300) for _ in range(count)]
    profits = [weight + rng.randint(10, 40) if is_correlated else rng.randint(10, 300) for weight in weights]
    capacity = sum(weights) * copies * 2 // 5
    best = [0] * (capacity + 1)
    for weight, profit in list(zip(weights, profits, strict=True)) * copies:
        best[weight:] = [max(old, rest + profit) for old, rest in zip(best[weight:], best, strict=False)]
    taken = names("n", count)
    is_boolean = copies == 1 and not is_correlated

    def amount(values: Sequence[int]) -> Term:
        if is_boolean:
            return total(("ite", take, value, 0) for take, value in zip(taken, values, strict=True))
        return linear(values, taken)

    for goal in (best[-1], best[-1] + 1):
        demands: list[Term] = [("<=", amount(weights), capacity), (">=", amount(profits), goal)]
        bounds: list[Term] = [("<=", 0, take, copies) for take in taken]
        text = _script(demands, [], taken) if is_boolean else _script([*bounds, *demands], taken)
        name = f"{'correlated' if is_correlated else 'random'}-{count}x{copies}-earns-{goal}"
        yield Instance(name, text, goal == best[-1], "enumeration")


def _subset_sum(rng: Random, count: int) -> Iterator[Instance]:
    weights = [rng.randrange(1 << count - 2, 1 << count) for _ in range(count)]
    sums = 1
    for weight in weights:
        sums |= sums << weight
    taken = names("n", count)
    for is_sat in (True, False):
        goal = next(goal for goal in range(sum(weights) // 3, sum(weights)) if sums >> goal & 1 == is_sat)
        text = _script([*(("<=", 0, take, 1) for take in taken), ("=", linear(weights, taken), goal)], taken)
        yield Instance(f"subset-{count}-sums-{goal}", text, is_sat, "enumeration")


def knapsack(rng: Random, scale: int = 4) -> Iterator[Instance]:
    for count in (8, 16, 24, 40)[:scale]:
        for copies, is_correlated in [(1, False), (1, True), (4, False)]:
            yield from _best_profit(rng, count, copies, is_correlated)
    for count in (8, 12, 15, 18)[:scale]:
        yield from _subset_sum(rng, count)


def _unimodular(rng: Random, size: int) -> list[list[int]]:
    """A change of coordinates that maps the integer points onto themselves."""
    rows = [[int(row == column) for column in range(size)] for row in range(size)]
    for _ in range(3 * size):
        (target, source), factor = rng.sample(range(size), 2), rng.choice([-2, -1, 1, 2])
        rows[target] = [a + factor * b for a, b in zip(rows[target], rows[source], strict=True)]
    return rows


def _mix(factors: Sequence[int], rows: Sequence[Sequence[int]]) -> list[int]:
    return [sum(a * b for a, b in zip(factors, column, strict=False)) for column in zip(*rows, strict=True)]


def _equations(rng: Random, size: int, is_sat: bool) -> Instance:
    """A diagonal system, with one right side indivisible or none, seen in other coordinates."""
    count, unknowns = size * 2 // 3, names("x", size)
    diagonal = []
    for index, row in enumerate(_unimodular(rng, size)[:count]):
        factor = rng.randint(2, 9)
        diagonal.append([*(factor * a for a in row), factor * rng.randint(-50, 50) + (index == 0 and not is_sat)])
    rows = [_mix(factors, diagonal) for factors in _unimodular(rng, count)]
    text = _script([("=", linear(row[:-1], unknowns), row[-1]) for row in rows], unknowns)
    return Instance(f"equations-{size}-{'solvable' if is_sat else 'indivisible'}", text, is_sat)


def _tube(rng: Random, size: int, is_sat: bool) -> Instance:
    """A thin parallelogram, stretched without end along the other axes, seen in other coordinates."""
    while True:
        a, b, c, d = (rng.randint(5, 60) * rng.choice([1, -1]) for _ in range(4))
        low, other, width = rng.randint(-200, 200), rng.randint(-200, 200), rng.randint(3, 12)
        determinant = a * d - b * c
        if determinant and gcd(a, b) == gcd(c, d) == 1:
            corners = product(range(low, low + width + 1), range(other, other + width + 1))
            if is_sat == any((d * u - b * v) % determinant == (a * v - c * u) % determinant == 0 for u, v in corners):
                break
    axes, unknowns = _unimodular(rng, size), names("x", size)
    demands: list[Term] = [
        ("<=", low, linear(_mix([a, b], axes), unknowns), low + width),
        ("<=", other, linear(_mix([c, d], axes), unknowns), other + width),
        *((">=", linear(axis, unknowns), rng.randint(-99, 99)) for axis in axes[2::2]),
    ]
    return Instance(f"tube-{size}-{'hit' if is_sat else 'empty'}", _script(demands, unknowns), is_sat, "enumeration")


def _coin_equation(rng: Random, count: int, least: int) -> Iterator[Instance]:
    """The last amount that cannot be paid, and the next: hard for branch and bound, as Aardal and Lenstra showed."""
    coins = [0]
    while gcd(*coins) != 1:
        coins = sorted(rng.sample(range(least, 3 * least), count))
    counts, gap = names("n", count), frobenius(coins)
    for amount in (gap, gap + 1):
        text = _script([*((">=", name, 0) for name in counts), ("=", linear(coins, counts), amount)], counts)
        yield Instance(f"coins-{count}-pay-{amount}", text, amount > gap, "enumeration")


def gaps(rng: Random, scale: int = 5) -> Iterator[Instance]:
    for size, is_sat in product((3, 5, 8, 14, 24)[:scale], (True, False)):
        yield _equations(rng, size, is_sat)
        yield _tube(rng, size, is_sat)
    for count, least in [(3, 20), (3, 1000), (4, 300), (5, 2000), (6, 10000)][:scale]:
        yield from _coin_equation(rng, count, least)
