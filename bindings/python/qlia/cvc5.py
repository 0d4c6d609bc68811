"""qlia as the quantifier theory of cvc5's Python API.

Each quantified LIA subformula is replaced by a Boolean proxy. Its terms of other theories, such as
`f(x)`, become parameters, and a plugin tells cvc5 the proxy's quantifier-free equivalent as a lemma.
Any other quantifier stays with cvc5.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import cvc5

from ._build import BoolVal, IntVal
from ._calls import Error, Status, format_int, parse_int
from ._solver import Option, eliminate
from ._term import QUANTIFIERS, Context, Kind, Sort, Term, fold, fold_term

__all__ = ["Plugin", "Solver"]

_RENAMED = {
    Kind.EQ: "EQUAL",
    Kind.LE: "LEQ",
    Kind.GE: "GEQ",
    Kind.MUL: "MULT",
    Kind.DIV: "INTS_DIVISION",
    Kind.MOD: "INTS_MODULUS",
}
_TO_CVC5 = {
    kind: getattr(cvc5.Kind, _RENAMED.get(kind, kind.name)) for kind in Kind if kind not in (Kind.VALUE, Kind.VAR)
}
_FROM_CVC5 = {theirs: ours for ours, theirs in _TO_CVC5.items()}


class _Lifted(NamedTuple):
    """What is known of a subterm of a host's formula."""

    term: Term | None
    # The ids of the variables that it leaves to an enclosing binder.
    loose: frozenset[int]


def _children(node: Any) -> list[Any]:
    if _FROM_CVC5.get(node.getKind()) in QUANTIFIERS:
        return [*node[0], node[1]]
    return list(node)


def _identity(node: Any) -> int:
    return int(node.getId())


class Plugin(cvc5.Plugin):
    """Gives cvc5 the meaning of the proxies that `abstract` makes. Keywords are qlia's options.

    cvc5 forgets lemmas at a pop and after a check with assumptions, and does not tell its plugins.
    So call `rearm` before every check, or use `Solver`, which does.
    """

    def __new__(cls, manager: Any, **options: Option) -> Any:
        # cvc5's classes are constructed here, and refuse keywords that are not theirs.
        return super().__new__(cls, manager)

    def __init__(self, manager: Any, **options: Option) -> None:
        super().__init__(manager)
        self._manager = manager
        self._options = options
        self._context = Context()
        self._parameters: dict[int, Any] = {}
        self._proxies: dict[Any, Any] = {}
        self._lemmas: list[Any] = []
        self._sent = 0

    def abstract(self, formula: Any) -> Any:
        """`formula` with a proxy for each quantified LIA subformula that qlia eliminates within its limits."""
        lifted: dict[int, _Lifted] = {}

        def lift(node: Any, below: list[_Lifted]) -> _Lifted:
            return lifted.setdefault(_identity(node), self._lift(node, below))

        fold(formula, _identity, _children, lift)
        replaced: list[Any] = []

        def descend(node: Any) -> list[Any]:
            term, loose = lifted[_identity(node)]
            if term is None or loose or term.kind() not in QUANTIFIERS or not self._make_proxy(node, term):
                return _children(node)
            replaced.append(node)
            return []

        fold(formula, _identity, descend, lambda node, below: node)
        return formula.substitute(replaced, [self._proxies[node] for node in replaced]) if replaced else formula

    def rearm(self) -> None:
        """Makes the next check send every lemma again."""
        self._sent = 0

    def check(self) -> list[Any]:
        # Each lemma only once: cvc5 takes a repeated one for progress, and would never finish.
        due, self._sent = self._lemmas[self._sent :], len(self._lemmas)
        return due

    def getName(self) -> str:
        return "qlia"

    def notifySatClause(self, clause: Any) -> None:
        """Has nothing to learn from cvc5's clauses."""

    def notifyTheoryLemma(self, lemma: Any) -> None:
        """Has nothing to learn from cvc5's lemmas."""

    def _lift(self, node: Any, below: list[_Lifted]) -> _Lifted:
        theirs, kind = node.getKind(), _FROM_CVC5.get(node.getKind())
        loose = frozenset().union(*(child.loose for child in below))
        if theirs == cvc5.Kind.VARIABLE:
            loose = frozenset([_identity(node)])
        elif kind in QUANTIFIERS:
            loose = below[-1].loose.difference(*(child.loose for child in below[:-1]))
        if not (node.getSort().isInteger() or node.getSort().isBoolean()):
            return _Lifted(None, loose)
        if node.isBooleanValue():
            return _Lifted(BoolVal(node.getBooleanValue(), self._context), loose)
        if node.isIntegerValue():
            return _Lifted(IntVal(parse_int(str(node).strip("()").replace(" ", "")), self._context), loose)

        operands = [child.term for child in below if child.term is not None]
        if len(operands) == len(below):
            try:
                if kind is not None:
                    return _Lifted(self._context._apply(kind, operands), loose)
                if theirs == cvc5.Kind.DIVISIBLE:
                    return _Lifted(operands[0] % node.getOp()[0].getIntegerValue() == 0, loose)
            except Error as error:
                if error.status != Status.UNSUPPORTED:
                    raise
        if loose and theirs != cvc5.Kind.VARIABLE:
            return _Lifted(None, loose)
        variable = self._context._variable(Sort.INT if node.getSort().isInteger() else Sort.BOOL, str(_identity(node)))
        self._parameters[variable._handle] = node
        return _Lifted(variable, loose)

    def _make_proxy(self, quantified: Any, term: Term) -> bool:
        if quantified not in self._proxies:
            try:
                equivalent = fold_term(eliminate(term, **self._options), self._lower)
            except Error as error:
                if error.status != Status.STOPPED:
                    raise
                return False
            proxy = self._proxies[quantified] = self._manager.mkConst(self._manager.getBooleanSort())
            self._lemmas.append(self._manager.mkTerm(cvc5.Kind.EQUAL, proxy, equivalent))
        return True

    def _lower(self, term: Term, below: list[Any]) -> Any:
        kind = term.kind()
        if kind == Kind.VAR:
            return self._parameters[term._handle]
        if kind != Kind.VALUE:
            return self._manager.mkTerm(_TO_CVC5[kind], *below)
        if term.sort() == Sort.BOOL:
            return self._manager.mkBoolean(bool(term))
        return self._manager.mkInteger(format_int(term.as_long()))


class Solver(cvc5.Solver):
    """A `cvc5.Solver` whose quantified LIA goes to qlia. Keywords are qlia's options."""

    def __new__(cls, manager: Any, **options: Option) -> Any:
        return super().__new__(cls, manager)

    def __init__(self, manager: Any, **options: Option) -> None:
        self._plugin = Plugin(manager, **options)
        self.addPlugin(self._plugin)

    def assertFormula(self, formula: Any) -> None:
        super().assertFormula(self._plugin.abstract(formula))

    def checkSat(self) -> Any:
        self._plugin.rearm()
        return super().checkSat()

    def checkSatAssuming(self, *assumptions: Any) -> Any:
        abstracted = [self._plugin.abstract(assumption) for assumption in assumptions]
        self._plugin.rearm()
        return super().checkSatAssuming(*abstracted)
