// qlia as the theory of quantifiers in a host solver: the loop that carries out the library's requests.
// docs/embedding.md has more.
#ifndef QLIA_THEORY_HPP
#define QLIA_THEORY_HPP

#include <atomic>
#include <chrono>
#include <cstdint>
#include <type_traits>

#include "qlia_bridge.hpp"
#include "qlia_plain.hpp"

namespace qlia::adapter {

// A host is plain unless it can stop an attempt of its own.
template <class Host, class = void> constexpr bool IS_PLAIN = true;
template <class Host> constexpr bool IS_PLAIN<Host, std::void_t<decltype(&Host::attempt)>> = false;

template <class Host> class Theory {
  public:
    using Expr = typename Host::Expr;

    // The host's solver must outlive the adapter, and be pushed, popped and checked only through it.
    explicit Theory(typename Host::Solver &solver) : host_(solver) {
        host_.prepare();
        auto is_interrupted = [](void *self) { return static_cast<Theory *>(self)->is_interrupted_.load(); };
        require(qlia_solver_set_terminate(solver_.get(), is_interrupted, this) == QLIA_OK);
    }
    Theory(const Theory &) = delete;
    Theory &operator=(const Theory &) = delete;

    // Limits each check, the host's part and qlia's together. Zero is no limit.
    void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }

    // Stops the check in progress, from any thread. With none in progress it does nothing.
    void interrupt() {
        is_interrupted_ = true;
        host_.interrupt();
    }

    // Asserts a formula of any theory.
    void add(const Expr &formula) {
        if (host_.scalar(host_.sort(formula)) != QLIA_SORT_BOOL) {
            throw std::runtime_error("qlia: an assertion must have sort Bool");
        }
        host_.add(formula);
    }

    // Asserts a formula that cores show as the Boolean constant `tracker`, if the host has tracked assertions.
    template <class Tracker> void add(const Expr &formula, const Tracker &tracker) { host_.add(formula, tracker); }

    void push() {
        host_.push();
        levels_++;
    }

    void pop() {
        if (levels_ == 0) throw std::runtime_error("qlia: cannot pop 1 levels: only 0 are open");
        host_.pop();
        levels_--;
    }

    // Drops every level and assertion. It is a template since a plain host has no such member.
    template <class = void> void reset() {
        host_.reset();
        levels_ = 0;
        forget();
    }

    // QLIA_SAT, QLIA_UNSAT or QLIA_UNKNOWN. The host's solver then holds the model, or the core of the assumptions.
    qlia_result check(const std::vector<Expr> &assumptions = {}) {
        is_interrupted_ = false;
        core_.reset();
        reason_.clear();
        host_.resume();
        if (bridge_.size() > most_terms_) forget();
        Time timeout = timeout_.count() > 0 ? timeout_ : host_.own_timeout();
        deadline_ = timeout.count() > 0 ? std::optional(Clock::now() + timeout) : std::nullopt;
        require(qlia_theory_start(theory_.get(), static_cast<uint64_t>(timeout.count()), IS_PLAIN<Host>) == QLIA_OK);
        Progress progress{assumptions};
        while (!progress.is_over && !is_interrupted_) serve(progress);
        if (progress.has_side) host_.side_close();
        if (most_terms_ == SIZE_MAX) most_terms_ = 4 * bridge_.size() + SPARE_TERMS;
        if (progress.result == QLIA_UNKNOWN && is_interrupted_) reason_ = "interrupted";
        return result_ = progress.result;
    }

    // After QLIA_UNSAT, some of the caller's assumptions and trackers that conflict with the other assertions.
    std::vector<Expr> unsat_core() {
        if (result_ != QLIA_UNSAT) throw std::runtime_error("qlia: there is no core: the last check was not unsat");
        return core_ ? *core_ : host_.core();
    }

    // After QLIA_UNKNOWN: "timeout", "interrupted", another limit of qlia, or the host's own reason for giving up.
    const std::string &reason_unknown() const { return reason_; }

  private:
    using Clock = std::chrono::steady_clock;
    using Time = std::chrono::milliseconds;
    using Full = std::conditional_t<IS_PLAIN<Host>, Plain<Host>, Host>;

    // Terms that are long popped are dropped together, once there are this many and three times as many as at first.
    static constexpr size_t SPARE_TERMS = 50000;

    // How far a check has come.
    struct Progress {
        const std::vector<Expr> &assumptions;
        // What a core is made of.
        std::vector<Expr> members = {};
        qlia_result result = QLIA_UNKNOWN;
        bool is_over = false, has_attempted = false, has_side = false;
        // The side solver has refused a request since it was emptied.
        bool is_refused = false;
    };

    static qlia_result result_of(Verdict verdict) {
        return verdict == Verdict::Sat ? QLIA_SAT : verdict == Verdict::Unsat ? QLIA_UNSAT : QLIA_UNKNOWN;
    }

    void forget() {
        bridge_.clear();
        host_.forget();
        most_terms_ = SIZE_MAX;
    }

    Time time_left() const {
        return deadline_ ? std::max(Time(1), std::chrono::ceil<Time>(*deadline_ - Clock::now())) : Time(0);
    }

    std::vector<qlia_expr> describe(const std::vector<Expr> &formulas, Time time = {}) {
        std::vector<qlia_expr> described;
        auto end = Clock::now() + time;
        for (const Expr &formula : formulas) {
            if (time.count() > 0 && Clock::now() > end) return {QLIA_NULL_TERM};
            described.push_back(bridge_.describe(formula));
        }
        return described;
    }

