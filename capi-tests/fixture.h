// A context, a solver and two variables for each C test, and short ways to write terms.
#ifndef FIXTURE_H
#define FIXTURE_H

#include <stdlib.h>

#include <qlia.h>

#include "check.h"

// Per thread, so that the same helpers serve the threads of a test.
static __thread qlia_context *context;
static __thread qlia_solver *solver;
static __thread qlia_term x, y;

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define TERMS(...) LENGTH(((qlia_term[]){__VA_ARGS__})), (qlia_term[]){__VA_ARGS__}
#define OP(kind, ...) qlia_mk_term(context, QLIA_KIND_##kind, TERMS(__VA_ARGS__))
#define NUMBER(value) qlia_mk_int(context, value)
#define INT(name) qlia_mk_var(context, QLIA_SORT_INT, name)
#define BOOL(name) qlia_mk_var(context, QLIA_SORT_BOOL, name)
#define OK(call) CHECK((call) == QLIA_OK)
#define ASSERT(formula) OK(qlia_solver_assert(solver, formula))
#define OPTION(name, value) OK(qlia_solver_set_option(solver, name, value))
#define ANSWER(result) CHECK(qlia_solver_check(solver) == QLIA_##result)
// The call has failed, by `condition`, with this status and a message that holds `words`.
#define FAILS(condition, status, words) \
    CHECK((condition) && qlia_last_status() == QLIA_ERROR_##status && strstr(qlia_last_error(), words))
#define REFUSED(call, status, words) FAILS((call) == QLIA_ERROR_##status, status, words)

static inline void set_up(void) {
    context = qlia_context_new();
    solver = qlia_solver_new(context);
    x = INT("x");
    y = INT("y");
}

static inline void tear_down(void) {
    qlia_solver_free(solver);
    qlia_context_free(context);
}

#define TEST(test) (set_up(), RUN(test), tear_down())

// Compares a string that qlia handed out, and releases it.
static inline bool is_text(char *owned, const char *expected) {
    bool equal = owned && strcmp(owned, expected) == 0;
    if (owned && !equal) printf("got %s\n", owned);
    qlia_free(owned);
    return equal;
}

// The value of `term` in the solver's model, or INT64_MIN.
static inline int64_t value_of(qlia_term term) {
    int64_t value = INT64_MIN;
    qlia_model *model = qlia_solver_get_model(solver);
    qlia_model_get_int64(model, term, &value);
    qlia_model_free(model);
    return value;
}

static inline qlia_status read_text(const char *text) { return qlia_solver_read_smtlib(solver, strlen(text), text); }

static inline qlia_term payable(qlia_term amount, int64_t first, int64_t second) {
    qlia_term a = INT("a"), b = INT("b"), zero = NUMBER(0);
    qlia_term paid = OP(ADD, OP(MUL, NUMBER(first), a), OP(MUL, NUMBER(second), b));
    qlia_term body = OP(AND, OP(GE, a, zero), OP(GE, b, zero), OP(EQ, paid, amount));
    return qlia_mk_exists(context, TERMS(a, b), body);
}

// `x` is the Frobenius number of two coins, which for coprime ones is ab - a - b (Sylvester).
static inline qlia_term frobenius(int64_t a, int64_t b) {
    qlia_term above = qlia_mk_forall(context, 1, &y, OP(IMPLIES, OP(GT, y, x), payable(y, a, b)));
    return OP(AND, OP(NOT, payable(x, a, b)), above);
}

// It holds just at x = -5.
static inline qlia_term nested_connectives(int depth) {
    qlia_term formula = OP(EQ, x, NUMBER(-5));
    for (int level = 0; level < depth; level += 2) {
        formula = OP(AND, OP(LE, x, NUMBER(level)), OP(OR, OP(GT, x, NUMBER(level + 1)), formula));
    }
    return formula;
}

// Forty pigeons in thirty-nine holes: far more work than any test waits for.
static inline qlia_term endless(void) {
    enum { HOLES = 39 };
    qlia_term sits[HOLES + 1][HOLES], all = qlia_mk_bool(context, true);
    for (int pigeon = 0; pigeon <= HOLES; pigeon++) {
        for (int hole = 0; hole < HOLES; hole++) {
            sits[pigeon][hole] = BOOL("sits");
            qlia_term taken = qlia_mk_bool(context, false);
            for (int other = 0; other < pigeon; other++) taken = OP(OR, taken, sits[other][hole]);
            all = OP(AND, all, OP(NOT, OP(AND, taken, sits[pigeon][hole])));
        }
        all = OP(AND, all, qlia_mk_term(context, QLIA_KIND_OR, HOLES, sits[pigeon]));
    }
    return all;
}

#endif
