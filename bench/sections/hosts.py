"""Z3 and cvc5 with qlia as their theory of quantified LIA, and without it."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

from bench import problems
from bench.problems import Problem
from bench.report import RUN_COLUMNS, Report, decided, duration, figure, summary
from bench.runner import Run, Runner

HOSTS = {"Z3": "qlia-z3", "cvc5": "qlia-cvc5"}
WHEEL = "cvc5 from Python"
TIMEOUTS = 15
REAL_SECONDS = 2


def _through(runner: Runner, host: str, problem: Problem, seconds: float, *flags: str) -> Run:
    """A run under the host's own limit. A host that overruns that by far is ended."""
    program = [sys.executable, "-m", "bench.cvc5_host"] if host == WHEEL else [str(runner.build / "bin" / HOSTS[host])]
    run = runner.launch([*program, *flags, "--timeout", str(seconds), problem.path], problem, 2 * seconds + 1)
    return replace(run, seconds=run.counters.get("microseconds", 1e6 * run.seconds) / 1e6)


def real(runner: Runner, report: Report) -> None:
    report.title = "Inside Z3 and cvc5, on real problems"
    files = [
        problem for problem in problems.load(runner.folder.parent / "workloads") if problem.name.startswith("mixed/")
    ]
    families = {name: problems.sample(found, runner.most) for name, found in problems.by_family(files).items()}
    files = [problem for found in families.values() for problem in found]
    report.text(
        f"""{len(files)} files with quantifiers beside arrays, functions and products: SMT-LIB submissions from Ultimate
        Automizer (Matthias Heizmann), TPTP (Geoff Sutcliffe) and the SPARK proofs of LibMLKEM, and tests of cvc5,
        Princess and SMTInterpol. Each host reads a file with its own parser, and has {REAL_SECONDS} s for it, with
        qlia or without. Z3 runs as `qlia-z3`, and cvc5 as its wheel with `qlia.cvc5.Solver`. The two hosts run side by
        side. The table counts the files decided."""
    )

    def compare(host: str) -> list[tuple[Run, Run]]:
        return [
            (_through(runner, host, problem, REAL_SECONDS, "--alone"), _through(runner, host, problem, REAL_SECONDS))
            for problem in files
        ]

    with ThreadPoolExecutor(2) as pool:
        results = dict(zip(["Z3", "cvc5"], pool.map(compare, ["Z3", WHEEL]), strict=True))
    rows = []
    for name, members in {**families, "all": files}.items():
        counts = [
            decided([pair[side] for pair in pairs if pair[0].problem in members])
            for pairs in results.values()
            for side in (0, 1)
        ]
        rows.append([name, len(members), *counts])
    report.table(["Family", "Files", "Z3", "Z3 with qlia", "cvc5", "cvc5 with qlia"], rows)
    for host, pairs in results.items():
        _judge(report, host, pairs)


def _judge(report: Report, host: str, pairs: list[tuple[Run, Run]]) -> None:
    def percent(runs: list[Run]) -> float | None:
        return 100 * decided(runs) / len(runs) if runs else None

    harmed = [
        f"`{alone.problem.name}`"
        for alone, helped in pairs
        if alone.is_decided and alone.seconds <= 1
        if not helped.is_decided or helped.seconds > 1.5 * alone.seconds + 0.1
    ]
    left = [helped for alone, helped in pairs if not alone.is_decided]
    arrays = [helped for _, helped in pairs if helped.problem.family == "ultimate-arrays"]
    report.at_most(f"{host} with qlia: wrong answers", sum(helped.is_wrong for _, helped in pairs), 0)
    report.at_most(f"{host} with qlia: files of under 1 s that are lost, or take 1.5× and 100 ms more", len(harmed), 0)
    report.at_least(f"{host} with qlia: decided of the files that it leaves alone", percent(left), 33.4, "%")
    report.at_least(f"{host} with qlia: decided of `ultimate-arrays`", percent(arrays), 85, "%")
    report.lose(f"{host} with qlia, lost or slower", harmed)


