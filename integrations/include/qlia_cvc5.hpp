// cvc5, from 1.0.3 on, with qlia as its theory of quantifiers.
//
//     qlia::Cvc5Adapter adapter(solver);
//     adapter.add(formula);
//     if (adapter.check() == QLIA_SAT) use(solver.getValue(term));
//
// Make the adapter before the solver's first assertion, since it turns on the options that it needs.
#ifndef QLIA_CVC5_HPP
#define QLIA_CVC5_HPP

#include "qlia_cvc5_terms.hpp"
#include "qlia_theory.hpp"
#include "qlia_watchdog.hpp"

namespace qlia {
namespace adapter {

class Cvc5Host : public Cvc5Terms {
  public:
    using Solver = cvc5::Solver;
    using Time = std::chrono::milliseconds;

    explicit Cvc5Host(Solver &solver) : Cvc5Terms(solver) {}

    void prepare() {
        tracks_assertions_ = solver_.getOption("produce-unsat-cores") == "true";
        turn_on(solver_, {"incremental", "produce-models", "produce-unsat-assumptions", "produce-assertions"});
        allow_constant_arrays(solver_);
    }

    void forget() {}
    void push() { resume(), open_level(), levels_++; }

    void add(const Expr &formula) {
        resume(), solver_.assertFormula(formula), has_assumed_ = false;
        if (is_definition(formula)) equations_.emplace_back(formula, levels_);
    }

    void pop() {
        resume(), solver_.pop(), levels_--, has_assumed_ = false;
        while (!equations_.empty() && equations_.back().second > levels_) equations_.pop_back();
    }

    void reset() {
        held_.reset(), solver_.resetAssertions(), equations_.clear();
        levels_ = 0, has_assumed_ = has_lost_assertions_ = false;
    }

    Verdict check(const Exprs &assumptions) { return verdict(solver_.checkSatAssuming(assumptions)); }
    Expr evaluate(const Expr &expr) { return solver_.getValue(expr); }
    Exprs core() { return solver_.getUnsatAssumptions(); }

    Verdict attempt(const Exprs &assumptions, Time time) {
        if (has_lost_assertions_) held_ = empty(), resume();
        cvc5::Result result;
        reason_ = "incomplete";
        has_assumed_ = !assumptions.empty();
        if (has_lost_assertions_ || !is_in_logic([&] { result = run(solver_, assumptions, time); })) {
            return Verdict::Unknown;
        }
        if (result.isUnknown()) reason_ = watchdog_.has_fired() ? "timeout" : reason(result);
        return verdict(result);
    }

    void interrupt() { watchdog_.expire(); }
    const std::string &reason_unknown() const { return reason_; }
    Time own_timeout() const { return Time(std::stoll(solver_.getOption("tlimit-per"))); }

    // The assertions, and those of them that cores are made of.
    std::pair<Exprs, Exprs> problem(bool, Time) {
        std::pair<Exprs, Exprs> parts;
        for (const Expr &each : assertions()) {
            auto is_it = [&](const auto &equation) { return equation.first == each; };
            bool is_asserted = !is_definition(each) || std::any_of(equations_.begin(), equations_.end(), is_it);
            (tracks_assertions_ && is_asserted ? parts.second : parts.first).push_back(each);
        }
        return parts;
    }

    void side_restart() { side_.reset(), unsent_.clear(); }
    void side_add(const Expr &formula) { unsent_.push_back(formula); }
    Expr side_value(const Expr &expr) { return side_->getValue(expr); }
    Exprs side_core() { return side_->getUnsatAssumptions(); }
    void side_close() { side_restart(); }

    Verdict side_check(const Exprs &assumptions, Time time) {
        if (!side_) {
            side_ = new_solver(maker_);
            turn_on(*side_, {"incremental", "produce-models"});
            if (!assumptions.empty()) turn_on(*side_, {"produce-unsat-assumptions"});
            allow_constant_arrays(*side_);
            // This option changes what a formula means.
            side_->setOption("strings-alpha-card", solver_.getOption("strings-alpha-card"));
            side_->setLogic("ALL");
        }
        for (const Expr &formula : std::exchange(unsent_, {})) side_->assertFormula(formula);
        return verdict(run(*side_, assumptions, time));
    }

    // cvc5 would give up on its quantifiers even with `conditions`, which imply them. So it is emptied and finds a
    // model of the conditions. Any change would discard that model, so it is filled again at the adapter's next call.
    bool adopt_model(const Exprs &conditions, const Exprs &, Time time) {
        return hold(empty(), conditions, {}, time).isSat();
    }

    void adopt_core(const Exprs &core, const Exprs &assumptions, Time time) {
        Exprs clause(2, truth(false)), assumed;
        for (const Expr &member : core) {
            clause.push_back(member.notTerm());
            if (std::count(assumptions.begin(), assumptions.end(), member)) assumed.push_back(member);
        }
        open_level();
        hold({std::nullopt, {}, {}}, {apply(QLIA_KIND_OR, clause)}, assumed, time);
    }

