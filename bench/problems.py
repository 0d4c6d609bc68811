"""Folders of problems: a subfolder for each family, and the answers in `expected.tsv`."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")

# One character to a byte, so that files in any encoding pass through unchanged.
ENCODING = "latin-1"


@dataclass(frozen=True)
class Instance:
    """A problem that a generator has made."""

    name: str
    text: str
    is_sat: bool
    known_from: str = "construction"


@dataclass(frozen=True)
class Problem:
    """A problem on disk. Its answer is empty if nobody has stated one."""

    name: str
    path: Path
    answer: str

    @property
    def family(self) -> str:
        return self.path.parent.name

    def text(self) -> str:
        return self.path.read_text(ENCODING)


def load(folder: Path) -> list[Problem]:
    """The problems that `expected.tsv` lists, or else every `.smt2` file below `folder`."""
    table = folder / "expected.tsv"
    if table.exists():
        rows = [line.split("\t")[:2] for line in table.read_text().splitlines()[1:]]
    else:
        rows = [[str(path.relative_to(folder)), ""] for path in folder.rglob("*.smt2")]
    if not rows:
        raise FileNotFoundError(f"there are no problems in {folder}")
    return [Problem(name, (folder / name).resolve(), answer) for name, answer in sorted(rows)]


def write(folder: Path, rows: Iterable[tuple[str, str, str, str]]) -> int:
    """Writes rows of name, text, answer and the answer's source. Returns their number."""
    table = ["file\tanswer\tknown from\n"]
    for name, text, answer, source in rows:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, ENCODING)
        table.append(f"{name}\t{answer}\t{source}\n")
    (folder / "expected.tsv").write_text("".join(table))
    return len(table) - 1


def by_family(problems: Iterable[Problem]) -> dict[str, list[Problem]]:
    families: dict[str, list[Problem]] = {}
    for problem in problems:
        families.setdefault(problem.family, []).append(problem)
    return families


def sample(population: Sequence[Item], count: int) -> list[Item]:
    """The same `count` members on every run, or all of them if `count` is 0."""
    if not 0 < count < len(population):
        return list(population)
    return [population[index] for index in sorted(random.Random(0).sample(range(len(population)), count))]
