// Every misuse is an error with a message, and leaves the solver as it was.
#include "fixture.h"

// Each call is judged by the message that it alone could have left.
#define NO(failed, name) (qlia_mk_int_str(context, ""), FAILS(failed, ARGUMENT, name " is NULL"))

static bool flag;
static size_t n;
static int32_t code;
static int64_t word;
static char *text, **texts;
static qlia_term *terms, term;
static const char *const origin[] = {"0"};

static void a_null_context_is_refused(void) {
    NO(!qlia_mk_int(NULL, 1), "context");
    NO(!qlia_mk_int_str(NULL, "1"), "context");
    NO(!qlia_mk_bool(NULL, true), "context");
    NO(!qlia_mk_var(NULL, QLIA_SORT_INT, "x"), "context");
    NO(!qlia_mk_term(NULL, QLIA_KIND_NEG, 1, &x), "context");
    NO(!qlia_mk_forall(NULL, 1, &x, x), "context");
    NO(!qlia_mk_exists(NULL, 1, &x, x), "context");
    NO(qlia_term_get_kind(NULL, x, &code), "context");
    NO(qlia_term_get_sort(NULL, x, &code), "context");
    NO(qlia_term_get_children(NULL, x, &n, &terms), "context");
    NO(!qlia_term_get_name(NULL, x), "context");
    NO(qlia_term_get_int64(NULL, x, &word), "context");
    NO(!qlia_term_get_int_str(NULL, x), "context");
    NO(qlia_term_get_bool(NULL, x, &flag), "context");
    NO(!qlia_term_substitute(NULL, x, 1, &x, &y), "context");
    NO(!qlia_term_to_smtlib(NULL, x), "context");
    NO(!qlia_solver_new(NULL), "context");
}

static void a_null_solver_is_refused(void) {
    NO(qlia_solver_set_option(NULL, "engine", "auto"), "solver");
    NO(qlia_solver_set_terminate(NULL, NULL, NULL), "solver");
    NO((qlia_solver_interrupt(NULL), true), "solver");
    NO(qlia_solver_assert(NULL, x), "solver");
    NO(qlia_solver_assert_named(NULL, x, "name"), "solver");
    NO(qlia_solver_add_objective(NULL, x, QLIA_MINIMIZE), "solver");
    NO(qlia_solver_push(NULL, 1), "solver");
    NO(qlia_solver_pop(NULL, 1), "solver");
    NO(qlia_solver_check(NULL) == QLIA_ERROR, "solver");
    NO(qlia_solver_check_assuming(NULL, 1, &x) == QLIA_ERROR, "solver");
    NO(!qlia_solver_get_reason_unknown(NULL), "solver");
    NO(qlia_solver_get_unsat_core(NULL, &n, &texts), "solver");
    NO(qlia_solver_get_unsat_assumptions(NULL, &n, &terms), "solver");
    NO(qlia_solver_get_objective(NULL, 0, &code, &text), "solver");
    NO(qlia_solver_get_objective_bound(NULL, 0, &code, &text), "solver");
    NO(!qlia_solver_get_best_model(NULL), "solver");
    NO(!qlia_solver_eliminate(NULL, x), "solver");
    NO(qlia_solver_get_witnesses(NULL, x, &n, &terms), "solver");
    NO(!qlia_solver_project(NULL, x), "solver");
    NO(qlia_solver_get_interpolants(NULL, 1, &x, &n, &terms), "solver");
    NO(!qlia_solver_get_certificate(NULL), "solver");
    NO(qlia_solver_get_statistics(NULL, &n, &texts, &terms), "solver");
    NO(qlia_solver_read_smtlib(NULL, 0, ""), "solver");
    NO(!qlia_solver_lookup(NULL, "x"), "solver");
    NO(qlia_solver_declare(NULL, x), "solver");
    NO(!qlia_solver_get_model(NULL), "solver");
    NO(!qlia_solver_compile(NULL, x, 1, &x), "solver");
}

