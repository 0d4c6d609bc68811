"""Z3 and cvc5, in one process with qlia."""

import cvc5
import pytest
import qlia
import qlia.cvc5
import z3
from qlia import Error, from_z3, to_z3

DECLARATIONS = "(declare-const x Int) (declare-const y Int) (declare-const p Bool)"
FORMULAS = [
    "(=> p (< x 1 y) (xor p (>= x y 0) (> x 3)))",
    "(distinct (- x y 1) (- x) (* 2 y 3) (div x (- 3) 2) (mod y (- 4)) (abs x) (ite p 1 (+ x y)))",
    "(or (not p) (and true (= x y 4) (<= x 100000000000000000000000)))",
    "(forall ((a Int) (b Bool)) (exists ((x Int) (a Int)) (or b (< y x a 5))))",
    "(exists ((a Int) (b Int)) (and (< a b x) (forall ((c Int)) (or (< c a) (> c y)))))",
]


def z3_proves(claim):
    solver = z3.Solver()
    solver.add(z3.Not(claim))
    return solver.check() == z3.unsat


@pytest.mark.parametrize("text", FORMULAS)
def test_conversions_agree_with_each_solver_reading_the_text(text):
    context = qlia.Context()
    solver = qlia.Solver(context)
    solver.declare(*qlia.Ints("x y", context), qlia.Bool("p", context))
    solver.from_string(f"(define-fun ours () Bool {text})")
    ours, theirs = solver.lookup("ours"), z3.parse_smt2_string(f"{DECLARATIONS} (assert {text})")[0]
    assert z3_proves(to_z3(ours) == theirs)
    assert solver.check(from_z3(theirs, context) != ours) == qlia.unsat


def test_two_variables_of_one_name_stay_apart_in_z3():
    solver = qlia.Solver()
    solver.from_string("(declare-const x Int)")
    assert not z3_proves(to_z3(solver.lookup("x") == qlia.Int("x")))


def test_deep_and_shared_terms_convert_without_recursion():
    term = qlia.Int("x")
    for _ in range(2000):
        term = term + term
    assert from_z3(to_z3(term)).eq(term)


@pytest.mark.parametrize(
    "term", [z3.Real("r"), z3.Function("f", z3.IntSort(), z3.IntSort())(1), z3.Int("x") * z3.Int("y")]
)
def test_other_theories_are_refused(term):
    with pytest.raises(Error) as caught:
        from_z3(term)
    assert caught.value.status == qlia.Status.UNSUPPORTED


class Host:
    def __init__(self, **options):
        manager = cvc5.TermManager()
        self.solver, self.symbols = qlia.cvc5.Solver(manager, **options), cvc5.SymbolManager(manager)
        for name, value in [("produce-models", "true"), ("incremental", "true"), ("tlimit-per", "20000")]:
            self.solver.setOption(name, value)
        parser = self.parser("(set-logic ALL) (declare-fun f (Int) Int) (declare-const x Int)")
        while not (command := parser.nextCommand()).isNull():
            command.invoke(self.solver, self.symbols)

    def parser(self, text):
        parser = cvc5.InputParser(self.solver, self.symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "test")
        return parser

    def term(self, text):
        return self.parser(text).nextTerm()


def payable_text(amount):
    return f"(exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= {amount} (+ (* 11 a) (* 13 b)))))"


def test_cvc5_decides_the_coin_problem_over_a_function_through_pops_and_assumptions():
    host = Host()
    above = f"(forall ((r Int)) (=> (> r (f x)) {payable_text('r')}))"
    host.solver.assertFormula(host.term(f"(and (not {payable_text('(f x)')}) {above})"))
    for _ in range(2):
        host.solver.push()
        assert host.solver.checkSat().isSat() and host.solver.getValue(host.term("(f x)")).getIntegerValue() == 119
        host.solver.pop()
        assert host.solver.checkSatAssuming(host.term("(distinct (f x) 119)")).isUnsat()


def test_a_quantifier_over_a_function_stays_with_cvc5():
    host = Host()
    host.solver.assertFormula(host.term("(forall ((a Int)) (and (> (f a) a) (exists ((b Int)) (= (f x) (+ b b)))))"))
    assert host.solver.checkSatAssuming(host.term("(= (f 3) 3)")).isUnsat()
    assert host.solver.checkSatAssuming(host.term("(= (f x) 1001)")).isUnsat()


def test_a_quantifier_past_qlias_limits_stays_with_cvc5():
    host = Host(work_limit=1)
    host.solver.assertFormula(host.term("(forall ((a Int)) (> a (f x)))"))
    assert host.solver.getAssertions()[0].getKind() == cvc5.Kind.FORALL and host.solver.checkSat().isUnsat()
