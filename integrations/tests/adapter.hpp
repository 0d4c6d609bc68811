// What users of any host rely on, and a driver for scripts. z3.cpp and cvc5.cpp add what is their host's own.
#ifndef ADAPTER_HPP
#define ADAPTER_HPP

#include <future>
#include <sstream>

#include "../tools/script.hpp"

#include "../../capi-tests/check.h"

using namespace std::chrono_literals;
using qlia::adapter::Theory;
using qlia::adapter::Verdict;

// A host that gives up at once on a problem with a quantifier, so that every such answer is qlia's.
template <class Host> struct Weak : Host {
    using Host::Host;

    Verdict attempt(const std::vector<typename Host::Expr> &assumptions, std::chrono::milliseconds time) {
        auto stack = Host::problem(false, time).first;
        for (stack.insert(stack.end(), assumptions.begin(), assumptions.end()); !stack.empty();) {
            auto shape = Host::describe(stack.back(), 0);
            if (!shape.variables.empty()) return Verdict::Unknown;
            stack.pop_back();
            stack.insert(stack.end(), shape.children.begin(), shape.children.end());
        }
        return Host::attempt(assumptions, time);
    }

    std::string reason_unknown() const { return "incomplete"; }
};

// A host with just the members that a plain one needs.
template <class Host> class Bare {
  public:
    using Solver = typename Host::Solver;
    using Expr = typename Host::Expr;
    using Exprs = std::vector<Expr>;

    explicit Bare(Solver &solver) : host_(solver) {}
    void prepare() { host_.prepare(); }
    static uint64_t id(const Expr &expr) { return Host::id(expr); }
    qlia::adapter::Node<Expr> inspect(const Expr &expr) { return host_.inspect(expr); }
    Expr number(const std::string &decimal) { return host_.number(decimal); }
    Expr truth(bool value) { return host_.truth(value); }
    Expr apply(qlia_kind kind, const Exprs &args) { return host_.apply(kind, args); }
    Expr proxy() { return host_.proxy(); }
    Expr substitute(const Expr &expr, const Exprs &from, const Exprs &to) { return host_.substitute(expr, from, to); }
    void add(const Expr &formula) { host_.add(formula); }
    void push() { host_.push(); }
    void pop() { host_.pop(); }
    Verdict check(const Exprs &assumptions) { return host_.check(assumptions); }
    Expr evaluate(const Expr &expr) { return host_.evaluate(expr); }
    Exprs core() { return host_.core(); }

  private:
    Host host_;
};

inline script::Sexp parse(const std::string &command) {
    std::istringstream input(command);
    return *script::read_command(input);
}

inline std::string odd(const std::string &term) { return "(forall ((k Int)) (distinct " + term + " (+ k k)))"; }

inline std::string payable(const std::string &amount) {
    return "(exists ((m Int) (n Int)) (and (>= m 0) (>= n 0) (= " + amount + " (+ (* 101 m) (* 103 n)))))";
}

// Neither host decides this. It holds just where `term` is 10199.
inline std::string frobenius(const std::string &term) {
    return "(and (not " + payable(term) + ") (forall ((r Int)) (=> (> r " + term + ") " + payable("r") + ")))";
}

// A solver with its adapter, and terms from text.
template <class Host, class Reader> struct Session {
    using Expr = typename Host::Expr;

    Reader reader{0ms};
    Theory<Host> adapter{reader.solver};

    Session() {
        for (const char *name : {"x", "y"}) declare(name, "() Int");
        declare("f", "(Int) Int"), declare("a", "() (Array Int Int)"), declare("p", "() Bool"), declare("q", "() Bool");
    }

    void declare(const std::string &name, const std::string &sorts) {
        reader.declare(parse("(declare-fun " + name + " " + sorts + ")"));
    }
    Expr term(const std::string &text) { return reader.term(parse("(term " + text + ")")[1]); }
    void add(const std::string &text) { adapter.add(term(text)); }
    std::string value(const std::string &text) { return reader.value(term(text)); }

    // Thirty pigeons in twenty-nine holes: far more work than any test waits for.
    void add_endless() {
        auto sits = [](int pigeon, int hole) { return " s" + std::to_string(pigeon) + "_" + std::to_string(hole); };
        for (int pigeon = 0; pigeon < 30; pigeon++) {
            std::string somewhere, alone = " true";
            for (int hole = 0; hole < 29; hole++) {
                declare(sits(pigeon, hole), "() Bool");
                somewhere += sits(pigeon, hole);
                for (int other = 0; other < pigeon; other++)
                    alone += " (not (and" + sits(pigeon, hole) + sits(other, hole) + "))";
            }
            add("(and (or" + somewhere + ")" + alone + ")");
        }
    }
};

