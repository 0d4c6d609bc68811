// The C++ header.
#include <sstream>

#include <qlia.hpp>

#include "check.h"

using namespace qlia;

static Term payable(const Term &amount) {
    Term a = amount.context().int_var("a"), b = amount.context().int_var("b");
    return exists({a, b}, a >= 0 && b >= 0 && 5 * a + 7 * b == amount);
}

template <class Call>
static qlia_status status_thrown(Call call) {
    try {
        call();
    } catch (const Error &error) {
        return *error.what() ? error.status() : QLIA_OK;
    }
    return QLIA_OK;
}

static void operators_build_their_smtlib_terms() {
    Context context;
    Term x = context.int_var("x"), p = context.bool_var("p");
    std::ostringstream out;
    for (const Term &term : {x + 1, 1 - x, 2 * x, x / 2, x % 2, -x, abs(x), ite(p, x, 0)}) out << term;
    for (const Term &term : {x == 1, x != 1, x <= 1, x < 1, x >= 1, x > 1}) out << term;
    for (const Term &term : {p && true, p || false, p ^ p, !p, implies(p, p)}) out << term;
    CHECK(out.str() ==
          "(+ x 1)(- 1 x)(* 2 x)(div x 2)(mod x 2)(- x)(abs x)(ite p x 0)"
          "(= x 1)(distinct x 1)(<= x 1)(< x 1)(>= x 1)(> x 1)"
          "(and p true)(or p false)(xor p p)(not p)(=> p p)");
    CHECK(context.value(UINT64_MAX).to_decimal() == "18446744073709551615");
}

static void terms_are_read_back() {
    Context context;
    Term x = context.int_var("x"), sum = context.term(QLIA_KIND_ADD, {x, x, context.value("3")});
    CHECK(sum.kind() == QLIA_KIND_ADD && sum.sort() == QLIA_SORT_INT && sum.children().at(1).name() == "x");
    CHECK(sum.substitute({{x, context.value(4)}}).to_int64() == 11 && context.value(true).to_bool());
}

static void objects_outlive_what_made_them() {
    Term p = Context().int_var("p"), r = p.context().int_var("r");
    Model model = [&] {
        Solver first(p.context());
        first.add(!payable(p) && forall({r}, implies(r > p, payable(r))));
        Solver moved = std::move(first);
        CHECK(moved.check() == Result::Sat && moved.statistics().at("checks") == 1);
        return moved.model();
    }();
    CHECK(model.get_int64(p) == 23 && model.get_decimal(-p) == "-23" && model.get_bool(payable(p + 1)));
}

static void failures_are_thrown_with_their_status() {
    Context context;
    Term x = context.int_var("x");
    Solver solver(context);
    CHECK(status_thrown([&] { x * x; }) == QLIA_ERROR_UNSUPPORTED);
    CHECK(status_thrown([&] { solver.pop(); }) == QLIA_ERROR_STATE);
    CHECK(status_thrown([&] { solver.model(); }) == QLIA_ERROR_STATE);
    CHECK(status_thrown([&] { solver.check({x}); }) == QLIA_ERROR_ARGUMENT);
    CHECK(status_thrown([&] { solver.read_smtlib("(assert"); }) == QLIA_ERROR_SYNTAX);
}

static void a_callback_that_throws_stops_the_check() {
    Context context;
    Solver solver(context);
    solver.add(!payable(context.int_var("x")));
    solver.set_terminate([]() -> bool { throw std::logic_error("enough"); });
    CHECK(solver.check() == Result::Unknown && solver.reason_unknown() == "interrupted");
    solver.set_terminate(nullptr);
    CHECK(solver.check() == Result::Sat);
}

static void cores_objectives_and_elimination_come_back() {
    Context context;
    Term x = context.int_var("x");
    Solver solver(context);
    solver.declare(x);
    solver.read_smtlib("(define-fun large () Bool (> x 23))");
    solver.add(solver.eliminate(!payable(x)), "gap");
    CHECK(solver.check({solver.lookup("large")}) == Result::Unsat);
    CHECK(solver.unsat_core() == std::vector<std::string>{"gap"} && solver.unsat_assumptions().size() == 1);
    solver.push();
    solver.maximize(x);
    CHECK(solver.check() == Result::Sat && solver.objective(0).value == "23");
    CHECK(solver.objective_bound(0).value == "23" && solver.best_model().get_int64(x) == 23);
    solver.pop();
    solver.minimize(x);
    CHECK(solver.check() == Result::Sat && solver.objective(0).kind == QLIA_OPTIMUM_UNBOUNDED);
    std::size_t cost = solver.add_soft(x == 5, 3);
    CHECK(solver.add_soft(x == 6) == cost && solver.check() == Result::Sat && solver.objective(cost).value == "3");
}

static void sets_answer_every_question() {
    Context context;
    Term x = context.int_var("x");
    Solver solver(context);
    Set gaps = solver.compile(x >= 0 && !payable(x), {x}), naturals = solver.compile(x >= 0, {x});
    CHECK(gaps.contains({"23"}) && !gaps.contains_int64({24}) && gaps.parameters().at(0).get() == x.get());
    CHECK(gaps.is_subset(naturals) && !gaps.is_equal(naturals) && !gaps.is_empty());
    CHECK(gaps.count() == "12" && !naturals.count() && gaps.minimize(x).value == "1" && gaps.maximize(x).value == "23");
    auto [member, region] = gaps.explain({"100"});
    CHECK(!member && region.substitute({{x, context.value(100)}}).to_bool());
    int sum = 0;
    for (auto point = gaps.next(); point; point = gaps.next(point)) sum += std::stoi(point->at(0));
    CHECK(sum == 1 + 2 + 3 + 4 + 6 + 8 + 9 + 11 + 13 + 16 + 18 + 23);
    CHECK(naturals.to_dot().find("digraph") == 0);
    Set unit = solver.compile(context.value(true), {});
    CHECK(unit.next() == Point() && !unit.next(Point()));
}

static void answers_come_with_terms() {
    Context context;
    Term x = context.int_var("x"), y = context.int_var("y"), even = exists({y}, x == 2 * y);
    Solver solver(context);
    CHECK(solver.witnesses(even).at(0).substitute({{x, context.value(14)}}).to_int64() == 7);
    solver.add(even);
    CHECK(solver.check() == Result::Sat && !solver.project(even).substitute({{x, context.value(3)}}).to_bool());
    solver.add(x == 3);
    CHECK(solver.check() == Result::Unsat && solver.certificate().find("(certificate unsat") == 0);
    CHECK(solver.interpolants({even, x == 3}).at(0).substitute({{x, context.value(8)}}).to_bool());
}

int main() {
    RUN(operators_build_their_smtlib_terms);
    RUN(terms_are_read_back);
    RUN(objects_outlive_what_made_them);
    RUN(failures_are_thrown_with_their_status);
    RUN(a_callback_that_throws_stops_the_check);
    RUN(cores_objectives_and_elimination_come_back);
    RUN(answers_come_with_terms);
    RUN(sets_answer_every_question);
    return finish();
}
