"""The coin problem: the greatest amount that coins of 6, 9 and 20 cannot pay."""

from qlia import And, Exists, ForAll, Implies, Ints, Not, Solver, Term, sat

a, b, c, p, r = Ints("a b c p r")


def payable(amount: Term) -> Term:
    return Exists([a, b, c], And(a >= 0, b >= 0, c >= 0, 6 * a + 9 * b + 20 * c == amount))


solver = Solver()
solver.add(Not(payable(p)), ForAll(r, Implies(r > p, payable(r))))
if solver.check() == sat:
    print("The Frobenius number of 6 9 20 is", solver.model()[p])
