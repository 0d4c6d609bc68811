// Declarations and terms of a script, through Z3's own parser.
#ifndef QLIA_Z3_READER_HPP
#define QLIA_Z3_READER_HPP

#include <qlia_z3.hpp>

#include "script.hpp"

namespace script {

class Z3Reader {
    z3::context context_;
    Z3_parser_context parser_;

    z3::expr_vector read(const std::string &text) {
        Z3_ast_vector assertions = Z3_parser_context_from_string(context_, parser_, text.c_str());
        context_.check_error();
        return z3::expr_vector(context_, assertions);
    }

  public:
    z3::solver solver{context_};

    // The host gets a limit of its own only where no adapter keeps the time.
    explicit Z3Reader(std::chrono::milliseconds timeout) {
        parser_ = Z3_mk_parser_context(context_);
        Z3_parser_context_inc_ref(context_, parser_);
        if (timeout.count() > 0) solver.set("timeout", static_cast<unsigned>(timeout.count()));
    }
    ~Z3Reader() { Z3_parser_context_dec_ref(context_, parser_); }

    void set_option(const std::string &name, const std::string &value) {
        if (value == "true" || value == "false") return solver.set(name.c_str(), value == "true");
        solver.set(name.c_str(), static_cast<unsigned>(std::stoul(value)));
    }

    void declare(const Sexp &command) { read(command.text); }
    void push() { read("(push)"); }
    void pop() { read("(pop)"); }

    z3::expr formula(const Sexp &term) { return read("(assert " + term.text + ")").back(); }

    // The parser hands out nothing but assertions, so a term of any sort travels in an equation.
    z3::expr term(const Sexp &term) {
        return read("(assert (let ((t " + term.text + ")) (= t t)))").back().arg(0);
    }

    std::string value(const z3::expr &term) { return solver.get_model().eval(term, true).to_string(); }
    std::string model() { return "(\n" + solver.get_model().to_string() + ")"; }
};

} // namespace script

#endif
