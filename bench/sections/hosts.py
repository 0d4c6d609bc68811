"""Z3 and cvc5 with qlia as their theory of quantified LIA, and without it."""

from concurrent.futures import ThreadPoolExecutor

from bench.report import RUN_COLUMNS, Report, decided, duration, summary
from bench.runner import Run, Runner

HOSTS = {"Z3": "qlia-z3", "cvc5": "qlia-cvc5"}
TIMEOUTS = 15


def with_qlia(runner: Runner, report: Report) -> None:
    report.title = "Inside Z3 and cvc5"
    report.text(
        """The `mixed` family has functions and arrays around quantified LIA. Each run is a process of `qlia-z3` or
        `qlia-cvc5`, which validates its model. The cvc5 here is the system's, not the wheel's. A corpus file has
        nothing but LIA, so the adapter gives it to qlia whole, and Z3 only confirms the result."""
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
