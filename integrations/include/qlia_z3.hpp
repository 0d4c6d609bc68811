// Z3 with qlia as its theory of quantifiers.
//
//     z3::solver solver(context);
//     qlia::Z3Adapter adapter(solver);
//     adapter.add(formula);
//     if (adapter.check() == QLIA_SAT) use(solver.get_model());
#ifndef QLIA_Z3_HPP
#define QLIA_Z3_HPP

#include "qlia_theory.hpp"
#include "qlia_watchdog.hpp"
#include "qlia_z3_terms.hpp"

namespace qlia {
namespace adapter {

class Z3Host : public Z3Terms {
  public:
    using Solver = z3::solver;
    using Time = std::chrono::milliseconds;

    explicit Z3Host(Solver &solver) : Z3Terms(solver.ctx()), solver_(solver) {}

    void prepare() {}
    void resume() {}
    void forget() { trackers_.clear(); }

    void add(const Expr &formula) { solver_.add(formula); }
    void add(const Expr &formula, const char *name) { add(formula, context_.bool_const(name)); }
    void push() { solver_.push(); }
    void reset() { solver_.reset(), declared_.clear(), residue_.reset(); }

    void add(const Expr &formula, const Expr &tracker) {
        solver_.add(formula, tracker);
        declared_.push_back({tracker, formula, Z3_solver_get_num_scopes(context_, solver_)});
    }

    void pop() {
        solver_.pop();
        unsigned level = Z3_solver_get_num_scopes(context_, solver_);
        while (!declared_.empty() && declared_.back().level > level) declared_.pop_back();
    }

    Verdict check(const Exprs &assumptions) { return verdict(solver_.check(list(assumptions))); }
    Exprs core() { return members(solver_.unsat_core()); }
    Expr evaluate(const Expr &expr) { return solver_.get_model().eval(expr, true); }

    Verdict attempt(const Exprs &assumptions, Time time) {
        std::optional<z3::expr_vector> whole;
        if (assumptions.empty() && Z3_solver_get_num_scopes(context_, solver_) == 0) whole = assertions();
        Verdict result = run(solver_, assumptions, time);
        if (whole && result == Verdict::Unknown) residue_ = Residue{solver_.assertions(), *whole};
        if (result == Verdict::Unknown) reason_ = watchdog_.has_fired() ? "timeout" : solver_.reason_unknown();
        // An incremental solver has one word for the interrupt of its context, and for a timeout of its own.
        if (reason_ == "canceled") reason_ = "interrupted";
        return result;
    }

    void interrupt() { watchdog_.expire(); }
    const std::string &reason_unknown() const { return reason_; }
    Time own_timeout() const { return {}; }

    // The assertions, and the trackers. Z3 shows a tracked assertion as `tracker => formula`.
    std::pair<Exprs, Exprs> problem(bool has_attempted, Time time) {
        Exprs assertions = members(this->assertions());
        if (has_attempted) find_trackers(assertions, time);
        return {assertions, has_attempted ? trackers_ : Exprs{}};
    }

    // The usual solver unfolds recursive functions as it takes an assertion, and nothing stops it then.
    void side_restart() {
        side_ = has_recursion_ ? z3::tactic(context_, "smt").mk_solver() : Solver(context_);
        if (has_recursion_) side_->set("unsat_core", true);
    }

    void side_add(const Expr &formula) { side_->add(formula); }
    Expr side_value(const Expr &expr) { return model_->eval(expr, true); }
    Exprs side_core() { return members(side_->unsat_core()); }
    void side_close() { side_.reset(), model_.reset(); }

    Verdict side_check(const Exprs &assumptions, Time time) {
        Verdict result = run(*side_, assumptions, time);
        if (result == Verdict::Sat) model_ = side_->get_model();
        return result;
    }

