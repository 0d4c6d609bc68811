// Compiled sets, mostly of the amounts that coins of 5 and 7 cannot pay.
#include "fixture.h"

static bool is_gap(int64_t amount) {
    for (int64_t rest = amount; rest >= 0; rest -= 7) {
        if (rest % 5 == 0) return false;
    }
    return amount >= 0;
}

static qlia_set *over_x(qlia_term formula) { return qlia_solver_compile(solver, formula, 1, &x); }

static qlia_set *gaps(void) { return over_x(OP(AND, OP(GE, x, NUMBER(0)), OP(NOT, payable(x, 5, 7)))); }

static void membership_and_regions_agree_with_enumeration(void) {
    qlia_set *set = gaps();
    for (int amount = -5; amount < 40; amount++) {
        char text[16];
        sprintf(text, "%d", amount);
        const char *point[] = {text};
        bool gap = is_gap(amount), by_word = !gap, by_text = !gap, explained = !gap;
        qlia_term region = QLIA_NULL_TERM;
        OK(qlia_set_contains_int64(set, 1, (int64_t[]){amount}, &by_word));
        OK(qlia_set_contains(set, 1, point, &by_text));
        OK(qlia_set_explain(set, 1, point, &explained, &region));
        CHECK(by_word == gap && by_text == gap && explained == gap);
        for (int other = -5; other < 40; other++) {
            bool inside = false;
            OK(qlia_term_get_bool(context, qlia_term_substitute(context, region, 1, &x, (qlia_term[]){NUMBER(other)}), &inside));
            CHECK(inside ? is_gap(other) == gap : other != amount);
        }
    }
    qlia_set_free(set);
}

static void a_point_may_be_huge_or_boolean(void) {
    qlia_term flag = BOOL("flag"), even = OP(EQ, OP(MOD, x, NUMBER(2)), NUMBER(0)), *parameters = NULL;
    qlia_set *set = qlia_solver_compile(solver, OP(EQ, flag, even), TERMS(x, flag));
    bool member = false;
    size_t n = 0;
    CHECK(qlia_set_contains(set, 2, (const char *[]){"-1000000000000000000000000", "1"}, &member) == QLIA_OK && member);
    CHECK(qlia_set_contains(set, 2, (const char *[]){"-1000000000000000000000001", "1"}, &member) == QLIA_OK && !member);
    CHECK(qlia_set_contains_int64(set, 2, (int64_t[]){0, 2}, &member) == QLIA_ERROR_ARGUMENT);
    CHECK(qlia_set_contains_int64(set, 1, (int64_t[]){0}, &member) == QLIA_ERROR_ARGUMENT);
    OK(qlia_set_get_parameters(set, &n, &parameters));
    CHECK(n == 2 && parameters[0] == x && parameters[1] == flag);
    qlia_free(parameters);
    qlia_set_free(set);
}

static void enumeration_gives_each_member_once_and_counting_their_number(void) {
    qlia_set *set = gaps(), *infinite = over_x(payable(x, 5, 7));
    char **point = NULL, **next = NULL, *count = NULL;
    uint64_t seen = 0, expected = 0;
    for (int amount = 0; amount < 64; amount++) expected |= (uint64_t)is_gap(amount) << amount;
    while (OK(qlia_set_next(set, 1, (const char *const *)point, &next)) && next) {
        qlia_free(point);
        point = next;
        if (!CHECK(is_gap(atoi(point[0])) && !(seen >> atoi(point[0]) & 1))) break;
        seen |= UINT64_C(1) << atoi(point[0]);
    }
    qlia_free(point);
    CHECK(seen == expected);
    CHECK(qlia_set_count(set, &count) == QLIA_OK && is_text(count, "12"));
    CHECK(qlia_set_count(infinite, &count) == QLIA_OK && count == NULL);
    qlia_set_free(set);
    qlia_set_free(infinite);
}

