// cvc5's terms, taken apart and made, from cvc5 1.0.3 on.
#ifndef QLIA_CVC5_TERMS_HPP
#define QLIA_CVC5_TERMS_HPP

#include <cvc5/cvc5.h>

#include "qlia_bridge.hpp"

namespace qlia::adapter {

// What makes a solver's terms: its term manager, or before cvc5 had those, the solver itself.
template <class Solver> auto term_maker(Solver &solver, int) -> decltype(solver.getTermManager()) {
    return solver.getTermManager();
}
template <class Solver> Solver &term_maker(Solver &solver, long) { return solver; }

class Cvc5Terms {
  public:
    using Expr = cvc5::Term;
    using Sort = cvc5::Sort;
    using Exprs = std::vector<Expr>;
    using Maker = std::remove_reference_t<decltype(term_maker(std::declval<cvc5::Solver &>(), 0))>;

    // Whether a term with variables means the same under any number of binders.
    static constexpr bool IS_FREE_OF_DEPTH = true;

    struct Operator {
        qlia_kind kind;
        cvc5::Kind host_kind;
        const char *symbol;
    };

    static constexpr Operator OPERATORS[] = {
        {QLIA_KIND_NOT, cvc5::Kind::NOT, "not"},
        {QLIA_KIND_AND, cvc5::Kind::AND, "and"},
        {QLIA_KIND_OR, cvc5::Kind::OR, "or"},
        {QLIA_KIND_XOR, cvc5::Kind::XOR, "xor"},
        {QLIA_KIND_IMPLIES, cvc5::Kind::IMPLIES, "=>"},
        {QLIA_KIND_ITE, cvc5::Kind::ITE, "ite"},
        {QLIA_KIND_EQ, cvc5::Kind::EQUAL, "="},
        {QLIA_KIND_DISTINCT, cvc5::Kind::DISTINCT, "distinct"},
        {QLIA_KIND_LE, cvc5::Kind::LEQ, "<="},
        {QLIA_KIND_LT, cvc5::Kind::LT, "<"},
        {QLIA_KIND_GE, cvc5::Kind::GEQ, ">="},
        {QLIA_KIND_GT, cvc5::Kind::GT, ">"},
        {QLIA_KIND_ADD, cvc5::Kind::ADD, "+"},
        {QLIA_KIND_SUB, cvc5::Kind::SUB, "-"},
        {QLIA_KIND_NEG, cvc5::Kind::NEG, "-"},
        {QLIA_KIND_MUL, cvc5::Kind::MULT, "*"},
        {QLIA_KIND_DIV, cvc5::Kind::INTS_DIVISION, "div"},
        {QLIA_KIND_MOD, cvc5::Kind::INTS_MODULUS, "mod"},
        {QLIA_KIND_ABS, cvc5::Kind::ABS, "abs"},
    };

    explicit Cvc5Terms(cvc5::Solver &solver) : solver_(solver), maker_(term_maker(solver, 0)) {}

    static uint64_t id(const Expr &expr) { return expr.getId(); }
    static Sort sort(const Expr &expr) { return expr.getSort(); }
    static bool is_same(const Sort &one, const Sort &other) { return one == other; }
    static qlia_sort scalar(const Sort &sort) {
        return sort.isInteger() ? QLIA_SORT_INT : sort.isBoolean() ? QLIA_SORT_BOOL : FOREIGN;
    }
    Sort scalar_sort(qlia_sort sort) {
        return sort == QLIA_SORT_INT ? maker_.getIntegerSort() : maker_.getBooleanSort();
    }

    static std::optional<std::pair<Sort, Sort>> array(const Sort &sort) {
        if (!sort.isArray()) return std::nullopt;
        return std::pair{sort.getArrayIndexSort(), sort.getArrayElementSort()};
    }

    // cvc5 lists a defined function among the assertions, as equal to a lambda.
    static bool is_definition(const Expr &expr) {
        return expr.getKind() == Kind::EQUAL && expr[0].getKind() == Kind::CONSTANT &&
               expr[1].getKind() == Kind::LAMBDA;
    }

    Shape<Expr, Sort> describe(const Expr &expr, size_t) {
        Kind kind = expr.getKind();
        if (kind == Kind::FORALL) return binder(QLIA_KIND_FORALL, 0, expr);
        if (kind == Kind::EXISTS) return binder(QLIA_KIND_EXISTS, 0, expr);
        if (is_definition(expr)) return binder(QLIA_KIND_DEFINE, id(expr[0]), expr[1]);
        if (kind == Kind::VARIABLE) return {QLIA_KIND_VAR, id(expr)};
        if (kind == Kind::CONST_BOOLEAN) return {QLIA_KIND_VALUE, 0, {}, {}, {}, expr.getBooleanValue() ? "1" : "0"};
        if (kind == Kind::CONST_INTEGER) return {QLIA_KIND_VALUE, 0, {}, {}, {}, expr.getIntegerValue()};
        if (kind == Kind::CONST_ARRAY) return {QLIA_KIND_CONST_ARRAY, id(expr), {expr.getConstArrayBase()}};
        if (kind == Kind::DIVISIBLE)
            return {QLIA_KIND_EQ, 0, {apply(QLIA_KIND_MOD, {expr[0], expr.getOp()[0]}), number("0")}};
        Exprs args = children(expr);
        if (args.empty()) return {QLIA_KIND_APPLY, id(expr)};
        // A binder, and these operators, are not functions of their arguments' values.
        bool is_opaque =
            kind == Kind::SEP_STAR || kind == Kind::SEP_WAND || kind == Kind::MATCH || kind == Kind::INTERNAL_KIND;
        if (is_opaque || args[0].getKind() == Kind::VARIABLE_LIST) return {FOREIGN};
        if (kind == Kind::APPLY_UF) {
            if (args[0].getKind() != Kind::CONSTANT) return {FOREIGN};
            return {QLIA_KIND_APPLY, id(args[0]), {args.begin() + 1, args.end()}};
        }
        uint64_t symbol = heads_.emplace(expr.getOp(), FIRST_HEAD + heads_.size()).first->second;
        if (kind == Kind::SELECT || kind == Kind::STORE)
            return {kind == Kind::SELECT ? QLIA_KIND_SELECT : QLIA_KIND_STORE, symbol, args};
        for (const Operator &each : OPERATORS) {
            if (each.host_kind == kind) return {each.kind, symbol, args};
        }
        return {QLIA_KIND_APPLY, symbol, args};
    }

