"""The benchmark on a folder of tiny problems, with the build that `QLIA_BUILD` names."""

import math
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bench import problems
from bench.families import coins, counts
from bench.report import Report, mean, speedups
from bench.runner import Run, Runner

BUILD = Path(os.environ.get("QLIA_BUILD", "build/dev"))
ODD = "(set-logic LIA)(declare-const x Int)(assert (forall ((k Int)) (distinct x (* 2 k))))(assert (= x {}))(check-sat)"


def bench(*arguments):
    return subprocess.run([sys.executable, "-m", "bench", *map(str, arguments)], capture_output=True, text=True)


def run_folder(tmp_path, answer_of_second):
    rows = [("odd/three.smt2", ODD.format(3), "sat", ""), ("odd/four.smt2", ODD.format(4), answer_of_second, "")]
    problems.write(tmp_path / "problems", rows)
    flags = ["--build", BUILD, "--problems", tmp_path / "problems", "--results", tmp_path, "--peer-limit", 30]
    return bench("run", "corpus", "processes", "shuffled", *flags)


def test_any_folder_gives_tables_a_page_and_plots(tmp_path):
    result = run_folder(tmp_path, "unsat")
    assert result.returncode == 0, result.stderr
    assert bench("page", tmp_path / "page.md", "--results", tmp_path).returncode == 0
    assert "| LIA: `odd` | 2 | 30 s | 2 | 2 | 2 |  |  |" in (tmp_path / "page.md").read_text()
    for solver, tables in (("qlia", 2), ("Z3", 2), ("cvc5", 1)):
        assert result.stdout.count(f"| {solver} | 2 of 2 | 0 |") == tables
    assert "| Files on which two runs differ | ≤ 0 | 0 | yes |" in (tmp_path / "shuffled.md").read_text()
    assert ElementTree.parse(tmp_path / "plots" / "cactus.svg").getroot().tag.endswith("svg")


def test_an_answer_against_the_expected_one_fails_the_run(tmp_path):
    result = run_folder(tmp_path, "sat")
    assert result.returncode == 1
    assert "| qlia | 1 of 2 | 1 |" in result.stdout and "WRONG ANSWER" in result.stdout


@pytest.fixture
def runner(tmp_path):
    return Runner(BUILD, tmp_path, tmp_path, tmp_path, limit=30, peer_limit=30, sample=0, most=0)


def test_a_peer_past_its_limit_is_stopped_and_the_next_file_is_run(runner):
    hard, easy = runner.scratch("hard", coins.problem([1009, 1013, 1019])), runner.scratch("easy", ODD.format(4))
    assert [run.answer for run in runner.in_process("Z3", [hard, easy], limit=1)] == ["timeout", "unsat"]
    assert runner.process("Z3", hard, limit=0.1).answer == "timeout"


def test_isl_reads_quantifiers_and_finds_a_frobenius_number(runner):
    files = [runner.scratch(f"odd-{value}", ODD.format(value)) for value in (3, 4)]
    assert [run.answer for run in runner.in_process("isl", files)] == ["sat", "unsat"]
    payable = runner.scratch("payable", coins.script([coins.payable([17, 23], "P")], ["P"]))
    assert runner.in_process("isl", [payable], {"payable": True})[0].output == "sat\n((P 351))"


def test_barvinok_and_qlia_agree_on_a_nest(runner):
    nest = runner.scratch("nest", dict(counts.nests())["blocks-32"])
    own, peer = (runner.in_process(solver, [nest], {"count": True})[0].output for solver in ("qlia", "isl"))
    assert own == peer == str(math.comb(31252, 3) * 32**3)


def test_speedups_take_the_faster_peer_and_only_files_that_both_decide():
    def runs(*results):
        return [Run(problems.Problem(name, Path(name), "sat"), answer, time, 0) for name, answer, time in results]

    ours = runs(("a", "sat", 1), ("b", "sat", 2), ("c", "timeout", 9), ("d", "sat", 1))
    theirs = runs(("a", "sat", 8), ("a", "sat", 2), ("b", "sat", 16), ("c", "sat", 1), ("d", "unsat", 1))
    assert speedups(ours, theirs) == {"a": 2, "b": 8}
    assert mean(speedups(ours, theirs)) == pytest.approx(4)


def test_a_target_that_was_not_measured_is_not_met():
    report = Report()
    for value in (None, 2, 4):
        report.at_most("time", value, 3)
    assert [target[3] for target in report.targets] == ["**no**", "yes", "**no**"]
