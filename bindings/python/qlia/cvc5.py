"""qlia as the theory of quantifiers in cvc5's Python API."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from time import perf_counter
from typing import Any, Callable

import cvc5

from ._calls import Error, Status, lib
from ._cvc5_terms import Bridge, is_definition, side_solver
from ._solver import Option
from ._theory import Theory

__all__ = ["Plugin", "Solver"]

_LIMIT = "tlimit-per"
# To set the limit takes a fifth of the quickest check, so after a check of under this many seconds it stays.
_QUICK = 0.002
# Terms that are long popped are dropped together, once there are this many and three times as many as at first.
_SPARE_TERMS = 50_000
# The option that changes what a formula means.
_ALPHABET = "strings-alpha-card"
_Base: Any = cvc5.Solver


class Plugin(cvc5.Plugin):
    """A rewriter of quantifiers for a solver of your own. Keywords are qlia's options.

    It has no lemmas for cvc5, whose preprocessing, cores and subsolvers would not see them.
    """

    def __new__(cls, manager: Any, **options: Option) -> Any:
        # cvc5's classes are constructed here, and refuse keywords that are not theirs.
        return super().__new__(cls, manager)

    def __init__(self, manager: Any, **options: Option) -> None:
        super().__init__(manager)
        self._theory = Theory(**options)
        self._bridge = Bridge(manager, self._theory)

    def abstract(self, formula: Any) -> Any:
        """An equivalent of `formula`, without the quantifiers that qlia eliminates within its limits."""
        try:
            return self._bridge.build(self._theory.reduce(self._bridge.describe(formula)))
        except Error as error:
            if error.status != Status.STOPPED:
                raise
            return formula

    def rearm(self) -> None:
        """Does nothing, and need not be called."""

    def check(self) -> list[Any]:
        return []

    def getName(self) -> str:
        return "qlia"

    def notifySatClause(self, clause: Any) -> None:
        """Has nothing to learn from cvc5's clauses."""

    def notifyTheoryLemma(self, lemma: Any) -> None:
        """Has nothing to learn from cvc5's lemmas."""


def _code(result: Any) -> int:
    return int(lib.QLIA_SAT if result.isSat() else lib.QLIA_UNSAT if result.isUnsat() else lib.QLIA_UNKNOWN)


def _check(solver: Any, assumptions: Sequence[Any]) -> Any:
    return _Base.checkSatAssuming(solver, *assumptions) if assumptions else _Base.checkSat(solver)


@functools.cache
def _result(is_sat: bool) -> Any:
    """Only a solver can make a result."""
    manager = cvc5.TermManager()
    return side_solver(manager).checkSatAssuming(manager.mkBoolean(is_sat))


class _Side:
    """The side solver of one check. What it refuses of qlia's formulas is no fault of the user's."""

    def __init__(self, user: Solver, bridge: Bridge) -> None:
        self._user, self._bridge = user, bridge
        # It is made at its first check, when it is known whether it has assumptions.
        self.solver: Any = None
        self._unsent: list[int] = []
        self._is_refused = False

    def serve(self, step: int, time: int, exprs: list[int]) -> tuple[int, list[int]]:
        if step in (lib.QLIA_STEP_RESTART, lib.QLIA_STEP_ASSERT):
            self._unsent += exprs
            return lib.QLIA_UNKNOWN, []
        if not self._is_refused:
            try:
                return self._ask(step, time, exprs)
            except RuntimeError:
                self._is_refused = True
        return lib.QLIA_UNKNOWN, {lib.QLIA_STEP_VALUES: [0] * len(exprs), lib.QLIA_STEP_CORE: exprs}.get(step, [])

    def _ask(self, step: int, time: int, exprs: list[int]) -> tuple[int, list[int]]:
        terms = [self._bridge.build(expr) for expr in exprs]
        if step == lib.QLIA_STEP_VALUES:
            return lib.QLIA_UNKNOWN, [self._bridge.value(value) for value in self.solver.getValue(terms)]
        if step == lib.QLIA_STEP_CORE:
            core = set(self.solver.getUnsatAssumptions())
            return lib.QLIA_UNKNOWN, [expr for expr, term in zip(exprs, terms) if term in core]
        if self.solver is None:
            options = {_ALPHABET: self._user.getOption(_ALPHABET)}
            options["produce-unsat-assumptions"] = "true" if terms else "false"
            self.solver = side_solver(self._user._manager, verbosity="-1", **options)
        unsent, self._unsent = self._unsent, []
        for expr in unsent:
            self.solver.assertFormula(self._bridge.build(expr))
        self.solver.setOption(_LIMIT, str(time))
        result = _check(self.solver, terms)
        self._is_refused = result.isUnknown() and result.getUnknownExplanation() != cvc5.UnknownExplanation.INCOMPLETE
        return _code(result), []


