"""Games across quantifiers: real ones, and tiny ones with large moduli."""

from random import Random

from bench import problems
from bench.families import moduli
from bench.report import Report, decided, duration, speedups
from bench.runner import Runner

SECONDS, FORMULAS = 5, 20_000
PEERS = ("Z3", "cvc5")


def real(runner: Runner, report: Report) -> None:
    report.title = "Synthesis, games and diameters"
    workloads = runner.folder.parent / "workloads"
    report.text(
        f"Quantified problems from users of such solvers. Every solver runs in-process, with {SECONDS} s for a file."
    )
    rows = []
    stated = {problem.path: problem for problem in problems.load(workloads)}
    for family, members in runner.families(workloads / "quantified").items():
        files = [stated.get(problem.path, problem) for problem in members]
        runs = [runner.in_process(solver, files, limit=SECONDS) for solver in ("qlia", *PEERS)]
        if any({"sat", "unsat"} <= {run.answer for run in same} for same in zip(*runs, strict=True)):
            raise RuntimeError(f"the solvers disagree on a file of {family}")
        rows.append([family, len(files), *map(decided, runs), duration(max(run.seconds for run in runs[0]))])
        report.headline(f"Quantified: `{family}`", SECONDS, dict(zip(("qlia", *PEERS), runs, strict=True)))
        report.all_decided(f"Quantified `{family}`", runs[0])
        report.slower(f"Quantified `{family}`", speedups(runs[0], [run for own in runs[1:] for run in own]))
    report.table(["Family", "Files", "qlia", *PEERS, "qlia's slowest"], rows)


def large_moduli(runner: Runner, report: Report) -> None:
    report.title = "Large moduli"
    count = runner.most or FORMULAS
    files = [runner.scratch(f"moduli/{seed}", moduli.problem(Random(seed))) for seed in range(count)]
    left = [run.problem for run in runner.in_process("qlia", files, limit=1) if not run.is_decided]
    lost = {run.problem.name for peer in PEERS for run in runner.in_process(peer, left, limit=1) if run.is_decided}
    report.text(
        f"""Of {count:,} tiny random formulas with large moduli and awkward coefficients, qlia leaves {len(left)}
        undecided in 1 s. Z3 or cvc5 decides {len(lost)} of those in that time."""
    )
    report.at_most("Tiny formulas that a peer decides in 1 s and qlia does not", len(lost), 0)
    report.lose("Not decided", [f"`{name}`" for name in sorted(lost)])
    reported = problems.load(runner.folder.parent / "workloads" / "reported")
    runs = runner.in_process("qlia", [each for each in reported if each.name.startswith(("mod-", "large-modulus-"))])
    report.at_most("Slowest reported problem with a large modulus", 1000 * max(run.seconds for run in runs), 50, " ms")
