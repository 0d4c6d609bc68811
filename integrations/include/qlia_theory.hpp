// qlia as the theory of quantified LIA in a host solver. All that the adapters share is here.
//
// The host sees a Boolean proxy in place of each quantified LIA subformula, and learns lemmas
// that hold whenever every proxy has the truth value of its formula. docs/embedding.md has more.
#ifndef QLIA_THEORY_HPP
#define QLIA_THEORY_HPP

#include <chrono>
#include <cstdint>
#include <map>

#include "qlia_bridge.hpp"

namespace qlia::adapter {

// A host's answer. With `Candidate` it has values, but cannot vouch for its own quantifiers.
enum class Verdict { Sat, Unsat, Candidate, Unknown };

template <class Host> class Theory {
  public:
    using Expr = typename Host::Expr;

    // The host's solver must outlive the adapter, and be pushed and popped only through it.
    explicit Theory(typename Host::Solver &solver) : host_(solver) {
        host_.prepare();
        auto is_late = [](void *self) { return static_cast<Theory *>(self)->is_late(); };
        for (qlia_solver *each : {solver_.get(), validator_.get()}) {
            require(qlia_solver_set_terminate(each, is_late, this) == QLIA_OK);
        }
    }
    Theory(const Theory &) = delete;
    Theory &operator=(const Theory &) = delete;

    // Limits each check, apart from the time that the host spends in its last call. Zero is no limit.
    void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }

    // Asserts a formula of any theory.
    void add(const Expr &formula) {
        const View &view = bridge_.view(formula);
        require(qlia_solver_assert(solver_.get(), view.term) == QLIA_OK);
        levels_.back().claims.push_back(claim(view));
        host_.add(levels_.back().claims.back().abstraction);
    }

    void push() {
        require(qlia_solver_push(solver_.get(), 1) == QLIA_OK);
        host_.push();
        levels_.emplace_back();
    }

    void pop() {
        require(qlia_solver_pop(solver_.get(), 1) == QLIA_OK);
        host_.pop();
        levels_.pop_back();
    }

    // QLIA_SAT, QLIA_UNSAT or QLIA_UNKNOWN. After QLIA_SAT the host's solver holds a validated model.
    qlia_result check(const std::vector<Expr> &assumptions = {}) {
        deadline_ = Clock::now() + timeout_;
        Question question = ask(assumptions);
        try {
            Verdict verdict = solve_whole(question);
            if (verdict == Verdict::Unknown) verdict = refine(question);
            if (verdict == Verdict::Sat) validate(question);
            return verdict == Verdict::Sat ? QLIA_SAT : verdict == Verdict::Unsat ? QLIA_UNSAT : QLIA_UNKNOWN;
        } catch (const Stopped &) {
            return QLIA_UNKNOWN;
        }
    }

  private:
    using View = typename Bridge<Host>::View;
    using Clock = std::chrono::steady_clock;

    // Counted work, of some ten nanoseconds a unit, for the two short cuts that may not pay.
    static constexpr const char *WORK_FOR_WHOLE = "10000000";
    static constexpr const char *WORK_FOR_ELIMINATION = "2000000";
    // A longer elimination would cost the host more than the regions that it needs.
    static constexpr size_t MOST_NODES = 300;
    // An arrangement has a literal for each pair of terms.
    static constexpr size_t MOST_SHARED_TERMS = 60;
    static constexpr size_t MOST_ARRANGEMENTS = 40;

    // One term, as the host and as qlia know it.
    struct Shared {
        Expr expr;
        qlia_term term;
        qlia_sort sort = QLIA_SORT_BOOL;
    };

    struct Atom {
        qlia_term formula;
        Expr proxy;
        std::vector<Shared> parameters = {};
        // The parameters' terms, as an array for qlia.
        std::vector<qlia_term> variables = {};
        // The atoms inside the parameters.
        std::vector<Atom *> inner = {};
        bool is_tried = false;
        std::optional<Expr> equivalent = std::nullopt;
        Owned<qlia_set> set{nullptr, qlia_set_free};
    };

    // An assertion or an assumption.
    struct Claim {
        const View *view;
        Expr abstraction;
        std::vector<Atom *> atoms;
    };

    struct Level {
        std::vector<Claim> claims;
        // The atoms whose equivalents the host was given at this level.
        std::unordered_set<const Atom *> defined;
    };

    struct Question {
        std::vector<Claim> claims;
        std::vector<Atom *> atoms;
        std::vector<Expr> host_assumptions;
        std::vector<qlia_term> assumptions;
    };

    bool is_late() const { return timeout_.count() > 0 && Clock::now() > deadline_; }