// `Own` has what differs between the hosts: `text`, `core` and `assertions`.
template <class Host, class Reader, class Own> struct Promises {
    using Fixture = Session<Host, Reader>;
    using Exprs = std::vector<typename Host::Expr>;

    static std::vector<std::string> texts(const Exprs &exprs) {
        std::vector<std::string> sorted;
        for (const auto &expr : exprs) sorted.push_back(Own::text(expr));
        std::sort(sorted.begin(), sorted.end());
        return sorted;
    }

    static void a_core_has_the_two_assumptions_of_twenty_that_conflict() {
        Fixture it;
        Exprs conflict{it.term(frobenius("(f x)")), it.term("(< (f x) 10199)")}, assumptions = conflict;
        for (int i = 0; i < 18; i++)
            assumptions.insert(assumptions.begin() + i % 3, it.term("(> y " + std::to_string(i) + ")"));
        CHECK(it.adapter.check(assumptions) == QLIA_UNSAT);
        CHECK(texts(it.adapter.unsat_core()) == texts(conflict));
        CHECK(texts(Own::core(it.reader.solver)) == texts(conflict));
        CHECK(it.adapter.check() == QLIA_SAT);
    }

    static void a_model_has_the_callers_symbols_alone() {
        Fixture it;
        it.add(frobenius("(f x)"));
        it.add("(forall ((i Int)) (=> (<= 0 i 5) (= (select a i) (f x))))");
        CHECK(it.adapter.check() == QLIA_SAT);
        CHECK(it.value("(f x)") == "10199" && it.value("(select a 3)") == "10199");
        CHECK(it.reader.model().find("qlia") == std::string::npos);
    }

    static void reset_drops_every_level_and_assertion() {
        Fixture it;
        it.add(odd("x"));
        it.adapter.push();
        it.add("(= x 4)");
        CHECK(it.adapter.check() == QLIA_UNSAT);
        it.adapter.reset();
        it.add("(= x 4)");
        CHECK(it.adapter.check() == QLIA_SAT && it.value("x") == "4");
        it.add(frobenius("y"));
        CHECK(it.adapter.check() == QLIA_SAT && it.value("y") == "10199");
        it.adapter.reset();
        CHECK(it.adapter.check({it.term("(= y 0)")}) == QLIA_SAT);
    }

    static void one_timeout_ends_a_check_and_the_solver_goes_on() {
        Fixture it;
        it.add(odd("x"));
        it.adapter.push();
        it.add_endless();
        it.adapter.set_timeout(150ms);
        CHECK(it.adapter.check() == QLIA_UNKNOWN && it.adapter.reason_unknown() == "timeout");
        it.adapter.pop();
        it.adapter.set_timeout(0ms);
        CHECK(it.adapter.check({it.term("(= x 4)")}) == QLIA_UNSAT);
    }

    static void one_interrupt_ends_a_check_and_the_solver_goes_on() {
        Fixture it;
        it.adapter.interrupt();
        it.add(odd("x"));
        it.adapter.push();
        it.add_endless();
        std::promise<void> over;
        std::thread other([&, done = over.get_future()] {
            while (done.wait_for(100ms) == std::future_status::timeout) it.adapter.interrupt();
        });
        CHECK(it.adapter.check() == QLIA_UNKNOWN && it.adapter.reason_unknown() == "interrupted");
        over.set_value();
        other.join();
        it.adapter.pop();
        CHECK(it.adapter.check({it.term("(= x 4)")}) == QLIA_UNSAT);
    }

    static void checks_leave_no_clauses_behind() {
        Fixture it;
        Exprs base{it.term(odd("(f x)"))};
        it.adapter.add(base[0]);
        it.adapter.push();
        it.add("(> y x)");
        std::vector<std::string> before = texts(Own::assertions(it.reader.solver));
        for (int i = 0; i < 40; i++) {
            CHECK(it.adapter.check({it.term("(= (f x) " + std::to_string(i) + ")")}) ==
                  (i % 2 ? QLIA_SAT : QLIA_UNSAT));
        }
        it.adapter.push();
        CHECK(texts(Own::assertions(it.reader.solver)) == before);
        it.adapter.pop(), it.adapter.pop();
        CHECK(texts(Own::assertions(it.reader.solver)) == texts(base));
    }

    static void run() {
        RUN(a_core_has_the_two_assumptions_of_twenty_that_conflict);
        RUN(a_model_has_the_callers_symbols_alone);
        RUN(reset_drops_every_level_and_assertion);
        RUN(one_timeout_ends_a_check_and_the_solver_goes_on);
        RUN(one_interrupt_ends_a_check_and_the_solver_goes_on);
        RUN(checks_leave_no_clauses_behind);
    }
};

// `weak` or `plain`, then milliseconds and the host's options: runs the script on standard input.
template <class Host, class Reader> int drive(const std::vector<std::string> &arguments) {
    std::chrono::milliseconds timeout(std::stoi(arguments.at(1)));
    std::vector<std::string> options(arguments.begin() + 2, arguments.end());
    if (arguments[0] == "weak") script::run<Host, Theory<Weak<Host>>, Reader>(std::cin, timeout, options);
    else script::run<Host, Theory<Bare<Host>>, Reader>(std::cin, timeout, options);
    return 0;
}

#endif
