// Z3's terms, taken apart and made.
#ifndef QLIA_Z3_TERMS_HPP
#define QLIA_Z3_TERMS_HPP

#include <numeric>

#include <z3++.h>

#include "qlia_bridge.hpp"

namespace qlia::adapter {

class Z3Terms {
  public:
    using Expr = z3::expr;
    using Sort = z3::sort;
    using Exprs = std::vector<Expr>;

    // Whether a term with variables means the same under any number of binders.
    static constexpr bool IS_FREE_OF_DEPTH = false;

    explicit Z3Terms(z3::context &context) : context_(context) {}

    static uint64_t id(const Expr &expr) { return expr.id(); }

    static Sort sort(const Expr &expr) { return expr.get_sort(); }
    static bool is_same(const Sort &one, const Sort &other) { return Z3_sort(one) == Z3_sort(other); }
    static qlia_sort scalar(const Sort &sort) {
        return sort.is_int() ? QLIA_SORT_INT : sort.is_bool() ? QLIA_SORT_BOOL : FOREIGN;
    }
    Sort scalar_sort(qlia_sort sort) { return sort == QLIA_SORT_INT ? context_.int_sort() : context_.bool_sort(); }

    std::optional<std::pair<Sort, Sort>> array(const Sort &sort) {
        // Only an array with one index is the array of its first index and its element.
        if (!sort.is_array() || !is_same(sort, context_.array_sort(sort.array_domain(), sort.array_range()))) return {};
        return std::pair{sort.array_domain(), sort.array_range()};
    }

    // Z3 numbers bound variables from the innermost. Their symbols here count from the outermost.
    Shape<Expr, Sort> describe(const Expr &expr, size_t depth) {
        if (expr.is_var()) return {QLIA_KIND_VAR, depth - 1 - Z3_get_index_value(context_, expr)};
        if (expr.is_quantifier()) return expr.is_lambda() ? Shape<Expr, Sort>{FOREIGN} : quantifier(expr, depth);
        z3::func_decl head = expr.decl();
        has_recursion_ |= head.decl_kind() == Z3_OP_RECURSIVE;
        Shape<Expr, Sort> shape{kind(head.decl_kind()), head.id()};
        for (unsigned i = 0, n = expr.num_args(); i < n; i++) shape.children.push_back(expr.arg(i));
        if (shape.children.empty() && !(shape.value = value(expr)).empty()) shape.kind = QLIA_KIND_VALUE;
        return shape;
    }

    // The same for a class that builds a plain host on this one.
    Node<Expr> inspect(const Expr &expr) {
        Node<Expr> node;
        node.sort = scalar(sort(expr));
        if (expr.is_quantifier()) {
            node.kind = expr.is_forall() ? QLIA_KIND_FORALL : expr.is_exists() ? QLIA_KIND_EXISTS : FOREIGN;
            node.children = open(expr);
            node.bound = node.children.size() - 1;
        } else if (bound_.count(expr.id())) {
            node.kind = QLIA_KIND_VAR;
        } else {
            Shape<Expr, Sort> shape = describe(expr, 0);
            node = {shape.kind < QLIA_KIND_APPLY ? shape.kind : FOREIGN, node.sort, shape.children, 0, shape.value};
        }
        return node;
    }

    Expr number(const std::string &decimal) { return context_.int_val(decimal.c_str()); }
    Expr truth(bool value) { return context_.bool_val(value); }
    Expr proxy() { return constant(context_.bool_sort()); }
    Expr constant(const Sort &sort) { return checked(Z3_mk_fresh_const(context_, "qlia", sort)); }
    Expr variable(const Sort &sort) { return constant(sort); }
    Expr like(const Expr &example, const Exprs &args) { return example.decl()(list(args)); }
    Expr constant_array(const Sort &sort, const Expr &element) { return z3::const_array(sort.array_domain(), element); }

