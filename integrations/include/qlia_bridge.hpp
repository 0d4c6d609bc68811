// Terms between a host solver and qlia, in both directions. docs/embedding.md describes `Host`.
#ifndef QLIA_BRIDGE_HPP
#define QLIA_BRIDGE_HPP

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

#include <qlia.h>

namespace qlia::adapter {

// A host's answer. With `Candidate` it has values, but cannot vouch for its own quantifiers.
enum class Verdict { Sat, Unsat, Candidate, Unknown };

// A limit stopped a call of qlia.
struct Stopped {};

inline void require(bool succeeded) {
    if (succeeded) return;
    if (qlia_last_status() == QLIA_ERROR_STOPPED) throw Stopped{};
    throw std::runtime_error(std::string("qlia: ") + qlia_last_error());
}

template <class T> using Owned = std::unique_ptr<T, void (*)(T *)>;

template <class T> Owned<T> own(T *object, void (*release)(T *)) {
    require(object != nullptr);
    return Owned<T>(object, release);
}

inline std::string take(char *text) {
    return own<char>(text, [](char *memory) { qlia_free(memory); }).get();
}

// The kind of an operator, or the sort of a term, that is not of linear integer arithmetic.
constexpr int32_t FOREIGN = 0;

// One level of a plain host's term. QLIA_KIND_VAR is a bound variable; a declared constant is FOREIGN.
template <class Expr> struct Node {
    qlia_kind kind = FOREIGN;
    qlia_sort sort = FOREIGN;
    // Of a quantifier or another binder: its variables, then its body.
    std::vector<Expr> children;
    // How many of the children are variables that it binds.
    size_t bound = 0;
    // Of QLIA_KIND_VALUE: decimal digits, with 0 and 1 for false and true.
    std::string value;
};

// One level of a host's term, as a theory of qlia takes it.
template <class Expr, class Sort> struct Shape {
    // FOREIGN is for a term that cannot be taken apart, such as a lambda.
    qlia_kind kind = QLIA_KIND_APPLY;
    // The host's number for a variable, or for the head of an application, even of one that qlia has a kind for.
    uint64_t symbol = 0;
    // Of a binder: its body, then the terms of its patterns.
    std::vector<Expr> children = {};
    std::vector<std::pair<uint64_t, Sort>> variables = {};
    // How many terms each pattern has.
    std::vector<size_t> patterns = {};
    std::string value = {};
};

// Takes over an array that qlia handed out.
inline std::vector<qlia_expr> take(size_t n, qlia_expr *array) {
    Owned<qlia_expr> owner(array, [](qlia_expr *memory) { qlia_free(memory); });
    return {array, array + n};
}

template <class Host> class Bridge {
  public:
    using Expr = typename Host::Expr;
    using Sort = typename Host::Sort;

    Bridge(Host &host, qlia_theory *theory) : host_(host), theory_(theory) {}

    // It makes no term in the host, whose search can turn on the order in which terms were made.
    qlia_expr describe(const Expr &root) {
        for (std::vector<Visit> stack{{root, 0, std::nullopt}}; !stack.empty();) {
            Visit &visit = stack.back();
            if (find(visit.expr, visit.depth)) {
                stack.pop_back();
            } else if (visit.shape) {
                record(visit);
            } else {
                visit.shape = host_.describe(visit.expr, visit.depth);
                size_t depth = visit.depth + visit.shape->variables.size();
                for (const Expr &child : std::vector<Expr>(visit.shape->children)) {
                    stack.push_back({child, depth, std::nullopt});
                }
            }
        }
        return find(root, 0)->described;
    }

    // The expression for a number or a truth value, and the null term for anything else.
    qlia_expr value(const Expr &expr) {
        auto shape = host_.describe(expr, 0);
        if (shape.kind != QLIA_KIND_VALUE) return QLIA_NULL_TERM;
        return qlia_theory_mk_value(theory_, sort(host_.sort(expr)), shape.value.c_str());
    }

    Expr build(qlia_expr root) {
        for (std::vector<qlia_expr> stack{root}; !stack.empty();) {
            qlia_expr next = stack.back();
            if (built_.count(next)) {
                stack.pop_back();
                continue;
            }
            Parts parts = inspect(next);
            std::vector<Expr> args;
            for (qlia_expr child : parts.children) {
                auto found = built_.find(child);
                found == built_.end() ? stack.push_back(child) : args.push_back(found->second);
            }
            if (stack.back() == next) built_.emplace(next, make(next, parts, args));
        }
        return built_.at(root);
    }

    std::vector<Expr> build(const std::vector<qlia_expr> &roots) {
        std::vector<Expr> exprs;
        for (qlia_expr root : roots) exprs.push_back(build(root));
        return exprs;
    }

    // How many terms have crossed since the theory was cleared.
    size_t size() const { return released_ + ground_.size() + others_.size() + built_.size(); }

    // Lets go of the host's terms, since even their counts of references steer Z3. What the theory knows of their
    // symbols holds whatever those stand for, so the host may give their ids to other terms.
    void release() {
        if (size() == released_) return;
        released_ = size();
        ground_.clear(), others_.clear(), built_.clear(), examples_.clear();
    }

    void clear() {
        require(qlia_theory_clear(theory_) == QLIA_OK);
        release(), sorts_.clear(), released_ = 0;
    }

  private:
    // A term under `depth` bound variables.
    struct Visit {
        Expr expr;
        size_t depth;
        std::optional<Shape<Expr, Sort>> shape;
    };

    // It holds its term, so the host cannot give that id to another.
    struct Known {
        Expr expr;
        // The null term if it cannot be described under its binders.
        qlia_expr described;
        bool is_ground;
    };

    struct Parts {
        qlia_kind kind;
        qlia_sort sort;
        uint64_t symbol;
        // Of a quantifier: its variables, its body, and the terms of its patterns.
        std::vector<qlia_expr> children;
        std::vector<size_t> patterns;
    };

    const Known *find(const Expr &expr, size_t depth) const {
        if (auto found = ground_.find(Host::id(expr)); found != ground_.end()) return &found->second;
        auto found = others_.find({Host::id(expr), depth});
        return found == others_.end() ? nullptr : &found->second;
    }

    void record(const Visit &visit) {
        const auto &shape = *visit.shape;
        bool is_ground = shape.kind != QLIA_KIND_VAR && shape.kind != FOREIGN && shape.variables.empty();
        std::vector<qlia_expr> args;
        for (const Expr &child : shape.children) {
            const Known &known = *find(child, visit.depth + shape.variables.size());
            is_ground &= known.is_ground;
            args.push_back(known.described);
        }
        qlia_sort own = sort(host_.sort(visit.expr));
        qlia_expr described = QLIA_NULL_TERM;
        if (shape.kind != FOREIGN && !std::count(args.begin(), args.end(), QLIA_NULL_TERM)) {
            described = shape.variables.empty() ? application(visit, own, args) : binder(shape, args);
        }
        // Outside all binders a term is closed, so it can pass for a constant.
        if (described == QLIA_NULL_TERM && visit.depth == 0) {
            described = expr(QLIA_KIND_APPLY, own, ~Host::id(visit.expr), {});
            require(described != QLIA_NULL_TERM);
        }
        bool is_movable = is_ground || visit.depth == 0 || Host::IS_FREE_OF_DEPTH;
        if (described != QLIA_NULL_TERM && is_movable && (args.empty() || !is_value(described))) {
            built_.emplace(described, visit.expr);
        }
        Known known{visit.expr, described, is_ground && described != QLIA_NULL_TERM};
        known.is_ground ? void(ground_.emplace(Host::id(visit.expr), known))
                        : void(others_.emplace(std::pair{Host::id(visit.expr), visit.depth}, known));
    }

    bool is_value(qlia_expr described) const { return inspect(described).kind == QLIA_KIND_VALUE; }

    qlia_expr expr(qlia_kind kind, qlia_sort sort, uint64_t symbol, const std::vector<qlia_expr> &args) const {
        return qlia_theory_mk_expr(theory_, kind, sort, symbol, args.size(), args.data());
    }

    qlia_expr application(const Visit &visit, qlia_sort own, const std::vector<qlia_expr> &args) {
        qlia_kind kind = visit.shape->kind;
        if (kind == QLIA_KIND_VALUE) return qlia_theory_mk_value(theory_, own, visit.shape->value.c_str());
        bool is_fold = kind == QLIA_KIND_AND || kind == QLIA_KIND_OR || kind == QLIA_KIND_ADD || kind == QLIA_KIND_MUL;
        if (is_fold && args.size() == 1) return args[0];
        // An operator that qlia refuses, such as a sum of reals, is a function like any other.
        qlia_expr made = kind == QLIA_KIND_APPLY ? QLIA_NULL_TERM : expr(kind, own, visit.shape->symbol, args);
        if (made != QLIA_NULL_TERM) return made;
        if (!args.empty()) examples_.emplace(visit.shape->symbol, visit.expr);
        return expr(QLIA_KIND_APPLY, own, visit.shape->symbol, args);
    }

    qlia_expr binder(const Shape<Expr, Sort> &shape, const std::vector<qlia_expr> &children) {
        qlia_expr body = children[0];
        auto terms = children.begin() + 1;
        for (size_t count : shape.patterns) {
            std::vector<qlia_expr> pattern{body};
            while (count--) pattern.push_back(*terms++);
            body = expr(QLIA_KIND_PATTERN, QLIA_SORT_BOOL, 0, pattern);
        }
        std::vector<qlia_expr> args;
        for (const auto &[symbol, its] : shape.variables) args.push_back(expr(QLIA_KIND_VAR, sort(its), symbol, {}));
        args.push_back(body);
        return expr(shape.kind, QLIA_SORT_BOOL, shape.symbol, args);
    }

    qlia_sort sort(const Sort &theirs) {
        for (const auto &[known, ours] : sorts_) {
            if (Host::is_same(known, theirs)) return ours;
        }
        qlia_sort ours = host_.scalar(theirs);
        if (ours == FOREIGN) {
            auto array = host_.array(theirs);
            qlia_sort index = array ? sort(array->first) : 0, element = array ? sort(array->second) : 0;
            require(qlia_theory_mk_sort(theory_, index, element, &ours) == QLIA_OK);
        }
        return sorts_.emplace_back(theirs, ours).second;
    }

    Sort host_sort(qlia_sort ours) {
        auto found = std::find_if(sorts_.begin(), sorts_.end(), [&](const auto &each) { return each.second == ours; });
        return found != sorts_.end() ? found->first : host_.scalar_sort(ours);
    }

    Parts inspect(qlia_expr described) const {
        Parts parts{};
        size_t n;
        qlia_expr *array;
        require(qlia_theory_inspect(theory_, described, &parts.kind, &parts.sort, &parts.symbol, &n, &array) ==
                QLIA_OK);
        parts.children = take(n, array);
        bool is_quantifier = parts.kind == QLIA_KIND_FORALL || parts.kind == QLIA_KIND_EXISTS;
        for (Parts inner; is_quantifier;) {
            size_t count;
            require(qlia_theory_inspect(theory_, parts.children[n - 1], &inner.kind, &inner.sort, &inner.symbol, &count,
                                        &array) == QLIA_OK);
            inner.children = take(count, array);
            if (inner.kind != QLIA_KIND_PATTERN) break;
            parts.children[n - 1] = inner.children[0];
            parts.children.insert(parts.children.end(), inner.children.begin() + 1, inner.children.end());
            parts.patterns.push_back(count - 1);
        }
        return parts;
    }

    Expr make(qlia_expr described, const Parts &parts, std::vector<Expr> args) {
        switch (parts.kind) {
        case QLIA_KIND_VALUE: {
            std::string text = take(qlia_theory_get_value(theory_, described));
            return parts.sort == QLIA_SORT_INT ? host_.number(text) : host_.truth(text == "1");
        }
        case QLIA_KIND_VAR: return host_.variable(host_sort(parts.sort));
        case QLIA_KIND_FRESH: return host_.constant(host_sort(parts.sort));
        case QLIA_KIND_APPLY: return host_.like(examples_.at(parts.symbol), args);
        case QLIA_KIND_CONST_ARRAY: return host_.constant_array(host_sort(parts.sort), args[0]);
        case QLIA_KIND_DEFINE:
            return host_.define(examples_.at(parts.symbol), {args.begin(), args.end() - 1}, args.back());
        case QLIA_KIND_FORALL:
        case QLIA_KIND_EXISTS: {
            std::vector<std::vector<Expr>> patterns;
            for (auto count = parts.patterns.rbegin(); count != parts.patterns.rend(); ++count) {
                auto start = args.end() - static_cast<std::ptrdiff_t>(*count);
                patterns.emplace_back(start, args.end());
                args.erase(start, args.end());
            }
            return host_.quantify(parts.kind, {args.begin(), args.end() - 1}, args.back(), patterns);
        }
        default: return host_.apply(parts.kind, args);
        }
    }

    Host &host_;
    qlia_theory *theory_;
    // The terms without variables by id, and the others by id and depth, since a host may number its variables.
    std::unordered_map<uint64_t, Known> ground_;
    std::map<std::pair<uint64_t, size_t>, Known> others_;
    std::unordered_map<qlia_expr, Expr> built_;
    // An application of each symbol.
    std::unordered_map<uint64_t, Expr> examples_;
    std::vector<std::pair<Sort, qlia_sort>> sorts_;
    size_t released_ = 0;
};

} // namespace qlia::adapter

#endif
