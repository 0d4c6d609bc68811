"""How soon a check returns once it is told to, and how well it keeps to its memory."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from ctypes import CDLL
from itertools import cycle, islice, product
from math import ceil
from random import Random
from time import perf_counter, sleep

from bench import library
from bench.families import coins
from bench.report import Report, duration
from bench.runner import Runner
from bench.terms import Term, linear, names, script

ENGINES = ("auto", "classical", "derivative", "search")
TRIALS = 120


def _too_hard() -> dict[str, str]:
    rng, items = Random(0), names("x", 60)
    rows = [[rng.randrange(1 << 40) for _ in items] for _ in range(3)]
    split: list[Term] = [("=", linear(row, items), sum(row) // 2) for row in rows]
    return {
        "five coins": coins.problem([10_000_019, 13_000_027, 17_000_023, 19_000_013, 23_000_009]),
        "market split": script([*(("<=", 0, item, 1) for item in items), *split], items),
    }


def _latency(loaded: CDLL, text: str, options: Mapping[str, object], wait: float, is_deadline: bool) -> float | None:
    """The seconds from the stop to the return, or none if the check ended before the stop."""
    deadline = {"timeout-ms": round(wait * 1000)} if is_deadline else {}
    with library.Solver(loaded, {**options, **deadline}) as solver, ThreadPoolExecutor(1) as pool:
        solver.read(text.encode())
        future = pool.submit(lambda: (perf_counter(), solver.check(), perf_counter()))
        sleep(wait)
        interrupted = perf_counter()
        if not is_deadline:
            solver.interrupt()
        start, answer, end = future.result()
    latency = end - (start + wait if is_deadline else interrupted)
    return latency if answer == "unknown" and latency >= 0 else None


def _latencies(runner: Runner, report: Report) -> None:
    loaded, rng, rows = library.load(runner.library), Random(0), []
    cases = list(product(_too_hard().values(), ENGINES, ("true", "false")))
    for how in ("an interrupt", "a deadline"):
        found = []
        for text, engine, rewrite in islice(cycle(cases), runner.most or TRIALS):
            wait = round(10 ** rng.uniform(-2, -0.3), 3)
            found.append(_latency(loaded, text, {"engine": engine, "rewrite": rewrite}, wait, how == "a deadline"))
        times = sorted(latency for latency in found if latency is not None)
        ranked = [times[ceil(share * len(times)) - 1] for share in (0.5, 0.99, 1) if times]
        rows.append([how, len(times), *map(duration, ranked)])
        report.at_most(f"Return after {how}, 99th percentile", ranked[1] * 1000 if ranked else None, 20, " ms")
    report.text(
        """Five 8-digit coins and a market-split problem over 60 variables are too hard to finish. Each engine, with and
        without rewriting, is stopped on them after 10 to 500 ms."""
    )
    report.table(["Stopped by", "Trials", "Median", "99th percentile", "Worst"], rows)


def _memory(runner: Runner, report: Report) -> None:
    rows, shares, seconds = [], [], 2 * runner.peer_limit
    for (name, text), engine in product(_too_hard().items(), ENGINES):
        problem, cells = runner.scratch("too-hard", text + "(get-info :reason-unknown)"), []
        for megabytes in (16, 128):
            flags = ["--engine", engine, "--memory", str(megabytes), "--timeout", str(seconds)]
            run = runner.process("qlia", problem, *flags, limit=seconds + runner.limit)
            cells.append(f"{run.megabytes:.0f} MB, {run.output.split()[-1].strip(')')}")
            shares.append(run.megabytes / (1.25 * megabytes + 20))
        rows.append([name, engine, *cells])
    report.text(f"The peak memory of the process under a limit, and what ended the check within {duration(seconds)}:")
    report.table(["Problem", "Engine", "Limit of 16 MB", "Limit of 128 MB"], rows)
    report.at_least("Checks above that reached their memory limit", str(rows).count("memout"), 1)
    report.at_most("Peak memory over 1.25 times the limit plus 20 MB, at worst", max(shares), 1, "×")


def run(runner: Runner, report: Report) -> None:
    report.title = "Limits"
    _latencies(runner, report)
    _memory(runner, report)