    Expr define(const Expr &example, const Exprs &variables, const Expr &body) {
        return quantify(QLIA_KIND_FORALL, variables, like(example, variables) == body, {});
    }

    Expr quantify(qlia_kind kind, const Exprs &variables, const Expr &body, const std::vector<Exprs> &patterns) {
        std::vector<Z3_app> bound(variables.begin(), variables.end());
        std::vector<Z3_pattern> made;
        std::vector<z3::ast> owners;
        for (const Exprs &pattern : patterns) {
            std::vector<Z3_ast> terms(pattern.begin(), pattern.end());
            made.push_back(Z3_mk_pattern(context_, static_cast<unsigned>(terms.size()), terms.data()));
            context_.check_error();
            owners.emplace_back(context_, Z3_pattern_to_ast(context_, made.back()));
        }
        return checked(Z3_mk_quantifier_const(context_, kind == QLIA_KIND_FORALL, 1,
                                              static_cast<unsigned>(bound.size()), bound.data(),
                                              static_cast<unsigned>(made.size()), made.data(), body));
    }

    Expr apply(qlia_kind kind, const std::vector<Expr> &args) {
        switch (kind) {
        case QLIA_KIND_NOT: return !args[0];
        case QLIA_KIND_AND: return z3::mk_and(list(args));
        case QLIA_KIND_OR: return z3::mk_or(list(args));
        case QLIA_KIND_ITE: return z3::ite(args[0], args[1], args[2]);
        case QLIA_KIND_DISTINCT: return z3::distinct(list(args));
        case QLIA_KIND_ADD: return z3::sum(list(args));
        case QLIA_KIND_NEG: return -args[0];
        case QLIA_KIND_ABS: return z3::abs(args[0]);
        case QLIA_KIND_SELECT: return z3::select(args[0], args[1]);
        case QLIA_KIND_STORE: return z3::store(args[0], args[1], args[2]);
        }
        if (kind == QLIA_KIND_EQ || (kind >= QLIA_KIND_LE && kind <= QLIA_KIND_GT)) {
            std::vector<Expr> links;
            for (size_t i = 1; i < args.size(); i++) links.push_back(binary(kind, args[i - 1], args[i]));
            return links.size() == 1 ? links[0] : z3::mk_and(list(links));
        }
        if (kind == QLIA_KIND_IMPLIES) {
            auto under = [](const Expr &conclusion, const Expr &premise) { return z3::implies(premise, conclusion); };
            return std::accumulate(args.rbegin() + 1, args.rend(), args.back(), under);
        }
        auto step = [&](const Expr &left, const Expr &right) { return binary(kind, left, right); };
        return std::accumulate(args.begin() + 1, args.end(), args[0], step);
    }

    Expr substitute(Expr expr, const std::vector<Expr> &from, const std::vector<Expr> &to) {
        return expr.substitute(list(from), list(to));
    }

  protected:
    z3::expr_vector list(const std::vector<Expr> &exprs) {
        z3::expr_vector result(context_);
        for (const Expr &expr : exprs) result.push_back(expr);
        return result;
    }

    z3::context &context_;
    // Whether it has described a recursive function.
    bool has_recursion_ = false;

