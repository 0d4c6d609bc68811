import re
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "integrations" / "why3"


@pytest.fixture
def prove(why3, qlia, tmp_path):
    entry, main = tmp_path / "qlia.conf", tmp_path / "why3.conf"
    entry.write_bytes(subprocess.check_output([FOLDER / "configure", qlia]))
    main.write_text("[main]\nmagic = 14\n")

    def results(path):
        command = [why3, "prove", "--config", main, "--extra-config", entry, "-P", "qlia", "-t", "30", path]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        return dict(re.findall(r"Goal (\S+)\.\nProver result is: (\w+)", done.stdout))

    return results


def test_why3_proves_every_goal_of_the_example(prove):
    goals = ["largest_unpayable", "euclidean", "toward_zero", "extremes", "double'vc"]
    assert prove(FOLDER / "example.mlw") == dict.fromkeys(goals, "Valid")


def test_why3_proves_no_false_or_nonlinear_goal(prove, tmp_path):
    path = tmp_path / "wrong.mlw"
    path.write_text("""
        use int.Int
        use int.ComputerDivision
        goal even: forall x. exists y. x = 2 * y
        goal floor: div (-7) 2 = -4
        goal square: forall x. x * x > 0
    """)
    assert prove(path) == dict.fromkeys(["even", "floor", "square"], "Unknown")
