"""Counting, beside barvinok."""

import re
from random import Random

from bench import problems
from bench.families import counts
from bench.report import Report, duration
from bench.runner import Run, Runner

SECONDS = 5


def _is_counted(run: Run) -> bool:
    return run.output.isdigit()


def run(runner: Runner, report: Report) -> None:
    report.title = "Counting"
    report.text(
        f"Each solver reads a set and counts it in-process, with {SECONDS} s. For qlia that includes compiling it."
    )
    reported = runner.folder.parent / "workloads" / "reported"
    families = {"reported sets": [each for each in problems.load(reported) if each.name.startswith("count-")]}
    generated = {
        "loop nests": counts.nests(),
        "long sums": counts.sums(Random(0)),
        "polytopes": counts.polytopes(Random(0)),
    }
    for family, members in generated.items():
        families[family] = [runner.scratch(f"counts/{name}", text) for name, text in members]
    rows, late, slowest = [], [], 0.0
    for family, members_on_disk in families.items():
        files = problems.sample(members_on_disk, runner.most)
        runs = {solver: runner.in_process(solver, files, {"count": True}, SECONDS) for solver in ("qlia", "isl")}
        report.headline(f"Counting: {family}", SECONDS, runs, _is_counted)
        for own, peer in zip(*runs.values(), strict=True):
            stated = re.findall(r"the set has (\d+) members", own.problem.text())
            if len({*stated, *(each.output for each in (own, peer) if _is_counted(each))}) > 1:
                raise RuntimeError(f"the counts of {own.problem.name} differ")
            rows.append(
                [
                    own.problem.name,
                    *(duration(each.seconds) if _is_counted(each) else each.answer for each in (own, peer)),
                ]
            )
            seconds = own.seconds if _is_counted(own) else SECONDS
            slowest = max(slowest, seconds)
            late += [f"`{own.problem.name}`"] * (_is_counted(peer) and seconds > 3 * peer.seconds + 0.01)
    report.table(["Set", "qlia", "barvinok"], rows)
    report.at_most("Slowest count", slowest, 1, " s")
    report.at_most("Counts that take over 3 times barvinok's time and 10 ms", len(late), 0)
    report.lose("Counted slowly", late)
