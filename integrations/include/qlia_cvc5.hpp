// cvc5 1.0 with qlia as its theory of quantified LIA.
//
//     cvc5::Solver solver;
//     qlia::Cvc5Adapter adapter(solver);
//     adapter.add(formula);
//     if (adapter.check() == QLIA_SAT) use(solver.getValue(term));
//
// Make the adapter before the solver's first assertion, since it turns on the options that it needs.
#ifndef QLIA_CVC5_HPP
#define QLIA_CVC5_HPP

#include <cvc5/cvc5.h>

#include "qlia_theory.hpp"

namespace qlia {
namespace adapter {

class Cvc5Host {
  public:
    using Solver = cvc5::Solver;
    using Expr = cvc5::Term;

    struct Operator {
        qlia_kind kind;
        cvc5::Kind host_kind;
        const char *symbol;
    };

    static constexpr Operator OPERATORS[] = {
        {QLIA_KIND_NOT, cvc5::NOT, "not"},
        {QLIA_KIND_AND, cvc5::AND, "and"},
        {QLIA_KIND_OR, cvc5::OR, "or"},
        {QLIA_KIND_XOR, cvc5::XOR, "xor"},
        {QLIA_KIND_IMPLIES, cvc5::IMPLIES, "=>"},
        {QLIA_KIND_ITE, cvc5::ITE, "ite"},
        {QLIA_KIND_EQ, cvc5::EQUAL, "="},
        {QLIA_KIND_DISTINCT, cvc5::DISTINCT, "distinct"},
        {QLIA_KIND_LE, cvc5::LEQ, "<="},
        {QLIA_KIND_LT, cvc5::LT, "<"},
        {QLIA_KIND_GE, cvc5::GEQ, ">="},
        {QLIA_KIND_GT, cvc5::GT, ">"},
        {QLIA_KIND_ADD, cvc5::ADD, "+"},
        {QLIA_KIND_SUB, cvc5::SUB, "-"},
        {QLIA_KIND_NEG, cvc5::NEG, "-"},
        {QLIA_KIND_MUL, cvc5::MULT, "*"},
        {QLIA_KIND_DIV, cvc5::INTS_DIVISION, "div"},
        {QLIA_KIND_MOD, cvc5::INTS_MODULUS, "mod"},
        {QLIA_KIND_ABS, cvc5::ABS, "abs"},
    };

    explicit Cvc5Host(Solver &solver) : solver_(solver) {}

    void prepare() {
        for (const char *option : {"incremental", "produce-models", "produce-unsat-assumptions"}) {
            if (solver_.getOption(option) != "true") solver_.setOption(option, "true");
        }
    }

    static uint64_t id(const Expr &expr) { return expr.getId(); }

    Node<Expr> inspect(const Expr &expr) {
        Node<Expr> node;
        cvc5::Sort sort = expr.getSort();
        cvc5::Kind kind = expr.getKind();
        node.sort = sort.isInteger() ? QLIA_SORT_INT : sort.isBoolean() ? QLIA_SORT_BOOL : FOREIGN;
        if (expr.getNumChildren() > 0 && expr[0].getKind() == cvc5::VARIABLE_LIST) {
            node.kind = kind == cvc5::FORALL ? QLIA_KIND_FORALL : kind == cvc5::EXISTS ? QLIA_KIND_EXISTS : FOREIGN;
            node.children = children(expr[0]);
            node.bound = node.children.size();
            // What follows the body of a quantifier is only its patterns.
            size_t end = node.kind == FOREIGN ? expr.getNumChildren() : 2;
            for (size_t i = 1; i < end; i++) node.children.push_back(expr[i]);
        } else if (kind == cvc5::VARIABLE) {
            node.kind = QLIA_KIND_VAR;
        } else if (kind == cvc5::CONST_BOOLEAN || kind == cvc5::CONST_INTEGER) {
            node.kind = QLIA_KIND_VALUE;
            node.value = sort.isInteger() ? expr.getIntegerValue() : expr.getBooleanValue() ? "1" : "0";
        } else if (kind == cvc5::DIVISIBLE) {
            node.kind = QLIA_KIND_EQ;
            node.children = {apply(QLIA_KIND_MOD, {expr[0], expr.getOp()[0]}), number("0")};
        } else {
            for (const Operator &each : OPERATORS) {
                if (each.host_kind == kind) node.kind = each.kind;
            }
            node.children = children(expr);
        }
        return node;
    }

    Expr number(const std::string &decimal) { return solver_.mkInteger(decimal); }
    Expr truth(bool value) { return solver_.mkBoolean(value); }
    Expr proxy() { return solver_.mkConst(solver_.getBooleanSort()); }

    Expr apply(qlia_kind kind, const std::vector<Expr> &args) {
        for (const Operator &each : OPERATORS) {
            if (each.kind == kind) return solver_.mkTerm(each.host_kind, args);
        }
        throw std::logic_error("qlia: a term's kind is not an operator");
    }

    Expr substitute(const Expr &expr, const std::vector<Expr> &from, const std::vector<Expr> &to) {
        return expr.substitute(from, to);
    }

    void add(const Expr &formula) { solver_.assertFormula(formula); }
    void push() { solver_.push(); }
    void pop() { solver_.pop(); }

    Verdict check(const std::vector<Expr> &assumptions) {
        cvc5::Result result = solver_.checkSatAssuming(assumptions);
        if (!result.isUnknown()) return result.isSat() ? Verdict::Sat : Verdict::Unsat;
        return result.getUnknownExplanation() == cvc5::INCOMPLETE ? Verdict::Candidate : Verdict::Unknown;
    }

    std::vector<Expr> core() { return solver_.getUnsatAssumptions(); }
    Expr evaluate(const Expr &expr) { return solver_.getValue(expr); }

  private:
    static std::vector<Expr> children(const Expr &expr) { return {expr.begin(), expr.end()}; }

    Solver &solver_;
};

} // namespace adapter

using Cvc5Adapter = adapter::Theory<adapter::Cvc5Host>;

} // namespace qlia

#endif
