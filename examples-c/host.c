// A complete small host solver, with qlia as its theory of quantifiers.
//
// The host knows nothing of quantifiers. It tries the numbers below RANGE for its constants and applications, and
// asks qlia at each model. It is to find weights of which the first cannot be paid with coins of 3 and 5:
//
//     4 < weight(0)  and  weight(2) < 10  and  not (exists m, n >= 0. weight(0) = 3 m + 5 n)
//     and  forall k. 0 <= k <= 1 -> weight(k) < weight(k + 1)
#include <stdio.h>
#include <stdlib.h>

#include <qlia.h>

enum { RANGE = 12, MOST = 64, UNSET = -1 };
// The host's own numbers for its symbols and its variables.
enum { WEIGHT, K, M, N };

static qlia_theory *theory;
static qlia_expr asserted[MOST], unknowns[MOST];
static long values[MOST];
static size_t asserted_count, unknown_count;
// The first unknown that an evaluation has met without a value.
static long *wanted;

static void require(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "failed: %s\n", qlia_last_error());
        exit(1);
    }
}

#define EXPR(kind, sort, symbol, ...)                                                                      \
    qlia_theory_mk_expr(theory, QLIA_KIND_##kind, QLIA_SORT_##sort, symbol,                                \
                        sizeof((qlia_expr[]){__VA_ARGS__}) / sizeof(qlia_expr), (qlia_expr[]){__VA_ARGS__})

static qlia_expr constant(qlia_sort sort, long value) {
    char text[24];
    snprintf(text, sizeof text, "%ld", value);
    return qlia_theory_mk_value(theory, sort, text);
}

static qlia_expr number(long value) { return constant(QLIA_SORT_INT, value); }
static qlia_expr variable(uint64_t name) {
    return qlia_theory_mk_expr(theory, QLIA_KIND_VAR, QLIA_SORT_INT, name, 0, NULL);
}
static qlia_expr weight(qlia_expr index) { return EXPR(APPLY, INT, WEIGHT, index); }

typedef struct {
    qlia_kind kind;
    qlia_sort sort;
    size_t n;
    qlia_expr *args;
} node;

static node inspect(qlia_expr expr) {
    node it;
    uint64_t symbol;
    require(qlia_theory_inspect(theory, expr, &it.kind, &it.sort, &symbol, &it.n, &it.args) == QLIA_OK);
    return it;
}

// Each application is an unknown of its own here. Where that matters, qlia sends a lemma of congruence.
static long value_of_unknown(qlia_expr expr) {
    size_t at = 0;
    while (at < unknown_count && unknowns[at] != expr) at++;
    require(at < MOST);
    if (at == unknown_count) unknowns[at] = expr, values[unknown_count++] = UNSET;
    if (values[at] == UNSET && !wanted) wanted = &values[at];
    return values[at] == UNSET ? 0 : values[at];
}

static long combine(qlia_kind kind, long left, long right) {
    if (kind == QLIA_KIND_DIV || kind == QLIA_KIND_MOD) {
        long remainder = (left % right + labs(right)) % right;
        return kind == QLIA_KIND_MOD ? remainder : (left - remainder) / right;
    }
    if (kind == QLIA_KIND_EQ || kind == QLIA_KIND_LE) return kind == QLIA_KIND_EQ ? left == right : left <= right;
    return kind == QLIA_KIND_ADD ? left + right : left * right;
}

