"""The command line of the generators and benchmarks."""

import argparse
import sys
from pathlib import Path
from time import perf_counter

from bench import families, problems, report
from bench.runner import Runner
from bench.sections import PUBLISHED, SECTIONS
from bench.shuffle import shuffle


def _generate(arguments: argparse.Namespace) -> int:
    rows = families.rows(arguments.family or families.FAMILIES, arguments.seed)
    print(f"wrote {problems.write(arguments.target, rows)} problems to {arguments.target}")
    return 0


def _shuffle(arguments: argparse.Namespace) -> int:
    if arguments.source.is_file():
        text = shuffle(arguments.source.read_text(problems.ENCODING), arguments.seed)
        arguments.target.write_text(text, problems.ENCODING)
        return 0
    rows = [
        (problem.name, shuffle(problem.text(), f"{problem.name} {arguments.seed}"), problem.answer, "the original")
        for problem in problems.load(arguments.source)
    ]
    print(f"wrote {problems.write(arguments.target, rows)} problems to {arguments.target}")
    return 0


def _run(arguments: argparse.Namespace) -> int:
    """Fails on a wrong answer from qlia or a section that broke. A missed target is a result."""
    unknown = [name for name in arguments.sections if name not in SECTIONS]
    if unknown:
        raise ValueError(f"there is no section {unknown[0]}; there are {', '.join(SECTIONS)}")
    arguments.results.mkdir(parents=True, exist_ok=True)
    places = arguments.build, arguments.results, arguments.problems, arguments.generated
    status = 0
    for name in arguments.sections or SECTIONS:
        runner = Runner(*places, arguments.limit, arguments.peer_limit, arguments.sample, arguments.most)
        setting = f"{report.machine()}; {arguments.build.name} build"
        setting += f"; at most {arguments.most} files of a family" if arguments.most else ""
        found, start = report.Report(setting=setting), perf_counter()
        try:
            SECTIONS[name](runner, found)
        except (FileNotFoundError, RuntimeError) as error:
            print(f"section {name} failed: {error}\n", file=sys.stderr)
            status = 1
            continue
        found.save(arguments.results / f"{name}.json")
        with (arguments.results / f"{name}.tsv").open("w") as log:
            print("solver", "file", "expected", "answer", "seconds", "megabytes", sep="\t", file=log)
            for solver, run in runner.log:
                numbers = f"{run.seconds:.6f}", f"{run.megabytes:.1f}"
                print(solver, run.problem.name, run.problem.answer, run.answer, *numbers, sep="\t", file=log)
                if run.is_wrong and ("qlia" in solver or "cvc5_host" in solver) and "--alone" not in solver:
                    found.losses.append(f"WRONG ANSWER from {solver} on {run.problem.name}")
                    status = 1
        print(found.markdown(), *found.losses, f"({name} took {perf_counter() - start:.0f} s)\n", sep="\n", flush=True)
    return status


def _page(arguments: argparse.Namespace) -> int:
    report.write_page(arguments.results, PUBLISHED, arguments.page)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench", description="Generators and benchmarks for qlia.")
    commands = parser.add_subparsers(required=True)
    generate = commands.add_parser("generate", help="write the generated families and their expected.tsv")
    generate.add_argument("target", type=Path)
    generate.add_argument("--family", action="append", choices=families.FAMILIES, help="only this one; may be repeated")
    shuffler = commands.add_parser("shuffle", help="rename and shuffle a file, or a folder of problems")
    shuffler.add_argument("source", type=Path)
    shuffler.add_argument("target", type=Path)
    for command in (generate, shuffler):
        command.add_argument("--seed", type=int, default=0)
    run = commands.add_parser("run", help="measure, print, and store the results; `make bench` builds all it needs")
    run.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; all by default")
    run.add_argument("--build", type=Path, default=Path("build/release"))
    run.add_argument("--problems", type=Path, default=Path("../shared/corpus"))
    run.add_argument("--generated", type=Path, default=Path("build/generated"))
    run.add_argument("--limit", type=float, default=10, help="seconds for qlia on a file")
    run.add_argument("--peer-limit", type=float, default=2, help="seconds for a peer, and for qlia in `corpus`")
    run.add_argument("--sample", type=int, default=6, help="files for peers where they mostly time out; 0 is all")
    run.add_argument("--most", type=int, default=0, help="files of each family, for a trial; 0 is all")
    page = commands.add_parser("page", help="write the benchmarks page from the stored results")
    page.add_argument("page", type=Path)
    for command in (run, page):
        command.add_argument("--results", type=Path, default=Path("build/bench"))
    for command, action in ((generate, _generate), (shuffler, _shuffle), (run, _run), (page, _page)):
        command.set_defaults(action=action)
    return parser


if __name__ == "__main__":
    parsed = _parser().parse_args()
    try:
        sys.exit(parsed.action(parsed))
    except (OSError, ValueError) as failure:
        sys.exit(f"bench: {failure}")
