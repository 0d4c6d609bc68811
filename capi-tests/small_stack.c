// Deep and large inputs, from a thread with a 256 KB stack.
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "fixture.h"

enum { DEPTH = 100000, QUANTIFIERS = 10000, LETS = 200, DIGITS = 4000, STACK = 256 << 10 };

// Decides `formula` as a term, and again after a round trip through text. It holds just at x = `solution`.
static void solve_both_ways(qlia_term formula, int64_t solution) {
    CHECK(qlia_solver_check_assuming(solver, 1, &formula) == QLIA_SAT && value_of(x) == solution);
    char *text = qlia_term_to_smtlib(context, formula);
    if (!CHECK(text)) return;
    char *script = malloc(strlen(text) + 16);
    sprintf(script, "(assert %s)", text);
    OK(qlia_solver_declare(solver, x));
    OK(read_text(script));
    ANSWER(SAT);
    CHECK(value_of(x) == solution);
    CHECK(qlia_solver_check_assuming(solver, TERMS(OP(DISTINCT, x, NUMBER(solution)))) == QLIA_UNSAT);
    free(script);
    qlia_free(text);
}

static void a_sum_nests_100000_deep(void) {
    qlia_term sum = x;
    for (int level = 0; level < DEPTH; level++) sum = OP(ADD, NUMBER(1), sum);
    solve_both_ways(OP(EQ, sum, NUMBER(DEPTH + 5)), 5);
    CHECK(is_text(qlia_term_get_int_str(context, qlia_term_substitute(context, sum, 1, &x, (qlia_term[]){NUMBER(1)})),
                  "100001"));
}

static void connectives_nest_100000_deep(void) { solve_both_ways(nested_connectives(DEPTH), -5); }

static uintptr_t top, polls, stray_polls;

static bool note_the_stack(void *nothing) {
    polls++;
    stray_polls += top - (uintptr_t)__builtin_frame_address(0) > STACK;
    return nothing;
}

static void the_callback_runs_on_the_callers_stack(void) {
    top = (uintptr_t)__builtin_frame_address(0);
    OK(qlia_solver_set_terminate(solver, note_the_stack, NULL));
    ASSERT(nested_connectives(DEPTH));
    ANSWER(SAT);
    CHECK(polls > 10 && stray_polls == 0);
}

// Some array, after any writes at 1, has f(f(...f(0))) at 0.
static void a_hosts_terms_nest_100000_deep(void) {
    qlia_theory *theory = qlia_theory_new(solver);
    qlia_sort array;
    OK(qlia_theory_mk_sort(theory, QLIA_SORT_INT, QLIA_SORT_INT, &array));
    qlia_expr bound = qlia_theory_mk_expr(theory, QLIA_KIND_VAR, array, 0, 0, NULL), written = bound;
    qlia_expr zero = qlia_theory_mk_value(theory, QLIA_SORT_INT, "0"),
              one = qlia_theory_mk_value(theory, QLIA_SORT_INT, "1");
    qlia_expr applied = zero;
    for (int level = 0; level < DEPTH; level++) {
        applied = qlia_theory_mk_expr(theory, QLIA_KIND_APPLY, QLIA_SORT_INT, 0, 1, &applied);
        written = qlia_theory_mk_expr(theory, QLIA_KIND_STORE, array, 0, TERMS(written, one, applied));
    }
    qlia_expr read = qlia_theory_mk_expr(theory, QLIA_KIND_SELECT, QLIA_SORT_INT, 0, TERMS(written, zero));
    qlia_expr body = qlia_theory_mk_expr(theory, QLIA_KIND_EQ, QLIA_SORT_BOOL, 0, TERMS(read, applied));
    qlia_expr claim = qlia_theory_mk_expr(theory, QLIA_KIND_EXISTS, QLIA_SORT_BOOL, 0, TERMS(bound, body));
    CHECK(is_text(qlia_theory_get_value(theory, qlia_theory_reduce(theory, claim)), "1"));
    qlia_theory_free(theory);
}

// For all v1 there is v2 > v1 such that for all v3 there is v4 > v3 such that ... x = 7.
static void quantifiers_nest_10000_deep(void) {
    qlia_term formula = OP(EQ, x, NUMBER(7));
    for (int level = 0; level < QUANTIFIERS; level += 2) {
        qlia_term outer = INT("v"), inner = INT("w");
        qlia_term exists = qlia_mk_exists(context, 1, &inner, OP(AND, OP(GT, inner, outer), formula));
        formula = qlia_mk_forall(context, 1, &outer, exists);
    }
    solve_both_ways(formula, 7);
}

static void two_hundred_lets_each_double_the_last(void) {
    static char script[LETS * 40 + 200];
    char *end = script + sprintf(script, "(declare-const d0 Int) (assert ");
    for (int i = 1; i <= LETS; i++) end += sprintf(end, "(let ((d%d (+ d%d d%d))) ", i, i - 1, i - 1);
    end += sprintf(end, "(= d%d 1606938044258990275541962092341162602522202993782792835301376)", LETS);
    memset(end, ')', LETS + 1);
    OK(read_text(script));
    ANSWER(SAT);
    CHECK(value_of(qlia_solver_lookup(solver, "d0")) == 1);
}

static void a_numeral_has_4000_digits(void) {
    static char nines[DIGITS + 1], threes[DIGITS + 1];
    qlia_term big = qlia_mk_int_str(context, memset(nines, '9', DIGITS));
    ASSERT(qlia_mk_exists(context, 1, &y, OP(AND, OP(EQ, OP(ADD, x, y), big), OP(EQ, y, OP(ADD, x, x)))));
    ANSWER(SAT);
    qlia_model *model = qlia_solver_get_model(solver);
    CHECK(is_text(qlia_model_get_int_str(model, x), memset(threes, '3', DIGITS)));
    qlia_model_free(model);
}

static void *run_all(void *nothing) {
    TEST(a_sum_nests_100000_deep);
    TEST(connectives_nest_100000_deep);
    TEST(the_callback_runs_on_the_callers_stack);
    TEST(a_hosts_terms_nest_100000_deep);
    TEST(quantifiers_nest_10000_deep);
    TEST(two_hundred_lets_each_double_the_last);
    TEST(a_numeral_has_4000_digits);
    return nothing;
}

int main(void) {
    pthread_attr_t attributes;
    pthread_t thread;
    if (pthread_attr_init(&attributes) || pthread_attr_setstacksize(&attributes, STACK) ||
        pthread_create(&thread, &attributes, run_all, NULL) || pthread_join(thread, NULL)) {
        return 1;
    }
    return finish();
}
