"""Quantifier elimination: time and size on real formulas."""

import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from bench import problems
from bench.problems import Problem
from bench.report import Report, figure
from bench.runner import Run, Runner
from bench.terms import elimination, parse, show, size

SECONDS, CONFIRMATION_SECONDS = 5, 2
PEERS = ("Z3", "cvc5")


def size_of(run: Run) -> int | None:
    """The size of a run's result, if it has one without quantifiers."""
    words = set(run.output.replace("(", " ").split())
    has_failed = run.output in ("", "timeout", "crash") or words & {"error", "error:", "exists", "forall"}
    return None if has_failed else size(parse(f"({run.output})")[0][0])


def confirm(problem: Problem, result: str) -> str:
    """Z3's answer to whether a result differs anywhere from the problem's formula."""
    symbols, formula = elimination(problem.text())
    answers = set()
    for one, other in ((show(formula), result), (result, show(formula))):
        for check in ("(check-sat)", "(check-sat-using (then simplify qe-light qe2 smt))"):
            script = f"{symbols}(assert {one})(assert (not {other})){check}"
            command = [str(Path(sys.executable).parent / "z3"), "-in", f"-T:{CONFIRMATION_SECONDS}"]
            answer = subprocess.run(
                command, input=script, capture_output=True, encoding=problems.ENCODING
            ).stdout.strip()
            if answer in ("sat", "unsat"):
                break
        answers.add(answer)
    return "sat" if "sat" in answers else "unsat" if answers == {"unsat"} else "unknown"


def real(runner: Runner, report: Report) -> None:
    report.title = "Quantifier elimination"
    found = problems.by_family(problems.load(runner.folder.parent / "workloads" / "elimination"))
    report.text(
        f"""`get-qe` of Lustre steps, Horn clause bodies and one-step images that were made from CHC-COMP's benchmarks,
        and of formulas from Ultimate's tests. Every solver runs in-process, with {SECONDS} s for a file. Z3 runs
        `simplify`, `qe-light` and then `qe2`. The *size* of a result is one more than the number of arguments of its
        distinct subterms. Speed-ups are over the faster peer and sizes over the smaller, as geometric means on the
        files that qlia and a peer finish. Z3 is asked whether each result is equivalent,
        with {CONFIRMATION_SECONDS} s for each try."""
    )
    rows, lost, slow, large, open_files = [], [], [], [], []
    for family, members in found.items():
        files = problems.sample(members, runner.most)
        runs = {solver: runner.in_process(solver, files, limit=SECONDS) for solver in ("qlia", *PEERS)}
        sizes = {solver: [size_of(run) for run in its] for solver, its in runs.items()}
        report.headline(f"Elimination: `{family}`", SECONDS, runs, lambda run: size_of(run) is not None)
        speedups, ratios, confirmed = [], [], 0
        for at, (ours, own_size) in enumerate(zip(runs["qlia"], sizes["qlia"], strict=True)):
            name = f"`{ours.problem.name}`"
            peers = [(runs[peer][at].seconds, its) for peer in PEERS if (its := sizes[peer][at])]
            if own_size:
                verdict = confirm(ours.problem, ours.output)
                if verdict == "sat":
                    raise RuntimeError(f"a wrong result for {ours.problem.name}")
                confirmed += verdict == "unsat"
            if not peers:
                open_files.append(own_size is not None)
            elif not own_size:
                lost.append(name)
            else:
                seconds, least = min(peer[0] for peer in peers), min(peer[1] for peer in peers)
                speedups.append(seconds / ours.seconds)
                ratios.append(own_size / least)
                slow += [name] * (ours.seconds > 3 * seconds + 0.03)
                large += [name] * (own_size > 1.5 * least + 30)
        speedup, ratio = (geometric_mean(values) if values else None for values in (speedups, ratios))
        finished = [sum(map(bool, its)) for its in sizes.values()]
        rows.append([family, len(files), *finished, confirmed, *(f"{figure(each or 0)}×" for each in (speedup, ratio))])
        report.at_least(f"Elimination, `{family}`: mean speed-up", speedup, 5, "×")
        report.at_most(f"Elimination, `{family}`: mean size over the smaller peer's", ratio, 0.8, "×")
    report.table(["Family", "Files", "qlia", *PEERS, "Confirmed", "Speed-up", "Size"], rows)
    report.at_most("Eliminations that a peer finishes and qlia does not", len(lost), 0)
    report.at_least("Finished of the eliminations that no peer does", sum(open_files), len(open_files) / 2)
    report.at_most("Eliminations that take over 3 times the faster peer's time and 30 ms", len(slow), 0)
    report.at_most("Results of over 1.5 times the smaller peer's size and 30", len(large), 0)
    for how, cases in (("Not eliminated", lost), ("Eliminated slowly", slow), ("Eliminated at length", large)):
        report.lose(how, cases)
