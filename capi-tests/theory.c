// The theory for hosts: expressions, a whole check step by step, and misuse.
#include "fixture.h"

static qlia_theory *theory;
// A constant, a variable, and that the constant is odd.
static qlia_expr c, k, is_odd;

#define EXPR(kind, sort, ...) qlia_theory_mk_expr(theory, QLIA_KIND_##kind, sort, 0, TERMS(__VA_ARGS__))
#define CLAIM(kind, ...) EXPR(kind, QLIA_SORT_BOOL, __VA_ARGS__)
#define LEAF(kind, sort, symbol) qlia_theory_mk_expr(theory, QLIA_KIND_##kind, sort, symbol, 0, NULL)
#define VALUE(text) qlia_theory_mk_value(theory, QLIA_SORT_INT, text)

static void open_theory(void) {
    set_up();
    theory = qlia_theory_new(solver);
    c = LEAF(APPLY, QLIA_SORT_INT, 1), k = LEAF(VAR, QLIA_SORT_INT, 1);
    is_odd = CLAIM(FORALL, k, CLAIM(DISTINCT, c, EXPR(ADD, QLIA_SORT_INT, k, k)));
}

// The theory outlives the solver that it was made from.
#define THEORY_TEST(test) (open_theory(), RUN(test), tear_down(), qlia_theory_free(theory))

static qlia_expr requested[8];
static size_t requested_count;

static qlia_step request(void) {
    qlia_step step = 0;
    uint64_t milliseconds;
    qlia_expr *exprs;
    if (!OK(qlia_theory_get_request(theory, &step, &milliseconds, &requested_count, &exprs))) return step;
    for (size_t i = 0; i < requested_count && i < LENGTH(requested); i++) requested[i] = exprs[i];
    qlia_free(exprs);
    return step;
}

// Plays a host that gives up on every attempt, until there is a request for its side solver or an answer.
static qlia_step check(qlia_expr assertion, size_t n, const qlia_expr *assumptions) {
    OK(qlia_theory_start(theory, 0, false));
    qlia_step step;
    while ((step = request()) >= QLIA_STEP_ATTEMPT && step <= QLIA_STEP_ASSUMPTIONS) {
        size_t count = step == QLIA_STEP_ASSERTIONS ? 1 : step == QLIA_STEP_ASSUMPTIONS ? n : 0;
        if (!OK(qlia_theory_reply(theory, QLIA_UNKNOWN, count,
                                  step == QLIA_STEP_ASSERTIONS ? &assertion : assumptions)))
            break;
    }
    return step;
}

static void a_bound_array_that_is_only_read_goes(void) {
    qlia_sort array;
    OK(qlia_theory_mk_sort(theory, QLIA_SORT_INT, QLIA_SORT_INT, &array));
    qlia_expr v = LEAF(VAR, array, 2), written = EXPR(STORE, array, v, VALUE("1"), c);
    qlia_expr claim = CLAIM(EXISTS, v, CLAIM(LT, EXPR(SELECT, QLIA_SORT_INT, written, VALUE("1")), c));
    CHECK(is_text(qlia_theory_get_value(theory, qlia_theory_reduce(theory, claim)), "0"));
    claim = CLAIM(EXISTS, v, CLAIM(LT, EXPR(SELECT, QLIA_SORT_INT, written, VALUE("2")), c));
    CHECK(is_text(qlia_theory_get_value(theory, qlia_theory_reduce(theory, claim)), "1"));
}

static void a_refutation_names_the_assumptions_that_it_needs(void) {
    qlia_expr is_four = CLAIM(EQ, c, VALUE("4"));
    CHECK(check(is_odd, TERMS(CLAIM(GT, c, VALUE("0")), is_four)) == QLIA_STEP_UNSAT);
    CHECK(requested_count == 1 && requested[0] == is_four);
    REFUSED(qlia_theory_reply(theory, QLIA_UNKNOWN, 0, NULL), STATE, "no check");
}

static void a_model_is_the_hosts_to_confirm(void) {
    CHECK(check(is_odd, TERMS(CLAIM(LT, VALUE("3"), c, VALUE("7")))) == QLIA_STEP_RESTART);
    CHECK(requested[0] == CLAIM(EQ, c, VALUE("5")));
    OK(qlia_theory_reply(theory, QLIA_UNKNOWN, 0, NULL));
    CHECK(request() == QLIA_STEP_CHECK);
    OK(qlia_theory_reply(theory, QLIA_SAT, 0, NULL));
    CHECK(request() == QLIA_STEP_SAT && requested_count == 1 && requested[0] == CLAIM(EQ, c, VALUE("5")));
}

