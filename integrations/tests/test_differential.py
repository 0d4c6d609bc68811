"""Random scripts through each adapter. Z3 alone judges every answer, model and core that it can.

`QLIA_COUNT` is the number of scripts for each adapter, and `QLIA_SEED` the first seed.
"""

import os
import select
import subprocess
from collections import Counter
from contextlib import contextmanager
from random import Random

import cvc5
import pytest
import qlia.cvc5
import z3
from scripts import CONSTANTS, DECLARATIONS, FUNCTIONS, Generator

from bench.terms import parse, show

COUNT, SEED = int(os.environ.get("QLIA_COUNT", 16)), int(os.environ.get("QLIA_SEED", 0))
z3.set_param("warning", False)
CHECKS, MILLISECONDS = 5, 250

Z3_OPTIONS = """mbqi=false ematching=false macro_finder=true quasi_macros=true pull_nested_quantifiers=true
    relevancy=0 solve_eqs=false propagate_values=false auto_config=false smt.core.minimize=true
    q.lite=true arith.solver=2""".split()
CVC5_OPTIONS = """cegqi=false e-matching=false simplification=none var-elim-quant=false prenex-quant=none
    miniscope-quant=off ite-simp=false static-learning=false repeat-simp=true pre-skolem-quant=on ext-rew-prep=use
    arith-rewrite-equalities=true""".split()
# These need a solver that is not incremental, and has no models or cores.
WHEEL_OPTIONS = ["sort-inference=true", "ite-simp=true", "learned-rewrite=true"]


class Process:
    has_models = True

    def __init__(self, command):
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def send(self, command):
        print(command, file=self.process.stdin, flush=True)

    def ask(self, command):
        self.send(command)
        assert select.select([self.process.stdout], [], [], 60)[0], "the host hangs"
        reply = self.process.stdout.readline()
        while reply.count("(") > reply.count(")"):
            reply += self.process.stdout.readline()
        assert reply and not reply.startswith("(error"), reply
        return reply.strip()

    def check(self, assumptions):
        return self.ask(f"(check-sat-assuming ({' '.join(assumptions)}))")

    def values(self, terms):
        return [show(pair[1]) for pair in parse(self.ask(f"(get-value ({' '.join(terms)}))"))[0]]

    def core(self):
        return [show(member) for member in parse(self.ask("(get-unsat-assumptions)"))[0]]

    def close(self):
        self.process.kill()
        self.process.communicate()


class Wheel:
    has_models = True

    def __init__(self, options):
        self.solver = qlia.cvc5.Solver(cvc5.TermManager())
        for option in [f"tlimit-per={MILLISECONDS}", "verbosity=-1", *options]:
            self.solver.setOption(*option.split("="))
        self.symbols = cvc5.InputParser(self.solver).getSymbolManager()
        self.send("(set-logic ALL)")

    def parser(self, text):
        parser = cvc5.InputParser(self.solver, self.symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "script")
        return parser

    def send(self, text):
        parser = self.parser(text)
        while not (command := parser.nextCommand()).isNull():
            assert not command.invoke(self.solver, self.symbols).strip()

    def check(self, assumptions):
        self.assumed = {self.parser(text).nextTerm(): text for text in assumptions}
        return str(self.solver.checkSatAssuming(*self.assumed)).split()[0]

    def values(self, terms):
        return [str(self.solver.getValue(self.parser(term).nextTerm())) for term in terms]

    def core(self):
        return [self.assumed[member] for member in self.solver.getUnsatAssumptions()]

    def close(self):
        del self.solver


def judge(text):
    solver = z3.Solver(ctx=z3.Context())
    solver.set("rlimit", 300_000)
    solver.set("timeout", 1000)
    solver.from_string(text)
    return str(solver.check())


def asserted(formulas):
    return "".join(f"(assert {formula})" for formula in formulas)


def model_of(host, is_z3):
    """The host's model as definitions. Z3 gives a function as the value of a lambda."""
    terms, heads = list(CONSTANTS), [f"{name} () {sort} {{}}" for name, sort in CONSTANTS.items()]
    for name, (arity, sort) in FUNCTIONS.items():
        variables, arguments = (
            " ".join(f"(v{at} Int)" for at in range(arity)),
            " ".join(f"v{at}" for at in range(arity)),
        )
        terms.append(f"(lambda ({variables}) ({name} {arguments}))" if is_z3 else name)
        heads.append(f"{name} ({variables}) {sort} (select {{}} {arguments})")
    return "".join(f"(define-fun {head.format(value)})" for head, value in zip(heads, host.values(terms), strict=True))