    Claim claim(const View &view) {
        Claim result{&view, view.expr, {}};
        if (!view.has_quantifier) return result;
        std::vector<Expr> formulas, proxies;
        for (const View *found : Bridge<Host>::outermost(view, [](const View &inner) { return inner.is_atom(); })) {
            Atom &each = atom(*found);
            result.atoms.push_back(&each);
            result.atoms.insert(result.atoms.end(), each.inner.begin(), each.inner.end());
            formulas.push_back(found->expr);
            proxies.push_back(each.proxy);
        }
        result.abstraction = host_.substitute(view.expr, formulas, proxies);
        return result;
    }

    Atom &atom(const View &view) {
        if (auto known = atoms_.find(view.term); known != atoms_.end()) return known->second;
        Atom fresh{view.term, host_.proxy()};
        auto is_parameter = [](const View &each) { return each.is_parameter; };
        for (const View *parameter : Bridge<Host>::outermost(view, is_parameter)) {
            Claim argument = claim(*parameter);
            fresh.variables.push_back(parameter->term);
            fresh.parameters.push_back({argument.abstraction, parameter->term, parameter->sort});
            fresh.inner.insert(fresh.inner.end(), argument.atoms.begin(), argument.atoms.end());
        }
        return atoms_.emplace(view.term, std::move(fresh)).first->second;
    }

    Question ask(const std::vector<Expr> &assumptions) {
        Question question;
        for (const Expr &assumption : assumptions) {
            question.claims.push_back(claim(bridge_.view(assumption)));
            question.host_assumptions.push_back(question.claims.back().abstraction);
            question.assumptions.push_back(question.claims.back().view->term);
        }
        for (const Level &level : levels_) {
            question.claims.insert(question.claims.end(), level.claims.begin(), level.claims.end());
        }
        std::unordered_set<Atom *> seen;
        for (const Claim &each : question.claims) {
            auto is_new = [&](Atom *atom) { return seen.insert(atom).second; };
            std::copy_if(each.atoms.begin(), each.atoms.end(), std::back_inserter(question.atoms), is_new);
        }
        return question;
    }

    template <class Call> auto with_work_limit(const char *work, Call call) {
        require(qlia_solver_set_option(solver_.get(), "work-limit", work) == QLIA_OK);
        auto result = call();
        require(qlia_solver_set_option(solver_.get(), "work-limit", "0") == QLIA_OK);
        return result;
    }

    Expr literal(const Expr &formula, bool truth) { return truth ? formula : host_.apply(QLIA_KIND_NOT, {formula}); }

    qlia_term make(qlia_kind kind, const std::vector<qlia_term> &arguments) {
        return qlia_mk_term(context_.get(), kind, arguments.size(), arguments.data());
    }

    // That a term has the value that it has in `model`.
    Shared has_value(const Shared &shared, const qlia_model *model) {
        if (shared.sort == QLIA_SORT_INT) {
            std::string number = take(qlia_model_get_int_str(model, shared.term));
            return equation(shared, {host_.number(number), bridge_.constant(QLIA_SORT_INT, number), QLIA_SORT_INT});
        }
        bool truth;
        require(qlia_model_get_bool(model, shared.term, &truth) == QLIA_OK);
        return {literal(shared.expr, truth), truth ? shared.term : make(QLIA_KIND_NOT, {shared.term})};
    }

    Shared equation(const Shared &left, const Shared &right) {
        return {host_.apply(QLIA_KIND_EQ, {left.expr, right.expr}), make(QLIA_KIND_EQ, {left.term, right.term})};
    }

    // The terms at which the theories meet: parameters, and the integer and Boolean arguments of foreign terms.
    std::vector<Shared> interface(const Question &question) {
        std::vector<Shared> found;
        std::unordered_set<const View *> seen;
        auto note = [&](const View *view) {
            bool is_closed = view->term != QLIA_NULL_TERM && view->loose.empty();
            if (is_closed && !(view->sort == QLIA_SORT_BOOL && view->has_quantifier) && seen.insert(view).second) {
                found.push_back({claim(*view).abstraction, view->term, view->sort});
            }
        };
        for (const Claim &each : question.claims) {
            Bridge<Host>::outermost(*each.view, [&](const View &view) {
                if (view.is_parameter) note(&view);
                bool is_foreign = view.is_parameter || view.sort == FOREIGN;
                if (is_foreign) std::for_each(view.children.begin(), view.children.end(), note);
                return false;
            });
        }
        return found;
    }

