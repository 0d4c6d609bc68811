"""The experiment of Habermehl, Havlena, Hečko, Holík and Lengál: both constructions, and each family of rules off."""

from statistics import median

from bench import plots
from bench.report import RUN_COLUMNS, Report, decided, figure, summary
from bench.runner import Runner

# About a twentieth of a second. Unlike a time limit, it gives the same table on every machine.
WORK_LIMIT = 5_000_000

_PAPER_RULES = {
    "simple rules": ["bounds", "context", "antiprenex", "isomorphic"],
    "disjunction pruning": ["subsumption"],
    "instantiation": ["monotone", "unbounded", "range", "linearize"],
    "equations and congruences": ["equality", "congruence", "chinese-remainder"],
    "floors and digits": ["floor-bounds", "unfold-floor", "mixed-radix"],
}


def _settings(rules: list[str]) -> dict[str, dict[str, object]]:
    families = {name: [f"rule.{rule}" for rule in own] for name, own in _PAPER_RULES.items()}
    families["the other rules"] = [rule for rule in rules if not any(rule in own for own in families.values())]
    settings: dict[str, dict[str, object]] = {}
    for engine in ("classical", "derivative"):
        settings[engine] = {"engine": engine}
        settings[f"{engine}, no rules"] = {"engine": engine, "rewrite": "false"}
    for name, own in families.items():
        settings[f"derivative without {name}"] = {"engine": "derivative"} | {
            rule: "false" for rule in own if rule in rules
        }
    return settings


def run(runner: Runner, report: Report) -> None:
    report.title = "The paper's experiment"
    families = runner.families(runner.folder, ["ultimate", "svcomp2019", "tptp", "modulo"])
    if len(families) < 4:
        raise FileNotFoundError(f"{runner.folder} lacks the families of the paper")
    files = families["ultimate"] + families["svcomp2019"]
    derivative = runner.in_process("qlia", files, {"engine": "derivative"})
    report.at_least("Derivative engine: verification files decided", decided(derivative), len(files) * 270 // 280)
    others = runner.in_process("qlia", families["tptp"] + families["modulo"], {"engine": "derivative"})
    report.all_decided("Derivative engine on `tptp` and `modulo`", others)

    settings = _settings(
        [name for name in max((run.counters for run in derivative), key=len) if name.startswith("rule.")]
    )
    results = {
        name: runner.in_process("qlia", files, own | {"work-limit": WORK_LIMIT}) for name, own in settings.items()
    }
    common = [index for index in range(len(files)) if all(runs[index].is_decided for runs in results.values())]
    rows = []
    for name, runs in results.items():
        states = [run.counters.get("states", 0) for run in runs]
        shared = sum(states[index] for index in common)
        rows.append([name, *summary(runs)[:3], figure(median(states)), figure(sum(states)), figure(shared)])
    report.text(
        f"""`ultimate` and `svcomp2019` in-process, with a `work-limit` of {WORK_LIMIT:,} a file, as in *Algebraic
        Reasoning Meets Automata in Solving Linear Integer Arithmetic*. States count those built before the limit; the
        last column has only the {len(common)} files that every row decides. The targets are measured with the usual
        time limit and no `work-limit`."""
    )
    report.table(["Setting", *RUN_COLUMNS[:3], "Median states", "All states", "States on common files"], rows)
    report.plot("engines", "Files decided by each construction", plots.cactus(dict(list(results.items())[:4])))
