"""A second core: racing engines within one check, and independent solvers side by side."""

from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

from bench import library
from bench.families import QUANTIFIED, QUANTIFIER_FREE, coins
from bench.problems import sample
from bench.report import Report, decided, duration, figure
from bench.runner import Runner

_SECONDS = 1
_PASSES = 3


def _throughput(runner: Runner) -> float:
    """How much more two threads get done than one, each with a solver and a context of its own."""
    loaded, text = library.load(runner.library), coins.problem([211, 223, 227]).encode()

    def work(count: int) -> float:
        start = perf_counter()
        for _ in range(count):
            with library.Solver(loaded, {"timeout-ms": round(runner.limit * 1000)}) as solver:
                solver.read(text)
                if solver.check() != "sat":
                    raise RuntimeError("three coins were not decided")
        return perf_counter() - start

    count = max(1, round(0.5 / work(1)))
    with ThreadPoolExecutor(2) as pool:
        alone, together = (min(max(pool.map(work, [count] * threads)) for _ in range(3)) for threads in (1, 2))
    return 2 * alone / together


def run(runner: Runner, report: Report) -> None:
    report.title = "Threads"
    generated = runner.families(runner.generated, QUANTIFIED | QUANTIFIER_FREE)
    families = runner.families(runner.folder) if runner.folder.exists() else {}
    families |= {name: sample(files, 2 * runner.sample) for name, files in generated.items()}
    scope = f"{2 * runner.sample} files of each" if runner.sample else "every"
    report.text(
        f"""In-process, on the corpus and on {scope} generated family. A file has {_SECONDS} s, and counts that much
        if it is not decided. The two settings take turns {_PASSES} times, and the best run of each file counts."""
    )
    rows, ratios = [], {}
    for family, files in families.items():
        passes = [runner.in_process("qlia", files, {"threads": threads}, _SECONDS) for threads in (1, 2) * _PASSES]
        both = [[min(runs, key=lambda run: run.seconds) for runs in zip(*passes[at::2], strict=True)] for at in (0, 1)]
        one, two = (sum(run.seconds if run.is_decided else _SECONDS for run in runs) for runs in both)
        ratios[family] = one / two
        rows.append([family, len(files), *map(decided, both), duration(one), duration(two), f"{figure(one / two)}×"])
    report.table(["Family", "Files", "Decided, 1 thread", "2 threads", "Time, 1 thread", "2 threads", "Speed-up"], rows)
    worst, best = min(ratios, key=ratios.__getitem__), max(ratios, key=ratios.__getitem__)
    report.at_most(f"`threads=2`: time over that of one thread, at worst ({worst})", 1 / ratios[worst], 1.1, "×")
    report.at_least(f"`threads=2`: speed-up at best ({best})", ratios[best], 1.5, "×")
    report.at_least("Throughput of independent solvers on two threads", _throughput(runner), 1.8, "×")
