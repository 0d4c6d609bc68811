"""The search core on real problems without quantifiers, beside Z3 and Yices."""

import re
from collections.abc import Sequence
from random import Random
from statistics import geometric_mean

from bench import problems
from bench.families import choices
from bench.problems import Problem
from bench.report import Report, decided, duration, figure, outcome, speedups
from bench.runner import Run, Runner

SECONDS, OPTIMUM_SECONDS = 5, 10
SOLVERS = ("qlia", "Z3", "Yices")


def _workload(runner: Runner, name: str) -> dict[str, list[Problem]]:
    stated = problems.load(runner.folder.parent / "workloads")
    found = problems.by_family(problem for problem in stated if problem.name.startswith(name + "/"))
    return {family: problems.sample(members, runner.most) for family, members in found.items()}


def _answers(run: Run) -> list[str]:
    return re.findall(r"^(?:sat|unsat)$", run.output, re.MULTILINE)


def _speedups(rows: Sequence[Sequence[Run]]) -> list[float]:
    """The faster peer's time over qlia's, wherever one of the three decides. Not deciding counts as the limit."""
    times = [[run.seconds if run.is_decided else SECONDS for run in row] for row in rows if decided(row)]
    return [min(peers) / own for own, *peers in times]


def real(runner: Runner, report: Report) -> None:
    report.title = "QF_LIA from SMT-LIB"
    report.text(
        f"""Each run is a process with {SECONDS} s, and the best of up to three counts. The speed-up is over the faster
        peer on each file that any of the three decides, and a file that is not decided counts as {SECONDS} s."""
    )
    families = {
        family: [[runner.process(solver, file, limit=SECONDS, repeats=3) for solver in SOLVERS] for file in files]
        for family, files in _workload(runner, "quantifier-free").items()
    }
    everything = [row for rows in families.values() for row in rows]
    if any({"sat", "unsat"} <= {run.answer for run in row} for row in everything):
        raise RuntimeError("the solvers disagree on a file")
    means = {family: geometric_mean(_speedups(rows) or [1]) for family, rows in families.items()}
    overall = geometric_mean(_speedups(everything))
    report.table(
        ["Family", "Files", *SOLVERS, "Speed-up"],
        [
            [family, len(rows), *map(decided, zip(*rows, strict=True)), figure(means.get(family, overall)) + "×"]
            for family, rows in [*families.items(), ("all", everything)]
        ],
    )
    report.headline("QF_LIA", SECONDS, dict(zip(SOLVERS, zip(*everything, strict=True), strict=True)))
    slower = [
        f"`{family}` ({figure(1 / ratio)}×)"
        for family, ratio in sorted(means.items(), key=lambda own: own[1])
        if ratio < 1
    ]
    report.losses += [f"QF_LIA, families on which the faster peer wins: {', '.join(slower)}."] * bool(slower)
    own, *peers = map(decided, zip(*everything, strict=True))
    possible = [row[0] for row in everything if decided(row[1:])]
    report.at_least(
        "QF_LIA: decided of the files that a peer decides", 100 * decided(possible) / len(possible), 98, "%"
    )
    report.at_least("QF_LIA: files decided", own, max(peers) + 1)
    report.at_least("QF_LIA: speed-up over the faster peer", overall, 1.5, "×")
    report.at_least("QF_LIA: the same in the worst family", min(means.values()), 0.7, "×")
    report.lose("QF_LIA, decided by a peer alone", [f"`{run.problem.name}`" for run in possible if not run.is_decided])


def incremental(runner: Runner, report: Report) -> None:
    report.title = "Bounded model checking and k-induction"
    report.text(f"Scripts of 15 checks, unrolled from CHC-COMP's benchmarks. Each is a process with {SECONDS} s.")
    files = _workload(runner, "incremental")["incremental"]
    flags = {"Yices": ["--incremental"]}
    runs = {
        name: [runner.process(name, file, *flags.get(name, []), limit=SECONDS) for file in files] for name in SOLVERS
    }
    for same in zip(*runs.values(), strict=True):
        if len({tuple(_answers(run)) for run in same if run.is_decided}) > 1:
            raise RuntimeError(f"the solvers disagree on {same[0].problem.name}")
    totals = {name: sum(run.seconds for run in own) for name, own in runs.items()}
    rows = [[name, f"{decided(own)} of {len(own)}", duration(totals[name])] for name, own in runs.items()]
    report.headline("Model checking", SECONDS, runs)
    report.slower("Model checking", speedups(runs["qlia"], runs["Z3"] + runs["Yices"]))
    report.table(["Solver", "Finished", "Time in all"], rows)
    pairs = zip(runs["qlia"], runs["Yices"], strict=True)
    report.at_most("Scripts that Yices alone finishes", sum(peer.is_decided > own.is_decided for own, peer in pairs), 0)
    report.at_least("Scripts: speed-up over Yices in all", totals["Yices"] / totals["qlia"], 1, "×")
    costs = [
        runner.process("qlia", runner.scratch(f"rounds-{count}", choices.rounds(count)), limit=60, repeats=3).seconds
        / count
        for count in (10_000, 100_000)
    ]
    report.text(
        f"""A round of push, assert, check and pop with new atoms takes {duration(costs[0])} over 10,000 rounds, and
        {duration(costs[1])} over 100,000."""
    )
    report.at_most("Cost of a round over 100,000, against that over 10,000", costs[1] / costs[0], 1.2, "×")


def _optimum(run: Run) -> str | None:
    found = re.search(r"\(objectives\s*\(\S+ (\d+)\)", run.output)
    return found[1] if found else None


def optimisation(runner: Runner, report: Report) -> None:
    report.title = "Optimisation and puzzles"
    report.text(
        f"""Job shops from JSPLIB, problems about few true Booleans on graphs of the given size, and queens. Each run
        is a process with {OPTIMUM_SECONDS} s. An optimum has to be the published one, or Z3's."""
    )
    shops = _workload(runner, "optimisation")["optimisation"]
    kinds = [(choices.switches, 180), (choices.switches, 450), (choices.cover, 240), (choices.budget, 360)]
    few = [
        runner.scratch(f"{make.__name__}-{shape}-{nodes}", make(nodes, edges))
        for make, nodes in kinds
        for shape, edges in choices.graphs(nodes, Random(nodes)).items()
    ]
    board = runner.scratch("queens-40", choices.queens(40), "sat")
    runs = {
        file: [runner.process(name, file, limit=OPTIMUM_SECONDS) for name in SOLVERS[:2]]
        for file in (*shops, *few, board)
    }
    for file, (own, peer) in runs.items():
        published = re.search(r"optimum (\d+)", file.text())
        optima = {_optimum(own), _optimum(peer), published[1] if published else None} - {None}
        if len(optima) > 1 or {own.answer, peer.answer} == {"sat", "unsat"}:
            raise RuntimeError(f"the answers to {file.name} differ")
    report.table(["Problem", *SOLVERS[:2]], [[file.path.stem, *map(outcome, pair)] for file, pair in runs.items()])
    own_runs, peer_runs = ([runs[file][at] for file in shops] for at in (0, 1))
    report.headline("Job shops", OPTIMUM_SECONDS, {"qlia": own_runs, "Z3": peer_runs})
    report.all_decided("Job shops", [runs[file][0] for file in shops])
    possible = [runs[file][0].seconds for file in few if runs[file][1].is_decided and runs[file][1].seconds < 0.5]
    report.at_most("Few true Booleans: slowest of those that Z3 does in 0.5 s", max(possible, default=None), 0.5, " s")
    report.at_most("Forty queens", runs[board][0].seconds, 2, " s")
