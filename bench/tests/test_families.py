"""The generators' answers against Z3, at sizes that Z3 can decide."""

from random import Random

import pytest
import z3

from bench.families import coins, large, layouts, mixed, quantifier_free, weights, wide, words
from bench.shuffle import shuffle
from bench.terms import parse

SMALL = {
    "weights": lambda rng: weights.family(rng, count=6, purses=[(7, 9), (9, 11, 13)]),
    "layouts": lambda rng: layouts.family(rng, shapes=[[(2, 2), (3, 2)]]),
    "words": lambda rng: words.family(rng, widths=[4]),
    "wide": lambda rng: wide.family(rng, size=2),
    "scheduling": lambda rng: quantifier_free.scheduling(rng, scale=1),
    "knapsack": lambda rng: quantifier_free.knapsack(rng, scale=1),
    "gaps": lambda rng: quantifier_free.gaps(rng, scale=1),
    "scaling": lambda rng: large.scaling(rng, sizes=[12]),
    "relations": lambda rng: large.relations(rng, sizes=[6]),
}

# In Z3's own units of work, so that a busy machine gives the same results.
AMPLE = 100_000_000


def is_sat(text, work=100_000):
    context, unchecked = z3.Context(), text.replace("(check-sat)", "")
    script = f"(set-option :rlimit {work}){unchecked}(check-sat)"
    return {"sat": True, "unsat": False, "unknown": None}[z3.Z3_eval_smtlib2_string(context.ref(), script).strip()]


@pytest.mark.parametrize("family", SMALL)
def test_stated_answers_are_those_of_z3_and_survive_shuffling(family):
    instances = list(SMALL[family](Random(1)))
    answers = [is_sat(shuffle(instance.text, seed)) for seed, instance in enumerate(instances)]
    assert [each.name for each, answer in zip(instances, answers, strict=True) if answer is (not each.is_sat)] == []
    assert set(answers) >= {True, False}
    assert len(answers) - answers.count(None) >= len(answers) // 3


@pytest.mark.parametrize("purse, number", [((3, 5), 7), ((6, 9, 20), 43), ((12, 16, 20, 27), 89)])
def test_frobenius_numbers_are_the_known_ones(purse, number):
    assert coins.frobenius(purse) == number


@pytest.mark.parametrize("wording", coins.WORDINGS)
def test_each_wording_holds_only_of_the_frobenius_number(wording):
    script = coins.problem((2, 5), wording)
    answers = [is_sat(f"{script}(assert (= P {amount}))") for amount in (1, 3, 4)]
    assert answers[0] is not True and answers[1] is not False and answers[2] is False


def test_mixed_problems_have_their_stated_answers_with_closed_forms():
    assert [case.name for case in mixed.cases() if is_sat(case.text(is_closed=True), AMPLE) != case.is_sat] == []


SHADOWING = """(set-info :status sat) (declare-const |x| Int) (declare-fun |a b| () Int) ; a comment (
(define-fun twice ((x Int)) Int (+ x x))
(assert (let ((x (- x 1)) (y x)) (forall ((y Int) (z Int)) (=> (= y (twice z)) (distinct y x)))))
(assert (= x |a b| {}))(check-sat)"""


@pytest.mark.parametrize("value, answer", [(4, True), (5, False)])
def test_shuffling_keeps_shadowing_and_leaves_no_name(value, answer):
    texts = {shuffle(SHADOWING.format(value), seed) for seed in range(4)}
    assert len(texts) == 4
    for text in texts:
        assert is_sat(text, AMPLE) == answer
        assert not {"x", "y", "z", "twice", "|x|", "|a"} & set(text.replace("(", " ").replace(")", " ").split())


@pytest.mark.parametrize("text", ["(assert (= x 1)", "(check-sat))"])
def test_unbalanced_parentheses_are_refused(text):
    with pytest.raises(ValueError, match="parenthesis"):
        parse(text)
