"""Runs solvers on problems, in a worker or as whole processes, and keeps a log of every run."""

import json
import re
import select
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bench import problems
from bench.problems import Problem

# What a worker may take beyond the limit, to read the file and to make and free its context.
_GRACE = 0.1

_PEERS = {"Z3": "z3", "Yices": "yices-smt2"}


@dataclass(frozen=True)
class Run:
    problem: Problem
    output: str
    seconds: float
    megabytes: float
    counters: Mapping[str, int] = field(default_factory=dict)

    @property
    def answer(self) -> str:
        return self.output.partition("\n")[0]

    @property
    def is_wrong(self) -> bool:
        return {self.answer, self.problem.answer} == {"sat", "unsat"}

    @property
    def is_decided(self) -> bool:
        return self.answer in ("sat", "unsat") and not self.is_wrong


class _Worker:
    def __init__(self, solver: str, library: Path) -> None:
        command = [sys.executable, "-m", "bench.worker", solver, str(library)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        if self.reply(120) != "ready\n":
            self.stop()
            raise RuntimeError(f"{solver} could not be started")

    def reply(self, seconds: float) -> str | None:
        assert self.process.stdout
        return self.process.stdout.readline() if select.select([self.process.stdout], [], [], seconds)[0] else None

    def megabytes(self) -> float:
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())
        return int(peak[1]) / 1024 if peak else 0.0

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()


@dataclass
class Runner:
    """The settings of one benchmark, and the means to measure."""

    build: Path
    results: Path
    folder: Path
    generated: Path
    limit: float
    peer_limit: float
    sample: int
    most: int
    log: list[tuple[str, Run]] = field(default_factory=list)

    @property
    def library(self) -> Path:
        return (self.build / "lib" / "libqlia.so").resolve()

    def families(self, folder: Path, names: Iterable[str] | None = None) -> dict[str, list[Problem]]:
        found = problems.by_family(problems.load(folder))
        return {name: problems.sample(found[name], self.most) for name in names or found if name in found}

    def scratch(self, name: str, text: str, answer: str = "") -> Problem:
        """A problem that a section makes for itself."""
        path = self.results / "problems" / f"{name}.smt2"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, problems.ENCODING)
        return Problem(name, path, answer)

    def limit_of(self, solver: str) -> float:
        return self.limit if solver == "qlia" else self.peer_limit

    def in_process(
        self, solver: str, files: Iterable[Problem], options: Mapping[str, object] | None = None, limit: float = 0
    ) -> list[Run]:
        """Memory is the peak of the worker so far, Python included."""
        limit, runs, worker = limit or self.limit_of(solver), [], None
        try:
            for problem in files:
                worker = worker or _Worker(solver, self.library)
                print(json.dumps([str(problem.path), options or {}]), file=worker.process.stdin, flush=True)
                reply = worker.reply(limit + _GRACE)
                output, seconds, counters = json.loads(reply) if reply else ("crash", limit, {})
                if reply is None or seconds > limit:
                    output, seconds = "timeout", limit
                runs.append(Run(problem, output.strip(), seconds, worker.megabytes(), counters))
                if not reply:
                    worker.stop()
                    worker = None
        finally:
            if worker:
                worker.stop()
        self.log += [(f"{solver} in-process {json.dumps(options or {})}", run) for run in runs]
        return runs

    def launch(self, command: Sequence[str | Path], problem: Problem, limit: float) -> Run:
        """Runs `command` once, with a limit on its processor time. The output of a run that times out is lost."""
        result = subprocess.run(
            [self.build / "bench" / "launch", str(limit), *command], capture_output=True, encoding="latin-1", check=True
        )
        *messages, last = result.stderr.splitlines()
        seconds, kibibytes, status = map(float, last.split())
        if status in (2, 127):
            raise RuntimeError(f"{command[0]} could not be run: {' '.join(messages)}")
        output = result.stdout.strip() if status >= 0 else "timeout" if status == -signal.SIGPROF else "crash"
        counters = {name: int(count) for name, count in re.findall(r":([\w.-]+) (\d+)", result.stderr)}
        run = Run(problem, output, seconds, kibibytes / 1024, counters)
        self.log.append((" ".join([Path(command[0]).name, *map(str, command[1:-1])]), run))
        return run

    def process(self, program: str, problem: Problem, *flags: str, limit: float = 0, repeats: int = 1) -> Run:
        """The quickest of up to `repeats` runs of `Z3`, `Yices`, `qlia` or another executable of the build."""
        path = Path(sys.executable).parent / _PEERS[program] if program in _PEERS else self.build / "bin" / program
        runs: list[Run] = []
        while len(runs) < repeats and sum(run.seconds for run in runs) < 1:
            runs.append(self.launch([path, *flags, problem.path], problem, limit or self.limit_of(program)))
        return min(runs, key=lambda run: run.seconds)


def with_commands(problem: Problem, commands: str) -> str:
    """The problem's script with `commands` after its check."""
    return problem.text().replace("(exit)", "") + commands