// What qlia makes has only these operators, and those of arrays.
static long evaluate(qlia_expr expr) {
    node it = inspect(expr);
    long result;
    if (it.kind == QLIA_KIND_VALUE) {
        char *text = qlia_theory_get_value(theory, expr);
        result = atol(text);
        qlia_free(text);
    } else if (it.kind == QLIA_KIND_APPLY || it.kind == QLIA_KIND_FRESH) {
        result = it.sort == QLIA_SORT_BOOL ? value_of_unknown(expr) % 2 : value_of_unknown(expr);
    } else if (it.kind == QLIA_KIND_NOT) {
        result = !evaluate(it.args[0]);
    } else if (it.kind == QLIA_KIND_ITE) {
        result = evaluate(it.args[evaluate(it.args[0]) ? 1 : 2]);
    } else {
        result = evaluate(it.args[0]);
        for (size_t i = 1; i < it.n && (result || it.kind != QLIA_KIND_AND); i++) {
            result = combine(it.kind, result, evaluate(it.args[i]));
        }
    }
    qlia_free(it.args);
    return result;
}

// The host's own search.
static bool search(void) {
    bool holds = true;
    wanted = NULL;
    for (size_t i = 0; holds && !wanted && i < asserted_count; i++) holds = evaluate(asserted[i]);
    long *choice = wanted;
    if (!choice) return holds;
    for (*choice = 0; *choice < RANGE; ++*choice) {
        if (search()) return true;
    }
    *choice = UNSET;
    return false;
}

static void add(qlia_expr formula) {
    require(formula != QLIA_NULL_TERM && asserted_count < MOST);
    asserted[asserted_count++] = formula;
}

// The final check. It either accepts the host's model, or adds lemmas against it.
static bool is_accepted(qlia_expr formula) {
    size_t n, count;
    qlia_expr *queries, *found;
    require(qlia_theory_get_queries(theory, 1, &formula, &n, &queries) == QLIA_OK);
    for (size_t i = 0; i < n; i++) {
        node query = inspect(queries[i]);
        queries[i] = constant(query.sort, evaluate(queries[i]));
        qlia_free(query.args);
    }
    qlia_result result = qlia_theory_check_model(theory, n, queries, &count, &found);
    require(result != QLIA_ERROR);
    // After QLIA_SAT they are conditions, which can always hold where no function has a meaning of its own.
    for (size_t i = 0; result == QLIA_UNSAT && i < count; i++) add(found[i]);
    qlia_free(queries), qlia_free(found);
    return result == QLIA_SAT;
}

int main(void) {
    qlia_context *context = qlia_context_new();
    qlia_solver *solver = qlia_solver_new(context);
    theory = qlia_theory_new(solver);

    qlia_expr k = variable(K), m = variable(M), n = variable(N), zero = number(0), first = weight(zero);
    qlia_expr paid = EXPR(ADD, INT, 0, EXPR(MUL, INT, 0, number(3), m), EXPR(MUL, INT, 0, number(5), n));
    qlia_expr pays =
        EXPR(AND, BOOL, 0, EXPR(GE, BOOL, 0, m, zero), EXPR(GE, BOOL, 0, n, zero), EXPR(EQ, BOOL, 0, first, paid));
    qlia_expr grows = EXPR(LT, BOOL, 0, weight(k), weight(EXPR(ADD, INT, 0, k, number(1))));
    qlia_expr formula =
        EXPR(AND, BOOL, 0, EXPR(LT, BOOL, 0, number(4), first), EXPR(LT, BOOL, 0, weight(number(2)), number(10)),
             EXPR(NOT, BOOL, 0, EXPR(EXISTS, BOOL, 0, m, n, pays)),
             EXPR(FORALL, BOOL, 0, k, EXPR(IMPLIES, BOOL, 0, EXPR(LE, BOOL, 0, zero, k, number(1)), grows)));

    add(qlia_theory_abstract(theory, formula));
    bool has_model;
    do {
        unknown_count = 0;
        has_model = search();
    } while (has_model && !is_accepted(formula));

    long lightest = evaluate(first), heaviest = evaluate(weight(number(2)));
    if (has_model) printf("weights from %ld to %ld, after %zu lemmas\n", lightest, heaviest, asserted_count - 1);
    qlia_theory_free(theory);
    qlia_solver_free(solver);
    qlia_context_free(context);
    return !(has_model && lightest == 7 && heaviest == 9);
}