static void a_null_model_or_set_is_refused(void) {
    NO(qlia_model_get_int64(NULL, x, &word), "model");
    NO(!qlia_model_get_int_str(NULL, x), "model");
    NO(qlia_model_get_bool(NULL, x, &flag), "model");
    NO(qlia_set_get_parameters(NULL, &n, &terms), "set");
    NO(qlia_set_contains_int64(NULL, 1, &word, &flag), "set");
    NO(qlia_set_contains(NULL, 1, origin, &flag), "set");
    NO(qlia_set_explain(NULL, 1, origin, &flag, &term), "set");
    NO(qlia_set_is_empty(NULL, &flag), "set");
    NO(qlia_set_is_subset(NULL, NULL, &flag), "set");
    NO(qlia_set_is_equal(NULL, NULL, &flag), "set");
    NO(qlia_set_optimize(NULL, x, QLIA_MINIMIZE, &code, &text), "set");
    NO(qlia_set_count(NULL, &text), "set");
    NO(qlia_set_next(NULL, 0, NULL, &texts), "set");
    NO(!qlia_set_to_dot(NULL), "set");
}

static void null_strings_arrays_and_outputs_are_refused(void) {
    qlia_term positive = OP(GT, x, NUMBER(0));
    qlia_set *set = qlia_solver_compile(solver, positive, 1, &x);
    NO(!qlia_mk_int_str(context, NULL), "decimal");
    NO(!qlia_mk_var(context, QLIA_SORT_INT, NULL), "name");
    NO(!qlia_mk_term(context, QLIA_KIND_NEG, 1, NULL), "args");
    NO(!qlia_mk_forall(context, 1, NULL, positive), "vars");
    NO(!qlia_term_substitute(context, x, 1, &x, NULL), "replacements");
    NO(qlia_term_get_kind(context, x, NULL), "out");
    NO(qlia_term_get_children(context, positive, NULL, &terms), "n");
    NO(qlia_solver_set_option(solver, NULL, "auto"), "name");
    NO(qlia_solver_set_option(solver, "engine", NULL), "value");
    NO(qlia_solver_assert_named(solver, positive, NULL), "name");
    NO(qlia_solver_check_assuming(solver, 1, NULL) == QLIA_ERROR, "assumptions");
    NO(qlia_solver_read_smtlib(solver, 1, NULL), "text");
    NO(qlia_solver_get_statistics(solver, &n, &texts, NULL), "values");
    NO(qlia_set_contains_int64(set, 1, NULL, &flag), "point");
    NO(qlia_set_contains(set, 1, (const char *[]){NULL}, &flag), "a coordinate");
    NO(qlia_set_explain(set, 1, origin, &flag, NULL), "region");
    NO(qlia_set_is_subset(set, NULL, &flag), "set");
    NO(qlia_set_optimize(set, x, QLIA_MINIMIZE, &code, NULL), "value");
    FAILS(!qlia_mk_term(context, QLIA_KIND_ADD, SIZE_MAX, &x), ARGUMENT, "cannot be an array");
    CHECK(texts == NULL && terms == NULL);
    qlia_set_free(set);
}

static void freeing_null_does_nothing(void) {
    qlia_mk_int_str(context, "earlier");
    qlia_context_free(NULL);
    qlia_solver_free(NULL);
    qlia_model_free(NULL);
    qlia_set_free(NULL);
    qlia_free(NULL);
    CHECK(strstr(qlia_last_error(), "earlier"));
}

static void foreign_and_made_up_terms_are_refused(void) {
    qlia_context *other = qlia_context_new();
    qlia_term strangers[] = {qlia_mk_bool(other, false), 1, UINT64_MAX, x + 1000000, x ^ UINT64_C(1) << 40};
    qlia_context_free(other);
    ANSWER(SAT);
    qlia_model *model = qlia_solver_get_model(solver);
    for (size_t i = 0; i < LENGTH(strangers); i++) {
        FAILS(!OP(NOT, strangers[i]), ARGUMENT, "not from this context");
        FAILS(!qlia_term_to_smtlib(context, strangers[i]), ARGUMENT, "not from this context");
        FAILS(!qlia_solver_eliminate(solver, strangers[i]), ARGUMENT, "not from this context");
        FAILS(!qlia_solver_compile(solver, strangers[i], 1, &x), ARGUMENT, "not from this context");
        FAILS(qlia_solver_check_assuming(solver, 1, &strangers[i]) == QLIA_ERROR, ARGUMENT, "not from this context");
        REFUSED(qlia_solver_assert(solver, strangers[i]), ARGUMENT, "not from this context");
        REFUSED(qlia_model_get_bool(model, strangers[i], &flag), ARGUMENT, "not from this context");
    }
    qlia_model_free(model);
    ANSWER(SAT);
}

