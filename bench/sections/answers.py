"""Answers that come with terms: witnesses, projections, interpolants and certificates, each confirmed by a peer."""

import subprocess
import sys
from pathlib import Path
from random import Random
from statistics import geometric_mean, median
from time import perf_counter

from bench import problems
from bench.families import chains
from bench.problems import Problem
from bench.report import Report, duration, figure
from bench.runner import Runner, with_commands
from bench.terms import Term, elimination, every, items, parse, show, size
from checker import qlia_check

SECONDS, CERTIFICATE_SECONDS, CHAINS = 5, 10, 1000
_PEERS = Path(sys.executable).parent


def ask_z3(script: str, seconds: int = SECONDS) -> list[str]:
    command = [str(_PEERS / "z3"), "-in", f"-t:{1000 * seconds}"]
    return subprocess.run(command, input=script, capture_output=True, encoding=problems.ENCODING).stdout.split()


def _specification(problem: Problem) -> tuple[tuple[Term, ...], tuple[Term, ...], Term]:
    """The inputs, the outputs and the formula of a problem that asks whether every input has a good output."""
    commands = parse(problem.text())
    inputs: tuple[Term, ...] = tuple(command[1:] for command in commands if command[0] == "declare-const")
    definitions = [command for command in commands if command[0] == "define-fun"]
    *premises, last = (items(command[1]) for command in commands if command[0] == "assert")
    if definitions or last[0] != "forall":
        raise ValueError(f"{problem.name} is not a synthesis problem")
    if items(last[2])[0] == "not":
        return inputs, items(last[1]), ("=>", every(premises), items(last[2])[1])
    claim, bindings = items(last[2]), []
    while claim[0] == "let":
        bindings.append(claim[1])
        claim = items(claim[2])
    formula = claim[2]
    for binding in reversed(bindings):
        formula = ("let", binding, formula)
    return items(last[1]), items(claim[1]), formula


def _sygus(inputs: tuple[Term, ...], outputs: tuple[Term, ...], formula: Term) -> str:
    arguments = [items(each)[0] for each in inputs]
    commands: list[Term] = [("synth-fun", f"f{at}", inputs, items(each)[1]) for at, each in enumerate(outputs)]
    commands += [("declare-var", *items(each)) for each in inputs]
    calls = tuple((items(each)[0], (f"f{at}", *arguments)) for at, each in enumerate(outputs))
    return "(set-logic LIA)" + "".join(
        map(show, [*commands, ("constraint", ("let", calls, formula)), ("check-synth",)])
    )


def _size(definitions: str) -> int:
    return size(("terms", *(items(definition)[-1] for definition in parse(definitions)[0])))


def witnesses(runner: Runner, report: Report) -> None:
    report.title = "Witnesses"
    found = runner.families(runner.folder.parent / "workloads" / "quantified", ["sygus", "synthesiz3"])
    found["wide"] = [each for each in runner.families(runner.generated, ["wide"])["wide"] if "right" in each.name]
    report.text(
        f"""`get-witnesses` on the problems in which every input has a good output, and cvc5's synthesis on the same,
        with {SECONDS} s each. Z3's `smt` tactic has as long to confirm a result. Sizes are geometric means where both
        have a result."""
    )
    rows, confirmed, count, growth = [], 0, 0, []
    for family, files in found.items():
        if family != "wide":
            files = [run.problem for run in runner.in_process("qlia", files, limit=SECONDS) if run.answer != "sat"]
        times, pairs, own, theirs = [], [], 0, 0
        for problem in files:
            inputs, outputs, formula = _specification(problem)
            symbols = "".join(show(("declare-const", *items(each))) for each in inputs)
            query = runner.scratch("witnesses", symbols + show(("get-witnesses", ("exists", outputs, formula))))
            ours = runner.process("qlia", query, limit=SECONDS)
            peer = runner.in_process(
                "cvc5", [runner.scratch("sygus", _sygus(inputs, outputs, formula))], limit=SECONDS
            )[0]
            theirs += "(define-fun" in peer.output
            verdict = []
            if ours.output.startswith("((define-fun"):
                verdict = ask_z3(f"{symbols}{ours.output[1:-1]}(assert (not {show(formula)}))(check-sat-using smt)")
                times.append(ours.seconds)
                pairs += [(_size(ours.output), _size(peer.output))] if "(define-fun" in peer.output else []
                growth += [_size(ours.output) / len(inputs)] * ("max" in problem.name)
            if verdict == ["sat"]:
                raise RuntimeError(f"a wrong witness for {problem.name}")
            own += verdict == ["unsat"]
            report.lose("No confirmed witness", [f"`{problem.name}`"] * (verdict != ["unsat"]))
        sizes = [figure(round(geometric_mean(side))) for side in zip(*pairs, strict=True)] or ["", ""]
        rows.append([family, len(files), own, duration(max(times)), theirs, *sizes])
        confirmed, count = confirmed + own, count + len(files)
    report.table(["Family", "Valid", "qlia, confirmed", "Slowest", "cvc5", "qlia's size", "cvc5's size"], rows)
    report.at_least("Valid problems with a witness that Z3 confirms", 100 * confirmed / count, 95, "%")
    report.at_most("Size of the witness for a maximum, for each number", max(growth), 10)