    // The same for a class that builds a plain host on this one.
    Node<Expr> inspect(const Expr &expr) {
        Shape<Expr, Sort> shape = describe(expr, 0);
        bool is_arithmetic = shape.kind != FOREIGN && shape.kind < QLIA_KIND_APPLY;
        Node<Expr> node{is_arithmetic ? shape.kind : FOREIGN, scalar(sort(expr)), shape.children, 0, shape.value};
        if (expr.getNumChildren() > 0 && expr[0].getKind() == Kind::VARIABLE_LIST) {
            node.children = children(expr[0]);
            node.bound = node.children.size();
            // What follows the body of a quantifier is only its patterns.
            for (size_t i = 1; i < (is_arithmetic ? 2 : expr.getNumChildren()); i++) node.children.push_back(expr[i]);
        } else if (!is_arithmetic) {
            node.children = children(expr);
        }
        return node;
    }

    Expr number(const std::string &decimal) { return maker_.mkInteger(decimal); }
    Expr truth(bool value) { return maker_.mkBoolean(value); }
    Expr proxy() { return constant(maker_.getBooleanSort()); }
    Expr constant(const Sort &sort) { return maker_.mkConst(sort); }
    Expr variable(const Sort &sort) { return maker_.mkVar(sort); }
    Expr constant_array(const Sort &sort, const Expr &element) {
        return maker_.mkConstArray(sort, solver_.simplify(element));
    }

    Expr apply(qlia_kind kind, const Exprs &args) {
        if (kind == QLIA_KIND_SELECT || kind == QLIA_KIND_STORE)
            return maker_.mkTerm(kind == QLIA_KIND_SELECT ? Kind::SELECT : Kind::STORE, args);
        for (const Operator &each : OPERATORS) {
            if (each.kind == kind) return maker_.mkTerm(each.host_kind, args);
        }
        throw std::logic_error("qlia: a term's kind is not an operator");
    }

    Expr like(const Expr &example, Exprs args) {
        if (example.getKind() != Kind::APPLY_UF) return maker_.mkTerm(example.getOp(), args);
        args.insert(args.begin(), example[0]);
        return maker_.mkTerm(Kind::APPLY_UF, args);
    }

    // cvc5 gives up on a quantifier that defines a function, but takes an equation with a lambda as a definition.
    Expr define(const Expr &example, const Exprs &variables, const Expr &body) {
        if (example.getKind() != Kind::APPLY_UF) {
            return quantify(QLIA_KIND_FORALL, variables, apply(QLIA_KIND_EQ, {like(example, variables), body}), {});
        }
        return apply(QLIA_KIND_EQ,
                     {example[0], maker_.mkTerm(Kind::LAMBDA, {maker_.mkTerm(Kind::VARIABLE_LIST, variables), body})});
    }

    Expr quantify(qlia_kind kind, const Exprs &variables, const Expr &body, const std::vector<Exprs> &patterns) {
        Exprs args{maker_.mkTerm(Kind::VARIABLE_LIST, variables), body}, made;
        for (const Exprs &pattern : patterns) made.push_back(maker_.mkTerm(Kind::INST_PATTERN, pattern));
        if (!made.empty()) args.push_back(maker_.mkTerm(Kind::INST_PATTERN_LIST, made));
        return maker_.mkTerm(kind == QLIA_KIND_FORALL ? Kind::FORALL : Kind::EXISTS, args);
    }

    Expr substitute(const Expr &expr, const Exprs &from, const Exprs &to) { return expr.substitute(from, to); }

  protected:
    cvc5::Solver &solver_;
    Maker &maker_;

  private:
    using Kind = cvc5::Kind;

    // The symbols of operators come after all ids of terms.
    static constexpr uint64_t FIRST_HEAD = uint64_t{1} << 62;

    static Exprs children(const Expr &expr) {
        Exprs found;
        for (size_t i = 0, n = expr.getNumChildren(); i < n; i++) found.push_back(expr[i]);
        return found;
    }

    static Shape<Expr, Sort> binder(qlia_kind kind, uint64_t symbol, const Expr &expr) {
        Shape<Expr, Sort> shape{kind, symbol, {expr[1]}};
        for (const Expr &variable : children(expr[0])) shape.variables.emplace_back(id(variable), variable.getSort());
        for (const Expr &note : expr.getNumChildren() > 2 ? children(expr[2]) : Exprs{}) {
            if (note.getKind() != Kind::INST_PATTERN) continue;
            shape.patterns.push_back(note.getNumChildren());
            for (const Expr &term : children(note)) shape.children.push_back(term);
        }
        return shape;
    }

    std::unordered_map<cvc5::Op, uint64_t> heads_;
};

} // namespace qlia::adapter

#endif
