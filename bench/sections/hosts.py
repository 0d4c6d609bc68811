"""Z3 and cvc5 with qlia as their theory of quantified LIA, and without it."""

from concurrent.futures import ThreadPoolExecutor

from bench.report import RUN_COLUMNS, Report, decided, duration, summary
from bench.runner import Run, Runner

HOSTS = {"Z3": "qlia-z3", "cvc5": "qlia-cvc5"}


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
    report.text(
        f"""The `mixed` family through the same executables with `--alone`, with {duration(runner.limit)} of processor
        time a file. The two hosts run side by side."""
    )
    suite = runner.families(runner.generated, ["mixed"])["mixed"]

    def attempt(program: str) -> list[Run]:
        return [runner.process(program, problem, "--alone", limit=runner.limit) for problem in suite]

    with ThreadPoolExecutor(len(HOSTS)) as pool:
        results = dict(zip(HOSTS, pool.map(attempt, HOSTS.values()), strict=True))
    rows = []
    for host, runs in results.items():
        timeouts = sum(run.answer == "timeout" for run in runs)
        rows.append([host, len(runs), decided(runs), timeouts, sum(run.answer == "unknown" for run in runs)])
        report.at_least(f"Mixed problems on which {host} alone times out", timeouts, 15)
    report.table(["Host", "Files", "Decided", "Timed out", "Gave up"], rows)