def _projection_times(runner: Runner, problem: Problem) -> tuple[float, float] | None:
    """The times of qlia and of Z3 for one projection, each at a model of the body that it has found itself."""
    import z3

    from bench import library

    symbols, formula = elimination(problem.text())
    if items(formula)[0] != "exists" or "(forall " in (body := show(items(formula)[2])) or "(exists " in body:
        return None
    bound = [items(each) for each in items(items(formula)[1])]
    script = (
        symbols + "".join(show(("declare-const", *each)) for each in bound) + f"(define-fun |the body| () Bool {body})"
    )
    with library.Solver(library.load(runner.library), {"timeout-ms": 1000 * SECONDS}) as solver:
        try:
            solver.read(f"{script}(assert |the body|)".encode(problems.ENCODING))
        except RuntimeError:  # A few files use a constant that they do not declare.
            return None
        peer = z3.Solver(ctx=z3.Context())
        peer.set(timeout=1000 * SECONDS)
        peer.from_string(f"{script}(assert |the body|)")
        if solver.check() != "sat" or peer.check() != z3.sat:
            return None
        ours, result = solver.project([str(name).strip("|") for name, _ in bound], "the body")
    constants = [(z3.Int if sort == "Int" else z3.Bool)(str(name).strip("|"), peer.ctx) for name, sort in bound]
    array = (z3.Ast * len(constants))(*(constant.as_ast() for constant in constants))
    whole, model, theirs = z3.And(peer.assertions()), peer.model(), []
    for _ in range(3):
        start = perf_counter()
        z3.Z3_qe_model_project(peer.ctx.ref(), model.model, len(constants), array, whole.as_ast())
        theirs.append(perf_counter() - start)
    if ask_z3(f"{symbols}(assert {result})(assert (not {show(formula)}))(check-sat)", 1) == ["sat"]:
        raise RuntimeError(f"a wrong projection for {problem.name}")
    return ours, min(theirs)


def projections(runner: Runner, report: Report) -> None:
    report.title = "Projection at a model"
    report.text(
        """The existential formulas of `elimination` that have a model. Each solver checks the body, and then
        projects it at its own model, in-process: `qlia_solver_project` and `Z3_qe_model_project`.
        The best of three calls counts."""
    )
    rows, ratios = [], []
    for family, files in runner.families(runner.folder.parent / "workloads" / "elimination").items():
        pairs = [pair for problem in files if (pair := _projection_times(runner, problem))]
        own = [theirs / ours for ours, theirs in pairs]
        middles = [duration(median(side)) for side in zip(*pairs, strict=True)]
        rows += (
            [[family, len(pairs), *middles, figure(geometric_mean(own)) + "×", figure(min(own)) + "×"]] if own else []
        )
        ratios += own
    report.table(["Family", "Formulas", "qlia, median", "Z3, median", "Mean speed-up", "Least"], rows)
    report.at_least("Projection at a model: mean speed-up over Z3", geometric_mean(ratios), 5, "×")


