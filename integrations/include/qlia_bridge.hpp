// Terms between a host solver and qlia, in both directions. docs/embedding.md describes `Host`.
#ifndef QLIA_BRIDGE_HPP
#define QLIA_BRIDGE_HPP

#include <algorithm>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include <qlia.h>

namespace qlia::adapter {

// A limit stopped a call of qlia, or the host has no value for a term. A check then answers unknown.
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

// One level of a host's term. QLIA_KIND_VAR is a bound variable; a declared constant is FOREIGN.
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

template <class Host> class Bridge {
  public:
    using Expr = typename Host::Expr;

    // What qlia sees of one of the host's terms.
    struct View {
        Expr expr;
        qlia_sort sort;
        std::vector<const View *> children = {};
        // The null term if it cannot be translated.
        qlia_term term = QLIA_NULL_TERM;
        // The bound variables that occur free in it, sorted.
        std::vector<qlia_term> loose = {};
        // It is foreign, and `term` is a variable that stands for it.
        bool is_parameter = false;
        bool is_quantifier = false;
        bool has_quantifier = false;

        // A quantified formula that qlia can take whole.
        bool is_atom() const { return is_quantifier && !is_parameter && term != QLIA_NULL_TERM && loose.empty(); }
    };

    Bridge(Host &host, qlia_context *context) : host_(host), context_(context) {}

    const View &view(const Expr &root) {
        std::vector<std::pair<Expr, std::optional<Node<Expr>>>> stack{{root, std::nullopt}};
        while (!stack.empty()) {
            auto &[expr, node] = stack.back();
            if (views_.count(Host::id(expr))) {
                stack.pop_back();
            } else if (node) {
                views_.emplace(Host::id(expr), translate(expr, *node));
            } else {
                node = host_.inspect(expr);
                for (const Expr &child : std::vector<Expr>(node->children)) stack.emplace_back(child, std::nullopt);
            }
        }
        return views_.at(Host::id(root));
    }

    // The outermost subterms of `root` that are `wanted`, each once.
    template <class Wanted> static std::vector<const View *> outermost(const View &root, Wanted wanted) {
        std::vector<const View *> found, stack{&root};
        std::unordered_set<const View *> seen{&root};
        while (!stack.empty()) {
            const View *next = stack.back();
            stack.pop_back();
            if (wanted(*next)) {
                found.push_back(next);
                continue;
            }
            for (const View *child : next->children) {
                if (seen.insert(child).second) stack.push_back(child);
            }
        }
        return found;
    }

    qlia_term constant(qlia_sort sort, const std::string &value) const {
        return sort == QLIA_SORT_BOOL ? qlia_mk_bool(context_, value == "1") : qlia_mk_int_str(context_, value.c_str());
    }

    // A quantifier-free `root` as the host's term, given `known` for its variables; none if it has over `most` nodes.
    std::optional<Expr> to_host(qlia_term root, std::unordered_map<qlia_term, Expr> known, size_t most) {
        size_t built = 0;
        for (std::vector<qlia_term> stack{root}; !stack.empty();) {
            qlia_term term = stack.back();
            if (known.count(term)) {
                stack.pop_back();
                continue;
            }
            std::vector<Expr> arguments;
            for (qlia_term child : children(term)) {
                auto found = known.find(child);
                found == known.end() ? stack.push_back(child) : arguments.push_back(found->second);
            }
            if (stack.back() != term) continue;
            if (++built > most) return std::nullopt;
            known.emplace(term, node_to_host(term, arguments));
        }
        return known.at(root);
    }

  private:
    View translate(const Expr &expr, const Node<Expr> &node) {
        View view{expr, node.sort};
        view.has_quantifier = view.is_quantifier = node.kind == QLIA_KIND_FORALL || node.kind == QLIA_KIND_EXISTS;
        std::vector<qlia_term> arguments;
        for (const Expr &child : node.children) {
            const View &inner = views_.at(Host::id(child));
            view.children.push_back(&inner);
            view.has_quantifier |= inner.has_quantifier;
            view.loose.insert(view.loose.end(), inner.loose.begin(), inner.loose.end());
            arguments.push_back(inner.term);
        }
        if (node.kind == QLIA_KIND_VAR) {
            // A variable of a foreign sort has no term, but still keeps its users from being parameters.
            view.loose = {qlia_mk_var(context_, node.sort == FOREIGN ? QLIA_SORT_INT : node.sort, "bound")};
            view.term = node.sort == FOREIGN ? QLIA_NULL_TERM : view.loose[0];
            return view;
        }
        std::sort(view.loose.begin(), view.loose.end());
        view.loose.erase(std::unique(view.loose.begin(), view.loose.end()), view.loose.end());
        for (size_t i = 0; i < node.bound; i++) {
            qlia_term bound = view.children[i]->loose[0];
            view.loose.erase(std::remove(view.loose.begin(), view.loose.end(), bound), view.loose.end());
        }
        if (node.sort == FOREIGN) return view;
        view.term = make(node, arguments);
        if (view.term == QLIA_NULL_TERM && view.loose.empty()) {
            view.term = qlia_mk_var(context_, node.sort, "parameter");
            view.is_parameter = true;
        }
        return view;
    }

    // The null term if the node is foreign or nonlinear, or one of its arguments is the null term.
    qlia_term make(const Node<Expr> &node, const std::vector<qlia_term> &arguments) const {
        size_t n = arguments.size();
        switch (node.kind) {
        case FOREIGN: return QLIA_NULL_TERM;
        case QLIA_KIND_VALUE: return constant(node.sort, node.value);
        case QLIA_KIND_FORALL: return qlia_mk_forall(context_, n - 1, arguments.data(), arguments.back());
        case QLIA_KIND_EXISTS: return qlia_mk_exists(context_, n - 1, arguments.data(), arguments.back());
        case QLIA_KIND_AND:
        case QLIA_KIND_OR:
        case QLIA_KIND_ADD:
        case QLIA_KIND_MUL:
            if (n == 1) return arguments[0];
        }
        return qlia_mk_term(context_, node.kind, n, arguments.data());
    }

    std::vector<qlia_term> children(qlia_term term) const {
        size_t n;
        qlia_term *array;
        require(qlia_term_get_children(context_, term, &n, &array) == QLIA_OK);
        std::vector<qlia_term> result(array, array + n);
        qlia_free(array);
        return result;
    }

    Expr node_to_host(qlia_term term, const std::vector<Expr> &arguments) {
        qlia_kind kind;
        qlia_sort sort;
        require(qlia_term_get_kind(context_, term, &kind) == QLIA_OK);
        if (kind != QLIA_KIND_VALUE) return host_.apply(kind, arguments);
        require(qlia_term_get_sort(context_, term, &sort) == QLIA_OK);
        if (sort == QLIA_SORT_INT) return host_.number(take(qlia_term_get_int_str(context_, term)));
        bool truth;
        require(qlia_term_get_bool(context_, term, &truth) == QLIA_OK);
        return host_.truth(truth);
    }

    Host &host_;
    qlia_context *context_;
    // Each view holds its term, so the host cannot give that id to another.
    std::unordered_map<uint64_t, View> views_;
};

} // namespace qlia::adapter

#endif
