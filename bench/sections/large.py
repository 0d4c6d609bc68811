"""Large inputs: growth with size on easy families, and finite relations."""

from bench.families.large import SCALING
from bench.problems import Problem, load
from bench.report import Report, duration, outcome
from bench.runner import Runner


def _by_size(runner: Runner, family: str) -> dict[str, dict[int, Problem]]:
    kinds: dict[str, dict[int, Problem]] = {}
    for problem in load(runner.generated):
        if problem.family == family:
            kind, _, size = problem.path.stem.rpartition("-")
            kinds.setdefault(kind, {})[int(size)] = problem
    return kinds


def scaling(runner: Runner, report: Report) -> None:
    report.title = "Scaling"
    report.text("Easy problems with 1,000, 10,000 and 100,000 parts, a process each. Growth is that of the last step.")
    kinds, rows = _by_size(runner, "scaling"), []
    for kind in SCALING:
        runs = [runner.process("qlia", problem, repeats=5) for _, problem in sorted(kinds[kind].items())]
        *_, before, last = runs
        rows.append([kind, *(f"{outcome(run)}, {run.megabytes:.0f} MB" for run in runs)])
        is_measured = before.is_decided and last.is_decided
        for what, growth in (("time", last.seconds / before.seconds), ("memory", last.megabytes / before.megabytes)):
            report.at_most(
                f"{kind}: growth of {what} for ten times the input", growth if is_measured else None, 12, "×"
            )
    report.table(["Family", "1,000", "10,000", "100,000"], rows)


def relations(runner: Runner, report: Report) -> None:
    report.title = "Large relations"
    report.text(
        """Two relations of 100,000 rows, each a `define-fun` with one `or`, and a quantified claim about them. Reading
        is the same script without its `check-sat`. Each run is a process. Z3 is stopped once it is well
        behind, so the speed-up may be too low."""
    )
    rows, solving, reading = [], [], []
    for kind, sizes in _by_size(runner, "relations").items():
        problem = sizes[max(sizes)]
        unchecked = runner.scratch("unchecked", problem.text().replace("(check-sat)", ""))
        ours = runner.process("qlia", unchecked, repeats=3)
        theirs = runner.process("Z3", unchecked, limit=max(runner.peer_limit, 2 * ours.seconds), repeats=3)
        solved = runner.process("qlia", problem, repeats=3)
        size = f"{problem.path.stat().st_size / 1e6:.1f} MB"
        by_z3 = f"over {duration(theirs.seconds)}" if theirs.output == "timeout" else duration(theirs.seconds)
        rows.append([kind, size, duration(ours.seconds), by_z3, outcome(solved), f"{solved.megabytes:.0f}"])
        solving += [solved.seconds / ours.seconds] * solved.is_decided
        reading += [theirs.seconds / ours.seconds] * (ours.output == "")
    report.table(["Claim", "File", "qlia reads", "Z3 reads", "qlia reads and decides", "Peak MB"], rows)
    report.at_most(
        "Relations: deciding over reading, at worst", max(solving) if len(solving) == len(rows) else None, 3, "×"
    )
    report.at_least(
        "Relations: reading speed-up over Z3, at worst", min(reading) if len(reading) == len(rows) else None, 1, "×"
    )