  private:
    static qlia_kind kind(Z3_decl_kind kind) {
        static const std::map<Z3_decl_kind, qlia_kind> kinds = {
            {Z3_OP_NOT, QLIA_KIND_NOT},         {Z3_OP_AND, QLIA_KIND_AND},
            {Z3_OP_OR, QLIA_KIND_OR},           {Z3_OP_XOR, QLIA_KIND_XOR},
            {Z3_OP_IMPLIES, QLIA_KIND_IMPLIES}, {Z3_OP_ITE, QLIA_KIND_ITE},
            {Z3_OP_EQ, QLIA_KIND_EQ},           {Z3_OP_DISTINCT, QLIA_KIND_DISTINCT},
            {Z3_OP_LE, QLIA_KIND_LE},           {Z3_OP_LT, QLIA_KIND_LT},
            {Z3_OP_GE, QLIA_KIND_GE},           {Z3_OP_GT, QLIA_KIND_GT},
            {Z3_OP_ADD, QLIA_KIND_ADD},         {Z3_OP_SUB, QLIA_KIND_SUB},
            {Z3_OP_UMINUS, QLIA_KIND_NEG},      {Z3_OP_MUL, QLIA_KIND_MUL},
            {Z3_OP_IDIV, QLIA_KIND_DIV},        {Z3_OP_MOD, QLIA_KIND_MOD},
            {Z3_OP_ABS, QLIA_KIND_ABS},         {Z3_OP_SELECT, QLIA_KIND_SELECT},
            {Z3_OP_STORE, QLIA_KIND_STORE},     {Z3_OP_CONST_ARRAY, QLIA_KIND_CONST_ARRAY},
        };
        auto found = kinds.find(kind);
        return found == kinds.end() ? QLIA_KIND_APPLY : found->second;
    }

    static Expr binary(qlia_kind kind, const Expr &left, const Expr &right) {
        switch (kind) {
        case QLIA_KIND_XOR: return left ^ right;
        case QLIA_KIND_EQ: return left == right;
        case QLIA_KIND_LE: return left <= right;
        case QLIA_KIND_LT: return left < right;
        case QLIA_KIND_GE: return left >= right;
        case QLIA_KIND_GT: return left > right;
        case QLIA_KIND_SUB: return left - right;
        case QLIA_KIND_MUL: return left * right;
        case QLIA_KIND_DIV: return left / right;
        case QLIA_KIND_MOD: return z3::mod(left, right);
        }
        throw std::logic_error("qlia: a term's kind is not an operator");
    }

    Expr checked(Z3_ast made) {
        context_.check_error();
        return Expr(context_, made);
    }

    // The text of a number or a truth value, and "" for anything else.
    std::string value(const Expr &expr) {
        if (expr.is_int() && expr.is_numeral()) return Z3_get_numeral_string(context_, expr);
        return expr.is_true() ? "1" : expr.is_false() ? "0" : "";
    }

    Sort bound_sort(const Expr &quantifier, unsigned i) {
        return {context_, Z3_get_quantifier_bound_sort(context_, quantifier, i)};
    }

    Shape<Expr, Sort> quantifier(const Expr &expr, size_t depth) {
        Shape<Expr, Sort> shape{expr.is_forall() ? QLIA_KIND_FORALL : QLIA_KIND_EXISTS, 0, {expr.body()}};
        for (unsigned i = 0; i < Z3_get_quantifier_num_bound(context_, expr); i++) {
            shape.variables.emplace_back(depth + i, bound_sort(expr, i));
        }
        for (unsigned i = 0; i < Z3_get_quantifier_num_patterns(context_, expr); i++) {
            Z3_pattern pattern = Z3_get_quantifier_pattern_ast(context_, expr, i);
            shape.patterns.push_back(Z3_get_pattern_num_terms(context_, pattern));
            for (unsigned j = 0; j < shape.patterns.back(); j++) {
                shape.children.push_back(checked(Z3_get_pattern(context_, pattern, j)));
            }
        }
        return shape;
    }

    // A constant for each variable, and then the body with them.
    std::vector<Expr> open(const Expr &quantifier) {
        std::vector<Expr> children;
        for (unsigned i = 0; i < Z3_get_quantifier_num_bound(context_, quantifier); i++) {
            children.push_back(constant(bound_sort(quantifier, i)));
            bound_.emplace(children.back().id(), children.back());
        }
        children.push_back(quantifier.body().substitute(list({children.rbegin(), children.rend()})));
        return children;
    }

    std::unordered_map<unsigned, Expr> bound_;
};

} // namespace qlia::adapter

#endif