static void a_host_may_attempt_before_it_has_listed_its_assertions(void) {
    qlia_expr none = QLIA_NULL_TERM;
    OK(qlia_theory_start(theory, 0, false));
    CHECK(request() == QLIA_STEP_ASSERTIONS);
    OK(qlia_theory_reply(theory, QLIA_UNKNOWN, 1, &none));
    CHECK(request() == QLIA_STEP_ATTEMPT);
    OK(qlia_theory_reply(theory, QLIA_UNKNOWN, 0, NULL));
    CHECK(request() == QLIA_STEP_ASSERTIONS);
    REFUSED(qlia_theory_reply(theory, QLIA_UNKNOWN, 1, &none), ARGUMENT, "not from this theory");
}

static bool always(void *nothing) { return !nothing; }

static void the_solvers_callback_stops_its_theory(void) {
    OK(qlia_solver_set_terminate(solver, always, NULL));
    FAILS(!qlia_theory_reduce(theory, is_odd), STOPPED, "interrupted");
    CHECK(check(is_odd, 0, NULL) == QLIA_STEP_UNKNOWN &&
          is_text(qlia_theory_get_reason_unknown(theory), "interrupted"));
    OK(qlia_solver_set_terminate(solver, NULL, NULL));
    CHECK(check(is_odd, TERMS(CLAIM(EQ, c, VALUE("4")))) == QLIA_STEP_UNSAT);
}

static void misuse_is_an_error_that_changes_nothing(void) {
    qlia_sort sort;
    size_t n;
    qlia_expr *exprs;
    REFUSED(qlia_theory_mk_sort(theory, QLIA_SORT_INT, 999, &sort), ARGUMENT, "999");
    FAILS(!EXPR(SELECT, QLIA_SORT_INT, c, c), ARGUMENT, "array");
    FAILS(!CLAIM(ADD, c, c), ARGUMENT, "sort");
    FAILS(!CLAIM(FORALL, c, is_odd), ARGUMENT, "variables");
    FAILS(!CLAIM(NOT, x), ARGUMENT, "not from this theory");
    FAILS(!LEAF(FRESH, QLIA_SORT_INT, 1), ARGUMENT, "only qlia");
    FAILS(!qlia_theory_reduce(theory, CLAIM(EQ, k, c)), ARGUMENT, "nothing binds");
    FAILS(!qlia_theory_abstract(theory, c), ARGUMENT, "Bool");
    FAILS(!qlia_theory_get_value(theory, c), ARGUMENT, "not a value");
    FAILS(!qlia_theory_get_reason_unknown(theory), STATE, "unknown");
    FAILS(qlia_theory_check_model(theory, 0, NULL, &n, &exprs) == QLIA_ERROR, STATE, "no queries");
    OK(qlia_theory_get_queries(theory, 1, &is_odd, &n, &exprs));
    qlia_free(exprs);
    FAILS(qlia_theory_check_model(theory, 0, NULL, &n, &exprs) == QLIA_ERROR, ARGUMENT, "0 values");

    OK(qlia_theory_start(theory, 0, true));
    REFUSED(qlia_theory_reply(theory, QLIA_UNKNOWN, 1, &c), ARGUMENT, "Bool");
    REFUSED(qlia_theory_reply(theory, 77, 0, NULL), ARGUMENT, "77");
    CHECK(request() == QLIA_STEP_ASSERTIONS);
    OK(qlia_theory_clear(theory));
    FAILS(!qlia_theory_reduce(theory, is_odd), ARGUMENT, "not from this theory");
}

int main(void) {
    THEORY_TEST(a_bound_array_that_is_only_read_goes);
    THEORY_TEST(a_refutation_names_the_assumptions_that_it_needs);
    THEORY_TEST(a_model_is_the_hosts_to_confirm);
    THEORY_TEST(a_host_may_attempt_before_it_has_listed_its_assertions);
    THEORY_TEST(the_solvers_callback_stops_its_theory);
    THEORY_TEST(misuse_is_an_error_that_changes_nothing);
    return finish();
}
