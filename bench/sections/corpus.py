"""A folder of problems beside Z3 and cvc5: in-process, as processes, and renamed and shuffled."""

from collections.abc import Mapping, Sequence

from bench import plots
from bench.problems import Problem, sample
from bench.report import RUN_COLUMNS, Report, duration, mean, ratio_cells, speedups, summary
from bench.runner import Run, Runner, with_commands
from bench.shuffle import shuffle

PEERS = ("Z3", "cvc5")
COIN_FAMILIES = ("frobenius2", "frobenius3")
IN_PROCESS_TARGETS = {"ultimate": 5, "svcomp2019": 5, "tptp": 5, "modulo": 5, "reported": 5, "psyco": 2}
PROCESS_TARGETS = {"ultimate": 5, "svcomp2019": 5, "psyco": 2}
COMPARISON_COLUMNS = ["Family", "Solver", *RUN_COLUMNS, "Mean speed-up", "Worst"]


def comparison(family: str, runs: Mapping[str, Sequence[Run]]) -> list[list[object]]:
    """A row for each solver, under `COMPARISON_COLUMNS`."""
    return [
        [family if solver == "qlia" else "", solver, *summary(own)]
        + [*ratio_cells({} if solver == "qlia" else speedups(runs["qlia"], own))]
        for solver, own in runs.items()
    ]


def _for_peers(runner: Runner, family: str, files: list[Problem]) -> list[Problem]:
    return sample(files, runner.sample) if family in COIN_FAMILIES else files


def _limits(runner: Runner, own: float) -> str:
    coins = f" Peers run {runner.sample} files of each coin family." if runner.sample else ""
    return f"qlia has {duration(own)} for a file, and a peer {duration(runner.peer_limit)}.{coins}"


def in_process(runner: Runner, report: Report) -> None:
    report.title = "The corpus, in-process"
    report.text(_limits(runner, runner.peer_limit))
    rows, every = [], {solver: list[Run]() for solver in ("qlia", *PEERS)}
    for family, files in runner.families(runner.folder).items():
        runs = {"qlia": runner.in_process("qlia", files, limit=runner.peer_limit)}
        shown = _for_peers(runner, family, files)
        runs |= {peer: runner.in_process(peer, shown) for peer in PEERS}
        same = {solver: [run for run in own if run.problem in shown] for solver, own in runs.items()}
        report.headline(f"LIA: `{family}`" + ", a sample" * (shown != files), runner.peer_limit, same)
        rows += comparison(family, runs)
        for solver, own in runs.items():
            every[solver] += own
        if family in IN_PROCESS_TARGETS:
            ratio = mean(speedups(runs["qlia"], runs["Z3"] + runs["cvc5"]))
            report.at_least(
                f"{family}: speed-up over the faster peer on each file", ratio, IN_PROCESS_TARGETS[family], "×"
            )
    report.table(COMPARISON_COLUMNS, rows)

    ours, ratios = every["qlia"], speedups(every["qlia"], every["Z3"] + every["cvc5"])
    by_a_peer = {run.problem for peer in PEERS for run in every[peer] if run.is_decided}
    late = sum(
        run.problem in by_a_peer
        and (not run.is_decided or run.seconds > 3 * ratios[run.problem.name] * run.seconds + 0.005)
        for run in ours
    )
    report.all_decided("Corpus", ours)
    report.at_most("Corpus: files over 3 times the faster peer's time plus 5 ms", late, 0)
    report.slower("LIA", ratios)
    shared = {run.problem for run in every["Z3"]}
    report.text("The plots show the files that every solver ran. An undecided file lies on a scatter plot's far edge.")
    cactus = plots.cactus({solver: [run for run in own if run.problem in shared] for solver, own in every.items()})
    report.plot("cactus", "Files decided within a time", cactus)
    for peer in PEERS:
        report.plot(f"scatter-{peer.lower()}", f"qlia against {peer}", plots.scatter(ours, every[peer], peer))


def processes(runner: Runner, report: Report) -> None:
    report.title = "The corpus, as processes"
    report.text(_limits(runner, runner.limit))
    rows, scripts = [], []
    for family, files in runner.families(runner.folder).items():
        runs = {
            "qlia": [runner.process("qlia", problem) for problem in files],
            "Z3": [runner.process("Z3", problem) for problem in _for_peers(runner, family, files)],
        }
        rows += comparison(family, runs)
        ratios = speedups(runs["qlia"], runs["Z3"])
        both = [run for run in runs["qlia"] if run.problem.name in ratios]
        if not both or family in COIN_FAMILIES:
            continue
        joined = runner.scratch(f"{family}-joined", "".join(with_commands(run.problem, "\n(reset)\n") for run in both))
        ours, theirs = (
            runner.process(solver, joined, limit=len(both) * runner.peer_limit + runner.limit) for solver in runs
        )
        is_right = all(run.output.split() == [each.answer for each in both] for run in (ours, theirs))
        ratio = theirs.seconds / ours.seconds if is_right else None
        cell = f"{ratio:.1f}×" if ratio else "the answers differ"
        scripts.append([family, len(both), duration(ours.seconds), duration(theirs.seconds), cell])
        if family in PROCESS_TARGETS:
            report.at_least(f"{family}: speed-up over Z3, a process a file", mean(ratios), PROCESS_TARGETS[family], "×")
            report.at_least(f"{family}: speed-up over Z3, in one script", ratio, PROCESS_TARGETS[family], "×")
    report.table(COMPARISON_COLUMNS, rows)
    report.text("The files of a family that both decide, in one script, joined by `(reset)`:")
    report.table(["Family", "Files", "qlia", "Z3", "Speed-up"], scripts)


def shuffled(runner: Runner, report: Report) -> None:
    report.title = "Renamed, shuffled and repeated"
    report.text(
        """qlia runs each file in-process with every symbol renamed, and with commutative arguments, binders and
        assertions shuffled. Then the executable runs up to 20 of each family twice, to compare answers, models and all
        counters."""
    )
    rows, every, differing = [], [], []
    for family, files in runner.families(runner.folder).items():
        changed = [
            runner.scratch(f"shuffled/{each.name[:-5]}", shuffle(each.text(), each.name), each.answer) for each in files
        ]
        runs = runner.in_process("qlia", changed)
        rows.append([family, *summary(runs), duration(max(run.seconds for run in runs))])
        every += runs
        for run in sample(runs, 20):
            if run.is_decided:
                problem = runner.scratch("repeated", with_commands(run.problem, "(get-model)" * (run.answer == "sat")))
                first, second = (runner.process("qlia", problem, "--stats") for _ in range(2))
                if (first.output, first.counters) != (second.output, second.counters) or "work" not in first.counters:
                    differing.append(f"`{run.problem.name}`")
    report.table(["Family", *RUN_COLUMNS, "Slowest"], rows)
    report.all_decided("Shuffled corpus", every)
    report.at_most("Files on which two runs differ", len(differing), 0)
    report.lose("Two runs differ", differing)
