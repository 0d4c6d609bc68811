"""Runs a script through the cvc5 wheel and its own parser, with `qlia.cvc5.Solver` or alone.

    python -m bench.cvc5_host [--alone] --timeout SECONDS FILE

Standard error gets the microseconds from the first command on, which leaves out Python's start.
"""

import argparse
import sys
from time import perf_counter

import cvc5
import qlia.cvc5


def main() -> None:
    options = argparse.ArgumentParser()
    options.add_argument("--alone", action="store_true")
    options.add_argument("--timeout", type=float, required=True)
    options.add_argument("file")
    arguments = options.parse_args()
    solver = (cvc5.Solver if arguments.alone else qlia.cvc5.Solver)(cvc5.TermManager())
    with open(arguments.file, "rb") as file:
        is_incremental = file.read().count(b"(check-sat") > 1
    for name, value in [
        ("incremental", is_incremental),
        ("tlimit-per", int(1000 * arguments.timeout)),
        ("verbosity", -1),
    ]:
        solver.setOption(name, str(value).lower())
    parser, start = cvc5.InputParser(solver), perf_counter()
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, arguments.file)
    while not (command := parser.nextCommand()).isNull():
        if command.getCommandName() == "check-sat":
            print(str(solver.checkSat()).split()[0], flush=True)
        elif command.getCommandName() != "set-info":
            command.invoke(solver, parser.getSymbolManager())
    print(f":microseconds {int(1e6 * (perf_counter() - start))}", file=sys.stderr)


if __name__ == "__main__":
    main()
