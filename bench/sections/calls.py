"""Many small calls: through the C API beside Z3's, and rounds over one hard base."""

from random import Random

from bench.families import coins
from bench.report import Report, duration, figure
from bench.runner import Run, Runner
from bench.terms import script, show

# Growth under this is the allocator's own.
_FLAT_MEGABYTES = 1


def _calls(runner: Runner, kind: str, count: int) -> tuple[float, int, float]:
    """The seconds for each call, the allocations in all, and the peak megabytes."""
    run = runner.launch([runner.build / "bench" / "calls", kind, str(count)], runner.scratch(f"calls-{kind}", ""), 60)
    if len(run.output.split()) != 2:
        raise RuntimeError(f"`calls {kind} {count}` failed or timed out")
    seconds, allocations = run.output.split()
    return float(seconds), int(allocations), run.megabytes


def small(runner: Runner, report: Report) -> None:
    report.title = "Small calls"
    report.text(
        """From C. The first two rows make a context and a solver, decide three linear atoms, and free both; Z3 uses
        `Z3_mk_simple_solver`, its quickest to make. The others ask whether coins of 17 and 23 pay an amount. Every
        answer is checked."""
    )
    kinds = {
        "qlia": ("Context, solver and check", 100_000),
        "z3": ("The same through Z3's C API", 300),
        "rounds": ("Push, assert, check and pop", 100_000),
        "membership": ("Membership in a compiled set", 1_000_000),
    }
    results = {kind: _calls(runner, kind, count) for kind, (_, count) in kinds.items()}
    rows = [
        [what, f"{count:,}", duration(results[kind][0]), figure(results[kind][1] / count)]
        for kind, (what, count) in kinds.items()
    ]
    report.table(["Call", "Count", "Time for each", "Allocations for each"], rows)
    report.at_least("Small call: speed-up over Z3's C API", results["z3"][0] / results["qlia"][0], 50, "×")
    report.at_most("Allocations in a million membership tests", results["membership"][1], 0)
    for kind, what in (("qlia", "contexts"), ("rounds", "rounds of push and pop")):
        growth = max(0.0, results[kind][2] - _calls(runner, kind, 10_000)[2])
        report.at_most(f"Growth of peak memory from 10,000 to 100,000 {what}", growth, _FLAT_MEGABYTES, " MB")
    projection = """(declare-const nodes Int) (declare-const yes Int) (declare-const no Int)
        (get-qe (exists ((heardYes Int) (heardNo Int))
          (and (< (* 29 nodes) (* 60 heardYes)) (>= nodes (* 7 (- heardYes yes)))
               (< (* 29 nodes) (* 60 heardNo)) (>= nodes (* 7 (- heardNo no))))))"""
    result = runner.process("qlia", runner.scratch("quorum", projection)).output
    is_formula = "nodes" in result and "error" not in result
    report.at_most("Characters in the elimination of the quorum projection", len(result) if is_formula else None, 299)


def incremental(runner: Runner, report: Report) -> None:
    report.title = "Incremental rounds"
    purse, rng, count = [211, 263, 347], Random(0), 1000
    least, last = coins.least_payable(purse), coins.frobenius(purse)
    claims = [coins.WORDINGS["greatest"](purse), coins.unpayable(purse, "Q")]
    base = script(claims, ["P", "Q"]).replace("(check-sat)\n", "")
    questions, answers = [], []
    for _ in range(count):
        low, residue = rng.randrange(-200, last - 40), rng.randrange(7)
        question = ("assert", ("and", ("<=", low, ("-", "P", "Q"), low + 40), ("=", ("mod", "Q", 7), residue)))
        questions.append(f"{show(question)}(check-sat)")
        window = range(last - low - 40, last - low + 1)
        has_gap = any(amount % 7 == residue and amount < least[amount % purse[0]] for amount in window)
        answers.append("sat" if has_gap else "unsat")
    rounds = runner.scratch("rounds", base + "".join(f"(push 1){question}(pop 1)\n" for question in questions))
    fresh = runner.scratch("fresh", "".join(f"{base}{question}(reset)\n" for question in questions))
    limit = 5 * runner.peer_limit
    runs = {
        "qlia, push and pop": runner.process("qlia", rounds, repeats=3),
        "qlia, a fresh solver each": runner.process("qlia", fresh, limit=6 * runner.limit, repeats=3),
        "Z3, push and pop": runner.in_process("Z3", [rounds], limit=limit)[0],
        "cvc5, push and pop": runner.in_process("cvc5", [rounds], limit=limit)[0],
    }

    def right(run: Run) -> int:
        return sum(found == answer for found, answer in zip(run.output.split(), answers, strict=False))

    report.text(
        f"""The base says that `P` is the Frobenius number of 211, 263 and 347, and that these coins cannot pay `Q`.
        Each of {count:,} rounds asks for such a `Q` in a residue class, at a given distance from `P`;
        {answers.count("sat")} of them have one. qlia runs as a process, and peers
        in-process."""
    )
    rows = [
        [name, f"over {duration(run.seconds)}", ""]
        if run.output == "timeout"
        else [name, duration(run.seconds), right(run)]
        for name, run in runs.items()
    ]
    report.table(["Solver", "Time for all rounds", "Right answers"], rows)
    kept, anew, *_ = runs.values()
    if any(
        {found, answer} == {"sat", "unsat"}
        for run in (kept, anew)
        for found, answer in zip(run.output.split(), answers, strict=False)
    ):
        raise RuntimeError(f"a wrong answer in {rounds.path} or {fresh.path}")
    ratio = anew.seconds / kept.seconds if right(kept) == right(anew) == count else None
    report.at_least("Push and pop: speed-up over fresh solvers", ratio, 10, "×")