class Solver(cvc5.Solver):
    """A `cvc5.Solver` that takes turns with qlia on a check. Keywords are qlia's options.

    It holds the assertions as they were given, and `tlimit-per` limits both together.
    """

    def __new__(cls, manager: Any, **options: Option) -> Any:
        return super().__new__(cls, manager)

    def __init__(self, manager: Any, **options: Option) -> None:
        self._manager, self._theory = manager, Theory(**options)
        self._bridge, self._most_terms = Bridge(manager, self._theory), 0
        # The user's limit, and the one of an attempt if that is still set.
        self._own_limit, self._limit = "0", ""
        # If the last answer is not this solver's: the solver that has it, or qlia's core, and the assumptions.
        self._source: Any = None
        self._core: list[Any] | None = None
        self._assumptions: Sequence[Any] = ()
        self._is_qlias = self._is_padded = self._has_lost_assertions = False

    def checkSat(self) -> Any:
        return self._decide(())

    def checkSatAssuming(self, *assumptions: Any) -> Any:
        return self._decide(assumptions)

    def _decide(self, assumptions: Sequence[Any]) -> Any:
        self._source = self._core = None
        self._assumptions, self._is_qlias = assumptions, False
        limit = _Base.getOption(self, _LIMIT)
        if limit != self._limit:
            self._own_limit, self._limit = limit, ""
        start = perf_counter()
        try:
            return self._serve(assumptions)
        finally:
            if perf_counter() - start > _QUICK:
                self._restore_limit()

    def _serve(self, assumptions: Sequence[Any]) -> Any:
        theory, result = self._theory, None
        if 0 < self._most_terms < len(self._bridge):
            theory.clear()
            self._bridge, self._most_terms = Bridge(self._manager, theory), 0
        theory.start(int(self._own_limit))
        while True:
            step, time, exprs = theory.request()
            code, reply = lib.QLIA_UNKNOWN, []
            if step == lib.QLIA_STEP_ATTEMPT:
                result = self._attempt(assumptions, time, is_first=result is None)
                code = _code(result)
                if code != lib.QLIA_UNKNOWN:
                    theory.finish(code)
                    return result
            elif step == lib.QLIA_STEP_ASSERTIONS:
                assertions, members = self._problem()
                reply = self._describe(assertions, time)
            elif step == lib.QLIA_STEP_ASSUMPTIONS:
                reply = [self._bridge.describe(member) for member in members]
                self._most_terms = self._most_terms or 4 * len(self._bridge) + _SPARE_TERMS
            elif step == lib.QLIA_STEP_UNKNOWN:
                return result
            elif step == lib.QLIA_STEP_UNSAT:
                described = {self._bridge.describe(member): member for member in members}
                return self._adopt(None, [described[expr] for expr in dict.fromkeys(exprs)])
            elif step == lib.QLIA_STEP_RESTART:
                side = _Side(self, self._bridge)
                side.serve(step, time, exprs)
            elif step == lib.QLIA_STEP_SAT:
                return self._adopt(side.solver, None)
            else:
                code, reply = side.serve(step, time, exprs)
            theory.reply(code, reply)

    def _describe(self, formulas: list[Any], time: int) -> list[int]:
        described, end = [], perf_counter() + time / 1000
        for formula in formulas:
            if time and perf_counter() > end:
                return [0]
            described.append(self._bridge.describe(formula))
        return described

    def _problem(self) -> tuple[list[Any], list[Any]]:
        """The assertions that cores leave out, and what cores are made of."""
        assertions, assumptions = self._assertions(), list(self._assumptions)
        if self.getOption("produce-unsat-cores") != "true":
            return assertions, assumptions
        # In a higher-order logic, what looks like a definition may have been asserted.
        definitions = [] if self._logic().startswith("HO_") else [each for each in assertions if is_definition(each)]
        return definitions, [each for each in assertions if each not in definitions] + assumptions

    def _logic(self) -> str:
        return str(self.getLogic()) if self.isLogicSet() else "ALL"

    def _attempt(self, assumptions: Sequence[Any], time: int, is_first: bool) -> Any:
        if not self._has_lost_assertions and (is_first or self.getOption("incremental") == "true"):
            if str(time) != self._limit:
                self._limit = str(time)
                _Base.setOption(self, _LIMIT, self._limit)
            try:
                return _check(self, assumptions)
            except RuntimeError as error:
                self._forgive(error)
        self._source = self._twin(time)
        return _check(self._source, assumptions)

    def _forgive(self, error: RuntimeError) -> None:
        """Under a logic without quantifiers, cvc5 refuses one when it preprocesses. It still lists all that it was
        preprocessing then, but no longer solves for it."""
        if "THEORY_QUANTIFIERS" not in str(error):
            raise error
        self._has_lost_assertions = True

    def _twin(self, time: int) -> Any:
        """A solver like this one, which cannot check again unless it is incremental."""
        twin = cvc5.Solver(self._manager)
        for name in self.getOptionNames():
            if (info := self.getOptionInfo(name))["setByUser"] and "current" in info:
                twin.setOption(name, self.getOption(name))
        twin.setOption(_LIMIT, str(time))
        twin.setLogic("ALL" if self._has_lost_assertions else self._logic())
        for assertion in self._assertions():
            twin.assertFormula(assertion)
        return twin

    def _assertions(self) -> list[Any]:
        """cvc5 lists the assumptions of its last check too."""
        assertions, count = self.getAssertions(), len(self._assumptions)
        return assertions[:-count] if count and assertions[-count:] == list(self._assumptions) else assertions

    def _adopt(self, source: Any, core: list[Any] | None) -> Any:
        self._source, self._core, self._is_qlias = source, core, True
        if source is not None:
            source.setOption(_LIMIT, self._own_limit)
        # cvc5 has a candidate of its own after `unknown`. That must not pass for the model with a parser's command.
        if self.getOption("incremental") != "true":
            _Base.assertFormula(self, self._manager.mkTrue())
            self._is_padded = True
        elif not self._has_lost_assertions:
            _Base.push(self)
            _Base.pop(self)
        return _result(core is None)

    def _restore_limit(self) -> None:
        if self._limit:
            if _Base.getOption(self, _LIMIT) == self._limit:
                _Base.setOption(self, _LIMIT, self._own_limit)
            self._limit = ""

    def push(self, nscopes: int = 1) -> None:
        try:
            _Base.push(self, nscopes)
        except RuntimeError as error:
            self._forgive(error)
            _Base.push(self, nscopes)
        self._source = self._core = None
        self._is_qlias = False

    def getAssertions(self) -> list[Any]:
        assertions: list[Any] = _Base.getAssertions(self)
        if self._is_padded and self._manager.mkTrue() in assertions:
            assertions.remove(self._manager.mkTrue())
        return assertions

    def getUnsatCore(self) -> Any:
        if self._core is None:
            return self._answer("getUnsatCore")
        if self.getOption("produce-unsat-cores") != "true":
            raise RuntimeError("cannot get unsat core unless explicitly enabled (try --produce-unsat-cores)")
        return list(self._core)

    def getUnsatAssumptions(self) -> Any:
        if self._core is None:
            return self._answer("getUnsatAssumptions")
        return [member for member in self._core if member in self._assumptions]

    def blockModelValues(self, terms: Sequence[Any]) -> None:
        if self._source is None:
            return _Base.blockModelValues(self, terms)  # type: ignore[no-any-return]
        others = [term.eqTerm(value).notTerm() for term, value in zip(terms, self.getValue(list(terms)))]
        self.assertFormula(functools.reduce(cvc5.Term.orTerm, others))

    def _answer(self, name: str, *args: Any, **keywords: Any) -> Any:
        """Calls a method that asks about the last answer, on the solver that has it."""
        if self._is_qlias and (self._source is None or name not in _OF_MODELS):
            raise RuntimeError(f"{name} is not available for this answer, which is qlia's")
        self._restore_limit()
        return getattr(_Base, name)(self if self._source is None else self._source, *args, **keywords)