static void sets_compare_by_their_members(void) {
    qlia_set *small = over_x(payable(x, 2, 4)), *large = over_x(payable(x, 2, 3));
    qlia_set *same = qlia_solver_compile(solver, payable(y, 6, 2), 1, &y), *none = over_x(OP(LT, x, x));
    bool holds = false;
    CHECK(qlia_set_is_subset(small, large, &holds) == QLIA_OK && holds);
    CHECK(qlia_set_is_subset(large, small, &holds) == QLIA_OK && !holds);
    CHECK(qlia_set_is_equal(small, same, &holds) == QLIA_OK && holds);
    CHECK(qlia_set_is_equal(small, large, &holds) == QLIA_OK && !holds);
    CHECK(qlia_set_is_equal(small, small, &holds) == QLIA_OK && holds);
    CHECK(qlia_set_is_empty(small, &holds) == QLIA_OK && !holds);
    CHECK(qlia_set_is_empty(none, &holds) == QLIA_OK && holds);
    qlia_set_free(small);
    qlia_set_free(large);
    qlia_set_free(same);
    qlia_set_free(none);
}

static void an_optimum_is_finite_unbounded_or_missing(void) {
    qlia_set *set = over_x(OP(NOT, payable(x, 5, 7))), *none = over_x(OP(LT, x, x));
    qlia_optimum optimum = 0;
    char *value = NULL;
    OK(qlia_set_optimize(set, x, QLIA_MAXIMIZE, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_FINITE && is_text(value, "23"));
    OK(qlia_set_optimize(set, x, QLIA_MINIMIZE, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_UNBOUNDED && value == NULL);
    OK(qlia_set_optimize(none, x, QLIA_MINIMIZE, &optimum, &value));
    CHECK(optimum == QLIA_OPTIMUM_EMPTY && value == NULL);
    qlia_set_free(set);
    qlia_set_free(none);
}

static void the_automaton_is_a_digraph(void) {
    qlia_set *set = over_x(OP(LE, x, NUMBER(4)));
    char *dot = qlia_set_to_dot(set);
    CHECK(dot && strncmp(dot, "digraph", 7) == 0 && strstr(dot, "->"));
    qlia_free(dot);
    qlia_set_free(set);
}

static bool count_poll(void *polls) { return ++*(int *)polls < 0; }

static void objects_work_and_are_freed_in_any_order(void) {
    for (int order = 0; order < 256; order++) {
        int steps[] = {order & 3, order >> 2 & 3, order >> 4 & 3, order >> 6};
        if ((1 << steps[0] | 1 << steps[1] | 1 << steps[2] | 1 << steps[3]) != 15) continue;
        set_up();
        // On the heap, so that valgrind sees a poll that comes after the solver's end.
        int *polls = calloc(1, sizeof *polls);
        OK(qlia_solver_set_terminate(solver, count_poll, polls));
        ASSERT(frobenius(2, 5));
        ANSWER(SAT);
        qlia_model *model = qlia_solver_get_model(solver);
        qlia_set *set = gaps();
        for (int step = 0; step < 4; step++) {
            if (steps[step] == 0) qlia_context_free(context), context = NULL;
            if (steps[step] == 1) qlia_solver_free(solver), free(polls), solver = NULL;
            if (steps[step] == 2) qlia_model_free(model), model = NULL;
            if (steps[step] == 3) qlia_set_free(set), set = NULL;
            char *count = NULL;
            if (solver) ANSWER(SAT);
            if (model) CHECK(is_text(qlia_model_get_int_str(model, x), "3"));
            if (set) CHECK(qlia_set_count(set, &count) == QLIA_OK && is_text(count, "12"));
        }
    }
}

int main(void) {
    TEST(membership_and_regions_agree_with_enumeration);
    TEST(a_point_may_be_huge_or_boolean);
    TEST(enumeration_gives_each_member_once_and_counting_their_number);
    TEST(sets_compare_by_their_members);
    TEST(an_optimum_is_finite_unbounded_or_missing);
    TEST(the_automaton_is_a_digraph);
    RUN(objects_work_and_are_freed_in_any_order);
    return finish();
}
