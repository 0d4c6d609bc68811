// Z3 with qlia as its theory of quantified LIA.
//
//     z3::solver solver(context);
//     qlia::Z3Adapter adapter(solver);
//     adapter.add(formula);
//     if (adapter.check() == QLIA_SAT) use(solver.get_model());
#ifndef QLIA_Z3_HPP
#define QLIA_Z3_HPP

#include <numeric>

#include <z3++.h>

#include "qlia_theory.hpp"

namespace qlia {
namespace adapter {

class Z3Host {
  public:
    using Solver = z3::solver;
    using Expr = z3::expr;

    explicit Z3Host(Solver &solver) : solver_(solver), context_(solver.ctx()) {}

    void prepare() {}

    static uint64_t id(const Expr &expr) { return expr.id(); }

    Node<Expr> inspect(const Expr &expr) {
        Node<Expr> node;
        node.sort = expr.is_int() ? QLIA_SORT_INT : expr.is_bool() ? QLIA_SORT_BOOL : FOREIGN;
        if (expr.is_quantifier()) {
            node.kind = expr.is_forall() ? QLIA_KIND_FORALL : expr.is_exists() ? QLIA_KIND_EXISTS : FOREIGN;
            node.children = open(expr);
            node.bound = node.children.size() - 1;
        } else if (bound_.count(expr.id())) {
            node.kind = QLIA_KIND_VAR;
        } else if (expr.is_true() || expr.is_false() || (expr.is_int() && expr.is_numeral())) {
            node.kind = QLIA_KIND_VALUE;
            node.value = expr.is_int() ? Z3_get_numeral_string(context_, expr) : expr.is_true() ? "1" : "0";
        } else {
            node.kind = kind(expr.decl().decl_kind());
            for (unsigned i = 0; i < expr.num_args(); i++) node.children.push_back(expr.arg(i));
        }
        return node;
    }

    Expr number(const std::string &decimal) { return context_.int_val(decimal.c_str()); }
    Expr truth(bool value) { return context_.bool_val(value); }
    Expr proxy() { return fresh(context_.bool_sort()); }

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

    void add(const Expr &formula) { solver_.add(formula); }
    void push() { solver_.push(); }
    void pop() { solver_.pop(); }

    Verdict check(const std::vector<Expr> &assumptions) {
        z3::check_result result = solver_.check(list(assumptions));
        if (result != z3::sat) return result == z3::unsat ? Verdict::Unsat : Verdict::Unknown;
        model_ = solver_.get_model();
        return Verdict::Sat;
    }

    std::vector<Expr> core() {
        std::vector<Expr> members;
        for (const Expr &member : solver_.unsat_core()) members.push_back(member);
        return members;
    }

    Expr evaluate(const Expr &expr) { return model_->eval(expr, true); }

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
            {Z3_OP_ABS, QLIA_KIND_ABS},
        };
        auto found = kinds.find(kind);
        return found == kinds.end() ? FOREIGN : found->second;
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

    z3::expr_vector list(const std::vector<Expr> &exprs) {
        z3::expr_vector result(context_);
        for (const Expr &expr : exprs) result.push_back(expr);
        return result;
    }

    Expr fresh(const z3::sort &sort) { return Expr(context_, Z3_mk_fresh_const(context_, "qlia", sort)); }

    // Z3 numbers bound variables from the innermost; each gets a constant to stand for it.
    std::vector<Expr> open(const Expr &quantifier) {
        std::vector<Expr> children;
        for (unsigned i = 0; i < Z3_get_quantifier_num_bound(context_, quantifier); i++) {
            children.push_back(fresh(z3::sort(context_, Z3_get_quantifier_bound_sort(context_, quantifier, i))));
            bound_.emplace(children.back().id(), children.back());
        }
        children.push_back(quantifier.body().substitute(list({children.rbegin(), children.rend()})));
        return children;
    }

    Solver &solver_;
    z3::context &context_;
    std::unordered_map<unsigned, Expr> bound_;
    std::optional<z3::model> model_;
};

} // namespace adapter

using Z3Adapter = adapter::Theory<adapter::Z3Host>;

} // namespace qlia

#endif