def verify(host, is_z3, assertions, assumptions):
    """The host's answer, and whether Z3 confirmed it."""
    answer, formulas = host.check(assumptions), assertions + assumptions
    if answer == "unsat":
        core = host.core()
        assert set(core) <= set(assumptions)
        verdict = judge(DECLARATIONS + asserted(assertions + core))
        assert verdict != "sat", f"the core {core} is satisfiable"
        return answer, verdict == "unsat"
    if answer == "sat":
        model = model_of(host, is_z3) if host.has_models else DECLARATIONS
        # A model leaves division by zero open, so it is wrong only if no such values make the formulas true.
        verdict = judge(model + asserted(formulas))
        assert verdict != "unsat", f"the model is wrong: {model}"
        return answer, verdict == "sat"
    return answer, False


@contextmanager
def start(built, adapter, rng):
    name, _, kind = adapter.partition("-")
    options = rng.sample(Z3_OPTIONS if name == "z3" else CVC5_OPTIONS, rng.randint(0, 3))
    if adapter == "wheel-once":
        options.append(rng.choice(WHEEL_OPTIONS))
        host = Wheel(["incremental=false", *options])
        host.has_models = False
        host.core = lambda: list(host.assumed.values())
    elif name == "wheel":
        cores = rng.choice([[], ["produce-unsat-cores=true"]])
        host = Wheel(["incremental=true", "produce-models=true", "produce-unsat-assumptions=true", *cores, *options])
    elif kind:
        if kind == "plain":
            options.append(f"{'timeout' if name == 'z3' else 'tlimit-per'}={MILLISECONDS}")
        host = Process([built(f"hosts/test-{name}"), kind, str(MILLISECONDS), *options])
    else:
        flags = [word for option in options for word in ("--option", option)]
        host = Process([built(f"bin/qlia-{name}"), "--timeout", str(MILLISECONDS / 1000), *flags])
    try:
        host.send(DECLARATIONS)
        yield host
    except Exception as failure:
        failure.add_note(f"options: {options}")
        raise
    finally:
        host.close()


def run_script(built, adapter, seed):
    rng, checks, sent = Random(seed), list(Generator(seed).script(CHECKS)), []
    try:
        if adapter == "wheel-once":
            for _, assertions, assumptions in checks:
                with start(built, adapter, rng) as host:
                    sent = [asserted(assertions), f"(check-sat-assuming ({' '.join(assumptions)}))"]
                    host.send(sent[0])
                    yield verify(host, False, assertions, assumptions)
            return
        with start(built, adapter, rng) as host:
            for commands, assertions, assumptions in checks:
                sent += [*commands, f"(check-sat-assuming ({' '.join(assumptions)}))"]
                host.send("".join(commands))
                yield verify(host, adapter.startswith("z3"), assertions, assumptions)
    except Exception as failure:
        failure.add_note("\n".join([f"seed {seed}", DECLARATIONS, *sent]))
        raise


ADAPTERS = ["z3", "z3-weak", "z3-plain", "cvc5", "cvc5-weak", "cvc5-plain", "wheel", "wheel-once"]


@pytest.mark.parametrize("adapter", ADAPTERS)
def test_answers_models_and_cores_are_right(built, adapter):
    found = Counter(outcome for seed in range(SEED, SEED + COUNT) for outcome in run_script(built, adapter, seed))
    print(adapter, dict(found))
    assert min(found["sat", True], found["unsat", True]) >= COUNT * CHECKS / 20


def test_the_rewriter_gives_equivalents():
    host, found = Wheel([]), Counter()
    host.send(DECLARATIONS)
    plugin = qlia.cvc5.Plugin(host.solver.getTermManager())
    for seed in range(10 * SEED, 10 * (SEED + COUNT)):
        formula = show(Generator(seed).quantifier(3))
        reduced = plugin.abstract(host.parser(formula).nextTerm())
        verdict = judge(f"{DECLARATIONS} (assert (distinct {formula} {reduced}))")
        assert verdict != "sat", f"seed {seed}: {formula} is not {reduced}"
        found[verdict] += 1
    assert found["unsat"] >= 5 * COUNT