    // Z3 could fail on its quantifiers even with `conditions`, which imply them. So where it can be filled again, it
    // is emptied first. A solver that was made from a tactic forgets its model at a pop, and gets them as assumptions.
    bool adopt_model(Exprs conditions, const Exprs &assumptions, Time time) {
        bool is_refillable = are_trackers_known_ && !has_propagator();
        if (!is_refillable) time = time.count() > 0 ? std::min(time, CONFIRMATION_TIME) : CONFIRMATION_TIME;
        if ((is_refillable ? run_emptied(conditions, time) : run_with(conditions, assumptions, time)) != Verdict::Sat) {
            return false;
        }
        if (model_text() == adopted_) return true;
        conditions.insert(conditions.end(), assumptions.begin(), assumptions.end());
        return run(solver_, conditions, time) == Verdict::Sat;
    }

    void adopt_core(const Exprs &core, const Exprs &assumptions, Time time) {
        std::unordered_set<uint64_t> needed;
        for (const Expr &member : core) needed.insert(id(member));
        Exprs assumed;
        for (const Expr &each : assumptions) {
            if (needed.erase(id(each))) assumed.push_back(each);
        }
        run_with({!z3::mk_and(list(core))}, assumed, time);
    }

  private:
    struct Tracked {
        Expr tracker, formula;
        unsigned level;
    };

    // After `unknown`, a solver that runs tactics lists what they made of its assertions, until it is changed.
    struct Residue {
        z3::expr_vector listed, whole;
    };

    // The time for finding trackers, and for Z3 to confirm its own quantifiers at a model.
    static constexpr Time PROBE_TIME{200}, CONFIRMATION_TIME{2000};

    static Verdict verdict(z3::check_result result) {
        return result == z3::sat ? Verdict::Sat : result == z3::unsat ? Verdict::Unsat : Verdict::Unknown;
    }

    static Exprs members(const z3::expr_vector &vector) {
        Exprs exprs;
        for (const Expr &member : vector) exprs.push_back(member);
        return exprs;
    }

    static bool is_guarded(const Expr &formula) {
        return formula.is_app() && formula.is_implies() && formula.arg(0).is_const() &&
               formula.arg(0).decl().decl_kind() == Z3_OP_UNINTERPRETED;
    }

    z3::expr_vector assertions() {
        z3::expr_vector listed = solver_.assertions();
        bool is_residue = residue_ && residue_->listed.size() == listed.size();
        for (unsigned i = 0; is_residue && i < listed.size(); i++) {
            is_residue = Z3_ast_vector_get(context_, listed, i) == Z3_ast_vector_get(context_, residue_->listed, i);
        }
        if (!is_residue) residue_.reset();
        return is_residue ? residue_->whole : listed;
    }

    Verdict run(Solver &solver, const Exprs &assumptions, Time time) {
        auto stop = [&] { Z3_solver_interrupt(context_, solver); };
        auto call = [&] { return assumptions.empty() ? solver.check() : solver.check(list(assumptions)); };
        return verdict(watchdog_.run(time, stop, call));
    }

    // The user's model, which Z3 makes when it is first asked for, and from then on keeps until the next check.
    std::optional<std::string> model_text() {
        Z3_model model = Z3_solver_get_model(context_, solver_);
        return model ? std::optional(z3::model(context_, model).to_string()) : std::nullopt;
    }

    // Checks the user's solver with more assertions, which leave nothing behind but the model or the core.
    Verdict run_with(const Exprs &more, const Exprs &assumptions, Time time) {
        struct Level {
            Solver &solver;
            ~Level() { Z3_solver_pop(solver.ctx(), solver, 1); }
        };
        solver_.push();
        Level level{solver_};
        for (const Expr &each : more) solver_.add(each);
        Verdict result = run(solver_, assumptions, time);
        if (result == Verdict::Sat) adopted_ = model_text().value_or("");
        return result;
    }

    // The same with `formulas` alone, after which the solver has its levels and assertions again.
    Verdict run_emptied(const Exprs &formulas, Time time) {
        Exprs assertions = members(this->assertions());
        std::vector<size_t> levels;
        for (unsigned n = Z3_solver_get_num_scopes(context_, solver_); n > 0; n--) {
            solver_.pop();
            levels.push_back(solver_.assertions().size());
        }
        std::unordered_set<uint64_t> tracked;
        for (const Expr &tracker : trackers_) tracked.insert(id(tracker));
        solver_.reset(), residue_.reset();
        Verdict result = Verdict::Unknown;
        try {
            result = run_with(formulas, {}, time);
        } catch (const z3::exception &) {
            solver_.reset();
        }
        for (size_t i = 0;; i++) {
            for (; !levels.empty() && levels.back() == i; levels.pop_back()) solver_.push();
            if (i == assertions.size()) return result;
            const Expr &each = assertions[i];
            if (is_guarded(each) && tracked.count(id(each.arg(0)))) solver_.add(each.arg(1), each.arg(0));
            else solver_.add(each);
        }
    }

