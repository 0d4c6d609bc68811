"""A decision procedure for quantified linear integer arithmetic, with the names of z3py.

>>> x, y = Ints("x y")
>>> solver = Solver()
>>> solver.add(100 < x, x < 103, ForAll(y, x != 2 * y))
>>> solver.check(), solver.model()[x]
(sat, 101)
"""

from ._build import (
    Abs,
    And,
    Bool,
    Bools,
    BoolVal,
    Distinct,
    Exists,
    ForAll,
    FreshBool,
    FreshInt,
    If,
    Implies,
    Int,
    Ints,
    IntVal,
    Not,
    Or,
    Sum,
    Xor,
    substitute,
)
from ._calls import Error, Status, version
from ._set import Set
from ._solver import Model, Objective, Result, Solver, eliminate, sat, unknown, unsat, witnesses
from ._term import Context, Kind, Sort, Term
from ._z3 import from_z3, to_z3

__version__ = version()

__all__ = [
    "Abs",
    "And",
    "Bool",
    "BoolVal",
    "Bools",
    "Context",
    "Distinct",
    "Error",
    "Exists",
    "ForAll",
    "FreshBool",
    "FreshInt",
    "If",
    "Implies",
    "Int",
    "IntVal",
    "Ints",
    "Kind",
    "Model",
    "Not",
    "Objective",
    "Or",
    "Result",
    "Set",
    "Solver",
    "Sort",
    "Status",
    "Sum",
    "Term",
    "Xor",
    "eliminate",
    "from_z3",
    "sat",
    "substitute",
    "to_z3",
    "unknown",
    "unsat",
    "witnesses",
]