    // Which of `terms` are equal in `model`, and which are true.
    std::vector<Shared> arrangement(const std::vector<Shared> &terms, const qlia_model *model) {
        std::vector<Shared> literals;
        for (size_t i = 0; i < terms.size(); i++) {
            if (terms[i].sort == QLIA_SORT_BOOL) literals.push_back(has_value(terms[i], model));
            for (size_t j = 0; j < i && terms[i].sort == QLIA_SORT_INT; j++) {
                if (terms[j].sort == QLIA_SORT_INT) literals.push_back(has_value(equation(terms[j], terms[i]), model));
            }
        }
        return literals;
    }

    Verdict check_host(const Question &question, const std::vector<Shared> &literals) {
        std::vector<Expr> assumptions = question.host_assumptions;
        for (const Shared &each : literals) assumptions.push_back(each.expr);
        return host_.check(assumptions);
    }

    // After the host has refuted `literals`, the clause against those that it needed.
    qlia_term conflict(const Question &question, const std::vector<Shared> &literals) {
        std::vector<qlia_term> needed(2, qlia_mk_bool(context_.get(), true));
        std::unordered_map<uint64_t, qlia_term> assumed;
        for (const Expr &each : question.host_assumptions) assumed.emplace(Host::id(each), needed[0]);
        for (const Shared &each : literals) assumed.emplace(Host::id(each.expr), each.term);
        // To pass over a member that the host has reworded would make the clause too strong, so `at` throws.
        for (const Expr &member : host_.core()) needed.push_back(assumed.at(Host::id(member)));
        return make(QLIA_KIND_NOT, {make(QLIA_KIND_AND, needed)});
    }

    // Tells the host that the claims conflict, so that its own state gives the answer too.
    Verdict refute(const Question &question) {
        std::vector<Expr> clause(2, host_.truth(false));
        for (const Claim &each : question.claims) clause.push_back(literal(each.abstraction, false));
        host_.add(host_.apply(QLIA_KIND_OR, clause));
        return check_host(question, {}) == Verdict::Unsat ? Verdict::Unsat : Verdict::Unknown;
    }

    // qlia does all the arithmetic, with foreign terms as free variables, and the host tries to complete its
    // model. If it cannot, the equalities that it objects to go back to qlia, as in Nelson and Oppen's method.
    Verdict solve_whole(const Question &question) {
        auto is_foreign = [](const View &view) { return view.is_parameter && !view.children.empty(); };
        auto has_foreign = [&](const Claim &each) { return !Bridge<Host>::outermost(*each.view, is_foreign).empty(); };
        bool is_pure = std::none_of(question.claims.begin(), question.claims.end(), has_foreign);
        if (!is_pure && question.atoms.empty()) return Verdict::Unknown;

        std::vector<Shared> terms = interface(question), guessed = is_pure ? terms : std::vector<Shared>{};
        for (const Atom *atom : question.atoms) {
            terms.push_back({atom->proxy, atom->formula});
            guessed.push_back(terms.back());
            if (!is_pure) guessed.insert(guessed.end(), atom->parameters.begin(), atom->parameters.end());
        }
        std::vector<qlia_term> assumptions = question.assumptions;
        for (size_t round = 0; round < MOST_ARRANGEMENTS && !is_late(); round++) {
            qlia_result result = with_work_limit(is_pure ? "0" : WORK_FOR_WHOLE, [&] {
                return qlia_solver_check_assuming(solver_.get(), assumptions.size(), assumptions.data());
            });
            require(result != QLIA_ERROR);
            if (result != QLIA_SAT) return result == QLIA_UNSAT ? refute(question) : Verdict::Unknown;
            auto model = own(qlia_solver_get_model(solver_.get()), qlia_model_free);
            std::vector<Shared> literals;
            for (const Shared &each : guessed) literals.push_back(has_value(each, model.get()));
            if (check_host(question, literals) == Verdict::Sat) return Verdict::Sat;
            if (terms.size() > MOST_SHARED_TERMS) break;
            literals = arrangement(terms, model.get());
            if (check_host(question, literals) != Verdict::Unsat) break;
            assumptions.push_back(conflict(question, literals));
        }
        return Verdict::Unknown;
    }

    std::optional<Expr> to_host(const Atom &atom, qlia_term term, size_t most) {
        std::unordered_map<qlia_term, Expr> known;
        for (const Shared &parameter : atom.parameters) known.emplace(parameter.term, parameter.expr);
        return bridge_.to_host(term, std::move(known), most);
    }

