"""SMT-LIB problems over integers as sets in isl's notation. Booleans, `ite` and `let` are not translated."""

from itertools import combinations, count, pairwise

from bench.terms import Term, items, parse

_serial = count()


def _text(term: Term, names: dict[Term, str]) -> str:
    if not isinstance(term, tuple):
        return {"true": "(0 = 0)", "false": "(0 = 1)", **names}.get(term) or str(int(term))
    operator = term[0]
    if operator in ("exists", "forall"):
        bound = {items(pair)[0]: f"v{next(_serial)}" for pair in items(term[1])}
        variables, body = ", ".join(bound.values()), _text(term[2], names | bound)
        return f"(exists {variables} : {body})" if operator == "exists" else f"(not (exists {variables} : not {body}))"
    args = [_text(arg, names) for arg in term[1:]]
    match operator, args:
        case ("-", [only]) if only.isdigit():
            return f"-{only}"
        case ("not" | "-", [only]):
            return f"({operator} {only})"
        case ("and" | "or" | "+" | "-" | "*" | "mod", _):
            return "(" + f" {operator} ".join(args) + ")"
        case ("=>", [premise, conclusion]):
            return f"((not {premise}) or {conclusion})"
        case ("div", [dividend, divisor]):
            return f"floor({dividend} / {divisor})"
        case ("distinct", _):
            return "(" + " and ".join(f"{left} != {right}" for left, right in combinations(args, 2)) + ")"
        case ("=" | "<=" | "<" | ">=" | ">", _):
            return "(" + " and ".join(f"{left} {operator} {right}" for left, right in pairwise(args)) + ")"
    raise ValueError(f"{operator} is not translated for isl")


def models(script: str) -> str:
    """The set of the models of a script."""
    commands = parse(script)
    constants = [command[1] for command in commands if command[0] in ("declare-const", "declare-fun")]
    names = {constant: f"v{next(_serial)}" for constant in constants}
    variables = ", ".join(names.values())
    names |= {command[1]: _text(command[4], names) for command in commands if command[0] == "define-fun"}
    claims = [_text(command[1], names) for command in commands if command[0] == "assert"]
    return f"{{ [{variables}] : {' and '.join(claims)} }}"
