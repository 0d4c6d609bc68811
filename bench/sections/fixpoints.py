"""Iterated elimination, in which each result is the next round's input, beside isl."""

import json
import sys
from importlib import import_module
from itertools import product
from pathlib import Path
from random import Random
from time import perf_counter

from bench import library
from bench.families.fixpoints import Iteration, Vector, iterations
from bench.report import Report, duration
from bench.runner import Runner
from bench.terms import Term, parse, show, size

ROUNDS, SECONDS = 40, 5
MOST_SIZE = {2: 60, 3: 120}


def iterate(path: Path, iteration: Iteration, rounds: int) -> Term:
    """The last result of one solver's rounds."""
    last = iteration.start()
    with library.Solver(library.load(path), {}) as solver:
        solver.read("".join(f"(declare-const {name} Int)" for name in iteration.variables).encode())
        for number in range(rounds):
            solver.read(show(("define-fun", f"round{number}", (), "Bool", iteration.step(last))).encode())
            last = parse(f"({solver.eliminate(f'round{number}')})")[0][0]
    return last


def _with_isl(iteration: Iteration) -> int:
    """How many pieces its last set has."""
    import islpy

    names = ", ".join(iteration.variables)

    def shift(vector: Vector) -> str:
        shifted = ", ".join(f"{name} + {by}" for name, by in zip(iteration.variables, vector, strict=True))
        return f"[{names}] -> [{shifted}]"

    moves, replies = (
        islpy.Map("{" + "; ".join(map(shift, each)) + "}").reverse() if each else None
        for each in (iteration.moves, iteration.replies)
    )
    last = islpy.Set(f"{{ [{names}] : 0 <= {names} <= {iteration.width} }}")
    for _ in range(ROUNDS):
        if replies:
            last = last.complement().apply(replies).complement().coalesce()
        last = last.apply(moves).coalesce()
    return int(last.n_basic_set())


def _is_right(iteration: Iteration, result: Term) -> bool:
    """Whether Z3 evaluates the result as enumeration says, around the last member on each of some random rays."""
    import z3

    solver = z3.Solver()
    solver.from_string(
        "".join(f"(declare-const {name} Int)" for name in iteration.variables) + show(("assert", result))
    )
    [formula], variables = solver.assertions(), z3.Ints(iteration.variables)
    contains, reach, rng = iteration.enumerated(ROUNDS), iteration.reach(ROUNDS), Random(0)
    near: set[Vector] = set()
    for _ in range(60):
        far = [rng.randint(-reach, reach) for _ in variables]
        ray = [tuple(part * step // reach for part in far) for step in range(2 * reach)]
        edge = next(filter(contains, reversed(ray)), ray[0])
        near.update(product(*(range(part - 1, part + 2) for part in edge)), [tuple(far)])
    return all(
        z3.is_true(z3.simplify(z3.substitute(formula, *zip(variables, map(z3.IntVal, point), strict=True))))
        == contains(point)
        for point in near
    )


def run(runner: Runner, report: Report) -> None:
    report.title = "Iterated elimination"
    report.text(
        f"""Walks and two-player games with unit, diagonal and strided moves, for {ROUNDS} rounds. qlia gets each result
        back as text; isl applies a relation and coalesces. Each has {SECONDS} s of processor time. Enumeration checks
        qlia's last result around a sample of the points on its edge."""
    )
    rows, slowest, excess = [], 0.0, 0
    for iteration in iterations():
        cells: list[object] = [iteration.name]
        for solver in ("qlia", "isl"):
            command = [sys.executable, "-m", __name__, solver, runner.library, iteration.name]
            output = runner.launch(command, runner.scratch(iteration.name, ""), SECONDS + 1).output
            seconds, result = json.loads(output) if output.startswith("[") else (SECONDS, None)
            if solver == "qlia":
                last = result and parse(f"({result})")[0][0]
                if last and not _is_right(iteration, last):
                    raise RuntimeError(f"a wrong result for {iteration.name}")
                result = last and size(last)
                slowest = max(slowest, seconds)
                excess += not result or result > MOST_SIZE[len(iteration.variables)]
            cells += [duration(seconds), result] if result else [f"over {duration(SECONDS)}", ""]
        rows.append(cells)
    report.table(["Iteration", "qlia", "Size", "isl", "Pieces"], rows)
    report.at_most(f"Slowest iteration of {ROUNDS} rounds", slowest, 2, " s")
    report.at_most("Iterations that end at a size over 60, or 120 in three dimensions", excess, 0)


if __name__ == "__main__":
    [chosen] = [each for each in iterations() if each.name == sys.argv[3]]
    if sys.argv[1] == "isl":
        import_module("islpy")
    start = perf_counter()
    found = _with_isl(chosen) if sys.argv[1] == "isl" else show(iterate(Path(sys.argv[2]), chosen, ROUNDS))
    print(json.dumps([perf_counter() - start, found]))
