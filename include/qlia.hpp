// qlia for C++17: ownership, operators and exceptions over qlia.h, which documents each call.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef QLIA_HPP
#define QLIA_HPP

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "qlia.h"

namespace qlia {

// A failed call. The object that it was made on is as it was before.
class Error : public std::runtime_error {
  public:
    Error(qlia_status status, const char *message) : std::runtime_error(message), status_(status) {}
    qlia_status status() const noexcept { return status_; }

  private:
    qlia_status status_;
};

enum class Result : qlia_result { Sat = QLIA_SAT, Unsat = QLIA_UNSAT, Unknown = QLIA_UNKNOWN };

inline std::ostream &operator<<(std::ostream &out, Result result) {
    return out << (result == Result::Sat ? "sat" : result == Result::Unsat ? "unsat" : "unknown");
}

// The best value of a term. `value` is decimal, and empty unless `kind` is QLIA_OPTIMUM_FINITE.
struct Optimum {
    qlia_optimum kind;
    std::string value;
};

// A point of any size: a decimal string for each parameter of a set.
using Point = std::vector<std::string>;

namespace detail {

[[noreturn]] inline void fail() { throw Error(qlia_last_status(), qlia_last_error()); }

inline void ok(qlia_status status) {
    if (status != QLIA_OK) fail();
}

template <class T>
T made(T term_or_pointer) {
    if (!term_or_pointer) fail();
    return term_or_pointer;
}

template <class T, auto release>
struct Release {
    void operator()(T *pointer) const noexcept { release(pointer); }
};

template <class T, auto release = qlia_free>
using Owned = std::unique_ptr<T, Release<T, release>>;

// Calls a function whose last parameter is its output.
template <class T, class Function, class... Inputs>
T output(Function function, Inputs... inputs) {
    T out{};
    ok(function(inputs..., &out));
    return out;
}

// The same, for outputs that are a length and an array.
template <class Item, class Raw, class Function, class... Inputs>
std::vector<Item> array(Function function, Inputs... inputs) {
    std::size_t n = 0;
    Owned<Raw> items(output<Raw *>(function, inputs..., &n));
    return std::vector<Item>(items.get(), items.get() + n);
}

template <class Function, class... Inputs>
Optimum optimum(Function function, Inputs... inputs) {
    qlia_optimum kind = 0;
    Owned<char> value(output<char *>(function, inputs..., &kind));
    return {kind, value ? value.get() : ""};
}

inline std::string text(char *owned) { return Owned<char>(made(owned)).get(); }

inline std::vector<const char *> strings(const Point &point) {
    std::vector<const char *> pointers;
    for (const std::string &number : point) pointers.push_back(number.c_str());
    // Never empty, since a null array means "no point" to qlia_set_next.
    pointers.push_back(nullptr);
    return pointers;
}

}  // namespace detail

class Term;

// The owner of terms. Copies are the same context, and every term keeps it alive.
class Context {
  public:
    Context() : handle_(detail::made(qlia_context_new()), qlia_context_free) {}

    Term int_var(const std::string &name) const;
    Term bool_var(const std::string &name) const;
    // A truth value from a bool, and a number from any other integral type.
    template <class T, std::enable_if_t<std::is_integral_v<T>, int> = 0>
    Term value(T constant) const;
    // A number of any size.
    Term value(const std::string &decimal) const;
    Term term(qlia_kind kind, const std::vector<Term> &args) const;

    // A term that a C function returned. Throws that function's error if it is the null term.
    Term wrap(qlia_term handle) const;
    std::vector<Term> wrap(const std::vector<qlia_term> &handles) const;
    qlia_context *get() const noexcept { return handle_.get(); }

  private:
    std::shared_ptr<qlia_context> handle_;
};

// A term. `==` builds an equation; compare `get()` to tell whether two terms are the same.
class Term {
  public:
    qlia_kind kind() const { return detail::output<qlia_kind>(qlia_term_get_kind, context_.get(), handle_); }
    qlia_sort sort() const { return detail::output<qlia_sort>(qlia_term_get_sort, context_.get(), handle_); }
    std::vector<Term> children() const {
        return context_.wrap(detail::array<qlia_term, qlia_term>(qlia_term_get_children, context_.get(), handle_));
    }
    std::string name() const { return detail::text(qlia_term_get_name(context_.get(), handle_)); }
    std::int64_t to_int64() const { return detail::output<std::int64_t>(qlia_term_get_int64, context_.get(), handle_); }
    std::string to_decimal() const { return detail::text(qlia_term_get_int_str(context_.get(), handle_)); }
    bool to_bool() const { return detail::output<bool>(qlia_term_get_bool, context_.get(), handle_); }
    std::string to_smtlib() const { return detail::text(qlia_term_to_smtlib(context_.get(), handle_)); }