def _symbols(term: Term) -> set[Term]:
    return set().union(*map(_symbols, term)) if isinstance(term, tuple) else {term}


def confirmed_chains(qlia: Path, count: int) -> tuple[int, float]:
    """Of `count` random chains without a model, those whose interpolants Z3 confirms, and qlia's longest time."""
    confirmed, longest, rng = 0, 0.0, Random(0)
    while count:
        variables, links = chains.chain(rng)
        symbols = "".join(f"(declare-const {name} Int)" for name in variables)
        stated = "".join(f"(assert (! {show(link)} :named a{at}))" for at, link in enumerate(links))
        script = f"{symbols}{stated}(check-sat)(get-interpolants {' '.join(f'a{at}' for at in range(len(links)))})"
        start = perf_counter()
        run = subprocess.run([qlia, "--timeout", str(SECONDS)], input=script, capture_output=True, text=True)
        answer, _, reply = run.stdout.partition("\n")
        if answer == "sat":
            continue
        count, longest = count - 1, max(longest, perf_counter() - start)
        if reply.startswith("(error"):
            continue
        found = ["true", *parse(reply)[0], "false"]
        steps = zip(found[:-1], links, found[1:], strict=True)
        queries = [
            f"(reset){symbols}(assert {show(('and', one, link, ('not', other)))})(check-sat)"
            for one, link, other in steps
        ]
        verdicts = ask_z3("".join(queries))
        for at, interpolant in enumerate(found[1:-1], 1):
            shared = _symbols(tuple(links[:at])) & _symbols(tuple(links[at:]))
            if "sat" in verdicts or _symbols(interpolant) & {*variables, "forall", "exists"} - shared.intersection(
                variables
            ):
                raise RuntimeError(f"wrong interpolants for {script}")
        confirmed += verdicts == ["unsat"] * len(links)
    return confirmed, longest


def interpolants(runner: Runner, report: Report) -> None:
    report.title = "Interpolants"
    count = runner.most or CHAINS
    confirmed, longest = confirmed_chains(runner.build / "bin" / "qlia", count)
    report.text(
        f"""Of {count} random chains of three to six links with `div`, `mod` and quantifiers, Z3 confirms the
        interpolants of {confirmed}. The slowest chain takes {duration(longest)}."""
    )
    report.at_least("Random chains whose interpolants Z3 confirms", confirmed, count)


def certificates(runner: Runner, report: Report) -> None:
    report.title = "Certificates"
    report.text(
        f"""qlia has {CERTIFICATE_SECONDS / 2:g} s for a file's answer and certificate, and the checker the rest of
        {CERTIFICATE_SECONDS} s, in which it asks Z3 and then Yices."""
    )
    rows, solvers = [], [f"{_PEERS / 'z3'} -in", str(_PEERS / "yices-smt2")]
    for family, files in runner.families(runner.folder, ["ultimate", "svcomp2019", "psyco", "tptp"]).items():
        for answer in sorted({problem.answer for problem in files}):
            members, times, missing = [problem for problem in files if problem.answer == answer], [], []
            for problem in members:
                script, start = (
                    runner.scratch("certificate", with_commands(problem, "(get-certificate)")),
                    perf_counter(),
                )
                run = runner.process("qlia", script, limit=CERTIFICATE_SECONDS / 2)
                try:
                    seconds = (CERTIFICATE_SECONDS - run.seconds) / len(solvers)
                    if qlia_check.check(problem.text(), run.output, solvers, seconds) != answer:
                        raise RuntimeError(f"a certificate for the wrong answer to {problem.name}")
                    times.append(perf_counter() - start)
                except qlia_check.Rejected as error:
                    missing.append(f"`{problem.name}` ({str(error)[:22]})")
            rows.append([family, answer, len(members), len(times), duration(median(times)) if times else ""])
            report.at_least(f"Accepted certificates, `{family}`, {answer}", 100 * len(times) / len(members), 90, "%")
            report.lose("No accepted certificate", missing)
    report.table(["Family", "Answer", "Files", "Accepted", "Median time, with the checker"], rows)
