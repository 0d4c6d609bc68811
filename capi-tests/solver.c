// Checks, models, cores, objectives, elimination, text and limits.
#include "fixture.h"

static void every_engine_finds_the_frobenius_number(void) {
    const char *engines[] = {"auto", "classical", "derivative", "search"};
    for (size_t i = 0; i < LENGTH(engines); i++) {
        qlia_solver_free(solver);
        solver = qlia_solver_new(context);
        OPTION("engine", engines[i]);
        ASSERT(frobenius(3, 5));
        ANSWER(SAT);
        CHECK(value_of(x) == 7);
    }
}

static void a_pop_and_the_end_of_a_check_drop_what_they_should(void) {
    ASSERT(OP(GT, x, NUMBER(0)));
    OK(qlia_solver_push(solver, 2));
    ASSERT(OP(LT, x, NUMBER(0)));
    ANSWER(UNSAT);
    OK(qlia_solver_pop(solver, 1));
    CHECK(qlia_solver_check_assuming(solver, TERMS(OP(LT, x, NUMBER(1)))) == QLIA_UNSAT);
    CHECK(qlia_solver_check_assuming(solver, 0, NULL) == QLIA_SAT);
}

static void a_model_evaluates_any_term_and_outlives_later_checks(void) {
    ASSERT(OP(EQ, x, qlia_mk_int_str(context, "-100000000000000000000")));
    ANSWER(SAT);
    qlia_model *model = qlia_solver_get_model(solver);
    ASSERT(OP(GT, x, NUMBER(0)));
    ANSWER(UNSAT);

    int64_t word = 0;
    bool even = false, thirds = true;
    REFUSED(qlia_model_get_int64(model, x, &word), RANGE, "int64_t");
    CHECK(is_text(qlia_model_get_int_str(model, OP(NEG, x)), "100000000000000000000"));
    CHECK(qlia_model_get_int64(model, OP(MOD, x, NUMBER(7)), &word) == QLIA_OK && word == 5);
    OK(qlia_model_get_bool(model, qlia_mk_exists(context, 1, &y, OP(EQ, x, OP(ADD, y, y))), &even));
    OK(qlia_model_get_bool(model, qlia_mk_exists(context, 1, &y, OP(EQ, x, OP(ADD, y, y, y))), &thirds));
    CHECK(even && !thirds);
    qlia_model_free(model);
}

static void a_minimal_core_has_the_names_and_assumptions_that_clash(void) {
    qlia_term small = OP(LT, y, NUMBER(3)), *assumptions = NULL;
    char **names = NULL;
    size_t n = 0;
    OPTION("minimal-cores", "true");
    OK(qlia_solver_assert_named(solver, OP(GT, INT("z"), NUMBER(0)), "idle"));
    OK(qlia_solver_assert_named(solver, OP(GT, x, NUMBER(5)), "large"));
    OK(qlia_solver_assert_named(solver, OP(GT, y, x), "larger"));
    CHECK(qlia_solver_check_assuming(solver, TERMS(BOOL("idle"), small)) == QLIA_UNSAT);
    OK(qlia_solver_get_unsat_core(solver, &n, &names));
    CHECK(n == 2 && strcmp(names[0], "large") == 0 && strcmp(names[1], "larger") == 0);
    OK(qlia_solver_get_unsat_assumptions(solver, &n, &assumptions));
    CHECK(n == 1 && assumptions[0] == small);
    qlia_free(names);
    qlia_free(assumptions);
}