static void unknown_enumeration_values_are_refused(void) {
    const int32_t values[] = {0, -1, 99, INT32_MAX, INT32_MIN};
    for (size_t i = 0; i < LENGTH(values); i++) {
        FAILS(!qlia_mk_var(context, values[i], "x"), ARGUMENT, "not a qlia_sort");
        FAILS(!qlia_mk_term(context, values[i], TERMS(x, y)), ARGUMENT, "not a qlia_kind");
        REFUSED(qlia_solver_add_objective(solver, x, values[i]), ARGUMENT, "not a qlia_direction");
    }
    FAILS(!OP(FORALL, x, y), ARGUMENT, "not an operator");
    FAILS(!OP(APPLY, x, y), ARGUMENT, "not an operator");
}

static void text_that_is_not_utf8_is_refused(void) {
    FAILS(!INT("caf\xe9"), ARGUMENT, "name is not UTF-8");
    FAILS(!qlia_mk_int_str(context, "\xff"), ARGUMENT, "decimal is not UTF-8");
    REFUSED(qlia_solver_set_option(solver, "engine", "\xc3"), ARGUMENT, "value is not UTF-8");
}

static void a_long_message_is_cut_between_characters(void) {
    char name[3001] = "";
    for (int i = 0; i < 1000; i++) strcat(name, "\xe2\x82\xac");
    CHECK(!qlia_solver_lookup(solver, name));
    CHECK(strlen(qlia_last_error()) < sizeof name - 1 && INT(qlia_last_error()));
}

static void ill_formed_terms_get_their_cause(void) {
    FAILS(!OP(MUL, x, y), UNSUPPORTED, "two non-constant");
    FAILS(!OP(DIV, x, y), UNSUPPORTED, "not a constant");
    FAILS(!OP(MOD, x, NUMBER(0)), UNSUPPORTED, "zero");
    FAILS(!OP(AND, x, y), ARGUMENT, "sort Bool");
    FAILS(!OP(ABS, x, y), ARGUMENT, "1 argument");
    FAILS(!qlia_mk_exists(context, TERMS(NUMBER(1)), BOOL("p")), ARGUMENT, "only variables");
    FAILS(!qlia_mk_int_str(context, "1.5"), ARGUMENT, "not a decimal integer");
    FAILS(!qlia_term_get_name(context, NUMBER(1)), ARGUMENT, "not a variable");
    REFUSED(qlia_term_get_int64(context, x, &word), ARGUMENT, "has variables");
    REFUSED(qlia_term_get_bool(context, NUMBER(1), &flag), ARGUMENT, "sort Bool");
    REFUSED(qlia_solver_assert(solver, x), ARGUMENT, "sort Bool");
    char *digits = calloc(1000001, 1);
    FAILS(!qlia_mk_int_str(context, memset(digits, '9', 1000000)), LIMIT, "digits");
    free(digits);
}

static void the_null_term_carries_the_first_message_through_an_expression(void) {
    qlia_term nested = qlia_mk_forall(context, 1, &x, OP(NOT, OP(LT, OP(MUL, x, y), NUMBER(3))));
    CHECK(nested == QLIA_NULL_TERM);
    REFUSED(qlia_solver_assert(solver, nested), UNSUPPORTED, "two non-constant");
    REFUSED(qlia_solver_pop(solver, 1), STATE, "cannot pop");
    REFUSED(qlia_solver_assert(solver, QLIA_NULL_TERM), ARGUMENT, "QLIA_NULL_TERM");
}

