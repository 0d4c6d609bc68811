// The adapter for Z3. With arguments it is the driver of adapter.hpp.
#include "../tools/z3_reader.hpp"

#include "adapter.hpp"

namespace {

using qlia::adapter::Z3Host;
using script::Z3Reader;

struct Own {
    static std::string text(const z3::expr &expr) { return expr.to_string(); }
    static std::vector<z3::expr> core(z3::solver &solver) { return members(solver.unsat_core()); }
    static std::vector<z3::expr> assertions(z3::solver &solver) { return members(solver.assertions()); }

    static std::vector<z3::expr> members(const z3::expr_vector &vector) {
        std::vector<z3::expr> exprs;
        for (const z3::expr &member : vector) exprs.push_back(member);
        return exprs;
    }
};

using Usual = Promises<Z3Host, Z3Reader, Own>;
using Texts = std::vector<std::string>;

// Through the adapter, and straight to the solver.
void tracked_assertions_are_in_the_core() {
    for (bool is_direct : {false, true}) {
        Usual::Fixture it;
        auto track = [&](const std::string &text, const char *name) {
            is_direct ? it.reader.solver.add(it.term(text), name) : it.adapter.add(it.term(text), name);
        };
        track(frobenius("(f x)"), "coins");
        track("(> y 0)", "idle");
        CHECK(it.adapter.check() == QLIA_SAT && it.value("(f x)") == "10199");
        it.adapter.push();
        track("(< (f x) 10199)", "low");
        CHECK(it.adapter.check() == QLIA_UNSAT);
        CHECK(Usual::texts(it.adapter.unsat_core()) == Texts{"coins", "low"});
        CHECK(Usual::texts(Own::core(it.reader.solver)) == Texts{"coins", "low"});
        it.adapter.pop();
        CHECK(it.adapter.check() == QLIA_SAT);
        CHECK(it.adapter.check({it.term("(< y 0)")}) == QLIA_UNSAT);
        CHECK(Usual::texts(it.adapter.unsat_core()) == Texts{"(< y 0)", "idle"});
    }
}

void an_implication_is_not_taken_for_a_tracked_assertion() {
    Usual::Fixture it;
    it.add("(=> p (< (f x) 10199))");
    it.add(frobenius("(f x)"));
    CHECK(it.adapter.check() == QLIA_SAT && it.value("p") == "false");
    CHECK(it.adapter.check() == QLIA_SAT);
}

void a_tracker_may_guard_an_implication_too() {
    Usual::Fixture it;
    it.add("(=> p q)");
    it.adapter.push();
    it.adapter.add(it.term("(> y 0)"), it.term("p"));
    it.add(frobenius("x"));
    it.adapter.set_timeout(200ms);
    CHECK(it.adapter.check() != QLIA_UNSAT);
    CHECK(it.adapter.check({it.term("(< y 0)")}) == QLIA_UNSAT);
    it.adapter.pop();
    CHECK(it.adapter.check({it.term("(not q)")}) == QLIA_SAT);
}

void what_z3s_preprocessing_removed_is_in_the_model_and_stays_asserted() {
    Usual::Fixture it;
    it.add("(= y (+ x 1))");
    it.add(frobenius("x"));
    CHECK(it.adapter.check() == QLIA_SAT && it.value("x") == "10199" && it.value("y") == "10200");
    CHECK(it.adapter.check({it.term("(= x y)")}) == QLIA_UNSAT);
}

void recursive_functions_keep_their_meaning_and_their_cores() {
    Usual::Fixture it;
    it.reader.declare(parse("(define-fun-rec total ((n Int)) Int (ite (<= n 0) 0 (+ n (total (- n 1)))))"));
    it.add(frobenius("x"));
    std::vector<z3::expr> assumptions{it.term("(> y 0)"), it.term("(= (- x 10190) (total 4))")};
    CHECK(it.adapter.check(assumptions) == QLIA_UNSAT &&
          Usual::texts(it.adapter.unsat_core()) == Usual::texts({assumptions[1]}));
    CHECK(it.adapter.check({it.term("(= (- x 10189) (total 4))")}) == QLIA_SAT);
}

void a_model_that_qlia_cannot_evaluate_stands() {
    Usual::Fixture it;
    it.add("(distinct a (lambda ((k Int)) (+ k 1)))");
    it.add("(exists ((k Int)) (and (> k x) (exists ((i Int)) (= 1 (select a i)))))");
    CHECK(it.adapter.check() == QLIA_SAT);
}

void the_interrupt_of_the_context_ends_a_check() {
    Usual::Fixture it;
    it.add_endless();
    std::promise<void> over;
    std::thread other([&, done = over.get_future()] {
        if (done.wait_for(500ms) == std::future_status::timeout) it.reader.solver.ctx().interrupt();
    });
    it.adapter.set_timeout(30s);
    CHECK(it.adapter.check() == QLIA_UNKNOWN && it.adapter.reason_unknown() == "interrupted");
    over.set_value();
    other.join();
}

void a_solver_from_a_tactic_has_the_model() {
    Usual::Fixture it;
    it.reader.solver =
        (z3::tactic(it.reader.solver.ctx(), "simplify") & z3::tactic(it.reader.solver.ctx(), "smt")).mk_solver();
    it.add(odd("(f x)"));
    it.add("(< 6 (f x) 9)");
    Theory<Weak<Z3Host>> adapter(it.reader.solver);
    CHECK(adapter.check() == QLIA_SAT && it.value("(f x)") == "7");
    CHECK(adapter.check({it.term("(> (f x) 7)")}) == QLIA_UNSAT && adapter.unsat_core().size() == 1);
}

// It rejects every model in which `watched` is true.
struct Veto : z3::user_propagator_base {
    z3::expr watched;

    Veto(z3::solver &solver, z3::expr expr) : user_propagator_base(&solver), watched(expr) {
        register_fixed();
        add(watched);
    }
    void push() override {}
    void pop(unsigned) override {}
    user_propagator_base *fresh(z3::context &) override { return this; }

    void fixed(const z3::expr &, const z3::expr &value) override {
        z3::expr_vector culprits(ctx());
        culprits.push_back(watched);
        if (value.is_true()) conflict(culprits);
    }
};

void a_user_propagator_keeps_its_say() {
    Usual::Fixture it;
    Veto veto(it.reader.solver, it.term("p"));
    it.add(frobenius("x"));
    it.add("(= p (> x 0))");
    it.adapter.set_timeout(300ms);
    CHECK(it.adapter.check() != QLIA_SAT);
    CHECK(it.adapter.check({it.term("p")}) == QLIA_UNSAT);
}

} // namespace

int main(int argc, char **argv) {
    if (argc > 1) return drive<Z3Host, Z3Reader>({argv + 1, argv + argc});
    Usual::run();
    Promises<Weak<Z3Host>, Z3Reader, Own>::run();
    RUN(tracked_assertions_are_in_the_core);
    RUN(an_implication_is_not_taken_for_a_tracked_assertion);
    RUN(a_tracker_may_guard_an_implication_too);
    RUN(what_z3s_preprocessing_removed_is_in_the_model_and_stays_asserted);
    RUN(recursive_functions_keep_their_meaning_and_their_cores);
    RUN(a_model_that_qlia_cannot_evaluate_stands);
    RUN(the_interrupt_of_the_context_ends_a_check);
    RUN(a_solver_from_a_tactic_has_the_model);
    RUN(a_user_propagator_keeps_its_say);
    return finish();
}