_OF_MODELS = ("getValue", "getModel", "getModelDomainElements", "isModelCoreSymbol")
_OF_SEARCHES = "blockModel getDifficulty getInstantiations getLearnedLiterals getProof getUnsatCoreLemmas"
_OF_HEAPS = "getValueSepHeap getValueSepNil"
_CHANGES = "assertFormula pop resetAssertions defineFun defineFunRec defineFunsRec"
_UNDER_LIMIT = """checkSynth checkSynthNext findSynth findSynthNext getAbduct getAbductNext getInterpolant
    getInterpolantNext getOption getOptionInfo getQuantifierElimination getQuantifierEliminationDisjunct
    getTimeoutCore getTimeoutCoreAssuming setOption"""


def _asking(name: str) -> Callable[..., Any]:
    return lambda self, *args, **keywords: self._answer(name, *args, **keywords)


def _changing(name: str) -> Callable[..., Any]:
    inherited = getattr(_Base, name)

    def method(self: Solver, *args: Any, **keywords: Any) -> Any:
        result = inherited(self, *args, **keywords)
        self._source = self._core = None
        self._is_qlias = False
        return result

    return method


def _under_own_limit(name: str) -> Callable[..., Any]:
    def method(self: Solver, *args: Any, **keywords: Any) -> Any:
        self._restore_limit()
        return getattr(_Base, name)(self, *args, **keywords)

    return method


for _wrap, _names in [
    (_asking, [*_OF_MODELS, *_OF_SEARCHES.split(), *_OF_HEAPS.split()]),
    (_changing, _CHANGES.split()),
    (_under_own_limit, _UNDER_LIMIT.split()),
]:
    for _name in filter(_Base.__dict__.__contains__, _names):
        setattr(Solver, _name, functools.wraps(getattr(_Base, _name))(_wrap(_name)))
