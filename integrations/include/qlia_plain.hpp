// What the theory needs of a host, made from the few members of a plain `Host`. docs/embedding.md lists them.
//
// The user's solver gets only the assertions without quantifiers, and a level pushed on it is the side solver.
#ifndef QLIA_PLAIN_HPP
#define QLIA_PLAIN_HPP

#include <chrono>

#include "qlia_bridge.hpp"

namespace qlia::adapter {

template <class Host> class Plain : public Host {
  public:
    using Expr = typename Host::Expr;
    using Sort = qlia_sort;
    using Exprs = std::vector<Expr>;
    using Host::Host;

    static constexpr bool IS_FREE_OF_DEPTH = true;

    Shape<Expr, Sort> describe(const Expr &expr, size_t) {
        const Node<Expr> &node = inspect(expr);
        if (node.kind == FOREIGN && node.bound > 0) return {FOREIGN};
        Shape<Expr, Sort> shape{node.kind == FOREIGN ? QLIA_KIND_APPLY : node.kind, Host::id(expr)};
        shape.value = node.value;
        for (const Expr &child : node.children) {
            if (shape.variables.size() < node.bound) shape.variables.emplace_back(Host::id(child), sort(child));
            else shape.children.push_back(child);
        }
        return shape;
    }

    Sort sort(const Expr &expr) { return inspect(expr).sort; }
    static bool is_same(Sort one, Sort other) { return one == other; }
    static qlia_sort scalar(Sort sort) { return sort; }
    static Sort scalar_sort(qlia_sort sort) { return sort; }
    static std::optional<std::pair<Sort, Sort>> array(Sort) { return std::nullopt; }

    Expr constant(Sort) { return Host::proxy(); }
    Expr like(const Expr &example, const Exprs &args) {
        return Host::substitute(example, inspect(example).children, args);
    }
    Expr variable(Sort) { refuse(); }
    Expr constant_array(Sort, const Expr &) { refuse(); }
    Expr define(const Expr &, const Exprs &, const Expr &) { refuse(); }
    Expr quantify(qlia_kind, const Exprs &, const Expr &, const std::vector<Exprs> &) { refuse(); }
    Verdict attempt(const Exprs &, std::chrono::milliseconds) { return Verdict::Unknown; }

    void add(const Expr &formula) {
        resume();
        if (!has_quantifier(formula)) Host::add(formula);
        assertions_.push_back(formula);
    }

    void push() {
        resume();
        Host::push();
        levels_.push_back(assertions_.size());
    }

    void pop() {
        resume();
        Host::pop();
        assertions_.erase(assertions_.begin() + static_cast<std::ptrdiff_t>(levels_.back()), assertions_.end());
        levels_.pop_back();
    }

    void resume() {
        if (std::exchange(has_side_, false)) Host::pop();
    }

    std::pair<Exprs, Exprs> problem(bool, std::chrono::milliseconds) { return {assertions_, {}}; }

    void side_restart() {
        resume();
        Host::push();
        has_side_ = true;
    }

    void side_add(const Expr &formula) { Host::add(formula); }
    Verdict side_check(const Exprs &assumptions, std::chrono::milliseconds) { return Host::check(assumptions); }
    Expr side_value(const Expr &expr) { return Host::evaluate(expr); }
    Exprs side_core() { return Host::core(); }
    void side_close() {}

    // The side solver's model is already the host's.
    bool adopt_model(const Exprs &, const Exprs &, std::chrono::milliseconds) { return true; }

    void adopt_core(const Exprs &core, const Exprs &, std::chrono::milliseconds) {
        side_restart();
        Exprs clause(2, Host::truth(false));
        for (const Expr &member : core) clause.push_back(Host::apply(QLIA_KIND_NOT, {member}));
        bool is_ground = std::none_of(core.begin(), core.end(), [&](const Expr &each) { return has_quantifier(each); });
        Host::add(is_ground ? Host::apply(QLIA_KIND_OR, clause) : clause[0]);
        Host::check(is_ground ? core : Exprs{});
    }

    void interrupt() {}
    std::string reason_unknown() const { return "incomplete"; }
    std::chrono::milliseconds own_timeout() const { return {}; }
    void forget() { nodes_.clear(); }

  private:
    [[noreturn]] static void refuse() {
        throw std::logic_error("qlia: a plain host was asked for more than it can make");
    }

    // A host may open a quantifier with new variables each time that it is asked, so it is asked once.
    const Node<Expr> &inspect(const Expr &expr) {
        auto found = nodes_.find(Host::id(expr));
        if (found == nodes_.end()) found = nodes_.emplace(Host::id(expr), std::pair{expr, Host::inspect(expr)}).first;
        return found->second.second;
    }

    bool has_quantifier(const Expr &formula) {
        std::unordered_set<uint64_t> seen;
        for (Exprs stack{formula}; !stack.empty();) {
            const Node<Expr> &node = inspect(stack.back());
            stack.pop_back();
            if (node.kind == QLIA_KIND_FORALL || node.kind == QLIA_KIND_EXISTS) return true;
            for (const Expr &child : node.children) {
                if (seen.insert(Host::id(child)).second) stack.push_back(child);
            }
        }
        return false;
    }

    std::unordered_map<uint64_t, std::pair<Expr, Node<Expr>>> nodes_;
    Exprs assertions_;
    std::vector<size_t> levels_;
    bool has_side_ = false;
};

} // namespace qlia::adapter

#endif
