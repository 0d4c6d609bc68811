"""Functions and arrays around quantified LIA: problems for a host solver with qlia inside.

Each predicate has a quantified definition and a closed form that is known from number theory.
With the closed forms, any SMT solver can confirm an answer or a model without qlia.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from bench.families.coins import WORDINGS, frobenius, least_payable, payable
from bench.problems import Instance
from bench.terms import Term, every, forall, items, parse, show, some

DECLARATIONS = """(set-logic ALL)
(declare-fun f (Int) Int)
(declare-fun g (Int Int) Int)
(declare-fun on (Int) Bool)
(declare-const a (Array Int Int))
(declare-const b (Array Int Int))
(declare-const i Int)
(declare-const j Int)
(declare-const k Int)
"""

# For each name: the parameters, the quantified definition and the closed form.
Predicates = dict[str, tuple[str, str, str]]


@dataclass(frozen=True)
class Case:
    name: str
    predicates: Predicates
    claims: str
    is_sat: bool

    def text(self, is_closed: bool = False) -> str:
        """The script up to its check."""
        definitions = [
            f"(define-fun {name} ({parameters}) Bool {closed if is_closed else quantified})\n"
            for name, (parameters, quantified, closed) in self.predicates.items()
            if f"({name} " in self.claims
        ]
        return "".join([DECLARATIONS, *definitions, *(f"(assert {show(claim)})\n" for claim in parse(self.claims))])

    def observed(self) -> list[str]:
        """The integer and Boolean terms whose values fix the truth of every ground claim."""
        found, stack = {"i", "j", "k"}, list[Term](parse(self.claims))
        while stack:
            term = stack.pop()
            if isinstance(term, tuple) and term[0] != "forall":
                found |= {show(term)} if term[0] in ("f", "g", "on", "select") else set()
                stack += items(term)[1:]
        return sorted(found)


def _coin_cases(coins: Sequence[int]) -> Iterator[Case]:
    least, last = least_payable(coins), frobenius(coins)
    table = some(every([("=", ("mod", "P", coins[0]), key), (">=", "P", value)]) for key, value in least.items())
    predicates = {
        "payable": ("(P Int)", show(payable(coins, "P")), show(table)),
        "safe": ("(P Int)", show(forall(["R"], (">=", "R", "P"), payable(coins, "R"))), f"(> P {last})"),
        "last": ("(P Int)", show(WORDINGS["greatest"](coins)), f"(= P {last})"),
    }
    third = [amount for amount in range(last + 1) if amount < least[amount % coins[0]]][-3]
    for is_sat in (True, False):
        slack = int(is_sat)
        scenarios = {
            "equal-arguments": f"(last (f i)) (<= i j i) (payable (+ (f j) {slack}))",
            "stored-price": f"""(= b (store a i k)) (safe k) (not (payable (select b j))) (> (select b j) 0)
                (<= i j (+ i {slack}))""",
            "three-gaps": f"""(= j (+ i 1)) (= k (+ j 1)) (>= (select a i) {third + 1 - slack})
                (< (select a i) (select a (+ i 1))) (< (select a j) (select a k)) (not (safe (select a (+ i 2))))
                (not (payable (select a i))) (not (payable (select a j))) (not (payable (select a k)))""",
            "swap": f"""(= b (store (store a i (select a j)) j (select a i))) (last (select a i))
                (safe (select a j)) (>= (+ (select b j) {slack}) (select b i))""",
            "guarded-fee": f"""(= (g i j) (ite (on i) (f i) (+ (f i) {2 - slack}))) (= j k)
                (last (- (f i) 1)) (or (on k) (not (safe (- (g i k) 2)))) (= i k) (not (on j))""",
        }
        if not is_sat:
            # The first quantifier is not LIA, so it stays with the host.
            scenarios["host-quantifier"] = f"(forall ((n Int)) (> (f n) {last})) (not (safe (f (select a i))))"
        for name, claims in scenarios.items():
            yield Case(f"{name}-{'-'.join(map(str, coins))}", predicates, claims, is_sat)


_OTHERS: Predicates = {
    "sixth": ("(v Int)", "(exists ((n Int)) (= v (+ (* 6 n) 1)))", "(= (mod v 6) 1)"),
    "avoids": ("(v Int)", "(forall ((n Int)) (distinct v (* 3 n)))", "(distinct (mod v 3) 0)"),
    "holds-week": ("(l Int) (h Int)", "(exists ((n Int)) (<= l (* 7 n) h))", "(<= l (* 7 (div h 7)))"),
    "hashed": (
        "(v Int)",
        "(exists ((n Int)) (= v (mod (+ (* 2654435768 n) 5) 4294967296)))",
        "(and (<= 0 v 4294967295) (= (mod v 8) 5))",
    ),
    "cell": (
        "(v Int)",
        "(exists ((r Int) (c Int)) (and (<= 0 r 479) (<= 0 c 639) (= v (+ (* 2048 r) (* 3 c)))))",
        "(and (<= 0 (div v 2048) 479) (<= (mod v 2048) 1917) (= (mod (mod v 2048) 3) 0))",
    ),
    "parity": (
        "(odd Bool) (v Int)",
        "(forall ((n Int)) (distinct v (+ (* 2 n) (ite odd 0 1))))",
        "(= odd (= (mod v 2) 1))",
    ),
    "stamps": (
        "(v Int)",
        "(exists ((m Int) (n Int)) (and (>= m 0) (>= n 0) (= v (+ (* 3 m) (* 5 n)))))",
        "(or (= v 0) (= v 3) (= v 5) (= v 6) (>= v 8))",
    ),
}


def _other_cases() -> Iterator[Case]:
    for slack in (1, 0):
        scenarios = {
            "residues": f"(sixth (f i)) (avoids (- (f j) {1 + slack})) (<= i j i)",
            "week": f"(not (holds-week (f i) (f (f j)))) (= (f j) k) (>= (- (f k) (f i)) {6 - slack})",
            "hashes": f"""(hashed (select a i)) (hashed (select b j)) (= b (store a k (+ (select a i) {4 + 4 * slack})))
                (= j k)""",
            "cells": f"(cell (g i j)) (cell (+ (g i k) {1 + 2 * slack})) (<= j k j) (> (g i j) 500000)",
            "parities": f"(parity (on i) (f i)) (parity (on j) (+ (f j) {1 + slack})) (= (- i j) 0)",
            "closure": f"""(stamps (f i)) (stamps (f j)) (= (g i j) (+ (f i) (f j) {slack})) (= k j)
                (not (stamps (g i k)))""",
            "nested": f"(not (avoids (f (ite (sixth (* 2 i)) j k)))) (sixth (+ (f k) {slack}))",
        }
        for name, claims in scenarios.items():
            yield Case(name, _OTHERS, claims, bool(slack))


def cases() -> list[Case]:
    by_coins = [case for coins in [(31, 37), (101, 103), (61, 67, 71)] for case in _coin_cases(coins)]
    return [*by_coins, *_other_cases()]


def family(rng: Random) -> Iterator[Instance]:
    for case in cases():
        yield Instance(f"{case.name}-{'sat' if case.is_sat else 'unsat'}", case.text() + "(check-sat)\n", case.is_sat)