    // Finds those that were given to the solver directly, too. To miss one loses answers, and never gives a wrong one.
    void find_trackers(const Exprs &assertions, Time time) {
        std::map<uint64_t, Expr> guards;
        std::multimap<uint64_t, uint64_t> guarded;
        for (const Expr &each : assertions) {
            if (!is_guarded(each)) continue;
            guards.emplace(id(each.arg(0)), each.arg(0));
            guarded.emplace(id(each.arg(0)), id(each.arg(1)));
        }
        trackers_.clear();
        for (const Tracked &each : declared_) {
            auto found = guarded.find(id(each.tracker));
            bool is_listed = found != guarded.end() && found->second == id(each.formula);
            if (is_listed && guards.erase(found->first)) trackers_.push_back(each.tracker);
        }
        are_trackers_known_ = probe_trackers(guards, time);
        // Of two assertions under one tracker, one is the user's own implication, and nothing tells which.
        for (const Expr &tracker : trackers_) are_trackers_known_ &= guarded.count(id(tracker)) == 1;
    }

    // Adds those of `guards` that are trackers, and tells whether it is sure of the others. Z3 assumes trackers before
    // the caller's assumptions, so one that is denied shows in the core.
    bool probe_trackers(std::map<uint64_t, Expr> guards, Time time) {
        bool is_sure = true;
        if (guards.empty()) return true;
        // Assumptions would make an unpushed solver incremental for good.
        bool is_pushed = Z3_solver_get_num_scopes(context_, solver_) > 0;
        Solver probe = is_pushed || has_propagator() ? solver_ : Solver(context_, solver_, Solver::translate());
        auto end = std::chrono::steady_clock::now() +
                   (time.count() > 0 ? std::min(time / 2 + Time(1), PROBE_TIME) : PROBE_TIME);
        for (Expr last = proxy(); !guards.empty();) {
            Exprs denials;
            for (const auto &each : guards) denials.push_back(!each.second);
            denials.insert(denials.end(), {last, !last});
            Time left = std::chrono::ceil<Time>(end - std::chrono::steady_clock::now());
            std::unordered_set<uint64_t> core;
            if (left.count() > 0 && run(probe, denials, left) == Verdict::Unsat) {
                for (const Expr &member : probe.unsat_core()) core.insert(id(member));
            }
            if (core.count(id(last))) return is_sure;
            size_t before = guards.size();
            for (auto each = guards.begin(); each != guards.end();) {
                bool is_tracker = core.count(each->first), is_denied = core.count(id(!each->second));
                if (is_tracker) trackers_.push_back(each->second);
                is_sure &= is_tracker || !is_denied;
                each = is_tracker || is_denied ? guards.erase(each) : std::next(each);
            }
            if (guards.size() == before) break;
        }
        return is_sure && guards.empty();
    }

    // Asking for a term to be watched is refused unless there is a user propagator, or a tactic that may have one.
    bool has_propagator() {
        Expr truth = context_.bool_val(true);
        Z3_solver_propagate_register(context_, solver_, truth);
        return Z3_get_error_code(context_) == Z3_OK;
    }

    Solver &solver_;
    std::optional<Solver> side_;
    std::optional<z3::model> model_;
    // The trackers that came through the adapter, and all that are known for this check.
    std::vector<Tracked> declared_;
    Exprs trackers_;
    bool are_trackers_known_ = false;
    std::optional<Residue> residue_;
    std::string reason_, adopted_;
    Watchdog watchdog_;
};

} // namespace adapter

using Z3Adapter = adapter::Theory<adapter::Z3Host>;

} // namespace qlia

#endif
