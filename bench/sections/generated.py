"""The generated families, beside Z3 and cvc5, and beside isl for layouts."""

from bench.families import QUANTIFIED, QUANTIFIER_FREE
from bench.problems import sample
from bench.report import Report, decided, duration, speedups
from bench.runner import Runner
from bench.sections.corpus import COMPARISON_COLUMNS, PEERS, comparison

TARGET_SECONDS = 1

_ABOUT = {
    "coins": "The Frobenius number of two coins of 2 to 40 digits, in four wordings.",
    "weights": "A sum of 60 optional weights that given coins must be unable to pay.",
    "layouts": "Tiled, strided and skewed maps of up to a million cells: onto, one-to-one, equal, covered.",
    "words": "32-bit and 64-bit wraparound written with `mod`, under alternation.",
    "wide": "∀∃ over 100 Boolean and 50 integer variables, with `ite` chains.",
    "scheduling": "Job shops with no idle time, and one machine with release and due dates.",
    "knapsack": "The best profit and one more; subset sums.",
    "gaps": "Unbounded equations, thin tubes and coin equations, with or without an integer point.",
}


def quantified(runner: Runner, report: Report) -> None:
    report.title = "Generated quantified families"
    report.table(["Family", "Problems"], [(name, _ABOUT[name]) for name in QUANTIFIED])
    scope = f"{runner.sample} files of each family" if runner.sample else "every file"
    report.text(
        f"In-process. qlia has {TARGET_SECONDS} s a file. Peers run {scope}, with {duration(runner.peer_limit)}."
    )
    rows = []
    for family, files in runner.families(runner.generated, QUANTIFIED).items():
        runs = {"qlia": runner.in_process("qlia", files, limit=TARGET_SECONDS)}
        peers = [*PEERS, "isl"] if family == "layouts" else [*PEERS]
        runs |= {peer: runner.in_process(peer, sample(files, runner.sample)) for peer in peers}
        rows += comparison(family, runs)
        report.all_decided(f"{family}, in {TARGET_SECONDS} s", runs["qlia"])
        report.slower(family, speedups(runs["qlia"], [run for peer in peers for run in runs[peer]]))
    report.table(COMPARISON_COLUMNS, rows)


def quantifier_free(runner: Runner, report: Report) -> None:
    report.title = "Generated quantifier-free families"
    report.table(["Family", "Problems"], [(name, _ABOUT[name]) for name in QUANTIFIER_FREE])
    scope = f"{runner.sample} files of each family" if runner.sample else "every file"
    report.text(
        f"""In-process. Z3 has {duration(runner.peer_limit)} on a file that qlia decides in that time, and
        {duration(runner.limit)} on the others. qlia then has {duration(runner.limit)} on each file that Z3 decides. So
        the share below can only be too low. cvc5 runs {scope}, with {duration(runner.peer_limit)}."""
    )
    rows, wanted = [], []
    for family, files in runner.families(runner.generated, QUANTIFIER_FREE).items():
        ours = {run.problem: run for run in runner.in_process("qlia", files, limit=runner.peer_limit)}
        hard = [problem for problem in files if not ours[problem].is_decided]
        z3 = runner.in_process("Z3", [problem for problem in files if problem not in hard])
        patient = runner.in_process("Z3", hard, limit=runner.limit)
        ours |= {
            run.problem: run for run in runner.in_process("qlia", [run.problem for run in patient if run.is_decided])
        }
        runs = {
            "qlia": list(ours.values()),
            "Z3": z3 + patient,
            "cvc5": runner.in_process("cvc5", sample(files, runner.sample)),
        }
        rows += comparison(family, runs)
        wanted += [ours[run.problem] for run in runs["Z3"] if run.is_decided]
        report.slower(family, speedups(runs["qlia"], runs["Z3"] + runs["cvc5"]))
    report.table(COMPARISON_COLUMNS, rows)
    share = 100 * decided(wanted) / len(wanted) if wanted else None
    report.at_least("Quantifier-free files decided, of those that Z3 decides", share, 95, "%")
    report.lose("Decided by Z3 and not by qlia", [f"`{run.problem.name}`" for run in wanted if not run.is_decided])
