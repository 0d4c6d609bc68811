// The adapter for cvc5. With arguments it is the driver of adapter.hpp.
#include "../tools/cvc5_reader.hpp"

#include "adapter.hpp"

namespace {

using qlia::adapter::Cvc5Host;
using script::Cvc5Reader;

struct Own {
    static std::string text(const cvc5::Term &term) { return std::to_string(term.getId()); }
    static std::vector<cvc5::Term> core(cvc5::Solver &solver) { return solver.getUnsatAssumptions(); }
    static std::vector<cvc5::Term> assertions(cvc5::Solver &solver) { return solver.getAssertions(); }
};

using Usual = Promises<Cvc5Host, Cvc5Reader, Own>;

struct WithCores : Cvc5Reader {
    explicit WithCores(std::chrono::milliseconds time) : Cvc5Reader(time) { set_option("produce-unsat-cores", "true"); }
};

void a_core_has_the_assertions_that_conflict() {
    Session<Cvc5Host, WithCores> it;
    std::vector<cvc5::Term> conflict{it.term(frobenius("(f x)")), it.term("(< (f x) 10199)")};
    for (const cvc5::Term &formula : {conflict[0], it.term("(> y 0)"), conflict[1]}) it.adapter.add(formula);
    CHECK(it.adapter.check() == QLIA_UNSAT);
    CHECK(Usual::texts(it.adapter.unsat_core()) == Usual::texts(conflict));
}

void what_is_asserted_straight_after_an_answer_stays() {
    Usual::Fixture it;
    it.add(frobenius("x"));
    CHECK(it.adapter.check() == QLIA_SAT && it.value("x") == "10199");
    it.reader.solver.assertFormula(it.term("(= y (+ x 1))"));
    CHECK(it.adapter.check() == QLIA_SAT && it.value("y") == "10200");
}

struct WithoutQuantifiers : Cvc5Reader {
    explicit WithoutQuantifiers(std::chrono::milliseconds time) : Cvc5Reader(time, "QF_AUFLIA") {}
};

void a_logic_without_quantifiers_leaves_them_to_qlia() {
    Session<Cvc5Host, WithoutQuantifiers> it;
    it.add("(< 3 x 6)");
    it.adapter.push();
    it.add(odd("x"));
    for (int round = 0; round < 2; round++) CHECK(it.adapter.check({it.term("(= x 4)")}) == QLIA_UNSAT);
    it.adapter.push();
    CHECK(it.adapter.check() == QLIA_SAT && it.value("x") == "5");
    it.add("(= x 4)");
    CHECK(it.adapter.check() == QLIA_UNSAT);
    it.adapter.pop(), it.adapter.pop();
    CHECK(it.adapter.check({it.term("(= x 4)")}) == QLIA_SAT);
    CHECK(it.adapter.check({it.term(odd("x"))}) == QLIA_SAT && it.value("x") == "5");
    CHECK(it.adapter.check({it.term("(= x 3)")}) == QLIA_UNSAT);
}

} // namespace

int main(int argc, char **argv) {
    if (argc > 1) return drive<Cvc5Host, Cvc5Reader>({argv + 1, argv + argc});
    Usual::run();
    Promises<Weak<Cvc5Host>, Cvc5Reader, Own>::run();
    RUN(a_core_has_the_assertions_that_conflict);
    RUN(what_is_asserted_straight_after_an_answer_stays);
    RUN(a_logic_without_quantifiers_leaves_them_to_qlia);
    return finish();
}