    // Takes back what the solver held for the last answer, and keeps what the user has asserted since.
    void resume() {
        if (!held_) return;
        Held held = *std::exchange(held_, std::nullopt);
        Exprs now = assertions(),
              later(now.begin() + static_cast<std::ptrdiff_t>(std::min(held.count, now.size())), now.end());
        held.assertions ? solver_.resetAssertions() : solver_.pop();
        has_lost_assertions_ &= !held.assertions;
        // Global definitions outlive a reset.
        Exprs kept = held.assertions ? solver_.getAssertions() : Exprs{};
        for (size_t i = 0; held.assertions; i++) {
            for (; !held.levels.empty() && held.levels.back() == i; held.levels.pop_back()) open_level();
            if (i == held.assertions->size()) break;
            if (!std::count(kept.begin(), kept.end(), held.assertions->at(i)))
                solver_.assertFormula(held.assertions->at(i));
        }
        for (const Expr &formula : later) solver_.assertFormula(formula);
    }

  private:
    // How to get back to the user's assertions.
    struct Held {
        // All of them and where their levels begin, the last first; or none, if there is only a level to pop.
        std::optional<Exprs> assertions;
        std::vector<size_t> levels;
        // How many assertions the solver has for the answer.
        size_t count;
    };

    template <class Same> static std::shared_ptr<Solver> new_solver(Same &maker) {
        if constexpr (std::is_same_v<Same, Solver>) return std::make_shared<Same>();
        else return std::make_shared<Solver>(maker);
    }

    static void turn_on(Solver &solver, std::initializer_list<const char *> options) {
        for (const char *option : options) {
            if (solver.getOption(option) != "true") solver.setOption(option, "true");
        }
    }

    // Models of arrays are made of them. Versions without a term manager take them as it is.
    static void allow_constant_arrays(Solver &solver) {
        if (!std::is_same_v<Maker, Solver>) turn_on(solver, {"arrays-exp"});
    }

    static Verdict verdict(const cvc5::Result &result) {
        if (!result.isUnknown()) return result.isSat() ? Verdict::Sat : Verdict::Unsat;
        return result.getUnknownExplanation() == cvc5::UnknownExplanation::INCOMPLETE ? Verdict::Candidate
                                                                                      : Verdict::Unknown;
    }

    static const char *reason(const cvc5::Result &result) {
        using Why = cvc5::UnknownExplanation;
        Why why = result.getUnknownExplanation();
        return why == Why::TIMEOUT       ? "timeout"
               : why == Why::MEMOUT      ? "memout"
               : why == Why::RESOURCEOUT ? "resourceout"
                                         : "incomplete";
    }

    // cvc5 lists the last check's assumptions too, until its next command.
    Exprs assertions() {
        if (has_assumed_) open_level(), solver_.pop();
        return solver_.getAssertions();
    }

    // Under a logic without quantifiers, cvc5 refuses one when it preprocesses. It still lists all that it was
    // preprocessing then, but no longer solves for it.
    template <class Call> bool is_in_logic(Call call) {
        try {
            call();
            return true;
        } catch (const cvc5::CVC5ApiException &error) {
            if (error.getMessage().find("THEORY_QUANTIFIERS") == std::string::npos) throw;
            has_lost_assertions_ = true;
            return false;
        }
    }

    void open_level() {
        if (!is_in_logic([&] { solver_.push(); })) solver_.push();
        has_assumed_ = false;
    }

    // Drops every level and assertion, and tells how to get them back.
    Held empty() {
        Held held{assertions(), {}, SIZE_MAX};
        for (size_t level = levels_; level > 0; level--) {
            solver_.pop();
            held.levels.push_back(solver_.getAssertions().size());
        }
        solver_.resetAssertions();
        return held;
    }

    cvc5::Result hold(Held held, const Exprs &formulas, const Exprs &assumptions, Time time) {
        held_ = std::move(held);
        cvc5::Result result;
        try {
            for (const Expr &formula : formulas) solver_.assertFormula(formula);
            held_->count = solver_.getAssertions().size();
            result = run(solver_, assumptions, time);
            has_assumed_ = !assumptions.empty();
        } catch (const cvc5::CVC5ApiException &error) {
            held_->count = SIZE_MAX, has_lost_assertions_ = true;
            resume();
            // The user's logic or options may not allow the formulas. After a failure in the midst of its search,
            // though, cvc5 cannot be trusted again, and the user has to know.
            if (error.getMessage().find("write-chains") != std::string::npos) throw;
        }
        return result;
    }

    // cvc5 has no interrupt, but reads this limit at every step of a check.
    cvc5::Result run(Solver &solver, const Exprs &assumptions, Time time) {
        static constexpr const char *LIMIT = "reproducible-resource-limit";
        struct Limit {
            Solver &solver;
            std::string own = solver.getOption(LIMIT);
            ~Limit() {
                if (solver.getOption(LIMIT) != own) solver.setOption(LIMIT, own);
            }
        } limit{solver};
        auto call = [&] { return assumptions.empty() ? solver.checkSat() : solver.checkSatAssuming(assumptions); };
        return watchdog_.run(time, [&] { solver.setOption(LIMIT, "1"); }, call);
    }

    std::shared_ptr<Solver> side_;
    // The side solver is made at its first check, when it is known whether it has assumptions.
    Exprs unsent_;
    std::optional<Held> held_;
    size_t levels_ = 0;
    // The user's own equations with a lambda, which look like definitions, and their levels.
    std::vector<std::pair<Expr, size_t>> equations_;
    bool tracks_assertions_ = false, has_assumed_ = false, has_lost_assertions_ = false;
    std::string reason_;
    Watchdog watchdog_;
};

} // namespace adapter

using Cvc5Adapter = adapter::Theory<adapter::Cvc5Host>;

} // namespace qlia

#endif
