"""A process that holds one solver's library, and times it on each request that it reads.

The clock runs from the text in memory to the answer. It leaves out imports, making and freeing the
solver's context, and whatever a library sets up once, on its first problem.

    python -m bench.worker qlia|Z3|cvc5|isl LIBRARY
"""

import json
import re
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

from bench import isl, library
from bench.problems import ENCODING
from bench.terms import elimination, every, items, parse, show, some

Options = dict[str, Any]
# The output, the seconds, and qlia's counters.
Reply = tuple[str, float, dict[str, int]]
Solve = Callable[[str, Options], Reply]

_WARM_UP = "(set-logic LIA)(declare-const x Int)(assert (forall ((y Int)) (distinct x (* 2 y))))(check-sat)"

_Z3_ELIMINATION = "(apply (then simplify qe-light (if has-quantifiers qe2 skip)))"

# A run that takes less is made three times, and the best counts.
_QUICK = 0.02


def _qlia() -> Solve:
    loaded = library.load(Path(sys.argv[2]))

    def solve(text: str, options: Options) -> Reply:
        if eliminates := "(get-qe" in text:
            symbols, formula = elimination(text)
            text = f"{symbols}(define-fun |the goal| () Bool {show(formula)})"
        data, counts = text.encode(ENCODING), options.get("count")
        constants = re.findall(r"declare-const (\S+)", text) if counts else []
        with library.Solver(loaded, {} if counts else options) as solver:
            start = perf_counter()
            solver.read(data)
            if counts:
                answer = solver.count(constants, "member")
            else:
                answer = solver.eliminate("the goal") if eliminates else solver.check()
            return answer, perf_counter() - start, solver.statistics()

    return solve


def _z3() -> Solve:
    import z3

    def solve(text: str, options: Options) -> Reply:
        if eliminates := "(get-qe" in text:
            symbols, formula = elimination(text)
            text = f"{symbols}(assert {show(formula)}){_Z3_ELIMINATION}"
        context = z3.Context()
        z3.Z3_eval_smtlib2_string(context.ref(), "(set-option :print-success false)")
        start = perf_counter()
        output = z3.Z3_eval_smtlib2_string(context.ref(), text)
        seconds = perf_counter() - start
        if eliminates:
            # A goal lists its formulas, and then its precision and its depth.
            output = show(some(every(items(goal)[1:-4]) for goal in parse(output)[0][1:]))
        return output, seconds, {}

    return solve


def _cvc5() -> Solve:
    import cvc5

    def solve(text: str, options: Options) -> Reply:
        if "(get-qe" in text:
            symbols, formula = elimination(text)
            is_quantified = items(formula)[0] in ("exists", "forall")
            formula = formula if is_quantified else ("exists", (("|no variable|", "Int"),), formula)
            text = f"(set-logic LIA){symbols}(get-qe {show(formula)})"
        solver = cvc5.Solver(cvc5.TermManager())
        solver.setOption("verbosity", "-1")
        solver.setOption("incremental", str("(push" in text).lower())
        is_synthesis = text.endswith("(check-synth)")
        solver.setOption("sygus", str(is_synthesis).lower())
        language = cvc5.InputLanguage.SYGUS_2_1 if is_synthesis else cvc5.InputLanguage.SMT_LIB_2_6
        parser, output = cvc5.InputParser(solver), ""
        start = perf_counter()
        parser.setStringInput(language, text, "problem")
        while not (command := parser.nextCommand()).isNull():
            output += command.invoke(solver, parser.getSymbolManager())
        return output, perf_counter() - start, {}

    return solve


def _isl() -> Solve:
    import islpy

    def solve(text: str, options: Options) -> Reply:
        """With the option `payable`, isl is asked for a Frobenius number in the way that suits it best."""
        notation = isl.models(text)
        start = perf_counter()
        models = islpy.Set(notation)
        if options.get("count"):
            return str(models.card()).strip("{ }") or "0", perf_counter() - start, {}
        point = (models.complement().lexmax() if options.get("payable") else models).sample_point()
        seconds = perf_counter() - start
        if options.get("payable"):
            return f"sat\n((P {point.get_coordinate_val(islpy.dim_type.set, 0)}))", seconds, {}
        return "unsat" if point.is_void() else "sat", seconds, {}

    return solve


def main() -> None:
    solve = {"qlia": _qlia, "Z3": _z3, "cvc5": _cvc5, "isl": _isl}[sys.argv[1]]()
    solve(_WARM_UP, {})
    print("ready", flush=True)
    for line in sys.stdin:
        path, options = json.loads(line)
        text = Path(path).read_text(ENCODING)
        try:
            replies = [solve(text, options)]
            replies += [solve(text, options) for _ in range(2) if replies[0][1] < _QUICK]
        except Exception as error:  # Each library has exceptions of its own, and any of them is a result.
            replies = [(f"error: {error}", 0.0, {})]
        print(json.dumps(min(replies, key=lambda reply: reply[1])), flush=True)


if __name__ == "__main__":
    main()