static void calls_out_of_turn_are_refused_and_change_nothing(void) {
    FAILS(!qlia_solver_get_model(solver), STATE, "");
    OK(qlia_solver_push(solver, 1));
    ASSERT(OP(LT, x, x));
    REFUSED(qlia_solver_pop(solver, 2), STATE, "cannot pop 2");
    CHECK(qlia_solver_push(solver, SIZE_MAX) != QLIA_OK);
    REFUSED(qlia_solver_set_option(solver, "timeout", "1"), ARGUMENT, "unknown option");
    REFUSED(qlia_solver_set_option(solver, "work-limit", "-1"), ARGUMENT, "does not take");
    ANSWER(UNSAT);
    FAILS(!qlia_solver_get_model(solver), STATE, "");
    REFUSED(qlia_solver_get_objective(solver, 0, &code, &text), STATE, "");
    REFUSED(qlia_solver_get_objective_bound(solver, 0, &code, &text), STATE, "");
    FAILS(!qlia_solver_get_best_model(solver), STATE, "");
    OK(qlia_solver_pop(solver, 1));
    ANSWER(SAT);
    REFUSED(qlia_solver_get_unsat_core(solver, &n, &texts), STATE, "");
    ASSERT(OP(LT, x, y));
    FAILS(!qlia_solver_get_model(solver), STATE, "");
}

static bool enter_the_solver(void *polls) {
    if (++*(int *)polls > 1) return false;
    REFUSED(qlia_solver_assert(solver, qlia_mk_bool(context, false)), STATE, "already in a call");
    FAILS(qlia_solver_check(solver) == QLIA_ERROR, STATE, "already in a call");
    qlia_mk_int_str(context, "");
    FAILS((qlia_solver_free(solver), true), STATE, "already in a call");

    qlia_solver *another = qlia_solver_new(context);
    CHECK(qlia_solver_check_assuming(another, TERMS(OP(LT, x, x))) == QLIA_UNSAT);
    qlia_solver_free(another);
    return false;
}

static void a_callback_cannot_enter_or_free_its_solver_but_can_use_another(void) {
    int polls = 0;
    OK(qlia_solver_set_terminate(solver, enter_the_solver, &polls));
    ASSERT(frobenius(3, 5));
    ANSWER(SAT);
    CHECK(polls > 0 && value_of(x) == 7);
}

static bool enter_the_set(void *place) {
    qlia_set *set = *(qlia_set **)place;
    if (!set) return false;
    REFUSED(qlia_set_is_empty(set, &flag), STATE, "set is already in a call");
    qlia_set_free(set);
    return true;
}

static void a_callback_cannot_enter_or_free_its_set(void) {
    qlia_set *set = NULL;
    OK(qlia_solver_set_terminate(solver, enter_the_set, &set));
    set = qlia_solver_compile(solver, OP(LT, NUMBER(0), x, NUMBER(9)), 1, &x);
    REFUSED(qlia_set_count(set, &text), STOPPED, "interrupted");
    OK(qlia_solver_set_terminate(solver, NULL, NULL));
    CHECK(qlia_set_count(set, &text) == QLIA_OK && is_text(text, "8"));
    qlia_set_free(set);
}

int main(void) {
    TEST(a_null_context_is_refused);
    TEST(a_null_solver_is_refused);
    TEST(a_null_model_or_set_is_refused);
    TEST(null_strings_arrays_and_outputs_are_refused);
    TEST(freeing_null_does_nothing);
    TEST(foreign_and_made_up_terms_are_refused);
    TEST(unknown_enumeration_values_are_refused);
    TEST(text_that_is_not_utf8_is_refused);
    TEST(a_long_message_is_cut_between_characters);
    TEST(ill_formed_terms_get_their_cause);
    TEST(the_null_term_carries_the_first_message_through_an_expression);
    TEST(calls_out_of_turn_are_refused_and_change_nothing);
    TEST(a_callback_cannot_enter_or_free_its_solver_but_can_use_another);
    TEST(a_callback_cannot_enter_or_free_its_set);
    return finish();
}
