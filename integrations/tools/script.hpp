// Runs an SMT-LIB script through a host with its adapter: what qlia-z3 and qlia-cvc5 share.
#ifndef QLIA_SCRIPT_HPP
#define QLIA_SCRIPT_HPP

#include <fstream>
#include <iostream>

#include <qlia_theory.hpp>

namespace script {

// A list, or an atom as it was written.
struct Sexp {
    std::string atom;
    std::vector<Sexp> items;
    // What was read, without comments; only of a command and its arguments.
    std::string text;

    const Sexp &operator[](size_t index) const {
        if (index >= items.size()) throw std::runtime_error("an argument is missing");
        return items[index];
    }

    std::string symbol() const { return atom.size() > 1 && atom[0] == '|' ? atom.substr(1, atom.size() - 2) : atom; }
};

// The readers of terms recurse.
constexpr size_t MOST_NESTING = 5000;

inline std::string read_token(std::istream &input) {
    std::string token;
    while ((input >> std::ws).peek() == ';') std::getline(input, token);
    int first = input.get();
    if (first == EOF) return "";
    token.assign(1, static_cast<char>(first));
    if (first == '|' || first == '"') {
        // Within a string, two quotes stand for one.
        do {
            if (token.size() > 1) token += static_cast<char>(input.get());
            std::string part;
            if (!std::getline(input, part, token[0]) || input.eof()) throw std::runtime_error("a quote is not closed");
            token += part + token[0];
        } while (first == '"' && input.peek() == '"');
    } else if (first != '(' && first != ')') {
        auto ends = [](int c) { return c == EOF || c == '(' || c == ')' || c == ';' || c == '|' || std::isspace(c); };
        while (!ends(input.peek())) token += static_cast<char>(input.get());
    }
    return token;
}

inline std::optional<Sexp> read_command(std::istream &input) {
    std::vector<std::pair<Sexp, size_t>> open;
    std::string text;
    for (std::string token; !(token = read_token(input)).empty();) {
        if (open.empty() && token != "(") throw std::runtime_error("a command must begin with (, not " + token);
        if (token != ")" && !text.empty() && text.back() != '(') text += ' ';
        if (token != ")") open.emplace_back(Sexp{token == "(" ? "" : token, {}, ""}, text.size());
        text += token;
        if (open.size() > MOST_NESTING) throw std::runtime_error("terms nest over 5000 deep");
        if (token == "(") continue;
        auto [done, start] = std::move(open.back());
        open.pop_back();
        if (open.size() <= 2) done.text = text.substr(start);
        if (open.empty()) return done;
        open.back().first.items.push_back(std::move(done));
    }
    if (!open.empty()) throw std::runtime_error("a parenthesis is not closed");
    return std::nullopt;
}

// The host without qlia, for comparison.
template <class Host> struct Alone : Host {
    using Host::Host;

    void set_timeout(std::chrono::milliseconds) {}
    std::vector<typename Host::Expr> unsat_core() { return Host::core(); }

    qlia_result check(const std::vector<typename Host::Expr> &assumptions) {
        using qlia::adapter::Verdict;
        Verdict verdict = Host::check(assumptions);
        return verdict == Verdict::Sat ? QLIA_SAT : verdict == Verdict::Unsat ? QLIA_UNSAT : QLIA_UNKNOWN;
    }
};

// A `Reader` owns the host's solver, and turns declarations and terms into the host's.
template <class Host, class Adapter, class Reader>
void run(std::istream &input, std::chrono::milliseconds timeout, const std::vector<std::string> &options) {
    Reader reader(std::is_base_of_v<Host, Adapter> ? timeout : std::chrono::milliseconds(0));
    for (const std::string &option : options) {
        reader.set_option(option.substr(0, option.find('=')), option.substr(option.find('=') + 1));
    }
    Adapter adapter(reader.solver);
    adapter.set_timeout(timeout);
    qlia_result result = QLIA_UNKNOWN;
    std::vector<typename Adapter::Expr> assumptions;
    // The text of each assumption, by its id.
    std::unordered_map<uint64_t, std::string> texts;
    while (std::optional<Sexp> next = read_command(input)) {
        const Sexp &command = *next;
        const std::string &name = command[0].atom;
        if (name == "exit") break;
        if (name == "set-info" || name == "set-logic" || name == "set-option") continue;
        if (name == "get-value" || name == "get-model") {
            if (result != QLIA_SAT) throw std::runtime_error(name + " must follow a check that answered sat");
            std::string values;
            for (size_t i = 0; name == "get-value" && i < command[1].items.size(); i++) {
                values += (i ? " (" : "(") + command[1][i].text + " " + reader.value(reader.term(command[1][i])) + ")";
            }
            std::cout << (name == "get-value" ? "(" + values + ")" : reader.model()) << std::endl;
            continue;
        }
        if (name == "get-unsat-assumptions") {
            if (result != QLIA_UNSAT) throw std::runtime_error(name + " must follow a check that answered unsat");
            std::string core;
            for (const auto &member : adapter.unsat_core())
                core += (core.empty() ? "" : " ") + texts.at(Host::id(member));
            std::cout << "(" << core << ")" << std::endl;
            continue;
        }
        result = QLIA_UNKNOWN;
        if (name == "assert") {
            adapter.add(reader.formula(command[1]));
        } else if (name == "push" || name == "pop") {
            for (unsigned long n = command.items.size() > 1 ? std::stoul(command[1].atom) : 1; n > 0; n--) {
                name == "push" ? (adapter.push(), reader.push()) : (adapter.pop(), reader.pop());
            }
        } else if (name == "check-sat" || name == "check-sat-assuming") {
            assumptions.clear(), texts.clear();
            for (size_t i = 0; name != "check-sat" && i < command[1].items.size(); i++) {
                assumptions.push_back(reader.term(command[1][i]));
                texts.emplace(Host::id(assumptions.back()), command[1][i].text);
            }
            result = adapter.check(assumptions);
            std::cout << (result == QLIA_SAT ? "sat" : result == QLIA_UNSAT ? "unsat" : "unknown") << std::endl;
        } else if (name.rfind("declare-", 0) == 0 || name.rfind("define-", 0) == 0) {
            reader.declare(command);
        } else {
            throw std::runtime_error("the command " + name + " is not supported");
        }
    }
}

template <class Host, class Reader> int main(const std::vector<std::string> &arguments) {
    bool is_alone = false;
    double seconds = 0;
    std::ifstream file;
    std::vector<std::string> options;
    for (size_t i = 1; i < arguments.size(); i++) {
        char *end = nullptr;
        if (arguments[i] == "--alone") {
            is_alone = true;
        } else if (arguments[i] == "--timeout" && i + 1 < arguments.size() &&
                   (seconds = std::strtod(arguments[i + 1].c_str(), &end)) >= 0 && seconds < 1e6 && *end == '\0') {
            i++;
        } else if (arguments[i] == "--option" && i + 1 < arguments.size() &&
                   arguments[i + 1].find('=') != std::string::npos) {
            options.push_back(arguments[++i]);
        } else if (arguments[i][0] == '-' || file.is_open()) {
            std::cerr << "usage: " << arguments[0] << " [--alone] [--timeout SECONDS] [--option NAME=VALUE]... [FILE]\n"
                      << "Runs an SMT-LIB script with qlia as the theory of quantifiers, unless --alone.\n";
            return arguments[i] == "--help" ? 0 : 2;
        } else if (file.open(arguments[i]); !file) {
            std::cerr << arguments[0] << ": cannot read " << arguments[i] << "\n";
            return 2;
        }
    }
    std::istream &input = file.is_open() ? file : std::cin;
    std::chrono::milliseconds timeout(static_cast<long>(seconds * 1000));
    try {
        is_alone ? run<Host, Alone<Host>, Reader>(input, timeout, options)
                 : run<Host, qlia::adapter::Theory<Host>, Reader>(input, timeout, options);
    } catch (const std::exception &error) {
        std::string message = error.what();
        std::replace(message.begin(), message.end(), '"', '\'');
        std::replace(message.begin(), message.end(), '\n', ' ');
        std::cout << "(error \"" << message << "\")" << std::endl;
        return 1;
    }
    return 0;
}

} // namespace script

#endif
