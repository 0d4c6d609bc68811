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
    def __init__(self, settings="", logic="ALL", declarations="(declare-fun f (Int) Int)", **options):
        manager = cvc5.TermManager()
        self.solver, self.symbols = qlia.cvc5.Solver(manager, **options), cvc5.SymbolManager(manager)
        for setting in f"produce-models=true incremental=true tlimit-per=20000 {settings}".split():
            self.solver.setOption(*setting.split("="))
        parser = self.parser(f"(set-logic {logic}) (declare-const x Int) (declare-const y Int) {declarations}")
        while not (command := parser.nextCommand()).isNull():
            command.invoke(self.solver, self.symbols)

    def parser(self, text):
        parser = cvc5.InputParser(self.solver, self.symbols)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "test")
        return parser

    def term(self, text):
        return self.parser(text).nextTerm()

    def add(self, *texts):
        terms = [self.term(text) for text in texts]
        for term in terms:
            self.solver.assertFormula(term)
        return terms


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


def odd(term):
    return f"(forall ((k Int)) (distinct {term} (+ k k)))"


def frobenius(term):
    """cvc5 alone does not find that `term` is 119."""
    return f"(and (not {payable_text(term)}) (forall ((r Int)) (=> (> r {term}) {payable_text('r')})))"


@pytest.mark.parametrize("claim, value", [(odd, 4), (frobenius, 106)])
def test_sort_inference_gives_no_wrong_answer(claim, value):
    host = Host("sort-inference=true incremental=false produce-models=false")
    host.add(claim("(f x)"), f"(= (f x) {value})")
    assert host.solver.checkSat().isUnsat()


@pytest.mark.parametrize("claim, conflict", [(odd, "(= x 4)"), (frobenius, "(< x 119)")])
def test_cores_hold_the_callers_terms_and_pass_cvc5s_own_check(claim, conflict):
    host = Host("produce-unsat-cores=true produce-unsat-assumptions=true check-unsat-cores=true")
    [asserted, _] = host.add(claim("x"), "(> y 0)")
    assumptions = [host.term(conflict), *(host.term(f"(> y {bound})") for bound in range(1, 20))]
    assert host.solver.checkSatAssuming(*assumptions).isUnsat()
    assert set(host.solver.getUnsatCore()) == {asserted, assumptions[0]}
    assert host.solver.getUnsatAssumptions() == assumptions[:1]


def test_a_timeout_core_sees_the_quantifiers():
    host = Host("produce-unsat-cores=true")
    host.add(odd("x"), "(= x 4)")
    assert host.solver.getTimeoutCore()[0].isUnsat()


def test_what_only_cvc5s_own_search_has_is_refused_by_name():
    host = Host("produce-proofs=true")
    host.add(frobenius("x"), "(< x 119)")
    assert host.solver.checkSat().isUnsat()
    with pytest.raises(RuntimeError, match="getProof"):
        host.solver.getProof()


def test_checks_leave_no_assertions_behind_and_reset_drops_all():
    host = Host()
    asserted = host.add(frobenius("x"))
    for value in range(115, 122):
        assert host.solver.checkSatAssuming(host.term(f"(= x {value})")).isSat() == (value == 119)
    host.solver.push()
    assert host.solver.getAssertions() == asserted and host.solver.getOption("tlimit-per") == "20000"
    host.solver.resetAssertions()
    assert host.solver.checkSatAssuming(host.term("(= x 0)")).isSat()


def test_unknown_has_a_reason():
    host = Host("tlimit-per=100")
    host.add("(= (+ (* x x x) (* y y y) (* (f 0) (f 0) (f 0))) 33)", odd("x"))
    assert host.solver.checkSat().getUnknownExplanation() == cvc5.UnknownExplanation.TIMEOUT


def test_a_logic_without_quantifiers_leaves_them_to_qlia():
    host = Host(logic="QF_UFLIA")
    manager = host.solver.getTermManager()
    k, x = manager.mkVar(manager.getIntegerSort()), host.term("x")
    double = manager.mkTerm(cvc5.Kind.ADD, k, k)
    even = manager.mkTerm(cvc5.Kind.EXISTS, manager.mkTerm(cvc5.Kind.VARIABLE_LIST, k), x.eqTerm(double))
    host.solver.assertFormula(even)
    host.solver.push()
    for _ in range(2):
        assert host.solver.checkSatAssuming(host.term("(= x 1)")).isUnsat()
    host.add("(< 2 x 5)")
    assert host.solver.checkSat().isSat() and host.solver.getValue(x).getIntegerValue() == 4


def test_an_asserted_equation_with_a_lambda_is_in_the_core():
    host = Host("produce-unsat-cores=true", logic="HO_ALL")
    asserted = host.add("(= f (lambda ((a Int)) (+ a 1)))", f"(not {payable_text('(f x)')})", "(> x 118)")
    assert host.solver.checkSat().isUnsat() and set(host.solver.getUnsatCore()) == set(asserted)


RISING = "(and (forall ((z Int)) (=> (> z x) (> (f z) (f x)))) (> (f 1) 5))"


def test_a_separating_conjunction_is_no_function_of_its_parts():
    host = Host("incremental=false tlimit-per=500", declarations="(declare-heap (Int Int)) (declare-fun f (Int) Int)")
    cells = ["(pto x 1)", "(pto y 2)", "(pto x 3)", "(pto y 4)"]
    host.add(f"(sep {cells[0]} {cells[1]})", f"(not (sep {cells[2]} {cells[3]}))", *(f"(not {cell})" for cell in cells))
    host.add(RISING)
    assert not host.solver.checkSat().isUnsat()


@pytest.mark.parametrize("claim", ["(distinct (ite (> y 0) (h 0) (h 1)) (h 1))", "(distinct (h x) (h y))"])
def test_an_equation_of_a_foreign_sort_may_simplify_in_a_candidate(claim):
    host = Host("tlimit-per=500", declarations="(declare-sort U 0) (declare-fun h (Int) U) (declare-fun f (Int) Int)")
    host.add(RISING, claim)
    assert host.solver.checkSat().isSat() and host.solver.getValue(host.term(claim)).getBooleanValue()


def test_the_plugin_gives_equivalents_and_keeps_patterns():
    host = Host()
    plugin = qlia.cvc5.Plugin(host.solver.getTermManager())
    formula = host.term("(forall ((n Int)) (! (=> (exists ((k Int)) (= n (+ k k))) (> (f n) 0)) :pattern ((f n))))")
    reduced = plugin.abstract(formula)
    assert str(reduced).count(":pattern") == 1 and str(reduced).count("forall") + str(reduced).count("exists") == 1
    declarations = "(declare-fun f (Int) Int)"
    assert z3_proves(z3.parse_smt2_string(f"{declarations} (assert (= {formula} {reduced}))")[0])
