"""Random incremental scripts over functions, arrays and quantifiers."""

from random import Random

from bench.terms import show

ROW, TABLE = "(Array Int Int)", "(Array Int (Array Int Int))"
CONSTANTS = {"x": "Int", "y": "Int", "z": "Int", "p": "Bool", "q": "Bool", "a": ROW, "b": ROW, "m": TABLE}
FUNCTIONS = {"f": (1, "Int"), "g": (2, "Int"), "on": (1, "Bool")}
DECLARATIONS = "".join(f"(declare-const {name} {sort})" for name, sort in CONSTANTS.items()) + "".join(
    f"(declare-fun {name} ({' Int' * arity}) {sort})" for name, (arity, sort) in FUNCTIONS.items()
)


class Generator:
    def __init__(self, seed):
        self.rng, self.bound = Random(seed), []
        # A script keeps to a few symbols, or its formulas would seldom conflict.
        self.foreign = self.rng.choice([["f"], ["read"], ["f", "read"], ["f", "g", "read"], ["read", "product"]])

    def variable(self, sort):
        # Names repeat, so that binders shadow one another.
        bound = [name for name, its in dict(self.bound).items() if its == sort]
        free = [name for name, its in CONSTANTS.items() if its == sort]
        return self.rng.choice(bound if bound and self.rng.random() < 0.7 else free)

    def integer(self, depth):
        choose = self.rng.choice
        kinds = ["variable", "variable", "number"] + (["sum", "other"] + self.foreign * 2 if depth > 0 else [])
        kind = choose(kinds)
        if kind == "variable":
            return self.variable("Int")
        if kind == "number":
            return self.rng.randint(-2, 4)
        if kind == "sum":
            return (choose("+-"), ("*", choose([1, 1, 2, 3]), self.integer(depth - 1)), self.integer(depth - 1))
        if kind == "f":
            return ("f", self.integer(depth - 1))
        if kind == "g":
            return ("g", self.integer(depth - 1), self.integer(0))
        if kind == "read":
            return ("select", self.array(ROW, depth - 1), self.integer(depth - 1))
        if kind == "product":
            return (choose(["*", "div", "mod"]), self.integer(0), self.integer(0))
        if self.rng.random() < 0.5:
            return (choose(["div", "mod"]), self.integer(depth - 1), choose([2, 3, -2]))
        return ("ite", self.formula(0), self.integer(depth - 1), self.integer(depth - 1))

    def array(self, sort, depth):
        roll = self.rng.random()
        if roll < 0.1 and sort == ROW:
            return ("select", self.array(TABLE, depth - 1), self.integer(0))
        if depth < 0 or roll < 0.55:
            return self.variable(sort)
        if roll < 0.62:
            return ("ite", self.variable("Bool"), self.array(sort, depth - 1), self.array(sort, depth - 1))
        element = self.integer(0) if sort == ROW else self.array(ROW, depth - 1)
        return ("store", self.array(sort, depth - 1), self.integer(0), element)

    def formula(self, depth):
        choose, roll = self.rng.choice, self.rng.random()
        if depth > 0 and roll < 0.45:
            return self.quantifier(depth)
        if depth > 0 and roll < 0.85:
            return (choose(["and", "or", "or", "=>", "="]), self.formula(depth - 1), self.formula(depth - 1))
        if depth > 0 and roll < 0.9:
            return ("not", self.formula(depth - 1))
        roll = self.rng.random()
        if roll < 0.08:
            return self.variable("Bool")
        if roll < 0.14 and "f" in self.foreign:
            return ("on", self.integer(1))
        if roll < 0.3 and "read" in self.foreign:
            sort = choose([ROW, ROW, ROW, TABLE])
            return ("=", self.array(sort, 1), self.array(sort, 0))
        return (choose(["=", "=", "distinct", "<", "<="]), self.integer(2), self.integer(1))

    def quantifier(self, depth):
        sorts = ["Int"] * 5 + ["Bool"] + ([ROW, ROW, ROW, TABLE] if "read" in self.foreign else [])
        variables = [(name, self.rng.choice(sorts)) for name in self.rng.sample("ijkl", self.rng.randint(1, 2))]
        self.bound += variables
        body = self.formula(depth - 1)
        del self.bound[-len(variables) :]
        if variables[1:] == [] and show(("f", variables[0][0])) in show(body) and variables[0][1] == "Int":
            body = ("!", body, ":pattern", (("f", variables[0][0]),)) if self.rng.random() < 0.5 else body
        return (self.rng.choice(["forall", "exists"]), tuple(variables), body)

    def script(self, checks):
        """Each check: the commands before it, the assertions that stand, and its assumptions."""
        levels = [[]]
        for _ in range(checks):
            commands = []
            while len(levels) > 1 and self.rng.random() < 0.6:
                levels.pop()
                commands.append("(pop 1)")
            if levels[0] or self.rng.random() < 0.3:
                levels.append([])
                commands.append("(push 1)")
            for _ in range(self.rng.randint(1, 3)):
                levels[-1].append(show(self.formula(self.rng.randint(1, 3))))
                commands.append(f"(assert {levels[-1][-1]})")
            assumptions = [show(self.formula(self.rng.choice([0, 0, 2]))) for _ in range(self.rng.choice([0, 0, 2, 4]))]
            yield commands, [formula for level in levels for formula in level], assumptions