    // Gives the host the atom's quantifier-free equivalent, if a short one is found quickly.
    void define(Atom &atom) {
        if (!atom.is_tried) {
            auto eliminate = [&] { return qlia_solver_eliminate(solver_.get(), atom.formula); };
            qlia_term result = with_work_limit(WORK_FOR_ELIMINATION, eliminate);
            require(result != QLIA_NULL_TERM || qlia_last_status() == QLIA_ERROR_STOPPED);
            if (result != QLIA_NULL_TERM) atom.equivalent = to_host(atom, result, MOST_NODES);
            atom.is_tried = true;
        }
        auto has_it = [&](const Level &level) { return level.defined.count(&atom) > 0; };
        if (atom.equivalent && std::none_of(levels_.begin(), levels_.end(), has_it)) {
            host_.add(host_.apply(QLIA_KIND_EQ, {atom.proxy, *atom.equivalent}));
            levels_.back().defined.insert(&atom);
        }
    }

    std::string value(const Expr &expr) {
        Node<Expr> node = host_.inspect(host_.evaluate(expr));
        if (node.kind != QLIA_KIND_VALUE) throw Stopped{};
        return node.value;
    }

    // The lemma `region → ±proxy`, if the host's model gives the proxy the wrong truth value.
    std::optional<Expr> correction(Atom &atom) {
        size_t n = atom.variables.size();
        if (!atom.set) {
            atom.set = own(qlia_solver_compile(solver_.get(), atom.formula, n, atom.variables.data()), qlia_set_free);
        }
        std::vector<std::string> values;
        std::vector<const char *> point;
        for (const Shared &parameter : atom.parameters) values.push_back(value(parameter.expr));
        for (const std::string &each : values) point.push_back(each.c_str());
        bool is_member;
        require(qlia_set_contains(atom.set.get(), n, point.data(), &is_member) == QLIA_OK);
        if (is_member == (value(atom.proxy) == "1")) return std::nullopt;
        qlia_term region;
        require(qlia_set_explain(atom.set.get(), n, point.data(), &is_member, &region) == QLIA_OK);
        return host_.apply(QLIA_KIND_IMPLIES, {*to_host(atom, region, SIZE_MAX), literal(atom.proxy, is_member)});
    }

    // The loop of check, explain and learn. It ends because a set has finitely many regions.
    Verdict refine(const Question &question) {
        for (Atom *atom : question.atoms) define(*atom);
        while (!is_late()) {
            Verdict verdict = check_host(question, {});
            if (verdict == Verdict::Unsat || verdict == Verdict::Unknown) return verdict;
            // Adding a lemma discards the host's model, so all of them are found first.
            std::vector<Expr> lemmas;
            for (Atom *atom : question.atoms) {
                if (atom->equivalent) continue;
                if (std::optional<Expr> lemma = correction(*atom)) lemmas.push_back(*lemma);
            }
            if (lemmas.empty()) return verdict;
            for (const Expr &lemma : lemmas) host_.add(lemma);
        }
        return Verdict::Unknown;
    }

    // Trusts neither lemmas nor sets: a second solver decides each atom at the host's values.
    void validate(const Question &question) {
        auto insist = [](bool is_valid) {
            if (!is_valid) throw std::runtime_error("qlia: the host's model is not valid");
        };
        for (const Atom *atom : question.atoms) {
            size_t n = atom->variables.size();
            std::vector<qlia_term> values;
            for (const Shared &each : atom->parameters) values.push_back(bridge_.constant(each.sort, value(each.expr)));
            qlia_term closed =
                qlia_term_substitute(context_.get(), atom->formula, n, atom->variables.data(), values.data());
            qlia_result result = qlia_solver_check_assuming(validator_.get(), 1, &closed);
            require(result != QLIA_ERROR);
            if (result == QLIA_UNKNOWN) throw Stopped{};
            insist((result == QLIA_SAT) == (value(atom->proxy) == "1"));
        }
        for (const Claim &each : question.claims) {
            // A host cannot evaluate its own quantifiers, so there its word stands.
            if (!bridge_.view(each.abstraction).has_quantifier) insist(value(each.abstraction) == "1");
        }
    }

    Host host_;
    Owned<qlia_context> context_ = own(qlia_context_new(), qlia_context_free);
    Owned<qlia_solver> solver_ = own(qlia_solver_new(context_.get()), qlia_solver_free);
    Owned<qlia_solver> validator_ = own(qlia_solver_new(context_.get()), qlia_solver_free);
    Bridge<Host> bridge_{host_, context_.get()};
    std::map<qlia_term, Atom> atoms_;
    std::vector<Level> levels_ = std::vector<Level>(1);
    std::chrono::milliseconds timeout_{0};
    Clock::time_point deadline_;
};

} // namespace qlia::adapter

#endif
