"""Solvers and models."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from typing import Any, Callable, TypeVar, Union

from . import _calls
from ._build import And, BoolVal, IntVal
from ._calls import Error, Status, encode, ffi, lib, made, ok, output, text
from ._interrupt import interruptible
from ._term import Context, Operand, Operands, Sort, Term, context_of, flatten, free_variables

T = TypeVar("T")
Option = Union[bool, int, str]


class Result(enum.Enum):
    """The answer of a check."""

    sat = lib.QLIA_SAT
    unsat = lib.QLIA_UNSAT
    unknown = lib.QLIA_UNKNOWN

    def __repr__(self) -> str:
        return self.name

    __str__ = __repr__

    def __bool__(self) -> bool:
        raise TypeError("compare the result of a check with sat, unsat or unknown")


sat, unsat, unknown = Result.sat, Result.unsat, Result.unknown


class Model:
    """A value for every variable: a snapshot that outlives later checks."""

    def __init__(self, ctx: Context, handle: Any, formulas: Sequence[Term]) -> None:
        self.ctx = ctx
        self._handle = ffi.gc(handle, lib.qlia_model_free)
        self._formulas = formulas

    def eval(self, term: Operand, model_completion: bool = True) -> Term:
        """The value of any term. A variable that no assertion constrains is 0 or False, whatever `model_completion`."""
        handle = self.ctx._operand(term)
        if Term(self.ctx, handle).sort() == Sort.BOOL:
            return BoolVal(output("bool", lib.qlia_model_get_bool, self._handle, handle), self.ctx)
        return IntVal(_calls.parse_int(text(lib.qlia_model_get_int_str(self._handle, handle))), self.ctx)

    def __getitem__(self, term: Term) -> Term:
        return self.eval(term)

    def __iter__(self) -> Iterator[Term]:
        """The free variables of the formulas that `add` and `check` were given."""
        return iter(free_variables(And(self._formulas, ctx=self.ctx)))

    def __repr__(self) -> str:
        return "[" + ", ".join(f"{variable} = {self[variable]}" for variable in self) + "]"


class Objective:
    """A term that checks make as small or as large as they can."""

    def __init__(self, solver: Solver, direction: int, group: str | None = None) -> None:
        self._solver = solver
        self._direction = direction
        self._group = group

    def value(self) -> int | float:
        """The best value that the last check found; `math.inf` or `-math.inf` if there is no bound."""
        return self._own(lib.qlia_solver_get_objective)

    def bound(self) -> int | float:
        """Wherever the solver has a `best_model`, a value that no model betters; infinite if none is known."""
        return self._own(lib.qlia_solver_get_objective_bound)

    def _own(self, function: Callable[..., int]) -> int | float:
        objectives = self._solver._objectives
        if self not in objectives:
            raise Error("the objective's level has been popped", Status.STATE)
        try:
            self._best(function, len(objectives))
        except Error:
            return self._best(function, objectives.index(self))
        raise Error("SMT-LIB text has added objectives, so this one's place among them is not known", Status.STATE)

    def _best(self, function: Callable[..., int], index: int) -> int | float:
        best = _calls.optimum(function, self._solver._handle, index, direction=self._direction)
        assert best is not None
        return best


class Solver:
    """A stack of assertions. Keywords are options, as in `Solver(timeout_ms=500)`. One thread at a time may use it."""

    def __init__(self, ctx: Context | None = None, **options: Option) -> None:
        self.ctx = context_of((), ctx)
        self._handle = ffi.gc(made(lib.qlia_solver_new(self.ctx._handle)), lib.qlia_solver_free)
        self._levels: list[list[Term | Objective]] = [[]]
        self._objectives: list[Objective] = []
        self._assumptions: list[Term] = []
        self.set(**options)

    def set(self, name: str | None = None, value: Option | None = None, /, **options: Option) -> None:
        """Sets options, by `set("rule.cooper", False)` or `set(timeout_ms=500)`. z3py's `timeout` is `timeout-ms`."""
        for key, setting in [*([(name, value)] if name is not None else []), *options.items()]:
            spelled = "timeout-ms" if key == "timeout" else key.replace("_", "-")
            shown = str(setting).lower() if isinstance(setting, bool) else str(setting)
            ok(lib.qlia_solver_set_option(self._handle, encode(spelled), encode(shown)))

    def add(self, *formulas: Operands) -> None:
        """Adds assertions to the current level: all of them, or on an error none."""
        formula = And(*formulas, ctx=self.ctx)
        ok(lib.qlia_solver_assert(self._handle, formula._handle))
        self._levels[-1].append(formula)

    def assert_and_track(self, formula: Operand, name: str | Term) -> None:
        """Adds an assertion that `unsat_core` reports as `Bool(name)`."""
        checked = And(formula, ctx=self.ctx)
        label = name if isinstance(name, str) else name.name()
        ok(lib.qlia_solver_assert_named(self._handle, checked._handle, encode(label)))
        self._levels[-1].append(checked)

    def minimize(self, term: Operand) -> Objective:
        """Adds an objective to the current level. A check optimises the objectives in order, the first foremost."""
        return self._objective(term, lib.QLIA_MINIMIZE)

    def maximize(self, term: Operand) -> Objective:
        """As `minimize`, for the greatest value."""
        return self._objective(term, lib.QLIA_MAXIMIZE)

    def add_soft(self, formula: Operand, weight: Operand = 1, id: str = "") -> Objective:
        """Adds a formula that may fail at the cost of `weight`. Gives the objective that is the cost of its `id`."""
        handles = self.ctx._operand(formula), self.ctx._operand(weight)
        output("size_t", lib.qlia_solver_assert_soft, self._handle, *handles, encode(id))
        known = next((objective for objective in self._objectives if objective._group == id), None)
        return known or self._keep(Objective(self, lib.QLIA_MINIMIZE, id))

    def push(self) -> None:
        """Opens a level. `with solver:` opens one and closes it again."""
        ok(lib.qlia_solver_push(self._handle, 1))
        self._levels.append([])

    def pop(self, levels: int = 1) -> None:
        """Closes levels, and drops their assertions, objectives and SMT-LIB symbols."""
        ok(lib.qlia_solver_pop(self._handle, levels))
        # SMT-LIB text may have opened levels too.
        kept = max(1, len(self._levels) - levels)
        dropped = sum(isinstance(entry, Objective) for level in self._levels[kept:] for entry in level)
        del self._levels[kept:], self._objectives[len(self._objectives) - dropped :]

    def __enter__(self) -> Solver:
        self.push()
        return self

    def __exit__(self, *exception: object) -> None:
        self.pop()

    def check(self, *assumptions: Operands) -> Result:
        """Decides whether the assertions and `assumptions` have a model. Other threads run meanwhile."""
        length, array = self.ctx._operands(flatten(assumptions))

        def check() -> Result:
            result = lib.qlia_solver_check_assuming(self._handle, length, array)
            if result == lib.QLIA_ERROR:
                raise _calls.last_error()
            self._assumptions = [Term(self.ctx, handle) for handle in array]
            return Result(result)

        return self._long(check)

    def interrupt(self) -> None:
        """Makes the check in progress answer `unknown`. Any thread may call it."""
        lib.qlia_solver_interrupt(self._handle)

    def reason_unknown(self) -> str:
        """Why the last check answered `unknown`, such as "timeout"."""
        return text(lib.qlia_solver_get_reason_unknown(self._handle))

    def model(self) -> Model:
        """The model that the last check found."""
        return self._model(lib.qlia_solver_get_model)

    def best_model(self) -> Model:
        """After `unknown`, the best model that the objectives had come to, which may not be optimal."""
        return self._model(lib.qlia_solver_get_best_model)

    def _model(self, function: Callable[..., object]) -> Model:
        formulas = [entry for level in self._levels for entry in level if isinstance(entry, Term)]
        handle = self._long(lambda: made(function(self._handle)))
        return Model(self.ctx, handle, formulas + self._assumptions)

    def unsat_core(self) -> list[Term]:
        """After `unsat`, the tracked assertions, each as `Bool(name)`, and the assumptions that clash."""

        def core() -> list[Term]:
            length = ffi.new("size_t*")
            names = _calls.strings(output("char**", lib.qlia_solver_get_unsat_core, self._handle, length), length[0])
            assumed = _calls.handles(lib.qlia_solver_get_unsat_assumptions, self._handle)
            return [self.ctx._variable(Sort.BOOL, name) for name in names] + [Term(self.ctx, each) for each in assumed]

        return self._long(core)

    def project(self, formula: Term) -> Term:
        """After `sat`, a conjunction of literals that holds in the model and implies `formula`, usually an `Exists`."""
        handle = self.ctx._operand(formula)
        return self._long(lambda: self.ctx._wrap(lib.qlia_solver_project(self._handle, handle)))

    def interpolants(self, *parts: Operands) -> list[Term]:
        """After `unsat`, an interpolant between each two neighbouring parts. Other assertions are background."""
        length, array = self.ctx._operands(flatten(parts))
        found = self._long(lambda: _calls.handles(lib.qlia_solver_get_interpolants, self._handle, length, array))
        return [Term(self.ctx, handle) for handle in found]

    def certificate(self) -> str:
        """After `sat` or `unsat`, text with which `qlia-check` can confirm the answer."""
        return self._long(lambda: text(lib.qlia_solver_get_certificate(self._handle)))

    def from_string(self, script: str | bytes) -> None:
        """Adds the declarations, definitions and assertions of SMT-LIB text. `lookup` gives its variables."""
        data = script.encode() if isinstance(script, str) else script
        self._long(lambda: ok(lib.qlia_solver_read_smtlib(self._handle, len(data), data)))

    def lookup(self, name: str) -> Term:
        """The constant, or the definition without parameters, that SMT-LIB text knows as `name`."""
        return self.ctx._wrap(lib.qlia_solver_lookup(self._handle, encode(name)))

    def declare(self, *variables: Term) -> None:
        """Lets SMT-LIB text refer to the variables by their names."""
        for variable in variables:
            ok(lib.qlia_solver_declare(self._handle, variable._handle))

    def statistics(self) -> dict[str, int]:
        """Every counter by name, summed over the solver's life."""
        length, names = ffi.new("size_t*"), ffi.new("char***")
        values = _calls.owned(output("uint64_t*", lib.qlia_solver_get_statistics, self._handle, length, names))
        return {name: values[index] for index, name in enumerate(_calls.strings(names[0], length[0]))}

    def _objective(self, term: Operand, direction: int) -> Objective:
        ok(lib.qlia_solver_add_objective(self._handle, self.ctx._operand(term), direction))
        return self._keep(Objective(self, direction))

    def _keep(self, objective: Objective) -> Objective:
        self._levels[-1].append(objective)
        self._objectives.append(objective)
        return objective

    def _long(self, task: Callable[[], T]) -> T:
        return interruptible(self._handle, task)


def eliminate(formula: Term, **options: Option) -> Term:
    """A quantifier-free term equivalent to `formula`. Keywords are options."""
    solver = Solver(formula.ctx, **options)
    return solver._long(lambda: formula.ctx._wrap(lib.qlia_solver_eliminate(solver._handle, formula._handle)))


def witnesses(formula: Term, **options: Option) -> list[Term]:
    """For an `Exists`, a term for each variable, at which its body holds wherever it can. Keywords are options."""
    solver = Solver(formula.ctx, **options)
    found = solver._long(lambda: _calls.handles(lib.qlia_solver_get_witnesses, solver._handle, formula._handle))
    return [Term(formula.ctx, handle) for handle in found]
