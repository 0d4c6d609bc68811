// Z3, cvc5 and qlia linked into one process, where no symbol of one may displace another's.
#include <cvc5/cvc5.h>
#include <z3++.h>

#include <qlia.hpp>

#include "../check.h"

static void all_three_find_the_multiple_of_seven_between_40_and_45() {
    z3::context z3_context;
    z3::solver z3_solver(z3_context);
    z3::expr a = z3_context.int_const("a");
    z3_solver.add(40 < 7 * a && 7 * a < 45);

    cvc5::Solver cvc5_solver;
    cvc5_solver.setOption("produce-models", "true");
    cvc5::Term b = cvc5_solver.mkConst(cvc5_solver.getIntegerSort());
    cvc5::Term multiple = cvc5_solver.mkTerm(cvc5::MULT, {cvc5_solver.mkInteger(7), b});
    cvc5_solver.assertFormula(cvc5_solver.mkTerm(cvc5::LT, {cvc5_solver.mkInteger(40), multiple, cvc5_solver.mkInteger(45)}));

    qlia::Context context;
    qlia::Solver solver(context);
    qlia::Term c = context.int_var("c");
    solver.add(40 < 7 * c && 7 * c < 45);

    CHECK(z3_solver.check() == z3::sat && z3_solver.get_model().eval(a).get_numeral_int() == 6);
    CHECK(cvc5_solver.checkSat().isSat() && cvc5_solver.getValue(b).getInt64Value() == 6);
    CHECK(solver.check() == qlia::Result::Sat && solver.model().get_int64(c) == 6);
}

int main() {
    RUN(all_three_find_the_multiple_of_seven_between_40_and_45);
    return finish();
}
