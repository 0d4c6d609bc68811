// What the library allocates, counted by standing in front of glibc's allocator.
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <malloc.h>

#include "fixture.h"

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

static size_t allocations, live_bytes, peak_bytes;

static void *counted(void *block) {
    allocations++;
    live_bytes += malloc_usable_size(block);
    if (live_bytes > peak_bytes) peak_bytes = live_bytes;
    return block;
}

void *malloc(size_t size) { return counted(__libc_malloc(size)); }

void *calloc(size_t n, size_t size) { return counted(__libc_calloc(n, size)); }

void *realloc(void *block, size_t size) {
    live_bytes -= malloc_usable_size(block);
    return counted(__libc_realloc(block, size));
}

int posix_memalign(void **out, size_t alignment, size_t size) {
    return (*out = counted(__libc_memalign(alignment, size))) ? 0 : ENOMEM;
}

void free(void *block) {
    live_bytes -= malloc_usable_size(block);
    __libc_free(block);
}

enum { ROUNDS = 100000, WARM_UP = 1000 };

static void building_a_term_again_allocates_nothing(void) {
    qlia_term many[32];
    for (size_t i = 0; i < LENGTH(many); i++) many[i] = x;
    size_t at_start = allocations;
    qlia_term first = OP(LE, qlia_mk_term(context, QLIA_KIND_ADD, LENGTH(many), many), OP(MUL, NUMBER(3), y));
    size_t before = allocations;
    CHECK(before > at_start);
    CHECK(first == OP(LE, qlia_mk_term(context, QLIA_KIND_ADD, LENGTH(many), many), OP(MUL, NUMBER(3), y)));
    CHECK(allocations == before);
}

static void new_small_terms_allocate_only_when_a_table_grows(void) {
    size_t before = allocations;
    qlia_term sum = x;
    for (int round = 0; round < ROUNDS; round++) sum = OP(ADD, sum, NUMBER(round));
    CHECK(sum && allocations - before < ROUNDS / 100);
}

static void membership_of_machine_words_allocates_nothing(void) {
    qlia_set *set = qlia_solver_compile(solver, payable(OP(SUB, x, y), 5, 7), TERMS(x, y));
    size_t before = allocations, gaps = 0;
    for (int64_t amount = 0; amount < 10000; amount++) {
        int64_t base = (amount % 3 - 1) * (INT64_MAX - 10000);
        bool member = true;
        OK(qlia_set_contains_int64(set, 2, (int64_t[]){base + amount, base}, &member));
        gaps += !member;
    }
    CHECK(allocations == before && gaps == 12);
    qlia_set_free(set);
}

static void memory_is_flat_over_100000_rounds_of_push_check_and_pop(void) {
    ASSERT(OP(NOT, payable(x, 5, 7)));
    size_t warm_peak = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (round == 0) peak_bytes = 0;
        if (round == WARM_UP) warm_peak = peak_bytes;
        OK(qlia_solver_push(solver, 1));
        ASSERT(OP(GE, x, NUMBER(round % 50)));
        if (!CHECK(qlia_solver_check(solver) == (round % 50 <= 23 ? QLIA_SAT : QLIA_UNSAT))) break;
        OK(qlia_solver_pop(solver, 1));
    }
    // Under one byte for each round.
    if (!CHECK(peak_bytes < warm_peak + ROUNDS - WARM_UP)) printf("from %zu to %zu bytes\n", warm_peak, peak_bytes);
}

static void memory_is_flat_over_100000_contexts(void) {
    size_t warm = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (round == WARM_UP) warm = live_bytes;
        set_up();
        ASSERT(OP(LT, NUMBER(round), x, y));
        int found = ANSWER(SAT) && CHECK(value_of(y) > round + 1);
        tear_down();
        if (!found) break;
    }
    CHECK(live_bytes == warm);
}

int main(void) {
    TEST(building_a_term_again_allocates_nothing);
    TEST(new_small_terms_allocate_only_when_a_table_grows);
    TEST(membership_of_machine_words_allocates_nothing);
    TEST(memory_is_flat_over_100000_rounds_of_push_check_and_pop);
    RUN(memory_is_flat_over_100000_contexts);
    return finish();
}