    // Replaces each pair's variable by its term, all at once.
    Term substitute(const std::vector<std::pair<Term, Term>> &pairs) const {
        std::vector<qlia_term> vars, terms;
        for (const auto &pair : pairs) {
            vars.push_back(pair.first.get());
            terms.push_back(pair.second.get());
        }
        return context_.wrap(qlia_term_substitute(context_.get(), handle_, pairs.size(), vars.data(), terms.data()));
    }

    const Context &context() const noexcept { return context_; }
    qlia_term get() const noexcept { return handle_; }

  private:
    friend class Context;
    Term(Context context, qlia_term handle) : context_(std::move(context)), handle_(handle) {}

    Context context_;
    qlia_term handle_;
};

namespace detail {

inline std::vector<qlia_term> handles(const std::vector<Term> &terms) {
    std::vector<qlia_term> all;
    all.reserve(terms.size());
    for (const Term &term : terms) all.push_back(term.get());
    return all;
}

// Operands are terms and integral constants, with at least one term to name the context.
template <class... T>
using IfOperands = std::enable_if_t<(std::is_same_v<T, Term> || ...) &&
                                        ((std::is_same_v<T, Term> || std::is_integral_v<T>) && ...),
                                    Term>;

template <class First, class... Rest>
const Context &context_of(const First &first, const Rest &...rest) {
    if constexpr (std::is_same_v<First, Term>) {
        return first.context();
    } else {
        return context_of(rest...);
    }
}

template <class T>
qlia_term operand(const Context &context, const T &term_or_constant) {
    if constexpr (std::is_same_v<T, Term>) {
        return term_or_constant.get();
    } else {
        return context.value(term_or_constant).get();
    }
}

template <class... T>
IfOperands<T...> build(qlia_kind kind, const T &...operands) {
    const Context &context = context_of(operands...);
    const qlia_term args[] = {operand(context, operands)...};
    return context.wrap(qlia_mk_term(context.get(), kind, sizeof...(T), args));
}

}  // namespace detail

inline Term Context::wrap(qlia_term handle) const { return Term(*this, detail::made(handle)); }

inline std::vector<Term> Context::wrap(const std::vector<qlia_term> &handles) const {
    std::vector<Term> terms;
    terms.reserve(handles.size());
    for (qlia_term handle : handles) terms.push_back(wrap(handle));
    return terms;
}

inline Term Context::int_var(const std::string &name) const {
    return wrap(qlia_mk_var(get(), QLIA_SORT_INT, name.c_str()));
}

inline Term Context::bool_var(const std::string &name) const {
    return wrap(qlia_mk_var(get(), QLIA_SORT_BOOL, name.c_str()));
}

template <class T, std::enable_if_t<std::is_integral_v<T>, int>>
Term Context::value(T constant) const {
    if constexpr (std::is_same_v<T, bool>) {
        return wrap(qlia_mk_bool(get(), constant));
    } else if constexpr (std::is_unsigned_v<T> ? sizeof(T) < sizeof(std::int64_t) : sizeof(T) <= sizeof(std::int64_t)) {
        return wrap(qlia_mk_int(get(), constant));
    } else {
        return value(std::to_string(constant));
    }
}

inline Term Context::value(const std::string &decimal) const { return wrap(qlia_mk_int_str(get(), decimal.c_str())); }

inline Term Context::term(qlia_kind kind, const std::vector<Term> &args) const {
    return wrap(qlia_mk_term(get(), kind, args.size(), detail::handles(args).data()));
}

#define QLIA_BINARY(name, kind)                                         \
    template <class Left, class Right>                                  \
    detail::IfOperands<Left, Right> name(const Left &a, const Right &b) { \
        return detail::build(QLIA_KIND_##kind, a, b);                   \
    }
QLIA_BINARY(operator+, ADD)
QLIA_BINARY(operator-, SUB)
QLIA_BINARY(operator*, MUL)
// These two are SMT-LIB's div and mod, not C++'s: the remainder is never negative.
QLIA_BINARY(operator/, DIV)
QLIA_BINARY(operator%, MOD)
QLIA_BINARY(operator==, EQ)
QLIA_BINARY(operator!=, DISTINCT)
QLIA_BINARY(operator<=, LE)
QLIA_BINARY(operator<, LT)
QLIA_BINARY(operator>=, GE)
QLIA_BINARY(operator>, GT)
QLIA_BINARY(operator&&, AND)
QLIA_BINARY(operator||, OR)
QLIA_BINARY(operator^, XOR)
QLIA_BINARY(implies, IMPLIES)
#undef QLIA_BINARY

inline Term operator-(const Term &term) { return detail::build(QLIA_KIND_NEG, term); }
inline Term operator!(const Term &term) { return detail::build(QLIA_KIND_NOT, term); }
inline Term abs(const Term &term) { return detail::build(QLIA_KIND_ABS, term); }

template <class Then, class Else>
detail::IfOperands<Term, Then, Else> ite(const Term &condition, const Then &then, const Else &otherwise) {
    return detail::build(QLIA_KIND_ITE, condition, then, otherwise);
}

inline Term forall(const std::vector<Term> &vars, const Term &body) {
    return body.context().wrap(qlia_mk_forall(body.context().get(), vars.size(), detail::handles(vars).data(), body.get()));
}

inline Term exists(const std::vector<Term> &vars, const Term &body) {
    return body.context().wrap(qlia_mk_exists(body.context().get(), vars.size(), detail::handles(vars).data(), body.get()));
}

inline std::ostream &operator<<(std::ostream &out, const Term &term) { return out << term.to_smtlib(); }

// A value for every variable: a snapshot that outlives its solver. It evaluates any term.
class Model {
  public:
    std::int64_t get_int64(const Term &term) const {
        return detail::output<std::int64_t>(qlia_model_get_int64, get(), term.get());
    }
    std::string get_decimal(const Term &term) const { return detail::text(qlia_model_get_int_str(get(), term.get())); }
    bool get_bool(const Term &term) const { return detail::output<bool>(qlia_model_get_bool, get(), term.get()); }
    const qlia_model *get() const noexcept { return handle_.get(); }

  private:
    friend class Solver;
    explicit Model(qlia_model *handle) : handle_(detail::made(handle)) {}

    detail::Owned<qlia_model, qlia_model_free> handle_;
};

// A formula compiled over parameters.
class Set {
  public:
    struct Explanation {
        bool member;
        Term region;
    };

    std::vector<Term> parameters() { return context_.wrap(detail::array<qlia_term, qlia_term>(qlia_set_get_parameters, get())); }
    bool contains(const Point &point) {
        return detail::output<bool>(qlia_set_contains, get(), point.size(), detail::strings(point).data());
    }
    bool contains_int64(const std::vector<std::int64_t> &point) {
        return detail::output<bool>(qlia_set_contains_int64, get(), point.size(), point.data());
    }
    Explanation explain(const Point &point) {
        bool member = false;
        auto region = detail::output<qlia_term>(qlia_set_explain, get(), point.size(), detail::strings(point).data(), &member);
        return {member, context_.wrap(region)};
    }
    bool is_empty() { return detail::output<bool>(qlia_set_is_empty, get()); }
    bool is_subset(Set &other) { return detail::output<bool>(qlia_set_is_subset, get(), other.get()); }
    bool is_equal(Set &other) { return detail::output<bool>(qlia_set_is_equal, get(), other.get()); }
    Optimum minimize(const Term &term) { return detail::optimum(qlia_set_optimize, get(), term.get(), QLIA_MINIMIZE); }
    Optimum maximize(const Term &term) { return detail::optimum(qlia_set_optimize, get(), term.get(), QLIA_MAXIMIZE); }

    // The number of members in decimal, or nothing if there are infinitely many.
    std::optional<std::string> count() {
        char *number = detail::output<char *>(qlia_set_count, get());
        return number ? std::optional(detail::text(number)) : std::nullopt;
    }

    // The member after `previous`, or the first one. Nothing after the last.
    std::optional<Point> next(const std::optional<Point> &previous = std::nullopt) {
        detail::Owned<char *> point(
            previous ? detail::output<char **>(qlia_set_next, get(), previous->size(), detail::strings(*previous).data())
                     : detail::output<char **>(qlia_set_next, get(), std::size_t{0}, nullptr));
        return point ? std::optional(Point(point.get(), point.get() + dimension_)) : std::nullopt;
    }

    std::string to_dot() { return detail::text(qlia_set_to_dot(get())); }
    qlia_set *get() const noexcept { return handle_.get(); }

  private:
    friend class Solver;
    Set(Context context, qlia_set *handle, std::size_t dimension)
        : context_(std::move(context)), handle_(detail::made(handle)), dimension_(dimension) {}

    Context context_;
    detail::Owned<qlia_set, qlia_set_free> handle_;
    std::size_t dimension_;
};

// A stack of assertions, and the engines that decide them.
class Solver {
  public:
    explicit Solver(const Context &context) : context_(context), handle_(detail::made(qlia_solver_new(context.get()))) {}

    void set_option(const std::string &name, const std::string &value) {
        detail::ok(qlia_solver_set_option(get(), name.c_str(), value.c_str()));
    }

    // Long calls poll `callback`, and stop if it returns true or throws. An empty one removes it.
    void set_terminate(std::function<bool()> callback) {
        auto kept = callback ? std::make_unique<std::function<bool()>>(std::move(callback)) : nullptr;
        detail::ok(qlia_solver_set_terminate(get(), kept ? &Solver::poll : nullptr, kept.get()));
        terminate_ = std::move(kept);
    }

    void interrupt() const noexcept { qlia_solver_interrupt(get()); }
    void add(const Term &formula) { detail::ok(qlia_solver_assert(get(), formula.get())); }
    void add(const Term &formula, const std::string &name) {
        detail::ok(qlia_solver_assert_named(get(), formula.get(), name.c_str()));
    }
    void minimize(const Term &term) { detail::ok(qlia_solver_add_objective(get(), term.get(), QLIA_MINIMIZE)); }
    void maximize(const Term &term) { detail::ok(qlia_solver_add_objective(get(), term.get(), QLIA_MAXIMIZE)); }
    // A formula that may fail at a cost. Gives the index of the objective that minimises the costs of its group.
    std::size_t add_soft(const Term &formula, const Term &weight, const std::string &group = "") {
        return detail::output<std::size_t>(qlia_solver_assert_soft, get(), formula.get(), weight.get(), group.c_str());
    }
    std::size_t add_soft(const Term &formula, std::int64_t weight = 1, const std::string &group = "") {
        return add_soft(formula, context_.wrap(qlia_mk_int(context_.get(), weight)), group);
    }
    void push(std::size_t levels = 1) { detail::ok(qlia_solver_push(get(), levels)); }
    void pop(std::size_t levels = 1) { detail::ok(qlia_solver_pop(get(), levels)); }

    Result check(const std::vector<Term> &assumptions = {}) {
        qlia_result result = qlia_solver_check_assuming(get(), assumptions.size(), detail::handles(assumptions).data());
        if (result == QLIA_ERROR) detail::fail();
        return static_cast<Result>(result);
    }

    Model model() { return Model(qlia_solver_get_model(get())); }
    std::string reason_unknown() { return detail::text(qlia_solver_get_reason_unknown(get())); }
    std::vector<std::string> unsat_core() { return detail::array<std::string, char *>(qlia_solver_get_unsat_core, get()); }
    std::vector<Term> unsat_assumptions() {
        return context_.wrap(detail::array<qlia_term, qlia_term>(qlia_solver_get_unsat_assumptions, get()));
    }
    Optimum objective(std::size_t index) { return detail::optimum(qlia_solver_get_objective, get(), index); }
    Model best_model() { return Model(qlia_solver_get_best_model(get())); }
    Optimum objective_bound(std::size_t index) { return detail::optimum(qlia_solver_get_objective_bound, get(), index); }
    Term eliminate(const Term &formula) { return context_.wrap(qlia_solver_eliminate(get(), formula.get())); }
    std::vector<Term> witnesses(const Term &formula) {
        return context_.wrap(detail::array<qlia_term, qlia_term>(qlia_solver_get_witnesses, get(), formula.get()));
    }
    Term project(const Term &formula) { return context_.wrap(qlia_solver_project(get(), formula.get())); }
    std::vector<Term> interpolants(const std::vector<Term> &parts) {
        return context_.wrap(detail::array<qlia_term, qlia_term>(qlia_solver_get_interpolants, get(), parts.size(),
                                                                 detail::handles(parts).data()));
    }
    std::string certificate() { return detail::text(qlia_solver_get_certificate(get())); }
    Set compile(const Term &formula, const std::vector<Term> &parameters) {
        std::size_t n = parameters.size();
        return Set(context_, qlia_solver_compile(get(), formula.get(), n, detail::handles(parameters).data()), n);
    }

    void read_smtlib(std::string_view text) { detail::ok(qlia_solver_read_smtlib(get(), text.size(), text.data())); }
    Term lookup(const std::string &name) { return context_.wrap(qlia_solver_lookup(get(), name.c_str())); }
    void declare(const Term &variable) { detail::ok(qlia_solver_declare(get(), variable.get())); }

    std::map<std::string, std::uint64_t> statistics() {
        std::size_t n = 0;
        char **names = nullptr;
        detail::Owned<std::uint64_t> values(detail::output<std::uint64_t *>(qlia_solver_get_statistics, get(), &n, &names));
        detail::Owned<char *> owned_names(names);
        std::map<std::string, std::uint64_t> counters;
        for (std::size_t i = 0; i < n; i++) counters[names[i]] = values.get()[i];
        return counters;
    }

    qlia_solver *get() const noexcept { return handle_.get(); }

  private:
    static bool poll(void *callback) noexcept {
        try {
            return (*static_cast<std::function<bool()> *>(callback))();
        } catch (...) {
            return true;
        }
    }

    Context context_;
    // Before the handle, so that it is destroyed after the solver that polls it.
    std::unique_ptr<std::function<bool()>> terminate_;
    detail::Owned<qlia_solver, qlia_solver_free> handle_;
};

}  // namespace qlia

#endif