static void objectives_are_finite_or_unbounded(void) {
    qlia_optimum optimum = 0;
    char *value = NULL;
    ASSERT(OP(NOT, payable(x, 5, 7)));
    OK(qlia_solver_add_objective(solver, x, QLIA_MAXIMIZE));
    OK(qlia_solver_add_objective(solver, y, QLIA_MINIMIZE));
    ANSWER(SAT);
    OK(qlia_solver_get_objective(solver, 0, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_FINITE && is_text(value, "23") && value_of(x) == 23);
    OK(qlia_solver_get_objective_bound(solver, 0, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_FINITE && is_text(value, "23"));
    qlia_model *best = qlia_solver_get_best_model(solver);
    int64_t reached = 0;
    OK(qlia_model_get_int64(best, x, &reached));
    CHECK(reached == 23);
    qlia_model_free(best);
    OK(qlia_solver_get_objective(solver, 1, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_UNBOUNDED && value == NULL);
    REFUSED(qlia_solver_get_objective(solver, 2, &optimum, &value), ARGUMENT, "no objective 2");
}

static void soft_constraints_of_a_group_are_one_objective(void) {
    size_t first = 9, second = 9;
    qlia_optimum optimum = 0;
    char *value = NULL;
    ASSERT(OP(LE, x, NUMBER(9)));
    OK(qlia_solver_set_option(solver, "priority", "box"));
    OK(qlia_solver_add_objective(solver, x, QLIA_MAXIMIZE));
    OK(qlia_solver_assert_soft(solver, OP(LT, x, NUMBER(3)), NUMBER(5), "wishes", &first));
    OK(qlia_solver_assert_soft(solver, OP(GT, x, NUMBER(6)), NUMBER(2), "wishes", &second));
    REFUSED(qlia_solver_assert_soft(solver, x, NUMBER(2), "wishes", &second), ARGUMENT, "a soft constraint");
    ANSWER(SAT);
    OK(qlia_solver_get_objective(solver, second, &optimum, &value));
    CHECK(first == 1 && second == 1 && is_text(value, "2") && value_of(x) == 9);
}

static void an_eliminated_formula_folds_to_the_truth_at_each_point(void) {
    qlia_term free_of_quantifiers = qlia_solver_eliminate(solver, payable(x, 3, 5));
    for (int amount = -3; amount < 20; amount++) {
        bool paid = false;
        qlia_term instance = qlia_term_substitute(context, free_of_quantifiers, 1, &x, (qlia_term[]){NUMBER(amount)});
        OK(qlia_term_get_bool(context, instance, &paid));
        CHECK(paid == (amount == 0 || amount == 3 || amount == 5 || amount == 6 || amount >= 8));
    }
}

static void text_and_terms_share_variables_until_a_pop(void) {
    OK(qlia_solver_declare(solver, x));
    OK(qlia_solver_push(solver, 1));
    OK(read_text("(declare-const |z 1| Int) (assert (= x 4)) (assert (= |z 1| (* 3 x)))"));
    ANSWER(SAT);
    CHECK(value_of(x) == 4 && value_of(qlia_solver_lookup(solver, "z 1")) == 12);
    OK(qlia_solver_pop(solver, 1));
    FAILS(!qlia_solver_lookup(solver, "z 1"), ARGUMENT, "unknown symbol");
    CHECK(qlia_solver_lookup(solver, "x") == x);
}

static void text_with_an_error_adds_nothing(void) {
    REFUSED(read_text("(assert false)\n(assert (and true"), SYNTAX, "line 2");
    ANSWER(SAT);
}

static void statistics_count_the_checks(void) {
    char **names = NULL;
    uint64_t *values = NULL, checks = 0;
    size_t n = 0;
    ANSWER(SAT);
    ANSWER(SAT);
    OK(qlia_solver_get_statistics(solver, &n, &names, &values));
    for (size_t i = 0; i < n; i++) checks += strcmp(names[i], "checks") == 0 ? values[i] : 0;
    CHECK(checks == 2);
    qlia_free(names);
    qlia_free(values);
}

static void each_limit_gives_unknown_with_its_reason_and_leaves_the_solver_usable(void) {
    const char *limits[][3] = {{"timeout-ms", "5", "timeout"}, {"work-limit", "9999", "work-limit"}, {"memory-mb", "1", "memout"}};
    qlia_term hard = endless();
    for (size_t i = 0; i < LENGTH(limits); i++) {
        OPTION(limits[i][0], limits[i][1]);
        CHECK(qlia_solver_check_assuming(solver, 1, &hard) == QLIA_UNKNOWN);
        CHECK(is_text(qlia_solver_get_reason_unknown(solver), limits[i][2]));
        OPTION(limits[i][0], "0");
        CHECK(qlia_solver_check_assuming(solver, TERMS(frobenius(2, 5))) == QLIA_SAT && value_of(x) == 3);
        FAILS(!qlia_solver_get_reason_unknown(solver), STATE, "did not answer unknown");
    }
}

static bool stop_at_zero(void *polls_left) { return --*(int *)polls_left <= 0; }

static void the_callback_stops_calls_until_it_is_removed(void) {
    int polls_left = 5;
    OK(qlia_solver_set_terminate(solver, stop_at_zero, &polls_left));
    CHECK(qlia_solver_check_assuming(solver, TERMS(endless())) == QLIA_UNKNOWN && polls_left == 0);
    CHECK(is_text(qlia_solver_get_reason_unknown(solver), "interrupted"));
    FAILS(!qlia_solver_eliminate(solver, payable(x, 3, 5)), STOPPED, "interrupted");
    OK(qlia_solver_set_terminate(solver, NULL, NULL));
    ASSERT(frobenius(3, 5));
    ANSWER(SAT);
}

static void an_interrupt_between_calls_does_nothing(void) {
    ASSERT(frobenius(3, 5));
    qlia_solver_interrupt(solver);
    ANSWER(SAT);
}

static void answers_come_with_terms(void) {
    qlia_term between = qlia_mk_exists(context, 1, &y, OP(LT, x, y, NUMBER(5))), *terms = NULL;
    size_t n = 0;
    OK(qlia_solver_get_witnesses(solver, between, &n, &terms));
    CHECK(n == 1 && is_text(qlia_term_to_smtlib(context, terms[0]), "(+ x 1)"));
    qlia_free(terms);
    REFUSED(qlia_solver_get_witnesses(solver, x, &n, &terms), ARGUMENT, "starts with exists");
    FAILS(!qlia_solver_project(solver, between), STATE, "no projection");
    FAILS(!qlia_solver_get_certificate(solver), STATE, "no certificate");
    ASSERT(between);
    ANSWER(SAT);
    CHECK(is_text(qlia_term_to_smtlib(context, qlia_solver_project(solver, between)), "(<= x 3)"));
    REFUSED(qlia_solver_get_interpolants(solver, 1, &between, &n, &terms), STATE, "no interpolant");
    ASSERT(OP(GT, x, NUMBER(3)));
    ANSWER(UNSAT);
    OK(qlia_solver_get_interpolants(solver, TERMS(between, OP(GT, x, NUMBER(3))), &n, &terms));
    CHECK(n == 1 && is_text(qlia_term_to_smtlib(context, terms[0]), "(<= x 3)"));
    qlia_free(terms);
    CHECK(is_text(qlia_solver_get_certificate(solver), "(certificate unsat\n  (open 1 y!1))"));
}

int main(void) {
    TEST(every_engine_finds_the_frobenius_number);
    TEST(a_pop_and_the_end_of_a_check_drop_what_they_should);
    TEST(a_model_evaluates_any_term_and_outlives_later_checks);
    TEST(a_minimal_core_has_the_names_and_assumptions_that_clash);
    TEST(objectives_are_finite_or_unbounded);
    TEST(soft_constraints_of_a_group_are_one_objective);
    TEST(an_eliminated_formula_folds_to_the_truth_at_each_point);
    TEST(answers_come_with_terms);
    TEST(text_and_terms_share_variables_until_a_pop);
    TEST(text_with_an_error_adds_nothing);
    TEST(statistics_count_the_checks);
    TEST(each_limit_gives_unknown_with_its_reason_and_leaves_the_solver_usable);
    TEST(the_callback_stops_calls_until_it_is_removed);
    TEST(an_interrupt_between_calls_does_nothing);
    return finish();
}
