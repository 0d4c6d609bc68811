// Declarations and terms of a script, for cvc5.
//
// cvc5 1.0 installs no header for its parser, so this reads the terms of integers, functions and arrays itself.
#ifndef QLIA_CVC5_READER_HPP
#define QLIA_CVC5_READER_HPP

#include <qlia_cvc5.hpp>

#include "script.hpp"

namespace script {

using cvc5::Sort;
using cvc5::Term;
using qlia::adapter::Cvc5Host;

// A solver, and what makes its terms.
template <class Maker, class Solver> struct Owner {
    Maker maker;
    Solver solver{maker};
};

template <class Solver> struct Owner<Solver, Solver> {
    Solver solver;
    Solver &maker = solver;
};

class Cvc5Reader : public Owner<Cvc5Host::Maker, cvc5::Solver> {
  public:
    explicit Cvc5Reader(std::chrono::milliseconds timeout, const char *logic = "ALL") {
        solver.setOption("tlimit-per", std::to_string(timeout.count()));
        solver.setOption("produce-models", "true");
        solver.setLogic(logic);
        scopes_[0].sorts = {{"Int", maker.getIntegerSort()}, {"Bool", maker.getBooleanSort()}};
        scopes_[0].symbols = {{"true", {maker.mkTrue()}}, {"false", {maker.mkFalse()}}};
    }

    void set_option(const std::string &name, const std::string &value) { solver.setOption(name, value); }
    void push() { scopes_.emplace_back(); }
    void pop() { scopes_.pop_back(); }

    void declare(const Sexp &command) {
        const std::string &word = command[0].atom, name = command[1].symbol();
        if (word == "declare-sort" && command[2].atom == "0") {
            scopes_.back().sorts[name] = maker.mkUninterpretedSort(name);
        } else if (word == "define-sort" && command[2].items.empty()) {
            scopes_.back().sorts[name] = sort(command[3]);
        } else if (word == "declare-const" || word == "declare-fun") {
            std::vector<Sort> domain;
            for (size_t i = 0; word == "declare-fun" && i < command[2].items.size(); i++) {
                domain.push_back(sort(command[2][i]));
            }
            Sort range = sort(command.items.back());
            Term symbol = maker.mkConst(domain.empty() ? range : maker.mkFunctionSort(domain, range), name);
            scopes_.back().symbols[name] = {symbol};
            scopes_.back().declared.push_back(symbol);
        } else if (word == "define-fun") {
            std::vector<Term> parameters = open(command[2]);
            Term body = term(command[4]);
            pop();
            scopes_.back().symbols[name] = {body, parameters};
        } else {
            throw std::runtime_error("this form of " + word + " is not supported");
        }
    }

    Term formula(const Sexp &sexp) { return term(sexp); }

    Term term(const Sexp &sexp) {
        if (std::isdigit(static_cast<unsigned char>(sexp.atom[0]))) return maker.mkInteger(sexp.atom);
        if (!sexp.atom.empty()) return call(sexp.symbol(), {});
        const std::string &head = sexp[0].atom;
        if (head == "!") return term(sexp[1]);
        if (head == "let" || head == "forall" || head == "exists") return binder(head, sexp[1], sexp[2]);
        std::vector<Term> args;
        for (size_t i = 1; i < sexp.items.size(); i++) args.push_back(term(sexp[i]));
        if (!head.empty()) return call(sexp[0].symbol(), args);
        if (sexp[0][1].atom == "const") return maker.mkConstArray(sort(sexp[0][2]), solver.simplify(args.at(0)));
        if (sexp[0][1].atom != "divisible") throw std::runtime_error("unknown operator " + sexp[0][1].atom);
        return maker.mkTerm(maker.mkOp(cvc5::Kind::DIVISIBLE, sexp[0][2].atom), args);
    }

    std::string value(const Term &term) { return solver.getValue(term).toString(); }

    std::string model() {
        std::vector<Term> symbols;
        for (const Scope &scope : scopes_) symbols.insert(symbols.end(), scope.declared.begin(), scope.declared.end());
        return solver.getModel({}, symbols);
    }

  private:
    // A definition is expanded where it is used, so that the adapter sees its quantifiers.
    struct Symbol {
        Term term;
        std::vector<Term> parameters = {};
    };

    struct Scope {
        std::map<std::string, Symbol> symbols;
        std::map<std::string, Sort> sorts;
        std::vector<Term> declared;
    };

    template <class T> const T *find(std::map<std::string, T> Scope::*table, const std::string &name) const {
        for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
            if (auto found = (*scope.*table).find(name); found != (*scope.*table).end()) return &found->second;
        }
        return nullptr;
    }

    Sort sort(const Sexp &sexp) {
        if (sexp.atom.empty() && sexp[0].atom == "Array") return maker.mkArraySort(sort(sexp[1]), sort(sexp[2]));
        if (const Sort *found = find(&Scope::sorts, sexp.symbol())) return *found;
        throw std::runtime_error("unknown sort " + (sexp.atom.empty() ? sexp[0].atom : sexp.atom));
    }

    // Opens a scope with the variables of a list of names and sorts.
    std::vector<Term> open(const Sexp &list) {
        std::vector<Term> variables;
        push();
        for (const Sexp &pair : list.items) {
            variables.push_back(maker.mkVar(sort(pair[1]), pair[0].symbol()));
            scopes_.back().symbols[pair[0].symbol()] = {variables.back()};
        }
        return variables;
    }

    Term binder(const std::string &word, const Sexp &list, const Sexp &body) {
        std::vector<Term> variables;
        if (word == "let") {
            Scope scope;
            for (const Sexp &pair : list.items) scope.symbols[pair[0].symbol()] = {term(pair[1])};
            scopes_.push_back(std::move(scope));
        } else {
            variables = open(list);
        }
        Term result = term(body);
        pop();
        if (word == "let") return result;
        cvc5::Kind kind = word == "forall" ? cvc5::Kind::FORALL : cvc5::Kind::EXISTS;
        return maker.mkTerm(kind, {maker.mkTerm(cvc5::Kind::VARIABLE_LIST, variables), result});
    }

    Term call(const std::string &name, std::vector<Term> args) {
        if (const Symbol *symbol = find(&Scope::symbols, name)) {
            if (args.size() == symbol->parameters.size()) return symbol->term.substitute(symbol->parameters, args);
            if (!symbol->parameters.empty()) throw std::runtime_error("wrong number of arguments for " + name);
            args.insert(args.begin(), symbol->term);
            return maker.mkTerm(cvc5::Kind::APPLY_UF, args);
        }
        if (args.size() == 1 && name == "-") return maker.mkTerm(cvc5::Kind::NEG, args);
        if (args.size() == 1 && (name == "and" || name == "or" || name == "+" || name == "*")) return args[0];
        if (name == "select") return maker.mkTerm(cvc5::Kind::SELECT, args);
        if (name == "store") return maker.mkTerm(cvc5::Kind::STORE, args);
        for (const Cvc5Host::Operator &each : Cvc5Host::OPERATORS) {
            if (name == each.symbol) return maker.mkTerm(each.host_kind, args);
        }
        throw std::runtime_error("unknown symbol " + name);
    }

    std::vector<Scope> scopes_ = std::vector<Scope>(1);
};

} // namespace script

#endif
