"""The coin problem at every size, beside isl and the tool of the paper."""

import re
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from bench import plots
from bench.families import coins
from bench.problems import Problem
from bench.report import RUN_COLUMNS, Report, duration, outcome, summary
from bench.runner import Run, Runner, with_commands
from bench.sections.corpus import COIN_FAMILIES
from bench.terms import script

AUTOMATA = {"engine": "classical", "rewrite": "false"}
AUTOMATA_FLAGS = [flag for name, value in AUTOMATA.items() for flag in ("--option", f"{name}={value}")]

# A stated baseline, not measured here: the paper's tool on coins 251 and 257.
PAPER_SECONDS, PAPER_MEGABYTES = 15, 2048


def _problem(runner: Runner, purse: Sequence[int], wording: str = "greatest") -> Problem:
    name = f"coins/{'-'.join(str(coin)[:20] for coin in purse)}-{wording}"
    return runner.scratch(name, coins.problem(purse, wording) + "(get-value (P))\n", "sat")


def _checked(run: Run, purse: Sequence[int]) -> Run:
    if run.answer == "sat" and run.output != f"sat\n((P {coins.frobenius(purse)}))":
        raise RuntimeError(f"a wrong Frobenius number for {run.problem.name}: {run.output}")
    return run


def _qlia(runner: Runner, purse: Sequence[int], wording: str = "greatest", by_automata: bool = False) -> Run:
    """The time is in-process. The number and the memory come from the executable."""
    problem = _problem(runner, purse, wording)
    whole = _checked(runner.process("qlia", problem, *AUTOMATA_FLAGS * by_automata), purse)
    if not whole.is_decided or whole.seconds > 1:
        return whole
    return replace(runner.in_process("qlia", [problem], AUTOMATA if by_automata else {})[0], megabytes=whole.megabytes)


def _isl(runner: Runner, purse: Sequence[int], limit: float) -> Run:
    problem = runner.scratch(f"coins/payable-{str(purse[0])[:20]}", script([coins.payable(purse, "P")], ["P"]), "sat")
    return _checked(runner.in_process("isl", [problem], {"payable": True}, limit)[0], purse)


def _seconds(*runs: Run) -> float | None:
    return max(run.seconds for run in runs) if all(run.is_decided for run in runs) else None


def _corpus_files(runner: Runner, report: Report) -> None:
    files = [problem for own in runner.families(runner.folder, COIN_FAMILIES).values() for problem in own]
    rows = []
    for label, flags in (("default options", []), ("automata alone", AUTOMATA_FLAGS)) if files else ():
        runs = []
        for file in files:
            problem = runner.scratch(file.name[:-5], with_commands(file, "(get-value (P))"), file.answer)
            purse = [int(coin) for coin in re.findall(r"\d+", file.path.stem)]
            runs.append(_checked(runner.process("qlia", problem, *flags), purse))
        rows.append([label, *summary(runs), duration(max(run.seconds for run in runs))])
        report.at_most(f"Coin files, {label}: slowest", _seconds(*runs), 1, " s")
        report.at_most(f"Coin files, {label}: peak memory", max(run.megabytes for run in runs), 200, " MB")
    report.text("The coin files of the corpus, a process each:")
    report.table(["Options", *RUN_COLUMNS, "Slowest"], rows)


def _against_isl(runner: Runner, report: Report) -> None:
    rng, rows, ratios = Random(0), [], []
    series: dict[int, dict[str, list[tuple[float, float]]]] = {2: {}, 3: {}}
    pairs = [coins.coprime_pair(rng, digits) for digits in (1, 2, 3, 4, 6, 9, 12, 18, 30)]
    triples = [[11, 13, 17], [31, 37, 41], [101, 103, 107], [541, 547, 557], [2003, 2011, 2017], [10007, 12347, 17011]]
    every: dict[str, list[Run]] = {"qlia": [], "isl": []}
    for purse in pairs + triples:
        is_target = purse == triples[2]
        runs = {"qlia": _qlia(runner, purse), "isl": _isl(runner, purse, runner.limit)}
        for name, own in every.items():
            own.append(runs[name])
        if purse[-1] < 2500:
            runs["automata"] = _qlia(runner, purse, by_automata=True)
        for name, run in runs.items():
            series[len(purse)].setdefault(name, []).extend([(purse[-1], run.seconds)] * run.is_decided)
        cells = [outcome(runs[name]) if name in runs else "" for name in ("qlia", "automata", "isl")]
        rows.append(
            [", ".join(map(str, purse)) if purse[-1] < 10**6 else f"two of {len(str(purse[-1]))} digits", *cells]
        )
        ratio = runs["isl"].seconds / runs["qlia"].seconds if runs["qlia"].is_decided else 0
        if is_target:
            bound = "" if runs["isl"].is_decided else ", with isl's time cut at its limit"
            report.at_least(f"Coins 101, 103, 107: speed-up over isl{bound}", ratio, 100, "×")
        ratios += [ratio] * (len(purse) == 2)
    report.headline("Frobenius numbers of two and three coins", runner.limit, every)
    report.lose("Coins, not decided", [f"`{run.problem.name}`" for run in every["qlia"] if not run.is_decided])
    both = [
        (own, isl) for own, isl in zip(every["qlia"], every["isl"], strict=True) if own.is_decided and isl.is_decided
    ]
    report.slower("Coins", {own.problem.name: isl.seconds / own.seconds for own, isl in both})
    report.at_least("Two coins: least speed-up over isl", min(ratios), 1, "×")
    report.text(
        """In-process, against the size of the coins. qlia is given the quantified formula. isl is asked for the
        `lexmax` of the complement of the payable amounts, which suits it far better."""
    )
    report.table(["Coins", "qlia", "qlia, automata alone", "isl"], rows)
    for count, lines in series.items():
        report.plot(
            f"coins-{count}", f"Time against size, {count} coins", plots.lines(lines, f"largest of {count} coins")
        )


def run(runner: Runner, report: Report) -> None:
    report.title = "Coins"
    report.text(
        """Every Frobenius number is compared with one computed by shortest paths or by Sylvester's formula.
        *Automata alone* means `--engine classical --option rewrite=false`."""
    )
    if runner.folder.exists():
        _corpus_files(runner, report)
    _against_isl(runner, report)
    for wording in coins.WORDINGS:
        seconds = _seconds(_qlia(runner, coins.coprime_pair(Random(wording), 18), wording))
        report.at_most(f"Two 18-digit coins, worded as `{wording}`", seconds and seconds * 1000, 50, " ms")
    small = _qlia(runner, [251, 257], by_automata=True)
    baseline = "Coins 251, 257 by automata alone, against the {} stated for the paper's tool"
    report.at_least(baseline.format("15 s"), _seconds(small) and PAPER_SECONDS / small.seconds, 1000, "×")
    report.at_least(baseline.format("2 GB"), _seconds(small) and PAPER_MEGABYTES / small.megabytes, 100, "×")
    large = _qlia(runner, [5003, 5009, 5011], by_automata=True)
    report.at_most("Coins 5003, 5009, 5011 by automata alone: time", _seconds(large), 10, " s")
    report.at_most("Coins 5003, 5009, 5011 by automata alone: memory", _seconds(large) and large.megabytes, 1024, " MB")