def overhead(runner: Runner, report: Report) -> None:
    report.title = "A host's checks without quantifiers"
    rng, count, names = Random(0), 1000, [f"x{at}" for at in range(20)]

    def claim() -> str:
        one, other = rng.sample(names, 2)
        return f"(assert (or (< (f {one}) (+ {other} {rng.randrange(9)})) (= {one} (* 2 {other}))))"

    declarations = "(set-logic ALL)(declare-fun f (Int) Int)" + "".join(f"(declare-const {name} Int)" for name in names)
    rounds = "".join(f"(push 1){claim()}(check-sat)(pop 1)\n" for _ in range(count))
    problem = runner.scratch("overhead", declarations + "".join(claim() for _ in range(5)) + rounds)
    report.text(f"{count:,} rounds of push, assert, check and pop, over a function. The best of five runs counts.")
    rows = []
    for host in [*HOSTS, WHEEL]:
        pairs = [
            (_through(runner, host, problem, 60, "--alone"), _through(runner, host, problem, 60)) for _ in range(5)
        ]
        if any(run.output.split() != ["sat"] * count for pair in pairs for run in pair):
            raise RuntimeError(f"{host} did not satisfy every round of {problem.path}")
        alone, helped = (min(pair[side].seconds for pair in pairs) for side in (0, 1))
        rows.append([host, duration(alone), duration(helped), figure(helped / alone) + "×"])
        report.at_most(f"{host} with qlia: time over that alone", helped / alone, 1.2, "×")
    report.table(["Host", "Alone", "With qlia", "Ratio"], rows)


def with_qlia(runner: Runner, report: Report) -> None:
    report.title = "Inside Z3 and cvc5, on generated problems"
    report.text(
        """The `mixed` family has functions and arrays around quantified LIA. Each run is a process of `qlia-z3` or
        `qlia-cvc5`. The cvc5 here is the system's, not the wheel's."""
    )
    suite, rows = runner.families(runner.generated, ["mixed"])["mixed"], []
    cases = [(host, "mixed", suite, 1.0) for host in HOSTS]
    if runner.folder.exists():
        corpus = [problem for files in runner.families(runner.folder).values() for problem in files]
        cases.append(("Z3", "corpus", corpus, runner.limit))
    for host, name, files, limit in cases:
        runs = [runner.process(HOSTS[host], problem, limit=limit) for problem in files]
        rows.append([f"{host} with qlia", name, *summary(runs), duration(max(run.seconds for run in runs))])
        report.all_decided(f"{host} with qlia, {name}, in {duration(limit)}", runs)
    report.table(["Solver", "Problems", *RUN_COLUMNS, "Slowest"], rows)


def alone(runner: Runner, report: Report) -> None:
    report.title = "The hosts alone"
    stop = f" Each stops at its {TIMEOUTS}th timeout." if runner.sample else ""
    report.text(
        f"""The `mixed` family, in the order of its names, through the same executables with `--alone`. A file has
        {duration(runner.limit)} of processor time, and the two hosts run side by side.{stop}"""
    )
    suite = runner.families(runner.generated, ["mixed"])["mixed"]

    def attempt(program: str) -> list[Run]:
        runs: list[Run] = []
        for problem in suite:
            if not runner.sample or _count(runs, "timeout") < TIMEOUTS:
                runs.append(runner.process(program, problem, "--alone", limit=runner.limit))
        return runs

    with ThreadPoolExecutor(len(HOSTS)) as pool:
        results = dict(zip(HOSTS, pool.map(attempt, HOSTS.values()), strict=True))
    rows = []
    for host, runs in results.items():
        rows.append(
            [host, f"{len(runs)} of {len(suite)}", decided(runs), _count(runs, "timeout"), _count(runs, "unknown")]
        )
        report.at_least(f"Mixed problems on which {host} alone times out", _count(runs, "timeout"), TIMEOUTS)
    report.table(["Host", "Tried", "Decided", "Timed out", "Gave up"], rows)


def _count(runs: list[Run], answer: str) -> int:
    return sum(run.answer == answer for run in runs)