    // Carries out one request.
    void serve(Progress &progress) {
        qlia_step step;
        uint64_t milliseconds;
        size_t n;
        qlia_expr *array;
        require(qlia_theory_get_request(theory_.get(), &step, &milliseconds, &n, &array) == QLIA_OK);
        std::vector<qlia_expr> exprs = take(n, array), reply;
        Time time(static_cast<Time::rep>(milliseconds));
        qlia_result result = QLIA_UNKNOWN;
        if (step == QLIA_STEP_ATTEMPT) {
            if (!progress.has_attempted) bridge_.release();
            result = progress.result = result_of(host_.attempt(progress.assumptions, time));
            progress.has_attempted = true;
            if (result == QLIA_UNKNOWN && host_.reason_unknown() == "interrupted") is_interrupted_ = true;
        } else if (step == QLIA_STEP_ASSERTIONS) {
            auto [assertions, tracked] = host_.problem(progress.has_attempted, time_left());
            reply = describe(assertions, time);
            progress.members = std::move(tracked);
            progress.members.insert(progress.members.end(), progress.assumptions.begin(), progress.assumptions.end());
        } else if (step == QLIA_STEP_ASSUMPTIONS) {
            reply = describe(progress.members);
        } else if (step >= QLIA_STEP_DONE) {
            return conclude(progress, step, exprs);
        } else if constexpr (IS_PLAIN<Host>) {
            result = serve_aside(progress, step, exprs, time, reply);
        } else {
            // What a host refuses of qlia's formulas is no fault of the user's.
            try {
                result = serve_aside(progress, step, exprs, time, reply);
            } catch (const std::exception &) {
                progress.is_refused = true;
                reply = step == QLIA_STEP_CORE ? exprs : std::vector<qlia_expr>{};
            }
        }
        if (step == QLIA_STEP_VALUES) reply.resize(exprs.size(), QLIA_NULL_TERM);
        require(qlia_theory_reply(theory_.get(), result, reply.size(), reply.data()) == QLIA_OK);
    }

    qlia_result serve_aside(Progress &progress, qlia_step step, const std::vector<qlia_expr> &exprs, Time time,
                            std::vector<qlia_expr> &reply) {
        if (step == QLIA_STEP_RESTART) {
            progress.is_refused = false;
            progress.has_side = true;
            host_.side_restart();
        }
        if (progress.is_refused) return QLIA_UNKNOWN;
        std::vector<Expr> terms = bridge_.build(exprs);
        if (step == QLIA_STEP_CHECK) {
            Verdict verdict = host_.side_check(terms, time);
            progress.is_refused = verdict == Verdict::Unknown;
            return result_of(verdict);
        }
        if (step == QLIA_STEP_CORE) {
            std::unordered_map<uint64_t, qlia_expr> assumed;
            for (size_t i = 0; i < terms.size(); i++) assumed.emplace(Host::id(terms[i]), exprs[i]);
            for (const Expr &member : host_.side_core()) reply.push_back(assumed.at(Host::id(member)));
            return QLIA_UNKNOWN;
        }
        for (const Expr &term : terms) {
            step == QLIA_STEP_VALUES ? reply.push_back(bridge_.value(host_.side_value(term))) : host_.side_add(term);
        }
        return QLIA_UNKNOWN;
    }

    // Leaves the answer in the user's solver.
    void conclude(Progress &progress, qlia_step step, const std::vector<qlia_expr> &exprs) {
        progress.is_over = true;
        if (step == QLIA_STEP_SAT) {
            if (host_.adopt_model(bridge_.build(exprs), progress.assumptions, time_left())) progress.result = QLIA_SAT;
            else reason_ = deadline_ && Clock::now() + Time(1) >= *deadline_ ? "timeout" : "incomplete";
        } else if (step == QLIA_STEP_UNSAT) {
            std::unordered_set<qlia_expr> needed(exprs.begin(), exprs.end());
            core_.emplace();
            for (const Expr &member : progress.members) {
                if (needed.erase(bridge_.describe(member))) core_->push_back(member);
            }
            host_.adopt_core(*core_, progress.assumptions, deadline_ ? std::min(time_left(), CORE_TIME) : CORE_TIME);
            progress.result = QLIA_UNSAT;
        } else if (step == QLIA_STEP_UNKNOWN) {
            reason_ = take(qlia_theory_get_reason_unknown(theory_.get()));
            if (reason_ == "incomplete") reason_ = host_.reason_unknown();
        }
    }

    // A host that is told of a conflict finds it at once, or else is stuck on a quantifier, and the answer stands.
    static constexpr Time CORE_TIME{1000};

    Full host_;
    Owned<qlia_context> context_ = own(qlia_context_new(), qlia_context_free);
    Owned<qlia_solver> solver_ = own(qlia_solver_new(context_.get()), qlia_solver_free);
    Owned<qlia_theory> theory_ = own(qlia_theory_new(solver_.get()), qlia_theory_free);
    Bridge<Full> bridge_{host_, theory_.get()};
    size_t levels_ = 0, most_terms_ = SIZE_MAX;
    Time timeout_{0};
    std::optional<Clock::time_point> deadline_;
    std::atomic<bool> is_interrupted_{false};
    qlia_result result_ = QLIA_UNKNOWN;
    // The core of an answer that is qlia's.
    std::optional<std::vector<Expr>> core_;
    std::string reason_;
};

} // namespace qlia::adapter

#endif
